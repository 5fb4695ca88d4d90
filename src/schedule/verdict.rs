//! Judges cruises by their timetables: how long they take, and which limits they break.

use super::{
    openings::INSTANT,
    problem::{Cruise, RoutingProblem, orders_of},
    rules::vessels_of,
    tally::Tally,
    timetable::{LegTimes, Role, StopTimes},
    vessel::Vessel,
};
use crate::base::{
    error::{Error, error},
    text::{counted, figure},
};

/// What a leg adds to the tie-break, so that a call which costs no time is not made for nothing.
pub(super) const MILES_PER_LEG: f64 = 0.01;

/// A limit that is broken.
#[derive(Clone)]
pub(crate) struct Breach {
    /// By how much, in hours. A hold that is twice too full counts as a day, and a station or a vessel too many or too few as an hour.
    hours: f64,
    pub error: Error,
}

/// Cruises for all vessels, with what they come to.
#[derive(Clone)]
pub(super) struct Candidate {
    pub cruises: Vec<Cruise>,
    /// Hours, and a little for each mile. Lower is better.
    pub score: f64,
    /// The sum of all vessels' hours, and the part of that which is over their budgets.
    pub hours: f64,
    pub overtime: f64,
    /// The value of the tasks that are left out.
    pub forgone: f64,
    /// The hours of all breaches, and the worst of them.
    pub excess: f64,
    pub breach: Option<Breach>,
    /// Whether any vessel waits for a window or a date.
    pub has_waits: bool,
}

impl Candidate {
    /// The one that breaks its limits least, then its budgets, then leaves out least, and then is
    /// quickest. A tie goes to this one.
    pub fn or_better(self, other: Self) -> Self {
        let merits = |own: &Self| [own.excess, own.overtime, own.forgone, own.score];
        if is_lower(&merits(&other), &merits(&self)) {
            other
        } else {
            self
        }
    }

    /// Whether it keeps every limit and every budget.
    pub fn fits(&self) -> bool {
        self.breach.is_none() && self.overtime == 0.0
    }
}

/// Whether the first figure that differs by more than rounding is lower.
#[inline]
pub(super) fn is_lower(own: &[f64], other: &[f64]) -> bool {
    let mut pairs = own.iter().zip(other);
    pairs
        .find(|(own, other)| (*own - *other).abs() > INSTANT)
        .is_some_and(|(own, other)| own < other)
}

impl RoutingProblem<'_> {
    /// Judges a cruise for each vessel. If the fleet is `balanced` its longest cruise counts, and
    /// else the sum of all.
    pub(super) fn judge(&self, cruises: Vec<Cruise>, balanced: bool) -> Candidate {
        let mut judged = self.judge_for(&self.vessels, cruises, balanced);
        if self.has_choice() || !self.strata.is_empty() {
            let vessel_of = vessels_of(&orders_of(&judged.cruises), self.tasks.len());
            let left_out = self
                .tasks
                .iter()
                .zip(&vessel_of)
                .filter(|(_, vessel)| vessel.is_none());
            judged.forgone = left_out.filter_map(|(task, _)| task.value).sum();
            for (name, lacks) in Tally::of(self, &vessel_of).short_strata() {
                let error = error!(
                    Infeasible,
                    "--vessels-per-stratum: stratum {name} has {} too few in the best plan found; lower it, or loosen the vessels' limits",
                    counted(lacks, "vessel", "vessels")
                );
                judged.excess += lacks as f64;
                judged.breach.get_or_insert(Breach {
                    hours: lacks as f64,
                    error,
                });
            }
        }
        judged
    }

    /// Judges one vessel's cruise by itself.
    pub(super) fn judge_alone(&self, vessel: &Vessel, cruise: Cruise) -> Candidate {
        self.judge_for(std::slice::from_ref(vessel), vec![cruise], false)
    }

    fn judge_for(&self, vessels: &[Vessel], cruises: Vec<Cruise>, balanced: bool) -> Candidate {
        let mut longest = f64::NEG_INFINITY;
        let (mut total, mut overtime) = (0.0, 0.0);
        let mut tie_break = 0.0;
        let mut breaches = Vec::new();
        let mut has_waits = false;
        for (vessel, cruise) in vessels.iter().zip(&cruises) {
            let legs = self.planned_times(vessel, cruise);
            let hours = legs.last().map_or(0.0, LegTimes::end);
            longest = longest.max(vessel.handicap_h + hours);
            total += hours;
            overtime += (hours - vessel.budget_h).max(0.0);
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
            hours: total,
            overtime,
            forgone: 0.0,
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
        let stops = legs.iter().flat_map(|leg| &leg.stops);
        let stations = stops
            .filter(|stop| matches!(stop.role, Role::Work(work) if !work.is_transect))
            .count();
        if let over @ 1.. = stations.saturating_sub(self.most_stations) {
            breaches.push(Breach { hours: over as f64, error: error!(Infeasible, "the best plan found gives it {} more than its max_stations; raise that, or give the work more vessels", counted(over, "station", "stations")) });
        }
        let named = |breach: Breach| Breach {
            error: self.named_in(breach.error),
            ..breach
        };
        breaches.into_iter().map(named).collect()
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
