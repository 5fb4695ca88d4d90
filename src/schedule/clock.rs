//! The one model of time: sailing, towing, handling, working hours, weather and calls.
//!
//! [`Clock`] says when work can start and end, given the arrival. The timetable, the choice of
//! calls, the judging of cruises and the budgets all step it, so what is optimised is what is
//! printed.
//!
//! A local search cannot step a clock through a whole leg for each move. It takes the clock's
//! openings, and its [`Pace`], the same rules as a sum over transits. A test holds them together.

use super::{
    days::{DayCount, DayLimit},
    distances::CENTIMETRES_PER_MILE,
    links::Timers,
    task::Work,
};
use crate::{
    base::error::{Error, error},
    model::{TimeRules, WorkHours},
    tour::Cost,
};

/// How many times more a mile's worth of time counts than a mile, when time is what is minimised.
pub(super) const TIME_OVER_DISTANCE: Cost = 256;

/// Hours by which a vessel that waits in port still aims to be early for the end of a window.
const CUSHION_H: f64 = 1.0 / 60.0;

/// The rules of time. Times are hours from departure.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Clock {
    pub(super) rules: TimeRules,
    /// Departure, in hours from 1970.
    pub(super) epoch: f64,
    /// The hours that the time zone is ahead of UTC by then, if there is one.
    pub(super) zone_offset: Option<f64>,
    pub(super) days: Option<DayLimit>,
    /// Vessels with the same number take as long over any work, and do it in the same hours.
    pub manner: usize,
}

/// Where a vessel has come to in its timetable.
#[derive(Debug, Clone, Copy)]
pub(crate) struct VesselTime {
    pub now: f64,
    /// When the last catch is worked up.
    pub(super) ready: f64,
    /// Miles of the next transit that the last tow covered.
    towed: f64,
    /// Hours that this leg has spent waiting for windows.
    pub(super) waited: f64,
    /// Hours by which this leg could have begun later, with all its work in the same openings.
    spare: f64,
    /// When its last call ended.
    pub(super) left_port: f64,
    pub(super) today: DayCount,
}

impl Default for VesselTime {
    fn default() -> Self {
        Self {
            now: 0.0,
            ready: 0.0,
            towed: 0.0,
            waited: 0.0,
            spare: f64::INFINITY,
            left_port: 0.0,
            today: DayCount::default(),
        }
    }
}

impl VesselTime {
    /// Ready for work at this hour.
    pub(super) fn at(now: f64) -> Self {
        Self {
            now,
            ..Self::default()
        }
    }

    /// Hours by which this leg could have begun later, and still have come this far by now.
    pub(super) fn free_delay(self) -> f64 {
        self.waited.min(self.spare)
    }

    /// Whether its day has as much room left as at a later time of another cruise.
    pub(super) fn has_as_much_room(self, later: Self) -> bool {
        self.today.day < later.today.day || self.today.started <= later.today.started
    }

    /// Notes a wait for some work, whose opening then has `margin` hours left.
    #[inline]
    fn wait(&mut self, hours: f64, margin: f64) {
        self.waited += hours;
        self.spare = self.spare.min(self.waited + (margin - CUSHION_H).max(0.0));
    }
}

/// When work began.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub at: f64,
    /// Hours after its last chance. It is above 0 only if there is no later opening to wait for.
    pub late: f64,
    /// The last hour of the opening that it began in.
    pub(super) closes: f64,
}

impl Clock {
    /// Without a time of departure, the cruise starts as the working day does at `longitude`.
    pub fn new(rules: &TimeRules, longitude: f64) -> Self {
        let opens = match rules.limited_hours().next() {
            Some(WorkHours::Daily { opens, .. }) => Some(opens),
            _ => rules.max_per_day.map(|_| 0.0),
        };
        Self::starting(
            rules,
            opens.map_or(0.0, |opens| opens - longitude / 15.0),
            longitude,
        )
    }

    /// For a survey that has no map. Without a time of departure it starts at midnight.
    pub fn unplaced(rules: &TimeRules) -> Self {
        Self::starting(rules, 0.0, 0.0)
    }

    fn starting(rules: &TimeRules, undated_epoch: f64, longitude: f64) -> Self {
        let calendar = &rules.calendar;
        let epoch = calendar
            .departure
            .map_or(undated_epoch, |time| time.as_second() as f64 / 3600.0);
        Self {
            rules: rules.clone(),
            epoch,
            zone_offset: calendar.local_to_utc(epoch).map(|utc| epoch - utc),
            days: rules
                .max_per_day
                .map(|most| DayLimit::new(most, calendar, epoch, longitude)),
            manner: 0,
        }
    }

    /// Counts those of some earlier `starts` that were on the day of departure toward that day's limit.
    /// They are in hours from the departure.
    pub fn count_earlier(&mut self, starts: impl Iterator<Item = f64>) {
        if let Some(days) = &mut self.days {
            days.started_before = starts.filter(|&start| start >= days.midnight(0)).count() as u32;
        }
    }

