//! Gathers the minutes, seconds and hemisphere that go with a column of degrees.

use super::{
    cells::hemisphere,
    headers::{Form, Meaning, bare_form, is_unit, meanings},
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        roles::{Packing, Role},
        table::{RowKind, Table, Value},
        text::{fold, parse_number},
    },
    geodesy::position::Axis,
};

/// The columns that together give one axis.
pub(crate) struct AxisColumns {
    pub(super) axis: Axis,
    /// Degrees, and then any minutes and seconds.
    pub(super) numbers: Vec<usize>,
    pub(super) hemisphere: Option<usize>,
    /// What the title of the degrees says, if it is understood.
    pub(super) meaning: Option<Meaning>,
    /// How a plain number holds degrees and minutes, unless it is decimal degrees.
    pub(super) packing: Option<Packing>,
    /// Whether it counts west or south as positive.
    pub(super) is_reversed: bool,
}

impl AxisColumns {
    /// `other_axis` is the column with the degrees of the other axis.
    pub(super) fn gather(
        table: &Table,
        axis: Axis,
        degrees: usize,
        other_axis: usize,
        is_packed: bool,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let titles = table.titles();
        let meanings = meanings(&titles, axis);
        let meaning = meanings[degrees];
        let said = table.roles_of(degrees).find_map(|role| match role {
            Role::Packed(packing) => Some(Some(*packing)),
            Role::Decimal => Some(None),
            _ => None,
        });
        // GPX is decimal by definition.
        let may_be_packed = is_packed
            && table.row_kind != RowKind::Waypoint
            && !meaning.is_some_and(|meaning| meaning.says_decimal);
        let mut columns = Self {
            axis,
            numbers: vec![degrees],
            hemisphere: None,
            meaning,
            packing: said.unwrap_or(may_be_packed.then_some(Packing::Minutes)),
            is_reversed: super::is_reversed(table, axis, degrees),
        };
        let around = Surroundings {
            table,
            titles,
            meanings,
            other_axis,
        };
        let is_complete = said.is_some()
            || (may_be_packed
                && present(table, degrees)
                    .any(|value| bare_number(value).is_some_and(|number| number.abs() > 360.0)));
        for form in [Form::Minutes, Form::Seconds]
            .into_iter()
            .filter(|_| !is_complete)
        {
            match around.finer_part(&columns, form, remarks)? {
                Some(field) => columns.numbers.push(field),
                None => break,
            }
        }
        columns.packing = columns.packing.filter(|_| columns.numbers.len() == 1);
        columns.hemisphere = around.hemisphere(&columns, remarks);
        Ok(columns)
    }

    pub fn fields(&self) -> impl Iterator<Item = usize> {
        self.numbers.iter().copied().chain(self.hemisphere)
    }

    pub fn is_packed(&self) -> bool {
        self.packing.is_some()
    }

    /// Whether its title leaves open that it is in metres.
    pub fn may_be_planar(&self) -> bool {
        self.meaning
            .is_none_or(|meaning| meaning.form == Form::Planar)
    }

    /// Refuses a position that may have its degrees in a column with no title before it, as when a
    /// title is centred over its columns. The `used` ones belong to positions already.
    pub(super) fn check_column_before(&self, table: &Table, used: &[usize]) -> Result<()> {
        let own = self.numbers[0];
        // The first column may be the numbers that R and pandas give to rows.
        let before = own.checked_sub(1).filter(|before| {
            *before > 0 && !used.contains(before) && table.fields[*before].is_empty()
        });
        let are_under = |field, most: f64| {
            present(table, field)
                .all(|value| bare_number(value).is_some_and(|number| number.abs() < most))
        };
        match before {
            Some(before)
                if table.filled(before) > 0
                    && is_whole(table, before)
                    && are_under(before, 360.0)
                    && are_under(own, 60.0) =>
            {
                bail!(
                    Input,
                    "{}: {} has no title, and could hold the degrees of the {} after it; give {} if it does, or else {}",
                    table.source,
                    table.describe_field(before),
                    self.axis.name(),
                    table.option(super::role_for(self.axis), before),
                    table.option("ignore", before)
                )
            }
            _ => Ok(()),
        }
    }

    fn last_number(&self) -> usize {
        self.numbers[self.numbers.len() - 1]
    }

    pub(super) fn describe(&self, table: &Table) -> String {
        let titles: Vec<_> = self
            .fields()
            .map(|field| table.describe_field(field))
            .collect();
        let sign = if self.is_reversed {
            format!(" (positive is {})", self.axis.letters()[1])
        } else {
            String::new()
        };
        format!("{} from {}{sign}", self.axis.name(), titles.join(" and "))
    }
}

