//! The order of the stations within one leg, as a problem for the tour solver.
//!
//! The cost of a transit is its length. With handling time it is its duration, with length as the
//! tie-break, since a transit shorter than the wait for the last catch saves nothing.

use rstar::{RTree, primitives::GeomWithData};

use super::{
    RoutingProblem,
    clock::TIME_OVER_DISTANCE,
    distances::{CENTIMETRES_PER_MILE, Distances},
    problem::Leg,
};
use crate::{
    base::{error::Result, progress::Progress},
    tour::{self, Cost, Costs, Ends, Search, Solver},
};

/// Among more stops than this the solver waits on memory, unless near stops have near numbers.
const FITS_CACHE: usize = 3000;

/// The costs among some of the stops.
struct LegCosts<'a> {
    distances: &'a Distances<'a>,
    /// The place of each node of the tour.
    places: Vec<usize>,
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
    /// No order costs less. If the aim is distance, it is in centimetres.
    pub lower_bound: Cost,
}

impl RoutingProblem<'_> {
    pub(super) fn aim(&self) -> Aim {
        if self.clock.has_handling() {
            Aim::Time
        } else {
            Aim::Distance
        }
    }

    /// The places at which some stops are entered.
    pub(super) fn entries(&self, stops: &[usize]) -> Vec<usize> {
        stops
            .iter()
            .map(|&stop| self.stops[stop].entry.place)
            .collect()
    }

    /// The stops of a leg as the nodes of a tour, ports first, and the shape of that tour.
    pub(super) fn as_tour(&self, leg: &Leg) -> (Vec<usize>, Ends) {
        let far_end = leg.to.filter(|_| leg.to != leg.from);
        let mut stops = Vec::from_iter(leg.from);
        stops.extend(far_end);
        let ends = if self.closed || (leg.from.is_some() && leg.from == leg.to) {
            Ends::Cycle
        } else {
            Ends::Path {
                start: leg.from.map(|_| 0),
                end: far_end.map(|_| stops.len() - 1),
            }
        };
        stops.extend(&leg.stations);
        (stops, ends)
    }

    /// Half of a station's free miles, in centimetres.
    fn half_free(&self, stop: usize) -> Option<Cost> {
        // No transit is longer than this, and the cap keeps sums of costs small.
        let miles = self.clock.free_miles(&self.stops[stop]).min(12_000.0);
        (stop < self.stations).then_some((miles * CENTIMETRES_PER_MILE / 2.0) as Cost)
    }

    /// Puts near stops next to each other, as the leaves of an R-tree do.
    fn group_by_place(&self, stops: &mut [usize]) {
        let placed = stops.iter().map(|&stop| {
            GeomWithData::new(
                self.distances
                    .point(self.stops[stop].entry.place)
                    .unwrap_or_default(),
                stop,
            )
        });
        let index = RTree::bulk_load(placed.collect());
        stops
            .iter_mut()
            .zip(&index)
            .for_each(|(stop, leaf)| *stop = leaf.data);
    }

    /// Finds the best order for the stations of a leg.
    pub(super) fn reorder(
        &self,
        leg: &Leg,
        aim: Aim,
        mut search: Search,
        progress: &dyn Progress,
    ) -> Result<Ordered> {
        let (mut stops, ends) = self.as_tour(leg);
        if search.solver == Solver::Auto && stops.len() > FITS_CACHE {
            // The first two may be the ends.
            self.group_by_place(&mut stops[2..]);
        }
        let mut costs = LegCosts {
            distances: self.distances,
            places: self.entries(&stops),
            free: None,
        };
        if aim == Aim::Time {
            costs.free = Some(FreeMiles::new(
                stops.iter().map(|&stop| self.half_free(stop)).collect(),
            ));
            search.spread = search
                .spread
                .map(|spread| spread * (TIME_OVER_DISTANCE + 1) as f64);
        }
        let tour = tour::solve(&costs, ends, search, progress)?;
        let in_order = tour.order.iter().map(|&node| stops[node]);
        let stations = in_order.filter(|&stop| stop < self.stations).collect();
        Ok(Ordered {
            leg: Leg { stations, ..*leg },
            lower_bound: tour.lower_bound,
        })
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
