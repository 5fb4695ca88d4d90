//! Finds the columns of a table that hold positions, and reads them.
//!
//! The rule is that a column which could be part of a position is used or reported, and never
//! passed over. `headers` says what a title means, `parts` gathers the columns of one axis, and
//! `cells` reads them.

mod cells;
mod headers;
mod parts;

use headers::{Form, Meaning, Moment, meanings};
pub(super) use headers::{is_axis, is_moment, is_part_of_position, is_unit, old_datum};
pub(super) use parts::AxisColumns;

use super::outcomes::{may_name_items, status_in};
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        roles::{ColumnRole, Packing, Role},
        table::{Table, Value, find_field},
    },
    geodesy::position::Axis,
    model::Sources,
};

/// What the user has said that helps to find a table's header, and its positions.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Chosen<'a> {
    /// By `--lat-field` and `--lon-field`.
    pub lat: Option<&'a str>,
    pub lon: Option<&'a str>,
    pub columns: &'a [ColumnRole],
    pub mark: Mark<'a>,
    /// Whether the routes and tracks of a GPX file are wanted before its points.
    pub takes_lines: bool,
}

/// What marks the header of a table that need have no positions.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum Mark<'a> {
    #[default]
    Positions,
    /// The column of figures that an option names, such as the catches.
    Figures {
        option: &'static str,
        header: &'a str,
    },
    /// A column with the names of stations.
    Names,
}

/// The fields that are known to hold the latitude and the longitude. The others are guessed.
pub(super) type Named = [Option<usize>; 2];

const AXES: [Axis; 2] = [Axis::Latitude, Axis::Longitude];

/// The roles that give an axis of a station's position, in order of preference.
fn roles_of(axis: Axis) -> [Role; 2] {
    match axis {
        Axis::Latitude => [Role::StartLat, Role::Lat],
        Axis::Longitude => [Role::StartLon, Role::Lon],
    }
}

impl<'a> Chosen<'a> {
    /// For a table that `--lat-field` and `--lon-field` are not about.
    pub fn by_roles(columns: &'a [ColumnRole]) -> Self {
        Self {
            columns,
            ..Self::default()
        }
    }

    pub fn new(sources: &'a Sources) -> Self {
        Self {
            lat: sources.lat_field.as_deref(),
            lon: sources.lon_field.as_deref(),
            ..Self::by_roles(&sources.reading.columns)
        }
    }

    /// For hauls and candidates. The options are the stations', if there are any.
    pub fn beside_stations(sources: &'a Sources) -> Self {
        if sources.stations.is_some() {
            Self::by_roles(&sources.reading.columns)
        } else {
            Self::new(sources)
        }
    }

    /// Whether these cells could be the header of the table.
    pub fn is_header(self, cells: &[String]) -> bool {
        let has_mark = match self.mark {
            Mark::Positions => false,
            Mark::Figures { header, .. } => find_field(cells, header).is_some(),
            Mark::Names if self.has_title_of_names(cells) => return true,
            Mark::Names => false,
        };
        cells.len() > 1 && (has_mark || self.position_fields(cells).is_some())
    }

    fn has_title_of_names(self, cells: &[String]) -> bool {
        // A header that is not yet cut at its own delimiter has none, and nor has a row of data.
        let is_title = |cell: &String| {
            !cell.contains([',', ';', '\t', '|']) && !cell.starts_with(|c: char| c.is_ascii_digit())
        };
        let mut said = self
            .columns
            .iter()
            .filter(|column| column.role == Role::Name);
        cells.iter().all(is_title)
            && (cells.iter().any(|cell| may_name_items(cell))
                || status_in(cells, self.columns).is_some()
                || said.any(|column| find_field(cells, &column.header).is_some()))
    }

