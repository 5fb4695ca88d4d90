//! Shares the stations among vessels and legs.

use rayon::prelude::*;

use super::{Cruise, Leg, Voyage, duration, order::Aim, routes::Routes, ruin};
use crate::{
    Effort, Progress, Solver,
    error::{Result, bail},
    limits,
    progress::Tally,
    random::Seed,
    sea::CENTIMETRES_PER_MILE,
    tour::{self, Search},
};

pub(crate) struct Arrangement {
    /// One for each vessel.
    pub cruises: Vec<Cruise>,
    /// No tracks through these stations have fewer miles in all.
    pub lower_bound: f64,
    /// The miles of these cruises, by the same measure.
    pub miles: f64,
}

/// Cruises that keep every limit, and how good they are: lower is better.
#[derive(Clone)]
struct Candidate {
    cruises: Vec<Cruise>,
    score: f64,
    miles: f64,
}

pub(crate) fn arrange(
    voyage: &Voyage,
    search: Search,
    progress: &dyn Progress,
) -> Result<Arrangement> {
    if (voyage.vessels > 1 || voyage.max_leg.is_some()) && voyage.stations > limits::FLEET_STATIONS
    {
        bail!(
            Input,
            "--vessels and --max-leg take up to {} stations, and there are {}; split the survey",
            limits::FLEET_STATIONS,
            voyage.stations
        );
    }
    if voyage.vessels > voyage.stations.max(1) {
        bail!(
            Infeasible,
            "{} vessels cannot share {} stations; lower --vessels",
            voyage.vessels,
            voyage.stations
        );
    }
    voyage.check_range()?;
    let all = Leg {
        from: voyage.start,
        stations: (0..voyage.stations).collect(),
        to: voyage.end,
    };
    let (shortest, mut lower_bound) = voyage.reorder(&all, Aim::Distance, search, progress)?;
    let mut orders = vec![shortest.stations];
    if voyage.aim() == Aim::Time {
        orders.push(
            voyage
                .reorder(&all, Aim::Time, search, progress)?
                .0
                .stations,
        );
    }
    if voyage.vessels > 1 && (voyage.start.is_none() || voyage.start != voyage.end) {
        // Such tracks do not chain into one tour, but they still join every station.
        let cuts = if voyage.start.is_none() {
            voyage.vessels - 1
        } else {
            voyage.stops.len() - voyage.stations - 1
        };
        lower_bound = tour::spanning_bound(voyage.distances, cuts) as f64 / CENTIMETRES_PER_MILE;
    }

    let (owners, pinned) = voyage.share(&orders[orders.len() - 1], search.seed);
    let fleet = Fleet {
        voyage,
        balanced: voyage.vessels > 1 && pinned.contains(&None),
        pinned,
        search: Search {
            bounded: false,
            ..search
        },
    };
    let mut best = if voyage.vessels == 1 {
        fleet.best_of(
            orders
                .iter()
                .map(|order| fleet.judge(vec![fleet.sail(order)?])),
        )?
    } else {
        let own = |vessel: usize| Leg {
            stations: (0..voyage.stations)
                .filter(|&station| owners[station] == vessel)
                .collect(),
            ..all
        };
        let cruises = (0..voyage.vessels).map(|vessel| {
            fleet.sail(
                &voyage
                    .reorder(&own(vessel), voyage.aim(), fleet.search, progress)?
                    .0
                    .stations,
            )
        });
        fleet.judge(cruises.collect::<Result<_>>()?)?
    };
    if voyage.stations > 1 && (fleet.balanced || best.cruises.iter().any(|cruise| cruise.len() > 1))
    {
        best = fleet.improve(best, progress)?;
    }
    Ok(Arrangement {
        cruises: best.cruises,
        lower_bound: lower_bound * (1.0 + 1e-12),
        miles: best.miles,
    })
}

impl Voyage<'_> {
    /// A first vessel for each station, and the vessel that it must keep, if any.
    fn share(&self, order: &[usize], seed: Seed) -> (Vec<usize>, Vec<Option<usize>>) {
        let mut pinned: Vec<_> = self.stops[..self.stations]
            .iter()
            .map(|stop| stop.vessel)
            .collect();
        if self.interleaved {
            // Dealt in turn along the track, so that each vessel's share covers the whole stratum.
            let mut dealt = order.to_vec();
            dealt.sort_by_key(|&station| self.stops[station].stratum);
            let mut totals = crate::design::tally(pinned.iter().flatten().copied(), self.vessels);
            let mut turn = seed.named("vessels").stream().below(self.vessels);
            for stratum in dealt.chunk_by(|&a, &b| self.stops[a].stratum == self.stops[b].stratum) {
                let mut held = crate::design::tally(
                    stratum.iter().filter_map(|&station| pinned[station]),
                    self.vessels,
                );
                for &station in stratum
                    .iter()
                    .filter(|&&station| self.stops[station].vessel.is_none())
                {
                    let in_turn = (turn..turn + self.vessels).map(|vessel| vessel % self.vessels);
                    let vessel = in_turn
                        .min_by_key(|&vessel| (held[vessel], totals[vessel]))
                        .unwrap_or(0);
                    (pinned[station], turn) = (Some(vessel), vessel + 1);
                    held[vessel] += 1;
                    totals[vessel] += 1;
                }
            }
        }
        let mut owners = vec![0; self.stations];
        for (place, &station) in order.iter().enumerate() {
            owners[station] = pinned[station].unwrap_or(place * self.vessels / order.len());
        }
        (owners, pinned)
    }
}

