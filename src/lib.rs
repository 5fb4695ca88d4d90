//! Plans research cruises: sampling stations, the shortest track through them that stays at
//! sea, a timetable, and files for QGIS and the bridge.
//!
//! ```
//! use surveytrack::{Destination, Request};
//!
//! let mut request = Request::default();
//! request.strata = Some("sample_data/strata.gpkg".into());
//! request.port = Some("Tromsø".into());
//! request.count = Some(30);
//! request.seed = Some(1);
//!
//! let plan = surveytrack::plan(&request, &())?;
//! assert_eq!(plan.stations.len(), 30);
//! assert!(plan.lower_bound_nm <= plan.distance_nm());
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("route.gpx");
//! plan.save(&Destination::new(path))?;
//! # Ok::<(), surveytrack::Error>(())
//! ```
//!
//! | To | Call |
//! |---|---|
//! | Plan from files, or from [`geo`] types | [`plan`], [`plan_with`] |
//! | Take the log, plan the rest of a cruise, or finish it | [`replan`], [`replan_with`] |
//! | Take in edits that were made on the map | [`update`] |
//! | Estimate the stock from the catches | [`estimate()`], [`estimate_with`] |
//! | Get the geometry | [`Plan::tracks`], [`Transit::line`], [`Stratum::outline`] |
//! | Write a plan, and open it again | [`Plan::save`], [`Plan::open`] |
//! | Choose a design | [`compare`], [`budget`] |
//! | Follow or cancel the work | [`Progress`] |
//!
//! Work runs on the current [`rayon`] pool. A seed gives the same plan on any number of threads.

#![warn(missing_docs)]

// Each module imports only from the groups above its own. `tests/imports.rs` holds them to that.
mod base;

mod geodesy;
mod tour;

mod atlas;
mod gis;

mod model;

mod design;
mod schedule;
mod sea;

mod input;
mod output;

mod estimate;

mod planner;

mod study;

mod cli;

pub use atlas::ports::{Port, ports};
pub use base::{
    error::{Error, ErrorKind, Result},
    progress::Progress,
};
pub use cli::run_command_line;
pub use estimate::{Estimate, EstimateOptions, Estimates, estimate, estimate_with};
/// The version of `geo` whose types go in and come out.
pub use geo;
pub use geodesy::{Distance, Duration, Position};
pub use model::{
    Allocation, AreaUnit, Caution, Design, Feature, FixedWeight, Hazard, Kind, Layers, Line,
    LineKind, Minimise, OffStation, Plan, Positions, Replan, Request, Split, Station, Stratum,
    Transit, Update, Visit, WorkRule,
};
pub use output::Destination;
pub use planner::{plan, plan_with, replan, replan_with, update};
pub use study::{
    Budget, BudgetFit, BudgetOptions, CompareOptions, Comparison, DesignOutcome, Shape, SolverPart,
    TransectPart, VariogramModel, VariogramOptions, budget, compare,
};
pub use tour::{Effort, Solver};
