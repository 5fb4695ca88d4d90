//! Made-up strata and stocks, whose true totals are known.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use surveytrack::{
    Feature, Position, Stratum,
    geo::{BoundingRect, Contains, Coord, LineString, Polygon},
};

/// Each as a field of the hauls. The last two scatter round the first two, with a CV of 53 %.
pub const STOCKS: [&str; 4] = ["smooth", "patchy", "smooth_noisy", "patchy_noisy"];
const NOISE: f64 = 0.5;

/// Miles east and north of 0°, 0°.
fn miles(position: Position) -> Coord {
    Coord {
        x: position.lon,
        y: position.lat,
    } * 60.0
}

/// A square, whose sides a grid can line up with, and a wedge beside it.
pub fn strata() -> Vec<Feature> {
    let stratum = |name, corners: &[(f64, f64)]| {
        let ring: LineString = corners.iter().map(|&(x, y)| (x / 60.0, y / 60.0)).collect();
        Feature::new(name, Polygon::new(ring, Vec::new()))
    };
    vec![
        stratum(
            "square",
            &[(0.0, 0.0), (60.0, 0.0), (60.0, 60.0), (0.0, 60.0)],
        ),
        stratum(
            "wedge",
            &[(60.0, 0.0), (130.0, 15.0), (120.0, 40.0), (60.0, 60.0)],
        ),
    ]
}

pub struct Stocks {
    /// The centre, the width in miles and the peak of each patch.
    patches: Vec<(Coord, f64, f64)>,
}

impl Stocks {
    pub fn new() -> Self {
        let mut random = Pcg64::seed_from_u64(2004);
        let mut patch = |_| {
            let centre = Coord {
                x: random.random_range(0.0..130.0),
                y: random.random_range(0.0..60.0),
            };
            (
                centre,
                random.random_range(1.5..4.0),
                random.random_range(10.0..80.0),
            )
        };
        Self {
            patches: (0..40).map(&mut patch).collect(),
        }
    }

    /// The smooth and the patchy density at a place.
    fn at(&self, at: Coord) -> [f64; 2] {
        let bell = |centre: Coord, width: f64| {
            (-((at.x - centre.x).powi(2) + (at.y - centre.y).powi(2)) / (2.0 * width * width)).exp()
        };
        let smooth =
            4.0 + 0.08 * at.x + 0.05 * at.y + 20.0 * bell(Coord { x: 35.0, y: 25.0 }, 18.0);
        let patches = self
            .patches
            .iter()
            .map(|&(centre, width, peak)| peak * bell(centre, width));
        [smooth, 0.5 + patches.sum::<f64>()]
    }

    /// What a haul or a line finds of each stock. A line has the mean along it.
    pub fn catches(&self, points: &[Position], random: &mut Pcg64) -> [f64; 4] {
        let [from, to] = [points[0], points[points.len() - 1]].map(miles);
        let steps = ((to - from).x.hypot((to - from).y) * 2.0).ceil().max(1.0);
        let mut means = [0.0; 2];
        for step in 0..steps as usize {
            let here = self.at(from + (to - from) * ((step as f64 + 0.5) / steps));
            means = [0, 1].map(|stock| means[stock] + here[stock] / steps);
        }
        let mut noise = || {
            let normal = (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0;
            (NOISE * normal - NOISE * NOISE / 2.0).exp()
        };
        [means[0], means[1], means[0] * noise(), means[1] * noise()]
    }

    /// By the mean density on a fine grid over each stratum, times its area.
    pub fn totals(&self, strata: &[Stratum]) -> [f64; 4] {
        const STEPS: usize = 600;
        let mut totals = [0.0; 2];
        for stratum in strata {
            let Some(bounds) = stratum.outline().bounding_rect() else {
                continue;
            };
            let (mut sums, mut count) = ([0.0; 2], 0.0);
            for cell in 0..STEPS * STEPS {
                let [x, y] =
                    [cell % STEPS, cell / STEPS].map(|step| (step as f64 + 0.5) / STEPS as f64);
                let at = bounds.min()
                    + Coord {
                        x: x * bounds.width(),
                        y: y * bounds.height(),
                    };
                if stratum.outline().contains(&at) {
                    let here = self.at(at * 60.0);
                    sums = [0, 1].map(|stock| sums[stock] + here[stock]);
                    count += 1.0;
                }
            }
            totals = [0, 1].map(|stock| totals[stock] + sums[stock] / count * stratum.area_nm2);
        }
        [totals[0], totals[1], totals[0], totals[1]]
    }
}
