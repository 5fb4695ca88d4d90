//! The cheapest way between two points, from the parts that the searches find.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::{
    Sea, SeaPoint,
    channel::{Mark, Turn, metres},
    cost::Cost,
    faces::Water,
    graph::{Kind, Shut},
    mesh::Spot,
    outlook::{Arrival, Entry, Outlook},
    paths::{Reach, Search, centimetres_at_least},
};
use crate::geodesy::Geocentric;

#[derive(Clone)]
pub(super) struct Way {
    start: Geocentric,
    /// The last is its end.
    marks: Vec<Mark>,
    /// The nodes of the graph that it passes, each with the cost so far.
    pub nodes: Vec<(u32, Cost)>,
    cost: Cost,
}

/// Nodes that a search must have gone on from, for its way to be worth keeping.
const DEAR: u32 = 500;

/// The ways that were dear to find, by their ends. The same one is wanted to try a chart, to sail it,
/// and to name its sounds.
#[derive(Default)]
pub(super) struct KnownWays(Mutex<FxHashMap<[[u64; 3]; 2], Way>>);

impl KnownWays {
    fn all(&self) -> MutexGuard<'_, FxHashMap<[[u64; 3]; 2], Way>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How a way is sought.
#[derive(Clone, Copy)]
pub(super) enum Seeking {
    /// With the searches that its ends keep, and only if it is shorter than so many centimetres.
    Under(u32),
    /// With a new search, so that earlier questions do not decide between ways that are equally
    /// cheap. A sound may be shut.
    Afresh(Option<Shut>),
}

impl Way {
    /// The edges that it meets in restricted water.
    pub fn edges(&self) -> impl Iterator<Item = u32> {
        self.marks.iter().filter_map(|mark| match *mark {
            Mark::Cross(edge) => Some(edge),
            Mark::Turn(_) | Mark::Open(_) => None,
        })
    }

    fn end(&self) -> Geocentric {
        match self.marks.last() {
            Some(&(Mark::Turn(at) | Mark::Open(at))) => at,
            _ => self.start,
        }
    }
}

impl Sea {
    /// The cheapest way between two points, or else the least centimetres that it has. It runs from
    /// whichever of the two [`SeaPoint::precedes`] the other, so that it is the same both ways.
    pub(super) fn way(&self, a: &SeaPoint, b: &SeaPoint, seeking: Seeking) -> Result<Way, u32> {
        let (a, b) = if a.precedes(b) { (a, b) } else { (b, a) };
        let key = [a, b].map(|end| end.point.0.map(f64::to_bits));
        let is_plain = matches!(seeking, Seeking::Afresh(None));
        if is_plain && let Some(known) = self.known_ways.all().get(&key) {
            return Ok(known.clone());
        }
        let [from, to] = self.outlooks(a, b);
        let rival = [
            self.straight_way(from, to),
            self.inside_way([a, b], [from, to]),
        ]
        .into_iter()
        .flatten()
        .min_by_key(|way| way.cost);
        let is_unbeatable = rival
            .as_ref()
            .is_some_and(|way| way.marks.len() == 1 && matches!(way.marks[0], Mark::Open(_)));
        if is_unbeatable || !from.shares_region(to) {
            return rival.ok_or(u32::MAX);
        }
        let to_beat = rival.as_ref().map_or(Cost::NO_WAY, |way| way.cost);
        let mut is_dear = false;
        let (reach, is_reversed) = match seeking {
            Seeking::Afresh(shut) => {
                let mut search = Search::avoiding(shut);
                let reach = search.run(self, [from, to], to_beat, u32::MAX);
                is_dear = search.work > DEAR;
                (reach, false)
            }
            Seeking::Under(limit) if from.is_ahead_of(to) => {
                (from.resume(self, to, to_beat, limit), false)
            }
            Seeking::Under(limit) => (to.resume(self, from, to_beat, limit), true),
        };
        match reach {
            Reach::AtLeast(floor) => Err(floor),
            Reach::Rival => rival.ok_or(u32::MAX),
            Reach::Through(cost, mut nodes) => {
                if is_reversed {
                    nodes.reverse();
                    nodes
                        .iter_mut()
                        .for_each(|(_, so_far)| *so_far = cost.less(*so_far));
                }
                let entries = [
                    from.entry_to(self, nodes[0].0),
                    to.entry_to(self, nodes[nodes.len() - 1].0),
                ];
                let way = self.joined([from, to], entries, nodes, cost);
                if is_plain && is_dear {
                    self.known_ways.all().insert(key, way.clone());
                }
                Ok(way)
            }
        }
    }

