//! A distance that no way through the stations is under, whatever its legs and vessels.
//!
//! Leave out the calls, and chain the vessels' cruises, and one tour through all stations is left.
//! Its Held–Karp bound then serves, as long as leaving out a call never lengthens a track. It can:
//! a port in a sound is reached from both ends, though the sound is no short cut between stations.
//! So distances here may pass through ports. That costs O(n p²) for n stations and p ports, so
//! among many ports straight lines serve instead.

use rayon::prelude::*;

use super::{
    distances::{CENTIMETRES_PER_MILE, Distances},
    order::TourNode,
    problem::{Cruise, RoutingProblem},
    vessel::Vessel,
};
use crate::{
    base::{error::Result, progress::Progress},
    tour::{self, Cost, Costs, Effort},
};

/// Ports up to which the bound follows the ways by sea.
const FEW_PORTS: usize = 40;

/// The straight lines among some stops, which no way by sea or through a port is under.
struct Straight<'a> {
    distances: &'a Distances<'a>,
    nodes: &'a [TourNode],
}

impl Costs for Straight<'_> {
    fn len(&self) -> usize {
        self.nodes.len()
    }

    fn cost(&self, a: usize, b: usize) -> Cost {
        self.distances
            .floor(self.nodes[a].place, self.nodes[b].place)
    }

    fn point(&self, node: usize) -> Option<[f64; 3]> {
        self.distances.point(self.nodes[node].place)
    }

    fn partner(&self, node: usize) -> Option<usize> {
        self.nodes[node].partner
    }
}

/// The distances among some stops, by way of any ports where that is shorter.
struct ThroughPorts<'a> {
    distances: &'a Distances<'a>,
    places: Vec<usize>,
    partners: Vec<Option<usize>>,
    /// For each node, its distance to each port, by way of other ports if that is shorter.
    to_ports: Vec<Vec<Cost>>,
}

impl<'a> ThroughPorts<'a> {
    fn new(problem: &RoutingProblem<'a>, nodes: &[TourNode]) -> Self {
        let (distances, ports) = (problem.distances, problem.port_places());
        let to_ports = nodes.par_iter().map(|node| {
            let mut row: Vec<_> = ports
                .iter()
                .map(|&port| distances.cost(port, node.place))
                .collect();
            // Bellman and Ford's relaxation, among the ports alone.
            let mut is_shorter = true;
            while std::mem::take(&mut is_shorter) {
                for (a, b) in (0..row.len()).flat_map(|a| (0..ports.len()).map(move |b| (a, b))) {
                    let onward = row[a] + distances.cost(ports[a], ports[b]);
                    is_shorter |= onward < row[b];
                    row[b] = row[b].min(onward);
                }
            }
            row
        });
        Self {
            distances,
            places: nodes.iter().map(|node| node.place).collect(),
            partners: nodes.iter().map(|node| node.partner).collect(),
            to_ports: to_ports.collect(),
        }
    }

    fn by_a_port(&self, a: usize, b: usize) -> Cost {
        let ways = self.to_ports[a].iter().zip(&self.to_ports[b]);
        ways.map(|(there, onward)| there + onward)
            .min()
            .unwrap_or(Cost::MAX)
    }
}

impl Costs for ThroughPorts<'_> {
    fn len(&self) -> usize {
        self.places.len()
    }

    fn cost(&self, a: usize, b: usize) -> Cost {
        let by_a_port = self.by_a_port(a, b);
        self.distances
            .below(self.places[a], self.places[b], by_a_port)
            .unwrap_or(by_a_port)
    }

    fn floor(&self, a: usize, b: usize) -> Cost {
        self.distances
            .floor(self.places[a], self.places[b])
            .min(self.by_a_port(a, b))
    }

    fn below(&self, a: usize, b: usize, limit: Cost) -> Option<Cost> {
        if self.by_a_port(a, b) < limit {
            Some(self.cost(a, b))
        } else {
            self.distances.below(self.places[a], self.places[b], limit)
        }
    }

    fn point(&self, node: usize) -> Option<[f64; 3]> {
        self.distances.point(self.places[node])
    }

    fn partner(&self, node: usize) -> Option<usize> {
        self.partners[node]
    }

    fn beyond(&self, node: usize, distance: Cost) -> Cost {
        // Each transit on the way may have been rounded down.
        distance - self.to_ports[node].len() as Cost
    }
}

impl RoutingProblem<'_> {
    /// Centimetres that no cruises with several legs or vessels are under, in sum.
    pub(super) fn fleet_bound(&self, effort: Effort, progress: &dyn Progress) -> Result<Cost> {
        let home = self.lead().start;
        let is_from_home =
            |vessel: &Vessel| home.is_some() && [vessel.start, vessel.end] == [home; 2];
        let ports = self.port_places().len();
        if self.vessels.len() > 1 && !self.vessels.iter().all(is_from_home) {
            // Such tracks do not chain into one tour, but they still join every station. A vessel
            // without a port has a track that is joined to no other, and some ports may be unused.
            let portless = self.vessels.iter().filter(|vessel| vessel.start.is_none());
            return Ok(tour::spanning_bound(
                self.distances,
                ports + portless.count() - 1,
            ));
        }
        let (nodes, ends) = self.as_tour(self.lead(), &self.whole_survey());
        let between = if ports <= FEW_PORTS {
            tour::lower_bound(&ThroughPorts::new(self, &nodes), ends, effort, progress)?
        } else {
            let straight = Straight {
                distances: self.distances,
                nodes: &nodes,
            };
            tour::lower_bound(&straight, ends, effort, progress)?
        };
        Ok(between + self.inner_centimetres())
    }

    fn port_places(&self) -> Vec<usize> {
        let mut places: Vec<_> = self.ports.iter().map(|port| port.at.place).collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    /// The length of all tows.
    fn tow_centimetres(&self) -> Cost {
        let works = self.tasks.iter().flat_map(|task| &task.works);
        works
            .map(|work| (work.miles * CENTIMETRES_PER_MILE) as Cost)
            .sum()
    }

    /// What is sailed within the tasks, whatever their order.
    pub(super) fn inner_centimetres(&self) -> Cost {
        let steps = self
            .tasks
            .iter()
            .flat_map(|task| task.works.array_windows());
        let steps = steps.map(|[a, b]| self.distances.cost(a.exit.place, b.entry.place));
        self.tow_centimetres() + steps.sum::<Cost>()
    }

    pub(super) fn total_centimetres(&self, cruises: &[Cruise]) -> Cost {
        let transits = self.transits_of(cruises);
        self.tow_centimetres()
            + transits
                .into_iter()
                .map(|[from, to]| self.distances.cost(from, to))
                .sum::<Cost>()
    }
}