/// Whether a title is blank, or is one that a spreadsheet, R, pandas or QGIS gives to a blank.
fn is_untitled(title: &str) -> bool {
    let word = fold(title);
    let word = word.trim_end_matches(|c: char| c.is_ascii_digit());
    ["", "unnamed", "field", "column", "x", "v"].contains(&word) && bare_form(title).is_none()
}

/// Whether a column has the title of the whole degrees before it, as when merged cells are filled
/// in.
pub(super) fn repeats_title(table: &Table, field: usize) -> bool {
    let titles = table.titles();
    let stem = |field: usize| {
        fold(&titles[field])
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .to_owned()
    };
    let is_numbered = |field: usize| titles[field].ends_with(|c: char| c.is_ascii_digit());
    // `lat1` and `lat2` are two positions, where `lat` and `lat.1` are one.
    let first = (0..field)
        .rev()
        .take_while(|&before| stem(before) == stem(field))
        .last();
    first.is_some_and(|first| !is_numbered(first) && is_whole(table, first))
}

fn present(table: &Table, field: usize) -> impl Iterator<Item = &Value> + Clone {
    table.column(field).filter(|value| !value.is_missing())
}

/// The number in a cell, whatever marks or letters stand round it.
pub(super) fn bare_number(value: &Value) -> Option<f64> {
    parse_number(
        value
            .to_string()
            .trim_matches(|c: char| !c.is_ascii_digit() && !"-−–.,".contains(c)),
    )
}

fn is_whole(table: &Table, field: usize) -> bool {
    present(table, field)
        .all(|value| bare_number(value).is_some_and(|number| number.fract() == 0.0))
}

/// The table round the degrees of one axis.
struct Surroundings<'a> {
    table: &'a Table,
    titles: Vec<String>,
    meanings: Vec<Option<Meaning>>,
    other_axis: usize,
}

