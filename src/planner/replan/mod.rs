//! Plans the rest of a cruise from a stored plan.

mod closures;
mod remaining;
mod retiming;
mod routing;
mod settings;
mod thinning;
mod under_way;
mod weights;

use closures::closures;
use geo::Intersects;
use remaining::Remaining;
use retiming::retime;
use routing::Rest;
use settings::{Changed, Fate};
use thinning::ThinningOrder;
use weights::{Losses, reweigh};

use super::{
    afloat::StationOrigin,
    coverage::{warn_of_missed_target, warn_of_thin_strata},
    sea_setup::{ChartedSea, SeaSetup, station_claims},
};
use crate::{
    base::{
        error::{Result, error},
        progress::Progress,
        remarks::Remarks,
    },
    geodesy::{Position, overlay::DEGREES},
    gis::is_remote,
    input::{Bathymetry, Reader, ZoneKind, read_zones},
    model::{
        Coast, CoastSource, Feature, Layers, OnChart, Plan, Replan, Station, VesselRecord,
        options_of, spell,
    },
    sea::{Obstacles, Sea},
};

/// A new plan for the stations of `old` that remain, under their old names.
///
/// ```
/// use surveytrack::{Replan, Request};
///
/// let mut request = Request::default();
/// request.strata = Some("sample_data/strata.gpkg".into());
/// request.count = Some(20);
/// let plan = surveytrack::plan(&request, &())?;
///
/// let mut changes = Replan::default();
/// changes.from = "S002".into();
/// changes.done = vec!["S001,S002".into()];
/// assert_eq!(surveytrack::replan(&plan, &changes, &())?.stations.len(), 18);
/// # Ok::<(), surveytrack::Error>(())
/// ```
///
/// # Errors
///
/// As for [`plan`](super::plan()).
pub fn replan(old: &Plan, changes: &Replan, progress: &dyn Progress) -> Result<Plan> {
    replan_with(old, changes, &[], progress)
}

/// As [`replan`], with more water closed by features that are in memory.
///
/// ```
/// use surveytrack::geo::{Point, Rect};
/// use surveytrack::{Feature, Layers, Replan, Request};
///
/// let mut layers = Layers::default();
/// layers.stations.push(Feature::new("A", Point::new(20.0, 72.0)));
/// layers.stations.push(Feature::new("B", Point::new(21.0, 72.0)));
/// let plan = surveytrack::plan_with(&Request::default(), &layers, &())?;
///
/// let mut changes = Replan::default();
/// changes.from = "72.0,19.0".into();
/// let ice = Feature::new("Ice", Rect::new((20.9, 71.9), (21.1, 72.1)));
/// let rest = surveytrack::replan_with(&plan, &changes, &[ice], &())?;
/// assert_eq!(rest.stations.len(), 1);
/// # Ok::<(), surveytrack::Error>(())
/// ```
///
/// # Errors
///
/// As for [`plan`](super::plan()).
pub fn replan_with(
    old: &Plan,
    changes: &Replan,
    no_go: &[Feature],
    progress: &dyn Progress,
) -> Result<Plan> {
    let mut remarks = Remarks::default();
    let layers = Layers {
        no_go: no_go.to_vec(),
        ..Layers::default()
    };
    let changed = Changed::parse(old, changes, &layers, &mut remarks)?;
    remarks.warnings.extend(old.record.caveats.iter().cloned());
    let unlisted: usize = old.record.done.values().sum();
    if unlisted > 0 {
        remarks.warn(format!(
            "the layer done lacks {unlisted} stations, which an earlier release only counted; \
             take them, and their weights, from the plans before this one"
        ));
    }
    let setup = sea_setup(old, &changed, &mut remarks)?;
    let bathymetry = open_raster(old, changes, &changed, &setup, &mut remarks)?;
    let mut plan = setup.on_chart(bathymetry.as_ref(), progress, |sea| {
        let mut on_this_chart = Remarks::default();
        let claims = station_claims(&sea, &old.stations);
        let sea = setup.launch(sea, &claims, &mut on_this_chart)?;
        let mut plan = plan_the_rest(
            old,
            changes,
            &changed,
            &setup,
            &sea,
            progress,
            &mut on_this_chart,
        )?;
        setup.survey_track(&mut plan, &sea.sea, &mut on_this_chart);
        remarks.extend(on_this_chart);
        Ok(plan)
    })?;
    let words = ["replan", old.path.as_deref().unwrap_or("PLAN")];
    plan.record.command = spell(&words, &options_of(changes), &Default::default());
    warn_of_thin_strata(&plan, &mut remarks);
    warn_of_missed_target(&plan, &mut remarks);
    setup.finish(plan, bathymetry.as_ref(), remarks)
}

