//! Where the land comes from.

use geo::{MultiPolygon, Polygon, Rect};

use crate::{
    atlas::shoreline,
    geodesy::{clip::Convex, lonlat, overlay::DEGREES},
    model::Coast,
};

impl Coast {
    /// The land within a box in degrees, as input for an overlay.
    pub(super) fn land(&self, pane: Rect) -> Vec<Polygon> {
        match self {
            Self::BuiltIn => clip(&shoreline::land(pane), pane),
            // Merged while their shared edges are still exactly in line, or cracks would open
            // between them.
            Self::Given(land) => DEGREES.union(&clip(&land.0, pane)).0,
        }
    }

    /// The land within a window, as valid polygons.
    pub fn chart(&self, window: Rect) -> MultiPolygon {
        let valid = |pane| match self {
            Self::BuiltIn => lonlat::crop(shoreline::land(pane), pane).0,
            Self::Given(_) => self.land(pane),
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
