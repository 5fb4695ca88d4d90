//! Small cruises against every order, direction and choice of calls.

use proptest::prelude::*;

use super::{problem::Leg, *};
use crate::{
    base::random::{Seed, Stream},
    geodesy::{Duration, Geocentric, Position},
    model::{Layers, Request, Settings, WorkHours, WorkRule},
    tour::{Effort, Search, Solver},
};

const TASKS: usize = 5;

/// Two ports, and then both ends of each task, in open water.
fn ends(stream: &mut Stream) -> Vec<End> {
    let anywhere = |place| End {
        place,
        position: Position {
            lat: 60.0 + stream.unit(),
            lon: 2.0 * stream.unit(),
        },
    };
    (0..2 + 2 * TASKS).map(anywhere).collect()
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
        works: match stream.below(3) {
            0 => vec![first],
            1 => vec![Work {
                exit: second.entry,
                towed_h: 0.0,
                ..first
            }],
            _ => vec![first, second],
        },
        load: 1.0 + stream.unit(),
        is_one_way: stream.below(4) == 0,
        rank: (stream.below(3) == 0).then(|| Rank {
            chain: 0,
            value: stream.unit(),
        }),
        ..Task::of(first)
    }
}

/// The hours of the quickest cruise that keeps every limit and begins with these legs.
fn quickest(problem: &RoutingProblem, cruise: &mut Cruise, left: &[usize]) -> f64 {
    let (last, mut best) = (cruise.len() - 1, f64::INFINITY);
    if left.is_empty() {
        let legs = problem.planned_times(cruise);
        return if problem.breaches(&legs).is_empty() {
            legs[last].end()
        } else {
            best
        };
    }
    let rank = |task: usize| problem.tasks[task].rank.map(|rank| rank.value);
    for &task in left.iter().filter(|&&task| {
        left.iter().all(|&other| {
            rank(other).is_none() || rank(task).is_none() || rank(task) <= rank(other)
        })
    }) {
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
            best = best.min(quickest(problem, cruise, &rest));
            for &port in problem.calls.iter().filter(|_| !rest.is_empty()) {
                cruise[last].to = Some(port);
                cruise.push(Leg::new(Some(port), &[], problem.end));
                best = best.min(quickest(problem, cruise, &rest));
                cruise.pop();
                cruise[last].to = problem.end;
            }
            cruise[last].passes.pop();
        }
    }
    best
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(40))]

    #[test]
    fn a_small_cruise_is_the_quickest_of_all(seed: u64, has_hold: bool, is_whole: bool, is_timed: bool) {
        let stream = &mut Seed(seed).stream();
        let ends = ends(stream);
        let anchor = |end: &End| Anchor { point: Geocentric::at(end.position.coord()), open_radius: 1e6 };
        let distances = Distances::new(&ends.iter().map(anchor).collect::<Vec<_>>(), &|_, _, _| unreachable!());
        let request = Request {
            depart: Some("2027-03-10T05:00".into()),
            work_rule: is_whole.then_some(WorkRule::Whole),
            call_time: Duration::from_hours(2.0),
            weather: Some(10.0),
            ..Request::default()
        };
        let clock = Clock::new(&Settings::parse(&request, &Layers::default()).unwrap().time, 0.0);
        let tasks = (0..TASKS).map(|number| any_task(number, &ends, stream));
        let mut problem = RoutingProblem::new(&distances, tasks.collect(), clock);
        for work in problem.tasks.iter_mut().flat_map(|task| &mut task.works).filter(|_| !is_timed) {
            work.window = WorkHours::Any;
        }
        problem.ports = ends[..2].iter().map(|&at| Port { name: "", at, due: None }).collect();
        (problem.start, problem.end) = (Some(0), Some(0));
        if has_hold {
            problem.calls = vec![0, 1];
            (problem.limits.load, problem.first_limits.load) = (4.5, 4.5);
        }
        // With both a hold and windows, the normal effort misses the best of one case in ten.
        let effort = if has_hold && is_timed { Effort::Thorough } else { Effort::Normal };
        let search = Search::new(Solver::Auto, effort, Seed(seed));
        let found = arrange(&problem, search, None, &()).unwrap();
        let legs = problem.planned_times(&found.cruises[0]);
        prop_assert!(problem.breaches(&legs).is_empty() && found.bound_share <= 1.0);
        let best = quickest(&problem, &mut vec![problem.unbroken(&[])], &Vec::from_iter(0..TASKS));
        let hours = legs[legs.len() - 1].end();
        // A few miles saved may outweigh some minutes.
        prop_assert!(hours <= best + 0.05, "{hours} against {best}");
    }
}
