//! A map of how evenly transects cover the water, over many draws.
//!
//! Each cell gets the area that the lines through it stand for, over its own water. That is 1
//! everywhere if no part is favoured.

use geo::{Area, BoundingRect, Coord, LineString, Polygon, Rect};
use maud::{Markup, html};
use rayon::prelude::*;

use crate::{
    base::{
        error::{ErrorKind, Result},
        progress::Progress,
        random::Seed,
        statistics::Distribution,
    },
    design::{SampleSpec, Transects},
    geodesy::{SQUARE_MILE, clip::Convex, norm, overlay::rings},
    model::Item,
};

const DRAWS: usize = 1000;
/// Cells along the longer side of the map.
const CELLS: f64 = 24.0;
/// Parts of a cell's side in which a line is counted.
const STEPS: f64 = 12.0;
/// A cell with less water than this share is left out, since so few lines touch it.
const LEAST_WATER: f64 = 0.2;
/// The departure from even that gets the strongest colour.
const FULL_COLOUR: f64 = 0.25;

/// What one cell gets over all draws.
#[derive(Debug, Clone, Copy)]
struct Cover {
    mean: f64,
    standard_error: f64,
}

#[derive(Debug)]
pub(super) struct CoverageMap {
    bounds: Rect,
    /// Metres.
    side: f64,
    columns: usize,
    /// Row by row from the south.
    cells: Vec<Option<Cover>>,
    shores: Vec<LineString>,
}

impl CoverageMap {
    pub fn new(
        spec: &SampleSpec,
        transects: &Transects,
        miles: f64,
        seed: Seed,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let shores: Vec<_> = spec
            .area
            .frames
            .iter()
            .flat_map(|frame| &frame.outline)
            .flat_map(rings)
            .cloned()
            .collect();
        let points: LineString = shores.iter().flatten().copied().collect();
        let bounds = points
            .bounding_rect()
            .unwrap_or(Rect::new((0.0, 0.0), (1.0, 1.0)));
        let side = bounds.width().max(bounds.height()) / CELLS * (1.0 + 1e-9);
        let [columns, rows] =
            [bounds.width(), bounds.height()].map(|length| (length / side) as usize + 1);
        let mut map = Self {
            bounds,
            side,
            columns,
            cells: vec![None; columns * rows],
            shores,
        };
        let draws = (0..DRAWS).into_par_iter().map(|draw| {
            progress.advance("Mapping the coverage", draw as f64 / DRAWS as f64)?;
            match transects.draw(miles, seed.nth(draw as u64)) {
                // Lines that are wider apart than the strata may miss them all.
                Err(error) if error.kind() == ErrorKind::Infeasible => Ok(Vec::new()),
                sample => Ok(map.areas(&sample?.lines, spec)),
            }
        });
        let draws: Vec<_> = draws.collect::<Result<_>>()?;
        let cover = |cell: usize| {
            let (water, stands_for) = map.water(cell, spec);
            let share = |areas: &Vec<f64>| areas.get(cell).unwrap_or(&0.0) / stands_for;
            (water > LEAST_WATER * side * side).then(|| {
                let shares = Distribution::new(draws.iter().map(share).collect());
                Cover {
                    mean: shares.mean(),
                    standard_error: shares.sd() / (DRAWS as f64).sqrt(),
                }
            })
        };
        map.cells = (0..map.cells.len()).into_par_iter().map(cover).collect();
        Ok(map)
    }

    /// The square miles that some lines stand for in each cell.
    fn areas(&self, pieces: &[Item], spec: &SampleSpec) -> Vec<f64> {
        let mut areas = vec![0.0; self.cells.len()];
        for piece in pieces {
            let [from, to] = [piece.start(), piece.end()]
                .map(|end| (spec.area.plane.forward(end.coord()) - self.bounds.min()) / self.side);
            let steps = (STEPS * norm(to - from)).ceil().max(1.0);
            for step in 0..steps as usize {
                let Coord { x, y } = from + (to - from) * ((step as f64 + 0.5) / steps);
                let cell = (y as usize * self.columns + (x as usize).min(self.columns - 1))
                    .min(self.cells.len() - 1);
                areas[cell] += piece.origin.area_nm2.unwrap_or(0.0) / steps;
            }
        }
        areas
    }

