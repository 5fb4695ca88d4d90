//! What a comparison found.

use serde::Serialize;

use super::{precision::Variogram, transects::TransectPart, trials::Realization};
use crate::model::Design;

/// What `compare` found. It prints as the command's table.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The same seed gives the same comparison.
    pub seed: u64,
    /// Realizations of each design.
    pub runs: usize,
    /// In the order asked for.
    pub designs: Vec<DesignOutcome>,
    /// Which design is best, in one sentence.
    pub conclusion: String,
    /// Choices that were made on the user's behalf.
    pub notes: Vec<String>,
    /// Things that the user should check.
    pub warnings: Vec<String>,
}

/// What the realizations of one design came to.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct DesignOutcome {
    /// The design.
    pub design: Design,
    /// Its count, or its mean count if that varies.
    pub stations: usize,
    /// The mean distance.
    pub mean_nm: f64,
    /// The standard deviation of the distance.
    pub sd_nm: f64,
    /// The distance that 2.5 % of realizations are under.
    pub q025_nm: f64,
    /// The median distance.
    pub median_nm: f64,
    /// The distance that 97.5 % of realizations are under.
    pub q975_nm: f64,
    /// The mean of f: the distance over the mean regular track with as many stations.
    pub f_mean: f64,
    /// The standard deviation of f.
    pub f_sd: f64,
    /// The mean of the distance over the theoretical regular minimum.
    pub f_min_mean: f64,
    /// The standard deviation of that ratio.
    pub f_min_sd: f64,
    /// The mean duration.
    pub hours: f64,
    /// The standard deviation of the duration.
    pub hours_sd: f64,
    /// From Jarque and Bera's test on the distances, given 20 runs or more.
    pub normality_p: Option<f64>,
    /// The estimation error of the survey's mean, in percent of it, given a variogram.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cv: Option<f64>,
    /// Given several tours for each realization.
    #[serde(flatten)]
    pub solver: Option<SolverPart>,
    /// For a design of transects.
    #[serde(flatten)]
    pub transects: Option<TransectPart>,
    #[serde(skip)]
    pub(super) realizations: Vec<Realization>,
    /// The mean regular track with as many stations.
    #[serde(skip)]
    pub(super) regular_nm: f64,
    #[serde(skip)]
    pub(super) variogram: Option<Variogram>,
}

/// How much of a design's distance, and of its spread, is the solver's doing.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct SolverPart {
    /// The mean tour through one realization, less the shortest.
    pub bias_nm: f64,
    /// The same, over the mean regular track.
    pub f_bias: f64,
    /// The standard deviation between tours through one realization.
    pub solver_sd_nm: f64,
    /// The standard deviation that is left for the design.
    pub design_sd_nm: f64,
}
