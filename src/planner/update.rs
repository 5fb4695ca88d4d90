//! Opens a stored plan, and makes one that was edited by hand agree with itself.

use std::path::Path;

use super::{
    edits::Edits,
    revision::{Budget, Revision, release_turns},
};
use crate::{
    base::{
        error::{Result, bail},
        progress::Progress,
    },
    design::weigh,
    model::{Layers, Plan, SailingOptions, Update, options_of, spell},
    output::read_plan,
    schedule::Order,
};

impl Plan {
    /// Opens a GeoPackage that this or any earlier release saved.
    ///
    /// ```
    /// # let mut request = surveytrack::Request::default();
    /// # request.strata = Some("sample_data/strata.gpkg".into());
    /// # let plan = surveytrack::plan(&request, &())?;
    /// # let scratch = tempfile::tempdir().unwrap();
    /// # let folder = scratch.path();
    /// let path = folder.join("cruise.gpkg");
    /// plan.save(&surveytrack::Destination::new(&path))?;
    /// assert_eq!(surveytrack::Plan::open(&path)?.distance_nm(), plan.distance_nm());
    /// # Ok::<(), surveytrack::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `ErrorKind::Input` if it is no plan, is from a later release,
    /// or has been edited so that its stations and its track disagree:
    /// `update` takes such a plan.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (plan, rows) = read_plan(path.as_ref(), None)?;
        let edits = Edits::find(&plan, &rows, false)?;
        if !edits.changes.is_empty() {
            bail!(
                Input,
                "{0} was edited, and its track no longer fits: someone has {1}. Run `surveytrack \
                 update {0} -o NEW.gpkg` first, and use that plan",
                path.as_ref().display(),
                edits.changes.join("; ")
            );
        }
        Ok(relabelled(plan, edits))
    }
}

/// Opens a stored plan whose `stations` layer may have been edited, and makes the track, the
/// timetable, the depths and the weights follow that layer, under the options that the plan has
/// or that are given now.
///
/// With no edits and no options, the plan comes back as it is.
///
/// ```
/// # let mut request = surveytrack::Request::default();
/// # request.strata = Some("sample_data/strata.gpkg".into());
/// # let plan = surveytrack::plan(&request, &())?;
/// # let scratch = tempfile::tempdir().unwrap();
/// # let path = scratch.path().join("cruise.gpkg");
/// plan.save(&surveytrack::Destination::new(&path))?;
/// let updated = surveytrack::update(&path, &surveytrack::Update::default(), &())?;
/// assert_eq!(updated.stations, plan.stations);
/// # Ok::<(), surveytrack::Error>(())
/// ```
///
/// # Errors
///
/// As for [`plan`](super::plan()).
pub fn update(path: impl AsRef<Path>, options: &Update, progress: &dyn Progress) -> Result<Plan> {
    if options.keep_order && options.reorder {
        bail!(
            Input,
            "--keep-order and --reorder cannot both hold; leave one out"
        );
    }
    progress.advance("Reading", 0.0)?;
    let (old, rows) = read_plan(path.as_ref(), options.stations.as_deref())?;
    let edits = Edits::find(&old, &rows, options.keep_order)?;
    let changes = edits.changes.clone();
    let has_options = options.reorder || options.sailing() != SailingOptions::default();
    let before = old.record.totals.unwrap_or_else(|| old.totals());
    let mut plan = if has_options || edits.changes_the_cruise {
        sail_again(&old, edits, options, progress)?
    } else {
        relabelled(old, edits)
    };
    if has_options || !changes.is_empty() {
        let words = ["update", &path.as_ref().display().to_string()];
        plan.record.command = spell(&words, &options_of(options), &Default::default());
    }
    plan.record.before = Some(before);
    plan.record.changes = changes;
    Ok(plan)
}

/// A plan with edits that leave its track and its weights as they are, such as new names.
fn relabelled(mut plan: Plan, edits: Edits) -> Plan {
    let has_edits = !edits.changes.is_empty();
    let step = plan.survey.step;
    plan.survey = edits.survey;
    if has_edits {
        plan.record.dropped.clear();
        plan.record.thinned.clear();
        plan.record.promoted.clear();
        plan.warnings.extend(edits.remarks.warnings);
    }
    plan.survey.step = step;
    plan.show(&weigh(&plan.survey));
    plan
}

fn sail_again(old: &Plan, edits: Edits, options: &Update, progress: &dyn Progress) -> Result<Plan> {
    let is_kept = options.keep_order || edits.has_new_seq;
    if is_kept && options.reorder {
        bail!(
            Input,
            "--reorder would undo the edits of seq; leave it out, or undo them"
        );
    }
    let order = if is_kept {
        Order::Kept
    } else if options.reorder {
        Order::Afresh
    } else {
        Order::Mended
    };
    let mut revision = Revision::new(old, edits.survey, options.sailing(), order);
    revision.remarks = edits.remarks;
    if options.reorder {
        revision.is_order_asked_for = true;
        // The stations keep their turns, so that the stored order is one of the candidates.
        if old.has_lines() {
            release_turns(&mut revision.survey);
        }
        revision
            .survey
            .vessels
            .iter_mut()
            .for_each(|vessel| vessel.is_ordered_by_hand = false);
    }
    if !revision.shares_anew() && options.sweep.is_none() {
        revision.remarks.note(match order {
            Order::Afresh => "the sailing order was found afresh",
            _ if old.has_lines() => "the lines keep their order, and the stations are fitted in",
            Order::Kept => "the stations are sailed by their seq, and any without one are fitted in",
            _ => "the stored order was changed as little as is worth while; --reorder finds it afresh",
        });
    }
    revision.change_time()?;
    if let Some(text) = &options.depart {
        // A vessel that leaves later than the others goes on doing so, unless the fleet is another.
        let is_new_fleet = revision.shares_anew() && !old.survey.has_fleet();

        let survey = &mut revision.survey;
        let mut calendar = survey.vessel(None).time.calendar.clone();
        calendar.departure = Some(
            calendar
                .parse(text)
                .map_err(|error| error.within("--depart"))?,
        );
        for vessel in &mut survey.vessels {
            let later_h = if is_new_fleet {
                0.0
            } else {
                old.survey.later_h(vessel)
            };
            let old_calendar = vessel.time.calendar.clone();
            vessel.time.calendar.departure = calendar.time(later_h);
            // Work that is done stays at its date.
            let moved_h = vessel
                .time
                .calendar
                .departure
                .and_then(|time| old_calendar.hours_to(time))
                .unwrap_or(0.0);
            for item in survey
                .items
                .iter_mut()
                .filter(|item| item.vessel == Some(vessel.number))
            {
                item.ended_h = item.ended_h.map(|end| end - moved_h);
            }
        }
    }
    revision.sail(&Layers::default(), Budget::AsPlanned, progress)
}
