//! The order of transects: each stratum is swept from one end to the other, so that neighbouring
//! lines are near in time, and the strata come in the order that makes the whole shortest.
//!
//! Land may split a sweep into runs, as on the two sides of a peninsula. The runs of a stratum, and
//! then the strata, are ordered alike: as a tour of two-ended tasks, with the best direction and
//! first side of each found by dynamic programming.

use std::ops::Range;

use super::{
    order::{Aim, Reached, Way},
    problem::RoutingProblem,
    task::{Chain, Rank, Task, Work},
    vessel::Vessel,
};
use crate::{
    base::{error::Result, progress::Progress},
    tour::{Cost, Costs, Search, Solver},
};

/// How far in the order a stratum is moved, in search of a shorter one.
const REACH: usize = 6;

/// A task that is a transect, or as much of one as is sailed at a stretch.
#[derive(Clone, Copy)]
pub(crate) struct Swept<'a> {
    pub task: usize,
    pub sweep: usize,
    pub transect: &'a str,
    /// Centimetres across the strip that it stands for.
    pub width: Cost,
}

/// Whether the way by sea between two lines, or two pieces of one, is short enough for them to be
/// sailed together. All are centimetres. Gives the longest that it may be.
pub(crate) fn longest_join(straight: Cost, width: Cost, on_effort: Cost) -> Cost {
    (straight * 3 / 2 + 2 * width).min(3 * (on_effort + width))
}

/// Tasks that are sailed in their order or its reverse.
struct Block {
    tasks: Vec<usize>,
    /// From either end of the first to either end of the last, and then the same backward.
    ways: [Way; 8],
}

