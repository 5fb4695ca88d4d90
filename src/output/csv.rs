//! Tables as CSV, for a spreadsheet or R.

use super::builder::Layer;
use crate::base::{
    error::{Result, bail},
    table::Value,
    text::parse_number,
};

pub(crate) fn render(layer: &Layer) -> Result<Vec<u8>> {
    let cell = |value: &Value| match value {
        Value::Real(number) if number.abs() > 1e-3 && number.abs() < 1e7 => {
            ((number * 1e8).round() / 1e8).to_string()
        }
        other => other.to_string(),
    };
    let rows = (0..layer.rows()).map(|row| {
        layer
            .fields
            .iter()
            .map(|field| cell(&field.values[row]))
            .collect()
    });
    table(
        layer
            .fields
            .iter()
            .map(|field| field.name.clone())
            .collect(),
        rows,
    )
}

/// Comma-separated UTF-8 in which no cell is a formula.
///
/// Any but plain ASCII starts with a byte-order mark, without which Excel reads it as Windows-1252.
pub(crate) fn table(
    header: Vec<String>,
    rows: impl Iterator<Item = Vec<String>>,
) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let written = std::iter::once(header)
        .chain(rows)
        .try_for_each(|row| writer.write_record(row.into_iter().map(as_text)));
    match (written, writer.into_inner()) {
        (Ok(()), Ok(bytes)) if bytes.is_ascii() => Ok(bytes),
        (Ok(()), Ok(bytes)) => Ok(["\u{feff}".as_bytes(), &bytes].concat()),
        _ => bail!(Internal, "the rows of a table differ in length"),
    }
}

/// A spreadsheet runs a cell that starts with one of these signs, unless an apostrophe comes first.
fn as_text(cell: String) -> String {
    if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && parse_number(&cell).is_none() {
        format!("'{cell}")
    } else {
        cell
    }
}
