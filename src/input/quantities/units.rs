//! The unit of a column: as the user says, or its row of units, or its title.

use std::collections::BTreeSet;

use super::Quantity;
use crate::{
    base::{
        error::{Result, bail, error},
        remarks::{Remarks, some_of},
        roles::Role,
        table::Table,
        text::fold,
    },
    geodesy::units::{LENGTHS, TIMES, Unit},
    model::is_any_unit,
};

/// Words after which a short unit may follow with no break, as in `depthm`.
const STEMS: [&str; 18] = [
    "depth", "dep", "dyp", "dybde", "tiefe", "duration", "dur", "time", "tid", "spacing", "dist",
    "distance", "area", "areal", "catch", "load", "weight", "wt",
];
/// DATRAS gives this time in minutes, and does not say so.
const DATRAS_DURATION: &str = "hauldur";

/// A unit as a cell or a row of units has it, in lower case and without brackets or spaces.
pub(super) fn bare(text: &str) -> String {
    fold(&text.to_lowercase().replace("square", "sq"))
}

/// Whether a text is only a unit, such as `(min)`, or a ratio of units, such as `kg/km2`.
pub(in crate::input) fn names_a_unit(text: &str) -> bool {
    text.split('/')
        .next()
        .is_some_and(|first| is_any_unit(&bare(first)))
}

/// The unit of a quantity that a word spells. As a time, m can only be minutes, and t is Nordic for hours.
pub(super) fn spelled(quantity: Quantity, word: &str) -> Option<&'static Unit> {
    let word = match (quantity, word) {
        (Quantity::Time, "m") => "min",
        (Quantity::Time, "t") => "h",
        _ => word,
    };
    Unit::among(quantity.units(), word)
}

/// The words of a title, which marks or capitals divide.
fn words(title: &str) -> Vec<String> {
    let mut spaced = String::new();
    for character in title.replace("^2", "2").replace("_2", "2").chars() {
        if character.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(character);
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric()).map(fold);
    words.filter(|word| !word.is_empty()).collect()
}

/// The units of a quantity that a title names, each once.
pub(in crate::input) fn unit_in_title(title: &str, quantity: Quantity) -> Vec<&'static Unit> {
    let (words, mut units) = (words(title), Vec::<&Unit>::new());
    for (place, word) in words.iter().enumerate() {
        // A plan adds a number to a column whose name is taken.
        let word = if quantity == Quantity::Area {
            word
        } else {
            word.trim_end_matches(|c: char| c.is_ascii_digit())
        };
        let is_divisor = place > 0 && words[place - 1] == "per";
        // `t_station` and `second_haul` have no unit, and `time_day` is by daylight.
        let is_other_word = (place + 1 < words.len() && (word.len() == 1 || word == "second"))
            || word == "day"
            || words == ["t"];
        let is_bracketed = [("(", ")"), ("[", "]")].iter().any(|(open, close)| {
            title
                .to_lowercase()
                .contains(&format!("{open}{word}{close}"))
        });
        let ending = (1..word.len()).find_map(|at| {
            let (stem, ending) = word.split_at(at);
            // As in `times` and `timed`.
            let is_grammar = ["s", "d"].contains(&ending);
            let is_telling =
                ending.len() > 3 || ["km", "km2", "nm2", "kg", "min", "hrs"].contains(&ending);
            spelled(quantity, ending).filter(|_| {
                is_telling || (!is_grammar && STEMS.iter().any(|known| stem.ends_with(known)))
            })
        });
        let unit = spelled(quantity, word)
            .or(ending)
            .filter(|_| !is_divisor && (is_bracketed || !is_other_word));
        units.extend(unit.filter(|unit| units.iter().all(|known| known.name != unit.name)));
    }
    units
}

/// The words of a title, with each way to write a square made one.
fn area_words(title: &str) -> Vec<String> {
    let title = ["^-2", "-2", "⁻²", "²"]
        .iter()
        .fold(title.to_owned(), |title, power| title.replace(power, "2"));
    let words = words(&title)
        .join(" ")
        .replace("square ", "sq")
        .replace("sq ", "sq");
    words.split(' ').map(str::to_owned).collect()
}

