//! The stations and pieces that some vessels are to sail, as the places and tasks of a routing
//! problem.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    afloat::Afloat,
    transects::{Part, Stretches, centimetres},
};
use crate::{
    atlas::ports::Place,
    base::error::{Result, bail},
    model::{
        Hold, Item, ItemId, OnChart, Passage, Status, StopId, Survey, Vessel, WorkHours, gather,
    },
    schedule::{
        After, Anchor, Chain, Distances, End, Order, Rank, StoredTurn, Swept, Task, VesselSet, Work,
    },
    sea::{Sea, SeaPoint},
};

/// Metres by which a port may come to lie elsewhere on another chart.
const SAME_BERTH: f64 = 50.0;

/// Its items are numbered: the stations first, and then the pieces.
pub(super) struct Workload<'a> {
    survey: &'a Survey,
    /// The numbers of the vessels.
    vessels: &'a [usize],
    /// For each station that waits for another, that one. And the numbers of those that are waited for.
    awaited: FxHashMap<ItemId, ItemId>,
    awaited_numbers: FxHashMap<ItemId, usize>,
    /// The stations that may be left out.
    extras: BTreeSet<ItemId>,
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
        let awaited = survey.awaited();
        let firsts: BTreeSet<_> = awaited.values().collect();
        let numbers = stations
            .iter()
            .map(|station| station.id)
            .zip(0..)
            .filter(|(id, _)| firsts.contains(id));
        Ok(Self {
            awaited_numbers: numbers.collect(),
            awaited,
            extras: BTreeSet::new(),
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

    pub fn choosing_among(self, extras: BTreeSet<ItemId>) -> Self {
        Self { extras, ..self }
    }

    /// One for each place.
    pub fn anchors(&self, sea: &Sea) -> Vec<Anchor> {
        let anchor = |at: &&SeaPoint| Anchor {
            point: at.point,
            open_radius: sea.open_radius(at),
        };
        self.places.par_iter().map(anchor).collect()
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

    /// For each vessel, the first that does any work just as it does.
    fn models(&self) -> Vec<usize> {
        let manner = |&number: &usize| {
            let Vessel { time, .. } = self.survey.vessel(Some(number));
            (
                time.work_hours,
                time.station_hours,
                time.survey_speed,
                time.speed,
                time.calendar.departure.filter(|_| !self.awaited.is_empty()),
            )
        };
        let model = |number: &usize| {
            *self
                .vessels
                .iter()
                .find(|other| manner(other) == manner(number))
                .unwrap_or(number)
        };
        self.vessels.iter().map(model).collect()
    }

    /// A vessel of each manner of working.
    fn distinct_models(&self) -> Vec<usize> {
        let own = self.models().into_iter().zip(self.vessels);
        own.filter(|(model, number)| model == *number)
            .map(|(model, _)| model)
            .collect()
    }

    /// For each vessel, the number of its manner.
    pub fn manners(&self) -> Vec<usize> {
        let distinct = self.distinct_models();
        let manner = |model: usize| {
            distinct
                .iter()
                .position(|&other| other == model)
                .unwrap_or(0)
        };
        self.models().into_iter().map(manner).collect()
    }

    /// What a station waits for: other work that is to come, or the hour at which a lag after some that
    /// is done runs out.
    fn wait_of(&self, item: &Item, vessel: &Vessel) -> Option<After> {
        let (first, lag_h) = (
            &self.survey[*self.awaited.get(&item.id)?],
            item.duties.after.as_ref()?.lag_h,
        );
        if first.status() == Status::Done {
            return Some(After {
                work: None,
                lag_h: lag_h + self.survey.ended_h(first, vessel).unwrap_or(0.0),
            });
        }
        Some(After {
            work: Some(*self.awaited_numbers.get(&first.id)?),
            lag_h,
        })
    }

    /// An item as the vessel with some number would work it.
    pub fn work(&self, number: usize, vessel: usize) -> Work<'a> {
        let (item, vessel) = (self.item(number), self.survey.vessel(Some(vessel)));
        let time = &vessel.time;
        let [entry, exit] = [number, self.exits[number]].map(|place| End {
            place,
            position: self.places[place].position,
        });
        let name = item.transect.as_ref().unwrap_or(&item.name);
        let work = Work {
            after: self.wait_of(item, vessel),
            is_awaited: self.awaited_numbers.contains_key(&item.id),
            ..Work::at(
                name,
                entry,
                item.work_h(),
                item.duties.window.unwrap_or(if item.is_piece() {
                    time.work_hours
                } else {
                    time.hours_of_stations()
                }),
            )
        };
        let Some(miles) = self.passages[number].as_ref().map(Passage::miles) else {
            // A station of a section is worked with the vessel stopped.
            let is_towed = item.origin.line.is_none();
            return Work {
                towed_h: if is_towed {
                    item.work_h() - item.cast_h
                } else {
                    0.0
                },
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

    /// The vessels that may work all of some items.
    fn allowed(&self, numbers: &[usize]) -> Result<VesselSet> {
        let mut all = VesselSet::ALL;
        for item in numbers
            .iter()
            .map(|&number| self.item(number))
            .filter(|item| !item.duties.vessels.is_empty())
        {
            let own = self.survey.allowed_vessels(item)?;
            all = all.and(
                (0..self.vessels.len())
                    .filter(|&index| own.contains(&self.vessels[index]))
                    .collect(),
            );
            if all.first().is_none() {
                bail!(
                    Infeasible,
                    "--vessel-field: {} is sailed in one go with work that none of its vessels may do; allow one vessel along all of that section or line",
                    item.title()
                );
            }
        }
        Ok(all)
    }

    /// What some items are worth, if they may be left out. One of no value gets a trifle, so that it is
    /// sailed if there is time.
    fn value(&self, numbers: &[usize], trifle: f64) -> Option<f64> {
        let value = |item: &Item| {
            self.survey
                .value_of(item)
                .filter(|_| self.extras.contains(&item.id))
        };
        numbers
            .iter()
            .map(|&number| Some(value(self.item(number))?.max(trifle)))
            .sum()
    }

    /// A task for each stretch of a transect, each section, and each station that is in neither, and the
    /// strata that they are in. The stretches come first. Tows and sections may be `one_way`.
    ///
    /// Work that waits for a date or for other work is in no band. With `frees_dated`, nor is any that
    /// has a date to be done by.
    pub fn tasks(
        &self,
        order: Order,
        one_way: bool,
        frees_dated: bool,
        distances: &Distances,
    ) -> Result<(Vec<Task<'a>>, Vec<&'a str>)> {
        let (mut strata, mut stratum_numbers) = (Vec::new(), FxHashMap::default());
        let models = self.distinct_models();
        let values = self
            .extras
            .iter()
            .filter_map(|&id| self.survey.value_of(&self.survey[id]));
        let trifle = values
            .filter(|&value| value > 0.0)
            .reduce(f64::min)
            .map_or(1.0, |least| least / (1.0 + self.extras.len() as f64));
        let is_by_hand = |&number: &usize| self.survey.vessel(Some(number)).is_ordered_by_hand;
        let bands = self.survey.bands.as_ref().filter(|_| {
            order > Order::Kept && (order == Order::Afresh || !self.vessels.iter().any(is_by_hand))
        });
        let departure = self.survey.vessel(None).time.calendar.departure;
        // The first item gives the task its stratum and its place in the stored order.
        let mut task_of = |first: &'a Item, numbers: &[usize]| -> Result<Task<'a>> {
            let items = || numbers.iter().map(|&number| self.item(number));
            let vessel = first.vessel.or(items()
                .find_map(|item| item.vessel)
                .filter(|_| !first.is_piece()));
            let later_h = self.survey.later_h(self.survey.vessel(vessel));
            let works = |&model: &usize| {
                numbers
                    .iter()
                    .map(|&number| self.work(number, model))
                    .collect()
            };
            let mut task = Task {
                works: works(&models[0]),
                other_manners: models[1..].iter().map(works).collect(),
                load: items()
                    .filter_map(|item| item.duties.load)
                    .fold(0.0, |sum, load| sum + load),
                is_one_way: one_way,
                vessel: self
                    .vessels
                    .iter()
                    .position(|&number| Some(number) == vessel),
                allowed: self.allowed(numbers)?,
                value: self.value(numbers, trifle),
                stored: first.held_turn().map(|turn| StoredTurn {
                    turn,
                    arrive_h: first.booking.map(|booking| booking.arrive_h - later_h),
                    is_loose: !first.is_piece() && items().any(|item| item.hold != Hold::Firm),
                }),
                ..Task::of(self.work(numbers[0], models[0]))
            };
            for name in [first]
                .into_iter()
                .chain(items())
                .filter_map(|item| item.stratum.as_deref())
            {
                let stratum = *stratum_numbers.entry(name).or_insert(strata.len());
                strata.extend((stratum == strata.len()).then_some(name));
                task.strata
                    .extend((!task.strata.contains(&stratum)).then_some(stratum));
            }
            let has_own_time = items().any(|item| {
                self.awaited.contains_key(&item.id)
                    || matches!(item.duties.window, Some(WorkHours::Dates { from, .. }) if frees_dated || Some(from) > departure)
            });
            task.rank = bands.filter(|_| !has_own_time).map(|bands| Rank {
                chain: Chain::Band,
                value: bands.number(items()) as f64,
            });
            Ok(task)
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
            let task = task_of(piece, &Vec::from_iter(sequence.iter().map(number_of)))?;
            tasks.push(Task {
                name: piece.transect.as_deref().unwrap_or(task.name),
                is_one_way: one_way && (task.stored.is_some() || !piece.is_drawn_piece()),
                rank: task
                    .stored
                    .map(|_| Rank {
                        chain: Chain::Sweep,
                        value: turn as f64,
                    })
                    .or(piece.duties.order.map(|value| Rank {
                        chain: Chain::Lines,
                        value,
                    }))
                    .or(task.rank),
                ..task
            });
        }
        let begun = self.begun_section();
        for numbers in self.sections(order, &is_on_line) {
            let first = self.item(numbers[0]);
            let section = first.duties.section.as_deref();
            let mut task = task_of(first, &numbers)?;
            task.name = section.filter(|_| numbers.len() > 1).unwrap_or(task.name);
            let mut values = numbers
                .iter()
                .filter_map(|&number| self.item(number).duties.order);
            let given = values.next();
            task.rank = given
                .map(|value| Rank {
                    chain: Chain::Given,
                    value,
                })
                .or(task.rank);
            task.is_begun = section.is_some() && section == begun;
            // Numbers that rise along a section give its direction too, as does having begun it.
            task.is_one_way |= task.is_begun || values.any(|value| Some(value) != given);
            task.face_its_waits()?;
            if numbers.len() > 1 && !one_way && order != Order::Unchanged {
                task.align_tows(distances);
            }
            tasks.push(task);
        }
        Ok((tasks, strata))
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

    /// The stretches to find a sweep for. That is all that were drawn, or none if any has its turn already
    /// or the whole survey is swept by bands.
    pub fn unswept(&self) -> Vec<Swept<'a>> {
        let swept = self
            .stretches
            .with_first_pieces()
            .enumerate()
            .filter(|(_, (_, piece))| piece.is_drawn_piece())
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
        swept
            .collect::<Option<_>>()
            .filter(|_| self.survey.bands.is_none())
            .unwrap_or_default()
    }
}
