//! Cuts strata down to the water that may be sampled.

use geo::{Area, BoundingRect, Coord, Intersects, LineString, MultiPolygon, Rect};
use rayon::prelude::*;

use super::frame::{Frame, Triangle, area};
use crate::{
    error::Result,
    geodesy::{
        Crs, Position, Projection, SQUARE_MILE,
        clip::Convex,
        overlay::{METRES, rings},
        triangulation::triangles,
    },
    remarks::Remarks,
    sea::{Basin, Sea},
};

/// The strata in a plane, with any shared area left to the smaller, so that one nested in another
/// survives.
pub(crate) fn resolve_overlaps(
    names: &[String],
    outlines: &[MultiPolygon],
    plane: &Crs,
    remarks: &mut Remarks,
) -> Vec<MultiPolygon> {
    let whole: Vec<_> = outlines
        .par_iter()
        .map(|outline| METRES.union(&plane.project(&outline.0)))
        .collect();
    let sizes: Vec<_> = whole
        .iter()
        .map(|outline| (outline.unsigned_area(), outline.bounding_rect()))
        .collect();
    let yield_to_smaller = |own: usize| {
        let (size, bounds) = sizes[own];
        let is_rival = |&other: &usize| {
            (sizes[other].0, other) < (size, own)
                && bounds
                    .zip(sizes[other].1)
                    .is_some_and(|(a, b)| a.intersects(&b))
        };
        let rivals: Vec<_> = (0..whole.len()).filter(is_rival).collect();
        let left = METRES.difference(
            &whole[own].0,
            rivals
                .iter()
                .flat_map(|&rival| whole[rival].iter().flat_map(rings)),
        );
        // Less than this is the trace of a border digitised twice.
        let notable = (1e-4 * size).min(SQUARE_MILE);
        let shared = |rival: usize| {
            (
                METRES
                    .intersection(&whole[own].0, whole[rival].iter().flat_map(rings))
                    .unsigned_area(),
                rival,
                own,
            )
        };
        let lost = size - left.unsigned_area() > notable;
        (
            left,
            rivals
                .into_iter()
                .filter(|_| lost)
                .map(shared)
                .filter(|overlap| overlap.0 > notable)
                .collect::<Vec<_>>(),
        )
    };
    let (outlines, overlaps): (Vec<_>, Vec<_>) = (0..whole.len())
        .into_par_iter()
        .map(yield_to_smaller)
        .unzip();
    let mut overlaps = overlaps.concat();
    overlaps.sort_by(|a, b| b.0.total_cmp(&a.0));
    let describe = |&(shared, keeper, loser): &(f64, usize, usize)| {
        format!(
            "{} takes {:.1} nm² ({:.1} %) from {}",
            names[keeper],
            shared / SQUARE_MILE,
            100.0 * shared / sizes[loser].0,
            names[loser]
        )
    };
    remarks.warn_of(
        "strata overlap, and the smaller keeps the shared area",
        &overlaps.iter().map(describe).collect::<Vec<_>>(),
    );
    outlines
}

/// Rings in the design's plane that limit where stations may be.
pub(crate) struct Exclusions {
    pub closed: Vec<LineString>,
    /// Round the water of the right depth, if there is a rule on depth.
    pub depths: Option<Vec<LineString>>,
}

/// The pieces of one stratum's wide water, before it is known which the vessel can reach.
pub(crate) struct Patches {
    polygons: MultiPolygon,
    triangles: Vec<(usize, Triangle)>,
    /// The basin and the area of each polygon.
    pub basins: Vec<(Option<Basin>, f64)>,
}

impl Patches {
    /// `outline` is the stratum in `plane`, and `in_degrees` covers it.
    pub fn cut(
        outline: &MultiPolygon,
        in_degrees: &MultiPolygon,
        sea: &Sea,
        exclusions: &Exclusions,
        plane: &Crs,
    ) -> Result<Self> {
        let water: Vec<_> = sea
            .wide_water(&in_degrees.0)
            .par_iter()
            .map(|ring| plane.project_line(ring))
            .collect();
        let mut polygons = METRES.intersection(&outline.0, &water);
        let spare = Coord { x: 10.0, y: 10.0 };
        let window = polygons
            .bounding_rect()
            .map(|bounds| Convex::rect(Rect::new(bounds.min() - spare, bounds.max() + spare)));
        let near = |rings: &[LineString]| -> Vec<_> {
            rings
                .iter()
                .filter_map(|ring| window.as_ref()?.clip(ring))
                .collect()
        };
        if !exclusions.closed.is_empty() {
            polygons = METRES.difference(&polygons.0, &near(&exclusions.closed));
        }
        if let Some(depths) = &exclusions.depths {
            polygons = METRES.intersection(&polygons.0, &near(depths));
        }
        // Specks and hairlines are the rounding of borders that coincide.
        polygons.0.retain(|polygon| {
            polygon.unsigned_area() > 0.5 * geo::Length::length(&geo::Euclidean, polygon.exterior())
        });

        let triangles = triangles(&polygons.0)?;
        let mut largest = vec![(0.0, Coord::zero()); polygons.0.len()];
        for (polygon, triangle) in &triangles {
            if area(triangle) > largest[*polygon].0 {
                largest[*polygon] = (
                    area(triangle),
                    (triangle[0] + triangle[1] + triangle[2]) / 3.0,
                );
            }
        }
        let basin = |(polygon, (_, inside)): (&geo::Polygon, _)| {
            (
                sea.basin_near(Position::at(plane.inverse(inside))),
                polygon.unsigned_area(),
            )
        };
        Ok(Self {
            basins: polygons.iter().zip(largest).map(basin).collect(),
            polygons,
            triangles,
        })
    }

    pub fn into_frame(self, home: Basin) -> Frame {
        let reachable = |polygon: usize| self.basins[polygon].0 == Some(home);
        let outline = self
            .polygons
            .into_iter()
            .enumerate()
            .filter(|&(i, _)| reachable(i))
            .map(|(_, polygon)| polygon)
            .collect();
        Frame::from_triangles(
            outline,
            self.triangles
                .into_iter()
                .filter(|&(i, _)| reachable(i))
                .map(|(_, triangle)| triangle)
                .collect(),
        )
    }
}
