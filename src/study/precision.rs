//! The geostatistical estimation variance of a survey's mean (Matheron, 1971).
//!
//! It is the mean covariance within the sample, less twice that between sample and area, plus that
//! within the area. With n stations and g points standing for the area, a sample takes O(n² + n g).

use geo::Coord;
use rayon::prelude::*;

use crate::{
    base::{
        error::{Result, bail, error},
        limits::Allowed,
        random::Seed,
    },
    design::{Quota, SampleSpec, SamplingArea, Site},
    geodesy::{Distance, norm},
    model::Design,
};

/// The shape of a variogram.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum VariogramModel {
    /// Reaches its sill at the range
    Spherical,
    /// Comes 95 % of the way to its sill at the range
    Exponential,
}

/// How catches vary with distance. Each field is the option of `surveytrack compare` with that
/// name.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, clap::Args)]
#[command(next_help_heading = "Precision", about = None, long_about = None)]
#[non_exhaustive]
pub struct VariogramOptions {
    /// The model of how catches vary with distance; adds each design's CV
    #[arg(long, ignore_case = true, requires = "mean")]
    pub variogram: Option<VariogramModel>,
    /// The variance between hauls at one place (default: 0)
    #[arg(long, value_name = "VARIANCE", requires = "variogram")]
    pub nugget: Option<f64>,
    /// The variance between far hauls, nugget included (default: the nugget)
    #[arg(long, value_name = "VARIANCE", requires = "variogram")]
    pub sill: Option<f64>,
    /// Where the variogram reaches its sill, or 95 % of the way if exponential
    #[arg(long, value_name = "DIST", requires = "variogram")]
    pub range: Option<Distance>,
    /// The mean catch, which the CV is a share of
    #[arg(long, value_name = "MEAN", requires = "variogram")]
    pub mean: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Variogram {
    model: VariogramModel,
    nugget: f64,
    /// The sill less the nugget.
    structured: f64,
    /// Metres.
    range: f64,
    mean: f64,
}

impl VariogramOptions {
    pub(super) fn variogram(&self) -> Result<Option<Variogram>> {
        let (model, mean) = match (self.variogram, self.mean) {
            (Some(model), Some(mean)) => (model, mean),
            _ if *self == Self::default() => return Ok(None),
            _ => bail!(
                Input,
                "a CV needs both --variogram and --mean; add the one that is missing"
            ),
        };
        let nugget = Allowed::zero_to(1e30, "").check("--nugget", self.nugget.unwrap_or(0.0))?;
        let sill = Allowed::zero_to(1e30, "").check("--sill", self.sill.unwrap_or(0.0))?;
        Allowed::above_zero_to(1e30, "").check("--mean", mean)?;
        if nugget.max(sill) == 0.0 {
            bail!(Input, "--variogram needs a --sill or a --nugget above 0");
        } else if 0.0 < sill && sill < nugget {
            bail!(
                Input,
                "--sill ({sill}) is under --nugget ({nugget}); give the whole sill, which is the \
                 nugget plus the partial sill"
            );
        }
        let structured = (sill - nugget).max(0.0);
        let range = self
            .range
            .map(Distance::metres)
            .filter(|&metres| metres > 0.0)
            .or((structured == 0.0).then_some(1.0));
        let range = range.ok_or_else(|| {
            error!(
                Input,
                "--variogram needs a --range above 0, such as 60nm, unless it is a pure nugget"
            )
        })?;
        Ok(Some(Variogram {
            model,
            nugget,
            structured,
            range,
            mean,
        }))
    }
}

impl Variogram {
    /// The CV in percent that goes with an estimation variance.
    pub fn cv(&self, variance: f64) -> f64 {
        100.0 * variance.max(0.0).sqrt() / self.mean
    }

    /// Without the nugget.
    fn covariance(&self, a: Coord, b: Coord) -> f64 {
        let lag = norm(a - b) / self.range;
        self.structured
            * match self.model {
                VariogramModel::Spherical if lag >= 1.0 => 0.0,
                VariogramModel::Spherical => 1.0 - lag * (1.5 - 0.5 * lag * lag),
                VariogramModel::Exponential => (-3.0 * lag).exp(),
            }
    }

    fn mean_covariance(&self, point: Coord, others: &[Coord]) -> f64 {
        others
            .iter()
            .map(|&other| self.covariance(point, other))
            .sum::<f64>()
            / others.len().max(1) as f64
    }
}

/// Gives the variance of any sample of one survey area.
///
/// Means over the area are taken on two independent jittered grids. With one, the grid's own
/// estimation variance would be added to every result.
pub(super) struct Estimator {
    variogram: Variogram,
    grids: [Vec<Coord>; 2],
    /// The mean covariance between two points of the area.
    within_area: f64,
}

impl Estimator {
    /// For samples of up to about so many stations.
    pub fn new(
        variogram: Variogram,
        spec: &SampleSpec,
        stations: usize,
        seed: Seed,
    ) -> Result<Self> {
        let surveyed = || {
            spec.quotas
                .iter()
                .zip(spec.area.frames)
                .map(|(quota, frame)| (quota.count != Some(0)).then(|| frame.area()))
        };
        let spacing =
            (surveyed().flatten().sum::<f64>() / (8 * stations).clamp(2000, 12_000) as f64).sqrt();
        let quotas = surveyed()
            .map(|area| Quota {
                spacing: area.map(|_| spacing),
                ..Quota::default()
            })
            .collect();
        let jittered = SampleSpec::plain(Design::Cell, spec.area, quotas);
        let grid = |index| {
            jittered.draw(0, seed.nth(index)).map(|grid| {
                grid.sites
                    .iter()
                    .map(|site| spec.area.plane.forward(site.at))
                    .collect::<Vec<_>>()
            })
        };
        let grids = [grid(0)?, grid(1)?];
        let means: Vec<_> = grids[0]
            .par_iter()
            .map(|&point| variogram.mean_covariance(point, &grids[1]))
            .collect();
        Ok(Self {
            variogram,
            within_area: means.iter().sum::<f64>() / means.len().max(1) as f64,
            grids,
        })
    }

