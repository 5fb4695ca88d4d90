//! The allocation with the least variance, for one catch field or the worst of several.
//!
//! A field's squared CV is Σ aₕ / nₕ over the strata. For one field, dealing each station where it
//! takes most off that sum is exactly optimal (Wright, 2012). For several, the fields are blended,
//! with more emphasis on the worst each round (Chromy, 1987). The blend's least variance is also a
//! lower bound, with which a branch-and-bound search then settles the last few stations.
//! A round takes O(n log h) for n stations in h strata.

use super::{
    Quota,
    allocation::{Claim, Divisor, share_out},
};
use crate::{base::statistics::tally, model::Catch};

const ROUNDS: usize = 100;
/// Steps after which the search makes do with the best allocation so far.
const MOST_STEPS: usize = 200_000;
const MOST_SEARCHED_STRATA: usize = 100;

#[derive(Debug, Clone)]
pub(crate) struct Objective {
    /// For each catch field and stratum, the squared CV that it would add with one station.
    parts: Vec<Vec<f64>>,
    /// The hours that one more station takes in each stratum. With none, stations cost the same.
    pub costs: Option<Vec<f64>>,
}

impl Objective {
    /// Strata that are not sampled count neither in the stock nor in its variance.
    pub fn new(catches: &[Catch], quotas: &[Quota], is_sampled: impl Fn(usize) -> bool) -> Self {
        let areas = (0..).zip(quotas).map(|(stratum, quota)| {
            (
                quota.name.as_str(),
                if is_sampled(stratum) {
                    quota.area_nm2
                } else {
                    0.0
                },
            )
        });
        let areas: Vec<_> = areas.collect();
        let parts = catches
            .iter()
            .map(|catch| catch.squared_cvs(&areas, &areas));
        Self {
            parts: parts.collect(),
            costs: None,
        }
    }

    /// In percent, with so many stations in each stratum.
    pub fn worst_cv(&self, counts: &[usize]) -> f64 {
        100.0 * self.worst(counts).sqrt()
    }

    fn worst(&self, counts: &[usize]) -> f64 {
        self.parts
            .iter()
            .map(|parts| squared_cv(parts, counts))
            .fold(0.0, f64::max)
    }

    /// How many of `count` more stations each stratum gets.
    pub(super) fn best_allocation(&self, claims: &[Claim], count: usize) -> Vec<usize> {
        let mut emphasis = vec![1.0 / self.parts.len() as f64; self.parts.len()];
        let mut tightest = self.deal(&emphasis, claims, count);
        let mut best = tightest.counts.clone();
        if self.parts.len() > 1 {
            let mut counts = best.clone();
            for _ in 0..ROUNDS {
                self.emphasise_the_worst(&mut emphasis, &counts);
                let blend = self.deal(&emphasis, claims, count);
                counts.clone_from(&blend.counts);
                if self.worst(&counts) < self.worst(&best) {
                    best.clone_from(&counts);
                }
                if blend.bound() > tightest.bound() {
                    tightest = blend;
                }
            }
            if self.costs.is_none() && claims.len() <= MOST_SEARCHED_STRATA {
                best = Search::run(self, claims, &tightest, best);
            }
        }
        best.iter()
            .zip(claims)
            .map(|(count, claim)| count - claim.held)
            .collect()
    }

    fn deal(&self, emphasis: &[f64], claims: &[Claim], count: usize) -> Blend {
        let (mut parts, mut claims) = (Vec::new(), claims.to_vec());
        for (stratum, claim) in claims.iter_mut().enumerate() {
            let fields = self.parts.iter().zip(emphasis);
            let part: f64 = fields
                .map(|(parts, emphasis)| emphasis * parts[stratum])
                .sum();
            let cost = self.costs.as_ref().map_or(1.0, |costs| costs[stratum]);
            claim.weight = (part / cost).sqrt();
            parts.push(part);
        }
        let dealt = tally(
            share_out(&claims, Divisor::LeastVariance, count).into_iter(),
            claims.len(),
        );
        let counts = dealt
            .iter()
            .zip(&claims)
            .map(|(dealt, claim)| dealt + claim.held);
        Blend {
            parts,
            counts: counts.collect(),
        }
    }

    fn emphasise_the_worst(&self, emphasis: &mut [f64], counts: &[usize]) {
        for (emphasis, parts) in emphasis.iter_mut().zip(&self.parts) {
            // Never quite nothing, so that a field can come back.
            *emphasis = (*emphasis * squared_cv(parts, counts)).max(1e-200);
        }
        let total: f64 = emphasis.iter().sum();
        emphasis.iter_mut().for_each(|emphasis| *emphasis /= total);
    }
}

