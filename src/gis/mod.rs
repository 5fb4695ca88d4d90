//! The thin layer over GDAL that reading and writing share.
//!
//! It opens datasets, loads layers into plain Rust types and converts coordinates. What a layer
//! means for a survey is decided in `input`.

mod contours;
mod kml;
mod layer;
mod network;
mod raster;
mod reproject;
mod shapes;
mod source;

pub(crate) use contours::whole_contours;
pub(crate) use layer::Layer;
pub(crate) use network::is_remote;
pub(crate) use raster::Raster;
pub(crate) use reproject::{CrsName, Georeference, output_conversion, transform, wgs84};
pub(crate) use shapes::Shapes;
pub(crate) use source::{Scratch, Source, explain, is_from_kml};
