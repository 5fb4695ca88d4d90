//! Orders stations, finds the track between them and times it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::pilot::{Pilot, Waters};
use crate::{
    Progress, Request, Split, Station, Transit, Visit,
    atlas::ports::Place,
    error::{Result, bail},
    geodesy::NAUTICAL_MILE,
    schedule::{self, Entry, Stop, Timing, Voyage},
    sea::{Berth, Distances, Passage},
    tour::Search,
};

/// Shares by which legs are planned short of their limit. The optimiser's distances are a hair
/// off the geodesics, and a hair can tip a station into the next day; the next share is then tried.
const MARGINS: [f64; 3] = [3e-5, 5e-3, 5e-2];

pub(super) struct Sailing<'a> {
    pub request: &'a Request,
    pub pilot: &'a Pilot,
    pub waters: &'a Waters,
    /// The vessels' numbers.
    pub vessels: &'a [usize],
}

pub(crate) struct Sailed {
    /// By vessel and in sailing order.
    pub stations: Vec<Station>,
    pub transits: Vec<Transit>,
    pub lower_bound_nm: f64,
    pub ports: Vec<Place>,
}

impl Sailed {
    pub fn hours(&self) -> f64 {
        super::model::hours(&self.stations, &self.transits)
    }

    pub fn distance_nm(&self) -> f64 {
        self.transits.iter().map(|transit| transit.length_nm).sum()
    }
}

impl Sailing<'_> {
    /// Gives nothing if the track leaves the chart.
    pub fn sail<'b>(
        &'b self,
        stations: Vec<Station>,
        mut berths: Vec<&'b Berth>,
        search: Search,
        progress: &dyn Progress,
    ) -> Result<Option<Sailed>> {
        let sea = &self.waters.sea;
        berths.extend(&self.waters.ports);
        let distances = Distances::new(sea, berths.clone());
        let limit = self.request.max_leg.map(|limit| limit.hours());
        for margin in MARGINS {
            let voyage = self.voyage(
                &stations,
                &distances,
                limit.map(|limit| limit * (1.0 - margin)),
            )?;
            let arrangement = schedule::arrange(&voyage, search, progress)?;
            let paths: Vec<_> = arrangement
                .cruises
                .iter()
                .flatten()
                .map(|leg| voyage.path(leg))
                .collect();
            let pairs: Vec<_> = paths
                .iter()
                .flat_map(|path| path.windows(2))
                .map(|pair| (pair[0], pair[1]))
                .collect();
            let passage = |&(a, b): &(usize, usize)| {
                sea.passage(berths[a], berths[b])
                    .map(|passage| ((a, b), (passage.metres() / NAUTICAL_MILE, passage)))
            };
            let Some(passages) = pairs
                .par_iter()
                .map(passage)
                .collect::<Option<FxHashMap<_, _>>>()
            else {
                return Ok(None);
            };
            let timetables = arrangement
                .cruises
                .iter()
                .map(|cruise| voyage.timetable(cruise, |a, b| passages[&(a, b)].0))
                .collect::<Result<Vec<_>>>()?;
            if timetables
                .iter()
                .flatten()
                .all(|leg| limit.is_none_or(|limit| schedule::duration(leg) <= limit))
            {
                let mut sailed = self.write_up(&voyage, &stations, &timetables, &passages);
                let distance = sailed.distance_nm();
                sailed.lower_bound_nm = if arrangement.lower_bound >= arrangement.miles {
                    distance
                } else {
                    distance * arrangement.lower_bound / arrangement.miles
                };
                return Ok(Some(sailed));
            }
        }
        bail!(
            Infeasible,
            "no legs were found that keep --max-leg with these working hours; raise it a little"
        )
    }

    fn voyage<'b>(
        &'b self,
        stations: &'b [Station],
        distances: &'b Distances,
        max_leg: Option<f64>,
    ) -> Result<Voyage<'b>> {
        let Self {
            request,
            pilot,
            waters,
            vessels,
        } = self;
        let mut strata = FxHashMap::default();
        let mut stops: Vec<_> = Vec::new();
        for station in stations {
            let known = strata.len();
            let stratum = station
                .stratum
                .as_ref()
                .map(|name| *strata.entry(name).or_insert(known));
            let vessel = vessels
                .iter()
                .position(|&number| Some(number) == station.vessel);
            stops.push(Stop {
                name: &station.name,
                position: station.position,
                hours: station.work_h,
                vessel,
                stratum,
            });
        }
        stops.extend(
            pilot
                .ports
                .iter()
                .zip(&waters.ports)
                .map(|(port, berth)| Stop {
                    name: &port.name,
                    position: berth.position,
                    hours: 0.0,
                    vessel: None,
                    stratum: None,
                }),
        );
        let stop = |port: usize| stations.len() + port;
        Ok(Voyage {
            distances,
            stations: stations.len(),
            start: pilot.start.map(stop),
            end: pilot.end.map(stop),
            closed: pilot.start.is_none() && !request.open,
            calls: pilot.calls.iter().copied().map(stop).collect(),
            max_leg,
            vessels: vessels.len(),
            interleaved: request.split == Split::Interleaved,
            timing: Timing::new(request)?.starting_at(
                pilot
                    .start
                    .map_or(pilot.centre, |port| waters.ports[port].position),
            ),
            stops,
        })
    }

    fn write_up(
        &self,
        voyage: &Voyage,
        stations: &[Station],
        timetables: &[Vec<Vec<Entry>>],
        passages: &FxHashMap<(usize, usize), (f64, Passage)>,
    ) -> Sailed {
        let mut sailed = Sailed {
            stations: Vec::new(),
            transits: Vec::new(),
            lower_bound_nm: 0.0,
            ports: Vec::new(),
        };
        for (&vessel, legs) in self.vessels.iter().zip(timetables) {
            let (earlier_stations, earlier_transits, mut dist_nm) =
                (sailed.stations.len(), sailed.transits.len(), 0.0);
            for (leg, entries) in (1..).zip(legs) {
                for (i, entry) in entries.iter().enumerate() {
                    let stop = &voyage.stops[entry.stop];
                    dist_nm += entry.miles;
                    if let Some(before) = i.checked_sub(1).map(|i| entries[i]) {
                        sailed.transits.push(Transit {
                            vessel,
                            leg,
                            seq: sailed.transits.len() - earlier_transits + 1,
                            from_name: voyage.stops[before.stop].name.to_owned(),
                            to_name: stop.name.to_owned(),
                            length_nm: entry.miles,
                            depart_h: before.depart,
                            arrive_h: entry.arrive,
                            in_port: [before.stop, entry.stop].map(|stop| stop >= stations.len()),
                            passage: passages[&(before.stop, entry.stop)].1.clone(),
                        });
                    }
                    let place = Place {
                        name: stop.name.to_owned(),
                        position: stop.position,
                    };
                    if entry.worked {
                        let seq = sailed.stations.len() - earlier_stations + 1;
                        let visit = Visit {
                            vessel,
                            leg,
                            seq,
                            dist_nm,
                            arrive_h: entry.arrive,
                            wait_h: entry.wait,
                            depart_h: entry.depart,
                        };
                        sailed.stations.push(Station {
                            visit: Some(visit),
                            ..stations[entry.stop].clone()
                        });
                    } else if entry.stop >= stations.len() && !sailed.ports.contains(&place) {
                        sailed.ports.push(place);
                    }
                }
            }
        }
        sailed
    }
}
