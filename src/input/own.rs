//! Turns the rows of the user's table into stations: their strata, times, vessels and columns.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    duties::read_duties,
    quantities::{roles_to_keep, store_numbers},
    station_names::name_field,
    stations::StationTable,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        remarks::{Remarks, some_of},
        roles::Role,
        table::{Row, Table, Value},
    },
    model::{
        GivenVessel, OwnStation, OwnStations, Priority, Settings, column_names, entries_of,
        find_vessel,
    },
};

pub(super) fn own_stations(
    read: StationTable,
    settings: &Settings,
    fleet: &[GivenVessel],
    remarks: &mut Remarks,
) -> Result<OwnStations> {
    let StationTable {
        mut table,
        positions,
        tows,
        names,
        typed,
    } = read;
    let section = settings
        .sources
        .line_field
        .as_ref()
        .and_then(|name| table.find(name));
    if let Some(field) = section {
        fill_sections(&mut table, field, remarks);
    }
    let allowed = settings
        .sources
        .vessel_field
        .as_ref()
        .and_then(|name| table.find(name));
    let field = table
        .field_as(&Role::Vessel)
        .or(table.find("vessel"))
        .filter(|&field| Some(field) != allowed);
    let vessels = if fleet.is_empty() {
        Vessels::number(&table, field, settings.fleet.vessels, remarks)?
    } else {
        Vessels::of_fleet(&table, field, fleet, remarks)?
    };
    let duties = read_duties(&table, settings, remarks)?;
    // With strata, a station's position decides which it is in.
    let stratum = table
        .field_as(&Role::Stratum)
        .or(table.find("stratum"))
        .filter(|_| settings.sources.strata.is_none());

    let mut stations = Vec::new();
    let mut tows = tows.into_iter();
    for (((row, position), name), own) in table.rows.iter().zip(positions).zip(names).zip(duties) {
        stations.push(OwnStation {
            name,
            position,
            tow: tows.next().unwrap_or_default(),
            stratum: stratum.and_then(|field| table.label(row, field)),
            work_h: own.work_h,
            depth_m: own.depth_m,
            duties: own.duties,
            vessel: vessels.of_row(&table, row),
            values: Vec::new(),
        });
    }
    let as_written = table.clone();
    let labels = [
        section,
        stratum,
        vessels.field,
        allowed,
        name_field(&table, &[]),
    ];
    store_numbers(&mut table, &Vec::from_iter(labels.into_iter().flatten()));
    let ours = settings.station_fields();
    let kept: Vec<_> = (0..table.fields.len())
        .filter(|&field| !is_repeated(&table, field, &stations, &ours))
        .collect();
    for (station, row) in stations.iter_mut().zip(&table.rows) {
        station.values = kept
            .iter()
            .map(|&field| row.values[field].clone())
            .collect();
    }
    let columns = free_names(&table, &kept, &ours, remarks);
    let column_roles = kept
        .iter()
        .zip(&columns)
        .flat_map(|(&field, name)| roles_to_keep(&as_written, field, name))
        .collect();
    order_sections(&mut stations, &table.source)?;
    Ok(OwnStations {
        source: table.source,
        stations,
        columns,
        column_roles,
        vessels: vessels.numbers,
        typed,
    })
}

/// Whether each value of a column stands once, with blanks below it.
fn is_named_once(table: &Table, field: usize) -> bool {
    let filled = table.filled(field);
    table
        .column(field)
        .next()
        .is_some_and(|first| *first != Value::Null)
        && filled == table.distinct(field)
        && filled < table.rows.len()
        && !table.has_role(field, &Role::Plain)
}

/// A section of one station would mean nothing, so a name that stands once holds for the rows below.
fn fill_sections(table: &mut Table, field: usize, remarks: &mut Remarks) {
    if is_named_once(table, field) {
        table.fill_down(field);
        remarks.warn(format!(
            "{}: each section is named once in {}, and was taken to go on in the blank rows below; {} says that this is right, and {} leaves them blank",
            table.source, table.describe_field(field), table.option("filled", field), table.option("plain", field)
        ));
    }
}

