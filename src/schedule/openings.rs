//! The spans of time in which a piece of work may start.
//!
//! Hours that come round daily have one opening for each day, and days are numbered from 1970.

use super::{
    clock::Clock,
    sun::{self, Sky},
    task::Work,
};
use crate::model::{WorkHours, WorkRule};

/// Hours that count as no time, for rounding.
pub(super) const INSTANT: f64 = 1e-9;

/// From when and until when work may start, in hours from departure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Opening {
    pub opens: f64,
    pub closes: f64,
}

impl Opening {
    pub const ALWAYS: Self = Self {
        opens: f64::NEG_INFINITY,
        closes: f64::INFINITY,
    };
}

/// The openings on either side of a moment.
#[derive(Clone, Copy)]
pub(super) struct Around {
    /// The last that has closed, unless another is open already.
    pub missed: Option<Opening>,
    /// The first that has not closed, if there is one within a day or so.
    pub next: Option<Opening>,
}

impl Around {
    /// The next opening or, for want of one, an opening that is missed. Work that has no hours at
    /// all, as in polar night, counts as a day late, so that a search avoids it.
    pub fn best(self, ready: f64) -> Opening {
        self.next.or(self.missed).unwrap_or(Opening {
            opens: ready - 24.0,
            closes: ready - 24.0,
        })
    }
}

impl Clock {
    /// The openings round the time at which a vessel is ready.
    pub(super) fn around(&self, work: &Work, ready: f64) -> Around {
        self.around_with(work, ready, |day| self.opening_on(work, day))
    }

    /// The same, for a caller that keeps the answers of [`Self::opening_on`].
    #[inline]
    pub(super) fn around_with(
        &self,
        work: &Work,
        ready: f64,
        mut opening_on: impl FnMut(i64) -> Option<Opening>,
    ) -> Around {
        let has_closed = |opening: &Opening| opening.closes + INSTANT < ready;
        let Some(middle) = self.middle(work) else {
            let only = opening_on(0);
            return Around {
                missed: only.filter(has_closed),
                next: only.filter(|only| !has_closed(only)),
            };
        };
        if let Some([from, until]) = self.dates_of(work) {
            // The first or the last day may have no hours within the dates.
            let day =
                ((self.epoch + ready.clamp(from, until) - middle) / 24.0 + 0.5).floor() as i64;
            let near = [day - 1, day, day + 1]
                .map(opening_on)
                .into_iter()
                .flatten();
            let next = near.clone().find(|opening| !has_closed(opening));
            let missed = near.rev().find(has_closed);
            return Around {
                missed: missed.filter(|_| next.is_none_or(|next| next.opens > ready)),
                next,
            };
        }
        let day = ((self.epoch + ready - middle) / 24.0 + 0.5).floor() as i64;
        let (missed, next) = match opening_on(day) {
            Some(today) if has_closed(&today) => (Some(today), opening_on(day + 1)),
            Some(today) if today.opens <= ready => (None, Some(today)),
            Some(today) => match opening_on(day - 1) {
                Some(yesterday) if !has_closed(&yesterday) => (None, Some(yesterday)),
                yesterday => (yesterday, Some(today)),
            },
            None => (None, opening_on(day + 1)),
        };
        Around { missed, next }
    }

    /// The hour in UTC round which daily hours lie.
    #[inline]
    fn middle(&self, work: &Work) -> Option<f64> {
        let east = work.entry.position.lon / 15.0;
        match work.window.each_day() {
            WorkHours::Any | WorkHours::Dates { .. } => None,
            WorkHours::Daylight => Some(12.0 - east),
            WorkHours::Night => Some(-east),
            WorkHours::Daily { opens, length } => {
                Some(opens + length / 2.0 - self.zone_offset.unwrap_or(east))
            }
        }
    }

    /// A day's opening, unless its hours are too short or there are none.
    pub(super) fn opening_on(&self, work: &Work, day: i64) -> Option<Opening> {
        let [opens, mut closes] = self.hours_on(work, day)?;
        if self.rules.work_rule == WorkRule::Whole && !work.may_pause() {
            // Under the midnight sun one day's hours run on into the next.
            let (mut end, mut next_day) = (closes, day + 1);
            while end - closes < work.hours
                && let Some([start, later]) = self.hours_on(work, next_day)
                && start <= end + INSTANT
                && later > end
            {
                (end, next_day) = (later, next_day + 1);
            }
            closes = closes.min(end - work.hours);
        }
        (opens <= closes + INSTANT).then_some(Opening { opens, closes })
    }

    /// When a day's working hours begin and end.
    pub(super) fn hours_on(&self, work: &Work, day: i64) -> Option<[f64; 2]> {
        let (position, midnight) = (work.entry.position, 24.0 * day as f64);
        let east = position.lon / 15.0;
        let unix_hours = match work.window.each_day() {
            WorkHours::Any | WorkHours::Dates { .. } => [f64::NEG_INFINITY, f64::INFINITY],
            WorkHours::Daylight => sun::span(Sky::Light, position, midnight + 12.0 - east)?,
            WorkHours::Night => sun::span(Sky::Dark, position, midnight - east)?,
            WorkHours::Daily { opens, length } => [opens, opens + length].map(|hour| {
                let by_the_clock = self.rules.calendar.local_to_utc(midnight + hour);
                by_the_clock.unwrap_or(midnight + hour - east)
            }),
        };
        let [opens, closes] = unix_hours.map(|hours| hours - self.epoch);
        let Some([from, until]) = self.dates_of(work) else {
            return Some([opens, closes]);
        };
        Some([opens.max(from), closes.min(until)]).filter(|[opens, closes]| opens <= closes)
    }

    /// The hours between which some work must be done, if it has dates.
    #[inline]
    pub(super) fn dates_of(&self, work: &Work) -> Option<[f64; 2]> {
        let WorkHours::Dates { from, until, .. } = work.window else {
            return None;
        };
        Some([from, until].map(|time| time.as_second() as f64 / 3600.0 - self.epoch))
    }
}
