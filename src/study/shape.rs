//! The paper's square and circle, with an area of one square mile, on a plane with no land.

use geo::{Coord, LineString, MultiPolygon, Polygon, Rect};

use super::arena::Arena;
use crate::{
    Design, Position, Request,
    design::{Frame, Ground, Quota, Recipe, Sample},
    error::{Result, bail},
    geodesy::{NAUTICAL_MILE, Projection, SQUARE_MILE},
    schedule::{Clock, Timing},
    statistics,
    tour::{self, Costs, Ends, Euclidean, Search},
};

/// Costs are whole numbers, so lengths are counted in these parts of a metre.
const PARTS: f64 = 1e4;
/// The options that mean something without a map.
const PLAIN_OPTIONS: [&str; 15] = [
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Shape {
    Square,
    Circle,
}

pub(super) struct Plain {
    frame: [Frame; 1],
    request: Request,
    timing: Timing,
}

struct Flat;

impl Projection for Flat {
    fn forward(&self, point: Coord) -> Coord {
        point
    }

    fn inverse(&self, point: Coord) -> Coord {
        point
    }
}

impl Plain {
    pub fn new(shape: Shape, request: &Request) -> Result<Self> {
        if let Some(option) = request
            .given()
            .into_iter()
            .find(|option| !PLAIN_OPTIONS.contains(&&**option))
        {
            bail!(
                Input,
                "--{option} has no meaning for --shape, which has no strata, land or ports; leave \
                 one out"
            );
        }
        request.check_ranges()?;
        request.check_clashes()?;
        let outline = match shape {
            Shape::Square => Rect::new((0.0, 0.0), (NAUTICAL_MILE, NAUTICAL_MILE)).to_polygon(),
            Shape::Circle => {
                const SIDES: u32 = 360;
                let step = std::f64::consts::TAU / f64::from(SIDES);
                let radius = (2.0 * SQUARE_MILE / (f64::from(SIDES) * step.sin())).sqrt();
                Polygon::new(
                    (0..SIDES)
                        .map(|i| Coord::from((step * f64::from(i)).sin_cos()) * radius)
                        .rev()
                        .collect::<LineString>(),
                    Vec::new(),
                )
            }
        };
        Ok(Self {
            frame: [Frame::new(MultiPolygon(vec![outline]))?],
            request: request.clone(),
            timing: Timing::new(request)?,
        })
    }
}

impl Arena for Plain {
    fn recipe(&self, design: Design) -> Result<Recipe<'_>> {
        let ground = Ground {
            frames: &self.frame,
            plane: &Flat,
        };
        let quota = Quota {
            name: "the shape".to_owned(),
            weight: 1.0,
            spacing: self.request.spacing.map(|spacing| spacing.metres()),
            angle: self.request.angle.unwrap_or(0.0),
            ..Quota::default()
        };
        let quotas = vec![quota.for_design(design, SQUARE_MILE)];
        Ok(Recipe {
            design,
            ground,
            grid_ground: ground,
            quotas,
            unstratified: true,
            proportional: true,
            min_per_stratum: 0,
            origin: None,
            fixed: Vec::new(),
            min_distance: None,
            reserves: 0,
        })
    }

    fn sail(&self, _: Design, sample: &Sample, mut search: Search) -> Result<Option<(f64, f64)>> {
        let count = sample.sites.len();
        if count == 0 {
            bail!(
                Infeasible,
                "the design has no stations; narrow the spacing, since the shape is one mile \
                 across"
            );
        }
        if search.solver == crate::Solver::Paper && count > 9 {
            let stream = &mut search.seed.named("spread").stream();
            let order: Vec<_> = (0..count).collect();
            let unordered = |_| {
                Euclidean(
                    (0..count)
                        .map(|_| self.frame[0].draw(stream) * PARTS)
                        .collect(),
                )
                .cycle_length(&order) as f64
            };
            search.spread = Some(statistics::Sample::new((0..100).map(unordered).collect()).sd());
        }
        let costs = Euclidean(sample.sites.iter().map(|site| site.at * PARTS).collect());
        let ends = if self.request.open {
            Ends::Path {
                start: None,
                end: None,
            }
        } else {
            Ends::Cycle
        };
        let tour = tour::solve(&costs, ends, search, &())?;
        let miles = |cost| cost as f64 / PARTS / NAUTICAL_MILE;
        let mut clock = Clock::default();
        for i in 0..count {
            self.timing.work(
                &mut clock,
                Position { lat: 0.0, lon: 0.0 },
                self.request.station_time.hours(),
            )?;
            if i + 1 < count || !self.request.open {
                self.timing.sail(
                    &mut clock,
                    miles(costs.cost(tour.order[i], tour.order[(i + 1) % count])),
                );
            }
        }
        Ok(Some((miles(tour.length), clock.now)))
    }
}
