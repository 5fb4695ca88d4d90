//! A grid with exactly n stations that still gives all water the same chance.
//!
//! A spacing that is fitted to a start pulls nodes onto the borders. So the spacing is settled
//! first, on trial starts that are the same for every seed, and is fine enough that a start nearly
//! always has n nodes. A start with N nodes is then drawn with a chance in proportion to N
//! (Midzuno, 1951), and n of its nodes are kept, each with the chance n / N. The two cancel. In the
//! rare case that N is under n, the start is weighed as n, and uniform points make up the count.
//!
//! It lays a grid one or two hundred times, and fewer if it is large.

use super::{
    frame::Pool,
    grid::{Grid, Laid, Node},
    separation::Separation,
};
use crate::base::{
    random::{Seed, Stream},
    statistics::tally,
};

/// Starts to try when `--min-distance` leaves too little room.
const STARTS: usize = 20;
/// Uniform points to try for each station that a start lacks.
const TRIES: usize = 200;

/// A spacing, and what the trial starts made of it.
pub(super) struct Spacing {
    pub metres: f64,
    /// The fewest stations that any trial gave each stratum.
    pub fewest: Vec<usize>,
}

pub(super) struct Fitted {
    pub nodes: Vec<Node>,
    pub spacing: f64,
    /// The nodes that the grid had, before some were left out or stations added.
    pub laid: usize,
    /// Whether `--min-distance` stood in the way of any node.
    pub was_crowded: bool,
}

/// A grid with its count, or else the most stations that there was room for.
type FittedOrRoom = std::result::Result<Fitted, usize>;

