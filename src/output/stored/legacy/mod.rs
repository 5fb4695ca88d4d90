//! Makes a survey of a plan in format 1, 2 or 3, which stored only its layers.
//!
//! Those may have been edited, so the survey is pieced together as it was written: the track still
//! has each stop's name, place and turn. Every row then gets the id of the stop that it was, and is
//! from there on compared as a row of format 4 is.

mod losses;
mod stops;

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
pub(super) use stops::identify;
use stops::{OldRow, claims};

use super::cells::rows;
use crate::{
    atlas::ports::Place,
    base::{
        error::{Error, Result},
        remarks::Remarks,
    },
    geodesy::Position,
    gis::Layer,
    model::{
        Booking, Duties, Ending, Item, Kind, Layers, Line, PortWait, Record, Request, Rows,
        SampledStratum, Settings, StationRow, Stratum, Survey, Transit, UnderWay, Vessel,
    },
};

/// What those formats kept in `record`, and format 4 does not.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct OldRecord {
    centre: [f64; 2],
    /// Stations done in each stratum that format 1 only counted. Those in none have the empty name.
    done: BTreeMap<String, usize>,
    /// The stations done that stand for water which has since been closed.
    done_in_closed_water: Vec<String>,
    under_way: UnderWay,
    /// The vessels that a replan left as they were, by number. The plan's request is not theirs.
    others: BTreeMap<usize, OldVessel>,
    /// The stations that updates have added, in a plan that had none of the user's own.
    own_names: Vec<String>,
    /// Of the stations' windows, loads, sections and order numbers, as they were written.
    duties_digest: Option<u32>,
}

#[derive(Deserialize)]
struct OldVessel {
    request: Request,
    under_way: UnderWay,
}

pub(super) struct OldPlan<'a> {
    pub settings: &'a Settings,
    pub record: OldRecord,
    pub notes: &'a [String],
    pub strata: &'a [Stratum],
    pub transits: &'a [Transit],
    /// Where their fields say that they are.
    pub lines: Vec<Line>,
    pub done_lines: Vec<Line>,
    pub stations: &'a Layer,
    pub done: Option<&'a Layer>,
}

