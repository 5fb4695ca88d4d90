//! Refuses a problem that no order could solve, before any search.

use rayon::prelude::*;

use super::{
    clock::{Clock, VesselTime},
    links::Timers,
    problem::RoutingProblem,
    task::{Pass, Task, Work},
    verdict::{Candidate, tenths_up},
    vessel::{Vessel, VesselSet},
};
use crate::{
    base::{
        error::{Result, bail, error},
        limits,
        remarks::some_of,
        text::{counted, figure},
    },
    model::WorkHours,
};

/// The least limit on legs that lets a task be done.
#[derive(Clone, Copy)]
struct Trip {
    task: usize,
    /// If it never waits, and with the nights that a section spans.
    at_once: f64,
    with_nights: f64,
}

/// The ports that a vessel can work from, each with the least limit on legs that it takes.
struct Range {
    /// Its start and then its ports of call, with the limit that gets it there.
    outward: Vec<(usize, f64)>,
    /// Its end and then its ports of call, with the limit that gets it home from there.
    homeward: Vec<(usize, f64)>,
    /// The limit that gets it from its start to its end.
    to_end: f64,
}

impl RoutingProblem<'_> {
    pub(super) fn check(&self) -> Result<()> {
        self.check_size()?;
        self.check_days_on_lines()?;
        self.check_loads()?;
        self.check_stations()?;
        self.vessels.iter().try_for_each(|vessel| {
            self.check_dates(vessel)
                .map_err(|error| vessel.named_in(error))
        })?;
        self.check_range()
    }

    /// The vessels that may take a task, with their indices.
    fn takers_of(&self, task: &Task) -> impl Iterator<Item = (usize, &Vessel)> {
        let takers = task.takers();
        self.vessels
            .iter()
            .enumerate()
            .filter(move |&(index, _)| takers.has(index))
    }

    /// Those that may not be left out.
    fn required(&self) -> impl Iterator<Item = &Task<'_>> + Clone {
        self.tasks.iter().filter(|task| task.value.is_none())
    }

    fn check_size(&self) -> Result<()> {
        let vessels = self.vessels.len();
        let tasks = self.tasks.len();
        let is_hard = vessels > 1 || self.has_legs() || self.tasks.iter().any(Task::has_two_ends);
        if is_hard && tasks > limits::FLEET_STATIONS {
            bail!(
                Input,
                "vessels, legs, tows and sections take up to {} stations, and there are {tasks}; \
                 split the survey",
                limits::FLEET_STATIONS
            );
        }
        let is_new = self.tasks.iter().all(|task| task.stored.is_none());
        if is_new
            && vessels > tasks.max(1)
            && self.lead().name.is_none()
            && self.tasks.iter().any(|task| task.vessel.is_none())
        {
            let has_sections = self.tasks.iter().any(|task| task.works.len() > 1);
            let what = if has_sections {
                "sections and stations"
            } else {
                "stations"
            };
            bail!(
                Infeasible,
                "{vessels} vessels cannot share {tasks} {what}; lower --vessels"
            );
        }
        Ok(())
    }

    /// The days that the lines take, if they stop at fixed hours each day.
    pub(super) fn days_on_lines(&self) -> f64 {
        let clock_hours = |work: &Work| match work.window.each_day() {
            WorkHours::Daily { length, .. } if work.may_pause() => Some(length),
            _ => None,
        };
        let days_of = |task: &Task| {
            let days = self.takers_of(task).map(|(_, vessel)| {
                let works = task.works_by(&vessel.clock).iter();
                works
                    .filter_map(|work| Some(work.hours / clock_hours(work)?))
                    .sum()
            });
            days.reduce(f64::min).unwrap_or(0.0)
        };
        self.tasks.iter().map(days_of).sum()
    }

    /// Hours so short that the lines take years are a slip.
    fn check_days_on_lines(&self) -> Result<()> {
        let days = self.days_on_lines() / self.vessels.len() as f64;
        if 24.0 * days > limits::HOURS {
            bail!(
                Infeasible,
                "in their working hours the lines take {} days, which is over the limit of ten years; widen --work-hours or the windows, or plan fewer miles",
                figure(days, 0)
            );
        }
        Ok(())
    }

    fn check_loads(&self) -> Result<()> {
        let largest_hold = |task| {
            let vessels = self.takers_of(task).map(|(_, vessel)| vessel);
            Some((
                task,
                vessels.max_by(|a, b| a.limits.load.total_cmp(&b.limits.load))?,
            ))
        };
        let too_heavy = self
            .required()
            .filter_map(largest_hold)
            .filter(|(task, vessel)| task.load > vessel.limits.load);
        let Some((task, vessel)) = too_heavy.max_by(|a, b| a.0.load.total_cmp(&b.0.load)) else {
            return Ok(());
        };
        let capacity = vessel.limits.load;
        Err(vessel.named_in(error!(
            Infeasible,
            "--capacity of {capacity} is {} too small: {} alone brings {}; raise it, or check \
         --load-field",
            (1e6 * (task.load - capacity)).round() / 1e6,
            describe(task),
            task.load
        )))
    }

    /// The whole fleet, and any vessels that tasks are confined to, must have room for their stations.
    fn check_stations(&self) -> Result<()> {
        let takers = self.takers();
        let mut sets = vec![VesselSet::from_iter(0..self.vessels.len())];
        for &set in &takers {
            sets.extend((!sets.contains(&set)).then_some(set));
        }
        for set in sets {
            let vessels = set.iter().map(|index| &self.vessels[index]);
            let room = vessels.clone().fold(0, |sum: usize, vessel| {
                sum.saturating_add(vessel.most_stations)
            });
            let theirs = self
                .tasks
                .iter()
                .zip(&takers)
                .filter(|&(task, &own)| task.value.is_none() && own.and(set) == own);
            let stations: usize = theirs.map(|(task, _)| task.stations()).sum();
            if stations > room {
                bail!(
                    Infeasible,
                    "the max_stations of {} leave room for {room} of the {stations} stations that no other vessel can take, which is {} too few; raise them, or plan fewer stations",
                    some_of(&Vec::from_iter(
                        vessels.filter_map(|vessel| vessel.name.as_ref())
                    )),
                    counted(stations - room, "station", "stations")
                );
            }
        }
        Ok(())
    }

    /// Each call on a date must be within reach of the one before, with no work on the way.
    fn check_dates(&self, vessel: &Vessel) -> Result<()> {
        let (mut time, mut here) = (VesselTime::default(), self.place_of(vessel.start));
        for port in vessel.dated_calls.iter().map(|&port| self.ports[port]) {
            let start_h = time.now;
            vessel
                .clock
                .sail(&mut time, self.miles_between(here, Some(port.at.place)));
            vessel.clock.allow_for_weather(&mut time, start_h);
            let late = vessel.clock.call(&mut time, port.due);
            if late > 0.0 {
                bail!(
                    Infeasible,
                    "--call: the date of the call at {} is {:.1} h too early, even if the vessel \
                     sails straight there; move the date, or change --depart",
                    port.name,
                    tenths_up(late)
                );
            }
            here = Some(port.at.place);
        }
        Ok(())
    }

    /// Refuses work that has no hours at any time in the length of a first answer, as in polar
    /// night.
    pub(super) fn check_hours(&self, first: &Candidate) -> Result<()> {
        if first.breach.is_none() {
            return Ok(());
        }
        let cruises = self.vessels.iter().zip(&first.cruises);
        let legs = cruises.flat_map(|(vessel, cruise)| self.planned_times(vessel, cruise));
        let days = (legs.map(|leg| leg.end()).fold(0.0, f64::max) / 24.0) as usize;
        for task in self.required() {
            for index in 0..task.works.len() {
                let why_always_shut = |(_, vessel): (usize, &Vessel)| {
                    let (clock, work) = (&vessel.clock, &task.works_by(&vessel.clock)[index]);
                    let is_shut = |day: usize| clock.around(work, 24.0 * day as f64).next.is_none();
                    let error = clock
                        .why_shut(work, 0.0)
                        .filter(|_| (0..=days).all(is_shut))?;
                    Some(vessel.named_in(error))
                };
                let reasons: Option<Vec<_>> = self.takers_of(task).map(why_always_shut).collect();
                if let Some(error) = reasons.into_iter().flatten().next() {
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// Refuses a limit on legs that the farthest task is beyond, and names the least that will do.
    fn check_range(&self) -> Result<()> {
        let ranges: Vec<_> = self
            .vessels
            .iter()
            .map(|vessel| self.range_of(vessel))
            .collect();
        // Of a task that no vessel can do, the shortest trip, and the vessel that has it.
        let out_of_range = |task: usize| {
            let mut nearest: Option<(Trip, &Vessel)> = None;
            for (index, vessel) in self.takers_of(&self.tasks[task]) {
                let trip = self.shortest_trip(task, vessel, ranges[index].as_ref()?);
                if trip.at_once <= vessel.limits.hours {
                    return None;
                }
                nearest = nearest
                    .filter(|(known, _)| known.with_nights <= trip.with_nights)
                    .or(Some((trip, vessel)));
            }
            nearest
        };
        let trips: Vec<_> = (0..self.tasks.len())
            .into_par_iter()
            .filter(|&task| self.tasks[task].value.is_none())
            .filter_map(out_of_range)
            .collect();
        let trips = trips
            .into_iter()
            .map(|(trip, vessel)| (trip.with_nights, vessel, describe(&self.tasks[trip.task])));
        let ways_home = self
            .vessels
            .iter()
            .zip(&ranges)
            .filter_map(|(vessel, range)| {
                let needed = range.as_ref()?.to_end;
                (needed > vessel.limits.hours).then(|| (needed, vessel, "the end port".to_owned()))
            });
        match ways_home.chain(trips).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((needed, vessel, goal)) => Err(vessel
                .named_in(vessel.leg_too_long(needed, &format!("the shortest leg to {goal}")))),
            None => Ok(()),
        }
    }

    /// Nothing, if the vessel has no limit on legs, or no port to be back in.
    fn range_of(&self, vessel: &Vessel) -> Option<Range> {
        let (start, end) = vessel
            .start
            .zip(vessel.end)
            .filter(|_| vessel.limits.hours.is_finite())?;
        let outward = self.least_limits(vessel, start, vessel.hours_at_sea());
        let homeward = self.least_limits(vessel, end, 0.0);
        let direct = vessel.hours_at_sea() + self.hop_hours(vessel, start, end);
        let by_a_call = outward
            .iter()
            .zip(&homeward)
            .skip(1)
            .map(|(a, b)| a.1.max(b.1));
        Some(Range {
            to_end: by_a_call.fold(direct, f64::min),
            outward,
            homeward,
        })
    }

    /// A port and then each port of call, with the least limit on legs that gets a vessel from the
    /// first to it. Once that is within the vessel's own limit, it is not sought any lower. The
    /// first leg has `spent` hours behind it.
    ///
    /// It is Prim's algorithm: the port with the least limit so far is settled, and hopped on from.
    fn least_limits(&self, vessel: &Vessel, first: usize, spent: f64) -> Vec<(usize, f64)> {
        let calls = vessel.calls.iter().chain(&vessel.dated_calls);
        let mut limits = vec![(first, 0.0)];
        limits.extend(calls.map(|&port| (port, spent + self.hop_hours(vessel, first, port))));
        let mut unsettled: Vec<_> = (1..limits.len()).collect();
        while let Some(next) = (0..unsettled.len())
            .min_by(|&a, &b| limits[unsettled[a]].1.total_cmp(&limits[unsettled[b]].1))
        {
            let (from, so_far) = limits[unsettled.swap_remove(next)];
            for &other in &unsettled {
                let (to, known) = limits[other];
                if known > vessel.limits.hours && self.least_hop_hours(vessel, from, to) < known {
                    limits[other].1 = known.min(so_far.max(self.hop_hours(vessel, from, to)));
                }
            }
        }
        limits
    }

    /// The best leg that does one task and nothing else. It is enough to find one within the limit,
    /// so the nearest ports are tried first.
    fn shortest_trip(&self, task: usize, vessel: &Vessel, range: &Range) -> Trip {
        let ends = self.tasks[task].ends(false);
        let near = ends.map(|place| self.calls_near(vessel, place)).concat();
        let trip = self.trip_among(task, vessel, range, |index, port| {
            index == 0 || near.contains(&port)
        });
        if trip.at_once <= vessel.limits.hours {
            trip
        } else {
            self.trip_among(task, vessel, range, |_, _| true)
        }
    }

    /// `is_tried` picks ports by their index in the range and in the problem.
    fn trip_among(
        &self,
        task: usize,
        vessel: &Vessel,
        range: &Range,
        is_tried: impl Fn(usize, usize) -> bool,
    ) -> Trip {
        let clock = &vessel.clock;
        let mut best = Trip {
            task,
            at_once: f64::INFINITY,
            with_nights: f64::INFINITY,
        };
        for backward in [false, self.tasks[task].is_reversible()] {
            let pass = Pass { task, backward };
            let [entry, exit] = self.ends(pass);
            let done = self.perform_at_once(clock, pass);
            let nights = clock.with_weather(self.hours_from_opening(clock, pass) - done.now);
            // Each way out and home is its hours, and the limit that it takes to get to its port.
            let ways = |ports: &[(usize, f64)], hours: &dyn Fn(usize, usize) -> f64| {
                let tried = ports
                    .iter()
                    .enumerate()
                    .filter(|&(index, &(port, _))| is_tried(index, port));
                unbeaten(tried.map(|(index, &(port, limit))| {
                    (hours(index, self.ports[port].at.place), limit)
                }))
            };
            let outward = ways(&range.outward, &|index, port| {
                let spent = if index == 0 {
                    vessel.hours_at_sea()
                } else {
                    0.0
                };
                spent + clock.with_weather(clock.sailing_hours(self.miles(port, entry)))
            });
            let homeward = ways(&range.homeward, &|_, port| {
                let mut time = done;
                clock.sail(&mut time, self.miles(port, exit));
                clock.with_weather(time.now)
            });
            for &(out, to_get_there) in &outward {
                for &(home, to_get_home) in &homeward {
                    let needed = |leg: f64| leg.max(to_get_there).max(to_get_home);
                    best.at_once = best.at_once.min(needed(out + home));
                    best.with_nights = best.with_nights.min(needed(out + home + nights));
                }
            }
        }
        best
    }

    /// The hours that a task takes if it starts as one of its first openings does.
    fn hours_from_opening(&self, clock: &Clock, pass: Pass) -> f64 {
        let first = self.tasks[pass.task].work(clock, 0, pass.backward);
        let opening = clock.around(&first, 24.0).next;
        let start = opening.map_or(0.0, |opening| opening.opens.max(0.0));
        let mut time = VesselTime::at(start);
        self.perform(clock, &mut time, &mut Timers::default(), pass);
        time.now - start
    }
}

/// The pairs that no other is under in both figures.
fn unbeaten(pairs: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let mut pairs: Vec<_> = pairs.collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.dedup_by(|later, kept| later.1 >= kept.1);
    pairs
}

fn describe(task: &Task) -> String {
    let noun = if task.works.iter().any(|work| work.is_transect) {
        "transect"
    } else if task.works.len() > 1 {
        "section"
    } else {
        "station"
    };
    format!("{noun} {}", task.name)
}
