//! Reads every file of a survey, in the order in which they depend on each other.

use geo::Coord;

use super::{
    bathymetry::Bathymetry,
    candidates::read_candidates,
    coast::read_coast,
    fairways::read_fairways,
    fleet::read_fleet,
    hauls::{Aim, read_hauls},
    lines::{LineTable, read_lines},
    own::own_stations,
    reader::Reader,
    stations::{StationTable, read_stations},
    strata::{Strata, read_strata},
    zones::{ZoneKind, read_zones},
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        remarks::Remarks,
        roles::Role,
        table::Table,
    },
    geodesy::{Geocentric, Position, lonlat},
    model::{Inputs, Settings, Sources},
};

/// Returns the raster separately, because a GDAL dataset is not `Sync`.
pub(crate) fn read(
    settings: &Settings,
    remarks: &mut Remarks,
) -> Result<(Inputs, Option<Bathymetry>)> {
    let sources = &settings.sources;
    // A wrong CRS is refused even if no file turns out to need it.
    if let Some(crs) = &sources.reading.input_crs {
        crs.open()?;
    }
    let reader = &mut Reader::new(&sources.reading, remarks);
    let strata = match &sources.strata {
        Some(source) => read_strata(
            source,
            sources.name_field.as_deref(),
            sources.filter.as_deref(),
            reader,
        )?,
        None => Strata::default(),
    };
    let stations = match &sources.stations {
        Some(source) => read_stations(source, sources, reader)?,
        None => StationTable::default(),
    };
    let lines = match &sources.lines {
        Some(source) => read_lines(source, settings, reader)?,
        None => LineTable::default(),
    };

    let candidates = match &sources.candidates {
        Some(source) => Some(read_candidates(source, settings, &strata, reader)?),
        None => None,
    };
    let hauls = match &sources.hauls {
        Some(source) => Some(read_hauls(
            source,
            sources,
            &strata,
            Aim::Allocation,
            reader,
        )?),
        None => None,
    };

    let on_lines = || {
        lines
            .lines
            .iter()
            .flat_map(|line| &line.parts)
            .flatten()
            .map(|point| point.coord())
    };
    let mut places = Vec::from_iter(stations.points().chain(on_lines()));
    let centre = survey_centre(
        &lonlat::borders(strata.outlines.iter().flatten()),
        &strata,
        &places,
    )?;
    if !on_lines().all(|point| is_within_limit(centre, point)) {
        bail!(
            Input,
            "--lines: they reach more than the limit of {} km from the middle of the survey; check the CRS and the signs, or split them",
            limits::SURVEY_RADIUS / 1000.0
        );
    }

    // A candidate that names its stratum may lie outside it.
    for given in candidates.iter().flat_map(|list| &list.candidates) {
        places.extend(
            given
                .stratum
                .map(|_| given.position.coord())
                .filter(|&at| is_within_limit(centre, at)),
        );
    }

    let fleet = match &sources.fleet {
        Some(source) => read_fleet(source, &settings.request, reader)?,
        None => Vec::new(),
    };
    let coast = read_coast(&sources.coast, reader)?;
    let fairways = read_fairways(sources, reader)?;
    let no_go = read_zones(
        &sources.no_go,
        ZoneKind::NoGo,
        sources.zone_buffer,
        centre,
        reader,
    )?;
    let no_stations = read_zones(
        &sources.no_stations,
        ZoneKind::NoStations,
        sources.zone_buffer,
        centre,
        reader,
    )?;
    // Only a rule on depth needs all the cells under the strata.
    let sampled = if settings.sampling.depth.is_some() {
        &strata.outlines[..]
    } else {
        &[]
    };
    let bathymetry = match &sources.bathymetry {
        Some(source) => Some(Bathymetry::read(source, sampled, reader)?),
        None => None,
    };
    reader.finish()?;
    for column in sources
        .reading
        .columns
        .iter()
        .filter(|column| matches!(column.role, Role::Status | Role::Time))
    {
        remarks.warn(format!("--column has no effect on '{}', since only a log has a status or a time; --time-field and --window-field name a plan's times", column.header));
    }

    check_fields(
        sources,
        &strata.table,
        [&stations.table, &lines.table],
        remarks,
    )?;
    let given_strata = strata.with_their_fields(settings, remarks)?;
    let own = own_stations(stations, settings, &fleet, remarks)?;
    let inputs = Inputs {
        centre,
        places,
        strata: given_strata,
        stratum_columns: strata.column_names(remarks),
        name_field: strata.name_field,
        candidates: candidates.map(|list| list.after_columns(&own.columns)),
        hauls,
        own,
        lines: lines.lines,
        fleet,
        coast,
        fairways,
        no_go,
        no_stations,
    };
    Ok((inputs, bathymetry))
}

