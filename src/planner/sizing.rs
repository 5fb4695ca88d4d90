//! The design that the settings ask for: of a count, of a precision, or as large as a budget
//! allows.

use super::{
    budget::{
        BudgetSearch, Fit, LastSearch, Timed, USUAL_COVERAGE, counts_to_try, miles_asked_for,
        too_short,
    },
    charted::ChartedArea,
    projected::ProjectedArea,
    router::{Aim, Extras},
    sailed::{Sailed, WarmStart},
    sweep_cost::sweep_cost,
};
use crate::{
    base::{
        error::{ErrorKind, Result},
        progress::{Progress, Silenced},
        random::Seed,
        remarks::{Remarks, some_of},
    },
    design::{Sample, SampleSpec, Transects},
    geodesy::Duration,
    input::Bathymetry,
    model::{Design, OnChart, SampleSize, Setback, Survey, Totals},
    tour::{Effort, Search},
};

/// Trial cruises on which the cost of a station is measured, each allocated by the one before.
const PILOTS: u64 = 2;

/// One design, drawn and sailed.
pub(super) struct Trial {
    pub count: usize,
    pub survey: Survey,
    pub sailed: Sailed,
    /// The warnings of its draw, which hold for every later plan.
    pub caveats: Vec<String>,
    /// On its draw, and on how its size came about.
    pub remarks: Remarks,
}

impl ChartedArea<'_> {
    /// The count that was asked for, that which reaches the target CV, or the default.
    pub fn count(&self) -> Result<usize> {
        let rules = &self.area.settings.sampling;
        let spec = self.spec(Design::Random);
        match (rules.size, rules.target_cv) {
            (SampleSize::Count(count), _) => Ok(count),
            (_, Some(target)) => spec.count_for_cv(&self.objective(&spec.quotas), target),
            _ => Ok(spec.default_count()),
        }
    }
}

/// Draws and sails designs on a charted survey.
pub(super) struct Sizing<'a> {
    pub charted: &'a ChartedArea<'a>,
    pub raster: Option<&'a Bathymetry>,
}

