//! Draws the line that a vessel sails along a way, in mid-channel where the water is narrow.
//!
//! 1. The edges that the way crosses are shortened at their banks, and a funnel pulls it taut
//!    through what is left (Lee and Preparata, 1984).
//! 2. Turns that give it no more sea room are dropped.
//! 3. Where it first reaches open water from a point inshore, the corner is cut.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Sea, faces::Water};
use crate::geodesy::{Geocentric, arcs::side};

/// The share of a sound's width that the line keeps from either bank.
const OFF_BANK: f64 = 0.4;
/// The share of its sea room that must be left when a corner is cut, and when a turn is dropped.
const ROOM_AT_CORNER: f64 = 0.98;
const ROOM_AT_TURN: f64 = 0.9;

/// One thing that a way passes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Mark {
    /// It meets this edge or its twin, anywhere.
    Cross(u32),
    /// It comes to this point through restricted water.
    Turn(Geocentric),
    /// It comes straight to this point across open water.
    Open(Geocentric),
}

/// A point of a line, and whether the line comes to it through restricted water.
#[derive(Debug, Clone, Copy)]
pub(super) struct Turn {
    pub at: Geocentric,
    pub is_restricted: bool,
}

/// The turns that have been found for stretches of restricted water, by the bits of their two ends
/// and the edges between. Many ways share one sound.
#[derive(Default)]
pub(super) struct Channels(Mutex<FxHashMap<Stretch, Arc<[Geocentric]>>>);

type Stretch = ([[u64; 3]; 2], Vec<u32>);

/// The length of a line.
pub(super) fn metres(line: &[Turn]) -> f64 {
    line.array_windows()
        .map(|[a, b]| a.at.metres_to(b.at))
        .sum()
}

impl Sea {
    /// The line from a point along some marks, the last of which is its end.
    pub(super) fn draw(&self, start: Geocentric, marks: &[Mark]) -> Vec<Turn> {
        let mut line = vec![Turn {
            at: start,
            is_restricted: false,
        }];
        let mut met = Vec::new();
        for &mark in marks {
            match mark {
                Mark::Cross(edge) => met.push(edge),
                Mark::Open(at) => line.push(Turn {
                    at,
                    is_restricted: false,
                }),
                Mark::Turn(to) => {
                    let turns =
                        self.channel([line[line.len() - 1].at, to], std::mem::take(&mut met));
                    line.extend(turns.iter().map(|&at| Turn {
                        at,
                        is_restricted: true,
                    }));
                }
            }
        }
        line.dedup_by(|a, b| a.at.metres_to(b.at) < 1e-3);
        self.cut_corners(&mut line);
        line
    }

