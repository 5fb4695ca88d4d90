//! A new plan, from the request to the finished result.

use geo::Intersects;
use rayon::prelude::*;

use super::{
    charted::ChartedSurvey,
    coverage::{note_past_precision, warn_of_missed_target, warn_of_thin_strata},
    projected::ProjectedSurvey,
    sizing::{Sizing, Trial},
    timing::{add_casts, warn_of_idle_vessels, warn_of_missing_loads},
};
use crate::{
    base::{error::Result, progress::Progress, remarks::Remarks},
    geodesy::Projection,
    input,
    model::{Inputs, Kind, Layers, Plan, Request, SampleSize, Settings, Stratum, WorkHours},
};

/// Designs the stations, finds the track and works out the timetable.
///
/// ```
/// let mut request = surveytrack::Request::default();
/// request.strata = Some("sample_data/strata.gpkg".into());
/// request.budget = Some("5d".parse()?);
///
/// let plan = surveytrack::plan(&request, &|stage: &str, _| println!("{stage}"))?;
/// assert!(plan.hours() <= 120.0);
/// # Ok::<(), surveytrack::Error>(())
/// ```
///
/// # Errors
///
/// `ErrorKind::Input` for a wrong option or file, `ErrorKind::Infeasible` if no plan can meet the
/// constraints, and `ErrorKind::Cancelled` if `progress` calls the work off.
pub fn plan(request: &Request, progress: &dyn Progress) -> Result<Plan> {
    plan_with(request, &Layers::default(), progress)
}

/// As [`plan`], with layers that are in memory instead of in files.
///
/// ```
/// use surveytrack::geo::{Contains, Intersects, Point, Rect};
/// use surveytrack::{Feature, Layers, Request};
///
/// let bank = Rect::new((20.0, 72.0), (22.0, 72.5));
/// let ice = Rect::new((20.8, 72.1), (21.2, 72.4));
/// let mut layers = Layers::default();
/// layers.strata.push(Feature::new("Bank", bank).with_number("hauls", 12.0));
/// layers.stations.push(Feature::new("Mooring", Point::new(20.2, 72.2)));
/// layers.no_go.push(Feature::new("Ice", ice));
///
/// let mut request = Request::default();
/// request.count_field = Some("hauls".into());
///
/// let plan = surveytrack::plan_with(&request, &layers, &())?;
/// assert_eq!(plan.stations.len(), 12);
/// assert!(plan.stations.iter().all(|station| bank.contains(&Point::from(station.position))));
/// assert!(!plan.tracks()[0].intersects(&ice));
/// # Ok::<(), surveytrack::Error>(())
/// ```
///
/// # Errors
///
/// As for [`plan`].
pub fn plan_with(request: &Request, layers: &Layers, progress: &dyn Progress) -> Result<Plan> {
    let settings = Settings::new(request, layers)?;
    let mut remarks = Remarks::default();
    settings.request.warn_of_idle_options(&mut remarks);
    progress.advance("Reading", 0.0)?;
    let (inputs, mut bathymetry) = input::read(&settings, &mut remarks)?;
    let survey = ProjectedSurvey::new(settings, inputs, bathymetry.as_mut(), &mut remarks)?;
    let mut plan = survey.on_chart(bathymetry.as_ref(), progress, |charted| {
        let trial = Sizing {
            charted,
            raster: bathymetry.as_ref(),
        }
        .final_trial(progress)?;
        remarks.extend(charted.remarks.clone());
        Ok(write_up(charted, trial, &mut remarks))
    })?;
    if let Some(raster) = &bathymetry {
        for station in &mut plan.stations {
            station.depth_m = raster.depth(station.position);
        }
    }
    for reserve in plan
        .stations
        .iter_mut()
        .filter(|station| station.visit.is_none())
    {
        // A reserve with no depth is refused only if it is ever promoted.
        _ = add_casts(std::slice::from_mut(reserve), &plan.settings.time, None);
    }
    warn_of_idle_vessels(&plan, &survey.inputs.own.vessels, &mut remarks);
    warn_of_missing_loads(&plan, &mut remarks);
    warn_of_broken_rules(&plan, &mut remarks);
    warn_of_thin_strata(&plan, &mut remarks);
    warn_of_missed_target(&plan, &mut remarks);
    survey.sea_setup.finish(plan, bathymetry.as_ref(), remarks)
}

