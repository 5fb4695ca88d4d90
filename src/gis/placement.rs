//! Where the cells of a raster lie in its CRS.

use gdal::{GeoTransform, GeoTransformEx};
use geo::Coord;

pub(crate) enum Placement {
    /// From columns and rows to the CRS, and back.
    Even([GeoTransform; 2]),
    /// Columns and rows of any widths.
    Listed {
        /// The edges along x and along y, which either rise or fall.
        edges: [Vec<f64>; 2],
        /// Whether a row runs along y.
        is_transposed: bool,
    },
}

impl Placement {
    pub fn even(forward: GeoTransform) -> gdal::errors::Result<Self> {
        Ok(Self::Even([forward, forward.invert()?]))
    }

    /// From the middles of the cells along x and along y. There is none unless those rise or fall.
    pub fn listed(middles: [&[f64]; 2], is_transposed: bool) -> Option<Self> {
        let [x, y] = middles.map(|middles| {
            let is_sorted =
                middles.is_sorted_by(|a, b| a < b) || middles.is_sorted_by(|a, b| a > b);
            let (&[first, second], &[before, last]) =
                (middles.first_chunk()?, middles.last_chunk()?);
            let inner = middles.array_windows().map(|[a, b]| a.midpoint(*b));
            let edges = [first - (second - first) / 2.0]
                .into_iter()
                .chain(inner)
                .chain([last + (last - before) / 2.0]);
            is_sorted.then(|| edges.collect())
        });
        Some(Self::Listed {
            edges: [x?, y?],
            is_transposed,
        })
    }

    /// Makes a raster in degrees that nearly goes round the globe do so exactly. Its longitudes may
    /// have been rounded, which would leave a crack.
    pub fn close_seam(&mut self, columns: usize) {
        let falls_short =
            |span: f64, cells: usize| (span.abs() - 360.0).abs() < 0.25 * span.abs() / cells as f64;
        match self {
            Self::Even([forward, _]) if falls_short(forward[1] * columns as f64, columns) => {
                let mut closed = *forward;
                closed[1] = (360.0 / columns as f64).copysign(closed[1]);
                if let Ok(closed) = Self::even(closed) {
                    *self = closed;
                }
            }
            Self::Listed { edges: [x, _], .. } => {
                let cells = x.len() - 1;
                if falls_short(x[cells] - x[0], cells) {
                    x[cells] = x[0] + 360f64.copysign(x[cells] - x[0]);
                }
            }
            Self::Even(_) => {}
        }
    }

    /// The column and the row, with their fractions.
    pub fn cell_at(&self, point: Coord) -> Coord {
        match self {
            Self::Even([_, back]) => back.apply(point.x, point.y).into(),
            Self::Listed {
                edges: [x, y],
                is_transposed,
            } => {
                let (along_x, along_y) = (place_among(x, point.x), place_among(y, point.y));
                if *is_transposed {
                    (along_y, along_x)
                } else {
                    (along_x, along_y)
                }
                .into()
            }
        }
    }

    pub fn point_at(&self, cell: Coord) -> Coord {
        match self {
            Self::Even([forward, _]) => forward.apply(cell.x, cell.y).into(),
            Self::Listed {
                edges: [x, y],
                is_transposed,
            } => {
                let (along_x, along_y) = if *is_transposed {
                    (cell.y, cell.x)
                } else {
                    cell.x_y()
                };
                (value_at(x, along_x), value_at(y, along_y)).into()
            }
        }
    }
}

/// Past either end, cells are taken to go on as wide as the last.
fn place_among(edges: &[f64], value: f64) -> f64 {
    let is_rising = edges[0] < edges[1];
    let passed = edges.partition_point(|&edge| (edge <= value) == is_rising);
    let cell = passed.clamp(1, edges.len() - 1) - 1;
    cell as f64 + (value - edges[cell]) / (edges[cell + 1] - edges[cell])
}

fn value_at(edges: &[f64], place: f64) -> f64 {
    let cell = (place as usize).min(edges.len() - 2);
    edges[cell] + (place - cell as f64) * (edges[cell + 1] - edges[cell])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uneven_cells_hold_their_middles() {
        let (x, y) = ([0.0, 1.0, 3.0, 7.0], [60.0, 59.9, 59.0]);
        for is_transposed in [false, true] {
            let placement = Placement::listed([&x, &y], is_transposed).unwrap();
            for (column, row) in (0..4).flat_map(|column| (0..3).map(move |row| (column, row))) {
                let point = Coord {
                    x: x[column],
                    y: y[row],
                };
                let cell = placement.cell_at(point);
                let expected = if is_transposed {
                    [row, column]
                } else {
                    [column, row]
                };
                assert_eq!([cell.x as usize, cell.y as usize], expected);
                assert!(crate::geodesy::norm(placement.point_at(cell) - point) < 1e-12);
            }
        }
        assert!(Placement::listed([&[0.0, 2.0, 1.0], &y], false).is_none());
    }
}
