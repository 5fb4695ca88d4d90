//! The paper's study of designs, on any survey.

mod area;
mod comparison;
mod conclusion;
mod coverage;
mod equations;
mod plots;
mod precision;
mod report;
pub(crate) mod reproduce;
mod shape;
mod transects;
mod trials;

pub use comparison::{CompareOptions, Comparison, DesignOutcome, SolverPart, compare};
pub use equations::{Budget, BudgetFit, BudgetOptions, budget};
pub use precision::{VariogramModel, VariogramOptions};
pub use shape::Shape;
pub use transects::TransectPart;
