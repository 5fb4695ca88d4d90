//! Compares designs by distance, time and precision.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{
    arena::Arena,
    precision::{self, Estimator, Variogram},
    shape::{Plain, Shape},
    trials::{Realization, Trials, sample},
};
use crate::{
    Design, Progress, Request,
    error::{Result, bail},
    limits,
    plan::{Survey, budget, request::spelling},
    progress::Tally,
    random::Seed,
    remarks::Remarks,
};

/// Realizations that settle a design's count within a budget, and the regular track that `f` is
/// over.
const PILOT_RUNS: usize = 24;
const REFERENCE_RUNS: usize = 50;

#[derive(Debug, Clone, Serialize, clap::Args)]
#[command(next_help_heading = "Comparison")]
#[group(id = "comparison")]
pub(crate) struct Options {
    /// The designs to compare, with commas between (default: all, or regular and --design)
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
    #[command(flatten)]
    #[serde(flatten)]
    pub precision: precision::Options,
}

#[derive(Debug, Serialize)]
pub(crate) struct Comparison {
    pub seed: u64,
    pub runs: usize,
    pub designs: Vec<Outcome>,
    /// Which design is best, in one sentence.
    pub conclusion: String,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// What the realizations of one design came to. `docs/study.md` defines the figures.
#[derive(Debug, Serialize)]
pub(crate) struct Outcome {
    pub design: Design,
    pub stations: usize,
    pub mean_nm: f64,
    pub sd_nm: f64,
    pub q025_nm: f64,
    pub median_nm: f64,
    pub q975_nm: f64,
    pub f_mean: f64,
    pub f_sd: f64,
    pub f_min_mean: f64,
    pub f_min_sd: f64,
    pub hours: f64,
    pub hours_sd: f64,
    pub normality_p: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cv: Option<f64>,
    #[serde(flatten)]
    pub solver: Option<SolverPart>,
    #[serde(skip)]
    pub(super) realizations: Vec<Realization>,
    /// The mean regular track with as many stations.
    #[serde(skip)]
    pub(super) regular_nm: f64,
    #[serde(skip)]
    pub(super) variogram: Option<Variogram>,
}

#[derive(Debug, Serialize)]
pub(crate) struct SolverPart {
    pub bias_nm: f64,
    pub f_bias: f64,
    pub solver_sd_nm: f64,
    pub design_sd_nm: f64,
}

pub(crate) fn compare(
    request: &Request,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Comparison> {
    for (option, count) in [
        ("--runs", options.runs),
        ("--repeats", options.repeats),
        (
            "--runs times --repeats",
            options.runs.saturating_mul(options.repeats),
        ),
    ] {
        if !(1..=limits::RUNS).contains(&count) {
            bail!(
                Input,
                "{option} must be from 1 to {}, but is {count}",
                limits::RUNS
            );
        }
    }
    let listed = match (&options.designs[..], request.design) {
        ([], None) => vec![
            Design::Regular,
            Design::Random,
            Design::Cell,
            Design::Balanced,
        ],
        ([], Some(design)) => vec![Design::Regular, design],
        (designs, _) => designs.to_vec(),
    };
    let designs = (0..listed.len())
        .filter(|&i| !listed[..i].contains(&listed[i]))
        .map(|i| listed[i])
        .collect();
    // The options of a grid always apply, since every design is held against one.
    let request = Request {
        design: Some(Design::Regular),
        seed: Some(Seed::or_fresh(request.seed).0),
        ..request.clone()
    };
    let study = Study {
        request: &request,
        options,
        designs,
        variogram: options.precision.variogram()?,
        progress,
    };
    let mut remarks = Remarks::default();
    let outcomes = match options.shape {
        Some(shape) => study
            .run(&Plain::new(shape, &request)?, request.count.unwrap_or(100))?
            .unwrap_or_default(),
        None if request.strata.is_none() => {
            bail!(
                Input,
                "there is nothing to compare designs on; give --strata FILE, or --shape square"
            )
        }
        None => {
            let (survey, mut bathymetry) = Survey::read(&request.resolved()?, &mut remarks)?;
            let (outcomes, of_stage) = survey.on_stage(bathymetry.as_mut(), progress, |stage| {
                Ok(study
                    .run(stage, stage.count())?
                    .map(|outcomes| (outcomes, stage.remarks.clone())))
            })?;
            remarks.extend(of_stage);
            outcomes
        }
    };
    let conclusion = conclude(&outcomes, request.budget.map(|budget| budget.hours()));
    Ok(Comparison {
        seed: request.seed().0,
        runs: options.runs,
        designs: outcomes,
        conclusion,
        notes: remarks.notes,
        warnings: remarks.warnings,
    })
}

struct Study<'a> {
    request: &'a Request,
    options: &'a Options,
    designs: Vec<Design>,
    variogram: Option<Variogram>,
    progress: &'a dyn Progress,
}

impl Study<'_> {
    /// Gives nothing if a track leaves the chart.
    fn run(&self, arena: &dyn Arena, count: usize) -> Result<Option<Vec<Outcome>>> {
        let (
            Self {
                request,
                options,
                designs,
                ..
            },
            seed,
        ) = (self, self.request.seed());
        let single = Trials {
            arena,
            solver: request.solver,
            effort: request.effort,
            seed,
            repeats: 1,
            estimator: None,
        };
        let Some(counts) = designs
            .iter()
            .map(|&design| self.affordable(single, design, count))
            .collect::<Result<Option<Vec<_>>>>()?
        else {
            return Ok(None);
        };
        let most = counts.iter().copied().max().unwrap_or(count);
        let estimator = self
            .variogram
            .map(|variogram| {
                Estimator::new(
                    variogram,
                    &arena.recipe(Design::Random)?,
                    most,
                    seed.named("area"),
                )
            })
            .transpose()?;

        let has_own_reference = |count: usize| {
            designs
                .iter()
                .zip(&counts)
                .any(|pair| pair == (&Design::Regular, &count))
        };
        let mut references: BTreeMap<_, _> = counts
            .iter()
            .filter(|&&count| !has_own_reference(count))
            .map(|&count| (count, 0.0))
            .collect();
        let reference_runs = options.runs.min(REFERENCE_RUNS);
        let tally = Tally::new(
            self.progress,
            "Comparing designs",
            designs.len() * options.runs * options.repeats + references.len() * reference_runs,
        );
        for (&count, miles) in &mut references {
            let Some(regular) = single.run(Design::Regular, count, reference_runs, &tally)? else {
                return Ok(None);
            };
            *miles = sample(&regular, |run| run.miles).mean();
        }
        let trials = Trials {
            repeats: options.repeats,
            estimator: estimator.as_ref(),
            ..single
        };
        let mut found = Vec::new();
        for (&design, &count) in designs.iter().zip(&counts) {
            let Some(realizations) = trials.run(design, count, options.runs, &tally)? else {
                return Ok(None);
            };
            references.extend(
                (design == Design::Regular)
                    .then(|| (count, sample(&realizations, |run| run.miles).mean())),
            );
            found.push((design, count, realizations));
        }
        Ok(Some(
            found
                .into_iter()
                .map(|(design, count, realizations)| {
                    self.sum_up(design, realizations, references[&count])
                })
                .collect(),
        ))
    }

