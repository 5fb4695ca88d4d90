//! What every reader needs besides its file, and the choice of a file's CRS.

use gdal::spatial_ref::SpatialRef;
use geo::Coord;

use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
    },
    geodesy::position::is_in_degrees,
    gis::{CrsName, Georeference, wgs84},
};

pub(crate) struct Reader<'a> {
    /// The CRS of files that state none, or a broken one.
    pub(super) input_crs: Option<&'a CrsName>,
    /// Whether any file needed it.
    used_input_crs: bool,
    pub(super) remarks: &'a mut Remarks,
}

impl<'a> Reader<'a> {
    pub fn new(input_crs: Option<&'a CrsName>, remarks: &'a mut Remarks) -> Self {
        Self {
            input_crs,
            used_input_crs: false,
            remarks,
        }
    }

    /// Takes the CRS that a file states if its coordinates fit that, and else `--input-crs` or
    /// degrees.
    pub(super) fn georeference(
        &mut self,
        source: &str,
        stated: Option<SpatialRef>,
        mut coords: impl Iterator<Item = Coord>,
    ) -> Result<Georeference> {
        // A little room, for the outer edges of a global raster.
        let unlike_degrees = coords.find(|&point| !is_in_degrees(point * 0.99));
        let crs = match (stated.filter(is_on_earth), self.input_crs, unlike_degrees) {
            (Some(crs), ..) if crs.is_projected() == unlike_degrees.is_some() => crs,
            (_, Some(given), _) => {
                self.used_input_crs = true;
                given.open()?
            }
            (Some(crs), None, None) => {
                self.remarks.warn(format!(
                    "{source} states a projected CRS, but its coordinates look like degrees; if \
                     they are, add --input-crs EPSG:4326"
                ));
                crs
            }
            (None, None, None) => {
                self.remarks.warn(format!(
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
        Georeference::from_crs(source, crs)
    }

    /// To be called when all files are read.
    pub(super) fn warn_if_crs_unused(&mut self) {
        if self.input_crs.is_some() && !self.used_input_crs {
            self.remarks.warn(
                "--input-crs was not used, since every file states a CRS that fits its coordinates",
            );
        }
    }
}

/// A GeoPackage with no CRS states one that is called "Undefined".
fn is_on_earth(crs: &SpatialRef) -> bool {
    let is_undefined = crs.name().is_some_and(|name| name.starts_with("Undefined"));
    !is_undefined && (crs.is_projected() || crs.is_geographic())
}
