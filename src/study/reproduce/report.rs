//! The results beside the paper's, as text and as a page.

use std::fmt;

use maud::html;

use super::{CAVEAT, Point, Reproduction, Row};
use crate::{
    base::error::Result,
    output::{TextTable, page},
    study::plots,
    tour::Solver,
};

impl Reproduction {
    fn table(&self) -> TextTable {
        let row = |row: &Row| {
            vec![
                row.experiment.clone(),
                row.paper.to_owned(),
                format!("{:.4}", row.paper_solver),
                format!("{:.4}", row.our_solver),
            ]
        };
        TextTable::new(
            &["Experiment", "The paper", "Its solver, here", "Our solver"],
            2,
            self.rows.iter().map(row),
        )
    }

    fn curve_table(&self) -> TextTable {
        let row = |pair: &[Point]| {
            [
                pair[0].shape.to_owned(),
                pair[0].stations.to_string(),
                pair[0].runs.to_string(),
            ]
            .into_iter()
            .chain(
                pair.iter()
                    .flat_map(|point| [point.f_mean, point.f_sd])
                    .map(|f| format!("{f:.3}")),
            )
            .collect()
        };
        TextTable::new(
            &[
                "Shape",
                "Stations",
                "Runs",
                "Its solver: f",
                "SD",
                "Our solver: f",
                "SD",
            ],
            1,
            self.curves.chunks(2).map(row),
        )
    }

    pub fn page(&self) -> Result<String> {
        let plot = |quantity, value: fn(&Point) -> f64| {
            let curve = |shape, solver| {
                self.curves
                    .iter()
                    .filter(|point| (point.shape, point.solver) == (shape, solver))
                    .map(|point| (point.stations as f64, value(point)))
                    .collect()
            };
            plots::curves(
                quantity,
                &[
                    ("Square, the paper's solver", curve("square", Solver::Paper)),
                    ("Square, our solver", curve("square", Solver::Auto)),
                    ("Circle, exact", curve("circle", Solver::Auto)),
                ],
            )
        };
        let body = html! {
            p.lead { "Seed " (self.seed) ". " (CAVEAT) }
            (self.table())
            h2 { "Random stations in a shape of unit area" }
            (plot("Mean of f", |point| point.f_mean)?)
            (plot("SD of f", |point| point.f_sd)?)
            (self.curve_table())
        };
        Ok(page::page("Harbitz and Pennington (2004), rerun", body))
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}\n{}\n{CAVEAT}", self.table(), self.curve_table())
    }
}
