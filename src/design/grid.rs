//! Square grids: their nodes, or one uniform point in each cell.
//!
//! Each triangle of the water is scanned row by row, so n nodes over t triangles take
//! O(t + n log n).

use geo::{BoundingRect, Coord, LineString};

use super::{
    SamplingArea,
    frame::{Triangle, holds, sides},
    separation::Separation,
};
use crate::{base::random::Seed, geodesy::dot};

/// Draws within a cell for a point that keeps `--min-distance`.
const REDRAWS: u64 = 30;

/// A grid's shape, and the strata that it covers.
pub(super) struct Grid<'a> {
    pub area: SamplingArea<'a>,
    pub strata: Vec<usize>,
    /// Degrees clockwise.
    pub angle: f64,
    /// A node. Without one, the grid starts at random.
    pub origin: Option<Coord>,
    pub jittered: bool,
}

/// A row and a column.
type Cell = (i64, i64);

/// A station of a grid, in degrees.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub at: Coord,
    pub stratum: usize,
}

pub(super) struct Laid {
    /// Row by row.
    pub nodes: Vec<Node>,
    /// How many more were too near another station.
    pub crowded: usize,
}

/// A grid with its spacing and its start.
pub(super) struct Lattice<'a> {
    grid: &'a Grid<'a>,
    spacing: f64,
    origin: Coord,
    east: Coord,
    north: Coord,
    seed: Seed,
    /// The point of one cell, in cells, if it is given instead of drawn.
    pinned: Option<Coord>,
}

impl Grid<'_> {
    /// Square metres, in the grid's plane.
    pub fn water(&self) -> f64 {
        self.strata
            .iter()
            .map(|&stratum| self.area.frames[stratum].area())
            .sum()
    }

    pub fn start(&self, spacing: f64, seed: Seed) -> Lattice<'_> {
        let mut stream = seed.stream();
        let (sin, cos) = self.angle.to_radians().sin_cos();
        let (east, north) = (Coord { x: cos, y: -sin }, Coord { x: sin, y: cos });
        let origin = self.origin.unwrap_or_else(|| {
            self.centre() + (east * stream.unit() + north * stream.unit()) * spacing
        });
        Lattice {
            grid: self,
            spacing,
            origin,
            east,
            north,
            seed,
            pinned: None,
        }
    }

    fn centre(&self) -> Coord {
        let outlines = self
            .strata
            .iter()
            .map(|&stratum| &self.area.frames[stratum].outline);
        let corners: LineString = outlines
            .filter_map(BoundingRect::bounding_rect)
            .flat_map(|bounds| [bounds.min(), bounds.max()])
            .collect();
        corners
            .bounding_rect()
            .map_or(Coord::zero(), |bounds| bounds.center())
    }
}

impl Lattice<'_> {
    /// Makes a point of the plane one of the stations.
    pub fn through(self, point: Coord) -> Self {
        if self.grid.jittered {
            Self {
                pinned: Some(self.in_cells(point)),
                ..self
            }
        } else {
            Self {
                origin: point,
                ..self
            }
        }
    }

    /// A cell on the border gets a station only if its point falls inside, so all water has the
    /// same chance.
    pub fn lay(&self, separation: &mut Separation) -> Laid {
        let inside = self.cells_inside();
        let placed = inside
            .iter()
            .filter_map(|&(cell, stratum)| self.place(cell, stratum, separation));
        let nodes: Vec<_> = placed.collect();
        Laid {
            crowded: inside.len() - nodes.len(),
            nodes,
        }
    }

    /// The cells whose point is in the water, each with its stratum.
    pub fn cells_inside(&self) -> Vec<(Cell, usize)> {
        let reach = if self.grid.jittered { 1.0 } else { 0.0 };
        let mut inside = Vec::new();
        for &stratum in &self.grid.strata {
            for triangle in &self.grid.area.frames[stratum].triangles {
                let triangle = triangle.map(|corner| self.in_cells(corner));
                let cells = cells_under(triangle, reach)
                    .filter(|&cell| holds(&triangle, self.point_of(cell, 0)));
                inside.extend(cells.map(|cell| (cell, stratum)));
            }
        }
        inside.sort_unstable();
        inside.dedup_by_key(|&mut (cell, _)| cell);
        inside
    }

    fn place(&self, cell: Cell, stratum: usize, separation: &mut Separation) -> Option<Node> {
        let SamplingArea { frames, plane } = self.grid.area;
        for draw in 0..if self.grid.jittered { REDRAWS } else { 1 } {
            let Coord { x, y } = self.point_of(cell, draw);
            let point = self.origin + (self.east * x + self.north * y) * self.spacing;
            if draw == 0 || frames[stratum].contains(point, 0.0) {
                let at = plane.inverse(point);
                if separation.admit(at) {
                    return Some(Node { at, stratum });
                }
            }
        }
        None
    }

    fn in_cells(&self, point: Coord) -> Coord {
        let from_origin = point - self.origin;
        Coord {
            x: dot(from_origin, self.east),
            y: dot(from_origin, self.north),
        } / self.spacing
    }

    /// In cells. The same cell and draw always give the same point.
    fn point_of(&self, (row, column): Cell, draw: u64) -> Coord {
        let node = Coord {
            x: column as f64,
            y: row as f64,
        };
        match self.pinned {
            _ if !self.grid.jittered => node,
            Some(point) if draw == 0 && (point.x.floor(), point.y.floor()) == node.x_y() => point,
            _ => {
                let mut stream = self
                    .seed
                    .nth(row as u64)
                    .nth(column as u64)
                    .nth(draw)
                    .stream();
                node + Coord {
                    x: stream.unit(),
                    y: stream.unit(),
                }
            }
        }
    }
}

/// The rows and columns of the squares of this size, one at each node, that may meet a triangle.
fn cells_under(triangle: Triangle, size: f64) -> impl Iterator<Item = Cell> {
    let rows = nodes_reaching(triangle.into_iter().map(|corner| corner.y), size);
    rows.flat_map(move |row| {
        let (bottom, top) = (row as f64 - SLACK, row as f64 + size + SLACK);
        let in_band =
            sides(&triangle).filter(|(a, b)| a.y.max(b.y) >= bottom && a.y.min(b.y) <= top);
        let ends = in_band.flat_map(|(a, b)| {
            if a.y == b.y {
                [a.x, b.x]
            } else {
                [a.y, b.y].map(|y| a.x + (b.x - a.x) * (y.clamp(bottom, top) - a.y) / (b.y - a.y))
            }
        });
        nodes_reaching(ends, size).map(move |column| (row, column))
    })
}

/// Wider than rounding, so that a node on an edge is not missed.
const SLACK: f64 = 1e-6;

/// The whole numbers from which a step of `size` reaches the span of some values.
fn nodes_reaching(values: impl Iterator<Item = f64>, size: f64) -> std::ops::RangeInclusive<i64> {
    let nothing = (f64::INFINITY, f64::NEG_INFINITY);
    let (low, high) = values.fold(nothing, |(low, high), value| {
        (low.min(value), high.max(value))
    });
    (low - size - SLACK).ceil() as i64..=(high + SLACK).floor() as i64
}
