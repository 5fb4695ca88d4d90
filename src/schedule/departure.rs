//! When a leg leaves port.
//!
//! A leg that waits at sea for its windows is shorter if the vessel waits in port instead. That can
//! keep a limit on legs, and it makes the allowance for weather smaller.

use super::{
    clock::VesselTime,
    links::Timers,
    openings::INSTANT,
    problem::{Leg, RoutingProblem},
    vessel::Vessel,
};
use crate::model::PortWait;

/// Daily hours come round again, so a departure more than this many hours later offers nothing new.
const HORIZON_H: f64 = 26.0;
/// So many departures are tried at the very hour that is needed. Later ones are a step apart.
const EXACT_TRIES: usize = 4;
const STEP_H: f64 = 0.25;

/// A leg at its last stop, before the allowance for weather.
#[derive(Clone)]
pub(super) struct Arrival {
    pub time: VesselTime,
    pub timers: Timers,
    /// The hours by which its work missed its windows.
    pub late: f64,
}

impl RoutingProblem<'_> {
    /// A vessel that is at sea already cannot wait in port.
    pub(super) fn may_wait_in_port(&self, vessel: &Vessel, is_first_leg: bool) -> bool {
        match self.port_wait {
            PortWait::Never => false,
            PortWait::AtCalls => !is_first_leg,
            PortWait::Always => !is_first_leg || vessel.hours_at_sea() == 0.0,
        }
    }

    /// Sails a leg from the hour `start`, given the miles from one place to another.
    pub(super) fn arrival(
        &self,
        vessel: &Vessel,
        leg: &Leg,
        (start, timers): (VesselTime, &Timers),
        miles: impl Fn(usize, usize) -> f64,
    ) -> Arrival {
        let mut arrival = Arrival {
            time: start,
            timers: timers.clone(),
            late: 0.0,
        };
        let mut here = self.place_of(leg.from);
        for work in leg
            .passes
            .iter()
            .flat_map(|pass| self.tasks[pass.task].works(&vessel.clock, pass.backward))
        {
            let out = here.map_or(0.0, |here| miles(here, work.entry.place));
            vessel.clock.sail(&mut arrival.time, out);
            arrival.late += vessel
                .clock
                .work_in_turn(&mut arrival.time, &mut arrival.timers, &work)
                .late;
            here = Some(work.exit.place);
        }
        let home = here.zip(self.place_of(leg.to));
        vessel.clock.sail(
            &mut arrival.time,
            home.map_or(0.0, |(from, to)| miles(from, to)),
        );
        arrival
    }

    /// The best time for a leg to leave, if the vessel is `ready` and may wait in port: the one that
    /// keeps its limits and ends soonest. If none keeps them, it is the one that comes nearest.
    ///
    /// A leg that leaves later never arrives sooner. So, from the time at which the vessel is ready:
    ///
    /// 1. Sail the leg, and see how much later it could have left and still arrive then.
    /// 2. If that keeps the limits, leave then.
    /// 3. Otherwise no departure will do before the one that this arrival calls for. Try that.
    pub(super) fn departure(
        &self,
        vessel: &Vessel,
        leg: &Leg,
        (ready, timers): (VesselTime, &Timers),
        miles: impl Fn(usize, usize) -> f64,
    ) -> VesselTime {
        let weather = vessel.clock.rules.weather;
        let longest = vessel.limits.hours / (1.0 + weather);
        let due = self.due(leg.to).unwrap_or(f64::INFINITY);
        let leaving_at = |now: f64| {
            let mut time = ready;
            time.now = now;
            time
        };
        let first = self.arrival(vessel, leg, (ready, timers), &miles);
        let mut arrival = first.clone();
        let mut start = ready.now;
        let mut horizon = f64::INFINITY;
        // The least shortfall so far, and the departure that has it.
        let mut nearest = (f64::INFINITY, start);
        for tries in 0.. {
            let Arrival { time, .. } = arrival;
            let latest = start + time.free_delay();
            let mut needed = time.now - longest;
            if weather > 0.0 {
                needed = needed.max(time.now - (due - time.now) / weather);
            }
            if needed - latest < nearest.0 {
                nearest = (needed - latest, latest);
            }
            let is_hopeless =
                time.now > due || time.now - start - time.waited > longest || time.waited < INSTANT;
            if needed <= latest + INSTANT || is_hopeless {
                break;
            }
            horizon = horizon.min(needed + HORIZON_H);
            start = needed.max(if tries < EXACT_TRIES {
                start
            } else {
                start + STEP_H
            });
            arrival = self.arrival(vessel, leg, (leaving_at(start), timers), &miles);
            if start > horizon || arrival.late > first.late + INSTANT {
                break;
            }
        }
        leaving_at(nearest.1)
    }
}