impl OldPlan<'_> {
    /// The survey as it was written. The `edited` rows get their ids.
    pub fn import(&self, edited: &mut Rows, record: &mut Record) -> Result<Survey> {
        let old_rows = rows(self.stations, |cells, _| {
            Ok(OldRow::of(&cells, self.settings))
        })?;
        let mut items = self.stops(&edited.stations);
        let stops = items.len();
        let claims = claims(&edited.stations, &old_rows, &items);
        let mut deleted: BTreeSet<_> = (0..stops).collect();
        for ((row, old), claim) in edited.stations.iter_mut().zip(&old_rows).zip(claims) {
            let is_copy = items[..stops].iter().any(|stop| {
                claim.is_none()
                    && (Some(&stop.name) == row.name.as_ref() || stop.start() == row.position)
            });
            let is_reserve = old.booking.is_none()
                && old.has_position
                && (old.rank.is_some() || row.kind == Some(Kind::Reserve));
            row.id = Some(match claim {
                Some(stop) => {
                    deleted.remove(&stop);
                    items[stop] = self.on_track(&items[stop], row, old);
                    stop + 1
                }
                None if is_reserve => add(&mut items, self.station(row, old, Kind::Reserve)),
                // A lone station with no port has no transit. Any other has lost its transits.
                None if old.booking.is_some()
                    && !is_copy
                    && let Some(kind) = row.kind =>
                {
                    let station = Item {
                        booking: old.booking,
                        ..self.station(row, old, kind)
                    };
                    edited.broken.extend(
                        self.transits
                            .iter()
                            .any(|transit| Some(transit.vessel) == row.vessel)
                            .then(|| station.name.clone()),
                    );
                    add(&mut items, station)
                }
                None => continue,
            });
        }
        edited.has_other_duties = self
            .record
            .duties_digest
            .is_some_and(|stored| stored != digest(&edited.stations));

        let old_done = self.done.map_or(Ok(Vec::new()), |layer| {
            rows(layer, |cells, _| Ok(OldRow::of(&cells, self.settings)))
        })?;
        for (row, old) in edited.done.iter_mut().flatten().zip(&old_done) {
            let mut station = self.station(row, old, row.kind.unwrap_or(Kind::Fixed));
            station.origin.area_nm2 = row.area_nm2;
            station.vessel = row.vessel;
            station.history.done = Some(0);
            station.history.enclosed = self
                .record
                .done_in_closed_water
                .contains(&station.name)
                .then_some(0);
            row.id = Some(add(&mut items, station));
        }
        for (lines, rows, done) in [
            (&self.lines, &mut edited.lines, None),
            (&self.done_lines, &mut edited.done_lines, Some(0)),
        ] {
            for (line, row) in lines.iter().zip(rows.iter_mut().flatten()) {
                row.id = match line.transect {
                    Some(_) => Some(add(&mut items, self.piece(line, done))),
                    None => items[..stops]
                        .iter()
                        .position(|stop| stop.name == line.name)
                        .map(|index| index + 1),
                };
            }
        }
        self.weigh_losses(&mut items, &deleted, edited, record);
        number_turns(&mut items);

        let strata = self.strata.iter().map(|stratum| SampledStratum {
            name: stratum.name.clone(),
            area_nm2: stratum.area_nm2,
            closures: Vec::new(),
            candidates: None,
        });
        let vessels = self.vessels(&items)?;
        let lead = vessels
            .iter()
            .map(|vessel| vessel.number)
            .find(|number| !self.record.others.contains_key(number));
        let mut survey = Survey::new(
            self.settings,
            strata.collect(),
            vessels,
            edited.columns.clone(),
            items,
        );
        survey.lead = lead.unwrap_or(survey.lead);
        // The loss of a row of `done` has a step of its own.
        survey.step = survey
            .items
            .iter()
            .filter_map(|item| Some(item.history.dropped?.step))
            .max()
            .unwrap_or(0);
        Ok(survey)
    }

    /// A station as its row has it.
    fn station(&self, row: &StationRow, old: &OldRow, kind: Kind) -> Item {
        let position = row
            .point
            .filter(|_| !old.is_as_written)
            .unwrap_or(row.position);
        let mut station = Item::new(
            row.name.clone().unwrap_or_default(),
            kind,
            row.stratum.clone(),
            vec![position],
        );
        station.origin.area_nm2 = row.area_nm2.filter(|_| kind != Kind::Reserve);
        station.origin.rank = old.rank;
        station.station_h = Some(row.work_h.map_or(0.0, |hours| hours - old.cast_h));
        station.cast_h = old.cast_h;
        station.cast_depth_m = self
            .settings
            .time
            .winch_speed
            .filter(|_| old.cast_h > 0.0)
            .map(|speed| old.cast_h * speed * 30.0);
        station.depth_m = old.depth_m;
        station.vessel = row.vessel.filter(|_| kind != Kind::Reserve);
        // Only this note tells that the user's table chose the vessels.
        station.is_tied = kind == Kind::Fixed
            && self
                .notes
                .iter()
                .any(|note| note.contains("shares the stations among vessels"));
        station.duties = row.duties.clone();
        station.values = row.values.clone();
        station
    }

    /// A `stop` of the track, with what only its row can tell.
    fn on_track(&self, stop: &Item, row: &StationRow, old: &OldRow) -> Item {
        // One that was put in reserve no longer says what it was.
        let drawn = if old.rank.is_some() {
            Kind::of(self.settings.sampling.design)
        } else {
            Kind::Fixed
        };
        let mut station = self.station(
            row,
            old,
            row.kind
                .filter(|&kind| kind != Kind::Reserve)
                .unwrap_or(drawn),
        );
        let mut booking = stop.booking.unwrap_or_default();
        if let Some(written) = old.booking {
            let hours = written.depart_h - written.arrive_h - written.wait_h;
            if (hours - station.work_h()).abs() > 1e-6 {
                station.station_h = Some(hours - station.cast_h);
            }
            let Booking {
                dist_nm,
                arrive_h,
                wait_h,
                depart_h,
                ..
            } = written;
            booking = Booking {
                dist_nm,
                arrive_h,
                wait_h,
                depart_h,
                ..booking
            };
        }
        Item {
            name: stop.name.clone(),
            points: stop.points.clone(),
            vessel: stop.vessel,
            booking: Some(booking),
            ..station
        }
    }

    fn piece(&self, line: &Line, done: Option<u32>) -> Item {
        let mut piece = Item::new(
            line.name.clone(),
            Kind::Transect,
            line.stratum.clone(),
            line.passage.turns.clone(),
        );
        let stratum = self
            .strata
            .iter()
            .position(|stratum| Some(&stratum.name) == line.stratum.as_ref());
        piece.origin.sweep = stratum
            .filter(|_| !self.settings.sampling.unstratified)
            .unwrap_or(0);
        piece.origin.area_nm2 = line.area_nm2;
        piece.history.done = done;
        piece.transect.clone_from(&line.transect);
        piece.vessel = Some(line.vessel);
        piece.booking = Some(booking_of(line));
        piece
    }

    fn vessels(&self, items: &[Item]) -> Result<Vec<Vessel>> {
        let busy = items
            .iter()
            .filter(|item| item.is_planned())
            .filter_map(|item| item.vessel);
        let mut numbers: BTreeSet<_> = self
            .transits
            .iter()
            .map(|transit| transit.vessel)
            .chain(busy)
            .collect();
        numbers.extend(numbers.is_empty().then_some(1));
        let mut vessels = Vec::new();
        for number in numbers {
            let (settings, under_way) = match self.record.others.get(&number) {
                Some(own) => (
                    Settings::parse(&own.request, &Layers::default())?,
                    own.under_way,
                ),
                None => (self.settings.clone(), self.record.under_way),
            };
            let centre = Position::at(self.record.centre.into());
            let own = || {
                self.transits
                    .iter()
                    .filter(|transit| transit.vessel == number)
            };
            let first = own()
                .next()
                .filter(|first| first.from_port)
                .map(|first| Place {
                    name: first.from_name.clone(),
                    position: first.start(),
                });
            let last = own()
                .next_back()
                .filter(|last| last.to_port)
                .map(|last| Place {
                    name: last.to_name.clone(),
                    position: last.end(),
                });
            // A port may have had another name or code in that release. The track knows where it is.
            let mut vessel = Vessel::fleet(&[number], &settings, centre, &mut Remarks::default())
                .or_else(|_| {
                    let mut portless = settings.clone();
                    portless.route.start = None;
                    portless.route.ending = Ending::LastStation;
                    portless.fleet.calls.clear();
                    let mut fleet =
                        Vessel::fleet(&[number], &portless, centre, &mut Remarks::default())?;
                    fleet[0] = Vessel {
                        home: first.clone(),
                        start: first.clone(),
                        end: last,
                        ..fleet[0].clone()
                    };
                    Ok::<_, Error>(fleet)
                })?
                .remove(0);
            if let Some((start, first)) = vessel
                .start
                .as_mut()
                .zip(first)
                .filter(|(start, first)| start.name != first.name)
            {
                // It is under way, and a replan has put its home port in the place of the end.
                start.name = first.name;
                vessel.home = vessel.end.clone();
            }
            vessel.under_way = under_way;
            if self.notes.iter().any(|note| note.contains("stays in port")) {
                vessel.port_wait = PortWait::Always;
            }
            vessels.push(vessel);
        }
        Ok(vessels)
    }
}

