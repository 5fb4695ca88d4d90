//! The stock as a smooth surface through the hauls, and what a spread sample's variance owes to it.
//!
//! A grid has no unbiased variance, since one start fixes all its stations. Differences between
//! neighbours (Stevens and Olsen, 2003; Fewster and others, 2009) miss that the whole grid shifts along
//! a trend, and how many stations fall inside the border. So, after Fewster (2011), the design is drawn
//! again many times over a surface that is fitted to the hauls, and the scatter round that surface
//! counts as independent.
//!
//! The surface at a place is a plane through the nearest hauls, and so a weighted sum of their
//! densities. Those weights are found once, for all species and years.

use std::collections::BTreeMap;

use geo::Coord;
use rayon::prelude::*;
use rstar::{RTree, primitives::GeomWithData};

use super::{Entry, Redraws, Unit};
use crate::{base::statistics::Distribution, geodesy::dot};

/// The hauls that a plane is fitted to: a grid node's own ring, or two transects to each side.
const NEAR_STATIONS: usize = 8;
const NEAR_TRANSECTS: usize = 4;
/// Holds a slope back, as a share of the spread of the places. Hauls in a row tell none across it.
const RIDGE: f64 = 0.02;

/// Units, each with what its density counts for.
type Blend = Vec<(usize, f64)>;

pub(super) struct Surface {
    pub is_of_lines: bool,
    /// For each unit, the surface at its place as the others give it. One that is alone has none.
    others: Vec<Blend>,
    /// For each unit, how much less its density scatters than another's. A long transect is steadier.
    steadiness: Vec<f64>,
    /// For each redraw, what each unit's density adds to its total.
    redraws: Vec<Vec<f64>>,
}

/// The variance that comes of where on the surface a design falls.
pub(super) struct Trends {
    pub variance: f64,
    pub strata: BTreeMap<usize, Trend>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Trend {
    pub variance: f64,
    /// Strata that share a grid gain the nodes that their neighbours lose, so this may be less.
    pub part_of_whole: f64,
}

/// The units of one pool, by their places.
struct Neighbours<'a> {
    index: RTree<GeomWithData<Coord, usize>>,
    steadiness: &'a [f64],
    count: usize,
}

impl Surface {
    pub fn new(units: &[Unit], pools: &[Vec<usize>], redraws: &Redraws) -> Self {
        let steadiness: Vec<_> = units
            .iter()
            .map(|unit| {
                if redraws.are_lines {
                    unit.first_weight()
                } else {
                    1.0
                }
            })
            .collect();
        let place = |unit: &Unit| {
            unit.position.map_or(Coord::zero(), |position| {
                redraws.place(unit.stratum, position)
            })
        };
        let mut pool_of = BTreeMap::new();
        let mut neighbours = Vec::new();
        // Stations that were added take their share from the draw.
        let mut drawn_shares = Vec::new();
        for (number, pool) in pools.iter().enumerate() {
            pool_of.extend(pool.iter().map(|&index| (units[index].stratum, number)));
            neighbours.push(Neighbours {
                index: RTree::bulk_load(
                    pool.iter()
                        .map(|&index| GeomWithData::new(place(&units[index]), index))
                        .collect(),
                ),
                steadiness: &steadiness,
                count: if redraws.are_lines {
                    NEAR_TRANSECTS
                } else {
                    NEAR_STATIONS
                },
            });
            let weights = pool.iter().map(|&index| &units[index]);
            let drawn: f64 = weights
                .clone()
                .filter(|unit| unit.entry != Entry::Added)
                .map(|unit| unit.weight)
                .sum();
            drawn_shares.push(drawn / weights.map(|unit| unit.weight).sum::<f64>());
        }
        let others = units.iter().enumerate().map(|(index, unit)| {
            neighbours[pool_of[&unit.stratum]].blend(place(unit), Some(index))
        });
        let totals = redraws.samples.par_iter().map(|sample| {
            let mut adds = vec![0.0; units.len()];
            for point in sample {
                let Some(pool) = pool_of
                    .get(&point.stratum)
                    .copied()
                    .or(redraws.is_unstratified.then_some(0))
                else {
                    continue;
                };
                for (index, part) in neighbours[pool].blend(point.place, None) {
                    adds[index] += drawn_shares[pool] * point.weight * part;
                }
            }
            adds
        });
        Self {
            is_of_lines: redraws.are_lines,
            others: others.collect(),
            redraws: totals.collect(),
            steadiness,
        }
    }

