//! Lines and areas in degrees, across the antimeridian and round the poles.

use geo::{
    BoundingRect, Coord, Densify, Euclidean, LineString, MapCoords, MultiLineString, MultiPolygon,
    Polygon, Rect,
};

use super::{
    clip::Convex,
    overlay::{DEGREES, rings},
};

const ECCENTRICITY: f64 = 0.081_819_190_842_622;
const METRES_PER_DEGREE: f64 = 111_195.0;

pub(crate) fn world() -> Rect {
    Rect::new((-180.0, -90.0), (180.0, 90.0))
}

/// A longitude, or a difference of two, brought within ±180°.
pub(crate) fn wrap(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 {
        degrees
    } else {
        (degrees + 180.0).rem_euclid(360.0) - 180.0
    }
}

/// Roughly the metres east and north from `a` to `b`.
pub(crate) fn metres_apart(a: Coord, b: Coord) -> Coord {
    let widest = if a.y * b.y < 0.0 {
        0.0
    } else {
        a.y.abs().min(b.y.abs())
    };
    Coord {
        x: (b.x - a.x) * widest.to_radians().cos(),
        y: b.y - a.y,
    } * METRES_PER_DEGREE
}

/// The point of the rhumb line on WGS 84 at a share of its change in latitude.
pub(crate) fn along_rhumb(from: Coord, to: Coord, share: f64) -> Coord {
    let mercator = |lat: f64| {
        let sine = lat.clamp(-89.9999, 89.9999).to_radians().sin();
        sine.atanh() - ECCENTRICITY * (ECCENTRICITY * sine).atanh()
    };
    let lat = from.y + share * (to.y - from.y);
    let across = if (to.y - from.y).abs() < 1e-6 {
        share
    } else {
        (mercator(lat) - mercator(from.y)) / (mercator(to.y) - mercator(from.y))
    };
    Coord {
        x: from.x + across * wrap(to.x - from.x),
        y: lat,
    }
}

/// Removes the jumps at ±180°, taking every edge the short way round.
///
/// The exception is a full turn between two meridian edges, as in a box drawn round the globe.
pub(crate) fn unwrap(line: &LineString) -> LineString {
    let points = &line.0;
    let edges = points.len().saturating_sub(1);
    let run = |edge: usize| points[edge % edges + 1].x - points[edge % edges].x;
    let mut shift = 0.0;
    let mut unwrapped: Vec<_> = points.first().copied().into_iter().collect();
    for edge in 0..edges {
        let full_turn =
            run(edge).abs() == 360.0 && run(edge + edges - 1) == 0.0 && run(edge + 1) == 0.0;
        if run(edge).abs() > 180.0 && !full_turn {
            shift -= 360.0 * (run(edge) / 360.0).round();
        }
        unwrapped.push(Coord {
            x: points[edge + 1].x + shift,
            ..points[edge + 1]
        });
    }
    LineString(unwrapped)
}

/// A ring without jumps, closed over the nearer pole if it goes round one.
fn unwrap_ring(ring: &LineString) -> LineString {
    let mut ring = unwrap(ring);
    if let [first, .., last] = ring.0[..]
        && (last.x - first.x).abs() > 180.0
    {
        let pole = 90f64.copysign(ring.coords().map(|c| c.y).sum());
        ring.0
            .extend([Coord { y: pole, ..last }, Coord { y: pole, ..first }, first]);
    }
    ring
}

/// The polygon with these rings, shell first, cut into parts at ±180° if it crosses there.
pub(crate) fn polygon(rings: impl Iterator<Item = LineString>) -> Vec<Polygon> {
    let mut rings: Vec<_> = rings.map(|ring| unwrap_ring(&ring)).collect();
    if rings.is_empty() {
        Vec::new()
    } else if rings.iter().flatten().all(|c| c.x.abs() <= 180.0) {
        vec![Polygon::new(rings.remove(0), rings)]
    } else {
        let pieces: Vec<_> = rings
            .iter()
            .flat_map(|ring| ring_within(ring, world()))
            .collect();
        DEGREES.even_odd(&pieces).0
    }
}

/// The box round a ring, with a little to spare. Its longitudes may run past ±180°.
pub(crate) fn window(ring: &LineString) -> Rect {
    const SPARE: f64 = 0.001;
    let Some(bounds) = unwrap_ring(ring).bounding_rect() else {
        return world();
    };
    let (west, east) = match (bounds.min().x - SPARE, bounds.max().x + SPARE) {
        (west, east) if east - west >= 360.0 => (-180.0, 180.0),
        sides => sides,
    };
    Rect::new(
        (west, (bounds.min().y - SPARE).max(-90.0)),
        (east, (bounds.max().y + SPARE).min(90.0)),
    )
}

