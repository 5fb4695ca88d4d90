//! A station, and its place in the timetable.

use super::request::Design;
use crate::{base::table::Value, geodesy::Position};

/// A place to sample.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Station {
    /// Unique within the plan.
    pub name: String,
    /// The stratum that it belongs to, if any.
    pub stratum: Option<String>,
    /// Where it came from.
    pub kind: Kind,
    /// Where it is.
    pub position: Position,
    /// The area that it stands for: one over its inclusion density.
    pub area_nm2: Option<f64>,
    /// Positive down, if there was a raster.
    pub depth_m: Option<f64>,
    /// Its place in its stratum's draw, from 1. Reserves are ranked apart.
    pub rank: Option<usize>,
    /// Hours on station.
    pub work_h: f64,
    /// Nothing, for a reserve or a station that is done.
    pub visit: Option<Visit>,
    /// The number of the vessel that must take it.
    pub(crate) vessel: Option<usize>,
    pub(crate) values: Vec<Value>,
}

impl Station {
    pub(crate) fn new(name: String, kind: Kind, position: Position, work_h: f64) -> Self {
        Self {
            name,
            stratum: None,
            kind,
            position,
            area_nm2: None,
            depth_m: None,
            rank: None,
            work_h,
            visit: None,
            vessel: None,
            values: Vec::new(),
        }
    }

    pub(crate) fn stands_for_area(&self) -> bool {
        self.area_nm2.is_some_and(|area| area > 0.0)
    }
}

/// Where a station came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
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
}

impl Kind {
    pub(crate) fn of(design: Design) -> Self {
        match design {
            Design::Random => Self::Random,
            Design::Regular => Self::Grid,
            Design::Cell => Self::Cell,
            Design::Balanced => Self::Balanced,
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
