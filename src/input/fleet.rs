//! The table of a fleet: a row for each vessel, with the options in which it differs from the others.

use super::{
    Reader,
    columns::{Chosen, Mark},
    dates::Dates,
    layer::Purpose,
    quantities::{Quantity, read_quantities, unit_in_title},
    tables::read_table_or_layer,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        remarks::Remarks,
        roles::{ColumnRole, Role},
        table::{Row, Table},
        text::{fold, parse_number},
    },
    geodesy::Duration,
    model::{
        Calendar, GivenVessel, LayerSource, Layers, Request, Settings, entries_of, is_any_unit,
    },
};

const PURPOSE: Purpose = Purpose {
    noun: "fleet",
    hints: &["fleet", "vessel"],
    suits: |_| true,
};

const NAMES: [&str; 4] = ["name", "vessel", "ship", "vessel_name"];
/// Other headers, and those that they mean.
const SYNONYMS: [(&str, &str); 3] = [
    ("home_port", "port"),
    ("departure", "depart"),
    ("working_hours", "work_hours"),
];
/// The headers, but for that of the names.
const COLUMNS: [&str; 11] = [
    "port",
    "end_port",
    "depart",
    "speed",
    "survey_speed",
    "capacity",
    "max_leg",
    "budget",
    "calls",
    "work_hours",
    "max_stations",
];
/// What may follow the header of a speed.
const KNOTS: [&str; 6] = ["", "kn", "kt", "kts", "knot", "knots"];

/// Each vessel, with the `request` as its row changes that.
pub(super) fn read_fleet(
    source: &LayerSource,
    request: &Request,
    reader: &mut Reader,
) -> Result<Vec<GivenVessel>> {
    let named = |header: &str| ColumnRole {
        role: Role::Name,
        header: header.to_owned(),
    };
    let roles = [&reader.reading.columns[..], &NAMES.map(named)].concat();
    let chosen = Chosen {
        mark: Mark::Names,
        takes_lines: false,
        ..Chosen::by_roles(&roles)
    };
    let table = read_table_or_layer(source, PURPOSE, chosen, reader)?.table;
    if table.rows.is_empty() {
        bail!(Input, "{source} names no vessel; give it a row for each");
    }
    limits::check_count(
        "the number of vessels",
        table.rows.len(),
        1..=limits::VESSELS,
    )?;
    let columns = Columns::of(&table, request, reader.remarks)?;
    let mut fleet: Vec<GivenVessel> = Vec::new();
    for (index, row) in table.rows.iter().enumerate() {
        let name = columns.name(row, &fleet)?;
        let own = columns.request(index, request)?;
        let settings = Settings::of_vessel(&own, &Layers::default())
            .map_err(|error| error.within(format!("{source}, {name}")))?;
        fleet.push(GivenVessel {
            name,
            settings,
            has_own_budget: columns.text(index, "budget").is_some(),
            max_stations: columns.max_stations[index].map(|most| most as usize),
        });
    }
    let mut rows = 0..table.rows.len();
    if request.depart.is_some()
        && rows
            .clone()
            .all(|index| columns.text(index, "depart").is_some())
    {
        reader.remarks.warn(format!(
            "--depart has no effect, since each vessel has its own in {source}"
        ));
    }
    if rows.any(|index| {
        ["budget", "max_leg"]
            .iter()
            .any(|header| columns.lacks_unit(index, header))
    }) {
        reader.remarks.warn(format!("{source} has times with no unit, which were taken as hours; write days as 14d, and hours as 14h"));
    }
    let is_dated = |vessel: &&GivenVessel| vessel.settings.time.calendar.departure.is_some();
    if let Some((dated, undated)) = fleet
        .iter()
        .find(is_dated)
        .zip(fleet.iter().find(|vessel| !is_dated(vessel)))
    {
        bail!(
            Input,
            "{source}: {} has a time to depart and {} has none; fill it in, or give --depart for the blanks",
            dated.name,
            undated.name
        );
    }
    if request.free_calls().next().is_some()
        && !fleet
            .iter()
            .any(|vessel| vessel.settings.request.has_leg_limits())
    {
        reader
            .remarks
            .warn("--call has no effect, since no vessel has a max_leg or a capacity");
    }
    Ok(fleet)
}

