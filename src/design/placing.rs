//! Holds what tables say of the strata to their outlines: where hauls were made, and official areas.

use super::{BORDER, SamplingFrame, frame_at};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        statistics::tally,
        text::figure,
    },
    geodesy::{NAUTICAL_MILE, Projection, SQUARE_MILE},
    model::{GivenStratum, Haul, Hauls, Sources},
};

/// Metres outside its stratum at which a tow may well have started.
const TOW_OVER_BORDER: f64 = NAUTICAL_MILE;
/// How far official areas may be from the polygons', as a ratio, before a slip is likelier.
const MOST_MISMATCH: f64 = 2.0;

/// The hauls of each stratum: those that name it, and those that name none and lie in its frame.
pub(crate) fn place_hauls<'a>(
    past: &'a Hauls,
    names: &[&str],
    frames: &[SamplingFrame],
    plane: &dyn Projection,
    remarks: &mut Remarks,
) -> Result<Vec<Vec<&'a Haul>>> {
    let (mut by_stratum, mut outside) = (vec![Vec::new(); frames.len()], 0);
    let mut strays = Vec::new();
    for haul in &past.hauls {
        let point = haul
            .position
            .map(|position| plane.forward(position.coord()));
        if let (Some(named), Some(point)) = (haul.stratum, point)
            && !frames[named].is_empty()
            && !frames[named].contains(point, TOW_OVER_BORDER)
        {
            strays.push(named);
        }
        let stratum = haul.stratum.or_else(|| frame_at(frames, point?, BORDER));
        match stratum {
            Some(stratum) => by_stratum[stratum].push(haul),
            None => outside += 1,
        }
    }
    if outside == past.hauls.len() {
        bail!(
            Input,
            "no haul of {} lies in any stratum; check its positions, or name the column of its strata with --column stratum=HEADER",
            past.source
        );
    } else if outside > 0 {
        remarks.warn(format!(
            "{outside} of the {} hauls in {} lie in no stratum, and were left out",
            past.hauls.len(),
            past.source
        ));
    }

    let counts = tally(strays.iter().copied(), names.len())
        .into_iter()
        .zip(names);
    let counts = counts.filter(|(count, _)| *count > 0);
    remarks.warn_of(
            format!(
                "{} of the {} hauls in {} lie outside the strata that they name, and were counted in those all the same. If the strata have been renumbered, leave that column out with --column ignore=HEADER, so that positions decide. They name",
                strays.len(), past.hauls.len(), past.source
            ),
            &Vec::from_iter(counts.map(|(count, name)| format!("{name} ({count})"))),
        );
    Ok(by_stratum)
}

/// Refuses official areas that seem to be in another unit, unless the user has named it.
pub(crate) fn check_official_areas(
    strata: &[GivenStratum],
    gross_nm2: &[f64],
    sources: &Sources,
    remarks: &mut Remarks,
) -> Result<()> {
    let Some(field) = &sources.area_field else {
        return Ok(());
    };
    let is_off = |ratio: f64| !(1.0 / MOST_MISMATCH..=MOST_MISMATCH).contains(&ratio);
    let official: f64 = strata
        .iter()
        .filter_map(|stratum| stratum.official_nm2)
        .sum();
    let gross: f64 = gross_nm2.iter().sum();
    if sources.area_unit.is_none() && is_off(official / gross) {
        bail!(
            Input,
            "--area-field: {field} adds up to {} nm², and the polygons to {} nm² or {} km²; say which \
             it is in with --area-unit nm2, km2 or ha, or with --column m2={field}",
            figure(official, 0),
            figure(gross, 0),
            figure(gross * SQUARE_MILE / 1e6, 0)
        );
    }
    let mut odd = Vec::new();
    for (stratum, gross) in strata.iter().zip(gross_nm2) {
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