/// Puts the stations of each section in the order of their numbers, if all have one, and refuses a
/// section that cannot be sailed whole.
fn order_sections(stations: &mut [OwnStation], source: &str) -> Result<()> {
    let mut sections = BTreeMap::<_, Vec<_>>::new();
    for (row, station) in stations.iter().enumerate() {
        if let Some(name) = &station.duties.section {
            sections.entry(name.clone()).or_default().push(row);
        }
    }
    for (name, rows) in sections {
        let mut members: Vec<_> = rows.iter().map(|&row| stations[row].clone()).collect();
        let vessels: BTreeSet<_> = members.iter().filter_map(|member| member.vessel).collect();
        if vessels.len() > 1 {
            bail!(
                Input,
                "{source}: section {name} is sailed whole, but its stations have different \
                 vessels; give it one, or give --vessels 1"
            );
        }
        let order = |member: &OwnStation| member.duties.order;
        if members.iter().all(|member| order(member).is_some()) {
            members.sort_by(|a, b| order(a).unwrap_or(0.0).total_cmp(&order(b).unwrap_or(0.0)));
        } else if members.iter().filter_map(order).rev().is_sorted()
            && !members.iter().filter_map(order).is_sorted()
        {
            members.reverse();
        }
        let numbers: Vec<_> = members.iter().filter_map(order).collect();
        let is_within = |other: &&OwnStation| {
            let rivals =
                vessels.is_empty() || other.vessel.is_none_or(|vessel| vessels.contains(&vessel));
            let number =
                order(other).filter(|_| rivals && other.duties.section.as_ref() != Some(&name));
            number.is_some_and(|number| {
                numbers.first() < Some(&number) && Some(&number) < numbers.last()
            })
        };
        if let Some(other) = stations.iter().find(is_within) {
            bail!(
                Input,
                "{source}: section {name} is sailed whole, but the order puts {} in the middle of \
                 it; add that station to the section, or change the order",
                other.name
            );
        } else if !numbers.is_sorted() {
            bail!(
                Input,
                "{source}: the order numbers in section {name} run against its rows; number all \
                 its stations, or only one"
            );
        }
        rows.into_iter()
            .zip(members)
            .for_each(|(row, member)| stations[row] = member);
    }
    Ok(())
}

/// Whether the plan's own field of the same name says all that a column does.
fn is_repeated(table: &Table, field: usize, stations: &[OwnStation], ours: &[&str]) -> bool {
    let header = table.fields[field].to_lowercase();
    table
        .column(field)
        .zip(stations)
        .all(|(value, station)| match &*header {
            _ if !ours.contains(&&*header) => false,
            "section" => value.name() == station.duties.section,
            "load" => value.number() == station.duties.load,
            "window" => value.name() == station.duties.window.map(|window| window.to_string()),
            "vessels" => entries_of(&value.to_string()) == station.duties.vessels,
            "priority" => {
                value
                    .name()
                    .map_or(Some(Priority::Worth(0.0)), |text| text.parse().ok())
                    == station.duties.priority
            }
            "after" => value.name().and_then(|text| text.parse().ok()) == station.duties.after,
            "lat" | "lon" if !station.tow.is_empty() => false,
            "name" => value.name().as_ref() == Some(&station.name),
            "lat" => value.number() == Some(station.position.lat),
            "lon" => value.number() == Some(station.position.lon),
            "stratum" => value.name() == station.stratum,
            "vessel" => value.name() == station.vessel.map(|number| number.to_string()),
            _ => false,
        })
}

/// Names for some columns of a table beside a layer's `own` fields, with a note of those that
/// changed.
pub(super) fn free_names(
    table: &Table,
    kept: &[usize],
    own: &[&str],
    remarks: &mut Remarks,
) -> Vec<String> {
    let headers = kept.iter().map(|&field| table.fields[field].as_str());
    let names = column_names(headers.clone(), own);
    let changed = headers.zip(&names).filter(|(header, name)| header != name);
    let renamed: Vec<_> = changed
        .map(|(header, name)| format!("'{header}' as {name}"))
        .collect();
    if !renamed.is_empty() {
        remarks.note(format!(
            "columns whose names are taken are kept under others: {}",
            some_of(&renamed)
        ));
    }
    names
}

