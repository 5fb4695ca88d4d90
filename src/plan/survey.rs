//! Everything that a request's files say, before the sea is charted.

use geo::{Area, MultiPolygon};
use rayon::prelude::*;

use super::{
    checks::check_size,
    doubts,
    fixed::{Fixed, parse_hours},
    pilot::{Pilot, centre_of},
};
use crate::{
    Allocation, Distance, Request,
    atlas::ports,
    design::{self, Frame, Quota},
    error::{Result, bail, error},
    geodesy::{Crs, Projection, parse_number},
    input::{self, Bathymetry, Reader, Strata},
    limits,
    remarks::Remarks,
    sea::Coast,
};

/// Metres outside a stratum at which a fixed station still counts as on its border.
const BORDER: f64 = 2.0;

pub(crate) struct Survey {
    /// Resolved.
    pub request: Request,
    pub(super) pilot: Pilot,
    /// Equal-area, and the CRS that `--crs` names.
    pub(super) plane: Crs,
    pub(super) grid_plane: Option<Crs>,
    /// Each stratum in degrees as given, and in the plane without overlaps.
    pub(super) strata: Vec<(MultiPolygon, MultiPolygon)>,
    /// Weights here are per unit of area, unless the allocation is equal.
    pub(super) quotas: Vec<Quota>,
    /// Hours at a station, in each stratum.
    pub(super) hours: Vec<f64>,
    pub(super) origin: Option<geo::Coord>,
    pub(super) fixed: Fixed,
    pub(super) no_stations: MultiPolygon,
}

