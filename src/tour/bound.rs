//! The lower bound of Held and Karp (1971), and the candidate edges that it suggests.
//!
//! A 1-tree is a spanning tree of all nodes but one, plus two edges to that one. Every
//! cycle is a 1-tree, so the cheapest is a bound. Penalties on nodes change all cycles
//! alike, and are tuned to raise it. The tuning sees only a sparse graph; the bound is
//! taken once a pass over all pairs finds no edge that would make the tree cheaper.

use std::{cmp::Reverse, collections::BinaryHeap};

use rayon::prelude::*;

use super::{
    Cost, Costs, Effort,
    annealing::anneal,
    bottlenecks::Bottlenecks,
    circuit::Circuit,
    clusters::Clusters,
    greedy,
    neighbours::{Circle, Graph, circles, connect, nearest_within},
};
use crate::random::Seed;

const NEIGHBOURS: usize = 8;
const CANDIDATES: usize = 7;
/// Nodes in a circle: so many that a pass over all pairs seldom needs a cost outside it.
const CIRCLE: usize = 40;
/// Nodes that such a pass can rule out together.
const BLOCK: usize = 64;
/// The share of each step's direction that carries over to the next.
const MOMENTUM: f64 = 0.75;
/// The share of the gap round a cluster by which its penalties move in one step.
const CLUSTER_STEP: f64 = 0.2;
/// Long, thin surveys tune slowly. While the bound is this far under the cycle, and rising, tuning
/// goes on.
const WIDE_GAP: f64 = 0.04;

pub(super) struct Relaxation {
    pub bound: Cost,
    /// For each node, the edges that add least to the 1-tree when forced in (Helsgaun's α).
    pub candidates: Graph,
    /// A connected graph of the candidates and the near neighbours.
    pub graph: Graph,
    /// The locally optimal cycle that the tuning aimed at.
    pub cycle: Vec<usize>,
    pub circles: Vec<Circle>,
}

impl Relaxation {
    pub fn solve<C: Costs>(circuit: &Circuit<C>, effort: Effort) -> Self {
        let nodes = circuit.len();
        let apart = circuit.joint().unwrap_or(0);
        let circles = circles(circuit, apart, CIRCLE);
        let mut near = nearest_within(
            circuit,
            &circles[..circuit.joint().unwrap_or(nodes)],
            NEIGHBOURS,
        );
        near.resize(nodes, Vec::new());
        let stream = &mut Seed(0).stream();
        let cycle = anneal(
            circuit,
            &near,
            &greedy::cycle(circuit, &near, 0.0, stream),
            0,
            stream,
        );

        let mut graph = near.clone();
        near.iter().enumerate().for_each(|(a, edges)| {
            edges
                .iter()
                .for_each(|&(b, cost)| connect(&mut graph, a, b, cost))
        });
        for (&a, &b) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
            connect(&mut graph, a, b, circuit.cost(a, b));
        }
        let mut ascent = Ascent {
            costs: circuit,
            graph,
            circles,
            apart,
            penalties: vec![0.0; nodes],
        };

        let target = circuit.cycle_length(&cycle) as f64;
        let (steps, more_rounds) = match effort {
            Effort::Quick => (20, 0),
            Effort::Normal => ((nodes / 6).clamp(25, 80), 10),
            Effort::Thorough => (300, 10),
        };
        ascent.price();
        let clusters = ascent.clusters();
        ascent.climb(&clusters, target, steps, 0.6, 0.25);
        ascent.price();
        ascent.climb(&clusters, target, steps, 0.25, 0.01);
        let (mut bound, mut candidates) = ascent.settle();
        let wide_gap = WIDE_GAP * circuit.open(&cycle, None).length as f64;
        for _ in 0..more_rounds {
            let gap = target - bound as f64;
            if gap <= wide_gap {
                break;
            }
            ascent.climb(&ascent.clusters(), target, 2 * steps, 0.6, 0.02);
            let (higher, ranking) = ascent.settle();
            (bound, candidates) = (bound.max(higher), ranking);
            if target - bound as f64 > 0.95 * gap {
                break;
            }
        }
        let mut graph = ascent.graph;
        // Any node may be the free end of a path.
        if let Some(joint) = circuit.joint().filter(|_| circuit.fixed().count() < 2) {
            for edges in candidates[..joint].iter_mut().chain(&mut graph[..joint]) {
                if edges.iter().all(|&(other, _)| other != joint) {
                    edges.push((joint, 0));
                }
            }
        }
        Self {
            bound,
            candidates,
            graph,
            cycle,
            circles: ascent.circles,
        }
    }
}

struct Ascent<'a, C> {
    costs: &'a C,
    graph: Graph,
    circles: Vec<Circle>,
    /// The node left out of the spanning tree.
    apart: usize,
    penalties: Vec<f64>,
}

struct OneTree {
    /// Each node, its parent and the penalised cost between them. In the order of Prim's algorithm.
    branches: Vec<(usize, usize, f64)>,
    /// The two cheapest edges of the node apart.
    spokes: [(f64, usize); 2],
    bound: f64,
}

