//! Reads, repairs and reports on the user's files.

mod bathymetry;
mod coast;
mod columns;
mod delimited;
mod gpx;
mod layer;
mod outline;
pub(crate) mod reproject;
mod shapes;
pub(crate) mod source;
mod stations;
mod stored;
mod stox;
mod strata;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod tsplib;
mod workbook;
mod zones;

pub(crate) use bathymetry::{Bathymetry, DepthRange};
pub(crate) use coast::read_coast;
pub(crate) use delimited::read_names;
pub(crate) use stations::{OwnStations, read_stations};
pub(crate) use strata::{Strata, read_strata};
pub(crate) use zones::read_zones;

use crate::remarks::Remarks;

/// What every reader needs besides its file.
pub(crate) struct Reader<'a> {
    /// The CRS of files that state none, or a broken one.
    pub input_crs: Option<&'a str>,
    /// Whether any file needed it.
    pub used_input_crs: bool,
    pub remarks: &'a mut Remarks,
}

impl<'a> Reader<'a> {
    pub fn new(input_crs: Option<&'a str>, remarks: &'a mut Remarks) -> Self {
        Self {
            input_crs,
            used_input_crs: false,
            remarks,
        }
    }
}
