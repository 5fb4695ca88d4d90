//! The rules of time: sailing, towing, handling and working hours.

use jiff::{Timestamp, civil::DateTime, tz::Offset};

use super::sun;
use crate::{
    Request,
    error::{Result, bail, error},
    geodesy::Position,
};

#[derive(Debug, Clone, Copy, PartialEq)]
enum WorkHours {
    Any,
    Daylight,
    /// Hours of local mean solar time: when the window opens, and how long it stays so.
    Window(f64, f64),
}

/// Times are hours from departure, and speeds are knots.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Timing {
    pub speed: f64,
    pub tow_speed: f64,
    pub handling: f64,
    pub call_time: f64,
    pub depart: Option<Timestamp>,
    work_hours: WorkHours,
    /// Departure, in hours from 1970.
    epoch: f64,
}

/// A vessel's state as it leaves a stop.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Clock {
    pub now: f64,
    /// When the last catch is worked up.
    ready: f64,
    /// Miles of the next transit that the last tow covered.
    towed: f64,
}

impl Timing {
    pub fn new(request: &Request) -> Result<Self> {
        let depart = request.depart.as_deref().map(parse_time).transpose()?;
        let work_hours = request
            .work_hours
            .as_deref()
            .map_or(Ok(WorkHours::Any), parse_work_hours)?;
        if work_hours == WorkHours::Daylight && depart.is_none() {
            bail!(
                Input,
                "--work-hours daylight needs a date; add --depart, like --depart 2027-06-01T08:00"
            );
        }
        Ok(Self {
            speed: request.speed,
            tow_speed: request.tow_speed,
            handling: request.handling_time.hours(),
            call_time: request.call_time.hours(),
            depart,
            work_hours,
            epoch: depart.map_or(0.0, |time| time.as_second() as f64 / 3600.0),
        })
    }

    /// Whether there are hours in which no station may start.
    pub fn has_nights(&self) -> bool {
        self.work_hours != WorkHours::Any
    }

    /// Without a time of departure, has the cruise start at `start` as the working day does.
    pub fn starting_at(mut self, start: Position) -> Self {
        if let (None, WorkHours::Window(opens, _)) = (self.depart, self.work_hours) {
            self.epoch = opens - start.lon / 15.0;
        }
        self
    }

    /// The UTC time, to the second, so many hours after departure.
    pub fn time(&self, hours: f64) -> Option<Timestamp> {
        Timestamp::from_second(
            self.depart?
                .as_second()
                .saturating_add((hours * 3600.0).round() as i64),
        )
        .ok()
    }

    pub fn sail(&self, clock: &mut Clock, miles: f64) {
        clock.now += (miles - std::mem::take(&mut clock.towed)).max(0.0) / self.speed;
    }

    /// Works a station of so many hours, and gives the time spent waiting to start it.
    pub fn work(&self, clock: &mut Clock, position: Position, hours: f64) -> Result<f64> {
        let ready = clock.now.max(clock.ready);
        let start = match self.work_hours {
            WorkHours::Any => ready,
            WorkHours::Window(opens, length) => {
                let into_day = (self.epoch + ready + position.lon / 15.0 - opens).rem_euclid(24.0);
                if into_day <= length {
                    ready
                } else {
                    ready + 24.0 - into_day
                }
            }
            WorkHours::Daylight => sun::next_daylight(position, self.epoch + ready)
                .map(|light| (light - self.epoch).max(ready))
                .ok_or_else(|| {
                    let date = self
                        .time(ready)
                        .map(|time| time.strftime("%F").to_string())
                        .unwrap_or_default();
                    error!(
                        Infeasible,
                        "it is polar night at {position} on {date}, so --work-hours daylight \
                         leaves no time to work; change --depart, or give hours such as \
                         --work-hours 08:00-16:00"
                    )
                })?,
        };
        let wait = start - clock.now;
        *clock = Clock {
            now: start + hours,
            ready: start + hours + self.handling,
            towed: hours * self.tow_speed,
        };
        Ok(wait)
    }
}

fn parse_time(text: &str) -> Result<Timestamp> {
    let text = text.trim().trim_end_matches("UTC").trim_end();
    let time = text.parse::<Timestamp>().or_else(|_| {
        text.parse::<DateTime>()
            .and_then(|time| Offset::UTC.to_timestamp(time))
    });
    // The formulae for the Sun hold for these years.
    let time = time
        .ok()
        .filter(|&time| (1900..2200).contains(&Offset::UTC.to_datetime(time).year()));
    time.ok_or_else(|| {
        error!(
            Input,
            "--depart: '{text}' is not a time from 1900 to 2199; write it like 2027-02-01T08:00 \
             (UTC) or 2027-02-01T09:00+01:00"
        )
    })
}

fn parse_work_hours(text: &str) -> Result<WorkHours> {
    if text.trim().eq_ignore_ascii_case("daylight") {
        return Ok(WorkHours::Daylight);
    }
    let hour = |part: &str| {
        let (hours, minutes) = part.trim().split_once(':').unwrap_or((part.trim(), "0"));
        let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
        Some(f64::from(hours.parse::<u8>().ok()?) + f64::from(minutes) / 60.0)
            .filter(|&hour| hour <= 24.0)
    };
    match text
        .split_once(['-', '–'])
        .and_then(|(opens, closes)| hour(opens).zip(hour(closes)))
    {
        Some((opens, closes)) if closes > opens => Ok(WorkHours::Window(opens, closes - opens)),
        Some((opens, closes)) if closes < opens && opens - closes < 24.0 => {
            Ok(WorkHours::Window(opens, 24.0 - (opens - closes)))
        }
        _ => bail!(
            Input,
            "--work-hours: '{text}' is not a span of hours; write daylight, or two different \
             times like 06:00-18:00"
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timing(depart: &str, work_hours: &str) -> Timing {
        Timing::new(&Request {
            depart: Some(depart.into()),
            work_hours: Some(work_hours.into()),
            ..Request::default()
        })
        .unwrap()
    }

    fn wait(timing: Timing, lat: f64, lon: f64) -> Result<f64> {
        timing.work(&mut Clock::default(), Position { lat, lon }, 1.0)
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
                let depart = parse_time(time).unwrap() + jiff::SignedDuration::from_mins(minutes);
                60.0 * wait(timing(&depart.to_string(), "daylight"), lat, lon).unwrap()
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
        assert_eq!(
            wait(timing("2027-06-21T23:00Z", "daylight"), 75.0, 20.0),
            Ok(0.0)
        );
        assert!(
            wait(timing("2027-12-21", "daylight"), 75.0, 20.0)
                .unwrap_err()
                .to_string()
                .contains("polar night")
        );
    }

    #[test]
    fn a_window_is_in_solar_time_and_may_span_midnight() {
        assert_eq!(
            wait(timing("2027-02-01T02:00+01:00", "06:00-18:00"), 70.0, 30.0),
            Ok(3.0)
        );
        assert_eq!(
            wait(timing("2027-02-01 01:00", "20:00-04:00"), 70.0, 30.0),
            Ok(0.0)
        );
        assert_eq!(
            wait(timing("2027-02-01T03:00", "20-4"), 70.0, 30.0),
            Ok(15.0)
        );
    }
}
