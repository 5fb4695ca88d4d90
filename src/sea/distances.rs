//! Sailing distances as costs for the optimiser, worked out only when they matter.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use rustc_hash::FxHashMap;

use super::{Berth, Sea, sight::centimetres};
use crate::{
    geodesy::{Geocentric, NAUTICAL_MILE},
    tour::{Cost, Costs},
};

pub(crate) const CENTIMETRES_PER_MILE: f64 = 100.0 * NAUTICAL_MILE;
/// Up to this many berths, a table of all pairs is small enough to be quick.
const DENSE: usize = 1500;
/// Marks an entry as a distance rather than a lower bound.
const EXACT: u32 = 1 << 31;

/// Centimetres between berths.
pub(crate) struct Distances<'a> {
    sea: &'a Sea,
    berths: Vec<&'a Berth>,
    /// Each berth's point and the centimetres of open water round it, packed for the hot loops.
    points: Vec<(Geocentric, u32)>,
    table: Vec<AtomicU32>,
    /// Without a table: what is known, at the lower-numbered berth.
    rows: Vec<Mutex<FxHashMap<u32, u32>>>,
}

impl<'a> Distances<'a> {
    pub fn new(sea: &'a Sea, berths: Vec<&'a Berth>) -> Self {
        let points = berths
            .iter()
            .map(|berth| (berth.point, (100.0 * berth.open) as u32))
            .collect();
        let count = berths.len();
        let mut distances = Self {
            sea,
            berths,
            points,
            table: Vec::new(),
            rows: Vec::new(),
        };
        if count <= DENSE {
            distances.table = (0..count)
                .flat_map(|a| (0..count).map(move |b| (a, b)))
                .map(|(a, b)| AtomicU32::new(distances.direct(a, b)))
                .collect();
        } else {
            distances.rows.resize_with(count, Mutex::default);
        }
        distances
    }

    /// The straight distance, which is exact if the open water round the two berths overlaps.
    #[inline]
    fn direct(&self, a: usize, b: usize) -> u32 {
        let ((from, open_a), (to, open_b)) = (self.points[a], self.points[b]);
        let direct = centimetres(from, to).min(EXACT - 1);
        if direct < open_a.saturating_add(open_b) || a == b {
            direct | EXACT
        } else {
            direct
        }
    }

    /// The entry for a pair: exact, or a bound of at least `limit`.
    #[cold]
    fn work_out(&self, a: usize, b: usize, limit: u32) -> u32 {
        let (a, b) = (a.min(b), a.max(b));
        let row = || {
            self.rows
                .get(a)
                .map(|row| row.lock().unwrap_or_else(PoisonError::into_inner))
        };
        if let Some(known) = row()
            .and_then(|row| row.get(&(b as u32)).copied())
            .filter(|&known| known >= limit)
        {
            return known;
        }
        let entry = match self.sea.distance(self.berths[a], self.berths[b], limit) {
            Ok(distance) => distance.min(EXACT - 1) | EXACT,
            Err(bound) if bound >= EXACT - 1 => u32::MAX,
            Err(bound) => bound,
        };
        match row() {
            Some(mut row) => _ = row.insert(b as u32, entry),
            None => [(a, b), (b, a)]
                .into_iter()
                .for_each(|(a, b)| _ = self.table[a * self.len() + b].fetch_max(entry, Relaxed)),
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
        self.below(a, b, Cost::MAX).unwrap_or(EXACT.into())
    }

    #[inline]
    fn floor(&self, a: usize, b: usize) -> Cost {
        centimetres(self.points[a].0, self.points[b].0).into()
    }

    #[inline]
    fn below(&self, a: usize, b: usize, limit: Cost) -> Option<Cost> {
        let mut entry = self
            .table
            .get(a * self.len() + b)
            .map_or_else(|| self.direct(a, b), |entry| entry.load(Relaxed));
        if entry < EXACT && Cost::from(entry) < limit {
            entry = self.work_out(a, b, limit.min(EXACT.into()) as u32);
        }
        Some(Cost::from(entry & !EXACT)).filter(|&distance| distance < limit)
    }

    fn point(&self, berth: usize) -> Option<[f64; 3]> {
        Some(self.points[berth].0.0.map(|metres| 100.0 * metres))
    }
}
