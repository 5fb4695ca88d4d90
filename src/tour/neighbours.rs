//! Each node's nearest others.

use rayon::prelude::*;
use rstar::{RTree, primitives::GeomWithData};

use super::{Cost, Costs};

/// For each node, some of its edges: the other node and the cost.
pub(super) type Graph = Vec<Vec<(usize, Cost)>>;

/// The `count` nearest of the first `nodes` nodes to each of them, nearest first.
pub(crate) fn nearest(costs: &impl Costs, nodes: usize, count: usize) -> Graph {
    nearest_within(costs, &circles(costs, 0, 2 * count)[..nodes], count)
}

/// The same, for the nodes whose circles are given.
pub(super) fn nearest_within(costs: &impl Costs, circles: &[Circle], count: usize) -> Graph {
    let nodes = circles.len();
    let of = |a: usize| {
        let some = circles[a]
            .within
            .iter()
            .map(|&b| b as usize)
            .filter(|&b| b < nodes)
            .take(count);
        let some: Vec<_> = some.map(|b| costs.cost(a, b) + 1).collect();
        let reach = some
            .iter()
            .copied()
            .max()
            .filter(|_| some.len() == count)
            .unwrap_or(Cost::MAX);
        // Ties go to the next nodes in turn, so that coincident points do not all pick the same
        // few.
        let node = |step: usize| (a + step) % nodes;
        let step = |b: usize| if b > a { b - a } else { b + nodes - a };
        let others = circles[a]
            .maybe_under(reach, nodes)
            .filter(|&b| b != a && b < nodes);
        let mut others: Vec<_> = others.map(|b| (costs.floor(a, b), step(b))).collect();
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
                best.insert(
                    best.partition_point(|&(_, nearer)| nearer <= cost),
                    (node(step), cost),
                );
                best.truncate(count);
            }
        }
        best
    };
    (0..nodes).into_par_iter().map(of).collect()
}

/// Some nodes near one node. Every other, but for the node `apart`, costs at least `radius` to
/// reach.
pub(super) struct Circle {
    pub within: Vec<u32>,
    pub radius: Cost,
    apart: usize,
}

impl Circle {
    /// Those of the `nodes` that may cost less than `limit` to reach.
    pub fn maybe_under(&self, limit: Cost, nodes: usize) -> impl Iterator<Item = usize> {
        let (within, rest) = if limit <= self.radius {
            (&self.within[..], self.apart..self.apart + 1)
        } else {
            (&[][..], 0..nodes)
        };
        within.iter().map(|&node| node as usize).chain(rest)
    }
}

/// For each node, about the `count` others of least floor, leaving out the node `apart`.
pub(super) fn circles(costs: &impl Costs, apart: usize, count: usize) -> Vec<Circle> {
    let others = || (0..costs.len()).filter(|&node| node != apart);
    // Among few nodes a circle costs more than it saves, and an empty one is as true.
    if costs.len() < 10 * count {
        return (0..costs.len())
            .map(|_| Circle {
                within: Vec::new(),
                radius: 0,
                apart,
            })
            .collect();
    }
    let points: Option<Vec<_>> = others()
        .map(|node| Some(GeomWithData::new(costs.point(node)?, node)))
        .collect();
    let index = points.map(RTree::bulk_load);
    let of = |a: usize| {
        let mut floors: Vec<_> = if let Some((index, point)) = index.as_ref().zip(costs.point(a)) {
            let outward = index
                .nearest_neighbor_iter_with_distance_2(point)
                .filter(|(b, _)| b.data != a);
            let floor = |squared: f64| costs.beyond(a, squared.sqrt() as Cost - 1);
            outward
                .take(count + 1)
                .map(|(b, squared)| (floor(squared), b.data as u32))
                .collect()
        } else {
            others()
                .filter(|&b| b != a)
                .map(|b| (costs.floor(a, b), b as u32))
                .collect()
        };
        let (within, &mut (radius, _), _) = floors.select_nth_unstable(count);
        within.sort_unstable();
        Circle {
            within: within.iter().map(|&(_, b)| b).collect(),
            radius: radius.max(0),
            apart,
        }
    };
    (0..costs.len()).into_par_iter().map(of).collect()
}

/// Adds an edge to both its nodes, unless they have it.
pub(super) fn connect(graph: &mut Graph, a: usize, b: usize, cost: Cost) {
    for (from, to) in [(a, b), (b, a)] {
        if graph[from].iter().all(|&(other, _)| other != to) {
            graph[from].push((to, cost));
        }
    }
}
