//! The lower bound of Held and Karp (1971), and the candidate edges that it suggests.
//!
//! A 1-tree is a spanning tree of all nodes but one, plus two edges to that one. Every
//! cycle is a 1-tree, so the cheapest is a bound. Penalties on nodes change all cycles
//! alike, and are tuned to raise it. The tuning sees only a sparse graph; the bound is
//! taken once a pass over all pairs finds no edge that would make the tree cheaper.
//!
//! A step of the tuning is one run of Prim's algorithm, O(n log n). The pass over all pairs rules
//! out most of them in blocks, and is O(n²) only at worst.

use std::{cmp::Reverse, collections::BinaryHeap};

use rayon::prelude::*;

use super::{
    Cost, Costs, Effort,
    annealing::anneal,
    bottlenecks::Bottlenecks,
    circuit::Circuit,
    clusters::Clusters,
    greedy,
    neighbours::{Graph, Vicinity, connect, nearest_within, vicinities},
};
use crate::base::{error::Result, progress::Progress, random::Seed};

const NEIGHBOURS: usize = 8;
const CANDIDATES: usize = 7;
/// Nodes in a vicinity: so many that a pass over all pairs seldom needs a cost outside it.
const VICINITY: usize = 40;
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
    pub vicinities: Vec<Vicinity>,
}

impl Relaxation {
    pub fn solve<C: Costs>(
        circuit: &Circuit<C>,
        effort: Effort,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let nodes = circuit.len();
        let special = circuit.joint().unwrap_or(0);
        let vicinities = vicinities(circuit, special, VICINITY);
        let mut near = nearest_within(
            circuit,
            &vicinities[..circuit.joint().unwrap_or(nodes)],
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

        // The cycle joins the graph, which keeps it connected.
        let mut graph = near.clone();
        for (a, edges) in near.iter().enumerate() {
            for &(b, cost) in edges {
                connect(&mut graph, a, b, cost);
            }
        }
        for (&a, &b) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
            connect(&mut graph, a, b, circuit.cost(a, b));
        }
        let mut ascent = Ascent {
            costs: circuit,
            progress,
            graph,
            vicinities,
            special,
            penalties: vec![0.0; nodes],
        };

        let target = circuit.cycle_length(&cycle) as f64;
        let (steps, more_rounds) = match effort {
            Effort::Quick => (20, 0),
            Effort::Normal => ((nodes / 6).clamp(25, 80), 10),
            Effort::Thorough => (300, 10),
        };
        ascent.rank_all_pairs();
        let clusters = ascent.clusters();
        ascent.climb(&clusters, target, steps, 0.6, 0.25)?;
        ascent.rank_all_pairs();
        ascent.climb(&clusters, target, steps, 0.25, 0.01)?;
        let (mut bound, mut candidates) = ascent.settle();
        let wide_gap = WIDE_GAP * circuit.open(&cycle, None).length as f64;
        for _ in 0..more_rounds {
            let gap = target - bound as f64;
            if gap <= wide_gap {
                break;
            }
            ascent.climb(&ascent.clusters(), target, 2 * steps, 0.6, 0.02)?;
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
        Ok(Self {
            bound,
            candidates,
            graph,
            cycle,
            vicinities: ascent.vicinities,
        })
    }
}

struct Ascent<'a, C> {
    costs: &'a C,
    progress: &'a dyn Progress,
    graph: Graph,
    vicinities: Vec<Vicinity>,
    /// The node left out of the spanning tree.
    special: usize,
    penalties: Vec<f64>,
}

