//! Shares the tasks among vessels and legs.
//!
//! One shortest tour through all tasks is bent and cut into a first answer. If that may be
//! bettered, a small problem is solved by `exact`, and a larger one annealed by `search`. The clock
//! judges every candidate, so a result keeps its limits by the timetable that is printed.

use rayon::prelude::*;

use super::{
    arrange::Found,
    order::Aim,
    problem::{Cruise, RoutingProblem, passes_of},
    rules::Rules,
    search::{self, Start},
    task::{Chain, Pass, Rank, Task},
    verdict::Candidate,
    vessel::Vessel,
};
use crate::{
    base::{
        error::Result,
        progress::{Progress, Silenced},
    },
    model::{Minimise, PortWait, Split},
    tour::{Effort, Search, Solver},
};

/// Tasks for each vessel from which on its tour is worth solving before the search.
const WORTH_SOLVING: usize = 3;

/// A problem, with the rules that one search of it keeps.
pub(super) struct Fleet<'a> {
    pub problem: &'a RoutingProblem<'a>,
    pub rules: Rules,
    pub search: Search,
}

impl<'a> Fleet<'a> {
    /// The best cruises that can be found from some tours through all tasks.
    pub fn afresh(
        problem: &'a RoutingProblem<'a>,
        tours: &[Vec<Pass>],
        search: Search,
        warm_start: Option<&[Cruise]>,
        progress: &dyn Progress,
    ) -> Result<Found> {
        let lead = problem.lead();
        let mut orders = problem.orders_from(lead, tours)?;
        let (mut takers, mut ranks) = (problem.takers(), Vec::new());
        if problem.vessels.len() > 1 {
            let judged = orders
                .iter()
                .map(|order| problem.judge_alone(lead, vec![problem.unbroken(lead, order)]));
            orders = Vec::from_iter(
                judged
                    .reduce(Candidate::or_better)
                    .map(|best| passes_of(&best.cruises[0])),
            );
            if problem.split == Split::Interleaved {
                problem.deal(&orders[0], search.seed, &mut takers);
                ranks.extend(problem.stages(&orders[0]));
            }
        } else if problem.tasks.iter().any(|task| task.stored.is_some()) {
            // First, so that it wins a tie.
            orders.insert(0, problem.stored_orders()?.remove(0));
        }
        if let Some(begun) = problem.begun_task() {
            for order in &mut orders {
                order.sort_by_key(|pass| pass.task != begun);
            }
            let rank = |task| Rank {
                chain: Chain::Begun,
                value: f64::from(task != begun),
            };
            ranks.extend((0..problem.tasks.len()).map(|task| (task, rank(task))));
        }
        let fleet = Self {
            problem,
            rules: Rules::new(
                problem,
                takers,
                ranks,
                problem.minimise == Minimise::Longest,
            ),
            search: Search {
                bounded: false,
                ..search
            },
        };
        let first = fleet.first_answer(&orders, progress)?;
        problem.check_hours(&first)?;
        let start = match warm_start.filter(|cruises| fleet.rules.allow(cruises)) {
            Some(cruises) => Start::Warm(cruises),
            None => Start::Cold(&first.cruises),
        };
        let mut found = fleet.improve(&first, start, progress)?;
        if problem.has_choice() {
            if let Some(stored) = fleet.as_stored() {
                found.best = fleet.filled(stored, progress)?.or_better(found.best);
            }
            found.left_out = fleet.costs_to_add(&found.best);
        }
        Ok(found)
    }

