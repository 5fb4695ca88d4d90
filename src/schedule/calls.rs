//! The best port calls for stations in a given order, by dynamic programming (after Beasley, 1983).

use super::{Clock, Cruise, Leg, Voyage};
use crate::error::{Error, Result, error};

/// The best known way to have worked some stations and be ready to leave a port.
#[derive(Clone, Copy)]
struct Label {
    clock: Clock,
    /// Hours, and a little for each mile.
    score: f64,
    miles: f64,
    /// The stations done and the port at the start of the last leg.
    before: Option<(usize, usize)>,
}

impl Voyage<'_> {
    /// The quickest cruise that keeps this order and the limit on a leg, by the true timetable.
    pub(super) fn with_calls(&self, order: &[usize]) -> Result<Cruise> {
        let (Some(limit), Some(start)) = (self.max_leg, self.start) else {
            return Ok(vec![Leg {
                from: self.start,
                stations: order.to_vec(),
                to: self.end,
            }]);
        };
        let ports: Vec<_> = [Some(start)]
            .into_iter()
            .chain(self.calls.iter().copied().map(Some))
            .chain([self.end])
            .collect();
        let finish = ports.len() - 1;
        let mut labels = vec![vec![None::<Label>; ports.len()]; order.len() + 1];
        labels[0][0] = Some(Label {
            clock: Clock::default(),
            score: 0.0,
            miles: 0.0,
            before: None,
        });
        let mut darkness = None;
        for done in 0..=order.len() {
            // Ports are left in the order reached, since one may be the way to another.
            let mut left = vec![false; finish];
            let soonest = |labels: &[Option<Label>], left: &[bool]| {
                (0..finish)
                    .filter(|&port| !left[port])
                    .filter_map(|port| Some((port, labels[port]?)))
                    .min_by(|a, b| a.1.score.total_cmp(&b.1.score))
            };
            while let Some((from, label)) = soonest(&labels[done], &left) {
                left[from] = true;
                let (mut clock, mut miles, mut here) =
                    (label.clock, label.miles, ports[from].unwrap_or(start));
                for (reached, labels) in labels.iter_mut().enumerate().skip(done) {
                    for to in (1..finish).chain((reached == order.len()).then_some(finish)) {
                        let (mut clock, last) =
                            (clock, ports[to].map_or(0.0, |port| self.miles(here, port)));
                        self.timing.sail(&mut clock, last);
                        let goes_nowhere =
                            reached == done && ports[to] == ports[from] && !order.is_empty();
                        let fits = clock.now - label.clock.now <= limit && !goes_nowhere;
                        clock.now += self.timing.call_time;
                        let score = clock.now + self.tie_break(miles + last);
                        if fits && labels[to].is_none_or(|known| score < known.score) {
                            labels[to] = Some(Label {
                                clock,
                                score,
                                miles: miles + last,
                                before: Some((done, from)),
                            });
                        }
                    }
                    let Some(&station) = order.get(reached) else {
                        break;
                    };
                    miles += self.miles(here, station);
                    self.timing.sail(&mut clock, self.miles(here, station));
                    let worked = self.timing.work(
                        &mut clock,
                        self.stops[station].position,
                        self.stops[station].hours,
                    );
                    if worked.map_err(|error| darkness = Some(error)).is_err()
                        || clock.now - label.clock.now > limit
                    {
                        break;
                    }
                    here = station;
                }
            }
        }
        if labels[order.len()][finish].is_none() {
            let stuck = labels
                .iter()
                .rposition(|row| row.iter().any(Option::is_some))
                .unwrap_or(0);
            let open_ports =
                (0..finish).filter_map(|port| Some((ports[port]?, labels[stuck][port]?.clock)));
            return Err(darkness.unwrap_or_else(|| {
                self.out_of_range(
                    order.get(stuck).copied(),
                    stuck + 1 >= order.len(),
                    open_ports,
                    limit,
                )
            }));
        }
        let mut cruise = Vec::new();
        let (mut reached, mut to) = (order.len(), finish);
        while let Some((done, from)) = labels[reached][to].and_then(|label| label.before) {
            cruise.push(Leg {
                from: ports[from],
                stations: order[done..reached].to_vec(),
                to: ports[to],
            });
            (reached, to) = (done, from);
        }
        cruise.reverse();
        Ok(cruise)
    }

    /// Says by how much the shortest leg that would go on from here is too long.
    fn out_of_range(
        &self,
        station: Option<usize>,
        is_last: bool,
        ports: impl Iterator<Item = (usize, Clock)>,
        limit: f64,
    ) -> Error {
        let onward: Vec<_> = self
            .calls
            .iter()
            .copied()
            .filter(|_| station.is_some())
            .map(Some)
            .chain(is_last.then_some(self.end))
            .collect();
        let leg = |(from, start): (usize, Clock), to: Option<usize>| {
            let mut clock = start;
            if let Some(station) = station {
                self.timing.sail(&mut clock, self.miles(from, station));
                _ = self.timing.work(
                    &mut clock,
                    self.stops[station].position,
                    self.stops[station].hours,
                );
            }
            self.timing.sail(
                &mut clock,
                to.map_or(0.0, |to| self.miles(station.unwrap_or(from), to)),
            );
            clock.now - start.now
        };
        let least = ports
            .flat_map(|port| onward.iter().map(move |&to| leg(port, to)))
            .fold(f64::INFINITY, f64::min);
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
        let Some(limit) = self.max_leg.filter(|_| self.end.is_some()) else {
            return Ok(());
        };
        let ports: Vec<_> = self
            .start
            .iter()
            .chain(&self.calls)
            .chain(&self.end)
            .copied()
            .collect();
        let round_trip = |station: usize| {
            let (miles, hours) = (
                ports
                    .iter()
                    .map(|&port| self.miles(port, station))
                    .fold(f64::INFINITY, f64::min),
                self.stops[station].hours,
            );
            hours + (miles + (miles - hours * self.timing.tow_speed).max(0.0)) / self.timing.speed
        };
        match (0..self.stations).max_by(|&a, &b| round_trip(a).total_cmp(&round_trip(b))) {
            Some(farthest) if round_trip(farthest) > limit => Err(self.out_of_range(
                Some(farthest),
                true,
                ports.iter().map(|&port| (port, Clock::default())),
                limit,
            )),
            _ => Ok(()),
        }
    }

    /// The hours that miles are worth between cruises that take as long.
    pub(super) fn tie_break(&self, miles: f64) -> f64 {
        miles / self.timing.speed / super::order::TIME_OVER_DISTANCE as f64
    }
}
