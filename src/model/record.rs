//! What a plan remembers besides its survey.

use serde::{Deserialize, Serialize};

use super::{baseline::Baseline, catch::Catch, command::Options, hazards::Fairway};
use crate::{base::roles::ColumnRole, geodesy::Position};

/// What a stored plan keeps besides its survey, its layers and its request.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Record {
    /// The command that makes this plan again.
    pub command: String,
    /// The survey's centre, as longitude and latitude.
    pub centre: [f64; 2],
    /// The stations that the last command took out, and those that it brought in.
    pub dropped: Vec<String>,
    pub thinned: Vec<String>,
    pub promoted: Vec<String>,
    /// The draw's warnings of bias, which hold for every later plan.
    pub caveats: Vec<String>,
    pub catches: Vec<Catch>,
    /// How the columns of the user's stations are written, where their names do not say.
    pub column_roles: Vec<ColumnRole>,
    /// All that were given, whether the track uses them or not.
    pub fairways: Vec<Fairway>,
    /// Whether the built-in shoreline has its lakes as water.
    pub has_lakes: bool,
    /// The options of the plan before its first replan, which describes only the rest of a cruise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_options: Option<Options>,
    /// Earliest first. There is none before the first replan.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub baselines: Vec<Baseline>,
    /// The ground that earlier surveys found untrawlable.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub untrawlable: Vec<Position>,
    /// What the bands added when they were laid, against an order that is free of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep_cost: Option<Totals>,
    /// Of the plan as it was written. The layers may have been edited since.
    pub totals: Option<Totals>,
    /// Of the plan that the last command started from.
    #[serde(skip)]
    pub before: Option<Totals>,
    /// What the update that made this plan found to be edited, in words.
    #[serde(skip)]
    pub changes: Vec<String>,
}

/// What a whole plan comes to.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub hours: f64,
    pub distance_nm: f64,
}
