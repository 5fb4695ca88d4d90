//! Small cruises against every order, direction, choice of calls and way to share the work.

use proptest::prelude::*;

use super::{problem::Leg, *};
use crate::{
    base::random::{Seed, Stream},
    geodesy::{Duration, Geocentric, Position},
    model::{Layers, Minimise, PortWait, Request, Settings, TimeRules, WorkHours, WorkRule},
    tour::{Effort, Search, Solver},
};

const TASKS: usize = 5;

/// Two ports, and then both ends of each task, in open water.
fn ends(tasks: usize, stream: &mut Stream) -> Vec<End> {
    let anywhere = |place| End {
        place,
        position: Position {
            lat: 60.0 + stream.unit(),
            lon: 2.0 * stream.unit(),
        },
    };
    let mut ends: Vec<_> = (0..2 + 2 * tasks).map(anywhere).collect();
    // A third of the tasks are at one place.
    for task in (1..=tasks).filter(|_| stream.below(3) == 0) {
        ends[2 * task + 1].position = ends[2 * task].position;
    }
    ends
}

fn any_task(number: usize, ends: &[End], stream: &mut Stream) -> Task<'static> {
    let windows = [
        WorkHours::Any,
        WorkHours::Daylight,
        WorkHours::Night,
        WorkHours::Daily {
            opens: 8.0,
            length: 6.0,
        },
    ];
    let mut work = |end| Work::at("", end, 0.5 + 2.0 * stream.unit(), windows[stream.below(4)]);
    let (first, second) = (work(ends[2 + 2 * number]), work(ends[3 + 2 * number]));
    Task {
        works: match stream.below(2) {
            _ if first.entry.position == second.entry.position => vec![first],
            0 => vec![Work {
                exit: second.entry,
                towed_h: 0.0,
                ..first
            }],
            _ => vec![first, second],
        },
        load: 1.0 + stream.unit(),
        is_one_way: stream.below(4) == 0,
        rank: (stream.below(3) == 0).then(|| Rank {
            chain: Chain::Given,
            value: stream.unit(),
        }),
        ..Task::of(first)
    }
}

/// What a case has, besides its tasks.
#[derive(Debug, Clone, Copy)]
struct Case {
    seed: u64,
    has_hold: bool,
    has_max_leg: bool,
    has_dated_call: bool,
    has_two_vessels: bool,
    is_whole: bool,
    is_timed: bool,
}

prop_compose! {
    fn cases()(seed: u64, flags: [bool; 6]) -> Case {
        let [has_hold, has_max_leg, has_dated_call, has_two_vessels, is_whole, is_timed] = flags;
        Case { seed, has_hold, has_max_leg, has_dated_call, has_two_vessels, is_whole, is_timed }
    }
}

fn distances(ends: &[End]) -> Distances<'static> {
    let anchor = |end: &End| Anchor {
        point: Geocentric::at(end.position.coord()),
        open_radius: 1e6,
    };
    Distances::new(
        &ends.iter().map(anchor).collect::<Vec<_>>(),
        &|_, _, _| unreachable!(),
    )
}

impl Case {
    /// The second vessel is slower, has a smaller hold, and leaves from the other port.
    fn problem<'a>(
        self,
        ends: &[End],
        distances: &'a Distances<'a>,
        stream: &mut Stream,
    ) -> RoutingProblem<'a> {
        let vessel = |index: usize| {
            let request = Request {
                depart: Some("2027-03-10T05:00".into()),
                work_rule: self.is_whole.then_some(WorkRule::Whole),
                call_time: Duration::from_hours(2.0),
                weather: Some(10.0),
                speed: [12.0, 9.0][index],
                ..Request::default()
            };
            let mut vessel = Vessel::new(Clock::new(
                &Settings::parse(&request, &Layers::default()).unwrap().time,
                0.0,
            ));
            vessel.start = Some(index);
            vessel.end = Some(index);
            if self.has_hold {
                vessel.limits.load = [4.5, 3.5][index];
            }
            if self.has_max_leg {
                vessel.limits.hours = 30.0;
            }
            vessel.first_limits = vessel.limits;
            vessel.calls.extend(
                [0, 1]
                    .into_iter()
                    .filter(|_| self.has_hold || self.has_max_leg),
            );
            vessel.dated_calls.extend(self.has_dated_call.then_some(2));
            vessel
        };
        let tasks = (0..(ends.len() - 2) / 2).map(|number| any_task(number, ends, stream));
        let vessels = (0..=usize::from(self.has_two_vessels)).map(vessel);
        let mut problem = RoutingProblem::new(distances, tasks.collect(), vessels.collect());
        for work in problem
            .tasks
            .iter_mut()
            .flat_map(|task| &mut task.works)
            .filter(|_| !self.is_timed)
        {
            work.window = WorkHours::Any;
        }
        let port = |index: usize, due| Port {
            name: "",
            at: ends[index],
            due,
        };
        problem.ports = vec![port(0, None), port(1, None), port(1, Some(22.0))];
        problem
    }
}

