//! The values of the options that are a choice among a few words.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// How stations are placed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Design {
    /// Uniform and independent
    Random,
    /// The nodes of a square grid
    Regular,
    /// One uniform point in each cell of a square grid
    Cell,
    /// Spread evenly by the local pivotal method, with equal inclusion probability
    Balanced,
    /// Parallel transects from a random start
    Parallel,
    /// Zigzag transects from a random start, with equal coverage
    Zigzag,
}

impl Design {
    /// Whether it lays a grid, and so has a spacing and an angle.
    pub(crate) fn is_grid(self) -> bool {
        matches!(self, Self::Regular | Self::Cell)
    }

    /// Whether it lays transects, which have a spacing and an angle too.
    pub(crate) fn is_lines(self) -> bool {
        matches!(self, Self::Parallel | Self::Zigzag)
    }
}

/// How stations are shared among strata.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Allocation {
    /// In proportion to area
    Proportional,
    /// In proportion to area times standard deviation
    Neyman,
    /// The same number in each
    Equal,
}

/// Whether the user's own stations stand for area.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FixedWeight {
    /// They stand for no area, and the drawn ones for all of it
    None,
    /// They share their stratum's area equally with the drawn ones
    Equal,
}

/// A unit of area.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AreaUnit {
    /// Square nautical miles
    Nm2,
    /// Square kilometres
    Km2,
    /// Hectares
    Ha,
}

/// What a plain number means as a latitude or a longitude in a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Positions {
    /// Degrees: 56.13 is 56°07.80'
    Decimal,
    /// Degrees and minutes run together: 5607.80 is 56°07.80'
    Packed,
}

/// How stations are shared among vessels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Split {
    /// Give each vessel waters of its own
    Area,
    /// Give each vessel an equal share of every stratum
    Interleaved,
}

/// How much of a station must fall within its working hours.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum WorkRule {
    /// It must start in them
    Start,
    /// It must start and end in them
    Whole,
}

/// What becomes of a haul that was made across the border of its stratum.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum OffStation {
    /// It counts in the stratum that it was drawn for
    #[default]
    Keep,
    /// It counts in the stratum that it was made in
    Restratify,
}

/// What the sharing of the work among vessels keeps small.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Minimise {
    /// The hours of the longest cruise
    Longest,
    /// The sum of all vessels' hours
    Total,
}
