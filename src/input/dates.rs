//! Dates in a column, as spreadsheets write them in each country.

use jiff::civil::Date;

use crate::base::{
    error::{Result, bail},
    roles::Role,
    table::Table,
};

/// How the dates of one column are written.
pub(super) struct Dates<'a> {
    table: &'a Table,
    field: usize,
    /// Of `03/04/2027`, if anything tells.
    is_day_first: Option<bool>,
}

/// The date at the start of a text by a format of `strftime`, and its length there.
fn date_at(text: &str, format: &str) -> Option<(Date, usize)> {
    let (parts, length) = jiff::fmt::strtime::BrokenDownTime::parse_prefix(format, text).ok()?;
    Some((
        parts.to_date().ok().filter(|date| date.year() >= 1900)?,
        length,
    ))
}

fn with_slashes(text: &str, is_day_first: bool) -> Option<(Date, usize)> {
    let formats = if is_day_first {
        ["%d/%m/%Y", "%d-%m-%Y"]
    } else {
        ["%m/%d/%Y", "%m-%d-%Y"]
    };
    formats.iter().find_map(|format| date_at(text, format))
}

impl<'a> Dates<'a> {
    /// A date that can be read in only one way tells how the others are.
    pub fn of(table: &'a Table, field: usize) -> Self {
        let said = table.roles_of(field).find_map(|role| match role {
            Role::DayFirst(is_day_first) => Some(*is_day_first),
            _ => None,
        });
        let is_shown = |order: bool| {
            let mut cells = table.column(field).map(ToString::to_string);
            cells.any(|cell| {
                with_slashes(&cell, order).is_some() && with_slashes(&cell, !order).is_none()
            })
        };
        let shown = Some([true, false].map(is_shown)).filter(|[day, month]| day != month);
        Self {
            table,
            field,
            is_day_first: said.or(shown.map(|[day, _]| day)),
        }
    }

    /// What the user could have said, to have the column read the same way without its other cells.
    pub fn role(&self) -> Option<Role> {
        self.is_day_first.map(Role::DayFirst)
    }

    /// The date that the rest of a cell starts with, and its length there.
    fn first_date(&self, cell: &str) -> Result<Option<(Date, usize)>> {
        const CLEAR: [&str; 7] = [
            "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%d-%b-%y", "%d.%m.%y",
        ];
        Ok(match [true, false].map(|order| with_slashes(cell, order)) {
            [None, None] => CLEAR.iter().find_map(|format| date_at(cell, format)),
            [day, month] if day == month => day,
            [day, month] => match self.is_day_first {
                Some(true) => day,
                Some(false) => month,
                None => bail!(
                    Input,
                    "'{cell}' could have the day or the month first; say which with {} or {}",
                    self.table.option("dmy", self.field),
                    self.table.option("mdy", self.field)
                ),
            },
        })
    }

    /// A cell with each of its dates as ISO 8601.
    pub fn in_iso(&self, mut cell: &str) -> Result<String> {
        let mut iso = String::new();
        while let Some(next) = cell.chars().next() {
            let may_start = next.is_ascii_digit() && (iso.is_empty() || iso.ends_with(['/', ' ']));
            let found = if may_start {
                self.first_date(cell)?
            } else {
                None
            };
            let (text, length) = found
                .map_or((next.to_string(), next.len_utf8()), |(date, length)| {
                    (date.to_string(), length)
                });
            iso += &text;
            cell = &cell[length..];
        }
        Ok(iso)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::table::{Row, RowKind, Value};

    fn first_of(cells: &[&str], role: Option<Role>) -> Result<String> {
        let mut table = Table::new("t.csv", RowKind::Row, vec!["when".into()]);
        table.rows.extend(cells.iter().map(|cell| Row {
            number: 2,
            values: vec![Value::text(cell)],
        }));
        table.roles.extend(role.map(|role| (role, 0)));
        Dates::of(&table, 0).in_iso(cells[0])
    }

    #[test]
    fn a_date_is_read_if_anything_tells_its_order() {
        for cells in [
            &["2027/07/02"][..],
            &["2.7.2027"],
            &["2 Jul 2027"],
            &["2-Jul-27"],
            &["02/07/2027", "13/07/2027"],
            &["7/2/2027", "7/13/2027"],
        ] {
            assert_eq!(first_of(cells, None).unwrap(), "2027-07-02", "{cells:?}");
        }
        assert_eq!(
            first_of(&["02.07.2027 06:00/03.07.2027"], None).unwrap(),
            "2027-07-02 06:00/2027-07-03"
        );
        assert_eq!(first_of(&["06:00-18:00"], None).unwrap(), "06:00-18:00");
        assert!(
            first_of(&["02/07/2027"], None)
                .unwrap_err()
                .to_string()
                .contains("--column dmy=when")
        );
        assert_eq!(
            first_of(&["02/07/2027"], Some(Role::DayFirst(false))).unwrap(),
            "2027-02-07"
        );
    }
}
