//! The paper's study of designs, on any survey.

mod area;
mod comparison;
mod conclusion;
mod coverage;
mod equations;
mod outcome;
mod plots;
mod precision;
mod report;
pub(crate) mod reproduce;
mod shape;
mod transects;
mod trials;

pub use comparison::{CompareOptions, compare};
pub use equations::{Budget, BudgetFit, BudgetOptions, budget};
pub use outcome::{Comparison, DesignOutcome, SolverPart};
pub use precision::{VariogramModel, VariogramOptions};
pub use shape::Shape;
pub use transects::TransectPart;
