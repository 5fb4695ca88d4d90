//! What the annealing does about optional tasks: it gives their value a price in hours, and steers
//! that so that the budget is often kept.

use super::Run;
use crate::schedule::problem::RoutingProblem;

/// The share of steps in which the budget should be kept, and how hard a round that is off it steers.
const KEPT_SHARE: f64 = 0.4;
const STEERING: f64 = 0.2;
/// The tasks that are left out, of which one step may take some in.
const MOST_OFFERED: usize = 12;

/// The hours that a unit of value is worth.
#[derive(Clone, Copy)]
pub(super) struct Worth {
    pub hours: f64,
    /// Beyond these, no task is worth its time, or all are.
    range: [f64; 2],
}

impl Worth {
    /// At first a usual task is worth about what it takes, with transits of some `typical_h`.
    pub fn new(problem: &RoutingProblem, typical_h: f64) -> Self {
        let (mut hours, mut sum, mut least, mut most) = (0.0, 0.0, f64::INFINITY, 0.0_f64);
        for (task, value) in problem
            .tasks
            .iter()
            .filter_map(|task| Some((task, task.value?)))
        {
            hours += typical_h + task.works.iter().map(|work| work.hours).sum::<f64>();
            (sum, least, most) = (sum + value, least.min(value), most.max(value));
        }
        if sum == 0.0 {
            return Self {
                hours: 0.0,
                range: [0.0; 2],
            };
        }
        Self {
            hours: hours / sum,
            range: [0.01 * typical_h / most, 100.0 * hours / least],
        }
    }

    /// After a round in which the budget was kept in some share of the steps.
    pub fn steer(&mut self, kept: f64) {
        let factor = (STEERING * (kept - KEPT_SHARE)).exp();
        self.hours = (self.hours * factor).clamp(self.range[0], self.range[1]);
    }
}

impl Run<'_> {
    /// Adds some of the tasks round a centre that are left out to those that are to be put in.
    pub(super) fn offer_left_out(&mut self, centre: usize) {
        let Self {
            routes,
            neighbours,
            stream,
            scratch,
            ..
        } = self;
        let near = [centre]
            .into_iter()
            .chain(neighbours[centre].iter().copied());
        let mut wanted = 1 + stream.below(MOST_OFFERED);
        for task in near {
            if routes.leg_of(task).is_none() && !scratch.order.contains(&task) {
                match routes.problem.links.group(task) {
                    [] => scratch.order.push(task),
                    group => scratch.order.extend(group),
                }
                wanted -= 1;
            }
            if wanted == 0 {
                break;
            }
        }
    }

    /// Takes out again those of the tasks just put in that are not worth their detours.
    pub(super) fn prune(&mut self) {
        let (routes, placed) = (&mut self.routes, &mut self.scratch.placed);
        placed.retain(|&task| {
            let is_alone = routes.problem.links.group(task).is_empty();
            if routes.problem.tasks[task].value.is_none() || !is_alone {
                return true;
            }
            let with_it = routes.energy();
            let slot = routes.remove(task);
            routes.settle();
            let is_worth_it = with_it < routes.energy();
            if is_worth_it {
                routes.insert(task, slot);
                routes.settle();
            }
            is_worth_it
        });
    }
}
