//! Great ellipses between points of the ellipsoid: the straight lines of the whole globe.
//!
//! An arc always goes the short way round.

use super::{
    Geocentric,
    gnomonic::{SEMI_MAJOR, dot},
};

#[inline]
fn minus(a: Geocentric, b: Geocentric) -> [f64; 3] {
    [0, 1, 2].map(|i| a.0[i] - b.0[i])
}

#[inline]
fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

/// Exact in sign: positive if `d` is on the Earth's side of the counter-clockwise triangle.
fn under_triangle([a, b, c]: [Geocentric; 3], d: Geocentric) -> f64 {
    let exact = |Geocentric([x, y, z])| robust::Coord3D { x, y, z };
    robust::orient3d(exact(a), exact(b), exact(c), exact(d))
}

/// The great ellipse from one point through another, made ready to test many points against.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    ends: [Geocentric; 2],
    normal: [f64; 3],
    /// The most that rounding can add to a side, for each metre to the point.
    slack: f64,
}

#[inline]
fn size(step: [f64; 3]) -> f64 {
    step[0].abs() + step[1].abs() + step[2].abs()
}

impl Ray {
    #[inline]
    pub fn new(from: Geocentric, through: Geocentric) -> Self {
        let ahead = minus(through, from);
        Self {
            ends: [from, through],
            normal: cross(from.0, ahead),
            slack: 2e-15 * SEMI_MAJOR * size(ahead),
        }
    }

    /// Exact in sign: positive if a point is on its left.
    #[inline]
    pub fn side(&self, point: Geocentric) -> f64 {
        let aside = minus(point, self.ends[0]);
        let volume = dot(self.normal, aside);
        if volume.abs() >= self.slack * size(aside) {
            volume
        } else {
            self.exact_side(point)
        }
    }

    #[cold]
    fn exact_side(&self, point: Geocentric) -> f64 {
        if point == self.ends[1] {
            return 0.0;
        }
        under_triangle([self.ends[0], self.ends[1], point], Geocentric([0.0; 3]))
    }
}

/// Exact in sign: positive if `c` is left of the arc from `a` to `b`.
#[inline]
pub(crate) fn side(a: Geocentric, b: Geocentric, c: Geocentric) -> f64 {
    Ray::new(a, b).side(c)
}

/// Whether a point is inside the circle through the corners of a counter-clockwise triangle.
pub(crate) fn is_in_circle(triangle: [Geocentric; 3], point: Geocentric) -> bool {
    under_triangle(triangle, point) < 0.0
}

/// The square metres of the flat triangle through three points.
pub(crate) fn flat_area([a, b, c]: [Geocentric; 3]) -> f64 {
    let normal = cross(minus(b, a), minus(c, a));
    dot(normal, normal).sqrt() / 2.0
}

/// The cosine of the angle at `corner` between two points that are near it.
pub(crate) fn cosine_at(corner: Geocentric, [a, b]: [Geocentric; 2]) -> f64 {
    let (a, b) = (minus(a, corner), minus(b, corner));
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

/// The least metres between two arcs, which is 0 if they cross.
pub(crate) fn gap([a, b]: [Geocentric; 2], [p, q]: [Geocentric; 2]) -> f64 {
    let (of_p, of_a) = (side(a, b, p), side(p, q, a));
    // The last test rules out arcs that would cross only on the far side of the globe.
    if of_p * side(a, b, q) < 0.0 && of_a * side(p, q, b) < 0.0 && of_p * of_a < 0.0 {
        return 0.0;
    }
    let from_first = a.metres_off(p, q).min(b.metres_off(p, q));
    from_first.min(p.metres_off(a, b)).min(q.metres_off(a, b))
}

impl Geocentric {
    /// The point above a share of the chord to another.
    pub fn toward(self, other: Self, share: f64) -> Self {
        Self::under([0, 1, 2].map(|i| self.0[i] + share * (other.0[i] - self.0[i])))
    }

    /// The point so many metres to the right of this one, for someone who heads from `a` to `b`.
    pub fn to_right_of(self, [a, b]: [Self; 2], metres: f64) -> Self {
        let right = cross(minus(b, a), a.0);
        let scale = metres / dot(right, right).sqrt().max(f64::MIN_POSITIVE);
        Self::under([0, 1, 2].map(|i| self.0[i] + scale * right[i]))
    }

    /// Whether another point is more than a quarter of the way round the globe.
    #[inline]
    pub fn is_opposite(self, other: Self) -> bool {
        dot(self.0, other.0) < 0.0
    }

    /// How far this point is past the start of an arc and short of its end, in units of their own,
    /// and the normal of the arc's plane.
    fn abeam(self, a: Self, b: Self) -> ([f64; 2], [f64; 3]) {
        let normal = cross(a.0, minus(b, a));
        let past = dot(cross(normal, a.0), minus(self, a));
        let short = dot(cross(normal, b.0), minus(b, self));
        ([past, short], normal)
    }

    /// The share of the arc from `a` to `b`, for [`Self::toward`], at which it comes nearest.
    pub fn nearest_share(self, a: Self, b: Self) -> f64 {
        match self.abeam(a, b).0 {
            [past, short] if past > 0.0 && short > 0.0 => past / (past + short),
            _ if self.metres_to(a) <= self.metres_to(b) => 0.0,
            _ => 1.0,
        }
    }

    /// The metres to the arc from `a` to `b`. Over hundreds of kilometres it errs on the short side.
    pub fn metres_off(self, a: Self, b: Self) -> f64 {
        match self.abeam(a, b) {
            ([past, short], normal) if past > 0.0 && short > 0.0 => {
                dot(normal, minus(self, a)).abs() / dot(normal, normal).sqrt()
            }
            _ => self.metres_to(a).min(self.metres_to(b)),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geodesy::{Gnomonic, Position, offset, orient};

    proptest! {
        #![proptest_config(crate::base::testing::seeded(300))]

        #[test]
        fn arcs_agree_with_lines_in_a_plane(lat in -90.0..90.0f64, lon in -180.0..180.0f64, metres in [[-2e4..2e4, -2e4..2e4], [-2e4..2e4, -2e4..2e4], [-2e4..2e4, -2e4..2e4]]) {
            let plane = Gnomonic::new(Position { lat, lon });
            let flat = metres.map(geo::Coord::from);
            let [a, b, c] = flat.map(|point| plane.lift(point));
            prop_assert_eq!(side(a, b, c) > 0.0, orient(flat[0], flat[1], flat[2]) > 0.0);
            let expected = offset(flat[2], flat[0], flat[1]);
            prop_assert!((c.metres_off(a, b) - expected).abs() < 1.0);
            prop_assert!((c.metres_to(a.toward(b, c.nearest_share(a, b))) - expected).abs() < 1.0);
            prop_assert!(side(a, b, a.to_right_of([a, b], 5.0)) < 0.0);
        }
    }
}
