//! Rows of values under named fields, from a layer or a text table.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{
    roles::{ColumnRole, Role},
    text::{fold, parse_number},
};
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

    /// Whether it is missing, or is one of the marks that people type for that.
    pub fn is_blank(&self) -> bool {
        const MARKS: [&str; 10] = ["-", "--", "–", "—", ".", "?", "n.a.", "nd", "n.d.", "none"];
        self.is_missing()
            || matches!(self, Self::Text(text) if MARKS.contains(&&*text.to_lowercase()))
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

/// Whether a number is all nines, as codes for a missing value are: 9, 99.9 or −999.
pub(crate) fn is_nines(number: f64) -> bool {
    // Most numbers are ruled out by their last whole digit, which spares writing them out.
    (number.abs() % 10.0 >= 9.0)
        && number
            .abs()
            .to_string()
            .chars()
            .all(|c| c == '9' || c == '.')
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
    /// What the user has said of some fields. Of two that clash, the later holds.
    pub roles: Vec<(Role, usize)>,
    /// The marks that may group thousands, as far as the rest of a text table shows.
    pub thousands: &'static [char],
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

    /// Takes on the roles whose headers it has, and tells which those are.
    pub fn take_roles(&mut self, columns: &[ColumnRole]) -> Vec<usize> {
        let mut taken = Vec::new();
        for (number, column) in columns.iter().enumerate() {
            // Only in text and sheets does the user see the columns by their places.
            let is_seen = column.place().is_none() || self.row_kind == RowKind::Row;
            if let Some(field) = column.find(&self.fields).filter(|_| is_seen) {
                self.roles.push((column.role.clone(), field));
                taken.push(number);
            }
        }
        for field in self.fields_as(&Role::Filled) {
            self.fill_down(field);
        }
        taken
    }

    pub fn remove_ignored(&mut self) {
        while let Some(field) = self.field_as(&Role::Ignored) {
            self.remove_field(field);
        }
    }

    /// The field that the user has given a role.
    pub fn field_as(&self, role: &Role) -> Option<usize> {
        self.fields_as(role).pop()
    }

    pub fn fields_as(&self, role: &Role) -> Vec<usize> {
        let own = self.roles.iter().filter(|(given, _)| given == role);
        own.map(|&(_, field)| field).collect()
    }

    /// A field's roles, the one that was given last first.
    pub fn roles_of(&self, field: usize) -> impl Iterator<Item = &Role> {
        let own = self
            .roles
            .iter()
            .rev()
            .filter(move |(_, own)| *own == field);
        own.map(|(role, _)| role)
    }

    pub fn has_role(&self, field: usize, role: &Role) -> bool {
        self.roles_of(field).any(|given| given == role)
    }

    /// The option that would give a field a role, as it must be typed.
    pub fn option(&self, role: &str, field: usize) -> String {
        let header = &self.fields[field];
        if self.find(header) != Some(field) || header.is_empty() {
            format!("--column {role}=#{}", field + 1)
        } else if header
            .chars()
            .all(|c| c.is_alphanumeric() || "_.-".contains(c))
        {
            format!("--column {role}={header}")
        } else {
            format!("--column \"{role}={header}\"")
        }
    }

    /// Gives each empty cell of a field the value above it.
    pub fn fill_down(&mut self, field: usize) {
        for row in 1..self.rows.len() {
            if self.rows[row].values[field] == Value::Null {
                self.rows[row].values[field] = self.rows[row - 1].values[field].clone();
            }
        }
    }

    fn remove_field(&mut self, field: usize) {
        self.fields.remove(field);
        if field < self.units.len() {
            self.units.remove(field);
        }
        self.rows
            .iter_mut()
            .for_each(|row| _ = row.values.remove(field));
        self.roles.retain(|&(_, own)| own != field);
        for (_, later) in self.roles.iter_mut().filter(|(_, own)| *own > field) {
            *later -= 1;
        }
    }

    /// A cell as the name of something, unless it is missing, a mere dash or a code such as −9.
    pub fn label(&self, row: &Row, field: usize) -> Option<String> {
        let value = &row.values[field];
        let is_code = value
            .number()
            .is_some_and(|number| number < 0.0 && is_nines(number));
        value.name().filter(|name| {
            !(value.is_missing() || is_code || !name.contains(char::is_alphanumeric))
                || self.has_role(field, &Role::Plain)
        })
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

    /// Each field's name, with what the second row of the header adds to it. One that the user has
    /// said to hold minutes or hemispheres is called just that.
    pub fn titles(&self) -> Vec<String> {
        let title = |(field, name): (usize, &String)| {
            let said = self.roles_of(field).find_map(|role| match role {
                Role::Unit(unit) => Some(unit.clone()),
                Role::Hemisphere => Some("hemisphere".to_owned()),
                _ => None,
            });
            said.unwrap_or_else(|| format!("{name} {}", self.unit(field)).trim().to_owned())
        };
        self.fields.iter().enumerate().map(title).collect()
    }

    /// What a field has in the row of units.
    pub fn unit(&self, field: usize) -> &str {
        self.units.get(field).map_or("", String::as_str)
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

    /// An error about one cell.
    pub fn cell_fault(&self, row: &Row, field: usize, cause: impl fmt::Display) -> Error {
        self.fault(row, format!("in {}, {cause}", self.fields[field]))
    }

    /// A cell read by `parse`, or nothing if it is blank or a code for that.
    pub fn parse<T>(
        &self,
        row: &Row,
        field: usize,
        parse: impl Fn(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        let parsed = self.label(row, field).map(|text| parse(&text));
        parsed
            .transpose()
            .map_err(|cause| self.cell_fault(row, field, cause))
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
