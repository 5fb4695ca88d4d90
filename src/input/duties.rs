//! What the columns of a station table ask of each station: its time, window, load, section, order
//! and depth.

use super::{
    dates::Dates,
    quantities::{Quantity, read_quantities},
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        table::Table,
        text::fold,
    },
    model::{Calendar, Duties, Settings, WorkHours},
};

/// Words that mark a column of depths, in any of which languages.
const DEPTH_WORDS: [&str; 8] = [
    "depth", "dyp", "dybde", "dypi", "djup", "tiefe", "profond", "profund",
];

/// Words that mark the depth of something else than a cast.
const OTHER_DEPTHS: [&str; 5] = ["secchi", "cline", "mixed", "euphotic", "flag"];

pub(crate) fn names_depth(title: &str) -> bool {
    let has = |words: &[&str]| words.iter().any(|word| fold(title).contains(word));
    has(&DEPTH_WORDS) && !has(&OTHER_DEPTHS)
}

/// One row's answers. What it leaves open, its stratum or the options settle.
#[derive(Debug, Clone, Default)]
pub(crate) struct RowDuties {
    pub work_h: Option<f64>,
    pub depth_m: Option<f64>,
    pub duties: Duties,
}

/// A column that the table lacks gives nothing, since it may be the strata's.
pub(crate) fn read_duties(
    table: &Table,
    settings: &Settings,
    remarks: &mut Remarks,
) -> Result<Vec<RowDuties>> {
    let (sources, time) = (&settings.sources, &settings.time);
    let find = |name: &Option<String>| table.find(name.as_deref()?);
    let depth = match (time.winch_speed, &sources.depth_field) {
        (None, _) => None,
        (Some(_), Some(name)) => Some(table.require(name, "--depth-field")?),
        (Some(_), None) => depth_field(table, remarks)?,
    };
    if let Some(field) = depth {
        remarks.note(format!(
            "the casts go to the depths in {}",
            table.describe_field(field)
        ));
    }
    let mut read = |field: Option<usize>, quantity| match field {
        Some(field) => read_quantities(table, field, quantity, remarks),
        None => Ok(vec![None; table.rows.len()]),
    };
    let (section, order) = (find(&sources.line_field), find(&sources.order_field));
    let hours = read(find(&sources.time_field), Quantity::Time)?;
    let loads = read(find(&sources.load_field), Quantity::Load)?;
    let depths = read(depth, Quantity::Depth)?;
    let orders = read(order, Quantity::Order)?;
    let windows = match find(&sources.window_field) {
        Some(field) => read_windows(table, field, &time.calendar)?,
        None => vec![None; table.rows.len()],
    };
    let by_rows = sources.keeps_order && order.is_none();
    let duties = table.rows.iter().enumerate().map(|(place, row)| RowDuties {
        work_h: hours[place],
        depth_m: depths[place],
        duties: Duties {
            window: windows[place],
            load: loads[place],
            section: section.and_then(|field| table.label(row, field)),
            order: orders[place].or(by_rows.then_some(place as f64 + 1.0)),
        },
    });
    Ok(duties.collect())
}

pub(super) fn read_windows(
    table: &Table,
    field: usize,
    calendar: &Calendar,
) -> Result<Vec<Option<WorkHours>>> {
    let dates = Dates::of(table, field);
    let window = |row| {
        table.parse(row, field, |text| {
            WorkHours::of_station(&dates.in_iso(text)?, calendar)
        })
    };
    table.rows.iter().map(window).collect()
}

fn depth_field(table: &Table, remarks: &mut Remarks) -> Result<Option<usize>> {
    let is_depth = |&field: &usize| {
        names_depth(&table.fields[field])
            && table
                .rows
                .iter()
                .any(|row| table.label(row, field).is_some())
    };
    match (0..table.fields.len()).filter(is_depth).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [only] => {
            if let Some(other) = table
                .fields
                .iter()
                .find(|title| fold(title).starts_with("elevation"))
            {
                remarks.warn(format!(
                    "{}: the casts go to {}; if '{other}' is the bottom, choose it with --depth-field",
                    table.source, table.describe_field(only)
                ));
            }
            Ok(Some(only))
        }
        ref several => {
            let titles: Vec<_> = several
                .iter()
                .map(|&field| table.describe_field(field))
                .collect();
            bail!(
                Input,
                "{}: any of {} could be the depth of a cast; choose with --depth-field",
                table.source,
                some_of(&titles)
            )
        }
    }
}
