//! Ways from a point in restricted water: out to the graph, or straight to another such point.
//!
//! These alone may pass a shoal, or a gap under the least width. Dijkstra's search spreads from edge
//! to edge of the mesh, and charges most for those. It stops soon after it finds a way out, so it
//! costs O(m log m) in the m faces nearer than that.

use std::{cmp::Reverse, collections::BinaryHeap};

use rustc_hash::FxHashSet;

use super::{
    Sea,
    channel::Mark,
    cost::Cost,
    faces::{NONE, Water, edges},
    mesh::Spot,
    outlook::{Arrival, Entry},
};
use crate::geodesy::Geocentric;

/// Open miles that are added to each mile of narrow water, of the tightest gap, and of shoal.
const NARROW: f64 = 1.0;
const TIGHTEST: f64 = 15.0;
const SHOAL: f64 = 50.0;
/// Metres of width under which a gap is tight, if the clearance is less.
const TIGHT: f64 = 185.0;
/// Metres of width under which water is only the strip that keeps a shoal apart from its neighbours.
const STRIP: f64 = 4.0;
/// On the way out a mile in itself counts for this much, so that the nearest exit shuts out all that
/// are not much farther along.
const MILE_ON_THE_WAY_OUT: f64 = 0.3;
/// A second way out may cost this many times the first, so that a port in a creek can be left by
/// either end.
const SECOND_WAY: f64 = 2.5;
/// The same for its miles of shoal.
const SECOND_WAY_OVER_SHOAL: f64 = 1.1;
const WAYS_PER_REGION: usize = 4;

/// One crossing of an edge of the mesh.
#[derive(Clone, Copy)]
struct Step {
    at: Geocentric,
    /// The face that it enters, and that face's edge. The first step crosses none.
    face: u32,
    edge: u32,
    before: Option<usize>,
    /// Metres so far: in all, of shoal, and added for restricted water.
    metres: f64,
    shoal: f64,
    surcharge: f64,
    /// The last region that the way has been in.
    region: Option<u32>,
}

struct Exploration<'a> {
    sea: &'a Sea,
    goal: Option<Geocentric>,
    steps: Vec<Step>,
    frontier: BinaryHeap<Reverse<(u64, usize)>>,
    crossed: FxHashSet<u32>,
}

impl<'a> Exploration<'a> {
    fn new(sea: &'a Sea, Spot { at, face }: Spot, goal: Option<Geocentric>) -> Self {
        let region = sea.graph.region_of_face(face);
        Self {
            sea,
            goal,
            steps: vec![Step {
                at,
                face,
                edge: NONE,
                before: None,
                metres: 0.0,
                shoal: 0.0,
                surcharge: 0.0,
                region,
            }],
            frontier: BinaryHeap::from([Reverse((0, 0))]),
            crossed: FxHashSet::default(),
        }
    }

    /// The next step, and the figure by which it is the most promising.
    fn pop(&mut self) -> Option<(usize, f64)> {
        loop {
            let Reverse((bits, index)) = self.frontier.pop()?;
            let edge = self.steps[index].edge;
            if edge == NONE || self.crossed.insert(edge.min(self.sea.mesh.twin(edge))) {
                return Some((index, f64::from_bits(bits)));
            }
        }
    }

    /// What a mile across a face adds.
    fn rate(&self, face: u32) -> f64 {
        let Sea {
            mesh,
            margins,
            has_shoals,
            ..
        } = self.sea;
        match mesh.water(face) {
            Water::Shoal => SHOAL,
            Water::Open | Water::Closed => 0.0,
            Water::Narrow => match mesh.width_of_face(face) {
                ..STRIP if *has_shoals => 2.0 * SHOAL,
                width => {
                    let tightness = (margins.clearance.max(TIGHT) / width).powi(2) - 1.0;
                    let too_narrow = if width < margins.least_width {
                        NARROW
                    } else {
                        0.0
                    };
                    NARROW + too_narrow + tightness.clamp(0.0, TIGHTEST)
                }
            },
        }
    }

    /// The step from another straight to a point of its face.
    fn step_to(&self, index: usize, at: Geocentric, rate: f64) -> Step {
        let step = self.steps[index];
        let metres = step.at.metres_to(at);
        let is_shoal = self.sea.mesh.water(step.face) == Water::Shoal;
        Step {
            at,
            before: Some(index),
            metres: step.metres + metres,
            shoal: step.shoal + if is_shoal { metres } else { 0.0 },
            surcharge: step.surcharge + rate * metres,
            ..step
        }
    }

    /// Goes on from a step through the edges of its face.
    fn spread(&mut self, index: usize) {
        let Sea { mesh, graph, .. } = self.sea;
        let Step {
            at: here,
            face,
            edge: entry,
            ..
        } = self.steps[index];
        let (rate, is_in_sound) = (
            self.rate(face),
            self.goal.is_none() && graph.gate_at(entry).is_some(),
        );
        for edge in edges(face).filter(|&edge| mesh.beyond(edge) != Water::Closed) {
            let twin = mesh.twin(edge);
            if self.crossed.contains(&edge.min(twin)) {
                continue;
            }
            // The middle of a short edge. Of a long one, the nearest point that keeps off the land.
            let [a, b] = mesh.ends(edge);
            let off_land = (self.sea.wanted_room() / a.metres_to(b)).clamp(0.001, 0.5);
            let [first, last] = mesh.vertices(edge).map(|end| {
                if mesh.touches(end, Water::Closed) {
                    off_land
                } else {
                    0.001
                }
            });
            let at = a.toward(b, here.nearest_share(a, b).clamp(first, 1.0 - last));
            let rate = if is_in_sound && graph.gate_at(edge).is_some() {
                0.0
            } else {
                rate
            };
            let step = Step {
                face: twin / 3,
                edge: twin,
                ..self.step_to(index, at, rate)
            };
            let miles = match self.goal {
                Some(goal) => step.metres + at.metres_to(goal),
                None => MILE_ON_THE_WAY_OUT * step.metres,
            };
            self.frontier.push(Reverse((
                (step.surcharge + miles).to_bits(),
                self.steps.len(),
            )));
            self.steps.push(step);
        }
    }

