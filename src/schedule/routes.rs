//! All legs as linked lists, with running totals, for moves that are quick to make and unmake.
//!
//! Pricing a station's place, putting it in and taking it out each take constant time. For that,
//! time is summed by the clock's [`Pace`], which leaves out nights. The clock itself judges any
//! result.

use super::{
    RoutingProblem,
    clock::{Pace, Price, TIME_OVER_DISTANCE},
    distances::Distances,
    problem::{Cruise, Leg},
};
use crate::tour::Costs;

/// In place of a port, where a leg ends at its last station. An `Option` would double the tables
/// that the search's inner loop reads.
const NO_PORT: usize = usize::MAX;
/// In place of a leg, for a station that has been taken out.
const NO_LEG: usize = usize::MAX;

/// What one leg comes to.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub vessel: usize,
    stations: usize,
    cost: f64,
    hours: f64,
}

/// The transits that change when a station is put in between two nodes, or taken out.
#[derive(Clone, Copy)]
struct Detour {
    into: Price,
    out: Price,
    /// The transit that skips the station.
    past: Price,
}

/// Nodes are the stations, and then a head and a tail for each leg.
#[derive(Clone)]
pub(super) struct Routes<'a> {
    pub problem: &'a RoutingProblem<'a>,
    /// The problem's, one step nearer for the inner loop.
    distances: &'a Distances<'a>,
    pinned: &'a [Option<usize>],
    pub legs: Vec<Totals>,
    pub next: Vec<usize>,
    pub previous: Vec<usize>,
    leg_of: Vec<usize>,
    /// Each node's stop.
    stops: Vec<usize>,
    /// The hours of work at each station.
    work: Vec<f64>,
    /// Half the hours that each node's tow saves.
    credits: Vec<f64>,
    /// The cost and the hours of the transit that leaves each node.
    onward: Vec<Price>,
    pace: Pace,
    /// Each vessel's hours, with one call too many.
    cruise_hours: Vec<f64>,
    pub balanced: bool,
    pub limit: f64,
    /// What an hour over the limit costs.
    pub overrun_price: f64,
    /// What an hour of a cruise beyond `even_share` costs.
    pub imbalance_price: f64,
    even_share: f64,
}

impl<'a> Routes<'a> {
    /// Each vessel that calls anywhere also gets an empty leg to grow into.
    pub fn new(
        problem: &'a RoutingProblem<'a>,
        cruises: &[Cruise],
        pinned: &'a [Option<usize>],
        balanced: bool,
    ) -> Self {
        let mut cruises = cruises.to_vec();
        for cruise in &mut cruises {
            let leaves_a_call =
                |leg: &Leg| leg.from.is_some_and(|port| problem.calls.contains(&port));
            if let Some(i) = cruise.iter().position(leaves_a_call) {
                let port = cruise[i].from;
                cruise.insert(
                    i,
                    Leg {
                        from: port,
                        stations: Vec::new(),
                        to: port,
                    },
                );
            }
        }
        Self::of_legs(problem, &cruises, pinned, balanced)
    }

    fn of_legs(
        problem: &'a RoutingProblem<'a>,
        cruises: &[Cruise],
        pinned: &'a [Option<usize>],
        balanced: bool,
    ) -> Self {
        let legs: Vec<_> = cruises
            .iter()
            .enumerate()
            .flat_map(|(vessel, cruise)| cruise.iter().map(move |leg| (vessel, leg)))
            .collect();
        let nodes = problem.stations + 2 * legs.len();
        // A port takes no time, so it has no credit.
        let mut credits: Vec<_> = problem.stops[..problem.stations]
            .iter()
            .map(|task| problem.clock.half_credit(task))
            .collect();
        credits.resize(nodes, 0.0);
        let mut routes = Self {
            problem,
            distances: problem.distances,
            work: problem.stops.iter().map(|task| task.hours).collect(),
            pinned,
            legs: legs
                .iter()
                .map(|&(vessel, _)| Totals {
                    vessel,
                    ..Totals::default()
                })
                .collect(),
            next: vec![0; nodes],
            previous: vec![0; nodes],
            leg_of: vec![NO_LEG; nodes],
            stops: (0..nodes)
                .map(|node| {
                    if node < problem.stations {
                        node
                    } else {
                        NO_PORT
                    }
                })
                .collect(),
            credits,
            onward: vec![Price::default(); nodes],
            pace: problem.clock.pace(),
            cruise_hours: vec![0.0; cruises.len()],
            balanced,
            limit: problem.max_leg.unwrap_or(f64::INFINITY),
            overrun_price: 1.0,
            imbalance_price: 0.0,
            even_share: 0.0,
        };
        for (number, (_, leg)) in legs.iter().enumerate() {
            routes.rewrite(number, leg);
        }
        routes
    }

