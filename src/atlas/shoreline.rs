//! The world's shoreline (GSHHG, full resolution), decoded only where it is needed.

use std::io::Read;

use flate2::read::ZlibDecoder;
use geo::{BoundingRect, Coord, Intersects, LineString, Polygon, Rect};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::geodesy::Position;

static LAND: &[u8] = include_bytes!("../../data/shoreline.bin");
static LAKES: &[u8] = include_bytes!("../../data/lakes.bin");
const UNITS_PER_DEGREE: f64 = 10_000.0;
/// The landmass number of a block that holds whole small islands.
const ISLANDS: i32 = 0;

/// A group of islands, or a stretch of the shore of one large landmass.
struct Block {
    landmass: i32,
    bounds: Rect,
    start: Coord,
    payload: &'static [u8],
}

/// The land that reaches into `pane`, as counter-clockwise rings.
///
/// Outside the pane a large landmass is only sketched, so the result must be clipped.
pub(crate) fn land(pane: Rect) -> Vec<Polygon> {
    polygons(rings(LAND, pane, decode))
}

/// The same with fewer vertices. The rings may cross.
pub(crate) fn thinned_land(pane: Rect, thinning: &Thinning) -> Vec<Polygon> {
    let thinned = |block: &Block| {
        let mut rings = decode(block);
        rings.iter_mut().for_each(|ring| thinning.thin(ring));
        rings.retain(|ring| block.landmass != ISLANDS || ring.len() > 2);
        rings
    };
    polygons(rings(LAND, pane, thinned))
}

fn polygons(rings: Vec<LineString>) -> Vec<Polygon> {
    rings
        .into_iter()
        .map(|ring| Polygon::new(ring, Vec::new()))
        .collect()
}

/// Which vertices a small-scale chart keeps.
pub(crate) struct Thinning {
    /// Degrees between those that are kept.
    step: f64,
    /// The cells in which all are.
    in_full: FxHashSet<[i32; 2]>,
}

impl Thinning {
    /// All vertices are kept within a few miles of the `places`.
    pub fn new(step: f64, places: impl Iterator<Item = Position>) -> Self {
        let mut in_full = FxHashSet::default();
        for [x, y] in places.map(|place| Self::cell(place.coord())) {
            in_full.extend((0..9).map(|i| [x + i % 3 - 1, y + i / 3 - 1]));
        }
        Self { step, in_full }
    }

    fn cell(lonlat: Coord) -> [i32; 2] {
        [
            (lonlat.x * 4.0).floor() as i32,
            (lonlat.y * 12.0).floor() as i32,
        ]
    }

    fn thin(&self, vertices: &mut Vec<Coord>) {
        vertices.dedup_by(|vertex, kept| {
            let is_corner = vertex.x.abs() == 180.0 || kept.x.abs() == 180.0;
            (vertex.x - kept.x).abs().max((vertex.y - kept.y).abs()) < self.step
                && !is_corner
                && !self.in_full.contains(&Self::cell(*vertex))
                && !self.in_full.contains(&Self::cell(*kept))
        });
        vertices.shrink_to_fit();
    }
}

/// Rings that wind round the lakes in `pane`, and the other way round their islands. They must be
/// clipped too.
pub(crate) fn lakes(pane: Rect) -> Vec<LineString> {
    let mut rings = rings(LAKES, pane, decode);
    rings.iter_mut().for_each(LineString::close);
    rings
}

fn rings(
    data: &'static [u8],
    pane: Rect,
    decode: impl Fn(&Block) -> Vec<Vec<Coord>> + Sync,
) -> Vec<LineString> {
    let blocks = index(data);
    let groups: Vec<_> = blocks
        .chunk_by(|a, b| a.landmass == b.landmass && a.landmass != ISLANDS)
        .collect();
    let rings = groups.par_iter().flat_map_iter(|group| match group {
        [block] if block.landmass == ISLANDS && block.bounds.intersects(&pane) => decode(block),
        [block] if block.landmass == ISLANDS => Vec::new(),
        stretches => {
            // A chord stays within its stretch's box, so it winds round the pane as the stretch
            // does.
            let shore = |block: &Block| {
                if block.bounds.intersects(&pane) {
                    decode(block).concat()
                } else {
                    vec![block.start]
                }
            };
            vec![stretches.iter().flat_map(shore).collect()]
        }
    });
    let near = |ring: &LineString| {
        ring.bounding_rect()
            .is_some_and(|bounds| bounds.intersects(&pane))
    };
    rings.map(LineString).filter(near).collect()
}

fn degrees(x: i32, y: i32) -> Coord {
    Coord {
        x: f64::from(x),
        y: f64::from(y),
    } / UNITS_PER_DEGREE
}

fn index(data: &'static [u8]) -> Vec<Block> {
    let (words, _) = data.as_chunks::<4>();
    let count = i32::from_le_bytes(words[0]) as usize;
    let mut payloads = &data[4 + 32 * count..];
    let block = |entry: &[[u8; 4]; 8]| {
        let [landmass, west, south, east, north, x, y, length] = entry.map(i32::from_le_bytes);
        let payload;
        (payload, payloads) = payloads.split_at(length as usize);
        Block {
            landmass,
            bounds: Rect::new(degrees(west, south), degrees(east, north)),
            start: degrees(x, y),
            payload,
        }
    };
    words[1..=8 * count]
        .as_chunks::<8>()
        .0
        .iter()
        .map(block)
        .collect()
}

fn decode(block: &Block) -> Vec<Vec<Coord>> {
    let mut bytes = Vec::new();
    ZlibDecoder::new(block.payload)
        .read_to_end(&mut bytes)
        .expect("a test decodes every built-in block");
    let mut numbers = bytes.split_inclusive(|byte| byte & 128 == 0).map(|digits| {
        digits
            .iter()
            .rev()
            .fold(0, |number, digit| number << 7 | i32::from(digit & 127))
    });
    let (mut x, mut y) = (0, 0);
    let mut rings = Vec::new();
    while let Some(length) = numbers.next() {
        let mut step = || {
            numbers
                .next()
                .map_or(0, |zigzag| (zigzag >> 1) ^ -(zigzag & 1))
        };
        let vertex = |_| {
            (x, y) = (x + step(), y + step());
            degrees(x, y)
        };
        rings.push((0..length).map(vertex).collect());
    }
    rings
}

#[cfg(test)]
mod tests {
    use geo::{Contains, Point};

    use super::*;

    #[test]
    fn every_block_decodes_within_its_bounds() {
        let vertices: usize = [LAND, LAKES]
            .into_par_iter()
            .flat_map(index)
            .map(|block| {
                decode(&block)
                    .iter()
                    .flatten()
                    .inspect(|&c| assert!(block.bounds.intersects(c)))
                    .count()
            })
            .sum();
        assert!((10_000_000..11_000_000).contains(&vertices), "{vertices}");
    }

    #[test]
    fn tells_land_from_sea() {
        let places = [
            (74.45, 19.0, true),
            (74.0, 19.0, false),
            (50.0, 90.0, true),
            (-85.0, 10.0, true),
            (71.2, -179.5, true),
            (89.0, 0.0, false),
        ];
        for (lat, lon, ashore) in places {
            let found = land(Rect::new((lon - 0.1, lat - 0.1), (lon + 0.1, lat + 0.1)));
            assert_eq!(
                found
                    .iter()
                    .any(|polygon| polygon.contains(&Point::new(lon, lat))),
                ashore,
                "{lat},{lon}"
            );
        }
    }
}
