//! Shares stations among strata, one at a time.
//!
//! It is a divisor method, as for seats in a parliament (Balinski and Young, 1982). With a heap of
//! the strata's claims, n stations among h strata take O(n log h).

use std::{cmp::Reverse, collections::BinaryHeap};

/// The stratum of each of `count` more stations, given each stratum's number, weight and stations
/// so far.
///
/// Strata below the minimum come first. The rest go by Sainte-Laguë's divisors, which round
/// without bias and never take a station away when the total grows.
pub(super) fn share_out(
    claims: &[(usize, f64, usize)],
    minimum: usize,
    count: usize,
) -> Vec<usize> {
    let priority = |claim: usize, held: usize| {
        let (_, weight, _) = claims[claim];
        (
            minimum.saturating_sub(held),
            (weight / (2 * held + 1) as f64).to_bits(),
            Reverse(held),
            Reverse(claim),
        )
    };
    let mut queue: BinaryHeap<_> = claims
        .iter()
        .enumerate()
        .map(|(claim, &(_, _, held))| priority(claim, held))
        .collect();
    let next = || {
        let (_, _, Reverse(held), Reverse(claim)) = queue.pop()?;
        queue.push(priority(claim, held + 1));
        Some(claims[claim].0)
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
    use crate::design::tally;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(200))]

        /// The counts are the weights over one common divisor, rounded, or else the minimum.
        #[test]
        fn counts_are_rounded_shares(weights in vec(0.01..100.0f64, 1..12), minimum in 0..4usize, extra in 0..200usize) {
            let claims: Vec<_> = weights.iter().enumerate().map(|(i, &weight)| (i, weight, 0)).collect();
            let total = minimum * weights.len() + extra;
            let turns = share_out(&claims, minimum, total);
            prop_assert!(share_out(&claims, minimum, total + 1).starts_with(&turns));
            let counts = tally(turns.into_iter(), weights.len());
            prop_assert_eq!(counts.iter().sum::<usize>(), total);
            let low = counts.iter().zip(&weights).map(|(&count, weight)| weight / (count as f64 + 0.5)).fold(0.0, f64::max);
            for (&count, weight) in counts.iter().zip(&weights) {
                prop_assert!(count == minimum || (count > minimum && weight / (count as f64 - 0.5) >= low));
            }
        }
    }
}
