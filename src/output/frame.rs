//! The part of the world that a plan's charts show.

use geo::{BoundingRect, Coord, LineString, Rect};

use crate::{
    base::error::Result,
    geodesy::{Crs, Projection},
    model::Plan,
};

/// Width over height, within what suits a landscape page.
const NARROWEST: f64 = 0.9;
const WIDEST: f64 = 2.2;

#[derive(Clone)]
pub(crate) struct ChartFrame {
    pub(super) crs: Crs,
    /// In metres.
    pub(super) bounds: Rect,
}

impl ChartFrame {
    /// Round the strata, the stations and the track, with a margin.
    pub fn of(plan: &Plan) -> Result<Self> {
        let crs = Self::crs_of(plan)?;
        let polygons = plan.strata.iter().flat_map(|stratum| &stratum.outline);
        let mut shown: Vec<_> = polygons
            .flat_map(|polygon| polygon.exterior().coords().copied())
            .collect();
        shown.extend(
            plan.stretches()
                .flat_map(|stretch| &stretch.passage().turns)
                .map(|turn| turn.coord()),
        );
        shown.extend(plan.stations.iter().map(|station| station.position.coord()));
        let points: LineString = shown
            .into_iter()
            .map(|lonlat| crs.forward(lonlat))
            .filter(|point| point.x.is_finite())
            .collect();

        let tight = points
            .bounding_rect()
            .unwrap_or(Rect::new(Coord::zero(), Coord::zero()));
        let margin = 0.1 * tight.width().max(tight.height()) + 2000.0;
        let (width, height) = (tight.width() + margin, tight.height() + margin);
        let half = Coord {
            x: width.max(height * NARROWEST),
            y: height.max(width / WIDEST),
        } / 2.0;
        Ok(Self {
            crs,
            bounds: Rect::new(tight.center() - half, tight.center() + half),
        })
    }

    pub fn crs_of(plan: &Plan) -> Result<Crs> {
        plan.settings
            .crs
            .as_ref()
            .map_or(Ok(Crs::equal_area(plan.centre())), |name| name.plane())
    }

    /// Round the overview and every sheet, which may reach past it.
    pub fn around_all_sheets(plan: &Plan) -> Result<Self> {
        let overview = Self::of(plan)?;
        let sheets = super::chart::details(plan, &overview)
            .into_iter()
            .map(|detail| detail.frame.bounds);
        let corners: LineString = sheets
            .chain([overview.bounds])
            .flat_map(|bounds| [bounds.min(), bounds.max()])
            .collect();
        Ok(overview.part(corners.bounding_rect().unwrap_or(overview.bounds)))
    }

    /// Other bounds in the same plane.
    pub(super) fn part(&self, bounds: Rect) -> Self {
        Self {
            crs: self.crs.clone(),
            bounds,
        }
    }

    /// The box in degrees round the frame.
    pub fn window(&self) -> Rect {
        self.crs.window(self.bounds.to_polygon().exterior())
    }
}
