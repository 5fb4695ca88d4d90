//! Text files, in whichever encoding and line ends they were saved with.

use std::{borrow::Cow, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{
    error::{Result, bail, error},
    limits,
    remarks::Remarks,
};

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| {
        error!(
            Input,
            "cannot read {}: {cause}; check the path",
            path.display()
        )
    };
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    let stated = file.metadata().map_or(0, |metadata| metadata.len());
    if stated > limits::TEXT_BYTES
        || file
            .take(limits::TEXT_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(unreadable)? as u64
            > limits::TEXT_BYTES
    {
        bail!(
            Input,
            "{} is over the limit of {} MB for this kind of file; check that it is the right one",
            path.display(),
            limits::TEXT_BYTES / 1_000_000
        );
    }
    Ok(bytes)
}

/// The text of a file, with `\n` for every line end.
pub(crate) fn read(path: &Path, remarks: &mut Remarks) -> Result<String> {
    let bytes = read_bytes(path)?;
    let (text, guessed) = decode(&bytes);
    if guessed {
        remarks.warn(format!(
            "{} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8",
            path.display()
        ));
    }
    Ok(text
        .trim_end_matches(['\u{1a}', '\0'])
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\u{feff}', ""))
}

/// The text, and whether its encoding had to be guessed.
pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, bool) {
    let marked = Encoding::for_bom(bytes)
        .map(|(encoding, _)| encoding)
        .or(match bytes {
            [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
            [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
            _ => None,
        });
    match (marked, std::str::from_utf8(bytes)) {
        (Some(encoding), _) => (encoding.decode(bytes).0, false),
        (None, Ok(text)) => (text.into(), false),
        (None, Err(_)) => (WINDOWS_1252.decode(bytes).0, true),
    }
}
