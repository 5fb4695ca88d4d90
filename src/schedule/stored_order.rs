//! Starts from the order of the plan that is being changed, so that a small edit makes a small
//! change.

use super::{
    arrange::{Found, Order},
    fleet::Fleet,
    problem::{Cruise, RoutingProblem, passes_of},
    rules::Rules,
    search::Start,
    task::{Chain, Pass, Rank, Task},
    timetable::LegTimes,
    verdict::Candidate,
    vessel::{Vessel, VesselSet},
};
use crate::{
    base::{error::Result, progress::Progress},
    tour::Search,
};

/// Hours of the timetable within which tasks that were not edited may change places.
const STAGE_H: f64 = 48.0;
/// Hours that it must save to move an edited task, and to move the others.
const WORTH_REFITTING_H: f64 = 0.01;
const WORTH_MENDING_H: f64 = 0.25;
/// No more than this share of the work may end up more than so many hours from its old time.
const MOST_SHIFTED: f64 = 0.1;
const FAR_SHIFT_H: f64 = 72.0;

/// What may change in an order that is being mended.
#[derive(Clone, Copy, PartialEq)]
enum Freedom {
    /// The places of the tasks that were edited or added.
    EditedTasks,
    /// Those, and the order within each stage of the timetable. One stage begins at this hour.
    Stages { from_h: f64 },
}

/// Whether a task is to stay where it is for as long as it can.
fn is_firm(task: &Task) -> bool {
    task.stored.is_some_and(|stored| !stored.is_loose)
}