struct Fleet<'a> {
    voyage: &'a Voyage<'a>,
    pinned: Vec<Option<usize>>,
    /// Whether the longest cruise is what counts.
    balanced: bool,
    search: Search,
}

impl Fleet<'_> {
    /// One vessel's cruise through these stations, in this order or, if that is quicker, backward.
    fn sail(&self, order: &[usize]) -> Result<Cruise> {
        let voyage = self.voyage;
        let direction_matters =
            voyage.timing.has_nights() || voyage.aim() == Aim::Time || voyage.max_leg.is_some();
        let backward = (voyage.start == voyage.end && direction_matters)
            .then(|| order.iter().rev().copied().collect());
        let candidates = [order.to_vec()]
            .into_iter()
            .chain(backward)
            .map(|order| self.judge(vec![voyage.with_calls(&order)?]));
        Ok(self.best_of(candidates)?.cruises.remove(0))
    }

    fn judge(&self, cruises: Vec<Cruise>) -> Result<Candidate> {
        let voyage = self.voyage;
        let (mut longest, mut total, mut miles) = (0f64, 0.0, 0.0);
        for cruise in &cruises {
            let legs = voyage.timetable(cruise, |a, b| voyage.miles(a, b))?;
            if legs.iter().any(|leg| {
                voyage
                    .max_leg
                    .is_some_and(|limit| duration(leg) > limit + 1e-9)
            }) {
                bail!(Infeasible, "a leg is longer than --max-leg");
            }
            let hours = legs
                .iter()
                .flatten()
                .last()
                .map_or(0.0, |entry| entry.depart);
            (longest, total) = (longest.max(hours), total + hours);
            miles += legs.iter().flatten().map(|entry| entry.miles).sum::<f64>();
        }
        Ok(Candidate {
            cruises,
            miles,
            score: if self.balanced { longest } else { total } + voyage.tie_break(miles),
        })
    }

    /// The best of those that keep the limits, or else the first one's failure.
    fn best_of(&self, candidates: impl Iterator<Item = Result<Candidate>>) -> Result<Candidate> {
        let better = |best: Result<Candidate>, next: Result<Candidate>| match (&best, &next) {
            (Ok(known), Ok(new)) if new.score < known.score - 1e-9 => next,
            (Err(_), Ok(_)) => next,
            _ => best,
        };
        candidates
            .reduce(better)
            .unwrap_or_else(|| bail!(Internal, "there was no cruise to choose from"))
    }

    /// Optimises order, calls and vessels together, in several annealed runs.
    fn improve(&self, first: Candidate, progress: &dyn Progress) -> Result<Candidate> {
        let voyage = self.voyage;
        let (runs, steps_per_station) = match self.search.effort {
            Effort::Quick => (2, 100),
            Effort::Normal => (4, 1000),
            Effort::Thorough => (8, 4000),
        };
        // Steps need not keep pace with the stations, since the tour solver mends each leg
        // afterwards.
        let steps = steps_per_station * voyage.stations.min(200).max(voyage.stations / 5);
        let neighbours = tour::nearest(voyage.distances, voyage.stations, ruin::NEIGHBOURS);
        let mut routes = Routes::new(voyage, &first.cruises, &self.pinned, self.balanced);
        if let Some(limit) = voyage.max_leg.filter(|_| voyage.timing.has_nights()) {
            // The annealing knows nothing of nights, so it gets the hours that they leave.
            let timetables = first
                .cruises
                .iter()
                .map(|cruise| voyage.timetable(cruise, |a, b| voyage.miles(a, b)))
                .collect::<Result<Vec<_>>>()?;
            routes.limit = limit * routes.hours_at_sea()
                / timetables
                    .iter()
                    .flatten()
                    .map(|leg| duration(leg))
                    .sum::<f64>();
        }
        let tally = Tally::new(progress, "Sharing out stations", runs * ruin::REPORTS);
        let run = |run: usize| {
            let stream = &mut self.search.seed.named("fleet").nth(run as u64).stream();
            // Annealing seldom empties a leg, so every other run starts with one fewer.
            let start = if run % 2 == 1 {
                routes.with_a_leg_fewer()
            } else {
                None
            };
            let found = ruin::anneal(
                start.unwrap_or_else(|| routes.clone()),
                &neighbours,
                steps,
                stream,
                &tally,
            );
            found.map_or_else(Vec::new, |cruises| self.finish(cruises))
        };
        let found: Vec<_> = (0..runs).into_par_iter().flat_map_iter(run).collect();
        self.best_of([Ok(first)].into_iter().chain(found))
    }

    /// What an annealed result gives when each leg is reordered, and when its calls are chosen
    /// afresh.
    fn finish(&self, cruises: Vec<Cruise>) -> Vec<Result<Candidate>> {
        let voyage = self.voyage;
        let search = Search {
            solver: Solver::Auto,
            ..self.search
        };
        let tidy = |leg: &Leg| {
            voyage
                .reorder(leg, voyage.aim(), search, &())
                .map_or_else(|_| leg.clone(), |(leg, _)| leg)
        };
        let tidied: Vec<Cruise> = cruises
            .iter()
            .map(|cruise| cruise.iter().map(tidy).collect())
            .collect();
        let recalled = tidied.iter().map(|cruise| {
            self.sail(
                &cruise
                    .iter()
                    .flat_map(|leg| leg.stations.iter().copied())
                    .collect::<Vec<_>>(),
            )
        });
        let recalled = recalled
            .collect::<Result<_>>()
            .and_then(|cruises| self.judge(cruises));
        vec![self.judge(tidied), recalled, self.judge(cruises)]
    }
}
