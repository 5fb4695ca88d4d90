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
        sheets.push((
            name,
            (first..)
                .zip(range.rows().map(|row| row.iter().map(cell_text).collect()))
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
            "{file} has positions on several sheets: {}; choose one with \"{file}|layername=NAME\"",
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

/// A cell as a text table would hold it.
fn cell_text(cell: &calamine::Data) -> String {
    match cell {
        calamine::Data::DateTime(time) => date_or_span(time),
        calamine::Data::DurationIso(text) => match text.parse::<jiff::SignedDuration>() {
            Ok(span) => clock_text(span.as_secs_f64()),
            Err(_) => text.clone(),
        },
        other => other.to_string().trim().to_owned(),
    }
}

/// Seconds as `1:30`, or as `72:10:29.5`. Navigators use that format for degrees as well as for
/// hours.
fn clock_text(seconds: f64) -> String {
    let sign = if seconds < 0.0 { "-" } else { "" };
    let thousandths = (seconds.abs() * 1000.0).round() as u64;
    let (minutes, rest) = (thousandths / 60_000, thousandths % 60_000);
    let text = format!("{sign}{}:{:02}", minutes / 60, minutes % 60);
    if rest == 0 {
        text
    } else {
        format!("{text}:{:02}", rest as f64 / 1000.0)
    }
}

/// A date as ISO 8601, and a time of day or a span by the clock.
fn date_or_span(time: &calamine::ExcelDateTime) -> String {
    // A span of up to 360 hours in a format for times of day would be a date in January 1900.
    if time.is_duration() || time.as_f64() <= 15.0 {
        return clock_text(time.as_f64() * 86_400.0);
    }
    match time.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
        }
    }
}
