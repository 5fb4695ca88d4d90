//! Coverage over many seeds, against the true area of each part of a stratum.

use geo::{Area, BooleanOps, MultiPolygon, Rect, polygon};

use super::*;
use crate::{
    design::{Quota, SamplingArea, SamplingFrame},
    geodesy::{Crs, Position, Projection, overlay::METRES},
};

/// Metres along the side of the square that holds each shape, and of a cell in it.
const SIDE: f64 = 100_000.0;
const CELL: f64 = SIDE / 8.0;

fn shapes() -> [MultiPolygon; 3] {
    let square = |low: f64, high: f64| {
        Rect::new((low * SIDE, low * SIDE), (high * SIDE, high * SIDE)).to_polygon()
    };
    [
        polygon![(x: 0.0, y: 0.3 * SIDE), (x: SIDE, y: 0.0), (x: 0.9 * SIDE, y: 0.6 * SIDE)].into(),
        square(0.0, 1.0).difference(&square(0.35, 1.1)),
        square(0.0, 1.0).difference(&square(0.3, 0.7)),
    ]
}

/// The parts of a line between whole coordinates: the middle of each, and its share of the length.
fn cut_by_grid(from: Coord, to: Coord) -> Vec<(Coord, f64)> {
    let along = to - from;
    let crossings = (0..=8)
        .map(f64::from)
        .flat_map(|edge| [(edge - from.x) / along.x, (edge - from.y) / along.y]);
    let mut cuts: Vec<_> = crossings.filter(|cut| (0.0..1.0).contains(cut)).collect();
    cuts.extend([0.0, 1.0]);
    cuts.sort_by(f64::total_cmp);
    let part = |cut: &[f64]| (from + along * cut[0].midpoint(cut[1]), cut[1] - cut[0]);
    cuts.windows(2).map(part).collect()
}

#[test]
fn all_parts_of_a_triangle_an_l_and_a_ring_are_covered_alike() {
    const SEEDS: u64 = 1000;
    let plane = Crs::equal_area(Position {
        lat: 70.0,
        lon: 179.5,
    });
    for (shape, design) in shapes()
        .iter()
        .flat_map(|shape| [(shape, Design::Parallel), (shape, Design::Zigzag)])
    {
        let frames = [SamplingFrame::new(METRES.union(&shape.0)).unwrap()];
        let quota = Quota {
            area_nm2: shape.unsigned_area() / SQUARE_MILE,
            // Wider lines leave the triangle's tip to chance: its error falls only with more seeds.
            spacing: Some(CELL / 10.0),
            ..Quota::default()
        };
        let spec = SampleSpec::plain(
            design,
            SamplingArea {
                frames: &frames,
                plane: &plane,
            },
            vec![quota],
        );
        let (transects, mut covered) = (Transects::new(&spec).unwrap(), [[0.0; 8]; 8]);
        for piece in (0..SEEDS).flat_map(|seed| transects.draw(0.0, Seed(seed)).unwrap().lines) {
            let [from, to] =
                [piece.start(), piece.end()].map(|end| plane.forward(end.coord()) / CELL);
            for (middle, share) in cut_by_grid(from, to) {
                covered[(middle.x as usize).min(7)][(middle.y as usize).min(7)] +=
                    share * piece.origin.area_nm2.unwrap() / SEEDS as f64;
            }
        }
        for (column, row) in (0..64).map(|cell| (cell / 8, cell % 8)) {
            let corner = Coord {
                x: column as f64,
                y: row as f64,
            } * CELL;
            let water = shape
                .intersection(&Rect::new(corner, corner + Coord { x: CELL, y: CELL }).to_polygon())
                .unsigned_area();
            let cover = covered[column][row] * SQUARE_MILE / water;
            assert!(
                water < 0.2 * CELL * CELL || (cover - 1.0).abs() < 0.03,
                "{design:?} covers cell {column}, {row} {cover} times"
            );
        }
    }
}

#[test]
fn no_share_is_under_its_least() {
    assert_eq!(
        share_out(100.0, &[1.0, 3.0, 6.0], &[28.0, 5.0, 5.0]),
        [28.0, 24.0, 48.0]
    );
}
