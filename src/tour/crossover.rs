//! Edge assembly crossover (Nagata and Kobayashi, 2013).
//!
//! The edges in which two tours differ fall into closed walks that take an edge from each in
//! turn. A child is one parent with one such walk switched, and its subtours joined cheaply.
//!
//! Finding the walks takes O(n). The work for a child grows with its walk, and not with the tour.

use rustc_hash::FxHashSet;

use super::{Cost, Costs, neighbours::Graph, subtours::Subtours};
use crate::base::random::Stream;

const NONE: u32 = u32::MAX;
/// Subtours are joined within so many nodes of a cut, or a child's work would grow with the tour.
const JOIN_REACH: usize = 300;

/// A cycle, both as an order and as each node's two neighbours.
#[derive(Clone)]
pub(super) struct Individual {
    pub length: Cost,
    links: Vec<[u32; 2]>,
    order: Vec<u32>,
    place: Vec<u32>,
}

/// How a child differs from its parent. An edge may be in both lists.
#[derive(Default)]
pub(super) struct Change {
    pub removed: Vec<[u32; 2]>,
    pub added: Vec<[u32; 2]>,
    pub gain: Cost,
    /// The new links of the nodes that were touched.
    links: Vec<(u32, [u32; 2])>,
}

impl Individual {
    pub fn new(costs: &impl Costs, cycle: &[usize]) -> Self {
        let nodes = cycle.len();
        let mut links = vec![[NONE; 2]; nodes];
        for (i, &node) in cycle.iter().enumerate() {
            links[node] = [
                cycle[(i + nodes - 1) % nodes] as u32,
                cycle[(i + 1) % nodes] as u32,
            ];
        }
        let mut individual = Self {
            length: costs.cycle_length(cycle),
            links,
            order: vec![0; nodes],
            place: vec![0; nodes],
        };
        individual.retrace();
        individual
    }

