//! What a raster says about the way: its shoals, and the depths along a line.

use geo::{Area, Coord, Densify, Euclidean, LineString, MultiPolygon, Polygon, Rect};
use rustc_hash::FxHashMap;

use super::bathymetry::{Bathymetry, Window};
use crate::{
    base::error::Result,
    geodesy::{Position, lonlat},
};

/// Cells along the side of a block that is read at once.
const TILE: f64 = 256.0;

/// The part of a line that is in one cell, or outside the raster.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sounding {
    /// In degrees.
    pub from: Coord,
    pub to: Coord,
    pub depth: Option<f64>,
}

/// Reads depths along lines, and keeps the blocks that it has read.
pub(crate) struct Sounder<'a> {
    raster: &'a Bathymetry,
    tiles: FxHashMap<(i64, i64), Window>,
}

impl Bathymetry {
    /// Rings in degrees with the cells shallower than `metres` on their left, within a window.
    pub fn shoals(&self, window: Rect, metres: f64) -> Result<Vec<LineString>> {
        let _scratch = self.scratch();
        let panes: MultiPolygon = lonlat::panes(window).map(Rect::to_polygon).collect();
        let mut shoals = Vec::new();
        for block in self.blocks_under(&[panes]) {
            self.check_size(block)?;
            let mut is_shoal = Vec::new();
            // A strip at a time, since a cell's value takes four times the memory of its flag.
            for top in (block.min().y as usize..block.max().y as usize).step_by(TILE as usize) {
                let bottom = (top as f64 + TILE).min(block.max().y);
                let strip = self.window(Rect::new(
                    (block.min().x, top as f64),
                    (block.max().x, bottom),
                ))?;
                is_shoal.extend(
                    strip
                        .cells
                        .iter()
                        .map(|&value| f64::from(value) * self.sign < metres),
                );
            }
            let mut rings = self.rings_round(block.min(), block.width() as usize, &is_shoal);
            // Rows mostly run from north to south, which mirrors the rings.
            let area: f64 = rings
                .iter()
                .map(|ring| Polygon::new(ring.clone(), Vec::new()).signed_area())
                .sum();
            if area < 0.0 {
                rings.iter_mut().for_each(|ring| ring.0.reverse());
            }
            shoals.extend(rings);
        }
        Ok(shoals)
    }

    /// Places that are spread over the part of the raster within a window.
    pub fn probes(&self, window: Rect) -> Vec<Position> {
        const SIDE: u32 = 24;
        let _scratch = self.scratch();
        let panes: MultiPolygon = lonlat::panes(window).map(Rect::to_polygon).collect();
        let mut probes = Vec::new();
        for block in self.blocks_under(&[panes]) {
            for i in 0..SIDE * SIDE {
                let [x, y] =
                    [i % SIDE, i / SIDE].map(|step| (f64::from(step) + 0.5) / f64::from(SIDE));
                let cell = block.min()
                    + Coord {
                        x: x * block.width(),
                        y: y * block.height(),
                    };
                probes.push(Position::at(self.georeference.point(self.point_at(cell))));
            }
        }
        probes
    }

    pub fn sounder(&self) -> Sounder<'_> {
        Sounder {
            raster: self,
            tiles: FxHashMap::default(),
        }
    }
}

impl Sounder<'_> {
    /// A line in degrees that does not cross ±180°, cut at every edge of a cell.
    pub fn along(&mut self, line: &LineString) -> Result<Vec<Sounding>> {
        let _scratch = self.raster.scratch();
        let (width, height) = self.raster.raster.dataset.raster_size();
        let size = Coord {
            x: width as f64,
            y: height as f64,
        };
        let mut soundings = Vec::new();
        // Short enough to be straight in a projected raster too.
        for edge in Euclidean.densify(line, 0.02).lines() {
            let turns = self.raster.turns().iter();
            let in_cells =
                turns.map(|&turn| [edge.start, edge.end].map(|end| self.raster.cell_at(end, turn)));
            let overlaps = |a: f64, b: f64, size: f64| {
                (a + b).is_finite() && a.max(b) >= 0.0 && a.min(b) <= size
            };
            // At the seam of a global raster, an edge is in it twice.
            let in_cells: Vec<_> = in_cells
                .filter(|[a, b]| overlaps(a.x, b.x, size.x) && overlaps(a.y, b.y, size.y))
                .collect();
            let mut cuts = vec![0.0, 1.0];
            for [a, b] in &in_cells {
                cuts.extend(crossings(a.x, b.x, size.x).chain(crossings(a.y, b.y, size.y)));
            }
            cuts.sort_by(f64::total_cmp);
            cuts.dedup_by(|later, earlier| *later - *earlier < 1e-9);
            for &[from, to] in cuts.array_windows() {
                let mut cells = in_cells
                    .iter()
                    .map(|&[a, b]| a + (b - a) * from.midpoint(to));
                let cell = cells.find(|cell| {
                    (0.0..size.x).contains(&cell.x) && (0.0..size.y).contains(&cell.y)
                });
                soundings.push(Sounding {
                    from: edge.start + edge.delta() * from,
                    to: edge.start + edge.delta() * to,
                    depth: cell.map_or(Ok(None), |cell| self.depth_in(cell, size))?,
                });
            }
        }
        Ok(soundings)
    }

    fn depth_in(&mut self, cell: Coord, size: Coord) -> Result<Option<f64>> {
        let corner = Coord {
            x: (cell.x / TILE).floor(),
            y: (cell.y / TILE).floor(),
        } * TILE;
        let key = (corner.x as i64, corner.y as i64);
        if !self.tiles.contains_key(&key) {
            let far = ((corner.x + TILE).min(size.x), (corner.y + TILE).min(size.y));
            self.tiles
                .insert(key, self.raster.window(Rect::new(corner, far.into()))?);
        }
        let (tile, within) = (&self.tiles[&key], cell - corner);
        let value = tile.cells[within.y as usize * tile.width + within.x as usize];
        Ok((!value.is_nan()).then(|| f64::from(value) * self.raster.sign + 0.0))
    }
}

/// The shares of the way from `a` to `b` at which it passes a whole number from 0 to `size`.
fn crossings(a: f64, b: f64, size: f64) -> impl Iterator<Item = f64> {
    let (first, last) = (
        a.min(b).floor().max(-1.0) as i64 + 1,
        a.max(b).ceil().min(size + 1.0) as i64,
    );
    (first..last).map(move |whole| (whole as f64 - a) / (b - a))
}
