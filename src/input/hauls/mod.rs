//! Past hauls: their strata or positions, their years and their catches.

mod datras;
mod densities;
mod repeats;
mod species;
mod tries;

pub(crate) use densities::PerArea;

use rustc_hash::FxHashMap;

use super::{
    Reader,
    columns::{Chosen, Mark},
    layer::Purpose,
    outcomes::item_name_field,
    placing::StratumColumn,
    positions::positions_by_row,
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
    model::{Haul, Hauls, LayerSource, Names, Sources},
};

const PURPOSE: Purpose = Purpose {
    noun: "hauls",
    hints: &["haul", "catch"],
    suits: |shapes| !shapes.points.is_empty() || !shapes.lines.is_empty(),
};

/// What hauls are read for.
#[derive(Clone, Copy)]
pub(super) enum Aim<'a> {
    /// To share stations among strata. A haul that cannot be used is left out.
    Allocation,
    /// To give a total, so no haul may be lost in silence.
    Estimate {
        /// Of the plan whose stations they name.
        names: Option<&'a Names>,
        /// Without it, the densities stay in their own unit.
        per_area: Option<PerArea<'a>>,
    },
}

impl<'a> Aim<'a> {
    fn names(self) -> Option<&'a Names> {
        match self {
            Self::Estimate { names, .. } => names,
            Self::Allocation => None,
        }
    }
}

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
    aim: Aim,
    reader: &mut Reader,
) -> Result<Hauls> {
    let mut rows = read_rows(source, sources, strata, aim, reader)?;
    let species = sources
        .species_field
        .as_ref()
        .map(|field| rows.table.require(field, "--species-field"))
        .transpose()?;
    rows.raise_lengths(species, reader.remarks);
    let per_area = match aim {
        Aim::Estimate { per_area, .. } => per_area,
        Aim::Allocation => sources
            .swept_field
            .as_deref()
            .map(PerArea::swept_in_any_unit),
    };
    if let Some(rules) = per_area {
        rows.per_square_mile(rules, species, reader.remarks)?;
    }
    let units = rows.mass_units();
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
        // A plan refuses a haul that it lacks.
        if blank > 0 && aim.names().is_none() {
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
        units: units.into_iter().cycle().take(fields.len()).collect(),
        fields,
        has_all_species,
        hauls,
    })
}

fn read_rows(
    source: &LayerSource,
    sources: &Sources,
    strata: &Strata,
    aim: Aim,
    reader: &mut Reader,
) -> Result<Rows> {
    let chosen = Chosen {
        mark: sources
            .catch_fields
            .first()
            .map_or(Mark::Positions, |header| Mark::Figures {
                option: "--catch-field",
                header,
            }),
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
    let name = aim
        .names()
        .map(|names| item_name_field(&layer.table, names, reader.remarks))
        .transpose()?;
    let is_estimate = matches!(aim, Aim::Estimate { .. });
    if is_estimate {
        check_years(&layer.table, year, reader.remarks)?;
        let has_parts =
            sources.species_field.is_some() || layer.table.field_as(&Role::Summed).is_some();
        tries::keep_valid(
            &mut layer,
            tries::Keys {
                name,
                year,
                has_parts,
            },
            reader.remarks,
        )?;
    } else {
        datras::leave_out_invalid(&mut layer, reader.remarks);
        tries::leave_out_failed(&mut layer, reader.remarks);
    }
    if layer.table.rows.is_empty() {
        bail!(
            Input,
            "{source} holds no valid haul; check its column of status"
        );
    }
    let column = match name {
        Some(_) => None,
        None => StratumColumn::find(
            &mut layer,
            strata,
            is_estimate && sources.filter.is_none(),
            reader.remarks,
        )?,
    };
    let stratum_of = |row: &Row| {
        column
            .as_ref()
            .and_then(|column| column.stratum(&row.values[column.field]))
    };
    let is_named: Vec<_> = layer
        .table
        .rows
        .iter()
        .map(|row| name.is_some() || stratum_of(row).is_some())
        .collect();
    let positions = positions(&layer, &is_named, chosen, reader)?;

    let mut table = layer.table;
    table.roles.extend(name.map(|field| (Role::Haul, field)));
    table.rows.retain(|row| {
        name.is_some() || stratum_of(row).is_some() || positions.contains_key(&row.number)
    });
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
        let no_name = |field| {
            table.cell_fault(
                row,
                field,
                "the haul has no station; fill it in, or delete the row",
            )
        };
        hauls.push(Haul {
            row: row.number,
            name: name
                .map(|field| row.values[field].name().ok_or_else(|| no_name(field)))
                .transpose()?,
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

/// Hauls of several years would be taken for one survey. Two years may be one that spans New Year.
fn check_years(table: &Table, year: Option<usize>, remarks: &mut Remarks) -> Result<()> {
    let Some(field) = (0..table.fields.len())
        .find(|&field| year.is_none() && repeats::is_year_title(&table.fields[field]))
    else {
        return Ok(());
    };
    let (source, title, count) = (&table.source, &table.fields[field], table.distinct(field));
    let remedy = format!(
        "give --year-field {title} for an estimate of each, or {} if they are one survey",
        table.option("ignore", field)
    );
    if count > 2 {
        bail!(Input, "{source} has hauls of {count} years; {remedy}");
    } else if count == 2 {
        remarks.warn(format!(
            "{source} has hauls of two years, which were taken together; {remedy}"
        ));
    }
    Ok(())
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
        (positions, _) = positions_by_row(layer, is_named, named, reader)
            .map_err(|error| error.with_hint(hint))?;
    }
    let has_positions = !layer.shapes.iter().all(Shapes::is_empty)
        || chosen.position_fields(&table.titles()).is_some();
    if has_positions && is_named.contains(&true) {
        let others: Vec<_> = is_named.iter().map(|is_named| !is_named).collect();
        match reader.quietly(|reader| positions_by_row(layer, &others, named, reader)) {
            Ok((more, _)) => positions.extend(more),
            Err(cause) => reader.remarks.note(format!(
                "the positions of the hauls cannot be read, so they were not checked: {cause}"
            )),
        }
    }
    Ok(positions)
}
