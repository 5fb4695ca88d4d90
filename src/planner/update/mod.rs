//! Makes a plan agree with a stations layer that was edited by hand.

mod routing;
mod sample;
mod stations;

use std::path::Path;

use routing::Fleet;

use super::{
    coverage::{warn_of_missed_target, warn_of_thin_strata},
    reopened::{inherit, make_up_for_lines, open_raster, sea_setup, work_places},
    sea_setup::station_claims,
    timing::{warn_of_idle_vessels, warn_of_missing_loads},
};
use crate::{
    base::{
        error::{Result, bail},
        progress::Progress,
        remarks::Remarks,
    },
    model::{Kind, Plan, Update, options_of, spell},
    output::{Edit, EditedPlan},
};

/// Opens a stored plan whose `stations` layer may have been edited, and makes the track, the
/// timetable, the depths and the weights follow that layer, under the options that the plan has.
///
/// A plan that was not edited comes back as it is.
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
    progress.advance("Reading", 0.0)?;
    let mut edited = EditedPlan::open(path.as_ref(), options.stations.as_deref())?;
    let changes = edited.changes();
    if changes.is_empty() && options.bathymetry.is_none() {
        return Ok(edited.into_plan());
    }
    let name = path.as_ref().display().to_string();
    let mut plan = if edited.is_only_renamed() && options.bathymetry.is_none() {
        edited.into_plan()
    } else {
        route_again(&mut edited, options, progress)?
    };
    plan.record.command = spell(
        &["update", &name],
        &options_of(options),
        &Default::default(),
    );
    plan.record.changes = changes;
    Ok(plan)
}

fn route_again(edited: &mut EditedPlan, options: &Update, progress: &dyn Progress) -> Result<Plan> {
    let mut remarks = Remarks::default();
    let fleet = Fleet::new(edited, options, &mut remarks)?;
    edited.plan.stations = edited.rows.iter().map(|row| row.station.clone()).collect();
    if edited
        .rows
        .iter()
        .all(|row| row.station.kind == Kind::Reserve)
        && edited.plan.lines.is_empty()
        && edited.rows.len() + edited.deleted.len() > 0
    {
        bail!(
            Input,
            "no station is left to sail to; undo the deletions, or make a new plan"
        );
    }
    let setup = sea_setup(
        &edited.plan,
        &fleet.settings,
        &fleet.others,
        &geo::MultiPolygon::empty(),
        &mut remarks,
    )?;
    let raster = open_raster(
        &edited.plan,
        &fleet.settings,
        options.bathymetry.is_some(),
        &setup,
        &mut remarks,
    )?;
    let mut lasting = Remarks::default();
    sample::reweigh(edited, &mut lasting)?;
    stations::complete(
        edited,
        &fleet.settings,
        raster.as_ref(),
        options.bathymetry.is_some(),
        &mut remarks,
    )?;
    let (old, edited) = (&edited.plan, &*edited);
    let mut plan = setup.on_chart(raster.as_ref(), progress, |sea| {
        let mut on_this_chart = Remarks::default();
        let claims = station_claims(&sea, &work_places(old));
        let sea = setup.launch(sea, &claims, &mut on_this_chart)?;
        let sailed = fleet.sail(edited, &setup, &sea, progress, &mut on_this_chart)?;
        let mut plan = sailed.into_plan(
            fleet.settings.clone(),
            old.strata.clone(),
            &mut on_this_chart,
        );
        inherit(&mut plan, old);
        (plan.done, plan.done_lines, plan.record) =
            (old.done.clone(), old.done_lines.clone(), old.record.clone());
        plan.name_pieces();
        setup.survey_track(&mut plan, &sea.sea, &mut on_this_chart);
        remarks.extend(on_this_chart);
        Ok(plan)
    })?;
    for (stratum, area_nm2) in sample::lost_line_areas(edited)? {
        make_up_for_lines(&mut plan, &stratum, area_nm2);
    }
    let promoted = edited
        .rows
        .iter()
        .filter(|row| row.edits.contains(&Edit::Promoted));
    plan.record.promoted = promoted.map(|row| row.station.name.clone()).collect();
    plan.record.dropped = edited
        .deleted
        .iter()
        .map(|stop| stop.name.clone())
        .collect();
    plan.record.thinned.clear();
    plan.record.caveats.extend(lasting.warnings);
    remarks.notes.extend(lasting.notes);
    remarks.warnings.extend(plan.record.caveats.iter().cloned());
    if let Some(over) = plan
        .settings
        .budget
        .map(|budget| plan.hours() - budget.hours())
        .filter(|&over| over > 0.0)
    {
        remarks.warn(format!(
            "the cruise now takes {over:.1} h more than its --budget; delete a station, or thin \
             it with replan --budget"
        ));
    }
    stations::warn_of_broken_rules(&plan, edited, &mut remarks);
    warn_of_idle_vessels(&plan, &old.vessels(), &mut remarks);
    warn_of_missing_loads(&plan, &mut remarks);
    warn_of_thin_strata(&plan, &mut remarks);
    warn_of_missed_target(&plan, &mut remarks);
    setup.finish(plan, raster.as_ref(), remarks)
}
