//! Past hauls: their strata or positions, their years and their catches.

mod datras;
mod repeats;
mod species;

use rustc_hash::FxHashMap;

use super::{
    Reader,
    columns::{Chosen, Named},
    layer::Purpose,
    placing::StratumColumn,
    positions::read_positions,
    quantities::{Quantity, read_quantities},
    strata::Strata,
    tables::read_table_or_layer,
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        roles::Role,
        table::{Row, Table, Value},
    },
    geodesy::Position,
    gis::{Layer, Shapes},
    model::{Haul, Hauls, LayerSource, Sources},
};

const PURPOSE: Purpose = Purpose {
    noun: "hauls",
    hints: &["haul", "catch"],
    suits: |shapes| !shapes.points.is_empty() || !shapes.lines.is_empty(),
};

/// A table of hauls, with each of its rows read as if it were a haul of its own.
struct Rows {
    table: Table,
    hauls: Vec<Haul>,
    /// The fields with the catches.
    catches: Vec<usize>,
}

pub(super) fn read_hauls(
    source: &LayerSource,
    sources: &Sources,
    strata: &Strata,
    reader: &mut Reader,
) -> Result<Hauls> {
    let mut rows = read_rows(source, sources, strata, reader)?;
    let species = sources
        .species_field
        .as_ref()
        .map(|field| rows.table.require(field, "--species-field"))
        .transpose()?;
    rows.raise_lengths(species, reader.remarks);
    let (fields, hauls) = match species {
        Some(field) => species::by_species(&rows, field, sources, reader.remarks)?,
        None => (
            sources.catch_fields.clone(),
            repeats::one_of_each(rows, reader.remarks)?,
        ),
    };
    for (column, field) in fields.iter().enumerate() {
        let blank = hauls
            .iter()
            .filter(|haul| haul.densities[column].is_none())
            .count();
        if blank > 0 {
            reader.remarks.warn(format!(
                "{source}: {blank} of {} hauls have no {field}, and were left out for it; an \
                 empty net must be written as 0",
                hauls.len()
            ));
        }
    }
    let has_all_species = sources.species_field.is_some() && sources.species.is_empty();
    Ok(Hauls {
        source: source.to_string(),
        fields,
        has_all_species,
        hauls,
    })
}

fn read_rows(
    source: &LayerSource,
    sources: &Sources,
    strata: &Strata,
    reader: &mut Reader,
) -> Result<Rows> {
    let chosen = Chosen {
        catch: sources.catch_fields.first().map(String::as_str),
        takes_lines: true,
        ..Chosen::beside_stations(sources)
    };
    let mut layer = read_table_or_layer(source, PURPOSE, chosen, reader)?;
    if layer.table.rows.is_empty() {
        bail!(
            Input,
            "{source} holds no hauls; check that it is the right file"
        );
    }
    let catches = sources
        .catch_fields
        .iter()
        .map(|field| layer.table.require(field, "--catch-field"));
    let catches: Vec<_> = catches.collect::<Result<_>>()?;
    let year = sources
        .year_field
        .as_ref()
        .map(|field| layer.table.require(field, "--year-field"))
        .transpose()?;
    leave_out_totals(&mut layer, reader.remarks);
    datras::leave_out_invalid(&mut layer, reader.remarks);
    let column = StratumColumn::find(&mut layer, strata, reader.remarks)?;
    let stratum_of = |row: &Row| {
        column
            .as_ref()
            .and_then(|column| column.stratum(&row.values[column.field]))
    };
    let is_named: Vec<_> = layer
        .table
        .rows
        .iter()
        .map(|row| stratum_of(row).is_some())
        .collect();
    let positions = positions(&layer, &is_named, chosen, reader)?;

    let mut table = layer.table;
    table
        .rows
        .retain(|row| stratum_of(row).is_some() || positions.contains_key(&row.number));
    let densities = catches
        .iter()
        .map(|&field| read_quantities(&table, field, Quantity::Catch, reader.remarks));
    let densities: Vec<_> = densities.collect::<Result<_>>()?;
    let mut hauls = Vec::new();
    for (place, row) in table.rows.iter().enumerate() {
        let no_year = |field| {
            table.fault(
                row,
                format!("{} is empty; fill in the year", table.fields[field]),
            )
        };
        hauls.push(Haul {
            stratum: stratum_of(row),
            position: positions.get(&row.number).copied(),
            year: year
                .map(|field| table.label(row, field).ok_or_else(|| no_year(field)))
                .transpose()?,
            densities: densities.iter().map(|column| column[place]).collect(),
        });
    }
    Ok(Rows {
        table,
        hauls,
        catches,
    })
}

/// A spreadsheet often has a row of sums under each stratum.
fn leave_out_totals(layer: &mut Layer, remarks: &mut Remarks) {
    const WORDS: [&str; 8] = [
        "total", "totals", "totalt", "subtotal", "sum", "summe", "mean", "average",
    ];
    let table = &layer.table;
    let is_total = |value: &Value| matches!(value, Value::Text(text) if text.split([' ', '-', ':']).any(|word| WORDS.iter().any(|known| word.eq_ignore_ascii_case(known))));
    // Such a word in the first columns stands in place of a haul's number, and later ones are remarks.
    let labels =
        (0..table.fields.len().min(3)).filter(|&field| !table.has_role(field, &Role::Plain));
    let mut labels = labels.filter(|&field| {
        (1..=table.rows.len() / 2)
            .contains(&table.column(field).filter(|value| is_total(value)).count())
    });
    if let Some(field) = labels.next() {
        let marked: Vec<_> = table.column(field).map(is_total).collect();
        let said = format!(
            "left out these rows of {}, which seem to be totals ({} keeps them)",
            table.source,
            table.option("plain", field)
        );
        remarks.warn_of(said, &layer.remove_features(&marked));
    }
}

/// By the numbers of the rows. A row that names its stratum needs none, and has one only as a check.
fn positions(
    layer: &Layer,
    is_named: &[bool],
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<FxHashMap<usize, Position>> {
    let (table, named) = (&layer.table, chosen.named(&layer.table)?);
    let mut positions = FxHashMap::default();
    if let Some(first) = is_named.iter().position(|is_named| !is_named) {
        let hint = format!(
            "{} {} of {} names no stratum, so it needs a position; --column stratum=HEADER names the column of strata, and --column filled=HEADER gives a blank the value above it",
            table.row_kind, table.rows[first].number, table.source
        );
        positions = positions_without(layer, is_named, named, reader)
            .map_err(|error| error.with_hint(hint))?;
    }
    let has_positions = !layer.shapes.iter().all(Shapes::is_empty)
        || chosen.position_fields(&table.titles()).is_some();
    if has_positions && is_named.contains(&true) {
        let others: Vec<_> = is_named.iter().map(|is_named| !is_named).collect();
        match reader.quietly(|reader| positions_without(layer, &others, named, reader)) {
            Ok(more) => positions.extend(more),
            Err(cause) => reader.remarks.note(format!("the hauls were not checked against the strata that they name, since their positions cannot be read: {cause}")),
        }
    }
    Ok(positions)
}

fn positions_without(
    layer: &Layer,
    marked: &[bool],
    named: Named,
    reader: &mut Reader,
) -> Result<FxHashMap<usize, Position>> {
    let mut layer = layer.clone();
    layer.remove_features(marked);
    layer.reduce_to_points();
    let positions = read_positions(&mut layer, named, reader)?.positions;
    Ok(layer
        .table
        .rows
        .iter()
        .map(|row| row.number)
        .zip(positions)
        .collect())
}
