//! Triangles on the globe, in flat arrays.
//!
//! Face `f` has the edges `3f`, `3f + 1` and `3f + 2`, which run counter-clockwise. An edge's *twin*
//! is the same edge in the neighbouring face, and runs the other way.

use crate::geodesy::{
    Geocentric,
    arcs::{is_in_circle, side},
};

/// In place of a number, where there is no such edge, face or node.
pub(super) const NONE: u32 = u32::MAX;

/// What a vessel may do in a face.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Water {
    /// It may sail freely.
    Open,
    /// Nearer to land than the offing.
    Narrow,
    /// Under the least depth.
    Shoal,
    /// Land, or a no-go area.
    Closed,
}

impl Water {
    pub const ALL: [Self; 4] = [Self::Open, Self::Narrow, Self::Shoal, Self::Closed];

    pub fn is_bank(self) -> bool {
        matches!(self, Self::Shoal | Self::Closed)
    }
}

#[inline]
pub(super) fn next(edge: u32) -> u32 {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

#[inline]
pub(super) fn previous(edge: u32) -> u32 {
    if edge.is_multiple_of(3) {
        edge + 2
    } else {
        edge - 1
    }
}

pub(super) fn edges(face: u32) -> std::ops::Range<u32> {
    3 * face..3 * face + 3
}

#[derive(Default)]
pub(super) struct Faces {
    pub points: Vec<Geocentric>,
    /// The vertex at which each edge starts.
    pub origins: Vec<u32>,
    /// [`NONE`] on the border of a square that is not yet joined to its neighbours.
    pub twins: Vec<u32>,
    pub water: Vec<Water>,
}

impl Faces {
    /// Gives an edge the ends and the neighbour that another had.
    fn set(&mut self, edge: u32, origin: u32, twin: u32) {
        self.origins[edge as usize] = origin;
        self.twins[edge as usize] = twin;
        if twin != NONE {
            self.twins[twin as usize] = edge;
        }
    }

    /// Splits a face at a vertex on an edge that has no twin. The edge then ends at that vertex.
    ///
    /// It gives the new face's edge that goes on from there. That face also takes over the edge that
    /// came next.
    pub fn split(&mut self, edge: u32, vertex: u32) -> u32 {
        let (onward, rest) = (next(edge), self.origins.len() as u32);
        let (end, apex) = (
            self.origins[onward as usize],
            self.origins[previous(edge) as usize],
        );
        self.origins.extend([vertex, end, apex]);
        self.twins.extend([NONE; 3]);
        self.water.push(self.water[edge as usize / 3]);
        self.set(rest + 1, end, self.twins[onward as usize]);
        self.set(onward, vertex, rest + 2);
        rest
    }

    /// Flips edges within one class of water until no circle round a face holds its neighbour's far
    /// corner (Lawson, 1977), starting from the `doubtful` ones.
    pub fn make_delaunay(&mut self, mut doubtful: Vec<u32>) {
        while let Some(edge) = doubtful.pop() {
            let twin = self.twins[edge as usize];
            if twin == NONE || self.water[edge as usize / 3] != self.water[twin as usize / 3] {
                continue;
            }
            // The edge runs from a to b, with c on its left and d on its right.
            let sides = [next(edge), previous(edge), next(twin), previous(twin)];
            let [b, c, a, d] = sides.map(|side| self.origins[side as usize]);
            let [at_a, at_b, at_c, at_d] = [a, b, c, d].map(|vertex| self.points[vertex as usize]);
            if !is_in_circle([at_a, at_b, at_c], at_d)
                || side(at_d, at_c, at_a) <= 0.0
                || side(at_c, at_d, at_b) <= 0.0
            {
                continue;
            }
            let [bc, ca, ad, db] = sides.map(|side| self.twins[side as usize]);
            self.origins[edge as usize] = d;
            self.origins[twin as usize] = c;
            for (side, (origin, twin)) in
                sides.into_iter().zip([(c, ca), (a, ad), (d, db), (b, bc)])
            {
                self.set(side, origin, twin);
            }
            doubtful.extend(sides);
        }
    }
}
