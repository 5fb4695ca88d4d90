//! All legs as linked lists, with running totals, for moves that are quick to make and unmake.
//!
//! Putting a task in and taking it out each take constant time. For that, time is summed by the
//! clock's [`Pace`]. If there are windows or dates, `timing` also keeps the hour of every node.

mod changes;

use std::ops::Range;

use super::{Rules, pricing::Prices, timing::Timing};
use crate::{
    schedule::{
        clock::{Pace, Price},
        distances::Distances,
        problem::{Cruise, Leg, LegLimits, RoutingProblem},
        task::Pass,
    },
    tour::Costs,
};

/// In place of a place, where a leg ends at its last task, and in place of a leg, for a task that
/// has been taken out. An `Option` would swell the nodes that the inner loop reads.
pub(super) const NONE: usize = usize::MAX;
/// Empty legs that each vessel gets to grow into.
const SPARE_LEGS: usize = 2;

/// A task in one direction, or a port, as far as sums are concerned.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub entry: usize,
    pub exit: usize,
    /// From entry to exit, with no waiting.
    pub hours: f64,
    /// What its last tow saves of the next transit.
    pub credit: f64,
}

impl Shape {
    fn of_port(place: Option<usize>) -> Self {
        Self {
            entry: place.unwrap_or(NONE),
            exit: place.unwrap_or(NONE),
            hours: 0.0,
            credit: 0.0,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub next: usize,
    pub previous: usize,
    pub leg: usize,
    pub shape: Shape,
    pub backward: bool,
    /// The transit that leaves it.
    pub onward: Price,
    /// Rises along a cruise, if there are ranks to keep.
    pub turn: f64,
}

/// What one leg comes to.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub vessel: usize,
    pub from: Option<usize>,
    pub to: Option<usize>,
    /// The hours are those before the allowance for weather.
    pub limits: LegLimits,
    /// A spare leg at a port that is no port of call can take no task.
    pub is_usable: bool,
    /// Whether it is sailed even with no task.
    pub goes_anyway: bool,
    pub tasks: usize,
    pub cost: f64,
    pub hours: f64,
    pub load: f64,
}

impl Totals {
    #[inline]
    pub fn is_sailed(&self) -> bool {
        self.tasks > 0 || self.goes_anyway
    }
}

/// What all legs come to.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub cost: f64,
    /// Hours over the limits on legs, or past windows and dates.
    pub late: f64,
    pub overload: f64,
}

/// Nodes are the tasks, and then a head and a tail for each leg.
pub(super) struct Routes<'a> {
    pub problem: &'a RoutingProblem<'a>,
    pub rules: &'a Rules,
    /// The problem's, one step nearer for the inner loop.
    distances: &'a Distances<'a>,
    pub pace: Pace,
    /// Each task's, forward and backward.
    pub shapes: Vec<[Shape; 2]>,
    pub nodes: Vec<Node>,
    pub legs: Vec<Totals>,
    /// Each vessel's legs.
    pub fleet: Vec<Range<usize>>,
    pub sums: Sums,
    /// Each vessel's hours.
    pub cruise_hours: Vec<f64>,
    pub timing: Option<Timing>,
    pub prices: Prices,
    /// Nodes visited so far, which measures the search's time the same way on any machine.
    pub work: usize,
}

impl<'a> Routes<'a> {
    pub fn new(problem: &'a RoutingProblem<'a>, rules: &'a Rules, cruises: &[Cruise]) -> Self {
        let shape = |task, backward| {
            let pass = Pass { task, backward };
            let ([entry, exit], time) = (problem.ends(pass), problem.perform_at_once(pass));
            Shape {
                entry,
                exit,
                hours: time.now,
                credit: problem.clock.credit(time),
            }
        };
        let shapes: Vec<_> = (0..problem.tasks.len())
            .map(|task| [shape(task, false), shape(task, true)])
            .collect();
        let (mut legs, mut fleet) = (Vec::new(), Vec::new());
        for (vessel, cruise) in cruises.iter().enumerate() {
            let count = cruise.len()
                + if problem.calls.is_empty() {
                    0
                } else {
                    SPARE_LEGS
                };
            fleet.push(legs.len()..legs.len() + count);
            let unused = Totals {
                vessel,
                from: None,
                to: None,
                limits: LegLimits::NONE,
                is_usable: false,
                goes_anyway: false,
                tasks: 0,
                cost: 0.0,
                hours: 0.0,
                load: 0.0,
            };
            legs.resize(legs.len() + count, unused);
        }
        let unlinked = Node {
            next: 0,
            previous: 0,
            leg: NONE,
            shape: Shape::of_port(None),
            backward: false,
            onward: Price::default(),
            turn: 0.0,
        };
        let nodes = vec![unlinked; shapes.len() + 2 * legs.len()];
        let mut routes = Self {
            problem,
            rules,
            distances: problem.distances,
            pace: problem.clock.pace(problem.margin),
            timing: problem
                .is_timed()
                .then(|| Timing::new(problem, nodes.len())),
            prices: Prices::new(problem),
            shapes,
            nodes,
            legs,
            fleet,
            sums: Sums::default(),
            cruise_hours: vec![0.0; cruises.len()],
            work: 0,
        };
        for (vessel, cruise) in cruises.iter().enumerate() {
            for (number, leg) in routes.padded(vessel, cruise.clone(), 0) {
                routes.rewrite(number, &leg);
            }
            routes.redate(routes.fleet[vessel].start, 0.0);
        }
        routes.settle();
        routes
    }

