//! Shares the tasks among vessels and legs.
//!
//! One shortest tour through all tasks is bent and cut into a first answer. If that may be
//! bettered, `search` anneals it. The clock judges every candidate, so a result keeps its limits by
//! the timetable that is printed.

use rayon::prelude::*;

use super::{
    order::Aim,
    precedence::Precedence,
    problem::{Cruise, Leg, RoutingProblem, passes_of},
    search::{self, Rules, Start},
    task::{Pass, Task},
    verdict::Candidate,
};
use crate::{
    base::{
        error::Result,
        progress::{Progress, Silenced},
    },
    model::Split,
    tour::{Effort, Search, Solver},
};

/// Tasks for each vessel from which on its tour is worth solving before the search.
const WORTH_SOLVING: usize = 3;

pub(crate) struct Arrangement {
    /// One for each vessel.
    pub cruises: Vec<Cruise>,
    /// Whether the vessels must wait in port, as [`RoutingProblem::lingers`] says.
    pub lingers: bool,
    /// Whether it took more than a shortest tour, so that a like problem should start from it.
    pub was_searched: bool,
    /// No tracks through these tasks are shorter, in sum, than this share of these.
    /// It is 1 if they are proven shortest, and over 1 only by a fault.
    pub bound_share: f64,
}

/// Orders the tasks, and shares them among the vessels and their legs. `earlier` may hold good
/// cruises through most of them, to start from.
pub(crate) fn arrange(
    problem: &RoutingProblem,
    search: Search,
    earlier: Option<&[Cruise]>,
    progress: &dyn Progress,
) -> Result<Arrangement> {
    problem.check()?;
    // The tour is then only a fallback, and not the start of the search.
    let search = Search {
        effort: if earlier.is_some() {
            Effort::Quick
        } else {
            search.effort
        },
        ..search
    };
    let survey = problem.whole_survey();
    let shortest = problem.reorder(&survey, Aim::Distance, search, progress)?;
    let mut tours = vec![shortest.leg.passes];
    if problem.aim() == Aim::Time {
        tours.push(
            problem
                .reorder(&survey, Aim::Time, search, progress)?
                .leg
                .passes,
        );
    }
    let fleet = Fleet::new(problem, &tours, search);
    let (mut best, mut was_searched) = fleet.solve(earlier, progress)?;
    let is_too_long = best
        .breach
        .as_ref()
        .is_some_and(|breach| breach.is_leg_too_long);
    let lingers = is_too_long && problem.is_timed();
    if lingers {
        let mut patient = problem.clone();
        patient.lingers = true;
        (best, was_searched) = Fleet::new(&patient, &tours, search).solve(None, progress)?;
    }
    if let Some(breach) = best.breach {
        return Err(breach.error);
    }
    let bound = match best.cruises.iter().flatten().count() {
        1 => shortest.lower_bound + problem.inner_centimetres(),
        _ if search.bounded => problem.fleet_bound(search.effort, progress)?,
        _ => 0,
    };
    let length = problem.total_centimetres(&best.cruises);
    Ok(Arrangement {
        cruises: best.cruises,
        lingers,
        was_searched,
        bound_share: if bound == length {
            1.0
        } else {
            bound as f64 / length as f64
        },
    })
}

struct Fleet<'a> {
    problem: &'a RoutingProblem<'a>,
    rules: Rules,
    /// Orders of all tasks that keep their ranks.
    orders: Vec<Vec<Pass>>,
    search: Search,
}

impl<'a> Fleet<'a> {
    fn new(problem: &'a RoutingProblem<'a>, tours: &[Vec<Pass>], search: Search) -> Self {
        let mut orders = problem.orders_from(tours);
        let tasks = &problem.tasks;
        let mut pinned: Vec<_> = tasks.iter().map(|task| task.vessel).collect();
        let mut ranks: Vec<_> = (0..tasks.len())
            .filter_map(|task| Some((task, tasks[task].rank?)))
            .collect();
        if problem.vessels > 1 {
            let judged = orders
                .iter()
                .map(|order| problem.judge(vec![vec![problem.unbroken(order)]], false));
            orders = Vec::from_iter(
                judged
                    .reduce(Candidate::or_better)
                    .map(|best| passes_of(&best.cruises[0])),
            );
            if problem.split == Split::Interleaved {
                problem.deal(&orders[0], search.seed, &mut pinned);
                let chain = ranks
                    .iter()
                    .map(|(_, rank)| rank.chain + 1)
                    .max()
                    .unwrap_or(0);
                ranks.extend(problem.stages(&orders[0], chain));
            }
        }
        Self {
            problem,
            rules: Rules {
                balanced: problem.vessels > 1 && pinned.contains(&None),
                pinned,
                precedence: Precedence::new(tasks.len(), ranks.into_iter()),
            },
            orders,
            search: Search {
                bounded: false,
                ..search
            },
        }
    }