impl Survey {
    /// The raster comes apart, since it cannot be shared between threads.
    pub fn read(request: &Request, remarks: &mut Remarks) -> Result<(Self, Option<Bathymetry>)> {
        let mut request = request.clone();
        let input_crs = request.input_crs.clone();
        input_crs
            .as_deref()
            .map(|crs| input::reproject::spatial_ref(crs, "--input-crs"))
            .transpose()?;
        let grid_plane = request
            .crs
            .as_deref()
            .map(input::reproject::metric_crs)
            .transpose()?;
        let reader = &mut Reader::new(input_crs.as_deref(), remarks);
        let strata = request
            .strata
            .as_ref()
            .map(|source| {
                input::read_strata(
                    source,
                    request.name_field.as_deref(),
                    request.filter.as_deref(),
                    reader,
                )
            })
            .transpose()?
            .unwrap_or_default();
        let own = request
            .stations
            .as_ref()
            .map(|source| {
                input::read_stations(
                    source,
                    request.lat_field.as_deref(),
                    request.lon_field.as_deref(),
                    reader,
                )
            })
            .transpose()?
            .unwrap_or_default();
        request.name_field.clone_from(&strata.name_field);

        let shells =
            strata.outlines.iter().flatten().flat_map(|polygon| {
                geo::Densify::densify(&geo::Euclidean, polygon.exterior(), 0.5)
            });
        let mut points: Vec<_> = shells.collect();
        let source = request
            .strata
            .as_ref()
            .or(request.stations.as_ref())
            .cloned()
            .unwrap_or_default();
        let of_strata = (!points.is_empty())
            .then(|| centre_of(&points))
            .transpose()
            .map_err(|error| error.within(&source))?;
        points.extend(own.positions.iter().map(|position| position.coord()));
        // Centred on the strata alone, so that a seed draws the same stations whatever else is
        // asked.
        let of_all = centre_of(&points).map_err(|error| {
            error!(
                Input,
                "{}: {error}; {}",
                own.table.source,
                doubts::ashore(&own.positions, of_strata)
            )
        })?;
        let centre = of_strata
            .filter(|centre| centre.metres_to(of_all) < 0.1 * limits::SURVEY_RADIUS)
            .unwrap_or(of_all);

        let buffer = request.zone_buffer.metres();
        let coast = request
            .coast
            .as_ref()
            .map_or(Ok(Coast::BuiltIn), |source| {
                input::read_coast(source, reader).map(Coast::Given)
            })?;
        let no_go = input::read_zones(&request.no_go, buffer, true, centre, reader)?;
        let no_stations = input::read_zones(&request.no_stations, buffer, false, centre, reader)?;
        let sampled = if request.depth.is_some() {
            &strata.outlines[..]
        } else {
            &[]
        };
        let bathymetry = request
            .bathymetry
            .as_ref()
            .map(|source| Bathymetry::read(source, sampled, reader))
            .transpose()?;
        if input_crs.is_some() && !reader.used_input_crs {
            remarks.warn(
                "--input-crs was not used, since every file states a CRS that fits its coordinates",
            );
        }

        let port = request
            .port
            .as_ref()
            .and_then(|text| ports::find(text, centre, &mut Remarks::default()).ok());
        let doubt = port
            .and_then(|port| doubts::far_from_port(&own.positions, port.position))
            .or(doubts::look_packed(&own.positions).map(str::to_owned));
        let with_doubt = |error: crate::Error| {
            doubt.as_ref().map_or(error.clone(), |doubt| {
                crate::Error::new(
                    error.kind(),
                    format!("{error}. In {}, {doubt}", own.table.source),
                )
            })
        };
        let pilot =
            Pilot::new(&request, centre, points, coast, no_go, remarks).map_err(with_doubt)?;
        remarks
            .warnings
            .extend(doubt.map(|doubt| format!("{}: {doubt}", own.table.source)));

        let plane = Crs::equal_area(centre);
        let outlines = design::resolve_overlaps(&strata.names, &strata.outlines, &plane, remarks);
        let mut quotas = quotas(&strata, &request, remarks)?;
        // Land seldom takes nine tenths of a survey, and this spares charting it to refuse a slip
        // of units.
        let nodes = quotas
            .iter()
            .zip(&outlines)
            .filter_map(|(quota, outline)| Some(outline.unsigned_area() / quota.spacing?.powi(2)))
            .sum::<f64>();
        design::check_size(
            if nodes > 10.0 * limits::STATIONS as f64 {
                nodes
            } else {
                0.0
            },
            "widen the spacing",
        )?;
        let hours = station_hours(&strata, &own.table, &request)?;
        let origin = request
            .origin
            .as_ref()
            .map(|text| {
                ports::find(text, centre, remarks).map_err(|error| error.within("--origin"))
            })
            .transpose()?
            .map(|place| place.position.coord());
        check_grid_plane(
            grid_plane.as_ref().unwrap_or(&plane),
            &strata,
            origin,
            &request,
            remarks,
        )?;

        let mut fixed = Fixed::new(own, &request, remarks)?;
        let frames = outlines
            .par_iter()
            .filter(|_| !fixed.stations.is_empty())
            .map(|outline| Frame::new(outline.clone()))
            .collect::<Result<Vec<_>>>()?;
        let mut outside = Vec::new();
        for station in &mut fixed.stations {
            let point = plane.forward(station.position.coord());
            let stratum = [0.0, BORDER]
                .into_iter()
                .find_map(|slack| frames.iter().position(|frame| frame.contains(point, slack)));
            if let Some(stratum) = stratum {
                station.stratum = Some(quotas[stratum].name.clone());
                quotas[stratum].fixed += 1;
            } else if !frames.is_empty() {
                outside.push(station.name.clone());
            }
            if station.work_h.is_nan() {
                station.work_h =
                    stratum.map_or(request.station_time.hours(), |stratum| hours[stratum]);
            }
        }
        remarks.warn_of(
            "these fixed stations are in no stratum, and come in addition to the count",
            &outside,
        );
        request.vessels = Some(fixed.vessels.len())
            .filter(|&vessels| vessels > 1)
            .or(request.vessels);

        let strata = strata.outlines.into_iter().zip(outlines).collect();
        Ok((
            Self {
                request,
                pilot,
                plane,
                grid_plane,
                strata,
                quotas,
                hours,
                origin,
                fixed,
                no_stations,
            },
            bathymetry,
        ))
    }
}

