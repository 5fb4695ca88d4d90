//! What is to be scheduled.

use std::sync::OnceLock;

use super::{
    clock::Clock,
    distances::{CENTIMETRES_PER_MILE, Distances},
    task::{End, Pass, Task},
};
use crate::{
    model::Split,
    tour::{Cost, Costs},
};

/// The ports, of those nearest to a place, that are tried for a call from there.
const NEAR_CALLS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Port<'a> {
    pub name: &'a str,
    pub at: End,
    /// For a call on a fixed date, the hour at which it begins.
    pub due: Option<f64>,
}

/// What one leg may take. A limit that is not set is infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LegLimits {
    /// From port to port, with the allowance for weather.
    pub hours: f64,
    pub load: f64,
}

impl LegLimits {
    pub const NONE: Self = Self {
        hours: f64::INFINITY,
        load: f64::INFINITY,
    };
}

/// Tasks to do, ports to use and limits to keep.
#[derive(Clone)]
pub(crate) struct RoutingProblem<'a> {
    pub distances: &'a Distances<'a>,
    pub tasks: Vec<Task<'a>>,
    /// The next four fields are indices into these.
    pub ports: Vec<Port<'a>>,
    pub start: Option<usize>,
    pub end: Option<usize>,
    /// The ports that may be called at between legs.
    pub calls: Vec<usize>,
    /// The calls that every vessel must make, earliest first.
    pub dated_calls: Vec<usize>,
    /// Without ports: whether a vessel returns to its first station.
    pub closed: bool,
    pub limits: LegLimits,
    /// What is left of them for a first leg that began before the plan does.
    pub first_limits: LegLimits,
    /// Whether a vessel stays in port until it can work on arrival, to keep its leg short.
    pub lingers: bool,
    /// The share by which transits are taken to be longer than the table of distances says. That
    /// is a hair off the geodesics, and a hair can tip a station into the next day.
    pub margin: f64,
    pub vessels: usize,
    pub split: Split,
    pub clock: Clock,
    /// For each place, when first asked for.
    near_calls: Vec<OnceLock<Vec<usize>>>,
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

impl<'a> RoutingProblem<'a> {
    /// For one vessel with no ports and no limits.
    pub fn new(distances: &'a Distances<'a>, tasks: Vec<Task<'a>>, clock: Clock) -> Self {
        Self {
            distances,
            tasks,
            ports: Vec::new(),
            start: None,
            end: None,
            calls: Vec::new(),
            dated_calls: Vec::new(),
            closed: false,
            limits: LegLimits::NONE,
            first_limits: LegLimits::NONE,
            lingers: false,
            margin: 0.0,
            vessels: 1,
            split: Split::Area,
            clock,
            near_calls: vec![OnceLock::new(); distances.len()],
        }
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
        !self.dated_calls.is_empty() || self.tasks.iter().any(Task::has_windows)
    }

    pub(super) fn has_legs(&self) -> bool {
        self.limits != LegLimits::NONE || !self.dated_calls.is_empty()
    }

    pub(super) fn limits_of(&self, is_first_leg: bool) -> LegLimits {
        if is_first_leg {
            self.first_limits
        } else {
            self.limits
        }
    }

    /// A vessel that is at sea already cannot wait in port.
    pub(super) fn may_linger(&self, is_first_leg: bool) -> bool {
        self.lingers && self.limits_of(is_first_leg).hours == self.limits.hours
    }

    /// Sails some passes the other way round. One that is one-way keeps its direction.
    pub(super) fn reverse(&self, passes: &mut [Pass]) {
        passes.reverse();
        for pass in passes {
            pass.backward ^= self.tasks[pass.task].is_reversible();
        }
    }

    /// The few ports of call that are nearest to a place, nearest first.
    pub(super) fn calls_near(&self, place: usize) -> &[usize] {
        self.near_calls[place].get_or_init(|| {
            let mut calls = self.calls.clone();
            let place_of = |port: usize| self.ports[port].at.place;
            calls.sort_by_key(|&port| self.distances.floor(place, place_of(port)));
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

    /// Every pair of places that a leg has a transit between, in order.
    pub fn transits(&self, leg: &Leg) -> Vec<[usize; 2]> {
        let stops = self.stops(leg);
        let pairs = stops.array_windows();
        pairs.map(|[a, b]| [a.exit.place, b.entry.place]).collect()
    }
}
