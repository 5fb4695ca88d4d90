//! The far ends of stations that are tows, from line geometry or from a second pair of columns.

use rustc_hash::FxHashMap;

use super::{
    Reader,
    columns::{Named, end_fields},
    positions::{Codes, read_places},
    station_names::row_labels,
    strays::{is_coded, is_missing_code},
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        table::{Row, Table},
    },
    geodesy::{NAUTICAL_MILE, Position, position::is_in_degrees},
    gis::Layer,
};

/// Miles past which a tow is likelier a slip than a haul, unless most are as long.
const LONG_TOW: f64 = 30.0;

/// Miles from its start past which an end such as −9, −9 is a code for none.
const FAR_END: f64 = 100.0;

/// Each tow's points after its start, by the number of its row.
#[derive(Default)]
pub(super) struct Tows {
    points: FxHashMap<usize, Vec<Position>>,
    /// The columns with the latitudes and the longitudes of the ends, unless they came from lines.
    columns: Option<[usize; 2]>,
}

impl Tows {
    /// Leaves a layer of lines as the points where they start.
    pub fn from_lines(layer: &mut Layer) -> Result<Self> {
        let mut tows = FxHashMap::default();
        for (row, shapes) in layer.table.rows.iter().zip(&layer.shapes) {
            let parts = &shapes.lines;
            let ends = |part: &geo::LineString| {
                [part.0.first(), part.0.last()].map(|end| end.copied().map(Position::at))
            };
            // A line that is cut at ±180° is still one.
            let is_whole = parts.array_windows().all(|[a, b]| {
                ends(a)[1]
                    .zip(ends(b)[0])
                    .is_some_and(|(a, b)| a.metres_to(b) < 1.0)
            });
            if !is_whole || !shapes.polygons.is_empty() {
                return Err(layer
                    .table
                    .fault(row, "it is not one line; split it into single tows"));
            }
            let points = parts.iter().flatten().skip(1).copied().map(Position::at);
            tows.insert(row.number, points.collect());
        }
        layer.reduce_to_points();
        Ok(Self {
            points: tows,
            columns: None,
        })
    }

    pub fn from_columns(table: &Table, starts: Named, reader: &mut Reader) -> Result<Self> {
        let Some([lat, lon]) = end_fields(table, starts)? else {
            bail!(
                Input,
                "--tows: {} has neither lines nor columns for the ends among {}; name them with --column end_lat=HEADER --column end_lon=HEADER, and the same for start_lat and start_lon",
                table.source,
                some_of(&table.fields)
            );
        };
        // A row with no end is a station in one place.
        let has_no_end = |row: &Row| {
            let numbers = row.values[lon]
                .number()
                .zip(row.values[lat].number())
                .map(geo::Coord::from);
            let is_void = numbers.is_some_and(|end| is_coded(end) && !is_in_degrees(end));
            is_void || (row.values[lat].is_blank() && row.values[lon].is_blank())
        };
        let mut with_ends = Layer::of_table(table.clone());
        with_ends.table.rows.retain(|row| !has_no_end(row));
        let mut points = FxHashMap::default();
        if !with_ends.table.rows.is_empty() {
            let read = read_places(&mut with_ends, [Some(lat), Some(lon)], Codes::Kept, reader)?;
            let numbers = with_ends.table.rows.iter().map(|row| row.number);
            points.extend(
                numbers
                    .zip(read.positions)
                    .map(|(number, end)| (number, vec![end])),
            );
        }
        Ok(Self {
            points,
            columns: Some([lat, lon]),
        })
    }

    /// For each row, the points of its tow without any that repeat the one before.
    pub fn take(
        &mut self,
        table: &Table,
        starts: &[Position],
        remarks: &mut Remarks,
    ) -> Vec<Vec<Position>> {
        let (mut tows, mut coded) = (Vec::new(), Vec::new());
        for (row, &start) in table.rows.iter().zip(starts) {
            let mut points = self.points.remove(&row.number).unwrap_or_default();
            let is_code = |field: usize| row.values[field].number().is_some_and(is_missing_code);
            let is_far = points
                .last()
                .is_none_or(|&end| start.metres_to(end) > FAR_END * NAUTICAL_MILE);
            let has_no_end = is_far
                && self
                    .columns
                    .is_some_and(|fields| fields.into_iter().all(is_code));
            coded.push(has_no_end);
            let mut last = start;
            points.retain(|&point| {
                !has_no_end && std::mem::replace(&mut last, point).metres_to(point) > 1.0
            });
            tows.push(points);
        }
        if let Some([lat, lon]) = self.columns {
            remarks.note(format!(
                "{} of the {} stations are tows, which end at {} and {}",
                tows.iter().filter(|tow| !tow.is_empty()).count(),
                tows.len(),
                table.describe_field(lat),
                table.describe_field(lon)
            ));
        }
        remarks.warn_of(
            format!("these rows of {} have a code for a missing value as their end, and are stations in one place", table.source),
            &row_labels(table, &coded),
        );
        tows
    }
}

/// Warns of tows that are far longer than the rest.
pub(super) fn warn_of_long_tows(
    names: &[String],
    starts: &[Position],
    tows: &[Vec<Position>],
    reader: &mut Reader,
) {
    let ends = starts.iter().zip(tows);
    let miles: Vec<_> = ends
        .map(|(start, tow)| {
            tow.last()
                .map_or(0.0, |&end| start.metres_to(end) / NAUTICAL_MILE)
        })
        .collect();
    let mut sorted = miles.clone();
    sorted.sort_by(f64::total_cmp);
    let limit = LONG_TOW.max(5.0 * sorted[(sorted.len() - 1) / 2]);
    let long = names.iter().zip(miles).filter(|&(_, miles)| miles > limit);
    reader.remarks.warn_of(
        "these tows are far longer than the rest; look for a lost sign or a slip of a digit",
        &long
            .map(|(name, miles)| format!("{name} ({miles:.0} nm)"))
            .collect::<Vec<_>>(),
    );
}
