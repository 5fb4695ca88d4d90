//! The options about time, parsed. `schedule::Clock` applies them.

use std::fmt;

use jiff::{Timestamp, civil::Date};
use serde::{Deserialize, Serialize};

use super::{calendar::Calendar, choices::WorkRule, request::Request};
use crate::base::{
    error::{Result, bail},
    text::parse_number,
};

/// What decides how long a cruise takes, besides its miles.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct TimeRules {
    /// Knots between stations.
    pub speed: f64,
    /// Knots along a transect.
    pub survey_speed: f64,
    /// Knots made good toward the next stop while on station.
    pub tow_speed: f64,
    /// Hours at a station that has no time of its own.
    pub station_h: f64,
    /// Hours from the end of one station until the next may start.
    pub handling_h: f64,
    /// Hours in port at a call.
    pub call_h: f64,
    /// For a line or a station that has no window of its own.
    pub work_hours: WorkHours,
    /// For such a station, in place of those.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station_hours: Option<WorkHours>,
    pub work_rule: WorkRule,
    /// The share of each leg's time that is added to it.
    pub weather: f64,
    /// Metres a minute.
    pub winch_speed: Option<f64>,
    /// The stations that may start in one local day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_per_day: Option<usize>,
    pub calendar: Calendar,
}

impl TimeRules {
    pub(super) fn parse(request: &Request) -> Result<Self> {
        let calendar = Calendar::new(request.depart.as_deref(), request.time_zone.as_deref())?;
        let hours = |option: &str, text: &Option<String>| -> Result<_> {
            let hours = text.as_deref().map(WorkHours::daily).transpose();
            match hours.map_err(|error| error.within(option))? {
                Some(hours)
                    if hours.follows_the_sun()
                        && calendar.departure.is_none()
                        && request.fleet.is_none() =>
                {
                    bail!(
                        Input,
                        "{option} {hours} needs a date; add --depart, like --depart 2027-06-01T08:00"
                    )
                }
                hours => Ok(hours),
            }
        };
        let work_hours = hours("--work-hours", &request.work_hours)?.unwrap_or(WorkHours::Any);
        let station_hours = hours("--station-hours", &request.station_hours)?;
        Ok(Self {
            speed: request.speed,
            survey_speed: request.survey_speed,
            tow_speed: request.tow_speed,
            station_h: request.station_time.hours(),
            handling_h: request.handling_time.hours(),
            call_h: request.call_time.hours(),
            work_hours,
            station_hours,
            work_rule: request.work_rule.unwrap_or(WorkRule::Start),
            weather: request.weather.unwrap_or(0.0) / 100.0,
            winch_speed: request.winch_speed,
            max_per_day: request.max_per_day,
            calendar,
        })
    }

    /// For a station that has no window of its own.
    pub fn hours_of_stations(&self) -> WorkHours {
        self.station_hours.unwrap_or(self.work_hours)
    }

    /// Those of the lines and of the stations, unless they are any time.
    pub fn limited_hours(&self) -> impl Iterator<Item = WorkHours> {
        let both = [self.work_hours, self.hours_of_stations()];
        both.into_iter().filter(|&hours| hours != WorkHours::Any)
    }
}

/// When work may be done.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum WorkHours {
    Any,
    /// From sunrise to sunset, at that place and date.
    Daylight,
    Night,
    /// The same hours each day, by the time zone or else in local mean solar time. They may span
    /// midnight.
    Daily {
        opens: f64,
        length: f64,
    },
    Dates {
        from: Timestamp,
        until: Timestamp,
        /// The hours of each of those days, if not all.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        hours: Option<DayHours>,
    },
}

/// The hours of a day, between some dates.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DayHours {
    Daylight,
    Night,
    Daily { opens: f64, length: f64 },
}

impl WorkHours {
    pub fn has_dates(self) -> bool {
        matches!(self, Self::Dates { .. })
    }

    /// Without its dates.
    #[inline]
    pub fn each_day(self) -> Self {
        let Self::Dates { hours, .. } = self else {
            return self;
        };
        match hours {
            None => Self::Any,
            Some(DayHours::Daylight) => Self::Daylight,
            Some(DayHours::Night) => Self::Night,
            Some(DayHours::Daily { opens, length }) => Self::Daily { opens, length },
        }
    }

    pub fn follows_the_sun(self) -> bool {
        matches!(self, Self::Daylight | Self::Night)
    }

