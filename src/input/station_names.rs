//! A unique name for each of the user's stations.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{
    remarks::Remarks,
    roles::Role,
    table::{Row, Table, Value},
    text::fold,
};

/// Titles that say what the column is, likeliest first.
const NAME_TITLES: [&str; 12] = [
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
/// A less usual title is one of these, with or without one of the endings.
const STEMS: &[&str] = &[
    "station", "stasjon", "stasjons", "estacion", "stat", "stn", "sta", "st", "site", "haul",
    "hal", "tow", "set", "cast", "sample", "point", "pt", "waypoint", "wpt", "wp", "serial",
    "event", "location", "nom", "nombre", "namn", "",
];
const ENDINGS: &[&str] = &[
    "", "name", "navn", "id", "no", "nr", "nbr", "num", "number", "nummer", "code", "label",
];
/// Parts of titles whose columns tell rows apart, but do not name them.
const NOT_NAMES: &[&str] = &[
    "row", "fid", "order", "seq", "depth", "dyp", "time", "date", "year", "hour", "strat",
    "vessel", "comment", "note", "desc",
];

/// Names from the likeliest column. `used` are the columns that hold the position.
pub(super) fn station_names(table: &Table, used: &[usize], remarks: &mut Remarks) -> Vec<String> {
    let source = &table.source;
    let field = name_field(table, used);
    match field.map(|field| &table.fields[field]) {
        Some(title) if title.eq_ignore_ascii_case("name") => {}
        Some(title) => remarks.note(format!("stations are named by the column '{title}' (--column name=HEADER chooses another)")),
        None => remarks.note(format!(
            "no column of {source} seems to name the stations, so they are numbered in its order (--column name=HEADER chooses one)"
        )),
    }
    let (mut names, mut unnamed) = (Vec::new(), Vec::new());
    for (number, row) in (1..).zip(&table.rows) {
        let given = field.and_then(|field| {
            row.values[field]
                .name()
                .filter(|name| !name.starts_with("-9") || table.label(row, field).is_some())
        });
        let name = given.clone().unwrap_or_else(|| format!("F{number:03}"));
        if field.is_some() && given.is_none() {
            unnamed.push(format!("{} {} as {name}", table.row_kind, row.number));
        }
        names.push(name);
    }
    remarks.warn_of(
        format!("these stations have no name in {source}, and were given one"),
        &unnamed,
    );
    let renamed = make_unique(&mut names);
    remarks.warn_of(
        format!("names repeat in {source}, so the later ones got a number"),
        &renamed,
    );
    names
}

/// The numbers of the rows that are marked, each with its name if it has one.
pub(super) fn row_labels(table: &Table, marked: &[bool]) -> Vec<String> {
    let names = marked
        .contains(&true)
        .then(|| name_field(table, &[]))
        .flatten();
    let rows = table.rows.iter().zip(marked).filter(|(_, marked)| **marked);
    let label = |row: &Row| match names.and_then(|field| row.values[field].name()) {
        Some(name) => format!("{} ({name})", row.number),
        None => row.number.to_string(),
    };
    rows.map(|(row, _)| label(row)).collect()
}

pub(super) fn name_field(table: &Table, used: &[usize]) -> Option<usize> {
    if let Some(field) = table.field_as(&Role::Name).or(table
        .find("name")
        .filter(|&field| table.distinct(field) > 0))
    {
        return Some(field);
    }
    let free = || (0..table.fields.len()).filter(|field| !used.contains(field));

    let less_usual = free().filter(|&field| is_name_title(&table.fields[field]));
    // Where no title helps, tables mostly start with what names their rows.
    let first = free().find(|&field| !fold(&table.fields[field]).starts_with("row"));
    most_telling(table, usual_name_fields(table))
        .or_else(|| most_telling(table, less_usual))
        .or(first.filter(|&field| field <= 1 && holds_names(table, field)))
}

/// The columns whose titles say that they name stations, likeliest first.
pub(super) fn usual_name_fields(table: &Table) -> impl DoubleEndedIterator<Item = usize> {
    NAME_TITLES.iter().filter_map(|title| table.find(title))
}

/// The first of the columns with most different values, unless most of those that it has repeat.
fn most_telling(table: &Table, fields: impl DoubleEndedIterator<Item = usize>) -> Option<usize> {
    let telling = fields.filter(|&field| 2 * table.distinct(field) > table.filled(field));
    telling.rev().max_by_key(|&field| table.distinct(field))
}

pub(super) fn is_name_title(title: &str) -> bool {
    let title = fold(title);
    let ends_well = |stem: &&str| {
        title
            .strip_prefix(stem)
            .is_some_and(|ending| ENDINGS.contains(&ending))
    };
    !title.is_empty() && STEMS.iter().any(ends_well)
}

/// Whether a column has words or whole numbers that all differ, and a title that does not rule it
/// out.
fn holds_names(table: &Table, field: usize) -> bool {
    let title = fold(&table.fields[field]);
    let is_name = |value: &Value| value.number().is_none_or(|number| number.fract() == 0.0);
    let is_unique = table.filled(field) > 0 && table.distinct(field) == table.filled(field);
    is_unique
        && table.column(field).all(is_name)
        && !NOT_NAMES.iter().any(|word| title.contains(word))
}

/// Adds a number to each name that has occurred before, and gives the new names.
fn make_unique(names: &mut [String]) -> Vec<String> {
    let mut taken: FxHashSet<_> = names.iter().cloned().collect();
    let mut copies = FxHashMap::default();
    let mut renamed = Vec::new();
    for name in names {
        let copy = copies.entry(name.clone()).or_insert(0);
        *copy += 1;
        if *copy > 1 {
            while !taken.insert(format!("{name}_{copy}")) {
                *copy += 1;
            }
            *name = format!("{name}_{copy}");
            renamed.push(name.clone());
        }
    }
    renamed
}
