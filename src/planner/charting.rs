//! Charts the sea for a survey: ever wider, and in ever more detail, until the work on it succeeds.

use geo::{BoundingRect, Coord, LineString, Rect};

use super::sea_setup::SeaSetup;
use crate::{
    atlas::canals::CANALS,
    base::{
        error::{Error, Result, error},
        progress::{CHARTING, Progress},
        remarks::Remarks,
    },
    geodesy::{Geocentric, Position, Projection},
    input::Bathymetry,
    model::{Coast, OnChart, Setback},
    sea::{ChartMaker, Extent, Focus, Landmarks, Outlines, Sea},
};

/// Vertices up to which all of a coast is charted at once.
const FEW_VERTICES: usize = 60_000;
/// The same where water may be closed off, which only the whole coast can prove.
const FEW_IF_ENCLOSED: usize = 400_000;
/// Stations from which on all the sea between them is charted, as for strata.
const MANY_STATIONS: usize = 30;
/// Places in a survey on whose ways a chart is tried, and the nearest others that each is joined
/// to.
const LANDMARKS: usize = 12;
const NEIGHBOURS: usize = 3;
/// Metres that are always charted round a port, and round the survey.
const ROUND_PORT: f64 = 20_000.0;
const ROUND_SURVEY: f64 = 3_000.0;

/// What of a survey must be on every chart.
pub(super) struct Coverage {
    focus: Focus,
    landmarks: Landmarks,
}

impl Coverage {
    /// `outline` is in degrees: of the strata, or else the stations.
    pub fn new(
        extent: &Extent,
        outline: &[Coord],
        ports: &[Position],
        has_strata: bool,
        clearance: f64,
    ) -> Self {
        let plane = extent.plane();
        let points: LineString = outline
            .iter()
            .map(|&lonlat| plane.forward(lonlat))
            .collect();
        let mut focus = Focus::default();
        if has_strata || outline.len() >= MANY_STATIONS {
            let margin = Coord { x: 1.0, y: 1.0 } * (ROUND_SURVEY + 3.0 * clearance);
            focus.whole = points
                .bounding_rect()
                .map(|bounds| Rect::new(bounds.min() - margin, bounds.max() + margin));
        } else {
            focus
                .places
                .extend(points.coords().map(|&point| (point, ROUND_SURVEY)));
        }
        focus.places.extend(
            ports
                .iter()
                .map(|port| (plane.forward(port.coord()), ROUND_PORT)),
        );

        let mut places = far_apart(
            outline,
            if focus.whole.is_some() {
                LANDMARKS
            } else {
                MANY_STATIONS
            },
        );
        let mut ways = Vec::new();
        for (from, place) in places.iter().enumerate() {
            let mut others: Vec<_> = (0..places.len()).collect();
            others.sort_by_cached_key(|&other| place.metres_to(places[other]) as u64);
            ways.extend(
                others
                    .into_iter()
                    .skip(1)
                    .take(NEIGHBOURS)
                    .map(|to| (from.min(to), from.max(to))),
            );
        }
        ways.sort_unstable();
        ways.dedup();
        for &port in ports {
            ways.extend((0..places.len()).map(|to| (places.len(), to)));
            places.push(port);
        }
        Self {
            focus,
            landmarks: Landmarks { places, ways },
        }
    }
}

/// Up to so many of some points in degrees, each the farthest from those before it.
fn far_apart(points: &[Coord], most: usize) -> Vec<Position> {
    let some = points.iter().step_by(points.len() / 2000 + 1);
    let mut left: Vec<_> = some
        .map(|&point| (point, Geocentric::at(point), f64::INFINITY))
        .collect();
    let mut chosen = Vec::new();
    while chosen.len() < most
        && let Some(next) = (0..left.len()).max_by(|&a, &b| left[a].2.total_cmp(&left[b].2))
    {
        let (point, taken, _) = left.swap_remove(next);
        for (_, other, nearest) in &mut left {
            *nearest = other.metres_to(taken).min(*nearest);
        }
        chosen.push(Position::at(point));
    }
    chosen
}

impl SeaSetup {
    /// Runs `work` on ever more of the sea, until it asks for no more.
    pub fn on_chart<T>(
        &self,
        bathymetry: Option<&Bathymetry>,
        progress: &dyn Progress,
        mut work: impl FnMut(Sea) -> OnChart<T>,
    ) -> Result<T> {
        let may_be_enclosed =
            !self.obstacles.no_go.0.is_empty() || matches!(self.obstacles.coast, Coast::Given(_));
        let few = if may_be_enclosed {
            FEW_IF_ENCLOSED
        } else {
            FEW_VERTICES
        };
        let (mut focus, mut done) = (self.coverage.focus.clone(), 0.0);
        for extent in self.extents() {
            progress.advance(CHARTING, done)?;
            let shoals = bathymetry
                .zip(self.min_depth)
                .map(|(raster, metres)| raster.shoals(extent.window(), metres));
            let outlines = Outlines::new(
                extent,
                &self.obstacles,
                shoals.transpose()?.as_deref(),
                self.clearance,
            );
            let mut maker = ChartMaker::new(outlines, &focus, few);
            loop {
                done += (1.0 - done) / 3.0;
                progress.advance(CHARTING, done)?;
                match work(maker.chart(&mut focus, &self.coverage.landmarks, progress)?) {
                    Ok(done) => return Ok(done),
                    Err(Setback::Failed(error)) => return Err(error),
                    Err(Setback::NeedsWiderChart) => break,
                    Err(Setback::NeedsMoreCoast(missed)) => {
                        maker.look_much_closer(&mut focus, &missed)
                    }
                }
            }
        }
        Err(self.with_canal_hint(error!(
            Infeasible,
            "the way by sea leads more than 2,000 km from the survey and its ports; plan each \
             side of the land or no-go area on its own"
        )))
    }

    /// Names the canals near the survey and its ports that were not asked for.
    pub(super) fn with_canal_hint(&self, error: Error) -> Error {
        let is_open = |title: &str| {
            self.obstacles
                .fairways
                .iter()
                .any(|fairway| fairway.name == title)
        };
        let near = CANALS.iter().filter(|canal| {
            !is_open(canal.title) && canal.line.iter().any(|&point| self.extent.covers(point))
        });
        near.fold(error, |error, canal| {
            error.with_hint(format!(
                "The {} may be the way: --canal {} opens it",
                canal.title, canal.name
            ))
        })
    }

    /// Settles whether a raster holds depths or elevations, from those of some places that are at
    /// sea.
    pub fn orient(
        &self,
        raster: &mut Bathymetry,
        in_survey: &[Position],
        remarks: &mut Remarks,
    ) -> Result<()> {
        let elsewhere = raster.probes(self.extent.window());
        let [in_survey, elsewhere] = self
            .obstacles
            .coast
            .afloat(self.extent.window(), [in_survey, &elsewhere]);
        raster.orient(&in_survey, &elsewhere, remarks)
    }
}
