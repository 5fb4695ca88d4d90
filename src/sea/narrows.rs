//! Ways through water that is narrower than the clearance, or shoal: as little of it as may be, in
//! mid-channel.
//!
//! Dijkstra's search spreads from edge to edge of the mesh, and charges more for a tight gap. It
//! stops soon after it reaches the main region, so it costs O(m log m) in the m faces nearer than
//! that. The zigzag through the edges is then straightened, and its turns moved away from the
//! shore.

use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc};

use geo::Coord;
use rustc_hash::FxHashSet;

use super::{
    Sea,
    mesh::{Spot, Water, edges},
    paths::Viewpoint,
};
use crate::geodesy::{Gnomonic, nearest_fraction, norm, offset};

/// A second way out may take this many times the narrow water of the first, so that
/// a port in a sound can be left by either end.
const SECOND_WAY_FACTOR: f64 = 2.5;
/// The same where it may be shoal, which is worse than narrow.
const SECOND_WAY_FACTOR_IF_SHOAL: f64 = 1.1;
/// Metres from land that a way through a shoal tries to keep, if the clearance is less.
const ROOM_IN_SHOALS: f64 = 50.0;
/// The miles of open water that a mile more of narrow water must save to be worth a second way.
const NARROW_MILE_WORTH: f64 = 3.0;
const WAYS_PER_REGION: usize = 4;

/// A line through water, with its length.
#[derive(Clone, Default)]
pub(super) struct Channel {
    pub line: Vec<Coord>,
    pub centimetres: u32,
    /// Whether it really comes nearer to land than the clearance.
    pub narrow: bool,
}

/// A way into a region, from another region or from a point in narrow water.
pub(super) struct Approach {
    /// Where it leaves the first region.
    pub from: Option<Viewpoint>,
    pub channel: Channel,
    pub to: Viewpoint,
}

/// One crossing of an edge of the mesh, and the step before it.
#[derive(Clone, Copy)]
struct Step {
    /// On an edge of the face that is being entered.
    at: Coord,
    face: u32,
    before: Option<usize>,
    /// The region's face that this step leaves, if it is the first in a stretch of narrow water.
    leaving: Option<u32>,
}

/// Dijkstra's search from edge to edge.
struct Exploration<'a> {
    sea: &'a Sea,
    steps: Vec<Step>,
    frontier: BinaryHeap<Reverse<(u64, usize, u32)>>,
    crossed: FxHashSet<u32>,
}

impl<'a> Exploration<'a> {
    fn new(sea: &'a Sea) -> Self {
        Self {
            sea,
            steps: Vec::new(),
            frontier: BinaryHeap::new(),
            crossed: FxHashSet::default(),
        }
    }

    fn from_spot(sea: &'a Sea, spot: Spot) -> Self {
        let mut exploration = Self::new(sea);
        exploration.steps.push(Step {
            at: spot.at,
            face: spot.face,
            before: None,
            leaving: None,
        });
        exploration.spread(0, 0.0);
        exploration
    }

    fn push(&mut self, edge: u32, cost: f64, step: impl FnOnce(u32) -> Step) {
        let mesh = &self.sea.mesh;
        if let Some(twin) = mesh.twin(edge).filter(|&twin| {
            mesh.water(twin / 3) != Water::Closed && !self.crossed.contains(&edge.min(twin))
        }) {
            self.frontier
                .push(Reverse((cost.to_bits(), self.steps.len(), edge.min(twin))));
            self.steps.push(step(twin / 3));
        }
    }

    /// Goes on from a step through the edges of its face.
    fn spread(&mut self, index: usize, cost: f64) {
        let Step { at: here, face, .. } = self.steps[index];
        for edge in edges(face) {
            let (a, b) = self.sea.mesh.ends(edge);
            // The middle of a short edge; of a long one, the nearest point that keeps off both
            // ends.
            let (width, clearance) = (norm(b - a), self.sea.wanted_room().max(1.0));
            let end = (clearance / width).min(0.5);
            let at = a + (b - a) * nearest_fraction(here, a, b).clamp(end, 1.0 - end);
            // A gap of under a quarter of the clearance costs up to four times its length.
            let tightness = (0.25 * clearance / width).clamp(1.0, 4.0);
            self.push(edge, cost + norm(at - here) * tightness, |face| Step {
                at,
                face,
                before: Some(index),
                leaving: None,
            });
        }
    }

