//! The default solver: many annealed runs, merged by crossover until they agree.

use rayon::prelude::*;

use super::{
    Cost, Costs, Effort,
    annealing::anneal,
    bound::Relaxation,
    circuit::Circuit,
    crossover::{Change, Individual},
    greedy,
    lin_kernighan::LinKernighan,
};
use crate::{Progress, progress::Tally, random::Seed};

/// How much a run's first edges are shuffled, so that the runs differ.
const NOISE: f64 = 1.0;
/// Long annealing makes the runs alike, and leaves crossover less to work with.
const NODES_PER_KICK: usize = 100;
/// A generation walks every run whole, so long runs take several changes in each.
const NODES_PER_CHANGE: usize = 2500;
/// Children tried for a run's first change in a generation, and for each further one.
const CHILDREN: usize = 20;
const FURTHER_CHILDREN: usize = 8;
/// Generations without a shorter child before the search ends.
const PATIENCE: usize = 3;

/// A short cycle, and a bound on the shortest.
pub(super) fn search<C: Costs>(
    circuit: &Circuit<C>,
    effort: Effort,
    seed: Seed,
    progress: &dyn Progress,
) -> (Vec<usize>, Cost) {
    progress.report("Bounding the track", 0.0);
    let relaxation = Relaxation::solve(circuit, effort);
    let Relaxation {
        bound,
        candidates,
        cycle,
        ..
    } = &relaxation;
    let mut best = cycle.clone();
    if circuit.cycle_length(cycle) > *bound {
        let size = population_size(circuit.len(), effort);
        let tally = Tally::new(progress, "Ordering stations", size);
        let run = |index: usize| {
            let stream = &mut seed.nth(index as u64).stream();
            let start = if index == 0 {
                cycle.clone()
            } else {
                greedy::cycle(circuit, candidates, NOISE, stream)
            };
            let annealed = anneal(
                circuit,
                candidates,
                &start,
                (circuit.len() / NODES_PER_KICK).max(1),
                stream,
            );
            tally.tick();
            Individual::new(circuit, &annealed)
        };
        let runs = (0..size).into_par_iter().map(run).collect();
        best = merge(
            circuit,
            &relaxation,
            runs,
            seed.named("crossover"),
            progress,
        );
    }
    let mut polish = LinKernighan::new(circuit, candidates, &best);
    polish.descend();
    polish.untangle(&relaxation.circles);
    (polish.ring.cycle(), *bound)
}

fn population_size(nodes: usize, effort: Effort) -> usize {
    // The largest problems get fewer runs, which saves more time than it loses length.
    let normal = (nodes / 5).clamp(24, 76).min((240_000 / nodes).max(26));
    match effort {
        Effort::Quick => (normal / 6).max(6),
        Effort::Normal => normal,
        Effort::Thorough => 4 * normal,
    }
}

fn merge(
    costs: &impl Costs,
    relaxation: &Relaxation,
    mut runs: Vec<Individual>,
    seed: Seed,
    progress: &dyn Progress,
) -> Vec<usize> {
    let size = runs.len();
    let kept = (costs.len() / NODES_PER_CHANGE).max(1);
    let tries = CHILDREN + FURTHER_CHILDREN * (kept - 1);
    let mut census = Census::new(costs.len(), &runs);
    let shortest = |runs: &[Individual]| runs.iter().map(|run| run.length).min().unwrap_or(0);
    let scatter = |runs: &[Individual], best: Cost| {
        runs.iter()
            .map(|run| (run.length - best) as f64)
            .sum::<f64>()
    };
    let mut best = shortest(&runs);
    let first_scatter = scatter(&runs, best);
    let (mut idle, mut done) = (0, 0f64);
    for generation in 0.. {
        if best <= relaxation.bound || idle >= PATIENCE {
            break;
        }
        let seed = seed.nth(generation);
        seed.stream().shuffle(&mut runs);
        let breed = |i: usize| {
            let stream = &mut seed.nth(i as u64).stream();
            let children = runs[i].children(
                &runs[(i + 1) % size],
                costs,
                &relaxation.graph,
                tries,
                stream,
            );
            let mut ranked: Vec<_> = children
                .into_iter()
                .map(|child| (census.merit(&child), child))
                .collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            runs[i].combine(ranked.into_iter().rev().map(|(_, child)| child), kept)
        };
        let changes: Vec<_> = (0..size).into_par_iter().map(breed).collect();
        runs.par_iter_mut()
            .zip(&changes)
            .for_each(|(run, change)| change.iter().for_each(|change| run.apply(change)));
        changes
            .iter()
            .flatten()
            .for_each(|change| census.record(change));
        idle = if changes.iter().any(Option::is_some) {
            0
        } else {
            idle + 1
        };
        best = shortest(&runs);
        done = done.max(1.0 - scatter(&runs, best) / first_scatter);
        progress.report("Shortening the track", done);
    }
    runs.iter()
        .min_by_key(|run| run.length)
        .map(Individual::cycle)
        .unwrap_or_default()
}

/// How many runs have each edge.
struct Census {
    /// Kept at the lower-numbered node of each edge.
    counts: Vec<Vec<(u32, i32)>>,
    /// The entropy of an edge that so many runs have.
    entropy: Vec<f64>,
}

impl Census {
    fn new(nodes: usize, runs: &[Individual]) -> Self {
        let share = |count: usize| count as f64 / runs.len() as f64;
        let entropy = (0..=runs.len() + 1).map(|count| {
            if count == 0 {
                0.0
            } else {
                -share(count) * share(count).ln()
            }
        });
        let mut census = Self {
            counts: vec![Vec::new(); nodes],
            entropy: entropy.collect(),
        };
        runs.iter()
            .flat_map(Individual::edges)
            .for_each(|edge| census.add(edge, 1));
        census
    }

    fn add(&mut self, [a, b]: [u32; 2], step: i32) {
        let counts = &mut self.counts[a.min(b) as usize];
        match counts.iter_mut().find(|(other, _)| *other == a.max(b)) {
            Some((_, count)) => *count += step,
            None => counts.push((a.max(b), step)),
        }
    }

    fn record(&mut self, change: &Change) {
        change.added.iter().for_each(|&edge| self.add(edge, 1));
        change.removed.iter().for_each(|&edge| self.add(edge, -1));
    }

    /// Length gained for each unit of diversity lost, which keeps the runs from agreeing too soon.
    fn merit(&self, change: &Change) -> f64 {
        let shift = |&[a, b]: &[u32; 2], step: i32| {
            let count = self.counts[a.min(b) as usize]
                .iter()
                .find(|(other, _)| *other == a.max(b))
                .map_or(0, |entry| entry.1);
            self.entropy[count as usize] - self.entropy[(count + step).max(0) as usize]
        };
        let lost: f64 = change
            .added
            .iter()
            .map(|edge| shift(edge, 1))
            .chain(change.removed.iter().map(|edge| shift(edge, -1)))
            .sum();
        change.gain as f64 / lost.max(1e-9)
    }
}
