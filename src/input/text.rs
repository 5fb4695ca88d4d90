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
