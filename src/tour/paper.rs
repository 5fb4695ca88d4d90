//! The simulated annealing of Harbitz and Pennington (2004), as they describe it.
//!
//! Each of 100 steps tries up to 100 n changes and accepts up to 10 n. An accepted change moves
//! O(n) nodes, so a run takes O(n²) time.

use super::{Cost, Costs, circuit::Circuit};
use crate::base::{
    error::Result,
    progress::Progress,
    random::{Seed, Stream},
    statistics::Distribution,
};

const STEPS: usize = 100;
const COOLING: f64 = 0.9;
const ACCEPTED_PER_NODE: usize = 10;
const TRIED_PER_NODE: usize = 100;

/// The tour that the annealing ends on, which need not be the best that it met.
pub(super) fn anneal<C: Costs>(
    circuit: &Circuit<C>,
    spread: Option<f64>,
    seed: Seed,
    progress: &dyn Progress,
) -> Result<Vec<usize>> {
    let mut stream = seed.stream();
    let spread = spread.unwrap_or_else(|| {
        let lengths =
            (0..100).map(|_| circuit.cycle_length(&unordered(circuit, &mut stream)) as f64);
        Distribution::new(lengths.collect()).sd()
    });
    let mut order = unordered(circuit, &mut stream);
    let nodes = order.len();
    let mut temperature = 2.0 * spread;
    for step in 0..STEPS {
        progress.advance("Annealing", step as f64 / STEPS as f64)?;
        let mut accepted = 0;
        for _ in 0..TRIED_PER_NODE * nodes {
            accepted += usize::from(try_change(circuit, &mut order, temperature, &mut stream));
            if accepted == ACCEPTED_PER_NODE * nodes {
                break;
            }
        }
        temperature *= COOLING;
    }
    Ok(order)
}

/// A random cycle that has its fixed ends in place.
fn unordered<C: Costs>(circuit: &Circuit<C>, stream: &mut Stream) -> Vec<usize> {
    let mut tied: Vec<_> = circuit.fixed().collect();
    tied.splice(tied.len().min(1)..tied.len().min(1), circuit.joint());
    let mut order: Vec<_> = (0..circuit.len())
        .filter(|node| !tied.contains(node))
        .collect();
    stream.shuffle(&mut order);
    [order, tied].concat()
}

/// Reverses a random stretch or moves it elsewhere, with equal chance, if that is accepted.
fn try_change(
    costs: &impl Costs,
    order: &mut [usize],
    temperature: f64,
    stream: &mut Stream,
) -> bool {
    let nodes = order.len();
    let (start, length) = (stream.below(nodes), 2 + stream.below(nodes - 4));
    let at = |offset: usize| order[(start + offset) % nodes];
    let (before, first, last, after) = (at(nodes - 1), at(0), at(length - 1), at(length));
    let cut = costs.cost(before, first) + costs.cost(last, after);
    let passed = (stream.below(2) == 0).then(|| 1 + stream.below(nodes - length - 1));
    let change: Cost = match passed {
        None => costs.cost(before, last) + costs.cost(first, after) - cut,
        Some(passed) => {
            let (left, right) = (at(length + passed - 1), at(length + passed));
            costs.cost(before, after) + costs.cost(left, first) + costs.cost(last, right)
                - costs.cost(left, right)
                - cut
        }
    };
    let accepted = change < 0 || (change as f64) < temperature * stream.exponential();
    if accepted {
        order.rotate_left(start);
        match passed {
            None => order[..length].reverse(),
            Some(passed) => order[..length + passed].rotate_left(length),
        }
    }
    accepted
}