    /// Hours that come round every day.
    pub fn daily(text: &str) -> Result<Self> {
        let (opens, closes) = text.split_once(['-', '–']).unwrap_or_default();
        match (
            &*text.trim().to_lowercase(),
            hour_of_day(opens).zip(hour_of_day(closes)),
        ) {
            ("daylight" | "day", _) => Ok(Self::Daylight),
            ("night", _) => Ok(Self::Night),
            ("any", _) | (_, Some((0.0, 24.0))) => Ok(Self::Any),
            (_, Some((opens, closes))) if (closes - opens) % 24.0 != 0.0 => Ok(Self::Daily {
                opens,
                length: (closes - opens).rem_euclid(24.0),
            }),
            _ => bail!(
                Input,
                "'{text}' is not a span of hours; write daylight, night, or two different times \
                 like 06:00-18:00"
            ),
        }
    }

    /// Daily hours, dates, or dates with daily hours after them.
    pub fn of_station(text: &str, calendar: &Calendar) -> Result<Self> {
        let parts = text.trim().rsplit_once(' ').and_then(|(dates, hours)| {
            Some((
                dates.trim_end_matches([' ', ',']),
                Self::daily(hours).ok()?,
                hours,
            ))
        });
        // In "2027-02-03 06:00-05:00/2027-02-05 18:00-05:00" the last word is a time with its offset.
        let is_offset = |dates: &str, hours: &str| {
            dates.contains(':')
                && !dates
                    .rsplit('/')
                    .next()
                    .is_some_and(|last| last.contains(':'))
                && hours.contains(':')
        };
        if let Some((dates, daily, _)) = parts.filter(|&(dates, _, hours)| !is_offset(dates, hours))
            && let Self::Dates { from, until, .. } =
                Self::without_both(dates, calendar).unwrap_or(Self::Any)
        {
            let hours = match daily {
                Self::Daylight => Some(DayHours::Daylight),
                Self::Night => Some(DayHours::Night),
                Self::Daily { opens, length } => Some(DayHours::Daily { opens, length }),
                Self::Any | Self::Dates { .. } => None,
            };
            return Ok(Self::Dates { from, until, hours });
        }
        Self::without_both(text, calendar)
    }

    /// Daily hours, a date, or two times with a slash between.
    fn without_both(text: &str, calendar: &Calendar) -> Result<Self> {
        let date = text.trim().trim_end_matches("T00:00:00");
        if date.len() == "2027-02-03".len() && date.parse::<Date>().is_ok() {
            return Ok(Self::Dates {
                from: calendar.parse(date)?,
                until: calendar.parse_end(date)?,
                hours: None,
            });
        }
        // A zone's name has slashes too, within its brackets.
        let is_between = |&(at, _): &(usize, &str)| {
            text[..at].matches('[').count() == text[..at].matches(']').count()
        };
        let Some((slash, _)) = text.match_indices('/').find(is_between) else {
            return Self::daily(text).map_err(|error| {
                error.with_hint(
                    "Dates are written like 2027-02-03, or 2027-02-03T06:00/2027-02-05T18:00, and may have hours after them, like 2027-02-03/2027-02-05 daylight",
                )
            });
        };
        let (from, until) = (
            calendar.parse(&text[..slash])?,
            calendar.parse_end(&text[slash + 1..])?,
        );
        if until < from {
            bail!(
                Input,
                "'{text}' ends before it begins; write the earlier time first"
            );
        }
        Ok(Self::Dates {
            from,
            until,
            hours: None,
        })
    }
}

/// As it can be read back, with dates in UTC.
impl fmt::Display for WorkHours {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let clock = |hour: f64| {
            let seconds = (3600.0 * hour).round() as u32 % 86_400;
            let minutes = format!("{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
            match seconds % 60 {
                0 => minutes,
                seconds => format!("{minutes}:{seconds:02}"),
            }
        };
        match *self {
            Self::Any => f.write_str("any"),
            Self::Daylight => f.write_str("daylight"),
            Self::Night => f.write_str("night"),
            Self::Daily { opens, length } => {
                write!(f, "{}-{}", clock(opens), clock(opens + length))
            }
            Self::Dates {
                from,
                until,
                hours: None,
            } => write!(f, "{from}/{until}"),
            Self::Dates { from, until, .. } => write!(f, "{from}/{until} {}", self.each_day()),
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
pub(crate) fn hours_and_minutes(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
    let seconds = parse_number(seconds).filter(|seconds| (0.0..60.0).contains(seconds))?;
    Some(f64::from(hours.parse::<u16>().ok()?) + f64::from(minutes) / 60.0 + seconds / 3600.0)
}
