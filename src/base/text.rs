//! Numbers, names and encodings, as people write them.

use std::{borrow::Cow, path::Path};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A finite number with a decimal point or a decimal comma.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let plain = text
        .trim()
        .replace(',', ".")
        .replace(['\u{2212}', '\u{2013}'], "-");
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}

/// A name reduced to lower-case ASCII letters and digits, for comparing.
pub(crate) fn fold(name: &str) -> String {
    let ascii = deunicode::deunicode(name);
    ascii
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .map(|c| c.to_ascii_lowercase())
        .collect()
}

/// Up to `most` of the `known` names that `given` may be a slip for, likeliest first.
pub(crate) fn near_names<'a>(
    given: &str,
    known: impl IntoIterator<Item = &'a str>,
    most: usize,
) -> Vec<&'a str> {
    let given = fold(given);
    let mut scored: Vec<_> = known
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&given, &fold(name)), name))
        .filter(|&(likeness, _)| likeness > 0.8)
        .collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
    scored.dedup_by_key(|&mut (_, name)| name);
    scored
        .into_iter()
        .take(most)
        .map(|(_, name)| name)
        .collect()
}

/// A sentence, with a space before it, that suggests the near names. Empty if there are none.
pub(crate) fn did_you_mean(near: &[&str]) -> String {
    if near.is_empty() {
        String::new()
    } else {
        format!(" Did you mean {}?", near.join(" or "))
    }
}

/// The text, and whether its encoding had to be guessed.
pub(crate) fn decode(bytes: &[u8]) -> (Cow<'_, str>, bool) {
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

/// The extension of a file name, in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// The name of an option's value, as it is typed.
pub(crate) fn spelling(value: &impl clap::ValueEnum) -> String {
    let name = value.to_possible_value();
    name.map(|name| name.get_name().to_owned())
        .unwrap_or_default()
}

/// The text of a field that may have been cut to its width in the middle of a UTF-8 character.
pub(crate) fn decode_field(bytes: &[u8]) -> Cow<'_, str> {
    if let Err(fault) = std::str::from_utf8(bytes)
        && fault.error_len().is_none()
    {
        let (whole, stump) = bytes.split_at(fault.valid_up_to());
        // A Latin-1 word that ends in å or é looks the same, so there must be more to show that
        // this is UTF-8: an earlier character, two bytes of this one, or a first byte that ends no
        // word.
        if !whole.is_ascii() || matches!(stump, [_, _, ..] | [0xC2 | 0xC3]) {
            return String::from_utf8_lossy(whole);
        }
    }
    decode(bytes).0
}

/// A number with its thousands marked.
pub(crate) fn figure(number: f64, decimals: usize) -> String {
    let mut text = format!("{number:.decimals$}");
    let end = text.find('.').unwrap_or(text.len());
    let start = usize::from(text.starts_with('-'));
    (start + 1..end)
        .rev()
        .skip(2)
        .step_by(3)
        .for_each(|at| text.insert(at, ','));
    text
}

/// A number with at least so many digits that tell something, and no more decimals than that takes.
pub(crate) fn significant(number: f64, digits: i32) -> String {
    let whole_digits = if number == 0.0 {
        digits
    } else {
        number.abs().log10().floor() as i32 + 1
    };
    figure(number, (digits - whole_digits).clamp(0, 12) as usize)
}

/// Such as "1 stratum" or "1,200 stations".
pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!(
        "{} {}",
        figure(count as f64, 0),
        if count == 1 { one } else { many }
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_marked() {
        assert_eq!(
            [
                figure(999.96, 1),
                figure(-123_456.0, 0),
                figure(47.0, 0),
                figure(1_234_567.0, 0)
            ],
            ["1,000.0", "-123,456", "47", "1,234,567"]
        );
    }

    #[test]
    fn a_cut_character_is_dropped_and_latin_1_is_kept() {
        let fields: [&[u8]; 4] = [b"M\xc3\xb8re s\xc3", b"Tr\xc3", b"bl\xe5", b"M\xf8re"];
        assert_eq!(fields.map(decode_field), ["Møre s", "Tr", "blå", "Møre"]);
    }
}
