//! The single-linkage clusters of a spanning tree.
//!
//! A cluster that the tree enters only once needs all its penalties to move together, by
//! about the gap round it. Subgradient steps on single nodes take thousands of rounds to do that.
//!
//! The clusters come from joining the tree's edges shortest first, as Kruskal does, in O(n log n).

use super::circuit::BOND;

/// Nodes come first, then each cluster after its two parts.
pub(super) struct Clusters {
    parents: Vec<usize>,
    /// How much farther a cluster is from the rest than its parts are from each other.
    gaps: Vec<f64>,
}

impl Clusters {
    pub fn new(nodes: usize, edges: &[(usize, usize, f64)]) -> Self {
        let mut edges = edges.to_vec();
        edges.sort_by(|a, b| a.2.total_cmp(&b.2));
        let mut parents: Vec<_> = (0..nodes + edges.len()).collect();
        let (mut tops, mut gaps) = (parents.clone(), vec![0.0; parents.len()]);
        for (cluster, &(a, b, height)) in (nodes..).zip(&edges) {
            for mut part in [a, b] {
                while tops[part] != part {
                    part = std::mem::replace(&mut tops[part], cluster);
                }
                (tops[part], parents[part]) = (cluster, cluster);
                gaps[part] = part
                    .checked_sub(nodes)
                    .map(|edge| edges[edge].2)
                    // Partners are held together by their bond, which is no distance.
                    .filter(|&inner| inner > -BOND as f64 / 2.0)
                    .map_or(0.0, |inner| height - inner);
            }
        }
        Self { parents, gaps }
    }

    /// For each node, the gaps of the clusters that hold it, signed by each one's total `excess`.
    pub fn pull(&self, excess: &[f64]) -> Vec<f64> {
        let mut values = excess.to_vec();
        values.resize(self.parents.len(), 0.0);
        for (part, &parent) in self
            .parents
            .iter()
            .enumerate()
            .filter(|&(part, &parent)| part != parent)
        {
            values[parent] += values[part];
        }
        for (part, &parent) in self.parents.iter().enumerate().rev() {
            let inherited = if part == parent { 0.0 } else { values[parent] };
            values[part] = inherited + self.gaps[part] * values[part].clamp(-1.0, 1.0);
        }
        values.truncate(excess.len());
        values
    }
}
