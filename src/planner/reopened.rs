//! What `replan` and `update` both need of a stored plan: its sea, its raster, and what its own
//! columns ask of the work.

use geo::MultiPolygon;

use super::sea_setup::SeaSetup;
use crate::{
    base::{
        error::{Result, error},
        remarks::Remarks,
        table::{Row, RowKind, Table, Value},
    },
    geodesy::{Position, overlay::DEGREES},
    gis::is_remote,
    input::{Bathymetry, Reader, read_duties},
    model::{Coast, CoastSource, Line, Piece, Plan, Settings, Station},
    sea::Obstacles,
};

/// A few hundred places at which the plan has work.
fn some_places(plan: &Plan) -> Vec<Position> {
    let stations = plan
        .stations
        .iter()
        .chain(&plan.done)
        .map(|station| station.position);
    let lines = plan
        .transect_lines()
        .chain(&plan.done_lines)
        .map(|line| line.passage.start());
    stations.chain(lines).take(500).collect()
}

/// The one input that a plan does not hold. It must be found if the track is to keep a depth.
/// `is_typed` says that the user named it just now.
pub(super) fn open_raster(
    plan: &Plan,
    settings: &Settings,
    is_typed: bool,
    setup: &SeaSetup,
    remarks: &mut Remarks,
) -> Result<Option<Bathymetry>> {
    let Some(name) = &settings.sources.bathymetry else {
        return Ok(None);
    };
    let opened = if is_remote(name) && !is_typed {
        Err(error!(
            Input,
            "the plan's raster is remote ({name}), and a file may not make surveytrack use the \
             network"
        ))
    } else {
        Bathymetry::read(
            name,
            &[],
            &mut Reader::new(settings.sources.input_crs.as_ref(), remarks),
        )
    };
    let mut raster = match opened {
        Ok(raster) => raster,
        Err(error) if is_typed => return Err(error),
        Err(error) if setup.min_depth.is_some() => {
            return Err(
                error.with_hint("The plan keeps --min-depth, so give its raster with --bathymetry")
            );
        }
        Err(_) => {
            remarks.warn(format!(
                "the raster {name} was not read, so the new track is not checked for depth; give \
                 it with --bathymetry"
            ));
            return Ok(None);
        }
    };
    setup.orient(&mut raster, &some_places(plan), remarks)?;
    Ok(Some(raster))
}

/// The plan's sea with more water `closed`, for cruises under some settings and any `others`.
pub(super) fn sea_setup(
    plan: &Plan,
    settings: &Settings,
    others: &[(usize, Settings)],
    closed: &MultiPolygon,
    remarks: &mut Remarks,
) -> Result<SeaSetup> {
    let obstacles = Obstacles {
        coast: match settings.sources.coast {
            CoastSource::BuiltIn if plan.record.has_lakes => Coast::WithLakes,
            CoastSource::BuiltIn => Coast::BuiltIn,
            CoastSource::NoLand | CoastSource::Layer(_) => Coast::Given(plan.land.clone()),
        },
        fairways: plan.record.fairways.clone(),
        no_go: if closed.0.is_empty() {
            plan.no_go.clone()
        } else {
            DEGREES.union(&[&plan.no_go.0[..], &closed.0].concat())
        },
    };
    let mut outline: Vec<_> = plan
        .stations
        .iter()
        .flat_map(Station::points)
        .map(Position::coord)
        .collect();
    outline.extend(plan.transect_lines().flat_map(|line| line.passage.line()));
    // What a new area closes or cuts off must be charted, whether work is left there or not.
    if !closed.0.is_empty() || outline.is_empty() || plan.has_transects() {
        outline.extend(plan.done.iter().map(|station| station.position.coord()));
        outline.extend(
            plan.strata
                .iter()
                .flat_map(|stratum| &stratum.outline)
                .flat_map(|part| part.exterior()),
        );
    }
    let others: Vec<_> = others.iter().map(|(_, settings)| settings).collect();
    SeaSetup::new(
        settings,
        &others,
        plan.centre(),
        &outline,
        obstacles,
        remarks,
    )
}

/// The places that tell which water the vessel is in.
pub(super) fn work_places(plan: &Plan) -> Vec<Position> {
    let stations = plan.stations.iter().map(|station| station.position);
    stations
        .chain(plan.transect_lines().map(|line| line.passage.start()))
        .collect()
}

/// The user's own columns of some stations of a plan.
pub(super) fn station_table<'a>(plan: &Plan, stations: impl Iterator<Item = &'a Station>) -> Table {
    table_of(
        "the plan's stations",
        &plan.columns,
        stations.map(|station| &station.values),
    )
}

pub(super) fn strata_table(plan: &Plan) -> Table {
    table_of(
        "the plan's strata",
        &plan.stratum_columns,
        plan.strata.iter().map(|stratum| &stratum.values),
    )
}

fn table_of<'a>(
    source: &str,
    columns: &[String],
    rows: impl Iterator<Item = &'a Vec<Value>>,
) -> Table {
    let mut table = Table::new(source, RowKind::Feature, columns.to_vec());
    for (values, number) in rows.zip(1..) {
        let mut values = values.clone();
        values.resize(columns.len(), Value::Null);
        table.rows.push(Row { number, values });
    }
    table
}

/// Lines of a plan as pieces to sail, each with the window of its stratum.
pub(super) fn pieces_of<'a>(
    lines: impl Iterator<Item = &'a Line>,
    plan: &Plan,
    settings: &Settings,
) -> Result<Vec<Piece>> {
    let mut pieces: Vec<_> = lines.filter_map(Line::piece).collect();
    if pieces.is_empty() {
        return Ok(pieces);
    }
    let mut settings = settings.clone();
    settings.time.winch_speed = None;
    let of_strata = read_duties(&strata_table(plan), &settings, &mut Remarks::default())?;
    for piece in &mut pieces {
        piece.window = plan
            .stratum_number(Some(&piece.stratum))
            .and_then(|number| of_strata[number].duties.window);
    }
    Ok(pieces)
}

/// Gives a new plan what it keeps of the one that it was made from.
pub(super) fn inherit(plan: &mut Plan, old: &Plan) {
    plan.columns.clone_from(&old.columns);
    plan.no_stations.clone_from(&old.no_stations);
    plan.stratum_columns.clone_from(&old.stratum_columns);
    plan.contours.clone_from(&old.contours);
}

/// Has the lines of a stratum that are left take over the area of those that were given up. If none
/// is left, those that are done do.
pub(super) fn make_up_for_lines(plan: &mut Plan, stratum: &str, lost_nm2: f64) {
    let is_own = |line: &Line| line.transect.is_some() && line.stratum.as_deref() == Some(stratum);
    let lines = if plan.lines.iter().any(is_own) {
        &mut plan.lines
    } else {
        &mut plan.done_lines
    };
    let kept: f64 = lines
        .iter()
        .filter(|line| is_own(line))
        .filter_map(|line| line.area_nm2)
        .sum();
    for line in lines.iter_mut().filter(|line| is_own(line) && kept > 0.0) {
        line.area_nm2 = line.area_nm2.map(|area| area * (kept + lost_nm2) / kept);
    }
}
