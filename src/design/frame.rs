//! The water of one stratum, as triangles to draw from.
//!
//! A uniform point is a triangle picked by its area and then a uniform point in that (Turk, 1990).
//! It takes O(log t) among t triangles, and never needs a second try, however thin the stratum.

use std::sync::OnceLock;

use geo::{Coord, MultiPolygon};
use rayon::prelude::*;
use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Rectangle},
};

use crate::{
    base::{error::Result, random::Stream},
    geodesy::{Crs, Projection, cross, offset, orient, overlay::METRES, triangulation::triangles},
    model::{Plan, Stratum},
};

/// Metres outside a stratum at which a station still counts as on its border.
pub(crate) const BORDER: f64 = 2.0;

pub(super) type Triangle = [Coord; 3];

pub(super) fn area([a, b, c]: &Triangle) -> f64 {
    cross(*b - *a, *c - *a) / 2.0
}

/// Whether a counter-clockwise triangle holds a point, its edges included.
pub(super) fn holds(triangle: &Triangle, point: Coord) -> bool {
    sides(triangle).all(|(a, b)| orient(a, b, point) >= 0.0)
}

pub(super) fn sides(&[a, b, c]: &Triangle) -> impl Iterator<Item = (Coord, Coord)> {
    [(a, b), (b, c), (c, a)].into_iter()
}

pub(crate) struct SamplingFrame {
    pub outline: MultiPolygon,
    pub(super) triangles: Vec<Triangle>,
    /// The area up to and including each triangle.
    running: Vec<f64>,
    index: OnceLock<RTree<GeomWithData<Rectangle<Coord>, usize>>>,
}

impl SamplingFrame {
    /// The frame of an overlay's result.
    pub fn new(outline: MultiPolygon) -> Result<Self> {
        let triangles = triangles(&outline.0)?
            .into_iter()
            .map(|(_, triangle)| triangle)
            .collect();
        Ok(Self::from_triangles(outline, triangles))
    }

    pub(super) fn from_triangles(outline: MultiPolygon, mut triangles: Vec<Triangle>) -> Self {
        // A seed's stations must not hang on the order in which a library lists triangles.
        let key = |corner: &Coord| (corner.x.to_bits(), corner.y.to_bits());
        for triangle in &mut triangles {
            let first = (0..3).min_by_key(|&i| key(&triangle[i])).unwrap_or(0);
            triangle.rotate_left(first);
        }
        triangles.sort_unstable_by_key(|triangle| (key(&triangle[0]), key(&triangle[1])));
        let running = running_sum(triangles.iter().map(area));
        Self {
            outline,
            triangles,
            running,
            index: OnceLock::new(),
        }
    }

    pub fn area(&self) -> f64 {
        self.running.last().copied().unwrap_or(0.0)
    }

    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty()
    }

    /// A point drawn uniformly from a frame that is not empty.
    pub fn draw(&self, stream: &mut Stream) -> Coord {
        let [a, b, c] = self.triangles[pick(&self.running, stream)];
        let (u, v) = (stream.unit(), stream.unit());
        let (u, v) = if u + v > 1.0 {
            (1.0 - u, 1.0 - v)
        } else {
            (u, v)
        };
        a + (b - a) * u + (c - a) * v
    }

    /// Whether a point is inside, or within `slack` of it.
    pub fn contains(&self, point: Coord, slack: f64) -> bool {
        let boxed = |(i, triangle): (usize, &Triangle)| {
            GeomWithData::new(Rectangle::from_aabb(AABB::from_points(triangle)), i)
        };
        let index = self.index.get_or_init(|| {
            RTree::bulk_load(self.triangles.iter().enumerate().map(boxed).collect())
        });
        let reach = Coord { x: slack, y: slack };
        let mut near = index
            .locate_in_envelope_intersecting(AABB::from_corners(point - reach, point + reach))
            .map(|entry| &self.triangles[entry.data]);
        near.any(|triangle| {
            holds(triangle, point) || sides(triangle).any(|(a, b)| offset(point, a, b) < slack)
        })
    }
}

/// Some strata, drawn from as one.
pub(super) struct Pool<'a> {
    frames: &'a [SamplingFrame],
    strata: Vec<usize>,
    running: Vec<f64>,
}

impl<'a> Pool<'a> {
    pub fn new(frames: &'a [SamplingFrame], strata: Vec<usize>) -> Self {
        Self {
            frames,
            running: running_sum(strata.iter().map(|&stratum| frames[stratum].area())),
            strata,
        }
    }

    pub fn area(&self) -> f64 {
        self.running.last().copied().unwrap_or(0.0)
    }

    /// A uniform point, and its stratum.
    pub fn draw(&self, stream: &mut Stream) -> (usize, Coord) {
        let stratum = self.strata[pick(&self.running, stream)];
        (stratum, self.frames[stratum].draw(stream))
    }
}

fn running_sum(sizes: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, size: f64| {
        *sum += size;
        Some(*sum)
    };
    sizes.scan(0.0, add).collect()
}

/// An index, with a chance in proportion to its size.
fn pick(running: &[f64], stream: &mut Stream) -> usize {
    let target = stream.unit() * running[running.len() - 1];
    running
        .partition_point(|&sum| sum <= target)
        .min(running.len() - 1)
}

/// The first of some frames that holds a point, or else the first within `slack` of it.
pub(crate) fn frame_at(frames: &[SamplingFrame], point: Coord, slack: f64) -> Option<usize> {
    let within = |slack| frames.iter().position(|frame| frame.contains(point, slack));
    within(0.0).or_else(|| within(slack))
}

/// The water that each stratum of a plan still has, in a plane.
pub(crate) fn water_of(plan: &Plan, plane: &Crs) -> Result<Vec<SamplingFrame>> {
    let frame =
        |stratum: &Stratum| SamplingFrame::new(METRES.union(&plane.project(&stratum.outline.0)));
    plan.strata.par_iter().map(frame).collect()
}