/// The centre of the strata alone, so that a seed draws the same stations whatever else is asked.
/// The `places` of the user's stations and lines count only if they pull it far away.
fn survey_centre(outline: &[Coord], strata: &Strata, places: &[Coord]) -> Result<Position> {
    let of_strata = match outline {
        [] => None,
        _ => Some(centre_of(outline).map_err(|error| error.within(&strata.table.source))?),
    };
    let mut points = outline.to_vec();
    points.extend(places);
    let is_near =
        |strata: &Position, all: Position| strata.metres_to(all) < 0.1 * limits::SURVEY_RADIUS;
    Ok(match (of_strata, centre_of(&points)) {
        (Some(of_strata), Ok(of_all)) if is_near(&of_strata, of_all) => of_strata,
        (_, Ok(of_all)) => of_all,
        (Some(of_strata), Err(_)) => of_strata,
        // Stations alone may span an ocean.
        (None, Err(error)) => middle(&points)
            .or(places.first().copied().map(Position::at))
            .ok_or(error)?,
    })
}

fn middle(points: &[Coord]) -> Option<Position> {
    Geocentric::middle(points.iter().map(|&lonlat| Geocentric::at(lonlat)))
}

fn is_within_limit(centre: Position, point: Coord) -> bool {
    Geocentric::at(centre.coord()).metres_to(Geocentric::at(point)) <= limits::SURVEY_RADIUS
}

/// The centre of some points in degrees, if they are within the limit of it.
fn centre_of(points: &[Coord]) -> Result<Position> {
    match middle(points) {
        Some(centre) if points.iter().all(|&point| is_within_limit(centre, point)) => Ok(centre),
        _ => bail!(
            Input,
            "the strata reach more than the limit of {} km from their centre; check for stray \
             coordinates and the CRS, or split them",
            limits::SURVEY_RADIUS / 1000.0
        ),
    }
}

/// A field with times, windows, loads or vessels may be the strata's, the stations' or the lines', but must be
/// somebody's.
fn check_fields(
    sources: &Sources,
    strata: &Table,
    [stations, lines]: [&Table; 2],
    remarks: &mut Remarks,
) -> Result<()> {
    let either = if sources.stations.is_some() {
        stations
    } else if sources.strata.is_none() {
        lines
    } else {
        strata
    };
    for (option, field) in [
        ("--time-field", &sources.time_field),
        ("--window-field", &sources.window_field),
        ("--load-field", &sources.load_field),
        ("--vessel-field", &sources.vessel_field),
    ] {
        if let Some(field) = field
            .as_ref()
            .filter(|field| strata.find(field).or(lines.find(field)).is_none())
        {
            either.require(field, option)?;
        }
        let has_values = |table: &Table, field| {
            table
                .find(field)
                .is_some_and(|field| table.filled(field) > 0)
        };
        if let Some(field) = field.as_ref().filter(|field| {
            ![strata, stations, lines]
                .iter()
                .any(|table| has_values(table, field))
        }) {
            remarks.warn(format!("{option} has no effect, since {field} is empty"));
        }
    }
    for (option, field) in [
        ("--line-field", &sources.line_field),
        ("--order-field", &sources.order_field),
        ("--priority-field", &sources.priority_field),
        ("--after-field", &sources.after_field),
    ] {
        let table = if sources.stations.is_some() {
            stations
        } else {
            lines
        };
        field
            .as_ref()
            .filter(|field| option != "--order-field" || lines.find(field).is_none())
            .map(|field| table.require(field, option))
            .transpose()?;
    }
    Ok(())
}
