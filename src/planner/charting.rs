//! Charts the sea for a survey, in ever more detail, until the work on it succeeds.

use geo::{ConvexHull, Coord, LineString, Polygon, Rect};

use super::sea_setup::{LONGEST_PORT_MOVE, SeaSetup};
use crate::{
    atlas::canals::CANALS,
    base::{
        error::{Error, Result},
        limits,
        progress::{CHARTING, Progress},
        remarks::Remarks,
    },
    geodesy::{Geocentric, Gnomonic, NAUTICAL_MILE, Position, Projection, clip::Convex, lonlat},
    input::Bathymetry,
    model::{Coast, OnChart, Setback},
    sea::{ChartMaker, Focus, Landmarks, Obstacles, SampledWater, Sea, Shoals},
};

/// Places of a survey with strata, and of one without, on whose ways a chart is tried.
const LANDMARKS_IN_STRATA: usize = 12;
const LANDMARKS_AMONG_STATIONS: usize = 600;
/// How many of those are joined to each port, and how many of the nearest to each other.
const FROM_PORT: usize = 4;
const NEIGHBOURS: usize = 3;
/// Metres that are always charted round the survey and its ports.
const ROUND_SURVEY: f64 = 5_000.0;
/// The same round strata whose water may be closed off, which a sketch of the coast may not show.
const ROUND_IF_ENCLOSED: f64 = 30_000.0;
/// Metres by which the way through a canal may be over the straight line, for it to be worth a hint.
const CANAL_DETOUR: f64 = 200_000.0;

/// What of a survey must be on every chart.
pub(super) struct Coverage {
    focus: Focus,
    landmarks: Landmarks,
}

impl Coverage {
    /// `stations` and `strata` are in degrees.
    pub fn new(
        centre: Position,
        stations: &[Coord],
        strata: &[&Polygon],
        ports: &[Position],
        obstacles: &Obstacles,
    ) -> Self {
        let plane = Gnomonic::new(centre);
        let borders = lonlat::borders(strata.iter().copied()).into_iter();
        // The track goes between the strata too.
        let hull = LineString::from_iter(borders.map(|lonlat| plane.forward(lonlat))).convex_hull();
        let areas = if strata.is_empty() {
            Vec::new()
        } else {
            plane.unproject(&[hull]).0
        };
        let outline: Vec<_> = areas
            .iter()
            .flat_map(|area| area.exterior().coords())
            .chain(stations)
            .copied()
            .collect();
        let mut some: Vec<_> = strata
            .iter()
            .flat_map(|stratum| stratum.exterior().coords().copied())
            .collect();
        some = some
            .iter()
            .step_by(some.len() / 1000 + 1)
            .chain(stations)
            .copied()
            .collect();
        let may_be_enclosed =
            !obstacles.no_go.0.is_empty() || matches!(obstacles.coast, Coast::Given(_));
        let most = if strata.is_empty() {
            LANDMARKS_AMONG_STATIONS
        } else {
            LANDMARKS_IN_STRATA
        };
        Self {
            focus: Focus {
                places: outline
                    .iter()
                    .copied()
                    .map(Position::at)
                    .chain(ports.iter().copied())
                    .collect(),
                margin: if may_be_enclosed && !strata.is_empty() {
                    ROUND_IF_ENCLOSED
                } else {
                    ROUND_SURVEY
                },
                areas,
            },
            landmarks: landmarks(far_apart(&some, most), ports),
        }
    }
}

/// Some places of a survey, each joined to its neighbours, and its ports joined to the nearest.
fn landmarks(mut places: Vec<(Position, f64)>, ports: &[Position]) -> Landmarks {
    let points: Vec<_> = places
        .iter()
        .map(|(place, _)| Geocentric::at(place.coord()))
        .collect();
    let nearest_to = |point: Geocentric| {
        let mut others: Vec<_> = (0..points.len()).collect();
        others.sort_by_cached_key(|&other| point.centimetres_to(points[other]));
        others.into_iter()
    };
    let mut ways = Vec::new();
    for (from, &point) in points.iter().enumerate() {
        let nearest = nearest_to(point).skip(1).take(NEIGHBOURS);
        ways.extend(nearest.map(|to| (from.min(to), from.max(to))));
    }
    ways.sort_unstable();
    ways.dedup();
    for &port in ports {
        let nearest = nearest_to(Geocentric::at(port.coord())).take(FROM_PORT);
        ways.extend(nearest.map(|to| (places.len(), to)));
        places.push((port, LONGEST_PORT_MOVE * NAUTICAL_MILE));
    }
    Landmarks { places, ways }
}

