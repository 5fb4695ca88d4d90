//! Plans the rest of a cruise from a stored plan.

mod remaining;
mod settings;
mod thinning;

use std::collections::{BTreeMap, BTreeSet};

use geo::Intersects;
use remaining::Remaining;
use settings::{Changed, Fate};
use thinning::ThinningOrder;

use super::{
    budget::{BudgetSearch, Timed},
    router::{Router, Sailed},
    sea_setup::{ChartedSea, Obstacles, SeaSetup, StationOrigin, station_claims},
};
use crate::{
    base::{
        error::Result,
        progress::{Progress, Silenced},
        remarks::Remarks,
    },
    design::Inclusion,
    geodesy::overlay::DEGREES,
    input::{Reader, ZoneKind, read_zones},
    model::{Coast, CoastSource, Feature, Layers, OnChart, Plan, Replan, options_of, spell},
    sea::{Sea, SeaPoint},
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
    let setup = sea_setup(old, &changed, &mut remarks)?;
    let mut plan = setup.on_chart(progress, |sea| {
        let mut on_this_chart = Remarks::default();
        let claims = station_claims(&sea, &old.stations);
        let sea = setup.launch(sea, &claims, &mut on_this_chart)?;
        let plan = plan_the_rest(old, &changed, &setup, &sea, progress, &mut on_this_chart)?;
        remarks.extend(on_this_chart);
        Ok(plan)
    })?;
    let words = ["replan", old.path.as_deref().unwrap_or("PLAN")];
    plan.record.command = spell(&words, &options_of(changes), &Default::default());
    setup.finish(plan, remarks)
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
            CoastSource::BuiltIn => Coast::BuiltIn,
            CoastSource::NoLand | CoastSource::Layer(_) => Coast::Given(old.land.clone()),
        },
        no_go: if added.0.is_empty() {
            old.no_go.clone()
        } else {
            DEGREES.union(&[&old.no_go.0[..], &added.0].concat())
        },
    };
    let outline: Vec<_> = old
        .stations
        .iter()
        .map(|station| station.position.coord())
        .collect();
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
    let fates = fates_on_chart(old, &changed.fates, setup, &sea.sea);
    let Remaining {
        stations,
        reserves,
        mut record,
    } = Remaining::new(old, &fates, remarks);
    let mut queue = ThinningOrder::new(stations, &changed.settings, &record.done);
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

    let left_out = queue.stations[sailed.stations.len()..].iter().rev();
    record.thinned = left_out.map(|station| station.name.clone()).collect();
    record
        .promoted
        .retain(|name| !record.thinned.contains(name));
    if !record.thinned.is_empty() {
        remarks.warn(format!(
            "to fit the budget, {} stations were left out: {}",
            record.thinned.len(),
            record.thinned.join(", ")
        ));
    }
    sailed.stations.extend(reserves);
    let mut plan = sailed.into_plan(changed.settings.clone(), old.strata.clone());
    plan.columns.clone_from(&old.columns);
    plan.no_stations.clone_from(&old.no_stations);
    plan.record = record;
    share_areas(&mut plan);
    Ok(plan)
}

/// The fates that the user gave, and besides, the stations that can no longer be reached.
fn fates_on_chart(old: &Plan, given: &[Fate], setup: &SeaSetup, sea: &Sea) -> Vec<Fate> {
    /// Metres. A station this near to reachable water is in it, but for rounding.
    const SLACK: f64 = 20.0;
    let mut fates = given.to_vec();
    for (fate, station) in fates.iter_mut().zip(&old.stations) {
        let at = station.position;
        if *fate == Fate::Left
            && (setup.obstacles.no_go.intersects(&at.coord())
                || sea.point_within(at, SLACK).is_none())
        {
            *fate = Fate::Closed;
        }
    }
    fates
}

/// Shares each stratum's area among its stations and those already done.
fn share_areas(plan: &mut Plan) {
    let mut inclusions = BTreeMap::new();
    for stratum in &plan.strata {
        let done = plan.record.done.get(&stratum.name).unwrap_or(&0);
        inclusions.insert(
            &stratum.name,
            Inclusion {
                stations: (stratum.stations + done) as f64,
                area_nm2: stratum.area_nm2,
            },
        );
    }
    let pooled = Inclusion::pooled(plan.strata.iter().map(|stratum| inclusions[&stratum.name]));
    for station in &mut plan.stations {
        let own = station
            .visit
            .and(station.stratum.as_ref())
            .and_then(|name| inclusions.get(name));
        let inclusion = own.map(|&own| {
            if plan.settings.sampling.unstratified {
                pooled
            } else {
                own
            }
        });
        station.area_nm2 = inclusion.map(Inclusion::area_per_station);
    }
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
