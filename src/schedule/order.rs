//! The order of the stations within one leg.

use super::{Leg, Voyage};
use crate::{
    Progress,
    error::Result,
    sea::{CENTIMETRES_PER_MILE, Distances},
    tour::{self, Cost, Costs, Ends, Search},
};

/// How many times more a mile's worth of time counts than a mile, when catches take time.
pub(super) const TIME_OVER_DISTANCE: Cost = 256;

/// The costs among some of the stops.
struct Part<'a> {
    distances: &'a Distances<'a>,
    stops: Vec<usize>,
    /// When minimising time: each station's half of the distance under which a transit saves none.
    slack: Option<Vec<Option<Cost>>>,
}

impl Part<'_> {
    /// The cost of a transit of a given length, which grows with it.
    #[inline]
    fn weigh(&self, a: usize, b: usize, distance: Cost) -> Cost {
        let Some(slack) = &self.slack else { return distance };
        TIME_OVER_DISTANCE * slack[a].zip(slack[b]).map_or(distance, |(a, b)| distance.max(a + b)) + distance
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
        let longest = if self.slack.is_some() { limit / (TIME_OVER_DISTANCE + 1) + 1 } else { limit };
        let distance = self.distances.below(self.stops[a], self.stops[b], longest)?;
        Some(self.weigh(a, b, distance)).filter(|&cost| cost < limit)
    }

    fn point(&self, node: usize) -> Option<[f64; 3]> {
        // Costs of time are so far above distances that points would rule nothing out.
        self.distances.point(self.stops[node]).filter(|_| self.slack.is_none())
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
        if self.timing.handling > 0.0 { Aim::Time } else { Aim::Distance }
    }

    /// The leg in its best order, and a lower bound on its miles if the aim is distance.
    pub(super) fn reorder(&self, leg: &Leg, aim: Aim, search: Search, progress: &dyn Progress) -> Result<(Leg, f64)> {
        let far_end = leg.to.filter(|_| leg.to != leg.from);
        let stops: Vec<_> = leg.from.into_iter().chain(far_end).chain(leg.stations.iter().copied()).collect();
        let ends = if self.closed || (leg.from.is_some() && leg.from == leg.to) {
            Ends::Cycle
        } else {
            Ends::Path { start: leg.from.map(|_| 0), end: far_end.map(|_| usize::from(leg.from.is_some())) }
        };
        let timing = &self.timing;
        let slack = |&stop: &usize| {
            // No transit is longer than this, and the cap keeps sums of costs small.
            let miles = (timing.handling * timing.speed + self.stops[stop].hours * timing.tow_speed).min(12_000.0);
            (stop < self.stations).then_some((miles * CENTIMETRES_PER_MILE / 2.0) as Cost)
        };
        let part = Part {
            distances: self.distances,
            slack: (aim == Aim::Time).then(|| stops.iter().map(slack).collect()),
            stops,
        };
        let spread = search.spread.map(|spread| spread * part.weigh(0, 0, 1 << 40) as f64 / (1u64 << 40) as f64);
        let tour = tour::solve(&part, ends, Search { spread, ..search }, progress)?;
        let stations = tour.order.iter().map(|&node| part.stops[node]).filter(|&stop| stop < self.stations).collect();
        Ok((Leg { stations, ..*leg }, tour.lower_bound as f64 / CENTIMETRES_PER_MILE))
    }
}
