//! The cheapest way through the graph: an A* search, resumed only as far as each question needs.
//!
//! Costs are whole centimetres, so they are the same from either end and in any order of asking.
//!
//! A search costs O(e log e) in the e edges of the graph within the ellipse that the way fits into.
//! Each outlook keeps its search. What it has found holds for any target, so a later question only
//! sorts the open nodes anew, and goes on from them.

use std::{cmp::Reverse, collections::BinaryHeap};

use rayon::prelude::*;

use super::{
    Sea,
    cost::Cost,
    faces::NONE,
    graph::{Graph, Kind, Shut},
    outlook::Outlook,
    sight::Sight,
};
use crate::geodesy::{Geocentric, arcs::Ray};

/// Nodes in one page of a search's table.
const PAGE: usize = 64;
/// Nodes that are looked out from at once, at most.
const BATCH: usize = 128;
type Page = [Reached; PAGE];

/// The best known way to a node.
#[derive(Clone, Copy)]
struct Reached {
    cost: Cost,
    /// [`NONE`] for the first.
    before: u32,
    /// Whether its neighbours have yet to hear of this way.
    is_open: bool,
    /// Whether it is in the search's list of open nodes, which is cleared of others late.
    is_listed: bool,
}

const UNREACHED: Reached = Reached {
    cost: Cost::NO_WAY,
    before: NONE,
    is_open: false,
    is_listed: false,
};

/// How far a search came.
pub(super) enum Reach {
    /// The cheapest way costs so much, and passes these nodes, each at its cost so far.
    Through(Cost, Vec<(u32, Cost)>),
    /// No way through the graph is cheaper than the rival.
    Rival,
    /// The cheapest way is at least so long, which is no less than the limit.
    AtLeast(u32),
}

#[derive(Default)]
pub(super) struct Search {
    /// Near nodes have near numbers, so a search that stays close needs few pages.
    pages: Vec<Option<Box<Page>>>,
    open: Vec<u32>,
    /// The nodes that it has gone on from.
    pub work: u32,
    shut: Option<Shut>,
    /// Whether it may use all cores. One that is behind a lock may not, since a thread that waits
    /// for the others takes up other work meanwhile, and that may need the same lock.
    is_parallel: bool,
}

/// A little under the straight line, since the steps of a way are rounded.
#[inline]
pub(super) fn centimetres_at_least(from: Geocentric, to: Geocentric) -> u32 {
    ((99.99 * from.metres_to(to)) as u32).saturating_sub(5)
}

/// The open nodes that could lead to one target, most promising first.
struct Frontier<'a> {
    graph: &'a Graph,
    target: &'a Outlook,
    /// The price of the cheapest way so far.
    to_beat: u32,
    /// Nodes whose ways are at least this long are passed over.
    limit: u32,
    /// The least length of a way through any of those.
    floor: u32,
    /// The least price in the high half and a node in the low, which compare faster than a pair.
    queue: BinaryHeap<Reverse<u64>>,
}

impl Frontier<'_> {
    #[inline]
    fn offer(&mut self, node: u32, cost: Cost) {
        let rest = centimetres_at_least(self.graph[node].point, self.target.point);
        let price = cost
            .price()
            .saturating_add(rest)
            .saturating_add(self.target.surcharge);
        match cost.least().saturating_add(rest) {
            _ if price > self.to_beat => {}
            length if length >= self.limit => self.floor = self.floor.min(length),
            _ => self
                .queue
                .push(Reverse(u64::from(price) << 32 | u64::from(node))),
        }
    }

    fn pop(&mut self) -> Option<u32> {
        let Reverse(key) = self.queue.pop()?;
        ((key >> 32) <= self.to_beat.into()).then_some(key as u32)
    }
}

impl Search {
    /// A search for one question only.
    pub fn avoiding(shut: Option<Shut>) -> Self {
        Self {
            shut,
            is_parallel: true,
            ..Self::default()
        }
    }

    #[inline]
    fn reached(&self, node: u32) -> Reached {
        self.pages[node as usize / PAGE]
            .as_ref()
            .map_or(UNREACHED, |page| page[node as usize % PAGE])
    }

    #[inline]
    fn entry(pages: &mut [Option<Box<Page>>], node: u32) -> &mut Reached {
        &mut pages[node as usize / PAGE].get_or_insert_with(|| Box::new([UNREACHED; PAGE]))
            [node as usize % PAGE]
    }

    #[inline]
    fn relax(
        &mut self,
        before: u32,
        ways: impl Iterator<Item = (u32, Cost)>,
        frontier: &mut Frontier,
    ) {
        for (node, cost) in ways {
            let known = Self::entry(&mut self.pages, node);
            if cost < known.cost {
                self.open.extend((!known.is_listed).then_some(node));
                *known = Reached {
                    cost,
                    before,
                    is_open: true,
                    is_listed: true,
                };
                frontier.offer(node, cost);
            }
        }
    }

