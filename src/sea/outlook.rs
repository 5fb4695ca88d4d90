//! How a point joins the graph, and all that has been worked out from there.

use std::sync::{
    Mutex, OnceLock, PoisonError,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use super::{
    Sea,
    channel::Mark,
    cost::Cost,
    mesh::Spot,
    paths::{Reach, Search},
};
use crate::geodesy::Geocentric;

/// Where a way from a point reaches a region.
#[derive(Clone, Copy)]
pub(super) enum Arrival {
    Open(Spot),
    /// The node of a gate.
    Gate(u32),
}

impl Arrival {
    pub fn point(self, sea: &Sea) -> Geocentric {
        match self {
            Self::Open(spot) => spot.at,
            Self::Gate(node) => sea.graph[node].point,
        }
    }
}

/// One way from a point into a region. For a point in open water the first is no way at all.
pub(super) struct Entry {
    pub region: u32,
    pub arrival: Arrival,
    pub cost: Cost,
    /// What lies between the point and the arrival.
    pub marks: Vec<Mark>,
}

/// The cheapest way from a point straight to a node, by one of its entries.
pub(super) struct Seen {
    pub node: u32,
    entry: u32,
    pub cost: Cost,
}

pub(super) struct Outlook {
    pub point: Geocentric,
    /// The cheapest comes first.
    pub entries: Vec<Entry>,
    /// Centimetres that any way to the point costs more than the straight line.
    pub surcharge: u32,
    /// In the order of the nodes.
    sight: OnceLock<Box<[Seen]>>,
    search: Mutex<Search>,
    /// How far its search has come.
    work: AtomicU32,
}

impl Outlook {
    pub fn new(sea: &Sea, point: Geocentric, entries: Vec<Entry>) -> Self {
        let surcharge = |entry: &Entry| {
            entry
                .cost
                .price()
                .saturating_sub(point.centimetres_to(entry.arrival.point(sea)))
        };
        Self {
            point,
            surcharge: entries.iter().map(surcharge).min().unwrap_or(0),
            entries,
            sight: OnceLock::new(),
            search: Mutex::default(),
            work: AtomicU32::new(0),
        }
    }

    pub fn reaches(&self, region: u32) -> bool {
        self.entries.iter().any(|entry| entry.region == region)
    }

    pub fn shares_region(&self, other: &Self) -> bool {
        self.entries.iter().any(|entry| other.reaches(entry.region))
    }

    pub fn sight(&self, sea: &Sea) -> &[Seen] {
        self.sight.get_or_init(|| {
            let mut sight = Vec::new();
            for (&Entry { arrival, cost, .. }, entry) in self.entries.iter().zip(0..) {
                match arrival {
                    Arrival::Gate(node) => sight.push(Seen { node, entry, cost }),
                    Arrival::Open(spot) => {
                        let seen = sea.graph.seen_from_spot(&sea.mesh, spot);
                        sight.extend(seen.iter().map(|&(node, step)| Seen {
                            node,
                            entry,
                            cost: cost + Cost::of_open(step),
                        }));
                    }
                }
            }
            sight.sort_unstable_by_key(|seen| (seen.node, seen.cost, seen.entry));
            sight.dedup_by_key(|seen| seen.node);
            sight.into()
        })
    }

    /// The entry by which a node in its sight is reached.
    pub fn entry_to(&self, sea: &Sea, node: u32) -> &Entry {
        let sight = self.sight(sea);
        &self.entries[sight[sight.partition_point(|seen| seen.node < node)].entry as usize]
    }

    /// Whether its search has come as far as another's.
    pub fn is_ahead_of(&self, other: &Self) -> bool {
        self.work.load(Relaxed) >= other.work.load(Relaxed)
    }

    /// Goes on with its own search, as [`Search::run`] says.
    pub fn resume(&self, sea: &Sea, to: &Self, rival: Cost, limit: u32) -> Reach {
        // Looking round takes longest, and would keep others from a port's search meanwhile.
        to.sight(sea);
        let mut search = self.search.lock().unwrap_or_else(PoisonError::into_inner);
        let reach = search.run(sea, [self, to], rival, limit);
        self.work.store(search.work, Relaxed);
        reach
    }
}
