//! The quickest cruises through a few tasks, by dynamic programming over sets of tasks.
//!
//! 1. For each vessel, find its quickest cruise through every set of tasks. A *stay* is the vessel
//!    ready to leave a port with some tasks done. From each stay, every leg is grown one task at a
//!    time, and each way to end it gives a later stay.
//! 2. Give the vessels the sets that are worth most within their budgets, then take least time, and
//!    then the fewest miles.
//!
//! Of two ways to the same point, one is dropped if the other is no later and no longer. That loses
//! nothing, since a vessel that is early can wait: for a window at sea, and at a call in port.

use std::collections::BTreeMap;

use super::{
    clock::VesselTime,
    distances::CENTIMETRES_PER_MILE,
    links::Timers,
    openings::INSTANT,
    problem::{Cruise, Leg, RoutingProblem},
    rules::Rules,
    task::{Pass, Task},
    verdict::{Candidate, MILES_PER_LEG, is_lower},
    vessel::Vessel,
};
use crate::tour::Costs;

/// The most tasks, and the most ports to call at, for which all cruises are tried.
const MOST_TASKS: usize = 8;
const MOST_PORTS: usize = 6;
/// Hours within which two times count as the same, so that the miles decide.
const SAME_H: f64 = 1e-6;

/// A set of tasks, with a bit for each.
type Set = usize;

/// A vessel in port, after some legs.
#[derive(Clone)]
struct Stay {
    port: Option<usize>,
    time: VesselTime,
    timers: Timers,
    miles: f64,
    legs: Cruise,
}

impl Stay {
    fn beats(&self, other: &Self) -> bool {
        self.port == other.port
            && self.time.now <= other.time.now + SAME_H
            && self.miles <= other.miles
            && self.time.has_as_much_room(other.time)
            && self.timers.are_no_later(&other.timers)
    }
}

/// A leg that has not yet ended.
#[derive(Clone)]
struct Underway {
    passes: Vec<Pass>,
    time: VesselTime,
    timers: Timers,
    miles: f64,
    load: f64,
}

/// A whole cruise: the hour at which it ends, and its miles.
#[derive(Clone)]
struct Finished {
    hours: f64,
    miles: f64,
    cruise: Cruise,
}

/// Adds an item to those that nothing `beats`, unless one of them beats it.
fn keep_unbeaten<T>(kept: &mut Vec<T>, new: T, beats: impl Fn(&T, &T) -> bool) {
    if !kept.iter().any(|old| beats(old, &new)) {
        kept.retain(|old| !beats(&new, old));
        kept.push(new);
    }
}

/// Step 1, for one vessel.
struct Cruises<'a> {
    problem: &'a RoutingProblem<'a>,
    vessel: &'a Vessel,
    /// The tasks that it may take, and those that it must.
    allowed: Set,
    required: Set,
    /// For each task, those that may not come before it.
    later: Vec<Set>,
    /// For each set of tasks, hours that no cruise through them is under.
    least_hours: Vec<f64>,
    /// No cruise that ends after this hour is of use.
    latest: f64,
    /// The stays not yet left, by the dated calls made and the tasks done.
    stays: BTreeMap<(usize, Set), Vec<Stay>>,
    /// For each set of tasks, the cruises that are unbeaten in hours and miles.
    finished: Vec<Vec<Finished>>,
}

