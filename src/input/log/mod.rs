//! A haul log: a row for each try at a station, with how it ended, and when and where if that is known.

mod times;

use rustc_hash::FxHashMap;

use super::{
    Reader,
    columns::{Chosen, Mark},
    layer::Purpose,
    outcomes::{find_status, item_name_field, read_outcomes},
    positions::positions_by_row,
    quantities::store_numbers,
    tables::read_table_or_layer,
};
use crate::{
    base::{
        error::{Result, bail},
        roles::Role,
        table::Row,
    },
    geodesy::Position,
    gis::{Layer, Shapes},
    model::{Calendar, HaulLog, LayerSource, Names, Outcome, Try},
};

const PURPOSE: Purpose = Purpose {
    noun: "log",
    hints: &["log", "haul"],
    suits: |shapes| shapes.polygons.is_empty(),
};

/// Times with no zone of their own are in that of the `calendar`.
pub(crate) fn read_log(
    name: &str,
    names: &Names,
    calendar: &Calendar,
    reader: &mut Reader,
) -> Result<HaulLog> {
    let chosen = Chosen {
        mark: Mark::Names,
        takes_lines: false,
        ..Chosen::by_roles(&reader.reading.columns)
    };
    let mut layer =
        read_table_or_layer(&LayerSource::File(name.to_owned()), PURPOSE, chosen, reader)?;
    if layer.table.rows.is_empty() {
        bail!(
            Input,
            "{name} has no rows; give the log once something has been tried"
        );
    }
    let name_field = item_name_field(&layer.table, names, reader.remarks)?;
    let status = find_status(&layer.table, reader.remarks);
    let outcomes = match status {
        Some(field) => read_outcomes(&layer.table, field)?,
        None => {
            reader.remarks.note(format!("{name} has no column of status, so every row is ok (--column status=HEADER names one)"));
            vec![Some(Outcome::Ok); layer.table.rows.len()]
        }
    };
    let (times, time_fields) = times::read(&layer.table, calendar, reader.remarks)?;
    let (positions, position_fields) = read_positions(&layer, chosen, reader)?;
    let table = &mut layer.table;
    let vessel = table
        .field_as(&Role::Vessel)
        .or(table.find("vessel"))
        .or(table.find("ship"));

    let (mut tries, mut untried) = (Vec::new(), Vec::new());
    for ((row, outcome), time) in table.rows.iter().zip(outcomes).zip(times) {
        let Some(station) = row.values[name_field].name() else {
            // A row with no status either tells of something else, such as a day hove to.
            if outcome.is_none() {
                continue;
            }
            return Err(table.cell_fault(
                row,
                name_field,
                "the station has no name; fill it in, or delete the row",
            ));
        };
        match (outcome, status) {
            (Some(outcome), _) => tries.push(Try {
                row: row.number,
                name: station,
                outcome,
                time,
                position: positions.get(&row.number).copied(),
                vessel: vessel.and_then(|field| table.label(row, field)),
                values: Vec::new(),
            }),
            (None, Some(field)) if time.is_some() => {
                let cause = format!(
                    "{station} has a time but no status; write ok, failed, untrawlable or extra"
                );
                return Err(table.cell_fault(row, field, cause));
            }
            (None, _) => untried.push(station),
        }
    }
    reader.remarks.warn_of(
        format!("these have no status in {name}, and count as not yet tried"),
        &untried,
    );
    if tries.is_empty() {
        bail!(
            Input,
            "no row of {name} has a status; write ok, failed, untrawlable or extra for each try"
        );
    }

    // A vessel's number is in the plan already, but its name is not.
    let numbers = vessel.filter(|&field| {
        table
            .column(field)
            .all(|value| value.is_missing() || value.number().is_some())
    });
    let used: Vec<_> = [name_field]
        .into_iter()
        .chain(status)
        .chain(numbers)
        .chain(time_fields)
        .chain(position_fields)
        .collect();
    let kept: Vec<_> = (0..table.fields.len())
        .filter(|field| !used.contains(field))
        .collect();
    store_numbers(table, &[]);
    let rows: FxHashMap<_, _> = table.rows.iter().map(|row| (row.number, row)).collect();
    for attempt in &mut tries {
        attempt.values = kept
            .iter()
            .map(|&field| rows[&attempt.row].values[field].clone())
            .collect();
    }
    Ok(HaulLog {
        source: name.to_owned(),
        columns: kept
            .iter()
            .map(|&field| table.fields[field].clone())
            .collect(),
        tries,
    })
}

/// The positions by the numbers of their rows, and the fields that held them. Any row may lack one.
fn read_positions(
    layer: &Layer,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<(FxHashMap<usize, Position>, Vec<usize>)> {
    let table = &layer.table;
    let fields = chosen.position_fields(&table.titles());
    let has_shapes = !layer.shapes.iter().all(Shapes::is_empty);
    let is_blank = |(index, row): (usize, &Row)| match fields {
        _ if has_shapes => layer.shapes[index].is_empty(),
        Some(fields) => fields.iter().all(|&field| row.values[field].is_blank()),
        None => true,
    };
    let blank: Vec<_> = table.rows.iter().enumerate().map(is_blank).collect();
    if !blank.contains(&false) {
        return Ok((
            FxHashMap::default(),
            fields.map(Vec::from).unwrap_or_default(),
        ));
    }
    positions_by_row(layer, &blank, chosen.named(table)?, reader)
}
