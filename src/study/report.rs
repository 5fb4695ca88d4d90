//! A comparison as text, as a table of realizations, and as a page.

use std::fmt;

use maud::html;

use super::{
    comparison::ratio,
    outcome::{Comparison, DesignOutcome},
    plots,
    trials::Realization,
};
use crate::{
    base::{
        error::Result,
        text::{figure, spelling},
    },
    output::{
        TextTable, csv,
        page::{self, listed},
    },
};

const KEY: &str = "f is the distance over the mean regular track with as many stations, and f min \
                   over the theoretical regular minimum. A normality p under 0.05 says that \
                   distances are not normal.";

const TRANSECT_KEY: &str = "The share is that of the whole distance which is on effort. Cover is \
                            what a cell of the map gets over many draws, where 1 is even.";

/// The figures of one realization, by the names of their columns.
fn figures(outcome: &DesignOutcome, run: &Realization) -> Vec<(&'static str, f64)> {
    let mut figures = vec![
        ("stations", run.stations as f64),
        ("distance_nm", run.miles),
        ("f", ratio(run.miles, outcome.regular_nm)),
        ("f_min", ratio(run.miles, run.minimum_nm)),
        ("hours", run.hours),
    ];
    if let (Some(variogram), Some(variance)) = (outcome.variogram, run.variance) {
        figures.push(("cv", variogram.cv(variance)));
    }
    if outcome.transects.is_some() {
        figures.push(("on_effort_nm", run.minimum_nm));
    }
    if outcome.solver.is_some() {
        figures.push(("solver_mean_nm", run.repeats.mean()));
        figures.push(("solver_min_nm", run.repeats.quantile(0.0)));
        figures.push(("solver_sd_nm", run.repeats.sd()));
    }
    figures
}

impl Comparison {
    /// One row for each realization.
    pub(crate) fn csv(&self) -> Result<Vec<u8>> {
        let (mut header, mut rows) = (Vec::new(), Vec::new());
        for outcome in &self.designs {
            for (number, run) in (1..).zip(&outcome.realizations) {
                let mut row = vec![spelling(&outcome.design), number.to_string()];
                header = vec!["design".to_owned(), "run".to_owned()];
                for (name, figure) in figures(outcome, run) {
                    header.push(name.to_owned());
                    row.push(((figure * 1e8).round() / 1e8).to_string());
                }
                rows.push(row);
            }
        }
        csv::table(header, rows.into_iter())
    }

    pub(crate) fn page(&self, command: &str) -> Result<String> {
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
            p { (self.key()) }
            @if let Some(table) = self.solver_table() { h2 { "The solver's part" } (table) }
            h2 { "Distances" }
            (histograms)
            @if self.has_transects() { h2 { "Coverage" } }
            @for outcome in &self.designs {
                @if let Some(part) = &outcome.transects { (part.map.draw(&spelling(&outcome.design))) }
            }
            (listed("Warnings", &self.warnings))
            h2 { "To run this comparison again" }
            pre { (command) }
        };
        Ok(page::page("Survey designs compared", body))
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

    fn has_transects(&self) -> bool {
        self.designs
            .iter()
            .any(|outcome| outcome.transects.is_some())
    }

    fn key(&self) -> &'static str {
        if self.has_transects() {
            TRANSECT_KEY
        } else {
            KEY
        }
    }

    fn transect_table(&self) -> Option<TextTable> {
        let row = |outcome: &DesignOutcome| {
            let part = outcome.transects.as_ref()?;
            let miles =
                [outcome.mean_nm, outcome.sd_nm, part.on_effort_nm].map(|miles| self.miles(miles));
            let others = [
                (100.0 * part.on_effort_share, 1),
                (outcome.hours, 1),
                (part.coverage_least, 2),
                (part.coverage_most, 2),
            ];
            Some(
                [spelling(&outcome.design)]
                    .into_iter()
                    .chain(miles)
                    .chain(others.map(|(value, decimals)| figure(value, decimals)))
                    .collect(),
            )
        };
        let rows: Vec<_> = self.designs.iter().map(row).collect::<Option<_>>()?;
        Some(TextTable::new(
            &[
                "Design",
                "Mean nm",
                "SD",
                "On effort nm",
                "Share %",
                "Hours",
                "Least cover",
                "Most cover",
            ],
            1,
            rows,
        ))
    }

    fn table(&self) -> TextTable {
        self.transect_table()
            .unwrap_or_else(|| self.station_table())
    }

    fn station_table(&self) -> TextTable {
        let row = |outcome: &DesignOutcome| {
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
        TextTable::new(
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

    fn solver_table(&self) -> Option<TextTable> {
        let row = |outcome: &DesignOutcome| {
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
        Some(TextTable::new(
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
        writeln!(
            f,
            "{}\n\n{}",
            self.key().replace(". ", ".\n"),
            self.conclusion
        )
    }
}
