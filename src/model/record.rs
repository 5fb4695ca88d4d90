//! What a plan remembers for its replans.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{catch::Catch, hazards::Fairway, request::Request, settings::UnderWay};

/// What a stored plan keeps besides its layers and its request.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Record {
    /// The command that makes this plan again.
    pub command: String,
    /// The survey's centre, as longitude and latitude.
    pub centre: [f64; 2],
    /// Stations done in each stratum that `Plan::done` lacks, since format 1 only counted them.
    /// Those in no stratum are under the empty name.
    pub done: BTreeMap<String, usize>,
    /// The stations that replanning took out, and those that it brought in.
    pub dropped: Vec<String>,
    pub thinned: Vec<String>,
    pub promoted: Vec<String>,
    /// The stations done that stand for water which has since been closed.
    #[serde(default)]
    pub done_in_closed_water: Vec<String>,
    /// The warnings of bias, which hold for every later replan.
    #[serde(default)]
    pub caveats: Vec<String>,
    #[serde(default)]
    pub catches: Vec<Catch>,
    /// All that were given, whether the track uses them or not.
    #[serde(default)]
    pub fairways: Vec<Fairway>,
    /// Whether the built-in shoreline has its lakes as water.
    #[serde(default)]
    pub has_lakes: bool,
    /// What the first leg had behind it.
    #[serde(default)]
    pub under_way: UnderWay,
    /// The vessels that a replan left as they were, by number. The plan's request is not theirs.
    #[serde(default)]
    pub others: BTreeMap<usize, VesselRecord>,
    /// The stations that updates have added, in a plan that had none of the user's own.
    #[serde(default)]
    pub own_names: Vec<String>,
    /// As the stations were written, to tell if their windows, loads or sections have been edited.
    #[serde(default)]
    pub duties_digest: Option<u32>,
    /// What the update that made this plan found to be edited, in words.
    #[serde(skip)]
    pub changes: Vec<String>,
}

/// The options under which one vessel's cruise was planned.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct VesselRecord {
    pub request: Request,
    pub under_way: UnderWay,
}

impl Record {
    /// What a replan inherits.
    pub fn carried_over(&self) -> Self {
        Self {
            done: self.done.clone(),
            done_in_closed_water: self.done_in_closed_water.clone(),
            caveats: self.caveats.clone(),
            catches: self.catches.clone(),
            own_names: self.own_names.clone(),
            ..Self::default()
        }
    }
}
