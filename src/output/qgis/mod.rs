//! What QGIS reads from a GeoPackage besides features: default styles, and a project with a print
//! layout.

mod layout;
mod project;
mod styles;

pub(super) use project::project;
pub(super) use styles::{default_styles, style};