    pub fn cycle(&self) -> Vec<usize> {
        self.order.iter().map(|&node| node as usize).collect()
    }

    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        self.order
            .iter()
            .zip(self.order.iter().cycle().skip(1))
            .map(|(&a, &b)| [a, b])
    }

    pub fn apply(&mut self, change: &Change) {
        change
            .links
            .iter()
            .for_each(|&(node, links)| self.links[node as usize] = links);
        self.length -= change.gain;
        self.retrace();
    }

    /// Works out the order and the places from the links.
    fn retrace(&mut self) {
        let (mut previous, mut node) = (self.links[0][0], 0);
        for (place, slot) in self.order.iter_mut().enumerate() {
            *slot = node;
            self.place[node as usize] = place as u32;
            let [one, other] = self.links[node as usize];
            // One link leads back to `previous`, so the exclusive or leaves the other.
            (previous, node) = (node, one ^ other ^ previous);
        }
    }

    fn places(&self, edge: [u32; 2]) -> [usize; 2] {
        edge.map(|node| self.place[node as usize] as usize)
    }

    /// The first `most` of the changes that can all be made, as one.
    pub fn combine(
        &self,
        changes: impl IntoIterator<Item = Change>,
        most: usize,
    ) -> Option<Change> {
        let mut changes = changes.into_iter();
        let mut whole = changes.next()?;
        for _ in 1..most {
            let touched: FxHashSet<_> = whole.links.iter().map(|&(node, _)| node).collect();
            let apart =
                |change: &Change| change.links.iter().all(|(node, _)| !touched.contains(node));
            let Some(change) =
                changes.find(|change| apart(change) && self.stays_one_cycle([&whole, change]))
            else {
                break;
            };
            whole.removed.extend(change.removed);
            whole.added.extend(change.added);
            whole.links.extend(change.links);
            whole.gain += change.gain;
        }
        Some(whole)
    }

    /// Two changes that each leave one cycle may leave two between them, if their cuts alternate
    /// along the tour.
    fn stays_one_cycle(&self, changes: [&Change; 2]) -> bool {
        let removed = changes.iter().flat_map(|change| &change.removed);
        let cuts = removed.filter(|&&[a, b]| self.links[a as usize].contains(&b));
        let mut subtours = Subtours::new(self.order.len(), cuts.map(|&edge| self.places(edge)));
        for &(node, links) in changes.iter().flat_map(|change| &change.links) {
            links
                .into_iter()
                .for_each(|other| subtours.link(self.places([node, other])));
        }
        subtours.smallest().is_none()
    }

    /// The children that are shorter than this parent, out of at most `tries`.
    pub fn children(
        &self,
        other: &Self,
        costs: &impl Costs,
        graph: &Graph,
        tries: usize,
        stream: &mut Stream,
    ) -> Vec<Change> {
        let walks = self.alternating_walks(other, tries, stream);
        if walks.is_empty() {
            return Vec::new();
        }
        let mut copy = WorkingCopy {
            parent: self,
            costs,
            graph,
            links: self.links.clone(),
            mark: vec![0; self.links.len()],
            stamp: 0,
        };
        walks
            .iter()
            .filter_map(|walk| copy.child_of(walk))
            .collect()
    }

    /// Closed walks whose first, third, … edges are only in this tour and whose others are only in
    /// `other`.
    fn alternating_walks(&self, other: &Self, most: usize, stream: &mut Stream) -> Vec<Vec<u32>> {
        let only = |own: [u32; 2], theirs: [u32; 2]| {
            own.map(|node| if theirs.contains(&node) { NONE } else { node })
        };
        let mut unused: Vec<_> = self
            .links
            .iter()
            .zip(&other.links)
            .map(|(&a, &b)| [only(a, b), only(b, a)])
            .collect();
        let mut starts: Vec<_> = (0..unused.len() as u32)
            .filter(|&node| unused[node as usize][0] != [NONE; 2])
            .collect();
        // Where each node is in the path, at an even and at an odd step.
        let mut met = vec![[NONE; 2]; unused.len()];
        let mut walks = Vec::new();
        while !starts.is_empty() && walks.len() < most {
            let mut path = vec![starts.swap_remove(stream.below(starts.len()))];
            met[path[0] as usize][0] = 0;
            loop {
                let (node, parent) = (path[path.len() - 1], (path.len() - 1) % 2);
                let slot = match unused[node as usize][parent] {
                    [NONE, NONE] => break,
                    [NONE, _] => 1,
                    [_, NONE] => 0,
                    _ => stream.below(2),
                };
                let next = std::mem::replace(&mut unused[node as usize][parent][slot], NONE);
                replace(&mut unused[next as usize][parent], node, NONE);
                match met[next as usize][1 - parent] {
                    NONE => {
                        met[next as usize][1 - parent] = path.len() as u32;
                        path.push(next);
                    }
                    earlier => {
                        let earlier = earlier as usize;
                        let mut walk = path[earlier..].to_vec();
                        (earlier + 1..path.len()).for_each(|i| met[path[i] as usize][i % 2] = NONE);
                        path.truncate(earlier + 1);
                        walk.rotate_left(earlier % 2);
                        walks.push(walk);
                    }
                }
            }
            met[path[0] as usize][0] = NONE;
        }
        walks
    }
}

fn replace(links: &mut [u32; 2], old: u32, new: u32) {
    links[usize::from(links[0] != old)] = new;
}

/// A working copy of a parent, in which children are made and unmade.
struct WorkingCopy<'a, C> {
    parent: &'a Individual,
    costs: &'a C,
    graph: &'a Graph,
    links: Vec<[u32; 2]>,
    /// Nodes of the subtour in hand carry the current stamp.
    mark: Vec<u32>,
    stamp: u32,
}

