//! Runs the stages that turn a request into a plan.
//!
//! The files are read and laid in a plane ([`ProjectedSurvey`]). The sea is charted and the strata
//! cut down to its water ([`ChartedSurvey`]). Stations are then drawn, and `Router` orders and
//! times them. If a track meets the edge of the chart, or coast that was left out, all from the
//! charting on is done again.

mod afloat;
pub(crate) mod budget;
mod candidates;
mod charted;
mod charting;
mod costs;
mod coverage;
mod fresh;
mod pilotage;
mod port_list;
mod projected;
mod reopened;
mod replan;
mod router;
mod sailed;
mod sea_setup;
mod sizing;
mod tasks;
mod timing;
mod transects;
mod update;
mod water;

pub(crate) use charted::{Aids, ChartedSurvey};
pub use fresh::{plan, plan_with};
pub(crate) use projected::ProjectedSurvey;
pub use replan::{replan, replan_with};
pub use update::update;
