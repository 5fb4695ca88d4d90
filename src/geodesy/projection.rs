//! Carries lines and areas between degrees and a plane, adding the vertices that keep them true.
//!
//! Each edge is halved until its middle lands within half a metre of the straight line, so the
//! vertices added grow with its length and with how much the projection bends it.

use geo::{Coord, LineString, MultiPolygon, Polygon, Rect};
use rayon::prelude::*;

use super::{lonlat, norm, offset};

/// Metres by which a carried edge may stray from the edge that it stands for.
pub(crate) const TOLERANCE: f64 = 0.5;

/// A map between WGS 84 degrees and a plane in metres.
pub(crate) trait Projection: Sync {
    fn forward(&self, lonlat: Coord) -> Coord;

    fn inverse(&self, point: Coord) -> Coord;

    /// A line in degrees, in the plane.
    fn project_line(&self, line: &LineString) -> LineString {
        let span = |a: Coord, b: Coord, _, _| norm(lonlat::metres_apart(a, b));
        trace(line, |lonlat| self.forward(lonlat), span, offset)
    }

    /// Polygons in degrees, in the plane. Parts that met at ±180° overlap a little, leaving no
    /// crack.
    fn project(&self, polygons: &[Polygon]) -> Vec<Polygon> {
        let seal = |c: &Coord| {
            if c.x.abs() == 180.0 {
                Coord {
                    x: c.x.signum() * 180.000_01,
                    ..*c
                }
            } else {
                *c
            }
        };
        let ring = |ring: &LineString| self.project_line(&ring.coords().map(seal).collect());
        let polygon = |p: &Polygon| {
            Polygon::new(ring(p.exterior()), p.interiors().iter().map(ring).collect())
        };
        polygons.par_iter().map(polygon).collect()
    }

    /// A line in the plane, in degrees. Longitudes jump where it crosses ±180°.
    fn unproject_line(&self, line: &LineString) -> LineString {
        trace_to_degrees(line, |point| self.inverse(point))
    }

    /// Polygons in the plane, as an area in degrees.
    fn unproject(&self, polygons: &[Polygon]) -> MultiPolygon {
        let parts = |polygon| {
            lonlat::polygon(super::overlay::rings(polygon).map(|ring| self.unproject_line(ring)))
        };
        MultiPolygon(polygons.par_iter().flat_map_iter(parts).collect())
    }

    /// The box in degrees round a ring in the plane. Its longitudes may run past ±180°.
    fn window(&self, ring: &LineString) -> Rect {
        lonlat::window(&self.unproject_line(ring))
    }
}

/// Carries a line to degrees through `map`.
pub(crate) fn trace_to_degrees(line: &LineString, map: impl Fn(Coord) -> Coord) -> LineString {
    let step = |from: Coord, to: Coord| {
        lonlat::metres_apart(
            from,
            Coord {
                x: from.x + lonlat::wrap(to.x - from.x),
                ..to
            },
        )
    };
    let stray = |middle, a, b| offset(Coord::zero(), step(middle, a), step(middle, b));
    // Near a pole even a short edge may swing through many degrees of longitude.
    let span =
        |_, _, a: Coord, b: Coord| norm(step(a, b)) * if a.y.abs() > 85.0 { 20.0 } else { 1.0 };
    trace(line, map, span, stray)
}

/// Maps a line, halving each edge until its middle strays less than [`TOLERANCE`].
fn trace(
    line: &LineString,
    map: impl Fn(Coord) -> Coord,
    span: impl Fn(Coord, Coord, Coord, Coord) -> f64,
    stray: impl Fn(Coord, Coord, Coord) -> f64,
) -> LineString {
    // A shorter edge cannot stray far; a longer one may bend both ways about a true middle.
    const SHORT: f64 = 1000.0;
    const LONG: f64 = 100_000.0;
    const MOST_HALVINGS: u8 = 16;
    let mut traced: Vec<Coord> = Vec::with_capacity(line.0.len());
    let mut reached = Coord::zero();
    let mut ahead = Vec::new();
    for &vertex in line {
        ahead.push((vertex, map(vertex), 0));
        while let Some((source, target, halvings)) = ahead.pop() {
            if let Some(&last) = traced.last()
                && let length = span(reached, source, last, target)
                && length > SHORT
                && halvings < MOST_HALVINGS
                && let middle = (reached + source) / 2.0
                && let mapped = map(middle)
                && (length > LONG || stray(mapped, last, target) > TOLERANCE)
            {
                ahead.extend([
                    (source, target, halvings + 1),
                    (middle, mapped, halvings + 1),
                ]);
            } else {
                traced.push(target);
                reached = source;
            }
        }
    }
    LineString(traced)
}

#[cfg(test)]
mod tests {
    use geo::{Area, Densify, Euclidean, GeodesicArea};

    use super::*;
    use crate::geodesy::{Crs, Position, overlay::METRES};

    /// The area between two parallels and two meridians of WGS 84, in closed form.
    fn quadrangle(south: f64, north: f64, degrees_wide: f64) -> f64 {
        let (e, b) = (0.081_819_190_842_622_f64, 6_356_752.314_245_f64);
        let zone = |lat: f64| {
            let s = lat.to_radians().sin();
            s / (1.0 - e * e * s * s) + (e * s).atanh() / e
        };
        b * b / 2.0 * degrees_wide.to_radians() * (zone(north) - zone(south))
    }

    #[test]
    fn areas_survive_the_antimeridian_and_the_pole() {
        for (west, east, south, north) in [
            (10.0, 30.0, 73.0, 80.0),
            (170.0, 190.0, 50.0, 55.0),
            (-180.0, 180.0, 85.0, 90.0),
        ] {
            let ring = Rect::new((west, south), (east, north))
                .to_polygon()
                .into_inner()
                .0;
            let plane = Crs::equal_area(Position {
                lat: north - 2.0,
                lon: west + 5.0,
            });
            let projected = METRES.union(&plane.project(&lonlat::polygon([ring].into_iter())));
            let exact = quadrangle(south, north, east - west);
            assert_eq!(projected.0.len(), 1);
            assert!((projected.unsigned_area() / exact - 1.0).abs() < 1e-5);
            let back = plane.unproject(&projected.0);
            assert!(
                (METRES.union(&plane.project(&back.0)).unsigned_area() / exact - 1.0).abs() < 1e-5
            );
            if north < 90.0 {
                // geo joins vertices by geodesics, so the parallels need many.
                assert!(
                    (Euclidean.densify(&back, 0.05).geodesic_area_unsigned() / exact - 1.0).abs()
                        < 1e-5
                );
            }
        }
    }
}
