//! What the columns of a station table ask of each station: its time, window, load, section, order
//! and depth.

use crate::{
    base::{
        error::{Result, bail},
        limits::Allowed,
        remarks::{Remarks, some_of},
        table::Table,
        text::{fold, parse_number, require_number},
    },
    model::{Duties, Settings, WorkHours, parse_hours},
};

/// Words that mark a column of depths, in any of which languages.
const DEPTH_WORDS: [&str; 8] = [
    "depth", "dyp", "dybde", "dypi", "djup", "tiefe", "profond", "profund",
];
/// No sea is deeper, in metres.
const DEEPEST: f64 = 11_000.0;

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
    let [hours, window, load, section, order] = [
        &sources.time_field,
        &sources.window_field,
        &sources.load_field,
        &sources.line_field,
        &sources.order_field,
    ]
    .map(find);
    let depths = match time.winch_speed {
        Some(_) => read_depths(table, sources.depth_field.as_deref(), remarks)?,
        None => vec![None; table.rows.len()],
    };
    let mut rows = Vec::new();
    for ((row, depth_m), number) in table.rows.iter().zip(depths).zip(1u32..) {
        let cell = |field: Option<usize>, parse: fn(&str) -> Result<f64>| match field {
            Some(field) => table.parse(row, field, parse),
            None => Ok(None),
        };
        let window = window.map(|field| {
            table.parse(row, field, |text| {
                WorkHours::of_station(text, &time.calendar)
            })
        });
        let section = section
            .map(|field| &row.values[field])
            .filter(|value| !value.is_missing());
        rows.push(RowDuties {
            work_h: cell(hours, parse_hours)?,
            depth_m,
            duties: Duties {
                window: window.transpose()?.flatten(),
                load: cell(load, parse_load)?,
                section: section.and_then(|value| value.name()),
                order: cell(order, require_number)?
                    .or((sources.keeps_order && order.is_none()).then_some(number.into())),
            },
        });
    }
    Ok(rows)
}

pub(super) fn parse_load(text: &str) -> Result<f64> {
    let is_in_doubt = text
        .split_once(',')
        .is_some_and(|(whole, rest)| rest.len() == 3 && whole != "0");
    if is_in_doubt {
        bail!(
            Input,
            "the comma in '{text}' could mark thousands or decimals; write the number without it"
        );
    }
    Allowed::zero_to(1e15, "").check("the load", require_number(text)?)
}

/// Metres, positive down. A column of elevations is turned over.
fn read_depths(
    table: &Table,
    wanted: Option<&str>,
    remarks: &mut Remarks,
) -> Result<Vec<Option<f64>>> {
    let field = match wanted {
        Some(name) => Some(table.require(name, "--depth-field")?),
        None => depth_field(table)?,
    };
    let Some(field) = field else {
        return Ok(vec![None; table.rows.len()]);
    };
    let title = &table.titles()[field];
    let mut words = title.split(|c: char| !c.is_alphabetic()).map(fold);
    if words.any(|word| ["ft", "feet", "fm", "fath", "fathoms"].contains(&&*word)) {
        bail!(
            Input,
            "{}: '{title}' is not in metres; convert it, and name the new column with \
             --depth-field",
            table.source
        );
    }
    let is_elevation = table
        .column(field)
        .filter_map(|value| value.number())
        .all(|number| number <= 0.0);
    let parse = |text: &str| {
        let metres = parse_number(text.trim_end_matches(['m', ' ']))
            .map_or_else(|| require_number(text), Ok)?;
        Allowed::zero_to(DEEPEST, "m").check(
            "the depth",
            if is_elevation { 0.0 - metres } else { metres },
        )
    };
    remarks.note(format!(
        "the casts go to the depths in '{title}', in metres"
    ));
    table
        .rows
        .iter()
        .map(|row| table.parse(row, field, parse))
        .collect()
}

fn depth_field(table: &Table) -> Result<Option<usize>> {
    let is_depth = |&field: &usize| {
        let title = fold(&table.fields[field]);
        DEPTH_WORDS.iter().any(|word| title.contains(word)) && table.filled(field) > 0
    };
    match (0..table.fields.len()).filter(is_depth).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [only] => Ok(Some(only)),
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
