//! The order in which stations are given up when time is short.
//!
//! Within a stratum the last drawn goes first. The order of the draw is random, so what remains is
//! still a random sample. The user's own stations go last, in random order.

use std::collections::BTreeMap;

use crate::model::{Kind, Settings, Station};

/// Stations in an order such that cutting from the end thins every stratum in proportion.
pub(super) struct ThinningOrder {
    pub stations: Vec<Station>,
    /// How many, from the front, the strata's minimum needs.
    pub essential: usize,
}

/// A station's claim to be kept.
struct Ranked {
    station: Station,
    essential: bool,
    /// The share of its stratum's stations that are worked if it is the last to be kept.
    share: f64,
}

impl ThinningOrder {
    /// `done` counts the stations that each stratum has already.
    pub fn new(
        mut stations: Vec<Station>,
        settings: &Settings,
        done: &BTreeMap<String, usize>,
    ) -> Self {
        settings
            .seed
            .named("thinning")
            .stream()
            .shuffle(&mut stations);
        stations.sort_by_cached_key(|station| {
            (
                station.stratum.clone(),
                station.kind != Kind::Fixed,
                station.rank,
            )
        });
        let mut ranked = Vec::new();
        for group in stations.chunk_by(|a, b| a.stratum == b.stratum) {
            let stratum = group[0].stratum.as_deref();
            let done = done.get(stratum.unwrap_or_default()).copied().unwrap_or(0);
            let has_minimum = stratum.is_some() && !settings.sampling.unstratified;
            for (held, station) in (done..).zip(group) {
                ranked.push(Ranked {
                    station: station.clone(),
                    essential: has_minimum && held < settings.sampling.min_per_stratum,
                    share: (held as f64 + 0.5) / (done + group.len()) as f64,
                });
            }
        }
        ranked.sort_by(|a, b| {
            b.essential
                .cmp(&a.essential)
                .then(a.share.total_cmp(&b.share))
        });
        Self {
            essential: ranked.iter().filter(|claim| claim.essential).count(),
            stations: ranked.into_iter().map(|claim| claim.station).collect(),
        }
    }
}
