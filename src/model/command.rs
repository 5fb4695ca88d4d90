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

/// A word as the shell of this system must be given it.
fn quote(word: &str) -> String {
    if cfg!(windows) {
        quote_for_windows(word)
    } else {
        quote_for_posix(word)
    }
}

fn is_plain(word: &str, marks: &str) -> bool {
    !word.is_empty()
        && word
            .chars()
            .all(|c| c.is_alphanumeric() || marks.contains(c))
}

fn quote_for_posix(word: &str) -> String {
    if is_plain(word, "-_./:,+=@") {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// The Command Prompt and PowerShell both take double quotes. Before one, backslashes are doubled.
fn quote_for_windows(word: &str) -> String {
    if is_plain(word, r"-_./:+\") {
        return word.to_owned();
    }
    let parts = word
        .split('"')
        .map(|part| format!("{part}{}", &part[part.trim_end_matches('\\').len()..]));
    format!("\"{}\"", parts.collect::<Vec<_>>().join("\"\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_gets_double_quotes() {
        for (word, quoted) in [
            (r"C:\Tokt\Tromsø.gpkg", r"C:\Tokt\Tromsø.gpkg"),
            (r"\\ship\my data\", r#""\\ship\my data\\""#),
            ("a.gpkg|layername=it's", r#""a.gpkg|layername=it's""#),
            ("69.65,18.96", r#""69.65,18.96""#),
            (r#""area" > 5"#, r#""""area"" > 5""#),
        ] {
            assert_eq!(quote_for_windows(word), quoted);
        }
    }
}
