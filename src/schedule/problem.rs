//! What is to be scheduled, and the timetable of any answer to it.

use super::{
    clock::{Clock, VesselTime},
    distances::{CENTIMETRES_PER_MILE, Distances},
};
use crate::{
    base::error::Result,
    geodesy::Position,
    model::{Split, TimeRules, WorkHours},
    tour::{Cost, Costs},
};

/// Where a task starts or ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct End {
    /// Its number in the table of distances.
    pub place: usize,
    pub position: Position,
}

/// A piece of work with two ends. A station is one whose ends coincide, and a port one that takes
/// no time as well.
#[derive(Debug, Clone)]
pub(crate) struct Task<'a> {
    pub name: &'a str,
    pub entry: End,
    pub exit: End,
    /// From entry to exit.
    pub hours: f64,
    /// When it may start.
    pub window: WorkHours,
    /// The vessel that must take it, from 0.
    pub vessel: Option<usize>,
    pub stratum: Option<usize>,
}

impl<'a> Task<'a> {
    /// Work in one place, which any vessel may do.
    pub fn at(name: &'a str, end: End, hours: f64, window: WorkHours) -> Self {
        Self {
            name,
            entry: end,
            exit: end,
            hours,
            window,
            vessel: None,
            stratum: None,
        }
    }

    /// A station of a survey that has no map.
    pub fn unplaced(rules: &TimeRules, hours: f64) -> Self {
        let nowhere = End {
            place: 0,
            position: Position { lat: 0.0, lon: 0.0 },
        };
        Self::at("", nowhere, hours, rules.work_hours)
    }
}

/// Stations to visit, ports to use and limits to keep. A *stop* is an index into `stops`.
pub(crate) struct RoutingProblem<'a> {
    pub distances: &'a Distances<'a>,
    /// The stations, and then the ports.
    pub stops: Vec<Task<'a>>,
    /// How many of the stops are stations.
    pub stations: usize,
    pub start: Option<usize>,
    pub end: Option<usize>,
    /// Without ports: whether a vessel returns to its first station.
    pub closed: bool,
    /// The ports that may be called at between legs.
    pub calls: Vec<usize>,
    /// The most hours from port to port.
    pub max_leg: Option<f64>,
    pub vessels: usize,
    pub split: Split,
    pub clock: Clock,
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
pub(crate) struct StopTimes {
    pub stop: usize,
    /// Whether a station is worked here, as it is not when a closed tour returns to its start.
    pub worked: bool,
    /// Since the stop before.
    pub miles: f64,
    pub arrive: f64,
    pub wait: f64,
    pub depart: f64,
}

/// The timetable of one leg.
pub(crate) struct LegTimes(pub Vec<StopTimes>);

impl LegTimes {
    /// The hour at which its last stop is left.
    pub fn end(&self) -> f64 {
        self.0.last().map_or(0.0, |last| last.depart)
    }

    /// From its first stop to its last.
    pub fn hours(&self) -> f64 {
        self.0
            .first()
            .map_or(0.0, |first| self.end() - first.arrive)
    }
}

impl RoutingProblem<'_> {
    /// The places between which a vessel sails to get from one stop to another.
    pub fn places(&self, from: usize, to: usize) -> [usize; 2] {
        [self.stops[from].exit.place, self.stops[to].entry.place]
    }

    pub(super) fn centimetres(&self, from: usize, to: usize) -> Cost {
        let [from, to] = self.places(from, to);
        self.distances.cost(from, to)
    }

    pub(super) fn miles(&self, from: usize, to: usize) -> f64 {
        self.centimetres(from, to) as f64 / CENTIMETRES_PER_MILE
    }

    /// Whether there are hours in which some station may not start.
    pub(super) fn has_nights(&self) -> bool {
        self.stops.iter().any(|task| task.window != WorkHours::Any)
    }

    /// Every stop of a leg, in order.
    pub fn path(&self, leg: &Leg) -> Vec<usize> {
        let mut path = Vec::from_iter(leg.from);
        path.extend(&leg.stations);
        path.extend(leg.to);
        if self.closed {
            path.extend(leg.stations.first());
        }
        path
    }

    /// The times of each leg of a cruise, given the miles from one stop to another.
    pub fn timetable(
        &self,
        cruise: &[Leg],
        miles: impl Fn(usize, usize) -> f64,
    ) -> Result<Vec<LegTimes>> {
        let mut time = VesselTime::default();
        let mut legs = Vec::new();
        for leg in cruise {
            let path = self.path(leg);
            let mut times = Vec::with_capacity(path.len());
            for (i, &stop) in path.iter().enumerate() {
                let miles = if i == 0 {
                    0.0
                } else {
                    miles(path[i - 1], stop)
                };
                self.clock.sail(&mut time, miles);
                let arrive = time.now;
                let is_return = self.closed && i + 1 == path.len();
                let worked = stop < self.stations && !is_return;
                let start = if worked {
                    self.clock.work(&mut time, &self.stops[stop])?
                } else {
                    arrive
                };
                times.push(StopTimes {
                    stop,
                    worked,
                    miles,
                    arrive,
                    wait: start - arrive,
                    depart: time.now,
                });
            }
            self.clock.call(&mut time);
            legs.push(LegTimes(times));
        }
        Ok(legs)
    }

    /// The timetable by the table of distances, which is a hair off the geodesics.
    pub(super) fn planned_times(&self, cruise: &[Leg]) -> Result<Vec<LegTimes>> {
        self.timetable(cruise, |from, to| self.miles(from, to))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geodesy::Geocentric;
    use crate::model::Layers;
    use crate::model::Request;
    use crate::model::Settings;
    use crate::schedule::distances::Anchor;

    #[test]
    fn a_task_is_entered_at_one_end_and_left_at_the_other() {
        // Places along the equator, in open water: a port, and a line from 2°E back to 1°E.
        let ends = [(0, 0.0), (1, 2.0), (2, 1.0)].map(|(place, lon)| End {
            place,
            position: Position { lat: 0.0, lon },
        });
        let anchors = ends.map(|end| Anchor {
            point: Geocentric::at(end.position.coord()),
            open_radius: 1e6,
        });
        let distances = Distances::new(&anchors, &|_, _, _| unreachable!());
        let request = Request {
            speed: 10.0,
            tow_speed: 0.0,
            ..Request::default()
        };
        let line = Task {
            exit: ends[2],
            ..Task::at("line", ends[1], 7.0, WorkHours::Any)
        };
        let problem = RoutingProblem {
            distances: &distances,
            stops: vec![line, Task::at("port", ends[0], 0.0, WorkHours::Any)],
            stations: 1,
            start: Some(1),
            end: Some(1),
            closed: false,
            calls: Vec::new(),
            max_leg: None,
            vessels: 1,
            split: Split::Area,
            clock: Clock::new(
                Settings::parse(&request, &Layers::default()).unwrap().time,
                0.0,
            ),
        };
        let times = problem
            .planned_times(&problem.with_calls(&[0]).unwrap())
            .unwrap();
        const DEGREE_NM: f64 = 60.1077;
        assert!((times[0].hours() - (7.0 + 3.0 * DEGREE_NM / 10.0)).abs() < 1e-3);
    }
}