    /// The nearest ways out, unless those lead to no region in common.
    fn outlooks<'a>(&self, a: &'a SeaPoint, b: &'a SeaPoint) -> [&'a Outlook; 2] {
        let nearest = [a, b].map(|point| point.outlook(self, false));
        if nearest[0].shares_region(nearest[1]) {
            return nearest;
        }
        [(a, nearest[0]), (b, nearest[1])].map(|(point, nearest)| {
            let must_go_on = self.main_region.is_some_and(|main| !nearest.reaches(main));
            point.outlook(self, must_go_on)
        })
    }

    /// The cheapest way that runs straight across open water from an entry to an entry.
    fn straight_way(&self, from: &Outlook, to: &Outlook) -> Option<Way> {
        let is_in_view = |a: Spot, b: Spot| {
            !self
                .mesh
                .meets(a, b.at, |face| self.mesh.water(face) != Water::Open)
        };
        let pairs = from
            .entries
            .iter()
            .flat_map(|first| to.entries.iter().map(move |last| [first, last]));
        let priced = pairs.filter_map(|entries| match entries.map(|entry| entry.arrival) {
            [Arrival::Open(a), Arrival::Open(b)] if is_in_view(a, b) => Some((
                entries[0].cost + Cost::of_open(a.at.centimetres_to(b.at)) + entries[1].cost,
                entries,
            )),
            _ => None,
        });
        let (cost, entries) = priced.min_by_key(|&(cost, _)| cost)?;
        Some(self.joined([from, to], entries, Vec::new(), cost))
    }

    /// The way between two points in the same restricted water, which need not go out and back.
    fn inside_way(&self, [a, b]: [&SeaPoint; 2], outlooks: [&Outlook; 2]) -> Option<Way> {
        let way_out = |outlook: &Outlook| {
            outlook
                .entries
                .first()
                .map_or(f64::INFINITY, |entry| f64::from(entry.cost.price()) / 100.0)
        };
        let (out_and_back, apart) = (
            way_out(outlooks[0]) + way_out(outlooks[1]),
            a.point.metres_to(b.point),
        );
        let limit = if !outlooks[0].shares_region(outlooks[1]) {
            f64::INFINITY
        } else if apart < out_and_back
            && [a, b]
                .iter()
                .all(|point| self.mesh.water(point.spot.face) != Water::Open)
        {
            out_and_back + 2.0 * apart
        } else {
            return None;
        };
        let (cost, mut marks) = self.inside_passage(a.spot, b.spot, limit)?;
        marks.push(Mark::Turn(b.point));
        Some(Way {
            start: a.point,
            marks,
            nodes: Vec::new(),
            cost,
        })
    }

    /// The way out by one entry, through some nodes, and in by another.
    fn joined(
        &self,
        [from, to]: [&Outlook; 2],
        [first, last]: [&Entry; 2],
        nodes: Vec<(u32, Cost)>,
        cost: Cost,
    ) -> Way {
        let mut marks = first.marks.clone();
        if let Arrival::Open(spot) = first.arrival
            && first.cost != Cost::ZERO
        {
            marks.push(Mark::Turn(spot.at));
        }
        let mut is_in_sound = false;
        for node in nodes.iter().map(|&(node, _)| &self.graph[node]) {
            match node.kind {
                Kind::Gate(_) => marks.push(Mark::Cross(node.edge)),
                Kind::Pinch(_) => {}
                Kind::Mouth if is_in_sound => marks.push(Mark::Turn(node.point)),
                Kind::Mouth | Kind::Corner(_) => marks.push(Mark::Open(node.point)),
            }
            is_in_sound = node.kind.width().is_some();
        }
        if let Arrival::Open(spot) = last.arrival {
            marks.push(Mark::Open(spot.at));
        }
        if last.cost != Cost::ZERO {
            marks.extend(last.marks.iter().rev());
            marks.push(Mark::Turn(to.point));
        }
        Way {
            start: from.point,
            marks,
            nodes,
            cost,
        }
    }

    pub(super) fn line_of(&self, way: &Way) -> Vec<Turn> {
        self.draw(way.start, &way.marks)
    }

    /// The length of a way's line, but no less than a search might have promised of it.
    pub(super) fn centimetres_of(&self, way: &Way) -> u32 {
        if way.marks.iter().all(|mark| matches!(mark, Mark::Open(_))) {
            return way.cost.price();
        }
        let metres = metres(&self.line_of(way));
        let promises = way.nodes.iter().flat_map(|&(node, so_far)| {
            let onward = |cost: Cost, end| {
                cost.least()
                    .saturating_add(centimetres_at_least(self.graph[node].point, end))
            };
            [
                onward(so_far, way.end()),
                onward(way.cost.less(so_far), way.start),
            ]
        });
        promises.fold(way.cost.least().max((100.0 * metres) as u32), u32::max)
    }
}
