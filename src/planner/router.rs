//! Joins the sea to the schedule: orders stations, finds the track between them and times it.

use rayon::prelude::*;

use super::{
    afloat::Afloat,
    port_list::Itinerary,
    sailed::{Earlier, Sailed, Ways},
    sea_setup::{ChartedSea, SeaSetup},
    tasks::Jobs,
    transects::Stretches,
};
use crate::{
    base::{
        error::bail,
        progress::{Progress, Silenced},
    },
    geodesy::Duration,
    model::{Ending, OnChart, Piece, Settings, Station, gather},
    schedule::{
        self, Anchor, Clock, Cruise, Distances, End, LegLimits, Port, RoutingProblem, Task,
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

/// What is to be sailed.
#[derive(Clone, Copy)]
pub(super) struct Workload<'a> {
    pub stations: &'a [Station],
    /// Each station's points on the water.
    pub afloat: &'a [&'a Afloat],
    pub pieces: &'a [Piece],
}

impl Router<'_> {
    /// The search may start from the cruises of an
    /// `earlier` call with much the same work.
    pub fn sail(
        &self,
        Workload {
            stations,
            afloat,
            pieces,
        }: Workload,
        search: Search,
        earlier: Option<&Earlier>,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let placed: Vec<_> = stations.iter().zip(afloat.iter().copied()).collect();
        let stretches = Stretches::new(pieces, &placed, &self.sea.sea, self.setup.centre)?;
        let jobs = Jobs::new(
            self.settings,
            stations,
            afloat,
            &stretches,
            &self.sea.sea,
            &self.sea.ports,
        )?;
        let points = &jobs.places;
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
            jobs.tasks(self.vessels, &distances),
            jobs.first_port(),
            &distances,
        );
        let unswept = jobs.unswept();
        if !unswept.is_empty() {
            problem.rank_sweeps(&unswept, search, &Silenced(progress))?;
        }
        let earlier = earlier.and_then(|earlier| earlier.cruises_for(&problem.tasks));
        let mut refusal = None;
        for margin in MARGINS {
            (problem.margin, problem.lingers) = (margin, false);
            let arrangement = schedule::arrange(&problem, search, earlier.as_deref(), progress)?;
            problem.lingers = arrangement.lingers;
            let ways = self.find_ways(&problem, &arrangement.cruises, points)?;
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
                    sailed.add_cruise(vessel, legs, &jobs, &ways, &problem.clock);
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
