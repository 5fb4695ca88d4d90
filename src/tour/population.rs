//! The default solver: many annealed runs, merged by crossover until they agree.
//!
//! It follows the genetic algorithm of Nagata and Kobayashi (2013), with their selection by edge
//! entropy, but starts from Lin–Kernighan optima and so needs only some dozens of runs. A
//! generation takes O(n) for each run.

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
use crate::base::{
    error::Result,
    progress::{Progress, StageCounter},
    random::Seed,
};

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
) -> Result<(Vec<usize>, Cost)> {
    progress.advance("Bounding the track", 0.0)?;
    let relaxation = Relaxation::solve(circuit, effort, progress)?;
    let mut best = relaxation.cycle.clone();
    // A cycle that meets the bound is the shortest already.
    if circuit.cycle_length(&best) > relaxation.bound {
        let size = population_size(circuit.len(), effort);
        let counter = StageCounter::new(progress, "Ordering stations", size);
        let runs = (0..size).into_par_iter().map(|index| {
            let run = annealed_run(circuit, &relaxation, index, seed);
            counter.tick().map(|()| run)
        });
        let runs = runs.collect::<Result<_>>()?;
        best = merge(
            circuit,
            &relaxation,
            runs,
            seed.named("crossover"),
            progress,
        )?;
    }
    let mut polish = LinKernighan::new(circuit, &relaxation.candidates, &best);
    polish.descend();
    polish.untangle(&relaxation.vicinities);
    Ok((polish.ring.cycle(), relaxation.bound))
}

/// One member of the first generation. The first starts from the cycle that is known already.
fn annealed_run<C: Costs>(
    circuit: &Circuit<C>,
    relaxation: &Relaxation,
    index: usize,
    seed: Seed,
) -> Individual {
    let Relaxation {
        candidates, cycle, ..
    } = relaxation;
    let stream = &mut seed.nth(index as u64).stream();
    let start = if index == 0 {
        cycle.clone()
    } else {
        greedy::cycle(circuit, candidates, NOISE, stream)
    };
    let kicks = (circuit.len() / NODES_PER_KICK).max(1);
    Individual::new(circuit, &anneal(circuit, candidates, &start, kicks, stream))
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

/// Crosses the runs, generation after generation, until they stop improving. Gives the shortest.
fn merge(
    costs: &impl Costs,
    relaxation: &Relaxation,
    mut runs: Vec<Individual>,
    seed: Seed,
    progress: &dyn Progress,
) -> Result<Vec<usize>> {
    let mut edge_counts = EdgeCounts::new(costs.len(), &runs);
    let first_excess = excess(&runs);
    let (mut idle_generations, mut done) = (0, 0f64);
    for generation in 0.. {
        if shortest(&runs) <= relaxation.bound || idle_generations >= PATIENCE {
            break;
        }
        // Each run is crossed with the next, in a fresh random order.
        let seed = seed.nth(generation);
        seed.stream().shuffle(&mut runs);
        let changes: Vec<_> = (0..runs.len())
            .into_par_iter()
            .map(|i| {
                let parents = [&runs[i], &runs[(i + 1) % runs.len()]];
                best_change(costs, relaxation, parents, &edge_counts, seed.nth(i as u64))
            })
            .collect();
        runs.par_iter_mut().zip(&changes).for_each(|(run, change)| {
            if let Some(change) = change {
                run.apply(change);
            }
        });
        idle_generations += 1;
        for change in changes.iter().flatten() {
            edge_counts.record(change);
            idle_generations = 0;
        }
        // The search ends when the runs agree, so their agreement measures its progress.
        done = done.max(1.0 - excess(&runs) / first_excess);
        progress.advance("Shortening the track", done)?;
    }
    let best = runs.iter().min_by_key(|run| run.length);
    Ok(best.map(Individual::cycle).unwrap_or_default())
}

/// The change that the first parent should take from its children with the second, if any.
fn best_change(
    costs: &impl Costs,
    relaxation: &Relaxation,
    [parent, mate]: [&Individual; 2],
    edge_counts: &EdgeCounts,
    seed: Seed,
) -> Option<Change> {
    let kept = (costs.len() / NODES_PER_CHANGE).max(1);
    let tries = CHILDREN + FURTHER_CHILDREN * (kept - 1);
    let children = parent.children(mate, costs, &relaxation.graph, tries, &mut seed.stream());
    let mut ranked: Vec<_> = children
        .into_iter()
        .map(|child| (edge_counts.merit(&child), child))
        .collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    parent.combine(ranked.into_iter().rev().map(|(_, child)| child), kept)
}

fn shortest(runs: &[Individual]) -> Cost {
    runs.iter().map(|run| run.length).min().unwrap_or(0)
}

/// How much longer than the shortest the runs are, in all.
fn excess(runs: &[Individual]) -> f64 {
    let shortest = shortest(runs);
    runs.iter().map(|run| (run.length - shortest) as f64).sum()
}

/// How many runs have each edge.
struct EdgeCounts {
    /// Kept at the lower-numbered node of each edge.
    counts: Vec<Vec<(u32, i32)>>,
    /// The entropy of an edge that so many runs have.
    entropy: Vec<f64>,
}

impl EdgeCounts {
    fn new(nodes: usize, runs: &[Individual]) -> Self {
        let share = |count: usize| count as f64 / runs.len() as f64;
        let entropy = (0..=runs.len() + 1).map(|count| {
            if count == 0 {
                0.0
            } else {
                -share(count) * share(count).ln()
            }
        });
        let mut edge_counts = Self {
            counts: vec![Vec::new(); nodes],
            entropy: entropy.collect(),
        };
        runs.iter()
            .flat_map(Individual::edges)
            .for_each(|edge| edge_counts.add(edge, 1));
        edge_counts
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