/// A length alone is no area, since a catch may be for a mile towed.
fn as_area(word: &str) -> Option<&'static Unit> {
    spelled(Quantity::Area, word.rsplit("per").next()?)
        .filter(|_| Unit::among(LENGTHS, word).is_none())
}

/// The one unit of area in a title, such as `kg/km2` or `swept_ha`.
pub(in crate::input) fn area_in_title(title: &str) -> Option<&'static Unit> {
    let mut units: Vec<_> = area_words(title)
        .iter()
        .filter_map(|word| as_area(word))
        .collect();
    units.dedup_by_key(|unit| unit.name);
    units
        .pop()
        .filter(|_| units.is_empty() && !has_more_than_area(title))
}

/// Whether a title has a factor or a time beside its unit of area, as `n/0.1 m2` and `kg/km2/h` have.
pub(in crate::input) fn has_more_than_area(title: &str) -> bool {
    let words = area_words(title);
    let is_figure = |c: char| c.is_ascii_digit();
    let unit_of =
        |word: &str| as_area(word.trim_start_matches("per").trim_start_matches(is_figure));
    let Some(at) = words.iter().position(|word| unit_of(word).is_some()) else {
        return false;
    };
    let is_number = |word: &String| {
        word.trim_start_matches(['x', 'X'])
            .trim_start_matches("per")
            .parse::<u64>()
            .is_ok()
    };
    let is_power = |word: &String| {
        is_number(word)
            && word.trim_end_matches('0').trim_start_matches('x') == "1"
            && word.ends_with('0')
    };
    as_area(&words[at]).is_none()
        || words[..at].last().is_some_and(is_number)
        || words.iter().any(is_power)
        || words[at + 1..]
            .iter()
            .any(|word| Unit::among(TIMES, word).is_some())
}

/// The one word in brackets at the end of a title.
fn in_brackets(title: &str) -> Option<&str> {
    let (_, word) = title.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
    Some(word).filter(|word| !word.is_empty() && word.chars().all(char::is_alphabetic))
}

enum Stated {
    Nothing,
    Unit(&'static Unit),
    /// What stands where a unit would.
    Unknown(String),
    /// With the reason. It matters only if some cell has no unit of its own.
    Unclear(String),
}

pub(super) struct ColumnUnit<'a> {
    table: &'a Table,
    field: usize,
    quantity: Quantity,
    stated: Stated,
    /// What turns a number into hours and minutes run together, if it is those.
    packing: Option<f64>,
}

impl<'a> ColumnUnit<'a> {
    pub fn of(table: &'a Table, field: usize, quantity: Quantity) -> Self {
        let mut column = Self {
            table,
            field,
            quantity,
            stated: Stated::Nothing,
            packing: None,
        };
        if !quantity.units().is_empty() {
            column.stated = column.find();
        }
        let title = format!("{} {}", table.fields[field], table.unit(field)).to_lowercase();
        if quantity == Quantity::Time && column.said().is_none() && !title.contains("ss") {
            let forms = [("hhmm", 1.0), ("h.mm", 100.0)];
            column.packing = forms
                .iter()
                .find(|(form, _)| title.contains(form))
                .map(|&(_, scale)| scale);
        }
        column
    }

    fn said(&self) -> Option<&String> {
        self.table.roles_of(self.field).find_map(|role| match role {
            Role::Unit(word) => Some(word),
            _ => None,
        })
    }

