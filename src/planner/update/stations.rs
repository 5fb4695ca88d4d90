//! Gives stations that were added, moved or promoted their times and depths, and checks them
//! against the rules for drawn ones.

use geo::Intersects;

use crate::{
    base::{error::Result, remarks::Remarks},
    geodesy::Geocentric,
    input::{Bathymetry, RowDuties, read_duties},
    model::{Plan, Settings},
    output::{Edit, EditedPlan, EditedRow},
    planner::{
        reopened::{station_table, strata_table},
        timing::add_casts,
    },
};

fn is_new_here(row: &EditedRow) -> bool {
    row.edits
        .iter()
        .any(|edit| matches!(edit, Edit::Added | Edit::Moved(_) | Edit::Promoted))
}

/// What a row leaves empty comes from the user's own columns, its stratum or the options. With
/// `sounds_all`, every station gets its depth anew.
pub(super) fn complete(
    edited: &mut EditedPlan,
    settings: &Settings,
    raster: Option<&Bathymetry>,
    sounds_all: bool,
    remarks: &mut Remarks,
) -> Result<()> {
    let EditedPlan { plan, rows, .. } = edited;
    for row in rows.iter_mut().filter(|row| sounds_all || is_new_here(row)) {
        if raster.is_some() || !row.edits.contains(&Edit::Promoted) {
            row.station.depth_m = raster.and_then(|raster| raster.depth(row.station.position));
        }
    }
    let mut rows: Vec<_> = rows.iter_mut().filter(|row| is_new_here(row)).collect();
    let mut wanted = settings.clone();
    let own = read_duties(
        &station_table(plan, rows.iter().map(|row| &row.station)),
        &wanted,
        remarks,
    )?;
    wanted.time.winch_speed = None;
    let (of_strata, unset, time) = (
        read_duties(&strata_table(plan), &wanted, remarks)?,
        RowDuties::default(),
        &settings.time,
    );
    for (row, own) in rows.iter_mut().zip(own) {
        let station = &mut row.station;
        let stratum = plan
            .stratum_number(station.stratum.as_ref())
            .map_or(&unset, |number| &of_strata[number]);
        if !row.has_time {
            station.set_time(own.work_h, stratum.work_h.unwrap_or(time.station_h), time);
        }
        if row.edits.contains(&Edit::Added) {
            station.duties = station.duties.clone().or(&own.duties).or(&stratum.duties);
        }
        let sounded = station.depth_m;
        station.depth_m = own.depth_m.or(sounded);
        if station.depth_m.is_some() || station.cast_h == 0.0 {
            add_casts(std::slice::from_mut(station), time, None)?;
        }
        station.depth_m = sounded;
    }
    Ok(())
}

/// The edited layer is the truth whatever the rules say, but the user should know.
pub(super) fn warn_of_broken_rules(plan: &Plan, edited: &EditedPlan, remarks: &mut Remarks) {
    let rules = &plan.settings.sampling;
    let (mut in_zone, mut out_of_depth, mut too_near) = (Vec::new(), Vec::new(), Vec::new());
    let points: Vec<_> = plan
        .visits()
        .map(|(station, _)| (&station.name, Geocentric::at(station.position.coord())))
        .collect();
    for station in edited
        .rows
        .iter()
        .filter(|row| is_new_here(row))
        .map(|row| &row.station)
    {
        let (name, here) = (&station.name, Geocentric::at(station.position.coord()));
        in_zone.extend(
            plan.no_stations
                .intersects(&station.position.coord())
                .then_some(name),
        );
        out_of_depth.extend(
            rules
                .depth
                .filter(|range| !station.depth_m.is_some_and(|depth| range.holds(depth)))
                .map(|_| name),
        );
        if let Some(least) = rules.min_distance {
            let is_near = points.iter().any(|&(other, there)| {
                other != name && here.metres_to(there) < least.metres() - 1.0
            });
            too_near.extend(is_near.then_some(name));
        }
    }
    remarks.warn_of(
        "these edited stations are kept although they lie in a no-stations area",
        &in_zone,
    );
    remarks.warn_of(
        "these edited stations are kept although they are not within --depth",
        &out_of_depth,
    );
    remarks.warn_of(
        "these edited stations are kept although they are nearer to another than --min-distance",
        &too_near,
    );
}