/// Adds an item, and gives the id that it will have.
fn add(items: &mut Vec<Item>, item: Item) -> usize {
    items.push(item);
    items.len()
}

fn booking_of(line: &Line) -> Booking {
    Booking {
        leg: line.leg,
        line_seq: line.seq,
        transit: line.transit,
        arrive_h: line.start_h,
        depart_h: line.end_h,
        is_narrow: line.passage.narrow,
        least_m: line.least_m,
        ..Booking::default()
    }
}

fn number_turns(items: &mut [Item]) {
    let mut planned: Vec<_> = items.iter_mut().filter(|item| item.is_planned()).collect();
    planned.sort_by_key(|item| {
        (
            item.vessel,
            item.booking
                .map(|booking| (booking.transit, booking.line_seq)),
        )
    });
    for track in planned.chunk_by_mut(|a, b| a.vessel == b.vessel) {
        for (item, turn) in track.iter_mut().zip(1u32..) {
            item.turn = Some(turn.into());
        }
    }
}

/// The checksum that format 3 kept of its stations' duties, whatever their names and order.
fn digest(rows: &[StationRow]) -> u32 {
    let of_row = |row: &StationRow| {
        let Duties {
            window,
            load,
            section,
            order,
            ..
        } = &row.duties;
        let texts = [
            window.map(|window| window.to_string()),
            load.map(|load| load.to_string()),
            section.clone(),
            order.map(|order| order.to_string()),
        ];
        let mut sum = flate2::Crc::new();
        sum.update(
            format!(
                "{:.4} {}",
                row.position.lat,
                texts.map(Option::unwrap_or_default).join("|")
            )
            .as_bytes(),
        );
        sum.sum()
    };
    rows.iter()
        .filter(|row| row.duties != Duties::default())
        .map(of_row)
        .fold(0, u32::wrapping_add)
}