    fn square(&self, cell: usize) -> Rect {
        let corner = self.bounds.min()
            + Coord {
                x: (cell % self.columns) as f64,
                y: (cell / self.columns) as f64,
            } * self.side;
        Rect::new(
            corner,
            corner
                + Coord {
                    x: self.side,
                    y: self.side,
                },
        )
    }

    /// A cell's square metres of water, and the square miles that they count as.
    fn water(&self, cell: usize, spec: &SampleSpec) -> (f64, f64) {
        let (square, mut water, mut stands_for) = (Convex::rect(self.square(cell)), 0.0, 0.0);
        let inside = |ring: &LineString| {
            square
                .clip(ring)
                .map_or(0.0, |ring| Polygon::new(ring, Vec::new()).unsigned_area())
        };
        for (frame, quota) in spec
            .area
            .frames
            .iter()
            .zip(&spec.quotas)
            .filter(|(frame, _)| !frame.is_empty())
        {
            let own: f64 = frame
                .outline
                .iter()
                .map(|part| {
                    inside(part.exterior()) - part.interiors().iter().map(inside).sum::<f64>()
                })
                .sum();
            water += own;
            stands_for += own / frame.area() * quota.area_nm2;
        }
        (water, stands_for.max(1.0 / SQUARE_MILE))
    }

    /// The least and the most that a cell gets.
    pub fn range(&self) -> [f64; 2] {
        let cells = || self.cells.iter().flatten().map(|cover| cover.mean);
        [cells().reduce(f64::min), cells().reduce(f64::max)].map(|end| end.unwrap_or(f64::NAN))
    }

    /// The median standard error, by which a reader tells chance from unevenness.
    fn noise(&self) -> f64 {
        let cells = self.cells.iter().flatten();
        Distribution::new(cells.map(|cover| cover.standard_error).collect()).quantile(0.5)
    }

    pub fn draw(&self, title: &str) -> Markup {
        const PIXELS: f64 = 20.0;
        let rows = self.cells.len() / self.columns;
        let pixel = |point: Coord| {
            let Coord { x, y } = (point - self.bounds.min()) / self.side;
            (x * PIXELS, (rows as f64 - y) * PIXELS)
        };
        let mut shores = String::new();
        for ring in &self.shores {
            let mut points: Vec<_> = ring
                .coords()
                .map(|&point| pixel(point))
                .map(|(x, y)| format!("{x:.0} {y:.0}"))
                .collect();
            points.dedup();
            shores.extend((points.len() > 3).then(|| format!("M{}", points.join(" "))));
        }
        let ([least, most], noise) = (self.range(), self.noise());
        let caption = format!(
            "{title}: from {least:.2} to {most:.2} over {DRAWS} draws. Chance gives a cell a \
             standard error of about {noise:.3}, and a few of so many cells three times that. \
             Grey is even, and full blue or red is a quarter under or over."
        );
        html! {
            figure {
                svg viewBox=(format!("-1 -1 {} {}", self.columns as f64 * PIXELS + 2.0, rows as f64 * PIXELS + 2.0)) role="img" {
                    @for (cell, cover) in self.cells.iter().enumerate().filter_map(|(cell, cover)| Some((cell, (*cover)?.mean))) {
                        @let (x, y) = pixel(self.square(cell).min());
                        rect x=(format!("{x:.0}")) y=(format!("{:.0}", y - PIXELS)) width=(PIXELS) height=(PIXELS) fill=(colour(cover)) stroke="#fff" stroke-width=".5" {
                            title { (format!("{cover:.3}")) }
                        }
                    }
                    path d=(shores) fill="none" stroke="#1d2a33" stroke-width=".7" {}
                }
                figcaption { (caption) }
            }
        }
    }
}

fn colour(cover: f64) -> String {
    let strength = ((cover - 1.0).abs() / FULL_COLOUR).min(1.0);
    let full = if cover < 1.0 {
        [33.0, 102.0, 172.0]
    } else {
        [178.0, 24.0, 43.0]
    };
    let [red, green, blue] = full.map(|part: f64| (225.0 + strength * (part - 225.0)) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