    /// The same cruises with two neighbouring legs joined, if the rest have the hours for it.
    pub fn with_a_leg_fewer(&self) -> Option<Self> {
        let mut cruises = self.cruises();
        let legs: usize = cruises.iter().map(Vec::len).sum();
        // Saving a call also saves the way to port and back, taken to be half a leg at best.
        let hopeful_hours = self.hours_at_sea() * (1.0 - 0.5 / legs as f64);
        if hopeful_hours >= (legs - 1) as f64 * self.limit {
            return None;
        }
        // The two that have the fewest stations between them.
        let pairs = cruises.iter().enumerate().flat_map(|(vessel, cruise)| {
            (1..cruise.len()).map(move |i| {
                (
                    cruise[i - 1].stations.len() + cruise[i].stations.len(),
                    vessel,
                    i,
                )
            })
        });
        let (_, vessel, second) = pairs.min()?;
        let Leg { stations, to, .. } = cruises[vessel].remove(second);
        cruises[vessel][second - 1].stations.extend(stations);
        cruises[vessel][second - 1].to = to;
        Some(Self {
            limit: self.limit,
            ..Self::of_legs(self.problem, &cruises, self.pinned, self.balanced)
        })
    }

    /// The node at which a leg starts. The next is its tail.
    pub fn head(&self, leg: usize) -> usize {
        self.problem.stations + 2 * leg
    }

    pub fn is_station(&self, node: usize) -> bool {
        node < self.problem.stations
    }

    pub fn leg_of(&self, node: usize) -> Option<usize> {
        Some(self.leg_of[node]).filter(|&leg| leg != NO_LEG)
    }

    /// Whether a station is free to go with the vessel of a leg.
    pub fn may_take(&self, leg: usize, station: usize) -> bool {
        self.pinned[station].is_none_or(|vessel| vessel == self.legs[leg].vessel)
    }

    #[inline(always)]
    pub fn transit(&self, a: usize, b: usize) -> Price {
        let (from, to) = (self.stops[a], self.stops[b]);
        let centimetres = if from.max(to) == NO_PORT {
            0
        } else {
            self.distances.cost(from, to)
        };
        let credit = self.credits[a] + self.credits[b];
        self.pace
            .transit(centimetres, credit, self.is_station(a.max(b)))
    }

    /// What a station adds to its leg, its own work included.
    #[inline]
    fn added_by(&self, station: usize, Detour { into, out, past }: Detour) -> Price {
        Price {
            cost: into.cost + out.cost - past.cost,
            hours: into.hours + out.hours - past.hours + self.work[station],
        }
    }

    /// The detour to a station after a node.
    #[inline(always)]
    fn detour(&self, station: usize, before: usize) -> Detour {
        // Both are asked from the station, whose row of distances is then in the cache.
        Detour {
            into: self.transit(station, before),
            out: self.transit(station, self.next[before]),
            past: self.onward[before],
        }
    }

    /// The time in port that a leg brings with it, unless it has no stations and goes nowhere.
    fn call_time(&self, leg: usize) -> f64 {
        if self.is_sailed(leg) {
            self.pace.call_h
        } else {
            0.0
        }
    }

    pub fn is_sailed(&self, leg: usize) -> bool {
        let (from, to) = (self.stops[self.head(leg)], self.stops[self.head(leg) + 1]);
        self.legs[leg].stations > 0 || (from != to && to != NO_PORT)
    }

    /// The rise in energy from putting a station after a node.
    #[inline(always)]
    pub fn price(&self, station: usize, before: usize) -> f64 {
        let leg = self.leg_of[before];
        let Totals {
            vessel,
            hours,
            stations,
            ..
        } = self.legs[leg];
        let Price { cost, hours: added } = self.added_by(station, self.detour(station, before));
        let call = if stations == 0 {
            self.pace.call_h - self.call_time(leg)
        } else {
            0.0
        };

        cost + self.call_cost(call)
            + self.overrun_price * rise_over(hours, added, self.limit)
            + self.imbalance_price
                * rise_over(self.cruise_hours[vessel], added + call, self.even_share)
    }

    /// A vessel's first leg needs no call, so without legs the time in port must not tempt one to
    /// stay home.
    fn call_cost(&self, hours: f64) -> f64 {
        if self.problem.max_leg.is_some() {
            hours
        } else {
            0.0
        }
    }

    /// Puts a station in after a node.
    pub fn insert(&mut self, station: usize, before: usize) {
        let (leg, after) = (self.leg_of[before], self.next[before]);
        let detour = self.detour(station, before);
        let added = self.added_by(station, detour);
        self.link(before, station, detour.into);
        self.link(station, after, detour.out);
        self.leg_of[station] = leg;
        self.account(leg, |totals| {
            totals.stations += 1;
            totals.cost += added.cost;
            totals.hours += added.hours;
        });
    }