/// Where a fleet's table has what, and its columns of plain numbers.
struct Columns<'a> {
    table: &'a Table,
    names: usize,
    speeds: Vec<Option<f64>>,
    survey_speeds: Vec<Option<f64>>,
    capacities: Vec<Option<f64>>,
    max_stations: Vec<Option<f64>>,
}

/// What a header may have after `depart`, folded.
const UTC: &str = "utc";

/// The field with a header, which may have a unit after it.
fn field_of(table: &Table, header: &str) -> Option<usize> {
    let has_ending = |title: &String| {
        let unit = title
            .rsplit(|c: char| !c.is_alphanumeric())
            .find(|word| !word.is_empty())
            .map(fold)
            .unwrap_or_default();
        fold(title) == fold(header) + &unit
            && (KNOTS.contains(&&*unit) || unit == UTC || is_any_unit(&unit))
    };
    table
        .find(header)
        .or_else(|| table.fields.iter().position(has_ending))
        .or_else(|| table.find(SYNONYMS.iter().find(|(_, meant)| *meant == header)?.0))
}

impl<'a> Columns<'a> {
    fn of(table: &'a Table, request: &Request, remarks: &mut Remarks) -> Result<Self> {
        let source = &table.source;
        let usual = NAMES.into_iter().find_map(|header| table.find(header));
        let Some(names) = usual
            .or(table.field_as(&Role::Name))
            .or(table.field_as(&Role::Vessel))
        else {
            bail!(
                Input,
                "{source} has no column name; add one with the vessels' names, and any of {}",
                COLUMNS.join(", ")
            );
        };
        let known: Vec<_> = COLUMNS
            .iter()
            .filter_map(|header| field_of(table, header))
            .chain([names])
            .collect();
        let unread = (0..table.fields.len())
            .filter(|field| !known.contains(field) && table.filled(*field) > 0);
        remarks.warn_of(
            format!(
                "a fleet's columns are name, {}; these of {source} were passed over",
                COLUMNS.join(", ")
            ),
            &Vec::from_iter(unread.map(|field| &table.fields[field])),
        );
        let mut numbers = |header: &str, quantity| -> Result<_> {
            match field_of(table, header) {
                Some(field) => Ok((
                    read_quantities(table, field, quantity, remarks)?,
                    &*table.fields[field],
                )),
                None => Ok((vec![None; table.rows.len()], "")),
            }
        };
        let mut knots = |header: &str| -> Result<_> {
            match numbers(header, Quantity::Figure)? {
                (_, title)
                    if !title.is_empty()
                        && !KNOTS
                            .iter()
                            .any(|ending| fold(title) == fold(header) + ending) =>
                {
                    bail!(
                        Input,
                        "{source}: speeds are in knots, which {title} seems not to be; convert it, and call it {header}"
                    )
                }
                (speeds, _) => Ok(speeds),
            }
        };
        let (speeds, survey_speeds) = (knots("speed")?, knots("survey_speed")?);
        let (max_stations, _) = numbers("max_stations", Quantity::Count)?;
        let (mut capacities, title) = numbers("capacity", Quantity::Figure)?;
        let unit_of = |title: &str| unit_in_title(title, Quantity::Load).pop();
        match request.load_field.as_deref().map(unit_of) {
            None if capacities.iter().any(Option::is_some) => {
                remarks.warn(format!(
                    "the capacities in {source} have no effect without --load-field"
                ));
                capacities.fill(None);
            }
            Some(Some(of_loads)) if let Some(own) = unit_of(title) => {
                capacities
                    .iter_mut()
                    .flatten()
                    .for_each(|capacity| *capacity *= own.size / of_loads.size);
            }
            _ => {}
        }
        Ok(Self {
            table,
            names,
            speeds,
            survey_speeds,
            capacities,
            max_stations,
        })
    }

