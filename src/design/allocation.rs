//! Shares stations among strata, one at a time.
//!
//! It is a divisor method, as for seats in a parliament (Balinski and Young, 1982). With a heap of
//! the strata's claims, n stations among h strata take O(n log h).

use std::{cmp::Reverse, collections::BinaryHeap};

/// One stratum's claim on the stations.
#[derive(Debug, Clone, Copy)]
pub(super) struct Claim {
    pub weight: f64,
    /// The stations that it has already. `least` and `most` include them.
    pub held: usize,
    pub least: usize,
    pub most: usize,
}

impl Claim {
    /// Counts only the stations that are still to be drawn.
    pub fn forget_held(&mut self) {
        let held = std::mem::take(&mut self.held);
        self.least -= held;
        self.most -= held;
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Divisor {
    /// Sainte-Laguë's, which rounds shares without favouring large or small strata.
    Rounding,
    /// √(n(n+1)), which gives each station to where it takes most off the variance.
    LeastVariance,
}

impl Divisor {
    fn after(self, held: usize) -> f64 {
        match self {
            Self::Rounding => (2 * held + 1) as f64,
            Self::LeastVariance => ((held * (held + 1)) as f64).sqrt(),
        }
    }
}

/// The stratum of each of `count` more stations, or of as many as there is room for.
///
/// Strata below their least come first. No stratum loses a station when the total grows.
pub(super) fn share_out(claims: &[Claim], divisor: Divisor, count: usize) -> Vec<usize> {
    let priority = |stratum: usize, held: usize| {
        let Claim {
            weight,
            least,
            most,
            ..
        } = claims[stratum];
        // The bits of positive numbers sort as the numbers do.
        let quotient = (weight / divisor.after(held)).to_bits();
        (held < most).then_some((
            least.saturating_sub(held),
            quotient,
            Reverse(held),
            Reverse(stratum),
        ))
    };
    let firsts = claims
        .iter()
        .enumerate()
        .filter_map(|(stratum, claim)| priority(stratum, claim.held));
    let mut queue: BinaryHeap<_> = firsts.collect();
    let next = || {
        let (_, _, Reverse(held), Reverse(stratum)) = queue.pop()?;
        queue.extend(priority(stratum, held + 1));
        Some(stratum)
    };
    std::iter::from_fn(next).take(count).collect()
}

/// Each stratum as often as its count, evenly mixed, so that none gets first pick of a shared
/// border.
pub(super) fn interleave(counts: &[usize]) -> Vec<usize> {
    let places = |(stratum, &count): (usize, &usize)| {
        (0..count).map(move |k| ((k as f64 + 0.5) / count as f64, stratum))
    };
    let mut turns: Vec<_> = counts.iter().enumerate().flat_map(places).collect();
    turns.sort_by(|a, b| a.0.total_cmp(&b.0));
    turns.into_iter().map(|(_, stratum)| stratum).collect()
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;
    use crate::base::statistics::tally;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(200))]

        /// The counts are the weights over one common divisor, rounded, or else the minimum.
        #[test]
        fn counts_are_rounded_shares(weights in vec(0.01..100.0f64, 1..12), minimum in 0..4usize, extra in 0..200usize) {
            let claims: Vec<_> = weights.iter().map(|&weight| Claim { weight, held: 0, least: minimum, most: usize::MAX }).collect();
            let total = minimum * weights.len() + extra;
            let turns = share_out(&claims, Divisor::Rounding, total);
            prop_assert!(share_out(&claims, Divisor::Rounding, total + 1).starts_with(&turns));
            let counts = tally(turns.into_iter(), weights.len());
            prop_assert_eq!(counts.iter().sum::<usize>(), total);
            let low = counts.iter().zip(&weights).map(|(&count, weight)| weight / (count as f64 + 0.5)).fold(0.0, f64::max);
            for (&count, weight) in counts.iter().zip(&weights) {
                prop_assert!(count == minimum || (count > minimum && weight / (count as f64 - 0.5) >= low));
            }
        }
    }
}
