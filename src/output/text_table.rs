//! Tables of text, for a terminal or a page.

use std::fmt;

use maud::{Markup, html};

pub(crate) struct TextTable {
    columns: Vec<Column>,
    pub rows: Vec<Vec<String>>,
    title: Option<String>,
}

struct Column {
    heading: String,
    /// Text is set to the left, and figures to the right.
    is_text: bool,
}

impl TextTable {
    /// The first `labels` columns hold text. A column with nothing in it is left out.
    pub fn new(
        headings: &[&str],
        labels: usize,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let mut rows: Vec<_> = rows.into_iter().collect();
        let mut columns = Vec::new();
        for (place, heading) in headings.iter().enumerate() {
            let index = columns.len();
            if rows.iter().any(|row| !row[index].is_empty()) {
                columns.push(Column {
                    heading: heading.to_string(),
                    is_text: place < labels,
                });
            } else {
                for row in &mut rows {
                    row.remove(index);
                }
            }
        }
        Self {
            columns,
            rows,
            title: None,
        }
    }

    /// On a page, the title is part of the header, which is printed again on each sheet of paper.
    pub fn titled(self, title: String) -> Self {
        Self {
            title: Some(title),
            ..self
        }
    }
}

impl maud::Render for TextTable {
    fn render(&self) -> Markup {
        html! {
            table {
                thead {
                    @if let Some(title) = &self.title { tr { th.title colspan=(self.columns.len()) { h2 { (title) } } } }
                    tr { @for column in &self.columns { th.text[column.is_text] { (column.heading) } } }
                }
                tbody { @for row in &self.rows { tr {
                    @for (cell, column) in row.iter().zip(&self.columns) {
                        td.text[column.is_text] { (cell) }
                    }
                } } }
            }
        }
    }
}

/// In aligned columns, for a terminal.
impl fmt::Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let headings: Vec<_> = self
            .columns
            .iter()
            .map(|column| column.heading.clone())
            .collect();
        let lines = || std::iter::once(&headings).chain(&self.rows);
        let width_of = |column: usize| lines().map(|line| line[column].chars().count()).max();
        let widths: Vec<_> = (0..headings.len()).filter_map(width_of).collect();
        for line in lines() {
            let mut cells = Vec::new();
            for ((cell, &width), column) in line.iter().zip(&widths).zip(&self.columns) {
                cells.push(if column.is_text {
                    format!("{cell:<width$}")
                } else {
                    format!("{cell:>width$}")
                });
            }
            writeln!(f, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}