    /// A cruise as the numbered legs of a vessel, which must have room for it. The spare legs go to
    /// the port of call that `pick` chooses, or else to the end.
    pub fn padded(&self, vessel: usize, mut cruise: Cruise, pick: usize) -> Vec<(usize, Leg)> {
        while cruise.len() < self.fleet[vessel].len() {
            let calls: Vec<_> = (0..cruise.len())
                .filter(|&leg| self.is_callable(cruise[leg].to))
                .collect();
            let after = calls
                .get(pick % calls.len().max(1))
                .map_or(cruise.len() - 1, |&leg| leg);
            let port = cruise[after].to;
            cruise.insert(after + 1, Leg::new(port, &[], port));
        }
        self.fleet[vessel].clone().zip(cruise).collect()
    }

    pub fn is_callable(&self, port: Option<usize>) -> bool {
        port.is_some_and(|port| self.problem.calls.contains(&port))
    }

    /// The node at which a leg starts. The next is its tail.
    #[inline]
    pub fn head(&self, leg: usize) -> usize {
        self.shapes.len() + 2 * leg
    }

    #[inline]
    pub fn is_task(&self, node: usize) -> bool {
        node < self.shapes.len()
    }

    #[inline]
    pub fn is_timed(&self) -> bool {
        self.timing.is_some()
    }

    #[inline]
    pub fn leg_of(&self, node: usize) -> Option<usize> {
        Some(self.nodes[node].leg).filter(|&leg| leg != NONE)
    }

    /// Between two places, the same either way. The row of the first should be in the cache.
    #[inline(always)]
    pub fn centimetres(&self, a: usize, b: usize) -> i64 {
        if a.max(b) == NONE {
            0
        } else {
            self.distances.cost(a, b)
        }
    }

    /// The same in a straight line, which costs no search.
    #[inline]
    pub fn straight(&self, a: usize, b: usize) -> i64 {
        if a.max(b) == NONE {
            0
        } else {
            self.distances.floor(a, b)
        }
    }

    pub fn passes(&self, leg: usize) -> impl Iterator<Item = Pass> {
        let first = self.nodes[self.head(leg)].next;
        let nodes = std::iter::successors(Some(first), |&node| Some(self.nodes[node].next));
        nodes.take(self.legs[leg].tasks).map(|task| Pass {
            task,
            backward: self.nodes[task].backward,
        })
    }

    pub fn leg(&self, number: usize) -> Leg {
        let mut passes = Vec::with_capacity(self.legs[number].tasks);
        passes.extend(self.passes(number));
        Leg {
            from: self.legs[number].from,
            passes,
            to: self.legs[number].to,
        }
    }

    /// A vessel's legs, less those that are not sailed. One with no others keeps its first.
    pub fn cruise(&self, vessel: usize) -> Cruise {
        let legs = self.fleet[vessel].clone();
        let sailed = legs.clone().filter(|&leg| self.legs[leg].is_sailed());
        let mut cruise: Cruise = sailed.map(|leg| self.leg(leg)).collect();
        if cruise.is_empty() {
            cruise.push(self.leg(legs.start));
        }
        cruise
    }

    pub fn cruises(&self) -> Vec<Cruise> {
        (0..self.fleet.len())
            .map(|vessel| self.cruise(vessel))
            .collect()
    }
}
