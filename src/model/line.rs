//! Work that is done under way.

use geo::MultiLineString;

use super::passage::{Passage, joined_line};
use crate::geodesy::Position;

/// A tow, or a piece of a transect or of one of the user's lines, as it is sailed.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Line {
    /// Given once and never reused. A tow has that of its station.
    pub id: usize,
    /// Unique among the lines. A tow has that of its station.
    pub name: String,
    /// What is done along it.
    pub kind: LineKind,
    /// The name that all pieces of its transect share.
    pub transect: Option<String>,
    /// The stratum that it belongs to, if any.
    pub stratum: Option<String>,
    /// The vessel's number.
    pub vessel: usize,
    /// The leg, from 1 for each vessel.
    pub leg: usize,
    /// That of its station or, in a plan with transects, its place among its vessel's lines.
    pub seq: usize,
    /// Geodesic, on WGS 84.
    pub length_nm: f64,
    /// The area that it stands for.
    pub area_nm2: Option<f64>,
    /// Hours from the cruise's departure.
    pub start_h: f64,
    /// Hours from the cruise's departure.
    pub end_h: f64,
    /// The least depth along it, positive down, where a raster has one.
    pub least_m: Option<f64>,
    /// The `seq` of the last transit before it, or 0.
    pub(crate) transit: usize,
    pub(crate) passage: Passage,
}

impl Line {
    /// Both ends and any points between them, which are joined by great circles.
    pub fn waypoints(&self) -> &[Position] {
        &self.passage.turns
    }

    /// In degrees, with enough vertices to draw true, and cut at ±180°.
    pub fn line(&self) -> MultiLineString {
        joined_line([&self.passage])
    }
}

/// What is done along a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
#[non_exhaustive]
pub enum LineKind {
    /// One of the user's stations, with two ends.
    Tow,
    /// A survey on effort, by echo sounder or by eye.
    Transect,
    /// One of the user's own lines. It is sailed on effort, and stands for no area.
    Fixed,
}

/// A line of equal depth, for charts.
#[derive(Debug, Clone)]
pub(crate) struct Contour {
    pub depth_m: f64,
    /// In degrees.
    pub line: MultiLineString,
}
