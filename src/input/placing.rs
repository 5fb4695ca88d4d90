//! Finds where the rows of a table of hauls or candidates belong, by a column that names their
//! stratum.

use rustc_hash::FxHashMap;

use super::{strata::Strata, stratum_names::is_stratum_title};
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        roles::Role,
        table::{Row, Table, Value},
    },
    gis::Layer,
};

/// The column that names each row's stratum.
pub(super) struct StratumColumn {
    pub field: usize,
    numbers: FxHashMap<String, usize>,
}

/// A name as two programs might both write it: `007` is `7`, and case does not count.
fn loosely(name: &str) -> String {
    name.trim_start_matches('0').to_lowercase()
}

impl StratumColumn {
    /// Finds the column, and leaves out the rows in which it names some other stratum than ours. If
    /// `all_count`, such a row is refused.
    pub fn find(
        layer: &mut Layer,
        strata: &Strata,
        all_count: bool,
        remarks: &mut Remarks,
    ) -> Result<Option<Self>> {
        let Some(column) = Self::likeliest(&layer.table, strata) else {
            return Ok(None);
        };
        let table = &layer.table;
        let (source, title) = (&table.source, &table.fields[column.field]);
        let foreign_name = |row: &Row| {
            table
                .label(row, column.field)
                .filter(|_| column.stratum(&row.values[column.field]).is_none())
        };
        let foreign: Vec<_> = table
            .rows
            .iter()
            .map(|row| foreign_name(row).is_some())
            .collect();
        let mut names: Vec<_> = table.rows.iter().filter_map(foreign_name).collect();
        let left_out = names.len();
        names.sort();
        names.dedup();
        if left_out == table.rows.len() {
            bail!(
                Input,
                "{source}: '{title}' holds {}, but the strata are called {}; choose another --name-field, or give {} so that positions decide",
                some_of(&names),
                some_of(&strata.names),
                table.option("ignore", column.field)
            );
        } else if all_count && left_out > 0 {
            bail!(
                Input,
                "{source}: '{title}' names strata that {} lacks: {}. Correct the names or add the strata; with --where, hauls outside the strata chosen are left out",
                strata.table.source,
                some_of(&names)
            );
        }
        remarks.note(format!("the column '{title}' gives the strata of {source}"));
        remarks.warn_of(
            format!("left out {left_out} of {source}, whose '{title}' is none of the strata"),
            &names,
        );
        layer.remove_features(&foreign);
        Ok(Some(column))
    }

    fn likeliest(table: &Table, strata: &Strata) -> Option<Self> {
        // The exact names go in last, so that they win where two are loosely the same.
        let loose = strata.names.iter().map(|name| loosely(name)).zip(0..);
        let numbers: FxHashMap<_, _> = loose.chain(strata.names.iter().cloned().zip(0..)).collect();
        if let Some(field) = table.field_as(&Role::Stratum) {
            return Some(Self { field, numbers });
        }
        let namesake = strata
            .name_field
            .as_deref()
            .and_then(|name| table.find(name));
        let mut best: Option<(usize, Self)> = None;
        for (field, title) in table.fields.iter().enumerate() {
            let column = Self {
                field,
                numbers: numbers.clone(),
            };
            let matches = table
                .column(field)
                .filter_map(|value| column.stratum(value))
                .count();
            // A field such as `name` or `id` may as well be the row's own.
            let is_plausible = table
                .rows
                .iter()
                .any(|row| table.label(row, field).is_some())
                && (is_stratum_title(title)
                    || (namesake == Some(field)
                        && 2 * matches > table.rows.len()
                        && table.distinct(field) < table.rows.len()));
            if is_plausible && best.as_ref().is_none_or(|(most, _)| matches > *most) {
                best = Some((matches, column));
            }
        }
        best.map(|(_, column)| column)
    }

    pub fn stratum(&self, value: &Value) -> Option<usize> {
        let name = value.name()?;
        self.numbers
            .get(&name)
            .or_else(|| self.numbers.get(&loosely(&name)))
            .copied()
    }
}
