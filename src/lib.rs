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
//! Work runs on the current [`rayon`] pool. A seed gives the same plan on any number of threads.

#![warn(missing_docs)]

mod atlas;
mod cli;
mod design;
mod error;
mod geodesy;
mod input;
mod limits;
mod output;
mod plan;
mod progress;
mod random;
mod remarks;
mod schedule;
mod sea;
mod statistics;
mod study;
#[cfg(test)]
mod testing;
mod tour;

pub use atlas::ports::{Port, ports};
pub use cli::run_command_line;
pub use error::{Error, ErrorKind, Result};
pub use geodesy::{Distance, Duration, Position};
pub use output::Destination;
pub use plan::{
    Allocation, Design, Kind, Plan, Replan, Request, Split, Station, Stratum, Transit, Visit, plan,
    replan,
};
pub use progress::Progress;
pub use tour::{Effort, Solver};
