//! Finds the columns of a table that hold positions, and reads them.

use geo::Coord;

use crate::{
    base::{
        error::{Result, bail},
        remarks::some_of,
        table::{Row, Table, Value, find_field},
        text::{fold, parse_number},
    },
    geodesy::position::Axis,
    model::Sources,
};

/// The columns that `--lat-field` and `--lon-field` name.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Chosen<'a> {
    pub lat: Option<&'a str>,
    pub lon: Option<&'a str>,
}

impl<'a> Chosen<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self {
            lat: sources.lat_field.as_deref(),
            lon: sources.lon_field.as_deref(),
        }
    }

    fn of(self, axis: Axis) -> Option<&'a str> {
        if axis == Axis::Latitude {
            self.lat
        } else {
            self.lon
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Moment {
    Unstated,
    Start,
    Middle,
    End,
    /// The header has words that are not understood.
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Decimal,
    Sexagesimal,
    Degrees,
    /// Called x or y, and perhaps not in degrees.
    Planar,
    Minutes,
    Seconds,
    Hemisphere,
}

/// What a header says of its column, in order of preference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Meaning {
    moment: Moment,
    form: Form,
    /// Whether it counts west or south as positive.
    reversed: bool,
}

const START: &[&str] = &["start", "begin", "beg", "shoot", "shot", "set", "from", "1"];
const MIDDLE: &[&str] = &["middle", "mid", "centre", "center", "centroid", "mean"];
const END: &[&str] = &["end", "stop", "haul", "slutt", "to", "2"];
const DECIMAL: &[&str] = &["decimal", "dec", "dd"];
const SEXAGESIMAL: &[&str] = &["ddm", "dms", "dmm", "dm"];
const DEGREES: &[&str] = &["degrees", "degree", "deg", "grad", "d"];
const MINUTES: &[&str] = &["minutes", "minute", "mins", "min", "m"];
const SECONDS: &[&str] = &["seconds", "second", "secs", "sec", "s"];
const HEMISPHERE: &[&str] = &["hemisphere", "hemi", "hem", "direction", "dir", "ns", "ew"];
const REVERSED: &[&str] = &["west", "south", "w"];
const NEUTRAL: &[&str] = &[
    "north", "east", "n", "e", "wgs84", "station", "stn", "position", "pos", "gps", "tow", "in",
];

fn meaning(header: &str, axis: Axis) -> Option<Meaning> {
    let (names, planar): (&[&str], &[&str]) = match axis {
        Axis::Latitude => (
            &[
                "latitude",
                "lattitude",
                "latitud",
                "breddegrad",
                "breitengrad",
                "bredde",
                "breite",
                "lat",
            ],
            &["y", "northing", "pointy", "ycoord"],
        ),
        Axis::Longitude => (
            &[
                "longitude",
                "longitud",
                "lengdegrad",
                "langengrad",
                "lengde",
                "lange",
                "long",
                "lon",
                "lng",
            ],
            &["x", "easting", "pointx", "xcoord"],
        ),
    };
    let folded = fold(&header.replace(['°', 'º'], "").replace("S)", "south)"));
    if planar.contains(&&*folded) {
        return Some(Meaning {
            moment: Moment::Other,
            form: Form::Planar,
            reversed: false,
        });
    }
    let name = names.iter().find(|name| folded.contains(**name))?;
    let rest = folded.replacen(name, "", 1);
    let vocabulary = [
        START,
        MIDDLE,
        END,
        DECIMAL,
        SEXAGESIMAL,
        DEGREES,
        MINUTES,
        SECONDS,
        HEMISPHERE,
        REVERSED,
        NEUTRAL,
    ];
    let (mut words, mut unread) = (Vec::new(), rest.as_str());
    while let Some(word) = vocabulary
        .iter()
        .copied()
        .flatten()
        .filter(|word| unread.starts_with(**word))
        .max_by_key(|word| word.len())
    {
        words.push(*word);
        unread = &unread[word.len()..];
    }
    if !unread.is_empty() {
        let stands_alone = header
            .split(|c: char| !c.is_alphanumeric())
            .any(|word| fold(word) == *name);
        return stands_alone.then_some(Meaning {
            moment: Moment::Other,
            form: Form::Decimal,
            reversed: false,
        });
    }
    let has = |list: &[&str]| words.iter().any(|word| list.contains(word));
    let moments = [
        (START, Moment::Start),
        (MIDDLE, Moment::Middle),
        (END, Moment::End),
    ];
    let forms = [
        (HEMISPHERE, Form::Hemisphere),
        (SEXAGESIMAL, Form::Sexagesimal),
        (MINUTES, Form::Minutes),
        (SECONDS, Form::Seconds),
        (DECIMAL, Form::Decimal),
        (DEGREES, Form::Degrees),
    ];
    let form = if has(DEGREES) && has(MINUTES) {
        Some(Form::Sexagesimal)
    } else {
        forms
            .iter()
            .find(|(list, _)| has(list))
            .map(|&(_, form)| form)
    };
    let moment = moments
        .iter()
        .find(|(list, _)| has(list))
        .map_or(Moment::Unstated, |&(_, moment)| moment);
    Some(Meaning {
        moment,
        form: form.unwrap_or(Form::Decimal),
        reversed: has(REVERSED),
    })
}

