//! The built-in shoreline and ports. `docs/data.md` gives their sources.

pub(crate) mod ports;
pub(crate) mod shoreline;
