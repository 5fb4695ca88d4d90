//! Compares designs of transects: their distance and time, the share of it on effort, and how
//! evenly they cover the water.

use serde::Serialize;

use super::{
    comparison::{PILOT_RUNS, Study},
    coverage::CoverageMap,
    outcome::DesignOutcome,
    trials::{Realization, distribution, in_order},
};
use crate::{
    base::{
        progress::{Silenced, StageCounter},
        statistics::Distribution,
        text::spelling,
    },
    design::Transects,
    model::{Design, OnChart},
    planner::{
        ChartedArea,
        budget::{MileSteps, Timed, miles_asked_for},
    },
    tour::{Effort, Search},
};

/// What a design of transects comes to, besides its distance and time.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct TransectPart {
    /// The mean miles on effort.
    pub on_effort_nm: f64,
    /// The share of the whole distance that is on effort, from 0 to 1.
    pub on_effort_share: f64,
    /// The least that a cell of the coverage map gets, where 1 is even.
    pub coverage_least: f64,
    /// The most that one gets.
    pub coverage_most: f64,
    #[serde(skip)]
    pub(super) map: CoverageMap,
}

impl Study<'_> {
    /// Here f is the distance over that of the first design, and f min over the miles on effort.
    pub(super) fn run_transects(&self, charted: &ChartedArea) -> OnChart<Vec<DesignOutcome>> {
        let (runs, effort) = (self.options.runs, self.settings.route.effort);
        let counter = StageCounter::new(
            self.progress,
            "Comparing designs",
            self.designs.len() * runs,
        );
        let mut outcomes: Vec<DesignOutcome> = Vec::new();
        for &design in &self.designs {
            let spec = charted.spec(design);
            let transects = Transects::new(&spec)?;
            let miles = self.affordable_miles(charted, design, &transects)?;
            let found = in_order(runs, |run| {
                let realization = self.realize(charted, design, &transects, miles, run, effort)?;
                counter.tick()?;
                Ok(realization)
            })?;
            let (mean_nm, on_effort_nm) = (
                distribution(&found, |run| run.miles).mean(),
                distribution(&found, |run| run.minimum_nm).mean(),
            );
            let map = CoverageMap::new(
                &spec,
                &transects,
                miles,
                self.settings.seed.named("coverage"),
                self.progress,
            )?;
            let mut outcome = self.sum_up(
                design,
                found,
                outcomes.first().map_or(mean_nm, |first| first.mean_nm),
            );
            let [coverage_least, coverage_most] = map.range();
            outcome.transects = Some(TransectPart {
                on_effort_nm,
                on_effort_share: on_effort_nm / mean_nm,
                coverage_least,
                coverage_most,
                map,
            });
            outcomes.push(outcome);
        }
        Ok(outcomes)
    }

    /// The miles on effort that were asked for, or the most that fit the budget on average.
    fn affordable_miles(
        &self,
        charted: &ChartedArea,
        design: Design,
        transects: &Transects,
    ) -> OnChart<f64> {
        let Some(budget) = self.settings.budget else {
            return Ok(miles_asked_for(self.settings, transects));
        };
        let steps = MileSteps::new(self.settings, &[], budget, transects);
        let fit = steps
            .search()
            .run(&Silenced(self.progress), |step, effort| {
                let pilot = in_order(self.options.runs.min(PILOT_RUNS), |run| {
                    self.realize(charted, design, transects, steps.miles(step), run, effort)
                })?;
                Ok(Timed {
                    hours: distribution(&pilot, |run| run.hours).mean(),
                    found: steps.miles(step),
                })
            })?;
        Ok(fit.found)
    }

    fn realize(
        &self,
        charted: &ChartedArea,
        design: Design,
        transects: &Transects,
        miles: f64,
        run: usize,
        effort: Effort,
    ) -> OnChart<Realization> {
        let seed = self.settings.seed.named(&spelling(&design)).nth(run as u64);
        let sample = transects.draw(miles, seed.named("design"))?;
        let search = Search {
            bounded: false,
            cruise_effort: Effort::Quick,
            ..Search::new(self.settings.route.solver, effort, seed.named("tour"))
        };
        let sailed = charted.sail(design, &sample, search, &Silenced(self.progress))?;
        Ok(Realization {
            stations: sailed.items.iter().filter(|item| !item.is_piece()).count(),
            miles: sailed.distance_nm(),
            hours: sailed.hours,
            minimum_nm: sailed.on_effort_nm(),
            repeats: Distribution::new(vec![sailed.distance_nm()]),
            variance: None,
        })
    }
}
