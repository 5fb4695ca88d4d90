//! Moves that turn or exchange whole stretches of a cruise, or change its calls.
//!
//! Each rewrites the legs that it touches, in time proportional to their tasks.

use super::{Run, ruin::PLACES};
use crate::{
    schedule::{
        problem::{Cruise, Leg, RoutingProblem},
        task::Pass,
        vessel::{LegLimits, Vessel},
    },
    tour::{Cost, Costs},
};

/// Tasks within which a reshuffle makes its cuts.
const REACH: usize = 120;

/// Hours by which a task may be left late for its day after a move, for later steps to mend.
const MOST_GRACE: f64 = 0.5;

/// Legs to put in place of those with the same numbers.
type NewLegs = Vec<(usize, Leg)>;

impl Run<'_> {
    /// Makes two near tasks consecutive: by turning the stretch between them, or by exchanging the
    /// ends of their legs.
    pub fn reconnect(&mut self, allowance: f64) {
        let Self {
            routes,
            neighbours,
            stream,
            ..
        } = self;
        let a = stream.below(neighbours.len());
        let Some(&b) = neighbours[a].get(stream.below(neighbours[a].len().min(PLACES))) else {
            return;
        };
        if routes.leg_of(a).and(routes.leg_of(b)).is_none() {
            return;
        }
        // Whether each gives up the transit after it, or the one before.
        let after_a = stream.below(2) == 0;
        let is_turn = routes.nodes[a].leg == routes.nodes[b].leg || stream.below(2) == 0;
        let cut = |task: usize, after: bool| {
            if after {
                task
            } else {
                routes.nodes[task].previous
            }
        };
        let mut cuts = [cut(a, after_a), cut(b, after_a == is_turn)];
        let [[left_a, right_a], [left_b, right_b]] = cuts.map(|node| {
            let next = routes.nodes[node].next;
            [
                routes.nodes[node].shape.exit,
                routes.nodes[next].shape.entry,
            ]
        });
        let new = if is_turn {
            [[left_a, left_b], [right_a, right_b]]
        } else {
            [[left_a, right_b], [left_b, right_a]]
        };
        let straight = |[from, to]: [usize; 2]| routes.straight(from, to);
        let added = straight(new[0]) + straight(new[1])
            - routes.centimetres(left_a, right_a)
            - routes.centimetres(left_b, right_b);
        if cuts[0] == cuts[1] || routes.pace(routes.nodes[a].leg).sailing_hours(added) > allowance {
            return;
        }
        cuts.sort_by_key(|&node| routes.nodes[node].leg);
        let [first, second] = cuts.map(|node| routes.nodes[node].leg);
        let [i, j] = cuts.map(|node| {
            let mut passes = routes.passes(routes.nodes[node].leg);
            passes
                .position(|pass| pass.task == node)
                .map_or(0, |index| index + 1)
        });
        let is_one_cruise = routes.legs[first].vessel == routes.legs[second].vessel
            && (first..second).all(|leg| routes.problem.due(routes.legs[leg].to).is_none());
        let legs = if is_turn && is_one_cruise {
            self.turned([first, second], [i, j])
        } else {
            let legs = self.exchanged([first, second], [i, j], is_turn);
            if self.routes.legs[first].sailing.may_call
                && self.is_far_from_port(&legs, added, allowance)
            {
                return;
            }
            legs
        };
        self.try_legs(&legs, allowance);
    }

    /// Whether the straight lines to their ports already rule out some new legs, whose other
    /// transits have grown by `added`. That spares finding long ways by sea.
    fn is_far_from_port(&self, legs: &NewLegs, mut added: Cost, allowance: f64) -> bool {
        let (routes, problem) = (&self.routes, self.routes.problem);
        for (number, leg) in legs {
            let (head, tail) = (
                &routes.nodes[routes.head(*number)],
                &routes.nodes[routes.head(*number) + 1],
            );
            let old = [
                routes.nodes[head.next].shape.entry,
                routes.nodes[tail.previous].shape.exit,
            ];
            let new = [
                leg.passes.first().map(|&pass| problem.ends(pass)[0]),
                leg.passes.last().map(|&pass| problem.ends(pass)[1]),
            ];
            for ((port, old), new) in [head.shape.exit, tail.shape.entry]
                .into_iter()
                .zip(old)
                .zip(new)
            {
                added += new.filter(|&new| new != old).map_or(0, |new| {
                    routes.straight(port, new) - routes.centimetres(port, old)
                });
            }
        }
        let pace = routes.pace(legs[0].0);
        pace.sailing_hours(added) > allowance + routes.fines() + pace.call_h
    }

    /// The cruise with all between two cuts sailed backward, calls included.
    fn turned(&self, [first, second]: [usize; 2], [i, j]: [usize; 2]) -> NewLegs {
        let (routes, problem) = (&self.routes, self.routes.problem);
        let mut legs: Vec<_> = (first..=second).map(|leg| routes.leg(leg)).collect();
        if let [only] = &mut legs[..] {
            problem.reverse(&mut only.passes[i.min(j)..i.max(j)]);
            return (first..).zip(legs).collect();
        }
        let last = legs.len() - 1;
        let (from, to) = (legs[0].from, legs[last].to);
        let before: Vec<_> = legs[0].passes.drain(..i).collect();
        let after = legs[last].passes.split_off(j);
        legs.reverse();
        for leg in &mut legs {
            problem.reverse(&mut leg.passes);
            std::mem::swap(&mut leg.from, &mut leg.to);
        }
        legs[0].passes.splice(..0, before);
        legs[last].passes.extend(after);
        (legs[0].from, legs[last].to) = (from, to);
        (first..).zip(legs).collect()
    }

    /// Two legs that keep their ports and swap their ends. In a turn, the first gets both starts.
    fn exchanged(&self, [first, second]: [usize; 2], [i, j]: [usize; 2], is_turn: bool) -> NewLegs {
        let (mut one, mut other) = (self.routes.leg(first), self.routes.leg(second));
        let (mut tail, mut other_tail) = (one.passes.split_off(i), other.passes.split_off(j));
        if is_turn {
            self.routes.problem.reverse(&mut tail);
            self.routes.problem.reverse(&mut other.passes);
            one.passes.append(&mut other.passes);
            other.passes = [tail, other_tail].concat();
        } else {
            one.passes.append(&mut other_tail);
            other.passes.append(&mut tail);
        }
        vec![(first, one), (second, other)]
    }

    /// Turns a stretch of a timed leg, or swaps two. The cuts are mostly at nights, so that whole
    /// days change places. With no stretch at all, the tasks just close up to earlier days.
    pub fn reshuffle(&mut self, allowance: f64) {
        let Self { routes, stream, .. } = self;
        let task = stream.below(self.neighbours.len());
        let (Some(number), Some(timing)) = (routes.leg_of(task), &routes.timing) else {
            return;
        };
        let mut leg = routes.leg(number);
        let middle = leg
            .passes
            .iter()
            .position(|pass| pass.task == task)
            .unwrap_or(0);
        let (low, high) = (
            middle.saturating_sub(REACH),
            (middle + REACH).min(leg.passes.len()),
        );
        let is_night = |&cut: &usize| {
            cut == 0
                || leg
                    .passes
                    .get(cut)
                    .is_none_or(|pass| timing.waits_for(pass.task))
        };
        let nights: Vec<_> = (low..=high).filter(is_night).collect();
        let mut cuts = [0; 3].map(|_| match nights.get(stream.below(nights.len())) {
            Some(&night) if stream.below(4) > 0 => night,
            _ => low + stream.below(high - low + 1),
        });
        let kind = stream.below(8);
        if kind >= 4 {
            cuts.sort_unstable();
        }
        let [i, j, k] = cuts;
        match kind {
            0 => {}
            1..4 => routes.problem.reverse(&mut leg.passes[i.min(j)..i.max(j)]),
            _ => {
                match kind {
                    4 => routes.problem.reverse(&mut leg.passes[i..j]),
                    5 => routes.problem.reverse(&mut leg.passes[j..k]),
                    _ => {}
                }
                leg.passes[i..k].rotate_left(j - i);
            }
        }
        self.try_legs(&[(number, leg)], allowance);
    }

    /// Mostly moves a call, and now and then adds one or takes one away.
    pub fn change_calls(&mut self, allowance: f64) {
        let legs = match self.stream.below(8) {
            0 => self.with_calls_recounted(),
            _ => self.with_a_call_moved(),
        };
        if let Some(legs) = legs {
            self.try_legs(&legs, allowance);
        }
    }

    fn with_a_call_moved(&mut self) -> Option<NewLegs> {
        let Self { routes, stream, .. } = self;
        let first = stream.below(routes.legs.len());
        // Empty legs between the two move with the call.
        let later = first + 1..routes.fleet[routes.legs[first].vessel].end;
        let second = later
            .clone()
            .find(|&leg| routes.legs[leg].is_sailed())
            .or(later.last())?;
        let (mut one, mut other) = (routes.leg(first), routes.leg(second));
        // A leg that returns to its port may as well be sailed backward.
        for leg in [&mut one, &mut other] {
            if leg.from == leg.to && stream.below(2) == 0 {
                routes.problem.reverse(&mut leg.passes);
            }
        }
        let joined = Leg::new(
            one.from,
            &[&one.passes[..], &other.passes].concat(),
            other.to,
        );
        let dated = one.to.filter(|_| routes.problem.due(one.to).is_some());
        if dated.is_some() && (one.from == one.to || other.from == other.to) {
            return None;
        }
        let vessel = routes.vessel(first);
        let [one, other] = self.cut_in_two(vessel, &joined, one.passes.len(), dated)?;
        let between = (first + 1..second).map(|leg| (leg, Leg::new(one.to, &[], one.to)));
        let mut legs: NewLegs = between.collect();
        legs.insert(0, (first, one));
        legs.push((second, other));
        Some(legs)
    }

    /// A leg with a call put in, at the cheapest of some places round the one given.
    fn cut_in_two(
        &mut self,
        vessel: &Vessel,
        leg: &Leg,
        near: usize,
        port: Option<usize>,
    ) -> Option<[Leg; 2]> {
        let (problem, stream, passes) = (self.routes.problem, &mut self.stream, &leg.passes);
        // The call moves by a random number of tasks, and more often by few.
        let reach = stream.below(passes.len() + 1).pow(3) / passes.len().pow(2).max(1);
        let (low, high) = (near.saturating_sub(reach), (near + reach).min(passes.len()));
        let port = port.or_else(|| {
            let beside = passes.get(low + stream.below(high - low));
            let ports = beside.map_or(&vessel.calls[..], |&pass| {
                problem.calls_near(vessel, problem.ends(pass)[0])
            });
            ports.get(stream.below(ports.len())).copied()
        })?;
        let straight = |a, b| problem.distances.floor(a, b);
        let (hope, cut) = (low..=high)
            .map(|cut| (problem.call_detour(leg, cut, port, straight), cut))
            .min()?;
        // Land may make that one long, and then the others are measured by sea, if they may be
        // shorter.
        let by_sea = |cut| problem.call_detour(leg, cut, port, |a, b| problem.distances.cost(a, b));
        let mut best = (by_sea(cut), cut);
        for other in low..=high {
            if hope < best.0 && problem.call_detour(leg, other, port, straight) < best.0 {
                best = best.min((by_sea(other), other));
            }
        }
        let cut = best.1;
        self.routes.work += 4 * (high - low);
        Some([
            Leg::new(leg.from, &passes[..cut], Some(port)),
            Leg::new(Some(port), &passes[cut..], leg.to),
        ])
    }

    /// One vessel's legs with two joined, one cut in two, or both.
    fn with_calls_recounted(&mut self) -> Option<NewLegs> {
        let vessel = self.stream.below(self.routes.fleet.len());
        let (mut cruise, kind) = (self.routes.cruise(vessel), self.stream.below(3));
        let second = self.stream.below(cruise.len());
        let own = &self.routes.problem.vessels[vessel];
        if kind != 0 && second > 0 && own.may_call_at(cruise[second].from) {
            join(&mut cruise, second);
        }
        if kind != 1 && cruise.len() < self.routes.fleet[vessel].len() {
            let index = self.stream.below(cruise.len());
            let near = self.stream.below(cruise[index].passes.len() + 1);
            let halves = self.cut_in_two(own, &cruise[index], near, None)?;
            cruise.splice(index..=index, halves);
        }
        let pick = self.stream.below(cruise.len());
        Some(self.routes.padded(vessel, cruise, pick))
    }

    /// Replaces some legs, lowest number first, unless that breaks a rule or costs too much.
    fn try_legs(&mut self, legs: &[(usize, Leg)], allowance: f64) {
        let routes = &mut self.routes;
        let rules = routes.rules;
        let vessel_of = |leg: usize| routes.legs[leg].vessel;
        let may_take = |(number, leg): &(usize, Leg)| {
            leg.passes
                .iter()
                .all(|pass| rules.may_take(vessel_of(*number), pass.task))
        };
        // The first leg that changes on each vessel.
        let mut firsts: Vec<_> = legs.iter().map(|&(number, _)| number).collect();
        firsts.dedup_by_key(|leg| vessel_of(*leg));
        let new_order = |vessel: usize| {
            let mut passes: Vec<Pass> = Vec::new();
            for number in routes.fleet[vessel].clone() {
                match legs.iter().find(|(changed, _)| *changed == number) {
                    Some((_, leg)) => passes.extend(&leg.passes),
                    None => passes.extend(routes.passes(number)),
                }
            }
            passes
        };
        let is_in_rank = |&first: &usize| {
            rules
                .precedence
                .allows(new_order(vessel_of(first)).into_iter())
        };
        let parts_no_group = || {
            firsts.len() == 1
                || routes.problem.links.is_empty()
                || rules.allow_orders(&Vec::from_iter((0..routes.fleet.len()).map(new_order)))
        };
        let is_allowed = legs.iter().all(may_take)
            && (rules.precedence.is_empty() || firsts.iter().all(is_in_rank))
            && parts_no_group();
        routes.work += legs.iter().map(|(_, leg)| leg.passes.len()).sum::<usize>();
        if !is_allowed {
            return;
        }
        let ceiling = routes.energy() + allowance;
        let old: Vec<_> = legs
            .iter()
            .map(|&(number, _)| (number, routes.leg(number)))
            .collect();
        let before = routes.timing.as_ref().map(|timing| timing.openings.clone());
        legs.iter()
            .for_each(|(number, leg)| routes.rewrite(*number, leg));
        let grace = MOST_GRACE * self.stream.unit();
        firsts.iter().for_each(|&first| routes.redate(first, grace));
        if routes.energy() > ceiling {
            old.iter()
                .for_each(|(number, leg)| routes.rewrite(*number, leg));
            if let Some((timing, openings)) = routes.timing.as_mut().zip(before) {
                timing.openings = openings;
            }
            firsts.iter().for_each(|&first| routes.retime_from(first));
        }
        routes.settle();
    }
}

