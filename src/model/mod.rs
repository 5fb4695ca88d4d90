//! The data that passes between the stages. Nothing here reads a file or searches.
//!
//! A [`Request`] is parsed once into [`Settings`]. Its files are read into [`Inputs`], from which a
//! [`Survey`] is drawn. A [`Plan`] is a survey with its track.

mod bands;
mod baseline;
mod bonds;
mod calendar;
mod catch;
mod changes;
mod checks;
mod choices;
mod command;
mod duties;
mod events;
mod fields;
mod fleet;
mod hazards;
mod inherit;
mod inputs;
mod item;
mod layers;
mod leg;
mod line;
mod log;
mod names;
mod passage;
mod pins;
mod plan;
mod ranges;
mod reading;
mod record;
mod request;
mod rows;
mod settings;
mod station;
mod survey;
mod time;
mod transect;
mod vessel;
mod views;

pub(crate) use bands::Bands;
pub(crate) use baseline::Delay;
pub(crate) use bonds::LeftOut;
pub(crate) use calendar::Calendar;
pub(crate) use catch::{AreaIn, Catch, StratumCatch};
pub(crate) use changes::SailingOptions;
pub use changes::{Replan, Update};
pub(crate) use checks::CLASHES;
pub use choices::{
    Allocation, AreaUnit, Design, FixedWeight, Minimise, OffStation, Positions, Split, WorkRule,
};
pub(crate) use command::{Options, options_of, spell};
pub(crate) use duties::{Duties, Follows, Priority, entries_of};
pub(crate) use fields::{DONE_FIELDS, STRATUM_FIELDS, column_names};
pub(crate) use fleet::find_vessel;
pub(crate) use hazards::Fairway;
pub use hazards::{Caution, Hazard};
pub(crate) use inputs::{
    Candidates, Coast, GivenCandidate, GivenLine, GivenStratum, GivenVessel, Haul, Hauls, Inputs,
    OwnStation, OwnStations,
};
pub(crate) use item::{Booking, Dropped, Hold, Item, ItemId, Reason, Status, Step, is_same_place};
pub(crate) use layers::LayerSource;
pub use layers::{Feature, Layers};
pub(crate) use leg::{CruiseSummary, LegSummary, Stretch};
pub(crate) use line::Contour;
pub use line::{Line, LineKind};
pub(crate) use log::{FAR_OFF_NM, HaulLog, Logged, Outcome, Planned, Try, Whereabouts};
pub(crate) use names::Names;
pub(crate) use passage::{OnChart, Passage, SeaDistance, Setback, gather};
pub(crate) use pins::{Pins, StopId};
pub use plan::{Plan, Stratum, Transit};
pub(crate) use plan::{StratumEffort, regular_minimum};
pub(crate) use reading::{Reading, is_any_unit, parse_columns};
pub(crate) use record::{Record, Totals};
pub use request::Request;
pub(crate) use request::defaults;
pub(crate) use rows::{LineRow, Rows, StationRow, TransitPins};
pub(crate) use settings::{
    CoastSource, DepthRange, Ending, PlaceOption, SampleSize, Settings, Sources,
};
pub use station::{Kind, Station, Visit};
pub(crate) use survey::{SampledStratum, Survey};
pub(crate) use time::{TimeRules, WorkHours, hours_and_minutes};
pub(crate) use vessel::{NO_CALLS, PortWait, UnderWay, Vessel};
pub(crate) use views::{Raise, Weights};
