//! The most stations that fit into a ship-time budget.
//!
//! A cruise's hours grow with its stations, though not smoothly. A secant search narrows the
//! bracket between a count that fits and one that does not. Each attempt draws and routes a whole
//! design, and it takes about a dozen: most with quick tours, and the last few at the effort asked
//! for.

use std::{cell::RefCell, ops::RangeInclusive};

use super::sailed::{Sailed, WarmStart};
use crate::{
    base::{
        error::{Error, ErrorKind, bail, error},
        limits,
        progress::Progress,
    },
    design::{SampleSpec, Transects},
    geodesy::Duration,
    model::{OnChart, Setback, Settings, Vessel},
    tour::Effort,
};

/// The counts that a design may have: enough for its strata and for every vessel, and within the
/// limits.
pub(crate) fn counts_to_try(
    settings: &Settings,
    spec: &SampleSpec,
    vessels: usize,
) -> RangeInclusive<usize> {
    let sources = &settings.sources;
    let has_legs = settings.request.has_leg_limits() || !settings.fleet.dated_calls.is_empty();
    let is_hard = vessels > 1
        || has_legs
        || sources.has_tows
        || sources.line_field.is_some()
        || sources.lines.is_some();
    let limit = if is_hard {
        limits::FLEET_STATIONS
    } else {
        limits::STATIONS
    };
    // Own stations in the strata are part of the count, and the others come on top of it.
    let in_strata: usize = spec.quotas.iter().map(|quota| quota.fixed).sum();
    let for_vessels = vessels.saturating_sub(spec.fixed.len() - in_strata);
    spec.least_count().max(for_vessels)..=limit.saturating_sub(spec.fixed.len())
}

/// The coverage of transects if no effort is given. It is a common rule for acoustic surveys.
pub(super) const USUAL_COVERAGE: f64 = 6.0;

/// The miles on effort, unless a spacing or a budget decides them.
pub(crate) fn miles_asked_for(settings: &Settings, transects: &Transects) -> f64 {
    match (settings.sampling.line_length, settings.sampling.coverage) {
        (Some(length), _) => length.nautical_miles(),
        (None, Some(coverage)) => transects.miles_for(coverage),
        (None, None) => transects
            .miles_for(USUAL_COVERAGE)
            .max(transects.least_miles()),
    }
}

/// Miles on effort in whole steps, which a search can count as it does stations.
pub(crate) struct MileSteps {
    least_nm: f64,
    step_nm: f64,
    budget: Duration,
    effort: Effort,
}

impl MileSteps {
    /// Steps in the miles that the budget would give if all of it were on effort.
    const STEPS: usize = 400;

    pub fn new(
        settings: &Settings,
        vessels: &[Vessel],
        budget: Duration,
        transects: &Transects,
    ) -> Self {
        let named = vessels.iter().filter(|vessel| vessel.name.is_some());
        let of_fleet = named
            .map(|vessel| vessel.budget.unwrap_or(budget).hours() * vessel.time.survey_speed)
            .reduce(|a, b| a + b);
        let most_nm = of_fleet.unwrap_or(
            budget.hours()
                * settings.time.survey_speed
                * settings.fleet.vessels.unwrap_or(1) as f64,
        );
        Self {
            least_nm: transects.least_miles(),
            step_nm: most_nm / Self::STEPS as f64,
            budget,
            effort: settings.route.effort,
        }
    }

    pub fn miles(&self, step: usize) -> f64 {
        (step as f64 * self.step_nm).max(self.least_nm)
    }

    pub fn search(&self) -> BudgetSearch<'static> {
        BudgetSearch {
            counts: (self.least_nm / self.step_nm) as usize..=2 * Self::STEPS,
            budget: self.budget,
            effort: self.effort,
            remedy: "raise it, or lower --min-per-stratum",
        }
    }
}

/// The cruises of the last attempt that took a search, which the next starts from.
#[derive(Default)]
pub(super) struct LastSearch(RefCell<Option<WarmStart>>);

impl LastSearch {
    pub fn get(&self) -> Option<WarmStart> {
        self.0.borrow().clone()
    }

    pub fn keep(&self, sailed: &Sailed) {
        self.0.replace(sailed.warm_start.clone());
    }
}

pub(crate) struct BudgetSearch<'a> {
    pub counts: RangeInclusive<usize>,
    pub budget: Duration,
    pub effort: Effort,
    /// What to tell the user if not even the fewest stations fit.
    pub remedy: &'a str,
}

/// What an attempt at some count gave, and the hours of its cruise.
pub(crate) struct Timed<T> {
    pub hours: f64,
    pub found: T,
}

