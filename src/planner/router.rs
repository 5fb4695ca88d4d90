//! Joins the sea to the schedule: orders stations, finds the track between them and times it.

use geo::MultiPolygon;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::sea_setup::{ChartedSea, SeaSetup};
use crate::{
    atlas::ports::Place,
    base::{error::bail, progress::Progress},
    geodesy::Duration,
    model::{
        Ending, OnChart, Passage, Plan, Record, Settings, Station, Stratum, Transit, Visit,
        WorkHours, cruise_hours, gather,
    },
    schedule::{self, Anchor, Clock, Distances, End, LegTimes, RoutingProblem, Task},
    sea::SeaPoint,
    tour::Search,
};

/// Shares by which legs are planned short of their limit. The optimiser's distances are a hair
/// off the geodesics, and a hair can tip a station into the next day; the next share is then tried.
const MARGINS: [f64; 3] = [3e-5, 5e-3, 5e-2];

pub(super) struct Router<'a> {
    pub settings: &'a Settings,
    pub setup: &'a SeaSetup,
    pub sea: &'a ChartedSea,
    /// The vessels' numbers.
    pub vessels: &'a [usize],
}

/// Stations with their track and timetable.
#[derive(Default)]
pub(crate) struct Sailed {
    /// By vessel and in sailing order.
    pub stations: Vec<Station>,
    pub transits: Vec<Transit>,

    lower_bound_nm: f64,
    /// The ports that are used, at their places on the water.
    ports: Vec<Place>,
}

/// The way from one stop to another, and its length.
struct Way {
    passage: Passage,
    miles: f64,
}

/// By the stops that they join.
type Ways = FxHashMap<(usize, usize), Way>;

impl Router<'_> {
    /// `points` are the stations' places on the water.
    pub fn sail<'p>(
        &'p self,
        stations: &[Station],
        points: impl Iterator<Item = &'p SeaPoint>,
        search: Search,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let points: Vec<_> = points.chain(&self.sea.ports).collect();
        let anchors: Vec<_> = points
            .iter()
            .map(|at| Anchor {
                point: at.point,
                open_radius: at.open_radius,
            })
            .collect();
        let measure =
            |a: usize, b: usize, limit| self.sea.sea.distance(points[a], points[b], limit);
        let distances = Distances::new(&anchors, &measure);
        let mut problem = self.problem(stations, &distances);
        let limit = problem.max_leg;
        for margin in MARGINS {
            problem.max_leg = limit.map(|limit| limit * (1.0 - margin));
            let arrangement = schedule::arrange(&problem, search, progress)?;
            let legs = arrangement.cruises.iter().flatten();
            let ways = self.find_ways(&problem, legs.map(|leg| problem.path(leg)), &points)?;
            let mut timetables = Vec::new();
            for cruise in &arrangement.cruises {
                timetables.push(problem.timetable(cruise, |from, to| ways[&(from, to)].miles)?);
            }
            let longest = timetables
                .iter()
                .flatten()
                .map(LegTimes::hours)
                .fold(0.0, f64::max);
            if limit.is_some_and(|limit| longest > limit) {
                continue;
            }
            let mut sailed = Sailed::default();
            for (&vessel, legs) in self.vessels.iter().zip(&timetables) {
                sailed.add_stations(vessel, legs, stations);
                sailed.add_transits(vessel, legs, &problem, &ways);
                sailed.add_ports(legs, &problem);
            }
            sailed.lower_bound_nm = arrangement.bound_share * sailed.distance_nm();
            return Ok(sailed);
        }
        bail!(
            Infeasible,
            "no legs were found that keep --max-leg with these working hours; raise it a little"
        )
    }

    fn problem<'p>(
        &'p self,
        stations: &'p [Station],
        distances: &'p Distances,
    ) -> RoutingProblem<'p> {
        let Self {
            settings,
            setup,
            sea,
            vessels,
        } = self;
        let mut strata = FxHashMap::default();
        let mut stops = Vec::new();
        for station in stations {
            let next_number = strata.len();
            let end = End {
                place: stops.len(),
                position: station.position,
            };
            stops.push(Task {
                vessel: vessels
                    .iter()
                    .position(|&number| Some(number) == station.vessel),
                stratum: station
                    .stratum
                    .as_ref()
                    .map(|name| *strata.entry(name).or_insert(next_number)),
                ..Task::at(&station.name, end, station.work_h, settings.time.work_hours)
            });
        }
        for (port, point) in setup.ports.iter().zip(&sea.ports) {
            let end = End {
                place: stops.len(),
                position: point.position,
            };
            stops.push(Task::at(&port.name, end, 0.0, WorkHours::Any));
        }
        let stop_of = |port: usize| stations.len() + port;
        let start = setup
            .start
            .map_or(setup.centre, |port| sea.ports[port].position);
        RoutingProblem {
            distances,
            stops,
            stations: stations.len(),
            start: setup.start.map(stop_of),
            end: setup.end.map(stop_of),
            closed: setup.start.is_none() && matches!(settings.route.ending, Ending::Start),
            calls: setup.calls.iter().copied().map(stop_of).collect(),
            max_leg: settings.fleet.max_leg.map(Duration::hours),
            vessels: vessels.len(),
            split: settings.fleet.split,
            clock: Clock::new(settings.time, start.lon),
        }
    }

    /// The way by sea between each stop of some paths and the next.
    fn find_ways(
        &self,
        problem: &RoutingProblem,
        paths: impl Iterator<Item = Vec<usize>>,
        points: &[&SeaPoint],
    ) -> OnChart<Ways> {
        let mut pairs = Vec::new();
        for path in paths {
            pairs.extend(path.windows(2).map(|pair| (pair[0], pair[1])));
        }
        let ways = pairs.into_par_iter().map(|(from, to)| {
            let [a, b] = problem.places(from, to);
            let passage = self.sea.sea.passage(points[a], points[b])?;
            Ok((
                (from, to),
                Way {
                    miles: passage.miles(),
                    passage,
                },
            ))
        });
        gather(ways.collect()).map(Ways::from_iter)
    }
}

