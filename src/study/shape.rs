//! The paper's square and circle, with an area of one square mile, on a plane with no land.

use geo::{Coord, MultiPolygon, Polygon, Rect};

use super::area::{ShipEffort, StudyArea};
use crate::{
    base::{
        error::{Result, bail},
        progress::Progress,
        random::Seed,
        statistics::Distribution,
    },
    design::{Quota, Sample, SampleSpec, SamplingArea, SamplingFrame},
    geodesy::{Distance, NAUTICAL_MILE, Projection, SQUARE_MILE},
    model::{Design, Ending, Layers, OnChart, Request, Settings},
    schedule::{Clock, VesselTime, Work},
    tour::{self, Cost, Costs, Ends, Euclidean, Search, Solver},
};

/// Costs are whole numbers, so lengths are counted in these parts of a metre.
const PARTS: f64 = 1e4;
/// The options that mean something without a map.
const SHAPE_OPTIONS: [&str; 15] = [
    "design",
    "unstratified",
    "seed",
    "count",
    "budget",
    "spacing",
    "angle",
    "open",
    "solver",
    "effort",
    "speed",
    "station-time",
    "tow-speed",
    "handling-time",
    "min-per-stratum",
];

/// A shape of unit area to compare designs on, in place of strata.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// The unit square
    Square,
    /// The circle of the same area
    Circle,
}

pub(super) struct UnitShape {
    frame: [SamplingFrame; 1],
    settings: Settings,
}

/// The plane is its own map.
struct Flat;

impl Projection for Flat {
    fn forward(&self, point: Coord) -> Coord {
        point
    }

    fn inverse(&self, point: Coord) -> Coord {
        point
    }
}

/// The settings for a shape. Options about strata, land or ports are refused.
pub(super) fn shape_settings(request: &Request, layers: &Layers) -> Result<Settings> {
    let request = layers.named_in(request)?;
    if let Some(option) = request
        .given()
        .into_iter()
        .find(|option| !SHAPE_OPTIONS.contains(&&**option))
    {
        bail!(
            Input,
            "--{option} has no meaning for --shape, which has no strata, land or ports; leave one \
             out"
        );
    }
    request.check_clashes()?;
    Settings::parse(&request, layers)
}

impl UnitShape {
    pub fn new(shape: Shape, settings: &Settings) -> Result<Self> {
        let outline = match shape {
            Shape::Square => Rect::new((0.0, 0.0), (NAUTICAL_MILE, NAUTICAL_MILE)).to_polygon(),
            Shape::Circle => unit_circle(),
        };
        Ok(Self {
            frame: [SamplingFrame::new(MultiPolygon(vec![outline]))?],
            settings: settings.clone(),
        })
    }

    /// The SD of 100 unordered tours through fresh random stations, for the paper's annealer.
    fn unordered_spread(&self, count: usize, seed: Seed) -> f64 {
        let stream = &mut seed.named("spread").stream();
        let order: Vec<_> = (0..count).collect();
        let mut lengths = Vec::new();
        for _ in 0..100 {
            let points = Euclidean(
                (0..count)
                    .map(|_| self.frame[0].draw(stream) * PARTS)
                    .collect(),
            );
            lengths.push(points.cycle_length(&order) as f64);
        }
        Distribution::new(lengths).sd()
    }
}

/// A polygon of 360 sides whose own area, and not its circle's, is one square mile.
fn unit_circle() -> Polygon {
    const SIDES: u32 = 360;
    let step = std::f64::consts::TAU / f64::from(SIDES);
    let radius = (2.0 * SQUARE_MILE / (f64::from(SIDES) * step.sin())).sqrt();
    let corners = (0..SIDES).map(|i| Coord::from((step * f64::from(i)).sin_cos()) * radius);
    Polygon::new(corners.rev().collect(), Vec::new())
}

fn miles(cost: Cost) -> f64 {
    cost as f64 / PARTS / NAUTICAL_MILE
}

impl StudyArea for UnitShape {
    fn spec(&self, design: Design) -> SampleSpec<'_> {
        let area = SamplingArea {
            frames: &self.frame,
            plane: &Flat,
        };
        let quota = Quota {
            name: "the shape".to_owned(),
            area_nm2: 1.0,
            weight: 1.0,
            spacing: self.settings.sampling.spacing.map(Distance::metres),
            angle: self.settings.sampling.angle,
            ..Quota::default()
        };
        SampleSpec::plain(design, area, vec![quota.for_design(design, SQUARE_MILE)])
    }

    fn sail(
        &self,
        _: Design,
        sample: &Sample,
        mut search: Search,
        progress: &dyn Progress,
    ) -> OnChart<ShipEffort> {
        let count = sample.sites.len();
        if count == 0 {
            bail!(
                Infeasible,
                "the design has no stations; narrow the spacing, since the shape is one mile \
                 across"
            );
        }
        if search.solver == Solver::Paper && count > 9 {
            search.spread = Some(self.unordered_spread(count, search.seed));
        }
        let costs = Euclidean(sample.sites.iter().map(|site| site.at * PARTS).collect());
        let is_open = matches!(self.settings.route.ending, Ending::LastStation);
        let ends = if is_open {
            Ends::Path {
                start: None,
                end: None,
            }
        } else {
            Ends::Cycle
        };
        let tour = tour::solve(&costs, ends, search, progress)?;

        let rules = &self.settings.time;
        let (clock, station) = (
            Clock::unplaced(rules),
            Work::unplaced(rules, rules.station_h),
        );
        let mut time = VesselTime::default();
        for i in 0..count {
            clock.work(&mut time, &station);
            if i + 1 < count || !is_open {
                clock.sail(
                    &mut time,
                    miles(costs.cost(tour.order[i], tour.order[(i + 1) % count])),
                );
            }
        }
        Ok(ShipEffort {
            miles: miles(tour.length),
            hours: time.now,
        })
    }
}
