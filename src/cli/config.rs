//! A TOML file, turned into the options that it stands for.

use std::{ffi::OsString, path::Path};

use clap::{Arg, ArgAction, ArgMatches, Command, parser::ValueSource};
use toml::Value;

use crate::{
    base::{
        error::{Result, bail, error},
        remarks::Remarks,
        text::near_names,
    },
    gis::{Source, leads_elsewhere},
    input::text,
    model::CLASHES,
};

/// The file's options, less those that the command line gives or overrules.
pub(super) fn options(
    path: &Path,
    command: &Command,
    given: &ArgMatches,
    remarks: &mut Remarks,
) -> Result<Vec<OsString>> {
    let name = path.display();
    let text = text::read(path, remarks)?;
    // Text copied from a web page has no-break spaces, which TOML takes only within quotes.
    let parsed = text
        .parse()
        .or_else(|cause| text.replace('\u{a0}', " ").parse().map_err(|_| cause));
    let table: toml::Table = parsed.map_err(|cause: toml::de::Error| {
        let line = cause.span().map_or(1, |span| {
            1 + text
                .bytes()
                .take(span.start)
                .filter(|&byte| byte == b'\n')
                .count()
        });
        error!(
            Input,
            "{name}, line {line}: {}; write lines like speed = 10.5 or port = 'Tromsø', with \
             straight single quotes round text and paths",
            cause.message().trim()
        )
    })?;
    let known: Vec<_> = command
        .get_arguments()
        .filter_map(|arg| Some((arg.get_long()?, arg)))
        .filter(|(long, _)| !["config", "help"].contains(long))
        .collect();
    let is_given = |long: &str| {
        known.iter().any(|(name, arg)| {
            *name == long
                && given.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine)
        })
    };
    let is_overruled = |long: &str| {
        CLASHES.iter().any(|(one, others)| {
            (*one == long && others.iter().any(|other| is_given(other)))
                || (others.contains(&long) && is_given(one))
        })
    };

    let (mut words, mut seen) = (Vec::new(), Vec::new());
    for (key, value) in entries(&table) {
        let long = key.to_lowercase().replace('_', "-");
        let Some(&(long, arg)) = known.iter().find(|(name, arg)| {
            *name == long
                || arg
                    .get_short()
                    .is_some_and(|short| short.to_string() == long)
        }) else {
            let near = near_names(key, known.iter().map(|(name, _)| *name), 2);
            let hint = if near.is_empty() {
                "The keys are the options in --help".to_owned()
            } else {
                format!("Did you mean {}?", near.join(" or "))
            };
            bail!(Input, "{name}: unknown key '{key}'. {hint}");
        };
        if seen.contains(&long) {
            bail!(Input, "{name}: {long} is set twice; remove one");
        }
        seen.push(long);
        if !is_given(long) && !is_overruled(long) {
            words.extend(
                spell(long, arg, value, path.parent().unwrap_or(Path::new("")))
                    .map_err(|error| error.within(&name))?,
            );
        }
    }
    // On the command line this is refused, but a configuration that once opened must always open.
    let has_option = |words: &[OsString], option: &str| {
        words
            .iter()
            .position(|word| word.to_string_lossy().starts_with(option))
    };
    if let Some(place) = has_option(&words, "--call-time=")
        && command.get_name() != "replan"
        && ["max-leg", "capacity", "call"].iter().all(|option| {
            has_option(&words, &format!("--{option}=")).is_none() && !is_given(option)
        })
    {
        words.remove(place);
        remarks.warn(format!("{name}: call-time has no effect without max-leg"));
    }
    Ok(words)
}

/// Headings such as `[time]` only group the keys.
fn entries(table: &toml::Table) -> Vec<(&String, &Value)> {
    table
        .iter()
        .flat_map(|(key, value)| value.as_table().map_or_else(|| vec![(key, value)], entries))
        .collect()
}

fn spell(long: &str, arg: &Arg, value: &Value, folder: &Path) -> Result<Vec<OsString>> {
    if matches!(arg.get_action(), ArgAction::SetTrue) {
        let is_on = value
            .as_bool()
            .ok_or_else(|| error!(Input, "{long} must be true or false, without quotes"))?;
        return Ok(Vec::from_iter(is_on.then(|| format!("--{long}").into())));
    }
    let kind = arg
        .get_value_names()
        .and_then(|names| names.first())
        .map_or("", |name| name.as_str());
    let single = |value: &Value| match value {
        Value::String(text)
            if text.contains(char::is_control) && kind != "SQL" && kind != "CRS" =>
        {
            bail!(
                Input,
                "{long} holds a control character, as a backslash between double quotes makes; \
                 use single quotes"
            )
        }
        Value::String(text)
            if ["LAYER", "TABLE", "RASTER", "PLAN"].contains(&kind)
                && leads_elsewhere(text, folder) =>
        {
            bail!(
                Input,
                "{long} names a remote source, and a file may not make surveytrack use the \
                 network; if you trust it, give --{long} on the command line"
            )
        }
        Value::String(text) if ["LAYER", "TABLE", "RASTER", "PLAN", "FILE"].contains(&kind) => {
            Ok(beside(folder, text, ["output", "report"].contains(&long)))
        }
        Value::String(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        Value::Datetime(time) => Ok(time.to_string()),
        _ => bail!(Input, "{long} must be a number, or text in quotes"),
    };
    let is_number = |value: &Value| value.is_integer() || value.is_float();
    let values = match value.as_array().map(Vec::as_slice) {
        Some([a, b]) if is_number(a) && is_number(b) && ["PLACE", "MIN..MAX"].contains(&kind) => {
            vec![[single(a)?, single(b)?].join(if kind == "PLACE" { ", " } else { ".." })]
        }
        Some(list) if matches!(arg.get_action(), ArgAction::Append) => {
            list.iter().map(single).collect::<Result<_>>()?
        }
        _ => vec![single(value)?],
    };
    Ok(values
        .into_iter()
        .map(|value| format!("--{long}={value}").into())
        .collect())
}

/// A path as seen from the file's folder. An input that is not there is left as it was written.
fn beside(folder: &Path, path: &str, is_output: bool) -> String {
    let joined = folder.join(path).display().to_string();
    if is_output || Source::new(&joined).is_ok_and(|source| source.path.exists()) {
        joined
    } else {
        path.to_owned()
    }
}