struct OneTree {
    /// Each node, its parent and the penalised cost between them. In the order of Prim's
    /// algorithm.
    branches: Vec<(usize, usize, f64)>,
    /// The two cheapest edges of the special node.
    special_edges: [(f64, usize); 2],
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
            if let Some(settled) = self.rank_all_pairs() {
                return settled;
            }
        }
    }

    /// Subgradient steps of Polyak's length, damped by a factor that falls from `first` to `last`.
    fn climb(
        &mut self,
        clusters: &Clusters,
        target: f64,
        steps: usize,
        first: f64,
        last: f64,
    ) -> Result<()> {
        let mut best = (f64::NEG_INFINITY, self.penalties.clone());
        let mut direction = vec![0.0; self.penalties.len()];
        for step in 0..steps {
            self.progress.check_cancelled()?;
            let tree = self.one_tree();
            if tree.bound > best.0 {
                best = (tree.bound, self.penalties.clone());
            }
            // In a cycle every node has two edges. The subgradient is how many more it has in the
            // tree.
            let mut excess = vec![-2.0; direction.len()];
            let edges = tree.branches[1..]
                .iter()
                .map(|&(a, b, _)| [a, b])
                .chain(tree.special_edges.map(|(_, node)| [self.special, node]));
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
        Ok(())
    }

    /// Prim's algorithm on the sparse graph.
    fn one_tree(&self) -> OneTree {
        let Self {
            graph,
            special,
            penalties,
            ..
        } = self;
        let nodes = graph.len();
        let root = usize::from(*special == 0);
        // The cheapest known edge into the tree from each node. Nodes in the tree are marked by −∞.
        let mut reach = vec![(f64::INFINITY, root); nodes];
        (reach[*special].0, reach[root].0) = (f64::NEG_INFINITY, 0.0);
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
        let mut special_edges = [(f64::INFINITY, root); 2];
        // Known edges go first, so that few of the others need their true cost.
        for node in graph[*special]
            .iter()
            .map(|edge| edge.0)
            .chain(0..nodes)
            .filter(|node| node != special)
        {
            if special_edges
                .iter()
                .all(|spoke| spoke.1 != node || spoke.0.is_infinite())
                && let Some((weight, _)) = self.special_edge(node, special_edges[1].0)
            {
                special_edges = if weight < special_edges[0].0 {
                    [(weight, node), special_edges[0]]
                } else {
                    [special_edges[0], (weight, node)]
                };
            }
        }
        let tree = branches.iter().map(|branch| branch.2).sum::<f64>()
            - 2.0 * penalties.iter().sum::<f64>();
        OneTree {
            branches,
            special_edges,
            bound: tree + special_edges[0].0 + special_edges[1].0,
        }
    }

    /// The penalised and the true cost of the edge to the special node, if the former is under
    /// `limit`.
    fn special_edge(&self, node: usize, limit: f64) -> Option<(f64, Cost)> {
        let penalty = self.penalties[node] + self.penalties[self.special];
        let cost = self.costs.below(
            self.special,
            node,
            ((limit - penalty) as Cost).saturating_add(1),
        )?;
        Some((cost as f64 + penalty, cost)).filter(|spoke| spoke.0 < limit)
    }

    /// A node's edges of least α: an edge's penalised cost, less that of the edge it would push out
    /// of the tree.
    fn shortlist(&self, node: usize, tree: &OneTree, ranks: &Ranks) -> Vec<(f64, usize, Cost)> {
        let mut best = Shortlist::default();
        // Known edges go first, so that few of the others need their true cost.
        if node == self.special {
            let known = self.graph[node].iter().map(|edge| edge.0);
            for other in known.chain(tree.branches.iter().map(|branch| branch.0)) {
                self.offer_special(&mut best, tree, other, other);
            }
            return best.edges;
        }
        for &(other, cost) in self.graph[node]
            .iter()
            .filter(|edge| edge.0 != self.special)
        {
            best.offer(cost as f64 - self.discount(ranks, node, other), other, cost);
        }
        self.offer_special(&mut best, tree, node, self.special);

        let Vicinity { within, radius, .. } = &self.vicinities[node];
        for &other in within {
            self.offer_edge(&mut best, ranks, [node, other as usize], 0);
        }
        // All other nodes cost at least the radius, which rules out most blocks of them whole.
        let heaviest = |rank: usize| ranks.bottlenecks.between(ranks.of_node[node], rank);
        for (index, (block, least)) in tree
            .branches
            .chunks(BLOCK)
            .zip(&ranks.least_penalties)
            .enumerate()
        {
            let most = heaviest(index * BLOCK).max(heaviest(index * BLOCK + block.len() - 1));
            if best.worst + (most - (self.penalties[node] + least)) > *radius as f64 {
                for branch in block {
                    self.offer_edge(&mut best, ranks, [node, branch.0], *radius);
                }
            }
        }
        best.edges
    }

    /// What to take from an edge's cost to get its α.
    #[inline]
    fn discount(&self, ranks: &Ranks, a: usize, b: usize) -> f64 {
        let pushed_out = ranks
            .bottlenecks
            .between(ranks.of_node[a], ranks.of_node[b]);
        pushed_out - (self.penalties[a] + self.penalties[b])
    }

    /// Offers an edge that costs at least `least_cost`, and asks its true cost only if that may
    /// matter.
    #[inline]
    fn offer_edge(
        &self,
        best: &mut Shortlist,
        ranks: &Ranks,
        [node, other]: [usize; 2],
        least_cost: Cost,
    ) {
        let discount = self.discount(ranks, node, other);
        let limit = best.worst + discount;
        if limit > least_cost as f64
            && let Some(cost) = self
                .costs
                .below(node, other, (limit as Cost).saturating_add(1))
        {
            best.offer(cost as f64 - discount, other, cost);
        }
    }

    /// Offers the edge between `end` and the special node, as one that leads to `other`.
    fn offer_special(&self, best: &mut Shortlist, tree: &OneTree, end: usize, other: usize) {
        let pushed_out = tree.special_edges[1].0;
        if let Some((weight, cost)) = self.special_edge(end, pushed_out + best.worst + 1.0) {
            best.offer((weight - pushed_out).max(0.0), other, cost);
        }
    }

    /// Ranks all pairs by α and adds the best to the graph. If none was missing from
    /// the tree, gives the bound and the ranking.
    fn rank_all_pairs(&mut self) -> Option<(Cost, Graph)> {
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
