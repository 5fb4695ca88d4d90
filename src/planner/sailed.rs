//! Turns timetables into the stations, transits and lines of a plan.

use geo::MultiPolygon;
use rstar::{RTree, primitives::GeomWithData};
use rustc_hash::FxHashMap;

use super::tasks::Jobs;
use crate::{
    atlas::ports::Place,
    base::remarks::Remarks,
    geodesy::{Geocentric, Position},
    model::{
        Line, LineKind, Passage, Piece, Plan, Record, Settings, Station, Stratum, Transit, Visit,
    },
    schedule::{Arrangement, Clock, Cruise, LegTimes, Pass, Role, RoutingProblem, StopTimes, Task},
};

/// Hours in port before a dated call that are worth a warning.
const LONG_WAIT: f64 = 24.0;

/// The way from one place to another, and its length.
pub(super) struct Way {
    passage: Passage,
    pub miles: f64,
}

impl From<Passage> for Way {
    fn from(passage: Passage) -> Self {
        Self {
            miles: passage.miles(),
            passage,
        }
    }
}

/// By the places that they join.
pub(super) type Ways = FxHashMap<[usize; 2], Way>;

/// Stations with their track and timetable.
#[derive(Default)]
pub(crate) struct Sailed {
    /// Each by vessel and in sailing order.
    pub stations: Vec<Station>,
    pub transits: Vec<Transit>,
    pub(super) lines: Vec<Line>,
    /// Until the last vessel is done.
    pub hours: f64,
    /// What the user should know of the timetable.
    pub(super) remarks: Remarks,
    /// The result of a long search, for the next to start from.
    pub(super) earlier: Option<Earlier>,
    lower_bound_nm: f64,
    /// The ports that are used, at their places on the water.
    ports: Vec<Place>,
}

/// How far a vessel's rows have come.
#[derive(Clone, Copy, Default)]
struct Log {
    vessel: usize,
    leg: usize,
    stations: usize,
    transits: usize,
    lines: usize,
    has_transects: bool,
    dist_nm: f64,
}

impl Sailed {
    pub fn distance_nm(&self) -> f64 {
        let transits = self.transits.iter().map(|transit| transit.length_nm);
        transits
            .chain(self.lines.iter().map(|line| line.length_nm))
            .fold(0.0, |sum, miles| sum + miles)
    }

    pub(super) fn add_cruise(
        &mut self,
        vessel: usize,
        legs: &[LegTimes],
        jobs: &Jobs,
        ways: &Ways,
        clock: &Clock,
    ) {
        let legs = match legs {
            // The cruise may end with a dated call in its last port.
            [sailed @ .., last] if !sailed.is_empty() && last.goes_nowhere() => sailed,
            _ => legs,
        };
        let mut log = Log {
            vessel,
            has_transects: jobs.has_transects(),
            ..Log::default()
        };
        for leg in legs {
            log.leg += 1;
            for (index, stop) in leg.stops.iter().enumerate() {
                if let Some(before) = leg.stops[..index].last() {
                    let weather_h = if index + 1 == leg.stops.len() {
                        leg.weather_h
                    } else {
                        0.0
                    };
                    self.add_transit(&mut log, [before, stop], ways, weather_h);
                }
                match stop.role {
                    Role::Work(work) => {
                        let passage = jobs.passages[work.number].clone();
                        let passage = passage.map(|passage| {
                            if work.is_reversed {
                                passage.reversed()
                            } else {
                                passage
                            }
                        });
                        match (jobs.piece(work.number), passage) {
                            (Some(piece), Some(passage)) => self.add_piece(
                                &mut log,
                                piece,
                                &passage,
                                &clock.spells(&work, stop.arrive),
                            ),
                            (_, tow) => {
                                let station = Station {
                                    work_h: work.hours,
                                    ..jobs.stations[work.number].clone()
                                };
                                self.add_station(&mut log, station, stop, tow);
                            }
                        }
                    }
                    Role::Port => self.add_port(stop),
                    Role::Return => {}
                }
            }
            self.hours = self.hours.max(leg.end());
        }
    }

    fn add_transit(
        &mut self,
        log: &mut Log,
        [from, to]: [&StopTimes; 2],
        ways: &Ways,
        weather_h: f64,
    ) {
        log.transits += 1;
        log.dist_nm += to.miles;
        self.transits.push(Transit {
            vessel: log.vessel,
            leg: log.leg,
            seq: log.transits,
            from_name: from.name.to_owned(),
            to_name: to.name.to_owned(),
            length_nm: to.miles,
            depart_h: from.depart,
            arrive_h: to.arrive,
            least_m: None,
            from_port: matches!(from.role, Role::Port),
            to_port: matches!(to.role, Role::Port),
            weather_h,
            passage: ways[&[from.exit.place, to.entry.place]].passage.clone(),
        });
    }

