//! Finds the header of a table, and reads one that has two rows.

use super::{Record, has_digit, used};
use crate::{
    base::{
        error::{Error, error},
        remarks::some_of,
        table::Value,
        text::fold,
    },
    input::{
        columns::{Chosen, Mark, is_moment, is_part_of_position, is_unit},
        quantities::names_a_unit,
    },
};

/// The header is sought among this many rows.
pub(super) const PREAMBLE: usize = 2000;

pub(super) struct Header {
    /// Among the records.
    pub place: usize,
    /// Whether a row with numbers follows it, or follows its units.
    pub has_data: bool,
}

pub(super) fn find(records: &[Record], chosen: Chosen) -> Option<Header> {
    let mut without_data = None;
    for place in
        (0..records.len().min(PREAMBLE)).filter(|&place| chosen.is_header(&records[place].1))
    {
        let below = records[place + 1..].iter().map(|(_, cells)| cells);
        let has_data = below
            .filter(|cells| used(cells) > 0 && !is_rule(cells))
            .take(2)
            .take_while(|cells| !chosen.is_header(cells))
            .any(|cells| {
                cells.iter().filter(|cell| has_digit(cell)).count() >= chosen.least_figures()
            });
        if has_data {
            return Some(Header { place, has_data });
        }
        without_data.get_or_insert(Header { place, has_data });
    }
    without_data
}

/// Whether a row is only a line that is drawn with dashes or the like, or the types that R prints.
pub(super) fn is_rule(cells: &[impl AsRef<str>]) -> bool {
    let mut marks = cells.iter().flat_map(|cell| cell.as_ref().chars());
    let mut words = cells
        .iter()
        .flat_map(|cell| cell.as_ref().split_whitespace());
    let is_type = |word: &str| word.starts_with('<') && word.ends_with('>');
    marks.clone().count() >= 3
        && (marks.all(|mark| "-=_+:| ─".contains(mark)) || words.all(is_type))
}

/// The records with a header of our own, if they have none and the user has numbered the columns.
pub(super) fn supplied(mut records: Vec<Record>, chosen: Chosen) -> Vec<Record> {
    if let Some(places) = chosen.numbered_places()
        && find(&records, chosen).is_none_or(|header| !header.has_data)
        && let Some(first) = records.iter().position(|(_, cells)| {
            places
                .iter()
                .all(|&place| cells.get(place).is_some_and(|cell| has_digit(cell)))
        })
    {
        let width = records[first..]
            .iter()
            .map(|(_, cells)| cells.len())
            .max()
            .unwrap_or(0);
        let titles = (1..=width).map(|number| format!("column {number}"));
        records.insert(first, (0, titles.collect()));
    }
    records
}

pub(super) fn missing(source: &str, records: &[Record], chosen: Chosen) -> Error {
    let first = records.iter().find(|(_, cells)| used(cells) > 0);
    let first = first.map(|(_, cells)| cells.join(" ")).unwrap_or_default();
    let first = String::from_iter(first.chars().take(120));
    let first = first.escape_debug();
    match chosen.mark {
        Mark::Figures { option, header } => {
            return error!(
                Input,
                "{source}: no header row names the column '{header}'; it starts '{first}'. Check {option}"
            );
        }
        Mark::Names => {
            return error!(
                Input,
                "{source}: no header row has a column of station names; it starts '{first}'. Call it name, or give --column name=HEADER"
            );
        }
        Mark::Positions => {}
    }
    let named: Vec<_> = chosen.lat.into_iter().chain(chosen.lon).collect();
    let wanted = if named.is_empty() {
        "a latitude and a longitude column".to_owned()
    } else {
        format!("both position columns ({})", some_of(&named))
    };
    error!(
        Input,
        "{source}: no header row names {wanted}; it starts '{first}'. Name the columns with --column lat=HEADER --column lon=HEADER, or by their places if there is no header: --column lat=#2 --column lon=#3"
    )
}

