//! Work along a transect, which stops when its hours end and goes on from the same place.

use super::{
    clock::{Clock, Start},
    task::{End, Work},
};
use crate::{
    geodesy::{Position, lonlat::wrap},
    model::WorkHours,
};

/// Hours of a day's last spell that are too few to begin a line for.
const TOO_SHORT: f64 = 5.0 / 60.0;
/// Hours between two openings that count as no break, as under the midnight sun.
const NO_BREAK: f64 = 0.01;
/// Hours that a line may run over, so that one which was cut at dusk is not cut again.
const ROUNDING: f64 = 0.5 / 3600.0;
/// No line takes more days, whatever its hours.
const MOST_SPELLS: usize = 3650;
/// Steps in which the hour of dusk and the place reached by then settle on each other.
const DUSK_STEPS: usize = 4;

impl Work<'_> {
    /// Whether it stops for the night.
    pub(super) fn may_pause(&self) -> bool {
        self.is_transect && self.window.each_day() != WorkHours::Any
    }

    /// An instant of it, after so many of its hours.
    fn instant(&self, hours: f64) -> Self {
        let (from, to, share) = (
            self.entry.position,
            self.exit.position,
            hours / self.hours.max(1e-9),
        );
        let position = Position {
            lat: from.lat + share * (to.lat - from.lat),
            // Not wrapped, so that the days keep their numbers across ±180°.
            lon: from.lon + share * wrap(to.lon - from.lon),
        };
        Self {
            entry: End {
                position,
                ..self.entry
            },
            hours: 0.0,
            ..*self
        }
    }
}

impl Clock {
    /// The start and the end of each spell of some work, if the vessel is `ready` for it then.
    pub fn spells(&self, work: &Work, ready: f64) -> Vec<[f64; 2]> {
        let mut spells = Vec::new();
        self.in_spells(work, ready, |spell| spells.push(spell));
        spells
    }

    /// Shows each spell, and tells when the first begins.
    pub(super) fn in_spells(
        &self,
        work: &Work,
        mut ready: f64,
        mut show: impl FnMut([f64; 2]),
    ) -> Start {
        let (mut done, mut first) = (0.0, None);
        let mut spell = 0;
        loop {
            spell += 1;
            let left = work.hours - done;
            let start = self.earliest_start(
                &if work.may_pause() {
                    work.instant(done)
                } else {
                    *work
                },
                ready,
            );
            let is_last = !work.may_pause() || start.late > 0.0 || spell == MOST_SPELLS;
            let hours = if is_last {
                left
            } else {
                self.spell_hours(work, done, start.at)
            };
            if hours + ROUNDING >= left {
                show([start.at, start.at + left]);
                return Start {
                    at: first.unwrap_or(start.at),
                    ..start
                };
            }
            if hours > 0.0 && (spell > 1 || hours > TOO_SHORT) {
                show([start.at, start.at + hours]);
                (done, first) = (done + hours, first.or(Some(start.at)));
            }
            ready = start.at + hours + NO_BREAK;
        }
    }

    /// How long work can go on from `start`. Dusk is that of the place which it has come to by
    /// then.
    fn spell_hours(&self, work: &Work, done: f64, start: f64) -> f64 {
        let (left, mut hours) = (work.hours - done, 0.0_f64);
        for _ in 0..DUSK_STEPS {
            let there = work.instant(done + hours.min(left));
            // Looked up from the middle of the spell, where it is open for certain.
            let Some(opening) = self.around(&there, start + hours.min(left) / 2.0).next else {
                break;
            };
            let mut end = opening.closes;
            while end < start + left
                && let Some(next) = self.around(&there, end + NO_BREAK / 2.0).next
                && next.opens <= end + NO_BREAK
            {
                end = next.closes;
            }
            if hours > 0.0 && opening.opens > start + hours {
                break;
            }
            hours = end - start;
        }
        hours.max(0.0)
    }
}
