//! The land of an extent as cells of water, land or coast.
//!
//! A scanline finds the land, in time linear in the cells and the coast's vertices.

use std::borrow::Cow;

use geo::{BoundingRect, Coord, LineString, MapCoords, Rect};
use rayon::prelude::*;
use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Rectangle},
};

use super::outlines::{Outlines, grown};
use crate::geodesy::{Gnomonic, buffer::COARSE, cells::trace, clip::Convex, gap, norm};

/// The cells along the longer side of an extent, and their least size in metres.
const CELLS: f64 = 600.0;
const LEAST_CELL: f64 = 1500.0;
/// Edges in a stretch of the shore.
const STRETCH: usize = 32;
/// Metres by which the rings round land are wider than the land itself, at the least.
pub(super) const MARGIN: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cell {
    Water,
    Land,
    /// It has coast in it, or the clearance round some.
    Coast,
}

/// The land of one extent, by cells.
pub(crate) struct CoastCells {
    origin: Coord,
    /// Metres.
    pub size: f64,
    pub(super) columns: usize,
    pub(super) cells: Vec<Cell>,
    pub(super) land: Vec<Ring<'static>>,
    pub(super) grown_land: Vec<Ring<'static>>,
    /// Short stretches of the shore, each as its ring and its first vertex.
    stretches: RTree<GeomWithData<Rectangle<Coord>, (usize, usize)>>,
    clearance: f64,
    /// Round the cells that are wholly land.
    pub(super) inland: Vec<LineString>,
}

/// A ring with its bounds. Most are small islands, which are never cut and so never copied.
pub(super) type Ring<'a> = (Rect, Cow<'a, LineString>);

pub(super) fn bounded(ring: LineString) -> Option<Ring<'static>> {
    Some((ring.bounding_rect()?, Cow::Owned(ring)))
}

/// Some columns and rows, with the ends left out.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) low: [usize; 2],
    pub(super) high: [usize; 2],
}

/// How far from the shore, at most, its clearance reaches in the plane.
fn reach(clearance: f64, point: Coord) -> f64 {
    1.15 * clearance * Gnomonic::stretch(point) + 4.0 * MARGIN
}

fn stretch(ring: &LineString, first: usize) -> &[Coord] {
    &ring.0[first..ring.0.len().min(first + STRETCH + 1)]
}

fn stretches_of(land: &[LineString]) -> RTree<GeomWithData<Rectangle<Coord>, (usize, usize)>> {
    let mut stretches = Vec::new();
    for (number, ring) in land.iter().enumerate() {
        for first in (0..ring.0.len()).step_by(STRETCH) {
            let bounds = Rectangle::from_aabb(AABB::from_points(stretch(ring, first)));
            stretches.push(GeomWithData::new(bounds, (number, first)));
        }
    }
    RTree::bulk_load(stretches)
}

impl CoastCells {
    pub fn new(outlines: &Outlines) -> Self {
        let Outlines {
            extent,
            clearance,
            land,
            ..
        } = outlines;
        let bounds = extent
            .frame(0.0)
            .bounding_rect()
            .unwrap_or(Rect::new((0.0, 0.0), (0.0, 0.0)));
        let reach = |point| reach(*clearance, point);
        let widest = reach(bounds.min()).max(reach(bounds.max()));
        let size = (bounds.width().max(bounds.height()) / CELLS)
            .max(LEAST_CELL)
            .max(widest);
        let [columns, rows] =
            [bounds.width(), bounds.height()].map(|metres| (metres / size) as usize + 1);
        let mut coast = Self {
            origin: bounds.min(),
            size,
            columns,
            cells: vec![Cell::Water; columns * rows],
            land: land.iter().cloned().filter_map(bounded).collect(),
            grown_land: if *clearance > 0.0 {
                grown(land, *clearance, COARSE)
                    .into_par_iter()
                    .filter_map(bounded)
                    .collect()
            } else {
                Vec::new()
            },
            stretches: stretches_of(land),
            clearance: *clearance,
            inland: Vec::new(),
        };
        coast.mark_land();
        // Where the extent cuts the land there is no coast.
        let inner = extent.charted.grown(-1.0);
        for edge in land.iter().flat_map(LineString::lines) {
            if [edge.start, edge.end, (edge.start + edge.end) / 2.0]
                .into_iter()
                .any(|point| inner.contains(point))
            {
                coast.mark_coast(edge.start, edge.end, reach(edge.start).max(reach(edge.end)));
            }
        }
        coast.carry_land_past(&inner);
        let is_land: Vec<_> = coast.cells.iter().map(|&cell| cell == Cell::Land).collect();
        let rings = trace(columns, &is_land)
            .into_iter()
            .map(|ring| ring.map_coords(|cell| coast.origin + cell * size));
        coast.inland = rings
            .filter_map(|ring| extent.charted.clip(&ring))
            .collect();
        coast
    }

