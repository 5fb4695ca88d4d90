//! Finds the sounds: narrow water that leads from open water to open water, and is wide enough.
//!
//! In a Delaunay mesh a sound is a row of edges from bank to bank, its *gates*. At each end lies a
//! face whose far corner is on the edge of open water, the sound's *mouth*. Gates that lead nowhere
//! are peeled away.
//!
//! ```text
//!   open   \____________________/   open
//!    mouth >   |  /|  /|  /|    < mouth
//!          /___|_/_|_/_|_/_|____\
//! ```
//!
//! A sound that is only just narrower than twice the offing has no gate. Its two mouths are then the
//! ends of one edge, a *pinch*.

use super::{
    Margins,
    faces::{Water, next, previous},
    mesh::Mesh,
};
use crate::geodesy::arcs::cosine_at;

/// A pinch leaves open water at 80° or more to its edge, where a chord across a cape is nearly
/// along it.
const PINCH_COSINE: f64 = 0.17;

/// An edge that a way through a sound crosses, or for a pinch follows. It is the lower of two twins.
#[derive(Clone, Copy)]
pub(super) struct Narrowing {
    pub edge: u32,
    /// Metres.
    pub width: f64,
}

impl Mesh {
    /// The metres across a face from a bank on one of its edges, if it has one.
    pub(super) fn width_of_face(&self, face: u32) -> f64 {
        let banks = super::faces::edges(face).filter(|&edge| self.beyond(edge).is_bank());
        let across = banks
            .filter(|&edge| !self.is_afloat(self.origin(previous(edge))))
            .map(|edge| {
                let [a, b] = self.ends(edge);
                self.start(previous(edge)).metres_off(a, b)
            });
        across.fold(f64::INFINITY, f64::min)
    }

    /// Whether a vertex is in the midst of narrow water, as the corner of a tile may be.
    fn is_afloat(&self, vertex: u32) -> bool {
        !self.is_on_bank(vertex) && !self.touches(vertex, Water::Open)
    }

    /// The least width of the water at an edge that runs across it.
    pub(super) fn width_at(&self, edge: u32) -> f64 {
        let [a, b] = self.ends(edge);
        let halves = self
            .vertices(edge)
            .into_iter()
            .any(|vertex| self.is_afloat(vertex));
        let length = if halves {
            f64::INFINITY
        } else {
            a.metres_to(b)
        };
        length
            .min(self.width_of_face(edge / 3))
            .min(self.width_of_face(self.twin(edge) / 3))
    }

    /// The mouth that faces a gate, on the side of this twin.
    pub(super) fn mouth_facing(&self, gate: u32) -> Option<u32> {
        Some(self.origin(previous(gate))).filter(|&vertex| self.touches(vertex, Water::Open))
    }

    /// The edges that have narrow water on both sides, each once.
    fn narrow_edges(&self) -> impl Iterator<Item = u32> {
        self.edges_in(Water::Narrow)
            .filter(|&edge| edge < self.twin(edge) && self.beyond(edge) == Water::Narrow)
    }
}

pub(super) fn gates(mesh: &Mesh, margins: Margins) -> Vec<Narrowing> {
    let is_inshore = |vertex: u32| mesh.is_on_bank(vertex) || !mesh.touches(vertex, Water::Open);
    let mut gates: Vec<_> = mesh
        .narrow_edges()
        .filter(|&edge| mesh.vertices(edge).into_iter().all(is_inshore))
        .collect();
    let mut is_gate = vec![false; 3 * mesh.faces().len()];
    for &edge in &gates {
        [is_gate[edge as usize], is_gate[mesh.twin(edge) as usize]] = [true; 2];
    }
    // Most are in coves, so they are peeled before they are measured too.
    peel(mesh, &mut is_gate, &mut gates, |_| true);
    peel(mesh, &mut is_gate, &mut gates, |edge| {
        mesh.width_at(edge) >= margins.least_width
    });
    gates
        .into_iter()
        .map(|edge| Narrowing {
            edge,
            width: mesh.width_at(edge),
        })
        .collect()
}

/// Takes away the gates that are not `wide`, and then all that lead nowhere.
fn peel(mesh: &Mesh, is_gate: &mut [bool], gates: &mut Vec<u32>, is_wide: impl Fn(u32) -> bool) {
    let mut pending = Vec::new();
    for &gate in gates.iter() {
        pending.push((gate, is_gate[gate as usize] && is_wide(gate)));
        while let Some((edge, is_wide)) = pending.pop() {
            let twins = [edge, mesh.twin(edge)];
            let leads_on = |edge: u32| {
                is_gate[next(edge) as usize]
                    || is_gate[previous(edge) as usize]
                    || mesh.mouth_facing(edge).is_some()
            };
            if is_gate[edge as usize] && !(is_wide && twins.into_iter().all(leads_on)) {
                for edge in twins {
                    is_gate[edge as usize] = false;
                    pending.extend([(next(edge), true), (previous(edge), true)]);
                }
            }
        }
    }
    gates.retain(|&edge| is_gate[edge as usize]);
}

/// `beside` gives the vertices before and after one on the edge of open water.
pub(super) fn pinches(
    mesh: &Mesh,
    margins: Margins,
    beside: impl Fn(u32) -> [u32; 2],
) -> Vec<Narrowing> {
    let heads_out = |from: u32, to: u32| {
        let cosine = |along: u32| cosine_at(mesh.point(from), [mesh.point(along), mesh.point(to)]);
        beside(from)
            .into_iter()
            .all(|along| cosine(along) < PINCH_COSINE)
    };
    let is_pinch = |&edge: &u32| {
        let [a, b] = mesh.vertices(edge);
        mesh.touches(a, Water::Open)
            && mesh.touches(b, Water::Open)
            && (heads_out(a, b) || heads_out(b, a))
    };
    let measured = mesh.narrow_edges().filter(is_pinch).map(|edge| {
        let [from, to] = mesh.ends(edge);
        let room = mesh.sea_room(
            mesh.spot(from.toward(to, 0.01), edge / 3, 1e-3),
            to.toward(from, 0.01),
            margins.offing,
        );
        Narrowing {
            edge,
            width: 2.0 * room,
        }
    });
    measured
        .filter(|pinch| pinch.width >= margins.least_width)
        .collect()
}
