//! Who sails where, and when: the order of the work, its legs and vessels, and the timetable.
//!
//! [`arrange`] is the way in. It takes a [`RoutingProblem`], which knows distances but no charts.

mod bound;
mod calls;
mod clock;
mod distances;
mod fleet;
mod order;
mod problem;
mod routes;
mod ruin;
mod sun;

pub(crate) use clock::{Clock, VesselTime};
pub(crate) use distances::{Anchor, Distances};
pub(crate) use fleet::arrange;
pub(crate) use problem::{End, LegTimes, RoutingProblem, Task};
