//! Says where a weight is not one over a station's true inclusion density, and how far off the
//! estimate may then be.

use std::f64::consts::PI;

use rstar::RTree;

use super::{Candidate, Sample, SampleSpec};
use crate::{
    base::statistics::tally,
    model::{Design, FixedWeight},
};

/// A bias, as a share, that is worth a warning.
const NOTABLE_BIAS: f64 = 0.02;

impl SampleSpec<'_> {
    pub(super) fn tell_caveats(&self, weight: FixedWeight, sample: &mut Sample) {
        if self.fixed_in_strata() > 0 {
            self.tell_of_fixed_stations(weight, sample);
        }
        if sample.sites.is_empty() {
            return;
        }
        if self.design == Design::Regular && self.origin.is_some() {
            sample.remarks.warn(
                "--origin leaves nothing to chance, so the estimate is off by as much as the \
                 stock at the nodes differs from that between them, and in the same way every \
                 year; leave it out for a random start",
            );
        }
        // A regular grid keeps its distance by itself, and tells of any node that it loses.
        if let Some(least) = self
            .min_distance
            .filter(|least| least.metres() > 0.0 && self.design != Design::Regular)
        {
            self.tell_of_crowding(least.metres(), sample);
            self.tell_of_ground_round_fixed_stations(least.metres(), sample);
        }
    }

    fn tell_of_fixed_stations(&self, weight: FixedWeight, sample: &mut Sample) {
        let remarks = &mut sample.remarks;
        if weight == FixedWeight::None {
            remarks.note(
                "your own stations stand for no area, since they were not drawn (--fixed-weight \
                 equal gives them a share)",
            );
        } else if sample.sites.is_empty() {
            remarks.note(
                "your own stations share their strata's areas equally, which is unbiased only if \
                 they were placed at random",
            );
        } else {
            let quotas = self.quotas.iter().zip(&sample.fixed_area_nm2);
            let theirs: f64 = quotas.map(|(quota, each)| quota.fixed as f64 * each).sum();
            let share =
                100.0 * theirs / self.quotas.iter().map(|quota| quota.area_nm2).sum::<f64>();
            remarks.warn(format!(
                "your own stations were not drawn, yet stand for {share:.0} % of the area: if \
                 they catch twice the mean, the estimate has a bias of +{share:.0} %. \
                 --fixed-weight none avoids that"
            ));
        }
    }

    /// A point near an edge has fewer neighbours that can shut it out, and so is taken more often.
    fn tell_of_crowding(&self, least: f64, sample: &mut Sample) {
        let counts = tally(
            sample.sites.iter().map(|site| site.stratum),
            self.quotas.len(),
        );
        let mut crowded = Vec::new();
        for (stratum, count) in counts
            .into_iter()
            .enumerate()
            .filter(|&(_, count)| count > 0)
        {
            let too_near = match self.candidates {
                Some(candidates) => share_of_near_pairs(&candidates[stratum], least),
                None => (PI * least * least / self.area.frames[stratum].area()).min(1.0),
            };
            let bias = edge_bias(count as f64 * too_near / 4.0);
            if bias >= NOTABLE_BIAS {
                crowded.push((bias, &self.quotas[stratum].name));
            }
        }
        crowded.sort_by(|a, b| b.0.total_cmp(&a.0));
        let crowded: Vec<_> = crowded
            .iter()
            .map(|(bias, name)| format!("{name} (+{:.0} %)", 100.0 * bias))
            .collect();
        sample.remarks.warn_of(
            "--min-distance pushes stations toward the edges; --design balanced spreads them \
             without it. The likely bias for a stock along the edge of a stratum",
            &crowded,
        );
    }

    fn tell_of_ground_round_fixed_stations(&self, least: f64, sample: &mut Sample) {
        let mut shut = Vec::new();
        for (quota, frame) in self
            .quotas
            .iter()
            .zip(self.area.frames)
            .filter(|(quota, _)| quota.fixed > 0)
        {
            let share = (quota.fixed as f64 * PI * least * least / frame.area()).min(1.0);
            shut.push(format!("{} ({:.1} %)", quota.name, 100.0 * share));
        }
        sample.remarks.warn_of(
            "no station is drawn within --min-distance of your own, so the estimate has a bias if \
             the stock there is unlike the rest. That is up to this much of each stratum",
            &shut,
        );
    }
}

/// The excess of stations along an edge, when discs of the least distance across cover this share
/// of the area. The curve is fitted to simulations in a square: 12 % at 0.22, and 55 % at 0.49.
fn edge_bias(cover: f64) -> f64 {
    // Random discs jam when they cover this much (Feder, 1980).
    let cover = cover.min(0.547);
    0.41 * cover + 3.0 * cover.powi(3)
}

/// The chance that two different candidates are within so many metres, from a few hundred of them.
fn share_of_near_pairs(candidates: &[Candidate], metres: f64) -> f64 {
    let index = RTree::bulk_load(candidates.iter().map(|candidate| candidate.point).collect());
    let probes = candidates.iter().step_by(candidates.len() / 300 + 1);
    let neighbours = |probe: &Candidate| {
        index
            .locate_within_distance(probe.point, metres * metres)
            .count()
            - 1
    };
    let pairs = probes.len() * (candidates.len() - 1).max(1);
    probes.map(neighbours).sum::<usize>() as f64 / pairs as f64
}
