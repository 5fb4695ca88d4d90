//! The part of the world that a plan's charts show.

use geo::{BoundingRect, Coord, Densify, Euclidean, Intersects, LineString, Rect};

use crate::{
    base::error::Result,
    geodesy::{Crs, Position, Projection, lonlat, norm},
    model::Plan,
};

/// Width over height, within what suits a landscape page.
const NARROWEST: f64 = 0.9;
const WIDEST: f64 = 2.2;

/// Metres from the middle of an azimuthal chart past which shapes are no longer recognised.
const MOST_AZIMUTHAL: f64 = 11_000_000.0;
/// Metres across a frame, up to which all of its shoreline is kept.
const MOST_IN_FULL: f64 = 1_500_000.0;

#[derive(Clone)]
pub(crate) struct ChartFrame {
    pub(super) crs: Crs,
    /// In metres.
    pub(super) bounds: Rect,
}

impl ChartFrame {
    /// Round the strata, the stations and the track, with a margin.
    pub fn of(plan: &Plan) -> Result<Self> {
        let polygons = plan.strata.iter().flat_map(|stratum| &stratum.outline);
        let mut shown: Vec<_> = polygons
            .flat_map(|polygon| polygon.exterior().coords().copied())
            .collect();
        shown.extend(
            plan.stretches()
                .flat_map(|stretch| stretch.passage().every(200_000.0))
                .map(|turn| turn.coord()),
        );
        shown.extend(plan.stations.iter().map(|station| station.position.coord()));
        if plan.survey.is_finished {
            let points = plan.survey.items.iter().flat_map(|item| &item.points);
            let ports = plan.ports.iter().map(|port| &port.position);
            shown.extend(points.chain(ports).map(|point| point.coord()));
        }
        match &plan.settings.crs {
            Some(name) => Ok(Self::round(name.plane()?, &shown)),
            None => Ok(Self::about(plan.centre(), &shown)),
        }
    }

    /// Round some points in degrees, in the equal-area plane of a centre if they fit that.
    pub fn about(centre: Position, shown: &[Coord]) -> Self {
        let frame = Self::round(Crs::equal_area(centre), shown);
        let antipode = Coord {
            x: lonlat::wrap(centre.lon + 180.0),
            y: -centre.lat,
        };
        let corners = frame.bounds.to_polygon();
        let fits = corners
            .exterior()
            .coords()
            .all(|&corner| norm(corner) < MOST_AZIMUTHAL);
        if fits && !lonlat::panes(frame.window()).any(|pane| pane.intersects(&antipode)) {
            frame
        } else {
            Self::of_world(shown)
        }
    }

    /// On a map of the world, which is cut at the longitude that is farthest from all that is shown.
    fn of_world(shown: &[Coord]) -> Self {
        const LEAST_GAP: f64 = 20.0;
        let mut longitudes: Vec<_> = shown.iter().map(|point| point.x).collect();
        longitudes.sort_by(f64::total_cmp);
        longitudes.extend(longitudes.first().map(|first| first + 360.0));
        let gap = longitudes
            .array_windows()
            .max_by(|[a, b], [c, d]| (b - a).total_cmp(&(d - c)));
        let cut = gap
            .filter(|[west, east]| east - west > LEAST_GAP)
            .map_or(180.0, |[west, east]| west.midpoint(*east));
        let middle = lonlat::wrap(cut - 180.0).round();
        let Self { crs, bounds } = Self::round(Crs::cylindrical(middle), shown);
        let edge = crs.forward(Coord {
            x: middle + 179.9,
            y: 88.0,
        });
        let within = |corner: Coord| {
            (
                corner.x.clamp(-edge.x, edge.x),
                corner.y.clamp(-edge.y, edge.y),
            )
        };
        Self {
            bounds: Rect::new(within(bounds.min()), within(bounds.max())),
            crs,
        }
    }

    fn round(crs: Crs, shown: &[Coord]) -> Self {
        let points: LineString = shown
            .iter()
            .map(|&lonlat| crs.forward(lonlat))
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
        Self {
            crs,
            bounds: Rect::new(tight.center() - half, tight.center() + half),
        }
    }

    pub fn crs_of(plan: &Plan) -> Result<Crs> {
        Ok(Self::of(plan)?.crs)
    }

    /// The degrees between the vertices of a shore that is far from the track. A small frame shows
    /// them all.
    pub fn resolution(&self) -> Option<f64> {
        let metres = self.bounds.width().max(self.bounds.height());
        (metres > MOST_IN_FULL).then(|| metres / 111_000.0 / 1500.0)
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
        // An edge round most of the world would be taken the short way.
        let outline = Euclidean.densify(self.bounds.to_polygon().exterior(), 2_000_000.0);
        self.crs.window(&outline)
    }
}