/// Tries every cruise of one vessel through some tasks.
struct BruteForce<'a> {
    problem: &'a RoutingProblem<'a>,
    vessel: &'a Vessel,
    /// The hours of the quickest so far that keeps every limit.
    best: f64,
}

impl BruteForce<'_> {
    /// The last leg of the `cruise` is still open.
    fn go_on(&mut self, cruise: &mut Cruise, left: &[usize], dated: &[usize]) {
        let Self {
            problem, vessel, ..
        } = *self;
        let last = cruise.len() - 1;
        let rank = |task: usize| problem.tasks[task].rank.map(|rank| rank.value);
        let is_in_turn = |task: usize| {
            left.iter().all(|&other| {
                rank(other).is_none() || rank(task).is_none() || rank(task) <= rank(other)
            })
        };
        for &task in left.iter().filter(|&&task| is_in_turn(task)) {
            let rest: Vec<_> = left
                .iter()
                .copied()
                .filter(|&other| other != task)
                .collect();
            for backward in [false, true]
                .into_iter()
                .take(1 + usize::from(problem.tasks[task].is_reversible()))
            {
                cruise[last].passes.push(Pass { task, backward });
                self.go_on(cruise, &rest, dated);
                cruise[last].passes.pop();
            }
        }
        if left.is_empty() && dated.is_empty() {
            cruise[last].to = vessel.end;
            self.best = self.best.min(self.hours(cruise));
        }
        let calls = vessel
            .calls
            .iter()
            .filter(|_| !cruise[last].passes.is_empty());
        let calls: Vec<_> = calls
            .map(|&port| (port, dated))
            .chain(dated.split_first().map(|(&port, later)| (port, later)))
            .collect();
        for (port, dated) in calls {
            cruise[last].to = Some(port);
            if self.hours(cruise) < self.best {
                cruise.push(Leg::new(Some(port), &[], None));
                self.go_on(cruise, left, dated);
                cruise.pop();
            }
        }
    }

    /// Infinite, if it breaks a limit.
    fn hours(&self, cruise: &Cruise) -> f64 {
        let legs = self.problem.planned_times(self.vessel, cruise);
        if self.vessel.breaches(&legs).is_empty() {
            legs[legs.len() - 1].end()
        } else {
            f64::INFINITY
        }
    }
}

/// The least hours of the longest cruise, over all ways to share the tasks.
fn quickest(problem: &RoutingProblem) -> f64 {
    let tasks = problem.tasks.len();
    let ways = if problem.vessels.len() == 1 {
        1
    } else {
        1 << tasks
    };
    let longest = |second: usize| {
        let hours = problem.vessels.iter().enumerate().map(|(index, vessel)| {
            let own: Vec<_> = (0..tasks)
                .filter(|task| second >> task & 1 == index)
                .collect();
            let mut search = BruteForce {
                problem,
                vessel,
                best: f64::INFINITY,
            };
            search.go_on(
                &mut vec![Leg::new(vessel.start, &[], None)],
                &own,
                &vessel.dated_calls,
            );
            search.best
        });
        hours.fold(0.0, f64::max)
    };
    (0..ways).map(longest).fold(f64::INFINITY, f64::min)
}

