//! The best port calls for tasks in a given order.
//!
//! This is Beasley's (1983) way of splitting one long tour into routes, as a shortest path. A state
//! is the number of tasks done, the number of dated calls made and the port that the vessel is in.
//! A leg leads from one state to another. Only a few ports are tried between any two tasks, so
//! with n tasks and m to a leg it takes O(n m) steps of the clock, however many ports there are.
//!
//! A leg with one task or none may break its limits, at a price, so there is always an answer.

use rustc_hash::FxHashMap;

use super::{
    clock::VesselTime,
    links::Timers,
    problem::{Cruise, Leg, RoutingProblem},
    task::Pass,
    vessel::{LegLimits, Vessel},
};

/// What an hour over a limit counts for, in hours.
const BREACH: f64 = 1000.0;

/// How far a cruise has come.
#[derive(Clone, Copy, Default)]
struct Progress {
    time: VesselTime,
    miles: f64,
    /// The hours by which it has broken limits.
    excess: f64,
}

/// The best known way to be ready to leave a port.
#[derive(Clone, Copy)]
struct Label {
    port: Option<usize>,
    /// Tasks done, and dated calls made.
    done: usize,
    dated: usize,
    so_far: Progress,
    score: f64,
    /// The label that its last leg started from.
    before: Option<usize>,
}

/// A port, and its miles from the task before it.
type Landfall = (Option<usize>, f64);

struct Splitting<'a> {
    problem: &'a RoutingProblem<'a>,
    vessel: &'a Vessel,
    order: &'a [Pass],
    /// For each task, the miles from the one before.
    steps: Vec<f64>,
    /// For each number of tasks done, the ports of call worth trying.
    landfalls: Vec<Vec<Landfall>>,
    labels: Vec<Label>,
    /// One for each label.
    timers: Vec<Timers>,
    /// The labels by dated calls made, and then by tasks done.
    states: Vec<Vec<Vec<usize>>>,
    finish: Option<Label>,
    /// For each port that was too far for one hop, the ways there.
    ways: FxHashMap<usize, Vec<Option<usize>>>,
}

impl<'a> Splitting<'a> {
    fn new(problem: &'a RoutingProblem<'a>, vessel: &'a Vessel, order: &'a [Pass]) -> Self {
        let (mut steps, mut landfalls) = (Vec::new(), Vec::new());
        for done in 0..=order.len() {
            let exit = order[..done].last().map(|&pass| problem.ends(pass)[1]);
            let entry = order.get(done).map(|&pass| problem.ends(pass)[0]);
            steps.push(problem.miles_between(exit, entry));
            let near = [exit, entry].into_iter().flatten();
            let mut ports: Vec<_> = near
                .flat_map(|place| problem.calls_near(vessel, place))
                .copied()
                .collect();
            ports.sort_unstable();
            ports.dedup();
            let landfall = |port| {
                (
                    Some(port),
                    problem.miles_between(exit, problem.place_of(Some(port))),
                )
            };
            landfalls.push(ports.into_iter().map(landfall).collect());
        }
        let mut states = vec![vec![Vec::new(); order.len() + 1]; vessel.dated_calls.len() + 1];
        states[0][0].push(0);
        let start = Label {
            port: vessel.start,
            done: 0,
            dated: 0,
            so_far: Progress::default(),
            score: 0.0,
            before: None,
        };
        Self {
            problem,
            vessel,
            order,
            ways: FxHashMap::default(),
            steps,
            landfalls,
            labels: vec![start],
            timers: vec![Timers::default()],
            states,
            finish: None,
        }
    }

    fn label_all(&mut self) {
        for dated in 0..self.states.len() {
            for done in 0..=self.order.len() {
                // Ports are left in the order reached, since one may be the way to another.
                let mut left = Vec::new();
                while let Some(label) = self.soonest(&self.states[dated][done], &left) {
                    left.push(label);
                    self.try_hops(label);
                    self.try_legs(label);
                }
            }
        }
    }

    fn soonest(&self, labels: &[usize], but_not: &[usize]) -> Option<usize> {
        let waiting = labels
            .iter()
            .copied()
            .filter(|label| !but_not.contains(label));
        waiting.min_by(|&a, &b| self.labels[a].score.total_cmp(&self.labels[b].score))
    }

