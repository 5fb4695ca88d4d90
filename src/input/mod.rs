//! Reads, repairs and reports on the user's files. [`read`] turns them into `Inputs`.

mod bathymetry;
mod candidates;
mod coast;
mod columns;
mod contours;
pub(crate) mod coordinate_hints;

mod dates;
mod duties;
mod fairways;
mod fleet;

mod hauls;
mod layer;
#[cfg(test)]
mod layout_tests;
mod lines;
mod log;
mod outcomes;
mod tows;

mod own;
mod past_survey;
mod placing;
mod positions;
mod quantities;
mod reader;
mod repeats;
mod routes;
mod soundings;
mod station_names;
mod stations;
mod stox;
mod strata;
mod stratum_fields;
mod stratum_names;
mod strays;
mod survey;
mod tables;
pub(crate) mod text;
mod text_grid;
pub(crate) mod tsplib;
mod zone_tables;
mod zones;

pub(crate) use bathymetry::Bathymetry;
pub(crate) use coast::read_coast;
pub(crate) use duties::{RowDuties, names_depth, read_duties};
pub(crate) use fairways::read_fairways;
pub(crate) use hauls::PerArea;
pub(crate) use log::read_log;
pub(crate) use past_survey::{read_named_hauls, read_past_survey};
pub(crate) use reader::Reader;
pub(crate) use soundings::{Sounder, Sounding};
pub(crate) use survey::read;
pub(crate) use tables::delimited::read_names;
pub(crate) use zones::{ZoneKind, discs, read_zones};
