//! The data that passes between the stages. Nothing here reads a file or searches.
//!
//! A [`Request`] is parsed once into [`Settings`]. Its files are read into [`Inputs`], and the
//! result is a [`Plan`].

mod catch;
mod changes;
mod checks;
mod command;
mod fields;
mod hazards;
mod inputs;
mod layers;
mod passage;
mod plan;
mod record;
mod request;
mod settings;
mod station;
mod time;

pub(crate) use catch::{AreaIn, Catch, StratumCatch};
pub use changes::Replan;
pub(crate) use checks::CLASHES;
pub(crate) use command::{options_of, spell};
pub(crate) use fields::{STATION_FIELDS, STRATUM_FIELDS, column_names};
pub(crate) use hazards::Fairway;
pub use hazards::{Caution, Hazard};
pub(crate) use inputs::{
    Candidates, Coast, GivenCandidate, GivenStratum, Haul, Hauls, Inputs, OwnStation, OwnStations,
    Whereabouts,
};
pub(crate) use layers::LayerSource;
pub use layers::{Feature, Layers};
pub(crate) use passage::{OnChart, Passage, SeaDistance, Setback, gather};
pub(crate) use plan::{LegSummary, StratumEffort, cruise_hours, regular_minimum};
pub use plan::{Plan, Stratum, Transit};
pub(crate) use record::Record;
pub(crate) use request::defaults;
pub use request::{Allocation, AreaUnit, Design, FixedWeight, Request, Split};
pub(crate) use settings::{
    CoastSource, DepthRange, Ending, PlaceOption, SampleSize, Settings, Sources,
};
pub use station::{Kind, Station, Visit};
pub(crate) use time::{Calendar, TimeRules, WorkHours, parse_hours};
