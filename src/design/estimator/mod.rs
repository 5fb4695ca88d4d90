//! A total and its variance, from the densities of a sample.
//!
//! The total is the sum of weight times density (Horvitz and Thompson, 1952). Its variance has a part
//! for each thing that was left to chance:
//!
//! | Chance | Variance |
//! |---|---|
//! | A random draw | That of independent hauls in each stratum |
//! | A draw that is spread out, such as a grid | What the hauls differ from their neighbours, and what other draws would have made of the stock's trends (`surface`) |
//! | Thinning, and hauls that failed | That of a second sample, from among the stations that ran the risk |
//! | A random station among spread ones | What the trends add to one haul |

mod redraw;
mod surface;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub(crate) use redraw::Redraws;
use surface::Surface;

use crate::{
    base::statistics::Distribution,
    geodesy::{Geocentric, Position},
    model::{Raise, Step},
};

/// A haul, or the part of a transect that is in one stratum.
#[derive(Debug, Clone)]
pub(crate) struct Unit {
    pub stratum: usize,
    /// The area that it stands for.
    pub weight: f64,
    /// Of its block against the others, where a draw among blocks gave it a weight in proportion. Else 1.
    pub size: f64,
    /// What stations that were lost have done to its weight, earliest first.
    pub raises: Vec<Raise>,
    pub entry: Entry,
    pub position: Option<Position>,
}

/// How a unit came into the sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entry {
    Drawn,
    /// As one more, at a random place.
    Added,
    /// At a random place, for one that was lost at another.
    StandsIn,
}

impl Unit {
    /// One of a plain stratified sample.
    pub fn plain(stratum: usize, weight: f64, position: Option<Position>) -> Self {
        Self {
            stratum,
            weight,
            size: 1.0,
            raises: Vec::new(),
            entry: Entry::Drawn,
            position,
        }
    }

    /// The weight that it would have, had no station been lost.
    fn first_weight(&self) -> f64 {
        self.raises
            .iter()
            .fold(self.weight, |weight, raise| weight / raise.factor)
    }
}

/// A total for a stratum or for all.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Total {
    pub total: f64,
    /// None, if there is one haul in all.
    pub variance: Option<f64>,
    pub degrees_of_freedom: f64,
    /// Its part of the whole variance, from 0 to 1.
    pub share: f64,
}

pub(crate) struct Totals {
    pub whole: Total,
    /// For each stratum that has a unit.
    pub strata: BTreeMap<usize, Total>,
    /// The unit that adds most to the variance, and its share of that.
    pub heaviest: (usize, f64),
    /// If a spread sample may be much more precise than its variance says: the variance without the
    /// scatter round the surface.
    pub least_variance: Option<f64>,
}

/// All that a sample's variance needs besides its densities.
pub(crate) struct Estimator {
    units: Vec<Unit>,
    /// The units that were drawn together: those of a stratum, or all.
    pools: Vec<Vec<usize>>,
    /// For a unit that is alone in its pool, the nearest other pool.
    lenders: BTreeMap<usize, usize>,
    /// The units that took over the area of the same lost stations.
    heirs: BTreeMap<(Step, usize, u8), Vec<usize>>,
    is_unstratified: bool,
    surface: Option<Surface>,
}

/// The scatter round the surface is taken for chance. It may be patches that a spread design covers
/// evenly, and no sample can tell which. That is likely if under this share of the variance between
/// hauls is left round the surface, or if the scatter has over this CV.
const SMOOTH: f64 = 0.6;
const PATCHY: f64 = 0.7;

impl Estimator {
    /// `redraws` are other samples of the same design, if that spreads its units out.
    pub fn new(mut units: Vec<Unit>, is_unstratified: bool, redraws: Option<&Redraws>) -> Self {
        let mut pools = BTreeMap::<_, Vec<_>>::new();
        for (index, unit) in units.iter().enumerate() {
            pools
                .entry(if is_unstratified { 0 } else { unit.stratum })
                .or_default()
                .push(index);
        }
        let pools: Vec<_> = pools.into_values().collect();
        // Random hauls of one weight are a plain random sample, however they came to be so few.
        for pool in pools.iter().filter(|_| redraws.is_none()) {
            let first = units[pool[0]].weight;
            if pool
                .iter()
                .all(|&index| (units[index].weight - first).abs() <= 1e-9 * first)
            {
                pool.iter().for_each(|&index| units[index].raises.clear());
            }
        }
        let mut heirs = BTreeMap::<_, Vec<_>>::new();
        for (index, unit) in units.iter().enumerate() {
            for raise in &unit.raises {
                heirs.entry(raise.occasion()).or_default().push(index);
            }
        }
        let lone = (0..pools.len()).filter(|&pool| pools[pool].len() == 1);
        Self {
            lenders: lone
                .filter_map(|pool| Some((pools[pool][0], nearest_pool(&units, &pools, pool)?)))
                .collect(),
            surface: redraws.map(|redraws| Surface::new(&units, &pools, redraws)),
            units,
            pools,
            heirs,
            is_unstratified,
        }
    }

    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// Each stratum of one unit, with the stratum that it takes its variance together with.
    pub fn joined_strata(&self) -> impl Iterator<Item = [usize; 2]> {
        let lenders = self.lenders.iter();
        lenders.map(|(&unit, &pool)| {
            [unit, self.pools[pool][0]].map(|index| self.units[index].stratum)
        })
    }

