//! Joins the sea to the schedule: orders a survey's work, finds the track along it and times it.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::{
    afloat::Afloat,
    fleet_rules::{give_limits, stratum_rules},
    pins::PinnedWays,
    sailed::{Sailed, WarmStart, Ways},
    sea_setup::{ChartedSea, SeaSetup},
    transects::Stretches,
    workload::Workload,
};
use crate::{
    atlas::ports::Place,
    base::{
        error::{ErrorKind, Result, bail},
        progress::{Progress, Silenced},
    },
    geodesy::Duration,
    model::{
        Item, ItemId, Minimise, OnChart, PortWait, Setback, Settings, Survey, Vessel, WorkHours,
        gather,
    },
    schedule::{self, Clock, Distances, End, LegLimits, Order, Port, RoutingProblem, Task},
    tour::{Effort, Search},
};

/// Shares by which transits are planned longer than the optimiser's distances, which are a hair off
/// the geodesics. If a limit is broken all the same, the next is tried.
const MARGINS: [f64; 3] = [3e-5, 1e-3, 2e-2];

/// Vessels that are routed together.
#[derive(Clone)]
pub(super) struct Group {
    /// Their numbers.
    pub vessels: Vec<usize>,
    pub order: Order,
    /// Whether they share the work that has no vessel yet.
    pub takes_new_work: bool,
    pub aim: Aim,
}

/// What a cruise is sailed for.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub effort: Effort,
    /// The ship time of each vessel that has no budget of its own.
    pub budget: Option<Duration>,
    pub extras: Extras,
}

/// What becomes of the stations that may be left out for their value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extras {
    All,
    Without,
    /// The most valuable that fit the budget are sailed.
    Chosen,
}

impl Extras {
    /// The stations of a survey that may then be left out.
    fn of(self, survey: &Survey) -> BTreeSet<ItemId> {
        match self {
            Self::All => BTreeSet::new(),
            Self::Without | Self::Chosen => survey.extras(),
        }
    }
}

impl Aim {
    /// To sail all the work, however long that takes.
    pub fn whole(effort: Effort) -> Self {
        Self {
            effort,
            budget: None,
            extras: Extras::All,
        }
    }
}

/// Some work, and what one search of it may do to keep a limit.
#[derive(Clone, Copy)]
struct Attempt<'a> {
    workload: &'a Workload<'a>,
    pins: &'a PinnedWays<'a>,
    /// Whether it knows what the pinned turns cost.
    counts_pins: bool,
    /// Whether work with dates may leave its band.
    frees_dated: bool,
}

pub(super) struct Router<'a> {
    pub settings: &'a Settings,
    pub setup: &'a SeaSetup,
    pub sea: &'a ChartedSea,
}

