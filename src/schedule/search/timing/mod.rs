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
    routes::{NONE, Node, Routes, Sums},
};
use crate::schedule::{
    clock::VesselTime,
    days::{DayCount, DayLimit},
    links::Timers,
    openings::{Around, Opening},
    problem::RoutingProblem,
    task::{Pass, Task},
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
    /// When the lags after the tasks that it waits for are over.
    release: f64,
    today: DayCount,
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
    release: f64::NEG_INFINITY,
    today: DayCount { day: 0, started: 0 },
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
    /// Whether each task is left to the clock, as a section or a transect is.
    is_section: Vec<bool>,
    has_lags: bool,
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
            is_section: problem.tasks.iter().map(Task::may_wait_within).collect(),
            has_lags: problem.tasks.iter().any(Task::has_lags),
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

    /// Has the tasks that wait for one retimed.
    #[inline]
    pub fn disturb_waiting(&mut self, task: usize, problem: &RoutingProblem, nodes: &[Node]) {
        for &waiting in problem
            .links
            .waiting_for(task)
            .iter()
            .filter(|&&waiting| nodes[waiting].leg != NONE)
        {
            self.disturb(nodes[waiting].previous);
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
    /// The limit on a day that holds for a task, unless that is left to the clock.
    #[inline]
    fn days_for(&self, timing: &Timing, leg: usize, task: usize) -> Option<&DayLimit> {
        let days = self.vessel(leg).clock.days.as_ref()?;
        Some(days).filter(|_| !timing.is_section[task] && self.problem.tasks[task].stations() > 0)
    }

    /// When the lags that a task waits out are over. A section waits for them all before it begins.
    #[inline]
    fn release(&self, timing: &Timing, leg: usize, task: usize) -> f64 {
        if !timing.has_lags {
            return f64::NEG_INFINITY;
        }
        let first = &self.problem.tasks[task].works_by(&self.vessel(leg).clock)[0];
        let fixed = if timing.is_section[task] {
            f64::NEG_INFINITY
        } else {
            Timers::default().earliest(first)
        };
        // A task that is out has no time, and `max` passes that over.
        let awaited = self.problem.links.awaited_by(task).iter();
        awaited
            .map(|&(other, lag_h)| timing.times[other].leave + lag_h)
            .fold(fixed, f64::max)
    }

    /// The node that is left last before a task's lag is over, if it has one and is out itself.
    pub fn node_at_release(&self, task: usize) -> Option<usize> {
        let timing = self.timing.as_ref().filter(|timing| timing.has_lags)?;
        let mut node = self
            .problem
            .links
            .awaited_by(task)
            .iter()
            .map(|&(other, _)| other)
            .find(|&other| self.leg_of(other).is_some())?;
        let (release, mut last_task) = (self.release(timing, self.nodes[node].leg, task), node);
        while let Some(next) = self
            .following(node)
            .filter(|&next| timing.times[next].leave < release)
        {
            node = next;
            last_task = if self.is_task(node) { node } else { last_task };
        }
        Some(last_task)
    }

    #[inline]
    fn around(&self, timing: &Timing, leg: usize, pass: Pass, ready: f64) -> Around {
        let clock = &self.vessel(leg).clock;
        let work = self.problem.tasks[pass.task].work(clock, 0, pass.backward);
        let days = kept_days(self.problem.tasks.len());
        let row = (2 * (self.legs[leg].sailing.first_row + pass.task) + usize::from(pass.backward))
            * days;
        let around = clock.around_with(&work, ready, |day| {
            let known = &timing.known[row + (day as usize & (days - 1))];
            if known.get().0 != day {
                known.set((day, clock.opening_on(&work, day)));
            }
            known.get().1
        });
        self.days_for(timing, leg, pass.task)
            .map_or(around, |days| days.cut(around, ready))
    }

    /// When a task is left, how late it is, and the count of its day by then.
    #[inline]
    fn work_out(
        &self,
        timing: &Timing,
        (leg, pass, hours): (usize, Pass, f64),
        opening: Opening,
        ready: f64,
        today: DayCount,
    ) -> (f64, f64, DayCount) {
        if timing.is_section[pass.task] {
            let mut time = VesselTime::at(ready);
            time.today = today;
            let late = self.problem.perform(
                &self.vessel(leg).clock,
                &mut time,
                &mut Timers::default(),
                pass,
            );
            return (time.now, late, time.today);
        }
        let start = ready.max(opening.opens);
        let warped = start.min(opening.closes);
        let today = self
            .days_for(timing, leg, pass.task)
            .map_or(today, |days| days.count(today, warped));
        (warped + hours, start - warped, today)
    }

    /// The hours that a task counts as late for overfilling its day, if it comes before the node `next`.
    #[inline]
    fn overfill(
        &self,
        timing: &Timing,
        days: &DayLimit,
        mut today: DayCount,
        mut next: usize,
    ) -> f64 {
        while self.is_task(next)
            && timing.times[next].today.day == today.day
            && !days.is_over(today)
        {
            today.started = today.started.max(timing.times[next].today.started + 1);
            next = self.nodes[next].next;
        }
        if days.is_over(today) {
            days.hours_each()
        } else {
            0.0
        }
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
        let ready = (timing.times[slot.after].leave + call_h + into.hours)
            .max(self.release(timing, leg, task));
        let days = self.days_for(timing, leg, task);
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
            let (leave, late, today) = self.work_out(
                timing,
                (leg, pass, shape.hours),
                opening,
                ready,
                timing.times[slot.after].today,
            );
            let late = late + days.map_or(0.0, |days| self.overfill(timing, days, today, next));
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
        if timing.is_section[task] {
            return effect(Opening::ALWAYS).0;
        }
        let around = self.around(timing, leg, pass, ready);
        let mut best = effect(around.best(ready));
        let tomorrow = days.and_then(|days| {
            self.around(
                timing,
                leg,
                pass,
                days.next_midnight(ready.max(best.1.opens)),
            )
            .next
        });
        for other in [around.missed, tomorrow].into_iter().flatten().map(effect) {
            if other.0.price < best.0.price {
                best = other;
            }
        }
        slot.opening = best.1;
        best.0
    }
}