/// The one input that a plan does not hold. It must be found if the track is to keep a depth.
fn open_raster(
    old: &Plan,
    changes: &Replan,
    changed: &Changed,
    setup: &SeaSetup,
    remarks: &mut Remarks,
) -> Result<Option<Bathymetry>> {
    let (sources, is_typed) = (&changed.settings.sources, changes.bathymetry.is_some());
    let Some(name) = &sources.bathymetry else {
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
            &mut Reader::new(sources.input_crs.as_ref(), remarks),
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
    let stations = old.stations.iter().chain(&old.done).take(500);
    setup.orient(
        &mut raster,
        &stations.map(|station| station.position).collect::<Vec<_>>(),
        remarks,
    )?;
    Ok(Some(raster))
}

/// The old plan's sea, with any new no-go areas.
fn sea_setup(old: &Plan, changed: &Changed, remarks: &mut Remarks) -> Result<SeaSetup> {
    let (settings, centre) = (&changed.settings, old.centre());
    let reader = &mut Reader::new(changed.input_crs.as_ref(), remarks);
    let added = read_zones(
        &changed.no_go,
        ZoneKind::NoGo,
        settings.sources.zone_buffer,
        centre,
        reader,
    )?;
    let obstacles = Obstacles {
        coast: match settings.sources.coast {
            CoastSource::BuiltIn if old.record.has_lakes => Coast::WithLakes,
            CoastSource::BuiltIn => Coast::BuiltIn,
            CoastSource::NoLand | CoastSource::Layer(_) => Coast::Given(old.land.clone()),
        },
        fairways: old.record.fairways.clone(),
        no_go: if added.0.is_empty() {
            old.no_go.clone()
        } else {
            DEGREES.union(&[&old.no_go.0[..], &added.0].concat())
        },
    };
    let mut outline: Vec<_> = old
        .stations
        .iter()
        .flat_map(Station::points)
        .map(Position::coord)
        .collect();
    // What a new area closes or cuts off must be charted, whether stations are left there or not.
    if !added.0.is_empty() || outline.is_empty() {
        outline.extend(old.done.iter().map(|station| station.position.coord()));
        outline.extend(
            old.strata
                .iter()
                .flat_map(|stratum| &stratum.outline)
                .flat_map(|part| part.exterior()),
        );
    }
    let others: Vec<_> = changed
        .others
        .iter()
        .map(|(_, settings)| settings)
        .collect();
    SeaSetup::new(settings, &others, centre, &outline, obstacles, remarks)
}

fn plan_the_rest(
    old: &Plan,
    changes: &Replan,
    changed: &Changed,
    setup: &SeaSetup,
    sea: &ChartedSea,
    progress: &dyn Progress,
    remarks: &mut Remarks,
) -> OnChart<Plan> {
    let is_closed = |position| is_closed(position, setup, &sea.sea);
    let mut fates = changed.fates.clone();
    for (fate, station) in fates.iter_mut().zip(&old.stations) {
        if matches!(fate, Fate::Left | Fate::Dropped) && station.points().any(is_closed) {
            *fate = Fate::Closed;
        }
    }
    let Remaining {
        stations,
        mut reserves,
        done,
        lost,
        mut record,
    } = Remaining::new(old, &fates, remarks);
    let is_replanned = |station: &Station| {
        station
            .vessel
            .is_none_or(|vessel| changed.vessels.contains(&vessel))
    };
    let (mut stations, mut others): (Vec<_>, Vec<_>) = stations.into_iter().partition(is_replanned);
    retime(&mut stations, old, changes, &changed.settings, remarks)?;
    // A reserve with no depth is refused only if it is ever promoted.
    _ = retime(
        &mut reserves,
        old,
        changes,
        &changed.settings,
        &mut Remarks::default(),
    );
    let mut done_counts = record.done.clone();
    for station in done
        .iter()
        .chain(&others)
        .filter(|station| station.area_nm2 != Some(0.0))
    {
        *done_counts
            .entry(station.stratum.clone().unwrap_or_default())
            .or_insert(0) += 1;
    }
    let mut queue = ThinningOrder::new(stations, &changed.settings, &done_counts);
    let origin = StationOrigin {
        source: "the plan",
        typed: false,
    };
    let points = setup.put_afloat(&sea.sea, &mut queue.stations, origin, remarks)?;
    let rest = Rest {
        old,
        changed,
        setup,
        sea,
    };
    let mut sailed = rest.sail_within_budget(&queue, &points, progress)?;
    let thinned = &queue.stations[sailed.stations.len()..];
    let points = setup.put_afloat(&sea.sea, &mut others, origin, remarks)?;
    rest.keep_others(
        &mut sailed,
        &others.iter().zip(&points).collect::<Vec<_>>(),
        progress,
    )?;
    record.under_way = changed.settings.fleet.under_way;
    for (vessel, settings) in &changed.others {
        let (request, under_way) = (settings.request.clone(), settings.fleet.under_way);
        record
            .others
            .insert(*vessel, VesselRecord { request, under_way });
    }
    let behind = sailed
        .transits
        .iter()
        .filter(|transit| transit.seq == 1 && transit.depart_h < 0.0);
    remarks.warn_of(
        "these vessels keep timetables that begin before --depart, with hours under 0; \
         --done-through brings one up to date",
        &behind.map(|transit| transit.vessel).collect::<Vec<_>>(),
    );

    record.thinned = thinned
        .iter()
        .rev()
        .map(|station| station.name.clone())
        .collect();
    record
        .promoted
        .retain(|name| !record.thinned.contains(name));
    if !record.thinned.is_empty() {
        remarks.warn(format!(
            "to fit the budget, {} stations were left out: {}. How many fit depends on where they \
             lie, which can bias a stock far from the track by a few percent",
            record.thinned.len(),
            record.thinned.join(", ")
        ));
    }
    sailed.stations.extend(reserves);
    let mut plan = sailed.into_plan(changed.settings.clone(), old.strata.clone(), remarks);
    plan.columns.clone_from(&old.columns);
    plan.no_stations.clone_from(&old.no_stations);
    plan.stratum_columns.clone_from(&old.stratum_columns);
    (plan.done, plan.record) = (done, record);
    let losses = Losses {
        lost: &lost,
        thinned,
        vessels: &changed.vessels,
        closures: closures(old, setup, sea)?,
        is_closed: &is_closed,
    };
    reweigh(&mut plan, losses, remarks);
    Ok(plan)
}

/// Whether a position is in a no-go area, or can no longer be reached.
fn is_closed(position: Position, setup: &SeaSetup, sea: &Sea) -> bool {
    /// Metres. A station this near to reachable water is in it, but for rounding.
    const SLACK: f64 = 20.0;
    setup.obstacles.no_go.intersects(&position.coord())
        || sea.point_within(position, SLACK).is_none()
}