    /// What the way crosses up to a step. It turns where it enters or leaves a shoal, so that pulling
    /// it straight adds none.
    fn marks(&self, last: usize) -> Vec<Mark> {
        let mesh = &self.sea.mesh;
        let steps = std::iter::successors(Some(&self.steps[last]), |step| {
            Some(&self.steps[step.before?])
        });
        let mark = |step: &Step| match [mesh.water(step.face), mesh.beyond(step.edge)]
            .map(|water| water == Water::Shoal)
        {
            [inside, before] if inside == before => Mark::Cross(step.edge),
            _ => Mark::Turn(step.at),
        };
        let mut marks: Vec<_> = steps.filter(|step| step.edge != NONE).map(mark).collect();
        marks.reverse();
        marks
    }
}

impl Step {
    fn cost(&self) -> Cost {
        Cost::of_restricted(self.metres + self.surcharge, 0.0)
    }
}

impl Sea {
    /// The ways from a spot into the nearest regions, or else into all on the way to the main one.
    pub(super) fn entries(&self, spot: Spot, as_far_as_main: bool) -> Vec<Entry> {
        let own = self.graph.region_of_face(spot.face).map(|region| Entry {
            region,
            arrival: Arrival::Open(spot),
            cost: Cost::ZERO,
            marks: Vec::new(),
        });
        let mut entries = Vec::from_iter(own);
        if !entries.is_empty() && !as_far_as_main {
            return entries;
        }
        let mut exploration = Exploration::new(self, spot, None);
        let (mut limit, mut most_shoal) = (f64::INFINITY, f64::INFINITY);
        while let Some((index, figure)) = exploration.pop().filter(|&(_, figure)| figure < limit) {
            let step = exploration.steps[index];
            if let Some((region, arrival)) = self.arrival(&step)
                && step.region != Some(region)
            {
                exploration.steps[index].region = Some(region);
                if step.shoal <= most_shoal && self.is_new_way(&entries, region, arrival) {
                    entries.push(self.entry(&exploration, index, region, arrival));
                }
                if limit.is_infinite() && (!as_far_as_main || Some(region) == self.main_region) {
                    limit = SECOND_WAY * figure + self.margins.offing;
                    most_shoal = SECOND_WAY_OVER_SHOAL * step.shoal;
                }
            }
            if step.shoal <= most_shoal {
                exploration.spread(index);
            }
        }
        entries
    }

    /// The region that a step is in, if it enters open water or crosses a gate.
    fn arrival(&self, step: &Step) -> Option<(u32, Arrival)> {
        match self.graph.region_of_face(step.face) {
            Some(region) => Some((
                region,
                Arrival::Open(self.mesh.spot(step.at, step.face, 1e-2)),
            )),
            None => self
                .graph
                .gate_at(step.edge)
                .map(|gate| (self.graph.region_of_node(gate), Arrival::Gate(gate))),
        }
    }

    /// Looking round in open water is dear, so only a few ways into it are kept, and those well apart.
    fn is_new_way(&self, entries: &[Entry], region: u32, arrival: Arrival) -> bool {
        let Arrival::Open(spot) = arrival else {
            return true;
        };
        let rivals = entries
            .iter()
            .filter(|entry| entry.region == region)
            .filter_map(|entry| match entry.arrival {
                Arrival::Open(other) => Some(other.at.metres_to(spot.at)),
                Arrival::Gate(_) => None,
            });
        let apart: Vec<_> = rivals.collect();
        apart.len() < WAYS_PER_REGION && apart.iter().all(|&metres| metres > self.wanted_room())
    }

    fn entry(
        &self,
        exploration: &Exploration,
        index: usize,
        region: u32,
        arrival: Arrival,
    ) -> Entry {
        let (mut marks, step) = (exploration.marks(index), exploration.steps[index]);
        // The arrival takes the place of the last crossing.
        marks.pop();
        let cost = match arrival {
            Arrival::Open(_) => step.cost(),
            Arrival::Gate(gate) => exploration
                .step_to(index, self.graph[gate].point, 0.0)
                .cost(),
        };
        Entry {
            region,
            arrival,
            cost,
            marks,
        }
    }

    /// Metres from land that a way through restricted water keeps where it can.
    pub(super) fn wanted_room(&self) -> f64 {
        const IN_SHOALS: f64 = 50.0;
        self.margins
            .offing
            .max(if self.has_shoals { IN_SHOALS } else { 0.0 })
    }

    /// A way between two spots through any water, if one has a price under `limit` metres.
    pub(super) fn inside_passage(
        &self,
        from: Spot,
        to: Spot,
        limit: f64,
    ) -> Option<(Cost, Vec<Mark>)> {
        let mut exploration = Exploration::new(self, from, Some(to.at));
        loop {
            let (index, _) = exploration.pop().filter(|&(_, figure)| figure < limit)?;
            if exploration.steps[index].face == to.face {
                let last = exploration.step_to(index, to.at, exploration.rate(to.face));
                return Some((last.cost(), exploration.marks(index)));
            }
            exploration.spread(index);
        }
    }
}
