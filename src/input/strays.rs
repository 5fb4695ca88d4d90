//! Positions that are probably not where their stations are: codes for a missing value, and lone
//! stations far from all the others.

use geo::Coord;

use crate::{
    base::{statistics::Distribution, table::is_nines},
    geodesy::{Geocentric, NAUTICAL_MILE, Position},
};

/// Miles that must lie between a station and the rest before it is in doubt.
const LEAST_GAP: f64 = 100.0;

/// Whether a number is one that databases write for "no value": 0, −1, or nines such as −9 or
/// 999.9.
pub(super) fn is_missing_code(number: f64) -> bool {
    number == 0.0 || number == -1.0 || (is_nines(number) && !(0.0..99.0).contains(&number))
}

/// Whether both figures of a position are such codes, and the same one but for its length.
pub(super) fn is_coded(Coord { x, y }: Coord) -> bool {
    is_missing_code(x) && is_missing_code(y) && (x == y || x.abs().min(y.abs()) >= 9.0)
}

/// For each point in degrees, whether it is coded as missing. A station may really lie at 0, 0 or
/// at −9, −9, so one counts as real if it has company there.
pub(super) fn coded_as_missing(points: &[Coord]) -> Vec<bool> {
    let real: Vec<_> = points
        .iter()
        .filter(|&&point| !is_coded(point))
        .map(|&point| Geocentric::at(point))
        .collect();
    let is_alone = |point: Coord| {
        let here = Geocentric::at(point);
        !real.is_empty()
            && real
                .iter()
                .all(|other| other.metres_to(here) > 3.0 * LEAST_GAP * NAUTICAL_MILE)
    };
    points
        .iter()
        .map(|&point| is_coded(point) && is_alone(point))
        .collect()
}

/// A station that is far from the others.
pub(super) struct Stray {
    pub index: usize,
    /// To the nearest station that is not.
    pub miles: f64,
}

/// The stations beyond an empty ring round the survey that is wider than the survey's own radius.
///
/// The centre is the median, and most stations must lie within the ring, so a few strays cannot
/// hide each other. It takes O(n log n), and O(n) more for each stray that is listed.
pub(super) fn far_from_the_rest(positions: &[Position]) -> Vec<Stray> {
    const MOST_LISTED: usize = 200;
    let points: Vec<_> = positions
        .iter()
        .map(|at| Geocentric::at(at.coord()))
        .collect();
    let median = |axis: usize| {
        Distribution::new(points.iter().map(|point| point.0[axis]).collect()).quantile(0.5)
    };
    let centre = Geocentric([0, 1, 2].map(median));
    let miles = |a: Geocentric, b: Geocentric| a.metres_to(b) / NAUTICAL_MILE;
    let mut outward: Vec<_> = points
        .iter()
        .map(|&point| miles(centre, point))
        .zip(0..)
        .collect();
    outward.sort_by(|a, b| a.0.total_cmp(&b.0));

    let is_past_ring = |&place: &usize| {
        let radius = outward[place - 1].0;
        outward[place].0 - radius > radius.max(LEAST_GAP)
    };
    let Some(first) = (points.len() / 2 + 1..points.len()).find(is_past_ring) else {
        return Vec::new();
    };
    let (rest, beyond) = outward.split_at(first);
    let strays = beyond
        .iter()
        .take(MOST_LISTED)
        .map(|&(_, index): &(f64, usize)| {
            let to_rest = rest
                .iter()
                .map(|&(_, other)| miles(points[index], points[other]));
            Stray {
                index,
                miles: to_rest.fold(f64::INFINITY, f64::min),
            }
        });
    strays.collect()
}
