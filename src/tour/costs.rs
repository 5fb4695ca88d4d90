//! What the optimiser may ask about costs.

use geo::Coord;

pub(crate) type Cost = i64;

/// Symmetric costs that may be dear to compute.
///
/// Answers must not depend on what was asked before, or results would depend on threads.
pub(crate) trait Costs: Sync {
    fn len(&self) -> usize;

    fn cost(&self, a: usize, b: usize) -> Cost;

    /// A cheap lower bound on the cost.
    #[inline]
    fn floor(&self, a: usize, b: usize) -> Cost {
        self.cost(a, b)
    }

    /// The cost, if it is under `limit`. Ruling that out is often far cheaper than finding it.
    #[inline]
    fn below(&self, a: usize, b: usize, limit: Cost) -> Option<Cost> {
        Some(self.cost(a, b)).filter(|&cost| cost < limit)
    }

    /// Where a node is, if costs follow from distances.
    fn point(&self, _node: usize) -> Option<[f64; 3]> {
        None
    }

    /// The least cost from a node to any whose point is at least `distance` + 1 from its own.
    fn beyond(&self, _node: usize, distance: Cost) -> Cost {
        distance
    }

    /// The node that must be next to this one in any tour, at no cost: the other end of a line.
    /// Costs must then be under 2³¹.
    #[inline]
    fn partner(&self, _node: usize) -> Option<usize> {
        None
    }

    fn cycle_length(&self, order: &[usize]) -> Cost {
        order
            .iter()
            .zip(order.iter().cycle().skip(1))
            .map(|(&a, &b)| self.cost(a, b))
            .sum()
    }
}

/// Points in a plane, with distances rounded to the nearest whole number.
pub(crate) struct Euclidean(pub Vec<Coord>);

impl Costs for Euclidean {
    fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn cost(&self, a: usize, b: usize) -> Cost {
        let Coord { x, y } = self.0[a] - self.0[b];
        ((x * x + y * y).sqrt() + 0.5) as Cost
    }

    fn point(&self, node: usize) -> Option<[f64; 3]> {
        Some([self.0[node].x, self.0[node].y, 0.0])
    }
}

/// Every cost, stored.
pub(crate) struct Matrix {
    nodes: usize,
    costs: Vec<Cost>,
}

impl Matrix {
    pub fn new(nodes: usize, cost: impl Fn(usize, usize) -> Cost) -> Self {
        Self {
            nodes,
            costs: (0..nodes * nodes)
                .map(|i| cost(i / nodes, i % nodes))
                .collect(),
        }
    }
}

impl Costs for Matrix {
    fn len(&self) -> usize {
        self.nodes
    }

    #[inline]
    fn cost(&self, a: usize, b: usize) -> Cost {
        self.costs[a * self.nodes + b]
    }
}
