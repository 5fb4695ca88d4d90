//! The one model of time: sailing, towing, handling, working hours and calls.
//!
//! [`Clock`] says when a task can start and end, given the arrival. The timetable, the choice of
//! calls, the judging of cruises and the budgets all step it, so what is optimised is what is
//! printed.
//!
//! A local search cannot step a clock through a whole leg for each move. It takes [`Pace`], the
//! same rules as a sum over transits. A test holds the two together.

use super::{distances::CENTIMETRES_PER_MILE, problem::Task, sun};
use crate::{
    base::error::{Error, Result, error},
    geodesy::Position,
    model::{TimeRules, WorkHours},
    tour::Cost,
};

/// How many times more a mile's worth of time counts than a mile, when time is what is minimised.
pub(super) const TIME_OVER_DISTANCE: Cost = 256;

/// The rules of time. Times are hours from departure.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    rules: TimeRules,
    /// Departure, in hours from 1970.
    epoch: f64,
}

/// Where a vessel has come to in its timetable.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct VesselTime {
    pub now: f64,
    /// When the last catch is worked up.
    ready: f64,
    /// Miles of the next transit that the last tow covered.
    towed: f64,
}

impl Clock {
    /// Without a time of departure, the cruise starts as the working day does at `longitude`.
    pub fn new(rules: TimeRules, longitude: f64) -> Self {
        match (rules.calendar.departure, rules.work_hours) {
            (None, WorkHours::Daily { opens, .. }) => Self {
                rules,
                epoch: opens - longitude / 15.0,
            },
            _ => Self::unplaced(rules),
        }
    }

    /// For a survey that has no map. Without a time of departure it starts at midnight.
    pub fn unplaced(rules: TimeRules) -> Self {
        let departure = rules.calendar.departure;
        Self {
            rules,
            epoch: departure.map_or(0.0, |time| time.as_second() as f64 / 3600.0),
        }
    }

    /// Sails a transit, less what the last tow covered of it.
    pub fn sail(&self, time: &mut VesselTime, miles: f64) {
        time.now += (miles - std::mem::take(&mut time.towed)).max(0.0) / self.rules.speed;
    }

    /// Waits for the last catch and for the task's window, and does it. Gives the hour it started.
    pub fn work(&self, time: &mut VesselTime, task: &Task) -> Result<f64> {
        let start = self.earliest_start(task, time.now.max(time.ready))?;
        time.now = start;
        self.work_at_once(time, task);
        Ok(start)
    }

    /// Does a task with no waiting.
    pub(super) fn work_at_once(&self, time: &mut VesselTime, task: &Task) {
        time.now += task.hours;
        time.ready = time.now + self.rules.handling_h;
        time.towed = self.towed_miles(task);
    }

    /// Lies in port between two legs.
    pub fn call(&self, time: &mut VesselTime) {
        time.now += self.rules.call_h;
    }

    fn earliest_start(&self, task: &Task, ready: f64) -> Result<f64> {
        let position = task.entry.position;
        match task.window {
            WorkHours::Any => Ok(ready),
            WorkHours::Daily { opens, length } => {
                let since_opening =
                    (self.epoch + ready + position.lon / 15.0 - opens).rem_euclid(24.0);
                Ok(if since_opening <= length {
                    ready
                } else {
                    ready + 24.0 - since_opening
                })
            }
            WorkHours::Daylight => match sun::next_daylight(position, self.epoch + ready) {
                Some(light) => Ok((light - self.epoch).max(ready)),
                None => Err(self.polar_night(position, ready)),
            },
        }
    }

    fn polar_night(&self, position: Position, hours: f64) -> Error {
        let time = self.rules.calendar.time(hours);
        let date = time
            .map(|time| time.strftime("%F").to_string())
            .unwrap_or_default();
        error!(
            Infeasible,
            "it is polar night at {position} on {date}, so --work-hours daylight leaves no time \
             to work; change --depart, or give hours such as --work-hours 08:00-16:00"
        )
    }

    /// The miles that a task makes good toward the next stop.
    fn towed_miles(&self, task: &Task) -> f64 {
        task.hours * self.rules.tow_speed
    }

    /// The miles after a task that take no time, since they are towed or the catch must be waited
    /// for.
    pub(super) fn free_miles(&self, task: &Task) -> f64 {
        self.rules.handling_h * self.rules.speed + self.towed_miles(task)
    }

    pub(super) fn sailing_hours(&self, miles: f64) -> f64 {
        miles / self.rules.speed
    }

    /// The hours that miles are worth between cruises that take as long.
    pub(super) fn tie_break(&self, miles: f64) -> f64 {
        self.sailing_hours(miles) / TIME_OVER_DISTANCE as f64
    }

    /// Whether a transit can be too short to save time, so that the quickest order is not the
    /// shortest.
    pub(super) fn has_handling(&self) -> bool {
        self.rules.handling_h > 0.0
    }

    /// The hours that a task's tow saves, halved: see [`Pace`].
    pub(super) fn half_credit(&self, task: &Task) -> f64 {
        self.sailing_hours(self.towed_miles(task)) / 2.0
    }

    pub(super) fn pace(&self) -> Pace {
        Pace {
            hours_per_centimetre: 1.0 / (CENTIMETRES_PER_MILE * self.rules.speed),
            handling_h: self.rules.handling_h,
            call_h: self.rules.call_h,
        }
    }
}

/// The clock's rules as a sum over transits, each the same either way round.
///
/// To make it so, half of a tow is credited to the transit before it and half to the one after.
/// Nights are left out. With equal station times and no nights, a leg's sum is the clock's time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pace {
    /// A factor, which keeps a division out of the search's inner loop.
    hours_per_centimetre: f64,
    handling_h: f64,
    pub call_h: f64,
}