    /// Goes on from all round a region, whose open water counts for little.
    fn leave(&mut self, region: u32, before: Option<usize>, cost: f64) {
        for &edge in &self.sea.regions[region as usize].edges {
            let (a, b) = self.sea.mesh.ends(edge);
            let at = (a + b) / 2.0;
            let crossing = before.map_or(0.0, |index| 0.05 * norm(at - self.steps[index].at));
            self.push(edge, cost + crossing, |face| Step {
                at,
                face,
                before,
                leaving: Some(edge / 3),
            });
        }
    }

    fn pop(&mut self) -> Option<(usize, f64)> {
        loop {
            let Reverse((bits, index, edge)) = self.frontier.pop()?;
            if self.crossed.insert(edge) {
                return Some((index, f64::from_bits(bits)));
            }
        }
    }

    fn spot(&self, step: &Step, face: u32) -> Spot {
        self.sea.mesh.spot(step.at, face, 1e-3)
    }

    /// The line up to a step, and the spot at which it left its first region.
    fn channel(&self, last: usize, end: Option<Spot>) -> Option<(Option<Spot>, Channel)> {
        let mut steps: Vec<_> = std::iter::successors(Some(self.steps[last]), |step| {
            Some(self.steps[step.before?])
        })
        .collect();
        steps.reverse();
        let sea = self.sea;
        let mut channel = Channel::default();
        let mut arrival: Option<Spot> = None;
        let mut stretches = steps.chunk_by(|_, next| next.leaving.is_none()).peekable();
        while let Some(stretch) = stretches.next() {
            let mut spots: Vec<_> = stretch
                .iter()
                .map(|step| self.spot(step, step.leaving.unwrap_or(step.face)))
                .collect();
            spots.extend(end.filter(|_| stretches.peek().is_none()));
            if let Some(arrival) = arrival {
                channel
                    .line
                    .extend(sea.open_path(&sea.viewpoint(arrival)?, &sea.viewpoint(spots[0])?)?);
            }
            sea.straighten(&spots, &mut channel);
            arrival = spots.last().copied();
        }
        channel.line.dedup();
        let lift = |at| sea.plane().lift(at);
        channel.centimetres = channel.line.windows(2).fold(0, |sum, pair| {
            lift(pair[0])
                .centimetres_to(lift(pair[1]))
                .saturating_add(sum)
        });
        Some((
            steps[0].leaving.map(|face| self.spot(&steps[0], face)),
            channel,
        ))
    }

    /// The ways to the main region and to the other regions that are as near.
    fn approaches(mut self, own_region: Option<u32>) -> Vec<Arc<Approach>> {
        let sea = self.sea;
        let mut ways: Vec<(f64, Arc<Approach>)> = Vec::new();
        let mut considered: Vec<(u32, Coord)> = Vec::new();
        let mut limit = if sea.main_region.is_some() {
            f64::INFINITY
        } else {
            0.0
        };
        while let Some((index, cost)) = self.pop().filter(|&(_, cost)| cost < limit) {
            let step = self.steps[index];
            let Some(region) = sea.mesh.region(step.face) else {
                self.spread(index, cost);
                continue;
            };
            if Some(region) == own_region
                || considered.iter().any(|&(other, at)| {
                    other == region && norm(at - step.at) < 1.9 * sea.wanted_room()
                })
            {
                continue;
            }
            considered.push((region, step.at));
            let Some(to) = sea.viewpoint(self.spot(&step, step.face)) else {
                continue;
            };
            let rivals: Vec<_> = ways
                .iter()
                .filter(|(_, way)| way.to.region == region)
                .collect();
            // A second way into a region must save more open water than its extra narrow water is
            // worth.
            let beaten = |(sooner, way): &&(f64, Arc<Approach>)| {
                let worth =
                    (100.0 * (NARROW_MILE_WORTH * (cost - sooner) + 4.0 * sea.clearance)) as u32;
                sea.open_distance(&way.to, &to, worth)
                    .exact()
                    .is_some_and(|distance| distance < worth)
            };
            if rivals.len() == WAYS_PER_REGION || rivals.iter().any(beaten) {
                continue;
            }
            if Some(region) == sea.main_region {
                let factor = if sea.has_shoals {
                    SECOND_WAY_FACTOR_IF_SHOAL
                } else {
                    SECOND_WAY_FACTOR
                };
                limit = limit.min(factor * cost + sea.clearance);
            } else if rivals.is_empty() {
                self.leave(region, Some(index), cost);
            }
            let way = |(from, channel): (Option<Spot>, _)| Approach {
                from: from.and_then(|spot| sea.viewpoint(spot)),
                channel,
                to,
            };
            ways.extend(
                self.channel(index, None)
                    .map(|found| (cost, Arc::new(way(found)))),
            );
        }
        ways.into_iter().map(|(_, way)| way).collect()
    }
}