/// The hours of the longest cruise that `arrange` finds at normal effort, which must keep every limit.
fn arranged(problem: &RoutingProblem, seed: u64) -> f64 {
    let search = Search::new(Solver::Auto, Effort::Normal, Seed(seed));
    let Ok(found) = arrange(problem, Order::Afresh, search, None, &()) else {
        return f64::INFINITY;
    };
    assert!(found.bound_share <= 1.0);
    let problem = problem.waiting(found.port_wait);
    let hours = problem
        .vessels
        .iter()
        .zip(&found.cruises)
        .map(|(vessel, cruise)| {
            let legs = problem.planned_times(vessel, cruise);
            assert!(vessel.breaches(&legs).is_empty());
            legs[legs.len() - 1].end()
        });
    hours.fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(100))]

    #[test]
    fn a_small_cruise_is_the_quickest_of_all(case in cases()) {
        let stream = &mut Seed(case.seed).stream();
        let ends = ends(TASKS, stream);
        let distances = distances(&ends);
        let problem = case.problem(&ends, &distances, stream);
        let hours = arranged(&problem, case.seed);
        let mut best = quickest(&problem.waiting(PortWait::AtCalls));
        if best.is_infinite() {
            best = quickest(&problem.waiting(PortWait::Always));
        }
        // A few miles saved may outweigh some minutes.
        prop_assert!(hours <= best + 0.05, "{hours} against {best}");
    }

    /// Whatever later departure keeps a leg's limit, the one that is chosen does too, and ends no later.
    #[test]
    fn no_later_departure_is_better(case in cases(), limit in 10.0..45.0) {
        let stream = &mut Seed(case.seed).stream();
        let ends = ends(2, stream);
        let distances = distances(&ends);
        let case = Case { is_timed: true, has_dated_call: false, has_two_vessels: false, has_hold: false, ..case };
        let mut problem = case.problem(&ends, &distances, stream).waiting(PortWait::Always);
        problem.vessels[0].limits.hours = limit;
        problem.vessels[0].first_limits.hours = limit;
        let vessel = problem.lead();
        let leg = problem.whole_survey();
        let chosen = &problem.planned_times(vessel, std::slice::from_ref(&leg))[0];
        for start in (0..240).map(|tenths| f64::from(tenths) / 10.0) {
            let arrival = problem.arrival(vessel, &leg, (VesselTime::at(start), &Default::default()), |from, to| problem.miles(from, to));
            let hours = 1.1 * (arrival.time.now - start);
            if hours <= limit && arrival.late == 0.0 {
                prop_assert!(chosen.hours() <= limit + 1e-9 && chosen.end() <= start + hours + 0.01, "{start}");
            }
        }
    }
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(12))]

    /// The annealing checks its own totals in a debug build, here with vessels that differ.
    #[test]
    fn a_larger_cruise_of_unlike_vessels_keeps_every_limit(case in cases()) {
        let stream = &mut Seed(case.seed).stream();
        let ends = ends(12, stream);
        let distances = distances(&ends);
        let problem = Case { has_two_vessels: true, has_max_leg: false, ..case }.problem(&ends, &distances, stream);
        prop_assert!(arranged(&problem, case.seed).is_finite());
    }
}

/// A case without calls, and with any of the rules of a fleet. Its flags for calls choose some of those.
fn with_rules<'a>(
    case: Case,
    tasks: usize,
    ends: &[End],
    distances: &'a Distances<'a>,
    stream: &mut Stream,
) -> RoutingProblem<'a> {
    let plain = Case {
        has_hold: false,
        has_max_leg: false,
        has_dated_call: false,
        ..case
    };
    let mut problem = plain.problem(ends, distances, stream);
    let (has_choice, has_day_limit) = (stream.below(2) == 0, stream.below(3) == 0);
    for vessel in &mut problem.vessels {
        let rules = TimeRules {
            max_per_day: has_day_limit.then_some(3),
            ..vessel.clock.rules.clone()
        };
        vessel.clock = Clock::new(&rules, 0.0);
        vessel.budget_h = if has_choice {
            tasks as f64 * (4.0 + 8.0 * stream.unit())
        } else {
            f64::INFINITY
        };
    }
    problem.vessels[0].most_stations = if case.has_two_vessels && case.has_hold {
        tasks
    } else {
        usize::MAX
    };
    problem.minimise = if case.has_max_leg {
        Minimise::Total
    } else {
        Minimise::Longest
    };
    for (index, task) in problem.tasks.iter_mut().enumerate() {
        task.rank = None;
        task.strata = vec![index % 2];
        task.value = (has_choice && index != 4).then(|| 1.0 + stream.below(9) as f64);
    }
    if stream.below(2) == 0 {
        problem.tasks[0].works[0].is_awaited = true;
        problem.tasks[1].works[0].after = Some(After {
            work: Some(problem.tasks[0].works[0].number),
            lag_h: 20.0 * stream.unit(),
        });
    }
    problem.tasks[2].allowed = VesselSet::only(problem.vessels.len() - 1);
    problem.link_tasks().unwrap();
    if case.has_two_vessels && case.has_dated_call {
        problem.rule_strata(vec![
            StratumRule {
                name: "",
                worked_by: VesselSet::default(),
                more_vessels: 2
            };
            2
        ]);
    }
    problem
}

