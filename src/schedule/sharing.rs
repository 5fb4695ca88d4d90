//! Interleaves vessels: each gets an equal share of every stratum, and all keep in step.

use super::{
    problem::RoutingProblem,
    task::{Chain, Pass, Rank},
};
use crate::base::{random::Seed, statistics::tally};

/// A stage is long enough for each vessel to have some choice of order in it.
const TASKS_IN_STAGE: usize = 6;
/// Beyond that it is a share of the cruise, up to so many hours.
const STAGES: f64 = 10.0;
const LONGEST_STAGE: f64 = 72.0;

impl RoutingProblem<'_> {
    /// Gives every task a vessel. They are dealt in turn along the track, so that each vessel's
    /// share of a stratum covers all of it.
    pub(super) fn deal(&self, order: &[Pass], seed: Seed, pinned: &mut [Option<usize>]) {
        let mut by_stratum: Vec<_> = order.iter().map(|pass| pass.task).collect();
        by_stratum.sort_by_key(|&task| self.tasks[task].stratum);
        let mut totals = tally(pinned.iter().flatten().copied(), self.vessels.len());
        let mut turn = seed.named("vessels").stream().below(self.vessels.len());
        for stratum in by_stratum.chunk_by(|&a, &b| self.tasks[a].stratum == self.tasks[b].stratum)
        {
            let mut held = tally(
                stratum.iter().filter_map(|&task| pinned[task]),
                self.vessels.len(),
            );
            for &task in stratum {
                if pinned[task].is_some() {
                    continue;
                }
                let in_turn =
                    (turn..turn + self.vessels.len()).map(|vessel| vessel % self.vessels.len());
                let vessel = in_turn
                    .min_by_key(|&vessel| (held[vessel], totals[vessel]))
                    .unwrap_or(0);
                pinned[task] = Some(vessel);
                held[vessel] += 1;
                totals[vessel] += 1;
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
        // A task with dates must be free to go where they put it.
        ranked
            .filter(|&(task, _)| !self.tasks[task].has_dates())
            .collect()
    }
}
