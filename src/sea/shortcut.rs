//! How short a way would be with no clearance.
//!
//! A* finds a row of faces through any water, and a funnel pulls the way through them taut (Lee and
//! Preparata, 1984). The row need not be the best, so the result is an upper bound, and a close
//! one.

use std::{cmp::Reverse, collections::BinaryHeap};

use geo::Coord;
use rustc_hash::FxHashMap;

use super::{
    Sea,
    mesh::{Spot, Water, edges},
};
use crate::geodesy::{Gnomonic, Position, Projection, cross, nearest_fraction, norm, orient};

/// How a face was first reached.
#[derive(Clone, Copy)]
struct Entered {
    /// The edge of the face before, and the point on it.
    through: Option<u32>,
    at: Coord,
    metres: f64,
}

impl Sea {
    /// The metres between two positions on the water, if they are under about `limit`.
    pub fn metres_without_clearance(
        &self,
        from: Position,
        to: Position,
        limit: f64,
    ) -> Option<f64> {
        let [from, to] = [from, to].map(|end| self.mesh.spot_at(self.plane().forward(end.coord())));
        let limit = limit * Gnomonic::stretch(from.at).max(Gnomonic::stretch(to.at));
        let line = taut(from.at, &self.gates(from, to, limit)?, to.at);
        let is_sure = self
            .detail
            .as_ref()
            .is_none_or(|detail| detail.uncharted_along(&line).is_empty());
        is_sure.then(|| {
            line.array_windows()
                .map(|&[a, b]| self.plane().metres(a, b))
                .sum()
        })
    }

    /// The edges that a short way crosses, each as its right and left end.
    fn gates(&self, from: Spot, to: Spot, limit: f64) -> Option<Vec<(Coord, Coord)>> {
        let mesh = &self.mesh;
        let mut reached = FxHashMap::default();
        reached.insert(
            from.face,
            Entered {
                through: None,
                at: from.at,
                metres: 0.0,
            },
        );
        let mut frontier = BinaryHeap::from([Reverse((0, from.face))]);
        while let Some(Reverse((_, face))) = frontier.pop()
            && face != to.face
        {
            let Entered {
                at: here, metres, ..
            } = reached[&face];
            for edge in edges(face) {
                let Some(beyond) = mesh.twin(edge).map(|twin| twin / 3) else {
                    continue;
                };
                let at = crossing(here, to.at, mesh.ends(edge));
                let metres = metres + norm(at - here);
                let least = metres + norm(to.at - at);
                let is_passable = mesh.water(beyond) != Water::Closed
                    && self
                        .detail
                        .as_ref()
                        .is_none_or(|detail| !detail.is_uncharted(at));
                if least < limit && is_passable && !reached.contains_key(&beyond) {
                    reached.insert(
                        beyond,
                        Entered {
                            through: Some(edge),
                            at,
                            metres,
                        },
                    );
                    frontier.push(Reverse((least.to_bits(), beyond)));
                }
            }
        }
        let crossed = std::iter::successors(reached.get(&to.face)?.through, |edge| {
            reached[&(edge / 3)].through
        });
        let mut gates: Vec<_> = crossed.map(|edge| mesh.ends(edge)).collect();
        gates.reverse();
        Some(gates)
    }
}

/// The point of an edge that is least out of the way from one point to another.
fn crossing(from: Coord, to: Coord, (a, b): (Coord, Coord)) -> Coord {
    // A point on the same side as the start is as far off as its mirror image.
    let [before, after] = [from, to].map(|point| cross(b - a, point - a).abs());
    let meeting = from + (to - from) * (before / (before + after).max(1e-9));
    a + (b - a) * nearest_fraction(meeting, a, b)
}

/// The shortest line through some gates, in order.
fn taut(from: Coord, gates: &[(Coord, Coord)], to: Coord) -> Vec<Coord> {
    let gates = [gates, &[(to, to)]].concat();
    let (mut line, mut next) = (vec![from], 0);
    // The funnel's right and left side, each with the gate that it ends at.
    let mut sides = [(from, 0); 2];
    while let Some(&(right, left)) = gates.get(next) {
        let apex = line[line.len() - 1];
        for (side, end, inward) in [(0, right, 1.0), (1, left, -1.0)] {
            let (own, other) = (sides[side].0, sides[1 - side]);
            if inward * orient(apex, own, end) < 0.0 {
                continue;
            } else if own == apex || other.0 == apex || inward * orient(apex, other.0, end) <= 0.0 {
                sides[side] = (end, next);
            } else {
                line.push(other.0);
                (sides, next) = ([other; 2], other.1);
                break;
            }
        }
        next += 1;
    }
    line.push(to);
    line
}
