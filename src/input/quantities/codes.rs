//! Numbers that stand for a missing value, such as −9 or 9999.

use std::collections::BTreeSet;

use super::Quantity;
use crate::base::{
    remarks::{Remarks, some_of},
    roles::Role,
    table::{Table, is_nines},
};

/// Nines that could be real are in doubt from this size on, and are taken for a code from the next.
const DOUBTFUL: f64 = 99.0;
const SURE: f64 = 9999.0;
/// For either, they must be so many times the largest of the other values.
const APART: f64 = 2.0;

fn is_negative_code(number: f64) -> bool {
    number == -1.0 || (number < 0.0 && is_nines(number))
}

/// Whether a column of depths is negative under water.
pub(super) fn are_elevations(numbers: &[Option<f64>]) -> bool {
    let measured = || {
        numbers
            .iter()
            .flatten()
            .filter(|&&number| !(is_negative_code(number) || is_nines(number) && number >= SURE))
    };
    measured().all(|&number| number <= 0.0) && measured().any(|&number| number < 0.0)
}

/// The places of the codes among the `numbers` of a column, whose values have some `sign`.
pub(super) fn find(
    table: &Table,
    field: usize,
    quantity: Quantity,
    numbers: &[Option<f64>],
    sign: f64,
    remarks: &mut Remarks,
) -> Vec<usize> {
    let said = table
        .roles_of(field)
        .find(|role| matches!(role, Role::Coded | Role::Plain));
    let others = numbers
        .iter()
        .flatten()
        .filter(|&&number| !is_nines(number));
    let largest = others
        .clone()
        .fold(0.0, |largest, number| number.abs().max(largest));
    let has_negatives = others.clone().any(|&number| number < -1.0);
    let has_positives = others.clone().any(|&number| number > 0.0);
    let stands_apart = |number: f64, least: f64| {
        is_nines(number) && number.abs() >= least && number.abs() > APART * largest
    };
    let is_code = |number: f64| match (said, quantity) {
        (Some(Role::Plain), _) => false,
        (Some(_), Quantity::Level) => is_nines(number) && number.abs() >= DOUBTFUL,
        (Some(_), _) => is_negative_code(number) || (is_nines(number) && number >= DOUBTFUL),

        (None, Quantity::Level) => {
            let is_on_own_side = if number < 0.0 {
                !has_negatives
            } else {
                !has_positives
            };
            is_nines(number)
                && number.abs() >= 999.0
                && largest > 0.0
                && (is_on_own_side || stands_apart(number, 0.0))
        }
        (None, Quantity::Angle) => is_nines(number) && number.abs() > 360.0,
        (None, Quantity::Order) => number < 0.0 && is_nines(number) && !has_negatives,
        (None, _) if sign * number < 0.0 => {
            is_negative_code(-number.abs()) || (is_nines(number) && sign < 0.0)
        }
        // These are worked out, and not logged.
        (None, Quantity::Area | Quantity::Deviation | Quantity::Spacing | Quantity::Count) => false,
        (None, _) => largest > 0.0 && stands_apart(number, SURE),
    };
    let rows_of = |is_meant: &dyn Fn(f64) -> bool| -> Vec<_> {
        (0..numbers.len())
            .filter(|&row| numbers[row].is_some_and(is_meant))
            .collect()
    };
    let describe = |rows: &[usize]| {
        let codes: BTreeSet<_> = rows
            .iter()
            .filter_map(|&row| numbers[row])
            .map(|code| code.to_string())
            .collect();
        let rows: Vec<_> = rows.iter().map(|&row| table.rows[row].number).collect();
        let (source, title) = (&table.source, table.describe_field(field));
        format!(
            "{source}: {} in {title} ({} {})",
            Vec::from_iter(codes).join(" and "),
            table.row_kind,
            some_of(&rows)
        )
    };

    let coded = rows_of(&is_code);
    if said.is_none() && !coded.is_empty() {
        let could_be_real = coded
            .iter()
            .filter_map(|&row| numbers[row])
            .any(|code| quantity.check(sign * code).is_ok());
        let remedy = if could_be_real {
            format!("; {} reads it as it stands", table.option("plain", field))
        } else {
            String::new()
        };
        remarks.warn(format!(
            "{} was read as a code for a missing value{remedy}",
            describe(&coded)
        ));
    }
    let is_measured = !matches!(
        quantity,
        Quantity::Angle | Quantity::Order | Quantity::Count | Quantity::Level
    );
    let doubtful = rows_of(&|number| {
        !is_code(number)
            && ((largest > 0.0 && stands_apart(number, DOUBTFUL))
                || (is_nines(number) && number.abs() >= SURE))
    });
    if said.is_none() && is_measured && !doubtful.is_empty() {
        remarks.warn(format!(
            "{} was read as it stands; if it is a code for a missing value, give {}",
            describe(&doubtful),
            table.option("coded", field)
        ));
    }
    coded
}
