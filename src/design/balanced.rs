//! The local pivotal method (LPM2 of Grafström, Lundström and Schelin, 2012).
//!
//! Many uniform candidates start with the same chance. Neighbours then compete for their
//! joint chance until each has all or none. Every contest is fair, so the inclusion density
//! stays uniform, while two near candidates seldom both win.
//!
//! With an R-tree of the undecided candidates, n stations take O(n log n).

use geo::Coord;
use rstar::{RTree, primitives::GeomWithData};

use super::frame::Pool;
use crate::base::random::Stream;

const CANDIDATES_PER_STATION: usize = 20;
/// How many of its nearest candidates may stand in for a winner that breaks `--min-distance`.
const STAND_INS: usize = 3 * CANDIDATES_PER_STATION;

pub(super) struct Spread {
    /// Each candidate's stratum and point.
    candidates: Vec<(usize, Coord)>,
    index: RTree<GeomWithData<Coord, usize>>,
    winners: Vec<usize>,
}

impl Spread {
    pub fn new(pool: &Pool, count: usize, stream: &mut Stream) -> Self {
        let candidates: Vec<_> = (0..count * CANDIDATES_PER_STATION)
            .map(|_| pool.draw(stream))
            .collect();
        let entry = |i: usize| GeomWithData::new(candidates[i].1, i);
        let index = RTree::bulk_load((0..candidates.len()).map(entry).collect());
        let mut undecided = index.clone();
        // Chances in whole parts of a certainty, so that exactly `count` win.
        let mut chances = vec![1; candidates.len()];
        let is_open = |chance: usize| !chance.is_multiple_of(CANDIDATES_PER_STATION);
        let mut waiting: Vec<_> = (0..candidates.len()).collect();
        while !waiting.is_empty() {
            let place = stream.below(waiting.len());
            let a = waiting[place];
            let rival = || {
                undecided
                    .nearest_neighbor_iter(candidates[a].1)
                    .map(|entry| entry.data)
                    .find(|&b| b != a)
            };
            let Some(b) = is_open(chances[a]).then(rival).flatten() else {
                waiting.swap_remove(place);
                continue;
            };
            let joint = chances[a] + chances[b];
            let (more, less) = (
                joint.min(CANDIDATES_PER_STATION),
                joint.saturating_sub(CANDIDATES_PER_STATION),
            );
            (chances[a], chances[b]) = if stream.below(more - less) < chances[a] - less {
                (more, less)
            } else {
                (less, more)
            };
            [a, b]
                .into_iter()
                .filter(|&i| !is_open(chances[i]))
                .for_each(|i| _ = undecided.remove(&entry(i)));
        }
        // The candidates were drawn independently, so this order is random.
        let winners = (0..candidates.len()).filter(|&i| chances[i] > 0).collect();
        Self {
            candidates,
            index,
            winners,
        }
    }

    /// The next winner, and then its stand-ins, nearest first.
    pub fn next(&mut self) -> impl Iterator<Item = (usize, Coord)> {
        let Self {
            candidates,
            index,
            winners,
        } = self;
        let around = winners
            .pop()
            .map(|winner| index.nearest_neighbor_iter(candidates[winner].1));
        around
            .into_iter()
            .flatten()
            .take(STAND_INS)
            .map(|entry| candidates[entry.data])
    }
}
