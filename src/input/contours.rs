//! Depth contours for charts, from a coarse copy of the raster.

use geo::{Coord, LineString, MultiPolygon, Rect, Simplify};

use super::bathymetry::Bathymetry;
use crate::{
    base::error::Result,
    geodesy::{lonlat, norm},
    gis::whole_contours,
    model::Contour,
};

/// Metres, as on nautical charts.
const LEVELS: [f64; 12] = [
    5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 2000.0, 3000.0, 4000.0, 5000.0,
];
/// Cells along the longer side of the copy.
const MOST_CELLS: f64 = 700.0;
/// Cells that a contour must be long, so that specks are left out.
const SHORTEST: f64 = 12.0;

/// A depth as a number that is whole at each level, and −1 on the shore.
fn level_of(depth: f64) -> f64 {
    let next = LEVELS
        .partition_point(|&level| level < depth)
        .min(LEVELS.len() - 1);
    let last = next.checked_sub(1).map_or(0.0, |last| LEVELS[last]);
    (next as f64 - (LEVELS[next] - depth) / (LEVELS[next] - last))
        .clamp(-0.99, LEVELS.len() as f64 - 0.5)
}

impl Bathymetry {
    /// Within a window in degrees.
    pub fn contours(&self, window: Rect) -> Result<Vec<Contour>> {
        let _scratch = self.scratch();
        let panes: MultiPolygon = lonlat::panes(window).map(Rect::to_polygon).collect();
        let mut contours = Vec::new();
        for block in self.blocks_under(&[panes]) {
            let step = (block.width().max(block.height()) / MOST_CELLS).max(1.0);
            let size = (
                (block.width() / step).ceil() as usize,
                (block.height() / step).ceil() as usize,
            );
            let cells = self.coarse_window(block, size)?.cells;
            let levels: Vec<_> = cells
                .iter()
                .map(|&value| level_of(f64::from(value) * self.sign))
                .collect();
            let in_raster = |cell: &Coord| {
                block.min()
                    + Coord {
                        x: cell.x * block.width() / size.0 as f64,
                        y: cell.y * block.height() / size.1 as f64,
                    }
            };
            for (level, line) in whole_contours(&levels, size.0) {
                if line.lines().map(|edge| norm(edge.delta())).sum::<f64>() > SHORTEST {
                    let line: LineString = line
                        .simplify(0.2)
                        .coords()
                        .map(|cell| self.georeference.point(self.point_at(in_raster(cell))))
                        .collect();
                    contours.extend(LEVELS.get(level).map(|&depth_m| Contour {
                        depth_m,
                        line: lonlat::split(&line),
                    }));
                }
            }
        }
        Ok(contours)
    }
}
