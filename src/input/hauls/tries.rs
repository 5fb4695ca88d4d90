//! A table of hauls that is also a log: of its rows, only those of valid hauls count.

use rustc_hash::FxHashMap;

use super::repeats::is_species_title;
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        text::{counted, fold},
    },
    gis::Layer,
    input::outcomes::{find_status, read_outcomes, status_field},
    model::Outcome,
};

/// The fields that tell which rows are of one station.
#[derive(Clone, Copy)]
pub(super) struct Keys {
    pub name: Option<usize>,
    pub year: Option<usize>,
    /// Whether a haul may have several rows, such as one for each species.
    pub has_parts: bool,
}

/// Leaves out each row that is not ok. Where stations are named, the last row for a name holds.
pub(super) fn keep_valid(layer: &mut Layer, keys: Keys, remarks: &mut Remarks) -> Result<()> {
    let table = &layer.table;
    let Some(field) = find_status(table, remarks) else {
        return Ok(());
    };
    let outcomes = read_outcomes(table, field)?;
    let key = |index: usize| {
        let values = &table.rows[index].values;
        Some((
            values[keys.name?].name()?.to_lowercase(),
            keys.year.and_then(|year| values[year].name()),
        ))
    };
    let last: FxHashMap<_, _> = (0..outcomes.len())
        .filter(|&index| outcomes[index].is_some())
        .filter_map(|index| Some((key(index)?, index)))
        .collect();
    // Any other status ends a try, and the rows before it are of no haul that holds.
    let last_void: FxHashMap<_, _> = (0..outcomes.len())
        .filter(|&index| outcomes[index].is_some_and(|outcome| outcome != Outcome::Ok))
        .filter_map(|index| Some((key(index)?, index)))
        .collect();
    let species = (0..table.fields.len()).find(|&field| is_species_title(&table.fields[field]));
    let (mut left_out, mut blank, mut overruled) = (Vec::new(), Vec::new(), Vec::new());
    for (index, &outcome) in outcomes.iter().enumerate() {
        let holds = key(index)
            .and_then(|key| last.get(&key).copied())
            .unwrap_or(index);
        let is_ok = outcome == Some(Outcome::Ok);
        let is_voided = key(index).and_then(|key| last_void.get(&key)) > Some(&index);
        let counts = is_ok && (holds == index || (keys.has_parts && !is_voided));
        if let Some(species) = species
            && is_ok
            && !counts
            && !is_voided
            && table.rows[index].values[species] != table.rows[holds].values[species]
        {
            bail!(
                Input,
                "{}: rows {} and {} are of one station and differ in {}; give --species-field {}, so that each species gets its own total",
                table.source,
                table.rows[index].number,
                table.rows[holds].number,
                table.describe_field(species),
                table.fields[species]
            );
        }
        blank.extend(outcome.is_none().then_some(table.rows[index].number));
        overruled.extend((is_ok && !counts).then_some(table.rows[index].number));
        left_out.push(!counts);
    }
    let (source, title) = (table.source.clone(), table.describe_field(field));
    // A finished survey's own table has weights, and rows for stations that were never tried.
    let is_finished_survey = fold(&table.fields[field]) == "fate";
    if is_finished_survey && keys.name.is_none() && table.find("area_nm2").is_some() {
        remarks.warn(format!(
            "the weights in area_nm2 of {source} were not used, and its hauls count alike within each stratum; give its plan in place of --strata to use them"
        ));
    }
    let invalid = layer.remove_features(&left_out).len() - blank.len() - overruled.len();
    blank.retain(|_| !is_finished_survey);
    if invalid > 0 {
        remarks.note(format!(
            "left out {} of {source}, which {title} has as failed, untrawlable or extra",
            counted(invalid, "row", "rows")
        ));
    }
    remarks.warn_of(
        format!("these rows of {source} have no status, and were left out"),
        &blank,
    );
    remarks.warn_of(format!("these rows of {source} are ok, but were left out since a later row for the same station holds"), &overruled);
    Ok(())
}

/// Leaves out of some past hauls those that a log has as not ok. A column of status with other words
/// is taken to mean something else.
pub(super) fn leave_out_failed(layer: &mut Layer, remarks: &mut Remarks) {
    let table = &layer.table;
    let field = status_field(table).filter(|&field| table.find("HaulVal") != Some(field));
    if let Some((field, Ok(outcomes))) = field.map(|field| (field, read_outcomes(table, field))) {
        let invalid: Vec<_> = outcomes
            .iter()
            .map(|outcome| outcome.is_some_and(|outcome| outcome != Outcome::Ok))
            .collect();
        let said = format!(
            "left out these rows of {}, which are failed, untrawlable or extra ({} keeps them)",
            table.source,
            table.option("ignore", field)
        );
        remarks.warn_of(said, &layer.remove_features(&invalid));
    }
}
