//! A long table, which has a row for each species that a haul caught.

use std::collections::{BTreeMap, BTreeSet};

use super::Rows;
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        roles::Role,
        table::Value,
        text::{counted, did_you_mean, fold, near_names, parse_number},
    },
    model::{Haul, Sources},
};

/// The names of the catches, and the hauls with a density for each. A haul with no row for a species
/// caught none of it.
pub(super) fn by_species(
    rows: &Rows,
    field: usize,
    sources: &Sources,
    remarks: &mut Remarks,
) -> Result<(Vec<String>, Vec<Haul>)> {
    let (table, source) = (&rows.table, &rows.table.source);
    let Some(groups) = rows.groups(Some(field)) else {
        bail!(
            Input,
            "--species-field: {source} has no positions, and no column seems to number its hauls; name it with --column haul=HEADER"
        );
    };
    if let [number] = groups.numbers[..]
        && table.filled(number) > 0
        && !table.has_role(number, &Role::Plain)
        && let Some(row) = table
            .rows
            .iter()
            .find(|row| row.values[number] == Value::Null)
    {
        let [filled, plain] = ["filled", "plain"].map(|role| table.option(role, number));
        return Err(table.fault(
            row,
            format!(
                "{} is blank; give {filled} if it is the haul above, or else {plain}",
                table.describe_field(number)
            ),
        ));
    }
    let labels: Vec<_> = table
        .rows
        .iter()
        .map(|row| table.label(row, field))
        .collect();
    let species = choose(&labels, rows, field, &sources.species)?;
    let places: BTreeMap<_, usize> = species.iter().map(|name| loosely(name)).zip(0..).collect();
    let spellings: BTreeSet<_> = labels.iter().flatten().collect();
    let others = spellings.into_iter().filter_map(|name| {
        let usual = places
            .get(&loosely(name))
            .map(|&place| &species[place])
            .filter(|usual| usual.to_lowercase() != name.to_lowercase())?;
        Some(format!(
            "'{}' as '{}'",
            name.escape_debug(),
            usual.escape_debug()
        ))
    });
    remarks.warn_of(
        format!("some species in {source} are spelled in two ways, and were read"),
        &Vec::from_iter(others),
    );
    let has_catch = |row: usize| {
        rows.hauls[row]
            .densities
            .iter()
            .flatten()
            .any(|&density| density > 0.0)
    };
    let nameless = (0..labels.len()).filter(|&row| labels[row].is_none() && has_catch(row));
    remarks.warn_of(
        format!("these rows of {source} have a catch but no species, and count for none"),
        &Vec::from_iter(nameless.map(|row| table.rows[row].number)),
    );

    // For each haul, the rows of each species.
    let mut sorted = vec![vec![Vec::new(); species.len()]; groups.rows.len()];
    for (own, by_species) in groups.rows.iter().zip(&mut sorted) {
        for &row in own {
            if let Some(&place) = labels[row]
                .as_ref()
                .and_then(|name| places.get(&loosely(name)))
            {
                by_species[place].push(row);
            }
        }
    }
    if !rows.are_summed() {
        leave_out_copies(rows, sorted.iter_mut().flatten().collect(), remarks)?;
    }
    let haul = |(own, by_species): (&Vec<usize>, &Vec<Vec<usize>>)| Haul {
        densities: by_species
            .iter()
            .flat_map(|own| rows.sum(own))
            .map(|sum| sum.map(|sum| sum + 0.0))
            .collect(),
        ..rows.hauls[own[0]].clone()
    };
    let hauls: Vec<_> = groups.rows.iter().zip(&sorted).map(haul).collect();

    let by = groups
        .numbers
        .iter()
        .map(|&field| table.describe_field(field));
    let by = Some(Vec::from_iter(by).join(" and ")).filter(|by| !by.is_empty());
    let by = by.unwrap_or("their positions".to_owned());
    remarks.note(format!(
        "by {by}, the {} rows of {source} are {}, each with a catch of {}; one with no row for a species caught none",
        table.rows.len(), counted(hauls.len(), "haul", "hauls"), some_of(&species)
    ));
    let has_zeros = hauls.iter().any(|haul| haul.densities.contains(&Some(0.0)));
    if hauls.len() == table.rows.len() && table.distinct(field) > 1 {
        remarks.warn(format!("{source}: no haul has two species; if {by} numbers the rows and not the hauls, name those with --column haul=HEADER"));
    } else if table.distinct(field) == 1 && !has_zeros {
        remarks.warn(format!("{source} holds one species and no empty haul; if hauls that caught none are not in it, the stock seems larger and more even than it is"));
    }
    let name = |species: &String, catch: &String| match sources.catch_fields.len() {
        1 => species.clone(),
        _ => format!("{species} {catch}"),
    };
    let fields = species.iter().flat_map(|species| {
        sources
            .catch_fields
            .iter()
            .map(move |catch| name(species, catch))
    });
    Ok((fields.collect(), hauls))
}

