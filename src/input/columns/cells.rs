//! Reads the cells of one axis as degrees.

use super::{
    AxisColumns,
    headers::{Form, has_doubtful_side},
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        roles::{Packing, Role},
        table::{Row, Table, Value},
        text::{fold, parse_number},
    },
    geodesy::position::{Axis, hemisphere_letter, with_english_letters},
    input::strays::is_missing_code,
};

/// The hemisphere of an axis that a cell names: by a letter, a word, or a quadrant such as NW.
pub(super) fn hemisphere(value: &Value, axis: Axis) -> Option<char> {
    let Value::Text(text) = value else {
        return None;
    };
    let quadrant =
        Some(text.to_uppercase()).filter(|text| ["NE", "NW", "SE", "SW"].contains(&&**text));
    let letters = quadrant.or(hemisphere_letter(text).map(String::from))?;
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
            .all(|&field| row.values[field].is_blank())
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
        let is_settled = self.packing.is_some() || table.has_role(self.numbers[0], &Role::Decimal);
        let is_signed = |value: &Value| has_minus(&value.to_string()) || value.number().is_none();
        if has_doubtful_side(&table.titles()[self.numbers[0]])
            && !(self.is_reversed
                || is_settled
                || self.hemisphere.is_some()
                || cells().any(is_signed))
        {
            let [west, east] = ["west", "decimal"].map(|role| table.option(role, self.numbers[0]));
            bail!(
                Input,
                "{source}: the O in {title} is west in Spanish and east in German; give {west} if it is west, or else {east}"
            );
        }
        let is_small = |value: &Value| value.number().is_some_and(|number| number.abs() <= 90.0);
        let is_by_option = self.packing.is_some()
            && !table
                .roles_of(self.numbers[0])
                .any(|role| matches!(role, Role::Packed(_)));
        if is_by_option
            && self.axis == Axis::Latitude
            && cells().count() > 0
            && cells().all(is_small)
        {
            remarks.warn(format!(
                "{source}: --positions packed puts all of {title} within a degree of the equator; if it holds decimal degrees, give {} and the same for the longitude",
                table.option("decimal", self.numbers[0])
            ));
        }
        if says_minutes && !is_settled && cells().any(has_fraction) {
            let doubt = format!(
                "{source}: {title} should hold degrees and minutes, but holds plain numbers, so \
                 they may be packed into one"
            );
            if !named {
                bail!(
                    Input,
                    "{doubt}; give --positions packed if 5607.80 is 56°07.80', {} if 56.0780 is, or {} if they are decimal degrees",
                    table.option("dd.mm", self.numbers[0]),
                    table.option("decimal", self.numbers[0])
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
        let fault = match (self.parse(&text), parse_number(&text)) {
            (Some(degrees), _) => {
                let has_own_side = has_minus(&text) || text.contains(char::is_alphabetic);
                return Ok(if self.is_reversed && !has_own_side {
                    -degrees
                } else {
                    degrees
                });
            }
            (None, _) if self.packing.is_some() => format!(
                "{text} in {title} is no {name} in packed degrees and minutes; {}",
                self.other_packings(table)
            ),
            (None, Some(number)) => format!(
                "{text} in {title} is out of range for a {name}: {}",
                self.likely_cause(table, number)
            ),
            (None, None) => format!(
                "'{text}' in {title} is not a {name}; write it like 69.65 or 69°39.0'{}",
                axis.letters()[0]
            ),
        };
        Err(table.fault(row, fault))
    }

    fn parse(&self, text: &str) -> Option<f64> {
        let figure = text.trim_matches(|c: char| !c.is_ascii_digit());
        match self
            .packing
            .zip(parse_number(figure))
            .filter(|_| !text.contains('°'))
        {
            Some((packing, number)) => {
                self.axis
                    .parse(&text.replacen(figure, &unpack(number, packing)?.to_string(), 1))
            }
            None => self.axis.parse(text),
        }
    }

    fn other_packings(&self, table: &Table) -> String {
        let [seconds, hundredths, decimal] =
            ["ddmmss", "ddmmmm", "decimal"].map(|role| table.option(role, self.numbers[0]));
        format!(
            "56°07.80' as 560748 needs {seconds}, as 560780 {hundredths}, and as 56.13 {decimal}"
        )
    }

    fn likely_cause(&self, table: &Table, number: f64) -> String {
        match number.abs() {
            _ if is_missing_code(number) => "if it is a code for a missing value, delete the row".into(),
            ..=180.0 => "the latitude and longitude columns may be swapped; name them with --column lat=HEADER --column lon=HEADER".into(),
            ..=18_000.0 => "if degrees and minutes are packed into one number, give --positions packed".into(),
            _ => format!("if it is in metres, name its CRS with --input-crs. If it is packed, {}", self.other_packings(table)),
        }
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
        let is_negative = parts
            .iter()
            .any(|part| has_minus(part) || part.ends_with('-'));
        for part in &mut parts {
            *part = part.trim_matches(['-', '−', '–']).to_owned();
        }
        let mut text = parts.join(" ");
        let [positive, negative] = self.axis.letters();
        if let Some(field) = self.hemisphere {
            let (cell, title) = (&row.values[field], table.describe_field(field));
            // The title tells what O is, if it has the other letter too.
            let of_o = match (&*cell.to_string(), &*fold(&table.fields[field])) {
                ("O", "eo" | "oe") => Some('W'),
                ("O", "ow" | "wo") => Some('E'),
                _ => None,
            };
            let Some(letter) = hemisphere(cell, self.axis).or(of_o) else {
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

/// The degrees in a number with no sign, unless it has 60 minutes or seconds.
pub(super) fn unpack(number: f64, packing: Packing) -> Option<f64> {
    let sixtieths = |packed: f64| {
        // A hair more, so that 56.30 does not fall short of 30 minutes.
        let whole = (packed / 100.0 + 1e-12).floor();
        let part = (packed - 100.0 * whole).max(0.0);
        (part < 60.0).then_some((whole, part / 60.0))
    };
    let (degrees, fraction) = match packing {
        Packing::Minutes => sixtieths(number)?,
        Packing::AfterPoint => sixtieths(100.0 * number)?,
        Packing::Hundredths => sixtieths(number / 100.0)?,
        Packing::Seconds => {
            sixtieths(number).and_then(|(whole, fraction)| sixtieths(whole + fraction))?
        }
    };
    Some(degrees + fraction)
}
