//! Coordinate reference systems, and the way from a file's coordinates to WGS 84 degrees.

use std::fmt;

use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, SpatialRef};
use geo::{Coord, LineString, Polygon};

use super::{messages::explain, shapes::Shapes, source::Scratch};
use crate::{
    base::error::{Result, bail, error},
    geodesy::{
        Crs, Position, Projection, SEMI_MAJOR, SEMI_MINOR, lonlat, norm,
        projection::trace_to_degrees,
    },
};

/// A CRS as the user gave it: an EPSG code, a PROJ string or WKT.
///
/// It is kept as text because GDAL's own type cannot pass between threads.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CrsName {
    definition: String,
    /// The option that errors blame.
    option: &'static str,
}

impl CrsName {
    pub fn new(definition: &str, option: &'static str) -> Self {
        Self {
            definition: definition.trim().to_owned(),
            option,
        }
    }

    /// The CRS, with east before north.
    pub fn open(&self) -> Result<SpatialRef> {
        let _quiet = Scratch::new();
        let Self { definition, option } = self;
        let code = definition.parse::<u32>().map(|code| format!("EPSG:{code}"));
        match SpatialRef::from_definition(code.as_deref().unwrap_or(definition)) {
            Ok(mut crs) if crs.is_projected() || crs.is_geographic() => {
                crs.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
                Ok(crs)
            }
            _ => bail!(
                Input,
                "{option}: '{definition}' is not a CRS that PROJ knows; give an EPSG code such as \
                 EPSG:32633, a PROJ string or WKT"
            ),
        }
    }

    /// What is wrong, if some positions would be written in this CRS with no shift of datum.
    pub fn unshifted(&self, positions: impl Iterator<Item = Position>) -> Option<String> {
        let (crs, _quiet) = (self.open().ok()?, Scratch::new());
        let writer = output_conversion(&crs).ok()?;
        let written: Vec<_> = positions
            .map(|position| writer.forward(position.coord()))
            .collect();
        Georeference::from_crs(self.option, crs)
            .ok()?
            .unshifted(written.into_iter())
    }

    /// The CRS as a plane in metres. One in degrees is refused.
    pub fn plane(&self) -> Result<Crs> {
        let Self { definition, option } = self;
        let crs = self.open()?;
        if !crs.is_projected() {
            bail!(
                Input,
                "{option}: '{definition}' is in degrees; give a projected CRS, or leave it out \
                 for an equal-area one. --output-crs sets the CRS of the file"
            );
        }
        let wkt = crs
            .to_wkt()
            .map_err(|cause| error!(Input, "{option}: {}", explain(&cause)))?;
        Crs::new(&wkt, crs.linear_units()).map_err(|error| error.within(option))
    }
}

impl fmt::Display for CrsName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.definition)
    }
}

pub(crate) fn wgs84() -> Result<SpatialRef> {
    CrsName::new("EPSG:4326", "PROJ's database (check PROJ_DATA)").open()
}

/// The conversion from degrees in which layers are written, to the CRS's own unit.
pub(crate) fn output_conversion(crs: &SpatialRef) -> Result<Crs> {
    Crs::new(&crs.to_wkt().unwrap_or_default(), 1.0)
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
pub(crate) struct Georeference {
    pub crs: SpatialRef,
    /// Nothing, if the file is in WGS 84 already.
    to_degrees: Option<CoordTransform>,
    /// For a file of our own: the conversion that wrote it.
    written_by: Option<Crs>,
}

impl Georeference {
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
        Ok(Self {
            crs,
            to_degrees,
            written_by: None,
        })
    }

    /// For a layer that surveytrack wrote, whose coordinates must come back as they were.
    ///
    /// Between two datums PROJ knows several ways, up to hundreds of metres apart, and the way back
    /// need not be the way that was taken. So each point is corrected until it converts to what is
    /// stored.
    pub fn of_own_file(source: &str, crs: SpatialRef) -> Result<Self> {
        let mut georeference = Self::from_crs(source, crs)?;
        if georeference.to_degrees.is_some() {
            georeference.written_by = Some(output_conversion(&georeference.crs)?);
        }
        Ok(georeference)
    }

    pub fn point(&self, point: Coord) -> Coord {
        let Some(to_degrees) = &self.to_degrees else {
            return point;
        };
        let first = transform(to_degrees, point);
        let Some(writer) = &self.written_by else {
            return first;
        };
        let again = transform(to_degrees, writer.forward(first));
        let error = Coord {
            x: lonlat::wrap(again.x - first.x),
            y: again.y - first.y,
        };
        if error.x.is_finite() && error.y.is_finite() {
            first - error
        } else {
            first
        }
    }

    /// What is wrong, if some of these points are on another datum than WGS 84 and yet come out as
    /// they went in. Where PROJ knows no shift it makes none, and says nothing.
    pub fn unshifted(&self, coords: impl Iterator<Item = Coord> + Clone) -> Option<String> {
        const SAMPLE: usize = 200;
        self.to_degrees.as_ref()?;
        let (major, minor) = (self.crs.semi_major().ok()?, self.crs.semi_minor().ok()?);
        // The datums on this ellipsoid lie within a metre or two of WGS 84, and a sphere has no shift.
        if (major - SEMI_MAJOR).abs() < 3.0 && (minor - SEMI_MINOR).abs() < 3.0 || major == minor {
            return None;
        }
        let mut own = self.crs.geog_cs().ok()?;
        own.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        let to_own = CoordTransform::new(&self.crs, &own).ok()?;
        let degrees = own.angular_units().to_degrees();
        let step = coords.clone().count() / SAMPLE + 1;
        let mut points = coords
            .step_by(step)
            .map(|point| (self.point(point), transform(&to_own, point)));
        let (at, _) =
            points.find(|(converted, own)| (converted.y - own.y * degrees).abs() < 1e-10)?;
        Some(format!(
            "no shift between {} and WGS 84 is known at {}",
            own.name().unwrap_or_default(),
            Position::at(at)
        ))
    }

    /// Where a position in degrees is read to be, once it has been written to this file.
    pub fn round_trip(&self, lonlat: Coord) -> Coord {
        self.written_by
            .as_ref()
            .map_or(lonlat, |writer| self.point(writer.forward(lonlat)))
    }

    /// Whether the conversion that wrote this file goes from one shift of datum to another within a
    /// mile or so of a position. A line that was written there has a step in it.
    pub fn jumps_near(&self, lonlat: Coord) -> bool {
        /// Degrees to either side, and the share of that way by which a smooth conversion may bend.
        const REACH: f64 = 0.03;
        const SMOOTH: f64 = 1e-3;
        let steps = [Coord { x: REACH, y: 0.0 }, Coord { x: 0.0, y: REACH }];
        self.written_by.as_ref().is_some_and(|writer| {
            steps.into_iter().any(|step| {
                let [before, at, after] =
                    [lonlat - step, lonlat, lonlat + step].map(|point| writer.forward(point));
                norm(before + after - at * 2.0) > SMOOTH * norm(after - before)
            })
        })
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
