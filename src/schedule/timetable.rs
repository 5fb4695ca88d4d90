//! The times of a cruise, by the clock.

use super::{
    clock::{Clock, VesselTime},
    links::Timers,
    problem::{Leg, RoutingProblem},
    task::{End, Pass, Work},
    vessel::Vessel,
};

/// What a vessel is at a stop for.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Role<'a> {
    Port,
    Work(Work<'a>),
    /// A closed tour is back at its first station.
    Return,
}

/// One stop in a timetable, in hours from departure.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StopTimes<'a> {
    pub name: &'a str,
    pub role: Role<'a>,
    pub entry: End,
    pub exit: End,
    /// Since the stop before.
    pub miles: f64,
    pub arrive: f64,
    pub wait: f64,
    pub depart: f64,
    /// By how much its window, or the date of its call, is missed.
    pub late: f64,
}

impl<'a> StopTimes<'a> {
    fn untimed(name: &'a str, role: Role<'a>, [entry, exit]: [End; 2]) -> Self {
        Self {
            name,
            role,
            entry,
            exit,
            miles: 0.0,
            arrive: 0.0,
            wait: 0.0,
            depart: 0.0,
            late: 0.0,
        }
    }
}

/// The timetable of one leg.
pub(crate) struct LegTimes<'a> {
    pub stops: Vec<StopTimes<'a>>,
    /// Set aside after its last stop.
    pub weather_h: f64,
    pub load: f64,
}

impl<'a> LegTimes<'a> {
    /// Its stops at stations and lines.
    pub(super) fn works(&self) -> impl Iterator<Item = &StopTimes<'a>> {
        self.stops
            .iter()
            .filter(|stop| matches!(stop.role, Role::Work(_)))
    }

    /// The hour by which it is over.
    pub fn end(&self) -> f64 {
        self.stops.last().map_or(0.0, |last| last.depart) + self.weather_h
    }

    /// Whether it has no work, and ends in the port that it starts from.
    pub fn goes_nowhere(&self) -> bool {
        matches!(self.stops[..], [from, to] if from.exit == to.entry && matches!(to.role, Role::Port))
    }

    /// From its first stop to its end.
    pub fn hours(&self) -> f64 {
        let first = self.stops.first();
        first.map_or(0.0, |first| self.end() - first.arrive)
    }
}

impl<'a> RoutingProblem<'a> {
    /// Every stop of a leg, in order, with no times yet.
    pub(super) fn stops(&self, vessel: &Vessel, leg: &Leg) -> Vec<StopTimes<'a>> {
        let at_port = |number: usize| {
            let port = self.ports[number];
            StopTimes::untimed(port.name, Role::Port, [port.at; 2])
        };
        let mut stops = Vec::from_iter(leg.from.map(at_port));
        for pass in &leg.passes {
            for work in self.tasks[pass.task].works(&vessel.clock, pass.backward) {
                let ends = [work.entry, work.exit];
                stops.push(StopTimes::untimed(work.name, Role::Work(work), ends));
            }
        }
        stops.extend(leg.to.map(at_port));
        if let Some(&first) = stops.first().filter(|_| vessel.closed) {
            stops.push(StopTimes::untimed(
                first.name,
                Role::Return,
                [first.entry; 2],
            ));
        }
        stops
    }

    /// The times of each leg of a cruise, given the miles from one place to another.
    pub fn timetable(
        &self,
        vessel: &Vessel,
        cruise: &[Leg],
        miles: impl Fn(usize, usize) -> f64,
    ) -> Vec<LegTimes<'a>> {
        let (mut time, mut timers) = (VesselTime::default(), Timers::default());
        let mut legs = Vec::new();
        for leg in cruise {
            let mut stops = self.stops(vessel, leg);
            for i in 1..stops.len() {
                stops[i].miles = miles(stops[i - 1].exit.place, stops[i].entry.place);
            }
            if self.may_wait_in_port(vessel, legs.is_empty()) && leg.from.is_some() {
                time = self.departure(vessel, leg, (time, &timers), &miles);
            }
            let start_h = time.now;
            for stop in &mut stops {
                vessel.clock.sail(&mut time, stop.miles);
                stop.arrive = time.now;
                if let Role::Work(work) = stop.role {
                    let start = vessel.clock.work_in_turn(&mut time, &mut timers, &work);
                    (stop.wait, stop.late) = (start.at - stop.arrive, start.late);
                }
                stop.depart = time.now;
            }
            let weather_h = vessel.clock.allow_for_weather(&mut time, start_h);
            let late = vessel.clock.call(&mut time, self.due(leg.to));
            if let Some(last) = stops.last_mut() {
                last.late += late;
            }
            legs.push(LegTimes {
                stops,
                weather_h,
                load: leg
                    .passes
                    .iter()
                    .map(|pass| self.tasks[pass.task].load)
                    .sum(),
            });
        }
        legs
    }

    /// The timetable by the table of distances.
    pub(super) fn planned_times(&self, vessel: &Vessel, cruise: &[Leg]) -> Vec<LegTimes<'a>> {
        self.timetable(vessel, cruise, |from, to| self.miles(from, to))
    }

    /// Does a task from its entry to its exit. Gives the hours by which it misses its windows.
    pub(super) fn perform(
        &self,
        clock: &Clock,
        time: &mut VesselTime,
        timers: &mut Timers,
        pass: Pass,
    ) -> f64 {
        let (mut late, mut here) = (0.0, None);
        for work in self.tasks[pass.task].works(clock, pass.backward) {
            if let Some(here) = here {
                clock.sail(time, self.miles(here, work.entry.place));
            }
            late += clock.work_in_turn(time, timers, &work).late;
            here = Some(work.exit.place);
        }
        late
    }

    /// The time at the exit of a task that is entered at hour 0 and never waits for a window.
    pub(super) fn perform_at_once(&self, clock: &Clock, pass: Pass) -> VesselTime {
        let (mut time, mut here) = (VesselTime::default(), None);
        for work in self.tasks[pass.task].works(clock, pass.backward) {
            let miles = self.miles_between(here, Some(work.entry.place));
            clock.sail(&mut time, miles);
            clock.work_at_once(&mut time, &work);
            here = Some(work.exit.place);
        }
        time
    }
}
