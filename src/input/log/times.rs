//! The time of each row of a log: in one column, or as a date and a time of day.

use jiff::{Timestamp, civil::Time};

use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        roles::Role,
        table::{Row, Table},
        text::fold,
    },
    input::dates::Dates,
    model::Calendar,
};

/// Likeliest first. The end of a haul comes before its start, since the vessel goes on from there.
#[rustfmt::skip]
const TIME_TITLES: [&str; 16] = [
    "time", "worked", "datetime", "timestamp", "", "endtime", "timeend", "stoptime", "starttime",
    "timestart", "timeshot", "tid", "tidspunkt", "klokkeslett", "heure", "hora",
];
const DATE_TITLES: [&str; 6] = ["date", "dato", "datum", "fecha", "hauldate", "towdate"];
/// What may follow any of those titles. The first three say that the times are in UTC.
const ENDINGS: [&str; 7] = ["utc", "gmt", "utciso", "", "local", "iso", "hhmm"];

/// The columns that tell when a row was.
struct Columns<'a> {
    table: &'a Table,
    time: Option<(usize, Dates<'a>)>,
    date: Option<(usize, Dates<'a>)>,
    /// The year, the month and the day, as DATRAS has them.
    parts: Option<[usize; 3]>,
}

/// A time for each row that has one, and the fields that they came from.
pub(super) fn read(
    table: &Table,
    calendar: &Calendar,
    remarks: &mut Remarks,
) -> Result<(Vec<Option<Timestamp>>, Vec<usize>)> {
    let with_dates = |field| (field, Dates::of(table, field));
    let time = table
        .field_as(&Role::Time)
        .or_else(|| titled(table, &TIME_TITLES));
    let date = titled(table, &DATE_TITLES).filter(|&field| Some(field) != time);
    let [year, month, day] = ["year", "month", "day"].map(|title| table.find(title));
    let columns = Columns {
        table,
        time: time.map(with_dates),
        date: date.map(with_dates),
        parts: year
            .zip(month)
            .zip(day)
            .map(|((year, month), day)| [year, month, day]),
    };
    let fields: Vec<_> = time.into_iter().chain(date).collect();
    let says_utc = |&field: &usize| {
        let title = fold(&format!("{}{}", table.fields[field], table.unit(field)));
        ENDINGS[..3].iter().any(|ending| title.ends_with(ending))
    };
    let utc = Calendar::default();
    let calendar = if fields.iter().any(says_utc) {
        &utc
    } else {
        calendar
    };

    let (mut times, mut without_clock) = (Vec::new(), Vec::new());
    for row in &table.rows {
        let time = columns.text(row).and_then(|text| {
            without_clock.extend(
                text.as_ref()
                    .filter(|text| !text.contains(':'))
                    .map(|_| row.number),
            );
            text.map(|text| calendar.parse(&text)).transpose()
        });
        times.push(time.map_err(|cause| table.fault(row, cause))?);
    }
    remarks.warn_of(
        format!(
            "these rows of {} have a date but no time of day, and count from its first minute",
            table.source
        ),
        &without_clock,
    );
    Ok((times, fields))
}

fn titled(table: &Table, titles: &[&str]) -> Option<usize> {
    let mut whole = titles
        .iter()
        .flat_map(|title| ENDINGS.map(|ending| format!("{title}{ending}")));
    whole.find_map(|title| {
        table
            .find(&title)
            .filter(|_| !["", "local", "iso"].contains(&&*title))
    })
}

impl Columns<'_> {
    /// When a row was, in ISO 8601.
    fn text(&self, row: &Row) -> Result<Option<String>> {
        let cell = |column: &Option<(usize, Dates)>| {
            let text = column
                .as_ref()
                .and_then(|(field, dates)| Some((self.table.label(row, *field)?, dates)));
            text.map(|(text, dates)| dates.in_iso(&text)).transpose()
        };
        let date = cell(&self.date)?.or_else(|| self.date_in_parts(row));
        let time = cell(&self.time)?;
        let (day, clock) = match (time.as_deref(), date.as_deref().map(split_date)) {
            (Some(time), _) if let Some(whole) = split_date(time) => whole,
            (Some(time), Some(Some((day, _)))) => (day, time),
            (None, Some(Some(whole))) => whole,
            (None, None) => return Ok(None),
            (_, Some(None)) => bail!(
                Input,
                "'{}' is not a date; write it like 2027-02-01",
                date.unwrap_or_default()
            ),
            (Some(time), None) => bail!(
                Input,
                "the time '{time}' has no date; write it like 2027-02-01 08:00, fill in a column date, or leave the times out with {}",
                self.table
                    .option("ignore", self.time.as_ref().map_or(0, |(field, _)| *field))
            ),
        };
        Ok(Some(match time_of_day(clock) {
            _ if clock.is_empty() => day.to_owned(),
            Some(time) => format!("{day}T{time}"),
            // It may have a zone, which the calendar reads.
            None => format!("{day}T{clock}"),
        }))
    }

    fn date_in_parts(&self, row: &Row) -> Option<String> {
        let [year, month, day] = self.parts?.map(|field| self.table.label(row, field));
        Some(format!("{}-{:0>2}-{:0>2}", year?, month?, day?))
    }
}

