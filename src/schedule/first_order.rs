//! Bends the shortest tour to the ranks and dates that it knows nothing of, as a start for the
//! search.

use super::{
    clock::VesselTime,
    problem::RoutingProblem,
    task::{Pass, Rank},
};
use crate::tour::{Cost, Costs};

impl RoutingProblem<'_> {
    /// The order with its ranks kept. As many tasks as can stay in place do so, and each of the
    /// others goes where it adds least.
    pub(super) fn in_rank(&self, order: &[Pass]) -> Vec<Pass> {
        let rank_of = |pass: &Pass| self.tasks[pass.task].rank;
        let mut ranked: Vec<_> = order
            .iter()
            .filter_map(|pass| Some((rank_of(pass)?, *pass)))
            .collect();
        ranked.sort_by_key(|(rank, _)| rank.chain);
        let mut is_astray = vec![false; self.tasks.len()];
        for chain in ranked.chunk_by(|a, b| a.0.chain == b.0.chain) {
            chain
                .iter()
                .for_each(|(_, pass)| is_astray[pass.task] = true);
            for index in longest_rising(chain) {
                is_astray[chain[index].1.task] = false;
            }
        }
        let mut kept: Vec<_> = order
            .iter()
            .copied()
            .filter(|pass| !is_astray[pass.task])
            .collect();
        for (rank, pass) in ranked.into_iter().filter(|(_, pass)| is_astray[pass.task]) {
            let rival = |other: &Pass| {
                Some(
                    rank_of(other)
                        .filter(|other| other.chain == rank.chain)?
                        .value,
                )
            };
            let first = kept
                .iter()
                .rposition(|other| rival(other).is_some_and(|value| value < rank.value));
            let last = kept
                .iter()
                .position(|other| rival(other).is_some_and(|value| value > rank.value));
            let slots = first.map_or(0, |index| index + 1)..=last.unwrap_or(kept.len());
            let slot = slots.min_by_key(|&slot| self.straight_detour(&kept, slot, pass));
            kept.insert(slot.unwrap_or(0), pass);
        }
        kept
    }

    /// What a pass adds at a place in an order, in straight lines.
    fn straight_detour(&self, order: &[Pass], slot: usize, pass: Pass) -> Cost {
        let before = order[..slot].last().map(|&pass| self.ends(pass)[1]);
        let after = order.get(slot).map(|&pass| self.ends(pass)[0]);
        let (before, after) = (
            before.or(self.place_of(self.start)),
            after.or(self.place_of(self.end)),
        );
        let straight = |a: Option<usize>, b: Option<usize>| {
            a.zip(b).map_or(0, |(a, b)| self.distances.floor(a, b))
        };
        let [entry, exit] = self.ends(pass).map(Some);
        straight(before, entry) + straight(exit, after) - straight(before, after)
    }

    /// The order with each task that has dates, and no rank, moved to where its time has come.
    pub(super) fn by_dates(&self, order: &[Pass]) -> Vec<Pass> {
        let is_moved =
            |pass: &Pass| self.tasks[pass.task].has_dates() && self.tasks[pass.task].rank.is_none();
        let (mut dated, rest): (Vec<Pass>, Vec<Pass>) =
            order.iter().partition(|pass| is_moved(pass));
        dated.sort_by(|&a, &b| self.deadline(b).total_cmp(&self.deadline(a)));
        let mut rest = rest.into_iter().peekable();
        let (mut result, mut time) = (Vec::new(), VesselTime::default());
        let mut here = self.place_of(self.start);
        let step = |mut time: VesselTime, from: Option<usize>, pass: Pass| {
            self.clock.sail(
                &mut time,
                self.miles_between(from, Some(self.ends(pass)[0])),
            );
            let late = self.perform(&mut time, pass);
            (time, late)
        };
        loop {
            // The most urgent is put off for as long as it can still be reached after the next.
            let can_wait = |next: &Pass| {
                dated.last().is_none_or(|&urgent| {
                    let (after_next, _) = step(time, here, *next);
                    step(after_next, Some(self.ends(*next)[1]), urgent).1 == 0.0
                })
            };
            let Some(pass) = rest.next_if(can_wait).or_else(|| dated.pop()) else {
                return result;
            };
            (time, here) = (step(time, here, pass).0, Some(self.ends(pass)[1]));
            result.push(pass);
        }
    }

    /// The hour by which the first of a task's dates has passed.
    fn deadline(&self, pass: Pass) -> f64 {
        let dated = self.tasks[pass.task]
            .works
            .iter()
            .filter(|work| work.window.has_dates());
        let ends = dated.filter_map(|work| Some(self.clock.hours_on(work, 0)?[1]));
        ends.fold(f64::INFINITY, f64::min)
    }
}

/// The indices of a longest run, with gaps allowed, whose ranks never fall. It is patience
/// sorting, in O(n log n).
fn longest_rising(ranked: &[(Rank, Pass)]) -> Vec<usize> {
    // For each length, the run of that length that ends lowest.
    let mut ends: Vec<usize> = Vec::new();
    let mut before = Vec::new();
    for (index, (rank, _)) in ranked.iter().enumerate() {
        let length = ends.partition_point(|&end| ranked[end].0.value <= rank.value);
        before.push(ends[..length].last().copied());
        match ends.get_mut(length) {
            Some(end) => *end = index,
            None => ends.push(index),
        }
    }
    std::iter::successors(ends.last().copied(), |&index| before[index]).collect()
}
