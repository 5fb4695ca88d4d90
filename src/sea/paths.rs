//! Shortest paths within a pond: Dijkstra's search, resumed only as far as each question needs.
//!
//! Lengths are whole centimetres, so a distance is the same from either end and in any order of
//! asking.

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
    mesh::Spot,
    sight::{Sight, centimetres},
};
use crate::geodesy::Geocentric;

const START: u32 = u32::MAX;
const UNREACHED: u32 = u32::MAX;
/// Corners in one page of a search's table.
const PAGE: usize = 64;
type Page = [(u32, u32); PAGE];

/// A spot in a pond, and all that has been worked out from there.
pub(super) struct Lookout {
    pub spot: Spot,
    pub point: Geocentric,
    pub pond: u32,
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
    frontier: BinaryHeap<Reverse<u64>>,
}

impl Search {
    #[inline]
    fn reached(&self, corner: u32) -> (u32, u32) {
        self.pages[corner as usize / PAGE]
            .as_ref()
            .map_or((UNREACHED, START), |page| page[corner as usize % PAGE])
    }

    #[inline]
    fn relax(&mut self, from: u32, distance: u32, sight: &Sight) {
        for &(corner, step) in sight {
            let distance = distance.saturating_add(step);
            let page = self.pages[corner as usize / PAGE]
                .get_or_insert_with(|| Box::new([(UNREACHED, START); PAGE]));
            let known = &mut page[corner as usize % PAGE];
            if distance < known.0 {
                *known = (distance, from);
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
            if self.reached(corner).0 == distance {
                self.relax(corner, distance, sea.corners.neighbours(&sea.mesh, corner));
            }
        }
        u32::MAX
    }

    /// The shortest way so far to a place with this sight, and its last corner.
    fn arrival(&self, sight: &Sight) -> Option<(u32, u32)> {
        sight
            .iter()
            .map(|&(corner, step)| (self.reached(corner).0.saturating_add(step), corner))
            .filter(|&(distance, _)| distance != UNREACHED)
            .min()
    }
}

impl Sea {
    pub(super) fn lookout(&self, spot: Spot) -> Option<Lookout> {
        let (pond, point) = (self.mesh.pond(spot.face)?, self.plane().lift(spot.at));
        Some(Lookout {
            spot,
            point,
            pond,
            sight: OnceLock::new(),
            search: Mutex::default(),
            radius: AtomicU32::new(0),
        })
    }

    fn sight<'a>(&self, lookout: &'a Lookout) -> &'a Sight {
        lookout.sight.get_or_init(|| {
            self.corners
                .seen_from(&self.mesh, lookout.spot, lookout.point)
        })
    }

    fn in_view(&self, a: &Lookout, b: &Lookout) -> bool {
        // Always the same way round, since a grazed corner counts on one side only.
        let (a, b) = if a.spot.at.x_y() <= b.spot.at.x_y() {
            (a, b)
        } else {
            (b, a)
        };
        !self
            .mesh
            .meets(a.spot, b.spot.at, |face| self.mesh.label(face) != a.pond)
    }

    /// The distance between two lookouts in one pond, or else a lower bound of at least `limit`.
    pub(super) fn wide_distance(&self, a: &Lookout, b: &Lookout, limit: u32) -> Result<u32, u32> {
        let direct = centimetres(a.point, b.point);
        if direct >= limit {
            return Err(direct);
        }
        if self.in_view(a, b) {
            return Ok(direct);
        }
        let (a, b) = if a.radius.load(Relaxed) >= b.radius.load(Relaxed) {
            (a, b)
        } else {
            (b, a)
        };
        self.search(a, b, limit, |_, (distance, _)| distance.max(direct))
    }

    /// The shortest path from `a` to `b` in one pond, with both ends.
    pub(super) fn wide_path(&self, a: &Lookout, b: &Lookout) -> Option<Vec<Coord>> {
        if self.in_view(a, b) {
            return Some(vec![a.spot.at, b.spot.at]);
        }
        let retrace = |search: &Search, (_, last): (u32, u32)| {
            let corners = std::iter::successors(Some(last), |corner| {
                Some(search.reached(*corner).1).filter(|&before| before != START)
            });
            let mut path: Vec<_> = [b.spot.at]
                .into_iter()
                .chain(corners.map(|corner| self.corners.at(corner)))
                .chain([a.spot.at])
                .collect();
            path.reverse();
            path
        };
        self.search(a, b, u32::MAX, retrace).ok()
    }

    fn search<T>(
        &self,
        from: &Lookout,
        to: &Lookout,
        limit: u32,
        found: impl FnOnce(&Search, (u32, u32)) -> T,
    ) -> Result<T, u32> {
        let target = self.sight(to);
        let mut search = from.search.lock().unwrap_or_else(PoisonError::into_inner);
        if search.pages.is_empty() {
            search.pages.resize(self.corners.len().div_ceil(PAGE), None);
            search.relax(START, 0, self.sight(from));
        }
        // No way is shorter than its last straight stretch plus the radius searched.
        let last_stretch = target
            .iter()
            .map(|&(_, step)| step)
            .min()
            .unwrap_or(u32::MAX);
        let direct = centimetres(from.point, to.point);
        let mut radius = search.extend(self, 0);
        let outcome = loop {
            let (arrival, unexplored) =
                (search.arrival(target), radius.saturating_add(last_stretch));
            let distance = arrival.map_or(u32::MAX, |(distance, _)| distance);
            match arrival {
                Some(arrival) if distance < unexplored => break Ok(found(&search, arrival)),
                _ if unexplored >= limit => break Err(unexplored),
                _ => {}
            }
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
        outcome
    }
}