    fn find(&self) -> Stated {
        let Self {
            table,
            field,
            quantity,
            ..
        } = *self;
        if let Some(word) = self.said() {
            let unclear = || {
                Stated::Unclear(format!(
                    "is said to be in {word}, which is no unit of a {}",
                    quantity.noun()
                ))
            };
            return spelled(quantity, word).map_or_else(unclear, Stated::Unit);
        }
        let (title, in_row) = (&table.fields[field], table.unit(field));
        let words = words(title);
        let mut units = unit_in_title(title, quantity);
        let has_maximum = table
            .fields
            .iter()
            .any(|other| fold(other) == fold(title).replace("min", "max") && other != title);
        let may_be_minimum = quantity == Quantity::Time
            && words.contains(&"min".into())
            && (has_maximum
                || (words.len() > 1 && words[0] == "min")
                || units.last().is_some_and(|last| last.size > 1.0));
        if may_be_minimum && words.iter().filter(|word| *word == "min").count() == 1 {
            units.retain(|unit| unit.name != "minutes");
        }
        let of_row = spelled(
            quantity,
            &bare(in_row.split('/').next().unwrap_or_default()),
        );
        let of_row = of_row.or_else(|| unit_in_title(in_row, quantity).pop());
        units.extend(of_row.filter(|unit| units.iter().all(|known| known.name != unit.name)));
        let has_capital_m = [title, in_row].iter().any(|text| {
            text.split(|c: char| !c.is_alphabetic())
                .any(|word| word == "M")
        });
        let is_weighed = quantity.usual_unit().is_none();
        match units[..] {
            [_] if has_capital_m && quantity == Quantity::Spacing => {
                Stated::Unclear("is in M, which could be metres or miles".into())
            }
            [unit] => Stated::Unit(unit),
            [] if quantity == Quantity::Depth && words.last().is_some_and(|word| word == "f") => {
                Stated::Unclear("could be in fathoms or in feet".into())
            }
            [] if may_be_minimum => Stated::Unclear("could be minutes or a minimum".into()),
            [] if fold(title) == DATRAS_DURATION
                && let Some(minutes) = spelled(quantity, "min") =>
            {
                Stated::Unit(minutes)
            }
            [] if !bare(in_row).is_empty() && !is_weighed && !names_a_unit(in_row) => {
                Stated::Unknown(in_row.to_owned())
            }
            [] if !bare(in_row).is_empty() && !is_weighed => Stated::Unclear(format!(
                "is in '{in_row}', which is no known unit of a {}",
                quantity.noun()
            )),
            [] if !is_weighed && let Some(word) = in_brackets(title) => {
                Stated::Unknown(word.to_owned())
            }
            [] => Stated::Nothing,
            _ if is_weighed => Stated::Nothing,
            _ => Stated::Unclear(format!(
                "names {}",
                Vec::from_iter(units.iter().map(|unit| unit.name)).join(" and ")
            )),
        }
    }

    pub fn is_known(&self) -> bool {
        matches!(self.stated, Stated::Unit(_))
    }

    fn remedy(&self) -> String {
        let usual: &[_] = match self.quantity {
            Quantity::Time => &["h", "min"],
            Quantity::Spacing => &["nm", "km", "m"],
            Quantity::Depth | Quantity::Level => &["m", "fathoms", "feet"],
            Quantity::Area => &["nm2", "km2"],
            _ => &["kg", "t"],
        };
        let options: Vec<_> = usual
            .iter()
            .map(|unit| self.table.option(unit, self.field))
            .collect();
        format!("give its unit, as with {}", options.join(" or "))
    }

    /// The hours in a number such as 1.30 or 0130, if the title says that it is hours and minutes.
    pub fn packed_hours(&self, number: f64) -> Option<Result<f64>> {
        let (hours, minutes) = self.packing.filter(|_| number >= 0.0).map(|scale| {
            let packed = (scale * number).round();
            ((packed / 100.0).floor(), packed % 100.0)
        })?;
        Some(match minutes {
            ..60.0 => Ok(hours + minutes / 60.0),
            _ => Err(error!(
                Input,
                "{number} is not hours and minutes; {}",
                self.remedy()
            )),
        })
    }

