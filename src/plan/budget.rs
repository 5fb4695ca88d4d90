//! The most stations that fit into a ship-time budget.

use std::ops::RangeInclusive;

use crate::{
    Effort, Error, ErrorKind, Progress, Request,
    error::{Result, bail},
    limits,
};

/// The most stations that may be drawn beside so many fixed ones.
pub(crate) fn most_stations(request: &Request, fixed: usize) -> usize {
    let is_fleet = request.max_leg.is_some() || request.vessels.is_some_and(|vessels| vessels > 1);
    if is_fleet {
        limits::FLEET_STATIONS
    } else {
        limits::STATIONS
    }
    .saturating_sub(fixed)
}

/// A count whose cruise fits while that of one more station does not, and what the attempt at it
/// gave.
///
/// `attempt` gives a count's hours, or nothing to call the search off. If something else than time
/// stands in the way of one more station, that comes too.
pub(crate) fn most_that_fit<T>(
    counts: RangeInclusive<usize>,
    budget: f64,
    effort: Effort,
    remedy: &str,
    attempt: impl Fn(usize, Effort) -> Result<Option<(f64, T)>>,
    progress: &dyn Progress,
) -> Result<Option<(T, Option<Error>)>> {
    let (least, most) = (*counts.start(), *counts.end().max(counts.start()));
    let mut search = Bracket {
        least,
        most,
        budget,
        fits: None,
        fails: None,
        pace: None,
    };
    let mut count = least;
    // Quick tours find the neighbourhood, and the effort asked for settles it.
    for (pass, effort) in [Effort::Quick, effort].into_iter().enumerate() {
        let mut best = None;
        (search.fits, search.fails) = (None, None);
        let mut obstacle = None;
        loop {
            progress.report(
                "Fitting the budget",
                0.5 * pass as f64 + 0.5 / search.width().max(1.0).sqrt(),
            );
            match attempt(count, effort) {
                Ok(None) => return Ok(None),
                Ok(Some((hours, found))) if hours <= budget => {
                    search.record(count, hours);
                    best = Some(found);
                }
                Ok(Some((hours, _))) => {
                    search.record(count, hours);
                    obstacle = None;
                }
                Err(error) if count > least && error.kind() != ErrorKind::Internal => {
                    (search.fails, obstacle) = (Some((count, f64::INFINITY)), Some(error))
                }
                Err(error) => return Err(error),
            }
            let Some(next) = search.next() else { break };
            count = next;
        }
        count = search.fits.map_or(least, |(count, _)| count);
        match (pass, best, search.fails) {
            (0, ..) => {}
            (_, Some(best), None)
                if most > least && most >= limits::FLEET_STATIONS / 2 && count == most =>
            {
                return Ok(Some((
                    best,
                    Some(crate::error::error!(
                        Input,
                        "{most} is the most that can be planned"
                    )),
                )));
            }
            (_, Some(best), _) => return Ok(Some((best, obstacle))),
            (_, None, fails) => {
                let hours = fails.map_or(budget, |(_, hours)| hours);
                bail!(
                    Infeasible,
                    "--budget of {budget:.1} h is {:.1} h too short: the cruise with the fewest \
                     stations allowed takes {hours:.1} h; {remedy}",
                    hours - budget
                )
            }
        }
    }
    Ok(None)
}

struct Bracket {
    least: usize,
    most: usize,
    budget: f64,
    /// The largest count known to fit and the smallest known not to, with their hours.
    fits: Option<(usize, f64)>,
    fails: Option<(usize, f64)>,
    /// The last count tried and its hours, and the hours that a station adds around there.
    pace: Option<(usize, f64, f64)>,
}

impl Bracket {
    fn record(&mut self, count: usize, hours: f64) {
        *(if hours <= self.budget {
            &mut self.fits
        } else {
            &mut self.fails
        }) = Some((count, hours));
        // Time grows between √n and n, and near counts differ too much by chance to tell the slope.
        let average = hours / count.max(1) as f64;
        let slope = match self.pace {
            Some((last, before, _)) if last.abs_diff(count) > count / 10 => {
                ((hours - before) / (count as f64 - last as f64)).clamp(average / 10.0, average)
            }
            Some((_, _, slope)) => slope,
            None => average / 2.0,
        };
        self.pace = Some((count, hours, slope));
    }

    fn width(&self) -> f64 {
        (self.fails.map_or(self.most + 1, |(count, _)| count)
            - self.fits.map_or(0, |(count, _)| count)) as f64
    }

    fn next(&self) -> Option<usize> {
        let low = self.fits.map_or(self.least, |(count, _)| count + 1);
        let high = self
            .fails
            .map_or(Some(self.most), |(count, _)| count.checked_sub(1))
            .filter(|&high| low <= high)?;
        let guess = match (self.fails, self.pace) {
            (Some((_, f64::INFINITY)), _) | (_, None) => low.midpoint(high),
            (_, Some((count, hours, slope))) => {
                ((count as f64 + (self.budget - hours) / slope.max(1e-9)) as usize)
                    .min(8 * count.max(8))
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

    #[test]
    fn finds_the_last_count_that_fits_in_few_attempts() {
        let hours = |count: usize| 30.0 + 0.75 * count as f64 + 15.0 * (count as f64).sqrt();
        for budget in [100.0, 285.0, 5000.0] {
            let attempts = std::cell::Cell::new(0);
            let attempt = |count, _| {
                attempts.set(attempts.get() + 1);
                Ok(Some((hours(count), count)))
            };
            let (count, _) = most_that_fit(12..=50_000, budget, Effort::Normal, "", attempt, &())
                .unwrap()
                .unwrap();
            assert!(
                hours(count) <= budget && hours(count + 1) > budget && attempts.get() < 16,
                "{count} in {attempts:?}"
            );
        }
        let refusal = most_that_fit(
            16..=100,
            100.0,
            Effort::Normal,
            "",
            |count, _| Ok(Some((hours(count), ()))),
            &(),
        )
        .unwrap_err();
        assert!(refusal.to_string().contains("2.0 h too short"), "{refusal}");
    }
}
