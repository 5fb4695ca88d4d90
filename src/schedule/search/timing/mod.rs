//! The hour of every node, for cruises with windows or dates.
//!
//! Each task is meant for one of its openings, such as a certain day's light. One that is late for
//! it pays a price and is taken to have been in time, which is the time warp of Nagata, Bräysy and
//! Dullaert (2010). A change thus stops at the next night, and does not push every later day along.
//! Each node also knows what a delay there would do to the rest of its cruise, as in Vidal and
//! others (2013), so that a place is priced in constant time.
//!
//! The end of a cruise moves only when its last day does. To lead the search there, the energy also
//! counts sailing that takes up working hours.

mod upkeep;

use std::cell::Cell;

use super::{
    pricing::{Detour, Slot},
    routes::{Node, Routes, Sums},
};
use crate::schedule::{
    clock::VesselTime,
    openings::{Around, Opening},
    problem::RoutingProblem,
    task::Pass,
};

/// Days whose openings are kept for each end of a task. It is a power of two, and a large survey
/// has room for fewer.
fn kept_days(tasks: usize) -> usize {
    if tasks <= 1000 { 64 } else { 16 }
}

#[derive(Clone, Copy)]
pub(super) struct Times {
    /// When the vessel is ready for it, and when it goes on.
    ready: f64,
    leave: f64,
    late: f64,
    /// The hours of the transit to it that fall between two openings.
    idle: f64,
    /// The span in which the time of arrival matters. An earlier arrival only waits somewhere, and a
    /// later one makes something late.
    slack: Opening,
}

const UNTIMED: Times = Times {
    ready: f64::NAN,
    leave: f64::NAN,
    late: 0.0,
    idle: 0.0,
    slack: Opening {
        opens: f64::NAN,
        closes: f64::NAN,
    },
};

pub(super) struct Timing {
    /// What each node is meant for. A section is left to the clock, and has none.
    pub openings: Vec<Opening>,
    times: Vec<Times>,
    idle: f64,
    /// Nodes whose next has changed since the times were worked out.
    disturbed: Vec<usize>,
    /// Nodes whose slack must be worked out again.
    strained: Vec<usize>,
    /// The clocks' answers, by clock, task, direction and day.
    known: Vec<Cell<(i64, Option<Opening>)>>,
}

impl Timing {
    /// `rows` is the number of tasks times the number of clocks.
    pub fn new(problem: &RoutingProblem, rows: usize, nodes: usize) -> Self {
        let tasks = problem.tasks.len();
        Self {
            openings: vec![Opening::ALWAYS; nodes],
            times: vec![UNTIMED; nodes],
            idle: 0.0,
            disturbed: Vec::new(),
            strained: Vec::new(),
            known: vec![Cell::new((i64::MIN, None)); 2 * kept_days(tasks) * rows],
        }
    }

    pub fn enter(&mut self, task: usize, opening: Opening) {
        self.openings[task] = opening;
        self.disturb(task);
    }

    /// Gives the opening that the task had.
    pub fn leave(&mut self, task: usize, sums: &mut Sums) -> Opening {
        let old = std::mem::replace(&mut self.times[task], UNTIMED);
        sums.late -= old.late;
        self.idle -= old.idle;
        self.openings[task]
    }

    pub fn disturb(&mut self, node: usize) {
        if self.disturbed.last() != Some(&node) {
            self.disturbed.push(node);
        }
    }

    /// The hours of all transits that fall between two openings.
    pub fn idle(&self) -> f64 {
        self.idle
    }

    /// Whether the vessel waits for a task to open.
    pub fn waits_for(&self, task: usize) -> bool {
        self.times[task].ready < self.openings[task].opens
    }
}

/// What a task does to a timed cruise.
pub(super) struct Effect {
    pub price: f64,
    /// Hours by which the cruise ends later.
    pub longer: f64,
}

/// How much of a transit lies between the end of one task's hours and the start of the next's.
#[inline]
fn idle_hours(transit: f64, before: Opening, work_h: f64, after: Opening) -> f64 {
    (after.opens - before.closes - work_h).max(0.0).min(transit)
}

impl Routes<'_> {
    /// Whether a task is left to the clock, as a section or a transect is.
    fn is_section(&self, task: usize) -> bool {
        self.problem.tasks[task].may_wait_within()
    }

    #[inline]
    fn around(&self, timing: &Timing, leg: usize, pass: Pass, ready: f64) -> Around {
        let clock = &self.vessel(leg).clock;
        let work = self.problem.tasks[pass.task].work(0, pass.backward);
        let days = kept_days(self.problem.tasks.len());
        let row = (2 * (self.legs[leg].sailing.first_row + pass.task) + usize::from(pass.backward))
            * days;
        clock.around_with(&work, ready, |day| {
            let known = &timing.known[row + (day as usize & (days - 1))];
            if known.get().0 != day {
                known.set((day, clock.opening_on(&work, day)));
            }
            known.get().1
        })
    }

    /// When a task is left, and how late it is.
    #[inline]
    fn work_out(
        &self,
        leg: usize,
        pass: Pass,
        hours: f64,
        opening: Opening,
        ready: f64,
    ) -> (f64, f64) {
        if self.is_section(pass.task) {
            let mut time = VesselTime::at(ready);
            let late = self
                .problem
                .perform(&self.vessel(leg).clock, &mut time, pass);
            return (time.now, late);
        }
        let start = ready.max(opening.opens);
        (
            start.min(opening.closes) + hours,
            (start - opening.closes).max(0.0),
        )
    }

    /// Prices a detour in the better of the openings round its arrival, which goes into the slot.
    #[inline]
    pub fn timed_effect(
        &self,
        timing: &Timing,
        detour: Detour,
        slot: &mut Slot,
        cost: f64,
    ) -> Effect {
        let Detour {
            task,
            shape,
            into,
            out,
        } = detour;
        let Node {
            leg,
            next,
            shape: before,
            ..
        } = self.nodes[slot.after];
        let call_h = self.legs[leg].new_call_h();
        let ready = timing.times[slot.after].leave + call_h + into.hours;
        let pass = Pass {
            task,
            backward: slot.backward,
        };
        let Times {
            ready: old,
            slack,
            idle: old_idle,
            ..
        } = timing.times[next];
        let effect = |opening: Opening| {
            let (leave, late) = self.work_out(leg, pass, shape.hours, opening, ready);
            let new = leave + out.hours;
            let felt = |ready: f64| ready.max(slack.opens).min(slack.closes);
            let late = late + (new - slack.closes).max(0.0) - (old - slack.closes).max(0.0);
            let idle = idle_hours(
                into.hours,
                timing.openings[slot.after],
                before.hours,
                opening,
            ) + idle_hours(out.hours, opening, shape.hours, timing.openings[next]);
            let longer = felt(new) - felt(old);
            let guidance = self.prices.guidance(cost, idle - old_idle);
            (
                Effect {
                    price: longer + guidance + self.prices.late * late,
                    longer,
                },
                opening,
            )
        };
        if self.is_section(task) {
            return effect(Opening::ALWAYS).0;
        }
        let around = self.around(timing, leg, pass, ready);
        let mut best = effect(around.best(ready));
        if let Some(other) = around
            .missed
            .map(effect)
            .filter(|other| other.0.price < best.0.price)
        {
            best = other;
        }
        slot.opening = best.1;
        best.0
    }
}
