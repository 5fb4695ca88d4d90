//! Text files, in whichever encoding and line ends they were saved with.

use std::{io::Read, path::Path};

use crate::base::{
    error::{Result, bail, error},
    limits,
    remarks::Remarks,
    text::decode,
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

/// The start of a file, if that is text and neither XML nor JSON.
pub(super) fn plain_start(path: &Path) -> Option<String> {
    const SAMPLE: u64 = 4096;
    let mut bytes = Vec::new();
    let is_read = path.is_file()
        && std::fs::File::open(path)
            .and_then(|file| file.take(SAMPLE).read_to_end(&mut bytes))
            .is_ok();
    let text = decode(&bytes).0;
    let is_plain = is_read
        && text.contains(['\n', '\r'])
        && !text.trim_start().starts_with(['<', '{'])
        && !text
            .contains(|c: char| c.is_control() && !"\t\n\r\u{c}\u{1a}".contains(c) && c.is_ascii());
    is_plain.then(|| text.into_owned())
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
