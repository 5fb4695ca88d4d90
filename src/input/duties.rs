//! What the columns of a station table ask of each station: its time, window, load, section, order,
//! depth, vessels and priority, and the station that it waits for.

use super::{
    dates::Dates,
    quantities::{Quantity, read_quantities},
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        table::{Table, Value},
        text::{counted, fold},
    },
    model::{Calendar, Duties, Follows, Priority, Settings, WorkHours, entries_of},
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
    let priorities = match find(&sources.priority_field) {
        Some(field) => read_priorities(table, field, remarks)?,
        None => vec![None; table.rows.len()],
    };
    let after = find(&sources.after_field);
    let waits = table.rows.iter().map(|row| {
        after.map_or(Ok(None), |field| {
            table.parse(row, field, str::parse::<Follows>)
        })
    });
    let waits: Vec<_> = waits.collect::<Result<_>>()?;
    let vessels = find(&sources.vessel_field);
    let by_rows = sources.keeps_order && order.is_none();
    let duties = table.rows.iter().enumerate().map(|(place, row)| RowDuties {
        work_h: hours[place],
        depth_m: depths[place],
        duties: Duties {
            window: windows[place],
            load: loads[place],
            section: section.and_then(|field| table.label(row, field)),
            order: orders[place].or(by_rows.then_some(place as f64 + 1.0)),
            vessels: vessels
                .and_then(|field| table.label(row, field))
                .map_or(Vec::new(), |cell| entries_of(&cell)),
            priority: priorities[place],
            after: waits[place].clone(),
        },
    });
    Ok(duties.collect())
}

/// A blank is worth nothing, and so is sailed only if there is time to spare.
fn read_priorities(
    table: &Table,
    field: usize,
    remarks: &mut Remarks,
) -> Result<Vec<Option<Priority>>> {
    let is_must = |value: &Value| fold(&value.to_string()) == Priority::MUST;
    let mut numbers = table.clone();
    for value in numbers
        .rows
        .iter_mut()
        .map(|row| &mut row.values[field])
        .filter(|value| is_must(value))
    {
        *value = Value::Null;
    }
    let values = read_quantities(&numbers, field, Quantity::Figure, remarks)
        .map_err(|error| error.with_hint("A priority is a number, or must"))?;
    let (mut priorities, mut blank) = (Vec::new(), 0);
    for (row, value) in table.rows.iter().zip(values) {
        priorities.push(Some(if is_must(&row.values[field]) {
            Priority::Must
        } else {
            blank += usize::from(value.is_none());
            Priority::worth(value.unwrap_or(0.0))
                .map_err(|cause| table.cell_fault(row, field, cause))?
        }));
    }
    if blank > 0 {
        remarks.warn(format!(
            "{} no {}, and so the lowest priority, 0; write must for one that may not be left out",
            counted(blank, "station has", "stations have"),
            table.fields[field]
        ));
    }
    Ok(priorities)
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