/// The attempt at a count that fits, while one more station does not.
#[derive(Debug)]
pub(crate) struct Fit<T> {
    pub found: T,
    /// What stands in the way of one more station, if that is something else than time.
    pub obstacle: Option<Error>,
}

impl BudgetSearch<'_> {
    pub fn run<T>(
        &self,
        progress: &dyn Progress,
        attempt: impl Fn(usize, Effort) -> OnChart<Timed<T>>,
    ) -> OnChart<Fit<T>> {
        self.run_in_two(
            progress,
            |count| attempt(count, Effort::Quick),
            |count| attempt(count, self.effort),
        )
    }

    /// The first count that fits, from the highest down. Unlike [`Self::run`] it never looks at a lower count
    /// before it passes one over, so a random order of leaving out stays fair even where fewer take longer.
    pub(super) fn count_down<T>(
        &self,
        progress: &dyn Progress,
        attempt: impl Fn(usize, Effort) -> OnChart<Timed<T>>,
    ) -> OnChart<T> {
        let (least, mut count) = self.counts.clone().into_inner();
        loop {
            progress.advance(STAGE, 1.0)?;
            match attempt(count, self.effort) {
                Ok(Timed { hours, found }) if hours <= self.budget.hours() => return Ok(found),
                Ok(Timed { hours, .. }) if count <= least => {
                    return Err(too_short(self.budget, hours, self.remedy).into());
                }
                Err(setback) if count <= least || !setback.is_infeasible() => return Err(setback),
                _ => count -= 1,
            }
        }
    }

    /// `rough` attempts find the neighbourhood, and `exact` ones settle it.
    pub(super) fn run_in_two<T>(
        &self,
        progress: &dyn Progress,
        rough: impl Fn(usize) -> OnChart<Timed<T>>,
        exact: impl Fn(usize) -> OnChart<Timed<T>>,
    ) -> OnChart<Fit<T>> {
        let least = *self.counts.start();
        let most = least.max(*self.counts.end());
        let mut bracket = Bracket {
            least,
            most,
            budget: self.budget.hours(),
            fits: None,
            fails: None,
            trend: None,
        };

        bracket.close(least, rough, |done| progress.report(STAGE, done / 2.0))?;
        let near = bracket.fits.unwrap_or(least);
        let found = bracket.close(near, exact, |done| progress.report(STAGE, 0.5 + done / 2.0))?;

        match (found, bracket.fails) {
            (
                Some(found),
                Some(Failure {
                    cause: Cause::Obstacle(error),
                    ..
                }),
            ) => Ok(Fit {
                found,
                obstacle: Some(error),
            }),
            // A smaller `most` is all the stations that there are, and no limit of the program's.
            (Some(found), None) if most > least && most >= limits::FLEET_STATIONS / 2 => Ok(Fit {
                found,
                obstacle: Some(error!(Input, "{most} is the most that can be planned")),
            }),
            (Some(found), _) => Ok(Fit {
                found,
                obstacle: None,
            }),
            (
                None,
                Some(Failure {
                    cause: Cause::Hours(hours),
                    ..
                }),
            ) => Err(too_short(self.budget, hours, self.remedy).into()),
            (None, _) => bail!(
                Internal,
                "the search for a count ended without trying the least"
            ),
        }
    }
}

/// The refusal of a budget under the `hours` of the least that may be sailed.
pub(super) fn too_short(budget: Duration, hours: f64, remedy: &str) -> Error {
    let budget = budget.hours();
    error!(
        Infeasible,
        "--budget of {budget:.1} h is {:.1} h too short: the cruise with the least sampling allowed takes \
         {hours:.1} h; {remedy}",
        hours - budget
    )
}

const STAGE: &str = "Fitting the budget";

/// A count that does not fit.
struct Failure {
    count: usize,
    cause: Cause,
}

enum Cause {
    /// Its cruise takes this long.
    Hours(f64),
    /// It cannot be drawn or sailed at all.
    Obstacle(Error),
}

/// The last count that was timed, and the hours that a station adds around there.
#[derive(Clone, Copy)]
struct Trend {
    count: usize,
    hours: f64,
    hours_per_station: f64,
}

struct Bracket {
    least: usize,
    most: usize,
    budget: f64,
    /// The largest count known to fit, and the smallest known not to.
    fits: Option<usize>,
    fails: Option<Failure>,
    trend: Option<Trend>,
}

