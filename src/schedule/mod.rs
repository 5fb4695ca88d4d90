//! Who sails where, and when: the order of the work, its legs and vessels, and the timetable.
//!
//! [`arrange`] is the way in. It takes a [`RoutingProblem`], which knows distances but no charts.

mod arrange;
mod bound;
mod calls;
mod choice;
mod clock;
mod days;
mod departure;
mod distances;
mod exact;
mod first_order;
mod fitting;
mod fleet;
mod hops;
mod links;
mod night_work;
mod openings;
mod order;
mod precedence;
mod problem;
mod refusals;
mod rescue;
mod rules;
mod search;
mod sharing;
mod spells;
mod stored_order;
mod sun;
mod sweeps;
mod tally;
mod task;
#[cfg(test)]
mod tests;
mod timetable;
mod verdict;
mod vessel;

pub(crate) use arrange::{Arrangement, Order, arrange};
pub(crate) use clock::{Clock, VesselTime};
pub(crate) use distances::{Anchor, Distances};
pub(crate) use links::After;
pub(crate) use night_work::{Errand, interleave};
pub(crate) use problem::{Cruise, RoutingProblem};
pub(crate) use sweeps::{Swept, longest_join};
pub(crate) use tally::StratumRule;
pub(crate) use task::{Chain, End, Pass, Rank, StoredTurn, Task, Work};
pub(crate) use timetable::{LegTimes, Role, StopTimes};
pub(crate) use vessel::{LegLimits, Port, Vessel, VesselSet};
