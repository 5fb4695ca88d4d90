//! Each node's nearest others.
//!
//! A true cost may be dear, so nodes are tried in the order of their cheap floors, and a cost is
//! asked for only if it could make the list. With an R-tree of the nodes' points that is about O(n
//! log n) in all, and without points O(n²).

use rayon::prelude::*;
use rstar::{RTree, primitives::GeomWithData};

use super::{Cost, Costs};

/// For each node, some of its edges: the other node and the cost.
pub(super) type Graph = Vec<Vec<(usize, Cost)>>;

/// The `count` nearest of the first `nodes` nodes to each of them, nearest first.
pub(crate) fn nearest(costs: &impl Costs, nodes: usize, count: usize) -> Graph {
    nearest_within(costs, &vicinities(costs, 0, 2 * count)[..nodes], count)
}

/// The same, for the nodes whose vicinities are given.
pub(super) fn nearest_within(costs: &impl Costs, vicinities: &[Vicinity], count: usize) -> Graph {
    let nodes = vicinities.len();
    (0..nodes)
        .into_par_iter()
        .map(|a| nearest_to(costs, a, &vicinities[a], nodes, count))
        .collect()
}

fn nearest_to(
    costs: &impl Costs,
    a: usize,
    vicinity: &Vicinity,
    nodes: usize,
    count: usize,
) -> Vec<(usize, Cost)> {
    // The dearest of any `count` nodes is a limit that the nearest are under.
    let some = vicinity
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

    // Ties go to the nodes that follow `a`, so that coincident points do not all pick the same few.
    let others = vicinity
        .maybe_under(reach, nodes)
        .filter(|&b| b != a && b < nodes);
    let mut others: Vec<_> = others
        .map(|b| (costs.floor(a, b), if b > a { b - a } else { b + nodes - a }))
        .collect();
    // Only the likeliest need be in order. The rest are nearly all ruled out by their floors.
    let likely = (2 * count).min(others.len());
    if likely < others.len() {
        others.select_nth_unstable(likely);
    }
    others[..likely].sort_unstable();

    let mut best: Vec<(usize, Cost)> = Vec::with_capacity(count + 1);
    for (floor, steps_on) in others {
        let limit = best.get(count - 1).map_or(Cost::MAX, |&(_, cost)| cost);
        if floor < limit
            && let b = (a + steps_on) % nodes
            && let Some(cost) = costs.below(a, b, limit)
        {
            best.insert(
                best.partition_point(|&(_, nearer)| nearer <= cost),
                (b, cost),
            );
            best.truncate(count);
        }
    }
    best
}

/// Some nodes near one node. Every other, but for the node `special`, costs at least `radius` to
/// reach.
pub(super) struct Vicinity {
    pub within: Vec<u32>,
    pub radius: Cost,
    special: usize,
}

impl Vicinity {
    /// Those of the `nodes` that may cost less than `limit` to reach.
    pub fn maybe_under(&self, limit: Cost, nodes: usize) -> impl Iterator<Item = usize> {
        let (within, rest) = if limit <= self.radius {
            (&self.within[..], self.special..self.special + 1)
        } else {
            (&[][..], 0..nodes)
        };
        within.iter().map(|&node| node as usize).chain(rest)
    }
}

/// For each node, about the `count` others of least floor, leaving out the node `special`.
pub(super) fn vicinities(costs: &impl Costs, special: usize, count: usize) -> Vec<Vicinity> {
    let others = || (0..costs.len()).filter(|&node| node != special);
    // A partner is nearer than any distance says.
    let partner_of = |node| {
        costs
            .partner(node)
            .filter(|&other| other != special)
            .map(|other| other as u32)
    };
    // Among few nodes a vicinity costs more than it saves, and an empty one is as true.
    if costs.len() < 10 * count {
        return (0..costs.len())
            .map(|node| Vicinity {
                within: Vec::from_iter(partner_of(node)),
                radius: 0,
                special,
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
        let others = within
            .iter()
            .map(|&(_, b)| b)
            .filter(|&b| Some(b) != partner_of(a));
        Vicinity {
            within: partner_of(a).into_iter().chain(others).collect(),
            radius: radius.max(0),
            special,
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
