//! The user's own stations, from a table or a point layer.

use super::{
    Reader,
    columns::{Chosen, start_fields},
    delimited, gpx,
    layer::{Purpose, read_layer},
    positions::read_positions,
    station_names::station_names,
    text,
    tows::{Tows, warn_of_long_tows},
    workbook,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        remarks::Remarks,
        table::{RowKind, Table, Value},
    },
    geodesy::Position,
    gis::{Layer, Source},
    model::LayerSource,
};

const PURPOSE: Purpose = Purpose {
    noun: "stations",
    hints: &["station"],
    suits: |shapes| !shapes.points.is_empty(),
};

#[derive(Default)]
pub(super) struct StationTable {
    /// One row for each station, with numbers stored as numbers.
    pub table: Table,
    pub positions: Vec<Position>,
    /// Each tow's points after its start. It is empty without `--tows`.
    pub tows: Vec<Vec<Position>>,
    /// Unique.
    pub names: Vec<String>,
    /// Whether the positions were read from columns.
    pub typed: bool,
}

impl StationTable {
    /// The stations and the points of their tows, in degrees.
    pub fn points(&self) -> impl Iterator<Item = geo::Coord> {
        self.positions
            .iter()
            .chain(self.tows.iter().flatten())
            .map(|position| position.coord())
    }
}

pub(super) fn read_stations(
    source: &LayerSource,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<StationTable> {
    from_layer(
        read_table_or_layer(source, PURPOSE, chosen, reader)?,
        chosen,
        reader,
    )
}

/// The same, where stations may have two ends.
pub(super) fn read_tows(
    source: &LayerSource,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<StationTable> {
    let purpose = Purpose {
        noun: "tows",
        hints: &["tow", "line", "haul"],
        suits: |shapes| !shapes.lines.is_empty() || !shapes.points.is_empty(),
    };
    let mut layer = read_table_or_layer(source, purpose, chosen, reader)?;
    let has_lines = layer.shapes.iter().any(|shapes| !shapes.lines.is_empty());
    let mut tows = Tows::read(&mut layer, chosen, reader)?;
    let starts =
        start_fields(&layer.table).filter(|_| !has_lines && chosen.lat.or(chosen.lon).is_none());
    let titles = starts.map(|fields| fields.map(|field| layer.table.fields[field].clone()));
    let chosen = titles.as_ref().map_or(chosen, |[lat, lon]| Chosen {
        lat: Some(lat),
        lon: Some(lon),
        catch: None,
    });
    let mut stations = from_layer(layer, chosen, reader)?;
    let rows = stations.table.rows.iter().zip(&stations.positions);
    stations.tows = rows
        .map(|(row, &start)| tows.take(row.number, start))
        .collect();
    if stations.tows.iter().all(Vec::is_empty) {
        bail!(
            Input,
            "--tows: every station of {source} ends where it starts; check its columns, or leave \
             --tows out"
        );
    }
    warn_of_long_tows(&stations.names, &stations.positions, &stations.tows, reader);
    Ok(stations)
}

/// A table comes as a layer with no shapes.
pub(super) fn read_table_or_layer(
    source: &LayerSource,
    purpose: Purpose,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<Layer> {
    if let LayerSource::File(name) = source
        && let Some(table) = read_table(name, chosen, reader.remarks)?
    {
        return Ok(Layer {
            table,
            shapes: Vec::new(),
        });
    }
    read_layer(source, purpose, None, reader)
}

/// The rows of a text table, a spreadsheet or GPX. Any other file is left to GDAL.
fn read_table(name: &str, chosen: Chosen, remarks: &mut Remarks) -> Result<Option<Table>> {
    let source = Source::new(name)?;
    source.check_exists()?;
    Ok(Some(match &*source.extension() {
        "csv" | "tsv" | "txt" | "tab" | "dat" | "psv" | "prn" | "" if !source.path.is_dir() => {
            delimited::parse(name, &text::read(source.path, remarks)?, chosen, remarks)?
        }
        "xlsx" | "xlsm" | "xls" | "ods" => workbook::read(&source, chosen, remarks)?,
        "gpx" => gpx::parse(
            name,
            &text::read(source.path, remarks)?,
            source.layer,
            remarks,
        )?,
        _ => return Ok(None),
    }))
}

/// A table has no shapes, and its positions are read from its columns.
fn from_layer(mut layer: Layer, chosen: Chosen, reader: &mut Reader) -> Result<StationTable> {
    let source = &layer.table.source;
    match layer.table.rows.len() {
        0 => bail!(
            Input,
            "{source} holds no stations; check that it is the right file"
        ),
        count if count > limits::STATIONS => {
            bail!(
                Input,
                "{source} holds {count} stations, over the limit of {}; split the survey",
                limits::STATIONS
            )
        }
        _ => {}
    }
    let read = read_positions(&mut layer, chosen, reader)?;
    let mut table = layer.table;
    let names = station_names(&table, &read.fields, reader.remarks);
    read.report(&table, &names, reader.remarks);
    store_numbers(&mut table);
    // GPX has its positions in attributes, but they are decimal degrees by definition.
    let typed = !read.fields.is_empty() && table.row_kind != RowKind::Waypoint;
    Ok(StationTable {
        table,
        positions: read.positions,
        tows: Vec::new(),
        names,
        typed,
    })
}

/// Gives the columns of a text table their types. A layer's have theirs.
pub(super) fn store_numbers(table: &mut Table) {
    if table.row_kind != RowKind::Feature {
        let thousands = if has_decimal_commas(table) { '.' } else { ',' };
        for field in 0..table.fields.len() {
            store_column(table, field, thousands);
        }
    }
}

pub(super) fn has_decimal_commas(table: &Table) -> bool {
    let is_decimal = |text: &str| {
        text.split_once(',')
            .is_some_and(|(_, fraction)| fraction.len() != 3)
    };
    let mut cells = table.rows.iter().flat_map(|row| &row.values);
    cells.any(
        |value| matches!(value, Value::Text(text) if is_decimal(text) && value.number().is_some()),
    )
}

/// Turns a column of text into numbers, unless that could change one, as it would 007 or 1,234.
fn store_column(table: &mut Table, field: usize, thousands: char) {
    let plain = |text: &str| {
        let digits = text.trim_start_matches('-');
        let padded =
            digits.starts_with('0') && digits[1..].starts_with(|c: char| c.is_ascii_digit());
        let grouped = digits
            .split_once(thousands)
            .is_some_and(|(_, rest)| rest.len() == 3);
        !padded
            && !grouped
            && digits
                .chars()
                .all(|c| c.is_ascii_digit() || ".,".contains(c))
            && (digits.len() < 16 || digits.contains(['.', ',']))
    };
    let present = || table.column(field).filter(|value| !value.is_missing());
    if present().next().is_some()
        && present().all(|value| value.number().is_some() && plain(&value.to_string()))
    {
        let whole = present().all(|value| !value.to_string().contains(['.', ',']));
        for value in table.rows.iter_mut().map(|row| &mut row.values[field]) {
            *value = value.number().map_or(Value::Null, |number| {
                if whole {
                    Value::Integer(number as i64)
                } else {
                    Value::Real(number)
                }
            });
        }
    }
}

#[cfg(test)]
mod tests;
