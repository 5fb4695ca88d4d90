//! Finds the rows of a table that are one haul.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rows;
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        roles::Role,
        table::{Table, Value},
        text::fold,
    },
    input::station_names::is_name_title,
    model::Haul,
};

/// Words that end the titles of columns that tell apart hauls with the same number.
#[rustfmt::skip]
const OCCASIONS: [&str; 19] = [
    "year", "month", "day", "date", "dato", "time", "quarter", "season", "cruise", "tokt", "survey",
    "vessel", "ship", "country", "gear", "pass", "replicate", "rep", "leg",
];
/// Whole titles of that kind.
const YEARS: [&str; 8] = ["year", "ano", "anno", "ar", "aar", "yr", "jahr", "annee"];
/// Parts of the titles of dates on which a row was typed or changed.
const BOOKKEEPING: [&str; 7] = [
    "enter", "entry", "updat", "modif", "edit", "creat", "calcul",
];
/// Parts of titles that number hauls, besides those that name stations.
const NUMBERS: [&str; 6] = [
    "haulid", "trawlid", "towid", "hauljoin", "serialn", "eventid",
];
/// Titles that as often number the rows, or name the species.
const VAGUE: [&str; 10] = [
    "id", "no", "nr", "num", "number", "name", "navn", "nom", "code", "label",
];
const SPECIES: [&str; 10] = [
    "species",
    "speccode",
    "taxon",
    "scientific",
    "commonname",
    "aphia",
    "espece",
    "especie",
    "artsnavn",
    "spp",
];

pub(super) fn is_year_title(title: &str) -> bool {
    YEARS.contains(&&*fold(title))
}

pub(super) fn is_species_title(title: &str) -> bool {
    let title = fold(title);
    ["art", "sp", "spec"].contains(&&*title) || SPECIES.iter().any(|word| title.contains(word))
}

/// The rows of each haul, in the table's order.
pub(super) struct Groups {
    pub rows: Vec<Vec<usize>>,
    /// The fields that number the hauls.
    pub numbers: Vec<usize>,
    /// Whether those are known to number hauls. A station or a site may have several.
    are_sure: bool,
}

impl Rows {
    /// Rows are one haul if they agree on its number, its place and its occasion. A table with neither
    /// numbers nor positions has no groups.
    pub(super) fn groups(&self, species: Option<usize>) -> Option<Groups> {
        let table = &self.table;
        let titled = |is_meant: &dyn Fn(&str) -> bool| -> Vec<_> {
            let free = (0..table.fields.len())
                .filter(|field| !self.catches.contains(field) && Some(*field) != species);
            free.filter(|&field| is_meant(&fold(&table.fields[field])))
                .collect()
        };
        let mut numbers = table.fields_as(&Role::Haul);
        let is_said = !numbers.is_empty();
        if !is_said {
            numbers = titled(&|title| {
                (is_name_title(title) && !VAGUE.contains(&title))
                    || NUMBERS.iter().any(|word| title.contains(word))
            });
        }
        let has_positions = self.hauls.iter().all(|haul| haul.position.is_some());
        if numbers.is_empty() && !has_positions {
            return None;
        }
        let is_occasion = |title: &str| {
            let mut stems = ["", "id", "no", "name", "code", "utc"]
                .iter()
                .filter_map(|ending| title.strip_suffix(ending));
            title.starts_with("date")
                || stems.any(|stem| OCCASIONS.iter().any(|word| stem.ends_with(word)))
        };

        let has_any = |title: &str, words: &[&str]| words.iter().any(|word| title.contains(word));
        let occasions = titled(&|title| {
            is_year_title(title)
                || (!is_said && is_occasion(title) && !has_any(title, &BOOKKEEPING))
        });
        let (mut places, mut rows) = (FxHashMap::default(), Vec::<Vec<_>>::new());
        for (place, (row, haul)) in table.rows.iter().zip(&self.hauls).enumerate() {
            let labels: Vec<_> = numbers
                .iter()
                .chain(&occasions)
                .map(|&field| row.values[field].name())
                .collect();
            let position = haul
                .position
                .filter(|_| has_positions)
                .map(|at| [at.lat, at.lon].map(f64::to_bits));
            let group = *places
                .entry((labels, haul.stratum, position, &haul.year))
                .or_insert(rows.len());
            rows.resize(rows.len().max(group + 1), Vec::new());
            rows[group].push(place);
        }
        let is_of_hauls = |&field: &usize| {
            has_any(
                &fold(&table.fields[field]),
                &["hal", "haul", "tow", "set", "trawl", "serial", "event"],
            )
        };
        Some(Groups {
            are_sure: is_said || numbers.iter().any(is_of_hauls),
            rows,
            numbers,
        })
    }

    /// Whether the user has said that the rows of one haul add up.
    pub(super) fn are_summed(&self) -> bool {
        self.catches
            .iter()
            .any(|&field| self.table.has_role(field, &Role::Summed))
    }

