//! The figures in a cell, whatever marks their decimals and their thousands.

use crate::base::{
    error::{Result, bail},
    remarks::Remarks,
    roles::Role,
    table::{RowKind, Table, Value},
    text::parse_number,
};

const MINUS: [char; 3] = ['-', '−', '–'];
/// Marks that can only group thousands.
const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The figure at the start of a text, and what follows it.
pub(super) fn split(text: &str) -> (&str, &str) {
    let is_part = |&(at, c): &(usize, char)| {
        let is_exponent = matches!(c, 'e' | 'E')
            && text[..at].ends_with(|c: char| c.is_ascii_digit())
            && text[at + 1..]
                .trim_start_matches(['+', '-'])
                .starts_with(|c: char| c.is_ascii_digit());
        c.is_ascii_digit()
            || ".,+".contains(c)
            || MINUS.contains(&c)
            || SPACES.contains(&c)
            || is_exponent
    };
    let end = text
        .char_indices()
        .find(|part| !is_part(part))
        .map_or(text.len(), |(at, _)| at);
    (text[..end].trim(), text[end..].trim())
}

/// What a figure shows of its marks.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Figure {
    /// With the comma or point that is its decimal mark, or that is left to be so.
    Clear(f64, Option<char>),
    /// It has one comma or point, with three digits after it. The number takes that for decimals.
    Doubtful(f64, char),
}

fn other(mark: char) -> char {
    if mark == ',' { '.' } else { ',' }
}

fn figure(text: &str) -> Option<Figure> {
    let unsigned = text.strip_prefix(MINUS).or(text.strip_suffix(MINUS));
    let (sign, digits) = unsigned.map_or((1.0, text), |digits| (-1.0, digits.trim()));
    let is_grouped = |whole: &str, marks: &[char]| {
        let mut groups = whole.split(marks);
        let first = groups.next().unwrap_or_default();
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups.all(|group| group.len() == 3)
            && whole
                .chars()
                .all(|c| c.is_ascii_digit() || marks.contains(&c))
    };
    let last = digits.chars().rfind(|c| ".,".contains(*c));
    let (decimal, plain) = match last {
        Some(mark) if is_grouped(digits, &[mark]) && digits.matches(mark).count() == 1 => {
            return Some(Figure::Doubtful(sign * parse_number(digits)?, mark));
        }
        Some(mark) if is_grouped(digits, &[mark]) => (Some(other(mark)), digits.replace(mark, "")),
        _ => {
            let (whole, fraction) =
                digits.split_at(digits.rfind(['.', ',']).unwrap_or(digits.len()));
            let groupers = Vec::from_iter(SPACES.into_iter().chain(last.map(other)));
            let whole = if is_grouped(whole, &groupers) {
                whole.replace(&groupers[..], "")
            } else {
                whole.to_owned()
            };
            (last, whole + fraction)
        }
    };
    Some(Figure::Clear(
        sign * parse_number(&plain).filter(|number| *number >= 0.0)?,
        decimal,
    ))
}

pub(super) fn is_number(text: &str) -> bool {
    figure(text).is_some()
}

fn figures<'a>(cells: impl Iterator<Item = &'a Value>) -> impl Iterator<Item = Figure> {
    cells.filter_map(|value| match value {
        Value::Text(text) => figure(split(text).0),
        _ => None,
    })
}

/// Whether some cell is a number that clearly has this decimal mark.
fn shows_decimals(table: &Table, mark: char) -> bool {
    let mut cells = table.rows.iter().flat_map(|row| &row.values);
    cells.any(|value| {
        matches!(value, Value::Text(text) if text.contains(mark) && matches!(figure(text), Some(Figure::Clear(_, own)) if own == Some(mark)))
    })
}

/// The marks that a text table leaves for thousands. Semicolons often go with decimal commas.
pub(in crate::input) fn thousands_marks(
    table: &Table,
    positions: Option<[usize; 2]>,
    delimiter: Option<u8>,
) -> &'static [char] {
    let marks_decimals = |mark: char| {
        let mut degrees = positions
            .into_iter()
            .flatten()
            .flat_map(|field| table.column(field));
        shows_decimals(table, mark) || degrees.any(|value| value.to_string().contains(mark))
    };
    match [',', '.'].map(marks_decimals) {
        [true, false] if delimiter != Some(b',') => &['.'],
        [false, true] => &[','],
        [false, false] if delimiter == Some(b';') => &[',', '.'],
        _ => &[],
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Meaning {
    Decimals,
    Thousands,
    /// Only the other columns tell.
    LikelyThousands,
    Unclear,
}

/// What the marks of one column mean, where a cell such as `1,250` could be read both ways.
pub(super) struct Marks<'a> {
    table: &'a Table,
    field: usize,
    /// For those that are in doubt.
    meanings: Vec<(char, Meaning)>,
}