/// The hours over the budgets, the value left out and the hours that count, if some orders keep every rule.
fn merits(problem: &RoutingProblem, orders: &[Vec<Pass>]) -> Option<[f64; 3]> {
    let place = |task: usize| {
        orders.iter().enumerate().find_map(|(vessel, order)| {
            Some((vessel, order.iter().position(|pass| pass.task == task)?))
        })
    };
    let is_linked = problem.tasks[1].works[0].after.is_some();
    let keeps_link = match (place(0), place(1)) {
        (Some(first), Some(then)) => first.0 == then.0 && first.1 < then.1,
        (first, then) => first == then,
    };
    let keeps_strata = problem.strata.iter().enumerate().all(|(stratum, rule)| {
        let vessels: Vec<_> = (stratum..problem.tasks.len())
            .step_by(2)
            .filter_map(place)
            .map(|(vessel, _)| vessel)
            .collect();
        vessels.len() < 2
            || rule.more_vessels < 2
            || vessels.iter().any(|&vessel| vessel != vessels[0])
    });
    if (is_linked && !keeps_link)
        || !keeps_strata
        || place(2).is_some_and(|(vessel, _)| vessel != orders.len() - 1)
    {
        return None;
    }
    let left_out = (0..problem.tasks.len()).filter(|&task| place(task).is_none());
    let mut merits = [
        0.0,
        left_out
            .map(|task| problem.tasks[task].value)
            .sum::<Option<f64>>()?,
        0.0,
    ];
    for (vessel, order) in problem.vessels.iter().zip(orders) {
        let legs = problem.planned_times(vessel, &[problem.unbroken(vessel, order)]);
        let hours = Some(legs[0].end()).filter(|_| vessel.breaches(&legs).is_empty())?;
        merits[0] += (hours - vessel.budget_h).max(0.0);
        merits[2] = if problem.minimise == Minimise::Total {
            merits[2] + hours
        } else {
            merits[2].max(hours)
        };
    }
    Some(merits)
}

/// The best merits of all ways to put the tasks from one on into some orders, or to leave them out.
fn best_merits(
    problem: &RoutingProblem,
    orders: &mut [Vec<Pass>],
    task: usize,
) -> Option<[f64; 3]> {
    if task == problem.tasks.len() {
        return merits(problem, orders);
    }
    let mut found = vec![best_merits(problem, orders, task + 1)];
    for vessel in 0..orders.len() {
        for slot in 0..=orders[vessel].len() {
            for backward in [false, true]
                .into_iter()
                .take(1 + usize::from(problem.tasks[task].is_reversible()))
            {
                orders[vessel].insert(slot, Pass { task, backward });
                found.push(best_merits(problem, orders, task + 1));
                orders[vessel].remove(slot);
            }
        }
    }
    found
        .into_iter()
        .flatten()
        .min_by(|a, b| a.partial_cmp(b).unwrap())
}

fn arranged_merits(problem: &RoutingProblem, seed: u64) -> Option<[f64; 3]> {
    let search = Search::new(Solver::Auto, Effort::Normal, Seed(seed));
    let found = arrange(problem, Order::Afresh, search, None, &()).ok()?;
    Some(merits(problem, &problem::orders_of(&found.cruises)).expect("a rule is broken"))
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(100))]

    #[test]
    fn a_small_fleet_with_priorities_and_waits_does_the_best_of_all(case in cases()) {
        let stream = &mut Seed(case.seed).stream();
        let ends = ends(TASKS, stream);
        let distances = distances(&ends);
        let problem = with_rules(case, TASKS, &ends, &distances, stream);
        let best = best_merits(&problem, &mut vec![Vec::new(); problem.vessels.len()], 0);
        let found = arranged_merits(&problem, case.seed);
        prop_assert_eq!(found.is_some(), best.is_some());
        if let Some((found, best)) = found.zip(best) {
            prop_assert!(found[0] <= best[0] + 1e-6 && found[1] == best[1] && found[2] <= best[2] + 0.05, "{found:?} against {best:?}");
        }
    }
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(24))]

    /// The annealing checks its own totals in a debug build.
    #[test]
    fn a_larger_fleet_keeps_every_rule(case in cases()) {
        let stream = &mut Seed(case.seed).stream();
        let ends = ends(12, stream);
        let distances = distances(&ends);
        let problem = with_rules(case, 12, &ends, &distances, stream);
        prop_assert!(arranged_merits(&problem, case.seed).is_some_and(|[overtime, ..]| overtime == 0.0));
    }
}
