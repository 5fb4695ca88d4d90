//! Dates and times as users give them and are shown them.

use jiff::{
    Timestamp,
    civil::{Date, DateTime},
    fmt::temporal::DateTimeParser,
    tz::{Disambiguation, Offset, TimeZone},
};

use serde::{Deserialize, Serialize};

use crate::base::error::{Result, bail, error};

/// Turns hours from departure into dates, if the departure is known.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Calendar {
    pub departure: Option<Timestamp>,
    /// For times that state no zone, and for those shown. Without one it is UTC.
    #[serde(with = "jiff::fmt::serde::tz::optional")]
    zone: Option<TimeZone>,
}

impl Calendar {
    pub fn new(depart: Option<&str>, zone: Option<&str>) -> Result<Self> {
        let mut calendar = Self {
            departure: None,
            zone: zone.map(find_zone).transpose()?,
        };
        let departure = depart.map(|text| calendar.parse(text)).transpose();
        calendar.departure = departure.map_err(|error| error.within("--depart"))?;
        Ok(calendar)
    }

    /// Shows and reads times in another zone from now on. The departure stays the same moment.
    pub fn set_zone(&mut self, name: &str) -> Result<()> {
        self.zone = Some(find_zone(name)?);
        Ok(())
    }

    pub fn has_zone(&self) -> bool {
        self.zone.is_some()
    }

    /// The UTC time, to the second, so many hours after departure.
    pub fn time(&self, hours: f64) -> Option<Timestamp> {
        let seconds = (hours * 3600.0).round() as i64;
        Timestamp::from_second(self.departure?.as_second().saturating_add(seconds)).ok()
    }

    /// The hours from departure to a time.
    pub fn hours_to(&self, time: Timestamp) -> Option<f64> {
        Some((time.as_second() - self.departure?.as_second()) as f64 / 3600.0)
    }

    /// What the clock shows so many hours after departure.
    pub fn local(&self, hours: f64) -> Option<DateTime> {
        Some(self.zone().to_datetime(self.time(hours)?))
    }

    pub fn date(&self, hours: f64) -> String {
        self.local(hours)
            .map(|time| time.date().to_string())
            .unwrap_or_default()
    }

    pub fn zone_name(&self) -> String {
        let zone = self.zone();
        match (zone.iana_name(), zone.to_fixed_offset()) {
            (Some(name), _) => name.to_owned(),
            (None, Ok(offset)) if !offset.is_zero() => format!("UTC{offset}"),
            (None, _) => "UTC".to_owned(),
        }
    }

    fn zone(&self) -> TimeZone {
        self.zone.clone().unwrap_or(TimeZone::UTC)
    }

    /// An hour by the zone's clock as one in UTC, both counted from 1970, if there is a zone.
    pub fn local_to_utc(&self, hours: f64) -> Option<f64> {
        let zone = self.zone.as_ref()?;
        let shown = Timestamp::from_second((hours * 3600.0).round() as i64).ok()?;
        let time = zone.to_timestamp(Offset::UTC.to_datetime(shown)).ok()?;
        Some(time.as_second() as f64 / 3600.0)
    }

    /// An hour that summer time skips or repeats is refused, as is an offset at odds with a zone.
    pub fn parse(&self, text: &str) -> Result<Timestamp> {
        let text = text.trim();
        let (bare, zone) = match text.strip_suffix("UTC") {
            Some(bare) => (bare.trim_end(), TimeZone::UTC),
            None => (text, self.zone()),
        };
        let unclear = |cause| {
            error!(
                Input,
                "'{text}' is not one time in a known zone ({cause}); write it like \
                 2027-02-01T09:00[Europe/Oslo], or with an offset such as +01:00"
            )
        };
        let time = if bare.contains('[') {
            let parser = DateTimeParser::new().disambiguation(Disambiguation::Reject);
            Some(
                parser
                    .parse_zoned_datetime(bare)
                    .map_err(unclear)?
                    .timestamp(),
            )
        } else if let Ok(time) = bare.parse::<Timestamp>() {
            Some(time)
        } else if let Ok(shown) = bare.parse::<DateTime>() {
            Some(
                zone.to_ambiguous_timestamp(shown)
                    .unambiguous()
                    .map_err(unclear)?,
            )
        } else {
            None
        };
        match time {
            // The formulae for the Sun hold for these years.
            Some(time) if (1900..2200).contains(&Offset::UTC.to_datetime(time).year()) => Ok(time),
            _ => bail!(
                Input,
                "'{text}' is not a time from 1900 to 2199; write it like 2027-02-01T08:00 ({}) or \
                 2027-02-01T09:00+01:00",
                self.zone_name()
            ),
        }
    }

    /// The same, but a date alone means the end of that day.
    pub fn parse_end(&self, text: &str) -> Result<Timestamp> {
        let is_date = !text.contains(':') && text.trim().len() == "2027-02-01".len();
        match text.trim().parse::<Date>().and_then(Date::tomorrow) {
            Ok(next_day) if is_date => self.parse(&next_day.to_string()),
            _ => self.parse(text),
        }
    }
}

fn find_zone(name: &str) -> Result<TimeZone> {
    let zone = TimeZone::get(name.trim()).ok();
    zone.or_else(|| Some(TimeZone::fixed(offset(name)?))).ok_or_else(|| {
        error!(
            Input,
            "--time-zone: '{name}' is no known zone; give a name such as Europe/Oslo or America/Halifax, or an offset such as UTC-2 or +03:00"
        )
    })
}

/// From `UTC-2`, `+03:00` or `GMT+0530`. A plus is ahead of Greenwich.
fn offset(text: &str) -> Option<Offset> {
    const MOST_HOURS: i32 = 14;
    let text = text
        .to_uppercase()
        .replace(' ', "")
        .replace(['−', '–'], "-");
    let signed = ["UTC", "GMT"]
        .iter()
        .find_map(|name| text.strip_prefix(name))
        .unwrap_or(&text);
    let (sign, clock) = match signed.split_at_checked(1)? {
        ("+", clock) => (1, clock),
        ("-", clock) => (-1, clock),
        _ => return None,
    };
    let (hours, minutes) = match clock.split_once(':') {
        Some(parts) => parts,
        None if clock.len() == 4 => clock.split_at_checked(2)?,
        None => (clock, "0"),
    };
    let [hours, minutes] = [hours, minutes].map(|part| part.parse::<u8>().ok().map(i32::from));
    let minutes = 60 * hours.filter(|&hours| hours <= MOST_HOURS)?
        + minutes.filter(|&minutes| minutes < 60)?;
    Offset::from_seconds(sign * 60 * minutes).ok()
}
