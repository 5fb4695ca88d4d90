//! The command line that makes a plan again.

use serde_json::{Map, Value};

/// `surveytrack`, then the words, then each option that differs from its default.
pub(crate) fn spell(
    words: &[&str],
    options: &Map<String, Value>,
    defaults: &Map<String, Value>,
) -> String {
    let mut parts: Vec<_> = ["surveytrack"]
        .iter()
        .chain(words)
        .map(|word| quote(word))
        .collect();
    for (name, value) in options
        .iter()
        .filter(|(name, value)| defaults.get(*name) != Some(value))
    {
        for value in value
            .as_array()
            .map_or(std::slice::from_ref(value), Vec::as_slice)
        {
            match value {
                Value::Null => {}
                Value::Bool(_) => parts.push(format!("--{name}")),
                Value::String(text) => parts.push(format!("--{name} {}", quote(text))),
                number => parts.push(format!("--{name} {number}")),
            }
        }
    }
    parts.join(" ")
}

/// A word as a POSIX shell must be given it.
fn quote(word: &str) -> String {
    let plain = !word.is_empty()
        && word
            .chars()
            .all(|c| c.is_alphanumeric() || "-_./:,+=@".contains(c));
    if plain {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