impl Surroundings<'_> {
    /// The column whose title gives it as this part of the same position. The nearest after it, if
    /// several do.
    fn titled(&self, columns: &AxisColumns, form: Form) -> Option<usize> {
        let (moment, degrees) = (columns.meaning?.moment, columns.numbers[0]);
        let mut fields = (degrees + 1..self.titles.len()).chain(0..degrees);
        fields.find(|&field| {
            self.meanings[field].is_some_and(|part| (part.form, part.moment) == (form, moment))
        })
    }

    /// The column that follows the numbers so far, past any hemisphere and any empty column.
    fn following(&self, columns: &AxisColumns) -> Option<usize> {
        let is_letters = |field| {
            present(self.table, field).all(|value| hemisphere(value, columns.axis).is_some())
        };
        let next = (columns.last_number() + 1..self.titles.len()).find(|&field| !is_letters(field));
        next.filter(|&field| field != self.other_axis)
    }

    /// The minutes or the seconds, if there are any.
    fn finer_part(
        &self,
        columns: &AxisColumns,
        form: Form,
        remarks: &mut Remarks,
    ) -> Result<Option<usize>> {
        let (table, coarser) = (self.table, columns.last_number());
        let next = self.following(columns);
        let titled = self
            .titled(columns, form)
            .or(next.filter(|&next| bare_form(&self.titles[next]) == Some(form)));
        // A column that is named by its place may have the title of the whole position after it.
        let has_no_title = |next: usize| {
            table.fields[coarser].is_empty()
                && self.meanings[next].is_some()
                && form == Form::Minutes
        };
        let untitled = next.filter(|&next| {
            is_untitled(&self.titles[next]) || repeats_title(table, next) || has_no_title(next)
        });
        let part = if form == Form::Minutes {
            "minutes"
        } else {
            "seconds"
        };
        let holds_sixtieths = |field| {
            present(table, field)
                .all(|value| bare_number(value).is_some_and(|number| number.abs() < 60.0))
        };
        let (source, beside) = (&table.source, table.describe_field(coarser));

        if is_whole(table, coarser) {
            let holds_numbers = |&field: &usize| {
                present(table, field)
                    .any(|value| value.to_string().contains(|c: char| c.is_ascii_digit()))
            };
            if let Some(field) = titled.or(untitled.filter(holds_numbers)) {
                return Ok(Some(field));
            }
            // Whole minutes are common enough, and whole degrees are not.
            if let Some(field) = next.filter(|&next| {
                form == Form::Minutes && holds_sixtieths(next) && !self.names_an_axis(next)
            }) {
                remarks.warn(format!(
                    "{source}: {beside} holds whole degrees, and {} beside it was not read as \
                     their minutes; if it is, give {}",
                    table.describe_field(field),
                    table.option("min", field)
                ));
            }
        } else if let Some(field) = titled
            .or(untitled)
            .filter(|&field| holds_sixtieths(field) && !self.only_repeats(coarser, field))
            .filter(|&field| {
                !table
                    .roles_of(field)
                    .any(|role| matches!(role, Role::Unit(_)))
            })
        {
            let unused = table.describe_field(field);
            if table
                .column(coarser)
                .zip(table.column(field))
                .any(|(whole, fine)| is_split_value(whole, fine))
            {
                bail!(
                    Input,
                    "{source}: {beside} has fractions in some rows and is whole in others, so it \
                     is unclear whether {unused} holds its {part}; write all rows in one form, or give {} if it does not",
                    table.option("decimal", coarser)
                );
            }
            remarks.warn(format!(
                "{source}: {unused} was not read as {part}, since {beside} has fractions of its \
                 own"
            ));
        }
        Ok(None)
    }

    fn names_an_axis(&self, field: usize) -> bool {
        [Axis::Latitude, Axis::Longitude]
            .into_iter()
            .any(|axis| meanings(&self.titles, axis)[field].is_some())
    }

    /// Whether a column of minutes only says again what the fractions in another say, or goes with
    /// other degrees.
    fn only_repeats(&self, coarser: usize, finer: usize) -> bool {
        let has_own_degrees = finer > 0
            && finer - 1 != coarser
            && self.meanings[finer - 1].is_some()
            && is_whole(self.table, finer - 1);
        has_own_degrees
            || self
                .table
                .column(coarser)
                .zip(self.table.column(finer))
                .all(|(whole, fine)| {
                    let numbers = bare_number(whole).zip(bare_number(fine));
                    numbers.is_none_or(|(whole, fine)| {
                        (60.0 * whole.abs().fract() - fine.abs()).abs() < 1.0
                    })
                })
    }

    fn hemisphere(&self, columns: &AxisColumns, remarks: &mut Remarks) -> Option<usize> {
        let (table, axis) = (self.table, columns.axis);
        let letters = |field| present(table, field).map(move |value| hemisphere(value, axis));
        let has_letters = |&field: &usize| {
            let is_o = |value: &Value| axis == Axis::Longitude && value.to_string() == "O";
            letters(field).any(|letter| letter.is_some())
                || (bare_form(&self.titles[field]) == Some(Form::Hemisphere)
                    && present(table, field).any(is_o))
        };
        let is_beside = |field: usize| {
            (columns.numbers[0].saturating_sub(1)..=columns.last_number() + 1).contains(&field)
        };
        // Those after the position come first, since a table with two positions has two of each.
        let fields =
            (columns.numbers[0] + 1..self.titles.len()).chain((0..columns.numbers[0]).rev());
        let lettered: Vec<_> = fields
            .filter(|field| !columns.numbers.contains(field) && *field != self.other_axis)
            .filter(has_letters)
            .collect();

        let is_meant = |&field: &usize| {
            let title = &self.titles[field];
            let says_so =
                bare_form(title) == Some(Form::Hemisphere) && !fold(title).starts_with("dir");
            let may_say_so = is_untitled(title) || repeats_title(table, field) || is_unit(title);
            says_so || (is_beside(field) && may_say_so)
        };
        let is_filled = |&field: &usize| present(table, field).next().is_some();
        let titled = self.titled(columns, Form::Hemisphere).filter(is_filled);
        if let Some(field) = titled.or(lettered.iter().copied().find(is_meant)) {
            return Some(field);
        }

        // A column of just such letters under another title may be an area's name, or the
        // hemisphere.
        let is_other_code = |field: usize| {
            ["val", "gear", "type", "status", "flag", "sex"]
                .iter()
                .any(|word| fold(&self.titles[field]).contains(word))
        };
        let field = lettered.into_iter().find(|&field| {
            letters(field).all(|letter| letter.is_some()) && !is_other_code(field)
        })?;
        let is_used = field == columns.last_number() + 1;
        let [_, negative] = axis.letters();
        if letters(field).any(|letter| letter == Some(negative)) {
            let (source, title, name) = (&table.source, table.describe_field(field), axis.name());
            remarks.warn(if is_used {
                format!(
                    "{source}: {title} was read as the hemisphere of the {name} before it; if it \
                     is not, give {}",
                    table.option("ignore", field)
                )
            } else {
                format!(
                    "{source}: {title} holds {negative}, but was not read as the hemisphere of \
                     the {name}; if it is, give {}",
                    table.option("hemisphere", field)
                )
            });
        }
        is_used.then_some(field)
    }
}

/// Whether two cells look like whole degrees and their minutes.
fn is_split_value(whole: &Value, fine: &Value) -> bool {
    matches!((bare_number(whole), bare_number(fine)), (Some(whole), Some(fine)) if whole.fract() == 0.0 && fine != 0.0)
}
