//! Annealing over the order, the legs and the vessels.
//!
//! The main move is ruin and recreate (`ruin`). Others turn or exchange whole stretches, or move a
//! call (`stretches`). Limits and windows may be broken on the way, at prices that are steered so
//! that they are often kept. Several runs start alike, and the worse half is dropped now and then,
//! which leaves the time to the better ones.

#[cfg(debug_assertions)]
mod audit;
mod choosing;
mod nudges;
mod pricing;
mod routes;
mod ruin;
mod stretches;
mod timing;

use choosing::Worth;
use pricing::LIMITS;
use rayon::prelude::*;
use routes::Routes;

use super::{
    problem::{Cruise, RoutingProblem},
    rules::Rules,
    task::Chain,
    verdict::is_lower,
};
use crate::{
    base::{
        error::Result,
        progress::{Progress, StageCounter},
        random::Stream,
    },
    tour::{Effort, Search},
};

/// Nearest tasks that a move looks among.
const NEIGHBOURS: usize = 30;
/// How often a run reports progress and adjusts its prices.
const ROUNDS: usize = 200;
/// A step counts as this many nodes visited, besides those whose times or links it works out anew.
const STEP_WORK: usize = 500;
/// So many tasks, with their times and links, fit a processor's cache.
const CACHED_TASKS: usize = 5000;

/// A cruise with fewer tasks has few moves, so its search runs hotter and less greedily.
const FEW_TASKS: usize = 24;
/// So many tasks can be packed into holds several times over in one search.
const FEW_TO_PACK: usize = 150;
/// The trades between legs that a step tries when it packs holds.
const NUDGES: usize = 20;