impl RoutingProblem<'_> {
    /// For each vessel, its tasks in their stored order, as far as their ranks and links allow. Each task
    /// that has no place there is put where it adds the fewest miles.
    pub(super) fn stored_orders(&self) -> Result<Vec<Vec<Pass>>> {
        let mut stored: Vec<_> = self
            .tasks
            .iter()
            .enumerate()
            .filter_map(|(index, task)| Some((task.vessel?, task.stored?.turn, index)))
            .collect();
        stored.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut orders = vec![Vec::new(); self.vessels.len()];
        for (vessel, _, task) in stored {
            orders[vessel].push(Pass::forward(task));
        }
        for (vessel, order) in self.vessels.iter().zip(&mut orders) {
            *order = self.in_rank(vessel, order);
        }
        let mut takers = self.takers();
        for index in (0..self.tasks.len()).filter(|&index| self.tasks[index].stored.is_none()) {
            let pass = Pass::forward(index);
            let places = takers[index].iter().map(|vessel| {
                (
                    self.cheapest_place(&self.vessels[vessel], &orders[vessel], pass),
                    vessel,
                )
            });
            if let Some(((_, slot), vessel)) = places.min() {
                orders[vessel].insert(slot, pass);
                self.links
                    .group(index)
                    .iter()
                    .for_each(|&linked| takers[linked] = VesselSet::only(vessel));
            }
        }
        let precedence = self.precedence(Vec::new());
        orders
            .iter()
            .map(|order| self.in_turn(&precedence, order))
            .collect()
    }

    /// Sails the stored order, and then goes as far from it as `order` allows:
    ///
    /// 1. Keep it, and fit in the tasks that have no place in it.
    /// 2. Let the edited tasks find better places.
    /// 3. Let all tasks change places within stages of two days.
    ///
    /// A vessel takes the result of a step only if that is quicker and moves few tasks far in time.
    /// So the end result is never slower than that of step 1.
    pub(super) fn rearrange(
        &self,
        order: Order,
        search: Search,
        progress: &dyn Progress,
    ) -> Result<Found> {
        let search = Search {
            bounded: false,
            ..search
        };
        let mut kept = self.clone();
        // Turning a section would change the order of its stations.
        for task in kept.tasks.iter_mut().filter(|task| task.stored.is_some()) {
            task.is_one_way |= task.works.len() > 1 || order == Order::Unchanged;
        }
        let mut found = kept.with_least_waiting(|kept| kept.keep_order(search, progress))?;
        let mut steps = Vec::new();
        if order >= Order::Refitted && !self.tasks.iter().all(is_firm) {
            steps.push(Freedom::EditedTasks);
        }
        if order >= Order::Mended {
            steps.push(Freedom::Stages { from_h: 0.0 });
            // Nights make the order hang together over many days, so it gains from other borders too.
            steps.extend(self.is_timed().then_some(Freedom::Stages {
                from_h: STAGE_H / 2.0,
            }));
        }
        for freedom in steps {
            let worth_h = if freedom == Freedom::EditedTasks {
                WORTH_REFITTING_H
            } else {
                WORTH_MENDING_H
            };
            let problem = self.waiting(found.port_wait);
            let loosened = problem.loosen(&found.best.cruises, freedom, search, progress)?;
            let choices = found.best.cruises.into_iter().zip(loosened);
            let cruises = problem
                .vessels
                .iter()
                .zip(choices)
                .map(|(vessel, (old, new))| {
                    if problem.is_worth_taking(vessel, &old, &new, worth_h) {
                        new
                    } else {
                        old
                    }
                });
            found.best = problem.judge(cruises.collect(), false);
        }
        Ok(found)
    }

    /// Step 1.
    fn keep_order(&self, search: Search, progress: &dyn Progress) -> Result<Found> {
        let orders = self.stored_orders()?;
        let stored = orders
            .iter()
            .flatten()
            .filter(|pass| self.tasks[pass.task].stored.is_some());
        let turns = stored
            .zip(0u32..)
            .map(|(pass, turn)| (pass.task, f64::from(turn)));
        let fleet = self.in_turns(self.takers(), turns, search);
        let cruises = self.vessels.iter().zip(orders).map(|(vessel, order)| {
            let shortest = self.best_directions(vessel, self.unbroken(vessel, &order));
            self.best_cruise(vessel, &[order, shortest.passes])
        });
        let first = fleet.judge(cruises.collect());
        self.check_hours(&first)?;
        fleet.mend(&first, progress)
    }

    /// Steps 2 and 3: searches on from some cruises, with some freedom.
    fn loosen(
        &self,
        cruises: &[Cruise],
        freedom: Freedom,
        search: Search,
        progress: &dyn Progress,
    ) -> Result<Vec<Cruise>> {
        let mut takers = self.takers();
        let mut turns = Vec::new();
        for (index, (vessel, cruise)) in self.vessels.iter().zip(cruises).enumerate() {
            for (task, arrive_h) in self.arrivals(vessel, cruise) {
                takers[task] = VesselSet::only(index);
                let turn = match freedom {
                    Freedom::EditedTasks => turns.len() as f64,
                    Freedom::Stages { from_h } => ((arrive_h - from_h) / STAGE_H).floor(),
                };
                turns.extend(is_firm(&self.tasks[task]).then_some((task, turn)));
            }
        }
        let fleet = self.in_turns(takers, turns.into_iter(), search);
        Ok(fleet
            .mend(&fleet.judge(cruises.to_vec()), progress)?
            .best
            .cruises)
    }

    /// A search in which some tasks keep the order of their `turns`, besides their own ranks.
    fn in_turns(
        &self,
        takers: Vec<VesselSet>,
        turns: impl Iterator<Item = (usize, f64)>,
        search: Search,
    ) -> Fleet<'_> {
        let turns = turns.map(|(task, value)| {
            (
                task,
                Rank {
                    chain: Chain::Stored,
                    value,
                },
            )
        });
        Fleet {
            problem: self,
            rules: Rules::new(self, takers, turns.collect(), false),
            search,
        }
    }

    /// Each task of a cruise in order, with the hour at which it is reached.
    fn arrivals(&self, vessel: &Vessel, cruise: &Cruise) -> Vec<(usize, f64)> {
        let legs = self.planned_times(vessel, cruise);
        let mut works = legs.iter().flat_map(LegTimes::works);
        let arrival = |pass: Pass| {
            let own: Vec<_> = works
                .by_ref()
                .take(self.tasks[pass.task].works.len())
                .collect();
            (pass.task, own[0].arrive)
        };
        passes_of(cruise).into_iter().map(arrival).collect()
    }

    /// Whether a vessel should sail a `new` cruise in place of an `old` one.
    fn is_worth_taking(&self, vessel: &Vessel, old: &Cruise, new: &Cruise, worth_h: f64) -> bool {
        // The hours of a cruise, if it keeps every limit.
        let hours = |cruise| {
            let legs = self.planned_times(vessel, cruise);
            vessel
                .breaches(&legs)
                .is_empty()
                .then(|| legs.last().map_or(0.0, LegTimes::end))
        };
        // How much of a cruise's work is more than so many hours from its old time.
        let shifted = |cruise, by_h: f64| -> usize {
            let is_far = |&(task, now): &(usize, f64)| {
                let was = self.tasks[task].stored.and_then(|stored| stored.arrive_h);
                was.is_some_and(|was| (now - was).abs() > by_h)
            };
            let far = self.arrivals(vessel, cruise).into_iter().filter(is_far);
            far.map(|(task, _)| self.tasks[task].works.len()).sum()
        };
        match (hours(old), hours(new)) {
            (None, new_h) => new_h.is_some(),
            (Some(_), None) => false,
            (Some(old_h), Some(new_h)) => {
                let allowed = (MOST_SHIFTED * shifted(old, f64::NEG_INFINITY) as f64) as usize;
                new_h + worth_h < old_h
                    && shifted(new, FAR_SHIFT_H) <= allowed.max(shifted(old, FAR_SHIFT_H))
            }
        }
    }
}

impl Fleet<'_> {
    /// Searches on from cruises that are good but for an edit. It takes the long search only if a
    /// short one cannot keep the limits.
    fn mend(&self, first: &Candidate, progress: &dyn Progress) -> Result<Found> {
        let tasks = 0..self.problem.tasks.len();
        let free: Vec<_> = tasks
            .filter(|&task| !self.rules.precedence.has_in(Chain::Stored, task))
            .collect();
        let first = &self.refit(first.clone(), &free, progress)?;
        let found = self.improve(first, Start::Stored(&first.cruises), progress)?;
        if found.best.breach.is_none() {
            return Ok(found);
        }
        self.improve(&found.best, Start::Cold(&first.cruises), progress)
    }
}