    /// The catches of some rows together. One is missing if it is in any of them.
    pub(super) fn sum(&self, rows: &[usize]) -> Vec<Option<f64>> {
        let sum = |column: usize| {
            rows.iter()
                .map(|&row| self.hauls[row].densities[column])
                .sum()
        };
        (0..self.catches.len()).map(sum).collect()
    }

    /// Whether some rows say all the same.
    pub(super) fn are_copies(&self, rows: &[usize]) -> bool {
        rows.iter()
            .all(|&row| self.table.rows[row].values == self.table.rows[rows[0]].values)
    }

    /// The field that best tells apart the rows within some groups, other than a catch.
    pub(super) fn telling_field<'a>(
        &self,
        groups: impl Iterator<Item = &'a Vec<usize>> + Clone,
    ) -> Option<usize> {
        let table = &self.table;
        let splits = |field: usize| -> usize {
            let names = |rows: &Vec<usize>| {
                FxHashSet::from_iter(rows.iter().map(|&row| table.rows[row].values[field].name()))
                    .len()
                    - 1
            };
            groups.clone().map(names).sum()
        };
        let fields = (0..table.fields.len())
            .filter(|field| !self.catches.contains(field) && splits(*field) > 0);
        fields.max_by_key(|&field| {
            (
                is_species_title(&table.fields[field]),
                is_kind(table, field),
                splits(field),
                usize::MAX - field,
            )
        })
    }
}

/// Whether a title such as `main_species` describes a whole haul.
fn is_summary(title: &str) -> bool {
    ["main", "domin", "target", "top"]
        .iter()
        .any(|word| fold(title).contains(word))
}

/// Whether a column sorts the rows into a few kinds, by words.
fn is_kind(table: &Table, field: usize) -> bool {
    let is_word = |value: &Value| value.number().is_none();
    table.column(field).all(is_word) && 2 * table.distinct(field) <= table.rows.len()
}

/// The hauls of a table that should have a row for each. One that has more is refused, or warned of.
pub(super) fn one_of_each(rows: Rows, remarks: &mut Remarks) -> Result<Vec<Haul>> {
    let (table, count) = (&rows.table, rows.hauls.len());
    let source = &table.source;
    let Some(groups) = rows.groups(None) else {
        let is_species = |&field: &usize| {
            !rows.catches.contains(&field)
                && is_species_title(&table.fields[field])
                && !is_summary(&table.fields[field])
                && table.distinct(field) > 1
                && is_kind(table, field)
        };
        if let Some(field) = (0..table.fields.len()).find(is_species) {
            bail!(
                Input,
                "{source} seems to have a row for each species in {}; give --species-field {} with --column haul=HEADER, or {} if each row is a haul",
                table.describe_field(field),
                table.fields[field],
                table.option("ignore", field)
            );
        }
        return Ok(rows.hauls);
    };
    let hauls = groups.rows.len();
    let merged = |catches: &dyn Fn(&[usize]) -> Vec<Option<f64>>| -> Vec<_> {
        let haul = |own: &Vec<usize>| Haul {
            densities: catches(own),
            ..rows.hauls[own[0]].clone()
        };
        groups.rows.iter().map(haul).collect()
    };
    let repeated = groups.rows.iter().filter(|own| own.len() > 1);
    let numbers: Vec<_> = repeated
        .clone()
        .map(|own| table.rows[own[1]].number)
        .collect();
    if hauls == count {
        return Ok(rows.hauls);
    } else if rows.are_summed() {
        remarks.note(format!(
            "the {count} rows of {source} were added up to {hauls} hauls"
        ));
        return Ok(merged(&|own| rows.sum(own)));
    } else if groups.are_sure && repeated.clone().all(|own| rows.are_copies(own)) {
        remarks.warn_of(
            format!("these rows of {source} repeat an earlier haul, and were left out"),
            &numbers,
        );
        return Ok(merged(&|own| rows.sum(&own[..1])));
    }
    let telling = rows.telling_field(repeated);
    let sum = table.option("summed", rows.catches[0]);
    let is_common = 4 * (count - hauls) > count;
    match telling {
        Some(field) if is_species_title(&table.fields[field]) || (is_common && (is_kind(table, field) || groups.are_sure)) => bail!(
            Input,
            "{source} has {count} rows for {hauls} hauls, which differ in {}; give --species-field {} if that is the species, {sum} to add up each haul's rows, or {} if each row is a haul",
            table.describe_field(field), table.fields[field],
            Vec::from_iter(groups.numbers.iter().chain([&field]).map(|&field| table.option("haul", field))).join(" ")
        ),
        _ => remarks.warn_of(
            format!("{source} has {count} rows for what seem to be {hauls} hauls, and each row was counted as one; {sum} adds them up. These rows repeat a haul"),
            &numbers,
        ),
    }
    Ok(rows.hauls)
}