impl Cruises<'_> {
    fn find_all(mut self) -> Vec<Vec<Finished>> {
        let start = Stay {
            port: self.vessel.start,
            time: VesselTime::default(),
            timers: Timers::default(),
            miles: 0.0,
            legs: Vec::new(),
        };
        self.stays.insert((0, 0), vec![start]);
        // A leg only adds tasks and calls, so the lowest key has all its stays by now.
        while let Some((key, mut stays)) = self.stays.pop_first() {
            let mut left: Vec<Stay> = Vec::new();
            while let Some(stay) = stays.pop() {
                if left.iter().any(|known| known.beats(&stay)) {
                    continue;
                }
                let empty = Underway {
                    passes: Vec::new(),
                    time: stay.time,
                    timers: stay.timers.clone(),
                    miles: stay.miles,
                    load: 0.0,
                };
                self.end_leg(&stay, key, &empty);
                // A hop to another port has the same key.
                stays.extend(self.stays.remove(&key).unwrap_or_default());
                stays.sort_by(|a, b| b.time.now.total_cmp(&a.time.now));
                self.grow_legs(&stay, key, empty);
                left.push(stay);
            }
        }
        self.finished
    }

    /// Tries every leg with some work that can follow a stay.
    fn grow_legs(&mut self, stay: &Stay, (dated, done): (usize, Set), empty: Underway) {
        let is_first = stay.legs.is_empty();
        // Where the departure can be put off, a leg is only beaten by one that can leave as late.
        let may_wait = self.problem.may_wait_in_port(self.vessel, is_first);
        let beats = |a: &Underway, b: &Underway| {
            a.time.now <= b.time.now + SAME_H
                && a.time.ready <= b.time.ready + SAME_H
                && a.miles <= b.miles
                && a.time.has_as_much_room(b.time)
                && a.timers.are_no_later(&b.timers)
                && (!may_wait || a.time.free_delay() + SAME_H >= b.time.free_delay())
        };
        // By the tasks done, the place reached and, in a closed tour, the place to return to.
        let mut legs = BTreeMap::from([((done, None, None), vec![empty])]);
        while let Some(((done, _, _), unbeaten)) = legs.pop_first() {
            for leg in unbeaten {
                if !leg.passes.is_empty() {
                    self.end_leg(stay, (dated, done), &leg);
                }
                for pass in self.next_passes(done) {
                    if let Some(longer) = self.with_pass(stay, (dated, done), &leg, pass) {
                        let home = self
                            .vessel
                            .closed
                            .then(|| self.problem.ends(longer.passes[0])[0]);
                        let key = (
                            done | 1 << pass.task,
                            Some(self.problem.ends(pass)[1]),
                            home,
                        );
                        keep_unbeaten(legs.entry(key).or_default(), longer, beats);
                    }
                }
            }
        }
    }

    fn next_passes(&self, done: Set) -> Vec<Pass> {
        let is_open = |task: usize| (self.allowed & !done) >> task & 1 == 1;
        let is_in_turn = |task: usize| {
            let skips_one = |other: usize| {
                (self.required & !done) >> other & 1 == 1 && self.later[other] >> task & 1 == 1
            };
            self.later[task] & done == 0 && !(0..self.later.len()).any(skips_one)
        };
        let mut passes = Vec::new();
        for task in (0..self.later.len()).filter(|&task| is_open(task) && is_in_turn(task)) {
            passes.push(Pass::forward(task));
            passes.extend(self.problem.tasks[task].is_reversible().then_some(Pass {
                task,
                backward: true,
            }));
        }
        passes
    }

    /// The place at which a leg has come to.
    fn place_of(&self, stay: &Stay, leg: &Underway) -> Option<usize> {
        let last = leg.passes.last().map(|&pass| self.problem.ends(pass)[1]);
        last.or(self.problem.place_of(stay.port))
    }

    /// A leg with one more task, unless that breaks a limit whenever it leaves.
    fn with_pass(
        &self,
        stay: &Stay,
        (dated, done): (usize, Set),
        leg: &Underway,
        pass: Pass,
    ) -> Option<Underway> {
        let Self {
            problem, vessel, ..
        } = *self;
        let is_first = stay.legs.is_empty();
        let limits = vessel.limits_of(is_first);
        let miles = problem.miles_between(self.place_of(stay, leg), Some(problem.ends(pass)[0]));
        let load = leg.load + problem.tasks[pass.task].load;
        let (mut time, mut timers) = (leg.time, leg.timers.clone());
        vessel.clock.sail(&mut time, miles);
        let late = problem.perform(&vessel.clock, &mut time, &mut timers, pass);
        let spared = if problem.may_wait_in_port(vessel, is_first) {
            time.waited
        } else {
            0.0
        };
        let due = problem
            .due(vessel.dated_calls.get(dated).copied())
            .unwrap_or(f64::INFINITY);
        let is_kept = late <= INSTANT
            && load <= limits.load + INSTANT * vessel.limits.load
            && vessel.clock.with_weather(time.now - stay.time.now - spared)
                <= limits.hours + INSTANT
            && time.now <= due + INSTANT
            && time.now + self.hours_left(done | 1 << pass.task) <= self.latest;
        is_kept.then(|| Underway {
            passes: [&leg.passes[..], &[pass]].concat(),
            time,
            timers,
            miles: leg.miles + miles,
            load,
        })
    }

    /// The hours, at the least, of the tasks that the vessel must still do.
    fn hours_left(&self, done: Set) -> f64 {
        self.least_hours[self.required & !done]
    }

    /// Ends a leg at each port of call, and at the next dated call or the end of the cruise.
    fn end_leg(&mut self, stay: &Stay, (dated, done): (usize, Set), leg: &Underway) {
        let vessel = self.vessel;
        for port in vessel.calls.iter().copied().map(Some) {
            if port != stay.port || !leg.passes.is_empty() {
                self.call_at(port, stay, (dated, done), leg);
            }
        }
        if let Some(&port) = vessel.dated_calls.get(dated) {
            self.call_at(Some(port), stay, (dated + 1, done), leg);
        } else if self.required & !done == 0
            && let Some(end) = self.reach(vessel.end, stay, leg)
        {
            let finished = Finished {
                hours: end.time.now,
                miles: end.miles,
                cruise: end.legs,
            };
            keep_unbeaten(&mut self.finished[done], finished, |a, b| {
                a.hours <= b.hours + SAME_H && a.miles <= b.miles
            });
        }
    }

    fn call_at(&mut self, port: Option<usize>, stay: &Stay, key: (usize, Set), leg: &Underway) {
        if let Some(mut next) = self.reach(port, stay, leg)
            && self
                .vessel
                .clock
                .call(&mut next.time, self.problem.due(port))
                <= INSTANT
            && next.time.now + self.hours_left(key.1) <= self.latest
        {
            keep_unbeaten(self.stays.entry(key).or_default(), next, Stay::beats);
        }
    }

    /// The vessel as it reaches a port, if the leg there keeps its limits.
    fn reach(&self, port: Option<usize>, stay: &Stay, underway: &Underway) -> Option<Stay> {
        let Self {
            problem, vessel, ..
        } = *self;
        let is_first = stay.legs.is_empty();
        let first_station = underway
            .passes
            .first()
            .filter(|_| vessel.closed)
            .map(|&first| problem.ends(first)[0]);
        let miles = problem.miles_between(
            self.place_of(stay, underway),
            first_station.or(problem.place_of(port)),
        );
        let leg = Leg::new(stay.port, &underway.passes, port);
        let mut start = stay.time;
        let (mut time, mut timers) = (underway.time, underway.timers.clone());
        vessel.clock.sail(&mut time, miles);
        if time.now > self.latest {
            return None;
        }
        if problem.may_wait_in_port(vessel, is_first) && stay.port.is_some() && time.waited > 0.0 {
            let miles = |from, to| problem.miles(from, to);
            start = problem.departure(vessel, &leg, (start, &stay.timers), miles);
            let arrival = problem.arrival(vessel, &leg, (start, &stay.timers), miles);
            (time, timers) = (arrival.time, arrival.timers);
        }
        vessel.clock.allow_for_weather(&mut time, start.now);
        (time.now - start.now <= vessel.limits_of(is_first).hours + INSTANT).then(|| Stay {
            port,
            time,
            timers,
            miles: underway.miles + miles + MILES_PER_LEG,
            legs: [&stay.legs[..], &[leg]].concat(),
        })
    }
}

