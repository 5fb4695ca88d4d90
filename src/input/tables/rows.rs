//! Makes a table of the records under a header.

use std::collections::BTreeSet;

use super::{Record, header, sections::Sections, used};
use crate::{
    base::{
        error::Result,
        remarks::Remarks,
        table::{Row, RowKind, Table, Value},
    },
    input::columns::Chosen,
};

/// Only rows with nothing in them are passed over in silence.
pub(super) fn tabulate(
    source: &str,
    records: Vec<Record>,
    chosen: Chosen,
    remarks: &mut Remarks,
) -> Result<Table> {
    let mut records = header::supplied(records, chosen);
    let Some(found) = header::find(&records, chosen) else {
        return Err(header::missing(source, &records, chosen));
    };
    let mut body = records.split_off(found.place + 1);
    let (header_line, fields) = records.swap_remove(found.place);
    if records.iter().any(|(_, cells)| used(cells) > 0) && header_line > 0 {
        remarks.note(format!(
            "the header of {source} is row {header_line}; what stands above it was passed over"
        ));
    }
    body.retain(|(_, cells)| used(cells) > 0 && !header::is_rule(cells));
    // The last row of a WHP exchange file.
    body.retain(|(_, cells)| cells[0] != "END_DATA");
    let comments = body.extract_if(.., |(_, cells)| {
        cells[0].starts_with('#') && used(cells) == 1
    });
    let comments: Vec<_> = comments.map(|(line, _)| line).collect();
    remarks.warn_of(
        format!("passed over these rows of {source} as comments"),
        &comments,
    );

    let mut table = Table::new(source, RowKind::Row, fields);
    let mut body = Sections::split(&table.fields, body).choose(&mut table, chosen, remarks);
    if let Some((line, upper)) = records.last()
        && line + 1 == header_line
        && used(upper) > 1
    {
        table.units = header::take_upper_row(&mut table.fields, upper);
    }
    if body
        .first()
        .is_some_and(|(_, cells)| header::is_lower_row(&table.fields, cells, chosen))
    {
        let (line, lower) = body.remove(0);
        table.units = header::take_lower_row(&mut table.fields, lower);
        remarks.note(format!("row {line} of {source} was read as units"));
    }
    if has_row_names(&table.fields, &body) {
        table.fields.insert(0, "row".to_owned());
        table.units.insert(0, String::new());
        remarks.note(format!(
            "the header of {source} is one field short, as R writes it; the first column is taken \
             for row names"
        ));
    }
    let width = body
        .iter()
        .map(|(_, cells)| used(cells))
        .fold(used(&table.fields), usize::max);
    table.fields.truncate(width);

    for (number, cells) in body {
        let mut row = Row {
            number,
            values: cells.iter().map(|cell| Value::text(cell)).collect(),
        };
        let (found, expected) = (used(&cells), table.fields.len());
        if found > expected {
            return Err(table.fault(
                &row,
                format!(
                    "it has {found} cells under {expected} headers; quote cells that hold the \
                     separator, and with decimal commas separate by semicolons"
                ),
            ));
        }
        row.values.resize(expected, Value::Null);
        table.rows.push(row);
    }
    Ok(table)
}

/// Whether each row starts with a number of its own that has no title, as R writes them.
fn has_row_names(fields: &[String], body: &[Record]) -> bool {
    let firsts: BTreeSet<_> = body.iter().map(|(_, cells)| &cells[0]).collect();
    let counts_rows =
        firsts.len() == body.len() && firsts.iter().all(|name| name.parse::<u32>().is_ok());
    let has_one_more = body
        .iter()
        .all(|(_, cells)| cells.len() == fields.len() + 1);
    counts_rows && has_one_more && body.iter().any(|(_, cells)| used(cells) > fields.len())
}
