//! A new plan, from the request to the finished result.

use rayon::prelude::*;

use super::{
    charted::ChartedArea,
    coverage::note_past_precision,
    like::Earlier,
    projected::ProjectedArea,
    sizing::{Sizing, Trial},
};
use crate::{
    base::{error::Result, progress::Progress, remarks::Remarks, text::counted},
    geodesy::Projection,
    model::{Inputs, Layers, Plan, Record, Request, SampleSize, Settings, Stratum},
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
    let mut remarks = Remarks::default();
    let (request, earlier) = Earlier::open(request, layers, &mut remarks)?;
    let settings = Settings::new(&request, layers)?;
    settings.request.warn_of_idle_options(&mut remarks);
    progress.advance("Reading", 0.0)?;
    let (area, bathymetry) = ProjectedArea::read(settings, earlier, &mut remarks)?;
    let raster = bathymetry.as_ref();
    let plan = area.on_chart(raster, progress, |charted| {
        let sizing = Sizing { charted, raster };
        let mut trial = sizing.final_trial(progress)?;
        sizing.advise_on_lines(&mut trial, progress)?;
        let sweep_cost = sizing.sweep_cost(&trial.survey, &trial.sailed, progress)?;
        remarks.extend(charted.remarks.clone());
        let mut plan = plan_of(charted, trial, &mut remarks)?;
        plan.record.sweep_cost = sweep_cost;
        plan.record
            .thinned
            .extend(plan.dropped.iter().map(|station| station.name.clone()));
        Ok(plan)
    })?;
    area.sea_setup.finish(plan, raster, remarks)
}

/// The plan for the design that is to be sailed.
fn plan_of(charted: &ChartedArea, trial: Trial, remarks: &mut Remarks) -> Result<Plan> {
    let ProjectedArea {
        settings,
        inputs,
        sea_setup,
        plane,
        gross_nm2,
        catches,
        earlier,
        ..
    } = charted.area;
    remarks.extend(trial.remarks);
    let time = &trial.survey.vessel(None).time;
    if time.calendar.departure.is_none() && time.limited_hours().next().is_some() {
        remarks.note("without --depart, the cruise is taken to start as the working hours do");
    } else if time.calendar.departure.is_none() && time.max_per_day.is_some() {
        remarks.note("without --depart, the cruise is taken to start at midnight");
    }
    if settings.sources.priority_field.is_some()
        && settings.budget.is_none()
        && trial
            .survey
            .vessels
            .iter()
            .all(|vessel| vessel.budget.is_none())
    {
        remarks.note(
            "with no budget every station is sailed, and the priorities wait for a replan --budget",
        );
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
    let settings = settled(settings, inputs, trial.count);
    let record = Record {
        command: settings.request.command(),
        caveats: trial.caveats,
        catches: catches.clone(),
        column_roles: inputs.own.column_roles.clone(),
        untrawlable: earlier.iter().flat_map(Earlier::untrawlable).collect(),
        ..Record::default()
    };
    let mut plan = Plan::new(settings, trial.survey, strata.collect(), record);
    plan.stratum_columns.clone_from(&inputs.stratum_columns);
    plan.no_stations.clone_from(&inputs.no_stations);
    plan.survey.spare_candidates = charted.spare_candidates(&plan.survey);
    if plan.request.retain.is_some() {
        let repeated = plan.survey.ids(|item| item.origin.repeats.is_some()).len();
        remarks.note(format!(
            "{} from the earlier plan, with repeat true",
            counted(repeated, "station is repeated", "stations are repeated")
        ));
    }
    note_past_precision(charted.area, &plan.strata, remarks);
    sea_setup.write_up(&mut plan, trial.sailed, &charted.sea.sea, remarks)?;
    Ok(plan)
}

/// The settings with all that was guessed written into their request, so that it makes this plan
/// again.
fn settled(settings: &Settings, inputs: &Inputs, count: usize) -> Settings {
    let mut settled = settings.clone();
    settled.request.name_field.clone_from(&inputs.name_field);
    if inputs.own.vessels.len() > 1 && inputs.fleet.is_empty() {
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
