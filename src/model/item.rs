//! One station or one piece of a transect, from its draw to whatever became of it.

use serde::{Deserialize, Serialize};

use super::{
    duties::Duties,
    log::{Logged, Outcome},
    station::Kind,
    time::TimeRules,
};
use crate::{
    base::table::Value,
    geodesy::{NAUTICAL_MILE, Position},
};

/// From 1. It is given once, and never reused.
pub(crate) type ItemId = usize;
/// The number of a command that changed the survey. The draw is step 0.
pub(crate) type Step = u32;

/// Metres between two records of one position at which it counts as moved.
const MOVED: f64 = 5.0;

/// The user's own lines stand for no strip, and are taken to have one so many miles wide.
const OWN_LINE_WIDTH_NM: f64 = 5.0;

/// Whether two records are of the same place, but for rounding.
pub(crate) fn is_same_place(a: Position, b: Position) -> bool {
    a == b || a.metres_to(b) < MOVED
}

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A station, or a straight piece of a transect.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Item {
    pub id: ItemId,
    pub name: String,
    pub origin: Origin,
    #[serde(default, skip_serializing_if = "is_default")]
    pub history: History,
    /// The stratum that it is in now.
    pub stratum: Option<String>,
    /// For a piece, the name of its transect, or of the user's line.
    #[serde(default, skip_serializing_if = "is_default")]
    pub transect: Option<String>,
    /// One for a plain station, and more for a tow or a piece, in the direction sailed.
    pub points: Vec<Position>,
    /// Whether it is off the track. A reserve that was worked unplanned stays one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_reserve: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub duties: Duties,
    /// Hours on station, less any cast. A new station has none until they are looked up.
    pub station_h: Option<f64>,
    /// Whether those were typed into the plan, so that no option replaces them.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_timed_by_hand: bool,
    /// The cast to the bottom and back, and the depth that it goes to.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cast_h: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub cast_depth_m: Option<f64>,
    /// From the raster.
    #[serde(default, skip_serializing_if = "is_default")]
    pub depth_m: Option<f64>,
    /// The number of the vessel that has it.
    pub vessel: Option<usize>,
    /// Whether the user chose that vessel, so that it stays when the work is shared anew.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_tied: bool,
    /// Its place in its vessel's order. It rises along the track, over stations and pieces alike.
    pub turn: Option<f64>,
    /// How far this command's edits leave it bound to that place.
    #[serde(skip)]
    pub hold: Hold,
    /// When it was last planned for.
    pub booking: Option<Booking>,
    /// If it is done, when it ended by the timetables, in hours from its vessel's departure.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ended_h: Option<f64>,
    /// If it was left out for its value, the ship time that it would have added.
    #[serde(default, skip_serializing_if = "is_default")]
    pub add_h: Option<f64>,
    /// One for each of the survey's own columns.
    #[serde(default, skip_serializing_if = "is_default")]
    pub values: Vec<Value>,
}

/// What an item was when it came into the survey. No edit changes it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub kind: Kind,
    pub stratum: Option<String>,
    /// One over its inclusion density in the first sample. A reserve or an added station has none.
    pub area_nm2: Option<f64>,
    /// Where blocks differ in size, the area of its own over the mean of its stratum's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub block_size: Option<f64>,
    /// Its place in its stratum's draw, or among its reserves.
    pub rank: Option<usize>,
    /// For a piece, the set of lines that it is swept with.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sweep: usize,
    /// For a station along one of the user's lines, the name of that line.
    #[serde(default, skip_serializing_if = "is_default")]
    pub line: Option<String>,
    /// Whether it has no row in any layer, since an older format did not keep one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_unlisted: bool,
    /// Whether it was drawn at sea, where the first catches called for more.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_second_phase: bool,
    /// Whether it came from a log, as a haul that no plan had.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_extra_haul: bool,
    /// The name of the station of an earlier survey that it repeats.
    #[serde(default, skip_serializing_if = "is_default")]
    pub repeats: Option<String>,
}

/// What has happened to an item, and at which step. Undoing a mistake takes its entry out.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct History {
    /// Where it was, if it has been moved since.
    pub moved_from: Option<Vec<Position>>,
    /// When it left the first sample but not the survey: for the reserve, or for another stratum.
    pub left: Option<Step>,
    /// When it came onto the track or into its present stratum, if that was after the draw.
    pub joined: Option<Step>,
    pub done: Option<Step>,
    pub dropped: Option<Dropped>,
    /// When the water round it was closed.
    pub enclosed: Option<Step>,
    /// The thinnings in which it could have been left out.
    pub thinnings: Vec<Step>,
    #[serde(skip_serializing_if = "is_default")]
    pub logged: Option<Box<Logged>>,
}

