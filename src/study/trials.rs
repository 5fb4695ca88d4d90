//! Many realizations of one design, in parallel.

use rayon::prelude::*;

use super::{arena::Arena, precision::Estimator};
use crate::{
    Design, Effort, Solver,
    design::tally,
    error::Result,
    geodesy::SQUARE_MILE,
    plan::{model::regular_minimum, request::spelling},
    progress::Tally,
    random::Seed,
    statistics::Sample,
    tour::Search,
};

#[derive(Clone, Copy)]
pub(super) struct Trials<'a> {
    pub arena: &'a dyn Arena,
    pub solver: Solver,
    pub effort: Effort,
    pub seed: Seed,
    /// Tours solved through each realization.
    pub repeats: usize,
    pub estimator: Option<&'a Estimator>,
}

#[derive(Debug, Clone)]
pub(super) struct Realization {
    pub stations: usize,
    /// Of the first tour.
    pub miles: f64,
    pub hours: f64,
    /// The paper's theoretical regular minimum.
    pub minimum_nm: f64,
    /// The miles of every tour.
    pub repeats: Sample,
    /// The estimation variance of the survey's mean.
    pub variance: Option<f64>,
}

/// One figure from each realization.
pub(super) fn sample(realizations: &[Realization], figure: impl Fn(&Realization) -> f64) -> Sample {
    Sample::new(realizations.iter().map(figure).collect())
}

impl Realization {
    /// The mean of its tours less the shortest.
    pub fn bias(&self) -> f64 {
        (self.repeats.mean() - self.repeats.quantile(0.0)).max(0.0)
    }
}

impl Trials<'_> {
    /// Gives nothing if a track leaves the chart. The same run has the same stations whatever the
    /// solver.
    pub fn run(
        &self,
        design: Design,
        count: usize,
        runs: usize,
        progress: &Tally,
    ) -> Result<Option<Vec<Realization>>> {
        let (recipe, fixed) = (self.arena.recipe(design)?, self.arena.fixed_sites());
        let seed = self.seed.named(&spelling(&design));
        let realize = |run: usize| {
            let seed = seed.nth(run as u64);
            let drawn = recipe.draw(count, seed.named("design"))?;
            let sail = |repeat: usize| {
                let search = Search {
                    bounded: false,
                    ..Search::new(
                        self.solver,
                        self.effort,
                        seed.named("tour").nth(repeat as u64),
                    )
                };
                self.arena
                    .sail(design, &drawn, search)
                    .inspect(|_| progress.tick())
            };
            let Some(tours) = in_order(self.repeats, sail)? else {
                return Ok(None);
            };
            let sites = [&drawn.sites[..], &fixed].concat();
            let counts = tally(sites.iter().map(|site| site.stratum), recipe.quotas.len());
            let areas = recipe
                .ground
                .frames
                .iter()
                .map(|frame| frame.area() / SQUARE_MILE);
            Ok(Some(Realization {
                stations: drawn.sites.len() + recipe.fixed.len(),
                miles: tours[0].0,
                hours: tours[0].1,
                minimum_nm: regular_minimum(counts.into_iter().zip(areas), recipe.unstratified),
                repeats: Sample::new(tours.iter().map(|tour| tour.0).collect()),
                variance: self
                    .estimator
                    .map(|estimator| estimator.variance(recipe.ground, &sites, drawn.pooled)),
            }))
        };
        in_order(runs, realize)
    }
}

/// Runs tasks in parallel. It stops at a failure, and gives the first whatever the number of
/// threads.
fn in_order<T: Send>(
    tasks: usize,
    task: impl Fn(usize) -> Result<Option<T>> + Sync,
) -> Result<Option<Vec<T>>> {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    let failed = AtomicUsize::new(usize::MAX);
    let attempt = |index: usize| {
        let outcome = if index < failed.load(Relaxed) {
            task(index)
        } else {
            Ok(None)
        };
        if !matches!(outcome, Ok(Some(_))) {
            failed.fetch_min(index, Relaxed);
        }
        outcome
    };
    (0..tasks)
        .into_par_iter()
        .map(attempt)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}
