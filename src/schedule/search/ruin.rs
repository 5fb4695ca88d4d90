//! Ruin and recreate: takes out a few strings of neighbouring tasks, and puts each back where it
//! costs least (Christiaens and Vanden Berghe, 2020).
//!
//! A step moves at most 30 tasks, and tries each in some 20 to 30 places.

use super::{FEW_TASKS, Run, pricing::Slot};
use crate::schedule::{precedence::Bounds, vessel::VesselSet};

const MOST_STRINGS: usize = 3;
const LONGEST_STRING: usize = 10;
/// A task is put back beside one of this many of its nearest, or next to a port on so many legs.
pub(super) const PLACES: usize = 8;
const PORT_LEGS: usize = 8;
/// Fewer in a timed cruise, where a place takes longer to price.
const TIMED_PORT_LEGS: usize = 3;
/// Between full holds, small steps succeed more often.
const PACKED_STRING: usize = 8;
const PACKED_PORT_LEGS: usize = 4;
/// The share of steps in which a task may cost more than it is worth, and by how many times on average.
const BOLD_STEPS: f64 = 0.6;
const BOLDNESS: f64 = 2.0;
/// A task whose neighbours offer it no place looks among so many others.
const FAR_LOOKS: usize = 100;
/// A group of linked tasks up to this size is taken out whole, so that it can change vessel.
const WHOLE_GROUP: usize = 8;
/// The chance of overlooking a place, which keeps the greedy choice from always being the same.
const BLINK: f64 = 0.01;

/// Lists that are kept from step to step, to save allocating them.
#[derive(Default)]
pub(super) struct Scratch {
    /// Each task taken out, and where it was.
    pub taken: Vec<(usize, Slot)>,
    /// The tasks to put in, and those of them that are in.
    pub order: Vec<usize>,
    pub placed: Vec<usize>,
    /// The nodes after which a task is tried.
    places: Vec<usize>,
    /// What a task's ranks allow on each vessel, once that is asked.
    bounds: Vec<Option<Bounds>>,
}

