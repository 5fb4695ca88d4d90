//! The bands by which the work moves across a survey in one direction.
//!
//! A vessel finishes its work in one band before it begins in the next, and within a band the order is
//! free. Bands some two stations wide cost least (Daganzo, 1984): narrower ones make the track cross the
//! survey more often, and wider ones let it turn back.

use rstar::RTree;
use serde::{Deserialize, Serialize};

use super::item::Item;
use crate::{
    base::statistics::Distribution,
    geodesy::{Position, lonlat::wrap},
};

/// A band's width, in the spacings of its stations or lines.
const SPACINGS: f64 = 2.2;
/// With fewer, the work would hardly have a direction.
const LEAST_BANDS: usize = 5;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bands {
    /// Degrees clockwise from north.
    pub bearing: f64,
    centre: Position,
    /// In miles from the centre along the bearing, lowest first.
    borders: Vec<f64>,
}

impl Bands {
    /// For some work, which each band gets an equal part of. Beside transects, only those count.
    pub fn across<'a>(
        work: impl Iterator<Item = &'a Item> + Clone,
        bearing: f64,
        centre: Position,
    ) -> Self {
        let mut bands = Self {
            bearing,
            centre,
            borders: Vec::new(),
        };
        let widths: Vec<_> = work
            .clone()
            .filter(|item| item.is_drawn_piece())
            .map(Item::width_nm)
            .collect();
        let work = work.filter(|item| item.is_drawn_piece() || widths.is_empty());
        let points: Vec<_> = work.map(|item| bands.place(item.middle())).collect();
        let mut along: Vec<_> = points.iter().map(|[along, _]| *along).collect();
        along.sort_by(f64::total_cmp);
        let Some(length) = along
            .last()
            .map(|last| last - along[0])
            .filter(|&length| length > 0.0)
        else {
            return bands;
        };
        let spacing = Distribution::new(if widths.is_empty() {
            spacings(points)
        } else {
            widths
        })
        .mean();
        let count = ((length / (SPACINGS * spacing)).round() as usize)
            .max(LEAST_BANDS)
            .min(along.len());
        // Each border goes in the widest gap near it, so that it parts no row of a grid.
        let reach = along.len() / count / 3;
        for band in 1..count {
            let cut = band * along.len() / count;
            let gap = |cut: usize| along[cut] - along[cut - 1];
            let widest = (cut - reach..=cut + reach)
                .max_by(|&a, &b| gap(a).total_cmp(&gap(b)))
                .unwrap_or(cut);
            bands
                .borders
                .extend((gap(widest) > 0.01 * spacing).then(|| along[widest] - gap(widest) / 2.0));
        }
        bands
    }

    /// Miles along the bearing and across it. North and east are those of the graticule.
    fn place(&self, position: Position) -> [f64; 2] {
        let north = 60.0 * (position.lat - self.centre.lat);
        let east = 60.0 * wrap(position.lon - self.centre.lon) * self.centre.lat.to_radians().cos();
        let (sin, cos) = self.bearing.to_radians().sin_cos();
        [north * cos + east * sin, east * cos - north * sin]
    }

    /// How far a line leads along the bearing, or against it.
    pub fn miles_along(&self, line: &Item) -> f64 {
        (self.place(line.end())[0] - self.place(line.start())[0]).abs()
    }

    /// The band, from 0, that holds the middle of some work.
    pub fn number<'a>(&self, work: impl Iterator<Item = &'a Item>) -> usize {
        let along =
            Distribution::new(work.map(|item| self.place(item.middle())[0]).collect()).mean();
        self.borders.partition_point(|&border| border < along)
    }
}

/// From each point to its third nearest, which is about the side of the square that it has to itself.
fn spacings(points: Vec<[f64; 2]>) -> Vec<f64> {
    let index = RTree::bulk_load(points.clone());
    let to_third = |&point| {
        Some(
            index
                .nearest_neighbor_iter_with_distance_2(point)
                .take(4)
                .last()?
                .1
                .sqrt(),
        )
    };
    points.iter().filter_map(to_third).collect()
}
