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

/// Why a station is kept, strongest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Minimum,
    /// Without it, no station would stand for the part of its stratum that is not yet sailed.
    LastOfStratum,
    Precision,
}

/// A station's claim to be kept.
struct Ranked {
    station: Station,
    need: Need,
    /// The share of its stratum's stations that are worked if it is the last to be kept.
    share: f64,
}

impl ThinningOrder {
    /// `done` counts the stations that stand for each stratum already.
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
            let rules = &settings.sampling;
            let minimum = if stratum.is_none() || rules.unstratified {
                0
            } else {
                rules.min_per_stratum
            };
            let mut counted = 0;
            for (held, station) in (done..).zip(group) {
                // With no strata, no station has a weight, and all count alike.
                let counts = station.area_nm2 != Some(0.0);
                let need = match counted {
                    _ if !counts => Need::Precision,
                    _ if done + counted < minimum => Need::Minimum,
                    0 if station.stands_for_area() => Need::LastOfStratum,
                    _ => Need::Precision,
                };
                counted += usize::from(counts);
                let share = (held as f64 + 0.5) / (done + group.len()) as f64;
                ranked.push(Ranked {
                    station: station.clone(),
                    need,
                    share,
                });
            }
        }
        ranked.sort_by(|a, b| a.need.cmp(&b.need).then(a.share.total_cmp(&b.share)));
        Self {
            essential: ranked
                .iter()
                .filter(|claim| claim.need == Need::Minimum)
                .count(),
            stations: ranked.into_iter().map(|claim| claim.station).collect(),
        }
    }
}
