//! What the user's fields ask of a station's place in the cruise.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{item::is_default, time::WorkHours};
use crate::{
    base::{
        error::{Error, Result, bail},
        limits::{self, Allowed},
        text::parse_number,
    },
    geodesy::Duration,
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Duties {
    /// In place of `--work-hours`.
    pub window: Option<WorkHours>,
    /// The catch that is expected.
    pub load: Option<f64>,
    pub section: Option<String>,
    /// It is worked before any station of its vessel that has a higher number.
    pub order: Option<f64>,
    /// The names or numbers of the vessels that may work it. With none, any may.
    #[serde(default, skip_serializing_if = "is_default")]
    pub vessels: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub priority: Option<Priority>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub after: Option<Follows>,
}

impl Duties {
    /// With a stratum's window, load and vessels where it has none.
    pub fn or(self, of_stratum: &Self) -> Self {
        Self {
            window: self.window.or(of_stratum.window),
            load: self.load.or(of_stratum.load),
            vessels: if self.vessels.is_empty() {
                of_stratum.vessels.clone()
            } else {
                self.vessels
            },
            ..self
        }
    }

    /// Its vessels as they can be read back, if it is confined to any.
    pub fn vessels_text(&self) -> Option<String> {
        (!self.vessels.is_empty()).then(|| self.vessels.join(";"))
    }
}

/// The entries of a cell that has semicolons between them.
pub(crate) fn entries_of(cell: &str) -> Vec<String> {
    let entries = cell.split(';').map(str::trim);
    entries
        .filter(|entry| !entry.is_empty())
        .map(str::to_owned)
        .collect()
}

/// What one of the user's own stations counts for when time is short.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Priority {
    /// It is never left out.
    Must,
    /// Higher is better.
    Worth(f64),
}

impl Priority {
    pub const MUST: &str = "must";

    pub fn worth(value: f64) -> Result<Self> {
        Ok(Self::Worth(
            Allowed::zero_to(1e12, "").check("a priority", value + 0.0)?,
        ))
    }

    pub fn value(self) -> Option<f64> {
        match self {
            Self::Must => None,
            Self::Worth(value) => Some(value),
        }
    }
}

impl FromStr for Priority {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match parse_number(text) {
            Some(value) => Self::worth(value),
            None if text.trim().eq_ignore_ascii_case(Self::MUST) => Ok(Self::Must),
            None => bail!(
                Input,
                "'{text}' is no priority; write must, or a number that is higher for a station that is worth more"
            ),
        }
    }
}

impl fmt::Display for Priority {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Must => f.write_str(Self::MUST),
            Self::Worth(value) => value.fmt(f),
        }
    }
}

/// The station that another waits for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Follows {
    pub name: String,
    /// From the end of that one until the other may start.
    pub lag_h: f64,
}

/// From `NAME` or `NAME+72h`. A name may have a plus of its own, if no figure follows that.
impl FromStr for Follows {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let starts_with_figure = |(_, lag): &(&str, &str)| {
            lag.trim_start()
                .starts_with(|c: char| c.is_ascii_digit() || "-.".contains(c))
        };
        let Some((name, lag)) = text.rsplit_once('+').filter(starts_with_figure) else {
            return Ok(Self {
                name: text.trim().to_owned(),
                lag_h: 0.0,
            });
        };
        let lag_h = Allowed::zero_to(limits::HOURS, "hours")
            .check("the wait", lag.trim().parse::<Duration>()?.hours())?;
        Ok(Self {
            name: name.trim().to_owned(),
            lag_h,
        })
    }
}

impl fmt::Display for Follows {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        // A name that could be taken for a wait has one after it.
        if self.lag_h == 0.0 && !self.name.contains('+') {
            f.write_str(&self.name)
        } else {
            write!(f, "{}+{}h", self.name, self.lag_h)
        }
    }
}
