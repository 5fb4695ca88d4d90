//! Estimates as tables: for a spreadsheet, and for a terminal or a page.

use std::{
    collections::BTreeSet,
    fmt,
    path::{Path, PathBuf},
};

use super::{Estimate, Estimates};
use crate::{
    base::{
        error::{Result, bail},
        table::Value,
        text::{extension, figure, significant},
    },
    output::{
        Destination, TextTable,
        builder::{Builder, Layer},
        csv,
        files::{File, Guard},
        workbook,
    },
};

/// Strata past this many are left to the files.
const MOST_STRATA: usize = 40;

impl Estimates {
    /// Writes a table (`.csv` or `.xlsx`) or the report (`.html`), and gives the file that was written.
    ///
    /// # Errors
    ///
    /// As for [`Plan::save`](crate::model::Plan::save).
    pub fn save(&self, destination: &Destination) -> Result<Vec<PathBuf>> {
        let guard = Guard {
            overwrite: destination.overwrite,
            inputs: &self.inputs,
        };
        Ok(guard.write(vec![self.render(&destination.path)?])?)
    }

    pub(crate) fn render(&self, path: &Path) -> Result<File> {
        let wholes: Vec<_> = self.estimates.iter().collect();
        let bytes = match &*extension(path) {
            "csv" => {
                let all = self
                    .estimates
                    .iter()
                    .flat_map(|whole| [whole].into_iter().chain(&whole.strata));
                csv::render(&table(&Vec::from_iter(all)))?
            }
            "xlsx" => {
                let strata: Vec<_> = self
                    .estimates
                    .iter()
                    .flat_map(|whole| &whole.strata)
                    .collect();
                let warnings = self.warnings.iter().map(|text| ("warning", text));
                let remarks: Vec<_> = warnings
                    .chain(self.notes.iter().map(|text| ("note", text)))
                    .chain([("command", &self.command)])
                    .collect();
                let remarks = Builder::table("remarks", &remarks)
                    .text("kind", |(kind, _)| kind.to_string())
                    .text("text", |(_, text)| text.to_string());
                workbook::render(&[
                    ("Totals", table(&wholes)),
                    ("Strata", table(&strata)),
                    ("Remarks", remarks.layer),
                ])?
            }
            "html" | "htm" => self.page()?.into(),
            _ => bail!(
                Input,
                "an estimate is a table or a page; end {} in .csv, .xlsx or .html",
                path.display()
            ),
        };
        Ok(File {
            path: path.to_owned(),
            bytes,
        })
    }

    /// Each that was used, in words.
    pub(super) fn methods(&self) -> String {
        let methods: BTreeSet<_> = self
            .estimates
            .iter()
            .map(|estimate| estimate.method.as_str())
            .collect();
        Vec::from_iter(methods).join("; ")
    }
}

/// A row for all strata has `all` as its stratum.
fn table(rows: &[&Estimate]) -> Layer {
    let years = ["year".to_owned()];
    let year = |row: &&Estimate| {
        row.year
            .as_ref()
            .map(|year| year.parse().map_or(Value::text(year), Value::Integer))
    };
    let rows: Vec<_> = rows
        .iter()
        .map(|row| (*row, [year(row).unwrap_or_default()]))
        .collect();
    Builder::table("estimates", &rows)
        .text("field", |(row, _)| row.field.clone())
        .own_columns(&years, |(_, year)| year)
        .text("stratum", |(row, _)| {
            row.name.clone().unwrap_or("all".to_owned())
        })
        .whole("hauls", |(row, _)| row.hauls)
        .real("total", |(row, _)| row.total)
        .real("se", |(row, _)| row.se)
        .real("cv", |(row, _)| row.cv)
        .real("low", |(row, _)| row.low)
        .real("high", |(row, _)| row.high)
        .text("unit", |(row, _)| row.unit.clone())
        .real("area_nm2", |(row, _)| row.area_nm2)
        .real("uncovered_nm2", |(row, _)| row.uncovered_nm2)
        .real("variance_share", |(row, _)| row.variance_share)
        .text("method", |(row, _)| row.method.clone())
        .layer
}

impl Estimate {
    /// What its figures are divided by for the eye, and their unit then. Kilograms are shown as tonnes.
    pub(super) fn shown_in(&self) -> (f64, &str) {
        match self.unit.as_deref() {
            Some("kg") => (1000.0, "t"),
            unit => (1.0, unit.unwrap_or_default()),
        }
    }

    /// Such as "cod in 2027".
    pub(super) fn title(&self) -> String {
        self.year.as_ref().map_or(self.field.clone(), |year| {
            format!("{} in {year}", self.field)
        })
    }

    fn cells(&self) -> Vec<String> {
        let (divisor, unit) = self.shown_in();
        let shown = |value: f64| match value / divisor {
            value if value >= 10.0 => figure(value, 1),
            value => significant(value, 3),
        };
        vec![
            self.hauls.to_string(),
            format!("{} {unit}", shown(self.total))
                .trim_end()
                .to_owned(),
            self.se.map(shown).unwrap_or_default(),
            self.cv.map(|cv| figure(cv, 2)).unwrap_or_default(),
            self.low.map(shown).unwrap_or_default(),
            self.high.map(shown).unwrap_or_default(),
        ]
    }

    pub(super) fn by_stratum(&self) -> TextTable {
        let row = |stratum: &Self| {
            let first = [
                stratum.name.clone().unwrap_or_default(),
                figure(stratum.area_nm2, 1),
            ];
            [
                &first[..],
                &stratum.cells(),
                &[figure(stratum.variance_share, 1)],
            ]
            .concat()
        };
        let headings = [
            &["Stratum", "Area (nm²)"],
            &FIGURES[..],
            &["Of variance (%)"],
        ]
        .concat();
        TextTable::new(&headings, 1, self.strata.iter().map(row))
    }
}

const FIGURES: [&str; 6] = ["Hauls", "Total", "SE", "CV (%)", "95 % from", "to"];

pub(super) fn totals<'a>(estimates: impl IntoIterator<Item = &'a Estimate>) -> TextTable {
    let row = |whole: &Estimate| {
        [
            vec![whole.field.clone(), whole.year.clone().unwrap_or_default()],
            whole.cells(),
        ]
        .concat()
    };
    TextTable::new(
        &[&["Catch", "Year"], &FIGURES[..]].concat(),
        2,
        estimates.into_iter().map(row),
    )
}

/// The notes, the totals and the method. One estimate alone has its strata too.
impl fmt::Display for Estimates {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for note in &self.notes {
            writeln!(f, "Note: {note}")?;
        }
        if !self.notes.is_empty() {
            writeln!(f)?;
        }
        if let [only] = &self.estimates[..]
            && only.strata.len() <= MOST_STRATA
        {
            writeln!(f, "{}", only.by_stratum())?;
        }
        writeln!(f, "{}", totals(&self.estimates))?;
        writeln!(f, "{:<14}{}", "Variance", self.methods())?;
        writeln!(f, "{:<14}lognormal, by Student's t", "Interval")
    }
}
