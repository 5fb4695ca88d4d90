//! All that a request's files say, in WGS 84 degrees, before the sea is charted.

use geo::{Coord, MultiPolygon};

use super::{duties::Duties, hazards::Fairway, settings::Settings};
use crate::{
    base::{roles::ColumnRole, table::Value},
    geodesy::{Distance, Position},
};

pub(crate) struct Inputs {
    /// Where the survey's projections are centred.
    pub centre: Position,
    /// The points of the stations and the lines, and of candidates that may lie outside their strata.
    pub places: Vec<Coord>,
    pub strata: Vec<GivenStratum>,
    /// The field that named the strata, whether it was given or guessed.
    pub name_field: Option<String>,
    /// The names of the strata's own fields, which are passed on to the plan.
    pub stratum_columns: Vec<String>,
    pub own: OwnStations,
    pub lines: Vec<GivenLine>,
    /// It is empty without `--fleet`.
    pub fleet: Vec<GivenVessel>,
    pub candidates: Option<Candidates>,
    pub hauls: Option<Hauls>,
    pub coast: Coast,
    pub fairways: Vec<Fairway>,
    pub no_go: MultiPolygon,
    pub no_stations: MultiPolygon,
}

impl Inputs {
    /// The user's stations, and points along their lines.
    pub fn own_places(&self) -> Vec<Position> {
        let mut places = self.own.positions();
        places.extend(self.lines.iter().flat_map(|line| &line.parts).flatten());
        places
    }
}

/// A stratum as the user drew it, with what its fields or the options ask of it.
#[derive(Debug, Clone)]
pub(crate) struct GivenStratum {
    pub name: String,
    /// Its parts may overlap each other, and other strata.
    pub outline: MultiPolygon,
    /// From `--area-field`.
    pub official_nm2: Option<f64>,
    pub count: Option<usize>,
    /// The standard deviation of its catches.
    pub sd: Option<f64>,
    pub spacing: Option<Distance>,
    /// Degrees that its grid is turned clockwise, or the bearing of its transects.
    pub angle: Option<f64>,
    /// Hours at each of its stations.
    pub work_h: f64,
    /// The window and the load of each of its stations.
    pub duties: Duties,
    /// One for each field that is passed on.
    pub values: Vec<Value>,
}

/// One of the user's own lines.
pub(crate) struct GivenLine {
    /// Unique.
    pub name: String,
    /// Each is unbroken, and has its points so near that great circles between them follow it as drawn.
    pub parts: Vec<Vec<Position>>,
    /// Hours at each of its stations, from its own column.
    pub work_h: Option<f64>,
    /// For it and for its stations.
    pub duties: Duties,
}

/// A row of `--fleet`.
pub(crate) struct GivenVessel {
    pub name: String,
    /// The options, with its own in their places.
    pub settings: Settings,
    /// Whether its row has a budget, so that it does not take the option's.
    pub has_own_budget: bool,
    pub max_stations: Option<usize>,
}

/// The stations that the user gave.
#[derive(Debug, Clone, Default)]
pub(crate) struct OwnStations {
    /// The file, as the user named it.
    pub source: String,
    pub stations: Vec<OwnStation>,
    /// The names of the columns that are passed on to the plan.
    pub columns: Vec<String>,
    /// How those are written, where their names do not say.
    pub column_roles: Vec<ColumnRole>,
    /// The number of each vessel in the survey, in order.
    pub vessels: Vec<usize>,
    /// Whether the positions were typed into columns, and so may have been misread.
    pub typed: bool,
}

impl OwnStations {
    pub fn positions(&self) -> Vec<Position> {
        self.stations
            .iter()
            .map(|station| station.position)
            .collect()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct OwnStation {
    /// Unique.
    pub name: String,
    pub position: Position,
    /// If it is a tow, its points after the start.
    pub tow: Vec<Position>,
    /// From its own column, when there are no strata to place it in.
    pub stratum: Option<String>,
    /// From its own column. Without one it takes the time of its stratum.
    pub work_h: Option<f64>,
    /// From its own column, if there is a cast to time.
    pub depth_m: Option<f64>,
    pub duties: Duties,
    /// The number of the vessel that must take it.
    pub vessel: Option<usize>,
    /// One for each column that is passed on.
    pub values: Vec<Value>,
}

/// The places that stations are drawn from.
pub(crate) struct Candidates {
    /// The file, as the user named it.
    pub source: String,
    /// The columns that are passed on to the plan, beginning with those of the user's own
    /// stations.
    pub columns: Vec<String>,
    pub candidates: Vec<GivenCandidate>,
}

pub(crate) struct GivenCandidate {
    /// Its number in its file.
    pub row: usize,
    /// A point, the start of a tow, or the middle of a block.
    pub position: Position,
    /// From its own column. Without one, its position decides.
    pub stratum: Option<usize>,
    /// Its square metres, if it is a block.
    pub block: Option<f64>,
    pub values: Vec<Value>,
}

/// The hauls of past surveys.
pub(crate) struct Hauls {
    /// The file, as the user named it.
    pub source: String,
    /// The catch fields, or the species of a table that has a row for each.
    pub fields: Vec<String>,
    /// Whether those are all the species that it has, and so may hold some that are of no use.
    pub has_all_species: bool,
    /// For each of those, the unit of mass that its header names.
    pub units: Vec<Option<&'static str>>,
    pub hauls: Vec<Haul>,
}

#[derive(Clone, Default)]
pub(crate) struct Haul {
    /// Its first row in the table.
    pub row: usize,
    /// Of its station or line, if it is read for a plan's estimate. It then needs no stratum or position.
    pub name: Option<String>,
    /// The stratum that it names, which counts before its position. It has one or both.
    pub stratum: Option<usize>,
    pub position: Option<Position>,
    pub year: Option<String>,
    /// One for each catch field.
    pub densities: Vec<Option<f64>>,
}

/// Where the land comes from.
#[derive(Debug, Clone)]
pub(crate) enum Coast {
    /// The built-in shoreline, in which lakes are land.
    BuiltIn,
    /// The same with its lakes as water, for a survey on one.
    WithLakes,

    /// The user's own land, which may be none.
    Given(MultiPolygon),
}
