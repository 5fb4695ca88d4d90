//! What past hauls say about a species, and the precision that follows from it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// One catch field, by stratum.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Catch {
    pub field: String,
    pub strata: BTreeMap<String, StratumCatch>,
}

/// Of the density in one haul.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct StratumCatch {
    pub mean: f64,
    pub variance: f64,
}

/// A stratum's name, and an area in it.
pub(crate) type AreaIn<'a> = (&'a str, f64);

impl Catch {
    pub fn new(field: &str) -> Self {
        Self {
            field: field.to_owned(),
            strata: BTreeMap::new(),
        }
    }

    /// What each station adds to the squared CV of the stock in some strata, given the area that it
    /// stands for. Hauls are taken to be independent.
    pub fn squared_cvs(&self, strata: &[AreaIn], stations: &[AreaIn]) -> Vec<f64> {
        let of = |name: &str| self.strata.get(name).copied().unwrap_or_default();
        let stock: f64 = strata
            .iter()
            .map(|&(name, area)| area * of(name).mean)
            .sum();
        let part = |&(name, area): &AreaIn| {
            if stock > 0.0 {
                (area / stock).powi(2) * of(name).variance
            } else {
                0.0
            }
        };
        stations.iter().map(part).collect()
    }

    /// In percent.
    pub fn cv(&self, strata: &[AreaIn], stations: &[AreaIn]) -> f64 {
        100.0
            * self
                .squared_cvs(strata, stations)
                .iter()
                .sum::<f64>()
                .sqrt()
    }
}
