//! The user's own stations, from a table or a point layer.

use super::{
    Reader,
    columns::{Chosen, start_fields},
    layer::Purpose,
    positions::read_positions,
    repeats::{repeated_stations, warn_of_repeats},
    station_names::station_names,
    tables::read_table_or_layer,
    tows::{Tows, warn_of_long_tows},
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        table::{RowKind, Table},
    },
    geodesy::Position,
    gis::Layer,
    model::{LayerSource, Sources},
};

const STATIONS: Purpose = Purpose {
    noun: "stations",
    hints: &["station"],
    suits: |shapes| !shapes.points.is_empty(),
};
const TOWS: Purpose = Purpose {
    noun: "tows",
    hints: &["tow", "line", "haul"],
    suits: |shapes| !shapes.lines.is_empty() || !shapes.points.is_empty(),
};

#[derive(Default)]
pub(super) struct StationTable {
    /// One row for each station.
    pub table: Table,
    pub positions: Vec<Position>,
    /// Each tow's points after its start. A station in one place has none.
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
    sources: &Sources,
    reader: &mut Reader,
) -> Result<StationTable> {
    let chosen = Chosen {
        takes_lines: sources.has_tows,
        ..Chosen::new(sources)
    };
    let purpose = if sources.has_tows { TOWS } else { STATIONS };
    from_layer(
        read_table_or_layer(source, purpose, chosen, reader)?,
        chosen,
        reader,
    )
}

/// A table has no shapes, and its positions are read from its columns.
fn from_layer(mut layer: Layer, chosen: Chosen, reader: &mut Reader) -> Result<StationTable> {
    let source = layer.table.source.clone();
    if layer.table.rows.is_empty() {
        bail!(
            Input,
            "{source} holds no stations; check that it is the right file"
        );
    }
    let mut named = chosen.named(&layer.table)?;
    let has_lines = layer.shapes.iter().any(|shapes| !shapes.lines.is_empty());
    let mut ends = if !chosen.takes_lines {
        Tows::default()
    } else if has_lines && named == [None; 2] {
        Tows::from_lines(&mut layer)?
    } else {
        named = start_fields(&layer.table, named)?;
        Tows::from_columns(&layer.table, named, reader)?
    };
    let mut read = read_positions(&mut layer, named, reader)?;
    let mut table = layer.table;
    let repeated = repeated_stations(&mut table, &read.positions, reader.remarks);
    read.remove(&mut table, &repeated);
    if table.rows.len() > limits::STATIONS {
        bail!(
            Input,
            "{source} holds {} stations, over the limit of {}; split the survey",
            table.rows.len(),
            limits::STATIONS
        );
    }

    let names = station_names(&table, &read.fields, reader.remarks);
    read.report(&table, &names, reader.remarks);
    let tows = ends.take(&table, &read.positions, reader.remarks);
    if chosen.takes_lines && tows.iter().all(Vec::is_empty) {
        bail!(
            Input,
            "--tows: every station of {source} ends where it starts; check its columns, or leave --tows out"
        );
    }
    warn_of_long_tows(&names, &read.positions, &tows, reader);
    warn_of_repeats(&table, &read.positions, &tows, "visited", reader.remarks);
    // GPX has its positions in attributes, but they are decimal degrees by definition.
    let typed = !read.fields.is_empty() && table.row_kind != RowKind::Waypoint;
    Ok(StationTable {
        table,
        positions: read.positions,
        tows,
        names,
        typed,
    })
}

#[cfg(test)]
mod tests;