impl Sea {
    /// The ways from a spot into other regions than its own. The main region needs none.
    pub(super) fn approaches(&self, spot: Spot) -> Vec<Arc<Approach>> {
        let from_region = |region: u32| {
            let mut exploration = Exploration::new(self);
            exploration.leave(region, None, 0.0);
            exploration.approaches(Some(region))
        };
        match self.mesh.region(spot.face) {
            None => Exploration::from_spot(self, spot).approaches(None),
            region if region == self.main_region => Vec::new(),
            Some(region) => self.regions[region as usize]
                .ways_out
                .get_or_init(|| from_region(region))
                .clone(),
        }
    }

    /// Metres from land that a way through restricted water keeps where it can.
    fn wanted_room(&self) -> f64 {
        if self.has_shoals {
            self.clearance.max(ROOM_IN_SHOALS)
        } else {
            self.clearance
        }
    }

    /// A way between two spots through any water, if there is one of about `limit` metres or less.
    pub(super) fn narrow_path(&self, from: Spot, to: Spot, limit: f64) -> Option<Channel> {
        let mut exploration = Exploration::from_spot(self, from);
        let mut index = 0;
        while exploration.steps[index].face != to.face {
            let cost;
            (index, cost) = exploration
                .pop()
                .filter(|&(_, cost)| cost < 4.0 * (limit + self.clearance))?;
            exploration.spread(index, cost);
        }
        exploration
            .channel(index, Some(to))
            .map(|(_, channel)| channel)
    }

    /// Adds a line to a channel, less the turns that do not give it sea room (after Douglas and
    /// Peucker).
    fn straighten(&self, spots: &[Spot], channel: &mut Channel) {
        let stretch = Gnomonic::stretch(spots[0].at);
        let clearance = self.wanted_room() * stretch;
        let room: Vec<_> = spots
            .iter()
            .map(|&spot| self.mesh.sea_room(spot, spot.at, clearance))
            .collect();
        // Across a wide shoal there is no channel to keep to the middle of.
        let is_in_channel = |spot: usize| !self.has_shoals || room[spot] < clearance;
        let leaves_deep_water = |from: usize, to: usize| {
            spots[from + 1..to]
                .iter()
                .any(|spot| self.has_shoals && self.mesh.region(spot.face).is_some())
        };
        let mut kept = vec![spots[0]];
        let (mut from, mut ahead) = (0, vec![spots.len() - 1]);
        while let Some(&to) = ahead.last() {
            // How far a spot is off the straight line, as a share of its distance from land.
            let stray = |i: usize| offset(spots[i].at, spots[from].at, spots[to].at) / room[i];
            let worst = (from + 1..to).max_by(|&a, &b| stray(a).total_cmp(&stray(b)));
            let left = || self.mesh.sea_room(spots[from], spots[to].at, clearance);
            let tightest = room[from..=to].iter().copied().fold(clearance, f64::min);
            match worst {
                Some(worst) if is_in_channel(worst) && stray(worst) > 0.7 => ahead.push(worst),
                Some(worst) if left() <= 0.7 * tightest || leaves_deep_water(from, to) => {
                    ahead.push(worst)
                }
                _ => {
                    kept.push(spots[to]);
                    from = to;
                    ahead.pop();
                }
            }
        }
        (1..kept.len() - 1)
            .for_each(|i| kept[i] = self.centred([kept[i - 1], kept[i], kept[i + 1]], clearance));
        let clearance = self.clearance * stretch;
        channel.narrow |= kept
            .windows(2)
            .any(|pair| self.mesh.sea_room(pair[0], pair[1].at, clearance) < clearance);
        channel.line.extend(kept.iter().map(|spot| spot.at));
    }

    /// A turn moved sideways for as long as that gives the way to it and from it more sea room.
    fn centred(&self, [before, turn, after]: [Spot; 3], clearance: f64) -> Spot {
        let room = |at: Coord| {
            self.mesh
                .sea_room(after, at, self.mesh.sea_room(before, at, clearance))
        };
        let (ahead, mut best) = (after.at - before.at, (turn.at, room(turn.at)));
        for side in [0.5, -0.5] {
            let step = Coord {
                x: -ahead.y,
                y: ahead.x,
            } * (side / norm(ahead).max(1.0));
            while let at = best.0 + step * best.1
                && let gained = room(at)
                && gained > 1.1 * best.1
            {
                best = (at, gained);
            }
        }
        if best.0 == turn.at {
            turn
        } else {
            self.mesh.spot_at(best.0)
        }
    }
}
