//! Stations and transects as the places and tasks of a routing problem.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    afloat::Afloat,
    transects::{Step, Stretches, centimetres},
};
use crate::{
    model::{OnChart, Passage, Piece, Settings, Station, gather},
    schedule::{Distances, End, Rank, SWEEP_CHAIN, Swept, Task, Work},
    sea::{Sea, SeaPoint},
};

/// All that is to be done. A job's number is that of a station or, past those, of a piece.
pub(super) struct Jobs<'a> {
    settings: &'a Settings,
    pub stations: &'a [Station],
    stretches: &'a Stretches,
    /// For each job that has two ends, the way along it.
    pub passages: Vec<Option<Passage>>,
    /// Where each job starts, then the ports, and then the far ends of those that have two.
    pub places: Vec<&'a SeaPoint>,
    /// The place at which each job ends.
    exits: Vec<usize>,
}

impl<'a> Jobs<'a> {
    pub fn new(
        settings: &'a Settings,
        stations: &'a [Station],
        afloat: &[&'a Afloat],
        stretches: &'a Stretches,
        sea: &Sea,
        ports: &'a [SeaPoint],
    ) -> OnChart<Self> {
        let afloat: Vec<_> = afloat.iter().copied().chain(&stretches.afloat).collect();
        let passages = gather(afloat.par_iter().map(|points| points.tow(sea)).collect())?;
        let mut places: Vec<_> = afloat
            .iter()
            .map(|points| points.start())
            .chain(ports)
            .collect();
        let mut exits: Vec<_> = (0..afloat.len()).collect();
        for job in (0..afloat.len()).filter(|&job| passages[job].is_some()) {
            exits[job] = places.len();
            places.push(afloat[job].end());
        }
        Ok(Self {
            settings,
            stations,
            stretches,
            passages,
            places,
            exits,
        })
    }

    pub fn first_port(&self) -> usize {
        self.exits.len()
    }

    pub fn piece(&self, job: usize) -> Option<&'a Piece> {
        self.stretches
            .pieces
            .get(job.checked_sub(self.stations.len())?)
    }

    pub fn has_transects(&self) -> bool {
        !self.stretches.pieces.is_empty()
    }

    fn work(&self, job: usize) -> Work<'a> {
        let time = &self.settings.time;
        let entry = End {
            place: job,
            position: self.places[job].position,
        };
        let exit = End {
            place: self.exits[job],
            position: self.places[self.exits[job]].position,
        };
        let miles = self.passages[job].as_ref().map(Passage::miles);
        if let Some((piece, miles)) = self.piece(job).zip(miles) {
            let work = Work::at(
                &piece.name,
                entry,
                miles / time.survey_speed,
                piece.window.unwrap_or(time.work_hours),
            );
            return Work {
                exit,
                miles,
                towed_h: 0.0,
                is_transect: true,
                ..work
            };
        }
        let station = &self.stations[job];
        let entry = End {
            position: station.position,
            ..entry
        };
        let work = Work::at(
            &station.name,
            entry,
            station.work_h,
            station.duties.window.unwrap_or(time.work_hours),
        );
        match miles {
            Some(miles) => Work {
                exit,
                hours: station.work_h.max(station.cast_h + miles / time.speed),
                miles,
                towed_h: 0.0,
                ..work
            },
            None => Work {
                towed_h: station.work_h - station.cast_h,
                ..work
            },
        }
    }

    /// A task for each stretch of a transect, each section, and each station that is in neither.
    /// The stretches come first. `vessels` are the numbers of the vessels.
    pub fn tasks(&self, vessels: &[usize], distances: &Distances) -> Vec<Task<'a>> {
        let mut strata = FxHashMap::default();
        let mut start_task = |job: usize, stratum: Option<&'a String>| {
            let next_number = strata.len();
            Task {
                is_one_way: self.settings.route.is_one_way,
                stratum: stratum.map(|name| *strata.entry(name).or_insert(next_number)),
                works: Vec::new(),
                ..Task::of(self.work(job))
            }
        };
        let index_of =
            |vessel: Option<usize>| vessels.iter().position(|&number| Some(number) == vessel);
        let (mut tasks, mut is_taken) = (Vec::new(), vec![false; self.stations.len()]);
        for (turn, (steps, piece)) in self.stretches.with_first_pieces().enumerate() {
            let mut task = start_task(self.stations.len(), Some(&piece.stratum));
            (task.name, task.vessel) = (&piece.transect, index_of(piece.vessel));
            task.is_one_way &= piece.sweep.is_none();
            task.rank = Some(Rank {
                chain: SWEEP_CHAIN,
                value: turn as f64,
            });
            for &step in steps {
                task.works.push(self.work(match step {
                    Step::Piece(index) => self.stations.len() + index,
                    Step::Station(job) => {
                        is_taken[job] = true;
                        task.load += self.stations[job].duties.load.unwrap_or(0.0);
                        job
                    }
                }));
            }
            tasks.push(task);
        }
        let (stretches, mut sections) = (tasks.len(), FxHashMap::default());
        for (job, station) in self
            .stations
            .iter()
            .enumerate()
            .filter(|&(job, _)| !is_taken[job])
        {
            let section = station.duties.section.as_deref();
            let index = section.map_or(tasks.len(), |name| {
                *sections.entry(name).or_insert(tasks.len())
            });
            if index == tasks.len() {
                tasks.push(start_task(job, station.stratum.as_ref()));
            }
            let task = &mut tasks[index];
            task.works.push(self.work(job));
            task.name = section
                .filter(|_| task.works.len() > 1)
                .unwrap_or(task.name);
            task.load += station.duties.load.unwrap_or(0.0);
            task.vessel = task.vessel.or(index_of(station.vessel));
            // Numbers that rise along a section give its direction too.
            if let Some(value) = station.duties.order {
                task.is_one_way |= task.rank.is_some_and(|rank| rank.value != value);
                task.rank = task.rank.or(Some(Rank { chain: 0, value }));
            }
        }
        for task in tasks[stretches..]
            .iter_mut()
            .filter(|task| task.works.len() > 1 && !self.settings.route.is_one_way)
        {
            task.align_tows(distances);
        }
        tasks
    }

    /// The stretches that have no order yet.
    pub fn unswept(&self) -> Vec<Swept<'a>> {
        let swept =
            self.stretches
                .with_first_pieces()
                .enumerate()
                .filter_map(|(task, (_, piece))| {
                    Some(Swept {
                        task,
                        sweep: piece.sweep?,
                        transect: &piece.transect,
                        width: centimetres(piece.width_nm()),
                    })
                });
        swept.collect()
    }
}
