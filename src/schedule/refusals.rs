//! Refuses a problem that no order could solve, before any search.

use rayon::prelude::*;

use super::{
    clock::VesselTime,
    problem::RoutingProblem,
    task::{Pass, Task},
    verdict::{Candidate, tenths_up},
};
use crate::base::{
    error::{Result, bail},
    limits,
};

/// The least limit on legs that lets a task be done.
#[derive(Clone, Copy)]
struct Trip {
    task: usize,
    /// If it never waits, and with the nights that a section spans.
    at_once: f64,
    with_nights: f64,
}

impl RoutingProblem<'_> {
    pub(super) fn check(&self) -> Result<()> {
        self.check_size()?;
        self.check_loads()?;
        self.check_dates()?;
        self.check_range()
    }

    fn check_size(&self) -> Result<()> {
        let (vessels, tasks) = (self.vessels, self.tasks.len());
        let is_hard = vessels > 1 || self.has_legs() || self.tasks.iter().any(Task::has_two_ends);
        if is_hard && tasks > limits::FLEET_STATIONS {
            bail!(
                Input,
                "vessels, legs, tows and sections take up to {} stations, and there are {tasks}; \
                 split the survey",
                limits::FLEET_STATIONS
            );
        }
        if vessels > tasks.max(1) && self.tasks.iter().any(|task| task.vessel.is_none()) {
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

    fn check_loads(&self) -> Result<()> {
        let capacity = self.limits.load;
        match self.tasks.iter().max_by(|a, b| a.load.total_cmp(&b.load)) {
            Some(task) if task.load > capacity => bail!(
                Infeasible,
                "--capacity of {capacity} is {} too small: {} alone brings {}; raise it, or check \
                 --load-field",
                (1e6 * (task.load - capacity)).round() / 1e6,
                describe(task),
                task.load
            ),
            _ => Ok(()),
        }
    }

    /// Each call on a date must be within reach of the one before, with no work on the way.
    fn check_dates(&self) -> Result<()> {
        let (mut time, mut here) = (VesselTime::default(), self.place_of(self.start));
        for port in self.dated_calls.iter().map(|&port| self.ports[port]) {
            let start_h = time.now;
            self.clock
                .sail(&mut time, self.miles_between(here, Some(port.at.place)));
            self.clock.allow_for_weather(&mut time, start_h);
            let late = self.clock.call(&mut time, port.due);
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
        let legs = first
            .cruises
            .iter()
            .flat_map(|cruise| self.planned_times(cruise));
        let days = (legs.map(|leg| leg.end()).fold(0.0, f64::max) / 24.0) as usize;
        for work in self.tasks.iter().flat_map(|task| &task.works) {
            let is_shut = |day: usize| self.clock.around(work, 24.0 * day as f64).next.is_none();
            if let Some(error) = self
                .clock
                .why_shut(work, 0.0)
                .filter(|_| (0..=days).all(is_shut))
            {
                return Err(error);
            }
        }
        Ok(())
    }

    /// Refuses a limit on legs that the farthest task is beyond, and names the least that will do.
    fn check_range(&self) -> Result<()> {
        let (limit, Some(start), Some(end)) = (self.limits.hours, self.start, self.end) else {
            return Ok(());
        };
        if limit.is_infinite() {
            return Ok(());
        }
        let spent = limit - self.first_limits.hours;
        let (outward, homeward) = (self.least_limits(start, spent), self.least_limits(end, 0.0));
        let direct = spent + self.hop_hours(start, end);
        let by_a_call = outward
            .iter()
            .zip(&homeward)
            .skip(1)
            .map(|(a, b)| a.1.max(b.1));
        let to_end = by_a_call.fold(direct, f64::min);
        let trips: Vec<_> = (0..self.tasks.len())
            .into_par_iter()
            .map(|task| self.shortest_trip(task, &outward, &homeward))
            .collect();
        let hardest = trips
            .iter()
            .max_by(|a, b| a.with_nights.total_cmp(&b.with_nights));
        match hardest {
            _ if to_end <= limit && trips.iter().all(|trip| trip.at_once <= limit) => Ok(()),
            Some(trip) if trip.with_nights >= to_end => {
                let what = format!("the shortest leg to {}", describe(&self.tasks[trip.task]));
                Err(self.leg_too_long(trip.with_nights, &what))
            }
            _ => Err(self.leg_too_long(to_end, "the shortest leg to the end port")),
        }
    }

    fn hop_hours(&self, from: usize, to: usize) -> f64 {
        let miles = self.miles(self.ports[from].at.place, self.ports[to].at.place);
        self.clock.with_weather(self.clock.sailing_hours(miles))
    }

    /// A port and then each port of call, with the least limit on legs that gets a vessel from the
    /// first to it. The first leg has `spent` hours behind it.
    fn least_limits(&self, first: usize, spent: f64) -> Vec<(usize, f64)> {
        let calls = self.calls.iter().chain(&self.dated_calls);
        let mut limits = vec![(first, 0.0)];
        limits.extend(calls.map(|&port| (port, spent + self.hop_hours(first, port))));
        let mut is_lower = true;
        while std::mem::take(&mut is_lower) {
            for (a, b) in (1..limits.len())
                .flat_map(|a| (1..limits.len()).map(move |b| (a, b)))
                .collect::<Vec<_>>()
            {
                let by_a = limits[a].1.max(self.hop_hours(limits[a].0, limits[b].0));
                is_lower |= by_a < limits[b].1;
                limits[b].1 = limits[b].1.min(by_a);
            }
        }
        limits
    }

    /// The best leg that does one task and nothing else.
    fn shortest_trip(
        &self,
        task: usize,
        outward: &[(usize, f64)],
        homeward: &[(usize, f64)],
    ) -> Trip {
        let mut best = Trip {
            task,
            at_once: f64::INFINITY,
            with_nights: f64::INFINITY,
        };
        let spent = self.limits.hours - self.first_limits.hours;
        for backward in [false, self.tasks[task].is_reversible()] {
            let pass = Pass { task, backward };
            let ([entry, exit], done) = (self.ends(pass), self.perform_at_once(pass));
            let nights = self.hours_from_opening(pass) - done.now;
            for (index, &(from, to_get_there)) in outward.iter().enumerate() {
                let out = self
                    .clock
                    .sailing_hours(self.miles(self.ports[from].at.place, entry));
                for &(to, to_get_home) in homeward {
                    let mut time = done;
                    self.clock
                        .sail(&mut time, self.miles(self.ports[to].at.place, exit));
                    let needed = |hours: f64| {
                        let leg =
                            self.clock.with_weather(hours) + if index == 0 { spent } else { 0.0 };
                        leg.max(to_get_there).max(to_get_home)
                    };
                    best.at_once = best.at_once.min(needed(out + time.now));
                    best.with_nights = best.with_nights.min(needed(out + time.now + nights));
                }
            }
        }
        best
    }

    /// The hours that a task takes if it starts as one of its first openings does.
    fn hours_from_opening(&self, pass: Pass) -> f64 {
        let first = self.tasks[pass.task].work(0, pass.backward);
        let opening = self.clock.around(&first, 24.0).next;
        let start = opening.map_or(0.0, |opening| opening.opens.max(0.0));
        let mut time = VesselTime::at(start);
        self.perform(&mut time, pass);
        time.now - start
    }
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