    /// The next dated call or, once those are made and the work is done, the end.
    fn must_reach(&self, dated: usize, done: usize) -> Option<Option<usize>> {
        match self.vessel.dated_calls.get(dated) {
            Some(&port) => Some(Some(port)),
            None => (done == self.order.len()).then_some(self.vessel.end),
        }
    }

    /// Legs with no work: to a port near the tasks on either side, or to one that must be reached.
    fn try_hops(&mut self, from: usize) {
        let problem = self.problem;
        let label = self.labels[from];
        let here = problem.place_of(label.port);
        let leg = self.leg_from(from, label.so_far);
        let landfall = |port| (port, problem.miles_between(here, problem.place_of(port)));
        let duty = self.must_reach(label.dated, label.done);
        let mut calls: Vec<_> = self.landfalls[label.done]
            .iter()
            .flat_map(|&(port, _)| port)
            .collect();
        let goals: Vec<_> = calls.iter().copied().chain(duty.flatten()).collect();
        calls.extend(
            goals
                .into_iter()
                .filter_map(|goal| self.stepping_stone(label.port?, goal)),
        );
        // A vessel that is at sea already may have time for the nearest ports only.
        if let Some(here) = here.filter(|_| from == 0) {
            calls.extend(problem.calls_near(self.vessel, here));
        }
        calls.sort_unstable();
        calls.dedup();
        for port in calls.into_iter().filter(|&port| Some(port) != label.port) {
            self.try_ending(&leg, label.done, landfall(Some(port)), Ending::Call);
        }
        if let Some(port) = duty {
            self.try_ending(&leg, label.done, landfall(port), Ending::Duty);
        }
    }

    /// The port to call at on the way to one that is beyond the limit on legs.
    fn stepping_stone(&mut self, from: usize, goal: usize) -> Option<usize> {
        let Self {
            problem,
            vessel,
            ways,
            ..
        } = self;
        if problem.hop_hours(vessel, from, goal) <= vessel.limits.hours {
            return None;
        }
        ways.entry(goal)
            .or_insert_with(|| problem.ways_to(vessel, goal))[from]
    }

    fn leg_from(&self, from: usize, so_far: Progress) -> Underway {
        Underway {
            from,
            start_h: so_far.time.now,
            limits: self.vessel.limits_of(from == 0),
            may_wait: self.problem.may_wait_in_port(self.vessel, from == 0),
            so_far,
            timers: self.timers[from].clone(),
        }
    }

    /// Does one more task at a time, and after each tries to end the leg.
    fn try_legs(&mut self, from: usize) {
        let Self {
            problem, vessel, ..
        } = *self;
        let label = self.labels[from];
        let is_near = self.landfalls[label.done]
            .iter()
            .any(|&(port, _)| port == label.port);
        let is_worth_leaving = is_near || from == 0 || problem.due(label.port).is_some();
        let Some(&first) = self.order.get(label.done).filter(|_| is_worth_leaving) else {
            return;
        };
        let out = problem.miles_between(problem.place_of(label.port), Some(problem.ends(first)[0]));
        let mut so_far = label.so_far;
        if problem.may_wait_in_port(vessel, from == 0) {
            let work = problem.tasks[first.task].work(&vessel.clock, 0, first.backward);
            vessel
                .clock
                .wait_in_port(&mut so_far.time, &self.timers[from], out, &work);
        }
        let mut leg = self.leg_from(from, so_far);
        let due = problem.due(vessel.dated_calls.get(label.dated).copied());
        let mut load = 0.0;
        for (index, &pass) in self.order.iter().enumerate().skip(label.done) {
            let is_first = index == label.done;
            let (so_far, miles) = (
                &mut leg.so_far,
                if is_first { out } else { self.steps[index] },
            );
            so_far.miles += miles;
            vessel.clock.sail(&mut so_far.time, miles);
            so_far.excess +=
                problem.perform(&vessel.clock, &mut so_far.time, &mut leg.timers, pass);
            load += problem.tasks[pass.task].load;
            // A later departure may spare the leg its waits.
            let spared = if leg.may_wait {
                so_far.time.waited
            } else {
                0.0
            };
            let is_over = so_far.time.now - leg.start_h - spared > leg.limits.hours;
            if load > leg.limits.load * (1.0 + 1e-12)
                || (is_over && !is_first)
                || due.is_some_and(|due| so_far.time.now > due)
            {
                break;
            }
            for i in 0..self.landfalls[index + 1].len() {
                self.try_ending(&leg, index + 1, self.landfalls[index + 1][i], Ending::Call);
            }
            if let Some(port) = self.must_reach(label.dated, index + 1) {
                let miles =
                    problem.miles_between(problem.place_of(port), Some(problem.ends(pass)[1]));
                self.try_ending(&leg, index + 1, (port, miles), Ending::Duty);
            }
        }
    }

