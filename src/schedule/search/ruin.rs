//! Ruin and recreate: takes out a few strings of neighbouring tasks, and puts each back where it
//! costs least (Christiaens and Vanden Berghe, 2020).
//!
//! A step moves at most 30 tasks, and tries each in some 20 to 30 places.

use super::{FEW_TASKS, Run, pricing::Slot};
use crate::schedule::precedence::Bounds;

const MOST_STRINGS: usize = 3;
const LONGEST_STRING: usize = 10;
/// A task is put back beside one of this many of its nearest, or next to a port on so many legs.
pub(super) const PLACES: usize = 8;
const PORT_LEGS: usize = 8;
/// Fewer in a timed cruise, where a place takes longer to price.
const TIMED_PORT_LEGS: usize = 3;
/// The chance of overlooking a place, which keeps the greedy choice from always being the same.
const BLINK: f64 = 0.01;

/// Lists that are kept from step to step, to save allocating them.
#[derive(Default)]
pub(super) struct Scratch {
    /// Each task taken out, and where it was.
    taken: Vec<(usize, Slot)>,
    order: Vec<usize>,
    /// The nodes after which a task is tried.
    places: Vec<usize>,
    /// What a task's ranks allow on each vessel, once that is asked.
    bounds: Vec<Option<Bounds>>,
}

impl Run<'_> {
    pub fn ruin_and_recreate(&mut self, allowance: f64) {
        let ceiling = self.routes.energy() + allowance;
        self.ruin();
        self.routes.settle();
        let Scratch { taken, order, .. } = &mut self.scratch;
        order.clear();
        order.extend(taken.iter().map(|&(task, _)| task));
        self.stream.shuffle(order);
        // Putting a task back seldom lowers the energy, so there is no need to finish a lost cause.
        let mut placed = 0;
        while self.routes.energy() <= ceiling {
            let Some(&task) = self.scratch.order.get(placed) else {
                return;
            };
            let Some(slot) = self.cheapest_slot(task) else {
                break;
            };
            self.routes.insert(task, slot);
            self.routes.settle();
            placed += 1;
        }
        for &task in &self.scratch.order[..placed] {
            self.routes.remove(task);
        }
        for &(task, slot) in self.scratch.taken.iter().rev() {
            self.routes.insert(task, slot);
        }
        self.routes.settle();
    }

    /// Takes out strings of tasks round a random one.
    fn ruin(&mut self) {
        let Self {
            routes,
            neighbours,
            stream,
            scratch,
            ..
        } = self;
        scratch.taken.clear();
        let centre = stream.below(neighbours.len());
        let longest = LONGEST_STRING.min(neighbours.len() / 3 + 1);
        let mut strings = 1 + stream.below(MOST_STRINGS);
        for &near in [centre].iter().chain(&neighbours[centre]) {
            if routes.leg_of(near).is_none() {
                continue;
            }
            let (mut task, length) = (near, 1 + stream.below(longest));
            for _ in 0..stream.below(length) {
                task = Some(routes.nodes[task].previous)
                    .filter(|&node| routes.is_task(node))
                    .unwrap_or(task);
            }
            for _ in 0..length {
                if routes.is_task(task) {
                    let slot = routes.remove(task);
                    scratch.taken.push((task, slot));
                    task = routes.nodes[slot.after].next;
                }
            }
            strings -= 1;
            if strings == 0 {
                break;
            }
        }
    }

    /// The best of some places for a task, unless its ranks allow none.
    pub fn cheapest_slot(&mut self, task: usize) -> Option<Slot> {
        self.list_places(task);
        if self.routes.rules.precedence.binds(task) {
            self.keep_to_ranks(task);
        }
        let Self {
            routes,
            stream,
            scratch,
            ..
        } = self;
        let directions = [false, true];
        let directions = &directions[..1 + usize::from(routes.problem.tasks[task].is_reversible())];
        let tasks = routes.tasks.max(4);
        let blink = BLINK * (FEW_TASKS as f64 / tasks as f64).powi(2).max(1.0);
        let (mut lowest, mut best) = (f64::INFINITY, None);
        for &after in &scratch.places {
            for &backward in directions {
                if let Some((price, slot)) = routes.price(task, after, backward, lowest)
                    && (best.is_none() || stream.unit() >= blink)
                {
                    (lowest, best) = (price, Some(slot));
                }
            }
        }
        best
    }

    fn list_places(&mut self, task: usize) {
        let Self {
            routes,
            neighbours,
            stream,
            scratch,
            ..
        } = self;
        let may_take = |leg: usize| routes.rules.may_take(routes.legs[leg].vessel, task);
        let is_allowed = |&node: &usize| routes.leg_of(node).is_some_and(may_take);
        let places = &mut scratch.places;
        places.clear();
        let mut add = |node: usize| {
            if !places.contains(&node) {
                places.push(node);
            }
        };
        for near in neighbours[task]
            .iter()
            .copied()
            .filter(is_allowed)
            .take(PLACES)
        {
            add(routes.nodes[near].previous);
            add(near);
        }
        // Its dates may put a task far from its neighbours.
        if routes.is_timed() && routes.problem.tasks[task].has_dates() {
            let anywhere = (0..PLACES).map(|_| stream.below(neighbours.len()));
            anywhere.filter(is_allowed).for_each(&mut add);
        }
        let legs = routes.rules.pinned[task]
            .map_or(0..routes.legs.len(), |vessel| routes.fleet[vessel].clone());
        let most = if routes.is_timed() {
            TIMED_PORT_LEGS
        } else {
            PORT_LEGS
        };
        let first = stream.below(legs.len());
        let in_turn = (0..legs.len()).map(|step| legs.start + (first + step) % legs.len());
        for leg in in_turn.filter(|&leg| routes.legs[leg].is_usable).take(most) {
            add(routes.head(leg));
            add(routes.nodes[routes.head(leg) + 1].previous);
        }
    }

    /// Replaces each place that the task's ranks forbid by the nearest that they allow.
    fn keep_to_ranks(&mut self, task: usize) {
        let (routes, Scratch { places, bounds, .. }) = (&self.routes, &mut self.scratch);
        bounds.clear();
        bounds.resize(routes.fleet.len(), None);
        let vessel_of = |node: usize| Some(routes.legs[routes.leg_of(node)?].vessel);
        places.retain_mut(|place| {
            let vessel = vessel_of(*place);
            let turn_of =
                |other: usize| (vessel_of(other) == vessel).then(|| routes.nodes[other].turn);
            let bounds = *bounds[vessel.unwrap_or(0)]
                .get_or_insert_with(|| routes.rules.precedence.bounds(task, turn_of));
            let turn = routes.nodes[*place].turn;
            match (bounds.after, bounds.before) {
                (Some((lowest, after)), _) if turn < lowest => *place = after,
                (_, Some((highest, before))) if turn >= highest => {
                    *place = routes.nodes[before].previous
                }
                _ => {}
            }
            bounds.admit(routes.nodes[*place].turn)
        });
        places.sort_unstable();
        places.dedup();
    }
}
