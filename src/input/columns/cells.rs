//! Reads the cells of one axis as degrees.

use super::{AxisColumns, headers::Form, option_for};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        table::{Row, Table, Value},
        text::parse_number,
    },
    geodesy::position::{Axis, with_english_letters},
    input::strays::is_missing_code,
};

/// The hemisphere of an axis that a cell names: by a letter, a word, or a quadrant such as NW.
pub(super) fn hemisphere(value: &Value, axis: Axis) -> Option<char> {
    let Value::Text(text) = value else {
        return None;
    };
    let letters = match &*text.trim_end_matches('.').to_lowercase() {
        "n" | "north" | "nord" => "N",
        "s" | "south" | "sør" | "syd" | "sud" => "S",
        // A bare O is east in German and west in Spanish, so it is not taken for either.
        "e" | "east" | "ø" | "øst" | "ö" | "öst" => "E",
        "w" | "west" | "v" | "vest" | "väst" => "W",
        "ne" => "NE",
        "nw" => "NW",
        "se" => "SE",
        "sw" => "SW",
        _ => return None,
    };
    letters
        .chars()
        .find(|letter| axis.letters().contains(letter))
}

fn has_minus(text: &str) -> bool {
    text.starts_with(['-', '−', '–'])
}

impl AxisColumns {
    /// The number in the first column, for coordinates that may be projected.
    pub fn number(&self, row: &Row) -> Option<f64> {
        row.values[self.numbers[0]].number()
    }

    /// Whether a row has no figures for this axis. A hemisphere may have been filled in for all
    /// rows.
    pub fn is_blank(&self, row: &Row) -> bool {
        self.numbers
            .iter()
            .all(|&field| row.values[field].is_missing())
    }

    /// Refuses or reports cells that would be read as numbers, but not as the ones meant.
    /// A column that the user has `named` is read in any case.
    pub(super) fn check_cells(
        &self,
        table: &Table,
        named: bool,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let (source, title) = (&table.source, table.describe_field(self.numbers[0]));
        let cells = || {
            table
                .column(self.numbers[0])
                .filter(|value| !value.is_missing())
        };
        let says_minutes = self
            .meaning
            .is_some_and(|meaning| meaning.form == Form::Sexagesimal);
        let has_fraction =
            |value: &Value| value.number().is_some_and(|number| number.fract() != 0.0);
        if says_minutes && cells().any(has_fraction) {
            let doubt = format!(
                "{source}: {title} should hold degrees and minutes, but holds plain numbers, so \
                 they may be packed into one"
            );
            if !named {
                bail!(
                    Input,
                    "{doubt}; put a space between them, or if they are decimal degrees, name the \
                     column with {}",
                    option_for(self.axis)
                );
            }
            remarks.warn(format!("{doubt}; they were read as decimal degrees"));
        }
        // A spreadsheet takes 56:30.5 for minutes and seconds, and stores 0:56:30.5.
        let is_under_an_hour = |value: &Value| {
            ["0:", "00:", "1:", "01:"]
                .iter()
                .any(|hours| value.to_string().starts_with(hours))
        };
        if self.axis == Axis::Latitude && cells().count() > 0 && cells().all(is_under_an_hour) {
            remarks.warn(format!(
                "{source}: {title} holds times of under two hours, read as latitudes near the \
                 equator; if a spreadsheet made them from degrees and minutes, type those with a \
                 space between"
            ));
        }
        Ok(())
    }

    pub fn degrees(&self, table: &Table, row: &Row) -> Result<f64> {
        let axis = self.axis;
        let (name, title) = (axis.name(), table.describe_field(self.numbers[0]));
        let text = self.joined_cells(table, row)?;
        let fault = match (axis.parse(&text), parse_number(&text)) {
            (Some(degrees), _) => {
                let has_own_side = has_minus(&text) || text.contains(char::is_alphabetic);
                return Ok(if self.is_reversed() && !has_own_side {
                    -degrees
                } else {
                    degrees
                });
            }
            (None, Some(number)) => format!(
                "{text} in {title} is out of range for a {name}: {}",
                likely_cause(number)
            ),
            (None, None) => format!(
                "'{text}' in {title} is not a {name}; write it like 69.65 or 69°39.0'{}",
                axis.letters()[0]
            ),
        };
        Err(table.fault(row, fault))
    }

    /// The cells as one text, with its side given once: by a letter, or else by a leading minus.
    fn joined_cells(&self, table: &Table, row: &Row) -> Result<String> {
        let name = self.axis.name();
        if let Some(blank) = self.fields().find(|&field| row.values[field].is_missing()) {
            let title = table.describe_field(blank);
            return Err(table.fault(
                row,
                format!("the {name} is missing from {title}; fill it in, or delete the row"),
            ));
        }
        let mut parts: Vec<_> = self
            .numbers
            .iter()
            .map(|&field| row.values[field].to_string())
            .collect();
        // Under one degree the minus has nowhere to stand but on the minutes.
        let is_negative = parts.iter().any(|part| has_minus(part));
        for part in &mut parts {
            *part = part.trim_start_matches(['-', '−', '–']).to_owned();
        }
        let mut text = parts.join(" ");
        let [positive, negative] = self.axis.letters();
        if let Some(field) = self.hemisphere {
            let (cell, title) = (&row.values[field], table.describe_field(field));
            let Some(letter) = hemisphere(cell, self.axis) else {
                return Err(table.fault(
                    row,
                    format!(
                        "'{cell}' in {title} is not the hemisphere of a {name}; write {positive} \
                         or {negative}"
                    ),
                ));
            };
            if !with_english_letters(&text).contains(letter) {
                text = format!("{text} {letter}");
            }
        }
        // A minus that agrees with the letter is harmless. One that does not is refused as it is
        // parsed.
        let is_said_by_letter = with_english_letters(&text).contains(negative);
        Ok(if is_negative && !is_said_by_letter {
            format!("-{text}")
        } else {
            text
        })
    }
}

fn likely_cause(number: f64) -> &'static str {
    match number.abs() {
        _ if is_missing_code(number) => "if it is a code for a missing value, delete the row",
        ..=180.0 => {
            "the latitude and longitude columns may be swapped; name them with --lat-field and \
             --lon-field"
        }
        ..=18_000.0 => {
            "degrees and minutes may be packed into one number; put a space between them"
        }
        _ => {
            "if it is in metres, name its CRS with --input-crs; if degrees and minutes are packed, \
             put a space between them"
        }
    }
}