impl Bracket {
    /// Starts afresh from a count, and tries others until two neighbours fit and fail.
    /// Gives the attempt at the largest that fits, if any does.
    fn close<T>(
        &mut self,
        first: usize,
        attempt: impl Fn(usize) -> OnChart<Timed<T>>,
        report: impl Fn(f64),
    ) -> OnChart<Option<T>> {
        (self.fits, self.fails) = (None, None);
        let (mut next, mut best) = (Some(first), None);
        while let Some(count) = next {
            report(1.0 / (self.width().max(1) as f64).sqrt());
            match attempt(count) {
                Ok(Timed { hours, found }) if hours <= self.budget => {
                    self.follow_trend(count, hours);
                    self.fits = Some(count);
                    best = Some(found);
                }
                Ok(Timed { hours, .. }) => {
                    self.follow_trend(count, hours);
                    self.fails = Some(Failure {
                        count,
                        cause: Cause::Hours(hours),
                    });
                }
                Err(Setback::Failed(error))
                    if count > self.least
                        && matches!(error.kind(), ErrorKind::Input | ErrorKind::Infeasible) =>
                {
                    self.fails = Some(Failure {
                        count,
                        cause: Cause::Obstacle(error),
                    });
                }
                Err(setback) => return Err(setback),
            }
            next = self.next_count();
        }
        Ok(best)
    }

    fn follow_trend(&mut self, count: usize, hours: f64) {
        // Time grows between √n and n, and near counts differ too much by chance to tell the slope.
        let average = hours / count.max(1) as f64;
        let hours_per_station = match self.trend {
            Some(last) if last.count.abs_diff(count) > count / 10 => {
                let slope = (hours - last.hours) / (count as f64 - last.count as f64);
                slope.clamp(average / 10.0, average)
            }
            Some(last) => last.hours_per_station,
            None => average / 2.0,
        };
        self.trend = Some(Trend {
            count,
            hours,
            hours_per_station,
        });
    }

    fn width(&self) -> usize {
        let high = self
            .fails
            .as_ref()
            .map_or(self.most + 1, |failure| failure.count);
        high - self.fits.unwrap_or(0)
    }

    /// The count to try next, unless the bracket has closed.
    fn next_count(&self) -> Option<usize> {
        let low = self.fits.map_or(self.least, |count| count + 1);
        let high = match &self.fails {
            Some(failure) => failure.count.checked_sub(1)?,
            None => self.most,
        };
        if low > high {
            return None;
        }
        let guess = match (&self.fails, self.trend) {
            (
                Some(Failure {
                    cause: Cause::Obstacle(_),
                    ..
                }),
                _,
            )
            | (_, None) => low.midpoint(high),
            (
                _,
                Some(Trend {
                    count,
                    hours,
                    hours_per_station,
                }),
            ) => {
                let more = (self.budget - hours) / hours_per_station.max(1e-9);
                // A far guess is dear to try, so the count grows at most eightfold at a time.
                ((count as f64 + more) as usize).min(8 * count.max(8))
            }
        };
        // A guess that keeps landing at one end of a wide bracket would crawl.
        let room = if self.fits.is_some() && self.fails.is_some() {
            (high - low) / 8
        } else {
            0
        };
        Some(guess.clamp(low + room, high - room))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hours(count: usize) -> f64 {
        30.0 + 0.75 * count as f64 + 15.0 * (count as f64).sqrt()
    }

    fn search(counts: RangeInclusive<usize>, budget: f64) -> BudgetSearch<'static> {
        BudgetSearch {
            counts,
            budget: Duration::from_hours(budget),
            effort: Effort::Normal,
            remedy: "",
        }
    }

    #[test]
    fn finds_the_last_count_that_fits_in_few_attempts() {
        for budget in [100.0, 285.0, 5000.0] {
            let attempts = std::cell::Cell::new(0);
            let fit = search(12..=50_000, budget).run(&(), |count, _| {
                attempts.set(attempts.get() + 1);
                Ok(Timed {
                    hours: hours(count),
                    found: count,
                })
            });
            let count = fit.unwrap().found;
            assert!(hours(count) <= budget && hours(count + 1) > budget);
            assert!(attempts.get() < 16, "{count} in {attempts:?}");
        }
    }

    #[test]
    fn a_budget_that_is_too_short_says_by_how_much() {
        let fit = search(16..=100, 100.0).run(&(), |count, _| {
            Ok(Timed {
                hours: hours(count),
                found: (),
            })
        });
        let Err(Setback::Failed(refusal)) = fit else {
            panic!("{fit:?}")
        };
        assert!(refusal.to_string().contains("2.0 h too short"), "{refusal}");
    }
}
