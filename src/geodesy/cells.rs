//! The outlines of the chosen cells of a raster.
//!
//! Each ring is followed once along the cracks between cells, so the time is linear in the cells.

use geo::LineString;

/// Rings along cell edges, in columns and rows, that wind once round every chosen cell.
pub(crate) fn trace(width: usize, chosen: &[bool]) -> Vec<LineString> {
    let (columns, rows) = (width as isize, (chosen.len() / width) as isize);
    let inside = |x: isize, y: isize| {
        (0..columns).contains(&x) && (0..rows).contains(&y) && chosen[(y * columns + x) as usize]
    };
    let mut top_traced = vec![false; chosen.len()];
    let mut rings = Vec::new();
    for cell in
        (0..chosen.len()).filter(|&cell| chosen[cell] && (cell < width || !chosen[cell - width]))
    {
        if top_traced[cell] {
            continue;
        }
        let start = (((cell % width) as isize, (cell / width) as isize), (1, 0));
        let ((mut x, mut y), (mut dx, mut dy)) = start;
        let mut ring = Vec::new();
        // Rows count downward, and the chosen cells are kept on the right.
        while ring.is_empty() || ((x, y), (dx, dy)) != start {
            if dx == 1 {
                top_traced[(y * columns + x) as usize] = true;
            }
            (x, y) = (x + dx, y + dy);
            let ahead = |side: isize| {
                inside(
                    (2 * x + dx - side * dy - 1) / 2,
                    (2 * y + dy + side * dx - 1) / 2,
                )
            };
            let turn = if !ahead(1) {
                1
            } else if ahead(-1) {
                -1
            } else {
                continue;
            };
            (dx, dy) = (-turn * dy, turn * dx);
            ring.push((x as f64, y as f64));
        }
        ring.push(ring[0]);
        rings.push(ring.into());
    }
    rings
}

#[cfg(test)]
mod tests {
    use geo::{Area, Contains, Point};

    use super::*;
    use crate::{base::random::Seed, geodesy::overlay::METRES};

    #[test]
    fn rings_hold_the_chosen_cells_and_no_others() {
        let mut stream = Seed(8).stream();
        for _ in 0..30 {
            let chosen: Vec<_> = (0..63).map(|_| stream.unit() < 0.55).collect();
            let area = METRES.non_zero(&trace(9, &chosen));
            assert_eq!(
                area.unsigned_area(),
                chosen.iter().filter(|&&cell| cell).count() as f64
            );
            assert!((0..63).all(|i| {
                area.contains(&Point::new((i % 9) as f64 + 0.5, (i / 9) as f64 + 0.5)) == chosen[i]
            }));
        }
    }
}
