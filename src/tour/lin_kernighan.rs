//! Lin and Kernighan's (1973) variable-depth search, with a 3-opt move as its step.
//!
//! Nodes are named as in the paper: edges t1–t2, t3–t4 and t5–t6 leave the tour, and
//! t2–t3, t4–t5 and t6–t1 enter it. The 3-opt moves include Or-opt's.
//!
//! With k candidate edges at each node, a step weighs O(k²) moves. Only nodes that are awake are
//! tried, and a node wakes when an edge at it changes.

use std::collections::VecDeque;

use super::{
    Cost, Costs,
    neighbours::{Graph, Vicinity},
    ring::Ring,
};

/// Steps in one chain.
const DEPTH: usize = 4;
/// A step that gains nothing yet is not tried if it moves more nodes than this.
const TRIAL_SPAN: usize = 1000;

pub(super) struct LinKernighan<'a, C> {
    pub costs: &'a C,
    pub ring: Ring,
    candidates: &'a Graph,
    awake: VecDeque<usize>,
    is_awake: Vec<bool>,
    /// The nodes t2 to t6 of each step of the chain in hand.
    chain: Vec<[usize; 5]>,
}

#[derive(Clone, Copy)]
enum Reconnection {
    TwoOpt,
    /// One 2-opt move after another.
    Twice,
    /// Two stretches change places.
    Swap,
    /// Two stretches are each reversed.
    Mirror,
}

#[derive(Clone, Copy)]
struct Step {
    nodes: [usize; 5],
    reconnection: Reconnection,
    gain: Cost,
    /// Whether `gain` counts the edge back to t1, and so is real.
    closed: bool,
}

impl<'a, C: Costs> LinKernighan<'a, C> {
    pub fn new(costs: &'a C, candidates: &'a Graph, cycle: &[usize]) -> Self {
        let (awake, is_awake) = (cycle.iter().copied().collect(), vec![true; cycle.len()]);
        Self {
            costs,
            ring: Ring::new(cycle),
            candidates,
            awake,
            is_awake,
            chain: Vec::new(),
        }
    }

    /// Has the next descent try a node again.
    pub fn wake(&mut self, node: usize) {
        if !std::mem::replace(&mut self.is_awake[node], true) {
            self.awake.push_back(node);
        }
    }

    /// Improves the tour until no node that is awake starts a gainful chain. Returns the gain.
    pub fn descend(&mut self) -> Cost {
        let mut total = 0;
        while let Some(t1) = self.awake.pop_front() {
            self.is_awake[t1] = false;
            total += self
                .improve(t1, true)
                .or_else(|| self.improve(t1, false))
                .unwrap_or(0);
        }
        total
    }

    /// Builds a chain of steps from one edge at `t1`. Gives its gain, or undoes it if there is
    /// none.
    fn improve(&mut self, t1: usize, forward: bool) -> Option<Cost> {
        let mark = self.ring.mark();
        let mut t2 = self.ring.step(t1, forward);
        let mut gain = self.costs.cost(t1, t2);
        self.chain.clear();
        while let Some(step) = self.best_step(t1, t2, gain) {
            self.apply(t1, step);
            self.chain.push(step.nodes);
            if step.closed {
                self.wake(t1);
                (0..5 * self.chain.len()).for_each(|i| self.wake(self.chain[i / 5][i % 5]));
                return Some(step.gain);
            }
            (t2, gain) = (step.nodes[4], step.gain);
        }
        self.ring.undo(mark);
        None
    }