impl<'a> Marks<'a> {
    /// The user's word counts first, then the column's other cells, and then the other columns.
    pub fn of(table: &'a Table, field: usize) -> Self {
        let own: Vec<_> = figures(table.column(field)).collect();
        let shows = |mark| {
            own.iter()
                .any(|figure| matches!(figure, Figure::Clear(_, own) if *own == Some(mark)))
        };
        let has_ungrouped = table
            .column(field)
            .any(|value| value.number().is_some_and(|number| number.abs() >= 1000.0));
        let said = table
            .roles_of(field)
            .find(|role| matches!(role, Role::Decimal | Role::Thousands));
        let meaning = |mark: char| match said {
            Some(Role::Decimal) => Meaning::Decimals,
            Some(_) => Meaning::Thousands,
            None if shows(mark) => Meaning::Decimals,
            None if table.thousands == [mark] && has_ungrouped => Meaning::Unclear,
            None if table.thousands == [mark] && shows(other(mark)) => Meaning::Thousands,
            None if table.thousands == [mark] => Meaning::LikelyThousands,
            None if table.thousands.len() > 1 => Meaning::Unclear,
            None if mark == '.' || table.thousands == ['.'] || shows_decimals(table, mark) => {
                Meaning::Decimals
            }
            None => Meaning::Unclear,
        };
        let is_in_doubt = |mark: &char| {
            own.iter()
                .any(|figure| matches!(figure, Figure::Doubtful(_, own) if own == mark))
        };
        let meanings = [',', '.']
            .into_iter()
            .filter(is_in_doubt)
            .map(|mark| (mark, meaning(mark)))
            .collect();
        Self {
            table,
            field,
            meanings,
        }
    }

    /// Nothing, if it is no number.
    pub fn number(&self, text: &str) -> Result<Option<f64>> {
        let (number, mark) = match figure(text) {
            None => return Ok(None),
            Some(Figure::Clear(number, _)) => return Ok(Some(number)),
            Some(Figure::Doubtful(number, mark)) => (number, mark),
        };
        match self.meanings.iter().find(|(own, _)| *own == mark) {
            Some((_, Meaning::Thousands | Meaning::LikelyThousands)) => {
                Ok(Some((1000.0 * number).round()))
            }
            Some((_, Meaning::Unclear)) => bail!(
                Input,
                "the {} in '{text}' could mark thousands or decimals; say which with {} or {}",
                name_of(mark),
                self.table.option("thousands", self.field),
                self.table.option("decimal", self.field)
            ),
            Some((_, Meaning::Decimals)) | None => Ok(Some(number)),
        }
    }

    /// What the user could have said, to have the column read the same way without its table.
    pub fn role(&self) -> Option<Role> {
        match self.meanings[..] {
            [(_, Meaning::Thousands | Meaning::LikelyThousands)] => Some(Role::Thousands),
            [(',', Meaning::Decimals)] => Some(Role::Decimal),
            _ => None,
        }
    }

    pub fn report(&self, remarks: &mut Remarks) {
        for &(mark, _) in self
            .meanings
            .iter()
            .filter(|(_, meaning)| *meaning == Meaning::LikelyThousands)
        {
            remarks.warn(format!(
                "{}: the {} in {} was read as marking thousands, since other columns have a decimal {}; {} reads decimals, and {} says that this is right",
                self.table.source, name_of(mark), self.table.describe_field(self.field), name_of(other(mark)),
                self.table.option("decimal", self.field), self.table.option("thousands", self.field)
            ));
        }
    }
}

fn name_of(mark: char) -> &'static str {
    if mark == ',' { "comma" } else { "point" }
}

/// Gives the columns of a text table their types, as a layer's have theirs. The `labels` stay text if a
/// number would be written in another way, as 1.10 would.
pub(in crate::input) fn store_numbers(table: &mut Table, labels: &[usize]) {
    if table.row_kind != RowKind::Feature {
        let thousands = if shows_decimals(table, ',') { '.' } else { ',' };
        for field in 0..table.fields.len() {
            let keeps_spelling = |value: &Value| {
                value
                    .number()
                    .is_none_or(|number| value.name() == Some(number.to_string()))
            };
            let is_grouped = table.has_role(field, &Role::Thousands);
            if !is_grouped && (!labels.contains(&field) || table.column(field).all(keeps_spelling))
            {
                store_column(table, field, thousands);
            }
        }
    }
}

/// Turns a column of text into numbers, unless that could change one, as it would 007 or 1,234.
fn store_column(table: &mut Table, field: usize, thousands: char) {
    let plain = |text: &str| {
        let digits = text.trim_start_matches('-');
        let padded =
            digits.starts_with('0') && digits[1..].starts_with(|c: char| c.is_ascii_digit());
        let grouped = digits
            .split_once(thousands)
            .is_some_and(|(_, rest)| rest.len() == 3);
        !padded
            && !grouped
            && digits
                .chars()
                .all(|c| c.is_ascii_digit() || ".,".contains(c))
            && (digits.len() < 16 || digits.contains(['.', ',']))
    };
    let present = || table.column(field).filter(|value| !value.is_missing());
    if present().next().is_some()
        && present().all(|value| value.number().is_some() && plain(&value.to_string()))
    {
        let whole = present().all(|value| !value.to_string().contains(['.', ',']));
        for value in table.rows.iter_mut().map(|row| &mut row.values[field]) {
            *value = value.number().map_or(Value::Null, |number| {
                if whole {
                    Value::Integer(number as i64)
                } else {
                    Value::Real(number)
                }
            });
        }
    }
}
