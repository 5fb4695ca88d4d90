//! Any geometry that GDAL gives, as plain polygons, lines and points.

use gdal::vector::{Geometry, OGRwkbGeometryType as Type, geometry_type_flatten};
use geo::{Coord, LineString, Orient, Polygon, orient::Direction};

use crate::geodesy::{
    lonlat,
    overlay::{DEGREES, rings},
};

/// The parts of one feature. Heights and measures are dropped, and curves become lines.
#[derive(Debug, Clone, Default)]
pub(crate) struct Shapes {
    pub polygons: Vec<Polygon>,
    pub lines: Vec<LineString>,
    pub points: Vec<Coord>,
}

impl Shapes {
    /// The parts of a geometry that a Rust program gave.
    pub fn of_geo(geometry: &geo::Geometry) -> Self {
        let mut shapes = Self::default();
        shapes.add_geo(geometry);
        shapes
    }

    fn add_geo(&mut self, geometry: &geo::Geometry) {
        use geo::Geometry as Shape;
        match geometry {
            Shape::Point(point) => self.points.push(point.0),
            Shape::MultiPoint(points) => self.points.extend(points.iter().map(|point| point.0)),
            Shape::Line(line) => self.lines.push(line.into()),
            Shape::LineString(line) => self.lines.push(line.clone()),
            Shape::MultiLineString(lines) => self.lines.extend_from_slice(&lines.0),
            Shape::Polygon(polygon) => self.polygons.push(polygon.clone()),
            Shape::MultiPolygon(polygons) => self.polygons.extend_from_slice(&polygons.0),
            Shape::Rect(rect) => self.polygons.push(rect.to_polygon()),
            Shape::Triangle(triangle) => self.polygons.push(triangle.to_polygon()),
            Shape::GeometryCollection(parts) => parts.iter().for_each(|part| self.add_geo(part)),
        }
    }

    pub fn of(geometry: &Geometry) -> Self {
        let mut shapes = Self::default();
        // SAFETY: the handle is borrowed from `geometry`, or owned here and destroyed after its
        // last use.
        unsafe {
            let source = geometry.c_geometry();
            // The `gdal` crate hands out a null handle for a feature with no geometry.
            let curved = !source.is_null() && gdal_sys::OGR_G_HasCurveGeometry(source, 0) != 0;
            let linear = if curved {
                gdal_sys::OGR_G_GetLinearGeometry(source, 1.0, std::ptr::null_mut())
            } else {
                source
            };
            shapes.add(linear);
            if curved {
                gdal_sys::OGR_G_DestroyGeometry(linear);
            }
        }
        shapes
    }

    /// # Safety
    /// `geometry` is null or a live handle.
    unsafe fn add(&mut self, geometry: gdal_sys::OGRGeometryH) {
        use gdal_sys::{
            OGR_G_GetGeometryCount, OGR_G_GetGeometryRef, OGR_G_GetGeometryType,
            OGR_G_GetPointCount, OGR_G_GetX, OGR_G_GetY, OGR_G_IsEmpty,
        };
        unsafe {
            if geometry.is_null() || OGR_G_IsEmpty(geometry) != 0 {
                return;
            }
            let line = |line| -> LineString {
                (0..OGR_G_GetPointCount(line))
                    .map(|i| (OGR_G_GetX(line, i), OGR_G_GetY(line, i)))
                    .collect()
            };
            let mut parts =
                (0..OGR_G_GetGeometryCount(geometry)).map(|i| OGR_G_GetGeometryRef(geometry, i));
            match geometry_type_flatten(OGR_G_GetGeometryType(geometry)) {
                Type::wkbPoint => self.points.extend(line(geometry)),
                Type::wkbLineString | Type::wkbLinearRing => self.lines.push(line(geometry)),
                Type::wkbPolygon | Type::wkbTriangle => self.polygons.extend(
                    parts
                        .next()
                        .map(|shell| Polygon::new(line(shell), parts.map(line).collect())),
                ),
                _ => parts.for_each(|part| self.add(part)),
            }
        }
    }

    pub fn coords(&self) -> impl Iterator<Item = &Coord> + Clone {
        self.polygons
            .iter()
            .flat_map(rings)
            .chain(&self.lines)
            .flat_map(|line| &line.0)
            .chain(&self.points)
    }

    pub fn is_empty(&self) -> bool {
        self.coords().next().is_none()
    }

    /// The polygons in degrees, valid and cut at ±180°. A ring that crosses itself keeps all its
    /// lobes.
    pub fn area(&self) -> ValidArea {
        let mut area = ValidArea {
            polygons: Vec::new(),
            was_repaired: false,
        };
        for polygon in self
            .polygons
            .iter()
            .flat_map(|polygon| lonlat::polygon(rings(polygon).cloned()))
        {
            let mended = DEGREES.even_odd(rings(&polygon));
            if matches!(&mended.0[..], [only] if is_unchanged(only, &polygon)) {
                // The original is kept, since mending rounds the vertices.
                area.polygons.push(polygon.orient(Direction::Default));
            } else {
                area.was_repaired = true;
                area.polygons.extend(mended);
            }
        }
        area
    }
}

pub(crate) struct ValidArea {
    pub polygons: Vec<Polygon>,
    pub was_repaired: bool,
}

/// Mending adds a vertex wherever rings cross, and changes the holes wherever they touch.
fn is_unchanged(mended: &Polygon, original: &Polygon) -> bool {
    mended.interiors().len() == original.interiors().len()
        && rings(mended).flatten().count() <= rings(original).flatten().count()
}
