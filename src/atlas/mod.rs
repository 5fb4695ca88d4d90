//! The built-in shoreline, ports and canals. `docs/data.md` gives their sources.

pub(crate) mod canals;
pub(crate) mod ports;
pub(crate) mod shoreline;
