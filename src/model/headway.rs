//! How far a cruise is ahead of the timetable that it began with, or behind it.

use serde::Serialize;

use super::{
    item::{Item, Status},
    log::{Due, FirstTimetable, Outcome},
    plan::Plan,
};

/// One vessel at the last time in its log.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Delay {
    pub vessel: usize,
    /// Its stations and pieces that are done.
    pub done: usize,
    /// How much later it had done so many than the first timetable has it. Ahead is under 0.
    pub behind_h: f64,
}

impl Plan {
    pub(crate) fn timetable(&self) -> FirstTimetable {
        let due = |item: &Item| {
            let due = Due {
                vessel: item.vessel?,
                hours: item.booking?.depart_h,
            };
            Some((item.id, due))
        };
        FirstTimetable {
            departure: self.survey.vessel(None).time.calendar.departure,
            due: self.survey.planned().filter_map(due).collect(),
        }
    }

    /// One for each vessel whose log has times. Work is counted and not matched by name, since every
    /// replan may change the order.
    pub(crate) fn delays(&self) -> Vec<Delay> {
        let numbers = self.survey.logbook.reports.keys();
        numbers.filter_map(|&vessel| self.delay(vessel)).collect()
    }

    fn delay(&self, vessel: usize) -> Option<Delay> {
        let first = self.record.first_timetable.as_ref()?;
        let own = first.due.values().filter(|due| due.vessel == vessel);
        let mut due_h: Vec<_> = own.map(|due| due.hours).collect();
        due_h.sort_by(f64::total_cmp);
        let items = self.survey.items.iter();
        let done: Vec<_> = items
            .filter(|item| item.status() == Status::Done && item.vessel == Some(vessel))
            .filter(|item| item.outcome() != Some(Outcome::Extra))
            .collect();
        // The first timetable had no time for a second phase.
        if done.iter().any(|item| item.origin.is_second_phase) {
            return None;
        }
        let now = self.survey.logbook.reports.get(&vessel)?.time?;
        let last = done.len().min(due_h.len()).checked_sub(1)?;
        // A plan with no dates is counted from the end of the first haul.
        let (since, since_h) = match first.departure {
            Some(departure) => (departure, 0.0),
            None => {
                let times = done.iter().filter_map(|item| item.logged()?.time);
                (times.min().filter(|_| last > 0)?, due_h[0])
            }
        };
        Some(Delay {
            vessel,
            done: done.len(),
            behind_h: now.duration_since(since).as_secs_f64() / 3600.0 - (due_h[last] - since_h),
        })
    }
}
