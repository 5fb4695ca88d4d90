//! The energy that the annealing lowers, and what a task would add to it in a given place.

use super::{
    choosing::Worth,
    routes::{Node, Routes, Sailing, Shape},
};
use crate::schedule::{
    clock::{Price, TIME_OVER_DISTANCE},
    openings::Opening,
    problem::RoutingProblem,
    tally::Tally,
};

/// Sums drift by rounding, so this little over a limit counts as nothing.
const DRIFT: f64 = 1e-7;

/// What an hour of sailing costs a timed cruise besides its effect on the end, and the share of
/// that which is let off outside working hours.
const SAILING_PRICE: f64 = 0.5;
const IDLE_REBATE: f64 = 0.9;

/// The kinds of limit: on time, on the hold, on stations, and on the vessels in a stratum.
pub(super) const LIMITS: usize = 4;

/// Among unlike vessels, a cruise counts as too long from this share under the longest.
const NEAR_LONGEST: f64 = 0.02;

/// Where and how a task is put in.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// The node that it follows.
    pub after: usize,
    pub backward: bool,
    /// The opening that it is meant for.
    pub opening: Opening,
}

/// A task between two nodes, with the transits that it brings.
pub(super) struct Detour {
    pub task: usize,
    pub shape: Shape,
    pub into: Price,
    pub out: Price,
}

/// What breaking a limit costs, in hours.
pub(super) struct Prices {
    /// For an hour over the limit on a leg, or past a window or a date.
    pub late: f64,
    /// For each unit of load that the hold cannot take.
    pub overload: f64,
    /// For a station over a vessel's limit, and for a vessel that a stratum lacks.
    too_many: f64,
    lacking: f64,
    /// For an hour over a budget.
    overtime: f64,
    pub worth: Worth,
    /// For an hour of a cruise beyond the `even_shares`.
    pub imbalance: f64,
    sailing: f64,
    /// The mean of the cruises and, among unlike vessels, a level just under the longest.
    even_shares: [f64; 2],
    /// The mean load of a task, or 1 if there is none.
    usual_load: f64,
}

impl Prices {
    pub fn new(problem: &RoutingProblem) -> Self {
        let load: f64 = problem.tasks.iter().map(|task| task.load).sum();
        let usual_load = if load > 0.0 {
            load / problem.tasks.len() as f64
        } else {
            1.0
        };
        Self {
            late: 2.0,
            overload: 1.0 / usual_load,
            too_many: 1.0,
            lacking: 1.0,
            overtime: 0.4,
            worth: Worth::new(problem, 0.0),
            imbalance: 0.0,
            // A few tasks leave little flat ground to be led across, and the lead would hide the
            // best.
            sailing: SAILING_PRICE * (problem.tasks.len() as f64 / 40.0).min(1.0),
            even_shares: [0.0; 2],
            usual_load,
        }
    }

    /// The part of the energy that leads a timed search, for transits of which some hours are
    /// `idle`.
    #[inline]
    pub fn guidance(&self, hours: f64, idle: f64) -> f64 {
        self.sailing * (hours - IDLE_REBATE * idle)
    }

    #[inline(always)]
    fn over_share(&self, hours: f64) -> f64 {
        let [mean, top] = self.even_shares.map(|share| (hours - share).max(0.0));
        0.5 * (mean + top)
    }

    /// A budget that cannot be kept must not outweigh the limits that can.
    pub fn steer_overtime(&mut self, factor: f64) {
        self.overtime = (self.overtime * factor).clamp(0.05, 20.0);
    }

    pub fn steer(&mut self, [late, overload, too_many, lacking]: [f64; LIMITS]) {
        self.too_many = (self.too_many * too_many).clamp(0.005, 1000.0);
        self.lacking = (self.lacking * lacking).clamp(0.005, 1000.0);
        self.late = (self.late * late).clamp(0.05, 1000.0);
        self.overload =
            (self.overload * overload * self.usual_load).clamp(0.005, 1000.0) / self.usual_load;
    }
}

