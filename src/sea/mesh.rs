//! One triangulation of land, narrow water and regions, and walks across it.
//!
//! Face `f` has the edges `3f`, `3f + 1` and `3f + 2`, which run counter-clockwise.
//!
//! It is a constrained Delaunay triangulation, built by `spade` in O(n log n) and copied into flat
//! arrays. A point is found by a stochastic walk (Devillers, Pion and Teillaud, 2002) from the
//! nearest of a sample of faces.

use std::{cmp::Reverse, collections::BinaryHeap};

use geo::{Coord, Polygon};
use rstar::{RTree, primitives::GeomWithData};
use rustc_hash::FxHashSet;
use spade::Triangulation;

use crate::{
    base::error::Result,
    geodesy::{
        cross, gap, nearest_fraction, norm, offset, orient,
        triangulation::{coord, triangulate},
    },
};

/// In place of a twin, on the rim of the mesh.
const NONE: u32 = u32::MAX;

/// What a vessel may do in a face of the mesh.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Water {
    /// It may sail freely. The number is that of the connected region of open water.
    Open(u32),
    /// It may pass where there is no other way, and the track is then marked.
    Restricted,
    /// Land, or a no-go area.
    Closed,
}

impl Water {
    const RESTRICTED: u32 = u32::MAX - 2;
    const CLOSED: u32 = u32::MAX - 1;

    /// As one word, which keeps the mesh small.
    fn label(self) -> u32 {
        match self {
            Self::Open(region) => region,
            Self::Restricted => Self::RESTRICTED,
            Self::Closed => Self::CLOSED,
        }
    }
}

/// A point strictly inside a face.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub at: Coord,
    pub face: u32,
}

pub(super) struct Mesh {
    pub points: Vec<Coord>,
    /// The vertex at which each edge starts.
    origins: Vec<u32>,
    /// The same edge in the neighbouring face.
    twins: Vec<u32>,
    labels: Vec<u32>,
    /// A sample of the faces, to start walks from.
    landmarks: RTree<GeomWithData<[f64; 2], u32>>,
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

impl Mesh {
    pub fn new<'a>(
        polygons: impl Iterator<Item = (&'a Polygon, Water)>,
        elsewhere: Water,
    ) -> Result<Self> {
        let labelled = polygons.map(|(polygon, water)| (polygon, water.label()));
        let (cdt, labels) = triangulate(labelled, elsewhere.label())?;
        let mut numbers = vec![NONE; cdt.num_directed_edges()];
        let (mut origins, mut twins) = (
            Vec::with_capacity(numbers.len()),
            Vec::with_capacity(numbers.len()),
        );
        for edge in cdt.inner_faces().flat_map(|face| face.adjacent_edges()) {
            numbers[edge.fix().index()] = origins.len() as u32;
            origins.push(edge.from().fix().index() as u32);
            twins.push(edge.rev().fix().index() as u32);
        }
        twins
            .iter_mut()
            .for_each(|twin| *twin = numbers[*twin as usize]);
        let labels = cdt
            .inner_faces()
            .map(|face| labels[face.fix().index()])
            .collect();
        let mut mesh = Self {
            points: cdt.vertices().map(coord).collect(),
            origins,
            twins,
            labels,
            landmarks: RTree::new(),
        };
        let sample = mesh
            .faces()
            .step_by(64)
            .map(|face| GeomWithData::new(mesh.centroid(face).into(), face));
        mesh.landmarks = RTree::bulk_load(sample.collect());
        Ok(mesh)
    }

    pub fn faces(&self) -> std::ops::Range<u32> {
        0..self.labels.len() as u32
    }

    #[inline]
    fn label(&self, face: u32) -> u32 {
        self.labels[face as usize]
    }

    #[inline]
    pub fn water(&self, face: u32) -> Water {
        match self.label(face) {
            Water::CLOSED => Water::Closed,
            Water::RESTRICTED => Water::Restricted,
            region => Water::Open(region),
        }
    }

    /// The region of open water that a face is in, if any.
    pub fn region(&self, face: u32) -> Option<u32> {
        match self.water(face) {
            Water::Open(region) => Some(region),
            Water::Restricted | Water::Closed => None,
        }
    }

    #[inline]
    pub fn origin(&self, edge: u32) -> u32 {
        self.origins[edge as usize]
    }

    #[inline]
    pub fn start(&self, edge: u32) -> Coord {
        self.points[self.origin(edge) as usize]
    }

    pub fn ends(&self, edge: u32) -> (Coord, Coord) {
        (self.start(edge), self.start(next(edge)))
    }

    #[inline]
    pub fn twin(&self, edge: u32) -> Option<u32> {
        Some(self.twins[edge as usize]).filter(|&twin| twin != NONE)
    }

    /// The twin, if its face has the same label.
    #[inline]
    pub fn across(&self, edge: u32) -> Option<u32> {
        self.twin(edge)
            .filter(|&twin| self.label(twin / 3) == self.label(edge / 3))
    }

    /// The edges round regions, with the region on their left.
    pub fn region_edges(&self) -> impl Iterator<Item = u32> {
        self.faces()
            .filter(|&face| self.region(face).is_some())
            .flat_map(edges)
            .filter(|&edge| self.across(edge).is_none())
    }

    fn corners(&self, face: u32) -> [Coord; 3] {
        [0, 1, 2].map(|i| self.start(3 * face + i))
    }

    fn centroid(&self, face: u32) -> Coord {
        let [a, b, c] = self.corners(face);
        (a + b + c) / 3.0
    }

