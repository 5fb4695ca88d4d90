//! Judges cruises by their timetables: how long they take, and which limits they break.

use super::{
    openings::INSTANT,
    problem::{Cruise, RoutingProblem},
    timetable::{LegTimes, Role, StopTimes},
    vessel::Vessel,
};
use crate::base::{
    error::{Error, error},
    text::figure,
};

/// What a leg adds to the tie-break, so that a call which costs no time is not made for nothing.
pub(super) const MILES_PER_LEG: f64 = 0.01;

/// A limit that is broken.
#[derive(Clone)]
pub(crate) struct Breach {
    /// By how much, in hours. A hold that is twice too full counts as a day.
    hours: f64,
    pub error: Error,
}

/// Cruises for all vessels, with what they come to.
#[derive(Clone)]
pub(super) struct Candidate {
    pub cruises: Vec<Cruise>,
    /// Hours, and a little for each mile. Lower is better.
    pub score: f64,
    /// The hours of all breaches, and the worst of them.
    pub excess: f64,
    pub breach: Option<Breach>,
    /// Whether any vessel waits for a window or a date.
    pub has_waits: bool,
}

impl Candidate {
    /// The one that breaks its limits least, and then is quickest. A tie goes to this one.
    pub fn or_better(self, other: Self) -> Self {
        let is_better = if (other.excess - self.excess).abs() > INSTANT {
            other.excess < self.excess
        } else {
            other.score < self.score - INSTANT
        };
        if is_better { other } else { self }
    }
}

impl RoutingProblem<'_> {
    /// Judges a cruise for each vessel. If the fleet is `balanced` its longest cruise counts, and
    /// else the sum of all.
    pub(super) fn judge(&self, cruises: Vec<Cruise>, balanced: bool) -> Candidate {
        self.judge_for(&self.vessels, cruises, balanced)
    }

    /// Judges one vessel's cruise by itself.
    pub(super) fn judge_alone(&self, vessel: &Vessel, cruise: Cruise) -> Candidate {
        self.judge_for(std::slice::from_ref(vessel), vec![cruise], false)
    }

    fn judge_for(&self, vessels: &[Vessel], cruises: Vec<Cruise>, balanced: bool) -> Candidate {
        let mut longest = f64::NEG_INFINITY;
        let mut total = 0.0;
        let mut tie_break = 0.0;
        let mut breaches = Vec::new();
        let mut has_waits = false;
        for (vessel, cruise) in vessels.iter().zip(&cruises) {
            let legs = self.planned_times(vessel, cruise);
            let hours = legs.last().map_or(0.0, LegTimes::end);
            longest = longest.max(vessel.later_h + hours);
            total += hours;
            has_waits |= !vessel.dated_calls.is_empty();
            let mut miles = legs.len() as f64 * MILES_PER_LEG;
            for stop in legs.iter().flat_map(|leg| &leg.stops) {
                miles += stop.miles;
                has_waits |=
                    stop.wait > 0.0 || matches!(stop.role, Role::Work(work) if work.may_pause());
            }
            tie_break += vessel.clock.tie_break(miles);
            breaches.extend(vessel.breaches(&legs));
        }
        Candidate {
            cruises,
            score: if balanced { longest } else { total } + tie_break,
            excess: breaches.iter().map(|breach| breach.hours).sum(),
            breach: breaches
                .into_iter()
                .reduce(|a, b| if b.hours > a.hours { b } else { a }),
            has_waits,
        }
    }
}

impl Vessel {
    /// Every limit that its timetable breaks.
    pub fn breaches(&self, legs: &[LegTimes]) -> Vec<Breach> {
        let mut breaches = Vec::new();
        for (number, leg) in legs.iter().enumerate() {
            let limits = self.limits_of(number == 0);
            let (overrun, overload) = (leg.hours() - limits.hours, leg.load - limits.load);
            if overrun > INSTANT {
                breaches.push(Breach {
                    hours: overrun,
                    error: self.leg_too_long(
                        self.limits.hours + overrun,
                        "the best plan found has a leg that",
                    ),
                });
            }
            if overload > INSTANT * self.limits.load {
                let over = figure(overload.ceil(), 0);
                breaches.push(Breach {
                    hours: 24.0 * overload / self.limits.load,
                    error: error!(
                        Infeasible,
                        "the best plan found has a leg that is {over} over --capacity; raise it, \
                         or add ports with --call"
                    ),
                });
            }
            for stop in leg.stops.iter().filter(|stop| stop.late > INSTANT) {
                breaches.push(Breach {
                    hours: stop.late,
                    error: self.too_late(stop),
                });
            }
        }
        breaches
    }

    fn too_late(&self, stop: &StopTimes) -> Error {
        let (name, late) = (stop.name, tenths_up(stop.late));
        match stop.role {
            Role::Work(work) => self.clock.why_shut(&work, stop.arrive).unwrap_or_else(|| {
                error!(
                    Infeasible,
                    "{} misses its window by {late:.1} h in the best plan found; \
 widen the window, change --depart, or loosen the other limits",
                    work.title()
                )
            }),
            Role::Port | Role::Return => error!(
                Infeasible,
                "--call: the vessel reaches {name} {late:.1} h after the date of its call, in the \
                 best plan found; move the date, or change --depart"
            ),
        }
    }

    /// `what` needs a limit of `needed` hours.
    pub(super) fn leg_too_long(&self, needed: f64, what: &str) -> Error {
        let (limit, needed) = (self.limits.hours, tenths_up(needed));
        let spent = match self.hours_at_sea() {
            0.0 => String::new(),
            hours => format!(". The first leg has {hours:.1} h behind it, which --at-sea sets"),
        };
        error!(
            Infeasible,
            "--max-leg of {limit:.1} h is {:.1} h too short: {what} takes {needed:.1} h; raise \
             it, or add a nearer port with --call{spent}",
            tenths_up(needed - limit)
        )
    }
}

/// Rounded up to a tenth, so that the figure shown is enough.
pub(super) fn tenths_up(hours: f64) -> f64 {
    (10.0 * hours - INSTANT).ceil() / 10.0
}
