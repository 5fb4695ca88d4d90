//! Each node's nearest others.

use rayon::prelude::*;

use super::{Cost, Costs};

/// For each node, some of its edges: the other node and the cost.
pub(super) type Graph = Vec<Vec<(usize, Cost)>>;

/// The `count` nearest of the first `nodes` nodes to each of them, nearest first.
pub(crate) fn nearest(costs: &impl Costs, nodes: usize, count: usize) -> Graph {
    let of = |a: usize| {
        // Ties go to the next nodes in turn, so that coincident points do not all pick the same few.
        let node = |step: usize| (a + step) % nodes;
        let mut others: Vec<_> =
            (a + 1..nodes).chain(0..a).zip(1..).map(|(b, step)| (costs.floor(a, b), step)).collect();
        let likely = (2 * count).min(others.len());
        if likely < others.len() {
            others.select_nth_unstable(likely);
        }
        others[..likely].sort_unstable();
        let mut best: Vec<(usize, Cost)> = Vec::with_capacity(count + 1);
        for (floor, step) in others {
            let limit = best.get(count - 1).map_or(Cost::MAX, |&(_, cost)| cost);
            if floor < limit
                && let Some(cost) = costs.below(a, node(step), limit)
            {
                best.insert(best.partition_point(|&(_, nearer)| nearer <= cost), (node(step), cost));
                best.truncate(count);
            }
        }
        best
    };
    (0..nodes).into_par_iter().map(of).collect()
}

/// Some nodes near one node. Every other, but for the node `apart`, costs at least `radius` to reach.
pub(super) struct Circle {
    pub within: Vec<u32>,
    pub radius: Cost,
    apart: usize,
}

impl Circle {
    /// Those of the `nodes` that may cost less than `limit` to reach.
    pub fn maybe_under(&self, limit: Cost, nodes: usize) -> impl Iterator<Item = usize> {
        let (within, rest) =
            if limit <= self.radius { (&self.within[..], self.apart..self.apart + 1) } else { (&[][..], 0..nodes) };
        within.iter().map(|&node| node as usize).chain(rest)
    }
}

/// For each node, the `count` others of least floor, leaving out the node `apart`.
pub(super) fn circles(costs: &impl Costs, apart: usize, count: usize) -> Vec<Circle> {
    let of = |floors: &mut Vec<(Cost, u32)>, a: usize| {
        // Among few nodes a circle costs more than it saves, and an empty one is as true.
        if costs.len() < 10 * count {
            return Circle { within: Vec::new(), radius: 0, apart };
        }
        floors.clear();
        floors.extend((0..costs.len()).filter(|&b| b != a && b != apart).map(|b| (costs.floor(a, b), b as u32)));
        let radius = if count < floors.len() { floors.select_nth_unstable(count).1.0 } else { Cost::MAX };
        floors.truncate(count);
        floors.sort_unstable();
        Circle { within: floors.iter().map(|&(_, b)| b).collect(), radius, apart }
    };
    (0..costs.len()).into_par_iter().map_init(Vec::new, of).collect()
}

/// Adds an edge to both its nodes, unless they have it.
pub(super) fn connect(graph: &mut Graph, a: usize, b: usize, cost: Cost) {
    for (from, to) in [(a, b), (b, a)] {
        if graph[from].iter().all(|&(other, _)| other != to) {
            graph[from].push((to, cost));
        }
    }
}