/// The columns that could hold an axis, best first.
fn candidates(fields: &[String], axis: Axis) -> Vec<(Meaning, usize)> {
    let meanings = fields
        .iter()
        .enumerate()
        .filter_map(|(field, header)| Some((meaning(header, axis)?, field)));
    let mut found: Vec<_> = meanings
        .filter(|(meaning, _)| meaning.form <= Form::Planar)
        .collect();
    found.sort();
    found
}

/// Whether these cells could be the header of a table of positions.
pub(super) fn is_header(cells: &[String], chosen: Chosen) -> bool {
    let field = |axis| match chosen.of(axis) {
        Some(name) => find_field(cells, name),
        None => candidates(cells, axis).first().map(|&(_, field)| field),
    };
    field(Axis::Latitude)
        .zip(field(Axis::Longitude))
        .is_some_and(|(lat, lon)| lat != lon)
}

/// The columns that together give one axis.
pub(super) struct AxisColumns {
    axis: Axis,
    /// Degrees, and then any minutes, seconds and hemisphere.
    pub fields: Vec<usize>,
    /// Whether the column is one of several, or is read in a way worth telling.
    pub notable: bool,
    reversed: bool,
    pub planar: bool,
}

impl AxisColumns {
    pub fn find(table: &Table, axis: Axis, chosen: Chosen) -> Result<Self> {
        let option = if axis == Axis::Latitude {
            "--lat-field"
        } else {
            "--lon-field"
        };
        let found = candidates(&table.fields, axis);
        let field = match (chosen.of(axis), &found[..]) {
            (Some(name), _) => table.require(name, option)?,
            (None, [(best, a), (second, b), ..])
                if best == second && !table.column(*a).eq(table.column(*b)) =>
            {
                bail!(
                    Input,
                    "{}: both '{}' and '{}' could be the {}; choose with {option}",
                    table.source,
                    table.fields[*a],
                    table.fields[*b],
                    axis.name()
                )
            }
            (None, [(_, best), ..]) => *best,
            (None, []) => bail!(
                Input,
                "{} has no {} column among {}; name it with {option}",
                table.source,
                axis.name(),
                some_of(&table.fields)
            ),
        };
        let own = meaning(&table.fields[field], axis);
        let mut fields = vec![field];
        // A part is in a column that says so, or in the very next one under a bare word.
        let part = |fields: &[usize], form: Form, words: &[&str]| {
            let says_so = |other: &usize| {
                meaning(&table.fields[*other], axis)
                    .zip(own)
                    .is_some_and(|(part, own)| part.form == form && part.moment == own.moment)
            };
            let next = Some(fields[fields.len() - 1] + 1).filter(|&next| {
                table
                    .fields
                    .get(next)
                    .is_some_and(|header| words.contains(&&*fold(header)))
            });
            (0..table.fields.len())
                .find(says_so)
                .or(next)
                .filter(|other| !fields.contains(other))
        };
        let is_whole = |field| {
            table.column(field).all(|value| {
                axis.parse(&value.to_string())
                    .is_none_or(|degrees| degrees.fract() == 0.0)
            })
        };
        if let Some(minutes) = part(&fields, Form::Minutes, MINUTES).filter(|_| is_whole(field)) {
            fields.push(minutes);
            fields.extend(part(&fields, Form::Seconds, SECONDS));
        }
        let is_letter = |value: &Value| hemisphere(value, axis).is_some();
        let holds_letters = |other: &usize| {
            *other < table.fields.len()
                && table.column(*other).any(is_letter)
                && table
                    .column(*other)
                    .all(|value| is_letter(value) || value.is_missing())
        };
        let named = (0..table.fields.len()).find(|&other| {
            fold(&table.fields[other]).eq_ignore_ascii_case(&String::from_iter(axis.letters()))
        });
        let beside = [
            part(&fields, Form::Hemisphere, &[]),
            Some(fields[fields.len() - 1] + 1),
            named,
        ];
        fields.extend(beside.into_iter().flatten().find(holds_letters));
        let reversed = own.is_some_and(|own| own.reversed);
        let planar = own.is_none_or(|own| own.form == Form::Planar);
        Ok(Self {
            axis,
            notable: found.len() > 1 || fields.len() > 1 || reversed,
            fields,
            reversed,
            planar,
        })
    }

