//! The position of each row of a station table, from its columns or from its point.

use geo::Coord;
use rustc_hash::FxHashMap;

use super::{
    columns::{Named, PositionColumns, old_datum},
    reader::Reader,
    station_names::row_labels,
    strays::{Stray, coded_as_missing, far_from_the_rest, is_coded},
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        table::{Row, RowKind, Table},
    },
    geodesy::{Position, position::is_in_degrees},
    gis::{CrsName, Georeference, Layer, Scratch, Shapes},
};

pub(super) struct ReadPositions {
    /// One for each row that is left.
    pub positions: Vec<Position>,
    /// The columns that they came from, if any.
    pub fields: Vec<usize>,
    /// How they were read, in words.
    how: String,
}

/// What becomes of a row at a place such as −9, −9 that is far from all the others.
#[derive(PartialEq)]
pub(super) enum Codes {
    LeftOut,
    /// The caller has a better way to tell.
    Kept,
}

/// Rows with no position, or with a code for none, are taken out of the layer and reported.
pub(super) fn read_positions(
    layer: &mut Layer,
    named: Named,
    reader: &mut Reader,
) -> Result<ReadPositions> {
    read_places(layer, named, Codes::LeftOut, reader)
}

/// The positions of all rows but the `marked`, by the rows' numbers, and the fields that held them. A
/// line is taken at its start.
pub(super) fn positions_by_row(
    layer: &Layer,
    marked: &[bool],
    named: Named,
    reader: &mut Reader,
) -> Result<(FxHashMap<usize, Position>, Vec<usize>)> {
    let mut layer = layer.clone();
    layer.remove_features(marked);
    layer.reduce_to_points();
    let read = read_positions(&mut layer, named, reader)?;
    let numbers = layer.table.rows.iter().map(|row| row.number);
    Ok((numbers.zip(read.positions).collect(), read.fields))
}

pub(super) fn read_places(
    layer: &mut Layer,
    named: Named,
    codes: Codes,
    reader: &mut Reader,
) -> Result<ReadPositions> {
    let has_points = named == [None; 2] && !layer.shapes.iter().all(Shapes::is_empty);
    if has_points {
        let mut points = single_points(layer, reader.remarks)?;
        leave_out_codes(layer, &mut points, reader.remarks)?;
        let positions = points.into_iter().map(Position::at).collect();
        return Ok(ReadPositions {
            positions,
            fields: Vec::new(),
            how: "positions from its points".to_owned(),
        });
    }
    let columns = PositionColumns::find(
        &layer.table,
        named,
        reader.reading.is_packed,
        reader.remarks,
    )?;
    let rows = || layer.table.rows.iter();
    let is_blank = |row: &Row| columns.lat.is_blank(row) && columns.lon.is_blank(row);
    let blank: Vec<_> = rows().map(is_blank).collect();
    leave_out(layer, &blank, "with no position at all", reader.remarks)?;
    // A code such as −999 is no position on any reading.
    let is_void = |row| {
        numbers(&columns, row).is_some_and(|point| {
            is_coded(point) && (!is_in_degrees(point) || columns.lat.is_packed() && point.y < 0.0)
        })
    };
    let void: Vec<_> = layer.table.rows.iter().map(is_void).collect();
    leave_out(layer, &void, CODED, reader.remarks)?;

    let (mut points, crs) = as_written(&layer.table, &columns, reader)?;
    let mut how = columns.describe(&layer.table);
    if codes == Codes::LeftOut && crs.as_ref().is_none_or(|crs| crs.crs.is_geographic()) {
        leave_out_codes(layer, &mut points, reader.remarks)?;
    }
    if let Some(crs) = crs {
        how += &format!(", converted from {}", crs.crs.name().unwrap_or_default());
        for (row, point) in layer.table.rows.iter().zip(&mut points) {
            *point = crs.point(*point);
            if !is_in_degrees(*point) {
                return Err(layer.table.fault(
                    row,
                    "the position is nowhere on Earth in --input-crs; check both",
                ));
            }
        }
    }
    Ok(ReadPositions {
        positions: points.into_iter().map(Position::at).collect(),
        fields: columns.fields().collect(),
        how,
    })
}

const CODED: &str = "whose position is likely a code for a missing value";

/// Allocations hold rows for stations that are to be chosen at sea. Half a position is an error
/// instead.
fn leave_out(layer: &mut Layer, marked: &[bool], why: &str, remarks: &mut Remarks) -> Result<()> {
    let rows = row_labels(&layer.table, marked);
    layer.remove_features(marked);
    let Table {
        source, row_kind, ..
    } = &layer.table;
    if layer.table.rows.is_empty() {
        bail!(
            Input,
            "no {row_kind} of {source} that needs a position has one; check the file, or name its columns with --column lat=HEADER --column lon=HEADER"
        );
    } else if !rows.is_empty() {
        remarks.warn(format!(
            "{source}: left out {} {why}: {row_kind} {}",
            rows.len(),
            rows.join(", ")
        ));
    }
    Ok(())
}

