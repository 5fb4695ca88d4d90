//! No-go and no-stations areas, from polygons, lines and points.

use geo::{Coord, Densify, Euclidean, LineString, MultiPolygon, Polygon};

use super::{layer::Purpose, reader::Reader, zone_tables::read_shapes};
use crate::{
    base::error::Result,
    geodesy::{
        Distance, Geocentric, Gnomonic, Position, Projection,
        buffer::{FINE, grow},
        clip::Convex,
        lonlat, norm,
        overlay::DEGREES,
        overlay::METRES,
    },
    gis::{Layer, Shapes},
    model::LayerSource,
    sea::flatten_area,
};

const PURPOSE: Purpose = Purpose {
    noun: "zones",
    hints: &[],
    suits: |shapes| !shapes.is_empty(),
};

/// Metres on the globe that are well within the horizon of a plane.
const SURELY_SEEN: f64 = 6_000_000.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ZoneKind {
    /// Even a line with no width counts, as a barrier.
    NoGo,
    NoStations,
}

/// The area that the layers cover when widened by `buffer`.
pub(crate) fn read_zones(
    sources: &[LayerSource],
    kind: ZoneKind,
    buffer: Distance,
    centre: Position,
    reader: &mut Reader,
) -> Result<MultiPolygon> {
    if sources.is_empty() {
        return Ok(MultiPolygon::empty());
    }
    let metres = buffer.metres();
    let (mut areas, mut others) = (Vec::new(), Vec::new());
    for source in sources {
        let Layer { table, shapes } = read_shapes(source, PURPOSE, metres > 0.0, reader)?;
        if shapes.iter().all(Shapes::is_empty) {
            reader
                .remarks
                .warn(format!("{source} holds no shapes, so it closes nothing"));
        }
        let mut repaired = Vec::new();
        for (row, shapes) in table.rows.iter().zip(&shapes) {
            let needs_width = !shapes.points.is_empty()
                || (kind == ZoneKind::NoStations && !shapes.lines.is_empty());
            if needs_width && metres == 0.0 {
                return Err(table.fault(
                    row,
                    "a point or a line has no area; give it one with --zone-buffer, like \
                     --zone-buffer 500m",
                ));
            }
            let area = shapes.area();
            areas.extend(area.polygons);
            repaired.extend(area.was_repaired.then_some(row.number));
            others.extend(shapes.lines.iter().map(lonlat::unwrap));
            others.extend(shapes.points.iter().map(|&point| LineString(vec![point])));
        }
        reader.remarks.warn_of(
            format!("repaired invalid rings in these features of {source}"),
            &repaired,
        );
    }
    let near = widened(&areas, &others, metres, centre);
    let middle = Geocentric::at(centre.coord());
    let is_far = |line: &LineString| {
        in_steps(line)
            .into_iter()
            .any(|point| middle.metres_to(Geocentric::at(point)) > SURELY_SEEN)
    };
    areas.retain(|area| is_far(area.exterior()));
    others.retain(is_far);
    if areas.is_empty() && others.is_empty() {
        return Ok(near);
    }
    let far = Gnomonic::ALL_ROUND
        .into_iter()
        .flat_map(|centre| widened(&areas, &others, metres, centre));
    Ok(DEGREES.union(&Vec::from_iter(far.chain(near))))
}

/// The ground within so many metres of some places.
pub(crate) fn discs(places: &[Position], metres: f64, centre: Position) -> MultiPolygon {
    let points: Vec<_> = places
        .iter()
        .map(|place| LineString(vec![place.coord()]))
        .collect();
    widened(&[], &points, metres, centre)
}

fn in_steps(line: &LineString) -> Vec<Coord> {
    if line.0.len() < 2 {
        line.0.clone()
    } else {
        Euclidean.densify(line, 1.0).0
    }
}

/// Some areas, lines and points, widened as far as a plane round `centre` sees them.
fn widened(
    areas: &[Polygon],
    others: &[LineString],
    metres: f64,
    centre: Position,
) -> MultiPolygon {
    let (plane, middle) = (Gnomonic::new(centre), Geocentric::at(centre.coord()));
    let mut rings = flatten_area(&plane, &Convex::round(&[], |_| Gnomonic::HORIZON), areas);
    if metres > 0.0 {
        rings
            .iter_mut()
            .for_each(|ring| *ring = grow(&ring.0, metres, FINE));
    }
    let is_seen = |point: Coord| {
        !middle.is_opposite(Geocentric::at(point))
            && norm(plane.forward(point)) < 1.1 * Gnomonic::HORIZON
    };
    for line in others {
        let steps = in_steps(line);
        let points = if steps.iter().copied().all(is_seen) {
            &line.0
        } else {
            &steps
        };
        for seen in points
            .split(|&point| !is_seen(point))
            .filter(|seen| !seen.is_empty())
        {
            let flat = plane.project_line(&seen.to_vec().into()).0;
            let there_and_back: Vec<_> = flat.iter().chain(flat.iter().rev()).copied().collect();
            rings.push(grow(&there_and_back, metres, FINE));
        }
    }
    plane.unproject(&METRES.non_zero(&rings).0)
}
