//! One triangulation of the globe into classes of water, and walks across it.
//!
//! It is a constrained Delaunay triangulation. A point is found by a stochastic walk (Devillers,
//! Pion and Teillaud, 2002) from the nearest of a sample of faces.

use std::{cmp::Reverse, collections::BinaryHeap};

use rstar::{RTree, primitives::GeomWithData};
use rustc_hash::FxHashSet;

use super::faces::{Faces, NONE, Water, edges, next, previous};
use crate::geodesy::{
    Geocentric,
    arcs::{flat_area, gap, side},
};

/// A point strictly inside a face.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub at: Geocentric,
    pub face: u32,
}

pub(super) struct Mesh {
    faces: Faces,
    /// For each vertex, a bit for each class of water that it touches.
    touched: Vec<u8>,
    /// A sample of the faces, to start walks from.
    landmarks: RTree<GeomWithData<[f64; 3], u32>>,
}

impl Mesh {
    pub fn new(faces: Faces) -> Self {
        debug_assert!(!faces.twins.contains(&NONE));
        let mut touched = vec![0; faces.points.len()];
        for (corners, &water) in faces.origins.chunks(3).zip(&faces.water) {
            corners
                .iter()
                .for_each(|&vertex| touched[vertex as usize] |= 1 << water as u8);
        }
        let mut mesh = Self {
            faces,
            touched,
            landmarks: RTree::new(),
        };
        let sample = mesh
            .faces()
            .step_by(128)
            .map(|face| GeomWithData::new(mesh.centroid(face).0, face));
        mesh.landmarks = RTree::bulk_load(sample.collect());
        mesh
    }

    pub fn faces(&self) -> std::ops::Range<u32> {
        0..self.faces.water.len() as u32
    }

    pub fn vertex_count(&self) -> usize {
        self.touched.len()
    }

    /// The edges of all faces in one class of water.
    pub fn edges_in(&self, water: Water) -> impl Iterator<Item = u32> {
        self.faces()
            .filter(move |&face| self.water(face) == water)
            .flat_map(edges)
    }

    #[inline]
    pub fn water(&self, face: u32) -> Water {
        self.faces.water[face as usize]
    }

    /// The water on the other side of an edge.
    #[inline]
    pub fn beyond(&self, edge: u32) -> Water {
        self.water(self.twin(edge) / 3)
    }

    #[inline]
    pub fn touches(&self, vertex: u32, water: Water) -> bool {
        self.touched[vertex as usize] & 1 << water as u8 != 0
    }

    /// Whether a vertex is on land, a no-go area or a shoal.
    pub fn is_on_bank(&self, vertex: u32) -> bool {
        self.touches(vertex, Water::Closed) || self.touches(vertex, Water::Shoal)
    }

    #[inline]
    pub fn point(&self, vertex: u32) -> Geocentric {
        self.faces.points[vertex as usize]
    }

    #[inline]
    pub fn origin(&self, edge: u32) -> u32 {
        self.faces.origins[edge as usize]
    }

    #[inline]
    pub fn start(&self, edge: u32) -> Geocentric {
        self.point(self.origin(edge))
    }

    pub fn vertices(&self, edge: u32) -> [u32; 2] {
        [self.origin(edge), self.origin(next(edge))]
    }

    pub fn ends(&self, edge: u32) -> [Geocentric; 2] {
        self.vertices(edge).map(|vertex| self.point(vertex))
    }

    #[inline]
    pub fn twin(&self, edge: u32) -> u32 {
        self.faces.twins[edge as usize]
    }

    /// The twin, if its face is in the same class of water.
    #[inline]
    pub fn across(&self, edge: u32) -> Option<u32> {
        Some(self.twin(edge)).filter(|&twin| self.water(twin / 3) == self.water(edge / 3))
    }

    /// Positive if a point is on the side of an edge that its face is on.
    #[inline]
    pub fn side(&self, edge: u32, point: Geocentric) -> f64 {
        side(self.start(edge), self.start(next(edge)), point)
    }

    fn corners(&self, face: u32) -> [Geocentric; 3] {
        [0, 1, 2].map(|i| self.start(3 * face + i))
    }

    fn centroid(&self, face: u32) -> Geocentric {
        let [a, b, c] = self.corners(face);
        Geocentric::under([0, 1, 2].map(|i| a.0[i] + b.0[i] + c.0[i]))
    }

    pub fn area(&self, face: u32) -> f64 {
        flat_area(self.corners(face))
    }

    /// Numbers the groups of faces that hang together through the water that `is_in`. All other
    /// faces get [`NONE`]. It gives the number of groups too.
    pub fn groups(&self, is_in: impl Fn(Water) -> bool) -> (Vec<u32>, u32) {
        let (mut groups, mut count, mut pending) = (vec![NONE; self.faces().len()], 0, Vec::new());
        for seed in self.faces().filter(|&face| is_in(self.water(face))) {
            if groups[seed as usize] != NONE {
                continue;
            }
            groups[seed as usize] = count;
            pending.push(seed);
            while let Some(face) = pending.pop() {
                for beyond in edges(face).map(|edge| self.twin(edge) / 3) {
                    if is_in(self.water(beyond)) && groups[beyond as usize] == NONE {
                        groups[beyond as usize] = count;
                        pending.push(beyond);
                    }
                }
            }
            count += 1;
        }
        (groups, count)
    }

