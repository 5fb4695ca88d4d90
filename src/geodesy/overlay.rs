//! Boolean operations on a fixed grid.
//!
//! `geo` picks a new grid for each operation. With one grid throughout, results are
//! exact as floats, so edges that do not cross here do not cross in a triangulation.

use geo::{Coord, LineString, MultiPolygon, Polygon};
use i_overlay::{
    core::{
        fill_rule::FillRule,
        overlay::{IntOverlayOptions, Overlay, ShapeType},
        overlay_rule::OverlayRule,
        solver::Solver,
    },
    i_float::int::point::IntPoint,
};

/// A grid with so many steps to the unit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Grid(f64);

/// Steps of 1.6 cm, out to 16,000 km.
pub(crate) const METRES: Grid = Grid(64.0);
/// Steps of 5 cm at the equator.
pub(crate) const DEGREES: Grid = Grid(2e6);

/// The shell, and then the holes.
pub(crate) fn rings(polygon: &Polygon) -> impl Iterator<Item = &LineString> + Clone {
    std::iter::once(polygon.exterior()).chain(polygon.interiors())
}

/// Polygons given to these operations have counter-clockwise shells and clockwise holes,
/// and may overlap. Results are valid and wound the same way.
impl Grid {
    pub fn union(self, polygons: &[Polygon]) -> MultiPolygon {
        self.non_zero(polygons.iter().flat_map(rings))
    }

    /// What the rings wind round, in sum.
    pub fn non_zero<'a>(self, rings: impl IntoIterator<Item = &'a LineString>) -> MultiPolygon {
        self.overlay(rings, [], OverlayRule::Subject, FillRule::NonZero)
    }

    /// What the rings wind round counter-clockwise more often than clockwise.
    pub fn positive<'a>(self, rings: impl IntoIterator<Item = &'a LineString>) -> MultiPolygon {
        self.overlay(rings, [], OverlayRule::Subject, FillRule::Positive)
    }

    /// What lies inside an odd number of rings, whichever way they wind.
    pub fn even_odd<'a>(self, rings: impl IntoIterator<Item = &'a LineString>) -> MultiPolygon {
        self.overlay(rings, [], OverlayRule::Subject, FillRule::EvenOdd)
    }

    pub fn intersection<'a>(
        self,
        area: &'a [Polygon],
        clip: impl IntoIterator<Item = &'a LineString>,
    ) -> MultiPolygon {
        self.overlay(
            area.iter().flat_map(rings),
            clip,
            OverlayRule::Intersect,
            FillRule::NonZero,
        )
    }

    pub fn difference<'a>(
        self,
        area: &'a [Polygon],
        clip: impl IntoIterator<Item = &'a LineString>,
    ) -> MultiPolygon {
        self.overlay(
            area.iter().flat_map(rings),
            clip,
            OverlayRule::Difference,
            FillRule::NonZero,
        )
    }

    fn overlay<'a>(
        self,
        subject: impl IntoIterator<Item = &'a LineString>,
        clip: impl IntoIterator<Item = &'a LineString>,
        rule: OverlayRule,
        fill: FillRule,
    ) -> MultiPolygon {
        let mut overlay =
            Overlay::<i32>::new_custom(0, IntOverlayOptions::ogc(), Solver::default());
        let subject = subject.into_iter().map(|ring| (ring, ShapeType::Subject));
        for (ring, role) in subject.chain(clip.into_iter().map(|ring| (ring, ShapeType::Clip))) {
            overlay.add_path_iter(ring.coords().map(|&c| self.snap(c)), role);
        }
        let ring = |points: Vec<IntPoint>| {
            points
                .iter()
                .map(|p| (f64::from(p.x) / self.0, f64::from(p.y) / self.0))
                .collect()
        };
        let polygon = |shape: Vec<Vec<IntPoint>>| {
            let mut rings = shape.into_iter().map(ring);
            Some(Polygon::new(rings.next()?, rings.collect()))
        };
        overlay
            .overlay(rule, fill)
            .into_iter()
            .filter_map(polygon)
            .collect()
    }

    fn snap(self, point: Coord) -> IntPoint {
        // The range within which i_overlay's arithmetic cannot overflow.
        const LIMIT: f64 = ((1 << 30) - 1024) as f64;
        let snap = |value: f64| (value * self.0).round().clamp(-LIMIT, LIMIT) as i32;
        IntPoint::new(snap(point.x), snap(point.y))
    }
}
