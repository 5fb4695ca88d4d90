//! The order of the tasks within one leg, as a problem for the tour solver.
//!
//! The cost of a transit is its length. With handling time it is its duration, with length as the
//! tie-break, since a transit shorter than the wait for the last catch saves nothing. A task with
//! two ends is two nodes that are partners. The solver knows nothing of windows, ranks or one-way
//! tasks.

use rstar::{RTree, primitives::GeomWithData};

use super::{
    RoutingProblem,
    clock::{Clock, TIME_OVER_DISTANCE},
    distances::{CENTIMETRES_PER_MILE, Distances},
    problem::Leg,
    task::{Pass, Task},
    vessel::Vessel,
};
use crate::{
    base::{error::Result, progress::Progress},
    tour::{self, Cost, Costs, Ends, Search, Solver},
};

/// Among more stops than this the solver waits on memory, unless near stops have near numbers.
const FITS_CACHE: usize = 3000;

/// A port, a station, or one end of a task.
#[derive(Clone, Copy)]
pub(super) struct TourNode {
    pub place: usize,
    /// The pass that begins here. A port has none.
    pass: Option<Pass>,
    /// The node at the task's other end.
    pub partner: Option<usize>,
}

/// The costs among the nodes of a tour.
struct LegCosts<'a> {
    distances: &'a Distances<'a>,
    places: Vec<usize>,
    /// One for each node, or none at all if no task has two ends.
    partners: Vec<Option<usize>>,
    /// Given when minimising time.
    free: Option<FreeMiles>,
}

/// The clock's free miles, as costs: a transit between stations takes as long as one of that
/// length, however short it is. To keep costs symmetric, half of them are taken from each end.
struct FreeMiles {
    /// Half of each station's free miles, in centimetres. A port has none.
    halves: Vec<Option<Cost>>,
    least: Cost,
    /// Added at every port. All orders pay it alike, and then no port is cheaper to reach than a
    /// nearer station.
    toll: Cost,
}

impl FreeMiles {
    fn new(halves: Vec<Option<Cost>>) -> Self {
        let known = || halves.iter().flatten().copied();
        let (least, most) = (known().min().unwrap_or(0), known().max().unwrap_or(0));
        Self {
            halves,
            least,
            toll: least + most,
        }
    }

    /// The time that a transit takes, as a distance.
    #[inline]
    fn time(&self, a: usize, b: usize, distance: Cost) -> Cost {
        match (self.halves[a], self.halves[b]) {
            (Some(a), Some(b)) => distance.max(a + b),
            (None, None) => distance + 2 * self.toll,
            _ => distance + self.toll,
        }
    }

    /// The least time from a stop to any other that is so far away.
    fn least_time(&self, stop: usize, distance: Cost) -> Cost {
        distance.max(self.halves[stop].unwrap_or(0) + self.least)
    }
}

impl LegCosts<'_> {
    /// The cost of a transit of a given length, which grows with it.
    #[inline]
    fn weigh(&self, a: usize, b: usize, distance: Cost) -> Cost {
        self.free
            .as_ref()
            .map_or(0, |free| TIME_OVER_DISTANCE * free.time(a, b, distance))
            + distance
    }
}

impl Costs for LegCosts<'_> {
    fn len(&self) -> usize {
        self.places.len()
    }

    #[inline]
    fn cost(&self, a: usize, b: usize) -> Cost {
        self.weigh(a, b, self.distances.cost(self.places[a], self.places[b]))
    }

    #[inline]
    fn floor(&self, a: usize, b: usize) -> Cost {
        self.weigh(a, b, self.distances.floor(self.places[a], self.places[b]))
    }

    #[inline]
    fn below(&self, a: usize, b: usize, limit: Cost) -> Option<Cost> {
        let longest = if self.free.is_some() {
            limit / (TIME_OVER_DISTANCE + 1) + 1
        } else {
            limit
        };
        let distance = self
            .distances
            .below(self.places[a], self.places[b], longest)?;
        Some(self.weigh(a, b, distance)).filter(|&cost| cost < limit)
    }

    fn point(&self, node: usize) -> Option<[f64; 3]> {
        self.distances.point(self.places[node])
    }

    #[inline]
    fn partner(&self, node: usize) -> Option<usize> {
        self.partners.get(node).copied().flatten()
    }

    fn beyond(&self, node: usize, distance: Cost) -> Cost {
        self.free.as_ref().map_or(0, |free| {
            TIME_OVER_DISTANCE * free.least_time(node, distance)
        }) + distance
    }
}

/// What an order is to keep small.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    Distance,
    /// Time with the waits for handling, and then distance.
    Time,
}

/// A leg in its best order.
pub(super) struct Ordered {
    pub leg: Leg,
    /// No order's transits between tasks cost less. If the aim is distance, it is in centimetres.
    pub lower_bound: Cost,
}

