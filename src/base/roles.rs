//! What `--column` can say about a column of a table, in place of a guess.

use serde::{Deserialize, Serialize};

use super::table::find_field;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    // What it holds.
    Name,
    Lat,
    Lon,
    StartLat,
    StartLon,
    EndLat,
    EndLon,
    Hemisphere,
    Stratum,
    Vessel,
    /// Rows with one value are one haul or one station.
    Haul,
    /// Rows with one value are the corners of one zone.
    Zone,
    Status,
    Time,

    // How it is written.
    Unit(String),
    /// A comma or a point marks decimals, and positions are decimal degrees.
    Decimal,
    Thousands,
    Packed(Packing),
    /// Its positions are west or south, and have no sign.
    Reversed,
    /// Whether a date such as 03/04/2027 starts with the day, or else with the month.
    DayFirst(bool),
    /// Nines are codes for a missing value.
    Coded,
    /// Every cell means what it says: none is a code, and a blank is a blank.
    Plain,
    /// A blank stands for the value above it.
    Filled,
    /// The rows of one haul add up.
    Summed,
    Ignored,
}

/// How degrees and minutes are run together into one number. Each example is 56°07.80'.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Packing {
    /// 5607.80
    Minutes,
    /// 56.0780
    AfterPoint,
    /// 560780
    Hundredths,
    /// 560748
    Seconds,
}

/// The roles by their names. Any unit is a role too.
pub(crate) const ROLES: [(&str, Role); 30] = [
    ("name", Role::Name),
    ("lat", Role::Lat),
    ("lon", Role::Lon),
    ("start_lat", Role::StartLat),
    ("start_lon", Role::StartLon),
    ("end_lat", Role::EndLat),
    ("end_lon", Role::EndLon),
    ("hemisphere", Role::Hemisphere),
    ("stratum", Role::Stratum),
    ("vessel", Role::Vessel),
    ("haul", Role::Haul),
    ("station", Role::Haul),
    ("zone", Role::Zone),
    ("status", Role::Status),
    ("time", Role::Time),
    ("decimal", Role::Decimal),
    ("thousands", Role::Thousands),
    ("ddmm", Role::Packed(Packing::Minutes)),
    ("dd.mm", Role::Packed(Packing::AfterPoint)),
    ("ddmmmm", Role::Packed(Packing::Hundredths)),
    ("ddmmss", Role::Packed(Packing::Seconds)),
    ("west", Role::Reversed),
    ("south", Role::Reversed),
    ("dmy", Role::DayFirst(true)),
    ("mdy", Role::DayFirst(false)),
    ("coded", Role::Coded),
    ("plain", Role::Plain),
    ("filled", Role::Filled),
    ("summed", Role::Summed),
    ("ignore", Role::Ignored),
];

/// One `ROLE=HEADER`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ColumnRole {
    pub role: Role,
    pub header: String,
}

impl ColumnRole {
    /// The column that `#3` stands for, from 0.
    pub fn place(&self) -> Option<usize> {
        self.header
            .strip_prefix('#')?
            .parse::<usize>()
            .ok()?
            .checked_sub(1)
    }

    /// Its column among some headers.
    pub fn find(&self, headers: &[String]) -> Option<usize> {
        match self.place() {
            Some(place) => (place < headers.len()).then_some(place),
            None => find_field(headers, &self.header),
        }
    }
}
