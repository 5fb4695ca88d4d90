//! Annealing over legs and vessels, by ruin and recreate.
//!
//! The main move takes out a few strings of neighbouring stations and puts each back where it costs
//! least (Christiaens and Vanden Berghe, 2020). Others exchange the ends of legs, reverse a
//! stretch, or move a port call. Legs may run over their limit on the way, at a price.
//!
//! A step moves at most 30 stations, and tries each in O(1 + legs) places.

use super::{
    problem::{Cruise, Leg, RoutingProblem},
    routes::Routes,
};
use crate::{
    base::{error::Result, progress::StageCounter, random::Stream},
    tour::Cost,
};

pub(super) const NEIGHBOURS: usize = 30;
/// A station is put back beside one of this many of its nearest, or next to a port.
const PLACES: usize = 8;
const LONGEST_STRING: usize = 10;
const MOST_STRINGS: usize = 3;
/// The chance of overlooking a place, which keeps the greedy choice from always being the same.
const BLINK: f64 = 0.01;
/// The temperature falls from the hours of a typical transit to this share of them.
const LAST_TEMPERATURE: f64 = 0.01;
/// How often a run reports progress and adjusts its prices.
pub(super) const ROUNDS: usize = 200;

type Neighbours = [Vec<(usize, Cost)>];

/// The best cruises met that keep the limit on a leg, if any did.
pub(super) fn anneal(
    routes: Routes,
    neighbours: &Neighbours,
    steps: usize,
    stream: &mut Stream,
    counter: &StageCounter,
) -> Result<Option<Vec<Cruise>>> {
    let first_temperature = typical_transit_hours(routes.problem, neighbours);
    let steps = steps.div_ceil(ROUNDS);
    let mut run = Run {
        routes,
        neighbours,
        stream,
        taken: Vec::new(),
        order: Vec::new(),
    };
    let (mut best, mut best_score) = (None, f64::INFINITY);
    for round in 0..ROUNDS {
        let done = round as f64 / ROUNDS as f64;
        let temperature = first_temperature * LAST_TEMPERATURE.powf(done);
        run.routes.imbalance_price = if run.routes.balanced {
            0.5 + 2.0 * done
        } else {
            0.0
        };
        let mut within_limit = 0;
        for _ in 0..steps {
            run.step(temperature);
            if run.routes.overrun() == 0.0 {
                within_limit += 1;
                if run.routes.score() < best_score - 1e-9 {
                    best_score = run.routes.score();
                    best = Some(run.routes.cruises());
                }
            }
        }
        // The best legs are full, so the price is steered to keep the limit a third of the time.
        let factor = if 3 * within_limit < steps { 1.2 } else { 0.85 };
        run.routes.overrun_price = (run.routes.overrun_price * factor).clamp(0.05, 1000.0);
        counter.tick()?;
    }
    Ok(best)
}

/// The mean hours from a station to its third nearest.
fn typical_transit_hours(problem: &RoutingProblem, neighbours: &Neighbours) -> f64 {
    let mut miles = 0.0;
    for (station, near) in neighbours.iter().enumerate() {
        if let Some(&(other, _)) = near.get(2).or(near.last()) {
            miles += problem.miles(station, other);
        }
    }
    problem.clock.sailing_hours(miles / neighbours.len() as f64)
}

struct Run<'a, 'r> {
    routes: Routes<'r>,
    neighbours: &'a Neighbours,
    stream: &'a mut Stream,
    /// Each station taken out, and the node that it followed.
    taken: Vec<(usize, usize)>,
    order: Vec<usize>,
}

impl Run<'_, '_> {
    /// Tries each kind of move. One is kept if it raises the energy by less than its random
    /// allowance.
    fn step(&mut self, temperature: f64) {
        self.routes.level();
        let mut allowance = || temperature * self.stream.exponential();
        let allowances = [allowance(), allowance(), allowance()];
        self.ruin_and_recreate(allowances[0]);
        self.reconnect(allowances[1]);
        if !self.routes.problem.calls.is_empty() && self.stream.below(50) == 0 {
            self.move_call(allowances[2]);
        }
    }

