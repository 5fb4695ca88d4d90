//! Shortest paths within a region: an A* search, resumed only as far as each question needs.
//!
//! Lengths are whole centimetres, so a distance is the same from either end and in any order of
//! asking.
//!
//! A search costs O(e log e) in the e edges of the visibility graph within the ellipse that the
//! path fits into. Each viewpoint keeps its search. What it has found holds for any target, so a
//! later question only sorts the open corners anew, and goes on from them.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    sync::{
        Mutex, OnceLock, PoisonError,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
};

use geo::Coord;

use super::{
    Sea,
    mesh::{Spot, Water},
    sight::{Corners, Sight},
};
use crate::{geodesy::Geocentric, model::SeaDistance};

/// In place of a corner, for the viewpoint that a search starts from.
const START: u32 = u32::MAX;
/// Corners in one page of a search's table.
const PAGE: usize = 64;
type Page = [Reached; PAGE];

/// The best known way to a corner.
#[derive(Clone, Copy)]
struct Reached {
    distance: u32,
    before: u32,
    /// Whether the corners in its sight have yet to hear of this way.
    is_open: bool,
    /// Whether it is in the search's list of open corners, which is cleared of others late.
    is_listed: bool,
}

const UNREACHED: Reached = Reached {
    distance: u32::MAX,
    before: START,
    is_open: false,
    is_listed: false,
};

/// How far a search came.
enum Reach {
    /// The target is this far, and the path's last turn is at this corner.
    Arrived {
        distance: u32,
        corner: u32,
    },
    AtLeast(u32),
}

/// A spot in a region, and all that has been worked out from there.
pub(super) struct Viewpoint {
    pub spot: Spot,
    pub point: Geocentric,
    pub region: u32,
    /// In the order of the corners' numbers.
    sight: OnceLock<Sight>,
    search: Mutex<Search>,
    /// The corners that its search has looked out from.
    work: AtomicU32,
}

#[derive(Default)]
struct Search {
    /// Near corners have near numbers, so a search that stays close needs few pages.
    pages: Vec<Option<Box<Page>>>,
    open: Vec<u32>,
    work: u32,
}

/// The open corners that could lead to one target within some distance, most promising first.
struct Frontier<'a> {
    corners: &'a Corners,
    target: Geocentric,
    /// The shortest way so far, or the limit.
    to_beat: u32,
    /// The least that a way through any corner that was passed over could be.
    floor: u32,
    /// That least length in the high half and a corner in the low, which compare faster than a
    /// pair.
    queue: BinaryHeap<Reverse<u64>>,
}

impl Frontier<'_> {
    #[inline]
    fn offer(&mut self, corner: u32, distance: u32) {
        // A little under the straight line, since the steps of a path are rounded.
        let rest = (99.99 * self.corners.point(corner).metres_to(self.target)) as u32;
        match distance.saturating_add(rest.saturating_sub(5)) {
            least if least < self.to_beat => self
                .queue
                .push(Reverse(u64::from(least) << 32 | u64::from(corner))),
            least => self.floor = self.floor.min(least),
        }
    }

    fn pop(&mut self) -> Option<u32> {
        let Reverse(key) = self.queue.pop()?;
        ((key >> 32) < self.to_beat.into()).then_some(key as u32)
    }
}

impl Search {
    #[inline]
    fn reached(&self, corner: u32) -> Reached {
        self.pages[corner as usize / PAGE]
            .as_ref()
            .map_or(UNREACHED, |page| page[corner as usize % PAGE])
    }

    #[inline]
    fn entry(pages: &mut [Option<Box<Page>>], corner: u32) -> &mut Reached {
        &mut pages[corner as usize / PAGE].get_or_insert_with(|| Box::new([UNREACHED; PAGE]))
            [corner as usize % PAGE]
    }

    #[inline]
    fn relax(&mut self, before: u32, distance: u32, sight: &Sight, frontier: &mut Frontier) {
        for &(corner, step) in sight {
            let (distance, known) = (
                distance.saturating_add(step),
                Self::entry(&mut self.pages, corner),
            );
            if distance < known.distance {
                self.open.extend((!known.is_listed).then_some(corner));
                *known = Reached {
                    distance,
                    before,
                    is_open: true,
                    is_listed: true,
                };
                frontier.offer(corner, distance);
            }
        }
    }

