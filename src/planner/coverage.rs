//! What the strata and the past hauls of a new plan come to, in words.

use super::projected::ProjectedArea;
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        text::figure,
    },
    geodesy::SQUARE_MILE,
    model::{AreaIn, Stratum},
};

/// How far official areas may be from the polygons', as a ratio, before a slip is likelier.
const MOST_MISMATCH: f64 = 2.0;

/// Says how much of the strata is not sampled, if that is over a hundredth.
pub(super) fn note_area_cut_away(area: &ProjectedArea, water: f64, remarks: &mut Remarks) {
    let gross: f64 = area.gross_nm2.iter().sum();
    let cut = gross - water / SQUARE_MILE;
    if cut > 0.01 * gross {
        let effect = match area.settings.sources.area_field {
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
pub(super) fn note_past_precision(area: &ProjectedArea, strata: &[Stratum], remarks: &mut Remarks) {
    let past = strata
        .iter()
        .zip(&area.hauls_per_year)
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
    for catch in &area.catches {
        remarks.note(format!(
            "as they were allocated, a year's {:.0} hauls give a CV of {:.1} % for {}",
            hauls.iter().sum::<f64>(),
            catch.cv(&sampled, &as_one),
            catch.field
        ));
    }
}

/// Refuses official areas that seem to be in another unit, unless the user has named it.
pub(super) fn check_official_areas(area: &ProjectedArea, remarks: &mut Remarks) -> Result<()> {
    let sources = &area.settings.sources;
    let Some(field) = &sources.area_field else {
        return Ok(());
    };
    let strata = &area.inputs.strata;
    let is_off = |ratio: f64| !(1.0 / MOST_MISMATCH..=MOST_MISMATCH).contains(&ratio);
    let official: f64 = strata
        .iter()
        .filter_map(|stratum| stratum.official_nm2)
        .sum();
    let gross: f64 = area.gross_nm2.iter().sum();
    if sources.area_unit.is_none() && is_off(official / gross) {
        bail!(
            Input,
            "--area-field: {field} adds up to {} nm², and the polygons to {} nm² or {} km²; say which \
             it is in with --area-unit nm2 or --area-unit km2, or with --column ha={field} for hectares or m2={field}",
            figure(official, 0),
            figure(gross, 0),
            figure(gross * SQUARE_MILE / 1e6, 0)
        );
    }
    let mut odd = Vec::new();
    for (stratum, gross) in strata.iter().zip(&area.gross_nm2) {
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
