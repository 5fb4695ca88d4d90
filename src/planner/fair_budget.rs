//! Fits a spread design to a budget without bias.
//!
//! Each size of a grid or of a set of lines is a new draw. To take the largest that fits is then to search among
//! draws for one that is quick to sail, and such a draw misses the far corners. So the size is fitted to trial
//! draws, which are the same for every seed, and the plan's own is drawn once, afterwards.

use rayon::prelude::*;

use super::{
    budget::{BudgetSearch, Fit, LastSearch, MileSteps, Timed, counts_to_try},
    projected::ProjectedArea,
    sailed::Sailed,
    sizing::{Sizing, Trial},
};
use crate::{
    base::{
        error::ErrorKind,
        progress::{Progress, Silenced},
        random::Seed,
        statistics::Distribution,
        text::counted,
    },
    design::{SampleSpec, Transects},
    geodesy::Duration,
    model::{OnChart, Survey, gather},
    tour::{Effort, Search},
};

const TRIAL_STARTS: u64 = 12;
/// Standard deviations of the trials' hours that are left over.
const ROOM: f64 = 2.0;

fn trial_seed(number: u64) -> Seed {
    Seed(number).named("trial start")
}

impl Sizing<'_> {
    /// A grid or a balanced design. If its own draw does not fit, the stations that were drawn last are left out.
    pub(super) fn fit_spread(
        &self,
        spec: &SampleSpec,
        budget: Duration,
        progress: &dyn Progress,
    ) -> OnChart<Fit<Trial>> {
        let ProjectedArea {
            settings, inputs, ..
        } = self.charted.area;
        let (effort, least) = (
            settings.route.effort,
            *counts_to_try(settings, spec, inputs.own.vessels.len()).start(),
        );
        let (mut count, obstacle) = match self.fit(spec, budget, trial_seed(0), effort, progress) {
            Ok(Fit { found, obstacle }) => (found.count, obstacle),
            // The plan's own stations may yet fit, and if not, they should give the error.
            Err(setback) if setback.is_infeasible() => (least, None),
            Err(setback) => return Err(setback),
        };
        let sample = loop {
            match spec.draw(count, settings.seed.named("design")) {
                // A least distance may leave this draw less room than the trial had.
                Err(error) if error.kind() == ErrorKind::Infeasible && count > least => count -= 1,
                sample => break sample?,
            }
        };
        let essential = sample.essential(if spec.unstratified {
            1
        } else {
            spec.min_per_stratum
        });
        let (fewest, all) = (
            essential
                .iter()
                .filter(|&&is_essential| is_essential)
                .count(),
            sample.sites.len(),
        );
        let search = BudgetSearch {
            counts: fewest.max(all.saturating_sub(count - least))..=all,
            budget,
            effort,
            remedy: "raise it, or lower --min-per-stratum",
        };
        let last = LastSearch::default();
        let attempt = |kept: usize, effort| {
            let (sample, warm_start) = (sample.cut_to(kept, &essential), last.get());
            let trial = self.sail(
                spec.design,
                sample,
                settings.seed,
                effort,
                warm_start.as_ref(),
                &Silenced(progress),
            )?;
            last.keep(&trial.sailed);
            self.timed(
                trial,
                budget,
                effort,
                kept == *search.counts.start(),
                search.remedy,
            )
        };
        let mut found = match attempt(all, effort) {
            Ok(Timed { hours, found }) if hours <= budget.hours() => found,
            Err(setback) if !setback.is_infeasible() => return Err(setback),
            _ => search.run(progress, attempt)?.found,
        };
        if found.count < all {
            found.remarks.note(format!(
                "to fit the budget, {} left out of the design at random, and the others of their strata stand for them",
                counted(all - found.count, "station was", "stations were")
            ));
        }
        Ok(Fit { found, obstacle })
    }

    /// The miles of transect that leave room for a start which comes out long.
    pub(super) fn miles_within(
        &self,
        budget: Duration,
        transects: &Transects,
        progress: &dyn Progress,
    ) -> OnChart<Fit<f64>> {
        let area = self.charted.area;
        let steps = MileSteps::new(&area.settings, &area.vessels, budget, transects);
        let search = steps.search();
        let attempt = |step: usize, starts: u64| {
            let miles = steps.miles(step);
            let mut trials =
                self.sail_trial_starts(transects, miles, starts, &Silenced(progress))?;
            trials.sort_by(|a, b| {
                a.1.hours_against(budget)
                    .total_cmp(&b.1.hours_against(budget))
            });
            let hours = Distribution::new(
                trials
                    .iter()
                    .map(|(_, sailed)| sailed.hours_against(budget))
                    .collect(),
            );
            let hours = match &trials[trials.len() / 2] {
                _ if starts == 1 => hours.mean(),
                // The least that may be sailed is refused only if a usual start does not fit.
                (survey, usual) if step == *search.counts.start() => {
                    usual.check_budgets(survey, search.remedy)?;
                    usual.hours_against(budget)
                }
                _ => hours.quantile(1.0).max(hours.mean() + ROOM * hours.sd()),
            };
            Ok(Timed {
                hours,
                found: miles,
            })
        };
        search.run_in_two(
            progress,
            |step| attempt(step, 1),
            |step| attempt(step, TRIAL_STARTS),
        )
    }

    fn sail_trial_starts(
        &self,
        transects: &Transects,
        miles: f64,
        starts: u64,
        progress: &dyn Progress,
    ) -> OnChart<Vec<(Survey, Sailed)>> {
        let (charted, aim) = (self.charted, self.aim(Effort::Quick));
        let mut drawn = Vec::new();
        for seed in (0..starts).map(trial_seed) {
            let sample = transects.draw(miles, seed)?;
            let search = Search {
                bounded: false,
                ..self.search(seed, Effort::Quick)
            };
            // A raster cannot be shared among threads, so the casts are timed first.
            drawn.push((
                charted.survey_with_casts(
                    charted.area.settings.sampling.design,
                    &sample,
                    self.raster,
                )?,
                search,
            ));
        }
        let sail = |(survey, search)| {
            let sailed = charted.sail_survey(&survey, (search, aim), None, progress)?;
            Ok((survey, sailed))
        };
        gather(drawn.into_par_iter().map(sail).collect())
    }
}
