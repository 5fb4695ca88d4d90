//! A station, and its place in the timetable.

use super::{
    choices::Design,
    time::{TimeRules, WorkHours},
};
use crate::{
    base::table::Value,
    geodesy::{NAUTICAL_MILE, Position},
};

/// A place to sample.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Station {
    /// Unique within the plan.
    pub name: String,
    /// The stratum that it belongs to, if any.
    pub stratum: Option<String>,
    /// Where it came from.
    pub kind: Kind,
    /// Where it is, or where its tow starts.
    pub position: Position,
    /// The area that it stands for: one over its inclusion density.
    pub area_nm2: Option<f64>,
    /// Positive down, if there was a raster.
    pub depth_m: Option<f64>,
    /// Its place in its stratum's draw, from 1. Reserves are ranked apart.
    pub rank: Option<usize>,
    /// Hours on station.
    pub work_h: f64,
    /// Nothing, for a reserve or a station that is done.
    pub visit: Option<Visit>,
    /// The number of the vessel that must take it.
    pub(crate) vessel: Option<usize>,
    /// If it is a tow, its points after the start.
    pub(crate) tow: Vec<Position>,
    /// The part of `work_h` that is a cast to the bottom.
    pub(crate) cast_h: f64,
    pub(crate) duties: Duties,
    pub(crate) values: Vec<Value>,
}

/// What the user's fields ask of a station's place in the cruise.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Duties {
    /// In place of `--work-hours`.
    pub window: Option<WorkHours>,
    /// The catch that is expected.
    pub load: Option<f64>,
    pub section: Option<String>,
    /// It is worked before any station of its vessel that has a higher number.
    pub order: Option<f64>,
}

impl Duties {
    /// With a stratum's window and load where it has none.
    pub fn or(self, of_stratum: &Self) -> Self {
        Self {
            window: self.window.or(of_stratum.window),
            load: self.load.or(of_stratum.load),
            ..self
        }
    }
}

impl Station {
    pub(crate) fn new(name: String, kind: Kind, position: Position, work_h: f64) -> Self {
        Self {
            name,
            stratum: None,
            kind,
            position,
            area_nm2: None,
            depth_m: None,
            rank: None,
            work_h,
            visit: None,
            vessel: None,
            tow: Vec::new(),
            cast_h: 0.0,
            duties: Duties::default(),
            values: Vec::new(),
        }
    }

    /// Its position, and then the rest of any tow.
    pub(crate) fn points(&self) -> impl Iterator<Item = Position> + Clone {
        std::iter::once(self.position).chain(self.tow.iter().copied())
    }

    /// Where the vessel is when it is done.
    pub(crate) fn end(&self) -> Position {
        self.tow.last().copied().unwrap_or(self.position)
    }

    /// Sets its hours, less any cast. Without a time of its own it takes the `usual` one, or as
    /// long as its tow does if that is longer.
    pub(crate) fn set_time(&mut self, own: Option<f64>, usual: f64, rules: &TimeRules) {
        let metres: f64 = self
            .points()
            .zip(&self.tow)
            .map(|(from, &to)| from.metres_to(to))
            .sum();
        let knots = if rules.tow_speed > 0.0 {
            rules.tow_speed
        } else {
            rules.speed
        };
        self.work_h = own.unwrap_or(usual.max(metres / NAUTICAL_MILE / knots)) + self.cast_h;
    }

    pub(crate) fn set_cast(&mut self, hours: f64) {
        self.work_h += hours - self.cast_h;
        self.cast_h = hours;
    }

    /// A checksum of the duties of some stations, whatever their names and order.
    pub(crate) fn digest<'a>(stations: impl Iterator<Item = &'a Self>) -> u32 {
        let of_station = |station: &Self| {
            let Duties {
                window,
                load,
                section,
                order,
            } = &station.duties;
            let texts = [
                window.map(|window| window.to_string()),
                load.map(|load| load.to_string()),
                section.clone(),
                order.map(|order| order.to_string()),
            ];
            let mut sum = flate2::Crc::new();
            sum.update(
                format!(
                    "{:.4} {}",
                    station.position.lat,
                    texts.map(Option::unwrap_or_default).join("|")
                )
                .as_bytes(),
            );
            sum.sum()
        };
        stations
            .filter(|station| station.duties != Duties::default())
            .map(of_station)
            .fold(0, u32::wrapping_add)
    }

    pub(crate) fn stands_for_area(&self) -> bool {
        self.area_nm2.is_some_and(|area| area > 0.0)
    }
}

/// Where a station came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
#[non_exhaustive]
pub enum Kind {
    /// The random design.
    Random,
    /// The regular design.
    Grid,
    /// The cell design.
    Cell,
    /// The balanced design.
    Balanced,
    /// The user's own stations.
    Fixed,
    /// A spare, which is not on the track.
    Reserve,
    /// Along a transect.
    Transect,
}

impl Kind {
    pub(crate) fn of(design: Design) -> Self {
        match design {
            Design::Random => Self::Random,
            Design::Regular => Self::Grid,
            Design::Cell => Self::Cell,
            Design::Balanced => Self::Balanced,
            Design::Parallel | Design::Zigzag => Self::Transect,
        }
    }
}

/// When a station is worked, in hours from departure.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Visit {
    /// The vessel's number.
    pub vessel: usize,
    /// The leg, from 1 for each vessel.
    pub leg: usize,
    /// The sailing order, from 1 for each vessel.
    pub seq: usize,
    /// Sailed on arrival.
    pub dist_nm: f64,
    /// When the vessel gets there.
    pub arrive_h: f64,
    /// Spent waiting for working hours, or for the last catch to be worked up.
    pub wait_h: f64,
    /// When the work ends.
    pub depart_h: f64,
}