/// Up to so many of some points in degrees, each the farthest from those before it, and with the
/// metres that it may move to reach the water.
fn far_apart(points: &[Coord], most: usize) -> Vec<(Position, f64)> {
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
        chosen.push((Position::at(point), ROUND_SURVEY));
    }
    chosen
}

impl SeaSetup {
    /// Gives the shoals of a raster within a window, if the track is to keep a depth.
    fn shoals(
        &self,
        raster: Option<&Bathymetry>,
    ) -> Option<impl Fn(Rect) -> Result<Vec<LineString>>> {
        let (raster, metres) = raster.zip(self.min_depth)?;
        Some(move |window| raster.shoals(window, metres))
    }

    /// Runs `work` on ever more of the coast, until it asks for no more.
    pub fn on_chart<T>(
        &self,
        bathymetry: Option<&Bathymetry>,
        progress: &dyn Progress,
        mut work: impl FnMut(Sea) -> OnChart<T>,
    ) -> Result<T> {
        let Coverage { focus, landmarks } = &self.coverage;
        let shoals = self.shoals(bathymetry);
        let shoals = shoals.as_ref().map(|shoals| shoals as Shoals);
        let mut maker = ChartMaker::new(&self.obstacles, shoals, self.margins);
        let mut done = 0.0;
        loop {
            progress.advance(CHARTING, done)?;
            done += (1.0 - done) / 3.0;
            match work(maker.chart(focus, landmarks, progress)?) {
                Ok(result) => return Ok(result),
                Err(Setback::Failed(error)) => return Err(error),
                Err(Setback::NeedsMoreCoast(missed)) => maker.look_much_closer(&missed)?,
            }
        }
    }

    /// The water that may be sampled in strata whose `outline` is given in degrees.
    pub(super) fn sampled_water(
        &self,
        outline: &[Coord],
        raster: Option<&Bathymetry>,
    ) -> Result<SampledWater> {
        let shoals = self.shoals(raster);
        let shoals = shoals.as_ref().map(|shoals| shoals as Shoals);
        SampledWater::new(
            self.centre,
            outline,
            &self.obstacles,
            shoals,
            self.margins.clearance,
        )
    }

    /// The box in degrees round the survey, its ports and some `more` places, with so many metres
    /// to spare. It is the whole world if they span an ocean.
    pub(super) fn window(&self, more: impl Iterator<Item = Position>, metres: f64) -> Rect {
        let (plane, centre) = (
            Gnomonic::new(self.centre),
            Geocentric::at(self.centre.coord()),
        );
        let places = self.coverage.focus.places.iter().copied().chain(more);
        let points: Vec<_> = places.map(|place| Geocentric::at(place.coord())).collect();
        if points
            .iter()
            .any(|point| point.metres_to(centre) > limits::SURVEY_RADIUS)
        {
            return lonlat::world();
        }
        let points: Vec<_> = points
            .into_iter()
            .map(|point| plane.flatten(point))
            .collect();
        let margin = |side| {
            (metres * Gnomonic::stretch(side)).min(Gnomonic::HORIZON - crate::geodesy::norm(side))
        };
        plane.window(&Convex::round(&points, margin).outline())
    }

    /// Names the canals between the survey and its ports that were not asked for.
    pub(super) fn with_canal_hint(&self, error: Error) -> Error {
        let is_near = |&end: &Position| {
            let detour = |port: Position| {
                port.metres_to(end) + end.metres_to(self.centre) - port.metres_to(self.centre)
            };
            self.ports
                .iter()
                .any(|port| detour(port.position) < CANAL_DETOUR)
        };
        let near = CANALS.iter().filter(|canal| {
            !self.obstacles.has_fairway(canal.title) && canal.ends().iter().any(is_near)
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
        let window = self.window(std::iter::empty(), ROUND_IF_ENCLOSED);
        let [in_survey, elsewhere] = self
            .obstacles
            .coast
            .afloat(window, [in_survey, &raster.probes(window)]);
        raster.orient(&in_survey, &elsewhere, remarks)
    }
}
