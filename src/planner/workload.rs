//! The stations and pieces that some vessels are to sail, as the places and tasks of a routing
//! problem.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    afloat::Afloat,
    transects::{Part, Stretches, centimetres},
};
use crate::{
    atlas::ports::Place,
    model::{Hold, Item, OnChart, Passage, Status, StopId, Survey, gather},
    schedule::{Chain, Distances, End, Order, Rank, StoredTurn, Swept, Task, Work},
    sea::{Sea, SeaPoint},
};

/// Metres by which a port may come to lie elsewhere on another chart.
const SAME_BERTH: f64 = 50.0;

/// Its items are numbered: the stations first, and then the pieces.
pub(super) struct Workload<'a> {
    survey: &'a Survey,
    /// The numbers of the vessels. They all work alike.
    vessels: &'a [usize],
    stations: &'a [&'a Item],
    stretches: &'a Stretches,
    /// For each item that has two ends, the way along it.
    pub passages: Vec<Option<Passage>>,
    /// Where each item starts, then the ports, and then the far ends of those that have two.
    pub places: Vec<&'a SeaPoint>,
    /// The place at which each item ends.
    exits: Vec<usize>,
    ports: &'a [Place],
}

impl<'a> Workload<'a> {
    pub fn new(
        survey: &'a Survey,
        vessels: &'a [usize],
        (stations, afloat): (&'a [&'a Item], &'a [Afloat]),
        stretches: &'a Stretches,
        sea: &Sea,
        (ports, berths): (&'a [Place], &'a [SeaPoint]),
    ) -> OnChart<Self> {
        let afloat: Vec<_> = afloat.iter().chain(&stretches.afloat).collect();
        let passages = gather(
            afloat
                .par_iter()
                .map(|points| points.passage(sea))
                .collect(),
        )?;
        let mut places: Vec<_> = afloat
            .iter()
            .map(|points| points.start())
            .chain(berths)
            .collect();
        let mut exits: Vec<_> = (0..afloat.len()).collect();
        for number in (0..afloat.len()).filter(|&number| passages[number].is_some()) {
            exits[number] = places.len();
            places.push(afloat[number].end());
        }
        Ok(Self {
            survey,
            vessels,
            stations,
            stretches,
            passages,
            places,
            exits,
            ports,
        })
    }

    pub fn first_port(&self) -> usize {
        self.exits.len()
    }

    /// The places at which a stop may be left or reached. A vessel may start from one that is done.
    pub fn places_of(&self, stop: &StopId) -> Vec<usize> {
        let position = match stop {
            StopId::Port(port) => port.position,
            StopId::Item(id) => match self.survey.get(*id) {
                Some(item) if item.status() == Status::Done => item.end(),
                _ => {
                    let numbers =
                        (0..self.exits.len()).filter(|&number| self.item(number).id == *id);
                    return numbers
                        .flat_map(|number| [number, self.exits[number]])
                        .collect();
                }
            },
        };
        let ports = self.first_port()..self.first_port() + self.ports.len();
        ports
            .filter(|&place| self.places[place].position.metres_to(position) < SAME_BERTH)
            .collect()
    }

    /// The place from which a vessel now starts, if it may be on its way between two stops: the first
    /// is the last that it has done, or a port before its next work.
    pub fn start_between(&self, stops: &[StopId; 2]) -> Option<usize> {
        let vessel_of = |id| self.survey.get(id)?.vessel;
        let number = match *stops {
            [StopId::Item(id), _] => {
                let done =
                    self.survey.items.iter().filter(|item| {
                        item.status() == Status::Done && item.vessel == vessel_of(id)
                    });
                done.max_by_key(|item| item.when_done())
                    .filter(|last| last.id == id)?
                    .vessel?
            }
            [StopId::Port(_), StopId::Item(id)] => {
                let next = self
                    .survey
                    .in_sailing_order()
                    .into_iter()
                    .find(|item| item.vessel == vessel_of(id));
                next.filter(|next| next.id == id)?.vessel?
            }
            [StopId::Port(_), StopId::Port(_)] => return None,
        };
        let start = self.survey.vessel(Some(number)).start.as_ref()?;
        Some(
            self.first_port()
                + self
                    .ports
                    .iter()
                    .position(|port| port.position == start.position)?,
        )
    }

    /// The stop at a place: a port, or else the item that was `known` to be there.
    pub fn stop_at(&self, place: usize, known: &StopId) -> StopId {
        let port = place
            .checked_sub(self.first_port())
            .and_then(|index| self.ports.get(index));
        port.map_or(known.clone(), |port| {
            StopId::Port(Place {
                name: port.name.clone(),
                position: self.places[place].position,
            })
        })
    }

    pub fn has_transects(&self) -> bool {
        !self.stretches.pieces.is_empty()
    }

