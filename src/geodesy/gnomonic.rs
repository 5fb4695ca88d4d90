//! The plane in which shortest paths are straight.

use geo::Coord;

use super::{Position, Projection};

pub(crate) const SEMI_MAJOR: f64 = 6_378_137.0;
pub(crate) const SEMI_MINOR: f64 = 6_356_752.314_245;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_141_3;
const MEAN_RADIUS: f64 = 6_371_008.8;

/// A point on the ellipsoid, in metres from the Earth's centre.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Geocentric(pub [f64; 3]);

impl Geocentric {
    pub fn at(lonlat: Coord) -> Self {
        let [x, y, z] = vertical(lonlat);
        let radius = SEMI_MAJOR / (1.0 - ECCENTRICITY_SQUARED * z * z).sqrt();
        Self([
            radius * x,
            radius * y,
            radius * (1.0 - ECCENTRICITY_SQUARED) * z,
        ])
    }

    /// Where the ray from the Earth's centre through `point` meets the ellipsoid.
    pub fn under(point: [f64; 3]) -> Self {
        let [x, y, z] = point;
        let scale = SEMI_MAJOR / (x * x + y * y + z * z / (1.0 - ECCENTRICITY_SQUARED)).sqrt();
        Self(point.map(|part| part * scale))
    }

    pub fn lonlat(self) -> Coord {
        let [x, y, z] = self.0;
        let equatorial = (x * x + y * y).sqrt() * (1.0 - ECCENTRICITY_SQUARED);
        Coord {
            x: y.atan2(x).to_degrees(),
            y: z.atan2(equatorial).to_degrees(),
        }
    }

    /// The geodesic's length to about one part in 50,000 at 1,000 km, at a hundredth of its cost.
    #[inline]
    pub fn metres_to(self, other: Self) -> f64 {
        let between = [0, 1, 2].map(|i| self.0[i] - other.0[i]);
        let squared = dot(between, between);
        let sine_squared = squared * (0.25 / (MEAN_RADIUS * MEAN_RADIUS));
        if sine_squared < 0.02 {
            squared.sqrt() * (1.0 + sine_squared * (1.0 / 6.0 + sine_squared * (3.0 / 40.0)))
        } else {
            self.far_metres_to(other)
        }
    }

    /// Lambert's formula for long lines, good to some tens of metres short of the antipode.
    #[cold]
    fn far_metres_to(self, other: Self) -> f64 {
        let [a, b] =
            [self, other].map(|Self([x, y, z])| [x / SEMI_MAJOR, y / SEMI_MAJOR, z / SEMI_MINOR]);
        let between = [0, 1, 2].map(|i| a[i] - b[i]);
        // The squared sine of half the angle between the two, on the sphere of reduced latitudes.
        let half = (dot(between, between) / 4.0).min(1.0);
        let angle = 2.0 * half.sqrt().asin();
        let of_mean = (angle - angle.sin()) * ((a[2] + b[2]).powi(2) / 4.0 / (1.0 - half)).min(1.0);
        let of_change = (angle + angle.sin()) * between[2].powi(2) / 4.0 / half;
        SEMI_MAJOR * angle - (SEMI_MAJOR - SEMI_MINOR) / 2.0 * (of_mean + of_change)
    }

    pub fn position(self) -> Position {
        Position::at(self.lonlat())
    }

    /// The same in whole centimetres, whose sums do not depend on the order of adding.
    #[inline]
    pub fn centimetres_to(self, other: Self) -> u32 {
        (self.metres_to(other) * 100.0 + 0.5) as u32
    }

    /// The middle of the box that bounds the points, brought up to the surface.
    pub fn middle(points: impl Iterator<Item = Self>) -> Option<Position> {
        let (low, high) = points.fold(
            ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]),
            |(low, high), point| {
                (
                    [0, 1, 2].map(|i| low[i].min(point.0[i])),
                    [0, 1, 2].map(|i| high[i].max(point.0[i])),
                )
            },
        );
        let middle = Self::under([0, 1, 2].map(|i| low[i] + high[i])).lonlat();
        middle.y.is_finite().then(|| Position::at(middle))
    }
}

/// The ellipsoid seen from the Earth's centre, on a plane that touches it.
///
/// Straight lines are great ellipses, which a vessel cannot tell from geodesics,
/// and they are straight in every such plane. It is computed here because PROJ's
/// `gnom` differs between versions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gnomonic {
    centre: [f64; 3],
    east: [f64; 3],
    north: [f64; 3],
    up: [f64; 3],
}