    fn add_station(
        &mut self,
        log: &mut Log,
        mut station: Station,
        times: &StopTimes,
        tow: Option<Passage>,
    ) {
        log.stations += 1;
        station.visit = Some(Visit {
            vessel: log.vessel,
            leg: log.leg,
            seq: log.stations,
            dist_nm: log.dist_nm,
            arrive_h: times.arrive,
            wait_h: times.wait,
            depart_h: times.depart,
        });
        if let Some(passage) = tow {
            (station.position, station.tow) = (passage.start(), passage.turns[1..].to_vec());
            log.dist_nm += passage.miles();
            log.lines += 1;
            self.lines.push(Line {
                name: station.name.clone(),
                kind: LineKind::Tow,
                transect: None,
                stratum: station.stratum.clone(),
                vessel: log.vessel,
                leg: log.leg,
                seq: if log.has_transects {
                    log.lines
                } else {
                    log.stations
                },
                length_nm: passage.miles(),
                area_nm2: station.area_nm2,
                start_h: times.arrive + times.wait,
                end_h: times.depart,
                least_m: None,
                transit: log.transits,
                passage,
            });
        }
        self.stations.push(station);
    }

    /// A line for each spell of work along a piece.
    fn add_piece(&mut self, log: &mut Log, piece: &Piece, whole: &Passage, spells: &[[f64; 2]]) {
        let hours = spells
            .iter()
            .map(|[start, end]| end - start)
            .sum::<f64>()
            .max(1e-12);
        let mut done = 0.0;
        for &[start_h, end_h] in spells {
            let share = (end_h - start_h) / hours;
            let passage = whole.part([done, done + share]);
            done += share;
            log.lines += 1;
            log.dist_nm += passage.miles();
            self.lines.push(Line {
                name: piece.name.clone(),
                kind: LineKind::Transect,
                transect: Some(piece.transect.clone()),
                stratum: Some(piece.stratum.clone()),
                vessel: log.vessel,
                leg: log.leg,
                seq: log.lines,
                length_nm: passage.miles(),
                area_nm2: Some(piece.area_nm2 * share),
                start_h,
                end_h,
                least_m: None,
                transit: log.transits,
                passage,
            });
        }
    }

    fn add_port(&mut self, stop: &StopTimes) {
        let place = Place {
            name: stop.name.to_owned(),
            position: stop.entry.position,
        };
        if !self.ports.contains(&place) {
            self.ports.push(place);
        }
    }

    /// Takes what the search has to tell, once every cruise is added.
    pub(super) fn conclude(&mut self, problem: &RoutingProblem, arrangement: Arrangement) {
        self.lower_bound_nm = arrangement.bound_share * self.distance_nm();
        if arrangement.lingers {
            self.remarks.note(
                "to keep --max-leg, the vessel stays in port until it can work on arrival, so a \
                 leg may start later than --depart or --call-time say",
            );
        }
        let mut idle = Vec::new();
        for &call in &problem.dated_calls {
            let (port, due) = (problem.ports[call], problem.ports[call].due.unwrap_or(0.0));
            for cruise in self.transits.chunk_by(|a, b| a.vessel == b.vessel) {
                let last = cruise
                    .iter()
                    .rfind(|transit| transit.to_port && transit.arrive_h <= due);
                let early = last.map_or(0.0, |last| due - last.arrive_h - last.weather_h);
                idle.extend((early > LONG_WAIT).then(|| format!("{} ({early:.0} h)", port.name)));
            }
        }
        self.remarks.warn_of(
            "a vessel is in port long before the date of these calls, for want of work that fits",
            &idle,
        );
        self.earlier = arrangement.was_searched.then(|| Earlier {
            entries: problem.tasks.iter().map(entry_of).collect(),
            cruises: arrangement.cruises,
        });
    }

    pub fn on_effort_nm(&self) -> f64 {
        let on_effort = self
            .lines
            .iter()
            .filter(|line| line.kind == LineKind::Transect);
        on_effort.map(|line| line.length_nm).sum()
    }

