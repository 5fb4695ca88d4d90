//! The thin layer over GDAL that reading and writing share.
//!
//! It opens datasets, loads layers into plain Rust types and converts coordinates. What a layer
//! means for a survey is decided in `input`.

mod contours;
mod kml;
mod layer;
mod messages;
mod netcdf;
mod network;
mod placement;
mod raster;
mod reproject;
mod shapes;
mod source;

pub(crate) use contours::whole_contours;
pub(crate) use layer::Layer;
pub(crate) use messages::{explain, report_warnings};
pub(crate) use network::leads_elsewhere;
pub(crate) use placement::Placement;
pub(crate) use raster::{Raster, choose_depths};
pub(crate) use reproject::{CrsName, Georeference, output_conversion, transform, wgs84};
pub(crate) use shapes::Shapes;
pub(crate) use source::{Scratch, Source, is_from_kml};
