//! What the strata and the past hauls of a new plan come to, in words.

use super::projected::ProjectedArea;
use crate::{
    base::{remarks::Remarks, text::figure},
    geodesy::SQUARE_MILE,
    model::{AreaIn, Stratum},
};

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
