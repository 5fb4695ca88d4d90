//! A square with as much of its shore as has been asked for.

use std::sync::{Arc, OnceLock};

use geo::{Area, LineString, Polygon};
use rayon::prelude::*;

use super::{
    Margins,
    piece::Piece,
    shore::{Shore, cut, overlap},
    square::Square,
};
use crate::{base::error::Result, geodesy::Geocentric};

/// Vertices up to which a square is charted whole, and not by quarters.
const MOST_CHARTED: usize = 600;
/// Vertices up to which a sketch would save nothing.
const TRIVIAL: usize = 16;
/// Metres in the side of the smallest square.
const LEAST_SIZE: f64 = 1000.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    /// Taken for open water.
    Unread,
    Sketched,
    Charted,
}

/// A place round which more of the coast is wanted.
#[derive(Debug, Clone, Copy)]
pub(super) struct Disc {
    pub centre: Geocentric,
    pub metres: f64,
}

/// What is wanted of one square.
#[derive(Default)]
pub(super) struct Wanted {
    pub discs: Vec<Disc>,
    /// Rings in the square's plane, round areas that are wanted with a margin.
    pub areas: Vec<LineString>,
    pub margin: f64,
}

impl Wanted {
    pub fn within(&self, square: Square) -> Self {
        let mut areas = cut(&self.areas, square.bounds(self.margin * square.stretch()));
        // A ring that goes round a square without entering leaves a line along its edge.
        areas.retain(|ring| Polygon::new(ring.clone(), Vec::new()).unsigned_area() > 1.0);
        Self {
            discs: self
                .discs
                .iter()
                .filter(|disc| square.is_near(disc.centre, disc.metres))
                .copied()
                .collect(),
            areas,
            margin: self.margin,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.discs.is_empty() && self.areas.is_empty()
    }
}

pub(super) struct Tile {
    pub square: Square,
    pub detail: Detail,
    pub shore: Shore,
    piece: OnceLock<Result<Piece>>,
}

impl Tile {
    pub fn new(square: Square, detail: Detail, shore: Shore) -> Arc<Self> {
        Arc::new(Self {
            square,
            detail,
            shore,
            piece: OnceLock::new(),
        })
    }

    /// Its triangles, which are made once.
    pub fn piece(&self, margins: Margins) -> Result<&Piece> {
        let piece = self.piece.get_or_init(|| match self.detail {
            Detail::Unread | Detail::Sketched => Piece::sketched(self.square, &self.shore),
            Detail::Charted => Piece::charted(self.square, &self.shore, margins),
        });
        piece.as_ref().map_err(Clone::clone)
    }

    /// The tiles for a square whose shore is read. Where it is `wanted` it is charted, or else
    /// quartered so many more `times` and sketched.
    pub fn refined(
        square: Square,
        shore: &Shore,
        wanted: &Wanted,
        times: u32,
        margins: Margins,
    ) -> Vec<Arc<Self>> {
        let is_least = square.size() < LEAST_SIZE.max(4.0 * overlap(square, margins));
        let is_small = shore.vertices() <= MOST_CHARTED || is_least;
        // A sketch can show neither shoals nor fairways.
        let must_be_charted =
            shore.vertices() <= TRIVIAL || !shore.shoals.is_empty() || !shore.corridors.is_empty();
        let whole = |detail| vec![Self::new(square, detail, shore.part(square, margins))];
        if !must_be_charted && (wanted.is_empty() || times == 0) {
            return whole(Detail::Sketched);
        } else if is_small {
            return whole(Detail::Charted);
        }
        let quarters = square.quarters().into_par_iter().flat_map_iter(|quarter| {
            let shore = shore.part(quarter, margins);
            Self::refined(
                quarter,
                &shore,
                &wanted.within(quarter),
                times.saturating_sub(1),
                margins,
            )
        });
        quarters.collect()
    }
}