impl<C: Costs> WorkingCopy<'_, C> {
    fn cost(&self, [a, b]: [u32; 2]) -> Cost {
        self.costs.cost(a as usize, b as usize)
    }

    /// The child that switching one walk gives, if it is shorter. The copy is left as it was.
    fn child_of(&mut self, walk: &[u32]) -> Option<Change> {
        let edges = |first: usize| {
            (first..walk.len())
                .step_by(2)
                .map(|i| [walk[i], walk[(i + 1) % walk.len()]])
        };
        let gain = edges(0).map(|edge| self.cost(edge)).sum::<Cost>()
            - edges(1).map(|edge| self.cost(edge)).sum::<Cost>();
        // Joining subtours seldom wins back more than an edge.
        if gain <= -self.cost([walk[0], walk[1]]).max(0) {
            return None;
        }
        let mut change = Change {
            removed: edges(0).collect(),
            added: edges(1).collect(),
            gain,
            links: Vec::new(),
        };
        self.switch(&change.removed, &change.added);
        let joined = self.join_subtours(&mut change);
        let touched = change.removed.iter().flatten();
        change.links = touched
            .clone()
            .map(|&node| (node, self.links[node as usize]))
            .collect();
        touched.for_each(|&node| self.links[node as usize] = self.parent.links[node as usize]);
        (joined.is_some() && change.gain > 0).then_some(change)
    }

    fn switch(&mut self, removed: &[[u32; 2]], added: &[[u32; 2]]) {
        for &[a, b] in removed {
            replace(&mut self.links[a as usize], b, NONE);
            replace(&mut self.links[b as usize], a, NONE);
        }
        for &[a, b] in added {
            replace(&mut self.links[a as usize], NONE, b);
            replace(&mut self.links[b as usize], NONE, a);
        }
    }

    /// Joins the smallest subtour to another until one is left.
    fn join_subtours(&mut self, change: &mut Change) -> Option<()> {
        let parent = self.parent;
        let mut subtours = Subtours::new(
            parent.order.len(),
            change.removed.iter().map(|&edge| parent.places(edge)),
        );
        change
            .added
            .iter()
            .for_each(|&edge| subtours.link(parent.places(edge)));
        let mut members = Vec::new();
        while let Some((smallest, size)) = subtours.smallest() {
            members.clear();
            subtours.near_cuts(smallest, JOIN_REACH, |place| {
                members.push(parent.order[place])
            });
            let outside = |node| {
                members.len() == size
                    || subtours.at(parent.place[node as usize] as usize) != smallest
            };
            let (loss, [a, after_a, b, after_b]) =
                self.cheapest_join(&members, outside, change.gain)?;
            let (removed, added) = ([[a, after_a], [b, after_b]], [[a, b], [after_a, after_b]]);
            self.switch(&removed, &added);
            change.removed.extend(removed);
            change.added.extend(added);
            change.gain -= loss;
            subtours.link(parent.places([a, b]));
        }
        Some(())
    }

    /// The cheapest 2-opt move from some `members` of a subtour to a node `outside` it, if one
    /// loses less than `limit`.
    fn cheapest_join(
        &mut self,
        members: &[u32],
        mut outside: impl FnMut(u32) -> bool,
        mut limit: Cost,
    ) -> Option<(Cost, [u32; 4])> {
        self.stamp += 1;
        members
            .iter()
            .for_each(|&node| self.mark[node as usize] = self.stamp);
        let mut best = None;
        for &a in members {
            let mut own = None;
            for &(b, bridge) in self.graph[a as usize]
                .iter()
                .filter(|&&(b, _)| self.mark[b] != self.stamp && outside(b as u32))
            {
                let cuts = |node: u32| {
                    self.links[node as usize].map(|after| (after, self.cost([node, after])))
                };
                let (own, theirs) = (*own.get_or_insert_with(|| cuts(a)), cuts(b as u32));
                for ((after_a, cut_a), (after_b, cut_b)) in own
                    .into_iter()
                    .flat_map(|own| theirs.map(|theirs| (own, theirs)))
                {
                    let partial = bridge - cut_a - cut_b;
                    if partial < limit
                        && let Some(cost) =
                            self.costs
                                .below(after_a as usize, after_b as usize, limit - partial)
                    {
                        limit = partial + cost;
                        best = Some((limit, [a, after_a, b as u32, after_b]));
                    }
                }
            }
        }
        best
    }
}