    /// A name must tell its vessel from those in the rows `above`, wherever a number would.
    fn name(&self, row: &Row, above: &[GivenVessel]) -> Result<String> {
        let fault = |cause: &str| self.table.cell_fault(row, self.names, cause);
        let name = self
            .table
            .label(row, self.names)
            .ok_or_else(|| fault("the vessel has no name; fill it in"))?;
        let is_other_number = name.parse().is_ok_and(|number: usize| {
            number <= self.table.rows.len() && number != above.len() + 1
        });
        if above.iter().any(|other| {
            other.name == name || (fold(&other.name) == fold(&name) && !fold(&name).is_empty())
        }) {
            Err(fault(&format!(
                "{name} is in an earlier row too; give each vessel one row, and a name of its own"
            )))
        } else if is_other_number {
            Err(fault(&format!(
                "vessels are numbered by their rows, so {name} would mean two of them; call it something else"
            )))
        } else if name.contains(';') {
            Err(fault(
                "a semicolon parts the names of vessels, so none can have one; leave it out",
            ))
        } else {
            Ok(name)
        }
    }

    fn text(&self, index: usize, header: &str) -> Option<String> {
        self.table
            .label(&self.table.rows[index], field_of(self.table, header)?)
    }

    /// The unit of time that a field's header or `--column` gives it.
    fn time_unit(&self, field: usize) -> Option<&'static str> {
        let said = self.table.roles_of(field).find_map(|role| {
            if let Role::Unit(word) = role {
                Some(word.as_str())
            } else {
                None
            }
        });
        let title = format!(
            "{} {} ({})",
            self.table.fields[field],
            self.table.unit(field),
            said.unwrap_or_default()
        );
        unit_in_title(&title, Quantity::Time)
            .pop()
            .map(|unit| unit.spellings[0])
    }

    fn lacks_unit(&self, index: usize, header: &str) -> bool {
        let is_bare = self
            .text(index, header)
            .is_some_and(|text| parse_number(&text).is_some());
        is_bare && field_of(self.table, header).is_some_and(|field| self.time_unit(field).is_none())
    }

    /// A bare number takes the unit of its header.
    fn duration(&self, index: usize, header: &str) -> Result<Option<Duration>> {
        let Some(field) = field_of(self.table, header) else {
            return Ok(None);
        };
        let unit = self.time_unit(field);
        self.table.parse(&self.table.rows[index], field, |text| {
            match parse_number(text).zip(unit) {
                Some((number, unit)) => format!("{number}{unit}").parse(),
                None => text.parse(),
            }
        })
    }

    /// The options with one row's cells in their places.
    fn request(&self, index: usize, options: &Request) -> Result<Request> {
        let depart = field_of(self.table, "depart").map(|field| {
            let dates = Dates::of(self.table, field);
            let is_in_utc = fold(&self.table.fields[field]).ends_with(UTC);
            self.table.parse(&self.table.rows[index], field, |text| {
                let time = dates.in_iso(text)?.to_string();
                let in_utc = Calendar::new(None, None)?
                    .parse(&time)
                    .ok()
                    .filter(|_| is_in_utc);
                Ok(in_utc.map_or(time, |time| time.to_string()))
            })
        });
        let (end_port, all) = (self.text(index, "end_port"), options.clone());
        Ok(Request {
            fleet: None,
            port: self.text(index, "port").or(all.port),
            open: all.open && end_port.is_none(),
            end_port: end_port.or(all.end_port),
            depart: depart.transpose()?.flatten().or(all.depart),
            speed: self.speeds[index].unwrap_or(all.speed),
            // No vessel is faster on a line than between them.
            survey_speed: self.survey_speeds[index].unwrap_or(
                all.survey_speed
                    .min(self.speeds[index].unwrap_or(f64::INFINITY)),
            ),
            capacity: self.capacities[index].or(all.capacity),
            max_leg: self.duration(index, "max_leg")?.or(all.max_leg),
            budget: self.duration(index, "budget")?.or(all.budget),
            call: self
                .text(index, "calls")
                .map_or(all.call, |calls| entries_of(&calls)),
            work_hours: self.text(index, "work_hours").or(all.work_hours),
            ..all
        })
    }
}