fn quotas(strata: &Strata, request: &Request, remarks: &mut Remarks) -> Result<Vec<Quota>> {
    let mut quotas: Vec<_> = strata
        .names
        .iter()
        .map(|name| Quota {
            name: name.clone(),
            weight: 1.0,
            spacing: request.spacing.map(Distance::metres),
            angle: request.angle.unwrap_or(0.0),
            ..Quota::default()
        })
        .collect();
    let number =
        |text: &str| parse_number(text).ok_or_else(|| error!(Input, "'{text}' is not a number"));
    let lacks = |option: &str, name: &str, field: &str, remedy: &str| {
        error!(
            Input,
            "{option}: stratum {name} of {} has no value in {field}; {remedy}", strata.table.source
        )
    };
    if let Some(field) = &request.count_field {
        quotas
            .iter_mut()
            .zip(strata.counts(field, remarks)?)
            .for_each(|(quota, count)| quota.count = Some(count));
    }
    if let Some(field) = request
        .sd_field
        .as_ref()
        .filter(|_| request.allocation == Some(Allocation::Neyman))
    {
        let sd = |text: &str| {
            number(text).and_then(|sd| {
                check_size("a standard deviation", sd, true, 1e30, "").map(|()| sd.abs())
            })
        };
        for (quota, sd) in quotas
            .iter_mut()
            .zip(strata.values(field, "--sd-field", sd)?)
        {
            quota.weight =
                sd.ok_or_else(|| lacks("--sd-field", &quota.name, field, "fill it in"))?;
        }
        if quotas.iter().all(|quota| quota.weight == 0.0) {
            bail!(
                Input,
                "--sd-field: {field} is 0 in every stratum of {}; choose another field",
                strata.table.source
            );
        }
    }
    if let Some(field) = &request.spacing_field {
        let spacing = |text: &str| {
            text.parse().map(Distance::metres).and_then(|metres| {
                check_size("a spacing", metres, false, 2.0 * limits::SURVEY_RADIUS, "m")
                    .map(|()| metres)
            })
        };
        for (quota, spacing) in
            quotas
                .iter_mut()
                .zip(strata.values(field, "--spacing-field", spacing)?)
        {
            quota.spacing = Some(spacing.or(quota.spacing).ok_or_else(|| {
                lacks(
                    "--spacing-field",
                    &quota.name,
                    field,
                    "fill it in, or give --spacing for such strata",
                )
            })?);
        }
    }
    if let Some(field) = &request.angle_field {
        quotas
            .iter_mut()
            .zip(strata.values(field, "--angle-field", number)?)
            .for_each(|(quota, angle)| quota.angle = angle.unwrap_or(quota.angle));
    }
    Ok(quotas)
}

/// The hours at a station in each stratum. The field may be the strata's, the stations' or both.
fn station_hours(
    strata: &Strata,
    stations: &input::table::Table,
    request: &Request,
) -> Result<Vec<f64>> {
    let usual = request.station_time.hours();
    match request.time_field.as_deref() {
        Some(field) if strata.table.find(field).is_some() => Ok(strata
            .values(field, "--time-field", parse_hours)?
            .into_iter()
            .map(|hours| hours.unwrap_or(usual))
            .collect()),
        Some(field) => if request.stations.is_some() {
            stations
        } else {
            &strata.table
        }
        .require(field, "--time-field")
        .map(|_| vec![usual; strata.names.len()]),
        None => Ok(vec![usual; strata.names.len()]),
    }
}

/// A grid's CRS must cover the survey, and gives all water the same chance only if it keeps areas.
fn check_grid_plane(
    plane: &Crs,
    strata: &Strata,
    origin: Option<geo::Coord>,
    request: &Request,
    remarks: &mut Remarks,
) -> Result<()> {
    if origin.is_some_and(|origin| !plane.forward(origin).x.is_finite()) {
        bail!(
            Input,
            "--origin is outside the design's CRS; choose a node nearer to the survey"
        );
    }
    let Some(name) = &request.crs else {
        return Ok(());
    };
    let vertices = strata.outlines.iter().flatten().flat_map(|polygon| {
        polygon
            .exterior()
            .coords()
            .step_by(polygon.exterior().0.len() / 50 + 1)
    });
    let scales: Vec<_> = vertices
        .map(|&lonlat| plane.area_scale(crate::Position::at(lonlat)))
        .collect();
    if scales.iter().any(|scale| !(1e-3..1e3).contains(scale)) {
        bail!(
            Input,
            "--crs: {name} does not cover the survey; choose a CRS for this region, or leave it \
             out"
        );
    }
    let (least, most) = scales.iter().fold((1f64, 1f64), |(least, most), &scale| {
        (least.min(scale), most.max(scale))
    });
    if matches!(
        request.design,
        Some(crate::Design::Regular | crate::Design::Cell)
    ) && most / least > 1.02
    {
        remarks.warn(format!(
            "--crs draws areas at {least:.2} to {most:.2} times their size, so grid cells differ \
             from the spacing on the ground; leave it out for an equal-area CRS"
        ));
    }
    Ok(())
}
