//! Joins the sea to the schedule: orders stations, finds the track between them and times it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    afloat::Afloat,
    port_list::Itinerary,
    sailed::{Earlier, Sailed, Ways},
    sea_setup::{ChartedSea, SeaSetup},
};
use crate::{
    base::{error::bail, progress::Progress},
    geodesy::Duration,
    model::{Ending, OnChart, Passage, Settings, Station, gather},
    schedule::{
        self, Anchor, Clock, Cruise, Distances, End, LegLimits, Port, Rank, RoutingProblem, Task,
        Work,
    },
    sea::SeaPoint,
    tour::Search,
};

/// Shares by which transits are planned longer than the optimiser's distances, which are a hair off
/// the geodesics. If a limit is broken all the same, the next is tried.
const MARGINS: [f64; 3] = [3e-5, 1e-3, 2e-2];

pub(super) struct Router<'a> {
    pub settings: &'a Settings,
    pub setup: &'a SeaSetup,
    pub itinerary: &'a Itinerary,
    pub sea: &'a ChartedSea,
    /// The vessels' numbers.
    pub vessels: &'a [usize],
}

impl Router<'_> {
    /// `afloat` has each station's points on the water. The search may start from the cruises of an
    /// `earlier` call with much the same stations.
    pub fn sail<'p>(
        &'p self,
        stations: &[Station],
        afloat: impl Iterator<Item = &'p Afloat>,
        search: Search,
        earlier: Option<&Earlier>,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let afloat: Vec<_> = afloat.collect();
        let tows = afloat.par_iter().map(|points| points.tow(&self.sea.sea));
        let tows = gather(tows.collect())?;
        // Places are the stations, then the ports, and then the far ends of tows.
        let mut points: Vec<_> = afloat
            .iter()
            .map(|points| points.start())
            .chain(&self.sea.ports)
            .collect();
        let mut works = Vec::new();
        for (number, station) in stations.iter().enumerate() {
            let tow = tows[number].as_ref().map(|tow| (tow, points.len()));
            points.extend(tow.map(|_| afloat[number].end()));
            works.push(self.work(station, number, tow));
        }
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
        let mut problem = self.problem(
            self.tasks(stations, &works, &distances),
            stations.len(),
            &distances,
        );
        let earlier = earlier.and_then(|earlier| earlier.cruises_for(&problem.tasks));
        let mut refusal = None;
        for margin in MARGINS {
            (problem.margin, problem.lingers) = (margin, false);
            let arrangement = schedule::arrange(&problem, search, earlier.as_deref(), progress)?;
            problem.lingers = arrangement.lingers;
            let ways = self.find_ways(&problem, &arrangement.cruises, &points)?;
            let timetables = arrangement
                .cruises
                .iter()
                .map(|cruise| problem.timetable(cruise, |from, to| ways[&[from, to]].miles));
            let timetables: Vec<_> = timetables.collect();
            refusal = timetables
                .iter()
                .flat_map(|legs| problem.breaches(legs))
                .next();
            if refusal.is_none() {
                let mut sailed = Sailed::default();
                for (&vessel, legs) in self.vessels.iter().zip(&timetables) {
                    sailed.add_cruise(vessel, legs, stations, &ways, &tows);
                }
                sailed.conclude(&problem, arrangement);
                return Ok(sailed);
            }
        }
        match refusal {
            Some(breach) => Err(breach.error.into()),
            None => bail!(Internal, "no margin was tried"),
        }
    }

    /// `tow` is the way along it, and the place of its far end.
    fn work<'s>(
        &self,
        station: &'s Station,
        number: usize,
        tow: Option<(&Passage, usize)>,
    ) -> Work<'s> {
        let time = &self.settings.time;
        let entry = End {
            place: number,
            position: station.position,
        };
        let window = station.duties.window.unwrap_or(time.work_hours);
        let work = Work::at(&station.name, entry, station.work_h, window);
        match tow {
            Some((passage, place)) => Work {
                exit: End {
                    place,
                    position: passage.end(),
                },
                hours: station
                    .work_h
                    .max(station.cast_h + passage.miles() / time.speed),
                miles: passage.miles(),
                towed_h: 0.0,
                ..work
            },
            None => Work {
                towed_h: station.work_h - station.cast_h,
                ..work
            },
        }
    }

    /// A task for each section, and for each station that is in none.
    fn tasks<'s>(
        &self,
        stations: &'s [Station],
        works: &[Work<'s>],
        distances: &Distances,
    ) -> Vec<Task<'s>> {
        let (mut strata, mut sections) = (FxHashMap::default(), FxHashMap::default());
        let mut tasks: Vec<Task> = Vec::new();
        for (station, &work) in stations.iter().zip(works) {
            let section = station.duties.section.as_deref();
            let index = section.map_or(tasks.len(), |name| {
                *sections.entry(name).or_insert(tasks.len())
            });
            if index == tasks.len() {
                let next_number = strata.len();
                tasks.push(Task {
                    is_one_way: self.settings.route.is_one_way,
                    stratum: station
                        .stratum
                        .as_ref()
                        .map(|name| *strata.entry(name).or_insert(next_number)),
                    works: Vec::new(),
                    ..Task::of(work)
                });
            }
            let task = &mut tasks[index];
            task.works.push(work);
            task.name = section
                .filter(|_| task.works.len() > 1)
                .unwrap_or(task.name);
            task.load += station.duties.load.unwrap_or(0.0);
            task.vessel = task.vessel.or(self
                .vessels
                .iter()
                .position(|&number| Some(number) == station.vessel));
            // Numbers that rise along a section give its direction too.
            if let Some(value) = station.duties.order {
                task.is_one_way |= task.rank.is_some_and(|rank| rank.value != value);
                task.rank = task.rank.or(Some(Rank { chain: 0, value }));
            }
        }
        for task in tasks
            .iter_mut()
            .filter(|task| task.works.len() > 1 && !self.settings.route.is_one_way)
        {
            task.align_tows(distances);
        }
        tasks
    }

    /// The ports' places begin at `first_port`.
    fn problem<'p>(
        &'p self,
        tasks: Vec<Task<'p>>,
        first_port: usize,
        distances: &'p Distances,
    ) -> RoutingProblem<'p> {
        let Self {
            settings,
            setup,
            itinerary,
            sea,
            vessels,
        } = self;
        let (fleet, start) = (
            &settings.fleet,
            itinerary
                .start
                .map_or(setup.centre, |port| sea.ports[port].position),
        );
        let mut problem =
            RoutingProblem::new(distances, tasks, Clock::new(&settings.time, start.lon));
        let port = |number: usize, due: Option<f64>| Port {
            name: &setup.ports[number].name,
            at: End {
                place: first_port + number,
                position: sea.ports[number].position,
            },
            due,
        };
        problem
            .ports
            .extend((0..setup.ports.len()).map(|number| port(number, None)));
        for &(number, time) in &itinerary.dated_calls {
            problem.dated_calls.push(problem.ports.len());
            problem
                .ports
                .push(port(number, settings.time.calendar.hours_to(time)));
        }
        (problem.start, problem.end) = (itinerary.start, itinerary.end);
        problem.calls.clone_from(&itinerary.calls);
        problem.closed =
            itinerary.start.is_none() && matches!(settings.route.ending, Ending::Start);
        problem.limits = LegLimits {
            hours: fleet.max_leg.map_or(f64::INFINITY, Duration::hours),
            load: fleet.capacity.unwrap_or(f64::INFINITY),
        };
        problem.first_limits = LegLimits {
            hours: problem.limits.hours - fleet.under_way.hours,
            load: (problem.limits.load - fleet.under_way.load).max(0.0),
        };
        (problem.vessels, problem.split) = (vessels.len(), fleet.split);
        problem
    }

    /// The way by sea of every transit.
    fn find_ways(
        &self,
        problem: &RoutingProblem,
        cruises: &[Cruise],
        points: &[&SeaPoint],
    ) -> OnChart<Ways> {
        let pairs: Vec<_> = cruises
            .iter()
            .flatten()
            .flat_map(|leg| problem.transits(leg))
            .collect();
        let ways = pairs.into_par_iter().map(|[from, to]| {
            Ok((
                [from, to],
                self.sea.sea.passage(points[from], points[to])?.into(),
            ))
        });
        gather(ways.collect()).map(Ways::from_iter)
    }
}
