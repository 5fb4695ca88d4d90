//! Charts only the coast that matters, so that the cost follows the track and not the extent.
//!
//! The plane is cut into cells. Those that are wholly land are always charted, as one coarse shape.
//! Those with coast in them are charted near the places in *focus*, and elsewhere taken for water.
//! The chart thus has less land than the world, so no way on it is too long, and a way that meets
//! no uncharted coast is exactly the shortest. Any other brings more of the coast into focus.

use std::{borrow::Cow, sync::Arc};

use geo::{Coord, Intersects, LineString, Rect};
use rayon::prelude::*;

use super::{
    coast_cells::{Block, Cell, CoastCells, MARGIN, Ring, bounded},
    outlines::grown,
};
use crate::geodesy::{buffer::SQUARE, clip::Convex, norm};

/// The part of the coast that is to be charted, in the plane.
#[derive(Debug, Clone, Default)]
pub(crate) struct Focus {
    /// Charted in one piece, since a seam would add corners to the strata, and so move a seed's
    /// stations.
    pub whole: Option<Rect>,
    /// Each with the metres round it.
    pub places: Vec<(Coord, f64)>,
}

/// The coast of one chart.
pub(crate) struct Detail {
    coast: Arc<CoastCells>,
    /// For each cell, whether it has coast that is left out.
    is_uncharted: Vec<bool>,
    pieces: Vec<Pieces>,
}

/// Boxes of the coast to chart, in a tree so that each ring is cut only a few times.
struct Pieces {
    bounds: Rect,
    /// With none, all within the bounds is charted.
    parts: Vec<Pieces>,
}

impl Detail {
    pub fn new(coast: Arc<CoastCells>, focus: &Focus) -> Self {
        let mut is_uncharted: Vec<_> = coast
            .cells
            .iter()
            .map(|&cell| cell == Cell::Coast)
            .collect();
        let mut wanted = Vec::new();
        for &(place, metres) in &focus.places {
            let reach = Coord {
                x: metres,
                y: metres,
            };
            let cells = coast.indices(coast.block(Rect::new(place - reach, place + reach)));
            wanted.extend(cells.filter(|&cell| std::mem::take(&mut is_uncharted[cell])));
        }
        let (whole, mut is_shut) = (
            focus.whole.map(|bounds| coast.block(bounds)),
            is_uncharted.clone(),
        );
        for cell in whole.into_iter().flat_map(|block| coast.indices(block)) {
            (is_uncharted[cell], is_shut[cell]) = (false, true);
        }
        wanted.retain(|&cell| !is_shut[cell]);
        let mut wanted: Vec<_> = wanted
            .into_iter()
            .map(|cell| [cell % coast.columns, cell / coast.columns])
            .collect();
        let mut pieces = Vec::from_iter(Pieces::cover(&coast, &mut wanted, &is_shut));
        pieces.extend(whole.map(|block| Pieces {
            bounds: coast.bounds(block),
            parts: Vec::new(),
        }));
        Self {
            coast,
            is_uncharted,
            pieces,
        }
    }

    pub(super) fn land(&self) -> Vec<LineString> {
        // The pieces overlap, so that rounding can leave no crack between them.
        let mut rings = Pieces::cut(&self.pieces, &self.coast.land, MARGIN / 5.0);
        rings.extend_from_slice(&self.coast.inland);
        rings
    }

    /// Cut after it is grown, and a little wider, so that it holds all of [`Self::land`].
    pub(super) fn grown_land(&self) -> Vec<LineString> {
        let mut rings = Pieces::cut(&self.pieces, &self.coast.grown_land, MARGIN);
        rings.extend(grown(&self.coast.inland, MARGIN, SQUARE));
        rings
    }

    pub(super) fn is_uncharted(&self, point: Coord) -> bool {
        self.coast
            .indices(self.coast.block(Rect::new(point, point)))
            .any(|cell| self.is_uncharted[cell])
    }

