//! Settles which of the optional tasks are sailed, once a search has chosen most of them.

use super::{
    fleet::Fleet,
    problem::{Cruise, RoutingProblem, orders_of},
    rules::vessels_of,
    verdict::Candidate,
};
use crate::base::{error::Result, progress::Progress};

/// The places that are tried for all tasks that are left out, times the work of judging each.
const WORK: usize = 2_000_000;

impl RoutingProblem<'_> {
    pub(super) fn has_choice(&self) -> bool {
        self.tasks.iter().any(|task| task.value.is_some())
    }

    /// The tasks that some cruises leave out, the most valuable first.
    pub(super) fn left_out(&self, cruises: &[Cruise]) -> Vec<usize> {
        let vessel_of = vessels_of(&orders_of(cruises), self.tasks.len());
        let mut tasks: Vec<_> = (0..self.tasks.len())
            .filter(|&task| vessel_of[task].is_none())
            .collect();
        let value = |task: usize| self.tasks[task].value.unwrap_or(0.0);
        tasks.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
        tasks
    }

    /// The cruises with only the tasks that must be sailed.
    pub(super) fn stripped(&self, cruises: &[Cruise]) -> Vec<Cruise> {
        let strip = |(vessel, mut order): (_, Vec<super::Pass>)| {
            order.retain(|pass| self.tasks[pass.task].value.is_none());
            self.with_calls(vessel, &order)
        };
        self.vessels
            .iter()
            .zip(orders_of(cruises))
            .map(strip)
            .collect()
    }
}

impl Fleet<'_> {
    /// The cruises with each task added for which there is still time. If they are over a limit
    /// already, all optional tasks go first.
    pub(super) fn filled(&self, mut best: Candidate, progress: &dyn Progress) -> Result<Candidate> {
        if !best.fits() {
            let stripped = self.judge(self.problem.stripped(&best.cruises));
            best = best.or_better(stripped);
        }
        let left_out = self.problem.left_out(&best.cruises);
        let tried = self.places_to_try(WORK, left_out.len()).max(1);
        for (done, &task) in left_out
            .iter()
            .enumerate()
            .filter(|_| self.problem.has_choice())
        {
            progress.advance("Filling the time left", done as f64 / left_out.len() as f64)?;
            if let Some(fuller) = self.with_group(&best, task, tried) {
                best = best.or_better(fuller);
            }
        }
        Ok(best)
    }

    /// The cruises of the plan that is being changed, with no optional task added, if they keep the rules.
    pub(super) fn as_stored(&self) -> Option<Candidate> {
        let problem = self.problem;
        let mut orders = problem
            .stored_orders()
            .ok()
            .filter(|_| problem.tasks.iter().any(|task| task.stored.is_some()))?;
        let is_new = |&task: &usize| {
            problem.tasks[task].value.is_some() && problem.tasks[task].stored.is_none()
        };
        orders.iter_mut().for_each(|order| {
            order.retain(|pass| !problem.links.with(pass.task).iter().any(is_new))
        });
        let cruises = problem
            .vessels
            .iter()
            .zip(&orders)
            .map(|(vessel, order)| problem.with_calls(vessel, order));
        self.rules
            .allow_orders(&orders)
            .then(|| self.judge(cruises.collect()))
    }

    /// For each task that is left out, the ship time that it would add together with any that are
    /// linked to it. It has none if no place for it keeps the other limits.
    pub(super) fn costs_to_add(&self, best: &Candidate) -> Vec<(usize, Option<f64>)> {
        let left_out = self.problem.left_out(&best.cruises);
        let tried = self.places_to_try(WORK, left_out.len()).max(1);
        let cost = |task: usize| {
            let fuller = self.with_group(best, self.problem.links.with(task)[0], tried);
            let fuller = fuller.filter(|fuller| fuller.breach.is_none());
            (
                task,
                fuller.map(|fuller| (fuller.hours - best.hours).max(0.0)),
            )
        };
        left_out.into_iter().map(cost).collect()
    }

    /// The cruises with a task's group fitted in, if it is the first of that.
    fn with_group(&self, known: &Candidate, task: usize, tried: usize) -> Option<Candidate> {
        let group = self.problem.links.with(task);
        let first = Some(known.clone()).filter(|_| group[0] == task)?;
        group
            .into_iter()
            .try_fold(first, |so_far, task| self.best_place(&so_far, task, tried))
    }
}
