//! Runs the stages that turn a request into a plan, and a plan into the next.
//!
//! The three commands differ only in how they come by a survey. `plan` draws one (`fresh`), `replan`
//! marks what is done and dropped in a stored one, and `update` takes in the edits of its layers.
//! All then have `Router` sail it, and `write_up` weigh and check the result.
//!
//! To draw a survey, the files are laid in a plane ([`ProjectedArea`]), and the strata are cut down
//! to the water of a chart ([`ChartedArea`]). If a track meets the edge of that chart, or coast that
//! was left out, all from the charting on is done again.

mod afloat;
mod assignments;
pub(crate) mod budget;
mod candidates;
mod charted;
mod charting;
mod checks;
mod costs;
mod coverage;
mod edits;
mod fair_budget;
mod fleet_rules;
mod fresh;
mod like;
mod line_advice;
mod night_work;
mod own_lines;
mod pilotage;
mod pins;
mod projected;
mod replan;
mod revision;
mod router;
mod sailed;
mod sea_setup;
mod short_cuts;
mod sizing;
mod sweep_cost;
mod timing;
mod transects;
mod update;
mod water;
mod workload;
mod write_up;

pub(crate) use charted::ChartedArea;
pub use fresh::{plan, plan_with};

pub(crate) use projected::ProjectedArea;
pub use replan::{replan, replan_with};
pub use update::update;