    /// The variance of the mean of some sites, each weighted by the area that it stands for.
    pub fn variance(&self, area: SamplingArea, sites: &[Site]) -> f64 {
        let share = |site: &Site| site.inclusion.area_per_station();
        let total: f64 = sites.iter().map(share).sum();
        let weighted: Vec<_> = sites
            .iter()
            .map(|site| (area.plane.forward(site.at), share(site) / total))
            .collect();
        let term = |&(point, weight): &(Coord, f64)| {
            let to_sample: f64 = weighted
                .iter()
                .map(|&(other, weight)| weight * self.variogram.covariance(point, other))
                .sum();
            let to_area: f64 = self
                .grids
                .iter()
                .map(|grid| self.variogram.mean_covariance(point, grid))
                .sum();
            weight * (weight * self.variogram.nugget + to_sample - to_area)
        };
        weighted.iter().map(term).sum::<f64>() + self.within_area
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        base::statistics::Distribution,
        geodesy::NAUTICAL_MILE,
        model::{Layers, Request, Settings},
        study::{
            area::StudyArea,
            shape::{Shape, UnitShape},
        },
    };

    fn on_square(variogram: Variogram, design: Design) -> (Vec<Coord>, f64) {
        let square = UnitShape::new(
            Shape::Square,
            &Settings::parse(&Request::default(), &Layers::default()).unwrap(),
        )
        .unwrap();
        let spec = square.spec(design);
        let sites = spec.draw(25, Seed(1)).unwrap().sites;
        let variance = Estimator::new(variogram, &spec, 25, Seed(2))
            .unwrap()
            .variance(spec.area, &sites);
        (
            sites.iter().map(|site| site.at / NAUTICAL_MILE).collect(),
            variance,
        )
    }

    #[test]
    fn a_pure_nugget_gives_sigma_over_root_n() {
        let nugget = Variogram {
            model: VariogramModel::Spherical,
            nugget: 9.0,
            structured: 0.0,
            range: 1.0,
            mean: 10.0,
        };
        assert!(
            (nugget.cv(on_square(nugget, Design::Random).1) - 100.0 * 3.0 / 5.0 / 10.0).abs()
                < 1e-9
        );
    }

    /// A wave with a random phase, and a frequency from the bivariate Cauchy law, has an
    /// exponential covariance. Its mean over the square has a closed form.
    #[test]
    fn structure_agrees_with_simulated_fields() {
        use std::f64::consts::TAU;
        let range = 0.6;
        let variogram = Variogram {
            model: VariogramModel::Exponential,
            nugget: 0.0,
            structured: 1.0,
            range: range * NAUTICAL_MILE,
            mean: 1.0,
        };
        for design in [Design::Random, Design::Regular] {
            let (stations, variance) = on_square(variogram, design);
            let mut stream = Seed(3).stream();
            let squared_error = |_| {
                let (size, (sin, cos)) = (
                    3.0 / range * ((1.0 - stream.unit()).powi(-2) - 1.0).sqrt(),
                    (TAU * stream.unit()).sin_cos(),
                );
                let (east, north, phase) = (size * sin, size * cos, TAU * stream.unit());
                let sampled = stations
                    .iter()
                    .map(|at| (east * at.x + north * at.y + phase).cos())
                    .sum::<f64>()
                    / stations.len() as f64;
                let sinc = |x: f64| x.sin() / x;
                2.0 * (sampled
                    - sinc(east / 2.0) * sinc(north / 2.0) * (phase + (east + north) / 2.0).cos())
                .powi(2)
            };
            let simulated = Distribution::new((0..300_000).map(squared_error).collect()).mean();
            assert!(
                (variance / simulated - 1.0).abs() < 0.06,
                "{design:?}: {variance} against {simulated}"
            );
        }
    }

    /// The overlap of two balls with the range for a diameter is the spherical covariance.
    #[test]
    fn the_spherical_model_is_the_overlap_of_balls() {
        let variogram = Variogram {
            model: VariogramModel::Spherical,
            nugget: 0.0,
            structured: 1.0,
            range: 2.0,
            mean: 1.0,
        };
        let mut stream = Seed(4).stream();
        let cube = (0..100_000).map(|_| [(); 3].map(|()| 2.0 * stream.unit() - 1.0));
        let ball: Vec<_> = cube
            .filter(|[x, y, z]| x * x + y * y + z * z < 1.0)
            .collect();
        let shared = ball
            .iter()
            .filter(|[x, y, z]| (x - 0.7).powi(2) + y * y + z * z < 1.0)
            .count() as f64
            / ball.len() as f64;
        assert!(
            (variogram.covariance(Coord::zero(), Coord { x: 0.7, y: 0.0 }) - shared).abs() < 0.01
        );
    }
}
