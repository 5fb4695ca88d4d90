//! The user's own stations, from a table or a point layer.

use geo::Coord;
use rustc_hash::FxHashSet;

use super::{
    Reader,
    columns::{AxisColumns, Chosen, numbers},
    delimited, gpx,
    layer::{Purpose, read_layer},
    text, workbook,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        remarks::Remarks,
        table::{Row, RowKind, Table, Value},
    },
    geodesy::{Position, position::Axis},
    gis::{Layer, Scratch, Shapes, Source},
    model::LayerSource,
};

const PURPOSE: Purpose = Purpose {
    noun: "stations",
    hints: &["station"],
    suits: |shapes| !shapes.points.is_empty(),
};
const NAME_FIELDS: [&str; 12] = [
    "name",
    "stationname",
    "stationid",
    "station",
    "stationno",
    "stn",
    "sta",
    "stasjon",
    "navn",
    "site",
    "id",
    "label",
];

#[derive(Default)]
pub(super) struct StationTable {
    /// One row for each station, with numbers stored as numbers.
    pub table: Table,
    pub positions: Vec<Position>,
    /// Unique.
    pub names: Vec<String>,
    /// Whether the positions were read from columns.
    pub typed: bool,
}

pub(super) fn read_stations(
    source: &LayerSource,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<StationTable> {
    if let LayerSource::File(name) = source
        && let Some(table) = read_table(name, chosen, reader.remarks)?
    {
        return from_table(table, None, chosen, reader);
    }
    let mut layer = read_layer(source, PURPOSE, None, reader)?;
    let from_fields =
        chosen.lat.or(chosen.lon).is_some() || layer.shapes.iter().all(Shapes::is_empty);
    let points = if from_fields {
        None
    } else {
        Some(points(&mut layer, reader.remarks)?)
    };
    from_table(layer.table, points, chosen, reader)
}

/// The rows of a text table, a spreadsheet or GPX. Any other file is left to GDAL.
fn read_table(name: &str, chosen: Chosen, remarks: &mut Remarks) -> Result<Option<Table>> {
    let source = Source::new(name)?;
    source.check_exists()?;
    Ok(Some(match &*source.extension() {
        "csv" | "tsv" | "txt" | "tab" | "dat" | "psv" | "prn" | "" if !source.path.is_dir() => {
            delimited::parse(name, &text::read(source.path, remarks)?, chosen, remarks)?
        }
        "xlsx" | "xlsm" | "xls" | "ods" => workbook::read(&source, chosen, remarks)?,
        "gpx" => gpx::parse(
            name,
            &text::read(source.path, remarks)?,
            source.layer,
            remarks,
        )?,
        _ => return Ok(None),
    }))
}

fn from_table(
    mut table: Table,
    points: Option<Vec<Coord>>,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<StationTable> {
    match table.rows.len() {
        0 => bail!(
            Input,
            "{} holds no stations; check that it is the right file",
            table.source
        ),
        count if count > limits::STATIONS => bail!(
            Input,
            "{} holds {count} stations, over the limit of {}; split the survey",
            table.source,
            limits::STATIONS
        ),
        _ => {}
    }
    let typed = points.is_none();
    let points = points.map_or_else(|| positions(&mut table, chosen, reader), Ok)?;
    let names = names(&table, reader.remarks);
    if table.row_kind != RowKind::Feature {
        let thousands = if has_decimal_commas(&table) { '.' } else { ',' };
        (0..table.fields.len()).for_each(|field| store_numbers(&mut table, field, thousands));
    }
    Ok(StationTable {
        table,
        positions: points.into_iter().map(Position::at).collect(),
        names,
        typed,
    })
}

/// Allocations hold rows for stations that are to be chosen at sea. Half a position is an error
/// instead.
fn leave_out(table: &mut Table, blank: Vec<bool>, remarks: &mut Remarks) -> Result<()> {
    let mut blank = blank.into_iter();
    let rows: Vec<_> = table
        .rows
        .extract_if(.., |_| blank.next() == Some(true))
        .map(|row| row.number.to_string())
        .collect();
    let Table {
        source, row_kind, ..
    } = table;
    if table.rows.is_empty() {
        bail!(
            Input,
            "no {row_kind} of {source} has a position; check the file, --lat-field and --lon-field"
        );
    } else if !rows.is_empty() {
        remarks.warn(format!(
            "{source}: left out {} with no position at all: {row_kind} {}",
            rows.len(),
            rows.join(", ")
        ));
    }
    Ok(())
}

fn points(layer: &mut Layer, remarks: &mut Remarks) -> Result<Vec<Coord>> {
    leave_out(
        &mut layer.table,
        layer
            .shapes
            .iter()
            .map(|shapes| shapes.is_empty())
            .collect(),
        remarks,
    )?;
    layer.shapes.retain(|shapes| !shapes.is_empty());
    let point = |(row, shapes): (_, &Shapes)| match shapes.points[..] {
        [point] if shapes.coords().count() == 1 => Ok(point),
        _ => Err(layer.table.fault(
            row,
            "it is not a single point; convert it to points, or give polygons to --strata",
        )),
    };
    layer
        .table
        .rows
        .iter()
        .zip(&layer.shapes)
        .map(point)
        .collect()
}

fn positions(table: &mut Table, chosen: Chosen, reader: &mut Reader) -> Result<Vec<Coord>> {
    let (lat, lon) = (
        AxisColumns::find(table, Axis::Latitude, chosen)?,
        AxisColumns::find(table, Axis::Longitude, chosen)?,
    );
    if lat.notable || lon.notable {
        reader.remarks.note(format!(
            "{}: {}, {}",
            table.source,
            lat.describe(table),
            lon.describe(table)
        ));
    }
    let is_blank = |row: &Row| {
        lat.fields
            .iter()
            .chain(&lon.fields)
            .all(|&field| row.values[field].is_missing())
    };
    leave_out(
        table,
        table.rows.iter().map(is_blank).collect(),
        reader.remarks,
    )?;
    let table = &*table;
    let degrees: Result<Vec<_>> = table
        .rows
        .iter()
        .map(|row| {
            Ok(Coord {
                y: lat.degrees(table, row)?,
                x: lon.degrees(table, row)?,
            })
        })
        .collect();
    let may_be_projected =
        degrees.is_err() && (reader.input_crs.is_some() || (lat.planar && lon.planar));
    let Some(numbers) = numbers(table, &lat, &lon).filter(|_| may_be_projected) else {
        return degrees;
    };
    let _quiet = Scratch::new();
    let georeference = reader.georeference(&table.source, None, numbers.iter().copied())?;
    let carried = |(row, &point): (_, &Coord)| {
        let on_earth = Some(georeference.point(point))
            .filter(|c| Axis::Latitude.holds(c.y) && Axis::Longitude.holds(c.x));
        on_earth.ok_or_else(|| {
            table.fault(
                row,
                "the position is nowhere on Earth in --input-crs; check both",
            )
        })
    };
    table.rows.iter().zip(&numbers).map(carried).collect()
}

/// Names from the likeliest column, made unique, or numbers if no column tells the stations apart.
fn names(table: &Table, remarks: &mut Remarks) -> Vec<String> {
    let candidates: Vec<_> = NAME_FIELDS
        .iter()
        .filter_map(|name| table.find(name))
        .collect();
    let count = table.rows.len();
    let field = table
        .find("name")
        .filter(|&field| table.distinct(field) > 0)
        .or_else(|| {
            candidates
                .iter()
                .rev()
                .copied()
                .max_by_key(|&field| table.distinct(field))
                .filter(|&field| 2 * table.distinct(field) > count)
        });
    match field.map(|field| &table.fields[field]) {
        Some(header) if header.eq_ignore_ascii_case("name") => {}
        Some(header) => remarks.note(format!("stations are named by the column '{header}'")),
        None => remarks.note(format!(
            "no column of {} seems to name the stations, so they are numbered in its order",
            table.source
        )),
    }
    let given = |(number, row): (usize, &Row)| {
        field
            .and_then(|field| row.values[field].name())
            .unwrap_or_else(|| format!("F{number:03}"))
    };
    let mut names: Vec<_> = (1..).zip(&table.rows).map(given).collect();
    let mut taken: FxHashSet<_> = names.iter().cloned().collect();
    let mut copies = rustc_hash::FxHashMap::default();
    let mut renamed = Vec::new();
    for name in &mut names {
        let copy = copies
            .entry(name.clone())
            .and_modify(|copy| *copy += 1)
            .or_insert(1);
        if *copy > 1 {
            while !taken.insert(format!("{name}_{copy}")) {
                *copy += 1;
            }
            *name = format!("{name}_{copy}");
            renamed.push(name.clone());
        }
    }
    remarks.warn_of(
        format!(
            "names repeat in {}, so the later ones got a number",
            table.source
        ),
        &renamed,
    );
    names
}

fn has_decimal_commas(table: &Table) -> bool {
    let is_decimal = |text: &str| {
        text.split_once(',')
            .is_some_and(|(_, fraction)| fraction.len() != 3)
    };
    let mut cells = table.rows.iter().flat_map(|row| &row.values);
    cells.any(
        |value| matches!(value, Value::Text(text) if is_decimal(text) && value.number().is_some()),
    )
}

/// Turns a column of text into numbers, unless that could change one, as it would 007 or 1,234.
fn store_numbers(table: &mut Table, field: usize, thousands: char) {
    let plain = |text: &str| {
        let digits = text.trim_start_matches('-');
        let padded =
            digits.starts_with('0') && digits[1..].starts_with(|c: char| c.is_ascii_digit());
        let grouped = digits
            .split_once(thousands)
            .is_some_and(|(_, rest)| rest.len() == 3);
        !padded
            && !grouped
            && digits
                .chars()
                .all(|c| c.is_ascii_digit() || ".,".contains(c))
            && (digits.len() < 16 || digits.contains(['.', ',']))
    };
    let present = || table.column(field).filter(|value| !value.is_missing());
    if present().next().is_some()
        && present().all(|value| value.number().is_some() && plain(&value.to_string()))
    {
        let whole = present().all(|value| !value.to_string().contains(['.', ',']));
        for value in table.rows.iter_mut().map(|row| &mut row.values[field]) {
            *value = value.number().map_or(Value::Null, |number| {
                if whole {
                    Value::Integer(number as i64)
                } else {
                    Value::Real(number)
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(text: &str) -> Result<StationTable> {
        let mut remarks = Remarks::default();
        let table = delimited::parse("t.csv", text, Chosen::default(), &mut remarks)?;
        from_table(
            table,
            None,
            Chosen::default(),
            &mut Reader::new(None, &mut remarks),
        )
    }

    #[test]
    fn every_way_of_saving_gives_the_same_stations() {
        for text in [
            "name,lat,lon\nA,69.5,-0.5\nB,70.25,18.75\n",
            "sep=;\nNAME;Latitude;Longitude\nA;69,5;-0,5\n;;\nB;70,25;18,75",
            "Stations by lat and lon, 2027\n\nStation\tLong (dec)\tLat \
             (dec)\nA\t-0.5\t69.5\n\nB\t18.75\t70.25\n",
            "\"name\" \"end_lat\" \"start_lat\" \"start_lon\"\n\"1\" \"A\"  1 69.5 -0.5\n\"2\" \
             \"B\" 1 70.25 18.75\n",
            "name,ShootLat,ShootLong,HaulLat,HaulLong\nA,69°30'N,0°30'W,1,1\nB,N 70 15,018 45.0 \
             E,1,1\n",
            "name,lat_deg,lat_min,NS,lon_deg,lon_min,EW\nA,69,30,N,0,30,W\nB,70,15,north,18,45,E\n",
            "name,lat,min,lon,min\nA,69,30,-0,30\nB,70,15,18,45\n",
            "name, y, x,\n \"A\", 69.5, 359.5,\nB, 70.25, 18.75,\n",
        ] {
            let stations = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
            assert_eq!(stations.names, ["A", "B"], "{text}");
            assert_eq!(
                stations.positions,
                [
                    Position {
                        lat: 69.5,
                        lon: -0.5
                    },
                    Position {
                        lat: 70.25,
                        lon: 18.75
                    }
                ],
                "{text}"
            );
        }
    }

    #[test]
    fn a_doubtful_row_is_named_with_its_cause() {
        for (text, words) in [
            (
                "name,lat,lon\nA,69.5,18\n\nB,,18\n",
                "row 4: the latitude is missing",
            ),
            ("name,lat,lon\nA,69,5,18,75\n", "row 2: it has 5 cells"),
            ("name,lat,lon\nA,6930.0,1845.0\n", "packed"),
            ("name,lat,lon\nA,-166.5,53.9\n", "swapped"),
            (
                "lat,lon,name\n69,18,\"A\n70,18,B\n",
                "row 2: a quotation mark",
            ),
            ("lat,latitude,lon\n1,2,3\n", "--lat-field"),
            ("69.5,18\n70,19\n", "no header"),
            ("x,y\n500000,7700000\n", "--input-crs"),
        ] {
            let message = read(text)
                .err()
                .map(|error| error.to_string())
                .unwrap_or_default();
            assert!(message.contains(words), "{text}: {message}");
        }
    }

    #[test]
    fn rows_with_no_position_are_left_out_with_a_warning() {
        let mut remarks = Remarks::default();
        let table = delimited::parse(
            "t.csv",
            "name,lat,lon\nA,1,1\nspare,,\nB,2,2\n",
            Chosen::default(),
            &mut remarks,
        )
        .unwrap();
        let stations = from_table(
            table,
            None,
            Chosen::default(),
            &mut Reader::new(None, &mut remarks),
        )
        .unwrap();
        assert_eq!(stations.names, ["A", "B"]);
        assert_eq!(
            remarks.warnings,
            ["t.csv: left out 1 with no position at all: row 3"]
        );
    }

    #[test]
    fn repeated_names_are_numbered_and_codes_stay_text() {
        let stations =
            read("name,lat,lon,code,depth\nA,1,1,007,5\nA,2,2,8,NA\nA_2,3,3,9,7\n").unwrap();
        assert_eq!(stations.names, ["A", "A_3", "A_2"]);
        assert_eq!(
            stations.table.rows[0].values[3..],
            [Value::text("007"), Value::Integer(5)]
        );
        let stations = read("lat;lon;depth;catch\n69,5;18;1.250;0,125\n").unwrap();
        assert_eq!(
            stations.table.rows[0].values[2..],
            [Value::text("1.250"), Value::Real(0.125)]
        );
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(600))]

        #[test]
        fn damage_gives_an_error_or_whole_stations(text in crate::base::testing::damaged("name;lat;lon;note\nA;69,5;18 45 E;x\nB;70°15'N;-3;\"y\"\nC;1;2;z\n")) {
            if let Ok(stations) = read(&text) {
                prop_assert_eq!(stations.names.iter().collect::<FxHashSet<_>>().len(), stations.table.rows.len());
                prop_assert!(stations.positions.iter().all(|at| at.lat.abs() <= 90.0 && at.lon.abs() <= 180.0));
            }
        }
    }
}