    /// Gives the stations back their own sections and order numbers, after they were routed by
    /// others.
    pub(super) fn restore<'a>(&mut self, own: impl Iterator<Item = &'a Station>) {
        let own: FxHashMap<_, _> = own
            .map(|station| (&station.name, &station.duties))
            .collect();
        for station in &mut self.stations {
            station.duties.clone_from(own[&station.name]);
        }
    }

    /// Adds another vessel's cruise, whose hours count from so much later.
    pub(super) fn absorb(&mut self, mut other: Self, later_h: f64) {
        for visit in other
            .stations
            .iter_mut()
            .filter_map(|station| station.visit.as_mut())
        {
            (visit.arrive_h, visit.depart_h) = (visit.arrive_h + later_h, visit.depart_h + later_h);
        }
        for transit in &mut other.transits {
            (transit.depart_h, transit.arrive_h) =
                (transit.depart_h + later_h, transit.arrive_h + later_h);
        }
        for line in &mut other.lines {
            (line.start_h, line.end_h) = (line.start_h + later_h, line.end_h + later_h);
        }
        self.stations.append(&mut other.stations);
        self.transits.append(&mut other.transits);
        self.lines.append(&mut other.lines);
        self.stations
            .sort_by_key(|station| station.visit.map(|visit| visit.vessel));
        self.transits.sort_by_key(|transit| transit.vessel);
        self.lines.sort_by_key(|line| line.vessel);
        other.ports.retain(|port| !self.ports.contains(port));
        self.ports.append(&mut other.ports);
        self.lower_bound_nm += other.lower_bound_nm;
        self.remarks.extend(other.remarks);
    }

    /// A plan with these stations counted into its strata. It still lacks its backdrop and remarks.
    pub(super) fn into_plan(
        self,
        settings: Settings,
        mut strata: Vec<Stratum>,
        remarks: &mut Remarks,
    ) -> Plan {
        let mut counts = FxHashMap::default();
        for station in self
            .stations
            .iter()
            .filter(|station| station.visit.is_some())
        {
            *counts.entry(station.stratum.as_deref()).or_insert(0) += 1;
        }
        for stratum in &mut strata {
            stratum.stations = counts.get(&Some(&*stratum.name)).copied().unwrap_or(0);
        }
        remarks.extend(self.remarks);
        Plan {
            request: settings.request.clone(),
            stations: self.stations,
            transits: self.transits,
            lines: self.lines,
            strata,
            lower_bound_nm: self.lower_bound_nm,
            notes: Vec::new(),
            warnings: Vec::new(),
            settings,
            ports: self.ports,
            done: Vec::new(),
            done_lines: Vec::new(),
            contours: Vec::new(),
            cautions: Vec::new(),
            columns: Vec::new(),
            stratum_columns: Vec::new(),
            land: MultiPolygon::empty(),
            no_go: MultiPolygon::empty(),
            no_stations: MultiPolygon::empty(),
            record: Record::default(),
            path: None,
        }
    }
}

fn entry_of(task: &Task) -> Position {
    task.works[0].entry.position
}

/// Cruises that were dear to find, and where each of their tasks was.
#[derive(Clone)]
pub(crate) struct Earlier {
    cruises: Vec<Cruise>,
    entries: Vec<Position>,
}

impl Earlier {
    /// The same cruises through other tasks, if those are about as many. Each old task gives its
    /// turn to the nearest of the new ones that are nearest to it.
    pub(super) fn cruises_for(&self, tasks: &[Task]) -> Option<Vec<Cruise>> {
        if self.entries.len().abs_diff(tasks.len()) > tasks.len() / 8 + 1 {
            return None;
        }
        let point = |position: Position| Geocentric::at(position.coord()).0;
        let old = self
            .entries
            .iter()
            .zip(0..)
            .map(|(&entry, number)| GeomWithData::new(point(entry), number));
        let index = RTree::bulk_load(old.collect());
        let mut heirs: Vec<Option<(f64, usize)>> = vec![None; self.entries.len()];
        for (number, task) in tasks.iter().enumerate() {
            let (nearest, squared) = index
                .nearest_neighbor_iter_with_distance_2(point(entry_of(task)))
                .next()?;
            let heir: &mut Option<_> = &mut heirs[nearest.data];
            *heir = heir
                .filter(|&(known, _)| known <= squared)
                .or(Some((squared, number)));
        }
        let mut cruises = self.cruises.clone();
        for leg in cruises.iter_mut().flatten() {
            let passes = leg.passes.iter().filter_map(|pass| {
                let (squared, task) = heirs[pass.task]?;
                Some(Pass {
                    task,
                    backward: pass.backward && squared == 0.0 && tasks[task].is_reversible(),
                })
            });
            leg.passes = passes.collect();
        }
        Some(cruises)
    }
}
