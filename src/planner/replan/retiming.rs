//! Gives the stations of a plan the times and windows that a replan's options ask for.

use crate::{
    base::{error::Result, remarks::Remarks},
    input::{RowDuties, read_duties},
    model::{Plan, Replan, Settings, Station},
    planner::{
        reopened::{station_table, strata_table},
        timing::add_casts,
    },
};

pub(super) fn retime(
    stations: &mut [Station],
    old: &Plan,
    changes: &Replan,
    settings: &Settings,
    remarks: &mut Remarks,
) -> Result<()> {
    let has_new_times = changes.station_time.is_some()
        || changes.time_field.is_some()
        || changes.tow_speed.is_some();
    let has_new_depths = changes.depth_field.is_some() || old.settings.time.winch_speed.is_none();
    // Only what changes is read again, since a column may have been edited since.
    let mut wanted = settings.clone();
    let sources = &mut wanted.sources;
    sources.time_field.take_if(|_| !has_new_times);
    sources.window_field.clone_from(&changes.window_field);
    (sources.load_field, sources.order_field) = (None, None);
    wanted.time.winch_speed.take_if(|_| !has_new_depths);
    let (own, strata) = (station_table(old, stations.iter()), strata_table(old));
    for (option, field) in [
        ("--time-field", &changes.time_field),
        ("--window-field", &changes.window_field),
    ] {
        if let Some(field) = field.as_ref().filter(|field| strata.find(field).is_none()) {
            own.require(field, option)?;
        }
    }
    let rows = read_duties(&own, &wanted, remarks)?;
    wanted.time.winch_speed = None;
    let of_strata = read_duties(&strata, &wanted, remarks)?;
    let (time, unset) = (&settings.time, RowDuties::default());
    for (station, row) in stations.iter_mut().zip(rows) {
        let number = old.stratum_number(station.stratum.as_ref());
        let stratum = number.map_or(&unset, |number| &of_strata[number]);
        if has_new_times {
            station.set_time(row.work_h, stratum.work_h.unwrap_or(time.station_h), time);
        }
        if changes.window_field.is_some() {
            station.duties.window = row.duties.window.or(stratum.duties.window);
        }
        match old.settings.time.winch_speed.zip(time.winch_speed) {
            Some((was, is)) if !has_new_depths => station.set_cast(station.cast_h * was / is),
            _ => {
                let sounded = station.depth_m;
                station.depth_m = row.depth_m.or(sounded);
                add_casts(std::slice::from_mut(station), time, None)?;
                station.depth_m = sounded;
            }
        }
    }
    Ok(())
}
