//! A vessel as the schedule sees it: its clock, its ports and its limits.

use std::sync::OnceLock;

use super::{clock::Clock, task::End};
use crate::base::{error::Error, limits};

/// Some of a problem's vessels, with a bit for each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct VesselSet(u64);

const _: () = assert!(limits::VESSELS <= VesselSet::ROOM);

impl VesselSet {
    pub const ALL: Self = Self(u64::MAX);
    pub(super) const ROOM: usize = u64::BITS as usize;

    pub(super) fn only(vessel: usize) -> Self {
        Self(1 << vessel)
    }

    #[inline]
    pub(super) fn has(self, vessel: usize) -> bool {
        self.0 >> vessel & 1 == 1
    }

    pub(super) fn with(self, vessel: usize) -> Self {
        Self(self.0 | 1 << vessel)
    }

    /// Those that are in both.
    #[inline]
    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(super) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn first(self) -> Option<usize> {
        (self.0 != 0).then(|| self.0.trailing_zeros() as usize)
    }

    /// Its vessel, if it has no more than that one.
    #[inline]
    pub(super) fn only_one(self) -> Option<usize> {
        self.first().filter(|_| self.0.is_power_of_two())
    }

    pub(super) fn iter(self) -> impl Iterator<Item = usize> + Clone {
        (0..Self::ROOM - self.0.leading_zeros() as usize).filter(move |&vessel| self.has(vessel))
    }
}

impl FromIterator<usize> for VesselSet {
    fn from_iter<I: IntoIterator<Item = usize>>(vessels: I) -> Self {
        vessels.into_iter().fold(Self::default(), Self::with)
    }
}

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
    /// What a refusal calls it, if the vessels have names.
    pub name: Option<String>,
    pub clock: Clock,
    /// Hours from the plan's departure to its own.
    pub later_h: f64,
    /// What is added to its hours when the longest cruise is sought.
    pub handicap_h: f64,
    /// The hours that its cruise should take at most. Going over them is the last thing that a search does, but no breach.
    pub budget_h: f64,
    pub most_stations: usize,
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
            name: None,
            clock,
            later_h: 0.0,
            handicap_h: 0.0,
            budget_h: f64::INFINITY,
            most_stations: usize::MAX,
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

    /// A refusal that names it, if it has a name.
    pub(super) fn named_in(&self, error: Error) -> Error {
        match &self.name {
            Some(name) => error.within(name),
            None => error,
        }
    }

    /// Whether any work would come to the same for it as for another.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let all = |vessel: &Self| {
            (
                vessel.start,
                vessel.end,
                vessel.limits,
                vessel.handicap_h,
                vessel.budget_h,
                vessel.most_stations,
            )
        };
        self.clock == other.clock && all(self) == all(other)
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
