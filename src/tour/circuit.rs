//! Turns every kind of tour into a cycle, so that the solvers need know only cycles.

use super::{Cost, Costs, Tour};

/// The shape of a tour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ends {
    Cycle,
    /// A path. An end that is not given is free.
    Path {
        start: Option<usize>,
        end: Option<usize>,
    },
}

/// The reward for a fixed end that is next to the joint. It is more than any search could gain by
/// moving that end elsewhere, so none does.
const TIE: Cost = 1 << 42;

/// The same for two partners that are next to each other. It is less, since there may be thousands.
pub(super) const BOND: Cost = 1 << 34;

/// Costs with, for a path, one more node that joins its two ends.
///
/// The joint is free to reach from anywhere, and pays [`TIE`] for meeting a fixed end.
pub(super) struct Circuit<'a, C> {
    costs: &'a C,
    joint: Option<usize>,
    fixed: [Option<usize>; 2],
}

impl<'a, C: Costs> Circuit<'a, C> {
    pub fn new(costs: &'a C, ends: Ends) -> Self {
        match ends {
            Ends::Cycle => Self {
                costs,
                joint: None,
                fixed: [None; 2],
            },
            Ends::Path { start, end } => Self {
                costs,
                joint: Some(costs.len()),
                fixed: [start, end],
            },
        }
    }

    pub fn joint(&self) -> Option<usize> {
        self.joint
    }

    /// The nodes that must be next to the joint.
    pub fn fixed(&self) -> impl Iterator<Item = usize> {
        self.fixed.into_iter().flatten()
    }

    /// The cost of an edge, if it is one to the joint or between partners.
    #[inline]
    fn set_cost(&self, a: usize, b: usize) -> Option<Cost> {
        if Some(a.max(b)) == self.joint {
            let is_fixed = self.fixed.contains(&Some(a.min(b)));
            Some(if is_fixed { -TIE } else { 0 })
        } else {
            (self.costs.partner(a) == Some(b)).then_some(-BOND)
        }
    }

    /// The tour that a cycle of this circuit stands for.
    pub fn open(&self, cycle: &[usize], bound: Option<Cost>) -> Tour {
        let partners = (0..self.len())
            .filter_map(|node| self.partner(node))
            .count();
        let ties = TIE * self.fixed().count() as Cost + BOND * (partners / 2) as Cost;
        let length = self.cycle_length(cycle) + ties;
        let mut order = cycle.to_vec();
        order.rotate_left(
            cycle
                .iter()
                .position(|&node| node == self.joint.unwrap_or(0))
                .unwrap_or(0),
        );
        // A cycle has two directions. Take the one that starts at the start, or else at the lower
        // node.
        if let [first, second, .., last] = order[..] {
            let [start, end] = self.fixed;
            let backward = if start.or(end).is_some() {
                start == Some(last) || end == Some(second)
            } else {
                last < second
            };
            if backward {
                order[1..].reverse();
            }
            debug_assert_eq!(first, self.joint.unwrap_or(0));
        }
        order.retain(|&node| Some(node) != self.joint);
        Tour {
            order,
            length,
            lower_bound: bound.map_or(0, |bound| (bound + ties).max(0)),
        }
    }
}

impl<C: Costs> Costs for Circuit<'_, C> {
    fn len(&self) -> usize {
        self.costs.len() + usize::from(self.joint.is_some())
    }

    #[inline]
    fn cost(&self, a: usize, b: usize) -> Cost {
        self.set_cost(a, b).unwrap_or_else(|| self.costs.cost(a, b))
    }

    #[inline]
    fn floor(&self, a: usize, b: usize) -> Cost {
        self.set_cost(a, b)
            .unwrap_or_else(|| self.costs.floor(a, b))
    }

    #[inline]
    fn below(&self, a: usize, b: usize, limit: Cost) -> Option<Cost> {
        match self.set_cost(a, b) {
            Some(set_cost) => (set_cost < limit).then_some(set_cost),
            None => self.costs.below(a, b, limit),
        }
    }

    fn point(&self, node: usize) -> Option<[f64; 3]> {
        if Some(node) == self.joint {
            None
        } else {
            self.costs.point(node)
        }
    }

    fn partner(&self, node: usize) -> Option<usize> {
        (Some(node) != self.joint).then(|| self.costs.partner(node))?
    }

    fn beyond(&self, node: usize, distance: Cost) -> Cost {
        self.costs.beyond(node, distance)
    }
}
