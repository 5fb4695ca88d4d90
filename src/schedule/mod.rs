//! Who sails where, and when: legs, vessels and the timetable.

mod calls;
mod fleet;
mod order;
mod routes;
mod ruin;
mod sun;
mod timing;

pub(crate) use fleet::arrange;

pub(crate) use timing::{Clock, Timing};

use crate::{
    error::Result,
    geodesy::Position,
    sea::{CENTIMETRES_PER_MILE, Distances},
    tour::Costs,
};

/// A station or a port.
#[derive(Debug, Clone)]
pub(crate) struct Stop<'a> {
    pub name: &'a str,
    pub position: Position,
    /// Hours of work.
    pub hours: f64,
    /// The vessel that must take it, from 0.
    pub vessel: Option<usize>,
    pub stratum: Option<usize>,
}

/// What is to be scheduled. Stops are numbered as in `distances`: the stations, and then the ports.
pub(crate) struct Voyage<'a> {
    pub distances: &'a Distances<'a>,
    pub stops: Vec<Stop<'a>>,
    pub stations: usize,
    pub start: Option<usize>,
    pub end: Option<usize>,
    /// Without ports: whether a vessel returns to its first station.
    pub closed: bool,
    pub calls: Vec<usize>,
    pub max_leg: Option<f64>,
    pub vessels: usize,
    pub interleaved: bool,
    pub timing: Timing,
}

/// From port to port. An end with no port is at a station.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Leg {
    pub from: Option<usize>,
    pub stations: Vec<usize>,
    pub to: Option<usize>,
}

/// One vessel's legs, in order.
pub(crate) type Cruise = Vec<Leg>;

/// One stop in a timetable, in hours from departure.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub stop: usize,
    /// Whether a station is worked here, as it is not when a closed tour returns to its start.
    pub worked: bool,
    /// Since the stop before.
    pub miles: f64,
    pub arrive: f64,
    pub wait: f64,
    pub depart: f64,
}

impl Voyage<'_> {
    fn miles(&self, a: usize, b: usize) -> f64 {
        self.distances.cost(a, b) as f64 / CENTIMETRES_PER_MILE
    }

    /// Every stop of a leg, in order.
    pub fn path(&self, leg: &Leg) -> Vec<usize> {
        let back = leg.stations.first().copied().filter(|_| self.closed);
        leg.from
            .into_iter()
            .chain(leg.stations.iter().copied())
            .chain(leg.to)
            .chain(back)
            .collect()
    }

    /// Each leg's entries, given the miles between stops.
    pub fn timetable(
        &self,
        cruise: &[Leg],
        miles: impl Fn(usize, usize) -> f64,
    ) -> Result<Vec<Vec<Entry>>> {
        let mut clock = Clock::default();
        let mut legs = Vec::new();
        for leg in cruise {
            let path = self.path(leg);
            let mut entries = Vec::with_capacity(path.len());
            for (i, &stop) in path.iter().enumerate() {
                let miles = if i == 0 {
                    0.0
                } else {
                    miles(path[i - 1], stop)
                };
                self.timing.sail(&mut clock, miles);
                let arrive = clock.now;
                let worked = stop < self.stations && !(self.closed && i + 1 == path.len());
                let wait = if worked {
                    self.timing.work(
                        &mut clock,
                        self.stops[stop].position,
                        self.stops[stop].hours,
                    )?
                } else {
                    0.0
                };
                entries.push(Entry {
                    stop,
                    worked,
                    miles,
                    arrive,
                    wait,
                    depart: clock.now,
                });
            }
            clock.now += self.timing.call_time;
            legs.push(entries);
        }
        Ok(legs)
    }
}

/// The hours from a leg's first stop to its last.
pub(crate) fn duration(entries: &[Entry]) -> f64 {
    entries
        .first()
        .zip(entries.last())
        .map_or(0.0, |(first, last)| last.depart - first.arrive)
}
