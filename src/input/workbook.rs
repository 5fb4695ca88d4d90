//! Station tables in spreadsheets.

use std::io::Cursor;

use calamine::Reader;

use super::{
    columns::Chosen,
    delimited::{Record, header, no_header, tabulate},
    text,
};
use crate::{
    base::{
        error::{Result, bail, error},
        remarks::{Remarks, some_of},
        table::Table,
    },
    gis::Source,
};

/// The sheet that is named as the layer, or the only one with positions.
pub(super) fn read(source: &Source, chosen: Chosen, remarks: &mut Remarks) -> Result<Table> {
    let file = source.path.display().to_string();
    let unreadable = |cause: calamine::Error| {
        error!(
            Input,
            "cannot read {file} as a workbook ({cause}); save it again, or as CSV"
        )
    };
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(text::read_bytes(source.path)?))
            .map_err(unreadable)?;
    let names = workbook.sheet_names();
    let mut sheets = Vec::new();
    for name in names.iter().filter(|name| {
        source
            .layer
            .is_none_or(|wanted| wanted.eq_ignore_ascii_case(name))
    }) {
        let range = workbook.worksheet_range(name).map_err(unreadable)?;
        let first = range.start().map_or(1, |(row, _)| row as usize + 1);
        let cell = |cell: &calamine::Data| match cell {
            calamine::Data::DateTime(time) => date_or_duration(time),
            other => other.to_string().trim().to_owned(),
        };
        sheets.push((
            name,
            (first..)
                .zip(range.rows().map(|row| row.iter().map(cell).collect()))
                .collect::<Vec<Record>>(),
        ));
    }
    let Some((_, first)) = sheets.first() else {
        bail!(
            Input,
            "{file} has no sheet '{}'; its sheets are {}",
            source.layer.unwrap_or_default(),
            some_of(&names)
        )
    };
    let first_row = first
        .first()
        .map(|(_, cells)| cells.join(","))
        .unwrap_or_default();
    sheets.retain(|(_, records)| header(records, chosen).is_some());
    if sheets.len() > 1 {
        let names: Vec<_> = sheets.iter().map(|(name, _)| name).collect();
        bail!(
            Input,
            "{file} has positions on several sheets: {}; choose one with '{file}|layername=NAME'",
            some_of(&names)
        );
    }
    let (name, records) = sheets
        .pop()
        .ok_or_else(|| no_header(&file, &first_row, chosen))?;
    if names.len() > 1 {
        remarks.note(format!("stations from sheet '{name}' of {file}"));
    }
    tabulate(&file, records, chosen, remarks)
}

/// A date as ISO 8601, and a time of day or a span as hours and minutes.
fn date_or_duration(time: &calamine::ExcelDateTime) -> String {
    if time.is_duration() || time.as_f64() < 1.0 {
        let minutes = (time.as_f64() * 1440.0).round() as i64;
        return format!("{}:{:02}", minutes / 60, minutes % 60);
    }
    match time.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
        }
    }
}
