//! The part of the world that is charted for one survey.

use std::f64::consts::TAU;

use geo::{Coord, LineString, Polygon, Rect};
use rayon::prelude::*;

use crate::{
    base::limits,
    geodesy::{
        Geocentric, Gnomonic, Position, Projection, clip::Convex, dot, lonlat, norm, overlay::rings,
    },
};

const SIDES: u32 = 16;
/// Metres charted beyond the survey at first.
const FIRST_MARGIN: f64 = 30_000.0;
const LAST_MARGIN: f64 = 2_000_000.0;

/// A convex polygon in a gnomonic plane: the survey and a margin round it.
#[derive(Debug, Clone)]
pub(crate) struct Extent {
    plane: Gnomonic,
    survey: Convex,
    margin: f64,
    pub(super) charted: Convex,
}

impl Extent {
    /// 56° from the centre, in the plane. Past 60° a window in degrees could hold the antipode.
    pub const HORIZON: f64 = 9_400_000.0;

    pub fn plane(&self) -> &Gnomonic {
        &self.plane
    }

    /// Whether a point in degrees is within the limit of a survey round `centre`.
    pub fn can_reach(centre: Position, point: Coord) -> bool {
        Geocentric::at(centre.coord()).metres_to(Geocentric::at(point)) <= limits::SURVEY_RADIUS
    }

    /// The first extent for the given points in degrees.
    pub fn new(centre: Position, points: &[Coord], clearance: f64) -> Self {
        let plane = Gnomonic::new(centre);
        let points: Vec<_> = points.iter().map(|&lonlat| plane.forward(lonlat)).collect();
        let side = |i: u32| {
            let (y, x) = (TAU * f64::from(i) / f64::from(SIDES)).sin_cos();
            (
                Coord { x, y },
                points
                    .iter()
                    .map(|&point| dot(point, Coord { x, y }))
                    .fold(0.0, f64::max),
            )
        };
        Self::with_margin(
            plane,
            Convex((0..SIDES).map(side).collect()),
            FIRST_MARGIN + 3.0 * clearance,
        )
    }

    /// All that could ever be charted round `centre`.
    pub fn widest(centre: Position) -> Self {
        let Self { plane, survey, .. } = Self::new(centre, &[], 0.0);
        Self::with_margin(plane, survey, Self::HORIZON)
    }

    fn with_margin(plane: Gnomonic, survey: Convex, margin: f64) -> Self {
        let side = |&(direction, limit): &(Coord, f64)| {
            (
                direction,
                (limit + margin * Gnomonic::stretch(direction * limit)).min(Self::HORIZON),
            )
        };
        Self {
            plane,
            charted: Convex(survey.0.iter().map(side).collect()),
            survey,
            margin,
        }
    }

    /// The next larger extent, if there is one.
    pub fn wider(&self) -> Option<Self> {
        (self.margin < LAST_MARGIN).then(|| {
            Self::with_margin(
                self.plane,
                self.survey.clone(),
                (4.0 * self.margin).min(LAST_MARGIN),
            )
        })
    }

    pub fn covers(&self, position: Position) -> bool {
        self.charted.contains(self.plane.forward(position.coord()))
    }

    /// The box in degrees round the extent.
    pub fn window(&self) -> Rect {
        self.plane.window(&outline(&self.charted))
    }

    /// The outer edge of the mesh, leaving a way round the clearance of whatever is charted.
    pub(super) fn frame(&self, clearance: f64) -> Polygon {
        let stretch = outline(&self.charted)
            .coords()
            .map(|&corner| Gnomonic::stretch(corner))
            .fold(1.0, f64::max);
        Polygon::new(
            outline(&self.charted.grown(2000.0 + 1.5 * clearance * stretch)),
            Vec::new(),
        )
    }

    /// Rings in the plane for the polygons that `source` has within the extent.
    pub(super) fn flatten(&self, source: impl Fn(Rect) -> Vec<Polygon>) -> Vec<LineString> {
        let polygons: Vec<_> = lonlat::panes(self.window()).flat_map(source).collect();
        let projected = self.plane.project(&polygons);
        projected
            .par_iter()
            .flat_map_iter(rings)
            .filter_map(|ring| self.charted.clip(ring))
            .collect()
    }

    /// Rings in the plane for the part of an area that is within the extent.
    pub fn flatten_area(&self, area: &[Polygon]) -> Vec<LineString> {
        self.flatten(|pane| super::coast::clip(area, pane))
    }

    /// Whether a point is far enough inside for all land within its clearance to be charted.
    pub(super) fn holds(&self, point: Coord, clearance: f64) -> bool {
        let room = 100.0 + 1.1 * clearance * Gnomonic::stretch(point);
        self.charted
            .0
            .iter()
            .all(|&(direction, limit)| dot(point, direction) + room <= limit)
    }
}

fn outline(convex: &Convex) -> LineString {
    let reach = 2.0
        * convex
            .0
            .iter()
            .map(|&(direction, limit)| norm(direction * limit))
            .fold(0.0, f64::max);
    let square = Rect::new((-reach, -reach), (reach, reach))
        .to_polygon()
        .into_inner()
        .0;
    convex.clip(&square).unwrap_or(square)
}
