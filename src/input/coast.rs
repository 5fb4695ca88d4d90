//! The user's own land, as polygons or as shorelines that close.

use geo::{Coord, LineString, MultiPolygon, Polygon};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Reader,
    layer::{Purpose, read_layer},
};
use crate::{
    base::error::{Result, bail},
    geodesy::{
        Position,
        overlay::{DEGREES, rings},
    },
    gis::{Layer, Shapes},
    model::{Coast, CoastSource, LayerSource},
};

const PURPOSE: Purpose = Purpose {
    noun: "land",
    hints: &["land", "coast", "shore"],
    suits: |shapes| !shapes.polygons.is_empty() || !shapes.lines.is_empty(),
};

pub(crate) fn read_coast(source: &CoastSource, reader: &mut Reader) -> Result<Coast> {
    Ok(match source {
        CoastSource::BuiltIn => Coast::BuiltIn,
        CoastSource::NoLand => Coast::Given(MultiPolygon::empty()),
        CoastSource::Layer(source) => Coast::Given(read_land(source, reader)?),
    })
}

fn read_land(source: &LayerSource, reader: &mut Reader) -> Result<MultiPolygon> {
    let Layer { table, shapes } = read_layer(source, PURPOSE, None, reader)?;
    let areas: Vec<_> = shapes.par_iter().map(Shapes::area).collect();
    let repaired: Vec<_> = table
        .rows
        .iter()
        .zip(&areas)
        .filter(|(_, area)| area.was_repaired)
        .map(|(row, _)| row.number)
        .collect();
    reader.remarks.warn_of(
        format!("repaired invalid rings in these features of {source}"),
        &repaired,
    );
    let mut land: Vec<_> = areas.into_iter().flat_map(|area| area.polygons).collect();

    let lines: Vec<_> = shapes
        .into_iter()
        .flat_map(|shapes| shapes.lines)
        .filter(|line| line.0.len() > 1)
        .collect();
    if !lines.is_empty() {
        let polygons = close(lines)
            .map_err(|error| error.within(source))?
            .into_iter()
            .map(|ring| Polygon::new(ring, Vec::new()))
            .collect();
        // A ring within a ring is a lake.
        land.extend(
            DEGREES.even_odd(
                Shapes {
                    polygons,
                    ..Shapes::default()
                }
                .area()
                .polygons
                .iter()
                .flat_map(rings),
            ),
        );
        reader.remarks.note(format!(
            "the lines of {source} were closed into rings, with land inside"
        ));
    }
    if land.is_empty() {
        bail!(
            Input,
            "{source} holds no polygons or closed lines; give land as polygons, or --coast none \
             for open water"
        );
    }
    Ok(MultiPolygon(land))
}

/// Joins lines end to end into rings.
fn close(lines: Vec<LineString>) -> Result<Vec<LineString>> {
    let key = |c: Coord| ((c.x * 1e6).round() as i64, (c.y * 1e6).round() as i64);
    let ends = |line: &LineString| [line[0], line[line.0.len() - 1]];
    let (mut closed, open): (Vec<_>, Vec<_>) = lines
        .into_iter()
        .partition(|line| key(ends(line)[0]) == key(ends(line)[1]));
    let mut meeting: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    open.iter().enumerate().for_each(|(i, line)| {
        ends(line)
            .into_iter()
            .for_each(|end| meeting.entry(key(end)).or_default().push(i))
    });
    if let Some(end) = open
        .iter()
        .flat_map(ends)
        .find(|&end| meeting[&key(end)].len() != 2)
    {
        let fault = if meeting[&key(end)].len() == 1 {
            "ends"
        } else {
            "branches"
        };
        bail!(
            Input,
            "the shoreline {fault} at {}, so there is no telling which side is land; give land as \
             polygons, or leave out --coast to use the built-in shoreline",
            Position::at(end)
        );
    }
    let mut used = vec![false; open.len()];
    for first in 0..open.len() {
        let mut ring = vec![open[first][0]];
        while let Some(&next) = meeting[&key(ring[ring.len() - 1])]
            .iter()
            .find(|&&line| !used[line])
        {
            used[next] = true;
            let onward = &open[next].0;
            if key(onward[0]) == key(ring[ring.len() - 1]) {
                ring.extend(&onward[1..])
            } else {
                ring.extend(onward.iter().rev().skip(1))
            }
        }
        closed.extend((ring.len() > 1).then_some(LineString(ring)));
    }
    Ok(closed)
}
