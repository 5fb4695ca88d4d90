//! Charts only the coast that matters, so that the cost follows the track and not the extent.
//!
//! The plane is cut into cells. Those that are wholly land are always charted, as one coarse shape.
//! Those with coast in them are charted near the places in *focus*, and elsewhere taken for water.
//! The chart thus has less land than the world, so no way on it is too long, and a way that meets
//! no uncharted coast is exactly the shortest. Any other brings more of the coast into focus.
//!
//! Sorting the cells takes time linear in the cells and the coast's vertices, once for each extent.

use std::sync::Arc;

use geo::{BoundingRect, Coord, Intersects, LineString, MapCoords, Rect};
use rayon::prelude::*;

use super::outlines::{Outlines, grown};
use crate::geodesy::{
    Gnomonic,
    buffer::{COARSE, SQUARE},
    cells::trace,
    clip::Convex,
    norm,
};

/// The cells along the longer side of an extent, and their least size in metres.
const CELLS: f64 = 900.0;
const LEAST_CELL: f64 = 1500.0;
/// Metres by which the rings round land are wider than the land itself, at the least.
const MARGIN: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Cell {
    Water,
    Land,
    /// It has coast in it, or the clearance round some.
    Coast,
}

/// The part of the coast that is to be charted, in the plane.
#[derive(Debug, Clone, Default)]
pub(crate) struct Focus {
    /// Charted in one piece, since a seam would add corners to the strata, and so move a seed's
    /// stations.
    pub whole: Option<Rect>,
    /// Each with the metres round it.
    pub places: Vec<(Coord, f64)>,
}

/// The land of one extent, by cells.
pub(crate) struct CoastCells {
    origin: Coord,
    /// Metres.
    pub size: f64,
    columns: usize,
    cells: Vec<Cell>,
    land: Vec<LineString>,
    grown_land: Vec<LineString>,
    /// Round the cells that are wholly land.
    inland: Vec<LineString>,
}

/// Some columns and rows, with the ends left out.
#[derive(Clone, Copy)]
struct Block {
    low: [usize; 2],
    high: [usize; 2],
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
        let reach = |point| 1.15 * clearance * Gnomonic::stretch(point) + 4.0 * MARGIN;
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
            land: land.clone(),
            grown_land: if *clearance > 0.0 {
                grown(land, *clearance, COARSE)
            } else {
                Vec::new()
            },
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
        for edge in self.land.iter().flat_map(LineString::lines) {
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
        let around = Coord {
            x: self.size,
            y: self.size,
        };
        let is_missed = |&cell: &usize| {
            let centre = self.centre(cell);
            let mut near = self.indices(self.block(Rect::new(centre - around, centre + around)));
            self.cells[cell] == Cell::Water
                && near.any(|other| self.cells[other] == Cell::Land)
                && !extent.contains(centre)
        };
        let missed: Vec<_> = (0..self.cells.len())
            .into_par_iter()
            .filter(is_missed)
            .collect();
        missed
            .into_iter()
            .for_each(|cell| self.cells[cell] = Cell::Land);
    }

    fn centre(&self, cell: usize) -> Coord {
        let (x, y) = (
            (cell % self.columns) as f64 + 0.5,
            (cell / self.columns) as f64 + 0.5,
        );
        self.origin + Coord { x, y } * self.size
    }

    /// The cells that a box meets.
    fn block(&self, bounds: Rect) -> Block {
        let (columns, rows) = (self.columns, self.cells.len() / self.columns);
        let [low, high] =
            [bounds.min(), bounds.max()].map(|corner| (corner - self.origin) / self.size);
        let within = |x: f64, y: f64| [(x as usize).min(columns), (y as usize).min(rows)];
        Block {
            low: within(low.x, low.y),
            high: within(high.x + 1.0, high.y + 1.0),
        }
    }

    fn bounds(&self, block: Block) -> Rect {
        let [low, high] = [block.low, block.high].map(|[x, y]| {
            self.origin
                + Coord {
                    x: x as f64,
                    y: y as f64,
                } * self.size
        });
        Rect::new(low, high)
    }

    fn indices(&self, Block { low, high }: Block) -> impl Iterator<Item = usize> + use<> {
        let columns = self.columns;
        (low[1]..high[1])
            .flat_map(move |row| (low[0]..high[0]).map(move |column| row * columns + column))
    }
}

/// The coast of one chart.
pub(crate) struct Detail {
    coast: Arc<CoastCells>,
    /// For each cell, whether it has coast that is left out.
    is_uncharted: Vec<bool>,
    pieces: Pieces,
}

/// Boxes of the coast to chart, in a tree so that each ring is cut only a few times.
enum Pieces {
    None,
    One(Rect),
    Within(Rect, Vec<Pieces>),
}

