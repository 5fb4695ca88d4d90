//! Plans the rest of a cruise from a stored plan.

mod closures;
mod remaining;
mod settings;
mod thinning;
mod weights;

use std::collections::BTreeSet;

use closures::closures;
use geo::Intersects;
use remaining::Remaining;
use settings::{Changed, Fate};
use thinning::ThinningOrder;
use weights::{Losses, reweigh};

use super::{
    budget::{BudgetSearch, Timed},
    coverage::{warn_of_missed_target, warn_of_thin_strata},
    router::{Router, Sailed},
    sea_setup::{ChartedSea, SeaSetup, StationOrigin, station_claims},
};
use crate::{
    base::{
        error::{Result, error},
        progress::{Progress, Silenced},
        remarks::Remarks,
    },
    geodesy::{Position, overlay::DEGREES},
    gis::is_remote,
    input::{Bathymetry, Reader, ZoneKind, read_zones},
    model::{Coast, CoastSource, Feature, Layers, OnChart, Plan, Replan, options_of, spell},
    sea::{Obstacles, Sea, SeaPoint},
    tour::{Effort, Search},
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
        let mut plan = plan_the_rest(old, &changed, &setup, &sea, progress, &mut on_this_chart)?;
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
        .map(|station| station.position.coord())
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
    SeaSetup::new(settings, centre, &outline, obstacles, remarks)
}

fn plan_the_rest(
    old: &Plan,
    changed: &Changed,
    setup: &SeaSetup,
    sea: &ChartedSea,
    progress: &dyn Progress,
    remarks: &mut Remarks,
) -> OnChart<Plan> {
    let is_closed = |position| is_closed(position, setup, &sea.sea);
    let mut fates = changed.fates.clone();
    for (fate, station) in fates.iter_mut().zip(&old.stations) {
        if matches!(fate, Fate::Left | Fate::Dropped) && is_closed(station.position) {
            *fate = Fate::Closed;
        }
    }
    let Remaining {
        stations,
        reserves,
        done,
        lost,
        mut record,
    } = Remaining::new(old, &fates, remarks);
    let mut done_counts = record.done.clone();
    for station in done.iter().filter(|station| station.area_nm2 != Some(0.0)) {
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
        changed,
        setup,
        sea,
        queue: &queue,
        points,
    };
    let mut sailed = rest.sail_within_budget(progress)?;

    let thinned = &queue.stations[sailed.stations.len()..];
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
    let mut plan = sailed.into_plan(changed.settings.clone(), old.strata.clone());
    plan.columns.clone_from(&old.columns);
    plan.no_stations.clone_from(&old.no_stations);
    plan.stratum_columns.clone_from(&old.stratum_columns);
    (plan.done, plan.record) = (done, record);
    let losses = Losses {
        lost: &lost,
        thinned,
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

/// The stations that remain, ready to be routed.
struct Rest<'a> {
    changed: &'a Changed,
    setup: &'a SeaSetup,
    sea: &'a ChartedSea,
    queue: &'a ThinningOrder,
    /// The stations' places on the water.
    points: Vec<SeaPoint>,
}

impl Rest<'_> {
    /// All the stations if there is time, and else as many from the front of the queue as fit.
    fn sail_within_budget(&self, progress: &dyn Progress) -> OnChart<Sailed> {
        let (settings, all) = (&self.changed.settings, self.queue.stations.len());
        let effort = settings.route.effort;
        let Some(budget) = settings.budget else {
            return self.sail(all, effort, progress);
        };
        let whole = self.sail(all, effort, &Silenced(progress))?;
        if whole.hours() <= budget.hours() {
            return Ok(whole);
        }
        let remedy = "each stratum is at its minimum, so raise it, or give up stations with --drop";
        let search = BudgetSearch {
            counts: self.queue.essential..=all,
            budget,
            effort,
            remedy,
        };
        let fit = search.run(progress, |count, effort| {
            let sailed = self.sail(count, effort, &Silenced(progress))?;
            Ok(Timed {
                hours: sailed.hours(),
                found: sailed,
            })
        })?;
        Ok(fit.found)
    }

    /// Routes the first `count` stations of the queue, each with the vessel that had it.
    fn sail(&self, count: usize, effort: Effort, progress: &dyn Progress) -> OnChart<Sailed> {
        let (settings, stations) = (&self.changed.settings, &self.queue.stations[..count]);
        let in_use: BTreeSet<_> = stations
            .iter()
            .filter_map(|station| station.vessel)
            .collect();
        let mut vessels = Vec::from_iter(in_use);
        if vessels.is_empty() {
            vessels.push(self.changed.vessel.unwrap_or(1));
        }
        let router = Router {
            settings,
            setup: self.setup,
            sea: self.sea,
            vessels: &vessels,
        };
        let search = Search::new(settings.route.solver, effort, settings.seed.named("replan"));
        router.sail(stations, self.points[..count].iter(), search, progress)
    }
}