    /// Sails a transit, less what the last tow covered of it.
    #[inline]
    pub fn sail(&self, time: &mut VesselTime, miles: f64) {
        time.now += (miles - std::mem::take(&mut time.towed)).max(0.0) / self.rules.speed;
    }

    /// Waits for the last catch and for the work's window, and does it.
    #[inline]
    pub fn work(&self, time: &mut VesselTime, work: &Work) -> Start {
        if work.is_transect {
            let arrival = time.now;
            let start = self.in_spells(work, arrival, |[_, end]| time.now = end);
            let paused = (time.now - start.at - work.hours).max(0.0);
            // A line that stops for the night ends later if it starts later.
            let margin = if work.may_pause() {
                0.0
            } else {
                start.closes - start.at
            };
            time.wait(start.at - arrival, margin);
            time.waited += paused;
            time.towed = 0.0;
            return start;
        }
        let ready = time.now.max(time.ready);
        let start = self.start_of_station(work, ready, time.today);
        if let Some(days) = &self.days {
            time.today = days.count(time.today, start.at);
        }
        time.wait(start.at - ready, start.closes - start.at);
        time.now = start.at;
        self.work_at_once(time, work);
        start
    }

    /// The earliest start on a day that has room for it.
    #[inline]
    fn start_of_station(&self, work: &Work, ready: f64, today: DayCount) -> Start {
        let mut start = self.earliest_start(work, ready);
        if let Some(days) = self.days.as_ref().filter(|_| !work.is_transect) {
            if days.is_over(days.count(today, start.at)) {
                start = self.earliest_start(work, days.next_midnight(start.at));
            }
            start.closes = start.closes.min(days.next_midnight(start.at));
        }
        start
    }

    /// Waits for the last catch, but for no window.
    pub(super) fn work_at_once(&self, time: &mut VesselTime, work: &Work) {
        if work.is_transect {
            time.now += work.hours;
        } else {
            time.now = time.now.max(time.ready) + work.hours;
            time.ready = time.now + self.rules.handling_h;
        }
        time.towed = self.towed_miles(work);
    }

    /// Stays in port for as long as the vessel would wait for the window of some work, so many
    /// miles off.
    pub(super) fn wait_in_port(
        &self,
        time: &mut VesselTime,
        timers: &Timers,
        miles: f64,
        work: &Work,
    ) {
        let arrival = time.now + self.sailing_hours(miles);
        let ready = arrival.max(timers.earliest(work));
        time.now += self.start_of_station(work, ready, time.today).at - arrival;
    }

    /// Sets time aside at the end of a leg that began at `start_h`. Gives the hours.
    pub(super) fn allow_for_weather(&self, time: &mut VesselTime, start_h: f64) -> f64 {
        let hours = self.rules.weather * (time.now - start_h);
        time.now += hours;
        hours
    }

    pub(super) fn with_weather(&self, hours: f64) -> f64 {
        hours * (1.0 + self.rules.weather)
    }

    /// Lies in port between two legs. A call on a date begins when it is `due`, and this gives the
    /// hours by which that is missed.
    pub(super) fn call(&self, time: &mut VesselTime, due: Option<f64>) -> f64 {
        let late = due.map_or(0.0, |due| (time.now - due).max(0.0));
        time.now = time.now.max(due.unwrap_or(0.0)) + self.rules.call_h;
        time.left_port = time.now;
        time.waited = 0.0;
        time.spare = f64::INFINITY;
        late
    }

    #[inline]
    pub(super) fn earliest_start(&self, work: &Work, ready: f64) -> Start {
        if work.window == WorkHours::Any {
            return Start {
                at: ready,
                late: 0.0,
                closes: f64::INFINITY,
            };
        }
        let around = self.around(work, ready);
        let opening = around.best(ready);
        Start {
            at: ready.max(opening.opens),
            closes: opening.closes,
            late: if around.next.is_some() {
                0.0
            } else {
                ready - opening.closes
            },
        }
    }

    /// Why some work has no opening at or after an hour, unless its dates have just passed.
    pub(crate) fn why_shut(&self, work: &Work, hours: f64) -> Option<Error> {
        let around = self.around(work, hours);
        if around.next.is_some() || (work.window.has_dates() && around.missed.is_some()) {
            return None;
        }
        let title = work.title();
        if work.window.has_dates() && work.window.each_day() != WorkHours::Any {
            return Some(error!(
                Infeasible,
                "{title} has no time to be worked in its window, {}; widen the dates or the hours",
                work.window
            ));
        }
        let position = work.entry.position;
        let day = ((self.epoch + hours) / 24.0).floor() as i64 + 1;
        let date = self.rules.calendar.date(hours);
        Some(match (self.hours_on(work, day), work.window.each_day()) {
            (Some([start, end]), _) => error!(
                Infeasible,
                "{title} takes {:.1} h, which is {:.1} h more than its working hours last; \
                 widen them, or give --work-rule start",
                work.hours,
                super::verdict::tenths_up(work.hours - (end - start))
            ),
            (None, WorkHours::Night) => error!(
                Infeasible,
                "there is midnight sun at {position} on {date}, so {title} has no night to \
                 be worked in; change --depart, or give hours such as 22:00-04:00"
            ),
            (None, _) => error!(
                Infeasible,
                "it is polar night at {position} on {date}, so daylight leaves no time to work; \
                 change --depart, or give hours such as --work-hours 08:00-16:00"
            ),
        })
    }