impl Router<'_> {
    /// The cruises of some vessels through their planned work. The search may have a `warm_start`
    /// from an earlier call with much the same work.
    pub fn sail(
        &self,
        survey: &Survey,
        group: &Group,
        search: Search,
        warm_start: Option<&WarmStart>,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let is_theirs = |item: &&Item| {
            item.vessel.map_or(group.takes_new_work, |vessel| {
                group.vessels.contains(&vessel)
            })
        };
        let extras = group.aim.extras.of(survey);
        let (left_out, items): (Vec<_>, Vec<_>) = survey
            .in_sailing_order()
            .into_iter()
            .filter(is_theirs)
            .partition(|item| group.aim.extras == Extras::Without && extras.contains(&item.id));
        let in_one_search = || self.sail_items(survey, &items, group, search, warm_start, progress);
        let mut sailed =
            self.sail_with_night_work(survey, &items, (group, search), in_one_search, progress)?;
        sailed
            .left_out
            .extend(left_out.iter().map(|item| (item.id, None)));
        Ok(sailed)
    }

    /// The same through some items, which are in sailing order as far as they have one.
    pub(super) fn sail_items(
        &self,
        survey: &Survey,
        items: &[&Item],
        group: &Group,
        search: Search,
        warm_start: Option<&WarmStart>,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let (sea, one_way) = (&self.sea.sea, self.settings.route.is_one_way);
        let (pieces, stations): (Vec<&Item>, Vec<_>) =
            items.iter().partition(|item| item.is_piece());
        let afloat: Vec<_> = stations
            .par_iter()
            .map(|station| Afloat::of(station, sea))
            .collect::<Result<_>>()?;
        let placed: Vec<_> = stations.iter().copied().zip(&afloat).collect();
        let stretches = Stretches::new(survey, &pieces, &placed, sea, self.setup.centre, one_way)?;
        let workload = Workload::new(
            survey,
            &group.vessels,
            (&stations, &afloat),
            &stretches,
            sea,
            (&self.setup.ports, &self.sea.ports),
        )?
        .choosing_among(group.aim.extras.of(survey));

        let pins = PinnedWays::new(survey, &workload, sea)?;
        // If the search saw what the pins cost, it would part their stops to be rid of them. So it
        // is told only if a limit cannot otherwise be kept.
        let route = |counts_pins| {
            let attempt = |frees_dated| {
                let attempt = Attempt {
                    workload: &workload,
                    pins: &pins,
                    counts_pins,
                    frees_dated,
                };
                self.route(survey, group, attempt, search, warm_start, progress)
            };
            let is_dated = |item: &Item| item.duties.window.is_some_and(WorkHours::has_dates);
            match attempt(false) {
                Err(setback)
                    if setback.is_infeasible()
                        && survey.bands.is_some()
                        && survey.planned().any(is_dated) =>
                {
                    attempt(true)
                }
                result => result,
            }
        };
        let refusal = match route(false) {
            Err(Setback::Failed(error))
                if error.kind() == ErrorKind::Infeasible && !pins.is_empty() =>
            {
                error
            }
            result => return result,
        };
        let mut sailed = route(true)?;
        if pins.are_new() {
            sailed.remarks.warn("the pinned turning points broke a limit, so calls or the order were changed to keep it; check the legs");
        }
        match pins.new_but_not_among(&sailed.pins) {
            Some(lost) => Err(refusal
                .with_hint(format!(
                    "That is by the points just pinned from {}; move them, or ease the limit",
                    survey.name_of(&lost.between)
                ))
                .into()),
            None => Ok(sailed),
        }
    }

    fn route(
        &self,
        survey: &Survey,
        group: &Group,
        Attempt {
            workload,
            pins,
            counts_pins,
            frees_dated,
        }: Attempt,
        search: Search,
        warm_start: Option<&WarmStart>,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let (sea, places) = (&self.sea.sea, &workload.places);
        let one_way = self.settings.route.is_one_way;
        // Two places whose open water overlaps are taken to be a straight line apart.
        let mut anchors = workload.anchors(sea);
        anchors
            .iter_mut()
            .filter(|_| counts_pins)
            .for_each(|anchor| anchor.open_radius = 0.0);
        let measure = |a: usize, b: usize, limit| {
            let pinned = counts_pins.then(|| pins.distance(a, b)).flatten();
            pinned.unwrap_or_else(|| sea.distance(places[a], places[b], limit))
        };
        let distances = Distances::new(&anchors, &measure);
        let (tasks, strata) = workload.tasks(group.order, one_way, frees_dated, &distances)?;
        let vessels: Vec<_> = group
            .vessels
            .iter()
            .map(|&number| survey.vessel(Some(number)))
            .collect();
        let mut problem = self.problem(survey, &vessels, tasks, workload.first_port(), &distances);
        let rules = &self.settings.fleet;
        // Like vessels that share the work evenly need not know of a budget.
        let needs_budget = survey.has_fleet()
            || rules.minimise == Minimise::Total
            || group.aim.extras == Extras::Chosen;
        for ((vessel, own), manner) in problem
            .vessels
            .iter_mut()
            .zip(&vessels)
            .zip(workload.manners())
        {
            vessel.clock.manner = manner;
            give_limits(
                vessel,
                own,
                survey,
                group.aim.budget.filter(|_| needs_budget),
            );
        }
        problem.minimise = rules.minimise;
        problem.link_tasks()?;
        if let Some(wanted) = rules.vessels_per_stratum.filter(|_| vessels.len() > 1) {
            problem.rule_strata(stratum_rules(survey, &strata, &group.vessels, wanted));
        }
        let unswept = workload.unswept();
        if !unswept.is_empty() {
            problem.rank_sweeps(&unswept, search, &Silenced(progress))?;
        }
        let warm_start = warm_start.and_then(|earlier| earlier.cruises_for(&problem.tasks));
        let mut refusal = None;
        for margin in MARGINS {
            problem.margin = margin;
            problem.port_wait = vessels
                .iter()
                .map(|vessel| vessel.port_wait)
                .max()
                .unwrap_or(PortWait::Never);
            let arrangement = schedule::arrange(
                &problem,
                group.order,
                search,
                warm_start.as_deref(),
                progress,
            )?;
            problem.port_wait = arrangement.port_wait;
            let transits = problem.transits_of(&arrangement.cruises);
            let found = gather(
                transits
                    .par_iter()
                    .map(|&ends| pins.passage(ends, &transits))
                    .collect(),
            )?;
            let (passages, passed): (Vec<_>, Vec<_>) = found.into_iter().unzip();
            let ways = Ways::from_iter(
                transits
                    .iter()
                    .copied()
                    .zip(passages.into_iter().map(Into::into)),
            );
            let cruises = problem.vessels.iter().zip(&arrangement.cruises);
            let timetables: Vec<_> = cruises
                .map(|(vessel, cruise)| {
                    problem.timetable(vessel, cruise, |from, to| ways[&[from, to]].miles)
                })
                .collect();
            refusal = problem
                .vessels
                .iter()
                .zip(&timetables)
                .flat_map(|(vessel, legs)| vessel.breaches(legs))
                .next();
            if refusal.is_none() {
                let mut sailed = Sailed::default();
                for ((&number, vessel), legs) in
                    group.vessels.iter().zip(&problem.vessels).zip(&timetables)
                {
                    sailed.add_cruise(number, vessel, legs, workload, &ways);
                    sailed.port_waits.push((number, arrangement.port_wait));
                }
                // The bound is for the track that the search saw.
                let pinned = transits
                    .iter()
                    .zip(&passed)
                    .filter(|(_, pins)| pins.is_some());
                let unseen = pinned
                    .map(|(&[from, to], _)| ways[&[from, to]].miles - distances.miles(from, to));
                sailed.leave_out(&problem, &arrangement, workload);
                sailed.conclude(&problem, arrangement, unseen.sum());
                sailed.pins.extend(passed.into_iter().flatten());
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
        survey: &Survey,
        vessels: &[&Vessel],
        tasks: Vec<Task<'p>>,
        first_port: usize,
        distances: &'p Distances,
    ) -> RoutingProblem<'p> {
        let Self {
            settings,
            setup,
            sea,
        } = self;
        let port = |index: usize, due: Option<f64>| Port {
            name: &setup.ports[index].name,
            at: End {
                place: first_port + index,
                position: sea.ports[index].position,
            },
            due,
        };
        let index_of = |place: &Place| {
            setup
                .ports
                .iter()
                .position(|port| port.position == place.position)
        };
        let mut problem = RoutingProblem::new(distances, tasks, Vec::new());
        problem.split = settings.fleet.split;
        problem
            .ports
            .extend((0..setup.ports.len()).map(|index| port(index, None)));
        for own in vessels {
            let start = own.start.as_ref().and_then(index_of);
            let longitude = start
                .map_or(setup.centre, |port| sea.ports[port].position)
                .lon;
            let mut vessel = schedule::Vessel::new(Clock::new(&own.time, longitude));
            vessel.later_h = survey.later_h(own);
            vessel.start = start;
            vessel.end = own.end.as_ref().and_then(index_of);
            vessel.closed = start.is_none() && own.returns;
            vessel
                .calls
                .extend(own.ports_of_call().iter().filter_map(index_of));
            vessel.calls.sort_unstable();
            vessel.calls.dedup();
            for call in &own.dated_calls {
                vessel.dated_calls.push(problem.ports.len());
                problem.ports.extend(
                    index_of(&call.port)
                        .map(|index| port(index, own.time.calendar.hours_to(call.time))),
                );
            }
            vessel.limits = LegLimits {
                hours: own.max_leg.map_or(f64::INFINITY, Duration::hours),
                load: own.capacity.unwrap_or(f64::INFINITY),
            };
            vessel.first_limits = LegLimits {
                hours: vessel.limits.hours - own.under_way.hours,
                load: (vessel.limits.load - own.under_way.load).max(0.0),
            };
            problem.vessels.push(vessel);
        }
        problem
    }
}
