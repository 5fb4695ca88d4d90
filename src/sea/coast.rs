//! Where the land comes from.

use geo::{BoundingRect, Coord, Intersects, LineString, MultiPolygon, Polygon, Rect};
use rayon::prelude::*;

use crate::{
    atlas::shoreline::{self, Thinning},
    geodesy::{
        Position,
        clip::Convex,
        lonlat,
        overlay::{DEGREES, rings},
        winding,
    },
    model::Coast,
};

impl Coast {
    /// The land within a box in degrees, as input for an overlay.
    pub(super) fn land(&self, pane: Rect) -> Vec<Polygon> {
        match self {
            Self::BuiltIn => clip(&shoreline::land(pane), pane),
            Self::WithLakes => {
                let window = Convex::rect(pane);
                let lakes: Vec<_> = shoreline::lakes(pane)
                    .iter()
                    .filter_map(|ring| window.clip(ring))
                    .collect();
                DEGREES.difference(&Self::BuiltIn.land(pane), &lakes).0
            }
            // Merged while their shared edges are still exactly in line, or cracks would open
            // between them.
            Self::Given(land) => DEGREES.union(&clip(&land.0, pane)).0,
        }
    }

    /// Those of some places in a window that are not on land.
    pub fn afloat<const N: usize>(
        &self,
        window: Rect,
        lists: [&[Position]; N],
    ) -> [Vec<Position>; N] {
        let land: Vec<_> = lonlat::panes(window)
            .flat_map(|pane| self.land(pane))
            .collect();
        let land: Vec<_> = land
            .iter()
            .filter_map(|polygon| Some((polygon.bounding_rect()?, polygon)))
            .collect();
        let is_afloat = |place: &&Position| {
            let near = land
                .iter()
                .filter(|(bounds, _)| bounds.intersects(&place.coord()));
            winding(near.flat_map(|(_, polygon)| rings(polygon)), place.coord()) == 0
        };
        lists.map(|places| places.par_iter().filter(is_afloat).copied().collect())
    }

    /// Lakes are water only for a survey that is on them. To any other they would be water that
    /// cannot be reached, and more coast to chart.
    pub fn with_lakes_if_on_one(self, survey: &[Position]) -> Self {
        let points: LineString = survey.iter().map(|place| place.coord()).collect();
        let Some(bounds) = points
            .bounding_rect()
            .filter(|_| matches!(self, Self::BuiltIn))
        else {
            return self;
        };
        let lakes = shoreline::lakes(bounds);
        let on_lakes = points
            .0
            .par_iter()
            .filter(|&&point| winding(&lakes, point) > 0)
            .count();
        let spare = Coord { x: 0.001, y: 0.001 };
        let at_sea = || {
            self.afloat(
                Rect::new(bounds.min() - spare, bounds.max() + spare),
                [survey],
            )[0]
            .len()
        };
        if on_lakes > 0 && on_lakes > 2 * at_sea() {
            Self::WithLakes
        } else {
            self
        }
    }

    /// The land within a window, as valid polygons. With a `step` in degrees, the built-in shoreline
    /// keeps only vertices so far apart, except near some `places`.
    pub fn chart(
        &self,
        window: Rect,
        step: Option<f64>,
        places: impl Iterator<Item = Position>,
    ) -> MultiPolygon {
        let thinning = step.map(|step| Thinning::new(step, places));
        let valid = |pane| match (self, &thinning) {
            (Self::BuiltIn, None) => lonlat::crop(shoreline::land(pane), pane).0,
            (Self::BuiltIn, Some(thinning)) => {
                let land = clip(&shoreline::thinned_land(pane, thinning), pane);
                let mended = land
                    .par_iter()
                    .with_max_len(64)
                    .map(|polygon| DEGREES.non_zero(rings(polygon)));
                mended.flatten_iter().collect()
            }
            (Self::WithLakes | Self::Given(_), _) => self.land(pane),
        };
        lonlat::panes(window).flat_map(valid).collect()
    }
}

/// Polygons that wind round every point of a box as the given ones do.
pub(super) fn clip(polygons: &[Polygon], pane: Rect) -> Vec<Polygon> {
    let window = Convex::rect(pane);
    let clip = |polygon: &Polygon| {
        Some(Polygon::new(
            window.clip(polygon.exterior())?,
            polygon
                .interiors()
                .iter()
                .filter_map(|hole| window.clip(hole))
                .collect(),
        ))
    };
    polygons.iter().filter_map(clip).collect()
}
