//! Places labels where they cover neither a marker nor each other.
//!
//! It is greedy: each label takes the first free place among eight sides at a few distances, or is
//! left out. An R-tree of what is taken makes each try O(log n).

use geo::{Coord, Intersects, Rect};
use rstar::{AABB, RTree, primitives::Rectangle};

use super::symbols::{INK, WHITE, path_data, rounded, stroke};
use crate::{
    geodesy::norm,
    output::xml::{Element, leaf},
};

/// The directions from a marker in which its label is tried, best first.
const SIDES: [(f64, f64); 8] = [
    (1.0, 0.0),
    (-1.0, 0.0),
    (0.0, -1.0),
    (0.0, 1.0),
    (0.8, -0.8),
    (-0.8, -0.8),
    (0.8, 0.8),
    (-0.8, 0.8),
];

pub(super) struct Labels {
    taken: RTree<Rectangle<Coord>>,
    sheet: Rect,
}

impl Labels {
    /// For a sheet that has markers of some radius on it.
    pub fn new(sheet: Rect, markers: impl Iterator<Item = Coord>, radius: f64) -> Self {
        let reach = Coord {
            x: radius,
            y: radius,
        };
        let taken = markers
            .map(|at| Rectangle::from_corners(at - reach, at + reach))
            .collect();
        Self {
            taken: RTree::bulk_load(taken),
            sheet,
        }
    }

    /// Takes the room for a label in type of some `size`, at the first of some `gaps` from a point
    /// where it fits.
    pub fn place(&mut self, text: &str, at: Coord, size: f64, gaps: &[f64]) -> Option<Rect> {
        // A letter is taken to be two thirds as wide as it is high.
        let half = Coord {
            x: 0.33 * size * text.chars().count() as f64 + 0.5,
            y: 0.48 * size,
        };
        let mut centres = gaps.iter().flat_map(|gap| {
            SIDES.map(|(x, y)| {
                at + Coord {
                    x: x * (half.x + gap),
                    y: y * (half.y + gap),
                }
            })
        });
        let centre = centres.find(|&centre| self.is_free([centre - half, centre + half]))?;
        self.taken
            .insert(Rectangle::from_corners(centre - half, centre + half));
        Some(Rect::new(centre - half, centre + half))
    }

    pub fn write(&mut self, text: &str, at: Coord, size: f64, gaps: &[f64]) -> Option<Element> {
        Some(lettered(
            text,
            self.place(text, at, size, gaps)?.center(),
            size,
        ))
    }

    /// The same, with a line from the point to a label that is farther off than the first gap.
    pub fn write_with_leader(
        &mut self,
        text: &str,
        at: Coord,
        size: f64,
        gaps: &[f64],
    ) -> Vec<Element> {
        let Some(room) = self.place(text, at, size, gaps) else {
            return Vec::new();
        };
        let nearest = Coord {
            x: at.x.clamp(room.min().x, room.max().x),
            y: at.y.clamp(room.min().y, room.max().y),
        };
        let leader = (norm(nearest - at) > 1.5 * gaps[0])
            .then(|| stroke(&path_data(&vec![at, nearest].into()), INK, 0.5));
        leader
            .into_iter()
            .chain([lettered(text, room.center(), size)])
            .collect()
    }

    fn is_free(&self, corners: [Coord; 2]) -> bool {
        let mut covered = self
            .taken
            .locate_in_envelope_intersecting(AABB::from_points(&corners));
        corners.iter().all(|corner| self.sheet.intersects(corner)) && covered.next().is_none()
    }
}

fn lettered(text: &str, centre: Coord, size: f64) -> Element {
    leaf("text", text)
        .attrs([
            ("x", rounded(centre.x)),
            ("y", rounded(centre.y + 0.36 * size)),
        ])
        .attr("font-size", size)
        .attr("text-anchor", "middle")
        // A white halo keeps it readable over a track.
        .attrs([
            ("stroke", WHITE),
            ("stroke-opacity", ".8"),
            ("stroke-width", "2.2"),
            ("paint-order", "stroke"),
        ])
}
