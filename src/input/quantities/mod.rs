//! The one reader for columns of times, distances, depths, areas, loads and other numbers.
//!
//! `numbers` reads the figures, whatever marks their decimals and thousands. `codes` finds those that
//! stand for a missing value. `units` finds the unit, in the cell or else for the whole column.

mod codes;
mod numbers;
mod units;

pub(super) use numbers::{store_numbers, thousands_marks};
pub(super) use units::{area_in_title, has_more_than_area, names_a_unit, unit_in_title};

use numbers::Marks;
use units::ColumnUnit;

use super::dates::Dates;

use crate::{
    base::{
        error::{Result, bail},
        limits::{self, Allowed},
        remarks::Remarks,
        roles::{ColumnRole, Role},
        statistics::Distribution,
        table::{Table, Value},
    },
    geodesy::{
        NAUTICAL_MILE,
        units::{AREAS, LENGTHS, MASSES, TIMES, Unit},
    },
    model::{hours_and_minutes, is_any_unit},
};

/// No sea is deeper, in metres.
const DEEPEST: f64 = 11_000.0;
/// Hours at a station from which on a time with no unit is likelier to be minutes.
const LONG_STATION: f64 = 10.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantity {
    /// In hours.
    Time,
    /// In nautical miles.
    Spacing,
    /// In metres, positive down. A column of elevations is turned over.
    Depth,
    /// A depth or a height in metres, with its sign.
    Level,
    /// In square nautical miles.
    Area,
    /// In the column's own unit, as the next two are.
    Load,
    Catch,
    Deviation,
    Count,
    Angle,
    Order,
    /// Any other number.
    Figure,
}

impl Quantity {
    fn noun(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Spacing => "spacing",
            Self::Depth | Self::Level => "depth",
            Self::Area => "area",
            Self::Load => "load",
            Self::Catch => "catch",
            Self::Deviation => "standard deviation",
            Self::Count => "number of stations",
            Self::Angle => "angle",
            Self::Order => "order",
            Self::Figure => "number",
        }
    }

    fn units(self) -> &'static [Unit] {
        match self {
            Self::Time => TIMES,
            Self::Spacing | Self::Depth | Self::Level => LENGTHS,
            Self::Area => AREAS,
            Self::Load | Self::Catch | Self::Deviation => MASSES,
            Self::Count | Self::Angle | Self::Order | Self::Figure => &[],
        }
    }

    /// The unit that it is given back in, and that of a bare number.
    fn usual_unit(self) -> Option<&'static Unit> {
        let spelling = match self {
            Self::Time => "h",
            Self::Spacing | Self::Area => "nm",
            Self::Depth | Self::Level => "m",
            _ => return None,
        };
        Unit::among(self.units(), spelling)
    }

    fn check(self, value: f64) -> Result<f64> {
        let allowed = match self {
            Self::Time => Allowed::zero_to(limits::HOURS, "hours"),
            Self::Spacing => {
                Allowed::above_zero_to((2.0 * limits::SURVEY_RADIUS / NAUTICAL_MILE).ceil(), "nm")
            }
            Self::Depth => Allowed::zero_to(DEEPEST, "m"),
            Self::Area | Self::Load => Allowed::zero_to(1e15, ""),
            Self::Deviation => Allowed::zero_to(1e30, ""),
            Self::Catch if !(0.0..1e100).contains(&value) => {
                bail!(
                    Input,
                    "'{value}' is no density; leave a missing catch blank, and write an empty net as 0"
                )
            }
            Self::Count if value < 0.0 || value.fract() != 0.0 => {
                bail!(Input, "'{value}' is not a whole number of stations")
            }
            // Far past any limit, yet small enough to add up.
            Self::Count => return Ok(value.min(1e12)),
            Self::Catch | Self::Level | Self::Angle | Self::Order | Self::Figure => {
                return Ok(value);
            }
        };
        // Adding 0 makes −0 into 0.
        allowed.check(&format!("the {}", self.noun()), value + 0.0)
    }
}

/// What a cell says.
#[derive(Debug, Clone)]
struct Cell {
    number: f64,
    /// What follows the number, in lower case.
    unit: String,
}

/// A value for each row, or none where the cell is blank or holds a code for that.
pub(super) fn read_quantities(
    table: &Table,
    field: usize,
    quantity: Quantity,
    remarks: &mut Remarks,
) -> Result<Vec<Option<f64>>> {
    let marks = Marks::of(table, field);
    let stated = ColumnUnit::of(table, field, quantity);
    let mut cells = Vec::new();
    for row in &table.rows {
        let cell = read_cell(&row.values[field], quantity, &marks, &stated);
        cells.push(cell.map_err(|cause| table.cell_fault(row, field, cause))?);
    }
    marks.report(remarks);
    let numbers: Vec<_> = cells
        .iter()
        .map(|cell| cell.as_ref().map(|cell| cell.number))
        .collect();
    let sign = if quantity == Quantity::Depth && codes::are_elevations(&numbers) {
        -1.0
    } else {
        1.0
    };
    for row in codes::find(table, field, quantity, &numbers, sign, remarks) {
        cells[row] = None;
    }

    let own_units = cells.iter().flatten().map(|cell| cell.unit.as_str());
    let sizes = stated.sizes(own_units, remarks)?;
    let mut values = Vec::new();
    for (row, cell) in table.rows.iter().zip(&cells) {
        let value = cell
            .as_ref()
            .map(|cell| quantity.check(sign * cell.number * sizes.of(&cell.unit)?));
        values.push(
            value
                .transpose()
                .map_err(|cause| table.cell_fault(row, field, cause))?,
        );
    }
    // `30:00` may as well be minutes and seconds.
    let is_bare = |(cell, value): &(&Cell, &Value)| {
        cell.unit.is_empty() || value.to_string().matches(':').count() == 1
    };
    let written = cells
        .iter()
        .zip(table.column(field))
        .filter_map(|(cell, value)| Some((cell.as_ref()?, value)));
    let bare: Vec<_> = written
        .filter(|_| quantity == Quantity::Time)
        .filter(is_bare)
        .map(|(cell, _)| cell.number)
        .collect();
    if !stated.is_known()
        && !bare.is_empty()
        && Distribution::new(bare).quantile(0.5) >= LONG_STATION
    {
        remarks.warn(format!(
            "{}: {} states no unit and was read as hours, though its times are long; {} reads minutes, and {} says that hours are right",
            table.source, table.describe_field(field), table.option("min", field), table.option("h", field)
        ));
    }
    Ok(values)
}