/// A species as two people might both write it: case, accents and marks do not count.
fn loosely(name: &str) -> String {
    let folded = fold(name);
    if folded.is_empty() || parse_number(name).is_some() {
        name.trim().to_owned()
    } else {
        folded
    }
}

/// The species that are `wanted`, or else all, each as it is first written.
fn choose(
    labels: &[Option<String>],
    rows: &Rows,
    field: usize,
    wanted: &[String],
) -> Result<Vec<String>> {
    let mut all = BTreeMap::new();
    for name in labels.iter().flatten() {
        all.entry(loosely(name)).or_insert(name);
    }
    let (source, title) = (&rows.table.source, rows.table.describe_field(field));
    if all.is_empty() {
        bail!(
            Input,
            "--species-field: {title} of {source} is empty; choose another column"
        );
    } else if wanted.is_empty() {
        return Ok(all.into_values().cloned().collect());
    }
    let mut chosen = Vec::new();
    for name in wanted {
        let Some(&known) = all.get(&loosely(name)) else {
            let near = near_names(name, all.values().map(|known| known.as_str()), 2);
            bail!(
                Input,
                "--species: {title} of {source} has no '{name}' in the strata.{} Choose from {}",
                did_you_mean(&near),
                some_of(&Vec::from_iter(all.values()))
            );
        };
        chosen.extend((!chosen.contains(known)).then(|| known.clone()));
    }
    Ok(chosen)
}

/// Of the rows for one species in one haul, keeps one if they are the same. If they differ, they may be
/// parts of the catch or may each repeat its total, and only the user knows.
fn leave_out_copies(
    rows: &Rows,
    mut groups: Vec<&mut Vec<usize>>,
    remarks: &mut Remarks,
) -> Result<()> {
    let table = &rows.table;
    groups.retain(|own| own.len() > 1);
    let repeats_total = |own: &Vec<usize>| {
        own.iter()
            .all(|&row| rows.hauls[row].densities == rows.hauls[own[0]].densities)
    };
    if let Some(own) = groups.iter().find(|own| !repeats_total(own)) {
        let field = rows.telling_field(groups.iter().map(|own| &**own));
        let differ =
            field.map(|field| format!(", which differ in {}", table.describe_field(field)));
        bail!(
            Input,
            "{}: rows {} and {} are both for one species in one haul{}; give {} to add up such rows, or name what numbers the hauls with --column haul=HEADER",
            table.source,
            table.rows[own[0]].number,
            table.rows[own[1]].number,
            differ.unwrap_or_default(),
            table.option("summed", rows.catches[0])
        );
    }
    let copies: Vec<_> = groups
        .iter_mut()
        .flat_map(|own| own.split_off(1))
        .map(|row| table.rows[row].number)
        .collect();
    remarks.warn_of(
        format!("these rows of {} repeat the catch of a species in a haul, which was counted once ({} adds them up)", table.source, table.option("summed", rows.catches[0])),
        &copies,
    );
    Ok(())
}
