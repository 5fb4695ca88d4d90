//! The limit on the stations that a vessel starts in one local day.

use std::sync::Arc;

use super::openings::{Around, Opening};
use crate::model::Calendar;

/// Midnights are looked up for so many days. Later ones are taken to be 24 hours apart.
const KNOWN_DAYS: usize = 800;
/// Hours between the last start of one day and the first of the next.
const HAIR: f64 = 1e-6;

/// The day on which a vessel last started a station, and how many it has started on that day.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct DayCount {
    /// From 0 for the day of departure.
    pub day: u32,
    /// Since its departure.
    pub started: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct DayLimit {
    pub most: u32,
    /// Those that the vessel started on the day of its departure, before that.
    pub started_before: u32,
    /// When each day begins, in hours from departure.
    midnights: Arc<[f64]>,
}

impl DayLimit {
    /// For a departure at `epoch`, in hours from 1970. Without a time zone the days are those of mean
    /// solar time at a `longitude`.
    pub fn new(most: usize, calendar: &Calendar, epoch: f64, longitude: f64) -> Self {
        let midnight = |day: f64| {
            let by_the_clock = calendar.local_to_utc(24.0 * day);
            by_the_clock.unwrap_or(24.0 * day - longitude / 15.0) - epoch
        };
        let mut first = (epoch / 24.0).floor() + 1.0;
        while midnight(first) > HAIR {
            first -= 1.0;
        }
        Self {
            most: u32::try_from(most).unwrap_or(u32::MAX),
            started_before: 0,
            midnights: (0..KNOWN_DAYS)
                .map(|day| midnight(first + day as f64))
                .collect(),
        }
    }

    pub fn midnight(&self, day: u32) -> f64 {
        let known = (day as usize).min(KNOWN_DAYS - 1);
        self.midnights[known] + 24.0 * (day as usize - known) as f64
    }

    pub fn day(&self, hour: f64) -> u32 {
        let hour = hour + HAIR / 2.0;
        // Summer time makes a day an hour longer or shorter.
        let about = (((hour - self.midnights[0]) / 24.0) as u32).min(u32::MAX - 2);
        if hour < self.midnight(about) {
            about.saturating_sub(1)
        } else {
            about + u32::from(hour >= self.midnight(about + 1))
        }
    }

    pub fn next_midnight(&self, hour: f64) -> f64 {
        self.midnight(self.day(hour) + 1)
    }

    /// The count after one more station, which starts at this hour.
    pub fn count(&self, before: DayCount, start: f64) -> DayCount {
        let day = self.day(start);
        let started = if day == before.day {
            before.started + 1
        } else {
            1
        };
        DayCount { day, started }
    }

    pub fn is_over(&self, count: DayCount) -> bool {
        count.started
            + if count.day == 0 {
                self.started_before
            } else {
                0
            }
            > self.most
    }

    pub fn is_full(&self, count: DayCount) -> bool {
        self.is_over(DayCount {
            started: count.started + 1,
            ..count
        })
    }

    /// The hours that one station too many is taken to cost.
    pub fn hours_each(&self) -> f64 {
        24.0 / f64::from(self.most)
    }

    /// The openings round a moment, cut at midnight so that each lies in one day.
    pub fn cut(&self, around: Around, ready: f64) -> Around {
        let part = |opening: Opening, day: u32| {
            let opens = opening.opens.max(self.midnight(day));
            Opening {
                opens,
                closes: opening.closes.min(self.midnight(day + 1) - HAIR).max(opens),
            }
        };
        let missed = around
            .missed
            .map(|missed| part(missed, self.day(missed.closes - HAIR)));
        let Some(next) = around.next else {
            return Around { missed, next: None };
        };
        let day = self.day(ready.max(next.opens));
        let was_open_before = day > 0 && next.opens < self.midnight(day) - HAIR;
        Around {
            missed: if was_open_before {
                Some(part(next, day - 1))
            } else {
                missed
            },
            next: Some(part(next, day)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_follow_summer_time() {
        let calendar = Calendar::new(Some("2027-03-27T12:00"), Some("Europe/Oslo")).unwrap();
        let epoch = calendar.departure.unwrap().as_second() as f64 / 3600.0;
        let days = DayLimit::new(4, &calendar, epoch, 0.0);
        // The 28th has 23 hours.
        assert_eq!(
            [0.0, 11.9, 12.0, 34.9, 35.0].map(|hour| days.day(hour)),
            [0, 0, 1, 1, 2]
        );
    }
}
