//! Where designs are drawn and sailed: a real survey, or a shape on a plane.

use crate::{
    Design,
    design::{Recipe, Sample, Site},
    error::Result,
    plan::Stage,
    tour::Search,
};

pub(super) trait Arena: Sync {
    fn recipe(&self, design: Design) -> Result<Recipe<'_>>;

    /// The miles and hours through a sample. Nothing, if the track leaves the chart.
    fn sail(&self, design: Design, sample: &Sample, search: Search) -> Result<Option<(f64, f64)>>;

    /// The user's own stations that lie in a stratum.
    fn fixed_sites(&self) -> Vec<Site> {
        Vec::new()
    }
}

impl Arena for Stage<'_> {
    fn recipe(&self, design: Design) -> Result<Recipe<'_>> {
        Stage::recipe(self, design)
    }

    fn sail(&self, design: Design, sample: &Sample, search: Search) -> Result<Option<(f64, f64)>> {
        Ok(Stage::sail(self, design, sample, search, &())?
            .map(|sailed| (sailed.distance_nm(), sailed.hours())))
    }

    fn fixed_sites(&self) -> Vec<Site> {
        Stage::fixed_sites(self)
    }
}