impl Run<'_> {
    pub fn ruin_and_recreate(&mut self, allowance: f64) {
        let ceiling = self.routes.energy() + allowance;
        let centre = self.stream.below(self.neighbours.len());
        self.ruin(centre);
        self.routes.settle();
        self.line_up(centre);
        if self.recreate(ceiling) {
            return;
        }
        for &task in &self.scratch.placed {
            self.routes.remove(task);
        }
        for &(task, slot) in self.scratch.taken.iter().rev() {
            self.routes.insert(task, slot);
        }
        self.routes.settle();
    }

    /// Takes out strings of tasks round one.
    fn ruin(&mut self, centre: usize) {
        let Self {
            routes,
            neighbours,
            stream,
            scratch,
            ..
        } = self;
        scratch.taken.clear();
        let longest = if routes.is_packing {
            PACKED_STRING
        } else {
            LONGEST_STRING
        }
        .min(neighbours.len() / 3 + 1);
        let mut strings = 1 + stream.below(MOST_STRINGS);
        let mut ruined = [None; MOST_STRINGS];
        for &near in [centre].iter().chain(&neighbours[centre]) {
            let Some(leg) = routes.leg_of(near) else {
                continue;
            };
            // Full legs must change tasks with each other, so each string is of another.
            if routes.is_packing && ruined.contains(&Some(leg)) {
                continue;
            }
            ruined[strings - 1] = Some(leg);
            let longest = if routes.is_packing {
                longest.min(routes.legs[leg].tasks)
            } else {
                longest
            };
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
        let problem = routes.problem;
        for index in (0..scratch.taken.len()).filter(|_| !problem.links.is_empty()) {
            let (task, _) = scratch.taken[index];
            let group = problem.links.group(task);
            if group.len() <= WHOLE_GROUP || problem.tasks[task].value.is_some() {
                for &linked in group {
                    scratch.taken.extend(
                        routes
                            .leg_of(linked)
                            .map(|_| (linked, routes.remove(linked))),
                    );
                }
            }
        }
    }

    /// Lists the tasks to put in, in random order. Where it matters, often the most valuable, the
    /// heaviest or the farthest come first. One that waits comes after the one that it waits for.
    fn line_up(&mut self, centre: usize) {
        let problem = self.routes.problem;
        self.scratch.order.clear();
        self.scratch
            .order
            .extend(self.scratch.taken.iter().map(|&(task, _)| task));
        if self.routes.has_choice {
            self.offer_left_out(centre);
        }
        let order = &mut self.scratch.order;
        self.stream.shuffle(order);
        let routes = &self.routes;
        match (routes.is_packing || routes.has_choice).then(|| self.stream.below(10)) {
            Some(0..4) if routes.has_choice => {
                let value = |task: usize| problem.tasks[task].value.unwrap_or(f64::INFINITY);
                order.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
            }
            Some(0..4) => {
                order.sort_by(|&a, &b| problem.tasks[b].load.total_cmp(&problem.tasks[a].load))
            }
            Some(4..6) if routes.is_packing => {
                let port = routes.nodes[routes.head(0)].shape.exit;
                order.sort_by_key(|&task| {
                    -routes.straight(port, problem.tasks[task].works[0].entry.place)
                });
            }
            _ => {}
        }
        if !problem.links.is_empty() {
            order.sort_by_cached_key(|&task| {
                problem
                    .links
                    .group(task)
                    .iter()
                    .position(|&linked| linked == task)
                    .unwrap_or(0)
            });
        }
    }

    /// Puts the tasks in, as far as they are worth it. Tells whether the energy then is at most `ceiling`.
    fn recreate(&mut self, ceiling: f64) -> bool {
        let problem = self.routes.problem;
        let worth = self.routes.prices.worth.hours;
        let worth_of = |task: usize| worth * problem.tasks[task].value.unwrap_or(0.0);
        // The first of some far tasks pays the way for all, so now and then a task may cost more than it is worth.
        let is_bold = self.routes.has_choice && self.stream.unit() < BOLD_STEPS;
        let boldness = if is_bold {
            1.0 + BOLDNESS * self.stream.exponential()
        } else {
            1.0
        };
        let mut to_gain: f64 = self.scratch.order.iter().map(|&task| worth_of(task)).sum();
        self.scratch.placed.clear();
        for index in 0..self.scratch.order.len() {
            // Putting a task back seldom lowers the energy, so there is no need to finish a lost cause.
            if self.routes.energy() - to_gain > ceiling {
                return false;
            }
            let task = self.scratch.order[index];
            to_gain -= worth_of(task);
            // The first of a group decides for all of it.
            let limit = match (problem.tasks[task].value, problem.links.group(task)) {
                // Without windows a price is exact, so a place that would pass the ceiling is none.
                (None, _) if self.routes.is_packing => ceiling - self.routes.energy(),
                (None, _) => f64::INFINITY,
                (Some(_), []) => boldness * worth_of(task),
                (Some(_), group) if group[0] == task => {
                    boldness * group.iter().map(|&task| worth_of(task)).sum::<f64>()
                }
                (Some(_), group) if self.routes.leg_of(group[0]).is_none() => continue,
                (Some(_), _) => f64::INFINITY,
            };
            match self.cheapest_slot(task, limit) {
                Some(slot) => {
                    self.routes.insert(task, slot);
                    self.routes.settle();
                    self.scratch.placed.push(task);
                }
                None if limit.is_infinite() || problem.tasks[task].value.is_none() => return false,
                None => {}
            }
        }
        if is_bold {
            self.prune();
        }
        self.routes.energy() <= ceiling
    }

    /// The best of some places for a task, if its ranks allow one that adds less than `limit`.
    pub fn cheapest_slot(&mut self, task: usize, limit: f64) -> Option<Slot> {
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
        let (mut lowest, mut best) = (limit, None);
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
        let linked = routes
            .problem
            .links
            .group(task)
            .iter()
            .find_map(|&linked| routes.vessel_of(linked));
        let takers = linked.map_or(routes.rules.takers[task], VesselSet::only);
        let may_take = |leg: usize| takers.has(routes.legs[leg].vessel);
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
        let mut more_work = 0;
        if (routes.has_choice || routes.has_unlike_vessels)
            && !neighbours[task].iter().any(is_allowed)
        {
            let here = routes.problem.tasks[task].ends(false)[0];
            let step = neighbours.len() / FAR_LOOKS + 1;
            let others = (stream.below(step)..neighbours.len())
                .step_by(step)
                .filter(is_allowed);
            if let Some(nearest) =
                others.min_by_key(|&other| routes.straight(here, routes.nodes[other].shape.entry))
            {
                add(routes.nodes[nearest].previous);
                add(nearest);
            }
            more_work += FAR_LOOKS;
        }
        // One that waits for another may go wherever the vessel has come to by then.
        if let Some(mut node) = routes.node_at_release(task) {
            for _ in 0..PLACES {
                add(node);
                node = Some(routes.nodes[node].next)
                    .filter(|&next| routes.is_task(next))
                    .unwrap_or(node);
            }
        }
        // Its dates may put a task far from its neighbours.
        if routes.is_timed() && routes.problem.tasks[task].has_dates() {
            let anywhere = (0..PLACES).map(|_| stream.below(neighbours.len()));
            anywhere.filter(is_allowed).for_each(&mut add);
        }
        let legs = takers
            .only_one()
            .map_or(0..routes.legs.len(), |vessel| routes.fleet[vessel].clone());
        let most = if routes.is_timed() {
            TIMED_PORT_LEGS
        } else if routes.is_packing {
            PACKED_PORT_LEGS
        } else {
            PORT_LEGS
        };
        let first = stream.below(legs.len());
        let in_turn = (0..legs.len()).map(|step| legs.start + (first + step) % legs.len());
        for leg in in_turn
            .filter(|&leg| routes.legs[leg].is_usable && may_take(leg))
            .take(most)
        {
            add(routes.head(leg));
            add(routes.nodes[routes.head(leg) + 1].previous);
        }
        routes.work += more_work;
    }

    /// Replaces each place that the task's ranks forbid by the nearest that they allow.
    fn keep_to_ranks(&mut self, task: usize) {
        let (routes, Scratch { places, bounds, .. }) = (&self.routes, &mut self.scratch);
        bounds.clear();
        bounds.resize(routes.fleet.len(), None);

        places.retain_mut(|place| {
            let vessel = routes.vessel_of(*place);
            let turn_of = |other: usize| {
                (routes.vessel_of(other) == vessel).then(|| routes.nodes[other].turn)
            };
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
