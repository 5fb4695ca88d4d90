//! Tables as the sheets of an Excel workbook.

use jiff::{Timestamp, tz::Offset};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::builder::{Layer, Type};
use crate::base::{
    error::{Result, error},
    table::Value,
};

/// A sheet for each table, under its title. Times are in UTC, since a cell has no zone.
pub(crate) fn render(sheets: &[(&str, Layer)]) -> Result<Vec<u8>> {
    let mut workbook = Workbook::new();
    let filled = sheets
        .iter()
        .try_for_each(|(title, table)| fill(workbook.add_worksheet().set_name(*title)?, table));
    filled
        .and_then(|()| workbook.save_to_buffer())
        .map_err(|cause| {
            error!(
                Output,
                "cannot make the workbook ({cause}); write a .csv instead"
            )
        })
}

fn fill(sheet: &mut Worksheet, table: &Layer) -> std::result::Result<(), XlsxError> {
    let (bold, as_time) = (
        Format::new().set_bold(),
        Format::new().set_num_format("yyyy-mm-dd hh:mm \"UTC\""),
    );
    for (field, column) in table.fields.iter().zip(0..) {
        sheet.write_string_with_format(0, column, &field.name, &bold)?;
        for (value, row) in field.values.iter().zip(1..) {
            match value {
                Value::Null => continue,
                Value::Bool(flag) => sheet.write_boolean(row, column, *flag),
                Value::Integer(number) => sheet.write_number(row, column, *number as f64),
                Value::Real(number) => sheet.write_number(row, column, *number),
                Value::Text(text)
                    if field.kind == Type::Time
                        && let Ok(time) = text.parse() =>
                {
                    sheet.write_datetime_with_format(row, column, in_excel(time)?, &as_time)
                }
                Value::Text(text) => sheet.write_string(row, column, text),
            }?;
        }
    }
    sheet.set_freeze_panes(1, 1)?.autofit();
    // The width that fits a date knows nothing of its format.
    for (_, column) in table
        .fields
        .iter()
        .zip(0..)
        .filter(|(field, _)| field.kind == Type::Time)
    {
        sheet.set_column_width(column, 21)?;
    }
    Ok(())
}

fn in_excel(time: Timestamp) -> std::result::Result<ExcelDateTime, XlsxError> {
    ExcelDateTime::parse_from_str(&Offset::UTC.to_datetime(time).strftime("%FT%T").to_string())
}
