//! The local pivotal method (LPM2 of Grafström, Lundström and Schelin, 2012).
//!
//! Many points start with the same chance. Neighbours then compete for their joint chance until
//! each has all or none. Every contest is fair, so each point keeps its inclusion probability,
//! while two near points seldom both win.
//!
//! With an R-tree of the undecided ones, p points take O(p log p).

use geo::Coord;
use rstar::{RTree, primitives::GeomWithData};

use crate::base::random::Stream;

/// How many of its nearest points may stand in for a winner that breaks `--min-distance`.
const STAND_INS: usize = 60;

pub(super) struct Spread {
    points: Vec<Coord>,
    index: RTree<GeomWithData<Coord, usize>>,
    winners: Vec<usize>,
}

impl Spread {
    /// Chooses `count` of some points, which come in random order.
    pub fn new(points: Vec<Coord>, count: usize, stream: &mut Stream) -> Self {
        let entry = |i: usize| GeomWithData::new(points[i], i);
        let index = RTree::bulk_load((0..points.len()).map(entry).collect());
        let mut undecided = index.clone();
        // Chances are whole parts of a certainty, so that exactly `count` win.
        let certain = points.len();
        let mut chances = vec![count; points.len()];
        let is_open = |chance: usize| 0 < chance && chance < certain;
        let mut waiting: Vec<_> = (0..points.len()).collect();
        while !waiting.is_empty() {
            let place = stream.below(waiting.len());
            let a = waiting[place];
            let rival = || {
                let nearest = undecided.nearest_neighbor_iter(points[a]);
                nearest.map(|entry| entry.data).find(|&b| b != a)
            };
            let Some(b) = is_open(chances[a]).then(rival).flatten() else {
                waiting.swap_remove(place);
                continue;
            };
            let joint = chances[a] + chances[b];
            let (more, less) = (joint.min(certain), joint.saturating_sub(certain));
            let a_wins = stream.below(more - less) < chances[a] - less;
            (chances[a], chances[b]) = if a_wins { (more, less) } else { (less, more) };
            for decided in [a, b].into_iter().filter(|&i| !is_open(chances[i])) {
                undecided.remove(&entry(decided));
            }
        }
        let winners = (0..points.len()).filter(|&i| chances[i] > 0).collect();
        Self {
            points,
            index,
            winners,
        }
    }

    /// The winners come in random order, as the points did.
    pub fn next_winner(&mut self) -> Option<usize> {
        self.winners.pop()
    }

    /// A winner and then its stand-ins, nearest first.
    pub fn around(&self, winner: usize) -> impl Iterator<Item = usize> {
        let nearest = self
            .index
            .nearest_neighbor_iter(self.points[winner])
            .map(|entry| entry.data);
        [winner]
            .into_iter()
            .chain(nearest.filter(move |&other| other != winner))
            .take(STAND_INS)
    }
}