impl RoutingProblem<'_> {
    /// Ranks the lines, which are given by sweep and then along it.
    pub fn rank_sweeps(
        &mut self,
        lines: &[Swept],
        search: Search,
        progress: &dyn Progress,
    ) -> Result<()> {
        let search = Search {
            solver: Solver::Auto,
            bounded: false,
            ..search
        };
        let mut sweeps = Vec::new();
        for sweep in lines.chunk_by(|a, b| a.sweep == b.sweep) {
            let runs = self.toured(self.runs(sweep), false, search, progress)?;
            sweeps.push(
                self.best_through(&runs.iter().collect::<Vec<_>>(), [None; 2])
                    .1,
            );
        }
        let sweeps = self.toured(sweeps, true, search, progress)?;
        let first = sweeps
            .first()
            .map(|block| block.ways[0].entry)
            .filter(|_| self.lead().closed);
        let ends = [self.lead().start, self.lead().end].map(|port| self.place_of(port).or(first));
        for (turn, task) in self
            .improved(sweeps.iter().collect(), ends)
            .into_iter()
            .enumerate()
        {
            self.tasks[task].rank = Some(Rank {
                chain: Chain::Sweep,
                value: turn as f64,
            });
        }
        Ok(())
    }

    /// Links each line to one of the transect before, nearest first, unless land is between them.
    fn runs(&self, sweep: &[Swept]) -> Vec<Vec<usize>> {
        let mut runs: Vec<Vec<usize>> = Vec::new();
        let mut open: Vec<(usize, Swept)> = Vec::new();
        for transect in sweep.chunk_by(|a, b| a.transect == b.transect) {
            let mut links = Vec::new();
            for (index, &line) in transect.iter().enumerate() {
                links.extend(
                    open.iter()
                        .filter_map(|&(run, last)| Some((self.join(last, line)?, run, index))),
                );
            }
            links.sort_unstable();
            let mut run_of = vec![None; transect.len()];
            for (_, run, index) in links {
                if run_of[index].is_none() && !run_of.contains(&Some(run)) {
                    run_of[index] = Some(run);
                }
            }
            open.clear();
            for (&line, run) in transect.iter().zip(run_of) {
                let run = run.unwrap_or(runs.len());
                runs.resize(runs.len().max(run + 1), Vec::new());
                runs[run].push(line.task);
                open.push((run, line));
            }
        }
        runs
    }

    /// The shorter way from an end of one line to the same end of the next, if either is short.
    fn join(&self, from: Swept, to: Swept) -> Option<Cost> {
        let [a, b] = [from, to].map(|line| self.tasks[line.task].ends(false));
        let on_effort = self.distances.floor(a[0], a[1]) + self.distances.floor(b[0], b[1]);
        let ways = a.into_iter().zip(b).filter_map(|(a, b)| {
            let longest = longest_join(
                self.distances.floor(a, b),
                to.width,
                on_effort + 2 * to.width,
            );
            self.distances.below(a, b, longest)
        });
        ways.min()
    }

    fn block(&self, tasks: Vec<usize>) -> Block {
        let lines: Vec<_> = tasks
            .iter()
            .map(|&task| Way::both(self.tasks[task].ends(false)))
            .collect();
        let last = lines.len() - 1;
        let forward = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(first_way, last_way)| {
            let mut lines = lines.clone();
            lines[last] = [lines[last][last_way]; 2];
            lines[0] = [Way::both(self.tasks[tasks[0]].ends(false))[first_way]; 2];
            Way {
                entry: lines[0][0].entry,
                exit: lines[last][0].exit,
                inner: self.distances.best_ways(None, &lines, None).0,
            }
        });
        let ways = std::array::from_fn(|way| {
            if way < 4 {
                forward[way]
            } else {
                forward[way - 4].reversed()
            }
        });
        Block { tasks, ways }
    }

    /// Lists of tasks in the order of a shortest tour, from port if it is the `whole` cruise.
    fn toured(
        &self,
        lists: Vec<Vec<usize>>,
        whole: bool,
        search: Search,
        progress: &dyn Progress,
    ) -> Result<Vec<Block>> {
        let as_task = |list: &Vec<usize>| {
            let (first, last) = (&self.tasks[list[0]], &self.tasks[list[list.len() - 1]]);
            Task::of(Work {
                exit: last.works[last.works.len() - 1].exit,
                ..first.works[0]
            })
        };
        let vessel = if whole {
            self.lead().clone()
        } else {
            Vessel::new(self.lead().clock.clone())
        };
        let mut coarse = RoutingProblem::new(
            self.distances,
            lists.iter().map(as_task).collect(),
            vec![vessel],
        );
        coarse.ports.clone_from(&self.ports);
        let tour = coarse.reorder(
            coarse.lead(),
            &coarse.whole_survey(),
            Aim::Distance,
            search,
            progress,
        )?;
        Ok(tour
            .leg
            .passes
            .iter()
            .map(|pass| self.block(lists[pass.task].clone()))
            .collect())
    }

    /// The distance off effort through blocks in a given order, and their tasks as then sailed.
    fn best_through(
        &self,
        blocks: &[&Block],
        [from, to]: [Option<usize>; 2],
    ) -> (Cost, Vec<usize>) {
        let ways: Vec<_> = blocks.iter().map(|block| block.ways).collect();
        let (distance, chosen) = self.distances.best_ways(from, &ways, to);
        let mut tasks = Vec::new();
        for (block, way) in blocks.iter().zip(chosen) {
            let start = tasks.len();
            tasks.extend(&block.tasks);
            if way >= 4 {
                tasks[start..].reverse();
            }
        }
        (distance, tasks)
    }

    /// The tour knows only two of each block's four corners, so its order is mended by turning a
    /// few blocks or moving one. The least distances from the start and to the end are kept, so a change is
    /// priced by the blocks that it moves.
    fn improved(&self, mut blocks: Vec<&Block>, [from, to]: [Option<usize>; 2]) -> Vec<usize> {
        let changes: [fn(&mut [&Block]); 3] = [
            |part| part.reverse(),
            |part| part.rotate_left(1),
            |part| part.rotate_right(1),
        ];
        let mut is_better = true;
        while std::mem::take(&mut is_better) {
            // For each block, the ways on from its start to the end of the cruise.
            let mut ahead = vec![[(0, to); 8]; blocks.len() + 1];
            self.look_ahead(&blocks, 0..blocks.len(), &mut ahead);
            let mut behind = [(0, from); 8];
            for first in 0..blocks.len() {
                for last in first + 1..blocks.len().min(first + REACH + 1) {
                    for change in changes {
                        let mut part = blocks[first..=last].to_vec();
                        change(&mut part);
                        let reached = part.iter().fold(behind, |reached, block| {
                            self.distances.onward(reached, &block.ways).0
                        });
                        if self.joined(reached, ahead[last + 1]) < self.joined(behind, ahead[first])
                        {
                            blocks[first..=last].copy_from_slice(&part);
                            self.look_ahead(&blocks, first..last + 1, &mut ahead);
                            is_better = true;
                        }
                    }
                }
                behind = self.distances.onward(behind, &blocks[first].ways).0;
            }
        }
        self.best_through(&blocks, [from, to]).1
    }

    /// Works out the ways to the end from each of some blocks, given those from the next.
    fn look_ahead(&self, blocks: &[&Block], changed: Range<usize>, ahead: &mut [Reached<8>]) {
        for index in changed.rev() {
            ahead[index] = self
                .distances
                .onward(ahead[index + 1], &blocks[index].ways.map(Way::reversed))
                .0;
        }
    }

    /// The least distance of a whole cruise, from the ways up to some point and those on from there.
    fn joined(&self, behind: Reached<8>, ahead: Reached<8>) -> Cost {
        let whole = ahead.map(|(rest, place)| self.distances.best_way_to(behind, place).0 + rest);
        whole.into_iter().min().unwrap_or(0)
    }
}