    /// The best cruises that a search finds, or else the `first` answer.
    ///
    /// 1. Solve a small problem exactly, and anneal any other.
    /// 2. If a limit is still broken and nothing else is left to try, anneal at normal effort at
    ///    least, and then try `rescue`. A refusal should not be for want of looking.
    pub fn improve(
        &self,
        first: &Candidate,
        start: Start,
        progress: &dyn Progress,
    ) -> Result<Found> {
        let problem = self.problem;
        let found = |best, was_searched| {
            Ok(Found {
                best,
                port_wait: problem.port_wait,
                was_searched,
                left_out: Vec::new(),
            })
        };
        let mut best = first.clone();
        if !self.may_be_bettered(first) {
            return found(best, false);
        }
        if problem.is_small()
            && let Some(cruises) = problem.solve_exactly(&self.rules, first)
        {
            best = best.or_better(self.judge(cruises));
        }
        if problem.is_small() && best.breach.is_none() {
            return found(best, false);
        }
        // Where no small cruise keeps the limits, this finds by how little they are missed.
        let effort = self.search.cruise_effort;
        best = self.anneal(best, start, effort, progress)?;
        let may_yet_wait = problem.waiting_may_help() && problem.port_wait < PortWait::Always;
        if best.breach.is_none()
            || may_yet_wait
            || problem.is_small()
            || matches!(start, Start::Stored(_))
        {
            return found(best, true);
        }
        if effort == Effort::Quick || matches!(start, Start::Warm(_)) {
            best = self.anneal(best, Start::Cold(&first.cruises), Effort::Normal, progress)?;
        }
        if best.breach.is_some() {
            best = self.rescue(best, progress)?;
            if best.breach.is_none() {
                best = self.anneal(best.clone(), Start::Stored(&best.cruises), effort, progress)?;
            }
        }
        found(best, true)
    }

    /// The better of the `known` cruises and those that an annealing finds.
    fn anneal(
        &self,
        known: Candidate,
        start: Start,
        cruise_effort: Effort,
        progress: &dyn Progress,
    ) -> Result<Candidate> {
        let annealed = search::anneal(
            self.problem,
            &self.rules,
            start,
            Search {
                cruise_effort,
                ..self.search
            },
            progress,
        )?;
        let polished = annealed
            .into_par_iter()
            .map(|cruises| self.polish(cruises, &Silenced(progress)));
        let polished: Vec<_> = polished.collect::<Result<_>>()?;
        let best = polished.into_iter().fold(known, Candidate::or_better);
        if self.problem.has_choice() {
            self.filled(best, progress)
        } else {
            Ok(best)
        }
    }

    /// A shortest tour that never waits, calls or turns from its way is the quickest cruise too.
    fn may_be_bettered(&self, first: &Candidate) -> bool {
        let Self { problem, rules, .. } = self;
        let has_lines = problem.tasks.iter().any(Task::has_two_ends);
        let is_bent = !rules.precedence.is_empty()
            || problem
                .tasks
                .iter()
                .any(|task| task.has_dates() || (task.is_one_way && task.has_two_ends()))
            || (has_lines && (problem.lead().clock.has_handling() || problem.is_small()));
        let has_calls = first.cruises.iter().any(|cruise| cruise.len() > 1);
        let has_waits = first.has_waits && problem.is_timed();
        let is_hindered = has_calls || has_waits || first.breach.is_some();
        if problem.has_choice() && !first.fits() {
            return true;
        }
        // In a given order, the directions that are shortest are known, and so are the best calls.
        let may_turn =
            is_hindered && (problem.is_small() || problem.tasks.iter().any(Task::is_reversible));
        let has_choice = rules.is_shared || may_turn || !rules.precedence.is_total();
        !problem.tasks.is_empty() && has_choice && (rules.is_shared || is_bent || is_hindered)
    }

    /// For one vessel, the best of some orders. For several, the first order cut into equal parts.
    fn first_answer(&self, orders: &[Vec<Pass>], progress: &dyn Progress) -> Result<Candidate> {
        let problem = self.problem;
        let vessels = problem.vessels.len();
        if vessels == 1 {
            return Ok(self.judge(vec![problem.best_cruise(problem.lead(), orders)]));
        }
        let mut shares = vec![Vec::new(); vessels];
        let vessel_of = problem.share_by_area(&orders[0], &self.rules.takers);
        orders[0]
            .iter()
            .for_each(|&pass| shares[vessel_of[pass.task]].push(pass));
        let cruises = shares
            .into_par_iter()
            .zip(&problem.vessels)
            .map(|(share, vessel)| {
                let mut orders = vec![share];
                if orders[0].len() >= WORTH_SOLVING {
                    let leg = problem.unbroken(vessel, &orders[0]);
                    let tour = problem.reorder(
                        vessel,
                        &leg,
                        problem.aim(vessel),
                        self.search,
                        &Silenced(progress),
                    )?;
                    orders.extend(problem.orders_from(vessel, &[tour.leg.passes])?);
                }
                orders.retain(|order| self.rules.precedence.allows(order.iter().copied()));
                Ok(problem.best_cruise(vessel, &orders))
            });
        Ok(self.judge(cruises.collect::<Result<_>>()?))
    }