/// How an item left the survey.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Dropped {
    pub step: Step,
    pub reason: Reason,
    /// The reserve that took its place.
    pub replaced_by: Option<ItemId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Reason {
    /// The user gave it up.
    Dropped,
    /// It was done, and then given up.
    Invalid,
    /// Its row was deleted.
    Deleted,
    /// It lies in a new no-go area, or behind one.
    Closed,
    /// It was left out to fit a budget.
    Thinned,
    /// The log says that its ground cannot be fished.
    Untrawlable,
    /// These three were left when the survey was finished: after a try that failed, with no try, or in reserve.
    Failed,
    Unsailed,
    Unused,
}

impl Reason {
    /// Whether someone chose to leave it out, so that it was not merely left over.
    pub fn is_chosen(self) -> bool {
        !matches!(self, Self::Failed | Self::Unsailed | Self::Unused)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Planned,
    Reserve,
    Done,
    Dropped,
}

/// How firmly an item keeps its turn. Each is freer than the one before, and they compare so.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Hold {
    /// It keeps its turn, unless the whole order is found afresh.
    #[default]
    Firm,
    /// It starts from its turn, but another may now suit it better.
    Loose,
    /// It must be fitted in anew. Its turn only orders it within its section or transect.
    Free,
}

/// An item's entry in the timetable. Hours count from the plan's departure.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Booking {
    pub leg: usize,
    /// Its number among its vessel's stations, and among its vessel's lines.
    pub seq: usize,
    pub line_seq: usize,
    /// The `seq` of the last transit before it, or 0.
    pub transit: usize,
    /// Sailed on arrival.
    pub dist_nm: f64,
    pub arrive_h: f64,
    pub wait_h: f64,
    pub depart_h: f64,
    /// Along a tow or a piece: whether it is nearer to land than the clearance, and the least depth.
    #[serde(skip_serializing_if = "is_default")]
    pub is_narrow: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub least_m: Option<f64>,
}

impl Item {
    /// It gets its id when it is added to a survey.
    pub fn new(name: String, kind: Kind, stratum: Option<String>, points: Vec<Position>) -> Self {
        Self {
            id: 0,
            name,
            origin: Origin {
                kind,
                stratum: stratum.clone(),
                area_nm2: None,
                block_size: None,
                rank: None,
                sweep: 0,
                line: None,
                is_unlisted: false,
                is_second_phase: false,
                is_extra_haul: false,
                repeats: None,
            },
            history: History::default(),
            stratum,
            transect: None,
            points,
            is_reserve: kind == Kind::Reserve,
            duties: Duties::default(),
            station_h: None,
            is_timed_by_hand: false,
            cast_h: 0.0,
            cast_depth_m: None,
            depth_m: None,
            vessel: None,
            is_tied: false,
            turn: None,
            hold: Hold::Firm,
            booking: None,
            ended_h: None,
            add_h: None,
            values: Vec::new(),
        }
    }

    pub fn status(&self) -> Status {
        match self.history {
            History {
                dropped: Some(_), ..
            } => Status::Dropped,
            History { done: Some(_), .. } => Status::Done,
            _ if self.is_reserve => Status::Reserve,
            _ => Status::Planned,
        }
    }

    /// What a message calls it, such as "transect L010".
    pub fn title(&self) -> String {
        match &self.transect {
            Some(transect) if self.is_drawn_piece() => format!("transect {transect}"),
            Some(line) => format!("line {line}"),
            None => format!("station {}", self.name),
        }
    }

    pub fn is_planned(&self) -> bool {
        self.status() == Status::Planned
    }

    /// Whether it has been worked or is to be.
    pub fn is_done_or_planned(&self) -> bool {
        matches!(self.status(), Status::Planned | Status::Done)
    }

    /// Whether it may yet be worked: it is planned, or in reserve.
    pub fn is_to_come(&self) -> bool {
        matches!(self.status(), Status::Planned | Status::Reserve)
    }

    pub fn is_station_to_come(&self) -> bool {
        !self.is_piece() && self.is_to_come()
    }

    /// A key that sorts one vessel's work in the order that it was done.
    pub fn when_done(&self) -> (Option<Step>, Option<usize>, Option<u64>) {
        let in_log = self.logged().map(|logged| logged.place);
        (self.history.done, in_log, self.turn.map(f64::to_bits))
    }

    /// The note for a reserve that stood in for a station which has come back.
    pub fn back_in_reserve(&self) -> String {
        format!(
            "{} is not needed after all, and is back in reserve",
            self.name
        )
    }

    /// What the last log said of it.
    pub fn logged(&self) -> Option<&Logged> {
        self.history.logged.as_deref()
    }

    pub fn outcome(&self) -> Option<Outcome> {
        Some(self.logged()?.outcome)
    }

    pub fn reason(&self) -> Option<Reason> {
        Some(self.history.dropped?.reason)
    }

