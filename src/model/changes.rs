//! What a replan or an update is asked to change.

use serde::Serialize;

use super::{choices::WorkRule, request::Request};
use crate::{
    geodesy::{Distance, Duration},
    tour::Effort,
};

const TIME: &str = "Time (default: as in the plan)";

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
    /// Where the vessel is: a position, a port or a station's name (default: that of
    /// --done-through)
    #[arg(
        long,
        value_name = "PLACE",
        default_value = "",
        hide_default_value = true
    )]
    #[serde(skip_serializing_if = "String::is_empty")]
    pub from: String,
    /// Stations that are done (repeats)
    #[arg(long, value_name = "NAMES|FILE")]
    pub done: Vec<String>,
    /// This station and all before it on its vessel's track are done (repeats, for several
    /// vessels)
    #[arg(long, value_name = "NAME")]
    pub done_through: Vec<String>,
    /// Time since the last port, counted against --max-leg (default: by the plan's timetable)
    #[arg(long, value_name = "DURATION")]
    pub at_sea: Option<Duration>,
    /// The catch in the hold, counted against --capacity (default: as expected of the stations
    /// done)
    #[arg(long, value_name = "X")]
    pub aboard: Option<f64>,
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

    /// Knots between stations
    #[arg(long, value_name = "KN" , help_heading = TIME)]
    pub speed: Option<f64>,
    /// Knots along transects
    #[arg(long, value_name = "KN", help_heading = TIME)]
    pub survey_speed: Option<f64>,
    /// Time at each station that has none of its own
    #[arg(long, value_name = "DURATION" , help_heading = TIME)]
    pub station_time: Option<Duration>,
    /// Field of the plan's stations, or else of its strata, with the time at each station
    #[arg(long, value_name = "F" , help_heading = TIME)]
    pub time_field: Option<String>,
    /// Knots made good toward the next stop while on station
    #[arg(long, value_name = "KN" , help_heading = TIME)]
    pub tow_speed: Option<f64>,
    /// Time to work up a catch before the next station can start
    #[arg(long, value_name = "DURATION" , help_heading = TIME)]
    pub handling_time: Option<Duration>,
    /// Zone of the times given and shown
    #[arg(long, value_name = "ZONE" , help_heading = TIME)]
    pub time_zone: Option<String>,
    /// When stations may be worked: "daylight", "night", 06:00-18:00 or "any"
    #[arg(long, value_name = "HOURS" , help_heading = TIME)]
    pub work_hours: Option<String>,
    /// Field of the plan's stations, or else of its strata, with each station's hours or dates
    #[arg(long, value_name = "F" , help_heading = TIME)]
    pub window_field: Option<String>,
    /// Whether a station must start in its hours, or also end in them
    #[arg(long, ignore_case = true, help_heading = TIME)]
    pub work_rule: Option<WorkRule>,
    /// Time set aside at the end of each leg, as a share of it
    #[arg(long, value_name = "PERCENT" , help_heading = TIME)]
    pub weather: Option<f64>,
    /// Speed of the cast to the bottom and back at each station
    #[arg(long, value_name = "M_PER_MIN" , help_heading = TIME)]
    pub winch_speed: Option<f64>,
    /// Column of the plan's stations with the depth of each cast
    #[arg(long, value_name = "F" , help_heading = TIME)]
    pub depth_field: Option<String>,
}

impl Replan {
    /// Puts the options about time that are given into a request.
    pub(crate) fn change_time(&self, request: &mut Request) {
        request.speed = self.speed.unwrap_or(request.speed);
        request.survey_speed = self.survey_speed.unwrap_or(request.survey_speed);
        request.station_time = self.station_time.unwrap_or(request.station_time);
        request.time_field = self.time_field.clone().or(request.time_field.take());
        request.tow_speed = self.tow_speed.unwrap_or(request.tow_speed);
        request.handling_time = self.handling_time.unwrap_or(request.handling_time);
        request.time_zone = self.time_zone.clone().or(request.time_zone.take());
        request.work_hours = self.work_hours.clone().or(request.work_hours.take());
        request.window_field = self.window_field.clone().or(request.window_field.take());
        request.work_rule = self.work_rule.or(request.work_rule);
        request.weather = self.weather.or(request.weather);
        request.winch_speed = self.winch_speed.or(request.winch_speed);
        request.depth_field = self.depth_field.clone().or(request.depth_field.take());
        request.depart.clone_from(&self.depart);
    }
}

/// How an edited plan is made to agree with itself. Each field is the option of `surveytrack
/// update` with that name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[command(about = None, long_about = None)]
#[group(id = "update")]
#[non_exhaustive]
pub struct Update {
    /// Sail the stations by their seq, and fit in those with none (default: only if a seq was
    /// edited)
    #[arg(long)]
    pub keep_order: bool,
    /// An edited copy of the plan's stations layer, to use in its place
    #[arg(long, value_name = "LAYER")]
    pub stations: Option<String>,
    /// Where the plan's raster of depths is now (default: where it was)
    #[arg(long, value_name = "RASTER")]
    pub bathymetry: Option<String>,
    /// How long to search for a shorter track (default: as in the plan)
    #[arg(long, ignore_case = true)]
    pub effort: Option<Effort>,
}