/// A 1-tree, indexed by the rank of its branches.
struct Ranks {
    of_node: Vec<usize>,
    bottlenecks: Bottlenecks,
    /// The least penalty in each block of ranks.
    least_penalties: Vec<f64>,
}

impl<C: Costs> Ascent<'_, C> {
    fn clusters(&self) -> Clusters {
        Clusters::new(self.graph.len(), &self.one_tree().branches[1..])
    }

    /// The bound over all pairs, and each node's best edges.
    fn settle(&mut self) -> (Cost, Graph) {
        loop {
            if let Some(settled) = self.price() {
                return settled;
            }
        }
    }

    /// Subgradient steps of Polyak's length, damped by a factor that falls from `first` to `last`.
    fn climb(&mut self, clusters: &Clusters, target: f64, steps: usize, first: f64, last: f64) {
        let mut best = (f64::NEG_INFINITY, self.penalties.clone());
        let mut direction = vec![0.0; self.penalties.len()];
        for step in 0..steps {
            let tree = self.one_tree();
            if tree.bound > best.0 {
                best = (tree.bound, self.penalties.clone());
            }
            let mut excess = vec![-2.0; direction.len()];
            let edges = tree.branches[1..]
                .iter()
                .map(|&(a, b, _)| [a, b])
                .chain(tree.spokes.map(|(_, node)| [self.apart, node]));
            edges.flatten().for_each(|node| excess[node] += 1.0);
            let squared: f64 = excess.iter().map(|e| e * e).sum();
            if squared == 0.0 || tree.bound >= target {
                break;
            }
            let damping = first * (last / first).powf(step as f64 / steps as f64);
            let length = damping * (target - best.0) / squared;
            self.penalties
                .iter_mut()
                .zip(clusters.pull(&excess))
                .for_each(|(penalty, pull)| *penalty += CLUSTER_STEP * damping * pull);
            for ((penalty, direction), excess) in
                self.penalties.iter_mut().zip(&mut direction).zip(excess)
            {
                *direction = MOMENTUM * *direction + excess;
                *penalty += length * *direction;
            }
        }
        self.penalties = best.1;
    }

    /// Prim's algorithm on the sparse graph.
    fn one_tree(&self) -> OneTree {
        let Self {
            graph,
            apart,
            penalties,
            ..
        } = self;
        let nodes = graph.len();
        let root = usize::from(*apart == 0);
        let mut reach = vec![(f64::INFINITY, root); nodes];
        (reach[*apart].0, reach[root].0) = (f64::NEG_INFINITY, 0.0);
        let mut branches = Vec::with_capacity(nodes);
        let mut frontier = BinaryHeap::from([Reverse((0, root as u32))]);
        while let Some(Reverse((_, node))) = frontier.pop() {
            let node = node as usize;
            let (weight, parent) = std::mem::replace(&mut reach[node], (f64::NEG_INFINITY, root));
            if weight == f64::NEG_INFINITY {
                continue;
            }
            branches.push((node, parent, weight));
            for &(other, cost) in &graph[node] {
                let weight = cost as f64 + (penalties[node] + penalties[other]);
                if weight < reach[other].0 {
                    reach[other] = (weight, node);
                    frontier.push(Reverse((ordered(weight), other as u32)));
                }
            }
        }
        let mut spokes = [(f64::INFINITY, root); 2];
        // Known edges go first, so that few of the others need their true cost.
        for node in graph[*apart]
            .iter()
            .map(|edge| edge.0)
            .chain(0..nodes)
            .filter(|node| node != apart)
        {
            if spokes
                .iter()
                .all(|spoke| spoke.1 != node || spoke.0.is_infinite())
                && let Some((weight, _)) = self.spoke(node, spokes[1].0)
            {
                spokes = if weight < spokes[0].0 {
                    [(weight, node), spokes[0]]
                } else {
                    [spokes[0], (weight, node)]
                };
            }
        }
        let tree = branches.iter().map(|branch| branch.2).sum::<f64>()
            - 2.0 * penalties.iter().sum::<f64>();
        OneTree {
            branches,
            spokes,
            bound: tree + spokes[0].0 + spokes[1].0,
        }
    }

    /// The penalised and the true cost of the edge to the node apart, if the former is under
    /// `limit`.
    fn spoke(&self, node: usize, limit: f64) -> Option<(f64, Cost)> {
        let penalty = self.penalties[node] + self.penalties[self.apart];
        let cost = self.costs.below(
            self.apart,
            node,
            ((limit - penalty) as Cost).saturating_add(1),
        )?;
        Some((cost as f64 + penalty, cost)).filter(|spoke| spoke.0 < limit)
    }

    /// A node's edges of least α.
    fn shortlist(&self, node: usize, tree: &OneTree, ranks: &Ranks) -> Vec<(f64, usize, Cost)> {
        let mut best = Shortlist::default();
        let spoke = |best: &mut Shortlist, end, other| {
            if let Some((weight, cost)) = self.spoke(end, tree.spokes[1].0 + best.worst + 1.0) {
                best.offer((weight - tree.spokes[1].0).max(0.0), other, cost);
            }
        };
        if node == self.apart {
            let known = self.graph[node].iter().map(|edge| edge.0);
            known
                .chain(tree.branches.iter().map(|branch| branch.0))
                .for_each(|other| spoke(&mut best, other, other));
        } else {
            let heaviest = |rank: usize| ranks.bottlenecks.between(ranks.of_node[node], rank);
            let discount = |other: usize| {
                heaviest(ranks.of_node[other]) - (self.penalties[node] + self.penalties[other])
            };
            // Known edges go first, so that few of the others need their true cost.
            for &(other, cost) in self.graph[node].iter().filter(|edge| edge.0 != self.apart) {
                best.offer(cost as f64 - discount(other), other, cost);
            }
            spoke(&mut best, node, self.apart);
            let try_edge = |best: &mut Shortlist, other: usize, least_cost: Cost| {
                let discount = discount(other);
                let limit = best.worst + discount;
                if limit > least_cost as f64
                    && let Some(cost) =
                        self.costs
                            .below(node, other, (limit as Cost).saturating_add(1))
                {
                    best.offer(cost as f64 - discount, other, cost);
                }
            };
            let Circle { within, radius, .. } = &self.circles[node];
            within
                .iter()
                .for_each(|&other| try_edge(&mut best, other as usize, 0));
            for (index, (block, least)) in tree
                .branches
                .chunks(BLOCK)
                .zip(&ranks.least_penalties)
                .enumerate()
            {
                let most = heaviest(index * BLOCK).max(heaviest(index * BLOCK + block.len() - 1));
                if best.worst + (most - (self.penalties[node] + least)) > *radius as f64 {
                    block
                        .iter()
                        .for_each(|branch| try_edge(&mut best, branch.0, *radius));
                }
            }
        }
        best.edges
    }

    /// Ranks all pairs by α and adds the best to the graph. If none was missing from
    /// the tree, gives the bound and the ranking.
    fn price(&mut self) -> Option<(Cost, Graph)> {
        let tree = self.one_tree();
        let mut of_node = vec![0; self.graph.len()];
        tree.branches
            .iter()
            .enumerate()
            .for_each(|(rank, branch)| of_node[branch.0] = rank);
        let least_penalty = |block: &[(usize, _, _)]| {
            block
                .iter()
                .map(|branch| self.penalties[branch.0])
                .fold(f64::INFINITY, f64::min)
        };
        let ranks = Ranks {
            of_node,
            bottlenecks: Bottlenecks::new(tree.branches.iter().map(|branch| branch.2).collect()),
            least_penalties: tree.branches.chunks(BLOCK).map(least_penalty).collect(),
        };
        let ranked: Vec<_> = (0..self.graph.len())
            .into_par_iter()
            .map(|node| self.shortlist(node, &tree, &ranks))
            .collect();

        // Room for rounding in sums of penalties; each edge of the tree may be this far from the
        // cheapest.
        const ROUNDING: f64 = 1e-5;
        let is_new = |a: usize, b: usize| self.graph[a].iter().all(|edge| edge.0 != b);
        let settled = ranked.iter().enumerate().all(|(a, edges)| {
            edges
                .iter()
                .all(|&(alpha, b, _)| alpha > -ROUNDING || !is_new(a, b))
        });
        let candidates: Graph = ranked
            .iter()
            .map(|edges| {
                edges
                    .iter()
                    .map(|&(_, other, cost)| (other, cost))
                    .collect()
            })
            .collect();
        for (a, edges) in candidates.iter().enumerate() {
            edges
                .iter()
                .for_each(|&(b, cost)| connect(&mut self.graph, a, b, cost));
        }
        let slack = ROUNDING * tree.branches.len() as f64 + 1e-14 * tree.bound.abs();
        settled.then(|| ((tree.bound - slack).ceil() as Cost, candidates))
    }
}

/// The edges of least α that have been offered, the cheaper first among equals.
struct Shortlist {
    edges: Vec<(f64, usize, Cost)>,
    worst: f64,
}

impl Default for Shortlist {
    fn default() -> Self {
        Self {
            edges: Vec::with_capacity(CANDIDATES + 1),
            worst: f64::INFINITY,
        }
    }
}

impl Shortlist {
    fn offer(&mut self, alpha: f64, other: usize, cost: Cost) {
        if alpha <= self.worst && self.edges.iter().all(|edge| edge.1 != other) {
            let place = self
                .edges
                .partition_point(|&(better, _, cheaper)| (better, cheaper) <= (alpha, cost));
            self.edges.insert(place, (alpha, other, cost));
            self.edges.truncate(CANDIDATES);
            self.worst = self
                .edges
                .get(CANDIDATES - 1)
                .map_or(f64::INFINITY, |edge| edge.0);
        }
    }
}

/// An integer that sorts as the number does.
fn ordered(number: f64) -> i64 {
    let bits = number.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}
