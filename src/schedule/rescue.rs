//! A last search for cruises that keep every limit, before a problem is called infeasible.
//!
//! The annealing prices its moves by sums that only come near the clock, and tight dates, legs and
//! holds together can lead it astray. This search changes nothing but the order. It finds the best
//! calls and departures for each order that it tries, and so is slow but sees all that the clock
//! allows.

use rayon::prelude::*;

use super::{fleet::Fleet, problem::orders_of, task::Pass, verdict::Candidate};
use crate::base::{error::Result, progress::Progress, random::Stream};

/// With more tasks, too few orders could be tried to be of use.
const MOST_TASKS: usize = 60;
const RUNS: u64 = 4;
/// The orders that a run tries, times the number of tasks.
const WORK: usize = 60_000;
/// In hours by which limits are broken.
const FIRST_TEMPERATURE: f64 = 8.0;
const LAST_TEMPERATURE: f64 = 0.2;
/// What an hour of the cruise counts for beside those. A quicker cruise has more room for its limits.
const HOUR: f64 = 0.05;
/// Tasks that one move takes along.
const LONGEST_STRING: usize = 3;

impl Fleet<'_> {
    /// The cruises that break their limits least, searching from the best that are `known`.
    pub(super) fn rescue(&self, known: Candidate, progress: &dyn Progress) -> Result<Candidate> {
        if self.problem.tasks.len() > MOST_TASKS {
            return Ok(known);
        }
        let run = |number| {
            self.rescue_run(
                &known,
                &mut self.search.seed.named("rescue").nth(number).stream(),
                progress,
            )
        };
        let found: Vec<_> = (0..RUNS).into_par_iter().map(run).collect::<Result<_>>()?;
        Ok(found.into_iter().fold(known, Candidate::or_better))
    }

    /// It ends as soon as every limit is kept.
    fn rescue_run(
        &self,
        known: &Candidate,
        stream: &mut Stream,
        progress: &dyn Progress,
    ) -> Result<Candidate> {
        let problem = self.problem;
        let energy = |candidate: &Candidate| candidate.excess + HOUR * candidate.score;
        let mut current = known.clone();
        let mut best = known.clone();
        let steps = WORK / problem.tasks.len();
        for step in 0..steps {
            if best.breach.is_none() {
                break;
            }
            progress.advance(
                "Looking for a way to keep the limits",
                step as f64 / steps as f64,
            )?;
            let old = orders_of(&current.cruises);
            let new = self.with_a_move(old.clone(), stream);
            let Some(tried) = self.sail_instead(&current, &old, &new) else {
                continue;
            };
            let temperature = FIRST_TEMPERATURE
                * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(step as f64 / steps as f64);
            if tried.breach.is_none()
                || energy(&tried) < energy(&current) + temperature * stream.exponential()
            {
                current = tried;
                best = best.or_better(current.clone());
            }
        }
        Ok(best)
    }

    /// The vessels' orders with a stretch turned, two tasks swapped, or a string of them moved.
    fn with_a_move(&self, mut orders: Vec<Vec<Pass>>, stream: &mut Stream) -> Vec<Vec<Pass>> {
        let from = stream.below(orders.len());
        if orders[from].is_empty() {
            return orders;
        }
        let mut ends = [0; 2].map(|_| stream.below(orders[from].len()));
        match stream.below(4) {
            0 => {
                ends.sort_unstable();
                self.problem.reverse(&mut orders[from][ends[0]..=ends[1]]);
            }
            1 => orders[from].swap(ends[0], ends[1]),
            _ => {
                let end = orders[from]
                    .len()
                    .min(ends[0] + 1 + stream.below(LONGEST_STRING));
                let mut string: Vec<_> = orders[from].drain(ends[0]..end).collect();
                if stream.below(2) == 0 {
                    self.problem.reverse(&mut string);
                }
                let to = self.rules.takers[string[0].task]
                    .only_one()
                    .unwrap_or_else(|| stream.below(orders.len()));
                let slot = stream.below(orders[to].len() + 1);
                orders[to].splice(slot..slot, string);
            }
        }
        orders
    }
}
