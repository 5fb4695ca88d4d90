//! Any geometry that GDAL gives, as plain polygons, lines and points.

use gdal::vector::{Geometry, OGRwkbGeometryType as Type, geometry_type_flatten};
use geo::{Coord, LineString, Orient, Polygon, orient::Direction};

use crate::geodesy::{
    lonlat,
    overlay::{DEGREES, rings},
};

/// The parts of one feature. Heights and measures are dropped, and curves become lines.
#[derive(Debug, Clone, Default)]
pub(super) struct Shapes {
    pub polygons: Vec<Polygon>,
    pub lines: Vec<LineString>,
    pub points: Vec<Coord>,
}

impl Shapes {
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

    pub fn coords(&self) -> impl Iterator<Item = &Coord> {
        self.polygons
            .iter()
            .flat_map(rings)
            .chain(&self.lines)
            .flatten()
            .chain(&self.points)
    }

    pub fn is_empty(&self) -> bool {
        self.coords().next().is_none()
    }

    /// The polygons in degrees, valid and cut at ±180°, and whether any had to be repaired.
    ///
    /// A ring that crosses itself keeps all its lobes.
    pub fn area(&self) -> (Vec<Polygon>, bool) {
        let mut repaired = false;
        let mut valid = Vec::new();
        for polygon in self
            .polygons
            .iter()
            .flat_map(|polygon| lonlat::polygon(rings(polygon).cloned()))
        {
            let mended = DEGREES.even_odd(rings(&polygon));
            if matches!(&mended.0[..], [same] if same.interiors().len() == polygon.interiors().len() && has_no_new_vertex(same, &polygon))
            {
                valid.push(polygon.orient(Direction::Default));
            } else {
                repaired = true;
                valid.extend(mended);
            }
        }
        (valid, repaired)
    }
}

fn has_no_new_vertex(mended: &Polygon, original: &Polygon) -> bool {
    rings(mended).flatten().count() <= rings(original).flatten().count()
}
