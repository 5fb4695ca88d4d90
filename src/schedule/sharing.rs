//! The first sharing of the tasks: by area, or interleaved so that each vessel gets an equal share of
//! every stratum and all keep in step.

use super::{
    problem::RoutingProblem,
    task::{Chain, Pass, Rank},
    vessel::VesselSet,
};
use crate::{
    base::{random::Seed, statistics::tally},
    tour::{Cost, Costs},
};

/// Places at which a tour is tried cut into shares.
const CUTS: usize = 12;
/// A stage is long enough for each vessel to have some choice of order in it.
const TASKS_IN_STAGE: usize = 6;
/// Beyond that it is a share of the cruise, up to so many hours.
const STAGES: f64 = 10.0;
const LONGEST_STAGE: f64 = 72.0;

impl RoutingProblem<'_> {
    /// For each task, a vessel: the one that gets its part of the order, if that may take it.
    pub(super) fn share_by_area(&self, order: &[Pass], takers: &[VesselSet]) -> Vec<usize> {
        let vessels = self.vessels.len();
        let part_at = |index: usize| index * vessels / order.len();
        let mut wished: Vec<_> = order
            .iter()
            .enumerate()
            .map(|(index, pass)| (pass.task, part_at(index)))
            .collect();
        if self.has_unlike_vessels() {
            let order = self.in_layers(order);
            let cuts = (0..CUTS).map(|cut| {
                let tasks = order
                    .iter()
                    .cycle()
                    .skip(cut * order.len() / vessels / CUTS)
                    .take(order.len());
                self.nearest_parts(
                    tasks
                        .enumerate()
                        .map(|(index, &task)| (task, part_at(index)))
                        .collect(),
                )
            });
            wished = cuts.min().unwrap_or_default().1;
        }
        let mut vessel_of = vec![0; self.tasks.len()];
        for (task, wished) in wished {
            let nearest = || {
                takers[task]
                    .iter()
                    .min_by_key(|&vessel| self.way_out(vessel, task))
            };
            vessel_of[task] = Some(wished)
                .filter(|&wished| takers[task].has(wished))
                .or_else(nearest)
                .unwrap_or(0);
        }
        for group in self.links.groups() {
            group
                .iter()
                .for_each(|&task| vessel_of[task] = vessel_of[group[0]]);
        }
        vessel_of
    }

    /// The tasks of an order, in as many rounds as a stratum is to have vessels. Each round has a part of
    /// every stratum.
    fn in_layers(&self, order: &[Pass]) -> Vec<usize> {
        let rounds = self
            .strata
            .iter()
            .map(|rule| rule.more_vessels)
            .max()
            .unwrap_or(1);
        let mut met = vec![0; self.strata.len()];
        let mut tasks: Vec<_> = order.iter().map(|pass| pass.task).collect();
        tasks.sort_by_cached_key(|&task| {
            self.ruled_strata(&self.tasks[task])
                .first()
                .map_or(0, |&stratum| {
                    met[stratum] += 1;
                    (met[stratum] + stratum) % rounds
                })
        });
        tasks
    }

    /// The straight way from a vessel's start to a task.
    fn way_out(&self, vessel: usize, task: usize) -> Cost {
        let start = self.place_of(self.vessels[vessel].start);
        start.map_or(0, |start| {
            self.distances.floor(start, self.tasks[task].ends(false)[0])
        })
    }

    /// Gives each part of the tasks to a vessel that starts near it. Tells how far they all are from
    /// their starts.
    fn nearest_parts(&self, mut parts: Vec<(usize, usize)>) -> (Cost, Vec<(usize, usize)>) {
        let vessels = self.vessels.len();
        let mut far = vec![vec![0; vessels]; vessels];
        for &(task, part) in &parts {
            (0..vessels).for_each(|vessel| far[part][vessel] += self.way_out(vessel, task));
        }
        let (mut owners, mut is_better) = (Vec::from_iter(0..vessels), true);
        while std::mem::take(&mut is_better) {
            for (a, b) in (0..vessels).flat_map(|a| (0..a).map(move |b| (a, b))) {
                if far[a][owners[b]] + far[b][owners[a]] < far[a][owners[a]] + far[b][owners[b]] {
                    owners.swap(a, b);
                    is_better = true;
                }
            }
        }
        parts.iter_mut().for_each(|(_, part)| *part = owners[*part]);
        (
            far.iter().zip(owners).map(|(far, owner)| far[owner]).sum(),
            parts,
        )
    }

    /// Leaves every task one of its `takers`. They are dealt in turn along the track, so that each
    /// vessel's share of a stratum covers all of it.
    pub(super) fn deal(&self, order: &[Pass], seed: Seed, takers: &mut [VesselSet]) {
        let vessels = self.vessels.len();
        let stratum_of = |task: usize| self.tasks[task].strata.first();
        let mut by_stratum: Vec<_> = order.iter().map(|pass| pass.task).collect();
        by_stratum.sort_by_key(|&task| stratum_of(task));
        let mut totals = tally(
            takers.iter().filter_map(|takers| takers.only_one()),
            vessels,
        );
        let mut turn = seed.named("vessels").stream().below(vessels);
        for stratum in by_stratum.chunk_by(|&a, &b| stratum_of(a) == stratum_of(b)) {
            let mut held = tally(
                stratum.iter().filter_map(|&task| takers[task].only_one()),
                vessels,
            );
            for &task in stratum {
                if takers[task].only_one().is_some() {
                    continue;
                }
                let in_turn = (turn..turn + vessels)
                    .map(|vessel| vessel % vessels)
                    .filter(|&vessel| takers[task].has(vessel));
                let is_full = |vessel: usize| totals[vessel] >= self.vessels[vessel].most_stations;
                let vessel = in_turn
                    .min_by_key(|&vessel| (is_full(vessel), held[vessel], totals[vessel]))
                    .unwrap_or(0);
                for linked in self.links.with(task) {
                    takers[linked] = VesselSet::only(vessel);
                    held[vessel] += 1;
                    totals[vessel] += 1;
                }
                turn = vessel + 1;
            }
        }
    }

    /// Cuts one track through all tasks into stages, as ranks in a chain. Every vessel then takes
    /// the stages in the same order, and so is in the same waters at about the same time.
    pub(super) fn stages(&self, order: &[Pass]) -> Vec<(usize, Rank)> {
        let legs = self.planned_times(self.lead(), &[self.unbroken(self.lead(), order)]);
        let hours_each = legs[0].hours() / self.vessels.len() as f64;
        let stages = STAGES.max(hours_each / LONGEST_STAGE);
        let size =
            ((order.len() as f64 / stages) as usize).max(TASKS_IN_STAGE * self.vessels.len());
        let ranked = order.iter().enumerate().map(|(index, pass)| {
            let value = (index / size) as f64;
            (
                pass.task,
                Rank {
                    chain: Chain::Stage,
                    value,
                },
            )
        });

        ranked
            .filter(|&(task, _)| !self.tasks[task].has_own_time())
            .collect()
    }
}
