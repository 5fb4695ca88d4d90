//! Plans the rest of a cruise from a stored plan.

mod lists;
mod log;
mod under_way;
mod withdrawal;

use super::{
    edits::Edits,
    revision::{Budget, Revision},
};
use crate::{
    base::{
        error::{Result, bail},
        progress::Progress,
    },
    model::{Feature, Layers, Plan, Replan, Rows, options_of, spell},
    schedule::Order,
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
    let changes = &with_vessel_numbered(old, changes)?;
    // A program may have changed the plan's public stations.
    let edits = Edits::find(old, &Rows::of(old), false)?;
    let mut revision = Revision::new(old, edits.survey, changes.sailing(), Order::Afresh);
    revision.remarks = edits.remarks;
    check_options(changes)?;
    let reports = revision.take_log(changes)?;
    let through = lists::mark(&mut revision, changes)?;
    let mut plan = if changes.finish || old.survey.is_finished {
        revision.refuse_when_finished(&options_for_sailing(changes, no_go))?;
        revision.finish()?
    } else {
        revision.withdraw(&changes.withdraw)?;
        revision.place_vessels(changes, &through, &reports)?;
        let layers = Layers {
            no_go: no_go.to_vec(),
            ..Layers::default()
        };
        revision.read_first_phase(changes)?;
        revision.sail(&layers, Budget::ThinTo(changes.budget), progress)?
    };
    remember_the_start(&mut plan, old);
    let words = ["replan", old.path.as_deref().unwrap_or("PLAN")];
    plan.record.command = spell(&words, &options_of(changes), &Default::default());
    Ok(plan)
}

/// The changes with the vessel that they name as its number.
fn with_vessel_numbered(old: &Plan, changes: &Replan) -> Result<Replan> {
    let named = changes
        .vessel_name
        .as_deref()
        .map(|label| old.survey.find_vessel(label));
    let vessel = named
        .transpose()
        .map_err(|error| error.within("--vessel"))?
        .or(changes.vessel);
    if vessel.is_some() && !changes.withdraw.is_empty() {
        bail!(
            Input,
            "--withdraw replans all the other vessels, so --vessel cannot hold with it; replan that vessel first"
        );
    }
    Ok(Replan {
        vessel,
        vessel_name: None,
        ..changes.clone()
    })
}

/// Refuses an option that lacks the one that it belongs to.
fn check_options(changes: &Replan) -> Result<()> {
    const NEEDS: [(&[&str], &str); 5] = [
        (&["off-station"], "log"),
        (
            &["hauls", "catch-field", "swept-field", "species-field"],
            "second-phase",
        ),
        (&["species"], "species-field"),
        (&["second-phase"], "catch-field"),
        (&["second-phase"], "budget"),
    ];
    let given = options_of(changes);
    for (options, needed) in NEEDS
        .into_iter()
        .filter(|(_, needed)| !given.contains_key(*needed))
    {
        if let Some(option) = options.iter().find(|option| given.contains_key(**option)) {
            bail!(
                Input,
                "--{option} needs --{needed}; add that, or leave --{option} out"
            );
        }
    }
    Ok(())
}

/// Those of a replan's own options that are given, and are about the rest of the cruise.
fn options_for_sailing(changes: &Replan, no_go: &[Feature]) -> Vec<&'static str> {
    let given = options_of(changes);
    let options = [
        "second-phase",
        "from",
        "at-sea",
        "aboard",
        "budget",
        "withdraw",
    ]
    .into_iter();
    let in_memory = (!no_go.is_empty()).then_some("no-go");
    options
        .filter(|option| given.contains_key(*option))
        .chain(in_memory)
        .collect()
}

/// Keeps what a replan would lose of the whole cruise: its options, and the timetable that held when the
/// work began. Work that is thinned or added to has a new timetable to be held to.
fn remember_the_start(plan: &mut Plan, old: &Plan) {
    if !old.survey.has_begun() {
        plan.record
            .first_options
            .get_or_insert_with(|| old.request.options());
        plan.record.baselines.clear();
    }
    if plan.record.baselines.is_empty() {
        plan.record.baselines.push(old.baseline());
    }
    let added = &plan.survey.items[old.survey.items.len()..];
    if !plan.record.thinned.is_empty() || added.iter().any(|item| item.origin.is_second_phase) {
        let baseline = plan.baseline();
        plan.record.baselines.push(baseline);
    }
}
