//! How a sheet of an xls workbook shows its cells. The records are those of [MS-XLS], section 2.4.

use std::{
    io::{Cursor, Read},
    rc::Rc,
};

use rustc_hash::FxHashMap;

use super::Looks;

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000A;
const SHEET: u16 = 0x0085;
const SHORT_NUMBERS: u16 = 0x00BD;
const STYLE: u16 = 0x00E0;
const NUMBER: u16 = 0x0203;
const ROW: u16 = 0x0208;
const SHORT_NUMBER: u16 = 0x027E;
const FORMAT: u16 = 0x041E;
/// A bit in the flags of a row.
const IS_HIDDEN: u16 = 0x20;
/// The one built-in format that adds to a number, with its id.
const TWO_DECIMALS: (u16, &str) = (2, "0.00");

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// Each record's type and bytes, as far as the end of the part that starts here.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, length) = (word(stream, 0)?, word(stream, 2)?);
        let (record, rest) = stream[4..].split_at_checked(length.into())?;
        stream = rest;
        (kind != END).then_some((kind, record))
    })
}

pub(super) fn looks(
    book: &calamine::Xls<Cursor<&[u8]>>,
    bytes: &[u8],
    sheet: usize,
) -> Option<Looks> {
    let mut stream = Vec::new();
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    file.open_stream("Workbook")
        .ok()?
        .read_to_end(&mut stream)
        .ok()?;

    let mut codes = FxHashMap::<_, Rc<str>>::from_iter([(TWO_DECIMALS.0, TWO_DECIMALS.1.into())]);
    let (mut styles, mut starts) = (Vec::new(), Vec::new());
    for (kind, record) in records(&stream) {
        match kind {
            FORMAT => _ = codes.insert(word(record, 0)?, text(record.get(4..)?)?.into()),
            STYLE => styles.push(word(record, 2)?),
            SHEET => starts.push(u32::from_le_bytes(*record.first_chunk()?) as usize),
            _ => {}
        }
    }
    let mut looks = Looks {
        merged: book.merge_cells_by_sheet_id(sheet).ok()?,
        ..Looks::default()
    };
    for (kind, record) in records(stream.get(*starts.get(sheet)?..)?) {
        let cells = match kind {
            ROW if word(record, 12)? & IS_HIDDEN != 0 => {
                looks.hidden_rows.insert(word(record, 0)?.into());
                continue;
            }
            NUMBER | SHORT_NUMBER | FORMULA => 1,
            SHORT_NUMBERS => record.len().saturating_sub(6) / 6,
            _ => continue,
        };
        for cell in 0..cells {
            let place = (
                word(record, 0)?.into(),
                u32::from(word(record, 2)?) + cell as u32,
            );
            let style = styles.get(usize::from(word(record, 4 + 6 * cell)?));
            looks.formats.extend(
                style
                    .and_then(|id| codes.get(id))
                    .map(|code| (place, code.clone())),
            );
        }
    }
    Some(looks)
}

/// A flag, and then characters of one byte each or of two.
fn text(bytes: &[u8]) -> Option<String> {
    Some(match bytes.split_first()? {
        (0, narrow) => narrow.iter().copied().map(char::from).collect(),
        (_, wide) => encoding_rs::UTF_16LE.decode(wide).0.into_owned(),
    })
}
