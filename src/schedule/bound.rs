//! A distance that no way through the stations is under, whatever its legs and vessels.
//!
//! Leave out the calls, and chain the vessels' cruises, and one tour through all stations is left.
//! Its Held–Karp bound then serves, as long as leaving out a call never lengthens a track. It can:
//! a port in a sound is reached from both ends, though the sound is no short cut between stations.
//! So distances here may pass through ports. That costs O(n p²) for n stations and p ports.

use rayon::prelude::*;

use super::{distances::Distances, problem::RoutingProblem};
use crate::{
    base::{error::Result, progress::Progress},
    tour::{self, Cost, Costs, Effort},
};

/// The distances among some stops, by way of any ports where that is shorter.
struct ThroughPorts<'a> {
    distances: &'a Distances<'a>,
    places: Vec<usize>,
    /// For each node, its distance to each port, by way of other ports if that is shorter.
    to_ports: Vec<Vec<Cost>>,
}

impl<'a> ThroughPorts<'a> {
    fn new(problem: &RoutingProblem<'a>, stops: &[usize]) -> Self {
        let ports = problem.stations..problem.stops.len();
        let to_ports = stops.par_iter().map(|&stop| {
            let mut row: Vec<_> = ports
                .clone()
                .map(|port| problem.centimetres(stop, port))
                .collect();
            // Bellman and Ford's relaxation, among the ports alone.
            let mut is_shorter = true;
            while std::mem::take(&mut is_shorter) {
                for (a, b) in (0..row.len()).flat_map(|a| (0..ports.len()).map(move |b| (a, b))) {
                    let onward = row[a] + problem.centimetres(ports.start + a, ports.start + b);
                    is_shorter |= onward < row[b];
                    row[b] = row[b].min(onward);
                }
            }
            row
        });
        Self {
            distances: problem.distances,
            places: problem.entries(stops),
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

    fn beyond(&self, node: usize, distance: Cost) -> Cost {
        // Each transit on the way may have been rounded down.
        distance - self.to_ports[node].len() as Cost
    }
}

impl RoutingProblem<'_> {
    /// Centimetres that no cruises with several legs or vessels are under, in sum.
    pub(super) fn fleet_bound(&self, effort: Effort, progress: &dyn Progress) -> Result<Cost> {
        if self.vessels > 1 && (self.start.is_none() || self.start != self.end) {
            // Such tracks do not chain into one tour, but they still join every station. Without a
            // port the vessels' tracks are not joined to each other, and with ports some may be
            // unused.
            let ports = self.stops.len() - self.stations;
            let cuts = if self.start.is_none() {
                self.vessels - 1
            } else {
                ports - 1
            };
            return Ok(tour::spanning_bound(self.distances, cuts));
        }
        let (stops, ends) = self.as_tour(&self.whole_survey());
        tour::lower_bound(&ThroughPorts::new(self, &stops), ends, effort, progress)
    }
}