impl RoutingProblem<'_> {
    pub(super) fn aim(&self, vessel: &Vessel) -> Aim {
        if vessel.clock.has_handling() && !self.tasks.iter().any(Task::has_two_ends) {
            Aim::Time
        } else {
            Aim::Distance
        }
    }

    /// A leg as the nodes of a tour, ports first, and the shape of that tour.
    pub(super) fn as_tour(&self, vessel: &Vessel, leg: &Leg) -> (Vec<TourNode>, Ends) {
        let [from, to] = [leg.from, leg.to].map(|port| self.place_of(port));
        let far_end = to.filter(|_| to != from);
        let ports = from.into_iter().chain(far_end);
        let mut nodes: Vec<_> = ports
            .map(|place| TourNode {
                place,
                pass: None,
                partner: None,
            })
            .collect();
        let ends = if vessel.closed || (from.is_some() && from == to) {
            Ends::Cycle
        } else {
            Ends::Path {
                start: from.map(|_| 0),
                end: far_end.map(|_| nodes.len() - 1),
            }
        };
        for &Pass { task, .. } in &leg.passes {
            let (first, has_two_ends) = (nodes.len(), self.tasks[task].has_two_ends());
            for backward in [false, true]
                .into_iter()
                .take(1 + usize::from(has_two_ends))
            {
                let pass = Pass { task, backward };
                nodes.push(TourNode {
                    place: self.ends(pass)[0],
                    pass: Some(pass),
                    partner: has_two_ends.then_some(first + usize::from(!backward)),
                });
            }
        }
        (nodes, ends)
    }

    fn costs_of(&self, nodes: &[TourNode]) -> LegCosts<'_> {
        LegCosts {
            distances: self.distances,
            places: nodes.iter().map(|node| node.place).collect(),
            partners: Vec::new(),
            free: None,
        }
    }

    /// For each task, up to so many of those nearest to either of its ends, nearest first.
    pub(super) fn neighbours(&self, count: usize) -> Vec<Vec<usize>> {
        let (nodes, _) = self.as_tour(
            self.lead(),
            &Leg {
                from: None,
                to: None,
                ..self.whole_survey()
            },
        );
        let task_of = |node: usize| nodes[node].pass.map_or(0, |pass| pass.task);
        let mut near = vec![Vec::new(); self.tasks.len()];
        for (node, edges) in tour::nearest(&self.costs_of(&nodes), nodes.len(), count)
            .into_iter()
            .enumerate()
        {
            near[task_of(node)].extend(
                edges
                    .into_iter()
                    .map(|(other, cost)| (cost, task_of(other))),
            );
        }
        let in_order = |(task, mut others): (usize, Vec<(Cost, usize)>)| {
            others.sort_by_key(|&(cost, _)| cost);
            let mut tasks = vec![task];
            for (_, other) in others {
                tasks.extend((!tasks.contains(&other)).then_some(other));
            }
            tasks.into_iter().skip(1).take(count).collect()
        };
        near.into_iter().enumerate().map(in_order).collect()
    }

    /// Half of a station's free miles, in centimetres.
    fn half_free(&self, clock: &Clock, node: &TourNode) -> Option<Cost> {
        // No transit is longer than this, and the cap keeps sums of costs small.
        let miles = clock
            .free_miles(&self.tasks[node.pass?.task].works_by(clock)[0])
            .min(12_000.0);
        Some((miles * CENTIMETRES_PER_MILE / 2.0) as Cost)
    }

    /// Puts near nodes next to each other, as the leaves of an R-tree do.
    fn group_by_place(&self, nodes: &mut [TourNode]) {
        let placed = nodes.iter().map(|&node| {
            GeomWithData::new(self.distances.point(node.place).unwrap_or_default(), node)
        });
        let index = RTree::bulk_load(placed.collect());
        nodes
            .iter_mut()
            .zip(&index)
            .for_each(|(node, leaf)| *node = leaf.data);
    }

    /// Finds the best order for the tasks of a leg.
    pub(super) fn reorder(
        &self,
        vessel: &Vessel,
        leg: &Leg,
        aim: Aim,
        mut search: Search,
        progress: &dyn Progress,
    ) -> Result<Ordered> {
        let (mut nodes, ends) = self.as_tour(vessel, leg);
        let has_partners = nodes.iter().any(|node| node.partner.is_some());
        if search.solver == Solver::Auto && nodes.len() > FITS_CACHE && !has_partners {
            // The first two may be the ends.
            self.group_by_place(&mut nodes[2..]);
        }
        let mut costs = self.costs_of(&nodes);
        if has_partners {
            costs.partners = nodes.iter().map(|node| node.partner).collect();
        }
        if aim == Aim::Time {
            costs.free = Some(FreeMiles::new(
                nodes
                    .iter()
                    .map(|node| self.half_free(&vessel.clock, node))
                    .collect(),
            ));
            search.spread = search
                .spread
                .map(|spread| spread * (TIME_OVER_DISTANCE + 1) as f64);
        }
        let tour = tour::solve(&costs, ends, search, progress)?;
        let mut is_met = vec![false; self.tasks.len()];
        let in_order = tour.order.iter().filter_map(|&node| nodes[node].pass);
        let passes = in_order
            .filter(|pass| !std::mem::replace(&mut is_met[pass.task], true))
            .collect();
        Ok(Ordered {
            leg: self.best_directions(vessel, Leg { passes, ..*leg }),
            lower_bound: tour.lower_bound,
        })
    }

    /// The leg with each task sailed in the direction that makes the whole shortest.
    pub(super) fn best_directions(&self, vessel: &Vessel, mut leg: Leg) -> Leg {
        let tasks = leg.passes.iter().map(|pass| &self.tasks[pass.task]);
        let ways: Vec<_> = tasks
            .map(|task| {
                [false, task.is_reversible()].map(|backward| Way::both(task.ends(backward))[0])
            })
            .collect();
        let [from, to] = [leg.from, leg.to].map(|port| self.place_of(port));
        let chosen = match ways.first().filter(|_| vessel.closed) {
            // A closed tour ends where it starts, which depends on its first direction.
            Some(first) => {
                let tours = first.map(|way| {
                    self.distances
                        .best_ways(Some(way.exit), &ways[1..], Some(way.entry))
                });
                let first_way = usize::from(tours[1].0 < tours[0].0);
                [&[first_way], &tours[first_way].1[..]].concat()
            }
            None => self.distances.best_ways(from, &ways, to).1,
        };
        for (pass, way) in leg.passes.iter_mut().zip(chosen) {
            pass.backward = way == 1 && self.tasks[pass.task].is_reversible();
        }
        leg
    }
}

