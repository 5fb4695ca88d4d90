//! The work of a cruise, in the pieces that a search moves.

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
    /// The order in which transects are swept.
    Sweep,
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
    /// At least one, in the order given.
    pub works: Vec<Work<'a>>,
    /// What it puts in the hold.
    pub load: f64,
    pub is_one_way: bool,
    /// The vessel that must take it, from 0.
    pub vessel: Option<usize>,
    pub stratum: Option<usize>,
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
            stratum: None,
            rank: None,
            stored: None,
            is_begun: false,
        }
    }

    /// Its work in the order sailed.
    pub(super) fn works(&self, backward: bool) -> impl Iterator<Item = Work<'a>> {
        (0..self.works.len()).map(move |index| self.work(index, backward))
    }

    pub(super) fn work(&self, index: usize, backward: bool) -> Work<'a> {
        if backward {
            self.works[self.works.len() - 1 - index].reversed()
        } else {
            self.works[index]
        }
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
        self.works.len() > 1 || self.works[0].may_pause()
    }

    pub(super) fn has_windows(&self) -> bool {
        self.works.iter().any(|work| work.window != WorkHours::Any)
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
