//! Grows shapes in a gnomonic plane by a true distance, erring only outward.
//!
//! A library's buffer would take the plane's scale as uniform, and cut its arcs on the inside.
//!
//! Each vertex is offset by itself, in linear time, and an overlay later removes the loops. This is
//! the method by winding numbers of Chen and McMains (2005).

use std::f64::consts::PI;

use geo::{Coord, LineString};

use super::{Gnomonic, cross, dot, norm, offset, projection::TOLERANCE};

/// How closely an outline follows the true distance.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Finish {
    /// The most that an arc turns at one corner.
    arc_step: f64,
    /// Coves are bridged where that moves the outline by less than this share of the distance.
    bridging: f64,
}

/// Very few corners, since a way is sought from corner to corner. Capes stand up to 6.5 % too far out.
pub(crate) const FOR_WAYS: Finish = Finish {
    arc_step: PI / 4.5,
    bridging: 0.04,
};
/// Few corners. Capes stand up to 3.5 % too far out.
pub(crate) const COARSE: Finish = Finish {
    arc_step: PI / 6.0,
    bridging: 0.04,
};
/// One corner for each of a grid's.
pub(crate) const SQUARE: Finish = Finish {
    arc_step: 0.62 * PI,
    bridging: 0.0,
};
/// For areas that enter an estimate.
pub(crate) const FINE: Finish = Finish {
    arc_step: PI / 24.0,
    bridging: 0.002,
};

/// A ring that winds round all that is within `metres` of `ring` or on its left.
///
/// It crosses itself: the grown shape is what it winds round at least once. An open
/// line is grown by passing it there and back, and a point as a ring of one vertex.
pub(crate) fn grow(ring: &[Coord], metres: f64, finish: Finish) -> LineString {
    // The outline will be carried to degrees.
    let metres = metres + TOLERANCE;
    let mut vertices = bridge_coves(ring, metres, finish.bridging * metres);
    if let [point] = vertices[..] {
        vertices.push(point + Coord { x: 0.02, y: 0.0 });
    }
    let count = vertices.len();
    let mut outline = Vec::with_capacity(3 * count);
    for (i, &vertex) in vertices.iter().enumerate() {
        let (before, after) = (
            vertex - vertices[(i + count - 1) % count],
            vertices[(i + 1) % count] - vertex,
        );
        let (into, out) = (before / norm(before), after / norm(after));
        let stretch = Gnomonic::stretch(vertex);
        // The plane's scale is taken from a sphere, which is a little wrong far from the centre.
        let metres = metres * (0.99 + 0.01 * stretch);
        let right = |direction: Coord, scale: f64| {
            vertex + Gnomonic::step_right(vertex, direction, metres * scale)
        };
        let turned = |angle: f64| {
            into * angle.cos()
                + Coord {
                    x: -into.y,
                    y: into.x,
                } * angle.sin()
        };
        let turn = match cross(into, out).atan2(dot(into, out)) {
            turn if turn < 1e-9 - PI => PI,
            turn => turn,
        };
        if turn >= 0.0 {
            // Far from the centre the plane distorts angles, so arcs need more corners.
            let corners = (turn / finish.arc_step * stretch.sqrt()).ceil().max(1.0);
            let step = turn / corners;
            let stand_off = 1.0 / (step / 2.0 * stretch.sqrt()).cos();
            outline.extend(
                (0..corners as usize).map(|k| right(turned((k as f64 + 0.5) * step), stand_off)),
            );
        } else if -turn < PI / 2.0
            && 2.0 * metres * stretch * (-turn).sin() < norm(before).min(norm(after))
        {
            outline.push(right(turned(turn / 2.0), 1.0 / (turn / 2.0).cos()));
        } else {
            // Passing through the vertex keeps the winding from ever falling below zero.
            outline.extend([right(into, 1.0), vertex, right(out, 1.0)]);
        }
    }
    let mut outline = LineString(outline);
    outline.close();
    outline
}

/// Drops the concave vertices that make little difference to the grown outline.
fn bridge_coves(ring: &[Coord], metres: f64, shallow: f64) -> Vec<Coord> {
    let narrow = 2.0 * (2.0 * metres * shallow).sqrt();
    // Each kept vertex, and how far the edge that ends there is from the shore it replaces.
    let mut kept: Vec<(Coord, f64)> = Vec::with_capacity(ring.len());
    for &next in ring {
        let mut error = 0f64;
        while let [.., (before, _), (vertex, earlier)] = kept[..]
            && cross(vertex - before, next - vertex) < 0.0
        {
            let depth = error.max(earlier) + offset(vertex, before, next);
            let mouth = norm(next - before);
            let bridged = depth.min(if mouth < narrow {
                mouth * mouth / (8.0 * metres)
            } else {
                f64::INFINITY
            });
            if bridged > shallow {
                break;
            }
            error = bridged;
            kept.pop();
        }
        if kept.last().is_none_or(|&(last, _)| last != next) {
            kept.push((next, error));
        }
    }
    let mut vertices: Vec<_> = kept.into_iter().map(|(vertex, _)| vertex).collect();
    if vertices.len() > 1 && vertices.first() == vertices.last() {
        vertices.pop();
    }
    vertices
}

#[cfg(test)]
mod tests {
    use geo::{Contains, Distance, Euclidean, Point, Polygon};

    use super::*;
    use crate::{
        base::{random::Seed, testing::island},
        geodesy::overlay::METRES,
    };

    #[test]
    fn holds_all_within_the_distance_and_little_more() {
        let mut stream = Seed(1).stream();
        for _ in 0..40 {
            let shore: Polygon = island(&mut stream, Coord::zero(), 2000.0, 60);
            let metres = 30.0 + 600.0 * stream.unit();
            let grown = METRES.non_zero([&grow(&shore.exterior().0, metres, COARSE)]);
            for _ in 0..400 {
                let point = Point::new(stream.unit() - 0.5, stream.unit() - 0.5) * 5500.0;
                let distance = Euclidean.distance(&point, &shore);
                assert!(distance > metres || grown.contains(&point));
                assert!(
                    distance < 1.1 * metres || !grown.contains(&point),
                    "{distance} of {metres}"
                );
            }
        }
    }
}
