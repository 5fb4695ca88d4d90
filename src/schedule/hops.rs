//! Legs with no work, from one port to another.

use super::{distances::CENTIMETRES_PER_MILE, problem::RoutingProblem, vessel::Vessel};
use crate::tour::Costs;

impl RoutingProblem<'_> {
    /// The hours from one port to another, with the allowance for weather.
    pub(super) fn hop_hours(&self, vessel: &Vessel, from: usize, to: usize) -> f64 {
        let miles = self.miles(self.ports[from].at.place, self.ports[to].at.place);
        vessel.clock.with_weather(vessel.clock.sailing_hours(miles))
    }

    /// The same in a straight line, which costs no search.
    pub(super) fn least_hop_hours(&self, vessel: &Vessel, from: usize, to: usize) -> f64 {
        let centimetres = self
            .distances
            .floor(self.ports[from].at.place, self.ports[to].at.place);
        let miles = centimetres as f64 / CENTIMETRES_PER_MILE;
        vessel.clock.with_weather(vessel.clock.sailing_hours(miles))
    }

    /// For each port, the next on the quickest way to `goal` whose every hop keeps the limit on
    /// legs. It is Dijkstra's algorithm, outward from the goal.
    pub(super) fn ways_to(&self, vessel: &Vessel, goal: usize) -> Vec<Option<usize>> {
        let mut next = vec![None; self.ports.len()];
        let mut hours = vec![f64::INFINITY; self.ports.len()];
        hours[goal] = 0.0;
        let mut unsettled: Vec<_> = (0..self.ports.len()).collect();
        while let Some(index) = (0..unsettled.len())
            .min_by(|&a, &b| hours[unsettled[a]].total_cmp(&hours[unsettled[b]]))
        {
            let to = unsettled.swap_remove(index);
            if to != goal && !vessel.may_call_at(Some(to)) {
                continue;
            }
            let onward = hours[to] + vessel.clock.rules.call_h;
            for &from in &unsettled {
                let known = hours[from];
                let is_better = |hop: f64| hop <= vessel.limits.hours && onward + hop < known;
                if is_better(self.least_hop_hours(vessel, from, to))
                    && is_better(self.hop_hours(vessel, from, to))
                {
                    hours[from] = onward + self.hop_hours(vessel, from, to);
                    next[from] = Some(to);
                }
            }
        }
        next
    }
}
