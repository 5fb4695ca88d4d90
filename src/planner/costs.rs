//! The ship time that one more station takes in each stratum.
//!
//! Random places in the stratum are each fitted into a trial cruise where they add least, by sea.
//! The cost is their mean detour and work, by the same clock as the timetable. Nights are left out.

use rayon::prelude::*;

use super::{charted::ChartedArea, sailed::Sailed};
use crate::{
    base::{random::Seed, statistics::Distribution},
    design::SampleSpec,
    geodesy::{Geocentric, Position},
    model::{OnChart, TimeRules, Transit, WorkHours, gather},
    schedule::{Clock, VesselTime, Work},
    sea::Sea,
};

/// Places to try in all, and the least and most in a stratum.
const PROBES: usize = 400;
const PROBES_IN_STRATUM: (usize, usize) = (4, 32);
/// Transits, of those nearest in a straight line, from which the detour is measured by sea.
const NEAREST: usize = 3;
/// Hours. A station that costs nothing would get them all.
const LEAST_COST: f64 = 0.01;

/// The miles of a transit, and of the two that would replace it.
#[derive(Clone, Copy, Default)]
struct Detour {
    direct: f64,
    via: [f64; 2],
}

impl Detour {
    fn extra_miles(self) -> f64 {
        self.via[0] + self.via[1] - self.direct
    }
}

impl ChartedArea<'_> {
    /// Hours, for each stratum.
    pub(super) fn station_costs(
        &self,
        spec: &SampleSpec,
        trial: &Sailed,
        seed: Seed,
    ) -> OnChart<Vec<f64>> {
        let strata = &self.area.inputs.strata;
        let each = (PROBES / strata.len()).clamp(PROBES_IN_STRATUM.0, PROBES_IN_STRATUM.1);
        let probes = spec.probes(each, seed);
        let sea = &self.sea.sea;
        let detours = probes
            .par_iter()
            .map(|probe| least_detour(sea, &trial.transits, Position::at(probe.at)));
        let detours: Vec<_> = gather(detours.collect())?;

        let rules = TimeRules {
            work_hours: WorkHours::Any,
            station_hours: None,
            ..self.area.settings.time.clone()
        };
        let mut hours = vec![Vec::new(); strata.len()];
        for (probe, Detour { direct, via }) in probes.iter().zip(detours) {
            let work_h = strata[probe.stratum].work_h;
            hours[probe.stratum]
                .push(hours_of(&rules, work_h, &via) - hours_of(&rules, work_h, &[direct]));
        }
        Ok(hours
            .into_iter()
            .map(|hours| Distribution::new(hours).mean().max(LEAST_COST))
            .collect())
    }
}

fn least_detour(sea: &Sea, transits: &[Transit], place: Position) -> OnChart<Detour> {
    let straight =
        |a: Position, b: Position| Geocentric::at(a.coord()).metres_to(Geocentric::at(b.coord()));
    let mut nearest: Vec<_> = transits.iter().collect();
    nearest.sort_by_cached_key(|transit| {
        let (from, to) = (transit.start(), transit.end());
        (straight(from, place) + straight(place, to) - straight(from, to)) as u64
    });
    let mut detours = Vec::new();
    for transit in nearest.into_iter().take(NEAREST) {
        if let [Some(from), Some(probe), Some(to)] =
            [transit.start(), place, transit.end()].map(|at| sea.point_near(at))
        {
            let via = [
                sea.passage(&from, &probe)?.miles(),
                sea.passage(&probe, &to)?.miles(),
            ];
            detours.push(Detour {
                direct: transit.length_nm,
                via,
            });
        }
    }
    let least = detours
        .into_iter()
        .min_by(|a, b| a.extra_miles().total_cmp(&b.extra_miles()));
    Ok(least.unwrap_or_default())
}

/// The hours of stations with these transits between them.
fn hours_of(rules: &TimeRules, work_h: f64, transits: &[f64]) -> f64 {
    let (clock, station) = (Clock::unplaced(rules), Work::unplaced(rules, work_h));
    let mut time = VesselTime::default();
    clock.work(&mut time, &station);
    for &miles in transits {
        clock.sail(&mut time, miles);
        clock.work(&mut time, &station);
    }
    time.now
}