impl Routes<'_> {
    /// Sets the hours beyond which a cruise counts as too long to the mean of the present ones.
    pub fn level(&mut self) {
        let mean = self.cruise_hours.iter().sum::<f64>() / self.cruise_hours.len() as f64;
        // One vessel may be unable to come near the mean, and the others must still be evened out.
        let top = if self.has_unlike_vessels {
            let cruises = self.cruise_hours.iter().zip(&self.problem.vessels);
            let near =
                cruises.map(|(hours, vessel)| hours - NEAR_LONGEST * (hours - vessel.handicap_h));
            near.fold(mean, f64::max)
        } else {
            mean
        };
        self.prices.even_shares = [mean, top];
    }

    /// Whether each kind of limit is kept.
    pub fn kept(&self) -> [bool; LIMITS] {
        let [too_many, lacking] = self
            .tally
            .as_ref()
            .map_or([0; 2], |tally| [tally.too_many, tally.lacking]);
        [
            self.sums.late < DRIFT,
            self.sums.overload < DRIFT * self.prices.usual_load,
            too_many == 0,
            lacking == 0,
        ]
    }

    /// The hours over the budgets, the value that is left out and the score, in the order that they count.
    pub fn merits(&self) -> [f64; 3] {
        match &self.tally {
            Some(tally) => [self.overtime(), tally.forgone, self.score()],
            None => [0.0, 0.0, self.score()],
        }
    }

    fn overtime(&self) -> f64 {
        let over = self
            .cruise_hours
            .iter()
            .zip(&self.budget_ends)
            .map(|(hours, end)| (hours - end).max(0.0));
        over.sum()
    }

    /// The price of all that breaks a limit or a budget, or is left out.
    #[inline]
    pub fn fines(&self) -> f64 {
        let prices = &self.prices;
        let of_tally = self.tally.as_ref().map_or(0.0, |tally| {
            prices.too_many * tally.too_many as f64
                + prices.lacking * tally.lacking as f64
                + prices.overtime * self.overtime()
                + prices.worth.hours * tally.forgone
        });
        prices.late * self.sums.late + prices.overload * self.sums.overload + of_tally
    }

    /// The cost of all legs. Each pays for a call, though a vessel's first has none, so a vessel that
    /// stays in port pays for one too.
    #[inline]
    fn cost(&self) -> f64 {
        self.sums.cost
            + self.tally.as_ref().map_or(0.0, |tally| {
                (0..self.fleet.len())
                    .map(|vessel| self.idle_cost(tally, vessel))
                    .sum()
            })
    }

    fn idle_cost(&self, tally: &Tally, vessel: usize) -> f64 {
        let first = self.fleet[vessel].start;
        if tally.tasks[vessel] == 0 {
            self.call_cost(first, self.legs[first].new_call_h())
        } else {
            0.0
        }
    }

    /// What the annealing lowers.
    pub fn energy(&self) -> f64 {
        let over_share = self
            .cruise_hours
            .iter()
            .map(|&hours| self.prices.over_share(hours));
        let time = match &self.timing {
            Some(timing) => {
                self.cruise_hours.iter().sum::<f64>()
                    + self.prices.guidance(self.sums.cost, timing.idle())
            }
            None => self.cost(),
        };
        time + self.fines() + self.prices.imbalance * over_share.sum::<f64>()
    }

    /// What is really wanted, of cruises that keep their limits.
    pub fn score(&self) -> f64 {
        let tie_break = self.sums.cost / TIME_OVER_DISTANCE as f64;
        if self.rules.balanced {
            self.cruise_hours
                .iter()
                .copied()
                .fold(f64::NEG_INFINITY, f64::max)
                + tie_break
        } else if self.is_timed() {
            self.cruise_hours.iter().sum::<f64>() + tie_break
        } else {
            self.cost()
        }
    }

    /// About the rise in energy from putting a task after a node, if that is under `limit`.
    #[inline(always)]
    pub fn price(
        &self,
        task: usize,
        after: usize,
        backward: bool,
        limit: f64,
    ) -> Option<(f64, Slot)> {
        let Node {
            leg,
            next,
            shape: before,
            onward: past,
            ..
        } = self.nodes[after];
        let shape = self.shape(leg, task, backward);
        let totals = &self.legs[leg];
        let Sailing { pace, closed, .. } = &totals.sailing;
        let load = self.problem.tasks[task].load;
        let mut price = self.prices.overload * rise_over(totals.load, load, totals.limits.load);
        // Most legs are full, which rules them out before any distance is looked up.
        if price > limit.max(0.0) && self.is_packing {
            return None;
        }
        // A port may be on the far side of the land, and the way there dear to find.
        if !self.is_task(after.max(next)) && !self.is_timed() {
            let straight = self.straight(shape.entry, before.exit)
                + self.straight(shape.exit, self.nodes[next].shape.entry);
            if pace.sailing_hours(straight) - past.cost > limit && !closed {
                return None;
            }
        }
        // Both are asked from the task, whose rows of distances are then in the cache.
        let into = self.centimetres(shape.entry, before.exit);
        let out = self.centimetres(shape.exit, self.nodes[next].shape.entry);
        let into = pace.transit(into, before.credit, self.is_task(after));
        let out = pace.transit(out, shape.credit, self.is_task(next));
        let mut slot = Slot {
            after,
            backward,
            opening: Opening::ALWAYS,
        };

        let mut cost = into.cost + out.cost - past.cost + shape.surplus;
        if *closed && !self.is_task(after) {
            cost += self.closing_hours(leg, shape);
        }
        let longer = if let Some(timing) = &self.timing {
            let effect = self.timed_effect(
                timing,
                Detour {
                    task,
                    shape,
                    into,
                    out,
                },
                &mut slot,
                cost,
            );
            price += effect.price;
            effect.longer
        } else {
            let added = into.hours + out.hours - past.hours + shape.hours;
            let call_h = totals.new_call_h();
            price += cost
                + self.call_cost(leg, call_h)
                + self.prices.late * rise_over(totals.hours, added, totals.limits.hours);
            added * pace.weather + call_h
        };
        price += self.prices.imbalance
            * (self
                .prices
                .over_share(self.cruise_hours[totals.vessel] + longer)
                - self.prices.over_share(self.cruise_hours[totals.vessel]));
        if let Some(tally) = &self.tally {
            let (vessel, prices) = (totals.vessel, &self.prices);
            let [too_many, lacking] = tally.rises(&self.problem.tasks[task], vessel);
            let overtime = rise_over(self.cruise_hours[vessel], longer, self.budget_ends[vessel]);
            price +=
                prices.too_many * too_many + prices.lacking * lacking + prices.overtime * overtime
                    - self.idle_cost(tally, vessel);
        }
        (price < limit).then_some((price, slot))
    }

    /// What a new first task adds to the transit that closes a tour.
    fn closing_hours(&self, leg: usize, first: Shape) -> f64 {
        let tail = self.nodes[self.head(leg) + 1];
        let last = self.nodes[tail.previous].shape.exit;
        let [new, old] = [first.entry, tail.shape.entry].map(|end| {
            self.pace(leg)
                .transit(self.centimetres(end, last), 0.0, false)
        });
        new.hours - old.hours
    }
}

/// How much more is over `cap` when `amount` grows by `added`.
#[inline(always)]
pub(super) fn rise_over(amount: f64, added: f64, cap: f64) -> f64 {
    (amount + added - cap).max(0.0) - (amount - cap).max(0.0)
}
