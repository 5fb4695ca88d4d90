//! The haul log that a cruise leader keeps, and what a survey remembers of it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::choices::OffStation;
use crate::{
    atlas::ports::Place,
    base::{roles::ColumnRole, table::Value},
    geodesy::Position,
};

/// Miles from its station at which a haul may well have a slip in its name or its position.
pub(crate) const FAR_OFF_NM: f64 = 5.0;

/// How a try at a station ended. A log has it in its column `status`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Outcome {
    Ok,
    /// It is to be tried again.
    Failed,
    /// A reserve takes its place.
    Untrawlable,
    /// It was worked but not drawn, so it stands for no area.
    Extra,
}

impl Outcome {
    pub fn is_worked(self) -> bool {
        matches!(self, Self::Ok | Self::Extra)
    }
}

/// A log as it was read.
pub(crate) struct HaulLog {
    /// The file, as the user named it.
    pub source: String,
    /// The headers of the columns that are only kept.
    pub columns: Vec<String>,
    /// In the order of the table.
    pub tries: Vec<Try>,
}

/// One row of a log.
pub(crate) struct Try {
    pub row: usize,
    pub name: String,
    pub outcome: Outcome,
    pub time: Option<Timestamp>,
    pub position: Option<Position>,
    /// A number or a name.
    pub vessel: Option<String>,
    /// One for each column that is only kept.
    pub values: Vec<Value>,
}

/// What the last log said of one item.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Logged {
    pub outcome: Outcome,
    pub time: Option<Timestamp>,
    pub position: Option<Position>,
    pub vessel: usize,
    /// The rows that name it.
    pub tries: usize,
    /// The last of those that are ok in a row. There is one for each species in some logs.
    pub hauls: usize,
    /// The place of the last of them among all the log's rows, in the order of time.
    pub place: usize,
    /// Where it was to be, if it was worked somewhere else.
    pub planned: Option<Planned>,
}

/// The place that a station had before a log put it where it was worked.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Planned {
    pub points: Vec<Position>,
    pub stratum: Option<String>,
}

/// What a survey remembers of its log, besides what each item does.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Logbook {
    pub off_station: OffStation,
    /// For each header of the log, the survey's column that holds its cells.
    pub columns: BTreeMap<String, String>,
    /// What `--column` has said with a log, which holds for later ones too.
    pub roles: Vec<ColumnRole>,
    /// What each vessel's last row said. The same row again tells nothing new.
    pub reports: BTreeMap<usize, Whereabouts>,
}

/// Where a vessel was, and when.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Whereabouts {
    pub place: Place,
    pub time: Option<Timestamp>,
}
