//! The work of a cruise, in the pieces that a search moves.

use super::{clock::Clock, links::After, vessel::VesselSet};
use crate::{
    geodesy::Position,
    model::{TimeRules, WorkHours},
};

/// Where work starts or ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct End {
    /// Its number in the table of distances.
    pub place: usize,
    pub position: Position,
}

/// One station, tow or piece of a transect.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Work<'a> {
    pub name: &'a str,
    /// What the caller knows it by.
    pub number: usize,
    pub entry: End,
    pub exit: End,
    /// Whether its ends have changed places since it was given.
    pub is_reversed: bool,
    /// From entry to exit.
    pub hours: f64,
    pub miles: f64,
    /// The hours in which it makes way toward the next stop.
    pub towed_h: f64,
    pub window: WorkHours,
    /// A transect brings no catch to work up, and stops for the night.
    pub is_transect: bool,
    pub after: Option<After>,
    /// Whether other work waits for it.
    pub is_awaited: bool,
}

impl<'a> Work<'a> {
    /// A station that is towed toward the next stop all the while.
    pub fn at(name: &'a str, end: End, hours: f64, window: WorkHours) -> Self {
        Self {
            name,
            number: end.place,
            entry: end,
            exit: end,
            is_reversed: false,
            hours,
            miles: 0.0,
            towed_h: hours,
            window,
            is_transect: false,
            after: None,
            is_awaited: false,
        }
    }

    /// What a message calls it, such as "transect L010".
    pub(super) fn title(&self) -> String {
        let noun = if self.is_transect {
            "transect"
        } else {
            "station"
        };
        format!("{noun} {}", self.name)
    }

    /// A station of a survey that has no map.
    pub fn unplaced(rules: &TimeRules, hours: f64) -> Self {
        let nowhere = End {
            place: 0,
            position: Position { lat: 0.0, lon: 0.0 },
        };
        Self::at("", nowhere, hours, rules.work_hours)
    }

    pub(super) fn reversed(self) -> Self {
        Self {
            entry: self.exit,
            exit: self.entry,
            is_reversed: !self.is_reversed,
            ..self
        }
    }
}

/// The orders that a task can have a rank in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Chain {
    /// The user's order numbers.
    Given,
    /// Those of the user's lines.
    Lines,
    /// The order in which transects are swept.
    Sweep,
    /// The bands that lie across the direction of progress.
    Band,
    /// The stages that keep interleaved vessels together.
    Stage,
    /// The order of the plan that is being changed.
    Stored,
    /// A section that is begun, and then all else.
    Begun,
}

/// A task's place in a given order. On one vessel, no task of a chain follows a higher one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rank {
    pub chain: Chain,
    pub value: f64,
}

/// A task's place in the timetable of the plan that is being changed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StoredTurn {
    /// Rises along its vessel's track.
    pub turn: f64,
    /// When it was reached, if it had a time.
    pub arrive_h: Option<f64>,
    /// Whether it has been edited, so that another place may now suit it better.
    pub is_loose: bool,
}

/// Work that is sailed whole, from one end to the other: a station, a tow, or a section of them.
#[derive(Debug, Clone)]
pub(crate) struct Task<'a> {
    pub name: &'a str,
    /// At least one, in the order given, and as the first vessel would do them.
    pub works: Vec<Work<'a>>,
    /// The same for each further [`Clock::manner`] that the vessels have.
    pub other_manners: Vec<Vec<Work<'a>>>,
    /// What it puts in the hold.
    pub load: f64,
    pub is_one_way: bool,
    /// The vessel that must take it, from 0.
    pub vessel: Option<usize>,
    /// The vessels that may work there.
    pub allowed: VesselSet,
    /// Each once. The first is the one that it counts as being in.
    pub strata: Vec<usize>,
    /// What it is worth, if it may be left out. It is above 0.
    pub value: Option<f64>,
    pub rank: Option<Rank>,
    /// Only a task with a vessel has one.
    pub stored: Option<StoredTurn>,
    /// Whether it is the rest of a section that its vessel has begun, and so comes first.
    pub is_begun: bool,
}

impl<'a> Task<'a> {
    /// One piece of work that any vessel may do, at any point in its cruise.
    pub fn of(work: Work<'a>) -> Self {
        Self {
            name: work.name,
            works: vec![work],
            load: 0.0,
            is_one_way: false,
            vessel: None,
            other_manners: Vec::new(),
            allowed: VesselSet::ALL,
            strata: Vec::new(),
            value: None,
            rank: None,
            stored: None,
            is_begun: false,
        }
    }

    /// The vessels that may take it.
    pub(super) fn takers(&self) -> VesselSet {
        self.vessel.map_or(self.allowed, VesselSet::only)
    }

    #[inline]
    pub(super) fn stations(&self) -> usize {
        self.works.iter().filter(|work| !work.is_transect).count()
    }

    /// Its work in the order given, as a vessel with some clock does it.
    #[inline]
    pub(super) fn works_by(&self, clock: &Clock) -> &[Work<'a>] {
        clock
            .manner
            .checked_sub(1)
            .map_or(&self.works, |other| &self.other_manners[other])
    }

    /// The same in the order sailed.
    pub(super) fn works(&self, clock: &Clock, backward: bool) -> impl Iterator<Item = Work<'a>> {
        (0..self.works.len()).map(move |index| self.work(clock, index, backward))
    }

    #[inline]
    pub(super) fn work(&self, clock: &Clock, index: usize, backward: bool) -> Work<'a> {
        let works = self.works_by(clock);
        if backward {
            works[works.len() - 1 - index].reversed()
        } else {
            works[index]
        }
    }

    /// Whether something holds for any of its work, in any manner.
    fn any_work(&self, holds: impl Fn(&Work) -> bool) -> bool {
        self.works
            .iter()
            .chain(self.other_manners.iter().flatten())
            .any(holds)
    }

    /// The places at which it is entered and left.
    #[inline]
    pub(super) fn ends(&self, backward: bool) -> [usize; 2] {
        let (first, last) = (self.works[0].entry, self.works[self.works.len() - 1].exit);
        if backward {
            [last.place, first.place]
        } else {
            [first.place, last.place]
        }
    }

    pub(super) fn has_two_ends(&self) -> bool {
        let [entry, exit] = self.ends(false);
        entry != exit
    }

    pub fn is_reversible(&self) -> bool {
        !self.is_one_way && self.has_two_ends()
    }

    /// Whether it may wait on the way, so that its hours depend on when it starts.
    pub(super) fn may_wait_within(&self) -> bool {
        self.works.len() > 1 || self.any_work(|work| work.may_pause())
    }

    pub(super) fn has_windows(&self) -> bool {
        self.any_work(|work| work.window != WorkHours::Any)
    }

    /// Whether any of it must wait for some hours after other work.
    pub(super) fn has_lags(&self) -> bool {
        self.any_work(|work| work.after.is_some_and(|after| after.lag_h > 0.0))
    }

    /// Whether it must be free to go where its dates or other work put it, whatever is worked near it.
    pub(super) fn has_own_time(&self) -> bool {
        self.has_dates() || self.any_work(|work| work.after.is_some())
    }

    /// Whether any of it must be done between fixed dates.
    pub(super) fn has_dates(&self) -> bool {
        self.works.iter().any(|work| work.window.has_dates())
    }
}

/// A task, and the direction in which it is sailed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Pass {
    pub task: usize,
    pub backward: bool,
}

impl Pass {
    pub fn forward(task: usize) -> Self {
        Self {
            task,
            backward: false,
        }
    }
}
