//! Finds the columns of a table that hold positions, and reads them.
//!
//! The rule is that a column which could be part of a position is used or reported, and never
//! passed over. `headers` says what a title means, `parts` gathers the columns of one axis, and
//! `cells` reads them.

mod cells;
mod headers;
mod parts;

use headers::{Form, Meaning, Moment, meanings};
pub(super) use headers::{is_unit, old_datum};
pub(super) use parts::AxisColumns;

use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        table::{Table, find_field},
    },
    geodesy::position::Axis,
    model::Sources,
};

/// The columns that `--lat-field` and `--lon-field` name.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Chosen<'a> {
    pub lat: Option<&'a str>,
    pub lon: Option<&'a str>,
    /// A column that marks the header in a table of hauls, which need have no positions.
    pub catch: Option<&'a str>,
}

impl<'a> Chosen<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self {
            lat: sources.lat_field.as_deref(),
            lon: sources.lon_field.as_deref(),
            catch: None,
        }
    }

    /// For hauls and candidates. The options are the stations', if there are any.
    pub fn beside_stations(sources: &'a Sources) -> Self {
        if sources.stations.is_some() {
            Self::default()
        } else {
            Self::new(sources)
        }
    }

    /// Whether these cells could be the header of the table.
    pub fn is_header(self, cells: &[String]) -> bool {
        let has_catch = self
            .catch
            .is_some_and(|name| cells.len() > 1 && find_field(cells, name).is_some());
        has_catch || position_fields(cells, self).is_some()
    }

    fn of(self, axis: Axis) -> Option<&'a str> {
        if axis == Axis::Latitude {
            self.lat
        } else {
            self.lon
        }
    }
}

fn option_for(axis: Axis) -> &'static str {
    if axis == Axis::Latitude {
        "--lat-field"
    } else {
        "--lon-field"
    }
}

/// The columns that could hold the degrees of an axis, best first.
fn candidates(titles: &[String], axis: Axis) -> Vec<(Meaning, usize)> {
    let meant = meanings(titles, axis)
        .into_iter()
        .zip(0..)
        .filter_map(|(meaning, field)| Some((meaning?, field)));
    let mut found: Vec<_> = meant
        .filter(|(meaning, _)| meaning.form <= Form::Planar)
        .collect();
    found.sort_by_key(|(meaning, _)| meaning.rank());
    found
}

/// The latitude's and the longitude's column, if these cells could be the header of a table of
/// positions.
pub(super) fn position_fields(cells: &[String], chosen: Chosen) -> Option<[usize; 2]> {
    let field = |axis| match chosen.of(axis) {
        Some(name) => find_field(cells, name),
        None => candidates(cells, axis).first().map(|&(_, field)| field),
    };
    Some([field(Axis::Latitude)?, field(Axis::Longitude)?]).filter(|[lat, lon]| lat != lon)
}

/// The latitude's and the longitude's column for the far end of a tow.
pub(super) fn end_fields(table: &Table, chosen: Chosen) -> Option<[usize; 2]> {
    let titles = table.titles();
    let starts = position_fields(&titles, chosen);
    let end = |axis, start: Option<usize>| {
        let found = candidates(&titles, axis).into_iter();
        let mut ends = found.filter(|&(meaning, field)| {
            meaning.moment == Moment::End && (Some(field) != start || chosen.of(axis).is_none())
        });
        ends.next().map(|(_, field)| field)
    };
    Some([
        end(Axis::Latitude, starts.map(|[lat, _]| lat))?,
        end(Axis::Longitude, starts.map(|[_, lon]| lon))?,
    ])
}

/// The same for where it starts, if the titles say so. A plain `lat` may be its middle.
pub(super) fn start_fields(table: &Table) -> Option<[usize; 2]> {
    let titles = table.titles();
    let start = |axis| {
        let mut found = candidates(&titles, axis).into_iter();
        found
            .find(|(meaning, _)| meaning.moment == Moment::Start)
            .map(|(_, field)| field)
    };
    Some([start(Axis::Latitude)?, start(Axis::Longitude)?])
}

pub(super) struct PositionColumns {
    pub lat: AxisColumns,
    pub lon: AxisColumns,
}

impl PositionColumns {
    pub fn find(table: &Table, chosen: Chosen, remarks: &mut Remarks) -> Result<Self> {
        let titles = table.titles();
        // The axis that the user named, if only one, tells which of several positions is meant.
        let [first, second] = match chosen {
            Chosen {
                lat: None,
                lon: Some(_),
                ..
            } => [Axis::Longitude, Axis::Latitude],
            _ => [Axis::Latitude, Axis::Longitude],
        };
        let one = choose(table, &titles, first, chosen, None)?;
        let moment = meanings(&titles, first)[one].map(|meaning| meaning.moment);
        let other = choose(table, &titles, second, chosen, moment)?;
        let [lat, lon] = if first == Axis::Latitude {
            [one, other]
        } else {
            [other, one]
        };
        let columns = Self {
            lat: AxisColumns::gather(table, Axis::Latitude, lat, lon, remarks)?,
            lon: AxisColumns::gather(table, Axis::Longitude, lon, lat, remarks)?,
        };
        for axis in [&columns.lat, &columns.lon] {
            axis.check_cells(table, chosen.of(axis.axis).is_some(), remarks)?;
        }
        Ok(columns)
    }

    pub fn fields(&self) -> impl Iterator<Item = usize> {
        self.lat.fields().chain(self.lon.fields())
    }

    /// Which columns were read, and which others hold positions too.
    pub fn describe(&self, table: &Table) -> String {
        let titles = table.titles();
        let meant = [Axis::Latitude, Axis::Longitude].map(|axis| meanings(&titles, axis));
        let unused = (0..titles.len()).filter(|&field| {
            meant.iter().any(|axis| axis[field].is_some())
                && self.fields().all(|used| used != field)
        });
        let unused: Vec<_> = unused.map(|field| table.describe_field(field)).collect();
        let others = if unused.is_empty() {
            String::new()
        } else {
            format!(" (not used: {})", some_of(&unused))
        };
        format!(
            "{}, {}{others}",
            self.lat.describe(table),
            self.lon.describe(table)
        )
    }
}

/// The column with the degrees of an axis. One of the same `moment` as the other axis is preferred.
fn choose(
    table: &Table,
    titles: &[String],
    axis: Axis,
    chosen: Chosen,
    moment: Option<Moment>,
) -> Result<usize> {
    let (option, source, name) = (option_for(axis), &table.source, axis.name());
    if let Some(field) = chosen.of(axis) {
        return table.require(field, option);
    }
    let mut found = candidates(titles, axis);
    // A title that is repeated from the column before stands over that column's minutes.
    found.retain(|&(_, field)| !parts::repeats_title(table, field));
    if found
        .iter()
        .any(|(meaning, _)| Some(meaning.moment) == moment)
    {
        found.retain(|(meaning, _)| Some(meaning.moment) == moment);
    }
    let Some(&(best, field)) = found.first() else {
        bail!(
            Input,
            "{source} has no {name} column among {}; name it with {option}",
            some_of(&table.fields)
        );
    };
    let rival = found.iter().find(|&&(meaning, other)| {
        meaning.rank() == best.rank() && !table.column(other).eq(table.column(field))
    });
    if let Some(&(_, other)) = rival {
        bail!(
            Input,
            "{source}: both '{}' and '{}' could be the {name}; choose with {option}",
            table.fields[field],
            table.fields[other]
        );
    }
    Ok(field)
}
