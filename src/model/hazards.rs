//! What the bridge must look at along a track, and the lines that open a way for it.

use geo::{Coord, LineString, MultiLineString};
use serde::{Deserialize, Serialize};

use crate::{
    atlas::ports::{Place, river_to},
    geodesy::{NAUTICAL_MILE, Position},
};

/// A stretch of the track to check on the chart.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Caution {
    /// The vessel's number.
    pub vessel: usize,
    /// The `seq` of the transit that it is part of, or that leads to the line that it is part of.
    pub transit: usize,
    /// What is the matter.
    pub reason: Hazard,
    /// Geodesic, on WGS 84.
    pub length_nm: f64,
    /// The least depth, positive down, where a raster has one.
    pub least_m: Option<f64>,
    /// In degrees, and cut at ±180°.
    pub line: MultiLineString,
}

impl Caution {
    pub(crate) fn new(
        (vessel, transit): (usize, usize),
        reason: Hazard,
        line: MultiLineString,
        least_m: Option<f64>,
    ) -> Self {
        let edges = line.iter().flat_map(LineString::lines);
        let metres: f64 = edges
            .map(|edge| Position::at(edge.start).metres_to(Position::at(edge.end)))
            .sum();
        Self {
            vessel,
            transit,
            reason,
            length_nm: metres / NAUTICAL_MILE,
            least_m,
            line,
        }
    }
}

/// Why a stretch is marked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
#[non_exhaustive]
pub enum Hazard {
    /// Nearer to land than the clearance.
    Narrow,
    /// Shallower than `--min-depth`, or than 10 m without it.
    Shoal,
    /// The raster has no depth there.
    Unsounded,
}

/// A line that may be sailed whatever the shoreline or the depths say.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fairway {
    pub name: String,
    /// Longitudes and latitudes.
    points: Vec<[f64; 2]>,
    /// Whether the plan's track follows any of it.
    pub is_used: bool,
    /// Whether it is the built-in way up a river to a port, and not the user's.
    #[serde(default)]
    pub is_river: bool,
}

impl Fairway {
    /// Metres to either side of the line that are open too.
    pub const HALF_WIDTH: f64 = 30.0;

    pub fn new(name: &str, line: impl IntoIterator<Item = Coord>) -> Self {
        Self {
            name: name.to_owned(),
            points: line.into_iter().map(Into::into).collect(),
            is_used: false,
            is_river: false,
        }
    }

    /// The way up the river to a built-in port, if the shoreline lacks it.
    pub fn river_to(port: &Place) -> Option<Self> {
        let line = river_to(port.position)?.into_iter().map(Position::coord);
        Some(Self {
            is_river: true,
            ..Self::new(&format!("river to {}", port.name), line)
        })
    }

    /// In degrees.
    pub fn line(&self) -> LineString {
        self.points.clone().into()
    }
}
