//! Plans the rest of a cruise from a stored plan.

mod lists;
mod under_way;

use super::{
    edits::Edits,
    revision::{Budget, Revision},
};
use crate::{
    base::{error::Result, progress::Progress},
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
    // A program may have changed the plan's public stations.
    let edits = Edits::find(old, &Rows::of(old), false)?;
    let mut revision = Revision::new(old, edits.survey, changes.sailing(), Order::Afresh);
    revision.remarks = edits.remarks;
    let through = lists::mark(&mut revision.survey, changes, &mut revision.remarks)?;
    revision.place_vessels(changes, &through)?;
    let layers = Layers {
        no_go: no_go.to_vec(),
        ..Layers::default()
    };
    let mut plan = revision.sail(&layers, Budget::ThinTo(changes.budget), progress)?;
    let words = ["replan", old.path.as_deref().unwrap_or("PLAN")];
    plan.record.command = spell(&words, &options_of(changes), &Default::default());
    Ok(plan)
}