    pub fn judge(&self, cruises: Vec<Cruise>) -> Candidate {
        self.problem.judge(cruises, self.rules.balanced)
    }

    /// Tries an annealed result with each leg in its shortest order, and with its calls chosen
    /// afresh.
    fn polish(&self, cruises: Vec<Cruise>, progress: &dyn Progress) -> Result<Candidate> {
        let problem = self.problem;
        let search = Search {
            solver: Solver::Auto,
            effort: if self.search.effort == Effort::Quick {
                Effort::Quick
            } else {
                Effort::Normal
            },
            ..self.search
        };
        let mut reordered = cruises.clone();
        if !problem.tasks.iter().any(Task::has_windows) && self.rules.precedence.is_empty() {
            for (vessel, cruise) in problem.vessels.iter().zip(&mut reordered) {
                for leg in cruise {
                    *leg = problem
                        .reorder(vessel, leg, problem.aim(vessel), search, progress)?
                        .leg;
                }
            }
        }
        let best = self.judge(cruises).or_better(self.judge(reordered));
        let with_new_calls = problem
            .vessels
            .iter()
            .zip(&best.cruises)
            .map(|(vessel, cruise)| {
                let afresh =
                    problem.judge_alone(vessel, problem.with_calls(vessel, &passes_of(cruise)));
                problem
                    .judge_alone(vessel, cruise.clone())
                    .or_better(afresh)
                    .cruises
                    .remove(0)
            });
        let with_new_calls = self.judge(with_new_calls.collect());
        Ok(best.or_better(with_new_calls))
    }
}

impl RoutingProblem<'_> {
    /// The section that a lone vessel must finish first, unless a given order has other work before
    /// it.
    fn begun_task(&self) -> Option<usize> {
        let begun = self.tasks.iter().position(|task| task.is_begun)?;
        let is_before = |other: &Task| {
            let ranks = other.rank.zip(self.tasks[begun].rank);
            ranks.is_some_and(|(other, own)| other.chain == own.chain && other.value < own.value)
        };
        let waits = !self.links.awaited_by(begun).is_empty();
        (self.vessels.len() == 1 && !waits && !self.tasks.iter().any(is_before)).then_some(begun)
    }

    /// A vessel's best cruise in any of some orders, of which there is at least one.
    pub(super) fn best_cruise(&self, vessel: &Vessel, orders: &[Vec<Pass>]) -> Cruise {
        let sail = |order: &Vec<Pass>| self.judge_alone(vessel, self.with_calls(vessel, order));
        let mut best = orders[1..]
            .iter()
            .map(sail)
            .fold(sail(&orders[0]), Candidate::or_better);
        best.cruises.remove(0)
    }

    /// Each tour both ways round if that can matter, and bent to any ranks, dates and links.
    fn orders_from(&self, vessel: &Vessel, tours: &[Vec<Pass>]) -> Result<Vec<Vec<Pass>>> {
        let is_ranked = self.tasks.iter().any(|task| task.rank.is_some());
        let direction_matters = is_ranked
            || !self.links.is_empty()
            || self.is_timed()
            || self.has_legs()
            || self.aim(vessel) == Aim::Time
            || self.tasks.iter().any(Task::has_two_ends);
        let mut orders = tours.to_vec();
        if vessel.start == vessel.end && direction_matters {
            orders.extend_from_slice(tours);
            orders[tours.len()..]
                .iter_mut()
                .for_each(|order| self.reverse(order));
        }
        if is_ranked {
            orders = orders
                .iter()
                .map(|order| self.in_rank(vessel, order))
                .collect();
        }
        if self.tasks.iter().any(Task::has_dates) {
            let by_dates: Vec<_> = orders
                .iter()
                .map(|order| self.by_dates(vessel, order))
                .collect();
            orders.extend(by_dates);
        }
        if !self.links.is_empty() {
            let precedence = self.precedence(Vec::new());
            orders = orders
                .iter()
                .map(|order| self.in_turn(&precedence, order))
                .collect::<Result<_>>()?;
        }
        let shortest = |order: &Vec<Pass>| {
            self.best_directions(vessel, self.unbroken(vessel, order))
                .passes
        };
        Ok(orders.iter().map(shortest).collect())
    }
}