    /// The hours in the first part of a time such as `1:30`.
    pub fn hours_of_clock(&self) -> Result<f64> {
        let title = fold(&format!(
            "{} {}",
            self.table.fields[self.field],
            self.table.unit(self.field)
        ));
        let has_seconds = ["mmss", "minsec", "mins"]
            .iter()
            .any(|parts| title.ends_with(parts))
            && !self.is_known();
        match self.stated {
            Stated::Unit(unit) if unit.size <= 1.0 && self.said().is_some() => Ok(1.0 / 60.0),
            _ if has_seconds && self.said().is_none() && !title.contains("hh") => Ok(1.0 / 60.0),
            Stated::Unit(unit) if unit.size <= 1.0 => bail!(
                Input,
                "a time with one colon could start with hours or with minutes; say which with {} or {}",
                self.table.option("h", self.field),
                self.table.option("min", self.field)
            ),
            _ => Ok(1.0),
        }
    }

    /// How to convert a column whose cells have these units of their own, or none.
    pub fn sizes<'b>(
        &self,
        own: impl Iterator<Item = &'b str>,
        remarks: &mut Remarks,
    ) -> Result<Sizes> {
        let Self {
            table,
            field,
            quantity,
            ..
        } = *self;
        let (source, title) = (&table.source, table.describe_field(field));
        let mut own: BTreeSet<_> = own.collect();
        let has_bare = own.remove("");
        let stated = match &self.stated {
            Stated::Unclear(reason) if has_bare => {
                bail!(Input, "{source}: {title} {reason}; {}", self.remedy())
            }
            Stated::Unit(unit) => Some(*unit),
            Stated::Unknown(word) if has_bare => {
                let usual = quantity.usual_unit().map_or("", |unit| unit.name);
                remarks.warn(format!("{source}: {title} is in '{word}', which is no known unit, and was read as {usual}; if that is wrong, {}", self.remedy()));
                None
            }
            _ => None,
        };
        let kinds: BTreeSet<_> = own
            .iter()
            .map(|word| spelled(quantity, &bare(word)).map_or(*word, |unit| unit.name))
            .collect();
        let (of_bare, target) = match (stated, quantity.usual_unit()) {
            (_, Some(usual)) => (stated.unwrap_or(usual), usual),
            (Some(unit), None)
                if quantity == Quantity::Load
                    || own
                        .iter()
                        .all(|word| spelled(quantity, &bare(word)).is_some()) =>
            {
                (unit, unit)
            }
            (_, None) if kinds.len() + usize::from(has_bare) <= 1 => {
                return Ok(Sizes {
                    quantity,
                    units: None,
                });
            }
            (_, None) => bail!(
                Input,
                "{source}: {title} mixes {}; {}",
                some_of(&Vec::from_iter(
                    kinds.into_iter().chain(has_bare.then_some("bare numbers"))
                )),
                self.remedy()
            ),
        };
        if has_bare && stated.is_none() && kinds.iter().any(|&kind| kind != target.name) {
            remarks.warn(format!(
                "{source}: some cells of {title} have a unit, and the others were read as {}; if that is wrong, {}",
                target.name, self.remedy()
            ));
        } else if has_bare && of_bare.name != target.name {
            remarks.note(format!("{title} of {source} was read as {}", of_bare.name));
        }
        Ok(Sizes {
            quantity,
            units: Some([of_bare, target]),
        })
    }
}

/// Converts the cells of a column.
pub(super) struct Sizes {
    quantity: Quantity,
    /// That of a bare number, and the one that is wanted. There are none if all cells are alike.
    units: Option<[&'static Unit; 2]>,
}

impl Sizes {
    /// What to multiply by, for a cell with this unit or with none.
    pub fn of(&self, word: &str) -> Result<f64> {
        let Some([of_bare, target]) = self.units else {
            return Ok(1.0);
        };
        let unit = if word.is_empty() {
            Some(of_bare)
        } else {
            spelled(self.quantity, &bare(word))
        };
        let known = || Vec::from_iter(self.quantity.units().iter().map(|unit| unit.spellings[0]));
        let unit = unit.ok_or_else(|| {
            error!(
                Input,
                "'{word}' is no unit of a {}; those are {}",
                self.quantity.noun(),
                known().join(", ")
            )
        })?;
        Ok(unit.size / target.size)
    }
}