    /// The header of the column of figures that marks the table.
    pub fn figures(self) -> Option<&'a str> {
        match self.mark {
            Mark::Figures { header, .. } => Some(header),
            Mark::Positions | Mark::Names => None,
        }
    }

    /// The cells with digits that a row of the table has at least.
    pub fn least_figures(self) -> usize {
        match self.mark {
            Mark::Names => 0,
            Mark::Positions | Mark::Figures { .. } => 2,
        }
    }

    fn of(self, axis: Axis) -> Option<&'a str> {
        if axis == Axis::Latitude {
            self.lat
        } else {
            self.lon
        }
    }

    fn roles(self, axis: Axis) -> impl Iterator<Item = &'a ColumnRole> {
        roles_of(axis).into_iter().flat_map(move |role| {
            self.columns
                .iter()
                .rev()
                .filter(move |column| column.role == role)
        })
    }

    /// The latitude's and the longitude's column, if these cells could be the header of a table of
    /// positions.
    pub fn position_fields(self, cells: &[String]) -> Option<[usize; 2]> {
        let field = |axis| {
            if let Some(name) = self.of(axis) {
                return find_field(cells, name);
            }
            // A column that is given by its place fits any row, but only a header has words there.
            let is_title = |&field: &usize| {
                cells[field].starts_with(char::is_alphabetic)
                    && Axis::parse(axis, &cells[field]).is_none()
            };
            let said = self.roles(axis).find_map(|column| {
                column
                    .find(cells)
                    .filter(|field| column.place().is_none() || is_title(field))
            });
            said.or_else(|| candidates(cells, axis).first().map(|&(_, field)| field))
        };
        Some([field(Axis::Latitude)?, field(Axis::Longitude)?]).filter(|[lat, lon]| lat != lon)
    }

    /// The places of the two position columns, if both are given so.
    pub fn numbered_places(self) -> Option<[usize; 2]> {
        let [lat, lon] = AXES.map(|axis| self.roles(axis).find_map(ColumnRole::place));
        Some([lat?, lon?])
    }

    pub fn named(self, table: &Table) -> Result<Named> {
        let [lat, lon] = AXES.map(|axis| match self.of(axis) {
            Some(name) => table.require(name, option_for(axis)).map(Some),
            None => Ok(roles_of(axis).iter().find_map(|role| table.field_as(role))),
        });
        Ok([lat?, lon?])
    }
}

fn option_for(axis: Axis) -> &'static str {
    if axis == Axis::Latitude {
        "--lat-field"
    } else {
        "--lon-field"
    }
}

fn role_for(axis: Axis) -> &'static str {
    if axis == Axis::Latitude { "lat" } else { "lon" }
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

/// Whether a column of degrees counts west or south as positive.
pub(super) fn is_reversed(table: &Table, axis: Axis, field: usize) -> bool {
    table.has_role(field, &Role::Reversed)
        || meanings(&table.titles(), axis)[field].is_some_and(|meaning| meaning.reversed)
}

/// The columns with the start of each tow, if the user or the titles say. A plain `lat` may be its
/// middle.
pub(super) fn start_fields(table: &Table, named: Named) -> Result<Named> {
    if named != [None; 2] {
        return Ok(named);
    }
    let [lat, lon] = AXES.map(|axis| {
        best(table, axis, "start_", |meaning, _| {
            meaning.moment == Moment::Start
        })
    });
    Ok(lat?
        .zip(lon?)
        .map_or(named, |(lat, lon)| [Some(lat), Some(lon)]))
}

/// The same for its far end.
pub(super) fn end_fields(table: &Table, starts: Named) -> Result<Option<[usize; 2]>> {
    let [lat, lon] = [
        (Axis::Latitude, Role::EndLat),
        (Axis::Longitude, Role::EndLon),
    ]
    .map(|(axis, role)| {
        let is_end = |meaning: Meaning, field| {
            meaning.moment == Moment::End && !starts.contains(&Some(field))
        };
        table.field_as(&role).map_or_else(
            || best(table, axis, "end_", is_end),
            |field| Ok(Some(field)),
        )
    });
    Ok(lat?.zip(lon?).map(Into::into))
}

pub(super) struct PositionColumns {
    pub lat: AxisColumns,
    pub lon: AxisColumns,
}

