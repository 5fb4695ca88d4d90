//! A request in, a plan out: the stages in order.

pub(crate) mod budget;
pub(crate) mod checks;
pub(crate) mod command;
mod doubts;
mod fixed;
pub(crate) mod model;
mod pilot;
mod replan;
pub(crate) mod request;
mod sailing;
mod stage;
mod survey;

pub use model::{Kind, Plan, Station, Stratum, Transit, Visit};
pub use replan::{Replan, replan};
pub use request::{Allocation, Design, Request, Split};
pub(crate) use stage::Stage;
pub(crate) use survey::Survey;

use crate::{Effort, Progress, error::Result, geodesy::Projection, remarks::Remarks};

/// Designs the stations, finds the track and works out the timetable.
///
/// # Errors
///
/// [`ErrorKind::Input`](crate::ErrorKind::Input) for a wrong option or file, and
/// [`ErrorKind::Infeasible`](crate::ErrorKind::Infeasible) if no plan can meet the constraints.
pub fn plan(request: &Request, progress: &dyn Progress) -> Result<Plan> {
    let request = request.resolved()?;
    let mut remarks = Remarks::default();
    progress.report("Reading", 0.0);
    let (survey, mut bathymetry) = Survey::read(&request, &mut remarks)?;
    let mut plan = survey.on_stage(bathymetry.as_mut(), progress, |stage| {
        let sail = |count: usize, effort: Effort, progress: &dyn Progress| {
            stage.trial(stage.design, count, request.seed(), effort, progress)
        };
        let trial = match request.budget {
            Some(budget) => stage.within_budget(budget.hours(), sail, progress)?,
            None => sail(stage.count(), request.effort, progress)?,
        };
        Ok(trial.map(|trial| stage.to_plan(trial)))
    })?;
    for station in &mut plan.stations {
        station.depth_m = bathymetry
            .as_ref()
            .and_then(|raster| raster.depth(station.position));
    }
    fixed::warn_of_broken_rules(&mut plan)?;
    plan.finish(&survey.pilot, remarks)
}

impl Plan {
    /// Adds the land for the chart, and the remarks that were made before the sea was charted.
    fn finish(mut self, pilot: &pilot::Pilot, mut remarks: Remarks) -> Result<Self> {
        self.record.centre = pilot.centre.coord().into();
        let (crs, frame) = self.chart_frame()?;
        // A replan has no other source for the user's own shoreline, so all within reach is kept.
        let window = match pilot.coast {
            crate::sea::Coast::BuiltIn => crs.window(frame.to_polygon().exterior()),
            crate::sea::Coast::Given(_) => pilot.farthest_window(),
        };
        self.land = pilot.coast.chart(window);
        self.no_go = pilot.no_go.clone();
        remarks.extend(Remarks {
            notes: self.notes,
            warnings: self.warnings,
        });
        (self.notes, self.warnings) = (remarks.notes, remarks.warnings);
        Ok(self)
    }

    /// Counts each stratum's stations and shares its area among them and those already done.
    fn weigh_stations(&mut self) {
        let mut counts = std::collections::BTreeMap::new();
        self.visits()
            .filter_map(|(station, _)| station.stratum.clone())
            .for_each(|name| *counts.entry(name).or_insert(0) += 1);
        self.strata
            .iter_mut()
            .for_each(|stratum| stratum.stations = counts.get(&stratum.name).copied().unwrap_or(0));
        let sampled = |stratum: &Stratum| {
            (stratum.stations + self.record.done.get(&stratum.name).unwrap_or(&0)) as f64
        };
        let pooled = self
            .strata
            .iter()
            .map(|stratum| stratum.area_nm2)
            .sum::<f64>()
            / self.strata.iter().map(sampled).sum::<f64>();
        let share = |stratum: &Stratum| {
            if self.request.unstratified {
                pooled
            } else {
                stratum.area_nm2 / sampled(stratum)
            }
        };
        let shares: std::collections::BTreeMap<_, _> = self
            .strata
            .iter()
            .map(|stratum| (&stratum.name, share(stratum)))
            .collect();
        for station in &mut self.stations {
            station.area_nm2 = station
                .visit
                .and(station.stratum.as_ref())
                .and_then(|name| shares.get(name).copied());
        }
    }
}