    /// What lies onward across open water for the best known way to a node.
    fn views<'a>(
        &self,
        sea: &'a Sea,
        from: &Outlook,
        node: u32,
    ) -> impl Iterator<Item = &'a Sight> + use<'a> {
        let Sea { mesh, graph, .. } = sea;
        let before = self.reached(node).before;
        let looks_out = match graph[node].kind {
            Kind::Corner(_) => true,
            // To come to a mouth across open water and leave it so would be a detour.
            Kind::Mouth => before != NONE && graph[before].kind.width().is_some(),
            Kind::Gate(_) | Kind::Pinch(_) => false,
        };
        let hands = looks_out.then(|| {
            let came_from = if before == NONE {
                from.entry_to(sea, node).arrival.point(sea)
            } else {
                graph[before].point
            };
            graph.hands(mesh, node, &Ray::new(came_from, graph[node].point))
        });
        hands
            .into_iter()
            .flatten()
            .flatten()
            .map(move |hand| graph.seen_from(mesh, node, hand))
    }

    /// Goes on until it has the cheapest way between two outlooks, or knows that way to be at least
    /// `limit` long. A `rival` is the cost of a way that passes no node.
    pub fn run(&mut self, sea: &Sea, ends: [&Outlook; 2], rival: Cost, limit: u32) -> Reach {
        let (mut best, mut floor) = self.advance(sea, ends, rival, limit);
        if floor <= best.0.price() && best.0.least() < limit && best.0 != Cost::NO_WAY {
            // This way is short but dear, so a longer one may yet be cheaper.
            (best, floor) = self.advance(sea, ends, rival, u32::MAX);
        }
        match best {
            (Cost::NO_WAY, _) => Reach::AtLeast(floor),
            (cost, _) if cost.least() >= limit => Reach::AtLeast(floor.min(cost.least())),
            (_, NONE) => Reach::Rival,
            (cost, last) => {
                let back = std::iter::successors(Some(last), |&node| {
                    Some(self.reached(node).before).filter(|&node| node != NONE)
                });
                let mut nodes: Vec<_> = back.map(|node| (node, self.reached(node).cost)).collect();
                nodes.reverse();
                Reach::Through(cost, nodes)
            }
        }
    }

    /// The cheapest way that is under the limit, with its last node, and the least length of those
    /// that were passed over.
    fn advance(
        &mut self,
        sea: &Sea,
        [from, to]: [&Outlook; 2],
        rival: Cost,
        limit: u32,
    ) -> ((Cost, u32), u32) {
        let graph = &sea.graph;
        let (target, mut best) = (to.sight(sea), (rival, NONE));
        let mut frontier = Frontier {
            graph,
            target: to,
            to_beat: rival.price(),
            limit,
            floor: u32::MAX,
            queue: BinaryHeap::new(),
        };
        if self.pages.is_empty() {
            self.pages.resize(graph.len().div_ceil(PAGE) + 1, None);
            self.relax(
                NONE,
                from.sight(sea).iter().map(|seen| (seen.node, seen.cost)),
                &mut frontier,
            );
        } else {
            let arrivals = target
                .iter()
                .map(|seen| (self.reached(seen.node).cost + seen.cost, seen.node));
            best = arrivals
                .filter(|arrival| arrival.0 < rival)
                .fold(best, std::cmp::min);
            frontier.to_beat = best.0.price();
            self.open.retain(|&node| {
                let known = Self::entry(&mut self.pages, node);
                known.is_listed = known.is_open;
                if known.is_open {
                    frontier.offer(node, known.cost);
                }
                known.is_open
            });
        }
        let mut batch = Vec::new();
        while let Some(first) = frontier.pop() {
            // A long search looks out from many nodes at once, a little out of turn.
            let more = if self.is_parallel {
                (self.work as usize / 16).min(BATCH)
            } else {
                0
            };
            batch.clear();
            batch.extend(
                std::iter::once(first).chain(std::iter::from_fn(|| frontier.pop()).take(more)),
            );
            if more > BATCH / 8 {
                batch
                    .par_iter()
                    .with_min_len(4)
                    .for_each(|&node| _ = self.views(sea, from, node).count());
            }
            for &node in &batch {
                let known = Self::entry(&mut self.pages, node);
                if !std::mem::take(&mut known.is_open) || Shut::bars(self.shut, &graph[node]) {
                    continue;
                }
                let cost = known.cost;
                if let Ok(place) = target.binary_search_by_key(&node, |seen| seen.node)
                    && cost + target[place].cost < rival
                {
                    best = best.min((cost + target[place].cost, node));
                    frontier.to_beat = best.0.price();
                }
                self.work += 1;
                self.relax(
                    node,
                    graph
                        .links(node)
                        .iter()
                        .map(|&(to, step)| (to, cost + step)),
                    &mut frontier,
                );
                for view in self.views(sea, from, node) {
                    self.relax(
                        node,
                        view.iter()
                            .map(|&(to, step)| (to, cost + Cost::of_open(step))),
                        &mut frontier,
                    );
                }
            }
        }
        (best, frontier.floor)
    }
}
