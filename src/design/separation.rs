//! Keeps stations a least distance apart, on the ellipsoid.
//!
//! This is simple sequential inhibition (Diggle, Besag and Gleaves, 1976): a point is taken unless
//! it is too near an earlier one, which an R-tree tells in O(log n).

use geo::Coord;
use rstar::RTree;

use crate::{
    base::{
        error::{Error, error},
        remarks::some_of,
    },
    geodesy::{Distance, Geocentric},
};

/// A stratum counts as full when this many draws in a row come too near another station.
pub(super) const TRIES: usize = 5000;

#[derive(Clone)]
pub(super) struct Separation {
    least: Distance,
    taken: RTree<[f64; 3]>,
}

impl Separation {
    pub fn new(least: Option<Distance>, fixed: &[Coord]) -> Self {
        let taken = fixed
            .iter()
            .filter(|_| least.is_some())
            .map(|&lonlat| Geocentric::at(lonlat).0)
            .collect();
        Self {
            least: least.unwrap_or_default(),
            taken: RTree::bulk_load(taken),
        }
    }

    /// Takes a station if it is far enough from all before it. A chord is never longer than the
    /// geodesic.
    pub fn admit(&mut self, lonlat: Coord) -> bool {
        if self.least.metres() == 0.0 {
            return true;
        }
        let point = Geocentric::at(lonlat).0;
        let free = self
            .taken
            .locate_within_distance(point, self.least.metres().powi(2))
            .next()
            .is_none();
        if free {
            self.taken.insert(point);
        }
        free
    }

    pub fn least_metres(&self) -> f64 {
        self.least.metres()
    }

    pub fn too_crowded(&self, places: &[Shortfall]) -> Error {
        error!(
            Infeasible,
            "the stations do not fit {} apart: {}; lower --min-distance or ask for fewer",
            self.least,
            some_of(places)
        )
    }
}

/// A place that has no room for all its stations.
pub(super) struct Shortfall {
    pub name: String,
    pub fit: usize,
    pub wanted: usize,
}

impl std::fmt::Display for Shortfall {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { name, fit, wanted } = self;
        write!(f, "{name} has room for about {fit} of {wanted}")
    }
}