    /// The most stations whose cruises fit the budget on average, or `count` if there is none.
    fn affordable(&self, trials: Trials, design: Design, count: usize) -> Result<Option<usize>> {
        let Some(hours) = self.request.budget.map(|budget| budget.hours()) else {
            return Ok(Some(count));
        };
        let recipe = trials.arena.recipe(design)?;
        let attempt = |count, effort| {
            let pilot = Trials { effort, ..trials }.run(
                design,
                count,
                self.options.runs.min(PILOT_RUNS),
                &Tally::new(&(), "", 1),
            )?;
            Ok(pilot.map(|pilot| (sample(&pilot, |run| run.hours).mean(), count)))
        };
        let counts = recipe.least_count()..=budget::most_stations(self.request, recipe.fixed.len());
        let stage = format!("Fitting the {} design into the budget", spelling(&design));
        let progress = |_: &str, fraction| self.progress.report(&stage, fraction);
        Ok(budget::most_that_fit(
            counts,
            hours,
            trials.effort,
            "raise it, or lower --min-per-stratum",
            attempt,
            &progress,
        )?
        .map(|(count, _)| count))
    }

    fn sum_up(&self, design: Design, realizations: Vec<Realization>, regular_nm: f64) -> Outcome {
        let over = |figure: &dyn Fn(&Realization) -> f64| sample(&realizations, figure);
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
        Outcome {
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

fn conclude(outcomes: &[Outcome], budget: Option<f64>) -> String {
    let mut ranked: Vec<_> = outcomes.iter().collect();
    let score = |outcome: &Outcome| {
        outcome.cv.unwrap_or(if budget.is_some() {
            -(outcome.stations as f64)
        } else {
            outcome.hours
        })
    };
    ranked.sort_by(|a, b| score(a).total_cmp(&score(b)));
    let [best, others @ ..] = &ranked[..] else {
        return String::new();
    };
    let figures = |outcome: &Outcome| match (outcome.cv, budget) {
        (Some(cv), _) => format!("a CV of {cv:.1} % with {} stations", outcome.stations),
        (None, Some(_)) => format!("{} stations", outcome.stations),
        (None, None) => format!("{:.1} h", outcome.hours),
    };
    let merit = match (best.cv, budget) {
        _ if others.is_empty() => "gives",
        (Some(_), _) => "is the most precise:",
        (None, Some(_)) => "fits the most:",
        (None, None) => "takes the least time:",
    };
    let opening = budget.map_or_else(
        || "At this sampling effort".to_owned(),
        |hours| format!("In {hours:.0} h of ship time"),
    );
    let runner_up = others
        .first()
        .map(|next| {
            format!(
                ", against {} for the {} design",
                figures(next),
                spelling(&next.design)
            )
        })
        .unwrap_or_default();
    format!(
        "{opening} the {} design {merit} {}{runner_up}.",
        spelling(&best.design),
        figures(best)
    )
}
