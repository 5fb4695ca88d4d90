//! Units, positions, projections and polygon arithmetic.
//!
//! Between stages, an area is a `MultiPolygon` in WGS 84 degrees: valid, within
//! ±180°, and with edges that are straight in longitude and latitude.

pub(crate) mod arcs;
pub(crate) mod buffer;
pub(crate) mod cells;
pub(crate) mod clip;
mod crs;
mod gnomonic;
pub(crate) mod lonlat;
pub(crate) mod overlay;
pub(crate) mod position;
pub(crate) mod projection;
pub(crate) mod triangulation;
pub(crate) mod units;

pub(crate) use crs::Crs;
use geo::{Coord, LineString};
pub(crate) use gnomonic::{Geocentric, Gnomonic, SEMI_MAJOR, SEMI_MINOR};
pub use position::Position;
pub(crate) use projection::Projection;
pub use units::{Distance, Duration};
pub(crate) use units::{NAUTICAL_MILE, SQUARE_MILE};

pub(crate) fn dot(a: Coord, b: Coord) -> f64 {
    a.x * b.x + a.y * b.y
}

pub(crate) fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}

pub(crate) fn norm(a: Coord) -> f64 {
    dot(a, a).sqrt()
}

/// How many times some rings go counter-clockwise round a point, in sum.
pub(crate) fn winding<'a>(rings: impl IntoIterator<Item = &'a LineString>, point: Coord) -> i32 {
    let edges = rings.into_iter().flat_map(LineString::lines);
    let crossing = edges.filter(|edge| (edge.start.y <= point.y) != (edge.end.y <= point.y));
    let turns = crossing.map(|edge| {
        match (
            edge.dy() > 0.0,
            cross(edge.delta(), point - edge.start) > 0.0,
        ) {
            (true, true) => 1,
            (false, false) => -1,
            _ => 0,
        }
    });
    turns.sum()
}

/// How far along the segment from `a` to `b`, from 0 to 1, it comes nearest to `point`.
pub(crate) fn nearest_fraction(point: Coord, a: Coord, b: Coord) -> f64 {
    let squared = dot(b - a, b - a);
    if squared > 0.0 {
        (dot(point - a, b - a) / squared).clamp(0.0, 1.0)
    } else {
        0.0
    }
}

/// The distance from `point` to the segment from `a` to `b`.
pub(crate) fn offset(point: Coord, a: Coord, b: Coord) -> f64 {
    norm(a + (b - a) * nearest_fraction(point, a, b) - point)
}

/// Exact in sign: positive if `c` is left of the line from `a` to `b`.
#[inline]
pub(crate) fn orient(a: Coord, b: Coord, c: Coord) -> f64 {
    let exact = |p: Coord| robust::Coord { x: p.x, y: p.y };
    robust::orient2d(exact(a), exact(b), exact(c))
}

/// The least distance between two segments, which is 0 if they cross.
pub(crate) fn gap([a, b]: [Coord; 2], [p, q]: [Coord; 2]) -> f64 {
    let crosses =
        orient(a, b, p) * orient(a, b, q) < 0.0 && orient(p, q, a) * orient(p, q, b) < 0.0;
    if crosses {
        return 0.0;
    }
    let from_first = offset(a, p, q).min(offset(b, p, q));
    from_first.min(offset(p, a, b)).min(offset(q, a, b))
}
