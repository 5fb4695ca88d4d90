//! Shortest paths within a region: Dijkstra's search, resumed only as far as each question needs.
//!
//! Lengths are whole centimetres, so a distance is the same from either end and in any order of
//! asking.
//!
//! A search costs O(e log e) in the e edges of the visibility graph that are nearer than its
//! target. Each viewpoint keeps its search, so later questions from there pay only for going
//! farther.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    sync::{
        Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
};

use geo::Coord;

use super::{
    Sea,
    mesh::{Spot, Water},
    sight::Sight,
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
}

const UNREACHED: Reached = Reached {
    distance: u32::MAX,
    before: START,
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
    sight: OnceLock<Sight>,
    search: Mutex<Search>,
    /// Every corner nearer than this is settled.
    radius: AtomicU32,
}

#[derive(Default)]
struct Search {
    /// Each corner's distance so far, and the corner before it. Near corners have near numbers,
    /// so a search that stays close needs few pages.
    pages: Vec<Option<Box<Page>>>,
    /// A distance in the high half and its corner in the low, which compare faster than a pair.
    frontier: BinaryHeap<Reverse<u64>>,
}

impl Search {
    #[inline]
    fn reached(&self, corner: u32) -> Reached {
        self.pages[corner as usize / PAGE]
            .as_ref()
            .map_or(UNREACHED, |page| page[corner as usize % PAGE])
    }

    #[inline]
    fn relax(&mut self, from: u32, distance: u32, sight: &Sight) {
        for &(corner, step) in sight {
            let distance = distance.saturating_add(step);
            let page = self.pages[corner as usize / PAGE]
                .get_or_insert_with(|| Box::new([UNREACHED; PAGE]));
            let known = &mut page[corner as usize % PAGE];
            if distance < known.distance {
                *known = Reached {
                    distance,
                    before: from,
                };
                self.frontier
                    .push(Reverse(u64::from(distance) << 32 | u64::from(corner)));
            }
        }
    }

    /// Settles every corner nearer than `radius`, and returns the distance of the next.
    fn extend(&mut self, sea: &Sea, radius: u32) -> u32 {
        while let Some(&Reverse(key)) = self.frontier.peek() {
            let (distance, corner) = ((key >> 32) as u32, key as u32);
            if distance >= radius {
                return distance;
            }
            self.frontier.pop();
            if self.reached(corner).distance == distance {
                self.relax(corner, distance, sea.corners.neighbours(&sea.mesh, corner));
            }
        }
        u32::MAX
    }

    /// The shortest way so far to a place with this sight, and its last corner.
    fn arrival(&self, sight: &Sight) -> Option<(u32, u32)> {
        sight
            .iter()
            .map(|&(corner, step)| (self.reached(corner).distance.saturating_add(step), corner))
            .filter(|&(distance, _)| distance != UNREACHED.distance)
            .min()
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
            radius: AtomicU32::new(0),
        })
    }

    fn sight<'a>(&self, viewpoint: &'a Viewpoint) -> &'a Sight {
        viewpoint.sight.get_or_init(|| {
            self.corners
                .seen_from(&self.mesh, viewpoint.spot, viewpoint.point)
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
        let (a, b) = if a.radius.load(Relaxed) >= b.radius.load(Relaxed) {
            (a, b)
        } else {
            (b, a)
        };
        match self.search(a, b, limit).1 {
            Reach::Arrived { distance, .. } => SeaDistance::Exactly(distance.max(direct)),
            Reach::AtLeast(floor) => SeaDistance::AtLeast(floor),
        }
    }

    /// The shortest path from `a` to `b` in one region, with both ends.
    pub(super) fn open_path(&self, a: &Viewpoint, b: &Viewpoint) -> Option<Vec<Coord>> {
        if self.in_view(a, b) {
            return Some(vec![a.spot.at, b.spot.at]);
        }
        let (search, Reach::Arrived { mut corner, .. }) = self.search(a, b, u32::MAX) else {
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

    /// Resumes the search from one viewpoint until it reaches another, or rules out `limit`.
    fn search<'a>(
        &self,
        from: &'a Viewpoint,
        to: &Viewpoint,
        limit: u32,
    ) -> (MutexGuard<'a, Search>, Reach) {
        let target = self.sight(to);
        let mut search = from.search.lock().unwrap_or_else(PoisonError::into_inner);
        if search.pages.is_empty() {
            search.pages.resize(self.corners.len().div_ceil(PAGE), None);
            search.relax(START, 0, self.sight(from));
        }
        // No way that is still unknown is shorter than the radius searched plus this.
        let last_stretch = target
            .iter()
            .map(|&(_, step)| step)
            .min()
            .unwrap_or(u32::MAX);
        let direct = from.point.centimetres_to(to.point);
        let mut radius = search.extend(self, 0);
        let reach = loop {
            let unexplored = radius.saturating_add(last_stretch);
            let (distance, corner) = search.arrival(target).unwrap_or((u32::MAX, START));
            if distance < unexplored {
                break Reach::Arrived { distance, corner };
            } else if unexplored >= limit {
                break Reach::AtLeast(unexplored);
            }
            // Grow by a quarter at a time, but no farther than would settle the question.
            let enough = distance
                .saturating_add(1)
                .min(limit)
                .saturating_sub(last_stretch);
            let stride = radius
                .saturating_add(radius / 4 + 1)
                .max(direct.saturating_sub(last_stretch));
            radius = search.extend(self, enough.min(stride));
        };
        from.radius.store(radius, Relaxed);
        (search, reach)
    }
}
