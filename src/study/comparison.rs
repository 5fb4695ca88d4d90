//! Compares designs by distance, time and precision.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::{
    area::{StudyArea, on_survey, without_chart},
    conclusion::conclude,
    outcome::{Comparison, DesignOutcome, SolverPart},
    precision::{Estimator, Variogram, VariogramOptions},
    shape::{Shape, UnitShape, shape_settings},
    trials::{Realization, Trials, distribution},
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        progress::{Progress, Silenced, StageCounter},
        random::Seed,
        remarks::Remarks,
        text::spelling,
    },
    geodesy::Duration,
    model::{Design, Layers, OnChart, Request, SampleSize, Settings, defaults},
    planner::budget::{BudgetSearch, Timed, counts_to_try},
};

/// Realizations that settle a design's count within a budget, and the regular track that `f` is
/// over.
pub(super) const PILOT_RUNS: usize = 24;
const REFERENCE_RUNS: usize = 50;

/// What to compare. Each field is the option of `surveytrack compare` with that name.
#[derive(Debug, Clone, Serialize, clap::Args)]
#[command(next_help_heading = "Comparison", about = None, long_about = None)]
#[group(id = "comparison")]
#[non_exhaustive]
pub struct CompareOptions {
    /// The designs to compare, with commas between (default: all of stations, or regular and
    /// --design, or both of transects)
    #[arg(long, value_delimiter = ',', ignore_case = true)]
    pub designs: Vec<Design>,
    /// Realizations of each design
    #[arg(long, value_name = "N", default_value_t = 200)]
    pub runs: usize,
    /// Tours solved for each realization, to measure the solver's bias and variance
    #[arg(long, value_name = "R", default_value_t = 1)]
    pub repeats: usize,
    /// A shape of unit area on a plane, in place of strata
    #[arg(long, ignore_case = true)]
    pub shape: Option<Shape>,
    /// With a variogram, each design gets a CV.
    #[command(flatten)]
    #[serde(flatten)]
    pub precision: VariogramOptions,
}

impl Default for CompareOptions {
    fn default() -> Self {
        defaults()
    }
}

/// Draws, routes and times each design many times over, on the survey that a request describes.
///
/// ```
/// use surveytrack::{CompareOptions, Design, Layers, Request, Shape};
///
/// let mut request = Request::default();
/// request.count = Some(36);
/// let mut options = CompareOptions::default();
/// options.shape = Some(Shape::Square);
/// options.designs = vec![Design::Random];
///
/// let comparison = surveytrack::compare(&request, &Layers::default(), &options, &())?;
/// // The paper's finding: a random survey sails less far than a grid.
/// assert!(comparison.designs[0].f_mean < 0.9);
/// # Ok::<(), surveytrack::Error>(())
/// ```
///
/// # Errors
///
/// As for `plan`.
pub fn compare(
    request: &Request,
    layers: &Layers,
    options: &CompareOptions,
    progress: &dyn Progress,
) -> Result<Comparison> {
    let CompareOptions { runs, repeats, .. } = *options;
    limits::check_count("--runs", runs, 1..=limits::RUNS)?;
    limits::check_count("--repeats", repeats, 1..=limits::RUNS)?;
    limits::check_count("--runs times --repeats", runs * repeats, 1..=limits::RUNS)?;
    let designs = designs_to_compare(&options.designs, request);
    let has_lines = check_kinds(&designs, options)?;
    let variogram = options.precision.variogram()?;
    if request.candidates.is_some() || !layers.candidates.is_empty() {
        bail!(
            Input,
            "compare holds each design against a grid, which cannot be laid on --candidates; \
             leave them out"
        );
    }
    if request.like.is_some() {
        bail!(
            Input,
            "compare draws designs of its own, and --like would bring an earlier plan's; give --strata and the other options instead"
        );
    }
    if request.fleet.is_some() || request.priority_field.is_some() {
        bail!(
            Input,
            "compare holds designs to one effort for like vessels, so it takes neither --fleet nor --priority-field; give --vessels, or plan each design and compare their summaries"
        );
    }
    if request.winch_speed.is_some() {
        bail!(
            Input,
            "compare does not sound the stations of its many designs; leave --winch-speed out, \
             and add a usual cast to --station-time"
        );
    }
    // The options of a grid always apply, since every design is held against one.
    let request = Request {
        design: Some(if has_lines {
            Design::Parallel
        } else {
            Design::Regular
        }),
        seed: Some(Seed::or_fresh(request.seed).0),
        ..request.clone()
    };
    let settings = match options.shape {
        Some(_) => shape_settings(&request, layers)?,
        None if request.strata.is_none() && layers.strata.is_empty() => {
            bail!(
                Input,
                "there is nothing to compare designs on; give --strata FILE, or --shape square"
            )
        }
        None => Settings::new(&request, layers)?,
    };
    let study = Study {
        settings: &settings,
        options,
        designs,
        variogram,
        progress,
    };
    let mut remarks = Remarks::default();
    let outcomes = match (options.shape, settings.sampling.size) {
        (Some(shape), SampleSize::Count(count)) => {
            without_chart(study.run(&UnitShape::new(shape, &settings)?, count))?
        }
        (Some(shape), _) => without_chart(study.run(&UnitShape::new(shape, &settings)?, 100))?,
        (None, _) => on_survey(settings.clone(), progress, &mut remarks, |charted| {
            if has_lines {
                study.run_transects(charted)
            } else {
                study.run(charted, charted.count()?)
            }
        })?,
    };
    Ok(Comparison {
        seed: settings.seed.0,
        runs,
        conclusion: conclude(&outcomes, settings.budget.map(Duration::hours)),
        designs: outcomes,
        notes: remarks.notes,
        warnings: remarks.warnings,
    })
}

