//! Cuts strata down to the water that may be sampled.

use geo::{Area, BoundingRect, Coord, Length, LineString, MultiPolygon, Polygon, Rect};

use super::frame::{SamplingFrame, Triangle, area};
use crate::{
    base::error::Result,
    geodesy::{clip::Convex, overlay::METRES, triangulation::triangles},
};

/// Rings in the design's plane that limit where stations may be.
pub(crate) struct Exclusions {
    pub closed: Vec<LineString>,
    /// Round the water of the right depth, if there is a rule on depth.
    pub depths: Option<Vec<LineString>>,
}

/// The pieces of one stratum's open water, before it is known which the vessel can reach.
#[derive(Clone)]
pub(crate) struct Patches {
    polygons: MultiPolygon,
    /// Each with the number of its polygon.
    triangles: Vec<(usize, Triangle)>,
}

impl Patches {
    /// The part of a stratum that `water` winds round, less the exclusions. All are in one plane.
    pub fn cut(
        outline: &MultiPolygon,
        water: &[LineString],
        exclusions: &Exclusions,
    ) -> Result<Self> {
        let mut polygons = METRES.intersection(&outline.0, water);
        let bounds = polygons.bounding_rect();
        if !exclusions.closed.is_empty() {
            polygons = METRES.difference(&polygons.0, &clip_to(bounds, &exclusions.closed));
        }
        if let Some(depths) = &exclusions.depths {
            polygons = METRES.intersection(&polygons.0, &clip_to(bounds, depths));
        }
        polygons.0.retain(|polygon| !is_hairline(polygon));
        Ok(Self {
            triangles: triangles(&polygons.0)?,
            polygons,
        })
    }

    /// The square metres of each piece.
    pub fn areas(&self) -> impl Iterator<Item = f64> {
        self.polygons.iter().map(Area::unsigned_area)
    }

    /// A point well inside each piece: the middle of its largest triangle.
    pub fn inner_points(&self) -> Vec<Coord> {
        let mut largest = vec![0.0; self.polygons.0.len()];
        let mut points = vec![Coord::zero(); largest.len()];
        for &(piece, triangle) in &self.triangles {
            if area(&triangle) > largest[piece] {
                largest[piece] = area(&triangle);
                points[piece] = (triangle[0] + triangle[1] + triangle[2]) / 3.0;
            }
        }
        points
    }

    /// The frame of the pieces that are kept.
    pub fn into_frame(self, is_kept: impl Fn(usize) -> bool) -> SamplingFrame {
        let polygons = self
            .polygons
            .into_iter()
            .enumerate()
            .filter(|&(piece, _)| is_kept(piece));
        let triangles = self
            .triangles
            .into_iter()
            .filter(|&(piece, _)| is_kept(piece));
        SamplingFrame::from_triangles(
            polygons.map(|(_, polygon)| polygon).collect(),
            triangles.map(|(_, triangle)| triangle).collect(),
        )
    }
}

/// Whether a polygon is under a metre wide on average, as is left where two borders nearly
/// coincide.
pub(crate) fn is_hairline(polygon: &Polygon) -> bool {
    polygon.unsigned_area() <= 0.5 * geo::Euclidean.length(polygon.exterior())
}

/// The parts of some rings that are near a box, which spares the overlay all the rest.
fn clip_to(bounds: Option<Rect>, rings: &[LineString]) -> Vec<LineString> {
    let Some(bounds) = bounds else {
        return Vec::new();
    };
    let window = Convex::rect(bounds).grown(10.0);
    rings.iter().filter_map(|ring| window.clip(ring)).collect()
}
