//! A station, and its place in the timetable.

use serde::{Deserialize, Serialize};

use super::{choices::Design, duties::Duties};
use crate::{base::table::Value, geodesy::Position};

/// A place to sample.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Station {
    /// Given once and never reused. It survives a rename and a move.
    pub id: usize,
    /// Unique among the stations that are not dropped.
    pub name: String,
    /// The stratum that it belongs to, if any.
    pub stratum: Option<String>,
    /// Where it came from.
    pub kind: Kind,
    /// Where it is, or where its tow starts.
    pub position: Position,
    /// The area that it stands for: one over its inclusion density.
    pub area_nm2: Option<f64>,
    /// Positive down, if there was a raster.
    pub depth_m: Option<f64>,
    /// Its place in its stratum's draw, from 1. Reserves are ranked apart.
    pub rank: Option<usize>,
    /// Hours on station.
    pub work_h: f64,
    /// Nothing, for a reserve or a station that is done or dropped.
    pub visit: Option<Visit>,
    /// The number of the vessel that has it.
    pub(crate) vessel: Option<usize>,
    /// If it is a tow, its points after the start.
    pub(crate) tow: Vec<Position>,
    /// The part of `work_h` that is a cast to the bottom.
    pub(crate) cast_h: f64,
    pub(crate) duties: Duties,
    pub(crate) values: Vec<Value>,
}

impl Station {
    pub(crate) fn stands_for_area(&self) -> bool {
        self.area_nm2.is_some_and(|area| area > 0.0)
    }
}

/// Where a station came from.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// The random design.
    Random,
    /// The regular design.
    Grid,
    /// The cell design.
    Cell,
    /// The balanced design.
    Balanced,
    /// The user's own stations.
    Fixed,
    /// A spare, which is not on the track.
    Reserve,
    /// Along a transect.
    Transect,
}

impl Kind {
    pub(crate) fn of(design: Design) -> Self {
        match design {
            Design::Random => Self::Random,
            Design::Regular => Self::Grid,
            Design::Cell => Self::Cell,
            Design::Balanced => Self::Balanced,
            Design::Parallel | Design::Zigzag => Self::Transect,
        }
    }
}

/// When a station is worked, in hours from departure.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Visit {
    /// The vessel's number.
    pub vessel: usize,
    /// The leg, from 1 for each vessel.
    pub leg: usize,
    /// The sailing order, from 1 for each vessel.
    pub seq: usize,
    /// Sailed on arrival.
    pub dist_nm: f64,
    /// When the vessel gets there.
    pub arrive_h: f64,
    /// Spent waiting for working hours, or for the last catch to be worked up.
    pub wait_h: f64,
    /// When the work ends.
    pub depart_h: f64,
}