/// Tells whether the designs are of transects, and refuses what cannot be compared with those.
fn check_kinds(designs: &[Design], options: &CompareOptions) -> Result<bool> {
    if !designs.iter().any(|design| design.is_lines()) {
        return Ok(false);
    }
    if !designs.iter().all(|design| design.is_lines()) {
        bail!(
            Input,
            "--designs: miles of transect and numbers of stations are no like effort; compare \
             parallel and zigzag apart from the others"
        );
    }
    let unfit = [
        ("--shape", options.shape.is_some()),
        ("--repeats", options.repeats > 1),
        ("--variogram", options.precision.variogram()?.is_some()),
    ];
    match unfit.into_iter().find(|&(_, is_given)| is_given) {
        Some((option, _)) => bail!(
            Input,
            "{option} is for designs of stations, and transects are compared on --strata by \
             distance and coverage; leave it out"
        ),
        None => Ok(true),
    }
}

/// Each once, in the order given.
fn designs_to_compare(listed: &[Design], request: &Request) -> Vec<Design> {
    let has_lines = request.design.map_or(
        request.line_length.is_some() || request.coverage.is_some(),
        Design::is_lines,
    );
    let wanted = match (listed, request.design) {
        ([], _) if has_lines => &[Design::Parallel, Design::Zigzag][..],
        ([], None) => &[
            Design::Regular,
            Design::Random,
            Design::Cell,
            Design::Balanced,
        ],
        ([], Some(design)) => &[Design::Regular, design][..],
        _ => listed,
    };
    let mut designs = Vec::new();
    for design in wanted {
        if !designs.contains(design) {
            designs.push(*design);
        }
    }
    designs
}

pub(super) struct Study<'a> {
    pub settings: &'a Settings,
    pub options: &'a CompareOptions,
    pub designs: Vec<Design>,
    variogram: Option<Variogram>,
    pub progress: &'a dyn Progress,
}

