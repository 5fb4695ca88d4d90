//! Tables in workbooks, read as a spreadsheet shows them.
//!
//! `calamine` gives the values. `xlsx`, `xls` and `ods` each add how their kind of file shows those,
//! and `formats` applies a cell's number format.

mod formats;
mod ods;
mod xls;
mod xlsx;

use std::{
    collections::{BTreeMap, BTreeSet},
    io::{Cursor, Read},
    rc::Rc,
};

use calamine::{Data, Dimensions, Reader as _, SheetType, SheetVisible, Sheets};
use rustc_hash::FxHashMap;

use super::{Record, header, rows::tabulate};
use crate::{
    base::{
        error::{Result, bail, error},
        limits,
        remarks::some_of,
        table::Table,
    },
    gis::Source,
    input::{Reader, columns::Chosen, station_names::row_labels, text},
};

/// How a sheet shows its cells. Rows and columns count from 0.
#[derive(Default)]
struct Looks {
    hidden_rows: BTreeSet<u32>,
    merged: Vec<Dimensions>,
    /// The number format of each cell that has one, by row and column.
    formats: FxHashMap<(u32, u32), Rc<str>>,
}

struct Sheet {
    name: String,
    is_hidden: bool,
    records: Vec<Record>,
    hidden_rows: BTreeSet<u32>,
    /// The unit that a number format shows, for each column in which all numbers have the same.
    units: BTreeMap<usize, String>,
}

/// The sheet that is named as the layer, or the only one with positions that is not hidden.
pub(super) fn read(source: &Source, chosen: Chosen, reader: &mut Reader) -> Result<Table> {
    let file = source.path.display().to_string();
    let unreadable = |cause: calamine::Error| {
        error!(
            Input,
            "cannot read {file} as a workbook ({cause}); save it again, or as CSV"
        )
    };
    let bytes = text::read_bytes(source.path)?;
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(&bytes[..])).map_err(unreadable)?;
    let (names, mut sheets) = (workbook.sheet_names(), Vec::new());
    for (number, sheet) in workbook.sheets_metadata().to_vec().into_iter().enumerate() {
        if sheet.typ == SheetType::WorkSheet
            && source
                .layer
                .is_none_or(|wanted| wanted.eq_ignore_ascii_case(&sheet.name))
        {
            let cells = workbook.worksheet_range(&sheet.name).map_err(unreadable)?;
            let looks = match &mut workbook {
                Sheets::Xlsx(book) => xlsx::looks(book, &bytes, &sheet.name),
                Sheets::Xls(book) => xls::looks(book, &bytes, number),
                Sheets::Ods(_) => ods::looks(&bytes, &sheet.name),
                Sheets::Xlsb(_) => None,
            };
            if looks.is_none() {
                reader.remarks.warn(format!(
                    "only the values of sheet '{}' in {file} were read, and not its hidden rows, merged cells or number formats; if those matter, save it as xlsx",
                    sheet.name
                ));
            }
            sheets.push(Sheet::new(sheet, &cells, looks.unwrap_or_default()));
        }
    }
    if sheets.is_empty() {
        bail!(
            Input,
            "{file} has no sheet '{}'; its sheets are {}",
            source.layer.unwrap_or_default(),
            some_of(&names)
        );
    }
    let sheet = choose(&file, sheets, chosen)?;
    if names.len() > 1 {
        let which = if sheet.is_hidden {
            "the hidden sheet"
        } else {
            "sheet"
        };
        reader
            .remarks
            .note(format!("read {which} '{}' of {file}", sheet.name));
    }
    let mut table = tabulate(&file, sheet.records, chosen, reader.remarks)?;
    table.units.resize(table.fields.len(), String::new());
    for (field, unit) in sheet
        .units
        .into_iter()
        .filter(|(field, _)| *field < table.fields.len())
    {
        table.units[field] = unit;
    }
    reader.give_roles(&mut table);
    if !source.has_hidden_rows {
        leave_out_hidden(&mut table, &sheet.hidden_rows, reader);
    }
    Ok(table)
}

