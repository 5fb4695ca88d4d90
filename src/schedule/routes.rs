//! All legs as linked lists, with running totals, for moves that are quick to make and unmake.
//!
//! Time here is a sum over transits, the same either way round: each tow is credited half to
//! the transit before it and half to the one after. Nights are left out. The true timetable
//! has the last word on any result.

use super::{
    Cruise, Leg, Voyage,
    order::{Aim, TIME_OVER_DISTANCE},
};
use crate::{sea::CENTIMETRES_PER_MILE, tour::Costs};

/// In place of a port, where a leg ends at its last station.
const NOWHERE: usize = usize::MAX;
/// In place of a leg, for a station that has been taken out.
const ADRIFT: usize = usize::MAX;

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub vessel: usize,
    stations: usize,
    cost: f64,
    hours: f64,
}

/// Nodes are the stations, and then a head and a tail for each leg.
#[derive(Clone)]
pub(super) struct Routes<'a> {
    pub voyage: &'a Voyage<'a>,
    pinned: &'a [Option<usize>],
    pub legs: Vec<Totals>,
    pub next: Vec<usize>,
    pub previous: Vec<usize>,
    leg_of: Vec<usize>,
    /// Each node's stop.
    stops: Vec<usize>,
    /// Half the hours that each node's tow saves.
    credits: Vec<f64>,
    /// The cost and the hours of the transit that leaves each node.
    onward: Vec<(f64, f64)>,
    hours_per_centimetre: f64,
    /// Each vessel's hours, with one call too many.
    cruises: Vec<f64>,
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
        voyage: &'a Voyage<'a>,
        cruises: &[Cruise],
        pinned: &'a [Option<usize>],
        balanced: bool,
    ) -> Self {
        let with_spare = |cruise: &Cruise| {
            let mut legs = cruise.clone();
            let call = legs
                .iter()
                .position(|leg| leg.from.is_some_and(|port| voyage.calls.contains(&port)));
            call.into_iter().for_each(|i| {
                legs.insert(
                    i,
                    Leg {
                        from: cruise[i].from,
                        stations: Vec::new(),
                        to: cruise[i].from,
                    },
                )
            });
            legs
        };
        Self::exactly(
            voyage,
            &cruises.iter().map(with_spare).collect::<Vec<_>>(),
            pinned,
            balanced,
        )
    }

    fn exactly(
        voyage: &'a Voyage<'a>,
        cruises: &[Cruise],
        pinned: &'a [Option<usize>],
        balanced: bool,
    ) -> Self {
        let legs: Vec<_> = cruises
            .iter()
            .enumerate()
            .flat_map(|(vessel, cruise)| cruise.iter().map(move |leg| (vessel, leg)))
            .collect();
        let nodes = voyage.stations + 2 * legs.len();
        let credit = |node: usize| {
            if node < voyage.stations {
                voyage.stops[node].hours * voyage.timing.tow_speed / voyage.timing.speed / 2.0
            } else {
                0.0
            }
        };
        let mut routes = Self {
            voyage,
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
            leg_of: vec![ADRIFT; nodes],
            stops: (0..nodes)
                .map(|node| {
                    if node < voyage.stations {
                        node
                    } else {
                        NOWHERE
                    }
                })
                .collect(),
            credits: (0..nodes).map(credit).collect(),
            onward: vec![(0.0, 0.0); nodes],
            hours_per_centimetre: 1.0 / (CENTIMETRES_PER_MILE * voyage.timing.speed),
            cruises: vec![0.0; cruises.len()],
            balanced,
            limit: voyage.max_leg.unwrap_or(f64::INFINITY),
            overrun_price: 1.0,
            imbalance_price: 0.0,
            even_share: 0.0,
        };
        legs.iter()
            .enumerate()
            .for_each(|(number, (_, leg))| routes.rewrite(number, leg));
        routes
    }

    /// The same cruises with two neighbouring legs joined, if the rest have the hours for it.
    pub fn with_a_leg_fewer(&self) -> Option<Self> {
        let mut cruises = self.cruises();
        let legs: usize = cruises.iter().map(Vec::len).sum();
        (self.hours_at_sea() * (1.0 - 0.5 / legs as f64) < (legs - 1) as f64 * self.limit)
            .then_some(())?;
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
            ..Self::exactly(self.voyage, &cruises, self.pinned, self.balanced)
        })
    }

    pub fn head(&self, leg: usize) -> usize {
        self.voyage.stations + 2 * leg
    }

    pub fn is_station(&self, node: usize) -> bool {
        node < self.voyage.stations
    }

    pub fn leg_of(&self, node: usize) -> Option<usize> {
        Some(self.leg_of[node]).filter(|&leg| leg != ADRIFT)
    }

    pub fn may_take(&self, leg: usize, station: usize) -> bool {
        self.pinned[station].is_none_or(|vessel| vessel == self.legs[leg].vessel)
    }

    /// The cost and the hours of a transit between two nodes.
    #[inline(always)]
    pub fn transit(&self, a: usize, b: usize) -> (f64, f64) {
        let (voyage, from, to) = (self.voyage, self.stops[a], self.stops[b]);
        let centimetres = if from.max(to) == NOWHERE {
            0
        } else {
            voyage.distances.cost(from, to)
        };
        let (sailing, credit) = (
            centimetres as f64 * self.hours_per_centimetre,
            self.credits[a] + self.credits[b],
        );
        let hours = if self.is_station(a.max(b)) {
            (sailing - credit).max(voyage.timing.handling)
        } else {
            sailing - credit
        };
        (
            if voyage.aim() == Aim::Time {
                hours + credit + sailing / TIME_OVER_DISTANCE as f64
            } else {
                sailing
            },
            hours,
        )
    }

    /// The cost and the hours that a station adds, given the transits into it, out of it and past
    /// it.
    #[inline]
    fn detour(&self, station: usize, [into, out, past]: [(f64, f64); 3]) -> (f64, f64) {
        (
            into.0 + out.0 - past.0,
            into.1 + out.1 - past.1 + self.voyage.stops[station].hours,
        )
    }

    /// The transits of a detour to a station after a node.
    #[inline(always)]
    fn by_way_of(&self, station: usize, before: usize) -> [(f64, f64); 3] {
        // Both are asked from the station, whose row of distances is then in the cache.
        [
            self.transit(station, before),
            self.transit(station, self.next[before]),
            self.onward[before],
        ]
    }

    /// The time in port that a leg brings with it, unless it has no stations and goes nowhere.
    fn call_time(&self, leg: usize) -> f64 {
        if self.is_sailed(leg) {
            self.voyage.timing.call_time
        } else {
            0.0
        }
    }

    pub fn is_sailed(&self, leg: usize) -> bool {
        let (from, to) = (self.stops[self.head(leg)], self.stops[self.head(leg) + 1]);
        self.legs[leg].stations > 0 || (from != to && to != NOWHERE)
    }

    /// The rise in energy from putting a station after a node.
    #[inline]
    pub fn price(&self, station: usize, before: usize) -> f64 {
        let leg = self.leg_of[before];
        let Totals {
            vessel,
            hours,
            stations,
            ..
        } = self.legs[leg];
        let (cost, added) = self.detour(station, self.by_way_of(station, before));
        let call = if stations == 0 {
            self.voyage.timing.call_time - self.call_time(leg)
        } else {
            0.0
        };
        let rise =
            |from: f64, by: f64, cap: f64| (from + by - cap).max(0.0) - (from - cap).max(0.0);
        cost + self.call_cost(call)
            + self.overrun_price * rise(hours, added, self.limit)
            + self.imbalance_price * rise(self.cruises[vessel], added + call, self.even_share)
    }

    /// A vessel's first leg needs no call, so without legs the time in port must not tempt one to
    /// stay home.
    fn call_cost(&self, hours: f64) -> f64 {
        if self.voyage.max_leg.is_some() {
            hours
        } else {
            0.0
        }
    }

    pub fn insert(&mut self, station: usize, before: usize) {
        let (leg, after) = (self.leg_of[before], self.next[before]);
        let transits = self.by_way_of(station, before);
        let (cost, hours) = self.detour(station, transits);
        (self.onward[before], self.onward[station]) = (transits[0], transits[1]);
        (
            self.next[before],
            self.previous[station],
            self.next[station],
            self.previous[after],
        ) = (station, before, after, station);
        self.leg_of[station] = leg;
        self.account(leg, |totals| Totals {
            stations: totals.stations + 1,
            cost: totals.cost + cost,
            hours: totals.hours + hours,
            ..totals
        });
    }

    /// Takes a station out, and gives the node that was before it.
    pub fn remove(&mut self, station: usize) -> usize {
        let (before, after) = (self.previous[station], self.next[station]);
        let past = self.transit(before, after);
        let (cost, hours) = self.detour(station, [self.onward[before], self.onward[station], past]);
        self.onward[before] = past;
        (self.next[before], self.previous[after]) = (after, before);
        let leg = std::mem::replace(&mut self.leg_of[station], ADRIFT);
        self.account(leg, |totals| Totals {
            stations: totals.stations - 1,
            cost: totals.cost - cost,
            hours: totals.hours - hours,
            ..totals
        });
        before
    }

    fn account(&mut self, leg: usize, change: impl Fn(Totals) -> Totals) {
        let old = self.legs[leg].hours + self.call_time(leg);
        self.legs[leg] = change(self.legs[leg]);
        self.cruises[self.legs[leg].vessel] += self.legs[leg].hours + self.call_time(leg) - old;
    }

    /// Replaces a whole leg.
    pub fn rewrite(&mut self, number: usize, leg: &Leg) {
        let (head, vessel) = (self.head(number), self.legs[number].vessel);
        self.cruises[vessel] -= self.legs[number].hours + self.call_time(number);
        (self.stops[head], self.stops[head + 1]) =
            (leg.from.unwrap_or(NOWHERE), leg.to.unwrap_or(NOWHERE));
        let mut totals = Totals {
            vessel,
            stations: leg.stations.len(),
            cost: 0.0,
            hours: leg
                .stations
                .iter()
                .map(|&station| self.voyage.stops[station].hours)
                .sum(),
        };
        let mut before = head;
        self.leg_of[head] = number;
        for &node in leg.stations.iter().chain([&(head + 1)]) {
            (self.next[before], self.previous[node], self.leg_of[node]) = (node, before, number);
            let (cost, hours) = self.transit(before, node);
            self.onward[before] = (cost, hours);
            (totals.cost, totals.hours, before) = (totals.cost + cost, totals.hours + hours, node);
        }
        self.legs[number] = totals;
        self.cruises[vessel] += totals.hours + self.call_time(number);
    }

    pub fn leg(&self, number: usize) -> Leg {
        let head = self.head(number);
        let port = |node: usize| Some(self.stops[node]).filter(|&stop| stop != NOWHERE);
        let stations = std::iter::successors(Some(head), |&node| Some(self.next[node]))
            .skip(1)
            .take_while(|&node| self.is_station(node));
        Leg {
            from: port(head),
            stations: stations.collect(),
            to: port(head + 1),
        }
    }

    pub fn cruises(&self) -> Vec<Cruise> {
        let cruise = |vessel: usize| {
            let own = || (0..self.legs.len()).filter(move |&leg| self.legs[leg].vessel == vessel);
            let sailed: Cruise = own()
                .filter(|&leg| self.is_sailed(leg))
                .map(|leg| self.leg(leg))
                .collect();
            if sailed.is_empty() {
                own().take(1).map(|leg| self.leg(leg)).collect()
            } else {
                sailed
            }
        };
        (0..self.cruises.len()).map(cruise).collect()
    }

    pub fn hours_at_sea(&self) -> f64 {
        self.legs.iter().map(|leg| leg.hours).sum()
    }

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
        self.even_share = self.cruises.iter().sum::<f64>() / self.cruises.len() as f64;
    }

    /// What the annealing lowers: the cost, with prices on what breaks the limit or the balance.
    pub fn energy(&self) -> f64 {
        let imbalance: f64 = self
            .cruises
            .iter()
            .map(|hours| (hours - self.even_share).max(0.0))
            .sum();
        self.cost() + self.overrun_price * self.overrun() + self.imbalance_price * imbalance
    }

    /// What is really wanted, for legs that keep the limit.
    pub fn score(&self) -> f64 {
        if self.balanced {
            self.cruises.iter().copied().fold(0.0, f64::max)
                + self.cost() / TIME_OVER_DISTANCE as f64
        } else {
            self.cost()
        }
    }
}
