//! Chooses which transects to keep when time is short.
//!
//! Those that are kept share the area of all by their own areas. That is unbiased only if each set is chosen
//! with a chance in proportion to its area (Lahiri, 1951). With equal chances, a short line at a tip gets too
//! much whenever it is kept.

use std::collections::BTreeMap;

use crate::{
    base::random::Stream,
    design::weigh,
    model::{ItemId, Survey},
};

/// What is left to sail of a transect.
#[derive(Default)]
struct Transect {
    pieces: Vec<ItemId>,
    area_nm2: f64,
}

/// The transects that may be left out: for each stratum or for all as one, in their order along the axis.
pub(crate) struct LineThinning(Vec<Vec<Transect>>);

impl LineThinning {
    pub fn new(survey: &Survey, pieces: &[ItemId]) -> Self {
        let weights = weigh(survey).of_items;
        let mut pools = BTreeMap::<_, BTreeMap<_, Transect>>::new();
        for piece in pieces.iter().map(|&id| &survey[id]) {
            let name = piece.transect.as_deref().unwrap_or_default();
            let pool = pools
                .entry(piece.stratum.as_ref().filter(|_| !survey.is_unstratified))
                .or_default();
            let transect = pool.entry((name.len(), name)).or_default();
            transect.pieces.push(piece.id);
            transect.area_nm2 += weights[piece.id - 1].unwrap_or(0.0);
        }
        Self(
            pools
                .into_values()
                .map(|pool| pool.into_values().collect())
                .collect(),
        )
    }

    /// The fewest that may be kept, which is one of each stratum, and all that there are.
    pub fn counts(&self) -> std::ops::RangeInclusive<usize> {
        self.0.len()..=self.0.iter().map(Vec::len).sum()
    }

    /// The stratum of each transect to keep, in an order such that any first few thin all strata in proportion.
    fn turns(&self) -> Vec<usize> {
        let claims = self.0.iter().enumerate().flat_map(|(pool, all)| {
            (0..all.len()).map(move |kept| (kept as f64 / all.len() as f64, pool))
        });
        let mut claims: Vec<_> = claims.collect();
        claims.sort_by(|a, b| a.0.total_cmp(&b.0));
        claims.into_iter().map(|(_, pool)| pool).collect()
    }

    /// The pieces of so many transects, evenly spread in each stratum. They come in an order such that the last may
    /// go too, one after another, for as long as the rest does not fit: the estimate stays unbiased at each step,
    /// and so also at the step where that stops.
    pub fn keep(&self, count: usize, stream: &mut Stream) -> Vec<Vec<ItemId>> {
        let mut turns = self.turns();
        turns.truncate(count);
        let mut kept = Vec::new();
        for (pool, all) in self.0.iter().enumerate() {
            let count = turns.iter().filter(|&&turn| turn == pool).count();
            kept.push(in_order_of_leaving(evenly(all, count, stream), stream));
        }
        let next = |pool: usize| Some(kept[pool].pop()?.pieces.clone());
        turns.into_iter().filter_map(next).collect()
    }
}

/// The index of one of some sizes, with a chance in proportion to it.
fn by_size(sizes: impl Iterator<Item = f64> + Clone, stream: &mut Stream) -> usize {
    let mut left = stream.unit() * sizes.clone().sum::<f64>();
    let last = sizes.clone().count() - 1;
    let mut sizes = sizes;
    let found = sizes.position(|size| {
        left -= size;
        left < 0.0
    });
    found.unwrap_or(last)
}

/// So many of some transects, at even steps round a circle. To start from one that is chosen by its area gives
/// each such set a chance in proportion to its own.
fn evenly<'a>(all: &'a [Transect], count: usize, stream: &mut Stream) -> Vec<&'a Transect> {
    let first = by_size(all.iter().map(|transect| transect.area_nm2), stream);
    let offset = stream.below(count.max(1));
    let is_kept = |index: usize| ((index + all.len() - first) * count + offset) % all.len() < count;
    (0..all.len())
        .filter(|&index| is_kept(index))
        .map(|index| &all[index])
        .collect()
}

/// Each goes with a chance in proportion to the area of the others that are left (Midzuno, 1951).
fn in_order_of_leaving<'a>(mut left: Vec<&'a Transect>, stream: &mut Stream) -> Vec<&'a Transect> {
    let mut order = Vec::new();
    while !left.is_empty() {
        let area: f64 = left.iter().map(|transect| transect.area_nm2).sum();
        order.push(left.remove(by_size(
            left.iter().map(|transect| area - transect.area_nm2),
            stream,
        )));
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Seed;

    /// Whatever is kept and however many more then go, each transect stands for its own area on average.
    #[test]
    fn each_transect_keeps_its_area_on_average() {
        const DRAWS: u64 = 20_000;
        let areas = [90.0, 80.0, 65.0, 50.0, 30.0, 12.0, 2.0];
        let all = (0..).zip(areas).map(|(id, area_nm2)| Transect {
            pieces: vec![id],
            area_nm2,
        });
        let (thinning, whole) = (LineThinning(vec![all.collect()]), areas.iter().sum::<f64>());
        for (count, sailed) in [(4, 4), (3, 3), (6, 4), (5, 2)] {
            let mut means = [0.0; 7];
            for seed in 0..DRAWS {
                let kept = thinning.keep(count, &mut Seed(seed).stream()).concat();
                assert_eq!(kept.len(), count);
                let area: f64 = kept[..sailed].iter().map(|&id| areas[id]).sum();
                kept[..sailed]
                    .iter()
                    .for_each(|&id| means[id] += whole / area / DRAWS as f64);
            }
            assert!(
                means.iter().all(|mean| (mean - 1.0).abs() < 0.06),
                "{count}, {sailed}: {means:?}"
            );
        }
    }
}