    /// The uncharted coast to look at next along a line. That at its turns comes first: the true
    /// capes there will push it out to sea, and so past most of the rest.
    pub(super) fn worth_charting(&self, line: &[Coord]) -> Vec<Coord> {
        const FEW: usize = 40;
        let (all, mut turns) = (self.uncharted_along(line), line.to_vec());
        turns.retain(|&turn| self.is_uncharted(turn));
        if all.len() > FEW && !turns.is_empty() {
            turns
        } else {
            all
        }
    }

    /// The middles of the cells in which a line comes too near to uncharted coast.
    pub(super) fn uncharted_along(&self, line: &[Coord]) -> Vec<Coord> {
        let (coast, mut cells) = (&self.coast, Vec::new());
        for &[from, to] in line.array_windows() {
            let steps = (4.0 * norm(to - from) / coast.size).ceil().max(1.0);
            for step in 0..steps as usize {
                let [a, b] =
                    [step, step + 1].map(|step| from + (to - from) * (step as f64 / steps));
                // A way runs along the very edge of a charted piece, so the cells on both sides
                // count.
                let (step, around) = (
                    Rect::new(a, b),
                    Coord {
                        x: 4.0 * MARGIN,
                        y: 4.0 * MARGIN,
                    },
                );
                let met =
                    coast.indices(coast.block(Rect::new(step.min() - around, step.max() + around)));
                let uncharted: Vec<_> = met.filter(|&cell| self.is_uncharted[cell]).collect();
                if !uncharted.is_empty() && coast.is_near_shore(a, b) {
                    cells.extend(uncharted);
                }
            }
        }
        cells.sort_unstable();
        cells.dedup();
        cells.into_iter().map(|cell| coast.centre(cell)).collect()
    }
}

impl Pieces {
    /// Few boxes that hold every cell that is wanted, by column and row, and none that is shut.
    fn cover(coast: &CoastCells, wanted: &mut [[usize; 2]], is_shut: &[bool]) -> Option<Self> {
        let along = |axis: usize| wanted.iter().map(move |cell| cell[axis]);
        let (low, high) = (
            [along(0).min()?, along(1).min()?],
            [along(0).max()? + 1, along(1).max()? + 1],
        );
        let (block, mut parts) = (Block { low, high }, Vec::new());
        if coast.indices(block).any(|cell| is_shut[cell]) {
            let axis = usize::from(high[1] - low[1] > high[0] - low[0]);
            wanted.sort_unstable_by_key(|cell| cell[axis]);
            let middle = wanted.partition_point(|cell| cell[axis] < low[axis].midpoint(high[axis]));
            let (first, second) = wanted.split_at_mut(middle);
            parts.extend(
                [first, second]
                    .into_iter()
                    .filter_map(|half| Self::cover(coast, half, is_shut)),
            );
        }
        Some(Self {
            bounds: coast.bounds(block),
            parts,
        })
    }

    /// Rings that wind as the given ones do within the boxes, each widened by `margin`.
    fn cut(pieces: &[Self], rings: &[Ring], margin: f64) -> Vec<LineString> {
        let cut_one = |piece: &Self| {
            let margins = Coord {
                x: margin,
                y: margin,
            };
            let bounds = Rect::new(piece.bounds.min() - margins, piece.bounds.max() + margins);
            let (window, mut inside) = (Convex::rect(bounds), Vec::new());
            for (own, ring) in rings.iter().filter(|(own, _)| own.intersects(&bounds)) {
                if window.contains(own.min()) && window.contains(own.max()) {
                    inside.push((*own, Cow::Borrowed(&**ring)));
                } else {
                    inside.extend(window.clip(ring).and_then(bounded));
                }
            }
            if piece.parts.is_empty() {
                inside
                    .into_iter()
                    .map(|(_, ring)| ring.into_owned())
                    .collect()
            } else {
                Self::cut(&piece.parts, &inside, margin)
            }
        };
        pieces.par_iter().flat_map_iter(cut_one).collect()
    }
}
