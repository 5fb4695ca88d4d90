//! Text tables, whatever divides their cells and whatever stands above their header.

use std::{collections::BTreeSet, path::Path};

use super::{
    columns::{Chosen, is_unit, position_fields},
    text,
};
use crate::base::{
    error::{Error, Result, bail, error},
    remarks::{Remarks, some_of},
    table::{Row, RowKind, Table, Value, find_field},
    text::extension,
};

/// A space stands for any run of blanks.
const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];
/// The header is sought among this many rows.
const PREAMBLE: usize = 100;

/// A row's line number and cells.
pub(super) type Record = (usize, Vec<String>);

pub(super) fn parse(
    source: &str,
    text: &str,
    chosen: Chosen,
    remarks: &mut Remarks,
) -> Result<Table> {
    let head: String = text.split_inclusive('\n').take(PREAMBLE).collect();
    // A title may mention both axes, so prefer a header that has numbers under it.
    let fit =
        |&delimiter: &u8| header(&records(&head, delimiter), chosen).map(|(_, has_data)| has_data);
    let Some(delimiter) = DELIMITERS
        .into_iter()
        .rev()
        .filter(|delimiter| fit(delimiter).is_some())
        .max_by_key(fit)
    else {
        let first = text
            .lines()
            .find(|line| !line.trim().is_empty())
            .unwrap_or_default();
        return Err(no_header(
            source,
            &first.chars().take(120).collect::<String>(),
            chosen,
        ));
    };
    let records = records(text, delimiter);
    for (line, cells) in &records {
        let swallows_a_row = |cell: &String| {
            cell.lines()
                .skip(1)
                .any(|rest| rest.matches(char::from(delimiter)).count() + 1 >= cells.len().max(2))
        };
        if cells.iter().any(swallows_a_row) {
            bail!(
                Input,
                "{source}, row {line}: a quotation mark is not closed, which would hide the rows \
                 after it; close or remove it"
            );
        }
    }
    tabulate(source, records, chosen, remarks)
}

pub(super) fn no_header(source: &str, first: &str, chosen: Chosen) -> Error {
    if let Some(catch) = chosen.catch {
        return error!(
            Input,
            "{source}: no header row names the column '{catch}'; it starts '{}'. Check \
             --catch-field",
            first.escape_debug()
        );
    }
    let named: Vec<_> = chosen.lat.into_iter().chain(chosen.lon).collect();
    let wanted = if named.is_empty() {
        "a latitude and a longitude column".to_owned()
    } else {
        format!("both position columns ({})", some_of(&named))
    };
    error!(
        Input,
        "{source}: no header row names {wanted}; it starts '{}'. Add a header such as \
         name,lat,lon, or name the columns with --lat-field and --lon-field",
        first.escape_debug()
    )
}

fn records(text: &str, delimiter: u8) -> Vec<Record> {
    let squeezed =
        (delimiter == b' ').then(|| text.lines().map(squeeze).collect::<Vec<_>>().join("\n"));
    let text = squeezed.as_deref().unwrap_or(text);
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let numbered = |record: csv::StringRecord| {
        // The reader's position is before the blank lines that it skips.
        let line = record.position().map_or(0, |at| {
            at.line() as usize
                + text.as_bytes()[at.byte() as usize..]
                    .iter()
                    .take_while(|&&byte| byte == b'\n')
                    .count()
        });
        (
            line,
            record
                .iter()
                .map(|cell| unquote(cell.trim()).to_owned())
                .collect(),
        )
    };
    reader.records().flatten().map(numbered).collect()
}

/// A cell without the quotes that the reader leaves when a space comes before them.
fn unquote(cell: &str) -> &str {
    cell.strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|inner| !inner.contains('"'))
        .unwrap_or(cell)
}

/// A line with each run of blanks outside quotes as one space.
fn squeeze(line: &str) -> String {
    let (mut squeezed, mut quoted) = (String::new(), false);
    for character in line.trim().chars() {
        quoted ^= character == '"';
        if quoted || !character.is_whitespace() {
            squeezed.push(character);
        } else if !squeezed.ends_with(' ') {
            squeezed.push(' ');
        }
    }
    squeezed
}

/// The header's place, and whether a row with numbers follows it.
pub(super) fn header(records: &[Record], chosen: Chosen) -> Option<(usize, bool)> {
    let has_data = |place: usize| {
        let next = records[place + 1..]
            .iter()
            .find(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()));
        next.is_some_and(|(_, cells)| {
            cells
                .iter()
                .filter(|cell| cell.contains(|c: char| c.is_ascii_digit()))
                .count()
                >= 2
                && !chosen.is_header(cells)
        })
    };
    let headers = (0..records.len().min(PREAMBLE))
        .rev()
        .filter(|&place| chosen.is_header(&records[place].1));
    headers
        .map(|place| (place, has_data(place)))
        .max_by_key(|&(_, has_data)| has_data)
}

