//! The estimates of a survey that has no plan. Its hauls are taken to be random within their strata.

use std::collections::BTreeSet;

use geo::Area;

use super::results::{Estimates, Ground, Results, Sample};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
    },
    design::{
        SamplingFrame, check_official_areas,
        estimator::{Estimator, Unit},
        place_hauls, resolve_overlaps,
    },
    geodesy::{Crs, Geocentric, Position, SQUARE_MILE, lonlat},
    input::{PerArea, read_past_survey},
    model::{Coast, LayerSource, Settings},
};

/// `sources` are the strata and the hauls.
pub(super) fn estimates(
    sources: [&LayerSource; 2],
    settings: &Settings,
    per_area: PerArea,
    remarks: &mut Remarks,
) -> Result<Estimates> {
    let (strata, hauls) = read_past_survey(sources, settings, per_area, remarks)?;
    let borders = lonlat::borders(strata.iter().flat_map(|stratum| &stratum.outline));
    let centre = Geocentric::middle(borders.iter().map(|&point| Geocentric::at(point)));
    let plane = Crs::equal_area(centre.unwrap_or(Position { lat: 0.0, lon: 0.0 }));
    let outlines = if borders.is_empty() {
        strata
            .iter()
            .map(|stratum| stratum.outline.clone())
            .collect()
    } else {
        let resolved = resolve_overlaps(&strata, &plane, remarks);
        check_official_areas(&strata, &resolved.gross_nm2, &settings.sources, remarks)?;
        resolved.outlines
    };
    if settings.sources.area_field.is_none() {
        remarks.note("the strata's areas are those of their polygons, with any land in them (--area-field gives others)");
    }
    let areas = strata.iter().zip(&outlines);
    let areas_nm2: Vec<_> = areas
        .map(|(stratum, outline)| {
            stratum
                .official_nm2
                .unwrap_or(outline.unsigned_area() / SQUARE_MILE)
        })
        .collect();
    let frames: Vec<_> = outlines
        .into_iter()
        .map(SamplingFrame::new)
        .collect::<Result<_>>()?;
    let names: Vec<_> = strata.iter().map(|stratum| stratum.name.as_str()).collect();
    let by_stratum = place_hauls(&hauls, &names, &frames, &plane, remarks)?;

    let mut results = Results::new(Ground {
        names: strata.iter().map(|stratum| stratum.name.clone()).collect(),
        areas_nm2: areas_nm2.clone(),
        outlines: strata
            .iter()
            .map(|stratum| stratum.outline.clone())
            .collect(),
        coast: Coast::BuiltIn,
    });
    let years: BTreeSet<_> = by_stratum.iter().flatten().map(|haul| &haul.year).collect();
    for (field, title) in hauls.fields.iter().enumerate() {
        let mut empty_years = Vec::new();
        for &year in &years {
            let (mut units, mut densities, mut rows) = (Vec::new(), Vec::new(), Vec::new());
            for (stratum, own) in by_stratum
                .iter()
                .enumerate()
                .filter(|&(stratum, _)| areas_nm2[stratum] > 0.0)
            {
                let own = own.iter().filter(|haul| haul.year == *year);
                let own: Vec<_> = own
                    .filter_map(|haul| Some((haul, haul.densities[field]?)))
                    .collect();
                for &(haul, density) in &own {
                    units.push(Unit::plain(
                        stratum,
                        areas_nm2[stratum] / own.len() as f64,
                        haul.position,
                    ));
                    densities.push(density);
                    rows.push(format!("row {}", haul.row));
                }
            }
            if units.is_empty() {
                empty_years.push(year.clone().unwrap_or_default());
                continue;
            }
            let sample = Sample {
                estimator: Estimator::new(units, false, None),
                names: rows,
                method: "stratified random".to_owned(),
                uncovered_nm2: vec![0.0; strata.len()],
                counts_empty_strata: false,
            };
            results.add(&sample, &densities, &hauls, field, year.clone());
        }
        if empty_years.len() == years.len() {
            bail!(
                Input,
                "no haul of {} in the strata has a value of {title}; check --catch-field",
                hauls.source
            );
        }
        remarks.warn_of(
            format!("no haul has a value of {title} in these years"),
            &empty_years,
        );
    }
    Ok(results.finish(remarks))
}
