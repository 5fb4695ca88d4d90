//! The command line that makes a plan again.

use serde::Serialize;
use serde_json::{Map, Value};

/// Values by the names of their options.
pub(crate) type Options = Map<String, Value>;

/// The options that have a value in a struct whose fields are options.
pub(crate) fn options_of(fields: &impl Serialize) -> Options {
    let Ok(Value::Object(mut options)) = serde_json::to_value(fields) else {
        return Options::new();
    };
    options.retain(|_, value| {
        !value.is_null() && value.as_array().is_none_or(|list| !list.is_empty())
    });
    options
}

/// `surveytrack`, then the words, then each option that differs from its default.
pub(crate) fn spell(words: &[&str], options: &Options, defaults: &Options) -> String {
    let mut parts = vec!["surveytrack".to_owned()];
    parts.extend(words.iter().map(|word| quote(word)));
    for (name, value) in options {
        if defaults.get(name) != Some(value) {
            spell_option(name, value, &mut parts);
        }
    }
    parts.join(" ")
}

fn spell_option(name: &str, value: &Value, parts: &mut Vec<String>) {
    match value {
        Value::Array(values) => values
            .iter()
            .for_each(|value| spell_option(name, value, parts)),
        Value::Bool(_) => parts.push(format!("--{name}")),
        Value::String(text) => parts.push(format!("--{name} {}", quote(text))),
        number => parts.push(format!("--{name} {number}")),
    }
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