    /// Where it was to be worked. Once it is done, its points are where it was.
    pub fn planned_points(&self) -> &[Position] {
        let planned = self.logged().and_then(|logged| logged.planned.as_ref());
        planned.map_or(&self.points, |planned| &planned.points)
    }

    /// The miles from a haul to where it was planned, unless it is a piece.
    pub fn miles_off(&self, haul: Position) -> Option<f64> {
        let points = self.planned_points().iter().filter(|_| !self.is_piece());
        points
            .map(|point| point.metres_to(haul) / NAUTICAL_MILE)
            .reduce(f64::min)
    }

    /// Where it was drawn, before any edit or log moved it.
    pub fn drawn_points(&self) -> &[Position] {
        self.history
            .moved_from
            .as_deref()
            .unwrap_or(self.planned_points())
    }

    /// Whether a log has put it in the stratum that it was worked in, from another.
    pub fn is_restratified(&self) -> bool {
        let planned = self.logged().and_then(|logged| logged.planned.as_ref());
        planned.is_some_and(|planned| planned.stratum != self.stratum)
    }

    /// Whether it is a station from the user's table, or one that an edit added.
    pub fn is_listed_by_user(&self) -> bool {
        self.origin.kind == Kind::Fixed && !self.is_piece() && self.origin.line.is_none()
    }

    /// Whether it is a station that `--stations-every` has put on a line.
    pub fn is_along_line(&self) -> bool {
        !self.is_piece() && (self.origin.kind == Kind::Transect || self.origin.line.is_some())
    }

    /// Whether it is a piece of a design's transect, and not of one of the user's lines.
    pub fn is_drawn_piece(&self) -> bool {
        self.is_piece() && self.origin.kind == Kind::Transect
    }

    pub fn is_piece(&self) -> bool {
        self.transect.is_some()
    }

    /// How it left the survey, if it did so at this step.
    pub fn dropped_at(&self, step: Step) -> Option<Dropped> {
        self.history.dropped.filter(|dropped| dropped.step == step)
    }

    /// Its turn, unless it must be fitted in anew.
    pub fn held_turn(&self) -> Option<f64> {
        self.turn
            .filter(|_| self.hold != Hold::Free && self.vessel.is_some())
    }

    pub fn start(&self) -> Position {
        self.points[0]
    }

    /// Where the vessel is when it is done.
    pub fn end(&self) -> Position {
        self.points[self.points.len() - 1]
    }

    /// Halfway from its start to its end.
    pub fn middle(&self) -> Position {
        if self.points.len() == 1 {
            self.start()
        } else {
            self.start().toward(self.end(), 0.5)
        }
    }

    /// Along a tow or a piece.
    pub fn miles(&self) -> f64 {
        let steps = self
            .points
            .array_windows()
            .map(|[from, to]| from.metres_to(*to));
        steps.sum::<f64>() / NAUTICAL_MILE
    }

    /// The factor by which the size of its block raises its weight.
    pub fn block_size(&self) -> f64 {
        self.origin.block_size.unwrap_or(1.0)
    }

    /// Hours on station, with any cast.
    pub fn work_h(&self) -> f64 {
        self.station_h.unwrap_or(0.0) + self.cast_h
    }

    /// Those as they were booked. A tow may take longer than its hours, even at full speed.
    pub fn booked_h(&self) -> f64 {
        let booked = self
            .booking
            .filter(|_| self.points.len() > 1)
            .map(|booking| booking.depart_h - booking.arrive_h - booking.wait_h);
        booked
            .filter(|&hours| hours > self.work_h() + 1e-9)
            .unwrap_or(self.work_h())
    }

    /// Without a time of its `own` it takes the `usual` one, or as long as its tow does if that is
    /// longer.
    pub fn set_time(&mut self, own: Option<f64>, usual: f64, rules: &TimeRules) {
        let knots = if rules.tow_speed > 0.0 {
            rules.tow_speed
        } else {
            rules.speed
        };
        self.station_h = Some(own.unwrap_or(usual.max(self.miles() / knots)));
    }

    /// For a piece, the miles across the strip that it was drawn for. Within that, other work counts as
    /// near to it.
    pub fn width_nm(&self) -> f64 {
        let strip = self.origin.area_nm2.filter(|_| self.is_drawn_piece());
        strip.map_or(OWN_LINE_WIDTH_NM, |area| area / self.miles().max(1e-9))
    }

    /// A piece as the parts that run through some points. They share its strip by their lengths.
    pub fn parts(&self, points: Vec<Vec<Position>>) -> Vec<Self> {
        let mut parts: Vec<_> = points
            .into_iter()
            .map(|points| Self {
                points,
                ..self.clone()
            })
            .collect();
        let whole: f64 = parts.iter().map(Self::miles).sum();
        if parts.len() > 1 {
            for part in &mut parts {
                let share = part.miles() / whole;
                part.origin.area_nm2 = part.origin.area_nm2.map(|area| area * share);
            }
        }
        parts
    }
}