    /// The turns and the end of the line between two points that meets some edges.
    fn channel(&self, ends: [Geocentric; 2], met: Vec<u32>) -> Arc<[Geocentric]> {
        let known = || {
            self.channels
                .0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let key = (ends.map(|end| end.0.map(f64::to_bits)), met);
        if let Some(turns) = known().get(&key) {
            return turns.clone();
        }
        let windows: Vec<_> = self
            .crossed(ends, &key.1)
            .into_iter()
            .map(|edge| self.window(edge, ends))
            .collect();
        let turns: Arc<[_]> = self.with_fewer_turns(ends[0], taut(ends, &windows)).into();
        known().insert(key, turns.clone());
        turns
    }

    /// Of the edges that a way meets, those that it must cross, each as the twin that it leaves by.
    /// To go out and come back the same way is to cross nothing.
    fn crossed(&self, [from, to]: [Geocentric; 2], met: &[u32]) -> Vec<u32> {
        let mesh = &self.mesh;
        let Some(&first) = met.first() else {
            return Vec::new();
        };
        let mut face = if mesh.side(first, from) > 0.0 {
            first
        } else {
            mesh.twin(first)
        } / 3;
        let (mut crossed, mut last) = (Vec::new(), first);
        let cross = |crossed: &mut Vec<u32>, edge: u32| {
            if crossed.pop_if(|last| *last == mesh.twin(edge)).is_none() {
                crossed.push(edge);
            }
            mesh.twin(edge) / 3
        };
        for run in met.chunk_by(|&a, &b| a == b || a == mesh.twin(b)) {
            let twins = [run[0], mesh.twin(run[0])];
            if twins.iter().all(|edge| edge / 3 != face) {
                face = cross(&mut crossed, mesh.twin(last));
            }
            last = twins[usize::from(twins[1] / 3 == face)];
            face = cross(&mut crossed, last);
        }
        if mesh.side(last, to) > 0.0 {
            cross(&mut crossed, mesh.twin(last));
        }
        crossed
    }

    /// The right and left end of the part of an edge that the line between two `ends` may cross.
    fn window(&self, edge: u32, ends: [Geocentric; 2]) -> [Geocentric; 2] {
        let mesh = &self.mesh;
        let [right, left] = mesh.ends(edge);
        let (width, is_shoal) = (right.metres_to(left), mesh.water(edge / 3) == Water::Shoal);
        let shares = mesh.vertices(edge).map(|vertex| {
            let is_bank =
                mesh.touches(vertex, Water::Closed) || (!is_shoal && mesh.is_on_bank(vertex));
            // It need not stand farther off than where it starts or ends.
            let nearest = ends.map(|end| 0.9 * end.metres_to(mesh.point(vertex)));
            let room = if is_bank { self.wanted_room() } else { 0.05 };
            (room.min(nearest[0]).min(nearest[1]) / width).min(OFF_BANK)
        });
        [right.toward(left, shares[0]), left.toward(right, shares[1])]
    }

    /// Whether a straight step keeps so much of the sea room of two that it would replace, and
    /// crosses no more shoal.
    fn is_as_safe(&self, step: [Geocentric; 2], others: [[Geocentric; 2]; 2], share: f64) -> bool {
        let mesh = &self.mesh;
        let room =
            |[from, to]: [Geocentric; 2], limit| mesh.sea_room(mesh.spot_at(from), to, limit);
        let shoal =
            |[from, to]: [Geocentric; 2]| mesh.metres_in(mesh.spot_at(from), to, Water::Shoal);
        let wanted = share * room(others[1], room(others[0], self.wanted_room()));
        wanted > 0.0
            && room(step, wanted) >= wanted
            && (!self.has_shoals || shoal(step) <= shoal(others[0]) + shoal(others[1]))
    }

    /// Moves the turns at which the line leaves and regains restricted water at its ends, so that it
    /// slants out from the coast.
    fn cut_corners(&self, line: &mut Vec<Turn>) {
        let is_open = |turn: &Turn| !turn.is_restricted;
        let Some((first, last)) = line[1..]
            .iter()
            .position(is_open)
            .zip(line.iter().rposition(is_open))
        else {
            return;
        };
        let way_out = (first > 0).then(|| [first - 1, first, first + 1]);
        let way_in = (last + 1 < line.len()).then(|| [last + 1, last, last - 1]);
        for [inner, turn, outer] in way_out.into_iter().chain(way_in) {
            let (inner, outer) = (line[inner].at, line[outer].at);
            let at = line[turn].at;
            let share = (2.0 * at.metres_to(inner) / at.metres_to(outer)).min(1.0);
            let tried = [share, share / 3.0].map(|share| at.toward(outer, share));
            let is_safe = |&moved: &Geocentric| {
                self.is_as_safe([inner, moved], [[inner, at], [at, at]], ROOM_AT_CORNER)
            };
            line[turn].at = tried.into_iter().find(is_safe).unwrap_or(at);
        }
        line.dedup_by(|a, b| a.at.metres_to(b.at) < 1e-3);
    }

    fn with_fewer_turns(&self, start: Geocentric, turns: Vec<Geocentric>) -> Vec<Geocentric> {
        let mut kept = vec![start];
        // After one is dropped the next must cost less, or a long bend would lose all its room.
        let mut has_dropped = false;
        for next in turns {
            if let [.., before, turn] = kept[..] {
                let share = if has_dropped {
                    ROOM_AT_CORNER
                } else {
                    ROOM_AT_TURN
                };
                has_dropped = turn.metres_off(before, next) < self.wanted_room()
                    && self.is_as_safe([before, next], [[before, turn], [turn, next]], share);
                kept.truncate(kept.len() - usize::from(has_dropped));
            }
            kept.push(next);
        }
        kept.split_off(1)
    }
}

/// The turns and the end of the shortest line through some windows, in order.
fn taut([from, to]: [Geocentric; 2], windows: &[[Geocentric; 2]]) -> Vec<Geocentric> {
    let (mut line, mut apex, mut next) = (Vec::new(), from, 0);
    // The funnel's right and left side, each with the window that it ends at.
    let mut sides = [(from, 0); 2];
    while next <= windows.len() {
        let [right, left] = windows.get(next).copied().unwrap_or([to; 2]);
        for (own, end, inward) in [(0, right, 1.0), (1, left, -1.0)] {
            let (so_far, other) = (sides[own].0, sides[1 - own]);
            if inward * side(apex, so_far, end) < 0.0 {
                continue;
            } else if so_far == apex || other.0 == apex || inward * side(apex, other.0, end) <= 0.0
            {
                sides[own] = (end, next);
            } else {
                line.push(other.0);
                (apex, sides, next) = (other.0, [other; 2], other.1);
                break;
            }
        }
        next += 1;
    }
    line.push(to);
    line
}
