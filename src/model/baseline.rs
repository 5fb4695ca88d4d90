//! The timetables that a cruise is held to, and how far it is ahead of them or behind.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{
    item::{Item, ItemId, Status, Step},
    log::Outcome,
    plan::Plan,
};

/// The timetable with which a cruise began, or one that fitted its work to a new budget.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Baseline {
    /// That of the plan which had it.
    step: Step,
    pub departure: Option<Timestamp>,
    /// The hour at which each vessel was to be done.
    ends: BTreeMap<usize, f64>,
    /// For each item, its vessel and the hour at which it was to end.
    due: BTreeMap<ItemId, (usize, f64)>,
}

/// One vessel at the last time in its log.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Delay {
    pub vessel: usize,
    /// Its stations and pieces that are done.
    pub done: usize,
    /// How much later it had done so many than its baseline has it. Ahead is under 0.
    pub behind_h: f64,
    /// How much later it is now to be done, if both timetables have dates.
    pub ends_later_h: Option<f64>,
    /// Whether that baseline is the first.
    #[serde(skip)]
    pub is_from_start: bool,
}

impl Plan {
    /// Its own timetable, for later plans to be held to.
    pub(crate) fn baseline(&self) -> Baseline {
        let due = |item: &Item| Some((item.id, (item.vessel?, item.booking?.depart_h)));
        Baseline {
            step: self.survey.step,
            departure: self.survey.vessel(None).time.calendar.departure,
            ends: self.ends(),
            due: self.survey.planned().filter_map(due).collect(),
        }
    }

    fn ends(&self) -> BTreeMap<usize, f64> {
        self.legs()
            .iter()
            .map(|leg| (leg.vessel, leg.end_h()))
            .collect()
    }

    /// When an item was first planned to end, if that plan had dates.
    pub(crate) fn planned_time(&self, id: ItemId) -> Option<Timestamp> {
        let baseline = self
            .record
            .baselines
            .iter()
            .find(|baseline| baseline.due.contains_key(&id))?;
        let seconds = (baseline.due[&id].1 * 3600.0).round() as i64;
        Timestamp::from_second(baseline.departure?.as_second().saturating_add(seconds)).ok()
    }

    /// One for each vessel whose log has times, against the last baseline under which it has worked.
    pub(crate) fn delays(&self) -> Vec<Delay> {
        let baselines = || self.record.baselines.iter().enumerate().rev();
        let delay = |&vessel: &usize| {
            baselines().find_map(|(number, baseline)| self.delay(vessel, baseline, number == 0))
        };
        self.survey
            .logbook
            .reports
            .keys()
            .filter_map(delay)
            .collect()
    }

    /// Work is counted and not matched by name, since every replan may change the order.
    fn delay(&self, vessel: usize, baseline: &Baseline, is_from_start: bool) -> Option<Delay> {
        let own = baseline.due.values().filter(|(own, _)| *own == vessel);
        let mut due_h: Vec<_> = own.map(|&(_, hours)| hours).collect();
        due_h.sort_by(f64::total_cmp);
        let is_done = |item: &&Item| {
            item.status() == Status::Done
                && item.vessel == Some(vessel)
                && item.outcome() != Some(Outcome::Extra)
        };
        let done = self.survey.items.iter().filter(is_done);
        let since_then = done
            .clone()
            .filter(|item| item.history.done > Some(baseline.step));
        let last = since_then.clone().count().min(due_h.len()).checked_sub(1)?;
        let now = self.survey.logbook.reports.get(&vessel)?.time?;
        // A plan with no dates is counted from the end of the first haul.
        let (start, start_h) = match baseline.departure {
            Some(departure) => (departure, 0.0),
            None => (
                since_then
                    .filter_map(|item| item.logged()?.time)
                    .min()
                    .filter(|_| last > 0)?,
                due_h[0],
            ),
        };
        let ends_later_h = || {
            let since_h = self
                .survey
                .vessel(None)
                .time
                .calendar
                .departure?
                .duration_since(baseline.departure?)
                .as_secs_f64()
                / 3600.0;
            Some(since_h + self.ends().get(&vessel)? - baseline.ends.get(&vessel)?)
        };
        Some(Delay {
            vessel,
            ends_later_h: ends_later_h(),
            done: done.count(),
            behind_h: now.duration_since(start).as_secs_f64() / 3600.0 - (due_h[last] - start_h),
            is_from_start,
        })
    }
}
