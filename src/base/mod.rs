//! What every other module builds on. It knows nothing of geography or of surveys.

pub(crate) mod error;
pub(crate) mod limits;
pub(crate) mod progress;
pub(crate) mod random;
pub(crate) mod remarks;
pub(crate) mod roles;
pub(crate) mod statistics;
pub(crate) mod table;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod text;