/// The share of steps in which a limit should be kept.
const KEPT_SHARE: f64 = 0.2;
/// The same where many holds must all be kept at once.
const PACKED_KEPT_SHARE: f64 = 0.05;
/// The factors on a limit's price after a round in which it was kept less often, and more often.
const PRICE_RISE: f64 = 1.2;
const PRICE_FALL: f64 = 0.85;
/// The weight of earlier rounds in a run's promise.
const MEMORY: f64 = 0.7;
/// One step in so many changes a call, and one in so many reshuffles days.
const CALL_MOVES: usize = 20;
const RESHUFFLES: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Start<'a> {
    Cold(&'a [Cruise]),
    /// Cruises that were annealed already, and may lack some tasks.
    Warm(&'a [Cruise]),
    /// Cruises of a plan that has been edited.
    Stored(&'a [Cruise]),
}

/// How long and how hot the runs are.
struct Cooling {
    runs: usize,
    /// For all runs together, in each round.
    work: usize,
    /// In hours.
    first_temperature: f64,
    last_temperature: f64,
    typical_h: f64,
}

impl Cooling {
    fn new(
        problem: &RoutingProblem,
        neighbours: &[Vec<usize>],
        effort: Effort,
        start: Start,
    ) -> Self {
        let (runs, steps_per_task) = match effort {
            Effort::Quick => (2, 200),
            Effort::Normal => (4, 3000),
            Effort::Thorough => (8, 20_000),
        };
        let tasks = problem.tasks.len();
        // Steps need not keep pace with the tasks, since most of a large survey's order is the
        // tour solver's. A step with windows costs more than its count of nodes says, and a
        // handful of tasks have few orders.
        let size = tasks
            .min(if problem.is_timed() { 120 } else { 200 })
            .max(tasks / 5)
            .min(1000)
            .min(tasks * tasks / 20 + 10);
        // A larger survey outgrows the cache, and each node visited then takes longer.
        let size = size * CACHED_TASKS / tasks.max(CACHED_TASKS);
        let typical = typical_transit_hours(problem, neighbours);
        let cold = Self {
            runs,
            work: steps_per_task * size * STEP_WORK / ROUNDS,
            first_temperature: typical * (FEW_TASKS as f64 / tasks as f64).max(1.0),
            last_temperature: typical / 100.0,
            typical_h: typical,
        };
        match start {
            // Which groups of tasks are sailed is settled early, so it takes many runs, and cool ones.
            Start::Cold(_) if problem.has_choice() => Self {
                runs: 3 * runs,
                work: cold.work * 7 / 5,
                first_temperature: 0.7 * cold.first_temperature,
                last_temperature: typical / 30.0,
                ..cold
            },
            // Full holds freeze in a narrow range. Many of them need slow cooling through that, more than many runs.
            Start::Cold(_) if problem.is_packing() => Self {
                runs: if tasks > FEW_TO_PACK {
                    (runs / 2).max(2)
                } else {
                    runs
                },
                work: match effort {
                    Effort::Normal if tasks > FEW_TO_PACK => cold.work * 9 / 4,
                    Effort::Normal => 3 * cold.work,
                    Effort::Quick | Effort::Thorough => cold.work * 3 / 2,
                },
                first_temperature: cold.first_temperature.max(2.5 * typical),
                last_temperature: typical / if tasks > FEW_TO_PACK { 15.0 } else { 50.0 },
                ..cold
            },
            // Full legs trade stations only when it is hot, and then need longer to cool.
            Start::Cold(_) if problem.has_legs() && !problem.is_timed() => Self {
                work: match effort {
                    Effort::Normal => cold.work * 3 / 2,
                    Effort::Quick | Effort::Thorough => cold.work,
                },
                first_temperature: cold.first_temperature.max(3.0 * typical),
                ..cold
            },
            // The first sharing among unlike vessels is a poor one.
            Start::Cold(_) if problem.has_unlike_vessels() => Self {
                work: 2 * cold.work,
                first_temperature: 2.0 * cold.first_temperature,
                ..cold
            },
            Start::Cold(_) => cold,
            Start::Warm(_) => Self {
                runs: 2,
                work: cold.work / 36,
                first_temperature: cold.first_temperature / 4.0,
                ..cold
            },
            // Few of its tasks may move, so it needs less work than a whole cruise does.
            Start::Stored(_) => Self {
                runs: 2,
                work: cold.work / 6,
                ..cold
            },
        }
    }

    fn temperature(&self, done: f64) -> f64 {
        self.first_temperature * (self.last_temperature / self.first_temperature).powf(done)
    }

    /// The rounds after which the worse half of the runs is dropped, until two are left.
    fn is_cull(&self, round: usize) -> bool {
        [ROUNDS * 4 / 10, ROUNDS * 6 / 10].contains(&round)
    }
}

/// The mean hours from a task to its third nearest, and at least a minute.
fn typical_transit_hours(problem: &RoutingProblem, neighbours: &[Vec<usize>]) -> f64 {
    let mut miles = 0.0;
    for (task, near) in problem.tasks.iter().zip(neighbours) {
        if let Some(&other) = near.get(2).or(near.last()) {
            miles += problem.miles(task.ends(false)[1], problem.tasks[other].ends(false)[0]);
        }
    }
    problem
        .lead()
        .clock
        .sailing_hours(miles / neighbours.len() as f64)
        .max(1.0 / 60.0)
}

/// The best cruises that the last runs met. They break a limit if no run could keep them all.
pub(super) fn anneal(
    problem: &RoutingProblem,
    rules: &Rules,
    start: Start,
    search: Search,
    progress: &dyn Progress,
) -> Result<Vec<Vec<Cruise>>> {
    let neighbours = problem.neighbours(NEIGHBOURS);
    // Transects have their order already, which leaves little to search for.
    let is_swept = problem
        .tasks
        .iter()
        .any(|task| task.rank.is_some_and(|rank| rank.chain == Chain::Sweep));
    let mut cooling = Cooling::new(problem, &neighbours, search.cruise_effort, start);
    cooling.work /= if is_swept { 5 } else { 1 };
    // A line is timed day by day, so a step costs more the more days each takes.
    cooling.work /= (problem.days_on_lines() as usize / (2 * problem.tasks.len())).max(1);
    let (Start::Cold(cruises) | Start::Warm(cruises) | Start::Stored(cruises)) = start;
    let runs = (0..cooling.runs).filter_map(|number| {
        // Annealing seldom empties a leg or gives up a far group of tasks, so every other run starts with less.
        let less = match number % 2 {
            0 => None,
            _ if problem.has_choice() && matches!(start, Start::Cold(_)) => {
                Some(problem.stripped(cruises))
            }
            _ => problem.with_a_leg_fewer(cruises),
        };
        let mut routes = Routes::new(problem, rules, less.as_deref().unwrap_or(cruises));
        routes.prices.worth = Worth::new(problem, cooling.typical_h);
        Run::new(
            routes,
            &neighbours,
            search.seed.named("fleet").nth(number as u64).stream(),
        )
    });
    let mut runs: Vec<_> = runs.collect();
    let counter = StageCounter::new(progress, "Fitting the cruise together", ROUNDS);
    for round in 0..ROUNDS {
        if cooling.is_cull(round) {
            runs.sort_by(|a, b| a.promise.total_cmp(&b.promise));
            runs.truncate((runs.len() / 2).max(2));
        }
        let (done, work) = (
            round as f64 / ROUNDS as f64,
            cooling.work / runs.len().max(1),
        );
        runs.par_iter_mut()
            .for_each(|run| run.round(work, cooling.temperature(done), done));
        counter.tick()?;
    }
    Ok(runs
        .into_iter()
        .map(|run| run.best.unwrap_or_else(|| run.routes.cruises()))
        .collect())
}

struct Run<'a> {
    routes: Routes<'a>,
    neighbours: &'a [Vec<usize>],
    stream: Stream,
    /// The best cruises met that keep every limit.
    best: Option<Vec<Cruise>>,
    /// Their hours over the budgets, the value that they leave out, and their score.
    best_merits: [f64; 3],
    /// Its mean score of late, with what it breaks at a price.
    promise: f64,
    /// The trades that a step tries.
    nudges: usize,
    scratch: ruin::Scratch,
}

impl<'a> Run<'a> {
    /// Nothing, if some task that the routes lack has no place that its ranks allow.
    fn new(routes: Routes<'a>, neighbours: &'a [Vec<usize>], stream: Stream) -> Option<Self> {
        let problem = routes.problem;
        let may_trade = routes.is_packing && routes.rules.precedence.is_empty();
        let mut run = Self {
            nudges: if may_trade { NUDGES } else { 0 },
            routes,
            neighbours,
            stream,
            best: None,
            best_merits: [f64::INFINITY; 3],
            promise: 0.0,
            scratch: ruin::Scratch::default(),
        };
        for task in 0..neighbours.len() {
            // Of linked tasks, none or all are left out.
            let is_placed = |&task: &usize| run.routes.leg_of(task).is_some();
            let is_wanted = problem.tasks[task].value.is_none()
                || problem.links.group(task).iter().any(is_placed);
            if is_wanted && !is_placed(&task) {
                let slot = run.cheapest_slot(task, f64::INFINITY)?;
                run.routes.insert(task, slot);
                run.routes.settle();
            }
        }
        Some(run)
    }

    fn round(&mut self, work: usize, temperature: f64, done: f64) {
        self.routes.prices.imbalance =
            match (self.routes.rules.balanced, self.routes.has_unlike_vessels) {
                (false, _) => 0.0,
                (true, false) => 0.5 + 2.0 * done,
                // An hour off the longest cruise may cost a slower or a farther vessel several.
                (true, true) => 0.5 + 5.0 * done,
            };
        let (mut steps, mut kept, mut in_budget, mut scores) = (0, [0; LIMITS], 0, 0.0);
        // Copying the best cruises is work too, which a large survey must not do at every step.
        let mut next_copy = 0;
        self.routes.work = 0;
        while self.routes.work < work.max(1) {
            self.step(temperature);
            let routes = &mut self.routes;
            routes.work += STEP_WORK;
            steps += 1;
            let (limits, merits) = (routes.kept(), routes.merits());
            kept.iter_mut()
                .zip(limits)
                .for_each(|(kept, is_kept)| *kept += usize::from(is_kept));
            in_budget += usize::from(merits[0] == 0.0);
            scores += routes.score() + routes.fines();
            if limits == [true; LIMITS]
                && is_lower(&merits, &self.best_merits)
                && routes.work >= next_copy
            {
                (self.best, self.best_merits) = (Some(routes.cruises()), merits);
                next_copy = routes.work + 4 * self.neighbours.len();
            }
        }
        #[cfg(debug_assertions)]
        self.routes.audit();
        self.promise = if self.routes.has_choice {
            self.best_merits[1]
        } else {
            MEMORY * self.promise + (1.0 - MEMORY) * scores / steps as f64
        };
        // The best legs and days are full, so each price is steered to keep its limits only some
        // of the time.
        let wanted = if self.routes.is_packing {
            PACKED_KEPT_SHARE
        } else {
            KEPT_SHARE
        };
        let share = |kept: usize| kept as f64 / steps as f64;
        let factor = |kept: usize| {
            if share(kept) < wanted {
                PRICE_RISE
            } else {
                PRICE_FALL
            }
        };

        let prices = &mut self.routes.prices;
        prices.steer(kept.map(factor));
        if self.routes.has_choice {
            // Value is no reason to break another limit for good.
            prices.worth.steer(if kept.contains(&0) {
                0.0
            } else {
                share(in_budget)
            });
        } else {
            prices.steer_overtime(factor(in_budget));
        }
    }

    /// Tries some moves. One is kept if it raises the energy by less than its random allowance.
    fn step(&mut self, temperature: f64) {
        self.routes.level();
        let allowance = temperature * self.stream.exponential();
        self.ruin_and_recreate(allowance);
        let allowance = temperature * self.stream.exponential();
        let problem = self.routes.problem;
        let tasks = problem.tasks.len();
        for _ in 0..self.nudges {
            self.nudge(temperature);
        }
        if problem.has_legs() && self.stream.below(CALL_MOVES.min(tasks + 1)) == 0 {
            self.change_calls(allowance);
        } else if self.stream.below(RESHUFFLES.min(tasks / 2 + 1)) == 0 && self.routes.is_timed() {
            self.reshuffle(allowance);
        } else {
            self.reconnect(allowance);
        }
    }
}