impl Gnomonic {
    /// Metres in the plane, 56° from its centre. Past 60° a window in degrees could hold the antipode.
    pub const HORIZON: f64 = 9_400_000.0;
    /// The centres of six planes that see all of the globe between them, as the sides of a box.
    pub const ALL_ROUND: [Position; 6] = [
        Position { lat: 0.0, lon: 0.0 },
        Position {
            lat: 0.0,
            lon: 90.0,
        },
        Position {
            lat: 0.0,
            lon: 180.0,
        },
        Position {
            lat: 0.0,
            lon: -90.0,
        },
        Position {
            lat: 90.0,
            lon: 0.0,
        },
        Position {
            lat: -90.0,
            lon: 0.0,
        },
    ];

    pub fn new(centre: Position) -> Self {
        let Position { lat, lon } = centre;
        Self {
            centre: Geocentric::at(centre.coord()).0,
            east: vertical(Coord {
                x: lon + 90.0,
                y: 0.0,
            }),
            north: vertical(Coord {
                x: lon,
                y: lat + 90.0,
            }),
            up: vertical(centre.coord()),
        }
    }

    pub fn lift(&self, point: Coord) -> Geocentric {
        Geocentric::under(
            [0, 1, 2].map(|i| self.centre[i] + point.x * self.east[i] + point.y * self.north[i]),
        )
    }

    /// Points past the horizon keep their bearing and are put far away.
    pub fn flatten(&self, point: Geocentric) -> Coord {
        let height = dot(self.centre, self.up);
        let scale = height / dot(point.0, self.up).max(height / 20.0);
        let offset = [0, 1, 2].map(|i| point.0[i] * scale - self.centre[i]);
        Coord {
            x: dot(offset, self.east),
            y: dot(offset, self.north),
        }
    }

    /// The most that the plane stretches a short length at `point`.
    pub fn stretch(point: Coord) -> f64 {
        1.0 + super::dot(point, point) / (0.98 * MEAN_RADIUS * MEAN_RADIUS)
    }

    /// The step in the plane from `point` to the parallel of a line, `metres` to its right.
    ///
    /// The step ends where a circle of that radius on the ellipsoid touches the parallel.
    pub fn step_right(point: Coord, unit_direction: Coord, metres: f64) -> Coord {
        let normal = Coord {
            x: unit_direction.y,
            y: -unit_direction.x,
        };
        let radial = point / MEAN_RADIUS;
        let secant_squared = 1.0 + super::dot(radial, radial);
        let along = super::dot(radial, normal);
        (normal + radial * along) * (metres * (secant_squared / (1.0 + along * along)).sqrt())
    }
}

impl Projection for Gnomonic {
    fn forward(&self, lonlat: Coord) -> Coord {
        self.flatten(Geocentric::at(lonlat))
    }

    fn inverse(&self, point: Coord) -> Coord {
        self.lift(point).lonlat()
    }
}

/// The unit normal of the ellipsoid.
fn vertical(lonlat: Coord) -> [f64; 3] {
    let (sin_lon, cos_lon) = lonlat.x.to_radians().sin_cos();
    let (sin_lat, cos_lat) = lonlat.y.to_radians().sin_cos();
    [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
}

#[inline]
pub(super) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geodesy::norm;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(300))]

        #[test]
        fn agrees_with_geographiclib(lat in -90.0..90.0f64, lon in -180.0..180.0f64, x in -7e5..7e5, y in -7e5..7e5) {
            let centre = Position { lat, lon };
            let plane = Gnomonic::new(centre);
            let point = Coord { x, y };
            let lonlat = plane.inverse(point);
            prop_assert!(norm(plane.forward(lonlat) - point) < 1e-4);
            let geodesic = centre.metres_to(Position::at(lonlat));
            prop_assert!((plane.lift(Coord::zero()).metres_to(plane.lift(point)) / geodesic - 1.0).abs() < 2e-5);
        }

        #[test]
        fn ocean_distances_agree_with_geographiclib(lats in [-90.0..90.0, -90.0..90.0f64], east in 0.0..160.0f64) {
            let [a, b] = [Position { lat: lats[0], lon: 0.0 }, Position { lat: lats[1], lon: east }];
            let quick = Geocentric::at(a.coord()).metres_to(Geocentric::at(b.coord()));
            prop_assert!((quick / a.metres_to(b) - 1.0).abs() < 5e-5);
        }

        #[test]
        fn steps_are_true_far_from_the_centre(x in -4e6..4e6, y in -4e6..4e6, angle in 0.0..6.3f64) {
            let plane = Gnomonic::new(Position { lat: 55.0, lon: 179.0 });
            let point = Coord { x, y };
            let step = Gnomonic::step_right(point, Coord { x: angle.cos(), y: angle.sin() }, 400.0);
            prop_assert!((plane.lift(point).metres_to(plane.lift(point + step)) / 400.0 - 1.0).abs() < 0.01);
        }
    }
}
