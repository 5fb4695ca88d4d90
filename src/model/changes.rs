//! What a replan is asked to change.

use serde::Serialize;

use crate::{
    geodesy::{Distance, Duration},
    tour::Effort,
};

/// What has changed since a plan was made. Each field is the option of `surveytrack replan` with
/// that name.
///
/// Stations are given as names with commas between, or as a file that lists them or has a `name`
/// column.
#[derive(Debug, Clone, Default, PartialEq, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[command(about = None, long_about = None)]
#[group(id = "changes")]
#[non_exhaustive]
pub struct Replan {
    /// Where the vessel is: a position, a port or a station's name
    #[arg(long, value_name = "PLACE")]
    pub from: String,
    /// Stations that are done (repeats)
    #[arg(long, value_name = "NAMES|FILE")]
    pub done: Vec<String>,
    /// Stations to give up and replace by reserves (repeats)
    #[arg(long, value_name = "NAMES|FILE")]
    pub drop: Vec<String>,
    /// More water that may not be entered (repeats)
    #[arg(long, value_name = "LAYER")]
    pub no_go: Vec<String>,
    /// Widens the new no-go layers (default: as in the plan)
    #[arg(long, value_name = "DIST")]
    pub zone_buffer: Option<Distance>,
    /// CRS of no-go layers that state none, or a broken one
    #[arg(long, value_name = "CRS")]
    pub input_crs: Option<String>,
    /// Where the plan's raster of depths is now (default: where it was)
    #[arg(long, value_name = "RASTER")]
    pub bathymetry: Option<String>,
    /// Ship time left: stations are thinned until the rest fit
    #[arg(long, value_name = "DURATION")]
    pub budget: Option<Duration>,
    /// When the vessel leaves --from
    #[arg(long, value_name = "TIME")]
    pub depart: Option<String>,
    /// Where the cruise now ends (default: as in the plan)
    #[arg(long, value_name = "PLACE")]
    pub end_port: Option<String>,
    /// In a plan for several vessels, the one to replan
    #[arg(long, value_name = "N")]
    pub vessel: Option<usize>,
    /// How long to search for a shorter track (default: as in the plan)
    #[arg(long, ignore_case = true)]
    pub effort: Option<Effort>,
}
