//! Plans the rest of a cruise from a stored plan.

mod closures;
mod lines;
mod remaining;
mod retiming;
mod roll;
mod routing;
mod settings;
mod thinning;
mod under_way;
mod weights;

use closures::closures;
use geo::Intersects;
use lines::Lines;
use remaining::Remaining;
use retiming::retime;
use roll::Fate;
use routing::{Left, Rest};
use rustc_hash::FxHashSet;
use settings::Changed;
use thinning::ThinningOrder;
pub(super) use under_way::{later_h, place_option};
use weights::{Losses, reweigh};

use super::{
    afloat::StationOrigin,
    coverage::{warn_of_missed_target, warn_of_thin_strata},
    reopened::{inherit, open_raster, sea_setup, work_places},
    sea_setup::{SeaSetup, station_claims},
};
use crate::{
    base::{error::Result, progress::Progress, remarks::Remarks},
    geodesy::Position,
    input::{Reader, ZoneKind, read_zones},
    model::{
        Feature, Layers, OnChart, Plan, Record, Replan, Station, VesselRecord, options_of, spell,
    },
    sea::Sea,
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
    let reader = &mut Reader::new(changed.input_crs.as_ref(), &mut remarks);
    let closed = read_zones(
        &changed.no_go,
        ZoneKind::NoGo,
        changed.settings.sources.zone_buffer,
        old.centre(),
        reader,
    )?;
    let setup = sea_setup(
        old,
        &changed.settings,
        &changed.others,
        &closed,
        &mut remarks,
    )?;
    let bathymetry = open_raster(
        old,
        &changed.settings,
        changes.bathymetry.is_some(),
        &setup,
        &mut remarks,
    )?;
    let mut plan = setup.on_chart(bathymetry.as_ref(), progress, |sea| {
        let mut on_this_chart = Remarks::default();
        let claims = station_claims(&sea, &work_places(old));
        let sea = setup.launch(sea, &claims, &mut on_this_chart)?;
        let rest = Rest {
            old,
            changed: &changed,
            setup: &setup,
            sea: &sea,
        };
        let mut plan = plan_the_rest(&rest, changes, progress, &mut on_this_chart)?;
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

fn plan_the_rest(
    rest: &Rest,
    changes: &Replan,
    progress: &dyn Progress,
    remarks: &mut Remarks,
) -> OnChart<Plan> {
    let Rest {
        old,
        changed,
        setup,
        sea,
    } = *rest;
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
        record,
    } = Remaining::new(old, &fates, remarks);
    let mut lines = Lines::new(old, &changed.line_fates, &changed.settings)?;
    if setup.obstacles.no_go != old.no_go {
        lines.keep_out_of(&setup.obstacles.no_go, old.centre(), &is_closed, remarks);
    }
    let is_replanned =
        |vessel: Option<usize>| vessel.is_none_or(|vessel| changed.vessels.contains(&vessel));
    let (mut stations, mut others): (Vec<_>, Vec<_>) = stations
        .into_iter()
        .partition(|station| is_replanned(station.vessel));
    let (pieces, other_pieces): (Vec<_>, Vec<_>) = lines
        .left
        .iter()
        .partition(|piece| is_replanned(piece.vessel));
    retime(&mut stations, old, changes, &changed.settings, remarks)?;
    // A reserve with no depth is refused only if it is ever promoted.
    _ = retime(
        &mut reserves,
        old,
        changes,
        &changed.settings,
        &mut Remarks::default(),
    );
    let mut queue = ThinningOrder::new(
        stations,
        &changed.settings,
        &counts(&record, done.iter().chain(&others)),
    );
    let origin = StationOrigin {
        source: "the plan",
        typed: false,
    };
    let points = setup.put_afloat(&sea.sea, &mut queue.stations, origin, remarks)?;
    let left = Left {
        stations: queue.stations.iter().zip(&points).collect(),
        pieces,
    };
    let mut sailed = rest.sail_within_budget(&left, &queue, progress)?;
    let kept: FxHashSet<_> = sailed
        .stations
        .iter()
        .map(|station| &station.name)
        .chain(sailed.lines.iter().flat_map(|line| &line.transect))
        .collect();
    let thinned: Vec<_> = queue
        .stations
        .iter()
        .filter(|station| !kept.contains(&station.name))
        .cloned()
        .collect();
    let thinned_lines: Vec<_> = left
        .pieces
        .iter()
        .copied()
        .filter(|piece| !kept.contains(&piece.transect))
        .collect();
    let points = setup.put_afloat(&sea.sea, &mut others, origin, remarks)?;
    rest.keep_others(
        &mut sailed,
        &Left {
            stations: others.iter().zip(&points).collect(),
            pieces: other_pieces,
        },
        progress,
    )?;
    sailed.stations.extend(reserves);

    let mut plan = sailed.into_plan(changed.settings.clone(), old.strata.clone(), remarks);
    inherit(&mut plan, old);
    (plan.done, plan.done_lines, plan.record) = (done, lines.done.clone(), record);
    plan.name_pieces();
    record_vessels(&mut plan, changed, remarks);
    let names = thinned
        .iter()
        .rev()
        .map(|station| &station.name)
        .chain(thinned_lines.iter().map(|piece| &piece.transect));
    record_thinning(&mut plan, names.cloned().collect(), remarks);
    let losses = Losses {
        lost: &lost,
        thinned: &thinned,
        vessels: &changed.vessels,
        closures: closures(old, setup, sea)?,
        is_closed: &is_closed,
    };
    reweigh(&mut plan, losses, remarks);
    lines.reweigh(&mut plan, &thinned_lines, remarks);
    Ok(plan)
}

/// How many stations stand for each stratum, besides those that may be thinned.
fn counts<'a>(
    record: &Record,
    safe: impl Iterator<Item = &'a Station>,
) -> std::collections::BTreeMap<String, usize> {
    let mut counts = record.done.clone();
    for station in safe.filter(|station| station.area_nm2 != Some(0.0)) {
        *counts
            .entry(station.stratum.clone().unwrap_or_default())
            .or_insert(0) += 1;
    }
    counts
}

/// Keeps what each vessel was planned under, for the next replan.
fn record_vessels(plan: &mut Plan, changed: &Changed, remarks: &mut Remarks) {
    plan.record.under_way = changed.settings.fleet.under_way;
    for (vessel, settings) in &changed.others {
        let (request, under_way) = (settings.request.clone(), settings.fleet.under_way);
        plan.record
            .others
            .insert(*vessel, VesselRecord { request, under_way });
    }
    let behind = plan
        .transits
        .iter()
        .filter(|transit| transit.seq == 1 && transit.depart_h < 0.0);
    remarks.warn_of(
        "these vessels keep timetables that begin before --depart, with hours under 0; \
         --done-through brings one up to date",
        &behind.map(|transit| transit.vessel).collect::<Vec<_>>(),
    );
}

fn record_thinning(plan: &mut Plan, mut names: Vec<String>, remarks: &mut Remarks) {
    names.dedup();
    plan.record.promoted.retain(|name| !names.contains(name));
    if !names.is_empty() {
        let what = if plan.has_transects() {
            "transects and stations"
        } else {
            "stations"
        };
        remarks.warn(format!(
            "to fit the budget, {} {what} were left out: {}. How many fit depends on where they \
             lie, which can bias a stock far from the track by a few percent",
            names.len(),
            names.join(", ")
        ));
    }
    plan.record.thinned = names;
}

/// Whether a position is in a no-go area, or can no longer be reached.
fn is_closed(position: Position, setup: &SeaSetup, sea: &Sea) -> bool {
    /// Metres. A station this near to reachable water is in it, but for rounding.
    const SLACK: f64 = 20.0;
    setup.obstacles.no_go.intersects(&position.coord())
        || sea.point_within(position, SLACK).is_none()
}