fn squared_cv(parts: &[f64], counts: &[usize]) -> f64 {
    parts
        .iter()
        .zip(counts)
        .map(|(&part, &count)| part_at(part, count))
        .sum()
}

/// A stratum that adds no variance needs no station.
fn part_at(part: f64, count: usize) -> f64 {
    if part > 0.0 { part / count as f64 } else { 0.0 }
}

/// A weighted mean of the fields, and the allocation that is best for it.
struct Blend {
    parts: Vec<f64>,
    counts: Vec<usize>,
}

impl Blend {
    /// No allocation's worst field does better than this.
    fn bound(&self) -> f64 {
        squared_cv(&self.parts, &self.counts)
    }
}

/// Tries every allocation whose blended variance is under the worst field's of the best so far.
struct Search<'a> {
    objective: &'a Objective,
    claims: &'a [Claim],
    blend: &'a Blend,
    /// What one more station would take off the blend: the Lagrange multiplier of the total.
    price: f64,
    counts: Vec<usize>,
    best: Vec<usize>,
    to_beat: f64,
    steps: usize,
}

impl<'a> Search<'a> {
    fn run(
        objective: &'a Objective,
        claims: &'a [Claim],
        blend: &'a Blend,
        best: Vec<usize>,
    ) -> Vec<usize> {
        let mut price = 0f64;
        for ((claim, &part), &count) in claims.iter().zip(&blend.parts).zip(&blend.counts) {
            if count < claim.most {
                price = price.max(part_at(part, count) - part_at(part, count + 1));
            }
        }
        let (counts, to_beat) = (blend.counts.clone(), objective.worst(&best));
        let mut search = Self {
            objective,
            claims,
            blend,
            price,
            counts,
            best,
            to_beat,
            steps: 0,
        };
        search.branch(0, blend.counts.iter().sum(), blend.bound());
        search.best
    }

    /// Gives `left` stations to the strata from this one on. `bound` holds for all ways to do so.
    fn branch(&mut self, stratum: usize, left: usize, bound: f64) {
        let Some(&Claim { least, most, .. }) = self.claims.get(stratum) else {
            let worst = self.objective.worst(&self.counts);
            if left == 0 && worst < self.to_beat {
                (self.best, self.to_beat) = (self.counts.clone(), worst);
            }
            return;
        };
        let (part, ideal) = (self.blend.parts[stratum], self.blend.counts[stratum]);
        let price = self.price;
        let priced = |count: usize| part_at(part, count) + price * count as f64;
        let most = most.min(left);
        // The loss only grows with the distance from the blend's own count, on either side.
        let sides: [&mut dyn Iterator<Item = usize>; 2] = [
            &mut (least..=ideal.min(most)).rev(),
            &mut (ideal + 1..=most),
        ];
        for side in sides {
            for count in side {
                let bound = bound + priced(count) - priced(ideal);
                self.steps += 1;
                if bound >= self.to_beat || self.steps > MOST_STEPS {
                    break;
                }
                self.counts[stratum] = count;
                self.branch(stratum + 1, left - count, bound);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(300))]

        #[test]
        fn no_allocation_is_better(
            parts in vec(vec(prop_oneof![Just(0.0), 0.0..1.0, 0.0..0.02], 4), 1..4),
            most in vec(3..30usize, 3),
            total in 8..32usize,
        ) {
            let most = [most[0], most[1], most[2], total];
            let claims = most.map(|most| Claim { weight: 0.0, held: 0, least: 2, most });
            let objective = Objective { parts, costs: None };
            let found = objective.best_allocation(&claims, total);
            prop_assert_eq!(found.iter().sum::<usize>(), total);
            prop_assert!(found.iter().zip(most).all(|(&count, most)| (2..=most).contains(&count)));
            for a in 2..=most[0] {
                for b in 2..=most[1] {
                    for c in (2..=most[2]).filter(|c| a + b + c + 2 <= total) {
                        let other = [a, b, c, total - a - b - c];
                        prop_assert!(objective.worst(&found) <= objective.worst(&other) + 1e-12, "{found:?} {other:?}");
                    }
                }
            }
        }
    }

    /// In the textbook solution, counts go as one over the root of the cost.
    #[test]
    fn a_station_that_costs_four_times_as_much_is_half_as_common() {
        let objective = Objective {
            parts: vec![vec![1.0, 1.0]],
            costs: Some(vec![1.0, 4.0]),
        };
        let claim = Claim {
            weight: 0.0,
            held: 0,
            least: 2,
            most: usize::MAX,
        };
        assert_eq!(objective.best_allocation(&[claim; 2], 90), [60, 30]);
    }
}
