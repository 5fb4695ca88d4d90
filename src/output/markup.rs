//! XML and HTML documents. `maud` escapes every name; this removes what no escape can carry.

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// An XML document, with an element on each line.
pub(crate) fn xml(root: Markup) -> String {
    let text = printable(root);
    let mut document = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    // Text is escaped, so "><" is always between two tags.
    let mut tags = text
        .trim_start_matches('<')
        .trim_end_matches('>')
        .split("><")
        .peekable();
    while let Some(tag) = tags.next() {
        let opens = !(tag.starts_with('/') || tag.ends_with('/') || tag.contains('<'));
        let is_empty = opens
            && tags
                .next_if(|next| next.starts_with('/') && !next.contains('<'))
                .is_some();
        document.extend(["<", tag, if is_empty { "/>\n" } else { ">\n" }]);
    }
    document
}

/// A page that needs no other file.
pub(crate) fn page(title: &str, body: Markup) -> String {
    printable(html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { h1 { (title) } (body) }
        }
    })
}

/// Columns with their headings, and whether each holds text rather than figures.
pub(crate) struct Table {
    pub columns: Vec<(String, bool)>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// The first `labels` columns hold text.
    pub fn new(
        headings: &[&str],
        labels: usize,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let columns = headings
            .iter()
            .enumerate()
            .map(|(i, heading)| (heading.to_string(), i < labels))
            .collect();
        Self {
            columns,
            rows: rows.into_iter().collect(),
        }
        .without_empty_columns()
    }

    fn without_empty_columns(mut self) -> Self {
        for column in (0..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[column].is_empty()) {
                self.columns.remove(column);
                self.rows.iter_mut().for_each(|row| _ = row.remove(column));
            }
        }
        self
    }
}

impl maud::Render for Table {
    fn render(&self) -> Markup {
        html! {
            table {
                thead { tr { @for (heading, is_text) in &self.columns { th.text[*is_text] { (heading) } } } }
                tbody { @for row in &self.rows { tr { @for (cell, (_, is_text)) in row.iter().zip(&self.columns) { td.text[*is_text] { (cell) } } } } }
            }
        }
    }
}

/// In aligned columns, for a terminal.
impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let headings: Vec<_> = self
            .columns
            .iter()
            .map(|(heading, _)| heading.clone())
            .collect();
        let lines = || std::iter::once(&headings).chain(&self.rows);
        let widths: Vec<_> = (0..headings.len())
            .map(|column| {
                lines()
                    .map(|line| line[column].chars().count())
                    .max()
                    .unwrap_or(0)
            })
            .collect();
        for line in lines() {
            let pad = |((cell, &width), (_, is_text)): ((&String, &usize), &(String, bool))| {
                if *is_text {
                    format!("{cell:<width$}")
                } else {
                    format!("{cell:>width$}")
                }
            };
            writeln!(
                f,
                "{}",
                line.iter()
                    .zip(&widths)
                    .zip(&self.columns)
                    .map(pad)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
            )?;
        }
        Ok(())
    }
}

fn printable(markup: Markup) -> String {
    markup.into_string().replace(
        |c: char| {
            (c.is_control() && !matches!(c, '\n' | '\t')) || matches!(c, '\u{fffe}' | '\u{ffff}')
        },
        " ",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_stays_text() {
        let name = "<b>&\"><\u{1}/";
        let document = xml(html! { a title=(name) { b {} c { (name) } } });
        let parsed = roxmltree::Document::parse(&document).unwrap();
        let found = |tag| {
            parsed
                .descendants()
                .find(|node| node.has_tag_name(tag))
                .unwrap()
        };
        assert_eq!(
            [
                found("a").attribute("title"),
                found("c").text(),
                found("b").text()
            ],
            [Some("<b>&\">< /"), Some("<b>&\">< /"), None]
        );
    }
}
