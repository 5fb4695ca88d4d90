//! The shortest cycle, by the dynamic programme of Bellman, Held and Karp (1962).
//!
//! It finds the best path through every set of nodes to every last node, in O(n² 2ⁿ) time and
//! O(n 2ⁿ) memory.

use super::{Cost, Costs, Matrix};

/// The most stops. Time and memory double with each; this many take up to 750 MB.
pub(super) const LIMIT: usize = 22;

pub(super) fn shortest(costs: &impl Costs) -> Vec<usize> {
    let nodes = costs.len();
    if nodes <= 3 {
        return (0..nodes).collect();
    }
    let costs = Matrix::new(nodes, |a, b| if a == b { 0 } else { costs.cost(a, b) });
    let home = nodes - 1;
    let members = |mut set: usize| {
        std::iter::from_fn(move || {
            let lowest = (set != 0).then_some(set.trailing_zeros() as usize)?;
            set &= set - 1;
            Some(lowest)
        })
    };
    // The cheapest way from home through all of `set` to `next`, and its last node.
    let cheapest = |table: &[Cost], set: usize, next: usize| {
        let ways =
            members(set).map(|last| (table[set * home + last] + costs.cost(last, next), last));
        ways.min().unwrap_or((costs.cost(home, next), home))
    };
    let mut table = vec![0; home << home];
    for set in 1..1 << home {
        for last in members(set) {
            table[set * home + last] = cheapest(&table, set ^ 1 << last, last).0;
        }
    }
    let mut cycle = vec![home];
    let mut set = (1 << home) - 1;
    while set != 0 {
        let (_, last) = cheapest(&table, set, cycle[cycle.len() - 1]);
        cycle.push(last);
        set ^= 1 << last;
    }
    cycle
}
