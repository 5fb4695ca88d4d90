//! Charts only the coast that matters, so that the cost follows the track and not the extent.
//!
//! The plane is cut into cells. Those that are wholly land are always charted, as one coarse shape.
//! Those with coast in them are charted near the places in *focus*, and elsewhere taken for water.
//! The chart thus has less land than the world, so no way on it is too long, and a way that meets
//! no uncharted coast is exactly the shortest. Any other brings more of the coast into focus.
//!
//! Sorting the cells takes time linear in the cells and the coast's vertices, once for each extent.

use std::{borrow::Cow, sync::Arc};

use geo::{BoundingRect, Coord, Intersects, LineString, MapCoords, Rect};
use rayon::prelude::*;
use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Rectangle},
};

use super::outlines::{Outlines, grown};
use crate::geodesy::{
    Gnomonic,
    buffer::{COARSE, SQUARE},
    cells::trace,
    clip::Convex,
    gap, norm,
};

/// The cells along the longer side of an extent, and their least size in metres.
const CELLS: f64 = 600.0;
const LEAST_CELL: f64 = 1500.0;
/// Edges in a stretch of the shore.
const STRETCH: usize = 32;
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
    land: Vec<Ring<'static>>,
    grown_land: Vec<Ring<'static>>,
    /// Short stretches of the shore, each as its ring and its first vertex.
    stretches: RTree<GeomWithData<Rectangle<Coord>, (usize, usize)>>,
    clearance: f64,
    /// Round the cells that are wholly land.
    inland: Vec<LineString>,
}

/// A ring with its bounds. Most are small islands, which are never cut and so never copied.
type Ring<'a> = (Rect, Cow<'a, LineString>);

fn bounded(ring: LineString) -> Option<Ring<'static>> {
    Some((ring.bounding_rect()?, Cow::Owned(ring)))
}

/// Some columns and rows, with the ends left out.
#[derive(Clone, Copy)]
struct Block {
    low: [usize; 2],
    high: [usize; 2],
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
    fn is_near_shore(&self, a: Coord, b: Coord) -> bool {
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
        let mut rings = Pieces::cut(&self.pieces, &self.coast.land, 0.0);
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
                let met = coast.indices(coast.block(Rect::new(a, b)));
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
