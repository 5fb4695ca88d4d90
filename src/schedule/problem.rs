//! What is to be scheduled.

use std::sync::OnceLock;

use super::{
    distances::{CENTIMETRES_PER_MILE, Distances},
    links::Links,
    tally::StratumRule,
    task::{Pass, Task},
    vessel::{Port, Vessel, VesselSet},
};
use crate::{
    model::{Minimise, PortWait, Split},
    tour::{Cost, Costs},
};

/// The ports, of those nearest to a place, that are tried for a call from there.
const NEAR_CALLS: usize = 3;

/// Tasks to do, and the vessels that are to do them.
#[derive(Clone)]
pub(crate) struct RoutingProblem<'a> {
    pub distances: &'a Distances<'a>,
    pub tasks: Vec<Task<'a>>,
    pub ports: Vec<Port<'a>>,
    /// At least one.
    pub vessels: Vec<Vessel>,
    pub split: Split,
    pub minimise: Minimise,
    pub(super) links: Links,
    /// One for each stratum, or none at all.
    pub(super) strata: Vec<StratumRule<'a>>,
    pub port_wait: PortWait,
    /// The share by which transits are taken to be longer than the table of distances says. That
    /// is a hair off the geodesics, and a hair can tip a station into the next day.
    pub margin: f64,
}

/// From port to port. An end with no port is at a station.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Leg {
    pub from: Option<usize>,
    pub passes: Vec<Pass>,
    pub to: Option<usize>,
}

impl Leg {
    pub(super) fn new(from: Option<usize>, passes: &[Pass], to: Option<usize>) -> Self {
        Self {
            from,
            passes: passes.to_vec(),
            to,
        }
    }
}

/// One vessel's legs, in order.
pub(crate) type Cruise = Vec<Leg>;

/// All that a vessel does, in order.
pub(super) fn passes_of(cruise: &[Leg]) -> Vec<Pass> {
    cruise.iter().flat_map(|leg| &leg.passes).copied().collect()
}

/// The same for each vessel.
pub(super) fn orders_of(cruises: &[Cruise]) -> Vec<Vec<Pass>> {
    cruises.iter().map(|cruise| passes_of(cruise)).collect()
}

impl<'a> RoutingProblem<'a> {
    pub fn new(distances: &'a Distances<'a>, tasks: Vec<Task<'a>>, vessels: Vec<Vessel>) -> Self {
        Self {
            distances,
            tasks,
            ports: Vec::new(),
            vessels,
            split: Split::Area,
            minimise: Minimise::Longest,
            links: Links::default(),
            strata: Vec::new(),
            port_wait: PortWait::Never,
            margin: 0.0,
        }
    }

    /// The first vessel. A tour through all tasks is measured by its ports and its clock.
    pub(super) fn lead(&self) -> &Vessel {
        &self.vessels[0]
    }

    /// The places at which a pass begins and ends.
    #[inline]
    pub(super) fn ends(&self, pass: Pass) -> [usize; 2] {
        self.tasks[pass.task].ends(pass.backward)
    }

    pub(super) fn place_of(&self, port: Option<usize>) -> Option<usize> {
        Some(self.ports[port?].at.place)
    }

    pub(super) fn due(&self, port: Option<usize>) -> Option<f64> {
        self.ports[port?].due
    }

    /// The miles to plan with between two places.
    #[inline]
    pub(super) fn miles(&self, from: usize, to: usize) -> f64 {
        self.distances.cost(from, to) as f64 * (1.0 + self.margin) / CENTIMETRES_PER_MILE
    }

    /// The same, where either may be the free end of a track.
    pub(super) fn miles_between(&self, from: Option<usize>, to: Option<usize>) -> f64 {
        from.zip(to).map_or(0.0, |(from, to)| self.miles(from, to))
    }

    /// Whether it matters at what hour a vessel gets somewhere.
    pub(super) fn is_timed(&self) -> bool {
        self.vessels
            .iter()
            .any(|vessel| !vessel.dated_calls.is_empty() || vessel.clock.days.is_some())
            || self
                .tasks
                .iter()
                .any(|task| task.has_windows() || task.has_lags())
    }

    /// Whether it matters for more than the hours which vessel has a task.
    pub(super) fn has_unlike_vessels(&self) -> bool {
        let is_confined = |task: &Task| task.allowed != VesselSet::ALL;
        self.vessels.len() > 1
            && (!self.strata.is_empty()
                || self.tasks.iter().any(is_confined)
                || !self
                    .vessels
                    .iter()
                    .all(|vessel| vessel.is_like(self.lead())))
    }

    pub(super) fn has_legs(&self) -> bool {
        self.vessels.iter().any(Vessel::has_legs)
    }

    /// Whether the hard part is to fill holds: all tasks are sailed, at any hour, and some hold has a limit.
    pub(super) fn is_packing(&self) -> bool {
        self.vessels
            .iter()
            .any(|vessel| vessel.limits.load.is_finite())
            && !self.is_timed()
            && !self.has_choice()
    }

    /// One leg from a vessel's start to its end.
    pub(super) fn unbroken(&self, vessel: &Vessel, order: &[Pass]) -> Leg {
        Leg::new(vessel.start, order, vessel.end)
    }

    /// All tasks as one leg of the first vessel, in no particular order.
    pub(super) fn whole_survey(&self) -> Leg {
        self.unbroken(
            self.lead(),
            &Vec::from_iter((0..self.tasks.len()).map(Pass::forward)),
        )
    }

    /// Sails some passes the other way round. One that is one-way keeps its direction.
    pub(super) fn reverse(&self, passes: &mut [Pass]) {
        passes.reverse();
        for pass in passes {
            pass.backward ^= self.tasks[pass.task].is_reversible();
        }
    }

    /// The few ports of call that are nearest to a place, nearest first.
    pub(super) fn calls_near<'v>(&self, vessel: &'v Vessel, place: usize) -> &'v [usize] {
        let known = vessel
            .near_calls
            .get_or_init(|| vec![OnceLock::new(); self.distances.len()]);
        known[place].get_or_init(|| {
            let mut calls = vessel.calls.clone();
            let place_of = |port: usize| self.ports[port].at.place;
            calls.sort_by_cached_key(|&port| self.distances.floor(place, place_of(port)));
            let mut nearest: Vec<(Cost, usize)> = Vec::new();
            for port in calls {
                let limit = nearest.get(NEAR_CALLS - 1).map_or(Cost::MAX, |last| last.0);
                if let Some(distance) = self.distances.below(place_of(port), place, limit) {
                    nearest.push((distance, port));
                    nearest.sort_unstable();
                    nearest.truncate(NEAR_CALLS);
                }
            }
            nearest.into_iter().map(|(_, port)| port).collect()
        })
    }

    /// Every pair of places that the vessels' cruises have a transit between.
    pub fn transits_of(&self, cruises: &[Cruise]) -> Vec<[usize; 2]> {
        let mut pairs = Vec::new();
        for (vessel, cruise) in self.vessels.iter().zip(cruises) {
            for stops in cruise.iter().map(|leg| self.stops(vessel, leg)) {
                pairs.extend(
                    stops
                        .array_windows()
                        .map(|[a, b]| [a.exit.place, b.entry.place]),
                );
            }
        }
        pairs
    }
}
