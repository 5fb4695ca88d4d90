//! Shares the stations among vessels and legs.
//!
//! One tour through all stations is cut into a first answer. If that has several legs or vessels to
//! trade stations between, `ruin` anneals it. The clock judges every candidate, so a result keeps
//! its limits by the timetable that is printed.

use rayon::prelude::*;

use super::{
    order::Aim,
    problem::{Cruise, Leg, LegTimes, RoutingProblem, Task},
    routes::Routes,
    ruin,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        progress::{Progress, StageCounter},
        random::Seed,
        statistics::tally,
    },
    model::Split,
    tour::{self, Cost, Effort, Search, Solver},
};

pub(crate) struct Arrangement {
    /// One for each vessel.
    pub cruises: Vec<Cruise>,
    /// No tracks through these stations are shorter, in sum, than this share of these.
    /// It is 1 if they are proven shortest, and over 1 only by a fault.
    pub bound_share: f64,
}

/// Orders the stations, and shares them among the vessels and their legs.
pub(crate) fn arrange(
    problem: &RoutingProblem,
    search: Search,
    progress: &dyn Progress,
) -> Result<Arrangement> {
    problem.check_size()?;
    problem.check_range()?;
    let survey = problem.whole_survey();
    let shortest = problem.reorder(&survey, Aim::Distance, search, progress)?;
    let mut orders = vec![shortest.leg.stations];
    if problem.aim() == Aim::Time {
        orders.push(
            problem
                .reorder(&survey, Aim::Time, search, progress)?
                .leg
                .stations,
        );
    }

    let fleet = Fleet::new(problem, &orders[orders.len() - 1], search);
    let mut best = fleet.first_answer(&orders, progress)?;
    let has_calls = best.cruises.iter().any(|cruise| cruise.len() > 1);
    if problem.stations > 1 && (fleet.balanced || has_calls) {
        best = fleet.improve(best, progress)?;
    }

    let bound = match best.cruises.iter().flatten().count() {
        1 => shortest.lower_bound,
        _ if search.bounded => problem.fleet_bound(search.effort, progress)?,
        _ => 0,
    };
    let length = problem.total_centimetres(&best.cruises);
    let bound_share = if bound == length {
        1.0
    } else {
        bound as f64 / length as f64
    };
    Ok(Arrangement {
        cruises: best.cruises,
        bound_share,
    })
}

impl RoutingProblem<'_> {
    fn check_size(&self) -> Result<()> {
        let Self {
            vessels, stations, ..
        } = *self;
        if (vessels > 1 || self.max_leg.is_some()) && stations > limits::FLEET_STATIONS {
            bail!(
                Input,
                "--vessels and --max-leg take up to {} stations, and there are {stations}; split \
                 the survey",
                limits::FLEET_STATIONS
            );
        }
        if vessels > stations.max(1) {
            bail!(
                Infeasible,
                "{vessels} vessels cannot share {stations} stations; lower --vessels"
            );
        }
        // The searches take a transit to be the same both ways, and number places as stops.
        let is_point =
            |(stop, task): (usize, &Task)| task.entry == task.exit && task.entry.place == stop;
        if !self.stops.iter().enumerate().all(is_point) {
            bail!(
                Internal,
                "tasks whose ends are apart cannot be put in order"
            );
        }
        Ok(())
    }

    /// All stations as one leg, in no particular order.
    pub(super) fn whole_survey(&self) -> Leg {
        Leg {
            from: self.start,
            stations: (0..self.stations).collect(),
            to: self.end,
        }
    }

    fn total_centimetres(&self, cruises: &[Cruise]) -> Cost {
        let mut total = 0;
        for leg in cruises.iter().flatten() {
            for pair in self.path(leg).windows(2) {
                total += self.centimetres(pair[0], pair[1]);
            }
        }
        total
    }

    /// Gives every station a vessel, so that each has an equal share of every stratum.
    ///
    /// They are dealt in turn along the track, so that each vessel's share covers the whole
    /// stratum.
    fn deal(&self, order: &[usize], seed: Seed, pinned: &mut [Option<usize>]) {
        let mut by_stratum = order.to_vec();
        by_stratum.sort_by_key(|&station| self.stops[station].stratum);
        let mut totals = tally(pinned.iter().flatten().copied(), self.vessels);
        let mut turn = seed.named("vessels").stream().below(self.vessels);
        for stratum in by_stratum.chunk_by(|&a, &b| self.stops[a].stratum == self.stops[b].stratum)
        {
            let mut held = tally(
                stratum.iter().filter_map(|&station| pinned[station]),
                self.vessels,
            );
            for &station in stratum {
                if pinned[station].is_some() {
                    continue;
                }
                let in_turn = (turn..turn + self.vessels).map(|vessel| vessel % self.vessels);
                let vessel = in_turn
                    .min_by_key(|&vessel| (held[vessel], totals[vessel]))
                    .unwrap_or(0);
                pinned[station] = Some(vessel);
                held[vessel] += 1;
                totals[vessel] += 1;
                turn = vessel + 1;
            }
        }
    }
}

