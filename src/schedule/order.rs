//! The order of the stations within one leg.

use rstar::{RTree, primitives::GeomWithData};

use super::{Leg, Voyage};
use crate::{
    Progress,
    error::Result,
    sea::{CENTIMETRES_PER_MILE, Distances},
    tour::{self, Cost, Costs, Ends, Search, Solver},
};

/// How many times more a mile's worth of time counts than a mile, when catches take time.
pub(super) const TIME_OVER_DISTANCE: Cost = 256;
/// Among more stops than this the solver waits on memory, unless near stops have near numbers.
const FITS_CACHE: usize = 3000;

/// The costs among some of the stops.
struct Part<'a> {
    distances: &'a Distances<'a>,
    stops: Vec<usize>,
    /// Given when minimising time.
    slack: Option<Slack>,
}

/// The distances under which a transit saves no time.
struct Slack {
    /// Each station's half of that distance. A port has none.
    halves: Vec<Option<Cost>>,
    least: Cost,
    /// Added at every port. All orders pay it alike, and then no port is cheaper to reach than a
    /// nearer station.
    toll: Cost,
}

impl Slack {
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

impl Part<'_> {
    /// The cost of a transit of a given length, which grows with it.
    #[inline]
    fn weigh(&self, a: usize, b: usize, distance: Cost) -> Cost {
        self.slack
            .as_ref()
            .map_or(0, |slack| TIME_OVER_DISTANCE * slack.time(a, b, distance))
            + distance
    }
}

impl Costs for Part<'_> {
    fn len(&self) -> usize {
        self.stops.len()
    }

    #[inline]
    fn cost(&self, a: usize, b: usize) -> Cost {
        self.weigh(a, b, self.distances.cost(self.stops[a], self.stops[b]))
    }

    #[inline]
    fn floor(&self, a: usize, b: usize) -> Cost {
        self.weigh(a, b, self.distances.floor(self.stops[a], self.stops[b]))
    }

    #[inline]
    fn below(&self, a: usize, b: usize, limit: Cost) -> Option<Cost> {
        let longest = if self.slack.is_some() {
            limit / (TIME_OVER_DISTANCE + 1) + 1
        } else {
            limit
        };
        let distance = self
            .distances
            .below(self.stops[a], self.stops[b], longest)?;
        Some(self.weigh(a, b, distance)).filter(|&cost| cost < limit)
    }

    fn point(&self, node: usize) -> Option<[f64; 3]> {
        self.distances.point(self.stops[node])
    }

    fn beyond(&self, node: usize, distance: Cost) -> Cost {
        self.slack.as_ref().map_or(0, |slack| {
            TIME_OVER_DISTANCE * slack.least_time(node, distance)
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

impl Voyage<'_> {
    pub(super) fn aim(&self) -> Aim {
        if self.timing.handling > 0.0 {
            Aim::Time
        } else {
            Aim::Distance
        }
    }

    /// Puts near stops next to each other, as the leaves of an R-tree do.
    fn group_by_place(&self, stops: &mut [usize]) {
        let placed = stops
            .iter()
            .map(|&stop| GeomWithData::new(self.distances.point(stop).unwrap_or_default(), stop));
        let index = RTree::bulk_load(placed.collect());
        stops
            .iter_mut()
            .zip(&index)
            .for_each(|(stop, leaf)| *stop = leaf.data);
    }

    /// The leg in its best order, and a lower bound on its miles if the aim is distance.
    pub(super) fn reorder(
        &self,
        leg: &Leg,
        aim: Aim,
        search: Search,
        progress: &dyn Progress,
    ) -> Result<(Leg, f64)> {
        let far_end = leg.to.filter(|_| leg.to != leg.from);
        let mut stops: Vec<_> = leg
            .from
            .into_iter()
            .chain(far_end)
            .chain(leg.stations.iter().copied())
            .collect();
        if search.solver == Solver::Auto && stops.len() > FITS_CACHE {
            // The first two may be the ends.
            self.group_by_place(&mut stops[2..]);
        }
        let ends = if self.closed || (leg.from.is_some() && leg.from == leg.to) {
            Ends::Cycle
        } else {
            Ends::Path {
                start: leg.from.map(|_| 0),
                end: far_end.map(|_| usize::from(leg.from.is_some())),
            }
        };
        let timing = &self.timing;
        let slack = |&stop: &usize| {
            // No transit is longer than this, and the cap keeps sums of costs small.
            let miles = (timing.handling * timing.speed
                + self.stops[stop].hours * timing.tow_speed)
                .min(12_000.0);
            (stop < self.stations).then_some((miles * CENTIMETRES_PER_MILE / 2.0) as Cost)
        };
        let part = Part {
            distances: self.distances,
            slack: (aim == Aim::Time).then(|| Slack::new(stops.iter().map(slack).collect())),
            stops,
        };
        let scale = if aim == Aim::Time {
            TIME_OVER_DISTANCE + 1
        } else {
            1
        };
        let spread = search.spread.map(|spread| spread * scale as f64);
        let tour = tour::solve(&part, ends, Search { spread, ..search }, progress)?;
        let stations = tour
            .order
            .iter()
            .map(|&node| part.stops[node])
            .filter(|&stop| stop < self.stations)
            .collect();
        Ok((
            Leg { stations, ..*leg },
            tour.lower_bound as f64 / CENTIMETRES_PER_MILE,
        ))
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, option, prelude::*};

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]

        #[test]
        fn no_transit_is_quicker_than_the_least_time(halves in vec(option::of(0..50i64), 2..8), distance in 0..120i64) {
            let (stops, slack) = (halves.len(), Slack::new(halves));
            for (a, b) in (0..stops).flat_map(|a| (0..stops).map(move |b| (a, b))) {
                prop_assert!(slack.least_time(a, distance) <= slack.time(a, b, distance));
            }
        }
    }
}
