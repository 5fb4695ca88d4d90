//! Turns the user's own rows into stations: their strata, times, vessels and columns.

use std::collections::BTreeSet;

use geo::Intersects;

use crate::{
    Duration, Kind, Plan, Request, Station,
    error::{Result, bail},
    input::{DepthRange, OwnStations, table::Value},
    limits,
    remarks::{Remarks, some_of},
};

#[derive(Default)]
pub(super) struct Fixed {
    pub stations: Vec<Station>,
    /// The columns that are passed on.
    pub columns: Vec<String>,
    /// The number of each vessel, in order.
    pub vessels: Vec<usize>,
}

/// Hours from a cell such as `1.5`, `90min` or `1:30`.
pub(super) fn parse_hours(text: &str) -> Result<f64> {
    let clock = text
        .split_once(':')
        .and_then(|(hours, minutes)| hours.parse::<u16>().ok().zip(minutes.parse::<u8>().ok()));
    let hours = match clock {
        Some((hours, minutes)) if minutes < 60 => f64::from(hours) + f64::from(minutes) / 60.0,
        _ => text.parse::<Duration>()?.hours(),
    };
    super::checks::check_size("the time", hours, true, limits::HOURS, "hours").map(|()| hours)
}

impl Fixed {
    pub fn new(own: OwnStations, request: &Request, remarks: &mut Remarks) -> Result<Self> {
        let OwnStations {
            table,
            positions,
            names,
        } = own;
        let labels: Vec<_> = table.find("vessel").map_or_else(Vec::new, |field| {
            table
                .column(field)
                .map(|value| value.name().filter(|_| !value.is_missing()))
                .collect()
        });
        let (vessels, numbers) = number_vessels(&labels, request.vessels, &table.source, remarks)?;
        let time = request
            .time_field
            .as_deref()
            .and_then(|name| table.find(name));
        let stratum = table.find("stratum").filter(|_| request.strata.is_none());

        let mut stations = Vec::new();
        for (i, ((row, position), name)) in table.rows.iter().zip(positions).zip(names).enumerate()
        {
            let hours = time
                .map(|field| table.parse(row, field, parse_hours))
                .transpose()?
                .flatten();
            stations.push(Station {
                stratum: stratum.and_then(|field| row.values[field].name()),
                vessel: numbers.get(i).copied().flatten(),
                ..Station::new(name, Kind::Fixed, position, hours.unwrap_or(f64::NAN))
            });
        }
        // A column is left out only if a field of the same name says all that it does.
        let says = |station: &Station, header: &str| match header {
            "name" => Value::text(&station.name),
            "lat" => Value::Real(station.position.lat),
            "lon" => Value::Real(station.position.lon),
            "stratum" if stratum.is_some() => {
                Value::text(station.stratum.as_deref().unwrap_or_default())
            }
            "vessel" => station
                .vessel
                .map_or(Value::Null, |number| Value::Integer(number as i64)),
            _ => Value::Bool(false),
        };
        let is_repeated = |field: usize| {
            table.column(field).zip(&stations).all(|(value, station)| {
                let said = says(station, &table.fields[field].to_lowercase());
                match said {
                    Value::Bool(_) => false,
                    Value::Real(degrees) => value.number() == Some(degrees),
                    said => said.name() == value.name(),
                }
            })
        };
        let kept: Vec<_> = (0..table.fields.len())
            .filter(|&field| !is_repeated(field))
            .collect();
        for (station, row) in stations.iter_mut().zip(&table.rows) {
            station.values = kept
                .iter()
                .map(|&field| row.values[field].clone())
                .collect();
        }
        let columns =
            crate::output::column_names(kept.iter().map(|&field| table.fields[field].as_str()));
        let renamed: Vec<_> = kept
            .iter()
            .zip(&columns)
            .filter(|(field, name)| table.fields[**field] != **name)
            .map(|(&field, name)| format!("'{}' as {name}", table.fields[field]))
            .collect();
        if !renamed.is_empty() {
            remarks.note(format!(
                "columns whose names are taken are kept under others: {}",
                some_of(&renamed)
            ));
        }
        Ok(Self {
            stations,
            columns,
            vessels,
        })
    }
}

/// The vessels' numbers, and the one that each label stands for. Labels that are numbers keep them.
fn number_vessels(
    labels: &[Option<String>],
    wanted: Option<usize>,
    source: &str,
    remarks: &mut Remarks,
) -> Result<(Vec<usize>, Vec<Option<usize>>)> {
    let named: Vec<_> = labels
        .iter()
        .flatten()
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect();
    match wanted {
        Some(1) if named.len() > 1 => {
            remarks.warn(format!(
                "{source} names {} vessels, but --vessels 1 gives all its stations to one",
                named.len()
            ));
            return Ok((vec![1], Vec::new()));
        }
        _ if named.len() > wanted.unwrap_or(limits::VESSELS) => {
            bail!(
                Input,
                "the vessel column of {source} names {} vessels ({}), more than {}; raise \
                 --vessels, or give --vessels 1 to ignore the column",
                named.len(),
                some_of(&named),
                wanted.unwrap_or(limits::VESSELS)
            )
        }
        _ => {}
    }
    let as_number = |label: &&String| {
        label
            .parse::<usize>()
            .ok()
            .filter(|number| (1..1 << 31).contains(number) && number.to_string() == **label)
    };
    let own: Vec<_> = named
        .iter()
        .map(as_number)
        .collect::<Option<_>>()
        .unwrap_or_else(|| (1..=named.len()).collect());
    if named.len() > 1 {
        let key: Vec<_> = named
            .iter()
            .zip(&own)
            .map(|(label, number)| {
                if **label == number.to_string() {
                    number.to_string()
                } else {
                    format!("{number} is {label}")
                }
            })
            .collect();
        remarks.note(format!(
            "the vessel column of {source} shares the stations among vessels {} (--vessels 1 \
             ignores it)",
            some_of(&key)
        ));
    }
    let spare = (1..).filter(|number| !own.contains(number));
    let mut vessels: Vec<_> = own
        .iter()
        .copied()
        .chain(spare)
        .take(wanted.unwrap_or(named.len().max(1)))
        .collect();
    vessels.sort_unstable();
    Ok((
        vessels,
        labels
            .iter()
            .map(|label| Some(own[named.binary_search(&label.as_ref()?).ok()?]))
            .collect(),
    ))
}

/// Fixed stations are kept whatever the rules for drawn ones say, but the user should know.
pub(super) fn warn_of_broken_rules(plan: &mut Plan) -> Result<()> {
    let range = plan
        .request
        .depth
        .as_deref()
        .map(str::parse::<DepthRange>)
        .transpose()?;
    let breaking = |breaks: &dyn Fn(&Station) -> bool| -> Vec<_> {
        plan.stations
            .iter()
            .filter(|station| station.kind == Kind::Fixed && breaks(station))
            .map(|station| &station.name)
            .collect()
    };
    let mut remarks = Remarks::default();
    remarks.warn_of(
        "these fixed stations are kept although they lie in a no-stations area",
        &breaking(&|station| plan.no_stations.intersects(&station.position.coord())),
    );
    remarks.warn_of(
        "these fixed stations are kept although they are not within --depth",
        &breaking(&|station| {
            range.is_some_and(|range| !station.depth_m.is_some_and(|depth| range.holds(depth)))
        }),
    );
    plan.warnings.extend(remarks.warnings);
    Ok(())
}
