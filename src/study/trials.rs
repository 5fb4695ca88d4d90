//! Many realizations of one design, in parallel.

use rayon::prelude::*;

use super::{area::StudyArea, precision::Estimator};
use crate::{
    base::{
        progress::StageCounter,
        random::Seed,
        statistics::{Distribution, tally},
        text::spelling,
    },
    design::SampleSpec,
    geodesy::SQUARE_MILE,
    model::{Design, OnChart, StratumEffort, regular_minimum},
    tour::{Effort, Search, Solver},
};

#[derive(Clone, Copy)]
pub(super) struct Trials<'a> {
    pub area: &'a dyn StudyArea,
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
    /// The paper's theoretical regular minimum or, for transects, the miles on effort.
    pub minimum_nm: f64,
    /// The miles of every tour.
    pub repeats: Distribution,
    /// The estimation variance of the survey's mean.
    pub variance: Option<f64>,
}

/// One figure from each realization.
pub(super) fn distribution(
    realizations: &[Realization],
    figure: impl Fn(&Realization) -> f64,
) -> Distribution {
    Distribution::new(realizations.iter().map(figure).collect())
}

impl Realization {
    /// The mean of its tours less the shortest.
    pub fn bias(&self) -> f64 {
        (self.repeats.mean() - self.repeats.quantile(0.0)).max(0.0)
    }
}

impl Trials<'_> {
    /// The same run has the same stations whatever the solver.
    pub fn run(
        &self,
        design: Design,
        count: usize,
        runs: usize,
        counter: &StageCounter,
    ) -> OnChart<Vec<Realization>> {
        let spec = self.area.spec(design);
        let seed = self.seed.named(&spelling(&design));
        in_order(runs, |run| {
            self.realize(&spec, count, seed.nth(run as u64), counter)
        })
    }

    fn realize(
        &self,
        spec: &SampleSpec,

        count: usize,
        seed: Seed,
        counter: &StageCounter,
    ) -> OnChart<Realization> {
        let drawn = spec.draw(count, seed.named("design"))?;
        let tours = in_order(self.repeats, |repeat| {
            let search = Search::new(
                self.solver,
                self.effort,
                seed.named("tour").nth(repeat as u64),
            );
            let tour = self.area.sail(
                spec.design,
                &drawn,
                Search {
                    bounded: false,
                    ..search
                },
                &counter.silenced(),
            )?;
            counter.tick()?;
            Ok(tour)
        })?;
        let sites = [&drawn.sites[..], &self.area.own_sites(&drawn)].concat();
        let counts = tally(sites.iter().map(|site| site.stratum), spec.quotas.len());
        let efforts = counts
            .into_iter()
            .zip(spec.area.frames)
            .map(|(stations, frame)| StratumEffort {
                stations,
                area_nm2: frame.area() / SQUARE_MILE,
            });
        Ok(Realization {
            stations: drawn.sites.len() + spec.fixed.len(),
            miles: tours[0].miles,
            hours: tours[0].hours,
            minimum_nm: regular_minimum(efforts, spec.unstratified),
            repeats: Distribution::new(tours.iter().map(|tour| tour.miles).collect()),
            variance: self
                .estimator
                .map(|estimator| estimator.variance(spec.area, &sites)),
        })
    }
}

/// Runs jobs in parallel. It stops at a setback, and gives the first whatever the number of
/// threads.
pub(super) fn in_order<T: Send>(
    jobs: usize,
    job: impl Fn(usize) -> OnChart<T> + Sync,
) -> OnChart<Vec<T>> {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    let first_failed = AtomicUsize::new(usize::MAX);
    let needed = (0..jobs)
        .into_par_iter()
        .filter(|&index| index < first_failed.load(Relaxed));
    let outcomes: Vec<_> = needed
        .map(|index| job(index).inspect_err(|_| _ = first_failed.fetch_min(index, Relaxed)))
        .collect();
    outcomes.into_iter().collect()
}