impl Sizing<'_> {
    /// 1. Draw and sail the design, with those of the user's stations that may not be left out.
    /// 2. Choose the extras that there is still time for.
    pub fn final_trial(&self, progress: &dyn Progress) -> OnChart<Trial> {
        let settings = &self.charted.area.settings;
        let mut trial = self.core(progress)?;
        let effort = settings.route.effort;
        if !trial.sailed.left_out.is_empty() {
            let aim = Aim {
                extras: Extras::Chosen,
                ..self.aim(effort)
            };
            let fuller = self.charted.sail_survey(
                &trial.survey,
                (self.search(settings.seed, effort), aim),
                None,
                progress,
            )?;
            trial.sailed = fuller.unless_over_budget(trial.sailed);
            if settings.budget_to_fill().is_some() && !self.charted.frames.is_empty() {
                trial.remarks.note("the design filled the budget before any station was chosen by its priority; give the design a size, as with -n, to leave those time");
            }
        }
        // To refuse lines for their start would have the user draw again, and so choose among starts.
        if settings.sampling.design.is_lines() && settings.budget_to_fill().is_some() {
            return Ok(trial);
        }
        let remedy = "raise it, or plan less work";
        trial.sailed.check_budgets(&trial.survey, remedy)?;
        if let Some((budget, hours)) = settings
            .budget
            .map(|budget| (budget, trial.sailed.hours_against(budget)))
            .filter(|(budget, hours)| *hours > budget.hours())
        {
            return Err(too_short(budget, hours, remedy).into());
        }
        Ok(trial)
    }

    /// What a survey's bands add to the cruises that were `sailed`.
    pub fn sweep_cost(
        &self,
        survey: &Survey,
        sailed: &Sailed,
        progress: &dyn Progress,
    ) -> OnChart<Option<Totals>> {
        let settings = &self.charted.area.settings;
        let (search, aim) = (
            self.search(settings.seed, settings.route.effort),
            Aim {
                extras: Extras::All,
                ..self.aim(settings.route.effort)
            },
        );
        sweep_cost(survey, sailed, |free| {
            self.charted
                .sail_survey(free, (search, aim), None, progress)
        })
    }

    pub(super) fn search(&self, seed: Seed, effort: Effort) -> Search {
        Search::new(
            self.charted.area.settings.route.solver,
            effort,
            seed.named("tour"),
        )
    }

    /// The extras wait until the rest is settled, if any vessel has a budget.
    pub(super) fn aim(&self, effort: Effort) -> Aim {
        let ProjectedArea {
            settings, vessels, ..
        } = self.charted.area;
        let has_budget =
            settings.budget.is_some() || vessels.iter().any(|vessel| vessel.budget.is_some());
        Aim {
            effort,
            budget: settings.budget,
            extras: if has_budget {
                Extras::Without
            } else {
                Extras::All
            },
        }
    }

    /// An attempt at a budget. If it is the least that may be sailed, a vessel of a fleet that is over its
    /// own is refused by name.
    pub(super) fn timed(
        &self,
        trial: Trial,
        budget: Duration,
        effort: Effort,
        is_least: bool,
        remedy: &str,
    ) -> OnChart<Timed<Trial>> {
        if is_least && effort == self.charted.area.settings.route.effort {
            trial.sailed.check_budgets(&trial.survey, remedy)?;
        }
        Ok(Timed {
            hours: trial.sailed.hours_against(budget),
            found: trial,
        })
    }

    /// Step 1.
    fn core(&self, progress: &dyn Progress) -> OnChart<Trial> {
        let settings = &self.charted.area.settings;
        let (mut spec, effort) = (
            self.charted.spec(settings.sampling.design),
            settings.route.effort,
        );
        if spec.design.is_lines() {
            return self.transects(&spec, progress);
        }
        let Some(budget) = settings.budget_to_fill() else {
            return self.trial(
                &spec,
                self.charted.count()?,
                settings.seed,
                effort,
                None,
                progress,
            );
        };
        if spec.objective.is_some() {
            self.price_stations(&mut spec, budget, progress)?;
        }
        let Fit {
            found: mut trial,
            obstacle,
        } = if spec.design == Design::Random || self.charted.frames.is_empty() {
            self.fit(&spec, budget, settings.seed, effort, progress)?
        } else {
            self.fit_spread(&spec, budget, progress)?
        };
        if let Some(obstacle) = obstacle {
            trial.remarks.warn(format!(
                "the budget has time for more stations, but {obstacle}"
            ));
        }
        if let Some(costs) = spec.objective.and_then(|objective| objective.costs) {
            let sampled = spec
                .quotas
                .iter()
                .zip(costs)
                .filter(|(quota, _)| quota.area_nm2 > 0.0);
            let costs: Vec<_> = sampled
                .map(|(quota, hours)| format!("{} ({hours:.1} h)", quota.name))
                .collect();
            trial.remarks.note(format!(
                "the allocation counts what one more station costs in each stratum, with its \
                 detour: {}",
                some_of(&costs)
            ));
        }
        Ok(trial)
    }

    /// The transects that the effort asks for, or the longest that are likely to fit the budget.
    fn transects(&self, spec: &SampleSpec, progress: &dyn Progress) -> OnChart<Trial> {
        let (settings, transects) = (&self.charted.area.settings, Transects::new(spec)?);
        let (sampling, mut remarks) = (&settings.sampling, Remarks::default());
        let miles =
            if let Some(budget) = settings.budget_to_fill() {
                let Fit { found, obstacle } = self.miles_within(budget, &transects, progress)?;
                remarks.warnings.extend(obstacle.map(|obstacle| {
                    format!("the budget has time for more transects, but {obstacle}")
                }));
                found
            } else {
                if sampling.size == SampleSize::Unstated
                    && sampling.line_length.is_none()
                    && sampling.coverage.is_none()
                {
                    remarks.note(format!(
                        "no effort was given, so the coverage is {USUAL_COVERAGE}, or what \
                     --min-per-stratum needs"
                    ));
                }
                miles_asked_for(settings, &transects)
            };
        progress.advance("Drawing transects", 0.0)?;
        transects.warn_of_directions(&mut remarks);
        let sample = transects.draw(miles, settings.seed.named("design"))?;
        let mut trial = self.sail(
            spec.design,
            sample,
            settings.seed,
            settings.route.effort,
            None,
            progress,
        )?;
        trial.remarks.extend(remarks);
        Ok(trial)
    }

    /// Measures what a station costs in each stratum. The trial cruises have seeds of their own, so
    /// that the allocation does not depend on where the plan's stations fall.
    fn price_stations(
        &self,
        spec: &mut SampleSpec,
        budget: Duration,
        progress: &dyn Progress,
    ) -> OnChart<()> {
        for pilot in 0..PILOTS {
            let seed = self.charted.area.settings.seed.named("pilot").nth(pilot);
            let quiet = &Silenced(progress);
            let trial = match self.fit(spec, budget, seed, Effort::Quick, quiet) {
                // The plan's own stations may yet fit, and if not, they should give the error.
                Err(Setback::Failed(error)) if error.kind() == ErrorKind::Infeasible => {
                    return Ok(());
                }
                fit => fit?.found,
            };
            let costs = self
                .charted
                .station_costs(spec, &trial.sailed, seed.named("probes"))?;
            if let Some(objective) = &mut spec.objective {
                objective.costs = Some(costs);
            }
        }
        Ok(())
    }

    /// The largest design that fits a budget. That is fair to the random design, where a larger sample holds
    /// the smaller one (Pathak, 1976).
    pub(super) fn fit(
        &self,
        spec: &SampleSpec,
        budget: Duration,
        seed: Seed,
        effort: Effort,
        progress: &dyn Progress,
    ) -> OnChart<Fit<Trial>> {
        let (counts, remedy) = if self.charted.frames.is_empty() {
            (
                0..=0,
                if self.charted.area.settings.sources.priority_field.is_some() {
                    "raise it, or give fewer stations the priority must"
                } else {
                    if self.charted.area.inputs.fleet.is_empty() {
                        "remove stations, or add --vessels"
                    } else {
                        "raise it, or remove stations"
                    }
                },
            )
        } else {
            let vessels = self.charted.area.inputs.own.vessels.len();
            (
                counts_to_try(&self.charted.area.settings, spec, vessels),
                "raise it, or lower --min-per-stratum",
            )
        };
        let search = BudgetSearch {
            counts,
            budget,
            effort,
            remedy,
        };
        let last = LastSearch::default();
        search.run(progress, |count, effort| {
            let trial = self.trial(
                spec,
                count,
                seed,
                effort,
                last.get().as_ref(),
                &Silenced(progress),
            )?;
            last.keep(&trial.sailed);
            self.timed(
                trial,
                budget,
                effort,
                count == *search.counts.start(),
                remedy,
            )
        })
    }

    /// Draws and sails a design with so many stations.
    fn trial(
        &self,
        spec: &SampleSpec,
        count: usize,
        seed: Seed,
        effort: Effort,
        warm_start: Option<&WarmStart>,
        progress: &dyn Progress,
    ) -> OnChart<Trial> {
        progress.advance("Drawing stations", 0.0)?;
        let sample = if self.charted.frames.is_empty() {
            Sample::default()
        } else {
            spec.draw(count, seed.named("design"))?
        };
        Ok(Trial {
            count,
            ..self.sail(spec.design, sample, seed, effort, warm_start, progress)?
        })
    }

    pub(super) fn sail(
        &self,
        design: Design,
        mut sample: Sample,
        seed: Seed,
        effort: Effort,
        warm_start: Option<&WarmStart>,
        progress: &dyn Progress,
    ) -> OnChart<Trial> {
        let search = (self.search(seed, effort), self.aim(effort));
        let (survey, sailed) =
            self.charted
                .sail_from(design, &sample, search, self.raster, warm_start, progress)?;
        Ok(Trial {
            count: sample.sites.len(),
            survey,
            sailed,
            caveats: std::mem::take(&mut sample.remarks.warnings),
            remarks: sample.remarks,
        })
    }
}
