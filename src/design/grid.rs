//! Square grids: their nodes, or one uniform point in each cell.

use geo::{BoundingRect, Coord, LineString};

use super::{
    SamplingArea, Site,
    frame::{Triangle, holds, sides},
    separation::Separation,
};
use crate::{
    base::{error::Result, random::Seed},
    geodesy::dot,
};

/// Random starts to try before giving up on an exact count.
const STARTS: u64 = 6;
/// Draws within a cell for a point that keeps `--min-distance`.
const REDRAWS: u64 = 30;

#[derive(Clone)]
pub(super) struct Grid<'a> {
    pub area: SamplingArea<'a>,
    pub strata: Vec<usize>,
    /// Degrees clockwise.
    pub angle: f64,
    /// A node. Without one, the grid starts at random.
    pub origin: Option<Coord>,
    pub jittered: bool,
    pub seed: Seed,
}

pub(super) struct Fitted {
    pub sites: Vec<Site>,
    pub spacing: f64,
    /// Whether surplus nodes had to be dropped.
    pub thinned: bool,
}

impl Grid<'_> {
    /// The stations at a spacing, and how many more were too near another station.
    ///
    /// A cell on the border gets a station only if its point falls inside, so all water has the
    /// same chance.
    pub fn lay(&self, spacing: f64, separation: &mut Separation) -> (Vec<Site>, usize) {
        let frames = self.area.frames;
        let mut stream = self.seed.stream();
        let (sin, cos) = self.angle.to_radians().sin_cos();
        let (east, north) = (Coord { x: cos, y: -sin }, Coord { x: sin, y: cos });
        let origin = self.origin.unwrap_or_else(|| {
            let corners: LineString = self
                .strata
                .iter()
                .filter_map(|&stratum| frames[stratum].outline.bounding_rect())
                .flat_map(|bounds| [bounds.min(), bounds.max()])
                .collect();
            corners
                .bounding_rect()
                .map_or(Coord::zero(), |bounds| bounds.center())
                + (east * stream.unit() + north * stream.unit()) * spacing
        });
        let to_cells = |point: Coord| {
            Coord {
                x: dot(point - origin, east),
                y: dot(point - origin, north),
            } / spacing
        };
        let to_plane = |cells: Coord| origin + (east * cells.x + north * cells.y) * spacing;
        let point_of = |(row, column): (i64, i64), draw: u64| {
            let node = Coord {
                x: column as f64,
                y: row as f64,
            };
            let jitter = self.jittered.then(|| {
                self.seed
                    .nth(row as u64)
                    .nth(column as u64)
                    .nth(draw)
                    .stream()
            });
            jitter.map_or(node, |mut stream| {
                node + Coord {
                    x: stream.unit(),
                    y: stream.unit(),
                }
            })
        };

        let mut inside = Vec::new();
        for &stratum in &self.strata {
            for triangle in frames[stratum]
                .triangles
                .iter()
                .map(|triangle| triangle.map(to_cells))
            {
                let cells = cells_under(triangle, f64::from(u8::from(self.jittered)));
                inside.extend(
                    cells
                        .filter(|&cell| holds(&triangle, point_of(cell, 0)))
                        .map(|cell| (cell, stratum)),
                );
            }
        }
        inside.sort_unstable();
        inside.dedup_by_key(|&mut (cell, _)| cell);

        let place = |&(cell, stratum): &((i64, i64), usize)| {
            let draws = (0..if self.jittered { REDRAWS } else { 1 })
                .map(|draw| (draw, to_plane(point_of(cell, draw))));
            let within =
                draws.filter(|&(draw, point)| draw == 0 || frames[stratum].contains(point, 0.0));
            within
                .map(|(_, point)| Site {
                    at: self.area.plane.inverse(point),
                    stratum,
                })
                .find(|site| separation.admit(site.at))
        };
        let sites: Vec<_> = inside.iter().filter_map(place).collect();
        let crowded = inside.len() - sites.len();
        (sites, crowded)
    }

    /// The grid with exactly `count` stations.
    ///
    /// Along a straight border a whole row enters at once, and no spacing may give the count.
    /// The least surplus is then dropped at random.
    ///
    /// The spacing depends on the start, so ground much narrower than it does not get quite its
    /// due chance of a node. [`Self::lay`] at a given spacing does.
    pub fn fit(&self, count: usize, name: &str, separation: &mut Separation) -> Result<Fitted> {
        let even = (self
            .strata
            .iter()
            .map(|&stratum| self.area.frames[stratum].area())
            .sum::<f64>()
            / count as f64)
            .sqrt();
        let (mut best, mut most): (Option<(f64, Vec<Site>)>, _) = (None, 0);
        'search: for start in 0..if self.origin.is_some() && !self.jittered {
            1
        } else {
            STARTS
        } {
            let grid = Self {
                seed: self.seed.nth(start),
                ..self.clone()
            };
            let (mut spacing, mut too_fine, mut too_coarse) = (even, None, None);
            for _ in 0..60 {
                let (sites, crowded) = grid.lay(spacing, &mut separation.clone());
                let found = sites.len();
                most = most.max(found);
                if found >= count && best.as_ref().is_none_or(|(_, best)| found < best.len()) {
                    best = Some((spacing, sites));
                }
                if found == count {
                    break 'search;
                }
                *(if found > count {
                    &mut too_fine
                } else {
                    &mut too_coarse
                }) = Some(spacing);
                spacing = match (too_fine, too_coarse) {
                    (Some(fine), Some(coarse)) if coarse - fine > 1e-9 * even => {
                        f64::midpoint(fine, coarse)
                    }
                    (Some(_), None) => spacing * 1.05,
                    (None, _) if crowded < 2 * count => spacing / 1.05,
                    _ => break,
                };
            }
        }
        let (spacing, mut sites) =
            best.ok_or_else(|| separation.too_crowded(&[(name.to_owned(), most, count)]))?;
        let thinned = sites.len() > count;
        self.seed.named("thinning").stream().shuffle(&mut sites);
        sites.truncate(count);
        sites.retain(|site| separation.admit(site.at));
        Ok(Fitted {
            sites,
            spacing,
            thinned,
        })
    }
}

/// The rows and columns of the squares of this size, one at each node, that may meet a triangle.
fn cells_under(triangle: Triangle, size: f64) -> impl Iterator<Item = (i64, i64)> {
    /// Wider than rounding, so that a node on an edge is not missed.
    const SLACK: f64 = 1e-6;
    let span = move |(low, high): (f64, f64)| {
        (low - size - SLACK).ceil() as i64..=(high + SLACK).floor() as i64
    };
    let extremes = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    const NOTHING: (f64, f64) = (f64::INFINITY, f64::NEG_INFINITY);
    span(
        triangle
            .iter()
            .map(|corner| corner.y)
            .fold(NOTHING, extremes),
    )
    .flat_map(move |row| {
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
        span(ends.fold(NOTHING, extremes)).map(move |column| (row, column))
    })
}
