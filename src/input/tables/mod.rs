//! Reads text, workbooks and GPX as tables, whatever their layout.
//!
//! `delimited`, `aligned` and `workbook` each cut a file into records of cells. `header` finds the
//! header among those, `sections` takes the one table of several, and `rows` makes the `Table`.

mod aligned;
pub(super) mod delimited;
mod gpx;
mod header;
mod rows;
mod sections;
mod workbook;

use super::{
    Reader,
    columns::Chosen,
    layer::{Purpose, read_layer},
    text,
};
use crate::{
    base::{error::Result, table::Table},
    gis::{Layer, Source},
    model::LayerSource,
};

/// A row's line number and cells.
type Record = (usize, Vec<String>);

const TEXT: [&str; 8] = ["csv", "tsv", "txt", "tab", "dat", "psv", "prn", ""];
const WORKBOOKS: [&str; 7] = ["xlsx", "xlsm", "xltx", "xlsb", "xls", "ods", "ots"];

/// A table comes as a layer with no shapes. It lacks the columns that are to be ignored, where
/// strata keep theirs: `ignore=stratum` is meant for the hauls alone.
pub(super) fn read_table_or_layer(
    source: &LayerSource,
    purpose: Purpose,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<Layer> {
    let mut layer = read_whole(source, purpose, chosen, reader)?;
    layer.table.remove_ignored();
    Ok(layer)
}

fn read_whole(
    source: &LayerSource,
    purpose: Purpose,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<Layer> {
    if let LayerSource::File(name) = source
        && let file = Source::new(name)?
    {
        file.check_exists()?;
        if file.extension() == "gpx" {
            let text = text::read(file.path, reader.remarks)?;
            let mut layer = gpx::parse(&file, &text, chosen.takes_lines, reader.remarks)?;
            reader.give_roles(&mut layer.table);
            return Ok(layer);
        } else if is_table(&file) {
            return read_table(name, chosen, reader).map(Layer::of_table);
        }
    }
    read_layer(source, purpose, None, reader)
}

/// Whether a file is a workbook, or text that is no GIS format.
pub(super) fn is_table(file: &Source) -> bool {
    let extension = file.extension();
    let is_unknown_text =
        || text::plain_start(file.path).is_some() && file.open_vector(&file.scratch()).is_err();
    file.path.exists()
        && !file.path.is_dir()
        && (TEXT.contains(&&*extension) || WORKBOOKS.contains(&&*extension) || is_unknown_text())
}

pub(super) fn read_table(name: &str, chosen: Chosen, reader: &mut Reader) -> Result<Table> {
    let file = Source::new(name)?;
    // Many programs export text, and call it a workbook so that Excel opens it.
    if WORKBOOKS.contains(&&*file.extension()) && text::plain_start(file.path).is_none() {
        return workbook::read(&file, chosen, reader);
    }
    let text = text::read(file.path, reader.remarks)?;
    let mut table = delimited::parse(name, &text, chosen, reader.remarks)?;
    reader.give_roles(&mut table);
    Ok(table)
}

fn has_digit(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
}

/// The cells up to the last that is not empty.
fn used(cells: &[String]) -> usize {
    cells
        .iter()
        .rposition(|cell| !cell.is_empty())
        .map_or(0, |last| last + 1)
}