    fn ruin_and_recreate(&mut self, allowance: f64) {
        let ceiling = self.routes.energy() + allowance;
        self.ruin();
        self.order.clear();
        self.order
            .extend(self.taken.iter().map(|&(station, _)| station));
        self.stream.shuffle(&mut self.order);
        let mut placed = 0;
        // Putting a station back seldom lowers the energy, so there is no need to finish a lost
        // cause.
        let mut energy = self.routes.energy();
        while placed < self.order.len() && energy <= ceiling {
            let station = self.order[placed];
            let (price, before) = self.cheapest_place(station);
            self.routes.insert(station, before);
            (placed, energy) = (placed + 1, energy + price);
        }
        if energy > ceiling {
            self.order[..placed]
                .iter()
                .for_each(|&station| _ = self.routes.remove(station));
            self.taken
                .iter()
                .rev()
                .for_each(|&(station, before)| self.routes.insert(station, before));
        }
    }

    /// Takes out strings of stations round a random one.
    fn ruin(&mut self) {
        let Self {
            routes,
            neighbours,
            stream,
            taken,
            ..
        } = self;
        taken.clear();
        let centre = stream.below(neighbours.len());
        let mut strings = 1 + stream.below(MOST_STRINGS);
        for mut station in [centre]
            .into_iter()
            .chain(neighbours[centre].iter().map(|&(near, _)| near))
        {
            if routes.leg_of(station).is_none() {
                continue;
            }
            let length = 1 + stream.below(LONGEST_STRING);
            for _ in 0..stream.below(length) {
                station = Some(routes.previous[station])
                    .filter(|&node| routes.is_station(node))
                    .unwrap_or(station);
            }
            for _ in 0..length {
                if routes.is_station(station) {
                    let before = routes.remove(station);
                    taken.push((station, before));
                    station = routes.next[before];
                }
            }
            strings -= 1;
            if strings == 0 {
                break;
            }
        }
    }

    /// The lowest price of a place for a station, and the node that it would follow.
    fn cheapest_place(&mut self, station: usize) -> (f64, usize) {
        let Self {
            routes,
            neighbours,
            stream,
            ..
        } = self;
        let is_allowed = |&node: &usize| {
            routes
                .leg_of(node)
                .is_some_and(|leg| routes.may_take(leg, station))
        };
        let near = neighbours[station]
            .iter()
            .map(|&(near, _)| near)
            .filter(is_allowed)
            .take(PLACES)
            .flat_map(|near| [routes.previous[near], near]);
        let by_ports = (0..routes.legs.len())
            .map(|leg| routes.head(leg))
            .filter(is_allowed)
            .flat_map(|head| [head, routes.previous[head + 1]]);
        // A fold runs each part of the chain as a plain loop, which `for` does not.
        near.chain(by_ports)
            .fold((f64::INFINITY, 0), |best, before| {
                let price = routes.price(station, before);
                let is_taken = price < best.0 && (best.0.is_infinite() || stream.unit() >= BLINK);
                if is_taken { (price, before) } else { best }
            })
    }

    /// Makes two near stations consecutive: by 2-opt within a leg, or by exchanging the ends of
    /// two.
    fn reconnect(&mut self, allowance: f64) {
        let Self {
            routes,
            neighbours,
            stream,
            ..
        } = self;
        let a = stream.below(neighbours.len());
        let (b, _) = neighbours[a][stream.below(neighbours[a].len().min(PLACES))];
        let (Some(first), Some(second)) = (routes.leg_of(a), routes.leg_of(b)) else {
            return;
        };
        // Whether each gives up the transit after it, or the one before.
        let after_a = stream.below(2) == 0;
        let after_b = if first == second {
            after_a
        } else {
            stream.below(2) == 0
        };
        let beside = |node: usize, after: bool| {
            if after {
                routes.next[node]
            } else {
                routes.previous[node]
            }
        };
        let (c, d) = (beside(a, after_a), beside(b, after_b));
        if c == b
            || d == a
            || routes.transit(a, b).cost + routes.transit(c, d).cost
                - routes.transit(a, c).cost
                - routes.transit(b, d).cost
                > allowance
        {
            return;
        }
        let cut = |leg: &Leg, station: usize, after: bool| {
            leg.stations
                .iter()
                .position(|&other| other == station)
                .unwrap_or(0)
                + usize::from(after)
        };
        let (mut one, mut other) = (routes.leg(first), routes.leg(second));
        let (i, j) = (cut(&one, a, after_a), cut(&other, b, after_b));
        if first == second {
            one.stations[i.min(j)..i.max(j)].reverse();
            return self.try_legs(&[(first, one)], allowance);
        }
        let (mut tail, mut other_tail) = (one.stations.split_off(i), other.stations.split_off(j));
        if after_a == after_b {
            tail.reverse();
            one.stations.extend(other.stations.drain(..).rev());
            other.stations = [tail, other_tail].concat();
        } else {
            one.stations.append(&mut other_tail);
            other.stations.append(&mut tail);
        }
        self.try_legs(&[(first, one), (second, other)], allowance);
    }