/// What a transit or a detour adds to a leg.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Price {
    /// What the search minimises, in hours: of sailing, and with handling time also of waiting.
    pub cost: f64,
    /// What counts against the limit on a leg.
    pub hours: f64,
}

impl Pace {
    /// `credit` is the sum of the half credits at its two ends.
    #[inline(always)]
    pub fn transit(&self, centimetres: Cost, credit: f64, between_stations: bool) -> Price {
        let sailing = centimetres as f64 * self.hours_per_centimetre;
        let hours = if between_stations {
            (sailing - credit).max(self.handling_h)
        } else {
            sailing - credit
        };
        let cost = if self.handling_h > 0.0 {
            hours + credit + sailing / TIME_OVER_DISTANCE as f64
        } else {
            sailing
        };
        Price { cost, hours }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;
    use crate::geodesy::Duration;
    use crate::model::Layers;
    use crate::model::Request;
    use crate::model::Settings;
    use crate::schedule::problem::End;

    fn rules(request: Request) -> TimeRules {
        Settings::parse(&request, &Layers::default()).unwrap().time
    }

    /// The hours that a vessel which is there at departure must wait.
    fn wait(depart: &str, work_hours: &str, lat: f64, lon: f64) -> Result<f64> {
        let rules = rules(Request {
            depart: Some(depart.into()),
            work_hours: Some(work_hours.into()),
            ..Request::default()
        });
        let task = Task::at(
            "",
            End {
                place: 0,
                position: Position { lat, lon },
            },
            1.0,
            rules.work_hours,
        );
        Clock::new(rules, lon).work(&mut VesselTime::default(), &task)
    }

    /// Sunrise and sunset in UTC, from PyEphem 4.2 with the almanacs' 34' of refraction.
    const ALMANAC: [(f64, f64, &str, &str); 5] = [
        (69.65, 18.96, "2027-02-01T08:25:16", "2027-02-01T13:31:12"),
        (41.52, -70.67, "2027-09-15T10:22:48", "2027-09-15T22:52:16"),
        (52.0, -179.5, "2027-06-21T15:37:52", "2027-06-22T08:21:51"),
        (-54.8, -68.3, "2030-07-01T12:58:01", "2030-07-01T20:16:28"),
        (76.5, 25.0, "2027-04-10T01:44:05", "2027-04-10T19:04:38"),
    ];

    #[test]
    fn sun_times_match_an_almanac() {
        for (lat, lon, rise, set) in ALMANAC {
            let wait_from = |time: &str, minutes: i64| {
                let depart = time.parse::<jiff::civil::DateTime>().unwrap()
                    + jiff::SignedDuration::from_mins(minutes);
                60.0 * wait(&depart.to_string(), "daylight", lat, lon).unwrap()
            };
            assert!((wait_from(rise, -60) - 60.0).abs() < 1.0, "{rise}");
            assert!(
                wait_from(set, -1) == 0.0 && wait_from(set, 1) > 60.0,
                "{set}"
            );
        }
    }

    #[test]
    fn midnight_sun_works_and_polar_night_does_not() {
        assert_eq!(wait("2027-06-21T23:00Z", "daylight", 75.0, 20.0), Ok(0.0));
        let refusal = wait("2027-12-21", "daylight", 75.0, 20.0).unwrap_err();
        assert!(refusal.to_string().contains("polar night"));
    }

    #[test]
    fn a_window_is_in_solar_time_and_may_span_midnight() {
        assert_eq!(
            wait("2027-02-01T02:00+01:00", "06:00-18:00", 70.0, 30.0),
            Ok(3.0)
        );
        assert_eq!(wait("2027-02-01 01:00", "20:00-04:00", 70.0, 30.0), Ok(0.0));
        assert_eq!(wait("2027-02-01T03:00", "20-4", 70.0, 30.0), Ok(15.0));
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(200))]

        #[test]
        fn the_searches_sums_are_the_clocks_time(
            between in vec(0..5_000_000i64, 0..8),
            hours in 0.0..3.0,
            handling in 0.0..2.0,
            tow_speed in 0.0..6.0,
        ) {
            let handling_time = Duration::from_hours(handling);
            let rules = rules(Request { handling_time, tow_speed, ..Request::default() });
            let (clock, task) = (Clock::new(rules, 0.0), Task::unplaced(&rules, hours));
            let (pace, half) = (clock.pace(), clock.half_credit(&task));
            let miles = |centimetres| centimetres as f64 / CENTIMETRES_PER_MILE;
            const TO_PORT: Cost = 9_000_000;

            let mut time = VesselTime::default();
            for &centimetres in [TO_PORT].iter().chain(&between) {
                clock.sail(&mut time, miles(centimetres));
                clock.work(&mut time, &task).unwrap();
            }
            clock.sail(&mut time, miles(TO_PORT));

            let work = hours * (between.len() + 1) as f64;
            let ends = work + 2.0 * pace.transit(TO_PORT, half, false).hours;
            let (mut by_pace, mut by_free_miles) = (ends, ends);
            for &centimetres in &between {
                by_pace += pace.transit(centimetres, 2.0 * half, true).hours;
                let paid_for = miles(centimetres).max(clock.free_miles(&task));
                by_free_miles += clock.sailing_hours(paid_for) - 2.0 * half;
            }
            prop_assert!((by_pace - time.now).abs() < 1e-9);
            prop_assert!((by_free_miles - time.now).abs() < 1e-9);
        }
    }
}
