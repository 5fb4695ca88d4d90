//! All the work of the old plan, stations and lines alike, and what has become of each.

use std::collections::BTreeMap;

use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        text::{did_you_mean, near_names},
    },
    geodesy::Position,
    input::read_names,
    model::{Kind, Line, Plan, Replan, Station},
    planner::transects::ON_LINE,
};

/// What has become of a station or a line of the old plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// Still to do, or still in reserve.
    Left,
    Done,
    /// The user gave it up.
    Dropped,
    /// It lies in a new no-go area, or behind one.
    Closed,
}

/// Where a job stands in the old timetable.
#[derive(Debug, Clone, Copy)]
pub(super) struct Turn {
    pub vessel: usize,
    pub leg: usize,
    pub end_h: f64,
    /// A station's, which orders those that end at the same time.
    seq: Option<usize>,
}

impl Turn {
    /// Rises along a vessel's track.
    pub fn order(self, other: Self) -> std::cmp::Ordering {
        self.end_h
            .total_cmp(&other.end_h)
            .then(self.seq.cmp(&other.seq))
    }
}

/// A station, or a piece of a transect.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub name: &'a str,
    transect: Option<&'a str>,
    pub ends: [Position; 2],
    /// Nothing, for a reserve or for what an earlier replan had as done.
    pub turn: Option<Turn>,
    pub station: Option<&'a Station>,
    pub fate: Fate,
}

/// The plan's stations, then its lines, and then all that was done before it.
pub(super) struct Roll<'a> {
    pub jobs: Vec<Job<'a>>,
    /// The last job that `--done-through` names on each vessel.
    pub through: BTreeMap<usize, Job<'a>>,
    stations: usize,
    lines: usize,
}