/// Completes some titles from the row above them, and gives the units that they then have.
///
/// ```text
///        Start      End       Duration
/// Tow    Lat  Lon   Lat  Lon  (min)       Tow, Start Lat, Start Lon, End Lat, End Lon, Duration
/// ```
pub(super) fn take_upper_row(titles: &mut Vec<String>, upper: &[String]) -> Vec<String> {
    titles.resize(titles.len().max(used(upper)), String::new());
    for (field, heading) in headings_of_repeats(titles, upper) {
        titles[field] = format!("{heading} {}", titles[field]);
    }
    let mut units = vec![String::new(); titles.len()];
    for ((title, unit), upper) in titles.iter_mut().zip(&mut units).zip(upper) {
        let is_only_unit = names_a_unit(title) && title.starts_with(['(', '[']);
        if !upper.is_empty() && (title.is_empty() || is_only_unit) {
            *unit = std::mem::replace(title, upper.clone());
        }
    }
    units
}

/// For each title that stands twice, the heading over its group of columns. A heading may be
/// anywhere over its group.
fn headings_of_repeats<'a>(titles: &[String], upper: &'a [String]) -> Vec<(usize, &'a str)> {
    let is_part =
        |title: &String| title.is_empty() || is_part_of_position(title) || names_a_unit(title);
    let repeats = |title: &String| {
        titles
            .iter()
            .filter(|other| fold(other) == fold(title))
            .count()
            > 1
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (field, title) in titles.iter().enumerate() {
        let open = groups
            .last_mut()
            .filter(|group| group.last() == Some(&field.wrapping_sub(1)));
        match open {
            Some(group) if is_part(title) => group.push(field),
            _ if is_part(title) || !repeats(title) => {}
            Some(group)
                if group
                    .iter()
                    .all(|&other| fold(&titles[other]) != fold(title)) =>
            {
                group.push(field)
            }
            _ => groups.push(vec![field]),
        }
    }
    let mut headings = Vec::new();
    for group in groups {
        let mut above = group.iter().filter_map(|&field| upper.get(field));
        if let Some(heading) = above.find(|heading| !heading.is_empty()) {
            let titled = group.into_iter().filter(|&field| !is_part(&titles[field]));
            headings.extend(titled.map(|field| (field, heading.as_str())));
        }
    }
    headings
}

/// Whether the row under the header has units, or words such as `start`, and no figures.
pub(super) fn is_lower_row(titles: &[String], cells: &[String], chosen: Chosen) -> bool {
    let cell = |field: usize| cells.get(field).map_or("", String::as_str);
    let has_unit = |field: usize| {
        // A letter before a figure is its hemisphere.
        let is_hemisphere = cell(field).chars().count() == 1 && has_digit(cell(field + 1));
        (is_unit(cell(field)) && !is_hemisphere) || is_moment(cell(field))
    };
    let has_figures = cells
        .iter()
        .any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()) && cell != "1");
    let has_other_units = !has_figures
        && cells
            .iter()
            .flat_map(|cell| cell.split(' '))
            .any(names_a_unit);
    match chosen.position_fields(titles) {
        Some(fields) => {
            let is_blank = |&field: &usize| {
                Value::text(cell(field)).is_blank() || cell(field) == titles[field]
            };
            fields.into_iter().all(has_unit) || (fields.iter().all(is_blank) && has_other_units)
        }
        None => has_other_units,
    }
}

/// Adds the row under them to some titles, and gives their units.
pub(super) fn take_lower_row(titles: &mut Vec<String>, mut lower: Vec<String>) -> Vec<String> {
    titles.resize(titles.len().max(used(&lower)), String::new());
    let mut heading = String::new();
    for (title, unit) in titles.iter_mut().zip(&mut lower) {
        if !title.is_empty() {
            heading.clone_from(title);
        }
        if title == unit {
            unit.clear();
        } else if is_moment(unit) {
            *title = format!("{heading} {}", std::mem::take(unit));
        } else if title.is_empty() {
            *title = std::mem::take(unit);
        }
    }
    lower
}