    /// The face that holds a point.
    pub fn locate(&self, point: Geocentric) -> u32 {
        let mut face = self
            .landmarks
            .nearest_neighbor(point.0)
            .map_or(0, |landmark| landmark.data);
        // Trying the edges in a varying order is what keeps the walk from circling.
        let mut dice = 1u32;
        loop {
            dice = dice.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let mut tried = (0..3).map(|i| 3 * face + ((dice >> 16) + i) % 3);
            match tried.find(|&edge| self.side(edge, point) < 0.0) {
                Some(exit) => face = self.twin(exit) / 3,
                None => return face,
            }
        }
    }

    /// A point of a face, moved inward by about so many metres in case it is on the face's edge.
    pub fn spot(&self, point: Geocentric, face: u32, metres: f64) -> Spot {
        let centroid = self.centroid(face);
        let nudged = point.toward(centroid, (metres / point.metres_to(centroid)).min(1.0));
        let is_inside = edges(face).all(|edge| self.side(edge, nudged) > 0.0);
        Spot {
            at: if is_inside { nudged } else { centroid },
            face,
        }
    }

    pub fn spot_at(&self, point: Geocentric) -> Spot {
        self.spot(point, self.locate(point), 1e-3)
    }

    /// The nearest spot to a point, within `limit`, in a face that is `wanted`.
    pub fn nearest_spot(
        &self,
        point: Geocentric,
        limit: f64,
        wanted: impl Fn(u32) -> bool,
    ) -> Option<Spot> {
        /// Far enough off the shore to outlast rounding, if the point had to move there.
        const OFFSHORE: f64 = 5.0;
        let face = self.locate(point);
        if wanted(face) {
            return Some(self.spot(point, face, 1e-3));
        }
        let (moved, edge) =
            self.nearest_edge(face, |[a, b]| point.metres_off(a, b), limit, &wanted)?;
        let [a, b] = self.ends(edge);
        let (shore, metres) = (
            a.toward(b, point.nearest_share(a, b)),
            moved.clamp(1e-3, OFFSHORE),
        );
        // Straight out if that is water, since the way into a thin face may run along the shore.
        let seaward = self.spot_at(shore.to_right_of([a, b], metres));
        Some(if wanted(seaward.face) {
            seaward
        } else {
            self.spot(shore, self.twin(edge) / 3, metres)
        })
    }

    /// Spreads from a face to the nearest edge, within `limit`, that has a `wanted` face beyond it.
    pub fn nearest_edge(
        &self,
        mut face: u32,
        distance: impl Fn([Geocentric; 2]) -> f64,
        limit: f64,
        wanted: impl Fn(u32) -> bool,
    ) -> Option<(f64, u32)> {
        let (mut seen, mut frontier) = (FxHashSet::default(), BinaryHeap::new());
        loop {
            if seen.insert(face) {
                for edge in edges(face).filter(|&edge| !seen.contains(&(self.twin(edge) / 3))) {
                    let metres = distance(self.ends(edge));
                    frontier.extend((metres < limit).then_some(Reverse((metres.to_bits(), edge))));
                }
            }
            let Reverse((bits, edge)) = frontier.pop()?;
            face = self.twin(edge) / 3;
            if wanted(face) {
                return Some((f64::from_bits(bits), edge));
            }
        }
    }

    /// The metres from land, up to `limit`, of the arc that starts at `from`.
    pub fn sea_room(&self, from: Spot, to: Geocentric, limit: f64) -> f64 {
        let ashore = |face: u32| self.water(face) == Water::Closed;
        if ashore(from.face) {
            return 0.0;
        }
        let nearest = self.nearest_edge(from.face, |ends| gap(ends, [from.at, to]), limit, ashore);
        nearest.map_or(limit, |(metres, _)| metres)
    }

    /// The edges through which the arc from a spot to a point leaves one face after another.
    ///
    /// A vertex on the arc counts as being on its left.
    fn exits(&self, from: Spot, to: Geocentric) -> impl Iterator<Item = u32> {
        let on_left = move |edge: u32| side(from.at, to, self.start(edge)) >= 0.0;
        let first = edges(from.face).find(|&edge| !on_left(edge) && on_left(next(edge)));
        let onward = move |&exit: &u32| {
            let entry = self.twin(exit);
            Some(if on_left(previous(entry)) {
                next(entry)
            } else {
                previous(entry)
            })
        };
        std::iter::successors(first, onward).take_while(move |&exit| self.side(exit, to) < 0.0)
    }

    /// Whether the arc from a spot to a point runs through a face that is `wanted`.
    pub fn meets(&self, from: Spot, to: Geocentric, wanted: impl Fn(u32) -> bool) -> bool {
        wanted(from.face) || self.exits(from, to).any(|exit| wanted(self.twin(exit) / 3))
    }

    /// The metres of the arc from a spot to a point that are in one class of water.
    pub fn metres_in(&self, from: Spot, to: Geocentric, water: Water) -> f64 {
        let (mut metres, mut since) = (0.0, (self.water(from.face) == water).then_some(from.at));
        for exit in self.exits(from, to) {
            if since.is_some() != (self.beyond(exit) == water) {
                let [before, after] = [from.at, to].map(|end| self.side(exit, end).abs());
                let crossing = from.at.toward(to, before / (before + after));
                match since.take() {
                    Some(start) => metres += start.metres_to(crossing),
                    None => since = Some(crossing),
                }
            }
        }
        metres + since.map_or(0.0, |start| start.metres_to(to))
    }
}