impl Grid<'_> {
    /// The widest spacing, to within 3 %, at which many starts in a row all have `count` nodes.
    pub fn spacing_for(&self, count: usize, separation: &Separation) -> Spacing {
        let (water, strata) = (self.water(), self.area.frames.len());
        let trials = (100_000 / count).clamp(8, 64);
        // Ground far thinner than a cell would need a grid without end, and nodes are as far apart
        // as their spacing.
        let least_apart = if self.jittered {
            0.0
        } else {
            separation.least_metres() * 1.001
        };
        let finest = (water / (8 * count + 50) as f64).sqrt().max(least_apart);
        let mut metres = (water / count as f64).sqrt();
        let (mut passed, mut fewest) = (0, vec![count; strata]);
        for trial in 0.. {
            let (found, crowded) = self.strata_of_nodes(metres, Seed(trial), separation);
            let nodes = found.len();
            if nodes >= count {
                for (fewest, own) in fewest.iter_mut().zip(tally(found.into_iter(), strata)) {
                    *fewest = (own * count / nodes).min(*fewest);
                }
                passed += 1;
                if passed == trials {
                    return Spacing { metres, fewest };
                }
            } else if metres <= finest || crowded > 2 * count {
                break;
            } else {
                metres = (metres * (nodes as f64 / count as f64).sqrt().max(0.97)).max(finest);
                passed = 0;
                fewest.fill(count);
            }
        }
        Spacing {
            metres: metres.max(finest),
            fewest: vec![0; strata],
        }
    }

    /// The stratum of each station of one start, and how many more were too near another.
    fn strata_of_nodes(
        &self,
        spacing: f64,
        seed: Seed,
        separation: &Separation,
    ) -> (Vec<usize>, usize) {
        let lattice = self.start(spacing, seed);
        if separation.least_metres() == 0.0 {
            return (
                lattice
                    .cells_inside()
                    .into_iter()
                    .map(|(_, stratum)| stratum)
                    .collect(),
                0,
            );
        }
        let Laid { nodes, crowded } = lattice.lay(&mut separation.clone());
        (nodes.iter().map(|node| node.stratum).collect(), crowded)
    }

    pub fn draw_exactly(
        &self,
        count: usize,
        spacing: f64,
        seed: Seed,
        separation: &mut Separation,
    ) -> FittedOrRoom {
        let (stream, mut most) = (&mut seed.named("starts").stream(), 0);
        let pool = Pool::new(self.area.frames, self.strata.clone());
        for start in 0..STARTS {
            let Laid { nodes, crowded } =
                self.weighted_start(count, spacing, &pool, stream, separation);
            let (laid, mut trial) = (nodes.len(), separation.clone());
            let mut nodes = thin_evenly(nodes, count, stream);
            nodes.retain(|node| trial.admit(node.at));
            while nodes.len() < count
                && let Some(node) = (0..TRIES)
                    .map(|_| self.uniform_node(&pool, stream))
                    .find(|node| trial.admit(node.at))
            {
                nodes.push(node);
            }
            if nodes.len() == count {
                *separation = trial;
                return Ok(Fitted {
                    nodes,
                    spacing,
                    laid,
                    was_crowded: crowded + start > 0,
                });
            }
            most = most.max(nodes.len());
            if 5 * most < 4 * count {
                break;
            }
        }
        Err(most)
    }

    /// A start with a chance in proportion to the greater of its nodes and `count`.
    ///
    /// A start through a uniform point has a chance in proportion to its nodes. Mixed with plain
    /// starts, that gives their sum with `count`, of which the greater is at least half.
    fn weighted_start(
        &self,
        count: usize,
        spacing: f64,
        pool: &Pool,
        stream: &mut Stream,
        separation: &Separation,
    ) -> Laid {
        let expected = self.water() / (spacing * spacing);
        loop {
            let mut lattice = self.start(spacing, Seed(stream.below(usize::MAX) as u64));
            if stream.unit() * (expected + count as f64) < expected {
                lattice = lattice.through(pool.draw(stream).1);
            }
            let laid = lattice.lay(&mut separation.clone());
            let nodes = laid.nodes.len() + laid.crowded;
            if stream.below(nodes + count) < nodes.max(count) {
                return laid;
            }
        }
    }

    fn uniform_node(&self, pool: &Pool, stream: &mut Stream) -> Node {
        let (stratum, point) = pool.draw(stream);
        Node {
            at: self.area.plane.inverse(point),
            stratum,
        }
    }

    /// A regular grid with a fixed origin has no chance in it, so its spacing is simply bisected.
    /// If a whole row enters at once, the least surplus is dropped at random.
    pub fn fit_to_origin(
        &self,
        count: usize,
        seed: Seed,
        separation: &mut Separation,
    ) -> FittedOrRoom {
        let even = (self.water() / count as f64).sqrt();
        let (mut spacing, mut too_fine, mut too_coarse) = (even, None, None);
        let (mut best, mut most): (Option<Fitted>, _) = (None, 0);
        for _ in 0..60 {
            let Laid { nodes, crowded } = self.start(spacing, seed).lay(&mut separation.clone());
            let laid = nodes.len();
            most = most.max(laid);
            if laid >= count && best.as_ref().is_none_or(|best| laid < best.laid) {
                best = Some(Fitted {
                    nodes,
                    spacing,
                    laid,
                    was_crowded: crowded > 0,
                });
            }
            match laid.cmp(&count) {
                std::cmp::Ordering::Equal => break,
                std::cmp::Ordering::Greater => too_fine = Some(spacing),
                std::cmp::Ordering::Less => too_coarse = Some(spacing),
            }
            spacing = match (too_fine, too_coarse) {
                (Some(fine), Some(coarse)) if coarse - fine > 1e-9 * even => {
                    f64::midpoint(fine, coarse)
                }
                (Some(_), None) => spacing * 1.05,
                (None, _) if crowded < 2 * count => spacing / 1.05,
                _ => break,
            };
        }
        let mut fitted = best.ok_or(most)?;
        seed.named("thinning").stream().shuffle(&mut fitted.nodes);
        fitted.nodes.truncate(count);
        fitted.nodes.retain(|node| separation.admit(node.at));
        Ok(fitted)
    }
}

/// A systematic sample of up to `count` nodes, so that the gaps are spread over strata and rows.
fn thin_evenly(mut nodes: Vec<Node>, count: usize, stream: &mut Stream) -> Vec<Node> {
    let all = nodes.len();
    nodes.sort_by_key(|node| node.stratum);
    let mut credit = stream.below(all);
    nodes.retain(|_| {
        credit += count.min(all);
        let is_kept = credit >= all;
        credit %= all;
        is_kept
    });
    nodes
}
