//! Fits a few tasks into orders that are otherwise kept, by trying their places on the clock.
//!
//! The annealing prices a place by the next day or two. In a tight timetable, a few minutes there can
//! cost a night weeks later, which only the whole timetable shows.

use rayon::prelude::*;

use super::{fleet::Fleet, problem::passes_of, task::Pass, verdict::Candidate};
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
        let problem = self.problem;
        let work_each = problem.tasks.len() * if problem.has_legs() { CALLS_WORK } else { 1 };
        let tried = WORK / (work_each * tasks.len()).max(1);
        for (done, &task) in tasks.iter().enumerate().filter(|_| tried > 0) {
            progress.advance("Fitting in the edits", done as f64 / tasks.len() as f64)?;
            let before: Vec<_> = best
                .cruises
                .iter()
                .map(|cruise| passes_of(cruise))
                .collect();
            let mut without = before.clone();
            without
                .iter_mut()
                .for_each(|order| order.retain(|pass| pass.task != task));
            let mut places = Vec::new();
            for (index, vessel) in problem
                .vessels
                .iter()
                .enumerate()
                .filter(|&(index, _)| self.rules.may_take(index, task))
            {
                for backward in [false, true]
                    .into_iter()
                    .take(1 + usize::from(problem.tasks[task].is_reversible()))
                {
                    let pass = Pass { task, backward };
                    let detour = |slot| {
                        (
                            problem.straight_detour(vessel, &without[index], slot, pass),
                            index,
                            slot,
                            backward,
                        )
                    };
                    places.extend((0..=without[index].len()).map(detour));
                }
            }
            places.sort_unstable();
            places.truncate(tried);
            let judged = places
                .into_par_iter()
                .filter_map(|(_, vessel, slot, backward)| {
                    let mut orders = without.clone();
                    orders[vessel].insert(slot, Pass { task, backward });
                    self.sail_instead(&best, &before, &orders)
                });
            best = judged
                .collect::<Vec<_>>()
                .into_iter()
                .fold(best, Candidate::or_better);
        }
        Ok(best)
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
