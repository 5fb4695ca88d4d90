//! The best port calls for stations in a given order.
//!
//! This is Beasley's (1983) way of splitting one long tour into routes, as a shortest path. A state
//! is the number of stations done and the port that the vessel is in, and a leg leads from one
//! state to another. With n stations, p ports and m stations to a leg, it takes O(n m p²) steps of
//! the clock, so the result keeps the limit by the true timetable, nights included.

use super::{
    clock::VesselTime,
    problem::{Cruise, Leg, RoutingProblem},
};
use crate::base::error::{Error, Result, error};

/// Ready to leave a port, with so many stations of the order done.
#[derive(Clone, Copy)]
struct State {
    done: usize,
    /// An index into [`Splitting::ports`].
    port: usize,
}

/// The best known way to reach a state.
#[derive(Clone, Copy)]
struct Label {
    time: VesselTime,
    miles: f64,
    /// Hours, and a little for each mile.
    score: f64,
    /// Where its last leg started.
    before: Option<State>,
}

struct Splitting<'a> {
    problem: &'a RoutingProblem<'a>,
    order: &'a [usize],
    limit: f64,
    /// The start, the ports of call, and last the end, which may be no port.
    ports: Vec<Option<usize>>,
    /// By stations done, and then by port.
    labels: Vec<Vec<Option<Label>>>,
    /// Why some station could not be worked at all, as in polar night.
    refusal: Option<Error>,
}

impl Splitting<'_> {
    fn finish(&self) -> usize {
        self.ports.len() - 1
    }

    fn label(&self, state: State) -> Option<Label> {
        self.labels[state.done][state.port]
    }

    fn label_all(&mut self) {
        for done in 0..=self.order.len() {
            // Ports are left in the order reached, since one may be the way to another.
            let mut waiting: Vec<_> = (0..self.finish())
                .map(|port| State { done, port })
                .collect();
            while let Some((index, label)) = self.soonest(&waiting) {
                self.try_legs_from(waiting.remove(index), label);
            }
        }
    }

    /// The best label that any of some states has, and that state's index.
    fn soonest(&self, states: &[State]) -> Option<(usize, Label)> {
        let labelled = states
            .iter()
            .enumerate()
            .filter_map(|(index, &state)| Some((index, self.label(state)?)));
        labelled.min_by(|(_, a), (_, b)| a.score.total_cmp(&b.score))
    }

    /// Works one more station at a time, and after each tries to end the leg in every port.
    fn try_legs_from(&mut self, from: State, start: Label) {
        let problem = self.problem;
        let Some(mut here) = self.ports[from.port] else {
            return;
        };
        let mut so_far = start;
        for done in from.done..=self.order.len() {
            let last_port = self.finish() - usize::from(done < self.order.len());
            for port in 1..=last_port {
                self.try_ending(from, start.time.now, so_far, here, State { done, port });
            }
            let Some(&station) = self.order.get(done) else {
                break;
            };
            let miles = problem.miles(here, station);
            so_far.miles += miles;
            problem.clock.sail(&mut so_far.time, miles);
            if let Err(refusal) = problem
                .clock
                .work(&mut so_far.time, &problem.stops[station])
            {
                self.refusal = Some(refusal);
                break;
            }
            if so_far.time.now - start.time.now > self.limit {
                break;
            }
            here = station;
        }
    }

    /// Labels the state `to`, if a leg that left `from` at `start_h` and has come to the stop
    /// `here` can end there, and is the best way yet.
    fn try_ending(&mut self, from: State, start_h: f64, so_far: Label, here: usize, to: State) {
        let problem = self.problem;
        let last_miles = self.ports[to.port].map_or(0.0, |port| problem.miles(here, port));
        let mut time = so_far.time;
        problem.clock.sail(&mut time, last_miles);
        let goes_nowhere = to.done == from.done
            && self.ports[to.port] == self.ports[from.port]
            && !self.order.is_empty();
        if time.now - start_h > self.limit || goes_nowhere {
            return;
        }
        problem.clock.call(&mut time);
        let miles = so_far.miles + last_miles;
        let score = time.now + problem.clock.tie_break(miles);
        if self.label(to).is_none_or(|known| score < known.score) {
            self.labels[to.done][to.port] = Some(Label {
                time,
                miles,
                score,
                before: Some(from),
            });
        }
    }

    /// Follows the labels back from the end.
    fn best_cruise(self) -> Result<Cruise> {
        let mut to = State {
            done: self.order.len(),
            port: self.finish(),
        };
        if self.label(to).is_none() {
            return Err(self.refusal.clone().unwrap_or_else(|| self.where_stuck()));
        }
        let mut cruise = Vec::new();
        while let Some(from) = self.label(to).and_then(|label| label.before) {
            let stations = self.order[from.done..to.done].to_vec();
            cruise.push(Leg {
                from: self.ports[from.port],
                stations,
                to: self.ports[to.port],
            });
            to = from;
        }
        cruise.reverse();
        Ok(cruise)
    }

    /// The error for the first station that no leg could take.
    fn where_stuck(&self) -> Error {
        let done = self
            .labels
            .iter()
            .rposition(|row| row.iter().any(Option::is_some))
            .unwrap_or(0);
        let departures: Vec<_> = (0..self.finish())
            .filter_map(|port| Some((self.ports[port]?, self.labels[done][port]?.time)))
            .collect();
        let is_last = done + 1 >= self.order.len();
        self.problem.out_of_range(
            self.order.get(done).copied(),
            is_last,
            &departures,
            self.limit,
        )
    }
}