/// Cruises that keep every limit.
#[derive(Clone)]
struct Candidate {
    cruises: Vec<Cruise>,
    /// Hours, and a little for each mile. Lower is better.
    score: f64,
}

/// The best of those that keep the limits, or else the first one's failure.
fn best_of(candidates: impl IntoIterator<Item = Result<Candidate>>) -> Result<Candidate> {
    let better = |best: Result<Candidate>, next: Result<Candidate>| match (&best, &next) {
        (Ok(known), Ok(new)) if new.score < known.score - 1e-9 => next,
        (Err(_), Ok(_)) => next,
        _ => best,
    };
    candidates
        .into_iter()
        .reduce(better)
        .unwrap_or_else(|| bail!(Internal, "there was no cruise to choose from"))
}

struct Fleet<'a> {
    problem: &'a RoutingProblem<'a>,
    /// The vessel that each station must keep, if any.
    pinned: Vec<Option<usize>>,
    /// Whether the longest cruise is what counts, rather than the sum of all.
    balanced: bool,
    search: Search,
}

impl<'a> Fleet<'a> {
    fn new(problem: &'a RoutingProblem<'a>, order: &[usize], search: Search) -> Self {
        let mut pinned: Vec<_> = problem.stops[..problem.stations]
            .iter()
            .map(|task| task.vessel)
            .collect();
        if problem.split == Split::Interleaved {
            problem.deal(order, search.seed, &mut pinned);
        }
        let balanced = problem.vessels > 1 && pinned.contains(&None);
        Self {
            problem,
            pinned,
            balanced,
            search: Search {
                bounded: false,
                ..search
            },
        }
    }

    /// For one vessel, the best of the orders. For several, the last order cut into equal parts.
    fn first_answer(&self, orders: &[Vec<usize>], progress: &dyn Progress) -> Result<Candidate> {
        let problem = self.problem;
        if problem.vessels == 1 {
            return best_of(
                orders
                    .iter()
                    .map(|order| self.judge(vec![self.sail(order)?])),
            );
        }
        let order = &orders[orders.len() - 1];
        let mut owners = vec![0; problem.stations];
        for (place, &station) in order.iter().enumerate() {
            owners[station] = self.pinned[station].unwrap_or(place * problem.vessels / order.len());
        }
        let mut cruises = Vec::new();
        for vessel in 0..problem.vessels {
            let mut share = problem.whole_survey();
            share.stations.retain(|&station| owners[station] == vessel);
            let ordered = problem.reorder(&share, problem.aim(), self.search, progress)?;
            cruises.push(self.sail(&ordered.leg.stations)?);
        }
        self.judge(cruises)
    }

    /// One vessel's cruise through these stations, in this order or, if that is quicker, backward.
    fn sail(&self, order: &[usize]) -> Result<Cruise> {
        let problem = self.problem;
        let mut orders = vec![order.to_vec()];
        let direction_matters =
            problem.has_nights() || problem.aim() == Aim::Time || problem.max_leg.is_some();
        if problem.start == problem.end && direction_matters {
            orders.push(order.iter().rev().copied().collect());
        }
        let candidates = orders
            .iter()
            .map(|order| self.judge(vec![problem.with_calls(order)?]));
        Ok(best_of(candidates)?.cruises.remove(0))
    }