/// The rows under the header. Only rows with nothing in them, and comments, are passed over.
pub(super) fn tabulate(
    source: &str,
    mut records: Vec<Record>,
    chosen: Chosen,
    remarks: &mut Remarks,
) -> Result<Table> {
    let Some((place, _)) = header(&records, chosen) else {
        return Err(no_header(source, "", chosen));
    };
    let mut body = records.split_off(place + 1);
    let (header_line, mut fields) = records.swap_remove(place);
    // In a header of two rows, a title with nothing under it is in the upper one.
    if let Some((_, above)) = records
        .last()
        .filter(|(line, cells)| line + 1 == header_line && used(cells) > 1)
    {
        for (name, upper) in fields
            .iter_mut()
            .zip(above)
            .filter(|(name, _)| name.is_empty())
        {
            name.clone_from(upper);
        }
    }
    if records.iter().any(|(_, cells)| used(cells) > 0) {
        remarks.note(format!(
            "the header of {source} is row {header_line}; what stands above it was passed over"
        ));
    }
    body.retain(|(_, cells)| used(cells) > 0);
    let comments = body.extract_if(.., |(_, cells)| {
        cells[0].starts_with('#') && used(cells) == 1
    });
    let comments: Vec<_> = comments.map(|(line, _)| line).collect();
    remarks.warn_of(
        format!("passed over these rows of {source} as comments"),
        &comments,
    );

    let mut table = Table::new(source, RowKind::Row, fields);
    if body
        .first()
        .is_some_and(|(_, cells)| is_row_of_units(&table.fields, cells, chosen))
    {
        let (line, units) = body.remove(0);
        take_units(&mut table, units);
        remarks.note(format!(
            "row {line} of {source} was read as units, and not as a station"
        ));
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

/// The cells up to the last that is not empty.
fn used(cells: &[String]) -> usize {
    cells
        .iter()
        .rposition(|cell| !cell.is_empty())
        .map_or(0, |last| last + 1)
}

/// Whether a row has words such as `degrees_north` or `deg` where a station has its position.
fn is_row_of_units(header: &[String], cells: &[String], chosen: Chosen) -> bool {
    let has_unit = |field: usize| match cells.get(field..).unwrap_or_default() {
        // A letter before a figure is its hemisphere.
        [letter, next, ..]
            if letter.chars().count() == 1 && next.contains(|c: char| c.is_ascii_digit()) =>
        {
            false
        }
        [cell, ..] => is_unit(cell),
        [] => false,
    };
    position_fields(header, chosen).is_some_and(|fields| fields.into_iter().all(has_unit))
}

/// Adds a second row to the header. A column with no title in the first takes its name from it.
fn take_units(table: &mut Table, mut units: Vec<String>) {
    table
        .fields
        .resize(table.fields.len().max(used(&units)), String::new());
    for (name, unit) in table.fields.iter_mut().zip(&mut units) {
        if name.is_empty() {
            *name = std::mem::take(unit);
        }
    }
    table.units = units;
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

/// Station names, from a list such as `S001,S002`, or from a file that has a list or a `name`
/// column.
pub(crate) fn read_names(given: &str, remarks: &mut Remarks) -> Result<Vec<String>> {
    let path = Path::new(given);
    let text = if path.is_file() {
        text::read(path, remarks)?
    } else {
        given.to_owned()
    };
    if !path.is_file() && ["txt", "csv", "tsv"].contains(&&*extension(path)) {
        bail!(Input, "no such file: {given}; check the path");
    }
    let delimiter = DELIMITERS[..3].iter().copied().find(|&delimiter| {
        text.lines()
            .next()
            .is_some_and(|line| line.contains(char::from(delimiter)))
    });
    let mut rows: Vec<_> = records(&text, delimiter.unwrap_or(b','))
        .into_iter()
        .map(|(_, cells)| cells)
        .collect();
    let column = rows
        .first()
        .and_then(|header| find_field(header, "name").or_else(|| find_field(header, "station")));
    let names: Vec<_> = match column {
        Some(column) => rows
            .drain(1..)
            .filter_map(|cells| cells.into_iter().nth(column))
            .collect(),
        None => rows.concat(),
    };
    Ok(names.into_iter().filter(|name| !name.is_empty()).collect())
}
