//! How long each station takes, and what the user should know of a timetable.

use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
    },
    input::Bathymetry,
    model::{Plan, Station, TimeRules},
};

/// Adds a cast to the bottom to each station, if there is a winch. One with no depth of its own
/// takes the raster's.
pub(super) fn add_casts(
    stations: &mut [Station],
    rules: &TimeRules,
    raster: Option<&Bathymetry>,
) -> Result<()> {
    let Some(metres_per_minute) = rules.winch_speed else {
        return Ok(());
    };
    let mut unsounded = Vec::new();
    for station in stations {
        let sounded = || {
            raster?
                .depth(station.position)
                .filter(|&depth| depth >= 0.0)
        };
        match station.depth_m.or_else(sounded) {
            Some(depth) => station.set_cast(2.0 * depth.max(0.0) / metres_per_minute / 60.0),
            None => unsounded.push(station.name.clone()),
        }
    }
    if !unsounded.is_empty() {
        bail!(
            Input,
            "--winch-speed: these stations have no depth: {}; give them one in a column (0 for no \
             cast), or give a --bathymetry that has them under water",
            some_of(&unsounded)
        );
    }
    Ok(())
}

pub(super) fn warn_of_idle_vessels(plan: &Plan, vessels: &[usize], remarks: &mut Remarks) {
    let is_idle = |&&vessel: &&usize| {
        plan.visits().all(|(_, visit)| visit.vessel != vessel)
            && plan.lines.iter().all(|line| line.vessel != vessel)
    };
    remarks.warn_of(
        "the cruise needs fewer vessels than --vessels gives, and these have no station",
        &vessels.iter().filter(is_idle).collect::<Vec<_>>(),
    );
}

pub(super) fn warn_of_missing_loads(plan: &Plan, remarks: &mut Remarks) {
    let missing = plan.visits().filter(|(station, _)| {
        station.duties.load.is_none() && plan.settings.fleet.capacity.is_some()
    });
    remarks.warn_of(
        "these stations have no value in --load-field, and are taken to bring nothing to the hold",
        &missing
            .map(|(station, _)| &station.name)
            .collect::<Vec<_>>(),
    );
}