/// The vessels of a survey, and which of them the `vessel` column means by each of its labels.
struct Vessels {
    numbers: Vec<usize>,
    field: Option<usize>,
    by_label: BTreeMap<String, usize>,
}

impl Vessels {
    /// Labels that are all numbers keep them. Others are numbered in alphabetical order.
    fn number(
        table: &Table,
        field: Option<usize>,
        wanted: Option<usize>,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let source = &table.source;
        let labels: BTreeSet<_> = table
            .rows
            .iter()
            .filter_map(|row| table.label(row, field?))
            .collect();
        let (count, most) = (labels.len(), wanted.unwrap_or(limits::VESSELS));
        if wanted == Some(1) && count > 1 {
            remarks.warn(format!(
                "{source} names {count} vessels, but --vessels 1 gives all its stations to one"
            ));
            return Ok(Self {
                numbers: vec![1],
                field: None,
                by_label: BTreeMap::new(),
            });
        }
        if count > most {
            let labels = some_of(&Vec::from_iter(labels));
            bail!(
                Input,
                "the vessel column of {source} names {count} vessels ({labels}), more than \
                 {most}; raise --vessels, or give --vessels 1 to ignore the column"
            );
        }
        if let Some(field) = field.filter(|&field| count > 1 && is_named_once(table, field)) {
            remarks.warn(format!(
                "{source}: each vessel is named once, and the stations with none may go to any; {} gives them to the one above, and {} says that this is right",
                table.option("filled", field), table.option("plain", field)
            ));
        }
        let as_given: Option<Vec<_>> = labels.iter().map(|label| as_number(label)).collect();
        let named = as_given.unwrap_or_else(|| (1..=count).collect());
        let by_label: BTreeMap<_, _> = labels.into_iter().zip(named.iter().copied()).collect();
        if count > 1 {
            let key: Vec<_> = by_label
                .iter()
                .map(|(label, &number)| describe(label, number))
                .collect();
            remarks.note(format!(
                "the vessel column of {source} shares the stations among vessels {} (--vessels 1 \
                 ignores it)",
                some_of(&key)
            ));
        }
        // Vessels that the column does not name take the lowest free numbers.
        let unnamed = (1..).filter(|number| !named.contains(number));
        let mut numbers: Vec<_> = named
            .iter()
            .copied()
            .chain(unnamed)
            .take(wanted.unwrap_or(count.max(1)))
            .collect();
        numbers.sort_unstable();
        Ok(Self {
            numbers,
            field,
            by_label,
        })
    }

    /// Each label is the name or the number of a vessel of the fleet.
    fn of_fleet(
        table: &Table,
        field: Option<usize>,
        fleet: &[GivenVessel],
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let named = (1..).zip(fleet.iter().map(|vessel| Some(&*vessel.name)));
        let mut by_label = BTreeMap::new();
        if let Some(field) = field {
            let remedy = format!("{} passes the column over", table.option("ignore", field));
            for row in &table.rows {
                let number = table
                    .parse(row, field, |label| find_vessel(label, named.clone()))
                    .map_err(|error| error.with_hint(&remedy))?;
                by_label.extend(table.label(row, field).zip(number));
            }
            if !by_label.is_empty() {
                remarks.note(format!(
                    "the vessel column of {} gives stations to the fleet's vessels ({remedy})",
                    table.source
                ));
            }
        }
        Ok(Self {
            numbers: (1..=fleet.len()).collect(),
            field,
            by_label,
        })
    }

    fn of_row(&self, table: &Table, row: &Row) -> Option<usize> {
        self.by_label.get(&table.label(row, self.field?)?).copied()
    }
}

/// A label that is a plain number and fits an integer field. `007` is a name.
fn as_number(label: &str) -> Option<usize> {
    let number: usize = label.parse().ok()?;
    ((1..1 << 31).contains(&number) && number.to_string() == label).then_some(number)
}

fn describe(label: &str, number: usize) -> String {
    if as_number(label) == Some(number) {
        label.to_owned()
    } else {
        format!("{number} is {label}")
    }
}
