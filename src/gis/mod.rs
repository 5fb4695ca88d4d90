//! The thin layer over GDAL that reading and writing share.
//!
//! It opens datasets, loads layers into plain Rust types and converts coordinates. What a layer
//! means for a survey is decided in `input`.

mod layer;
mod reproject;
mod shapes;
mod source;

pub(crate) use layer::Layer;
pub(crate) use reproject::{CrsName, Georeference, transform, wgs84};
pub(crate) use shapes::Shapes;
pub(crate) use source::{Scratch, Source, explain};
