//! A comparison as text, as a table of realizations, and as a page.

use std::fmt;

use maud::html;

use super::{
    compare::{Comparison, Outcome, ratio},
    plots,
    trials::Realization,
};
use crate::{
    error::Result,
    output::{
        csv,
        markup::{self, Table},
        wording::figure,
    },
    plan::request::spelling,
};

const KEY: &str = "f is the distance over the mean regular track with as many stations, and f min \
    over the theoretical regular minimum. A normality p under 0.05 says that distances are not \
    normal.";

impl Comparison {
    /// One row for each realization.
    pub fn csv(&self) -> Result<Vec<u8>> {
        let figures = |outcome: &Outcome, run: &Realization| {
            let repeated = |value: f64| outcome.solver.as_ref().map(|_| value);
            let cv = outcome
                .variogram
                .zip(run.variance)
                .map(|(variogram, variance)| variogram.cv(variance));
            let all = [
                ("stations", Some(run.stations as f64)),
                ("distance_nm", Some(run.miles)),
                ("f", Some(ratio(run.miles, outcome.regular_nm))),
                ("f_min", Some(ratio(run.miles, run.minimum_nm))),
                ("hours", Some(run.hours)),
                ("cv", cv),
                ("solver_mean_nm", repeated(run.repeats.mean())),
                ("solver_min_nm", repeated(run.repeats.quantile(0.0))),
                ("solver_sd_nm", repeated(run.repeats.sd())),
            ];
            all.into_iter().filter_map(|(name, value)| {
                Some((name.to_owned(), ((value? * 1e8).round() / 1e8).to_string()))
            })
        };
        let runs = self.designs.iter().flat_map(|outcome| {
            (1..)
                .zip(&outcome.realizations)
                .map(move |(number, run)| (outcome, number, run))
        });
        let cells = |(outcome, number, run): (&Outcome, usize, _)| -> (Vec<_>, Vec<_>) {
            [
                ("design".to_owned(), spelling(&outcome.design)),
                ("run".to_owned(), number.to_string()),
            ]
            .into_iter()
            .chain(figures(outcome, run))
            .unzip()
        };
        csv::table(
            runs.clone().next().map(cells).unwrap_or_default().0,
            runs.map(|run| cells(run).1),
        )
    }

    pub fn page(&self, command: &str) -> Result<String> {
        let distances: Vec<Vec<_>> = self
            .designs
            .iter()
            .map(|outcome| outcome.realizations.iter().map(|run| run.miles).collect())
            .collect();
        let histograms = plots::histograms(
            self.designs
                .iter()
                .map(|outcome| spelling(&outcome.design))
                .zip(distances)
                .collect(),
        )?;
        let body = html! {
            p.lead { (self.runs) " realizations of each design, seed " (self.seed) }
            p { strong { (self.conclusion) } }
            (self.table())
            p { (KEY) }
            @if let Some(table) = self.solver_table() { h2 { "The solver's part" } (table) }
            h2 { "Distances" }
            (histograms)
            @if !self.warnings.is_empty() { h2 { "Warnings" } ul { @for warning in &self.warnings { li { (warning) } } } }
            h2 { "To run this comparison again" }
            pre { (command) }
        };
        Ok(markup::page("Survey designs compared", body))
    }

    fn miles(&self, miles: f64) -> String {
        figure(
            miles,
            if self.designs.iter().all(|outcome| outcome.mean_nm < 100.0) {
                3
            } else {
                1
            },
        )
    }

    fn table(&self) -> Table {
        let row = |outcome: &Outcome| {
            let mut row = vec![spelling(&outcome.design), outcome.stations.to_string()];
            row.extend(
                [
                    outcome.mean_nm,
                    outcome.sd_nm,
                    outcome.q025_nm,
                    outcome.median_nm,
                    outcome.q975_nm,
                ]
                .map(|miles| self.miles(miles)),
            );
            row.extend(
                [
                    outcome.f_mean,
                    outcome.f_sd,
                    outcome.f_min_mean,
                    outcome.f_min_sd,
                ]
                .map(|f| figure(f, 3)),
            );
            row.extend(
                [
                    (Some(outcome.hours), 1),
                    (outcome.normality_p, 2),
                    (outcome.cv, 2),
                ]
                .map(|(value, decimals)| {
                    value
                        .map(|value| figure(value, decimals))
                        .unwrap_or_default()
                }),
            );
            row
        };
        Table::new(
            &[
                "Design",
                "Stations",
                "Mean nm",
                "SD",
                "2.5 %",
                "Median",
                "97.5 %",
                "f",
                "SD",
                "f min",
                "SD",
                "Hours",
                "Normality p",
                "CV %",
            ],
            1,
            self.designs.iter().map(row),
        )
    }

    fn solver_table(&self) -> Option<Table> {
        let row = |outcome: &Outcome| {
            let part = outcome.solver.as_ref()?;
            Some(vec![
                spelling(&outcome.design),
                self.miles(part.bias_nm),
                figure(part.f_bias, 4),
                figure(outcome.f_mean - part.f_bias, 3),
                self.miles(part.solver_sd_nm),
                self.miles(part.design_sd_nm),
            ])
        };
        let rows: Vec<_> = self.designs.iter().map(row).collect::<Option<_>>()?;
        Some(Table::new(
            &[
                "Design",
                "Bias nm",
                "Bias in f",
                "Corrected f",
                "Solver SD nm",
                "Design SD nm",
            ],
            1,
            rows,
        ))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "Note: {note}"))?;
        writeln!(
            f,
            "{} realizations of each design, seed {}\n\n{}",
            self.runs,
            self.seed,
            self.table()
        )?;
        self.solver_table()
            .map_or(Ok(()), |table| writeln!(f, "{table}"))?;
        writeln!(f, "{}\n\n{}", KEY.replace(". ", ".\n"), self.conclusion)
    }
}
