//! What a plan's estimate covers and what it misses, in words.

use std::collections::BTreeMap;

use super::projected::ProjectedSurvey;
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        text::figure,
    },
    geodesy::SQUARE_MILE,
    model::{AreaIn, Plan, Stratum},
};

/// How far official areas may be from the polygons', as a ratio, before a slip is likelier.
const MOST_MISMATCH: f64 = 2.0;

/// Names the strata that have too few stations for an estimate, or for its variance.
pub(super) fn warn_of_thin_strata(plan: &Plan, remarks: &mut Remarks) {
    let mut counts: BTreeMap<_, _> = plan
        .record
        .done
        .iter()
        .map(|(name, &count)| (name.as_str(), count))
        .collect();
    for (name, _) in plan.weights() {
        *counts.entry(name).or_insert(0) += 1;
    }
    let unit = if plan.has_transects() {
        "transect"
    } else {
        "station"
    };
    if plan.has_transects() {
        let bare = plan.strata.iter().filter(|stratum| {
            stratum.area_nm2 > 0.0
                && !counts.contains_key(&*stratum.name)
                && plan.settings.sampling.stations_every.is_some()
        });
        remarks.warn_of(
            "no station of --stations-every falls in these strata",
            &bare.map(|stratum| &stratum.name).collect::<Vec<_>>(),
        );
        counts = plan
            .strata
            .iter()
            .map(|stratum| (&*stratum.name, plan.effort_in(stratum).transects))
            .collect();
    }
    let with = |count: usize| {
        let strata = plan.strata.iter().filter(|stratum| stratum.area_nm2 > 0.0);
        let strata =
            strata.filter(|stratum| counts.get(&*stratum.name).copied().unwrap_or(0) == count);
        let (names, areas): (Vec<_>, Vec<_>) = strata
            .map(|stratum| (&stratum.name, stratum.area_nm2))
            .unzip();
        let whole: f64 = plan.strata.iter().map(|stratum| stratum.area_nm2).sum();
        (
            names,
            format!(
                "{:.1} % of the area",
                100.0 * areas.iter().sum::<f64>() / whole
            ),
        )
    };
    let ((empty, missed), (single, unsure)) = (with(0), with(1));
    if plan.settings.sampling.unstratified {
        remarks.warn_of(
            format!(
                "these strata, {missed}, have no {unit}, and so no estimate or variance of their \
                 own; the total is unbiased, since all were sampled as one"
            ),
            &empty,
        );
        return;
    }
    remarks.warn_of(
        format!(
            "these strata, {missed}, have no {unit} that stands for them, so the estimate and its \
             variance leave out all their stock"
        ),
        &empty,
    );
    remarks.warn_of(
        format!(
            "these strata, {unsure}, have only one {unit}: the estimate holds, but its variance \
             is too low unless each is joined with a neighbour"
        ),
        &single,
    );
}

/// Says how much of the strata is not sampled, if that is over a hundredth.
pub(super) fn note_area_cut_away(survey: &ProjectedSurvey, water: f64, remarks: &mut Remarks) {
    let gross: f64 = survey.gross_nm2.iter().sum();
    let cut = gross - water / SQUARE_MILE;
    if cut > 0.01 * gross {
        let effect = match survey.settings.sources.area_field {
            Some(_) => "the estimate is raised to the official areas all the same",
            None => "the estimate leaves it out",
        };
        remarks.note(format!(
            "{:.1} % of the strata's {} nm² is land, overlap or closed to stations, and {effect}",
            100.0 * cut / gross,
            figure(gross, 0)
        ));
    }
}

/// Says what precision the past hauls had, as they were allocated.
pub(super) fn note_past_precision(
    survey: &ProjectedSurvey,
    strata: &[Stratum],
    remarks: &mut Remarks,
) {
    let past = strata
        .iter()
        .zip(&survey.hauls_per_year)
        .filter(|(_, hauls)| **hauls > 0.0);
    let (sampled, hauls): (Vec<AreaIn>, Vec<f64>) = past
        .map(|(stratum, &hauls)| ((stratum.name.as_str(), stratum.area_nm2), hauls))
        .unzip();
    // So many stations have the variance of one that stands for the area over their root.
    let as_one: Vec<_> = sampled
        .iter()
        .zip(&hauls)
        .map(|(&(name, area), hauls)| (name, area / hauls.sqrt()))
        .collect();
    for catch in &survey.catches {
        remarks.note(format!(
            "as they were allocated, a year's {:.0} hauls give a CV of {:.1} % for {}",
            hauls.iter().sum::<f64>(),
            catch.cv(&sampled, &as_one),
            catch.field
        ));
    }
}

pub(super) fn warn_of_missed_target(plan: &Plan, remarks: &mut Remarks) {
    let Some(target) = plan.settings.sampling.target_cv else {
        return;
    };
    let missed = plan
        .expected_cv()
        .into_iter()
        .filter(|&(_, cv)| cv > target * (1.0 + 1e-9));
    let missed: Vec<_> = missed
        .map(|(field, cv)| format!("{field} ({cv:.1} %)"))
        .collect();
    remarks.warn_of(
        format!("the plan falls short of --target-cv {target} for"),
        &missed,
    );
}

/// Refuses official areas that seem to be in another unit, unless the user has named it.
pub(super) fn check_official_areas(survey: &ProjectedSurvey, remarks: &mut Remarks) -> Result<()> {
    let sources = &survey.settings.sources;
    let Some(field) = &sources.area_field else {
        return Ok(());
    };
    let strata = &survey.inputs.strata;
    let is_off = |ratio: f64| !(1.0 / MOST_MISMATCH..=MOST_MISMATCH).contains(&ratio);
    let official: f64 = strata
        .iter()
        .filter_map(|stratum| stratum.official_nm2)
        .sum();
    let gross: f64 = survey.gross_nm2.iter().sum();
    if sources.area_unit.is_none()
        && (is_off(official / gross) || field.to_lowercase().contains("km"))
    {
        bail!(
            Input,
            "--area-field: {field} adds up to {}, and the polygons to {} nm² or {} km²; say which \
             it is in with --area-unit nm2 or --area-unit km2",
            figure(official, 0),
            figure(gross, 0),
            figure(gross * SQUARE_MILE / 1e6, 0)
        );
    }
    let mut odd = Vec::new();
    for (stratum, gross) in strata.iter().zip(&survey.gross_nm2) {
        if let Some(official) = stratum
            .official_nm2
            .filter(|official| is_off(official / gross))
        {
            odd.push(format!(
                "{} ({official:.1} against {gross:.1} nm²)",
                stratum.name
            ));
        }
    }
    remarks.warn_of(
        format!("{field} is far from the polygon's area in these strata; check it and --area-unit"),
        &odd,
    );
    Ok(())
}