fn read_cell(
    value: &Value,
    quantity: Quantity,
    marks: &Marks,
    stated: &ColumnUnit,
) -> Result<Option<Cell>> {
    if let Some(number) = value
        .number()
        .and_then(|number| stated.packed_hours(number))
    {
        return Ok(Some(Cell {
            number: number?,
            unit: "h".into(),
        }));
    }
    let text = match value {
        _ if value.is_blank() => return Ok(None),
        Value::Text(text) => text,
        _ => {
            return Ok(value.number().map(|number| Cell {
                number,
                unit: String::new(),
            }));
        }
    };
    let (figure, rest) = numbers::split(text);
    if quantity == Quantity::Time
        && (rest.starts_with(':') || rest.contains(|c: char| c.is_ascii_digit()))
    {
        let number = compound_hours(text, marks, stated)?;
        return Ok(Some(Cell {
            number,
            unit: "h".into(),
        }));
    }
    let is_unit = match quantity {
        _ if rest.is_empty() => true,
        Quantity::Angle => rest == "°" || rest.starts_with("deg"),
        Quantity::Count | Quantity::Order => false,
        // `2 x 30` and `5 or 6` have none.
        _ => {
            rest.starts_with(char::is_alphabetic) && !rest.contains(" ")
                || units::spelled(quantity, &units::bare(rest)).is_some()
        }
    };
    let Some(number) = marks.number(figure)?.filter(|_| is_unit) else {
        bail!(Input, "'{text}' is not a number");
    };
    if rest == "M" && quantity == Quantity::Spacing {
        bail!(
            Input,
            "'{text}' is ambiguous, since M is a nautical mile on a chart; write nm for miles, or m for metres"
        );
    }
    Ok(Some(Cell {
        number,
        unit: if quantity == Quantity::Angle {
            String::new()
        } else {
            rest.to_lowercase()
        },
    }))
}

/// Hours from a time in several parts, such as `1:30`, `1h30` or `1 d 6 h`.
fn compound_hours(text: &str, marks: &Marks, stated: &ColumnUnit) -> Result<f64> {
    let clock = text.trim_end_matches(['h', ' ']);
    if let Some(hours) = hours_and_minutes(clock) {
        let has_three_parts = clock.matches(':').count() == 2;
        return Ok(if has_three_parts || clock != text {
            hours
        } else {
            hours * stated.hours_of_clock()?
        });
    }
    let (mut minutes, mut unread, mut is_after_hours) = (0.0, text, false);
    while !unread.is_empty() {
        let (figure, rest) = numbers::split(unread);
        let (word, rest) = rest.split_at(
            rest.find(|c: char| !c.is_alphabetic())
                .unwrap_or(rest.len()),
        );
        let word = if word.is_empty() && is_after_hours {
            "min"
        } else {
            word
        };
        let Some((number, unit)) = marks
            .number(figure)?
            .zip(units::spelled(Quantity::Time, &word.to_lowercase()))
        else {
            bail!(
                Input,
                "'{text}' is not a duration; write it like 90min, 1.5h or 1:30"
            );
        };
        minutes += number * unit.size;
        (unread, is_after_hours) = (rest.trim_start(), unit.size == 60.0);
    }
    Ok(minutes / 60.0)
}

/// The figure in a text that is only a number, and whether a unit of area follows it.
pub(super) fn measured_figure(text: &str) -> Option<(String, bool)> {
    let (figure, rest) = numbers::split(text);
    let has_unit = rest.len() > 1 && units::spelled(Quantity::Area, &units::bare(rest)).is_some();
    (numbers::is_number(figure) && (rest.is_empty() || has_unit))
        .then(|| (figure.to_owned(), has_unit))
}

/// What must be known of a column to read it again from a plan, which keeps only its `name` and cells.
pub(super) fn roles_to_keep(table: &Table, field: usize, name: &str) -> Vec<ColumnRole> {
    let in_row = Some(units::bare(table.unit(field)))
        .filter(|unit| is_any_unit(unit))
        .map(Role::Unit);
    let is_kept = |role: &&Role| {
        matches!(
            role,
            Role::Unit(_) | Role::Decimal | Role::Thousands | Role::Coded | Role::Plain
        )
    };
    let given: Vec<_> = table.roles_of(field).filter(is_kept).cloned().collect();
    let roles = in_row
        .into_iter()
        .chain(Marks::of(table, field).role())
        .chain(Dates::of(table, field).role())
        .chain(given.into_iter().rev());
    roles
        .map(|role| ColumnRole {
            role,
            header: name.to_owned(),
        })
        .collect()
}

#[cfg(test)]
mod tests;
