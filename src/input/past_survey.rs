//! The files of an estimate: its hauls and, where no plan gives the areas, its strata.

use super::{
    Reader,
    hauls::{Aim, PerArea, read_hauls},
    strata::{Strata, read_strata_or_areas},
};
use crate::{
    base::{error::Result, remarks::Remarks},
    model::{GivenStratum, Hauls, LayerSource, Names, Settings, Sources},
};

/// Hauls that name the stations or lines of a plan. With `per_area`, their densities are for a square mile.
pub(crate) fn read_named_hauls(
    source: &LayerSource,
    sources: &Sources,
    names: &Names,
    per_area: Option<PerArea>,
    reader: &mut Reader,
) -> Result<Hauls> {
    read_hauls(
        source,
        sources,
        &Strata::default(),
        Aim::Estimate {
            names: Some(names),
            per_area,
        },
        reader,
    )
}

/// Strata, which need have no outlines, and the hauls that were made in them.
pub(crate) fn read_past_survey(
    [strata, hauls]: [&LayerSource; 2],
    settings: &Settings,
    per_area: PerArea,
    remarks: &mut Remarks,
) -> Result<(Vec<GivenStratum>, Hauls)> {
    let sources = &settings.sources;
    let reader = &mut Reader::new(&sources.reading, remarks);
    let strata = read_strata_or_areas(strata, sources, reader)?;
    let hauls = read_hauls(
        hauls,
        sources,
        &strata,
        Aim::Estimate {
            names: None,
            per_area: Some(per_area),
        },
        reader,
    )?;
    reader.finish()?;
    Ok((strata.with_their_fields(settings, remarks)?, hauls))
}