impl RoutingProblem<'_> {
    /// The quickest cruise that keeps this order and the limit on a leg.
    pub(super) fn with_calls(&self, order: &[usize]) -> Result<Cruise> {
        let (Some(limit), Some(_)) = (self.max_leg, self.start) else {
            return Ok(vec![Leg {
                from: self.start,
                stations: order.to_vec(),
                to: self.end,
            }]);
        };
        let mut ports = vec![self.start];
        ports.extend(self.calls.iter().copied().map(Some));
        ports.push(self.end);
        let mut labels = vec![vec![None; ports.len()]; order.len() + 1];
        labels[0][0] = Some(Label {
            time: VesselTime::default(),
            miles: 0.0,
            score: 0.0,
            before: None,
        });
        let mut splitting = Splitting {
            problem: self,
            order,
            limit,
            ports,
            labels,
            refusal: None,
        };
        splitting.label_all();
        splitting.best_cruise()
    }

    /// The hours of a leg with one station or none, which leaves a port at a given time.
    fn short_leg_hours(
        &self,
        from: usize,
        start: VesselTime,
        station: Option<usize>,
        to: Option<usize>,
    ) -> f64 {
        let mut time = start;
        if let Some(station) = station {
            self.clock.sail(&mut time, self.miles(from, station));
            // Polar night is reported by itself.
            _ = self.clock.work(&mut time, &self.stops[station]);
        }
        let here = station.unwrap_or(from);
        self.clock
            .sail(&mut time, to.map_or(0.0, |to| self.miles(here, to)));
        time.now - start.now
    }

    /// Says by how much the shortest leg to a station, or else to the end port, is too long.
    fn out_of_range(
        &self,
        station: Option<usize>,
        is_last: bool,
        departures: &[(usize, VesselTime)],
        limit: f64,
    ) -> Error {
        let mut onward = Vec::from_iter(is_last.then_some(self.end));
        if station.is_some() {
            onward.extend(self.calls.iter().copied().map(Some));
        }
        let mut least = f64::INFINITY;
        for &(from, start) in departures {
            for &to in &onward {
                least = least.min(self.short_leg_hours(from, start, station, to));
            }
        }
        let goal = station.map_or("the end port".to_owned(), |station| {
            format!("station {}", self.stops[station].name)
        });
        error!(
            Infeasible,
            "--max-leg of {limit:.1} h is {:.1} h too short: the shortest leg to {goal} takes \
             {least:.1} h; raise it, or add a nearer port with --call",
            least - limit
        )
    }

    /// Refuses a limit on legs that the farthest station is beyond, whatever the order.
    pub(super) fn check_range(&self) -> Result<()> {
        let (Some(limit), Some(_)) = (self.max_leg, self.end) else {
            return Ok(());
        };
        let ports: Vec<_> = self
            .start
            .iter()
            .chain(&self.calls)
            .chain(&self.end)
            .copied()
            .collect();
        let trips =
            (0..self.stations).map(|station| (station, self.quickest_round_trip(station, &ports)));
        match trips.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
            Some((farthest, hours)) if hours > limit => {
                let departures: Vec<_> = ports
                    .iter()
                    .map(|&port| (port, VesselTime::default()))
                    .collect();
                Err(self.out_of_range(Some(farthest), true, &departures, limit))
            }
            _ => Ok(()),
        }
    }

    /// The hours to a station from the nearest port and back, with no wait for working hours.
    fn quickest_round_trip(&self, station: usize, ports: &[usize]) -> f64 {
        let miles = ports
            .iter()
            .map(|&port| self.miles(port, station))
            .fold(f64::INFINITY, f64::min);
        let mut time = VesselTime::default();
        self.clock.sail(&mut time, miles);
        self.clock.work_at_once(&mut time, &self.stops[station]);
        self.clock.sail(&mut time, miles);
        time.now
    }
}