/// The one or two boxes within ±180° that make up a window.
pub(crate) fn panes(window: Rect) -> impl Iterator<Item = Rect> {
    [-360.0, 0.0, 360.0].into_iter().filter_map(move |shift| {
        let (west, east) = (
            (window.min().x + shift).max(-180.0),
            (window.max().x + shift).min(180.0),
        );
        (west < east).then(|| Rect::new((west, window.min().y), (east, window.max().y)))
    })
}

/// The pieces of a ring that fall in `pane` when it is moved by whole turns.
fn ring_within(ring: &LineString, pane: Rect) -> impl Iterator<Item = LineString> {
    let moved = |shift: f64| {
        ring.map_coords(|c| Coord {
            x: c.x + shift,
            ..c
        })
    };
    [-360.0, 0.0, 360.0]
        .into_iter()
        .filter_map(move |shift| Convex::rect(pane).clip(&moved(shift)))
}

/// The valid polygons that result from cutting valid polygons to a box.
pub(crate) fn crop(polygons: Vec<Polygon>, pane: Rect) -> MultiPolygon {
    let convex = Convex::rect(pane);
    let (mut whole, cut): (Vec<_>, Vec<_>) = polygons
        .into_iter()
        .partition(|p| p.exterior().coords().all(|&c| convex.contains(c)));
    let pieces: Vec<_> = cut
        .iter()
        .flat_map(rings)
        .filter_map(|ring| convex.clip(ring))
        .collect();
    whole.extend(DEGREES.non_zero(&pieces));
    MultiPolygon(whole)
}

/// A line in parts, cut wherever it crosses ±180°.
pub(crate) fn split(line: &LineString) -> MultiLineString {
    let mut parts: Vec<Vec<Coord>> = vec![line.0.first().copied().into_iter().collect()];
    for edge in line.lines() {
        let (a, b) = (edge.start, edge.end);
        if edge.dx().abs() > 180.0 {
            let side = 180f64.copysign(a.x);
            let run = wrap(edge.dx());
            let y = if run == 0.0 {
                a.y
            } else {
                a.y + edge.dy() * (side - a.x) / run
            };
            parts
                .last_mut()
                .into_iter()
                .for_each(|part| part.push(Coord { x: side, y }));
            parts.push(vec![Coord { x: -side, y }]);
        }
        parts.last_mut().into_iter().for_each(|part| part.push(b));
    }
    parts
        .into_iter()
        .filter(|part| part.len() > 1)
        .map(LineString)
        .collect()
}

/// Points round some polygons. A long edge bulges in a projection, so it gets one every half degree.
pub(crate) fn borders<'a>(polygons: impl Iterator<Item = &'a Polygon>) -> Vec<Coord> {
    polygons
        .flat_map(|polygon| Euclidean.densify(polygon.exterior(), 0.5))
        .collect()
}

/// A line as chords through the Earth that are short enough to stand for it.
pub(crate) fn chords(line: &LineString) -> Vec<rstar::primitives::Line<[f64; 3]>> {
    /// Degrees up to which an edge is as good as a great circle.
    const SHORT: f64 = 0.02;
    let points: Vec<_> = Euclidean
        .densify(line, SHORT)
        .into_iter()
        .map(super::Geocentric::at)
        .collect();
    points
        .array_windows()
        .map(|[from, to]| rstar::primitives::Line::new(from.0, to.0))
        .collect()
}

#[cfg(test)]
mod tests {
    use geo::{Area, line_string};

    use super::*;

    #[test]
    fn a_ring_across_the_antimeridian_is_cut_there() {
        for east in [-170.0, 190.0] {
            let ring = Rect::new((0.0, 50.0), (1.0, 52.0))
                .to_polygon()
                .exterior()
                .map_coords(|c| Coord {
                    x: if c.x == 0.0 { 175.0 } else { east },
                    ..c
                });
            let mut areas: Vec<_> = polygon([ring].into_iter())
                .iter()
                .map(Area::unsigned_area)
                .collect();
            areas.sort_by(f64::total_cmp);
            assert_eq!(areas, [10.0, 20.0]);
        }
    }

    #[test]
    fn a_ring_round_the_pole_holds_the_pole() {
        let ring = line_string![(x: 10., y: -80.), (x: 130., y: -80.), (x: -110., y: -80.), (x: 10., y: -80.)];
        assert_eq!(
            MultiPolygon(polygon([ring].into_iter())).unsigned_area(),
            3600.0
        );
    }

    #[test]
    fn a_line_is_split_on_both_sides_at_one_latitude() {
        let parts = split(&line_string![(x: 179., y: 50.), (x: -177., y: 54.)]);
        let expected = [
            line_string![(x: 179., y: 50.), (x: 180., y: 51.)],
            line_string![(x: -180., y: 51.), (x: -177., y: 54.)],
        ];
        assert_eq!(parts.0, expected);
    }
}