    /// Goes on until it reaches a viewpoint, or rules out `limit`.
    fn run(&mut self, sea: &Sea, from: &Viewpoint, to: &Viewpoint, limit: u32) -> Reach {
        let target = sea.sight(to);
        let mut best = if self.pages.is_empty() {
            (u32::MAX, START)
        } else {
            self.arrival(target)
        };
        let mut frontier = Frontier {
            corners: &sea.corners,
            target: to.point,
            to_beat: limit.min(best.0),
            floor: u32::MAX,
            queue: BinaryHeap::new(),
        };
        if self.pages.is_empty() {
            self.pages.resize(sea.corners.len().div_ceil(PAGE), None);
            self.relax(START, 0, sea.sight(from), &mut frontier);
        } else {
            self.open.retain(|&corner| {
                let known = Self::entry(&mut self.pages, corner);
                known.is_listed = known.is_open;
                if known.is_open {
                    frontier.offer(corner, known.distance);
                }
                known.is_open
            });
        }
        while let Some(corner) = frontier.pop() {
            let known = Self::entry(&mut self.pages, corner);
            if !std::mem::take(&mut known.is_open) {
                continue;
            }
            let distance = known.distance;
            if let Ok(place) = target.binary_search_by_key(&corner, |&(corner, _)| corner) {
                best = best.min((distance.saturating_add(target[place].1), corner));
                frontier.to_beat = frontier.to_beat.min(best.0);
            }
            self.work += 1;
            self.relax(
                corner,
                distance,
                sea.corners.neighbours(&sea.mesh, corner),
                &mut frontier,
            );
        }
        match best {
            (distance, corner) if distance < limit => Reach::Arrived { distance, corner },
            (distance, _) => Reach::AtLeast(distance.min(frontier.floor)),
        }
    }

    /// The shortest way so far to a place with this sight, and its last corner.
    fn arrival(&self, sight: &Sight) -> (u32, u32) {
        let ways = sight
            .iter()
            .map(|&(corner, step)| (self.reached(corner).distance.saturating_add(step), corner));
        ways.min().unwrap_or((u32::MAX, START))
    }
}

impl Sea {
    pub(super) fn viewpoint(&self, spot: Spot) -> Option<Viewpoint> {
        let (region, point) = (self.mesh.region(spot.face)?, self.plane().lift(spot.at));
        Some(Viewpoint {
            spot,
            point,
            region,
            sight: OnceLock::new(),
            search: Mutex::default(),
            work: AtomicU32::new(0),
        })
    }

    fn sight<'a>(&self, viewpoint: &'a Viewpoint) -> &'a Sight {
        viewpoint.sight.get_or_init(|| {
            let mut sight = self
                .corners
                .seen_from(&self.mesh, viewpoint.spot, viewpoint.point);
            sight.sort_unstable();
            sight
        })
    }

    fn in_view(&self, a: &Viewpoint, b: &Viewpoint) -> bool {
        // Always the same way round, since a grazed corner counts on one side only.
        let (a, b) = if a.spot.at.x_y() <= b.spot.at.x_y() {
            (a, b)
        } else {
            (b, a)
        };
        !self.mesh.meets(a.spot, b.spot.at, |face| {
            self.mesh.water(face) != Water::Open(a.region)
        })
    }

    /// The distance between two viewpoints in one region, or else a lower bound of at least
    /// `limit`.
    pub(super) fn open_distance(&self, a: &Viewpoint, b: &Viewpoint, limit: u32) -> SeaDistance {
        let direct = a.point.centimetres_to(b.point);
        if direct >= limit {
            return SeaDistance::AtLeast(direct);
        }
        if self.in_view(a, b) {
            return SeaDistance::Exactly(direct);
        }
        // Go on with the search that has come farther already.
        let (a, b) = if a.work.load(Relaxed) >= b.work.load(Relaxed) {
            (a, b)
        } else {
            (b, a)
        };
        // Looking round takes longest, and would keep others from a port's search meanwhile.
        self.sight(b);
        let mut search = a.search.lock().unwrap_or_else(PoisonError::into_inner);
        let reach = search.run(self, a, b, limit);
        a.work.store(search.work, Relaxed);
        match reach {
            Reach::Arrived { distance, .. } => SeaDistance::Exactly(distance.max(direct)),
            Reach::AtLeast(floor) => SeaDistance::AtLeast(floor),
        }
    }

    /// The shortest path from `a` to `b` in one region, with both ends.
    pub(super) fn open_path(&self, a: &Viewpoint, b: &Viewpoint) -> Option<Vec<Coord>> {
        if self.in_view(a, b) {
            return Some(vec![a.spot.at, b.spot.at]);
        }
        // Afresh, or earlier questions would decide between ways that are equally short.
        let mut search = Search::default();
        let Reach::Arrived { mut corner, .. } = search.run(self, a, b, u32::MAX) else {
            return None;
        };
        let mut path = vec![b.spot.at];
        while corner != START {
            path.push(self.corners.at(corner));
            corner = search.reached(corner).before;
        }
        path.push(a.spot.at);
        path.reverse();
        Some(path)
    }
}