fn choose(file: &str, mut sheets: Vec<Sheet>, chosen: Chosen) -> Result<Sheet> {
    let has_header = |sheet: &Sheet| header::find(&sheet.records, chosen).is_some();
    if sheets.iter().any(has_header) {
        sheets.retain(has_header);
    } else {
        sheets.truncate(1);
    }
    if sheets.iter().any(|sheet| !sheet.is_hidden) {
        sheets.retain(|sheet| !sheet.is_hidden);
    }
    if sheets.len() > 1 {
        let names: Vec<_> = sheets.iter().map(|sheet| &sheet.name).collect();
        bail!(
            Input,
            "{file} has positions on several sheets: {}; choose one with \"{file}|layername=NAME\"",
            some_of(&names)
        );
    }
    Ok(sheets.remove(0))
}

fn leave_out_hidden(table: &mut Table, hidden_rows: &BTreeSet<u32>, reader: &mut Reader) {
    let is_hidden = table
        .rows
        .iter()
        .map(|row| hidden_rows.contains(&(row.number as u32 - 1)));
    let is_hidden: Vec<_> = is_hidden.collect();
    reader.remarks.warn_of(
        format!("left out the rows of {0} that are hidden or filtered away (\"{0}|hidden=yes\" reads them too)", table.source),
        &row_labels(table, &is_hidden),
    );
    table.remove_rows(&is_hidden);
}

impl Sheet {
    fn new(sheet: calamine::Sheet, cells: &calamine::Range<Data>, looks: Looks) -> Self {
        let (top, left) = cells.start().unwrap_or_default();
        let mut rows: Vec<Vec<formats::Shown>> = Vec::new();
        let mut units = BTreeMap::<_, BTreeSet<_>>::new();
        for (row, values) in (top..).zip(cells.rows()) {
            let show = |(column, value)| {
                formats::show(value, looks.formats.get(&(row, column)).map(|code| &**code))
            };
            let shown: Vec<_> = (left..).zip(values).map(show).collect();
            for (column, cell) in shown.iter().enumerate() {
                if matches!(values[column], Data::Int(_) | Data::Float(_)) {
                    units.entry(column).or_default().insert(cell.unit.clone());
                }
            }
            rows.push(shown);
        }
        let shared = units.into_iter().filter(|(_, units)| units.len() == 1);
        let units: BTreeMap<_, _> = shared
            .filter_map(|(column, mut units)| Some((column, units.pop_first()??)))
            .collect();
        let text = |(column, cell): (usize, formats::Shown)| match cell.unit {
            Some(unit) if !units.contains_key(&column) => format!("{} {unit}", cell.text),
            _ => cell.text,
        };
        let mut rows: Vec<Vec<_>> = rows
            .into_iter()
            .map(|row| row.into_iter().enumerate().map(text).collect())
            .collect();

        // A cell that is merged across is a heading, which the header's reader spreads.
        for &Dimensions { start, end } in &looks.merged {
            if let (Some(first), Some(column)) =
                (start.0.checked_sub(top), start.1.checked_sub(left))
                && let Some(value) = rows
                    .get(first as usize)
                    .and_then(|row| row.get(column as usize))
                    .cloned()
            {
                let below = rows
                    .iter_mut()
                    .skip(first as usize)
                    .take(end.0.saturating_sub(start.0) as usize + 1);
                below.for_each(|row| row[column as usize].clone_from(&value));
            }
        }
        Self {
            name: sheet.name,
            is_hidden: sheet.visible != SheetVisible::Visible,
            records: (top as usize + 1..).zip(rows).collect(),
            hidden_rows: looks.hidden_rows,
            units,
        }
    }
}

/// A file within a zipped workbook.
fn unzip(bytes: &[u8], name: &str) -> Option<String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    let mut text = String::new();
    archive
        .by_name(name)
        .ok()?
        .take(limits::TEXT_BYTES)
        .read_to_string(&mut text)
        .ok()?;
    Some(text)
}

/// An attribute by its name alone, in any namespace.
fn attribute<'a>(node: roxmltree::Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes()
        .find(|attribute| attribute.name() == name)
        .map(|attribute| attribute.value())
}
