//! A vessel as the schedule sees it: its clock, its ports and its limits.

use std::sync::OnceLock;

use super::{clock::Clock, task::End};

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

/// Ports are indices into those of the problem. Hours count from the vessel's own departure.
#[derive(Clone)]
pub(crate) struct Vessel {
    pub clock: Clock,
    /// Hours from the plan's departure to its own.
    pub later_h: f64,
    pub start: Option<usize>,
    pub end: Option<usize>,
    /// Without ports: whether it returns to its first station.
    pub closed: bool,
    /// The ports that it may call at between legs, lowest index first.
    pub calls: Vec<usize>,
    /// The calls that it must make, earliest first.
    pub dated_calls: Vec<usize>,
    pub limits: LegLimits,
    /// What is left of them for a first leg that began before the plan does.
    pub first_limits: LegLimits,
    /// For each place, the ports of call nearest to it. They are found when first asked for.
    pub(super) near_calls: OnceLock<Vec<OnceLock<Vec<usize>>>>,
}

impl Vessel {
    /// With no ports and no limits.
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            later_h: 0.0,
            start: None,
            end: None,
            closed: false,
            calls: Vec::new(),
            dated_calls: Vec::new(),
            limits: LegLimits::NONE,
            first_limits: LegLimits::NONE,
            near_calls: OnceLock::new(),
        }
    }

    /// Whether its cruise may have to be cut by calls.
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

    /// The hours that its first leg has behind it.
    pub(super) fn hours_at_sea(&self) -> f64 {
        if self.limits.hours.is_finite() {
            self.limits.hours - self.first_limits.hours
        } else {
            0.0
        }
    }

    pub(super) fn may_call_at(&self, port: Option<usize>) -> bool {
        port.is_some_and(|port| self.calls.binary_search(&port).is_ok())
    }
}
