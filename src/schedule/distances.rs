//! Sailing distances as costs for the optimiser, worked out only when they matter.
//!
//! A search mostly asks whether a distance is under some limit, and the straight line settles most
//! such questions. The rest go to the sea, and its answers are kept: in a table of all pairs, or
//! among many places in a hash map for each.

use std::sync::{
    Mutex, MutexGuard, PoisonError,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use rustc_hash::FxHashMap;

use crate::{
    geodesy::{Geocentric, NAUTICAL_MILE},
    model::SeaDistance,
    tour::{Cost, Costs},
};

pub(super) const CENTIMETRES_PER_MILE: f64 = 100.0 * NAUTICAL_MILE;
/// Up to this many places, a table of all pairs is small enough to be quick.
const DENSE: usize = 1500;
/// The bit that marks an entry as a distance rather than a lower bound. An exact entry is thus
/// greater than any bound, and the greater of two entries is the one that says more.
const EXACT: u32 = 1 << 31;

/// A place on the water, as far as straight lines are concerned.
#[derive(Clone, Copy)]
pub(crate) struct Anchor {
    pub point: Geocentric,
    /// Metres within which all water is open.
    pub open_radius: f64,
}

/// Gives the distance by sea between two places, or a lower bound of at least the given limit.
type Measure<'a> = &'a (dyn Fn(usize, usize, u32) -> SeaDistance + Sync);

/// Centimetres between places.
pub(crate) struct Distances<'a> {
    measure: Measure<'a>,
    /// Each place's point and the centimetres of open water round it, packed for the hot loops.
    points: Vec<(Geocentric, u32)>,
    table: Vec<AtomicU32>,
    /// Without a table: what is known, at the lower-numbered place.
    rows: Vec<Mutex<FxHashMap<u32, u32>>>,
}

impl<'a> Distances<'a> {
    pub fn new(anchors: &[Anchor], measure: Measure<'a>) -> Self {
        let points = anchors
            .iter()
            .map(|anchor| (anchor.point, (100.0 * anchor.open_radius) as u32))
            .collect();
        let count = anchors.len();
        let mut distances = Self {
            measure,
            points,
            table: Vec::new(),
            rows: Vec::new(),
        };
        if count <= DENSE {
            let pairs = (0..count).flat_map(|a| (0..count).map(move |b| (a, b)));
            distances.table = pairs
                .map(|(a, b)| AtomicU32::new(distances.direct(a, b)))
                .collect();
        } else {
            distances.rows.resize_with(count, Mutex::default);
        }
        distances
    }

    pub fn miles(&self, a: usize, b: usize) -> f64 {
        self.cost(a, b) as f64 / CENTIMETRES_PER_MILE
    }

    /// The straight distance, which is exact if the open water round the two places overlaps.
    #[inline]
    fn direct(&self, a: usize, b: usize) -> u32 {
        let ((from, open_a), (to, open_b)) = (self.points[a], self.points[b]);
        let direct = from.centimetres_to(to).min(EXACT - 1);
        if direct < open_a.saturating_add(open_b) || a == b {
            direct | EXACT
        } else {
            direct
        }
    }

    /// The entry for a pair that can be had at once.
    #[inline(always)]
    fn known(&self, a: usize, b: usize) -> u32 {
        match self.table.get(a * self.len() + b) {
            Some(entry) => entry.load(Relaxed),
            None => self.direct(a, b),
        }
    }

    fn row(&self, place: usize) -> Option<MutexGuard<'_, FxHashMap<u32, u32>>> {
        let row = self.rows.get(place)?;
        Some(row.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// A distance of over 21,000 km, which an entry cannot hold.
    #[cold]
    fn beyond_the_table(&self, a: usize, b: usize) -> Cost {
        (self.measure)(a.min(b), a.max(b), u32::MAX)
            .exact()
            .unwrap_or(u32::MAX)
            .into()
    }

    /// The entry for a pair: exact, or a bound of at least `limit`.
    #[cold]
    fn work_out(&self, a: usize, b: usize, limit: u32) -> u32 {
        let (a, b) = (a.min(b), a.max(b));
        let known = self.row(a).and_then(|row| row.get(&(b as u32)).copied());
        if let Some(known) = known.filter(|&known| known >= limit) {
            return known;
        }
        let entry = match (self.measure)(a, b, limit) {
            SeaDistance::Exactly(distance) => distance.min(EXACT - 1) | EXACT,
            // It is too long for an entry, or there is no way at all.
            SeaDistance::AtLeast(bound) if bound >= EXACT - 1 => u32::MAX,
            SeaDistance::AtLeast(bound) => bound,
        };
        if let Some(mut row) = self.row(a) {
            row.insert(b as u32, entry);
        } else {
            self.table[a * self.len() + b].fetch_max(entry, Relaxed);
            self.table[b * self.len() + a].fetch_max(entry, Relaxed);
        }
        entry
    }
}

impl Costs for Distances<'_> {
    fn len(&self) -> usize {
        self.points.len()
    }

    #[inline]
    fn cost(&self, a: usize, b: usize) -> Cost {
        let mut entry = self.known(a, b);
        if entry < EXACT {
            entry = self.work_out(a, b, EXACT);
        }
        if entry == u32::MAX {
            return self.beyond_the_table(a, b);
        }
        (entry & !EXACT).into()
    }

    #[inline]
    fn floor(&self, a: usize, b: usize) -> Cost {
        self.points[a].0.centimetres_to(self.points[b].0).into()
    }

    #[inline]
    fn below(&self, a: usize, b: usize, limit: Cost) -> Option<Cost> {
        let mut entry = self.known(a, b);
        if entry < EXACT && Cost::from(entry) < limit {
            entry = self.work_out(a, b, limit.min(EXACT.into()) as u32);
        }
        if entry == u32::MAX {
            return Some(self.beyond_the_table(a, b)).filter(|&distance| distance < limit);
        }
        Some(Cost::from(entry & !EXACT)).filter(|&distance| distance < limit)
    }

    fn point(&self, place: usize) -> Option<[f64; 3]> {
        let (Geocentric(metres), _) = self.points[place];
        Some(metres.map(|metres| 100.0 * metres))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Seed;

    #[test]
    fn answers_do_not_depend_on_the_order_of_asking() {
        // With a table and without one.
        for count in [12, DENSE + 1] {
            let stream = &mut Seed(1).stream();
            let anywhere = |_| Geocentric::at((stream.unit() / 10.0, stream.unit() / 10.0).into());
            let points: Vec<_> = (0..count).map(anywhere).collect();
            let by_sea =
                |a: usize, b: usize| points[a].centimetres_to(points[b]) * (2 + (a * b) as u32 % 3);
            let measure = |a, b, limit| match by_sea(a, b) {
                distance if distance < limit => SeaDistance::Exactly(distance),
                _ => SeaDistance::AtLeast(limit),
            };
            let anchors: Vec<_> = points
                .iter()
                .map(|&point| Anchor {
                    point,
                    open_radius: 0.0,
                })
                .collect();
            let distances = Distances::new(&anchors, &measure);
            for _ in 0..2000 {
                let (a, b, limit) = (
                    stream.below(12),
                    stream.below(12),
                    stream.below(4_000_000) as Cost,
                );
                let expected = Some(Cost::from(by_sea(a, b))).filter(|&cost| cost < limit);
                assert_eq!(distances.below(a, b, limit), expected);
            }
        }
    }
}