    pub fn item(&self, number: usize) -> &'a Item {
        match number.checked_sub(self.stations.len()) {
            Some(piece) => &self.stretches.pieces[piece],
            None => self.stations[number],
        }
    }

    fn work(&self, number: usize) -> Work<'a> {
        let item = self.item(number);
        let time = &self
            .survey
            .vessel(item.vessel.or(Some(self.vessels[0])))
            .time;
        let [entry, exit] = [number, self.exits[number]].map(|place| End {
            place,
            position: self.places[place].position,
        });
        let name = item.transect.as_ref().unwrap_or(&item.name);
        let work = Work::at(
            name,
            entry,
            item.work_h(),
            item.duties.window.unwrap_or(time.work_hours),
        );
        let Some(miles) = self.passages[number].as_ref().map(Passage::miles) else {
            return Work {
                towed_h: item.work_h() - item.cast_h,
                ..work
            };
        };
        let hours = if item.is_piece() {
            miles / time.survey_speed
        } else {
            item.work_h().max(item.cast_h + miles / time.speed)
        };
        Work {
            exit,
            hours,
            miles,
            towed_h: 0.0,
            is_transect: item.is_piece(),
            ..work
        }
    }

    /// A task for each stretch of a transect, each section, and each station that is in neither.
    /// The stretches come first. Tows and sections may be `one_way`.
    pub fn tasks(&self, order: Order, one_way: bool, distances: &Distances) -> Vec<Task<'a>> {
        let mut strata = FxHashMap::default();
        // The first item gives the task its stratum and its place in the stored order.
        let mut task_of = |first: &'a Item, numbers: &[usize]| {
            let items = || numbers.iter().map(|&number| self.item(number));
            let vessel = first.vessel.or(items()
                .find_map(|item| item.vessel)
                .filter(|_| !first.is_piece()));
            let later_h = self.survey.later_h(self.survey.vessel(vessel));
            let next_number = strata.len();
            Task {
                works: numbers.iter().map(|&number| self.work(number)).collect(),
                load: items()
                    .filter_map(|item| item.duties.load)
                    .fold(0.0, |sum, load| sum + load),
                is_one_way: one_way,
                vessel: self
                    .vessels
                    .iter()
                    .position(|&number| Some(number) == vessel),
                stratum: first
                    .stratum
                    .as_ref()
                    .map(|name| *strata.entry(name).or_insert(next_number)),
                stored: first.held_turn().map(|turn| StoredTurn {
                    turn,
                    arrive_h: first.booking.map(|booking| booking.arrive_h - later_h),
                    is_loose: !first.is_piece() && items().any(|item| item.hold != Hold::Firm),
                }),
                ..Task::of(self.work(numbers[0]))
            }
        };
        let mut tasks = Vec::new();
        let mut is_on_line = vec![false; self.stations.len()];
        for (turn, (sequence, piece)) in self.stretches.with_first_pieces().enumerate() {
            let number_of = |part: &Part| match *part {
                Part::Piece(index) => self.stations.len() + index,
                Part::Station(number) => {
                    is_on_line[number] = true;
                    number
                }
            };
            let task = task_of(piece, &Vec::from_iter(sequence.iter().map(number_of)));
            tasks.push(Task {
                name: piece.transect.as_deref().unwrap_or(task.name),
                is_one_way: one_way && task.stored.is_some(),
                rank: task.stored.map(|_| Rank {
                    chain: Chain::Sweep,
                    value: turn as f64,
                }),
                ..task
            });
        }
        let begun = self.begun_section();
        for numbers in self.sections(order, &is_on_line) {
            let first = self.item(numbers[0]);
            let section = first.duties.section.as_deref();
            let mut task = task_of(first, &numbers);
            task.name = section.filter(|_| numbers.len() > 1).unwrap_or(task.name);
            let mut values = numbers
                .iter()
                .filter_map(|&number| self.item(number).duties.order);
            task.rank = values.next().map(|value| Rank {
                chain: Chain::Given,
                value,
            });
            task.is_begun = section.is_some() && section == begun;
            // Numbers that rise along a section give its direction too, as does having begun it.
            task.is_one_way |= task.is_begun
                || values.any(|value| Some(value) != task.rank.map(|rank| rank.value));
            if numbers.len() > 1 && !one_way && order != Order::Unchanged {
                task.align_tows(distances);
            }
            tasks.push(task);
        }
        tasks
    }

    /// The stations that are not on a line, in the groups that are sailed whole: a section, or one
    /// station. A stored order may part a section, if the user has edited it so.
    fn sections(&self, order: Order, is_on_line: &[bool]) -> Vec<Vec<usize>> {
        let mut parts = FxHashMap::default();
        if order != Order::Afresh {
            let mut held = self.survey.in_sailing_order();
            held.retain(|item| item.held_turn().is_some());
            for (part, run) in held
                .chunk_by(|a, b| a.duties.section == b.duties.section)
                .enumerate()
            {
                parts.extend(run.iter().map(|item| (item.id, part)));
            }
        }
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let mut known = FxHashMap::default();
        for (number, station) in self
            .stations
            .iter()
            .enumerate()
            .filter(|&(number, _)| !is_on_line[number])
        {
            let section = station
                .duties
                .section
                .as_ref()
                .map(|name| (name, parts.get(&station.id)));
            match section.map(|section| *known.entry(section).or_insert(groups.len())) {
                Some(index) if index < groups.len() => groups[index].push(number),
                _ => groups.push(vec![number]),
            }
        }
        groups
    }

    /// The section of the last station that the first vessel has done, if this replan tells of it or
    /// the rest of it is next in turn.
    fn begun_section(&self) -> Option<&'a str> {
        let own =
            self.survey.items.iter().filter(|item| {
                item.status() == Status::Done && item.vessel == Some(self.vessels[0])
            });
        let last = own.max_by_key(|item| item.when_done())?;
        let is_next = self
            .stations
            .first()
            .is_some_and(|next| next.duties.section == last.duties.section);
        last.duties
            .section
            .as_deref()
            .filter(|_| is_next || last.history.done == Some(self.survey.step))
    }

    /// The stretches to find a sweep for. That is all of them, or none if any has its turn already.
    pub fn unswept(&self) -> Vec<Swept<'a>> {
        let swept = self
            .stretches
            .with_first_pieces()
            .enumerate()
            .map(|(task, (_, piece))| {
                let transect = piece
                    .transect
                    .as_deref()
                    .filter(|_| piece.held_turn().is_none())?;
                Some(Swept {
                    task,
                    sweep: piece.origin.sweep,
                    transect,
                    width: centimetres(piece.width_nm()),
                })
            });
        swept.collect::<Option<_>>().unwrap_or_default()
    }
}
