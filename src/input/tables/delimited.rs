//! Text tables, whatever divides their cells.

use std::path::Path;

use super::{
    Record, aligned,
    header::{self, PREAMBLE},
    rows::tabulate,
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        roles::{ColumnRole, Role},
        table::{Table, find_field},
        text::{extension, fold},
    },
    input::{
        columns::Chosen,
        outcomes::{outcome_of, status_in},
        quantities::thousands_marks,
        text,
    },
    model::Outcome,
};

const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b'|'];

pub(in crate::input) fn parse(
    source: &str,
    text: &str,
    chosen: Chosen,
    remarks: &mut Remarks,
) -> Result<Table> {
    let delimiter = delimiter(text, chosen);
    let records = match delimiter {
        Some(delimiter) => checked_records(source, text, delimiter)?,
        None => aligned::records(source, text, chosen, remarks)?,
    };
    let mut table = tabulate(source, records, chosen, remarks)?;
    table.thousands = thousands_marks(&table, chosen.position_fields(&table.titles()), delimiter);
    Ok(table)
}

/// What divides the cells, unless spaces do.
fn delimiter(text: &str, chosen: Chosen) -> Option<u8> {
    let head: String = text.split_inclusive('\n').take(PREAMBLE).collect();
    let mut without_data = None;
    for delimiter in DELIMITERS {
        // A title may mention both axes, so a header that has numbers under it comes first.
        match header::find(&header::supplied(records(&head, delimiter), chosen), chosen) {
            Some(_) if delimiter == b'\t' && aligned::is_lined_up_by_tabs(&head, chosen) => {
                return None;
            }
            Some(header) if header.has_data => return Some(delimiter),
            Some(_) => without_data = without_data.or(Some(delimiter)),
            None => {}
        }
    }
    without_data.filter(|_| !aligned::has_data(&head, chosen))
}

fn checked_records(source: &str, text: &str, delimiter: u8) -> Result<Vec<Record>> {
    let mut records = records(text, delimiter);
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

    if delimiter == b'\t' && is_padded(&records) {
        for (_, cells) in &mut records {
            cells.retain(|cell| !cell.is_empty());
        }
    }
    Ok(records)
}

/// Whether all rows have as many values, but not as many tabs between them.
fn is_padded(records: &[Record]) -> bool {
    let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
    let rows = || {
        records
            .iter()
            .map(|(_, cells)| cells)
            .filter(|cells| filled(cells) > 1)
    };
    rows().next().is_some_and(|first| {
        rows().all(|cells| filled(cells) == filled(first))
            && rows().any(|cells| cells.len() != first.len())
    })
}

fn records(text: &str, delimiter: u8) -> Vec<Record> {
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
pub(super) fn unquote(cell: &str) -> &str {
    cell.strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|inner| !inner.contains('"'))
        .unwrap_or(cell)
}

pub(crate) struct NameList {
    pub names: Vec<String>,
    /// The header of a column that tells how each try ended.
    pub status: Option<String>,
    /// Whether that has any as ok.
    pub has_valid_hauls: bool,
    pub headers: Vec<String>,
}

/// Station names, from a list such as `S001,S002`, or from a file that has a list or a `name`
/// column.
pub(crate) fn read_names(
    given: &str,
    columns: &[ColumnRole],
    remarks: &mut Remarks,
) -> Result<NameList> {
    let path = Path::new(given);
    if path.is_file()
        && super::WORKBOOKS.contains(&&*extension(path))
        && text::plain_start(path).is_none()
    {
        bail!(
            Input,
            "{given} is a workbook, and a list of names must be text; give it to --log, or save it as CSV"
        );
    }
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
        .filter(|_| path.is_file())
        .and_then(|header| {
            let mut said = columns
                .iter()
                .rev()
                .filter(|column| column.role == Role::Name);
            said.find_map(|column| column.find(header))
        })
        .or_else(|| {
            ["name", "station"]
                .iter()
                .find_map(|title| find_field(rows.first()?, title))
        });
    let header = rows.first().filter(|_| path.is_file());
    let headers = header.cloned().unwrap_or_default();
    let status = header.and_then(|header| status_in(header, columns));
    let mut cells = rows.iter().skip(1).filter_map(|cells| cells.get(status?));
    let has_valid_hauls = cells.any(|cell| outcome_of(&fold(cell)) == Some(Outcome::Ok));
    let names: Vec<_> = match column {
        Some(column) => rows
            .drain(1..)
            .filter_map(|cells| cells.into_iter().nth(column))
            .collect(),
        None => rows.concat(),
    };
    Ok(NameList {
        names: names.into_iter().filter(|name| !name.is_empty()).collect(),
        status: status.map(|field| headers[field].clone()),
        has_valid_hauls,
        headers,
    })
}