fn leave_out_codes(
    layer: &mut Layer,
    points: &mut Vec<Coord>,
    remarks: &mut Remarks,
) -> Result<()> {
    let coded = coded_as_missing(points);
    let mut marks = coded.iter();
    let left_out: Vec<_> = points
        .extract_if(.., |_| marks.next() == Some(&true))
        .collect();
    let code = left_out
        .first()
        .map(|point| format!(", such as {}, {}", point.y, point.x))
        .unwrap_or_default();
    leave_out(layer, &coded, &format!("{CODED}{code}"), remarks)
}

fn single_points(layer: &mut Layer, remarks: &mut Remarks) -> Result<Vec<Coord>> {
    let blank: Vec<_> = layer.shapes.iter().map(Shapes::is_empty).collect();
    leave_out(layer, &blank, "with no position at all", remarks)?;
    let rows = layer.table.rows.iter().zip(&layer.shapes);
    rows.map(|(row, shapes)| match shapes.points[..] {
        [point] if shapes.coords().count() == 1 => Ok(point),
        _ => Err(layer.table.fault(
            row,
            "it is not a single point; add --tows for lines, or give polygons to --strata",
        )),
    })
    .collect()
}

fn numbers(columns: &PositionColumns, row: &Row) -> Option<Coord> {
    Some(Coord {
        x: columns.lon.number(row)?,
        y: columns.lat.number(row)?,
    })
}

/// The coordinates in the table's own CRS, and that CRS if it is not simply WGS 84.
fn as_written(
    table: &Table,
    columns: &PositionColumns,
    reader: &mut Reader,
) -> Result<(Vec<Coord>, Option<Georeference>)> {
    let _quiet = Scratch::new();
    let PositionColumns { lat, lon } = columns;
    let degrees = table.rows.iter().map(|row| {
        Ok(Coord {
            y: lat.degrees(table, row)?,
            x: lon.degrees(table, row)?,
        })
    });
    let refusal = match degrees.collect() {
        Ok::<Vec<_>, _>(points) => {
            let datum = datum(table, columns, &points, reader)?;
            return Ok((points, datum));
        }
        Err(refusal) => refusal,
    };
    let is_projected = reader
        .reading
        .input_crs
        .as_ref()
        .map(CrsName::open)
        .transpose()?
        .map(|crs| crs.is_projected());
    let may_be_projected = is_projected.unwrap_or(lat.may_be_planar() && lon.may_be_planar());
    let plain: Option<Vec<_>> = table.rows.iter().map(|row| numbers(columns, row)).collect();
    let Some(points) = plain.filter(|_| may_be_projected) else {
        return Err(refusal);
    };
    let crs = reader.georeference(&table.source, None, points.iter().copied())?;
    Ok((points, Some(crs)))
}

/// The datum of a table in degrees, if it is not WGS 84.
fn datum(
    table: &Table,
    columns: &PositionColumns,
    points: &[Coord],
    reader: &mut Reader,
) -> Result<Option<Georeference>> {
    // GPX is on WGS 84 by definition.
    if table.row_kind != RowKind::Waypoint
        && let Some(datum) = reader.given_datum(&table.source, points)?
    {
        return Ok(Some(datum));
    }
    let titles = table.titles();
    let in_cells = || {
        table
            .column(table.find("datum")?)
            .find_map(|value| old_datum(&value.to_string()))
    };
    if let Some(datum) = columns
        .fields()
        .find_map(|field| old_datum(&titles[field]))
        .or_else(in_cells)
    {
        reader.remarks.warn(format!(
            "{}: the table says {datum}, but the positions were read as WGS 84; --input-crs \
             converts them, as with EPSG:4230 for ED50",
            table.source
        ));
    }
    Ok(None)
}

impl ReadPositions {
    /// Takes the rows that are marked out of a table, and their positions out of these.
    pub fn remove(&mut self, table: &mut Table, marked: &[bool]) {
        table.remove_rows(marked);
        let mut marks = marked.iter();
        self.positions.retain(|_| marks.next() != Some(&true));
    }

    /// Shows how the first station came out, and names those that are far from the others.
    pub fn report(&self, table: &Table, names: &[String], remarks: &mut Remarks) {
        let Table {
            source,
            row_kind,
            rows,
            ..
        } = table;
        remarks.note(format!(
            "{source}: {}; the first station, {}, is at {}",
            self.how, names[0], self.positions[0]
        ));
        let strays =
            far_from_the_rest(&self.positions)
                .into_iter()
                .map(|Stray { index, miles }| {
                    format!(
                        "{} ({row_kind} {}) at {}, {miles:.0} nm away",
                        names[index], rows[index].number, self.positions[index]
                    )
                });
        remarks.warn_of(
            format!(
                "{source}: these stations are far from all the others; look for a lost sign, a \
                 slip of a digit or a code for a missing value"
            ),
            &strays.collect::<Vec<_>>(),
        );
    }
}