    /// Takes a station out, and gives the node that was before it.
    pub fn remove(&mut self, station: usize) -> usize {
        let (before, after) = (self.previous[station], self.next[station]);
        let past = self.transit(before, after);
        let saved = self.added_by(
            station,
            Detour {
                into: self.onward[before],
                out: self.onward[station],
                past,
            },
        );
        self.link(before, after, past);
        let leg = std::mem::replace(&mut self.leg_of[station], NO_LEG);
        self.account(leg, |totals| {
            totals.stations -= 1;
            totals.cost -= saved.cost;
            totals.hours -= saved.hours;
        });
        before
    }

    #[inline]
    fn link(&mut self, from: usize, to: usize, transit: Price) {
        self.next[from] = to;
        self.previous[to] = from;
        self.onward[from] = transit;
    }

    /// Changes the totals of a leg, and the hours of its vessel with them.
    fn account(&mut self, leg: usize, change: impl Fn(&mut Totals)) {
        let old = self.legs[leg].hours + self.call_time(leg);
        change(&mut self.legs[leg]);
        self.cruise_hours[self.legs[leg].vessel] +=
            self.legs[leg].hours + self.call_time(leg) - old;
    }

    /// Replaces a whole leg.
    pub fn rewrite(&mut self, number: usize, leg: &Leg) {
        let (head, vessel) = (self.head(number), self.legs[number].vessel);
        self.cruise_hours[vessel] -= self.legs[number].hours + self.call_time(number);
        (self.stops[head], self.stops[head + 1]) =
            (leg.from.unwrap_or(NO_PORT), leg.to.unwrap_or(NO_PORT));
        let mut totals = Totals {
            vessel,
            stations: leg.stations.len(),
            cost: 0.0,
            hours: leg.stations.iter().map(|&station| self.work[station]).sum(),
        };
        let mut before = head;
        self.leg_of[head] = number;
        for &node in leg.stations.iter().chain([&(head + 1)]) {
            let transit = self.transit(before, node);
            self.link(before, node, transit);
            self.leg_of[node] = number;
            totals.cost += transit.cost;
            totals.hours += transit.hours;
            before = node;
        }
        self.legs[number] = totals;
        self.cruise_hours[vessel] += totals.hours + self.call_time(number);
    }

    pub fn leg(&self, number: usize) -> Leg {
        let head = self.head(number);
        let port = |node: usize| Some(self.stops[node]).filter(|&stop| stop != NO_PORT);
        let stations = std::iter::successors(Some(head), |&node| Some(self.next[node]))
            .skip(1)
            .take_while(|&node| self.is_station(node));
        Leg {
            from: port(head),
            stations: stations.collect(),
            to: port(head + 1),
        }
    }

    /// Each vessel's legs, less those that are empty. A vessel with no others keeps its first.
    pub fn cruises(&self) -> Vec<Cruise> {
        let mut cruises = vec![Cruise::new(); self.cruise_hours.len()];
        for (leg, totals) in self.legs.iter().enumerate() {
            if self.is_sailed(leg) {
                cruises[totals.vessel].push(self.leg(leg));
            }
        }
        for (leg, totals) in self.legs.iter().enumerate() {
            if cruises[totals.vessel].is_empty() {
                cruises[totals.vessel].push(self.leg(leg));
            }
        }
        cruises
    }

    pub fn hours_at_sea(&self) -> f64 {
        self.legs.iter().map(|leg| leg.hours).sum()
    }

    /// The hours by which legs are over the limit, in sum.
    pub fn overrun(&self) -> f64 {
        self.legs
            .iter()
            .map(|leg| (leg.hours - self.limit).max(0.0))
            .sum()
    }

    fn cost(&self) -> f64 {
        (0..self.legs.len())
            .map(|leg| self.legs[leg].cost + self.call_cost(self.call_time(leg)))
            .sum()
    }

    /// Sets the hours beyond which a cruise counts as too long to the mean of the present ones.
    pub fn level(&mut self) {
        self.even_share = self.cruise_hours.iter().sum::<f64>() / self.cruise_hours.len() as f64;
    }

    /// What the annealing lowers: the cost, with prices on what breaks the limit or the balance.
    pub fn energy(&self) -> f64 {
        let imbalance: f64 = self
            .cruise_hours
            .iter()
            .map(|hours| (hours - self.even_share).max(0.0))
            .sum();
        self.cost() + self.overrun_price * self.overrun() + self.imbalance_price * imbalance
    }

    /// What is really wanted, for legs that keep the limit.
    pub fn score(&self) -> f64 {
        if self.balanced {
            self.cruise_hours.iter().copied().fold(0.0, f64::max)
                + self.cost() / TIME_OVER_DISTANCE as f64
        } else {
            self.cost()
        }
    }
}

/// How much more is over `cap` when `hours` grow by `added`.
#[inline]
fn rise_over(hours: f64, added: f64, cap: f64) -> f64 {
    (hours + added - cap).max(0.0) - (hours - cap).max(0.0)
}