/// A cruise for each of the first vessels, and what they come to.
#[derive(Clone, Default)]
struct Shares<'a> {
    /// The longest cruise if the fleet is balanced, and else the sum of all.
    hours: f64,
    /// What the miles are worth, as the clock breaks ties.
    tie_break: f64,
    overtime: f64,
    /// For each stratum with a rule, the new vessels that work there.
    new_vessels: Vec<usize>,
    cruises: Vec<&'a Cruise>,
}

impl Shares<'_> {
    fn beats(&self, other: &Self) -> bool {
        self.hours <= other.hours + SAME_H
            && self.tie_break <= other.tie_break
            && self.overtime <= other.overtime
            && self
                .new_vessels
                .iter()
                .zip(&other.new_vessels)
                .all(|(own, other)| own >= other)
    }
}

impl RoutingProblem<'_> {
    /// Whether it is small enough for [`Self::solve_exactly`].
    pub(super) fn is_small(&self) -> bool {
        self.tasks.len() <= MOST_TASKS
            && self
                .vessels
                .iter()
                .all(|vessel| vessel.calls.len() <= MOST_PORTS)
    }

    /// For each set of tasks, the hours of its work and of the shortest straight lines that join it.
    fn least_hours(&self, vessel: &Vessel) -> Vec<f64> {
        let clock = &vessel.clock;
        let tasks = self.tasks.len();
        let work = |task: usize| {
            self.tasks[task]
                .works_by(clock)
                .iter()
                .map(|work| work.hours)
                .sum::<f64>()
        };
        let transit = |from: usize, to: usize| {
            let [exits, entries] = [from, to].map(|task| self.tasks[task].ends(false));
            let lines = exits
                .into_iter()
                .flat_map(|exit| entries.map(|entry| self.distances.floor(exit, entry)));
            let towed = self.tasks[from]
                .works
                .iter()
                .map(|work| work.towed_h * clock.rules.tow_speed)
                .fold(0.0, f64::max);
            clock.sailing_hours(
                (lines.min().unwrap_or(0) as f64 / CENTIMETRES_PER_MILE - towed).max(0.0),
            )
        };
        // By the set, and by the task that comes first in it.
        let mut least = vec![vec![0.0; tasks]; 1 << tasks];
        let members = |set: Set| (0..tasks).filter(move |task| set >> task & 1 == 1);
        for set in 1..1 << tasks {
            for first in members(set) {
                let rest = set & !(1 << first);
                let onward = members(rest)
                    .map(|next| transit(first, next) + least[rest][next])
                    .reduce(f64::min);
                least[set][first] = work(first) + onward.unwrap_or(0.0);
            }
        }
        let of_set = |set: Set| members(set).map(|first| least[set][first]).reduce(f64::min);
        (0..1 << tasks)
            .map(|set| of_set(set).unwrap_or(0.0))
            .collect()
    }

    /// The best cruises that keep every limit, if there are any as good as the `known` ones.
    pub(super) fn solve_exactly(&self, rules: &Rules, known: &Candidate) -> Option<Vec<Cruise>> {
        let tasks = self.tasks.len();
        let all: Set = (1 << tasks) - 1;
        let set_of = |is_in: &dyn Fn(usize) -> bool| {
            (0..tasks)
                .filter(|&task| is_in(task))
                .map(|task| 1 << task)
                .sum()
        };
        let in_order = |first, second| {
            rules
                .precedence
                .allows([first, second].into_iter().map(Pass::forward))
        };
        let cruises_of = |(index, vessel): (usize, &Vessel)| {
            let earlier_h = if rules.balanced {
                vessel.handicap_h
            } else {
                0.0
            };
            Cruises {
                problem: self,
                vessel,
                allowed: set_of(&|task| rules.may_take(index, task)),
                required: set_of(&|task| {
                    self.tasks[task].value.is_none() && rules.takers[task].only_one() == Some(index)
                }),
                later: (0..tasks)
                    .map(|task| set_of(&|other| !in_order(other, task)))
                    .collect(),
                latest: if !known.fits() {
                    f64::INFINITY
                } else if known.forgone > 0.0 {
                    vessel.budget_h
                } else {
                    known.score - earlier_h + SAME_H
                },
                least_hours: self.least_hours(vessel),
                stays: BTreeMap::new(),
                finished: vec![Vec::new(); all + 1],
            }
            .find_all()
        };
        let finished: Vec<_> = self.vessels.iter().enumerate().map(cruises_of).collect();
        self.share_exactly(&finished, rules.balanced)
    }

    /// Step 2, from each vessel's unbeaten cruises through each set of tasks.
    fn share_exactly(
        &self,
        finished: &[Vec<Vec<Finished>>],
        balanced: bool,
    ) -> Option<Vec<Cruise>> {
        let sets = 0..1 << self.tasks.len();
        let members = |set: Set| {
            self.tasks
                .iter()
                .enumerate()
                .filter(move |(task, _)| set >> task & 1 == 1)
                .map(|(_, task)| task)
        };
        let in_stratum = |set: Set, stratum: usize| {
            members(set)
                .filter(|task| task.strata.contains(&stratum))
                .count()
        };
        let has_whole_groups = |set: Set| {
            self.links
                .pairs()
                .all(|[first, then]| set >> first & 1 == set >> then & 1)
        };
        // For each set of tasks, the unbeaten ways for the vessels so far to share it.
        let mut shares: Vec<Vec<Shares>> = vec![Vec::new(); sets.end];
        shares[0].push(Shares {
            new_vessels: vec![0; self.strata.len()],
            hours: if balanced { f64::NEG_INFINITY } else { 0.0 },
            ..Shares::default()
        });
        for (index, (vessel, finished)) in self.vessels.iter().zip(finished).enumerate() {
            let mut with_this = vec![Vec::new(); sets.end];
            let may_have = |&own: &Set| {
                has_whole_groups(own)
                    && members(own).map(Task::stations).sum::<usize>() <= vessel.most_stations
            };
            for own in sets.clone().filter(may_have) {
                for taken in sets.clone().filter(|taken| taken & own == 0) {
                    for (before, last) in shares[taken]
                        .iter()
                        .flat_map(|before| finished[own].iter().map(move |last| (before, last)))
                    {
                        let new_vessels = self.strata.iter().enumerate().map(|(stratum, rule)| {
                            let is_new = in_stratum(own, stratum) > 0 && !rule.worked_by.has(index);
                            (before.new_vessels[stratum] + usize::from(is_new))
                                .min(rule.more_vessels)
                        });
                        let next = Shares {
                            hours: if balanced {
                                before.hours.max(vessel.handicap_h + last.hours)
                            } else {
                                before.hours + last.hours
                            },
                            tie_break: before.tie_break + vessel.clock.tie_break(last.miles),
                            overtime: before.overtime + (last.hours - vessel.budget_h).max(0.0),
                            new_vessels: new_vessels.collect(),
                            cruises: [&before.cruises[..], &[&last.cruise]].concat(),
                        };
                        keep_unbeaten(&mut with_this[taken | own], next, Shares::beats);
                    }
                }
            }
            shares = with_this;
        }
        let mut best: Option<([f64; 3], &Shares)> = None;
        for set in sets.clone() {
            // It is nothing if a task that must be sailed is left out.
            let forgone: Option<f64> = members(!set).map(|task| task.value).sum();
            for (shares, forgone) in shares[set].iter().zip(forgone.into_iter().cycle()) {
                let mut strata = self.strata.iter().zip(&shares.new_vessels).enumerate();
                let keeps_rule = strata.all(|(stratum, (rule, &new))| {
                    new >= rule.more_vessels.min(in_stratum(set, stratum))
                });
                let merits = [shares.overtime, forgone, shares.hours + shares.tie_break];
                if keeps_rule && best.is_none_or(|(known, _)| is_lower(&merits, &known)) {
                    best = Some((merits, shares));
                }
            }
        }
        Some(best?.1.cruises.iter().copied().cloned().collect())
    }
}