    /// Moves the call between two legs to a random port, at the cheapest of some places.
    fn move_call(&mut self, allowance: f64) {
        let Self { routes, stream, .. } = self;
        let problem = routes.problem;
        let first = stream.below(routes.legs.len());
        // Empty legs between the two move with the call.
        let later = (first + 1..routes.legs.len())
            .take_while(|&leg| routes.legs[leg].vessel == routes.legs[first].vessel);
        let Some(second) = later
            .clone()
            .find(|&leg| routes.is_sailed(leg))
            .or(later.last())
        else {
            return;
        };
        let (mut one, mut other) = (routes.leg(first), routes.leg(second));
        // A leg that returns to its port may as well be sailed backward.
        [&mut one, &mut other]
            .into_iter()
            .filter(|leg| leg.from == leg.to && stream.below(2) == 0)
            .for_each(|leg| leg.stations.reverse());
        let port = problem.calls[stream.below(problem.calls.len())];
        let old = one.stations.len();
        let stations = [one.stations, other.stations].concat();
        let detour = |cut: usize| {
            let before = cut.checked_sub(1).map(|i| stations[i]).or(one.from);
            call_detour(
                problem,
                [before, stations.get(cut).copied().or(other.to)],
                port,
            )
        };
        // The call moves by a random number of stations, and more often by few.
        let reach = stream.below(stations.len() + 1).pow(2) / stations.len().max(1);
        let cut = (old.saturating_sub(reach)..=(old + reach).min(stations.len()))
            .min_by(|&a, &b| detour(a).total_cmp(&detour(b)))
            .unwrap_or(old);
        let mut legs: Vec<_> = (first..=second)
            .map(|leg| {
                (
                    leg,
                    Leg {
                        from: Some(port),
                        stations: Vec::new(),
                        to: Some(port),
                    },
                )
            })
            .collect();
        legs[0].1 = Leg {
            from: one.from,
            stations: stations[..cut].to_vec(),
            to: Some(port),
        };
        legs[second - first].1 = Leg {
            from: Some(port),
            stations: stations[cut..].to_vec(),
            to: other.to,
        };
        self.try_legs(&legs, allowance);
    }

    /// Replaces some legs, unless that gives a station to the wrong vessel or costs too much.
    fn try_legs(&mut self, legs: &[(usize, Leg)], allowance: f64) {
        let routes = &mut self.routes;
        if legs.iter().all(|(number, leg)| {
            leg.stations
                .iter()
                .all(|&station| routes.may_take(*number, station))
        }) {
            let ceiling = routes.energy() + allowance;
            let old: Vec<_> = legs
                .iter()
                .map(|&(number, _)| (number, routes.leg(number)))
                .collect();
            legs.iter()
                .for_each(|(number, leg)| routes.rewrite(*number, leg));
            if routes.energy() > ceiling {
                old.iter()
                    .for_each(|(number, leg)| routes.rewrite(*number, leg));
            }
        }
    }
}

/// The miles that a call adds between two stops, either of which may be the free end of a track.
fn call_detour(problem: &RoutingProblem, ends: [Option<usize>; 2], port: usize) -> f64 {
    let direct = ends[0]
        .zip(ends[1])
        .map_or(0.0, |(a, b)| problem.miles(a, b));
    let by_port: f64 = ends
        .into_iter()
        .flatten()
        .map(|end| problem.miles(end, port))
        .sum();
    by_port - direct
}