/// One way to sail some work: the places where it begins and ends, and its transits in between.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub entry: usize,
    pub exit: usize,
    pub inner: Cost,
}

impl Way {
    /// Along a line, and back along it.
    pub fn both([entry, exit]: [usize; 2]) -> [Self; 2] {
        let forward = Self {
            entry,
            exit,
            inner: 0,
        };
        [forward, forward.reversed()]
    }

    pub fn reversed(self) -> Self {
        Self {
            entry: self.exit,
            exit: self.entry,
            ..self
        }
    }
}

/// For each way to sail the latest work, the least distance so far and the place reached.
pub(super) type Reached<const N: usize> = [(Cost, Option<usize>); N];

impl Distances<'_> {
    /// The least distance on to a place, and the way that it goes on from.
    pub(super) fn best_way_to<const N: usize>(
        &self,
        reached: Reached<N>,
        place: Option<usize>,
    ) -> (Cost, usize) {
        let mut best = (Cost::MAX, 0);
        for (way, (so_far, here)) in reached.into_iter().enumerate() {
            let limit = best.0 - so_far;
            let transit = here
                .zip(place)
                .map_or(Some(0), |(a, b)| self.below(a, b, limit));
            if let Some(transit) = transit.filter(|&transit| transit < limit) {
                best = (so_far + transit, way);
            }
        }
        best
    }

    /// What is reached after one more piece of work, and for each of its ways the one that it goes on from.
    pub(super) fn onward<const N: usize>(
        &self,
        reached: Reached<N>,
        ways: &[Way; N],
    ) -> (Reached<N>, [usize; N]) {
        let best = ways.map(|way| self.best_way_to(reached, Some(way.entry)));
        let reached =
            std::array::from_fn(|way| (best[way].0 + ways[way].inner, Some(ways[way].exit)));
        (reached, best.map(|(_, way)| way))
    }

    /// For work in a given order, each with some ways to sail it: the least distance in transit,
    /// and the ways that give it. It is Viterbi's algorithm.
    pub(super) fn best_ways<const N: usize>(
        &self,
        from: Option<usize>,
        work: &[[Way; N]],
        to: Option<usize>,
    ) -> (Cost, Vec<usize>) {
        let mut reached = [(0, from); N];
        let mut came_by = Vec::new();
        for ways in work {
            let (next, by) = self.onward(reached, ways);
            reached = next;
            came_by.push(by);
        }
        let (distance, mut way) = self.best_way_to(reached, to);
        let mut chosen = vec![0; work.len()];
        for (choice, came_by) in chosen.iter_mut().zip(came_by).rev() {
            (*choice, way) = (way, came_by[way]);
        }
        (distance, chosen)
    }
}

impl Task<'_> {
    /// Turns the tows of a section so that the way along it is shortest.
    pub fn align_tows(&mut self, distances: &Distances) {
        let ways: Vec<_> = self
            .works
            .iter()
            .map(|work| Way::both([work.entry.place, work.exit.place]))
            .collect();
        let (_, chosen) = distances.best_ways(None, &ways, None);
        for works in [&mut self.works].into_iter().chain(&mut self.other_manners) {
            for (work, _) in works.iter_mut().zip(&chosen).filter(|&(_, &way)| way == 1) {
                *work = work.reversed();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, option, prelude::*};

    use super::*;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(100))]

        #[test]
        fn no_transit_is_quicker_than_the_least_time(halves in vec(option::of(0..50i64), 2..8), distance in 0..120i64) {
            let (stops, free) = (halves.len(), FreeMiles::new(halves));
            for (a, b) in (0..stops).flat_map(|a| (0..stops).map(move |b| (a, b))) {
                prop_assert!(free.least_time(a, distance) <= free.time(a, b, distance));
            }
        }
    }
}
