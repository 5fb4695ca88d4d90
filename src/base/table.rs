//! Rows of values under named fields, from a layer or a text table.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::text::{fold, parse_number};
use crate::base::{
    error::{Error, Result, error},
    remarks::some_of,
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Value {
    #[default]
    Null,
    Bool(bool),
    Integer(i64),
    Real(f64),
    Text(String),
}

impl Value {
    /// Text, trimmed, with an empty cell as null.
    pub fn text(text: &str) -> Self {
        Some(text.trim())
            .filter(|text| !text.is_empty())
            .map_or(Self::Null, |text| Self::Text(text.to_owned()))
    }

    /// Whether it is null, or one of the ways in which R and spreadsheets write that.
    pub fn is_missing(&self) -> bool {
        match self {
            Self::Text(text) => ["NA", "N/A", "#N/A", "NaN", "NULL"]
                .iter()
                .any(|mark| text.eq_ignore_ascii_case(mark)),
            Self::Real(number) => number.is_nan(),
            other => *other == Self::Null,
        }
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Bool(flag) => Some(u8::from(*flag).into()),
            Self::Integer(number) => Some(*number as f64),
            Self::Real(number) => Some(*number).filter(|number| number.is_finite()),
            Self::Text(text) => parse_number(text),
            Self::Null => None,
        }
    }

    /// The value as a name, in which 10.0 is 10.
    pub fn name(&self) -> Option<String> {
        let text = self.to_string();
        let whole = text.split_once('.').filter(|(whole, rest)| {
            whole.parse::<i64>().is_ok()
                && !rest.is_empty()
                && rest.bytes().all(|digit| digit == b'0')
        });
        Some(whole.map_or(&*text, |(whole, _)| whole).to_owned()).filter(|name| !name.is_empty())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Bool(flag) => u8::from(*flag).fmt(f),
            Self::Integer(number) => number.fmt(f),
            Self::Real(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    /// Its line in a text file, or its place in a layer, from 1.
    pub number: usize,
    pub values: Vec<Value>,
}

/// What a row is in its file, and so what messages call it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum RowKind {
    #[default]
    Row,
    Line,
    Waypoint,
    /// Its values have types already, where those of the others are text.
    Feature,
}

impl fmt::Display for RowKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Row => "row",
            Self::Line => "line",
            Self::Waypoint => "waypoint",
            Self::Feature => "feature",
        })
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Table {
    /// The file, as the user named it.
    pub source: String,
    pub row_kind: RowKind,
    pub fields: Vec<String>,
    /// A second row of the header, with a unit or a part such as "min" for each field. Often
    /// empty.
    pub units: Vec<String>,
    pub rows: Vec<Row>,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(source: &str, row_kind: RowKind, fields: Vec<String>) -> Self {
        Self {
            source: source.to_owned(),
            row_kind,
            fields,
            ..Self::default()
        }
    }

    /// A field by its exact name, or else ignoring case and punctuation.
    pub fn find(&self, name: &str) -> Option<usize> {
        find_field(&self.fields, name)
    }

    /// The field that an option names.
    pub fn require(&self, name: &str, option: &str) -> Result<usize> {
        self.find(name).ok_or_else(|| {
            let fields = if self.fields.is_empty() {
                "it has no fields".to_owned()
            } else {
                format!("choose from {}", some_of(&self.fields))
            };
            error!(
                Input,
                "{option}: {} has no field '{name}'; {fields}", self.source
            )
        })
    }

    pub fn column(&self, field: usize) -> impl Iterator<Item = &Value> + Clone {
        self.rows.iter().map(move |row| &row.values[field])
    }

    /// Each field's name, with what the second row of the header adds to it.
    pub fn titles(&self) -> Vec<String> {
        let units = self
            .units
            .iter()
            .map(String::as_str)
            .chain(std::iter::repeat(""));
        self.fields
            .iter()
            .zip(units)
            .map(|(name, unit)| format!("{name} {unit}").trim().to_owned())
            .collect()
    }

    /// A field as messages name it: by its title in quotes, or by its place if it has none.
    pub fn describe_field(&self, field: usize) -> String {
        match self.fields[field].as_str() {
            "" => format!("column {}", field + 1),
            name => format!("'{name}'"),
        }
    }

    /// How many rows have something in a field.
    pub fn filled(&self, field: usize) -> usize {
        self.column(field).filter_map(Value::name).count()
    }

    /// Leaves out the rows that are marked, and gives their numbers.
    pub fn remove_rows(&mut self, marked: &[bool]) -> Vec<usize> {
        let mut marks = marked.iter();
        let removed = self.rows.extract_if(.., |_| marks.next() == Some(&true));
        removed.map(|row| row.number).collect()
    }

    /// How many different names a field holds.
    pub fn distinct(&self, field: usize) -> usize {
        self.column(field)
            .filter_map(Value::name)
            .collect::<rustc_hash::FxHashSet<_>>()
            .len()
    }

    /// An error about one row.
    pub fn fault(&self, row: &Row, message: impl fmt::Display) -> Error {
        error!(
            Input,
            "{}, {} {}: {message}", self.source, self.row_kind, row.number
        )
    }

    /// A cell read by `parse`, or nothing if it is missing.
    pub fn parse<T>(
        &self,
        row: &Row,
        field: usize,
        parse: impl Fn(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        let value = Some(&row.values[field]).filter(|value| !value.is_missing());
        value
            .map(|value| {
                parse(&value.to_string())
                    .map_err(|cause| self.fault(row, format!("in {}, {cause}", self.fields[field])))
            })
            .transpose()
    }
}

pub(crate) fn find_field(fields: &[String], name: &str) -> Option<usize> {
    let folded = fold(name);
    fields.iter().position(|field| field == name).or_else(|| {
        fields
            .iter()
            .position(|field| fold(field) == folded && !folded.is_empty())
    })
}