    pub fn area(&self, face: u32) -> f64 {
        let [a, b, c] = self.corners(face);
        cross(b - a, c - a) / 2.0
    }

    /// The face that holds a point, or one on the rim if the point is outside the mesh.
    pub fn locate(&self, point: Coord) -> u32 {
        let mut face = self
            .landmarks
            .nearest_neighbor(point.into())
            .map_or(0, |landmark| landmark.data);
        // Trying the edges in a varying order is what keeps the walk from circling.
        let mut dice = 1u32;
        loop {
            dice = dice.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let mut tried = (0..3).map(|i| 3 * face + ((dice >> 16) + i) % 3);
            let exit =
                tried.find(|&edge| orient(self.start(edge), self.start(next(edge)), point) < 0.0);
            match exit.and_then(|edge| self.twin(edge)) {
                Some(twin) => face = twin / 3,
                None => return face,
            }
        }
    }

    /// A point of a face, moved inward by up to `metres` if it is on the face's edge.
    pub fn spot(&self, point: Coord, face: u32, metres: f64) -> Spot {
        let inside = |at: Coord| {
            edges(face).all(|edge| orient(self.start(edge), self.start(next(edge)), at) > 0.0)
        };
        let inward = self.centroid(face) - point;
        let nudged = point + inward * (metres / norm(inward)).min(1.0);
        Spot {
            at: if inside(nudged) {
                nudged
            } else {
                self.centroid(face)
            },
            face,
        }
    }

    pub fn spot_at(&self, point: Coord) -> Spot {
        self.spot(point, self.locate(point), 1e-4)
    }

    /// The nearest spot to a point, within `limit`, in a face that is `wanted`.
    pub fn nearest_spot(
        &self,
        point: Coord,
        limit: f64,
        wanted: impl Fn(u32) -> bool,
    ) -> Option<Spot> {
        /// Far enough off the shore to outlast rounding, if the point had to move there.
        const OFFSHORE: f64 = 5.0;
        let face = self.locate(point);
        if wanted(face) {
            return Some(self.spot(point, face, 1e-4));
        }
        let (moved, edge) = self.nearest_edge(
            face,
            |a, b| offset(point, a, b),
            limit,
            |face| face.is_some_and(&wanted),
        )?;
        let (a, b) = self.ends(edge);
        let (shore, metres) = (
            a + (b - a) * nearest_fraction(point, a, b),
            moved.clamp(1e-3, OFFSHORE),
        );
        // Straight out if that is water, since the way into a thin face may run along the shore.
        let seaward = self.spot_at(
            shore
                + Coord {
                    x: b.y - a.y,
                    y: a.x - b.x,
                } * (metres / norm(b - a)),
        );
        Some(if wanted(seaward.face) {
            seaward
        } else {
            self.spot(shore, self.twin(edge)? / 3, metres)
        })
    }

    /// Spreads from a face to the nearest edge, within `limit`, that has something `wanted` beyond
    /// it.
    pub fn nearest_edge(
        &self,
        face: u32,
        distance: impl Fn(Coord, Coord) -> f64,
        limit: f64,
        wanted: impl Fn(Option<u32>) -> bool,
    ) -> Option<(f64, u32)> {
        let mut seen = FxHashSet::default();
        let mut frontier = BinaryHeap::new();
        let mut entered = Some(face);
        loop {
            for edge in entered
                .filter(|&face| seen.insert(face))
                .into_iter()
                .flat_map(edges)
            {
                let (a, b) = self.ends(edge);
                frontier.extend(
                    Some(distance(a, b))
                        .filter(|&metres| metres < limit)
                        .map(|metres| Reverse((metres.to_bits(), edge))),
                );
            }
            let Reverse((bits, edge)) = frontier.pop()?;
            entered = self.twin(edge).map(|twin| twin / 3);
            if wanted(entered) {
                return Some((f64::from_bits(bits), edge));
            }
        }
    }

    /// The distance from land, up to `limit`, of the segment that starts at `from`.
    pub fn sea_room(&self, from: Spot, to: Coord, limit: f64) -> f64 {
        let apart = |a, b| gap([a, b], [from.at, to]);
        let ashore = |face: Option<u32>| face.is_some_and(|face| self.water(face) == Water::Closed);
        self.nearest_edge(from.face, apart, limit, ashore)
            .map_or(limit, |(metres, _)| metres)
    }

    /// Whether the segment from a spot to a point runs through a face that is `wanted`.
    ///
    /// A vertex on the segment counts as being on its left.
    pub fn meets(&self, from: Spot, to: Coord, wanted: impl Fn(u32) -> bool) -> bool {
        let on_left = |edge: u32| orient(from.at, to, self.start(edge)) >= 0.0;
        let Some(mut exit) = edges(from.face).find(|&edge| !on_left(edge) && on_left(next(edge)))
        else {
            return wanted(from.face);
        };
        while !wanted(exit / 3) {
            let beyond = orient(self.start(exit), self.start(next(exit)), to) < 0.0;
            let Some(entry) = self.twin(exit).filter(|_| beyond) else {
                return false;
            };
            exit = if on_left(previous(entry)) {
                next(entry)
            } else {
                previous(entry)
            };
        }
        true
    }

    /// As [`Self::meets`], from any point.
    pub fn crosses(&self, from: Coord, to: Coord, wanted: impl Fn(u32) -> bool) -> bool {
        self.meets(self.spot_at(from), to, wanted)
    }
}
