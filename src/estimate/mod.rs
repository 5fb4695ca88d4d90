//! Totals from catches: of a plan's survey, or of any stratified one.
//!
//! `joining` ties hauls to a plan's stations, `planned` and `stratified` make samples of them, and
//! `results` has `design::estimator` work those out.

pub(crate) mod joining;
mod options;
mod planned;
mod report;
mod results;
mod stratified;
mod tables;

pub use options::EstimateOptions;
pub use results::{Estimate, Estimates};

use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
    },
    input::PerArea,
    model::{Layers, Plan, Settings, options_of, spell},
    output::files::paths_of,
};

/// The total of each catch field in each year, with its standard error, by stratum and in all.
///
/// With a plan, the hauls are joined to its stations or lines by name, and have its weights and the
/// variance of its design. Without one, they are a stratified random sample of `options.strata`.
///
/// ```
/// use surveytrack::{EstimateOptions, Request};
///
/// let mut request = Request::default();
/// request.strata = Some("sample_data/strata.gpkg".into());
/// let plan = surveytrack::plan(&request, &())?;
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let path = scratch.path().join("hauls.csv");
/// let rows = plan.stations.iter().map(|station| format!("{},2\n", station.name));
/// std::fs::write(&path, format!("name,kg_nm2\n{}", String::from_iter(rows))).unwrap();
///
/// let mut options = EstimateOptions::default();
/// options.hauls = Some(path.display().to_string());
/// options.catch_field = vec!["kg_nm2".into()];
/// let stock = &surveytrack::estimate(Some(&plan), &options)?.estimates[0];
/// assert!((stock.total - 2.0 * stock.area_nm2).abs() < 1e-6);
/// # Ok::<(), surveytrack::Error>(())
/// ```
///
/// # Errors
///
/// `ErrorKind::Input` for a wrong option or file, or a haul that is missing or unknown.
pub fn estimate(plan: Option<&Plan>, options: &EstimateOptions) -> Result<Estimates> {
    estimate_with(plan, options, &Layers::default())
}

/// As [`estimate`], with the hauls or the strata in memory. A haul's feature has its station's name.
///
/// # Errors
///
/// As for [`estimate`].
pub fn estimate_with(
    plan: Option<&Plan>,
    options: &EstimateOptions,
    layers: &Layers,
) -> Result<Estimates> {
    let mut request = layers.named_in(&options.as_request())?;
    let logged = plan.filter(|plan| request.hauls.is_none() && plan.survey.has_log());
    let logged = logged
        .map(|plan| joining::logged_hauls(&plan.survey))
        .transpose()?;
    request.hauls = request.hauls.or(logged.as_ref().map(ToString::to_string));
    options.check(&request, plan.is_some())?;
    let settings = Settings::parse(&request, layers)?;
    let per_area = PerArea {
        swept_field: options.swept_field.as_deref(),
        per: options.per,
        needs_unit: true,
    };
    let Some(hauls) = logged.as_ref().or(settings.sources.hauls.as_ref()) else {
        bail!(
            Input,
            "estimate needs the catches; add --hauls TABLE and --catch-field F"
        );
    };
    let mut remarks = Remarks::default();
    let mut found = match (plan, &settings.sources.strata) {
        (Some(plan), _) => planned::estimates(plan, hauls, &settings, per_area, &mut remarks)?,
        (None, Some(strata)) => {
            stratified::estimates([strata, hauls], &settings, per_area, &mut remarks)?
        }
        (None, None) => bail!(
            Input,
            "estimate needs the areas that the hauls stand for; give the plan, or --strata with --area-field"
        ),
    };
    let path = plan.map(|plan| plan.path.as_deref().unwrap_or("PLAN"));
    let words: Vec<_> = ["estimate"].into_iter().chain(path).collect();
    found.command = spell(&words, &options_of(options), &Default::default());
    found.inputs = paths_of(
        request
            .sources()
            .chain(plan.and_then(|plan| plan.path.as_ref())),
    );
    found.notes = remarks.notes;
    found.warnings = remarks.warnings;
    Ok(found)
}
