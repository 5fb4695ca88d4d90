//! Tables in which several rows are one station, such as one with a row for each bottle.

use rustc_hash::{FxHashMap, FxHashSet};

use super::station_names::is_name_title;
use crate::{
    base::{remarks::Remarks, roles::Role, table::Table},
    geodesy::{Geocentric, NAUTICAL_MILE, Position},
};

/// Metres that a ship may drift on one station. Farther off, the same number is another cruise's.
const DRIFT: f64 = 5.0 * NAUTICAL_MILE;

/// For each row, whether an earlier one nearby has the same values in some fields.
fn repeats_in(table: &Table, fields: &[usize], positions: &[Position]) -> Vec<bool> {
    let mut firsts = FxHashMap::<_, Vec<Geocentric>>::default();
    let repeats = |(row, position): (_, &Position)| {
        let Some(key) = fields
            .iter()
            .map(|&field| table.label(row, field))
            .collect::<Option<Vec<_>>>()
        else {
            return false;
        };
        let (here, earlier) = (
            Geocentric::at(position.coord()),
            firsts.entry(key).or_default(),
        );
        let is_repeat = earlier
            .iter()
            .rev()
            .take(100)
            .any(|first| first.metres_to(here) < DRIFT);
        earlier.extend((!is_repeat).then_some(here));
        is_repeat
    };
    table.rows.iter().zip(positions).map(repeats).collect()
}

/// For each row, whether the user has said that it is the same station as an earlier one.
pub(super) fn repeated_stations(
    table: &Table,
    positions: &[Position],
    remarks: &mut Remarks,
) -> Vec<bool> {
    let fields = table.fields_as(&Role::Haul);
    if fields.is_empty() {
        return vec![false; positions.len()];
    }
    let repeated = repeats_in(table, &fields, positions);
    let count = repeated.iter().filter(|&&is_repeat| !is_repeat).count();
    if count < repeated.len() {
        remarks.note(format!(
            "by {}, the {} rows of {} are {count} stations, each as in its first row",
            table.describe_field(fields[0]),
            repeated.len(),
            table.source
        ));
    }
    repeated
}

/// Warns if rows seem to be one station, though each is `used` in some way. `tows` may be empty.
pub(super) fn warn_of_repeats(
    table: &Table,
    positions: &[Position],
    tows: &[Vec<Position>],
    used: &str,
    remarks: &mut Remarks,
) {
    if table.field_as(&Role::Haul).is_some() {
        return;
    }
    let bits = |position: &Position| [position.lat, position.lon].map(f64::to_bits);
    let end = |row: usize| tows.get(row).and_then(|tow| tow.last()).map(bits);
    let places: FxHashSet<_> = positions
        .iter()
        .enumerate()
        .map(|(row, start)| (bits(start), end(row)))
        .collect();
    let (source, rows) = (&table.source, positions.len());
    // A station's number stands in a few rows that follow each other, unlike that of a cruise.
    let numbers = (0..table.fields.len()).filter(|&field| is_name_title(&table.fields[field]));
    let mut numbers = numbers.filter_map(|field| {
        let stations = repeats_in(table, &[field], positions)
            .iter()
            .filter(|&&is_repeat| !is_repeat)
            .count();
        (2 * stations <= rows && stations <= 2 * table.distinct(field)).then_some((field, stations))
    });
    let remedy = match numbers.next() {
        Some((field, stations)) if places.len() == rows => {
            return remarks.warn(format!(
                "{source}: by {} its {rows} rows are only {stations} stations, and each row is {used}; {} makes one of each",
                table.describe_field(field), table.option("station", field)
            ));
        }
        Some((field, _)) => table.option("station", field),
        None => "--column station=HEADER".to_owned(),
    };
    if places.len() < rows {
        remarks.warn(format!(
            "{source}: its {rows} rows have only {} positions, and each row is {used}; {remedy} makes one station of the rows that share a value",
            places.len()
        ));
    }
}