impl Detail {
    pub fn new(coast: Arc<CoastCells>, focus: &Focus) -> Self {
        let mut is_uncharted: Vec<_> = coast
            .cells
            .iter()
            .map(|&cell| cell == Cell::Coast)
            .collect();
        let mut is_wanted = vec![false; is_uncharted.len()];
        let whole = focus.whole.map(|bounds| coast.block(bounds));
        for &(place, metres) in &focus.places {
            let reach = Coord {
                x: metres,
                y: metres,
            };
            for cell in coast.indices(coast.block(Rect::new(place - reach, place + reach))) {
                is_wanted[cell] |= std::mem::take(&mut is_uncharted[cell]);
            }
        }
        let mut is_shut = is_uncharted.clone();
        for cell in whole.into_iter().flat_map(|block| coast.indices(block)) {
            (is_uncharted[cell], is_wanted[cell], is_shut[cell]) = (false, false, true);
        }
        let all = Block {
            low: [0, 0],
            high: [coast.columns, coast.cells.len() / coast.columns],
        };
        let mut pieces = vec![Pieces::cover(&coast, all, &is_wanted, &is_shut)];
        pieces.extend(whole.map(|block| Pieces::One(coast.bounds(block))));
        Self {
            pieces: Pieces::Within(coast.bounds(all), pieces),
            coast,
            is_uncharted,
        }
    }

    pub(super) fn land(&self) -> Vec<LineString> {
        let mut rings = self.pieces.cut(&self.coast.land, 0.0);
        rings.extend_from_slice(&self.coast.inland);
        rings
    }

    /// Cut after it is grown, and a little wider, so that it holds all of [`Self::land`].
    pub(super) fn grown_land(&self) -> Vec<LineString> {
        let mut rings = self.pieces.cut(&self.coast.grown_land, MARGIN);
        rings.extend(grown(&self.coast.inland, MARGIN, SQUARE));
        rings
    }

    pub(super) fn is_uncharted(&self, point: Coord) -> bool {
        self.coast
            .indices(self.coast.block(Rect::new(point, point)))
            .any(|cell| self.is_uncharted[cell])
    }

    /// The middles of the cells with uncharted coast that a line meets.
    pub(super) fn uncharted_along(&self, line: &[Coord]) -> Vec<Coord> {
        let (coast, mut cells) = (&self.coast, Vec::new());
        for &[from, to] in line.array_windows() {
            let steps = (4.0 * norm(to - from) / coast.size).ceil().max(1.0);
            for step in 0..steps as usize {
                let [a, b] =
                    [step, step + 1].map(|step| from + (to - from) * (step as f64 / steps));
                cells.extend(
                    coast
                        .indices(coast.block(Rect::new(a, b)))
                        .filter(|&cell| self.is_uncharted[cell]),
                );
            }
        }
        cells.sort_unstable();
        cells.dedup();
        cells.into_iter().map(|cell| coast.centre(cell)).collect()
    }
}

impl Pieces {
    /// Few boxes that hold every cell that is wanted, and none that is shut.
    fn cover(coast: &CoastCells, block: Block, is_wanted: &[bool], is_shut: &[bool]) -> Self {
        if !coast.indices(block).any(|cell| is_wanted[cell]) {
            return Self::None;
        } else if !coast.indices(block).any(|cell| is_shut[cell]) {
            return Self::One(coast.bounds(block));
        }
        let axis = usize::from(block.high[1] - block.low[1] > block.high[0] - block.low[0]);
        let (mut first, mut second) = (block, block);
        first.high[axis] = block.low[axis].midpoint(block.high[axis]);
        second.low[axis] = first.high[axis];
        let halves = [first, second].map(|half| Self::cover(coast, half, is_wanted, is_shut));
        Self::Within(coast.bounds(block), halves.into())
    }

    /// Rings that wind as the given ones do within the boxes, each widened by `margin`.
    fn cut(&self, rings: &[LineString], margin: f64) -> Vec<LineString> {
        let (Self::One(bounds) | Self::Within(bounds, _)) = self else {
            return Vec::new();
        };
        let margins = Coord {
            x: margin,
            y: margin,
        };
        let bounds = Rect::new(bounds.min() - margins, bounds.max() + margins);
        let window = Convex::rect(bounds);
        let near = rings.iter().filter(|ring| {
            ring.bounding_rect()
                .is_some_and(|own| own.intersects(&bounds))
        });
        let inside: Vec<_> = near.filter_map(|ring| window.clip(ring)).collect();
        match self {
            Self::Within(_, parts) => parts
                .iter()
                .flat_map(|part| part.cut(&inside, margin))
                .collect(),
            _ => inside,
        }
    }
}
