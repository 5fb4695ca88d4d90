//! A first cycle, from the cheapest edges that fit together (the greedy matching of Bentley, 1992).
//!
//! Sorting the candidate edges takes O(n log n). The fragments that are left are then joined end to
//! end.

use super::{Costs, circuit::Circuit, neighbours::Graph};
use crate::base::random::Stream;

const NONE: usize = usize::MAX;

/// Paths that grow into one.
struct Fragments {
    links: Vec<[usize; 2]>,
    /// For the end of a path, its other end.
    far_end: Vec<usize>,
}

impl Fragments {
    fn is_end(&self, node: usize) -> bool {
        self.links[node][1] == NONE
    }

    fn join(&mut self, a: usize, b: usize) {
        if self.is_end(a) && self.is_end(b) && self.far_end[a] != b {
            for (from, to) in [(a, b), (b, a)] {
                let slot = usize::from(self.links[from][0] != NONE);
                self.links[from][slot] = to;
            }
            let (first, last) = (self.far_end[a], self.far_end[b]);
            (self.far_end[first], self.far_end[last]) = (last, first);
        }
    }
}

/// Takes edges in order of cost times a random factor from 1 to `1 + noise`, then chains the paths.
pub(super) fn cycle<C: Costs>(
    circuit: &Circuit<C>,
    edges: &Graph,
    noise: f64,
    stream: &mut Stream,
) -> Vec<usize> {
    let nodes = circuit.len();
    let mut fragments = Fragments {
        links: vec![[NONE; 2]; nodes],
        far_end: (0..nodes).collect(),
    };
    circuit
        .joint()
        .into_iter()
        .for_each(|joint| circuit.fixed().for_each(|end| fragments.join(joint, end)));

    for node in 0..nodes {
        if let Some(partner) = circuit.partner(node) {
            fragments.join(node, partner);
        }
    }

    let mut ranked = Vec::new();
    for (a, edges) in edges.iter().enumerate() {
        for &(b, cost) in edges
            .iter()
            .filter(|&&(b, _)| Some(a.max(b)) != circuit.joint())
        {
            let key = (cost as f32 + 1.0) * (1.0 + noise * stream.unit()) as f32;
            ranked.push((key.to_bits(), a as u32, b as u32));
        }
    }
    ranked.sort_unstable();
    ranked
        .into_iter()
        .for_each(|(_, a, b)| fragments.join(a as usize, b as usize));

    let mut ends: Vec<_> = (0..nodes).filter(|&node| fragments.is_end(node)).collect();
    let mut cycle = Vec::with_capacity(nodes);
    let mut next = ends.get(stream.below(ends.len())).copied();
    while let Some(start) = next {
        let (mut previous, mut node) = (NONE, start);
        while node != NONE {
            cycle.push(node);
            let [one, other] = fragments.links[node];
            (previous, node) = (node, if one == previous { other } else { one });
        }
        ends.retain(|&end| end != start && end != previous);
        // The joint is near to everything, so it is best kept for the last, long step.
        next = ends
            .iter()
            .copied()
            .min_by_key(|&end| (Some(end) == circuit.joint(), circuit.floor(previous, end)));
    }
    cycle
}