    /// The number in the first column, for coordinates that may be projected.
    pub fn number(&self, row: &Row) -> Option<f64> {
        row.values[self.fields[0]].number()
    }

    pub fn degrees(&self, table: &Table, row: &Row) -> Result<f64> {
        let Self { axis, fields, .. } = self;
        let cells = fields.iter().map(|&field| &row.values[field]);
        let text = cells
            .map(|value| hemisphere(value, *axis).map_or_else(|| value.to_string(), String::from))
            .collect::<Vec<_>>()
            .join(" ");
        let (text, name, header) = (text.trim(), axis.name(), &table.fields[fields[0]]);
        if let Some(blank) = fields.iter().find(|&&field| row.values[field].is_missing()) {
            return Err(table.fault(
                row,
                format!(
                    "the {name} is missing from '{}'; fill it in, or delete the row",
                    table.fields[*blank]
                ),
            ));
        }
        // A sign that agrees with the letter is harmless.
        let unsigned = text
            .strip_prefix('-')
            .filter(|rest| rest.to_ascii_uppercase().contains(axis.letters()[1]));
        match (axis.parse(unsigned.unwrap_or(text)), parse_number(text)) {
            (Some(degrees), _) if self.reversed && degrees < 0.0 => Ok(degrees),
            (Some(degrees), _) => Ok(if self.reversed && !text.contains(char::is_alphabetic) {
                -degrees
            } else {
                degrees
            }),
            (None, Some(number)) => {
                let likely = match number.abs() {
                    ..=180.0 => {
                        "the latitude and longitude columns may be swapped; name them with \
                         --lat-field and --lon-field"
                    }
                    ..=18_000.0 => {
                        "degrees and minutes may be packed into one number; put a space between \
                         them"
                    }
                    _ => {
                        "if it is in metres, name its CRS with --input-crs; if degrees and \
                         minutes are packed, put a space between them"
                    }
                };
                Err(table.fault(
                    row,
                    format!("{text} in '{header}' is out of range for a {name}: {likely}"),
                ))
            }
            (None, None) => Err(table.fault(
                row,
                format!(
                    "'{text}' in '{header}' is not a {name}; write it like 69.65 or 69°39.0'{}",
                    axis.letters()[0]
                ),
            )),
        }
    }

    pub fn describe(&self, table: &Table) -> String {
        let headers: Vec<_> = self
            .fields
            .iter()
            .map(|&field| format!("'{}'", table.fields[field]))
            .collect();
        format!(
            "{} from {}{}",
            self.axis.name(),
            headers.join(" and "),
            if self.reversed {
                format!(" (positive is {})", self.axis.letters()[1])
            } else {
                String::new()
            }
        )
    }
}

fn hemisphere(value: &Value, axis: Axis) -> Option<char> {
    let Value::Text(text) = value else {
        return None;
    };
    let words = [("north", 'N'), ("south", 'S'), ("east", 'E'), ("west", 'W')];
    let named = words
        .into_iter()
        .find(|(word, _)| text.eq_ignore_ascii_case(word) || text.eq_ignore_ascii_case(&word[..1]));
    named
        .map(|(_, letter)| letter)
        .filter(|letter| axis.letters().contains(letter))
}

/// Each row's longitude and latitude as plain numbers, if all are.
pub(super) fn numbers(table: &Table, lat: &AxisColumns, lon: &AxisColumns) -> Option<Vec<Coord>> {
    table
        .rows
        .iter()
        .map(|row| {
            Some(Coord {
                x: lon.number(row)?,
                y: lat.number(row)?,
            })
        })
        .collect()
}