impl Sailed {
    pub fn hours(&self) -> f64 {
        cruise_hours(&self.stations, &self.transits)
    }

    pub fn distance_nm(&self) -> f64 {
        self.transits
            .iter()
            .fold(0.0, |sum, transit| sum + transit.length_nm)
    }

    fn add_stations(&mut self, vessel: usize, legs: &[LegTimes], stations: &[Station]) {
        let (mut seq, mut dist_nm) = (0, 0.0);
        for (leg, LegTimes(stops)) in (1..).zip(legs) {
            for times in stops {
                dist_nm += times.miles;
                if times.worked {
                    seq += 1;
                    let visit = Visit {
                        vessel,
                        leg,
                        seq,
                        dist_nm,
                        arrive_h: times.arrive,
                        wait_h: times.wait,
                        depart_h: times.depart,
                    };
                    self.stations.push(Station {
                        visit: Some(visit),
                        ..stations[times.stop].clone()
                    });
                }
            }
        }
    }

    fn add_transits(
        &mut self,
        vessel: usize,
        legs: &[LegTimes],
        problem: &RoutingProblem,
        ways: &Ways,
    ) {
        let mut seq = 0;
        for (leg, LegTimes(stops)) in (1..).zip(legs) {
            for [from, to] in stops.array_windows() {
                seq += 1;
                self.transits.push(Transit {
                    vessel,
                    leg,
                    seq,
                    from_name: problem.stops[from.stop].name.to_owned(),
                    to_name: problem.stops[to.stop].name.to_owned(),
                    length_nm: to.miles,
                    depart_h: from.depart,
                    arrive_h: to.arrive,
                    least_m: None,
                    from_port: from.stop >= problem.stations,
                    to_port: to.stop >= problem.stations,
                    passage: ways[&(from.stop, to.stop)].passage.clone(),
                });
            }
        }
    }

    fn add_ports(&mut self, legs: &[LegTimes], problem: &RoutingProblem) {
        let stops = legs.iter().flat_map(|leg| &leg.0).map(|times| times.stop);
        for port in stops.filter(|&stop| stop >= problem.stations) {
            let Task { name, entry, .. } = problem.stops[port];
            let place = Place {
                name: name.to_owned(),
                position: entry.position,
            };
            if !self.ports.contains(&place) {
                self.ports.push(place);
            }
        }
    }

    /// A plan with these stations counted into its strata. It still lacks its backdrop and remarks.
    pub(super) fn into_plan(self, settings: Settings, mut strata: Vec<Stratum>) -> Plan {
        let mut counts = FxHashMap::default();
        for station in self
            .stations
            .iter()
            .filter(|station| station.visit.is_some())
        {
            *counts.entry(station.stratum.as_deref()).or_insert(0) += 1;
        }
        for stratum in &mut strata {
            stratum.stations = counts.get(&Some(&*stratum.name)).copied().unwrap_or(0);
        }
        Plan {
            request: settings.request.clone(),
            stations: self.stations,
            transits: self.transits,
            strata,
            lower_bound_nm: self.lower_bound_nm,
            notes: Vec::new(),
            warnings: Vec::new(),
            settings,
            ports: self.ports,
            done: Vec::new(),
            cautions: Vec::new(),
            columns: Vec::new(),
            stratum_columns: Vec::new(),
            land: MultiPolygon::empty(),
            no_go: MultiPolygon::empty(),
            no_stations: MultiPolygon::empty(),
            record: Record::default(),
            path: None,
        }
    }
}
