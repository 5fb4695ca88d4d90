//! Bends the shortest tour to the ranks and dates that it knows nothing of, as a start for the
//! search.

use std::cmp::Ordering;

use super::{
    clock::{Clock, VesselTime},
    links::Timers,
    precedence::Precedence,
    problem::RoutingProblem,
    task::{Pass, Rank},
    vessel::Vessel,
};
use crate::{
    base::error::{Result, error},
    tour::{Cost, Costs},
};

impl RoutingProblem<'_> {
    /// The order with its ranks kept. As many tasks as can stay in place do so, and each of the
    /// others goes where it adds least.
    pub(super) fn in_rank(&self, vessel: &Vessel, order: &[Pass]) -> Vec<Pass> {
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
        for (_, pass) in ranked.into_iter().filter(|(_, pass)| is_astray[pass.task]) {
            let (_, slot) = self.cheapest_place(vessel, &kept, pass);
            kept.insert(slot, pass);
        }
        kept
    }

    /// The order with each task put off until those that it waits for are done.
    pub(super) fn in_turn(&self, precedence: &Precedence, order: &[Pass]) -> Result<Vec<Pass>> {
        precedence.mended(order).map_err(|circle| {
        let names: Vec<_> = circle.iter().chain(&circle[..1]).map(|&task| self.tasks[task].name).collect();
        error!(Infeasible, "--after-field, the sections and the order numbers go round in a circle: {}; change one of them", names.join(" after "))
    })
    }

    /// The least that a pass adds to an order which keeps its ranks, and the index at which it does.
    pub(super) fn cheapest_place(
        &self,
        vessel: &Vessel,
        order: &[Pass],
        pass: Pass,
    ) -> (Cost, usize) {
        let own = self.tasks[pass.task].rank;
        let compare = |other: &Pass| {
            let (own, other) = own.zip(self.tasks[other.task].rank)?;
            (own.chain == other.chain).then(|| other.value.total_cmp(&own.value))
        };
        let last_lower = order
            .iter()
            .rposition(|other| compare(other) == Some(Ordering::Less));
        let first_higher = order
            .iter()
            .position(|other| compare(other) == Some(Ordering::Greater));
        let slots = last_lower.map_or(0, |index| index + 1)..=first_higher.unwrap_or(order.len());
        let detours = slots.map(|slot| (self.straight_detour(vessel, order, slot, pass), slot));
        detours.min().unwrap_or_default()
    }

    /// What a pass adds at a place in an order, in straight lines.
    pub(super) fn straight_detour(
        &self,
        vessel: &Vessel,
        order: &[Pass],
        slot: usize,
        pass: Pass,
    ) -> Cost {
        let before = order[..slot].last().map(|&pass| self.ends(pass)[1]);
        let after = order.get(slot).map(|&pass| self.ends(pass)[0]);
        let (before, after) = (
            before.or(self.place_of(vessel.start)),
            after.or(self.place_of(vessel.end)),
        );
        let straight = |a: Option<usize>, b: Option<usize>| {
            a.zip(b).map_or(0, |(a, b)| self.distances.floor(a, b))
        };
        let [entry, exit] = self.ends(pass).map(Some);
        straight(before, entry) + straight(exit, after) - straight(before, after)
    }

    /// The order with each task that has dates, and no rank, moved to where its time has come.
    pub(super) fn by_dates(&self, vessel: &Vessel, order: &[Pass]) -> Vec<Pass> {
        let is_moved =
            |pass: &Pass| self.tasks[pass.task].has_dates() && self.tasks[pass.task].rank.is_none();
        let (mut dated, rest): (Vec<Pass>, Vec<Pass>) =
            order.iter().partition(|pass| is_moved(pass));
        dated.sort_by(|&a, &b| {
            self.deadline(&vessel.clock, b)
                .total_cmp(&self.deadline(&vessel.clock, a))
        });
        let mut rest = rest.into_iter().peekable();
        let (mut result, mut time) = (Vec::new(), VesselTime::default());
        let mut here = self.place_of(vessel.start);
        let step = |mut time: VesselTime, from: Option<usize>, pass: Pass| {
            vessel.clock.sail(
                &mut time,
                self.miles_between(from, Some(self.ends(pass)[0])),
            );
            let late = self.perform(&vessel.clock, &mut time, &mut Timers::default(), pass);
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
    fn deadline(&self, clock: &Clock, pass: Pass) -> f64 {
        let works = self.tasks[pass.task].works.iter();
        works
            .filter_map(|work| Some(clock.dates_of(work)?[1]))
            .fold(f64::INFINITY, f64::min)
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
