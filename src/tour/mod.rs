//! Shortest tours over symmetric integer costs. Knows nothing of geography.
//!
//! [`solve`] is the way in. It turns any path into a cycle (`circuit`), and hands that to `exact`,
//! to the paper's annealer (`paper`), or to the default search (`population`).

mod annealing;
mod bottlenecks;
mod bound;
mod circuit;
mod clusters;
mod costs;
mod crossover;
mod exact;
mod greedy;
mod lin_kernighan;
mod neighbours;
mod paper;
mod population;
mod ring;
mod subtours;
#[cfg(test)]
mod tests;

use bound::Relaxation;
use circuit::Circuit;
pub(crate) use circuit::Ends;
pub(crate) use costs::{Cost, Costs, Euclidean, Matrix};
pub(crate) use neighbours::nearest;
use serde::{Deserialize, Serialize};

use crate::base::{
    error::{Result, bail},
    progress::Progress,
    random::Seed,
};

/// How the sailing order is found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Solver {
    /// Exact for a few stations; above that, annealed Lin–Kernighan runs merged by crossover
    #[default]
    Auto,
    /// Dynamic programming, for up to 22 stops
    Exact,
    /// The simulated annealing of Harbitz and Pennington (2004)
    Paper,
}

/// How much time the search may trade for a shorter track.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Effort {
    /// For trying out options
    Quick,
    /// Nearly always the shortest track for a few hundred stations
    #[default]
    Normal,
    /// For a final plan with thousands of stations
    Thorough,
}

/// How to search.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Search {
    pub solver: Solver,
    pub effort: Effort,
    /// For the search over nights, legs and vessels that may follow.
    pub cruise_effort: Effort,
    pub seed: Seed,
    /// For the paper's annealer: the SD of unordered tours through fresh designs.
    /// Without it, that of shuffles of this one is used.
    pub spread: Option<f64>,
    /// Whether to work out a lower bound even if the solver has no use for one.
    pub bounded: bool,
}

impl Search {
    pub fn new(solver: Solver, effort: Effort, seed: Seed) -> Self {
        Self {
            solver,
            effort,
            cruise_effort: effort,
            seed,
            spread: None,
            bounded: true,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Tour {
    /// Every node once. A cycle starts at node 0, and a path at its start if it has one.
    pub order: Vec<usize>,
    pub length: Cost,
    /// No tour is shorter. It equals `length` when the tour is proven shortest.
    pub lower_bound: Cost,
}

/// The most nodes for which dynamic programming is the quickest way.
const AUTO_EXACT: usize = 12;
/// The paper solves fewer than ten stations exactly.
const PAPER_EXACT: usize = 9;

/// Refuses a problem that is too large for the solver, before any work is done on it.
pub(crate) fn admit(solver: Solver, nodes: usize) -> Result<()> {
    if solver == Solver::Exact && nodes > exact::LIMIT {
        let limit = exact::LIMIT;
        bail!(
            Input,
            "--solver exact takes at most {limit} stops, and this tour has {nodes}; use --solver \
             auto, which reports how far from the shortest it can be"
        );
    }
    Ok(())
}

/// Finds a short tour. The result depends on the seed, but not on the number of threads.
pub(crate) fn solve(
    costs: &impl Costs,
    ends: Ends,
    search: Search,
    progress: &dyn Progress,
) -> Result<Tour> {
    admit(search.solver, costs.len())?;
    let circuit = Circuit::new(costs, ends);
    let (cycle, bound) = match (search.solver, costs.len()) {
        (Solver::Exact, _) | (Solver::Auto, ..=AUTO_EXACT) | (Solver::Paper, ..=PAPER_EXACT) => {
            let cycle = exact::shortest(&circuit);
            let length = circuit.cycle_length(&cycle);
            (cycle, Some(length))
        }
        (Solver::Auto, _) => {
            let (cycle, bound) =
                population::search(&circuit, search.effort, search.seed, progress)?;
            (cycle, Some(bound))
        }
        (Solver::Paper, _) => {
            let relaxation = search
                .bounded
                .then(|| Relaxation::solve(&circuit, search.effort, progress));
            let cycle = paper::anneal(&circuit, search.spread, search.seed, progress)?;
            (cycle, relaxation.transpose()?.map(|found| found.bound))
        }
    };
    Ok(circuit.open(&cycle, bound))
}

/// A length that no tour is under, found without searching for a short one.
pub(crate) fn lower_bound(
    costs: &impl Costs,
    ends: Ends,
    effort: Effort,
    progress: &dyn Progress,
) -> Result<Cost> {
    let circuit = Circuit::new(costs, ends);
    if costs.len() <= AUTO_EXACT {
        return Ok(circuit.open(&exact::shortest(&circuit), None).length);
    }
    let relaxation = Relaxation::solve(&circuit, effort, progress)?;
    Ok(circuit
        .open(&relaxation.cycle, Some(relaxation.bound))
        .lower_bound)
}

/// The least that any network joining all the nodes can cost, less its `cuts` dearest edges.
///
/// It is Prim's algorithm on the costs' floors, in O(n²) time.
pub(crate) fn spanning_bound(costs: &impl Costs, cuts: usize) -> Cost {
    let mut edges = Vec::new();
    // The cheapest edge into the tree from each node that is not yet in it.
    let mut outside: Vec<_> = (1..costs.len()).map(|node| (Cost::MAX, node)).collect();
    let mut latest = 0;
    while !outside.is_empty() {
        for (cost, node) in &mut outside {
            *cost = costs.floor(latest, *node).min(*cost);
        }
        let nearest = (0..outside.len()).min_by_key(|&i| outside[i]).unwrap_or(0);
        let (cost, node) = outside.swap_remove(nearest);
        edges.push(cost);
        latest = node;
    }
    edges.sort_unstable();
    edges.iter().rev().skip(cuts).sum()
}
