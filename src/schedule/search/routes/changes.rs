//! Puts tasks in and takes them out, and keeps the totals right.

use super::{NONE, Node, Routes, Shape, Totals};
use crate::schedule::{
    clock::Price, openings::Opening, problem::Leg, search::pricing::Slot, vessel::LegLimits,
};

impl Routes<'_> {
    #[inline(always)]
    fn transit(&self, from: usize, to: usize) -> Price {
        let (leaves, reaches) = (self.nodes[from].shape, self.nodes[to].shape);
        let centimetres = self.centimetres(leaves.exit, reaches.entry);
        self.pace(self.nodes[from].leg).transit(
            centimetres,
            leaves.credit,
            self.is_task(from.max(to)),
        )
    }

    /// Joins two nodes, and gives the transit between them.
    #[inline]
    fn link(&mut self, from: usize, to: usize) -> Price {
        let transit = self.transit(from, to);
        (self.nodes[from].next, self.nodes[from].onward) = (to, transit);
        self.nodes[to].previous = from;
        transit
    }

    pub fn insert(&mut self, task: usize, slot: Slot) {
        let Node {
            leg,
            next,
            onward: past,
            ..
        } = self.nodes[slot.after];
        let shape = self.shape(leg, task, slot.backward);
        let node = &mut self.nodes[task];
        (node.leg, node.shape, node.backward) = (leg, shape, slot.backward);
        let (into, out) = (self.link(slot.after, task), self.link(task, next));
        let load = self.problem.tasks[task].load;
        self.account(leg, |totals| {
            totals.tasks += 1;
            totals.cost += into.cost + out.cost - past.cost + shape.surplus;
            totals.hours += into.hours + out.hours - past.hours + shape.hours;
            totals.load += load;
        });
        if !self.rules.precedence.is_empty() {
            let [low, high] = [slot.after, next].map(|node| self.nodes[node].turn);
            self.nodes[task].turn = low.midpoint(high);
            if high - low < 1e-9 {
                self.number_turns(leg);
            }
        }
        if let Some(tally) = &mut self.tally {
            tally.assign(task, Some(self.legs[leg].vessel));
        }
        if let Some(timing) = &mut self.timing {
            timing.enter(task, slot.opening);
        }
        self.after_change(slot.after);
    }

    /// Takes a task out, and gives the slot that it had.
    pub fn remove(&mut self, task: usize) -> Slot {
        let Node {
            leg,
            previous,
            next,
            shape,
            backward,
            onward: out,
            ..
        } = self.nodes[task];
        let into = self.nodes[previous].onward;
        let past = self.link(previous, next);
        self.nodes[task].leg = NONE;
        let load = self.problem.tasks[task].load;
        self.account(leg, |totals| {
            totals.tasks -= 1;
            totals.cost -= into.cost + out.cost - past.cost + shape.surplus;
            totals.hours -= into.hours + out.hours - past.hours + shape.hours;
            totals.load -= load;
        });
        if let Some(tally) = &mut self.tally {
            tally.assign(task, None);
        }
        let opening = match &mut self.timing {
            Some(timing) => {
                timing.disturb_waiting(task, self.problem, &self.nodes);
                timing.leave(task, &mut self.sums)
            }
            None => Opening::ALWAYS,
        };
        self.after_change(previous);
        Slot {
            after: previous,
            backward,
            opening,
        }
    }

    /// Follows up a change in what comes after a node.
    #[inline]
    fn after_change(&mut self, node: usize) {
        let leg = self.nodes[node].leg;
        let tail = self.head(leg) + 1;
        if self.legs[leg].sailing.closed && !self.is_task(node) {
            // A closed tour ends where it starts.
            let first = Some(self.nodes[node].next).filter(|&first| first != tail);
            self.nodes[tail].shape =
                Shape::of_port(first.map(|first| self.nodes[first].shape.entry));
            let last = self.nodes[tail].previous;
            let (old, new) = (self.nodes[last].onward, self.link(last, tail));
            self.account(leg, |totals| {
                totals.cost += new.cost - old.cost;
                totals.hours += new.hours - old.hours;
            });
            self.timing
                .iter_mut()
                .for_each(|timing| timing.disturb(last));
        }
        if let Some(timing) = &mut self.timing {
            timing.disturb(node);
        }
    }

    /// Changes the totals of a leg, and the sums with them.
    #[inline]
    fn account(&mut self, leg: usize, change: impl Fn(&mut Totals)) {
        self.add_to_sums(leg, -1.0);
        change(&mut self.legs[leg]);
        self.add_to_sums(leg, 1.0);
    }

    #[inline]
    fn add_to_sums(&mut self, leg: usize, sign: f64) {
        let totals = &self.legs[leg];
        let call_h = totals.call_h();
        self.sums.cost += sign * (totals.cost + self.call_cost(leg, call_h));
        self.sums.overload += sign * (totals.load - totals.limits.load).max(0.0);
        if !self.is_timed() {
            self.sums.late += sign * (totals.hours - totals.limits.hours).max(0.0);
            self.cruise_hours[totals.vessel] +=
                sign * (totals.hours * totals.sailing.pace.weather + call_h);
        }
    }

    /// A vessel's first leg needs no call, so without legs the time in port must not tempt one to
    /// stay home. A timed cruise pays for its calls by ending later.
    #[inline]
    pub fn call_cost(&self, leg: usize, hours: f64) -> f64 {
        if !self.legs[leg].sailing.may_call || self.is_timed() {
            0.0
        } else {
            hours / self.pace(leg).weather
        }
    }

    /// Replaces a whole leg. Its tasks keep their openings.
    pub fn rewrite(&mut self, number: usize, leg: &Leg) {
        let problem = self.problem;
        let head = self.head(number);
        let Totals {
            vessel, sailing, ..
        } = self.legs[number];
        let is_first = number == self.fleet[vessel].start;
        let [from, mut to] = [leg.from, leg.to].map(|port| problem.place_of(port));
        let is_spare = leg.from == leg.to && !is_first;
        let limits = problem.vessels[vessel].limits_of(is_first);
        let mut totals = Totals {
            vessel,
            sailing,
            from: leg.from,
            to: leg.to,
            limits: LegLimits {
                hours: limits.hours / sailing.pace.weather,
                ..limits
            },
            is_usable: !is_spare || problem.vessels[vessel].may_call_at(leg.from),
            goes_anyway: leg.to.is_some() && leg.from != leg.to,
            tasks: leg.passes.len(),
            cost: 0.0,
            hours: 0.0,
            load: 0.0,
        };
        if sailing.closed {
            to = leg.passes.first().map(|&first| problem.ends(first)[0]);
        }
        (self.nodes[head].shape, self.nodes[head + 1].shape) =
            (Shape::of_port(from), Shape::of_port(to));
        for pass in &leg.passes {
            let shape = self.shape(number, pass.task, pass.backward);
            self.nodes[pass.task].shape = shape;
            self.nodes[pass.task].backward = pass.backward;
            totals.hours += shape.hours;
            totals.cost += shape.surplus;
            totals.load += problem.tasks[pass.task].load;
            if let Some(tally) = &mut self.tally {
                tally.assign(pass.task, Some(vessel));
            }
        }
        let mut before = head;
        self.nodes[head].leg = number;
        for node in leg.passes.iter().map(|pass| pass.task).chain([head + 1]) {
            let transit = self.link(before, node);
            self.nodes[node].leg = number;
            totals.cost += transit.cost;
            totals.hours += transit.hours;
            before = node;
        }
        self.account(number, |old| *old = totals);
        if !self.rules.precedence.is_empty() {
            self.number_turns(number);
        }
        self.work += 2 * leg.passes.len();
    }

    /// Spreads the turns of a leg's nodes from its number to just under the next.
    fn number_turns(&mut self, leg: usize) {
        let (mut node, count) = (self.head(leg), self.legs[leg].tasks + 2);
        for index in 0..count {
            self.nodes[node].turn = leg as f64 + index as f64 / count as f64;
            node = self.nodes[node].next;
        }
    }
}
