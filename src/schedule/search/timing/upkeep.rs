//! Passes a change on to the times after it, and to the slack before it.

use super::{Times, Timing, UNTIMED, idle_hours};
use crate::{
    model::PortWait,
    schedule::{
        openings::Opening,
        search::routes::{Node, Routes},
        task::Pass,
    },
};

/// Stepping the clock through a station or a line counts as this many nodes visited.
const CLOCK_WORK: usize = 60;
/// Hours by which a time must change for the change to be passed on.
const STILL: f64 = 1e-10;

impl Routes<'_> {
    /// The node after another in a vessel's cruise, across calls too.
    #[inline]
    pub(super) fn following(&self, node: usize) -> Option<usize> {
        let leg = self.nodes[node].leg;
        if node != self.head(leg) + 1 {
            Some(self.nodes[node].next)
        } else {
            (leg + 1 < self.fleet[self.legs[leg].vessel].end).then_some(node + 1)
        }
    }

    #[inline]
    fn preceding(&self, node: usize) -> Option<usize> {
        let leg = self.nodes[node].leg;
        if node != self.head(leg) {
            Some(self.nodes[node].previous)
        } else {
            (leg > self.fleet[self.legs[leg].vessel].start).then(|| node - 1)
        }
    }

    /// When a leg leaves port.
    fn leg_start(&self, timing: &Timing, leg: usize) -> f64 {
        let head = self.head(leg);
        let (start, first) = (timing.times[head].leave, self.nodes[head].next);
        if !self.is_task(first)
            || !self
                .problem
                .may_wait_in_port(self.vessel(leg), self.preceding(head).is_none())
        {
            return start;
        }
        let (ready, pass) = (
            timing.times[first].ready,
            Pass {
                task: first,
                backward: self.nodes[first].backward,
            },
        );
        let opening = if timing.is_section[first] {
            self.around(timing, leg, pass, ready).best(ready)
        } else {
            timing.openings[first]
        };
        start + (opening.opens.max(timing.times[first].release) - ready).max(0.0)
    }

    /// The last hour at which a leg may end, before its allowance for weather.
    fn deadline(&self, timing: &Timing, leg: usize) -> f64 {
        let (start, totals) = (self.leg_start(timing, leg), &self.legs[leg]);
        let due = self
            .problem
            .due(totals.to)
            .filter(|_| totals.from != totals.to);
        start
            + due.map_or(totals.limits.hours, |due| {
                totals
                    .limits
                    .hours
                    .min((due - start) / self.pace(leg).weather)
            })
    }

    /// Works out a node's times from those of the node before. Tells whether it is left at another
    /// time than it was.
    #[inline]
    fn retime(&mut self, timing: &mut Timing, node: usize) -> bool {
        let Node {
            leg,
            previous,
            shape,
            backward,
            ..
        } = self.nodes[node];
        let old = timing.times[node];
        let mut new = Times {
            late: 0.0,
            idle: 0.0,
            ..old
        };
        if node == self.head(leg) {
            let call_h = self.legs[leg].call_h();
            // The first leg that is sailed has no call before it.
            new.ready = self
                .preceding(node)
                .map_or(-self.pace(leg).call_h, |tail| timing.times[tail].leave);
            new.leave = new.ready + call_h;
            new.today = self
                .preceding(node)
                .map(|tail| timing.times[tail].today)
                .unwrap_or_default();
        } else {
            let before = &self.nodes[previous];
            new.ready = timing.times[previous].leave + before.onward.hours;
            new.today = timing.times[previous].today;
            if self.is_task(node) {
                let opening = timing.openings[node];
                let sailed = (
                    leg,
                    Pass {
                        task: node,
                        backward,
                    },
                    shape.hours,
                );
                new.release = self.release(timing, leg, node);
                (new.leave, new.late, new.today) = self.work_out(
                    timing,
                    sailed,
                    opening,
                    new.ready.max(new.release),
                    new.today,
                );
                let overfilled = self
                    .days_for(timing, leg, node)
                    .filter(|days| days.is_over(new.today));
                new.late += overfilled.map_or(0.0, |days| days.hours_each());
                if timing.has_lags {
                    timing
                        .strained
                        .extend(differs(old.release, new.release).then_some(node));
                    if differs(old.leave, new.leave) {
                        timing.disturb_waiting(node, self.problem, &self.nodes);
                    }
                }
                new.idle = idle_hours(
                    before.onward.hours,
                    timing.openings[previous],
                    before.shape.hours,
                    opening,
                );
            } else {
                let (start, totals) = (self.leg_start(timing, leg), &self.legs[leg]);
                new.late = (new.ready - self.deadline(timing, leg)).max(0.0);
                let end = start + (new.ready - new.late - start) * self.pace(leg).weather;
                new.leave = self
                    .problem
                    .due(totals.to)
                    .filter(|_| totals.from != totals.to)
                    .unwrap_or(end);
                if self.following(node).is_none() {
                    self.cruise_hours[totals.vessel] =
                        self.vessel(leg).handicap_h + new.leave.max(0.0);
                }
            }
        }
        self.sums.late += new.late - old.late;
        timing.idle += new.idle - old.idle;
        timing.times[node] = new;
        self.work += if self.is_task(node) && timing.is_section[node] {
            CLOCK_WORK * self.problem.tasks[node].works.len()
        } else {
            1
        };
        differs(old.leave, new.leave) || old.today != new.today
    }

    /// Works out a node's slack from that of the node after, and tells whether it changed.
    #[inline]
    fn reslack(&mut self, timing: &mut Timing, node: usize) -> bool {
        let Times {
            ready,
            leave,
            release,
            slack: old,
            ..
        } = timing.times[node];
        let onward = self
            .following(node)
            .map_or(Opening::ALWAYS, |next| timing.times[next].slack);
        let Node {
            leg,
            shape,
            onward: transit,
            ..
        } = self.nodes[node];
        let (opening, span) = if self.is_task(node) {
            let hours = if timing.is_section[node] {
                leave - ready.max(release)
            } else {
                shape.hours
            };
            let Opening { opens, closes } = timing.openings[node];
            (
                Opening {
                    opens: opens.max(release.min(closes)),
                    closes,
                },
                hours + transit.hours,
            )
        } else if node == self.head(leg) {
            (Opening::ALWAYS, leave - ready + transit.hours)
        } else {
            let closes = self.deadline(timing, leg);
            let is_dated = self.problem.due(self.legs[leg].to).is_some();
            let opens = if is_dated { closes } else { f64::NEG_INFINITY };
            (Opening { opens, closes }, leave - ready.min(closes))
        };
        let within = |hour: f64| (hour - span).max(opening.opens).min(opening.closes);
        let new = Opening {
            opens: within(onward.opens),
            closes: within(onward.closes),
        };
        timing.times[node].slack = new;
        self.work += 1;
        differs(old.opens, new.opens) || differs(old.closes, new.closes)
    }

    /// Brings all times up to date with the changes made.
    #[inline]
    pub fn settle(&mut self) {
        let Some(mut timing) = self.timing.take() else {
            return;
        };
        while let Some(node) = timing.disturbed.pop() {
            if self.leg_of(node).is_some() {
                self.pass_on(&mut timing, node);
            }
        }
        while let Some(node) = timing.strained.pop() {
            self.reslack(&mut timing, node);
            let mut here = node;
            while let Some(before) = self.preceding(here)
                && self.reslack(&mut timing, before)
            {
                here = before;
            }
        }
        self.timing = Some(timing);
    }

    /// Retimes the nodes after one, for as long as that changes anything.
    fn pass_on(&mut self, timing: &mut Timing, mut node: usize) {
        // A task that was just put in has no time, and is reached from an earlier node.
        while timing.times[node].leave.is_nan()
            && let Some(before) = self.preceding(node)
        {
            node = before;
        }
        timing.strained.push(node);
        let mut has_new_start = !self.is_task(node) && self.retime(timing, node);
        has_new_start |= self.problem.port_wait != PortWait::Never;
        while let Some(next) = self.following(node) {
            node = next;
            let (leg, was_untimed) = (self.nodes[node].leg, timing.times[node].leave.is_nan());
            let (has_moved, tail) = (self.retime(timing, node), self.head(leg) + 1);
            if was_untimed || node == tail {
                timing.strained.push(node);
            }
            if node == self.head(leg) {
                has_new_start = has_moved;
            }
            if has_moved {
                continue;
            }
            // A leg's limit counts from its start, so its end may feel what its middle does not.
            if !(has_new_start && self.is_task(node)) {
                break;
            }
            node = self.nodes[tail].previous;
            has_new_start = false;
        }
    }

    /// Means each task, from a leg on, for the first opening that it can reach. It may stay late
    /// for an earlier one by what it was, or by `grace` hours.
    pub fn redate(&mut self, leg: usize, grace: f64) {
        let Some(mut timing) = self.timing.take() else {
            return;
        };
        let (mut next, mut last) = (Some(self.head(leg)), 0);
        while let Some(node) = next {
            if self.is_task(node) && !timing.is_section[node] {
                let Node {
                    previous,
                    backward,
                    leg,
                    ..
                } = self.nodes[node];
                let (before, pass) = (
                    timing.times[previous],
                    Pass {
                        task: node,
                        backward,
                    },
                );
                let ready = (before.leave + self.nodes[previous].onward.hours)
                    .max(self.release(&timing, leg, node));
                let around = self.around(&timing, leg, pass, ready);
                let allowed = grace.max(timing.times[node].late + STILL);
                let missed = around
                    .missed
                    .filter(|missed| ready - missed.closes <= allowed);
                let mut opening = missed.unwrap_or(around.best(ready));
                if let Some(days) = self.days_for(&timing, leg, node) {
                    let start = ready.max(opening.opens).min(opening.closes);
                    if days.day(start) < before.today.day
                        || days.is_over(days.count(before.today, start))
                    {
                        let later = ready.max(
                            days.midnight(before.today.day + u32::from(days.is_full(before.today))),
                        );
                        opening = self.around(&timing, leg, pass, later).best(later);
                    }
                }
                timing.openings[node] = opening;
                self.work += 1;
            }
            self.retime(&mut timing, node);
            (next, last) = (self.following(node), node);
        }
        timing.strained.push(last);
        self.timing = Some(timing);
        self.slacken_from(last, leg);
    }

    /// Works out all times from a leg on, for tasks that keep their openings.
    pub fn retime_from(&mut self, leg: usize) {
        let Some(mut timing) = self.timing.take() else {
            return;
        };
        let (mut next, mut last) = (Some(self.head(leg)), 0);
        while let Some(node) = next {
            self.retime(&mut timing, node);
            (next, last) = (self.following(node), node);
        }
        self.timing = Some(timing);
        self.slacken_from(last, leg);
    }

    /// Forgets the slack of every node from the start of a leg to the last of its cruise.
    fn slacken_from(&mut self, last: usize, leg: usize) {
        let Some(mut timing) = self.timing.take() else {
            return;
        };
        let mut node = last;
        while node != self.head(leg)
            && let Some(before) = self.preceding(node)
        {
            timing.times[node].slack = UNTIMED.slack;
            node = before;
        }
        timing.times[node].slack = UNTIMED.slack;
        timing.strained.push(last);
        self.timing = Some(timing);
    }
}

/// Whether a time has changed. It may be infinite, or not yet known.
#[inline]
fn differs(old: f64, new: f64) -> bool {
    old.is_nan() || (old != new && (old - new).abs() > STILL)
}
