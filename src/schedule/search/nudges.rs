//! Small trades between two legs: a few tasks go beside a neighbour, and a few from there come back.
//!
//! Legs that are nearly full can take a task only by giving one up, which ruin and recreate seldom
//! hits on. A trade is first priced by straight lines and loads alone, which rules out nearly all in a
//! hundredth of the time that a ruin takes.

use super::{
    Run,
    pricing::{Slot, rise_over},
    routes::Routes,
};
use crate::schedule::openings::Opening;

/// The most tasks that go either way.
const LONGEST: usize = 3;
/// A task goes beside one of so many of its nearest.
const NEAREST: usize = 12;
/// A trade that costs this many times the temperature has next to no chance.
const HOPELESS: f64 = 8.0;
/// A trade that is only priced counts as so many nodes visited.
const WORK: usize = 3;

/// Consecutive tasks of a leg, which may be none, as they are met going one way along it.
#[derive(Clone, Copy)]
struct Span {
    is_forward: bool,
    /// The nodes before and after them.
    outside: [usize; 2],
    tasks: [usize; LONGEST],
    count: usize,
    load: f64,
    hours: f64,
}

impl Routes<'_> {
    #[inline(always)]
    fn beyond(&self, node: usize, is_forward: bool) -> usize {
        if is_forward {
            self.nodes[node].next
        } else {
            self.nodes[node].previous
        }
    }

    /// The place at which a node is left, going one way.
    #[inline(always)]
    fn far_end(&self, node: usize, is_forward: bool) -> usize {
        let shape = &self.nodes[node].shape;
        if is_forward { shape.exit } else { shape.entry }
    }

    /// Up to so many tasks beyond a node.
    #[inline(always)]
    fn span(&self, from: usize, is_forward: bool, most: usize) -> Span {
        let mut span = Span {
            is_forward,
            outside: [from, self.beyond(from, is_forward)],
            tasks: [0; LONGEST],
            count: 0,
            load: 0.0,
            hours: 0.0,
        };
        while span.count < most && self.is_task(span.outside[1]) {
            let task = span.outside[1];
            span.tasks[span.count] = task;
            span.count += 1;
            span.load += self.problem.tasks[task].load;
            span.hours += self.nodes[task].shape.hours;
            span.outside[1] = self.beyond(task, is_forward);
        }
        span
    }

    /// The centimetres that join the nodes outside a `gap`, by way of some tasks as they were met.
    #[inline(always)]
    fn joined(&self, gap: &Span, tasks: &Span, measure: impl Fn(usize, usize) -> i64) -> i64 {
        let (from, to) = (
            self.far_end(gap.outside[0], gap.is_forward),
            self.far_end(gap.outside[1], !gap.is_forward),
        );
        match tasks.tasks[..tasks.count] {
            [] => measure(from, to),
            ref met => {
                measure(self.far_end(met[0], !tasks.is_forward), from)
                    + measure(self.far_end(met[met.len() - 1], tasks.is_forward), to)
            }
        }
    }

    /// About what it costs a leg to have some other tasks in place of its `own`.
    #[inline(always)]
    fn trade_price(&self, own: &Span, other: &Span) -> f64 {
        let totals = &self.legs[self.nodes[own.outside[0]].leg];
        let added = self.joined(own, other, |a, b| self.straight(a, b))
            - self.joined(own, own, |a, b| self.centimetres(a, b));
        let sailing = totals.sailing.pace.sailing_hours(added);
        sailing
            + self.prices.overload
                * rise_over(totals.load, other.load - own.load, totals.limits.load)
            + self.prices.late
                * rise_over(
                    totals.hours,
                    sailing + other.hours - own.hours,
                    totals.limits.hours,
                )
    }
}

impl Run<'_> {
    /// Tries a trade. It is for legs whose times do not matter, and whose tasks need keep no order.
    #[inline]
    pub(super) fn nudge(&mut self, temperature: f64) {
        let Self {
            routes,
            neighbours,
            stream,
            ..
        } = self;
        routes.work += WORK;
        let task = stream.below(neighbours.len());
        let mut choices = stream.below(NEAREST * 4 * LONGEST * (LONGEST + 1));
        // One random number makes all the small choices.
        let mut choose = |among: usize| {
            let choice = choices % among;
            choices /= among;
            choice
        };
        let Some(&near) = neighbours[task].get(choose(NEAREST)) else {
            return;
        };
        let Some([from, to]) = routes
            .leg_of(task)
            .zip(routes.leg_of(near))
            .map(<[_; 2]>::from)
            .filter(|[from, to]| from != to)
        else {
            return;
        };
        let is_forward = choose(2) == 0;
        let going = routes.span(
            routes.beyond(task, !is_forward),
            is_forward,
            1 + choose(LONGEST),
        );
        let coming = routes.span(near, choose(2) == 0, choose(LONGEST + 1));
        let price = routes.trade_price(&going, &coming) + routes.trade_price(&coming, &going);
        if price > HOPELESS * temperature {
            return;
        }
        let allowance = temperature * stream.exponential();
        let may_take = |leg: usize, span: &Span| {
            span.tasks[..span.count]
                .iter()
                .all(|&task| routes.rules.may_take(routes.legs[leg].vessel, task))
        };
        if price <= allowance && may_take(to, &going) && may_take(from, &coming) {
            self.trade([going, coming], allowance);
        }
    }

    /// Puts two spans in each other's places, unless that raises the energy by more than an allowance.
    fn trade(&mut self, spans: [Span; 2], allowance: f64) {
        let (routes, taken) = (&mut self.routes, &mut self.scratch.taken);
        let ceiling = routes.energy() + allowance;
        taken.clear();
        for span in &spans {
            taken.extend(
                span.tasks[..span.count]
                    .iter()
                    .map(|&task| (task, routes.remove(task))),
            );
        }
        for (span, gap) in spans.iter().zip(spans.iter().rev()) {
            let mut after = gap.outside[usize::from(!gap.is_forward)];
            for &task in &span.tasks[..span.count] {
                let is_turned =
                    span.is_forward != gap.is_forward && routes.problem.tasks[task].is_reversible();
                let backward = routes.nodes[task].backward ^ is_turned;
                routes.insert(
                    task,
                    Slot {
                        after,
                        backward,
                        opening: Opening::ALWAYS,
                    },
                );
                after = if gap.is_forward { task } else { after };
            }
        }
        routes.work += 10 * WORK * taken.len();
        if routes.energy() > ceiling {
            taken.iter().for_each(|&(task, _)| _ = routes.remove(task));
            taken
                .iter()
                .rev()
                .for_each(|&(task, slot)| routes.insert(task, slot));
        }
    }
}