impl PositionColumns {
    pub fn find(
        table: &Table,
        named: Named,
        is_packed: bool,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        // The axis that the user named, if only one, tells which of several positions is meant.
        let order = if matches!(named, [None, Some(_)]) {
            [1, 0]
        } else {
            [0, 1]
        };
        let (mut fields, mut moment) = ([0; 2], None);
        for side in order {
            let axis = AXES[side];
            fields[side] = named[side].map_or_else(|| choose(table, axis, moment), Ok)?;
            moment = meanings(&table.titles(), axis)[fields[side]].map(|meaning| meaning.moment);
        }
        let [lat, lon] = fields;
        let columns = Self {
            lat: AxisColumns::gather(table, Axis::Latitude, lat, lon, is_packed, remarks)?,
            lon: AxisColumns::gather(table, Axis::Longitude, lon, lat, is_packed, remarks)?,
        };
        for (axis, named) in [&columns.lat, &columns.lon].into_iter().zip(named) {
            axis.check_cells(table, named.is_some(), remarks)?;
            if named.is_none() {
                axis.check_column_before(table, &Vec::from_iter(columns.fields()))?;
            }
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
fn choose(table: &Table, axis: Axis, moment: Option<Moment>) -> Result<usize> {
    let is_end =
        |field| table.has_role(field, &Role::EndLat) || table.has_role(field, &Role::EndLon);
    let alike = best(table, axis, "", |meaning, field| {
        Some(meaning.moment) == moment && !is_end(field)
    })?;
    match alike.map_or_else(
        || best(table, axis, "", |_, field| !is_end(field)),
        |field| Ok(Some(field)),
    )? {
        Some(field) => Ok(field),
        None => bail!(
            Input,
            "{} has no {} column among {}; name it with --column {}=HEADER",
            table.source,
            axis.name(),
            some_of(&table.fields),
            role_for(axis)
        ),
    }
}

/// The likeliest of the columns that could hold an axis and are `wanted`. Two that are as likely are
/// refused, with a role that starts with `prefix`.
fn best(
    table: &Table,
    axis: Axis,
    prefix: &str,
    wanted: impl Fn(Meaning, usize) -> bool,
) -> Result<Option<usize>> {
    let mut found = candidates(&table.titles(), axis);
    // A title that is repeated from the column before stands over that column's minutes.
    found.retain(|&(meaning, field)| wanted(meaning, field) && !parts::repeats_title(table, field));
    // A position that is given both ways has its sign with its decimal degrees, if anywhere.
    let all = found.clone();
    found.retain(|&(_, field)| {
        all.iter()
            .all(|&(_, other)| other == field || !is_packed_copy(table, field, other))
    });
    let Some(&(best, field)) = found.first() else {
        return Ok(None);
    };
    let rival = found.iter().find(|&&(meaning, other)| {
        meaning.rank() == best.rank() && !table.column(other).eq(table.column(field))
    });
    if let Some(&(_, other)) = rival {
        let role = format!("{prefix}{}", role_for(axis));
        bail!(
            Input,
            "{}: both '{}' and '{}' could be the {}; choose with {} or {}",
            table.source,
            table.fields[field],
            table.fields[other],
            axis.name(),
            table.option(&role, field),
            table.option(&role, other)
        );
    }
    Ok(Some(field))
}

/// Whether one column has the decimal degrees of another, as degrees and minutes run together.
fn is_packed_copy(table: &Table, packed: usize, decimal: usize) -> bool {
    /// Degrees, for rounding.
    const SLACK: f64 = 0.01;
    let pairs = table
        .column(packed)
        .map(Value::number)
        .zip(table.column(decimal).map(Value::number));
    let pairs: Vec<_> = pairs
        .filter_map(|(packed, decimal)| Some((packed?.abs(), decimal?.abs())))
        .collect();
    let is_copy = |&&(packed, decimal): &&(f64, f64)| {
        packed != decimal
            && cells::unpack(packed, Packing::Minutes)
                .is_some_and(|degrees| (degrees - decimal).abs() < SLACK)
    };
    2 * pairs.iter().filter(is_copy).count() > pairs.len()
}