    /// Times cruises by the clock, and refuses them if a leg is too long.
    fn judge(&self, cruises: Vec<Cruise>) -> Result<Candidate> {
        let problem = self.problem;
        let limit = problem.max_leg.unwrap_or(f64::INFINITY);
        let (mut longest, mut total, mut miles) = (0f64, 0.0, 0.0);
        for cruise in &cruises {
            let legs = problem.planned_times(cruise)?;
            if legs.iter().any(|leg| leg.hours() > limit + 1e-9) {
                bail!(Infeasible, "a leg is longer than --max-leg");
            }
            let hours = legs.iter().map(LegTimes::end).fold(0.0, f64::max);
            longest = longest.max(hours);
            total += hours;
            miles += legs
                .iter()
                .flat_map(|leg| &leg.0)
                .map(|stop| stop.miles)
                .sum::<f64>();
        }
        let hours = if self.balanced { longest } else { total };
        Ok(Candidate {
            cruises,
            score: hours + problem.clock.tie_break(miles),
        })
    }

    /// Optimises order, calls and vessels together, in several annealed runs.
    fn improve(&self, first: Candidate, progress: &dyn Progress) -> Result<Candidate> {
        let problem = self.problem;
        let (runs, steps_per_station) = match self.search.effort {
            Effort::Quick => (2, 100),
            Effort::Normal => (4, 1000),
            Effort::Thorough => (8, 4000),
        };
        // Steps need not keep pace with the stations, since the tour solver mends each leg
        // afterwards.
        let steps = steps_per_station * problem.stations.min(200).max(problem.stations / 5);
        let neighbours = tour::nearest(problem.distances, problem.stations, ruin::NEIGHBOURS);
        let routes = self.routes_of(&first)?;
        let counter = StageCounter::new(progress, "Sharing out stations", runs * ruin::ROUNDS);
        let found = (0..runs).into_par_iter().map(|run| {
            let stream = &mut self.search.seed.named("fleet").nth(run as u64).stream();
            // Annealing seldom empties a leg, so every other run starts with one fewer.
            let fewer = if run % 2 == 1 {
                routes.with_a_leg_fewer()
            } else {
                None
            };
            let start = fewer.unwrap_or_else(|| routes.clone());
            match ruin::anneal(start, &neighbours, steps, stream, &counter)? {
                Some(cruises) => self.variants(cruises, &counter.silenced()),
                None => Ok(Vec::new()),
            }
        });
        let found: Vec<_> = found.collect::<Result<_>>()?;
        best_of([Ok(first)].into_iter().chain(found.into_iter().flatten()))
    }

    /// A candidate in the form that the annealing changes.
    fn routes_of(&self, candidate: &Candidate) -> Result<Routes<'_>> {
        let problem = self.problem;
        let mut routes = Routes::new(problem, &candidate.cruises, &self.pinned, self.balanced);
        if let Some(limit) = problem.max_leg.filter(|_| problem.has_nights()) {
            // The annealing knows nothing of nights, so it gets the hours that they leave.
            let mut true_hours = 0.0;
            for cruise in &candidate.cruises {
                for leg in problem.planned_times(cruise)? {
                    true_hours += leg.hours();
                }
            }
            routes.limit = limit * routes.hours_at_sea() / true_hours;
        }
        Ok(routes)
    }

    /// An annealed result with each leg reordered, then with its calls chosen afresh, and as it
    /// was. Any of the three may break a limit.
    fn variants(
        &self,
        cruises: Vec<Cruise>,
        progress: &dyn Progress,
    ) -> Result<Vec<Result<Candidate>>> {
        let search = Search {
            solver: Solver::Auto,
            ..self.search
        };
        let mut reordered = cruises.clone();
        for leg in reordered.iter_mut().flatten() {
            *leg = self
                .problem
                .reorder(leg, self.problem.aim(), search, progress)?
                .leg;
        }
        let with_new_calls = reordered.iter().map(|cruise| {
            let order: Vec<_> = cruise
                .iter()
                .flat_map(|leg| &leg.stations)
                .copied()
                .collect();
            self.sail(&order)
        });
        let with_new_calls = with_new_calls
            .collect::<Result<_>>()
            .and_then(|cruises| self.judge(cruises));
        Ok(vec![
            self.judge(reordered),
            with_new_calls,
            self.judge(cruises),
        ])
    }
}