    /// Writes the variance of each unit round the surface, where it has neighbours to tell that.
    pub fn scatter(&self, densities: &[f64], squares: &mut [f64]) {
        for (index, blend) in self
            .others
            .iter()
            .enumerate()
            .filter(|(_, blend)| !blend.is_empty())
        {
            let expected: f64 = blend
                .iter()
                .map(|&(other, part)| part * densities[other])
                .sum();
            // The neighbours scatter too.
            let theirs: f64 = blend
                .iter()
                .map(|&(other, part)| part * part / self.steadiness[other])
                .sum();
            squares[index] =
                (densities[index] - expected).powi(2) / (1.0 + theirs * self.steadiness[index]);
        }
    }

    /// The `scatter` of the hauls makes the surface rougher than the stock is, and that is taken off.
    pub fn trends(&self, units: &[Unit], densities: &[f64], scatter: &[f64]) -> Trends {
        let count = self.redraws.len();
        let mut totals = BTreeMap::<_, (Vec<f64>, f64)>::new();
        for (index, unit) in units.iter().enumerate() {
            let adds: Vec<_> = self.redraws.iter().map(|adds| adds[index]).collect();
            let (own, roughness) = totals
                .entry(unit.stratum)
                .or_insert((vec![0.0; count], 0.0));
            own.iter_mut()
                .zip(&adds)
                .for_each(|(total, add)| *total += add * densities[index]);
            *roughness += covariance(&adds, &adds) * scatter[index];
        }
        let whole: Vec<f64> = (0..count)
            .map(|redraw| totals.values().map(|(own, _)| own[redraw]).sum())
            .collect();
        let trend = |(own, roughness): &(Vec<f64>, f64)| Trend {
            variance: (covariance(own, own) - roughness).max(0.0),
            part_of_whole: covariance(own, &whole) - roughness,
        };
        let strata: BTreeMap<_, _> = totals
            .iter()
            .map(|(&stratum, own)| (stratum, trend(own)))
            .collect();
        Trends {
            variance: strata
                .values()
                .map(|trend| trend.part_of_whole)
                .sum::<f64>()
                .max(0.0),
            strata,
        }
    }
}

fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let [mean_a, mean_b] = [a, b].map(|values| values.iter().sum::<f64>() / values.len() as f64);
    let products = a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b));
    products.sum::<f64>() / (a.len() as f64 - 1.0).max(1.0)
}

impl Neighbours<'_> {
    /// The value at a place of the plane that best fits the nearest units, the nearer counting more.
    fn blend(&self, place: Coord, without: Option<usize>) -> Blend {
        let nearest = self
            .index
            .nearest_neighbor_iter(place)
            .filter(|near| Some(near.data) != without);
        let near: Vec<_> = nearest
            .take(self.count)
            .map(|near| (near.data, *near.geom() - place))
            .collect();
        let reach = Distribution::new(
            near.iter()
                .map(|&(_, offset)| dot(offset, offset))
                .collect(),
        )
        .mean()
        .max(1.0);
        let pull = |&(index, offset): &(usize, Coord)| {
            self.steadiness[index] * (-dot(offset, offset) / reach).exp()
        };
        let all: f64 = near.iter().map(pull).sum();
        let centre = near
            .iter()
            .fold(Coord::zero(), |sum, unit| sum + unit.1 * (pull(unit) / all));
        // The spread of the places round their centre, as a symmetric matrix.
        let (mut xx, mut xy, mut yy) = (0.0, 0.0, 0.0);
        for unit in &near {
            let (Coord { x, y }, share) = (unit.1 - centre, pull(unit) / all);
            xx += share * x * x;
            xy += share * x * y;
            yy += share * y * y;
        }
        // It grows with the way from the centre, so that no slope is followed far past the hauls.
        let ridge = RIDGE * (xx + yy + dot(centre, centre)) + 1.0;
        let (xx, yy) = (xx + ridge, yy + ridge);
        let toward = Coord {
            x: xy * centre.y - yy * centre.x,
            y: xy * centre.x - xx * centre.y,
        } / (xx * yy - xy * xy);
        near.iter()
            .map(|unit| {
                (
                    unit.0,
                    pull(unit) / all * (1.0 + dot(toward, unit.1 - centre)),
                )
            })
            .collect()
    }
}