impl Study<'_> {
    fn run(&self, area: &dyn StudyArea, count: usize) -> OnChart<Vec<DesignOutcome>> {
        let Settings { seed, route, .. } = self.settings;
        let CompareOptions { runs, repeats, .. } = *self.options;
        let single = Trials {
            area,
            solver: route.solver,
            effort: route.effort,
            seed: *seed,
            repeats: 1,
            estimator: None,
        };
        let mut sized = Vec::new();
        for &design in &self.designs {
            sized.push((design, self.affordable(single, design, count)?));
        }
        let most = sized.iter().map(|&(_, count)| count).max().unwrap_or(count);
        let estimator = match self.variogram {
            Some(variogram) => Some(Estimator::new(
                variogram,
                &area.spec(Design::Random),
                most,
                seed.named("area"),
            )?),
            None => None,
        };

        // Each design is held against a grid of its own size, which may have to be run for that
        // alone.
        let sizes = sized.iter().map(|&(_, count)| count);
        let references: BTreeSet<_> = sizes
            .filter(|&count| !sized.contains(&(Design::Regular, count)))
            .collect();
        let reference_runs = runs.min(REFERENCE_RUNS);
        let tours = sized.len() * runs * repeats + references.len() * reference_runs;
        let counter = StageCounter::new(self.progress, "Comparing designs", tours);
        let mut regular_nm = BTreeMap::new();
        for count in references {
            let regular = single.run(Design::Regular, count, reference_runs, &counter)?;
            regular_nm.insert(count, distribution(&regular, |run| run.miles).mean());
        }
        let trials = Trials {
            repeats,
            estimator: estimator.as_ref(),
            ..single
        };
        let mut found = Vec::new();
        for &(design, count) in &sized {
            let realizations = trials.run(design, count, runs, &counter)?;
            if design == Design::Regular {
                regular_nm.insert(count, distribution(&realizations, |run| run.miles).mean());
            }
            found.push(realizations);
        }
        let outcomes = sized
            .into_iter()
            .zip(found)
            .map(|((design, count), realizations)| {
                self.sum_up(design, realizations, regular_nm[&count])
            });
        Ok(outcomes.collect())
    }

    /// The most stations whose cruises fit the budget on average, or `count` if there is none.
    fn affordable(&self, trials: Trials, design: Design, count: usize) -> OnChart<usize> {
        let Some(budget) = self.settings.budget else {
            return Ok(count);
        };
        let spec = trials.area.spec(design);
        let search = BudgetSearch {
            counts: counts_to_try(
                self.settings,
                &spec,
                self.settings.fleet.vessels.unwrap_or(1),
            ),
            budget,
            effort: trials.effort,
            remedy: "raise it, or lower --min-per-stratum",
        };
        let stage = format!("Fitting the {} design into the budget", spelling(&design));
        let (runs, silent) = (self.options.runs.min(PILOT_RUNS), Silenced(self.progress));
        let fit = search.run(
            &|_: &str, done| self.progress.report(&stage, done),
            |count, effort| {
                let pilot = Trials { effort, ..trials }.run(
                    design,
                    count,
                    runs,
                    &StageCounter::new(&silent, "", runs),
                )?;
                Ok(Timed {
                    hours: distribution(&pilot, |run| run.hours).mean(),
                    found: count,
                })
            },
        )?;
        Ok(fit.found)
    }

    pub fn sum_up(
        &self,
        design: Design,
        realizations: Vec<Realization>,
        regular_nm: f64,
    ) -> DesignOutcome {
        let over = |figure: &dyn Fn(&Realization) -> f64| distribution(&realizations, figure);
        let (miles, hours) = (over(&|run| run.miles), over(&|run| run.hours));
        let (f, f_min) = (
            over(&|run| ratio(run.miles, regular_nm)),
            over(&|run| ratio(run.miles, run.minimum_nm)),
        );
        let solver = (self.options.repeats > 1).then(|| {
            let (bias_nm, variance) = (
                over(&Realization::bias).mean(),
                over(&|run| run.repeats.variance()).mean(),
            );
            SolverPart {
                bias_nm,
                f_bias: ratio(bias_nm, regular_nm),
                solver_sd_nm: variance.sqrt(),
                design_sd_nm: (miles.variance() - variance).max(0.0).sqrt(),
            }
        });
        DesignOutcome {
            design,
            stations: over(&|run| run.stations as f64).mean().round() as usize,
            mean_nm: miles.mean(),
            sd_nm: miles.sd(),
            q025_nm: miles.quantile(0.025),
            median_nm: miles.quantile(0.5),
            q975_nm: miles.quantile(0.975),
            f_mean: f.mean(),
            f_sd: f.sd(),
            f_min_mean: f_min.mean(),
            f_min_sd: f_min.sd(),
            hours: hours.mean(),
            hours_sd: hours.sd(),
            normality_p: miles.normality(),
            cv: self
                .variogram
                .map(|variogram| variogram.cv(over(&|run| run.variance.unwrap_or(0.0)).mean())),
            solver,
            transects: None,
            regular_nm,
            variogram: self.variogram,
            realizations,
        }
    }
}

/// One station has no track, and is taken to equal the grid's.
pub(super) fn ratio(miles: f64, reference: f64) -> f64 {
    if reference > 0.0 {
        miles / reference
    } else {
        1.0
    }
}
