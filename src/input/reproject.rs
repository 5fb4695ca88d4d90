//! Decides what CRS a file is in, and carries its shapes to WGS 84 degrees.

use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, SpatialRef};
use geo::{Coord, LineString, Polygon};

use super::{
    Reader,
    shapes::Shapes,
    source::{Scratch, explain},
};
use crate::{
    error::{Result, bail, error},
    geodesy::{Crs, position::Axis, projection::trace_to_degrees},
};

/// A CRS that an option names, with east before north.
pub(crate) fn spatial_ref(definition: &str, option: &str) -> Result<SpatialRef> {
    let _quiet = Scratch::new();
    let definition = definition.trim();
    let code = definition.parse::<u32>().map(|code| format!("EPSG:{code}"));
    let mut crs = SpatialRef::from_definition(code.as_deref().unwrap_or(definition))
        .ok()
        .filter(|crs| crs.is_projected() || crs.is_geographic())
        .ok_or_else(|| {
            error!(
                Input,
                "{option}: '{definition}' is not a CRS that PROJ knows; give an EPSG code such as \
                 EPSG:32633, a PROJ string or WKT"
            )
        })?;
    crs.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
    Ok(crs)
}

pub(crate) fn wgs84() -> Result<SpatialRef> {
    spatial_ref("EPSG:4326", "PROJ's database (check PROJ_DATA)")
}

/// The projected CRS that `--crs` names.
pub(crate) fn metric_crs(definition: &str) -> Result<Crs> {
    let crs = spatial_ref(definition, "--crs")?;
    if !crs.is_projected() {
        bail!(
            Input,
            "--crs: '{definition}' is in degrees; give a projected CRS, or leave it out for an \
             equal-area one. --output-crs sets the CRS of the file"
        );
    }
    let wkt = crs
        .to_wkt()
        .map_err(|cause| error!(Input, "--crs: {}", explain(&cause)))?;
    Crs::new(&wkt, crs.linear_units()).map_err(|error| error.within("--crs"))
}

/// One point through a transformation, or NaN.
pub(crate) fn transform(transformation: &CoordTransform, point: Coord) -> Coord {
    let (mut x, mut y) = ([point.x], [point.y]);
    match transformation.transform_coords(&mut x, &mut y, &mut []) {
        Ok(()) => Coord { x: x[0], y: y[0] },
        Err(_) => Coord {
            x: f64::NAN,
            y: f64::NAN,
        },
    }
}

/// The way from a file's coordinates to degrees.
pub(super) struct Georeference {
    pub crs: SpatialRef,
    /// Nothing, if the file is in WGS 84 already.
    to_degrees: Option<CoordTransform>,
}

impl Georeference {
    /// Takes the file's own CRS if its coordinates fit that, and else `--input-crs` or degrees.
    pub fn new(
        source: &str,
        stated: Option<SpatialRef>,
        mut coords: impl Iterator<Item = Coord>,
        reader: &mut Reader,
    ) -> Result<Self> {
        // A little room, for the outer edges of a global raster.
        let unlike_degrees = coords
            .find(|c| !(Axis::Latitude.holds(c.y * 0.99) && Axis::Longitude.holds(c.x * 0.99)));
        let usable = |crs: &SpatialRef| {
            !crs.name().is_some_and(|name| name.starts_with("Undefined"))
                && (crs.is_projected() || crs.is_geographic())
        };
        let fits = |crs: &SpatialRef| crs.is_projected() == unlike_degrees.is_some();
        let crs = match (stated.filter(usable), reader.input_crs, unlike_degrees) {
            (Some(crs), ..) if fits(&crs) => crs,
            (_, Some(given), _) => {
                reader.used_input_crs = true;
                spatial_ref(given, "--input-crs")?
            }
            (Some(crs), None, None) => {
                reader.remarks.warn(format!(
                    "{source} states a projected CRS, but its coordinates look like degrees; if \
                     they are, add --input-crs EPSG:4326"
                ));
                crs
            }
            (None, None, None) => {
                reader.remarks.warn(format!(
                    "{source} states no CRS; its coordinates look like degrees and were taken as \
                     WGS 84 (--input-crs sets another)"
                ));
                wgs84()?
            }
            (_, None, Some(Coord { x, y })) => {
                bail!(
                    Input,
                    "{source} states no CRS that fits its coordinates, such as {x:.1} {y:.1}; \
                     name the right one with --input-crs, like --input-crs EPSG:32633"
                )
            }
        };
        Self::from_crs(source, crs)
    }

    pub fn from_crs(source: &str, mut crs: SpatialRef) -> Result<Self> {
        // GDAL's drivers give east before north, whatever the CRS itself says.
        if crs.axis_mapping_strategy() == AxisMappingStrategy::AuthorityCompliant {
            crs.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        }
        let is_wgs84 = crs.is_geographic()
            && crs
                .name()
                .is_some_and(|name| ["WGS 84", "GCS_WGS_1984", "WGS 84 (CRS84)"].contains(&&*name));
        let unusable = |cause| {
            error!(
                Input,
                "{source}: cannot convert its CRS to WGS 84 ({}); correct the file's CRS",
                explain(&cause)
            )
        };
        let to_degrees = if is_wgs84 {
            None
        } else {
            Some(CoordTransform::new(&crs, &wgs84()?).map_err(unusable)?)
        };
        Ok(Self { crs, to_degrees })
    }

    pub fn point(&self, point: Coord) -> Coord {
        self.to_degrees
            .as_ref()
            .map_or(point, |transformation| transform(transformation, point))
    }

    /// An edge is straight in the file's own CRS, so a projected one gains vertices.
    pub fn line(&self, line: &LineString) -> LineString {
        if self.crs.is_projected() {
            trace_to_degrees(line, |point| self.point(point))
        } else {
            line.coords().map(|&point| self.point(point)).collect()
        }
    }

    /// The shapes in degrees, unless some point is nowhere on Earth.
    pub fn shapes(&self, shapes: &Shapes) -> Option<Shapes> {
        let polygon = |polygon: &Polygon| {
            Polygon::new(
                self.line(polygon.exterior()),
                polygon
                    .interiors()
                    .iter()
                    .map(|hole| self.line(hole))
                    .collect(),
            )
        };
        let carried = Shapes {
            polygons: shapes.polygons.iter().map(polygon).collect(),
            lines: shapes.lines.iter().map(|line| self.line(line)).collect(),
            points: shapes
                .points
                .iter()
                .map(|&point| self.point(point))
                .collect(),
        };
        let on_earth = carried
            .coords()
            .all(|c| c.y.abs() <= 90.000_001 && c.x.abs() <= 361.0);
        on_earth.then_some(carried)
    }
}
