//! Annealing over local optima: kick the tour, let the search mend it, and keep or undo the result.
//!
//! This is the chained local optimisation of Martin, Otto and Felten (1991). A kick touches a few
//! dozen neighbouring nodes, so mending it takes about the same time in a tour of any size.

use super::{Cost, Costs, lin_kernighan::LinKernighan, neighbours::Graph};
use crate::base::random::Stream;

/// The most nodes in each of the three stretches that a kick reorders.
const STRETCH: usize = 12;
/// The first temperature, as a share of a typical edge. It falls evenly to zero.
const WARMTH: f64 = 0.1;

/// A locally optimal cycle, reached from `start` by so many kicks.
pub(super) fn anneal(
    costs: &impl Costs,
    candidates: &Graph,
    start: &[usize],
    kicks: usize,
    stream: &mut Stream,
) -> Vec<usize> {
    let mut search = LinKernighan::new(costs, candidates, start);
    search.descend();
    for left in (0..kicks).rev() {
        search.ring.commit();
        let node = stream.below(start.len());
        let typical = costs.cost(node, search.ring.step(node, true)).max(0) as f64;
        let temperature = WARMTH * typical * left as f64 / kicks as f64;
        let loss = double_bridge(&mut search, node, stream) - search.descend();
        if loss as f64 > temperature * stream.exponential() {
            search.ring.undo(0);
        }
    }
    search.ring.cycle()
}

/// Turns the stretches B C D after `a` into D C B, which no chain of steps can undo. Returns the
/// loss.
fn double_bridge<C: Costs>(search: &mut LinKernighan<C>, a: usize, stream: &mut Stream) -> Cost {
    let longest = STRETCH.min((search.costs.len() - 2) / 3);
    let mut stretch_after = |node| {
        (
            search.ring.ahead(node, 1),
            search.ring.ahead(node, 1 + stream.below(longest)),
        )
    };
    let (b1, b2) = stretch_after(a);
    let (c1, c2) = stretch_after(b2);
    let (d1, d2) = stretch_after(c2);
    let e = search.ring.ahead(d2, 1);
    let total = |edges: [(usize, usize); 4]| {
        edges
            .iter()
            .map(|&(from, to)| search.costs.cost(from, to))
            .sum::<Cost>()
    };
    let loss = total([(a, d1), (d2, c1), (c2, b1), (b2, e)])
        - total([(a, b1), (b2, c1), (c2, d1), (d2, e)]);
    for [w, x, y, z] in [
        [a, b1, d2, e],
        [a, d2, d1, c2],
        [d2, c2, c1, b2],
        [c2, b2, b1, e],
    ] {
        search.ring.exchange(w, x, y, z);
    }
    [a, b1, b2, c1, c2, d1, d2, e]
        .into_iter()
        .for_each(|node| search.wake(node));
    loss
}
