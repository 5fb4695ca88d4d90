//! The paper's study of designs, on any survey.

mod arena;
pub(crate) mod budget;
pub(crate) mod compare;
mod plots;
mod precision;
mod report;
pub(crate) mod reproduce;
mod shape;
mod trials;