/// The plan for the design that is to be sailed.
fn write_up(charted: &ChartedSurvey, trial: Trial, remarks: &mut Remarks) -> Plan {
    let ProjectedSurvey {
        settings,
        inputs,
        plane,
        gross_nm2,
        catches,
        ..
    } = charted.survey;
    let Trial {
        count,
        sample,
        mut sailed,
        remarks: on_size,
    } = trial;
    sailed
        .stations
        .extend(charted.stations(&sample.reserves, Kind::Reserve));
    let caveats = sample.remarks.warnings.clone();
    remarks.extend(sample.remarks);
    remarks.extend(on_size);
    if settings.time.calendar.departure.is_none() && settings.time.work_hours != WorkHours::Any {
        remarks.note("without --depart, the cruise is taken to start as the working hours do");
    }
    let strata = inputs
        .strata
        .par_iter()
        .enumerate()
        .map(|(number, given)| Stratum {
            name: given.name.clone(),
            area_nm2: charted.area_nm2(number),
            stations: 0,
            gross_nm2: Some(gross_nm2[number]),
            outline: plane.unproject(&charted.frames[number].outline.0),
            values: given.values.clone(),
        });
    let mut plan = sailed.into_plan(settled(settings, inputs, count), strata.collect(), remarks);
    plan.name_pieces();
    note_past_precision(charted.survey, &plan.strata, remarks);
    plan.record.command = plan.request.command();
    plan.record.caveats = caveats;
    plan.record.catches.clone_from(catches);
    plan.columns.clone_from(
        inputs
            .candidates
            .as_ref()
            .map_or(&inputs.own.columns, |list| &list.columns),
    );
    plan.stratum_columns.clone_from(&inputs.stratum_columns);
    plan.no_stations.clone_from(&inputs.no_stations);
    charted
        .survey
        .sea_setup
        .survey_track(&mut plan, &charted.sea.sea, remarks);
    plan
}

/// The settings with all that was guessed written into their request, so that it makes this plan
/// again.
fn settled(settings: &Settings, inputs: &Inputs, count: usize) -> Settings {
    let mut settled = settings.clone();
    settled.request.name_field.clone_from(&inputs.name_field);
    if inputs.own.vessels.len() > 1 {
        settled.request.vessels = Some(inputs.own.vessels.len());
    }
    let has_default_count = settings.sampling.size == SampleSize::Unstated
        && !settings.sampling.design.is_lines()
        && settings.budget.is_none()
        && settings.sampling.target_cv.is_none();
    if has_default_count && !inputs.strata.is_empty() {
        settled.request.count = Some(count);
    }
    settled
}

/// The user's own stations are kept whatever the rules for drawn ones say, but the user should
/// know.
fn warn_of_broken_rules(plan: &Plan, remarks: &mut Remarks) {
    let (mut in_zone, mut out_of_depth) = (Vec::new(), Vec::new());
    for station in plan
        .stations
        .iter()
        .filter(|station| station.kind == Kind::Fixed)
    {
        if plan.no_stations.intersects(&station.position.coord()) {
            in_zone.push(&station.name);
        }
        if let Some(range) = plan.settings.sampling.depth
            && !station.depth_m.is_some_and(|depth| range.holds(depth))
        {
            out_of_depth.push(&station.name);
        }
    }
    remarks.warn_of(
        "these fixed stations are kept although they lie in a no-stations area",
        &in_zone,
    );
    remarks.warn_of(
        "these fixed stations are kept although they are not within --depth",
        &out_of_depth,
    );
}