    /// The first step that closes with a gain, or else the most promising one to go on from.
    fn best_step(&self, t1: usize, t2: usize, gain: Cost) -> Option<Step> {
        let Self {
            ring,
            costs,
            candidates,
            ..
        } = self;
        let forward = ring.step(t1, true) == t2;
        let after_t2 = ring.step(t2, forward);
        let may_go_on = self.chain.len() + 1 < DEPTH;
        let close = |nodes: [usize; 5], reconnection, gain: Cost| {
            let closing = costs.below(nodes[4], t1, gain)?;
            Some(Step {
                nodes,
                reconnection,
                gain: gain - closing,
                closed: true,
            })
        };
        let mut best: Option<Step> = None;
        for &(t3, cost) in &candidates[t2] {
            if cost >= gain || t3 == t1 || t3 == after_t2 {
                continue;
            }
            for onward in [false, true] {
                let t4 = ring.step(t3, forward == onward);
                if t4 == t1 || self.entered(t3, t4) {
                    continue;
                }
                let gain = gain - cost + costs.cost(t3, t4);
                if !onward
                    && let Some(step) = close([t2, t3, t4, t4, t4], Reconnection::TwoOpt, gain)
                {
                    return Some(step);
                }
                let beside_t4 = [ring.step(t4, true), ring.step(t4, false)];
                for &(t5, cost) in &candidates[t4] {
                    if cost >= gain || t5 == t1 || beside_t4.contains(&t5) {
                        continue;
                    }
                    let inside = ring.between(t2, t5, t3, forward);
                    let ways: &[_] = match (onward, inside) {
                        (false, _) => &[(Reconnection::Twice, inside)],
                        (true, true) if t5 == t2 => &[(Reconnection::Swap, true)],
                        (true, true) => {
                            &[(Reconnection::Swap, true), (Reconnection::Mirror, false)]
                        }
                        (true, false) => &[],
                    };
                    for &(reconnection, ahead) in ways {
                        let t6 = ring.step(t5, forward == ahead);
                        let (nodes, gain) =
                            ([t2, t3, t4, t5, t6], gain - cost + costs.cost(t5, t6));
                        if let Some(step) = close(nodes, reconnection, gain) {
                            return Some(step);
                        }
                        if may_go_on
                            && gain > best.map_or(0, |best| best.gain)
                            && !self.entered(t5, t6)
                            && ring.span(t1, t3).max(ring.span(t1, t5)) <= TRIAL_SPAN
                        {
                            best = Some(Step {
                                nodes,
                                reconnection,
                                gain,
                                closed: false,
                            });
                        }
                    }
                }
            }
        }
        best
    }

    /// Whether the chain in hand brought this edge in.
    fn entered(&self, a: usize, b: usize) -> bool {
        let is = |x, y| (x, y) == (a, b) || (x, y) == (b, a);
        self.chain
            .iter()
            .any(|&[t2, t3, t4, t5, _]| is(t2, t3) || is(t4, t5))
    }

    fn apply(&mut self, t1: usize, step: Step) {
        let [t2, t3, t4, t5, t6] = step.nodes;
        let exchanges: &[_] = match step.reconnection {
            Reconnection::TwoOpt => &[[t1, t2, t4, t3]],
            Reconnection::Twice => &[[t1, t2, t4, t3], [t1, t4, t6, t5]],
            Reconnection::Swap => &[[t1, t2, t3, t4], [t1, t3, t6, t5], [t3, t5, t2, t4]],
            Reconnection::Mirror => &[[t1, t2, t6, t5], [t2, t5, t3, t4]],
        };
        exchanges
            .iter()
            .for_each(|&[a, b, c, d]| self.ring.exchange(a, b, c, d));
    }

    /// Makes every gainful 2-opt move, among candidates or not, so that no two edges cross.
    pub fn untangle(&mut self, vicinities: &[Vicinity]) {
        let nodes = self.is_awake.len();
        let mut tangled = true;
        while std::mem::take(&mut tangled) {
            for (a, forward) in (0..nodes).flat_map(|a| [(a, true), (a, false)]) {
                let b = self.ring.step(a, forward);
                let old = self.costs.cost(a, b);
                let partner = vicinities[a]
                    .maybe_under(old, nodes)
                    .filter(|&c| c != a)
                    .find_map(|c| {
                        let saved = old - self.costs.below(a, c, old)?;
                        let d = self.ring.step(c, forward);
                        (d != a).then_some(())?;
                        self.costs
                            .below(b, d, saved + self.costs.cost(c, d))
                            .map(|_| (c, d))
                    });
                if let Some((c, d)) = partner {
                    self.ring.exchange(a, b, c, d);
                    [a, b, c, d].into_iter().for_each(|node| self.wake(node));
                    self.descend();
                    tangled = true;
                }
            }
        }
    }
}