    /// By the winding number at each cell's centre.
    fn mark_land(&mut self) {
        let mut windings = vec![0i32; self.cells.len()];
        for edge in self.land.iter().flat_map(|(_, ring)| ring.lines()) {
            let [a, b] = [edge.start, edge.end]
                .map(|end| (end - self.origin) / self.size - Coord { x: 0.5, y: 0.5 });
            for row in a.y.min(b.y).ceil() as usize..a.y.max(b.y).ceil() as usize {
                let column = (a.x + (b.x - a.x) * (row as f64 - a.y) / (b.y - a.y)).ceil() as usize;
                if column < self.columns {
                    windings[row * self.columns + column] += if b.y < a.y { 1 } else { -1 };
                }
            }
        }
        for (cells, windings) in self
            .cells
            .chunks_mut(self.columns)
            .zip(windings.chunks(self.columns))
        {
            let mut winding = 0;
            for (cell, change) in cells.iter_mut().zip(windings) {
                winding += change;
                *cell = if winding > 0 { Cell::Land } else { Cell::Water };
            }
        }
    }

    fn mark_coast(&mut self, from: Coord, to: Coord, reach: f64) {
        let (steps, reach) = (
            (2.0 * norm(to - from) / self.size).ceil().max(1.0),
            Coord { x: reach, y: reach },
        );
        for step in 0..steps as usize {
            let [a, b] = [step, step + 1].map(|step| from + (to - from) * (step as f64 / steps));
            let piece = Rect::new(a, b);
            for cell in
                self.indices(self.block(Rect::new(piece.min() - reach, piece.max() + reach)))
            {
                self.cells[cell] = Cell::Coast;
            }
        }
    }

    /// A cell whose centre is just outside the extent would otherwise open a channel along its
    /// edge.
    fn carry_land_past(&mut self, extent: &Convex) {
        let is_land = |cell: usize| self.cells.get(cell) == Some(&Cell::Land);
        let is_missed = |&cell: &usize| {
            let rows = [cell.wrapping_sub(self.columns), cell, cell + self.columns];
            let mut near = rows
                .into_iter()
                .flat_map(|middle| [middle.wrapping_sub(1), middle, middle.wrapping_add(1)]);
            self.cells[cell] == Cell::Water
                && near.any(is_land)
                && !extent.contains(self.centre(cell))
        };
        let missed: Vec<_> = (0..self.cells.len())
            .into_par_iter()
            .filter(is_missed)
            .collect();
        missed
            .into_iter()
            .for_each(|cell| self.cells[cell] = Cell::Land);
    }

    /// Whether a short segment comes within the clearance of the true shore, or may.
    pub(super) fn is_near_shore(&self, a: Coord, b: Coord) -> bool {
        let (reach, bounds) = (reach(self.clearance, a), Rect::new(a, b));
        let around = Coord { x: reach, y: reach };
        let mut near = self
            .stretches
            .locate_in_envelope_intersecting(AABB::from_corners(
                bounds.min() - around,
                bounds.max() + around,
            ));
        near.any(|found| {
            let (ring, first) = found.data;
            stretch(&self.land[ring].1, first)
                .array_windows()
                .any(|&edge| gap(edge, [a, b]) < reach)
        })
    }

    pub(super) fn centre(&self, cell: usize) -> Coord {
        let (x, y) = (
            (cell % self.columns) as f64 + 0.5,
            (cell / self.columns) as f64 + 0.5,
        );
        self.origin + Coord { x, y } * self.size
    }

    /// The cells that a box meets.
    pub(super) fn block(&self, bounds: Rect) -> Block {
        let (columns, rows) = (self.columns, self.cells.len() / self.columns);
        let [low, high] =
            [bounds.min(), bounds.max()].map(|corner| (corner - self.origin) / self.size);
        let within = |x: f64, y: f64| [(x as usize).min(columns), (y as usize).min(rows)];
        Block {
            low: within(low.x, low.y),
            high: within(high.x + 1.0, high.y + 1.0),
        }
    }

    pub(super) fn bounds(&self, block: Block) -> Rect {
        let [low, high] = [block.low, block.high].map(|[x, y]| {
            self.origin
                + Coord {
                    x: x as f64,
                    y: y as f64,
                } * self.size
        });
        Rect::new(low, high)
    }

    pub(super) fn indices(
        &self,
        Block { low, high }: Block,
    ) -> impl Iterator<Item = usize> + use<> {
        let columns = self.columns;
        (low[1]..high[1])
            .flat_map(move |row| (low[0]..high[0]).map(move |column| row * columns + column))
    }
}
