//! What is in sight across open water, found lazily by triangular expansion (Bungiu et al., 2014).
//!
//! A shortest way meets a corner at a tangent, and keeps it on one hand as it rounds it. So only
//! such corners count, and only the view onward from them.
//!
//! A view is a wedge that is carried from triangle to triangle, and split at each vertex within it.
//! Its cost is the number of triangles in sight, so it is dearest beside a long coast that faces
//! open sea.

use super::{
    faces::{NONE, Water, edges, next, previous},
    graph::{Graph, Kind},
    mesh::{Mesh, Spot},
};
use crate::geodesy::{Geocentric, arcs::Ray};

/// Corners and mouths in view, each with its distance in centimetres.
pub(super) type Sight = Box<[(u32, u32)]>;

/// The side on which a way has the land as it leaves a corner.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hand {
    Port,
    Starboard,
}

/// A side of a view, and whether a way may leave the eye along it.
#[derive(Clone, Copy)]
struct Bound {
    ray: Ray,
    is_useful: bool,
}

/// The edges that leave the vertex at the start of an edge of open water, counter-clockwise within
/// that water.
pub(super) fn fan(mesh: &Mesh, edge: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(edge), |&spoke| mesh.across(previous(spoke)))
}

pub(super) fn beyond(mesh: &Mesh) -> Vec<[u32; 2]> {
    let mut beyond = vec![[NONE; 2]; 3 * mesh.faces().len()];
    for entry in mesh.edges_in(Water::Open) {
        beyond[mesh.twin(entry) as usize] = [entry, mesh.origin(previous(entry))];
    }
    beyond
}

impl Graph {
    /// The hands on which a way may keep a corner, if it comes along a ray. There are none unless that
    /// is a tangent. A mouth has one view, which stands under the first hand.
    #[inline]
    pub fn hands(&self, mesh: &Mesh, node: u32, ray: &Ray) -> [Option<Hand>; 2] {
        let Kind::Corner(beside) = self[node].kind else {
            return [Some(Hand::Port), None];
        };
        let [before, after] = beside.map(|vertex| ray.side(mesh.point(vertex)));
        [
            (before >= 0.0 && after >= 0.0).then_some(Hand::Port),
            (before <= 0.0 && after <= 0.0).then_some(Hand::Starboard),
        ]
    }

    /// What is in sight from a spot in open water.
    pub fn seen_from_spot(&self, mesh: &Mesh, spot: Spot) -> Sight {
        self.look(mesh, spot.at, edges(spot.face).collect(), None, |_| true)
    }

    /// What is in sight from a mouth, or onward from a corner that is on one hand.
    pub fn seen_from(&self, mesh: &Mesh, node: u32, hand: Hand) -> &Sight {
        self.sights[node as usize][hand as usize].get_or_init(|| {
            let facing: Vec<_> = fan(mesh, self[node].edge).map(next).collect();
            let last = facing.last().map(|&edge| mesh.origin(next(edge)));
            let is_onward = |ray: &Ray| self.hands(mesh, node, ray).contains(&Some(hand));
            self.look(mesh, self[node].point, facing, last, is_onward)
        })
    }

    /// Looks out through the `facing` edges, at their starts and at the vertex `last`.
    fn look(
        &self,
        mesh: &Mesh,
        eye: Geocentric,
        facing: Vec<u32>,
        last: Option<u32>,
        is_useful: impl Fn(&Ray) -> bool,
    ) -> Sight {
        let mut sight = Vec::new();
        let bound = |through: Geocentric, is_sure: bool| {
            let ray = Ray::new(eye, through);
            Bound {
                ray,
                is_useful: is_sure || is_useful(&ray),
            }
        };
        let mut see = |vertex: u32, is_sure: bool| {
            let through = mesh.point(vertex);
            let bound = bound(through, is_sure);
            for node in self.at_vertex[vertex as usize] {
                if bound.is_useful
                    && node != NONE
                    && self.hands(mesh, node, &bound.ray) != [None; 2]
                {
                    sight.push((node, eye.centimetres_to(through)));
                }
            }
            bound
        };
        last.into_iter().for_each(|vertex| _ = see(vertex, false));
        let view = |edge: u32| {
            (
                edge,
                see(mesh.origin(edge), false),
                bound(mesh.start(next(edge)), false),
            )
        };
        let mut views: Vec<_> = facing.into_iter().map(view).collect();
        while let Some((mut edge, right, mut left)) = views.pop() {
            // The useful directions are one wedge from the shore, so a view's two sides settle all
            // that lies between them.
            while (right.is_useful || left.is_useful)
                && let [entry, vertex] = self.beyond[edge as usize]
                && entry != NONE
            {
                let apex = mesh.point(vertex);
                // A view ends at the antipode, past which its edges face away from the eye.
                if eye.is_opposite(apex) && mesh.side(edge, eye) <= 0.0 {
                    break;
                } else if right.ray.side(apex) <= 0.0 {
                    edge = previous(entry);
                } else if left.ray.side(apex) >= 0.0 {
                    edge = next(entry);
                } else {
                    let middle = see(vertex, right.is_useful && left.is_useful);
                    views.push((previous(entry), middle, left));
                    (edge, left) = (next(entry), middle);
                }
            }
        }
        sight.into()
    }
}