/// The ISO date that a text starts with, and the rest of it.
fn split_date(text: &str) -> Option<(&str, &str)> {
    let (day, rest) = text.split_at_checked("2027-02-01".len())?;
    day.parse::<jiff::civil::Date>().ok()?;
    Some((day, rest.trim_start_matches(['T', ' ', ','])))
}

/// From such as `8:05`, `8:05 PM`, `08.05` or `0805`.
fn time_of_day(text: &str) -> Option<Time> {
    const FORMATS: [&str; 5] = ["%H:%M:%S", "%H:%M", "%I:%M %p", "%I:%M:%S %p", "%H%M"];
    // A spreadsheet drops the zeros before 0805.
    let is_packed = text.bytes().all(|byte| byte.is_ascii_digit());
    let text = match text.split_once('.') {
        _ if is_packed => format!("{text:0>4}"),
        Some((hours, minutes)) if minutes.len() == 2 => format!("{hours}:{minutes}"),
        _ => text.to_owned(),
    };
    FORMATS
        .iter()
        .find_map(|format| Time::strptime(format, &text).ok())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::table::{RowKind, Value};

    fn time_of(cells: &[(&str, &str)]) -> Result<String> {
        let fields = cells.iter().map(|(title, _)| title.to_string());
        let mut table = Table::new("log.csv", RowKind::Row, fields.collect());
        let values = cells.iter().map(|(_, cell)| Value::text(cell)).collect();
        table.rows.push(Row { number: 2, values });
        let oslo = Calendar::new(None, Some("Europe/Oslo"))?;
        let (times, _) = read(&table, &oslo, &mut Remarks::default())?;
        Ok(times[0].unwrap().to_string())
    }

    #[test]
    fn one_moment_may_be_written_in_many_ways() {
        for cells in [
            &[("time", "2027-02-13T09:05")][..],
            &[("time", "2027-02-13T08:05:00Z")],
            &[("Time (UTC)", "2027-02-13 8:05")],
            &[("time", "13.02.2027 09:05")],
            &[("time", "2/13/2027 9:05 AM")],
            &[("time", "2027/02/13 09:05:00+01")],
            &[("Date", "13/02/2027"), ("Time", "09.05")],
            &[("date", "2027-02-13 09:05")],
            &[
                ("Year", "2027"),
                ("Month", "2"),
                ("Day", "13"),
                ("time_utc", "805"),
            ],
        ] {
            assert_eq!(time_of(cells).unwrap(), "2027-02-13T08:05:00Z", "{cells:?}");
        }
    }

    #[test]
    fn half_a_time_is_refused() {
        for cells in [
            &[("time", "09:05")][..],
            &[("date", "Monday"), ("time", "09:05")],
            &[("time", "2027-02-13 25:00")],
        ] {
            assert!(
                time_of(cells).unwrap_err().to_string().contains("row 2"),
                "{cells:?}"
            );
        }
    }
}
