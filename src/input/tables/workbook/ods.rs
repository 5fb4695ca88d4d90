//! How a sheet of an OpenDocument workbook shows its cells.

use calamine::Dimensions;
use roxmltree::{Document, Node};

use super::{Looks, attribute, unzip};
use crate::input::routes::named;

/// No more of a run of equal rows or cells are looked at. The long runs are the empty ones.
const MOST_REPEATS: u32 = 1000;

pub(super) fn looks(bytes: &[u8], sheet: &str) -> Option<Looks> {
    let xml = unzip(bytes, "content.xml")?;
    let document = Document::parse(&xml).ok()?;
    let table =
        named(document.root(), "table").find(|&table| attribute(table, "name") == Some(sheet))?;
    let count = |node, name| {
        attribute(node, name)
            .and_then(|text| text.parse().ok())
            .unwrap_or(1u32)
    };
    let run = |first: u32, repeats: u32| first..first.saturating_add(repeats.min(MOST_REPEATS));
    let (mut looks, mut top) = (Looks::default(), 0u32);
    for row in named(table, "table-row") {
        let rows = run(top, count(row, "number-rows-repeated"));
        if attribute(row, "visibility").is_some_and(|state| state != "visible") {
            looks.hidden_rows.extend(rows.clone());
        }
        let mut left = 0u32;
        for cell in row.children().filter(Node::is_element) {
            let repeats = count(cell, "number-columns-repeated");
            if let spanned @ 2.. = count(cell, "number-rows-spanned") {
                looks.merged.push(Dimensions::new(
                    (top, left),
                    (top.saturating_add(spanned - 1), left),
                ));
            }
            if let Some(code) = format_of(cell).map(std::rc::Rc::<str>::from) {
                let places = rows
                    .clone()
                    .flat_map(|row| run(left, repeats).map(move |column| (row, column)));
                looks
                    .formats
                    .extend(places.map(|place| (place, code.clone())));
            }
            left = left.saturating_add(repeats);
        }
        top = top.saturating_add(count(row, "number-rows-repeated"));
    }
    Some(looks)
}

/// The number format that would show a cell as it is shown. The file keeps that text beside the value.
fn format_of(cell: Node) -> Option<String> {
    attribute(cell, "value-type").filter(|kind| ["float", "time"].contains(kind))?;
    let paragraph = cell
        .children()
        .find(|child| child.tag_name().name() == "p")?;
    let shown: Vec<char> = paragraph
        .descendants()
        .filter(Node::is_text)
        .flat_map(|part| part.text().unwrap_or_default().chars())
        .collect();
    let is_digit = |at: usize| shown.get(at).is_some_and(char::is_ascii_digit);
    let is_mark =
        |at: usize| ".,".contains(shown[at]) && is_digit(at.wrapping_sub(1)) && is_digit(at + 1);
    // A mark before three digits may group thousands, and then stands for no decimals.
    let has_fraction = attribute(cell, "value").is_some_and(|value| value.contains('.'));
    let point = (0..shown.len()).rfind(|&at| is_mark(at));
    let mut code = String::new();
    for (at, &character) in shown.iter().enumerate() {
        match character {
            '0'..='9' if point.is_some_and(|point| at > point) && !has_fraction => code.push('#'),
            '0'..='9' => code.push('0'),
            _ if Some(at) == point => code.push('.'),
            _ if is_mark(at) || matches!(character, '\u{a0}' | '\u{202f}') && is_digit(at + 1) => {}
            _ => code.extend(['\\', character]),
        }
    }
    Some(format!("{code};{code}"))
}