    /// The best cruises found, and whether that took a search.
    fn solve(
        &self,
        earlier: Option<&[Cruise]>,
        progress: &dyn Progress,
    ) -> Result<(Candidate, bool)> {
        let (problem, rules) = (self.problem, &self.rules);
        let first = self.first_answer(progress)?;
        problem.check_hours(&first)?;
        if !self.may_be_bettered(&first) {
            return Ok((first, false));
        }
        let start = match earlier.filter(|earlier| rules.allow(earlier)) {
            Some(earlier) => Start::Warm(earlier),
            None => Start::Cold(&first.cruises),
        };
        let found = search::anneal(problem, rules, start, self.search, progress)?;
        let polished = found
            .into_par_iter()
            .map(|cruises| self.polish(cruises, &Silenced(progress)));
        let polished: Vec<_> = polished.collect::<Result<_>>()?;
        Ok((polished.into_iter().fold(first, Candidate::or_better), true))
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
            || (has_lines && problem.clock.has_handling());
        let has_calls = first.cruises.iter().any(|cruise| cruise.len() > 1);
        let has_waits = first.has_waits && problem.is_timed();
        // In a given order, the directions that are shortest are known, and so are the best calls.
        let may_turn = has_lines && (has_calls || has_waits || first.breach.is_some());
        let has_choice = rules.balanced || may_turn || !rules.precedence.is_total();
        !problem.tasks.is_empty()
            && has_choice
            && (rules.balanced || is_bent || has_calls || has_waits || first.breach.is_some())
    }

    /// For one vessel, the best of the orders. For several, the order cut into equal parts.
    fn first_answer(&self, progress: &dyn Progress) -> Result<Candidate> {
        let problem = self.problem;
        if problem.vessels == 1 {
            return Ok(self.best_cruise(&self.orders));
        }
        let order = &self.orders[0];
        let mut shares = vec![Vec::new(); problem.vessels];
        for (index, &pass) in order.iter().enumerate() {
            let vessel =
                self.rules.pinned[pass.task].unwrap_or(index * problem.vessels / order.len());
            shares[vessel].push(pass);
        }
        let cruises = shares.into_par_iter().map(|share| {
            let mut orders = vec![share];
            if orders[0].len() >= WORTH_SOLVING {
                let leg = problem.unbroken(&orders[0]);
                let tour =
                    problem.reorder(&leg, problem.aim(), self.search, &Silenced(progress))?;
                orders.extend(problem.orders_from(&[tour.leg.passes]));
            }
            orders.retain(|order| self.rules.precedence.allows(order.iter().copied()));
            Ok(self.best_cruise(&orders).cruises.remove(0))
        });
        Ok(self.judge(cruises.collect::<Result<_>>()?))
    }

    /// One vessel's best cruise in any of some orders, of which there is at least one.
    fn best_cruise(&self, orders: &[Vec<Pass>]) -> Candidate {
        let sail = |order: &Vec<Pass>| self.judge(vec![self.problem.with_calls(order)]);
        orders[1..]
            .iter()
            .map(sail)
            .fold(sail(&orders[0]), Candidate::or_better)
    }

    fn judge(&self, cruises: Vec<Cruise>) -> Candidate {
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
            for leg in reordered.iter_mut().flatten() {
                *leg = problem.reorder(leg, problem.aim(), search, progress)?.leg;
            }
        }
        let best = self.judge(cruises).or_better(self.judge(reordered));
        let with_new_calls = best.cruises.iter().map(|cruise| {
            let afresh = self.judge(vec![problem.with_calls(&passes_of(cruise))]);
            self.judge(vec![cruise.clone()])
                .or_better(afresh)
                .cruises
                .remove(0)
        });
        let with_new_calls = self.judge(with_new_calls.collect());
        Ok(best.or_better(with_new_calls))
    }
}

impl RoutingProblem<'_> {
    /// One leg from the start to the end.
    pub(super) fn unbroken(&self, order: &[Pass]) -> Leg {
        Leg::new(self.start, order, self.end)
    }

    /// All tasks as one leg, in no particular order.
    pub(super) fn whole_survey(&self) -> Leg {
        self.unbroken(&(0..self.tasks.len()).map(Pass::forward).collect::<Vec<_>>())
    }

    /// Each tour both ways round if that can matter, and bent to any ranks and dates.
    fn orders_from(&self, tours: &[Vec<Pass>]) -> Vec<Vec<Pass>> {
        let is_ranked = self.tasks.iter().any(|task| task.rank.is_some());
        let direction_matters = is_ranked
            || self.is_timed()
            || self.has_legs()
            || self.aim() == Aim::Time
            || self.tasks.iter().any(Task::has_two_ends);
        let mut orders = tours.to_vec();
        if self.start == self.end && direction_matters {
            orders.extend_from_slice(tours);
            orders[tours.len()..]
                .iter_mut()
                .for_each(|order| self.reverse(order));
        }
        if is_ranked {
            orders = orders.iter().map(|order| self.in_rank(order)).collect();
        }
        if self.tasks.iter().any(Task::has_dates) {
            orders.extend(
                orders
                    .iter()
                    .map(|order| self.by_dates(order))
                    .collect::<Vec<_>>(),
            );
        }
        orders
            .iter()
            .map(|order| self.best_directions(self.unbroken(order)).passes)
            .collect()
    }
}
