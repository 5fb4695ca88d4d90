//! The rows of a stored plan's layers, as the user may have edited them.

use super::{
    duties::{Duties, Priority},
    item::ItemId,
    plan::Plan,
    station::{Kind, Station},
};
use crate::{base::table::Value, geodesy::Position};

/// A row of `stations` or `done`. Any field may be empty, since the user may have drawn it by hand.
#[derive(Debug, Clone)]
pub(crate) struct StationRow {
    pub id: Option<ItemId>,
    pub name: Option<String>,
    pub kind: Option<Kind>,
    pub stratum: Option<String>,
    /// What its `lat` and `lon` say, or else where its point is.
    pub position: Position,
    /// Its point, if that is somewhere else.
    pub point: Option<Position>,
    /// What its `lat_dm` and `lon_dm` say.
    pub in_minutes: Option<Position>,
    pub seq: Option<f64>,
    pub vessel: Option<usize>,
    pub vessel_name: Option<String>,
    pub area_nm2: Option<f64>,
    pub work_h: Option<f64>,
    pub duties: Duties,
    /// One for each of the user's own columns.
    pub values: Vec<Value>,
}

/// A row of `lines` or `done_lines`.
#[derive(Debug, Clone)]
pub(crate) struct LineRow {
    pub id: Option<ItemId>,
    pub name: Option<String>,
    pub vessel: Option<usize>,
    pub area_nm2: Option<f64>,
    pub seq: Option<usize>,
    /// The vertices of its shape.
    pub points: Vec<Position>,
}

/// The points that one transit is to pass: those that were pinned, moved or added.
#[derive(Debug)]
pub(crate) struct TransitPins {
    /// Its index among the plan's transits.
    pub transit: usize,
    pub points: Vec<Position>,
}

/// All that can be edited in a plan. A layer that is not in the file is taken to be as it was.
#[derive(Debug, Default)]
pub(crate) struct Rows {
    /// The names of the user's own columns.
    pub columns: Vec<String>,
    pub stations: Vec<StationRow>,
    pub done: Option<Vec<StationRow>>,
    /// Of a dropped station, only the user's own columns and its priority can be edited.
    pub dropped: Vec<(Option<ItemId>, Vec<Value>, Option<Priority>)>,
    pub lines: Option<Vec<LineRow>>,
    pub done_lines: Option<Vec<LineRow>>,
    /// The strata whose `area_nm2` is not the one that was written.
    pub retyped_strata: Vec<String>,
    /// The strata whose weights fall short of their area, in a format before 4.
    pub short_strata: Vec<String>,
    /// For each transit that has any.
    pub pins: Option<Vec<TransitPins>>,
    /// Stops before which a transit or a turning point was deleted or changed.
    pub broken: Vec<String>,
    /// Whether some window, load, section or order number was edited. A format before 4 cannot tell
    /// which.
    pub has_other_duties: bool,
}

impl Rows {
    /// The stations of a plan in memory, which a program may have changed.
    pub fn of(plan: &Plan) -> Self {
        let row = |station: &Station| StationRow {
            id: Some(station.id),
            name: Some(station.name.clone()),
            kind: Some(station.kind),
            stratum: station.stratum.clone(),
            position: station.position,
            point: None,
            in_minutes: None,
            seq: station.visit.map(|visit| visit.seq as f64),
            vessel: station.visit.map(|visit| visit.vessel).or(station.vessel),
            vessel_name: None,
            area_nm2: station.area_nm2,
            work_h: Some(station.work_h),
            duties: station.duties.clone(),
            values: station.values.clone(),
        };
        Self {
            columns: plan.survey.columns.clone(),
            stations: plan.stations.iter().map(row).collect(),
            done: Some(plan.done.iter().map(row).collect()),
            ..Self::default()
        }
    }
}