    /// Ends a leg in a port, and keeps the result if that is the best way there yet.
    fn try_ending(&mut self, leg: &Underway, done: usize, (port, miles): Landfall, ending: Ending) {
        let Self {
            problem, vessel, ..
        } = *self;
        let clock = &vessel.clock;
        let due = problem.due(port);
        let mut so_far = leg.so_far;
        let (mut start_h, mut later_timers) = (leg.start_h, None);
        so_far.miles += miles;
        clock.sail(&mut so_far.time, miles);
        let longest = leg
            .limits
            .hours
            .min(due.map_or(f64::INFINITY, |due| due - start_h));
        let hours = so_far.time.now - start_h;
        if leg.may_wait
            && clock.with_weather(hours) > longest
            && clock.with_weather(hours - so_far.time.waited) <= longest
        {
            let from = self.labels[leg.from];
            let whole = Leg::new(from.port, &self.order[from.done..done], port);
            let miles = |from, to| problem.miles(from, to);
            let timers = &self.timers[leg.from];
            let start = problem.departure(vessel, &whole, (from.so_far.time, timers), miles);
            start_h = start.now;
            let arrival = problem.arrival(vessel, &whole, (start, timers), miles);
            (so_far.time, later_timers) = (arrival.time, Some(arrival.timers));
        }
        clock.allow_for_weather(&mut so_far.time, start_h);
        so_far.excess += (so_far.time.now - start_h - leg.limits.hours).max(0.0);
        so_far.excess += clock.call(&mut so_far.time, due);
        let label = Label {
            port,
            done,
            dated: self.labels[leg.from].dated + usize::from(due.is_some()),
            so_far,
            score: so_far.time.now + clock.tie_break(so_far.miles) + BREACH * so_far.excess,
            before: Some(leg.from),
        };
        if ending == Ending::Duty && due.is_none() {
            if self.finish.is_none_or(|known| label.score < known.score) {
                self.finish = Some(label);
            }
            return;
        }
        let timers = later_timers.as_ref().unwrap_or(&leg.timers);
        let state = &mut self.states[label.dated][done];
        match state.iter().find(|&&known| self.labels[known].port == port) {
            Some(&known) if label.score < self.labels[known].score => {
                self.labels[known] = label;
                self.timers[known].clone_from(timers);
            }
            Some(_) => {}
            None => {
                state.push(self.labels.len());
                self.labels.push(label);
                self.timers.push(timers.clone());
            }
        }
    }

    /// Follows the labels back from the end.
    fn best_cruise(&self) -> Option<Cruise> {
        let (mut cruise, mut to) = (Vec::new(), self.finish?);
        while let Some(from) = to.before.map(|label| self.labels[label]) {
            cruise.push(Leg::new(
                from.port,
                &self.order[from.done..to.done],
                to.port,
            ));
            to = from;
        }
        cruise.reverse();
        Some(cruise)
    }
}

/// A leg that has left its port.
struct Underway {
    from: usize,
    start_h: f64,
    limits: LegLimits,
    /// Whether it could have left later.
    may_wait: bool,
    so_far: Progress,
    timers: Timers,
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    /// At a port of the planner's choice.
    Call,
    /// At a dated call, or at the end of the cruise.
    Duty,
}

impl RoutingProblem<'_> {
    /// The quickest cruise that keeps this order, and the limits as far as it can.
    pub(super) fn with_calls(&self, vessel: &Vessel, order: &[Pass]) -> Cruise {
        let unbroken = || vec![self.unbroken(vessel, order)];
        if !vessel.has_legs() || vessel.start.is_none() {
            return unbroken();
        }
        let mut splitting = Splitting::new(self, vessel, order);
        splitting.label_all();
        splitting.best_cruise().unwrap_or_else(unbroken)
    }
}
