//! All that bounds the water in one square, as rings in its plane.

use std::sync::OnceLock;

use geo::{
    BoundingRect, Coord, Densify, Euclidean, Intersects, LineString, MultiPolygon, Polygon, Rect,
};
use rayon::prelude::*;

use super::{Margins, coast::clip, square::Square};
use crate::{
    geodesy::{
        Geocentric, Projection,
        buffer::{COARSE, grow},
        clip::Convex,
        gap, lonlat, nearest_fraction,
        overlay::{METRES, rings},
    },
    model::{Coast, Fairway},
};

/// Edges in a stretch of the shore.
const STRETCH: usize = 16;

/// What the track keeps out of, and the ways through.
pub(crate) struct Obstacles {
    pub coast: Coast,
    pub no_go: MultiPolygon,
    pub fairways: Vec<Fairway>,
}

impl Obstacles {
    pub fn has_fairway(&self, name: &str) -> bool {
        self.fairways.iter().any(|fairway| fairway.name == name)
    }
}

/// The rings reach far enough past the square for all that bears on the water within it.
#[derive(Default)]
pub(super) struct Shore {
    pub land: Vec<LineString>,
    pub zones: Vec<LineString>,
    pub shoals: Vec<LineString>,
    /// Round the water that the fairways open.
    pub corridors: Vec<LineString>,
    /// Short stretches of the land's rings: the bounds, the ring and the first vertex of each.
    stretches: OnceLock<Vec<(Rect, usize, usize)>>,
}

/// How far from the shore, at most, it bears on the water in a square's plane.
fn reach(square: Square, margins: Margins) -> f64 {
    (1.15 * margins.offing + 20.0) * square.stretch()
}

/// Metres by which a shore's rings reach past their square.
pub(super) fn overlap(square: Square, margins: Margins) -> f64 {
    reach(square, margins) + 50.0
}

impl Shore {
    /// `shoals` are rings in degrees, with the shoal on their left.
    pub fn read(
        square: Square,
        obstacles: &Obstacles,
        shoals: &[LineString],
        margins: Margins,
    ) -> Self {
        let overlap = overlap(square, margins);
        let (plane, window) = (square.plane(), square.window(overlap));
        let within = Convex::rect(square.bounds(overlap));
        let flatten = |source: &dyn Fn(Rect) -> Vec<Polygon>| {
            let polygons: Vec<_> = lonlat::panes(window).flat_map(source).collect();
            let projected = plane.project(&polygons);
            projected
                .iter()
                .flat_map(rings)
                .filter_map(|ring| within.clip(ring))
                .collect()
        };
        Self {
            land: flatten(&|pane| obstacles.coast.land(pane)),
            zones: flatten(&|pane| clip(&obstacles.no_go.0, pane)),
            shoals: shoals
                .par_iter()
                .filter_map(|ring| within.clip(&plane.project_line(ring)))
                .collect(),
            corridors: corridors(square, &obstacles.fairways, &within),
            stretches: OnceLock::new(),
        }
    }

    /// The shore of a smaller square within this one's.
    pub fn part(&self, square: Square, margins: Margins) -> Self {
        let bounds = square.bounds(overlap(square, margins));
        let [land, zones, shoals, corridors] = self.all().map(|rings| cut(rings, bounds));
        Self {
            land,
            zones,
            shoals,
            corridors,
            stretches: OnceLock::new(),
        }
    }

    fn all(&self) -> [&Vec<LineString>; 4] {
        [&self.land, &self.zones, &self.shoals, &self.corridors]
    }

    pub fn vertices(&self) -> usize {
        self.all()
            .into_iter()
            .flatten()
            .map(|ring| ring.0.len())
            .sum()
    }

    /// The points at which a segment within the square comes nearer to land than the offing, or may.
    pub fn nearings(
        &self,
        square: Square,
        margins: Margins,
        [a, b]: [Coord; 2],
    ) -> impl Iterator<Item = Coord> {
        let reach = reach(square, margins);
        let (bounds, around) = (Rect::new(a, b), Coord { x: reach, y: reach });
        let bounds = Rect::new(bounds.min() - around, bounds.max() + around);
        let stretches = self.stretches.get_or_init(|| stretches_of(&self.land));
        let near = stretches
            .iter()
            .filter(move |(own, ..)| own.intersects(&bounds));
        near.filter_map(move |&(_, ring, first)| {
            let mut edges = stretch(&self.land[ring], first).array_windows();
            let [start, _] = edges.find(|&&edge| gap(edge, [a, b]) < reach)?;
            Some(a + (b - a) * nearest_fraction(*start, a, b))
        })
    }
}

/// Rings that wind round every point of a box as the given ones do.
pub(super) fn cut(rings: &[LineString], bounds: Rect) -> Vec<LineString> {
    let window = Convex::rect(bounds);
    let is_near = |ring: &&LineString| {
        ring.bounding_rect()
            .is_some_and(|own| own.intersects(&bounds))
    };
    rings
        .iter()
        .filter(is_near)
        .filter_map(|ring| window.clip(ring))
        .collect()
}

fn stretch(ring: &LineString, first: usize) -> &[Coord] {
    &ring.0[first..ring.0.len().min(first + STRETCH + 1)]
}

fn stretches_of(land: &[LineString]) -> Vec<(Rect, usize, usize)> {
    let mut stretches = Vec::new();
    for (number, ring) in land.iter().enumerate() {
        for first in (0..ring.0.len()).step_by(STRETCH) {
            let bounds = LineString(stretch(ring, first).to_vec()).bounding_rect();
            stretches.extend(bounds.map(|bounds| (bounds, number, first)));
        }
    }
    stretches
}

/// Valid rings round the parts of some fairways that are `within` a window on a square.
fn corridors(square: Square, fairways: &[Fairway], within: &Convex) -> Vec<LineString> {
    let mut grown = Vec::new();
    for fairway in fairways {
        let line = Euclidean.densify(&lonlat::unwrap(&fairway.line()), 0.5).0;
        for near in line.split(|&lonlat| square.flatten(Geocentric::at(lonlat)).is_none()) {
            let flat = square.plane().project_line(&near.to_vec().into()).0;
            let inside = flat
                .array_windows()
                .filter_map(|&edge| within.clip_segment(edge));
            grown.extend(
                inside
                    .filter(|[a, b]| a != b)
                    .map(|edge| grow(&edge, Fairway::HALF_WIDTH, COARSE)),
            );
        }
    }
    METRES
        .non_zero(&grown)
        .iter()
        .flat_map(rings)
        .cloned()
        .collect()
}
