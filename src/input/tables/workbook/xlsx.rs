//! How a sheet of an xlsx workbook shows its cells.

use std::{io::Cursor, rc::Rc};

use quick_xml::events::Event;
use roxmltree::Document;

use super::{Looks, attribute, unzip};

pub(super) fn looks(
    book: &mut calamine::Xlsx<Cursor<&[u8]>>,
    bytes: &[u8],
    sheet: &str,
) -> Option<Looks> {
    let mut looks = Looks {
        merged: book.merge_cells_by_sheet_name(sheet).ok()?,
        ..Looks::default()
    };
    let mut cells = book.worksheet_cells_reader(sheet).ok()?;
    let code =
        |style: &calamine::Style| Some(Rc::from(&*style.number_format.as_ref()?.format_code));
    let codes: Vec<Option<Rc<str>>> = cells.styles().iter().map(code).collect();
    while let Some((row, column, style)) = cells.next_style_id().ok()? {
        looks.formats.extend(
            codes
                .get(style)
                .cloned()
                .flatten()
                .map(|code| ((row, column), code)),
        );
    }

    let xml = unzip(bytes, &part_of(bytes, sheet)?)?;
    let (mut reader, mut number) = (quick_xml::Reader::from_str(&xml), 0);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) if tag.local_name().as_ref() == "row" => {
                let value = |name| {
                    tag.try_get_attribute(name)
                        .ok()
                        .flatten()
                        .map(|attribute| attribute.value)
                };
                number = value("r")
                    .and_then(|given| given.parse().ok())
                    .unwrap_or(number + 1);
                if value("hidden").is_some_and(|flag| flag == "1" || flag == "true") {
                    looks.hidden_rows.insert(u32::saturating_sub(number, 1));
                }
            }
            Event::Eof => return Some(looks),
            _ => {}
        }
    }
}

/// The path of a sheet within the workbook.
fn part_of(bytes: &[u8], sheet: &str) -> Option<String> {
    let look_up = |file: &str, key: &str, wanted: &str, answer: &str| {
        let xml = unzip(bytes, file)?;
        let document = Document::parse(&xml).ok()?;
        let mut nodes = document
            .descendants()
            .filter(|&node| attribute(node, key) == Some(wanted));
        nodes
            .find_map(|node| attribute(node, answer))
            .map(str::to_owned)
    };
    let id = look_up("xl/workbook.xml", "name", sheet, "id")?;
    let target = look_up("xl/_rels/workbook.xml.rels", "Id", &id, "Target")?;
    Some(
        target
            .strip_prefix('/')
            .map_or(format!("xl/{target}"), str::to_owned),
    )
}