    /// The miles that work makes good toward the next stop.
    fn towed_miles(&self, work: &Work) -> f64 {
        work.towed_h * self.rules.tow_speed
    }

    /// The hours that the last tow saves of a long transit.
    pub(super) fn credit(&self, time: VesselTime) -> f64 {
        self.sailing_hours(time.towed)
    }

    /// The miles after some work that take no time, since they are towed or the catch must be
    /// waited for.
    pub(super) fn free_miles(&self, work: &Work) -> f64 {
        self.rules.handling_h * self.rules.speed + self.towed_miles(work)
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

    /// For distances that are taken to be longer by a `margin`.
    pub(super) fn pace(&self, margin: f64) -> Pace {
        Pace {
            hours_per_centimetre: (1.0 + margin) / (CENTIMETRES_PER_MILE * self.rules.speed),
            handling_h: self.rules.handling_h,
            call_h: self.rules.call_h,
            weather: self.with_weather(1.0),
        }
    }
}

/// The clock's rules as a sum over transits. With no windows, a leg's sum is the clock's time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pace {
    /// A factor, which keeps a division out of the search's inner loop.
    hours_per_centimetre: f64,
    handling_h: f64,
    pub call_h: f64,
    /// The factor that adds the allowance for weather.
    pub weather: f64,
}

/// What a transit adds to a leg.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Price {
    /// What the search minimises: the hours and a little for each mile, with the tow's credit
    /// added back so that it is never negative.
    pub cost: f64,
    pub hours: f64,
}

impl Pace {
    #[inline(always)]
    pub fn sailing_hours(&self, centimetres: Cost) -> f64 {
        centimetres as f64 * self.hours_per_centimetre
    }

    /// `credit` is what the tow before it saves.
    #[inline(always)]
    pub fn transit(&self, centimetres: Cost, credit: f64, between_tasks: bool) -> Price {
        let sailing = self.sailing_hours(centimetres);
        let hours = (sailing - credit).max(if between_tasks { self.handling_h } else { 0.0 });
        Price {
            cost: hours + credit + sailing / TIME_OVER_DISTANCE as f64,
            hours,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;
    use crate::{
        base::error::Result,
        geodesy::{Duration, Position},
        model::{Layers, Request, Settings},
        schedule::task::End,
    };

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
        let work = Work::at(
            "",
            End {
                place: 0,
                position: Position { lat, lon },
            },
            1.0,
            rules.work_hours,
        );
        let clock = Clock::new(&rules, lon);
        clock.why_shut(&work, 0.0).map_or(Ok(()), Err)?;
        Ok(clock.work(&mut VesselTime::default(), &work).at)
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
                (60.0 * wait(set, "night", lat, lon).unwrap()) < 1.0,
                "{set}"
            );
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
        assert_eq!(wait("2027-12-21T12:00", "night", 75.0, 20.0), Ok(0.0));
        let refusal = wait("2027-06-21", "night", 75.0, 20.0).unwrap_err();
        assert!(refusal.to_string().contains("midnight sun"));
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
            let (clock, work) = (Clock::new(&rules, 0.0), Work::unplaced(&rules, hours));
            let miles = |centimetres| centimetres as f64 / CENTIMETRES_PER_MILE;
            const TO_PORT: Cost = 9_000_000;

            let mut time = VesselTime::default();
            for &centimetres in [TO_PORT].iter().chain(&between) {
                clock.sail(&mut time, miles(centimetres));
                clock.work(&mut time, &work);
            }
            let (pace, credit) = (clock.pace(0.0), clock.credit(time));
            clock.sail(&mut time, miles(TO_PORT));

            let ends = hours * (between.len() + 1) as f64
                + pace.transit(TO_PORT, 0.0, false).hours
                + pace.transit(TO_PORT, credit, false).hours;
            let (mut by_pace, mut by_free_miles) = (ends, ends);
            for &centimetres in &between {
                by_pace += pace.transit(centimetres, credit, true).hours;
                let paid_for = miles(centimetres).max(clock.free_miles(&work));
                by_free_miles += clock.sailing_hours(paid_for) - credit;
            }
            prop_assert!((by_pace - time.now).abs() < 1e-9);
            prop_assert!((by_free_miles - time.now).abs() < 1e-9);
        }
    }
}
