//! The far ends of stations that are tows, from line geometry or from a second pair of columns.

use rustc_hash::FxHashMap;

use super::{
    Reader,
    columns::{Chosen, end_fields},
    positions::read_positions,
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::some_of,
    },
    geodesy::{NAUTICAL_MILE, Position},
    gis::Layer,
};

/// Miles past which a tow is likelier a slip than a haul, unless most are as long.
const LONG_TOW: f64 = 30.0;

/// Each tow's points after its start, by the number of its row.
pub(super) struct Tows(FxHashMap<usize, Vec<Position>>);

impl Tows {
    /// Leaves a layer of lines as the points where they start.
    pub fn read(layer: &mut Layer, chosen: Chosen, reader: &mut Reader) -> Result<Self> {
        let has_lines = layer.shapes.iter().any(|shapes| !shapes.lines.is_empty());
        if has_lines && chosen.lat.or(chosen.lon).is_none() {
            Self::from_lines(layer)
        } else {
            Self::from_columns(layer, chosen, reader)
        }
    }

    fn from_lines(layer: &mut Layer) -> Result<Self> {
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
        Ok(Self(tows))
    }

    fn from_columns(layer: &Layer, chosen: Chosen, reader: &mut Reader) -> Result<Self> {
        let table = &layer.table;
        let Some([lat, lon]) = end_fields(table, chosen) else {
            bail!(
                Input,
                "--tows: {} has neither lines nor columns for the ends among {}; call them \
                 start_lat, start_lon, end_lat and end_lon",
                table.source,
                some_of(&table.fields)
            );
        };
        // A row with no end is a station in one place.
        let mut with_ends = Layer {
            table: table.clone(),
            shapes: Vec::new(),
        };
        with_ends
            .table
            .rows
            .retain(|row| !(row.values[lat].is_missing() && row.values[lon].is_missing()));
        let ends = Chosen {
            lat: Some(&table.fields[lat]),
            lon: Some(&table.fields[lon]),
            catch: None,
        };
        let expected = with_ends.table.rows.clone();
        let read = read_positions(&mut with_ends, ends, reader)?;
        let numbers = with_ends.table.rows.iter().map(|row| row.number);
        let tows: FxHashMap<_, _> = numbers
            .zip(read.positions)
            .map(|(number, end)| (number, vec![end]))
            .collect();
        if let Some(row) = expected.iter().find(|row| !tows.contains_key(&row.number)) {
            return Err(table.fault(
                row,
                "the tow's end is a code for a missing value; fill it in, or leave it blank for a \
                 station in one place",
            ));
        }
        reader.remarks.note(format!(
            "{} of the {} stations are tows, which end at {} and {}",
            tows.len(),
            table.rows.len(),
            table.describe_field(lat),
            table.describe_field(lon)
        ));
        Ok(Self(tows))
    }

    /// The points of the tow in a row, without any that repeat the one before.
    pub fn take(&mut self, row: usize, start: Position) -> Vec<Position> {
        let mut points = self.0.remove(&row).unwrap_or_default();
        let mut last = start;
        points.retain(|&point| std::mem::replace(&mut last, point).metres_to(point) > 1.0);
        points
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
