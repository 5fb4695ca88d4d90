//! The heaviest edge on the path between two nodes of a minimum spanning tree.
//!
//! Rank the nodes as Prim's algorithm adds them. That edge is then the heaviest that was added
//! after the one node and up to the other, so a table of range maxima finds it at once.
//!
//! The table takes O(n log n) to build.

/// `levels[k][rank]` is the heaviest of the 2ᵏ edges from `rank` on.
pub(super) struct Bottlenecks {
    levels: Vec<Vec<f64>>,
}

impl Bottlenecks {
    /// From the weight of the edge that added each node, by rank.
    pub fn new(weights: Vec<f64>) -> Self {
        let (nodes, mut levels) = (weights.len(), vec![weights]);
        for level in 0..nodes.max(1).ilog2() as usize {
            let halves = levels[level].iter().zip(&levels[level][1 << level..]);
            levels.push(halves.map(|(first, second)| first.max(*second)).collect());
        }
        Self { levels }
    }

    #[inline]
    pub fn between(&self, a: usize, b: usize) -> f64 {
        a.abs_diff(b)
            .checked_ilog2()
            .map_or(f64::NEG_INFINITY, |level| {
                let heaviest = &self.levels[level as usize];
                heaviest[a.min(b) + 1].max(heaviest[a.max(b) + 1 - (1 << level)])
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Seed;

    #[test]
    fn matches_the_minimax_paths_of_the_whole_graph() {
        const NODES: usize = 37;
        let weight = |a: usize, b: usize| {
            Seed((a.min(b) * NODES + a.max(b)) as u64)
                .stream()
                .below(200) as f64
        };
        let (mut order, mut weights) = (vec![0], vec![0.0]);
        while order.len() < NODES {
            let outside = (0..NODES).filter(|b| !order.contains(b));
            let edges = outside.flat_map(|b| order.iter().map(move |&a| (weight(a, b), b)));
            let (least, node) = edges.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            order.push(node);
            weights.push(least);
        }
        let pairs = || (0..NODES).flat_map(|a| (0..NODES).map(move |b| (a, b)));
        let mut minimax: Vec<Vec<_>> = order
            .iter()
            .map(|&a| order.iter().map(|&b| weight(a, b)).collect())
            .collect();
        for via in 0..NODES {
            pairs().for_each(|(a, b)| {
                minimax[a][b] = minimax[a][b].min(minimax[a][via].max(minimax[via][b]))
            });
        }
        let bottlenecks = Bottlenecks::new(weights);
        assert!(pairs().all(|(a, b)| a == b || bottlenecks.between(a, b) == minimax[a][b]));
    }
}