    /// Whether some units stand in for others that were lost, and that counts in the variance.
    pub fn has_losses(&self) -> bool {
        !self.heirs.is_empty()
    }

    /// From a density for each unit, in catch for a square mile.
    pub fn totals(&self, densities: &[f64]) -> Totals {
        let parts = self.parts(densities);
        let trends = self
            .surface
            .as_ref()
            .map(|surface| surface.trends(&self.units, densities, &parts.scatter));
        let mut members = BTreeMap::<_, Vec<_>>::new();
        for (index, unit) in self.units.iter().enumerate() {
            members.entry(unit.stratum).or_default().push(index);
        }
        let sum = |values: &[f64], of: &[usize]| of.iter().map(|&index| values[index]).sum::<f64>();
        let catches: Vec<_> = self
            .units
            .iter()
            .zip(densities)
            .map(|(unit, density)| unit.weight * density)
            .collect();
        let has_variance = self.units.len() > 1;
        let mut strata = BTreeMap::new();
        for (&stratum, own) in &members {
            let trend = trends
                .as_ref()
                .map_or(surface::Trend::default(), |trends| trends.strata[&stratum]);
            let variance = if self.is_unstratified && self.surface.is_none() {
                // How many hauls fell into it was left to chance too.
                let inside = self.units.iter().zip(densities).map(|(unit, &density)| {
                    if unit.stratum == stratum {
                        density
                    } else {
                        0.0
                    }
                });
                self.parts(&Vec::from_iter(inside)).variances.iter().sum()
            } else {
                sum(&parts.variances, own) + trend.variance
            };
            let total = Total {
                total: sum(&catches, own),
                variance: has_variance.then_some(variance),
                degrees_of_freedom: (own.len() as f64 - 1.0).max(1.0),
                share: (sum(&parts.variances, own) + trend.part_of_whole).max(0.0),
            };
            strata.insert(stratum, total);
        }
        let shared: f64 = strata.values().map(|total| total.share).sum();
        strata
            .values_mut()
            .for_each(|total| total.share /= shared.max(f64::MIN_POSITIVE));

        let of_hauls: f64 = parts.variances.iter().sum();
        let variance = of_hauls + trends.map_or(0.0, |trends| trends.variance);
        let heaviest = parts
            .variances
            .iter()
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(b.1));
        Totals {
            whole: Total {
                total: catches.iter().sum(),
                variance: has_variance.then_some(variance),
                degrees_of_freedom: self.degrees_of_freedom(&strata),
                share: 1.0,
            },
            strata,
            heaviest: heaviest.map_or((0, 0.0), |(index, part)| {
                (index, part / variance.max(f64::MIN_POSITIVE))
            }),
            least_variance: self
                .has_doubtful_scatter(&parts, densities, variance)
                .then_some(variance - parts.round_surface),
        }
    }

    /// Whether scatter that may be no chance is most of a `variance`. A transect's mean has little chance in it.
    fn has_doubtful_scatter(&self, parts: &Parts, densities: &[f64], variance: f64) -> bool {
        let Some(surface) = &self.surface else {
            return false;
        };
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let is_patchy = mean(&parts.scatter).sqrt() > PATCHY * mean(densities);
        parts.round_surface > variance / 2.0
            && (surface.is_of_lines || parts.smoothness < SMOOTH || is_patchy)
    }

    /// By Satterthwaite (1946): few, if most of the variance is in strata with few hauls.
    fn degrees_of_freedom(&self, strata: &BTreeMap<usize, Total>) -> f64 {
        let most = (self.units.len() as f64 - self.pools.len() as f64)
            .max(self.lenders.len() as f64 / 2.0)
            .max(1.0);
        let spread: f64 = strata
            .values()
            .map(|total| total.share.powi(2) / total.degrees_of_freedom)
            .sum();
        if self.is_unstratified {
            most
        } else {
            (1.0 / spread).min(most)
        }
    }

    /// What each unit adds to the variance.
    fn parts(&self, densities: &[f64]) -> Parts {
        let values: Vec<_> = self
            .units
            .iter()
            .zip(densities)
            .map(|(unit, density)| unit.size * density)
            .collect();
        let mut independent = vec![0.0; values.len()];
        for pool in &self.pools {
            for (&index, square) in pool.iter().zip(self.squares_in(pool, &values)) {
                independent[index] = square;
            }
        }
        for (&index, &pool) in &self.lenders {
            // The variance of the two strata's hauls as one sample (Cochran, 1977, section 5A.12).
            let both = self.pools[pool]
                .iter()
                .chain([&index])
                .map(|&index| values[index]);
            independent[index] = Distribution::new(both.collect()).variance();
        }
        let mut scatter = independent.clone();
        if let Some(surface) = &self.surface {
            surface.scatter(&values, &mut scatter);
        }
        let mut variances = vec![0.0; values.len()];
        let (mut round_surface, mut round_means) = (0.0, 0.0);
        for pool in &self.pools {
            let mean = |squares: &[f64]| {
                pool.iter().map(|&index| squares[index]).sum::<f64>() / pool.len() as f64
            };
            let of_trends = (mean(&independent) - mean(&scatter)).max(0.0);
            for &index in pool {
                let unit = &self.units[index];
                // A stand-in is one random place, and the gap that it fills is another.
                let random_places = match unit.entry {
                    Entry::Drawn => 0.0,
                    Entry::Added => 1.0,
                    Entry::StandsIn => 2.0,
                };
                let factor = unit.weight * unit.first_weight() / unit.size.powi(2);
                variances[index] = factor * (scatter[index] + random_places * of_trends);
                round_surface += factor * scatter[index];
                round_means += factor * independent[index];
            }
        }
        let mut weights: Vec<_> = self.units.iter().map(Unit::first_weight).collect();
        for (occasion, heirs) in &self.heirs {
            let squares = self.squares_in(heirs, &values);
            for (&index, square) in heirs.iter().zip(squares) {
                let unit = &self.units[index];
                let raises = unit
                    .raises
                    .iter()
                    .filter(|raise| raise.occasion() == *occasion);
                let (factor, is_even) = raises.fold((1.0, true), |(factor, is_even), raise| {
                    (factor * raise.factor, is_even && raise.is_even)
                });
                let square = match heirs.len() {
                    _ if is_even => scatter[index],
                    1 => independent[index],
                    _ => square,
                };
                let gained = weights[index] * (factor - 1.0);
                weights[index] += gained;
                variances[index] += unit.weight * gained * square / unit.size.powi(2);
            }
        }
        Parts {
            variances,
            scatter,
            round_surface,
            smoothness: round_surface / round_means,
        }
    }

    /// For each of some units, the variance of one haul, as its distance from the mean of the others
    /// tells. With equal weights, their mean is the usual sample variance.
    fn squares_in(&self, members: &[usize], values: &[f64]) -> Vec<f64> {
        let weight = |index: usize| self.units[index].weight / self.units[index].size;
        let sum =
            |term: &dyn Fn(usize) -> f64| members.iter().map(|&index| term(index)).sum::<f64>();
        let (weights, squared_weights) = (sum(&weight), sum(&|index| weight(index).powi(2)));
        let mean = sum(&|index| weight(index) * values[index]) / weights;
        let square = |&index: &usize| {
            let others = weights - weight(index);
            if members.len() == 1 {
                return 0.0;
            }
            let distance = (values[index] - mean) * weights / others;
            distance.powi(2) / (1.0 + (squared_weights - weight(index).powi(2)) / others.powi(2))
        };
        members.iter().map(square).collect()
    }
}

/// One value for each unit, and two for all.
struct Parts {
    variances: Vec<f64>,
    /// The variance of one haul: round the surface if there is one, and else round its stratum's mean.
    scatter: Vec<f64>,
    /// What that adds to the variance of the total.
    round_surface: f64,
    /// The same, as a share of what it would add round the means.
    smoothness: f64,
}

/// The pool with the haul nearest to a pool's one haul or, without positions, the next in order.
fn nearest_pool(units: &[Unit], pools: &[Vec<usize>], lone: usize) -> Option<usize> {
    let here = units[pools[lone][0]]
        .position
        .map(|position| Geocentric::at(position.coord()));
    let metres = |&index: &usize| {
        Some(here?.metres_to(Geocentric::at(units[index].position?.coord())) as u64)
    };
    let distance = |&pool: &usize| {
        (
            pools[pool]
                .iter()
                .filter_map(metres)
                .min()
                .unwrap_or(u64::MAX),
            pool.abs_diff(lone),
            pool != lone ^ 1,
        )
    };
    (0..pools.len())
        .filter(|&pool| pool != lone)
        .min_by_key(distance)
}
