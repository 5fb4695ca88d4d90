//! All legs as linked lists, with running totals, for moves that are quick to make and unmake.
//!
//! Putting a task in and taking it out each take constant time. For that, time is summed by the
//! clock's [`Pace`]. If there are windows or dates, `timing` also keeps the hour of every node.

mod changes;

use std::ops::Range;

use super::{pricing::Prices, timing::Timing};
use crate::{
    model::Minimise,
    schedule::{
        clock::{Clock, Pace, Price},
        distances::Distances,
        problem::{Cruise, Leg, RoutingProblem},
        rules::Rules,
        tally::Tally,
        task::Pass,
        vessel::{LegLimits, Vessel},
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
    /// The hours that it takes over those of the vessel that is quickest at it.
    pub surplus: f64,
}

impl Shape {
    fn of_port(place: Option<usize>) -> Self {
        Self {
            entry: place.unwrap_or(NONE),
            exit: place.unwrap_or(NONE),
            hours: 0.0,
            credit: 0.0,
            surplus: 0.0,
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

/// What the inner loops need of a leg's vessel, kept beside the leg so that it is in the cache.
#[derive(Clone, Copy)]
pub(super) struct Sailing {
    pub pace: Pace,
    /// Where the rows for its clock begin, in tables that have a row for each clock and task.
    pub first_row: usize,
    pub closed: bool,
    pub may_call: bool,
}

/// What one leg comes to.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub vessel: usize,
    pub sailing: Sailing,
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

    /// The hours in port that it brings, if it is sailed.
    #[inline]
    pub fn call_h(&self) -> f64 {
        if self.is_sailed() {
            self.sailing.pace.call_h
        } else {
            0.0
        }
    }

    /// The hours in port that its first task would bring.
    #[inline]
    pub fn new_call_h(&self) -> f64 {
        self.sailing.pace.call_h - self.call_h()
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
    /// The number of tasks.
    pub tasks: usize,
    /// Each task's by each clock, forward and backward. Vessels that are alike share a clock.
    shapes: Vec<[Shape; 2]>,
    pub nodes: Vec<Node>,
    pub legs: Vec<Totals>,
    /// Each vessel's legs.
    pub fleet: Vec<Range<usize>>,
    pub sums: Sums,
    /// Each vessel's hours with its handicap, and the most of those that its budget allows.
    pub cruise_hours: Vec<f64>,
    pub budget_ends: Vec<f64>,
    /// It is kept only if something depends on it.
    pub tally: Option<Tally<'a>>,
    /// As the problem says.
    pub has_choice: bool,
    pub has_unlike_vessels: bool,
    pub is_packing: bool,
    pub timing: Option<Timing>,
    pub prices: Prices,
    /// Nodes visited so far, which measures the search's time the same way on any machine.
    pub work: usize,
}

impl<'a> Routes<'a> {
    pub fn new(problem: &'a RoutingProblem<'a>, rules: &'a Rules, cruises: &[Cruise]) -> Self {
        let with_spares = |(vessel, cruise): (&Vessel, &Cruise)| {
            cruise.len()
                + if vessel.calls.is_empty() {
                    0
                } else {
                    SPARE_LEGS
                }
        };
        let counts: Vec<_> = problem
            .vessels
            .iter()
            .zip(cruises)
            .map(with_spares)
            .collect();
        let mut routes = Self::empty(problem, rules, &counts);
        for (vessel, cruise) in cruises.iter().enumerate() {
            for (number, leg) in routes.padded(vessel, cruise.clone(), 0) {
                routes.rewrite(number, &leg);
            }
            routes.redate(routes.fleet[vessel].start, 0.0);
        }
        routes.settle();
        routes
    }

    /// With room for so many legs for each vessel. Every leg must then be rewritten.
    pub fn empty(problem: &'a RoutingProblem<'a>, rules: &'a Rules, leg_counts: &[usize]) -> Self {
        let tasks = problem.tasks.len();
        let shape = |clock: &Clock, task, backward| {
            let pass = Pass { task, backward };
            let [entry, exit] = problem.ends(pass);
            let time = problem.perform_at_once(clock, pass);
            Shape {
                entry,
                exit,
                hours: time.now,
                credit: clock.credit(time),
                surplus: 0.0,
            }
        };
        let mut clocks: Vec<&Clock> = Vec::new();
        let mut shapes = Vec::new();
        let mut legs = Vec::new();
        let mut fleet = Vec::new();
        for (index, (vessel, &count)) in problem.vessels.iter().zip(leg_counts).enumerate() {
            let clock = &vessel.clock;
            let known = clocks.iter().position(|&known| known == clock);
            let sailing = Sailing {
                pace: clock.pace(problem.margin),
                first_row: known.unwrap_or(clocks.len()) * tasks,
                closed: vessel.closed,
                may_call: !vessel.calls.is_empty(),
            };
            if known.is_none() {
                clocks.push(clock);
                shapes.extend(
                    (0..tasks).map(|task| [shape(clock, task, false), shape(clock, task, true)]),
                );
            }
            fleet.push(legs.len()..legs.len() + count);
            let unused = Totals {
                vessel: index,
                sailing,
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
        if clocks.len() > 1 {
            for (task, way) in (0..tasks).flat_map(|task| [(task, 0), (task, 1)]) {
                let net = |ways: &[Shape; 2]| ways[way].hours - ways[way].credit;
                let least = shapes[task..]
                    .iter()
                    .step_by(tasks)
                    .map(net)
                    .fold(f64::INFINITY, f64::min);
                shapes[task..]
                    .iter_mut()
                    .step_by(tasks)
                    .for_each(|ways| ways[way].surplus = net(ways) - least);
            }
        }
        let is_timed = problem.is_timed();
        // Without windows a cruise's hours hold a call for each leg, and so one too many.
        let budget_end = |vessel: &Vessel| {
            vessel.handicap_h
                + vessel.budget_h
                + if is_timed {
                    0.0
                } else {
                    vessel.clock.rules.call_h
                }
        };
        let has_limit =
            |vessel: &Vessel| vessel.budget_h.is_finite() || vessel.most_stations < usize::MAX;
        let needs_tally = problem.has_choice()
            || !problem.strata.is_empty()
            || problem.minimise == Minimise::Total
            || problem.vessels.iter().any(has_limit);
        let unlinked = Node {
            next: 0,
            previous: 0,
            leg: NONE,
            shape: Shape::of_port(None),
            backward: false,
            onward: Price::default(),
            turn: 0.0,
        };
        let nodes = vec![unlinked; tasks + 2 * legs.len()];
        Self {
            problem,
            rules,
            distances: problem.distances,
            timing: is_timed.then(|| Timing::new(problem, shapes.len(), nodes.len())),
            budget_ends: problem.vessels.iter().map(budget_end).collect(),
            tally: needs_tally.then(|| Tally::new(problem)),
            has_choice: problem.has_choice(),
            is_packing: problem.is_packing(),
            has_unlike_vessels: problem.has_unlike_vessels(),
            prices: Prices::new(problem),
            tasks,
            shapes,
            nodes,
            legs,
            fleet,
            sums: Sums::default(),
            cruise_hours: problem
                .vessels
                .iter()
                .map(|vessel| vessel.handicap_h)
                .collect(),
            work: 0,
        }
    }

    /// A cruise as the numbered legs of a vessel, which must have room for it. The spare legs go to
    /// the port of call that `pick` chooses, or else to the end.
    pub fn padded(&self, vessel: usize, mut cruise: Cruise, pick: usize) -> Vec<(usize, Leg)> {
        while cruise.len() < self.fleet[vessel].len() {
            let calls: Vec<_> = (0..cruise.len())
                .filter(|&leg| self.problem.vessels[vessel].may_call_at(cruise[leg].to))
                .collect();
            let after = calls
                .get(pick % calls.len().max(1))
                .map_or(cruise.len() - 1, |&leg| leg);
            let port = cruise[after].to;
            cruise.insert(after + 1, Leg::new(port, &[], port));
        }
        self.fleet[vessel].clone().zip(cruise).collect()
    }

    /// The vessel that sails a leg.
    #[inline]
    pub fn vessel(&self, leg: usize) -> &'a Vessel {
        &self.problem.vessels[self.legs[leg].vessel]
    }

    #[inline(always)]
    pub fn pace(&self, leg: usize) -> &Pace {
        &self.legs[leg].sailing.pace
    }

    /// A task as the vessel of a leg would sail it.
    #[inline(always)]
    pub fn shape(&self, leg: usize, task: usize, backward: bool) -> Shape {
        self.shapes[self.legs[leg].sailing.first_row + task][usize::from(backward)]
    }

    /// The node at which a leg starts. The next is its tail.
    #[inline]
    pub fn head(&self, leg: usize) -> usize {
        self.tasks + 2 * leg
    }

    #[inline]
    pub fn is_task(&self, node: usize) -> bool {
        node < self.tasks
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

    /// The vessel that has a task, if any has.
    #[inline]
    pub fn vessel_of(&self, task: usize) -> Option<usize> {
        Some(self.legs[self.leg_of(task)?].vessel)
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
