//! Who sails where, and when: the order of the work, its legs and vessels, and the timetable.
//!
//! [`arrange`] is the way in. It takes a [`RoutingProblem`], which knows distances but no charts.

mod bound;
mod calls;
mod clock;
mod distances;
mod first_order;
mod fleet;
mod openings;
mod order;
mod precedence;
mod problem;
mod refusals;
mod search;
mod sharing;
mod spells;
mod sun;
mod sweeps;
mod task;
#[cfg(test)]
mod tests;
mod timetable;
mod verdict;

pub(crate) use clock::{Clock, VesselTime};
pub(crate) use distances::{Anchor, Distances};
pub(crate) use fleet::{Arrangement, arrange};
pub(crate) use problem::{Cruise, LegLimits, Port, RoutingProblem};
pub(crate) use sweeps::{SWEEP_CHAIN, Swept, longest_join};
pub(crate) use task::{End, Pass, Rank, Task, Work};
pub(crate) use timetable::{LegTimes, Role, StopTimes};
