//! The water that may be sampled: all that keeps the clearance and the depth.
//!
//! It is worked out in the survey's own plane, and not from the chart. The borders of the chart's
//! tiles would add corners to the strata, and so move a seed's stations.

use geo::{BoundingRect, Coord, Intersects, LineString, MultiPolygon, Polygon, Rect};
use rayon::prelude::*;
use rstar::{AABB, RTree, primitives::Line};

use super::{
    Obstacles, Shoals,
    coast::clip,
    piece::{GAP, NO_GO_GUARD, SHOAL_GUARD},
};
use crate::{
    base::error::Result,
    geodesy::{
        Gnomonic, Position, Projection,
        buffer::{COARSE, SQUARE, grow},
        clip::Convex,
        cross, lonlat,
        overlay::{METRES, rings},
    },
};

/// Metres past the strata, and past the clearance, in which the shore is grown. The outline then
/// does not depend on where the shore was cut.
const LEAD_IN: f64 = 10_000.0;
/// Metres past a stratum in which its water is worked out, and in which it is given.
const WORKED_OUT: f64 = 1000.0;
const GIVEN: f64 = 100.0;

pub(crate) struct SampledWater {
    plane: Gnomonic,
    /// Rings round all that is not to be sampled, each with its bounds.
    barred: Vec<(Rect, LineString)>,
}

fn widened(bounds: Rect, metres: f64) -> Rect {
    let margin = Coord {
        x: metres,
        y: metres,
    };
    Rect::new(bounds.min() - margin, bounds.max() + margin)
}

/// Rings in a plane for the polygons that `source` has within a box of it.
fn flatten(
    plane: &Gnomonic,
    within: &Convex,
    window: Rect,
    source: impl Fn(Rect) -> Vec<Polygon>,
) -> Vec<LineString> {
    let polygons: Vec<_> = lonlat::panes(window).flat_map(source).collect();
    plane
        .project(&polygons)
        .par_iter()
        .flat_map_iter(rings)
        .filter_map(|ring| within.clip(ring))
        .collect()
}

/// Rings in a plane for the part of an area that is `within` a convex `outline` there.
pub(crate) fn flatten_area(plane: &Gnomonic, within: &Convex, area: &[Polygon]) -> Vec<LineString> {
    flatten(plane, within, plane.window(&within.outline()), |pane| {
        clip(area, pane)
    })
}

/// A stratum in the plane, with an index of its edges.
struct Area {
    edges: RTree<Line<Coord>>,
}

impl Area {
    fn new(polygons: &MultiPolygon) -> Self {
        let edges = polygons.iter().flat_map(rings).flat_map(LineString::lines);
        Self {
            edges: RTree::bulk_load(edges.map(|edge| Line::new(edge.start, edge.end)).collect()),
        }
    }

    /// By the edges that pass east of a point.
    fn holds(&self, point: Coord) -> bool {
        let eastward = AABB::from_corners(
            point,
            Coord {
                x: f64::MAX,
                ..point
            },
        );
        let passes = |&&Line { from, to }: &&Line<Coord>| {
            (from.y <= point.y) != (to.y <= point.y)
                && (to.y > from.y) == (cross(to - from, point - from) > 0.0)
        };
        let passing = self
            .edges
            .locate_in_envelope_intersecting(eastward)
            .filter(passes);
        passing
            .map(|edge| if edge.to.y > edge.from.y { 1 } else { -1 })
            .sum::<i32>()
            != 0
    }

    /// A ring that winds round every point of the area as another does, unless that has no bearing on
    /// it. A stretch whose bounds are clear of the area is replaced by its chord.
    fn near_part(&self, ring: &LineString) -> Option<LineString> {
        const SHORT: usize = 64;
        let (mut kept, mut pending) = (Vec::new(), vec![&ring.0[..]]);
        while let Some(stretch) = pending.pop() {
            let bounds = AABB::from_points(stretch);
            let bounds = widened(Rect::new(bounds.lower(), bounds.upper()), WORKED_OUT);
            let mut edges = self
                .edges
                .locate_in_envelope_intersecting(AABB::from_corners(bounds.min(), bounds.max()));
            let is_crossed =
                edges.any(|edge| bounds.intersects(&geo::Line::new(edge.from, edge.to)));
            if is_crossed && stretch.len() > SHORT {
                pending.extend([
                    &stretch[stretch.len() / 2..],
                    &stretch[..=stretch.len() / 2],
                ]);
            } else if is_crossed || self.holds(stretch[0]) {
                kept.extend(&stretch[..stretch.len() - 1]);
            } else {
                kept.push(stretch[0]);
            }
        }
        (kept.len() > 2).then_some(LineString(kept))
    }
}

impl SampledWater {
    /// For strata whose `outline` is given in degrees.
    pub fn new(
        centre: Position,
        outline: &[Coord],
        obstacles: &Obstacles,
        shoals: Option<Shoals>,
        clearance: f64,
    ) -> Result<Self> {
        let plane = Gnomonic::new(centre);
        let points: Vec<_> = outline
            .iter()
            .map(|&lonlat| plane.forward(lonlat))
            .collect();
        let within = Convex::round(&points, |side| {
            (LEAD_IN + 3.0 * clearance) * Gnomonic::stretch(side)
        });
        let window = plane.window(&within.outline());
        let shoals = shoals.map(|shoals| shoals(window)).transpose()?;
        let keeps_off = clearance > 0.0
            || shoals.is_some()
            || obstacles.fairways.iter().any(|fairway| !fairway.is_river);

        let mut barred = flatten(&plane, &within, window, |pane| obstacles.coast.land(pane));
        if keeps_off {
            barred
                .par_iter_mut()
                .for_each(|ring| *ring = grow(&ring.0, clearance.max(0.5), COARSE));
        }
        let guard = if keeps_off {
            NO_GO_GUARD + GAP
        } else {
            NO_GO_GUARD
        };
        let zones = flatten_area(&plane, &within, &obstacles.no_go.0);
        barred.extend(zones.iter().map(|ring| grow(&ring.0, guard, COARSE)));
        let shoals = shoals
            .par_iter()
            .flatten()
            .filter_map(|ring| within.clip(&plane.project_line(ring)));
        barred.par_extend(shoals.map(|ring| grow(&ring.0, SHOAL_GUARD, SQUARE)));
        let barred = barred
            .into_par_iter()
            .filter_map(|ring| Some((ring.bounding_rect()?, ring)))
            .collect();
        Ok(Self { plane, barred })
    }

    /// Rings in degrees that wind round this water within the polygons `near`. Elsewhere they mean
    /// nothing.
    pub fn rings(&self, near: &[Polygon]) -> Vec<LineString> {
        let near = MultiPolygon(self.plane.project(near));
        let Some(bounds) = near.bounding_rect() else {
            return Vec::new();
        };
        let (frame, area) = (widened(bounds, WORKED_OUT), Area::new(&near));
        let (cut, given) = (
            Convex::rect(frame).grown(GIVEN),
            Convex::rect(widened(bounds, GIVEN)),
        );
        let barred = self.barred.iter().filter(|(own, _)| own.intersects(&frame));
        let barred: Vec<_> = barred
            .filter_map(|(_, ring)| cut.clip(&area.near_part(ring)?))
            .collect();
        let water = METRES.difference(&[frame.to_polygon()], &barred);
        let rings = water
            .iter()
            .flat_map(rings)
            .filter_map(|ring| given.clip(ring));
        rings
            .map(|ring| lonlat::unwrap(&self.plane.unproject_line(&ring)))
            .collect()
    }
}