impl<'a> Roll<'a> {
    pub fn new(old: &'a Plan, changes: &Replan, remarks: &mut Remarks) -> Result<Self> {
        let of_station = |station: &'a Station, fate| Job {
            name: &station.name,
            transect: None,
            ends: [station.position, station.end()],
            turn: station.visit.map(|visit| Turn {
                vessel: visit.vessel,
                leg: visit.leg,
                end_h: visit.depart_h,
                seq: Some(visit.seq),
            }),
            station: Some(station),
            fate,
        };
        let of_line = |line: &'a Line, fate| Job {
            name: &line.name,
            transect: line.transect.as_deref(),
            ends: [line.passage.start(), line.passage.end()],
            turn: (fate == Fate::Left).then_some(Turn {
                vessel: line.vessel,
                leg: line.leg,
                end_h: line.end_h,
                seq: None,
            }),
            station: None,
            fate,
        };
        let mut jobs: Vec<_> = old
            .stations
            .iter()
            .map(|station| of_station(station, Fate::Left))
            .collect();
        jobs.extend(old.transect_lines().map(|line| of_line(line, Fate::Left)));
        let (stations, lines) = (old.stations.len(), jobs.len() - old.stations.len());
        // A list of all that is done so far will name those of earlier replans again.
        jobs.extend(
            old.done
                .iter()
                .map(|station| of_station(station, Fate::Done)),
        );
        jobs.extend(old.done_lines.iter().map(|line| of_line(line, Fate::Done)));
        let mut roll = Self {
            jobs,
            through: BTreeMap::new(),
            stations,
            lines,
        };
        roll.mark(changes, remarks)?;
        Ok(roll)
    }

    fn mark(&mut self, changes: &Replan, remarks: &mut Remarks) -> Result<()> {
        for job in self.named("--done", &changes.done, remarks)? {
            self.jobs[job].fate = Fate::Done;
        }
        for index in self.named("--drop", &changes.drop, remarks)? {
            let Job { name, fate, .. } = self.jobs[index];
            if index >= self.stations + self.lines {
                bail!(
                    Input,
                    "--drop: {name} is done already; leave it out, or replan from the plan before \
                     this one"
                );
            } else if fate == Fate::Done {
                bail!(
                    Input,
                    "{name} is in both --done and --drop; leave it out of one"
                );
            }
            self.jobs[index].fate = Fate::Dropped;
        }
        let named = self.named("--done-through", &changes.done_through, remarks)?;
        let mut named: Vec<_> = named.into_iter().map(|index| self.jobs[index]).collect();
        named.sort_by(|a, b| {
            a.turn
                .zip(b.turn)
                .map_or(a.turn.is_some().cmp(&b.turn.is_some()), |(a, b)| a.order(b))
        });
        for job in &named {
            match job.turn {
                Some(turn) => _ = self.through.insert(turn.vessel, *job),
                // Part of a transect may be done already.
                None if job.transect.is_some()
                    && named
                        .iter()
                        .any(|other| other.transect == job.transect && other.turn.is_some()) => {}
                None => bail!(
                    Input,
                    "--done-through: {} is not on this plan's track, being a reserve or done \
                     already; give it to --done",
                    job.name
                ),
            }
        }
        // What is dropped was passed by.
        for job in self.jobs.iter_mut().filter(|job| job.fate == Fate::Left) {
            let last = job
                .turn
                .and_then(|turn| self.through.get(&turn.vessel)?.turn);
            if job
                .turn
                .zip(last)
                .is_some_and(|(turn, last)| turn.order(last).is_le())
            {
                job.fate = Fate::Done;
            }
        }
        self.drop_stations_of_dropped_lines();
        Ok(())
    }

    fn drop_stations_of_dropped_lines(&mut self) {
        let (stations, lines) = self.jobs[..self.stations + self.lines].split_at_mut(self.stations);
        let ends = |is_dropped: bool| -> Vec<_> {
            lines
                .iter()
                .filter(|line| (line.fate == Fate::Dropped) == is_dropped)
                .flat_map(|line| line.ends)
                .collect()
        };
        let (dropped, kept) = (ends(true), ends(false));
        for job in stations.iter_mut().filter(|job| {
            job.fate == Fate::Left
                && job
                    .station
                    .is_some_and(|station| station.kind == Kind::Transect)
        }) {
            if is_at_any(job.ends[0], &dropped) && !is_at_any(job.ends[0], &kept) {
                job.fate = Fate::Dropped;
            }
        }
    }

    pub fn station_fates(&self) -> Vec<Fate> {
        self.jobs[..self.stations]
            .iter()
            .map(|job| job.fate)
            .collect()
    }

    pub fn line_fates(&self) -> Vec<Fate> {
        self.jobs[self.stations..][..self.lines]
            .iter()
            .map(|job| job.fate)
            .collect()
    }

    /// The jobs that some lists name, by their indices. A transect's name stands for all its
    /// pieces.
    fn named(&self, option: &str, lists: &[String], remarks: &mut Remarks) -> Result<Vec<usize>> {
        let mut exact = BTreeMap::<_, Vec<_>>::new();
        for (index, job) in self.jobs.iter().enumerate() {
            for name in [job.name]
                .into_iter()
                .chain(job.transect.filter(|&transect| transect != job.name))
            {
                exact.entry(name).or_default().push(index);
            }
        }
        let mut found = Vec::new();
        for list in lists {
            // A station's name may itself hold a comma.
            let listed = if exact.contains_key(list.as_str()) {
                vec![list.clone()]
            } else {
                read_names(list, remarks).map_err(|error| error.within(option))?
            };
            for name in listed {
                let in_any_case = || {
                    Some(
                        exact
                            .iter()
                            .find(|(known, _)| known.eq_ignore_ascii_case(&name))?
                            .1,
                    )
                };
                let Some(jobs) = exact.get(name.as_str()).or_else(in_any_case) else {
                    bail!(
                        Input,
                        "{option}: the plan has no station '{name}'.{} Give names from this \
                         plan's stations layer, with commas between",
                        self.hint(&name)
                    );
                };
                found.extend(jobs);
            }
        }
        Ok(found)
    }

    /// The station that has this number on the chart, or else those with much the same name.
    fn hint(&self, name: &str) -> String {
        let numbered = self.jobs.iter().filter(|job| {
            job.turn
                .and_then(|turn| turn.seq)
                .is_some_and(|seq| name.parse() == Ok(seq))
        });
        match numbered.map(|job| job.name).collect::<Vec<_>>() {
            names if names.is_empty() => {
                did_you_mean(&near_names(name, self.jobs.iter().map(|job| job.name), 3))
            }
            names => format!(
                " Number {name} in the sailing order is {}.",
                names.join(" or ")
            ),
        }
    }
}

pub(super) fn is_at_any(position: Position, places: &[Position]) -> bool {
    // Latitudes rule out nearly all, and cheaply.
    places.iter().any(|place| {
        (place.lat - position.lat).abs() < 1e-3 && place.metres_to(position) < 2.0 * ON_LINE
    })
}
