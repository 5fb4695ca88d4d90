//! Tells whether a way may be trusted: it may, if it comes near no coast that the chart lacks.

use std::sync::Arc;

use geo::Coord;
use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Rectangle},
};

use super::{
    Margins,
    square::Square,
    tile::{Detail, Tile},
};
use crate::geodesy::{Geocentric, clip::Convex};

/// Metres in the longest part of a way that is tested in one plane.
const STEP: f64 = 50_000.0;
/// A way runs along the very edge of a charted tile, so its neighbours count this far past theirs.
const SPARE: f64 = 5.0;

/// The tiles that are not charted.
pub(super) struct Uncharted {
    margins: Margins,
    /// For each side of the box.
    tiles: Vec<RTree<GeomWithData<Rectangle<Coord>, Arc<Tile>>>>,
}

impl Uncharted {
    pub fn new(tiles: &[Arc<Tile>], margins: Margins) -> Self {
        let on_side = |side: Square| {
            let own = tiles
                .iter()
                .filter(|tile| tile.square.side == side.side && tile.detail != Detail::Charted);
            let boxed = own.map(|tile| {
                let bounds = tile.square.bounds(SPARE);
                GeomWithData::new(
                    Rectangle::from_corners(bounds.min(), bounds.max()),
                    tile.clone(),
                )
            });
            RTree::bulk_load(boxed.collect())
        };
        Self {
            margins,
            tiles: Square::sides().map(on_side).collect(),
        }
    }

    /// The points of a line at which more coast must be charted.
    pub fn along(&self, line: &[Geocentric]) -> Vec<Geocentric> {
        let mut missed = Vec::new();
        let mut pending: Vec<_> = line.array_windows().copied().collect();
        while let Some([a, b]) = pending.pop() {
            if a.metres_to(b) > STEP {
                let middle = a.toward(b, 0.5);
                pending.extend([[a, middle], [middle, b]]);
                continue;
            }
            for (side, tiles) in Square::sides().zip(&self.tiles) {
                let Some((a, b)) = side.flatten(a).zip(side.flatten(b)) else {
                    continue;
                };
                for Tile {
                    square,
                    detail,
                    shore,
                    ..
                } in tiles
                    .locate_in_envelope_intersecting(AABB::from_corners(a, b))
                    .map(|found| &*found.data)
                {
                    let Some(inside) = Convex::rect(square.bounds(SPARE)).clip_segment([a, b])
                    else {
                        continue;
                    };
                    if *detail == Detail::Unread {
                        missed.push(square.lift((inside[0] + inside[1]) / 2.0));
                    } else {
                        missed.extend(
                            shore
                                .nearings(*square, self.margins, inside)
                                .map(|point| square.lift(point)),
                        );
                    }
                }
            }
        }
        missed
    }
}
