//! The way in to the schedule: from a problem to cruises that keep every limit.

use super::{
    fleet::Fleet,
    openings::INSTANT,
    order::Aim,
    problem::{Cruise, RoutingProblem},
    task::{Chain, Task},
    verdict::Candidate,
    vessel::Vessel,
};
use crate::{
    base::{error::Result, progress::Progress},
    model::PortWait,
    tour::{Effort, Search},
};

/// What becomes of the order that the tasks have in the plan that is being changed. Each allows more
/// than the one before, and they compare so.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Order {
    /// It is sailed as it is, with every line in its direction.
    Unchanged,
    /// It is kept, and tasks that have no place in it are fitted in.
    Kept,
    /// As `Kept`, but an edited task may go to a better place.
    Refitted,
    /// As `Refitted`, and other tasks may change places within a day or two if that saves time.
    Mended,
    /// The order is found afresh. A stored one is only one of the candidates.
    Afresh,
}

pub(crate) struct Arrangement {
    /// One for each vessel.
    pub cruises: Vec<Cruise>,
    /// Where the vessels must wait in port for these cruises to hold.
    pub port_wait: PortWait,
    /// Whether it took more than a shortest tour, so that a like problem should start from it.
    pub was_searched: bool,
    /// Whether the stored order broke a limit, and had to be given up.
    pub is_reordered: bool,
    /// No tracks through these tasks are shorter, in sum, than this share of these.
    /// It is 1 if they are proven shortest, and over 1 only by a fault.
    pub bound_share: f64,
    /// The tasks that are not sailed, each with the hours that it would add if it can be added.
    pub left_out: Vec<(usize, Option<f64>)>,
}

/// The best cruises that a search found. They may break a limit.
pub(super) struct Found {
    pub best: Candidate,
    pub port_wait: PortWait,
    pub was_searched: bool,
    pub left_out: Vec<(usize, Option<f64>)>,
}

/// Orders the tasks, and shares them among the vessels and their legs. `warm_start` may hold good
/// cruises through most of them.
///
/// 1. Refuse what no order could solve.
/// 2. Find a shortest tour through all tasks. It gives the lower bound, and a start for step 4.
/// 3. Unless the order is to be found afresh, sail the stored one, and mend it as far as allowed.
/// 4. Otherwise, or if that breaks a limit and need not be kept, search from the tour.
pub(crate) fn arrange(
    problem: &RoutingProblem,
    order: Order,
    search: Search,
    warm_start: Option<&[Cruise]>,
    progress: &dyn Progress,
) -> Result<Arrangement> {
    problem.check()?;
    let is_swept = |task: &Task| task.rank.is_some_and(|rank| rank.chain == Chain::Sweep);
    let is_settled = problem.tasks.iter().all(is_swept);
    let is_tour_the_start = warm_start.is_none() && order == Order::Afresh && !is_settled;
    let search = Search {
        effort: if is_tour_the_start {
            search.effort
        } else {
            Effort::Quick
        },
        ..search
    };
    let lead = problem.lead();
    let all = problem.whole_survey();
    let shortest = problem.reorder(lead, &all, Aim::Distance, search, progress)?;
    let afresh = || {
        let mut tours = vec![shortest.leg.passes.clone()];
        if problem.aim(lead) == Aim::Time {
            tours.push(
                problem
                    .reorder(lead, &all, Aim::Time, search, progress)?
                    .leg
                    .passes,
            );
        }
        problem.with_least_waiting(|problem| {
            Fleet::afresh(problem, &tours, search, warm_start, progress)
        })
    };
    let mut is_reordered = false;
    let found = if order == Order::Afresh {
        afresh()?
    } else {
        let mended = problem.rearrange(order, search, progress)?;
        is_reordered = mended.best.breach.is_some() && order > Order::Kept;
        if is_reordered { afresh()? } else { mended }
    };
    let Found {
        best,
        port_wait,
        was_searched,
        left_out,
    } = found;
    if let Some(breach) = best.breach {
        return Err(breach.error);
    }
    let bound = match best.cruises.iter().flatten().count() {
        _ if !left_out.is_empty() => 0,
        1 => shortest.lower_bound + problem.inner_centimetres(),
        _ if search.bounded => problem.fleet_bound(search.effort, progress)?,
        _ => 0,
    };
    let length = problem.total_centimetres(&best.cruises);
    Ok(Arrangement {
        cruises: best.cruises,
        port_wait,
        was_searched,
        is_reordered,
        left_out,
        bound_share: if bound == length {
            1.0
        } else {
            bound as f64 / length as f64
        },
    })
}

impl RoutingProblem<'_> {
    /// Runs a search, and again with the vessels free to wait in port if it breaks a limit.
    pub(super) fn with_least_waiting(
        &self,
        solve: impl Fn(&RoutingProblem) -> Result<Found>,
    ) -> Result<Found> {
        if !self.waiting_may_help() {
            return solve(self);
        }
        // The exact search counts on being able to wait at a call.
        let least = if self.is_small() {
            self.port_wait.max(PortWait::AtCalls)
        } else {
            self.port_wait
        };
        let mut found = solve(&self.waiting(least))?;
        if found.best.breach.is_some() && least < PortWait::Always {
            found = solve(&self.waiting(PortWait::Always))?;
        }
        if found.port_wait > self.port_wait {
            let score = |problem: &RoutingProblem| {
                let judged = problem.judge(found.best.cruises.clone(), false);
                judged.breach.is_none().then_some(judged.score)
            };
            let scores = score(self).zip(score(&self.waiting(found.port_wait)));
            if scores.is_some_and(|(without, with)| without <= with + INSTANT) {
                found.port_wait = self.port_wait;
            }
        }
        Ok(found)
    }

    /// Whether waiting in port could keep a limit on legs, or a date that the weather would cost.
    pub(super) fn waiting_may_help(&self) -> bool {
        let may_gain = |vessel: &Vessel| {
            vessel.limits.hours.is_finite()
                || (vessel.has_legs() && vessel.clock.rules.weather > 0.0)
        };
        self.is_timed()
            && self
                .vessels
                .iter()
                .any(|vessel| vessel.start.is_some() && may_gain(vessel))
    }

    pub(super) fn waiting(&self, port_wait: PortWait) -> Self {
        Self {
            port_wait,
            ..self.clone()
        }
    }
}
