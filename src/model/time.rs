//! The options about time, parsed. `schedule::Clock` applies them.

use std::str::FromStr;

use jiff::{
    Timestamp,
    civil::DateTime,
    fmt::temporal::DateTimeParser,
    tz::{Disambiguation, Offset},
};

use super::request::Request;
use crate::{
    base::{
        error::{Error, Result, bail, error},
        limits::{self, Allowed},
        text::parse_number,
    },
    geodesy::Duration,
};

/// What decides how long a cruise takes, besides its miles.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TimeRules {
    /// Knots between stations.
    pub speed: f64,
    /// Knots made good toward the next stop while on station.
    pub tow_speed: f64,
    /// Hours at a station that has no time of its own.
    pub station_h: f64,
    /// Hours from the end of one station until the next may start.
    pub handling_h: f64,
    /// Hours in port at a call.
    pub call_h: f64,
    pub work_hours: WorkHours,
    pub calendar: Calendar,
}

impl TimeRules {
    pub(super) fn parse(request: &Request) -> Result<Self> {
        let departure = request.depart.as_deref().map(parse_time).transpose()?;
        let work_hours = request
            .work_hours
            .as_deref()
            .map_or(Ok(WorkHours::Any), str::parse)?;
        if work_hours == WorkHours::Daylight && departure.is_none() {
            bail!(
                Input,
                "--work-hours daylight needs a date; add --depart, like --depart 2027-06-01T08:00"
            );
        }
        Ok(Self {
            speed: request.speed,
            tow_speed: request.tow_speed,
            station_h: request.station_time.hours(),
            handling_h: request.handling_time.hours(),
            call_h: request.call_time.hours(),
            work_hours,
            calendar: Calendar { departure },
        })
    }
}

/// Turns hours from departure into dates, if the departure is known.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Calendar {
    pub departure: Option<Timestamp>,
}

impl Calendar {
    /// The UTC time, to the second, so many hours after departure.
    pub fn time(self, hours: f64) -> Option<Timestamp> {
        let seconds = (hours * 3600.0).round() as i64;
        Timestamp::from_second(self.departure?.as_second().saturating_add(seconds)).ok()
    }
}

fn parse_time(text: &str) -> Result<Timestamp> {
    let text = text.trim().trim_end_matches("UTC").trim_end();
    let time = if text.contains('[') {
        // An hour that summer time skips or repeats is refused, as is an offset at odds with the
        // zone.
        let parser = DateTimeParser::new().disambiguation(Disambiguation::Reject);
        let zoned = parser.parse_zoned_datetime(text).map_err(|cause| {
            error!(
                Input,
                "--depart: '{text}' is not one time in a known zone ({cause}); write it like \
                 2027-02-01T09:00[Europe/Oslo], or with an offset such as +01:00"
            )
        })?;
        Ok(zoned.timestamp())
    } else {
        text.parse::<Timestamp>()
            .or_else(|_| Offset::UTC.to_timestamp(text.parse::<DateTime>()?))
    };
    match time {
        // The formulae for the Sun hold for these years.
        Ok(time) if (1900..2200).contains(&Offset::UTC.to_datetime(time).year()) => Ok(time),
        _ => bail!(
            Input,
            "--depart: '{text}' is not a time from 1900 to 2199; write it like 2027-02-01T08:00 \
             (UTC) or 2027-02-01T09:00+01:00"
        ),
    }
}

/// When work may start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum WorkHours {
    Any,
    /// From sunrise to sunset, at that place and date.
    Daylight,
    /// The same hours each day, in local mean solar time. They may span midnight.
    Daily {
        opens: f64,
        length: f64,
    },
}

impl FromStr for WorkHours {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim().eq_ignore_ascii_case("daylight") {
            return Ok(Self::Daylight);
        }
        let (opens, closes) = text.split_once(['-', '–']).unwrap_or_default();
        match (hour_of_day(opens), hour_of_day(closes)) {
            (Some(opens), Some(closes)) if closes > opens => Ok(Self::Daily {
                opens,
                length: closes - opens,
            }),
            (Some(opens), Some(closes)) if closes < opens && opens - closes < 24.0 => {
                Ok(Self::Daily {
                    opens,
                    length: 24.0 - (opens - closes),
                })
            }
            _ => bail!(
                Input,
                "--work-hours: '{text}' is not a span of hours; write daylight, or two different \
                 times like 06:00-18:00"
            ),
        }
    }
}

/// Hours since midnight, from `6` or `06:30`.
fn hour_of_day(text: &str) -> Option<f64> {
    let text = text.trim();
    let whole = || text.parse::<u8>().ok().map(f64::from);
    hours_and_minutes(text)
        .or_else(whole)
        .filter(|&hour| hour <= 24.0)
}

/// Hours from `1:30` or `1:30:00`.
fn hours_and_minutes(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
    let seconds = parse_number(seconds).filter(|seconds| (0.0..60.0).contains(seconds))?;
    Some(f64::from(hours.parse::<u16>().ok()?) + f64::from(minutes) / 60.0 + seconds / 3600.0)
}

/// Hours from a cell such as `1.5`, `90min` or `1:30`.
pub(crate) fn parse_hours(text: &str) -> Result<f64> {
    let hours = match hours_and_minutes(text) {
        Some(hours) => hours,
        None => text.parse::<Duration>()?.hours(),
    };
    Allowed::zero_to(limits::HOURS, "hours").check("the time", hours)
}
