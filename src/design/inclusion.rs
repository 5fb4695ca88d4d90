//! A station's chance of being drawn, from which its weight follows.

use super::{SampleSpec, Site};
use crate::{base::statistics::tally, geodesy::SQUARE_MILE, model::FixedWeight};

/// An inclusion density: the stations that a design puts, on average, into some area.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Inclusion {
    pub stations: f64,
    pub area_nm2: f64,
}

impl Inclusion {
    /// The weight of Horvitz and Thompson (1952): one over the density.
    pub fn area_per_station(self) -> f64 {
        self.area_nm2 / self.stations
    }
}

impl SampleSpec<'_> {
    /// The density in a stratum of a draw that puts so many stations into so many square metres.
    ///
    /// An official area stretches or shrinks the stratum's water evenly.
    pub(super) fn density(&self, stratum: usize, stations: usize, water: f64) -> Inclusion {
        let own_nm2 = self.area.frames[stratum].area() / SQUARE_MILE;
        Inclusion {
            stations: stations as f64,
            area_nm2: water / SQUARE_MILE * (self.quotas[stratum].area_nm2 / own_nm2),
        }
    }

    /// The area that a fixed station of each stratum stands for. If they count as drawn ones do,
    /// those must make room for them.
    pub(super) fn weigh_fixed_stations(&self, weight: FixedWeight, sites: &mut [Site]) -> Vec<f64> {
        let mut areas = vec![0.0; self.quotas.len()];
        if weight == FixedWeight::None {
            return areas;
        }
        let drawn = tally(sites.iter().map(|site| site.stratum), areas.len());
        let everywhere = Inclusion {
            stations: (sites.len() + self.fixed_in_strata()) as f64,
            area_nm2: self.quotas.iter().map(|quota| quota.area_nm2).sum(),
        };
        let shared = |stratum: usize| match &self.quotas[stratum] {
            _ if self.unstratified => (self.fixed_in_strata() > 0).then_some(everywhere),
            quota => (quota.fixed > 0).then_some(Inclusion {
                stations: (drawn[stratum] + quota.fixed) as f64,
                area_nm2: quota.area_nm2,
            }),
        };
        let shared: Vec<_> = (0..areas.len()).map(shared).collect();
        for site in sites {
            site.inclusion = shared[site.stratum].unwrap_or(site.inclusion);
        }
        for (area, shared) in areas.iter_mut().zip(shared) {
            *area = shared.map_or(0.0, Inclusion::area_per_station);
        }
        areas
    }
}
