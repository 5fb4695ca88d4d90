//! Where designs are drawn and sailed: a real survey, or a shape on a plane.

use crate::{
    base::{
        error::{Result, error},
        progress::Progress,
        remarks::Remarks,
    },
    design::{Sample, SampleSpec, Site},
    model::{Design, OnChart, Setback, Settings},
    planner::{ChartedArea, ProjectedArea},
    tour::{Effort, Search},
};

/// What a cruise through a sample takes.
#[derive(Debug, Clone, Copy)]
pub(super) struct ShipEffort {
    pub miles: f64,
    pub hours: f64,
}

pub(super) trait StudyArea: Sync {
    fn spec(&self, design: Design) -> SampleSpec<'_>;

    fn sail(
        &self,
        design: Design,
        sample: &Sample,
        search: Search,
        progress: &dyn Progress,
    ) -> OnChart<ShipEffort>;

    /// The user's own stations that lie in a stratum.
    fn own_sites(&self, _beside: &Sample) -> Vec<Site> {
        Vec::new()
    }
}

impl StudyArea for ChartedArea<'_> {
    fn spec(&self, design: Design) -> SampleSpec<'_> {
        ChartedArea::spec(self, design)
    }

    fn sail(
        &self,
        design: Design,
        sample: &Sample,
        search: Search,
        progress: &dyn Progress,
    ) -> OnChart<ShipEffort> {
        // Hundreds of cruises cannot each have a long search.
        let cruise_effort = if search.effort == Effort::Thorough {
            Effort::Normal
        } else {
            Effort::Quick
        };
        let sailed = ChartedArea::sail(
            self,
            design,
            sample,
            Search {
                cruise_effort,
                ..search
            },
            progress,
        )?;
        Ok(ShipEffort {
            miles: sailed.distance_nm(),
            hours: sailed.hours,
        })
    }

    fn own_sites(&self, beside: &Sample) -> Vec<Site> {
        ChartedArea::own_sites(self, beside)
    }
}

/// Reads and charts a survey, and runs `work` on it.
pub(super) fn on_survey<T>(
    settings: Settings,
    progress: &dyn Progress,
    remarks: &mut Remarks,
    work: impl Fn(&ChartedArea) -> OnChart<T>,
) -> Result<T> {
    let (area, bathymetry) = ProjectedArea::read(settings, None, remarks)?;
    area.on_chart(bathymetry.as_ref(), progress, |charted| {
        let found = work(charted)?;
        remarks.extend(charted.remarks.clone());
        Ok(found)
    })
}

/// The result of work on a plane, which has no chart to leave.
pub(super) fn without_chart<T>(result: OnChart<T>) -> Result<T> {
    result.map_err(|setback| match setback {
        Setback::Failed(error) => error,
        Setback::NeedsMoreCoast(_) => {
            error!(Internal, "a track met a coast on a plane that has none")
        }
    })
}