/// Makes a leg part of the one before it.
fn join(cruise: &mut Cruise, second: usize) {
    let Leg { passes, to, .. } = cruise.remove(second);
    cruise[second - 1].passes.extend(passes);
    cruise[second - 1].to = to;
}

impl RoutingProblem<'_> {
    /// The centimetres that a call adds after so many of a leg's tasks, by some measure of the ways
    /// to and from its port.
    fn call_detour(
        &self,
        leg: &Leg,
        cut: usize,
        port: usize,
        measure: impl Fn(usize, usize) -> Cost,
    ) -> Cost {
        let before = leg.passes[..cut]
            .last()
            .map(|&pass| self.ends(pass)[1])
            .or(self.place_of(leg.from));
        let after = leg
            .passes
            .get(cut)
            .map(|&pass| self.ends(pass)[0])
            .or(self.place_of(leg.to));
        let by_port: Cost = [before, after]
            .into_iter()
            .flatten()
            .map(|place| measure(self.ports[port].at.place, place))
            .sum();
        by_port
            - before
                .zip(after)
                .map_or(0, |(before, after)| self.distances.cost(before, after))
    }

    /// The same cruises with two neighbouring legs joined, if the rest have room for it.
    pub(super) fn with_a_leg_fewer(&self, cruises: &[Cruise]) -> Option<Vec<Cruise>> {
        let mut hours = 0.0;
        let mut load = 0.0;
        let mut legs = 0.0;
        // The most that one leg of any vessel may take.
        let mut most = LegLimits {
            hours: 0.0,
            load: 0.0,
        };
        for (vessel, cruise) in self.vessels.iter().zip(cruises) {
            most.hours = most.hours.max(vessel.limits.hours);
            most.load = most.load.max(vessel.limits.load);
            for leg in self.planned_times(vessel, cruise) {
                hours += leg.hours();
                load += leg.load;
                legs += 1.0;
            }
        }
        // Saving a call also saves the way to port and back, taken to be half a leg at best.
        if hours * (1.0 - 0.5 / legs) >= (legs - 1.0) * most.hours
            || load >= (legs - 1.0) * most.load
        {
            return None;
        }
        // The two that have the fewest tasks between them.
        let pairs = cruises.iter().enumerate().flat_map(|(vessel, cruise)| {
            let seconds = (1..cruise.len()).filter(|&leg| self.due(cruise[leg].from).is_none());
            seconds.map(move |leg| {
                (
                    cruise[leg - 1].passes.len() + cruise[leg].passes.len(),
                    vessel,
                    leg,
                )
            })
        });
        let (_, vessel, second) = pairs.min()?;
        let mut cruises = cruises.to_vec();
        join(&mut cruises[vessel], second);
        Some(cruises)
    }
}
