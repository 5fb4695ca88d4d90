//! Fits a few tasks into orders that are otherwise kept, by trying their places on the clock.
//!
//! The annealing prices a place by the next day or two. In a tight timetable, a few minutes there can
//! cost a night weeks later, which only the whole timetable shows.

use rayon::prelude::*;

use super::{fleet::Fleet, problem::orders_of, task::Pass, verdict::Candidate, vessel::VesselSet};
use crate::base::{error::Result, progress::Progress};

/// The places that are tried in all, times the tasks that each takes to judge.
const WORK: usize = 400_000;
/// Choosing the calls makes a place so many times dearer to judge.
const CALLS_WORK: usize = 25;

impl Fleet<'_> {
    /// The cruises with each of some tasks in turn moved to its best place, of those that add the
    /// fewest miles.
    pub(super) fn refit(
        &self,
        mut best: Candidate,
        tasks: &[usize],
        progress: &dyn Progress,
    ) -> Result<Candidate> {
        let tried = self.places_to_try(WORK, tasks.len());
        for (done, &task) in tasks.iter().enumerate().filter(|_| tried > 0) {
            progress.advance("Fitting in the edits", done as f64 / tasks.len() as f64)?;
            if let Some(moved) = self.best_place(&best, task, tried) {
                best = best.or_better(moved);
            }
        }
        Ok(best)
    }

    /// The places that each of so many tasks can be tried in, for some `work` in all.
    pub(super) fn places_to_try(&self, work: usize, tasks: usize) -> usize {
        let work_each = self.problem.tasks.len()
            * if self.problem.has_legs() {
                CALLS_WORK
            } else {
                1
            };
        work / (work_each * tasks).max(1)
    }

    /// The `known` cruises with a task in the best of so many places: those that the rules allow, and
    /// that add the fewest miles.
    pub(super) fn best_place(
        &self,
        known: &Candidate,
        task: usize,
        tried: usize,
    ) -> Option<Candidate> {
        let problem = self.problem;
        let before = orders_of(&known.cruises);
        let mut without = before.clone();
        without
            .iter_mut()
            .for_each(|order| order.retain(|pass| pass.task != task));
        let group = problem.links.group(task);
        let linked = without
            .iter()
            .position(|order| order.iter().any(|pass| group.contains(&pass.task)));
        let takers = linked.map_or(self.rules.takers[task], VesselSet::only);
        let mut places = Vec::new();
        for index in takers.iter() {
            let order = &without[index];
            let mut turns = vec![None; problem.tasks.len()];
            order
                .iter()
                .zip(1u32..)
                .for_each(|(pass, turn)| turns[pass.task] = Some(f64::from(turn)));
            let bounds = self.rules.precedence.bounds(task, |other| turns[other]);
            for backward in [false, true]
                .into_iter()
                .take(1 + usize::from(problem.tasks[task].is_reversible()))
            {
                let detour = |slot| {
                    problem.straight_detour(
                        &problem.vessels[index],
                        order,
                        slot,
                        Pass { task, backward },
                    )
                };
                let slots = (0..=order.len()).filter(|&slot| bounds.admit(slot as f64));
                places.extend(slots.map(|slot| (detour(slot), index, slot, backward)));
            }
        }
        places.sort_unstable();
        places.truncate(tried);
        let judged = places
            .into_par_iter()
            .filter_map(|(_, vessel, slot, backward)| {
                let mut orders = without.clone();
                orders[vessel].insert(slot, Pass { task, backward });
                self.sail_instead(known, &before, &orders)
            });
        judged
            .collect::<Vec<_>>()
            .into_iter()
            .reduce(Candidate::or_better)
    }

    /// The `known` cruises, which have the `old` orders, with the best calls for some `new` ones.
    /// Nothing, if the rules forbid those.
    pub(super) fn sail_instead(
        &self,
        known: &Candidate,
        old: &[Vec<Pass>],
        new: &[Vec<Pass>],
    ) -> Option<Candidate> {
        if !self.rules.allow_orders(new) {
            return None;
        }
        let mut cruises = known.cruises.clone();
        for (index, vessel) in self
            .problem
            .vessels
            .iter()
            .enumerate()
            .filter(|&(index, _)| new[index] != old[index])
        {
            cruises[index] = self.problem.with_calls(vessel, &new[index]);
        }
        Some(self.judge(cruises))
    }
}
