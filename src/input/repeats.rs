//! Tables in which several rows are one station, such as one with a row for each bottle.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{duties::names_depth, station_names::is_name_title};
use crate::{
    base::{
        remarks::Remarks,
        roles::Role,
        table::Table,
        text::{fold, parse_number},
    },
    geodesy::{Geocentric, NAUTICAL_MILE, Position},
};

/// Metres that a ship may drift on one station. Farther off, the same number is another cruise's.
const DRIFT: f64 = 5.0 * NAUTICAL_MILE;

/// For each row, the first one nearby that has the same values in some fields. That may be itself.
fn firsts_by(table: &Table, fields: &[usize], positions: &[Position]) -> Vec<usize> {
    /// Stations with one number that a row is held against.
    const MOST: usize = 100;
    let points: Vec<_> = positions
        .iter()
        .map(|at| Geocentric::at(at.coord()))
        .collect();
    let mut stations = FxHashMap::<_, Vec<usize>>::default();
    let first = |(place, row)| {
        let Some(key) = fields
            .iter()
            .map(|&field| table.label(row, field))
            .collect::<Option<Vec<_>>>()
        else {
            return place;
        };
        let earlier = stations.entry(key).or_default();
        let near = earlier
            .iter()
            .rev()
            .take(MOST)
            .find(|&&first| points[first].metres_to(points[place]) < DRIFT);
        near.copied().unwrap_or_else(|| {
            earlier.push(place);
            place
        })
    };
    table.rows.iter().enumerate().map(first).collect()
}

fn count_stations(firsts: &[usize]) -> usize {
    firsts
        .iter()
        .enumerate()
        .filter(|(place, first)| place == *first)
        .count()
}

/// For each row, whether the user has said that it is the same station as an earlier one. That one
/// gets the values that it lacks, and the greatest depth.
pub(super) fn repeated_stations(
    table: &mut Table,
    positions: &[Position],
    remarks: &mut Remarks,
) -> Vec<bool> {
    let fields = table.fields_as(&Role::Haul);
    if fields.is_empty() {
        return vec![false; positions.len()];
    }
    let firsts = firsts_by(table, &fields, positions);
    for field in 0..table.fields.len() {
        let is_depth = names_depth(&table.fields[field]);
        for (place, &first) in firsts.iter().enumerate() {
            let [kept, later] = [first, place].map(|row| table.label(&table.rows[row], field));
            let size = |label: &Option<String>| parse_number(label.as_ref()?).map(f64::abs);
            if later.is_some() && (kept.is_none() || (is_depth && size(&later) > size(&kept))) {
                table.rows[first].values[field] = table.rows[place].values[field].clone();
            }
        }
    }
    let count = count_stations(&firsts);
    if count < firsts.len() {
        remarks.note(format!(
            "by {}, the {} rows of {} are {count} stations, each with its first values and its greatest depth",
            table.describe_field(fields[0]), firsts.len(), table.source
        ));
    }
    firsts
        .iter()
        .enumerate()
        .map(|(place, &first)| place != first)
        .collect()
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
    let numbers = numbers.filter_map(|field| {
        let stations = count_stations(&firsts_by(table, &[field], positions));
        ((2 * stations <= rows || stations == places.len())
            && stations < rows
            && stations <= 2 * table.distinct(field))
        .then_some((field, stations))
    });
    let remedy = match numbers
        .filter(|&(field, _)| !fold(&table.fields[field]).starts_with("cast"))
        .max_by_key(|&(field, stations)| (stations, usize::MAX - field))
    {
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
