//! Sails lines and stations that have different hours.
//!
//! The search moves whole transects, so it could put a station only between two of them, and would waste
//! every night that falls within one. So the work is sailed in three stages:
//!
//! 1. Find the cruises without those stations.
//! 2. Cut the lines into short steps, and let `schedule::interleave` put the stations between them.
//! 3. Sail that order as it stands, which chooses the calls anew and checks every limit.

use rayon::prelude::*;

use super::{
    afloat::Afloat,
    router::{Aim, Extras, Group, Router},
    sailed::Sailed,
    transects::{ON_LINE, PieceIndex, Stretches},
    workload::Workload,
};
use crate::{
    base::{error::Result, progress::Progress},
    geodesy::{NAUTICAL_MILE, Position},
    model::{Hold, Item, OnChart, Survey, Transit, Vessel, WorkHours},
    schedule::{Clock, Distances, End, Errand, Order, Work, interleave},
    tour::Search,
};

/// Hours in a step. A day on the lines ends up to so long before its hours do.
const STEP_H: f64 = 1.0 / 3.0;
/// Hours that it must save to give up a stored order.
const WORTH_H: f64 = 0.25;

impl Router<'_> {
    /// The cruises through some items. Where none has hours apart, or the stages break a limit, they are sailed
    /// `in_one_search`.
    pub(super) fn sail_with_night_work(
        &self,
        survey: &Survey,
        items: &[&Item],
        (group, search): (&Group, Search),
        in_one_search: impl Fn() -> OnChart<Sailed>,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let awaited = survey.awaited();
        let is_free = |item: &Item| {
            let duties = &item.duties;
            duties.order.is_none()
                && duties.section.is_none()
                && duties.after.is_none()
                && (group.aim.extras != Extras::Chosen || survey.value_of(item).is_none())
                && !awaited.values().any(|&first| first == item.id)
        };
        let (apart, others): (Vec<&Item>, Vec<_>) = items
            .iter()
            .partition(|item| survey.is_worked_apart(item) && is_free(item));
        if group.order < Order::Mended
            || apart.is_empty()
            || !others.iter().any(|item| item.is_piece())
        {
            return in_one_search();
        }
        let staged = match self.sail_in_stages(survey, [&apart, &others], (group, search), progress)
        {
            Err(setback) if setback.is_infeasible() => None,
            result => result?,
        };
        let Some(staged) = staged else {
            return in_one_search();
        };
        let is_new_on_line =
            |station: &&Item| station.is_along_line() && station.held_turn().is_none();
        if apart.iter().all(is_new_on_line) {
            return Ok(staged);
        }
        // A stored order may be as good, and then cuts no line anew. Stations far from the lines are better on a tour.
        match in_one_search() {
            Ok(stored) if stored.ship_time().hours < staged.ship_time().hours + WORTH_H => {
                Ok(stored)
            }
            Err(setback) if !setback.is_infeasible() => Err(setback),
            _ => Ok(staged),
        }
    }

    /// Nothing, if some station that is `apart` has no line of a vessel that may work it.
    fn sail_in_stages(
        &self,
        survey: &Survey,
        [apart, others]: [&[&Item]; 2],
        (group, search): (&Group, Search),
        progress: &dyn Progress,
    ) -> OnChart<Option<Sailed>> {
        let mut first = self.sail_items(
            survey,
            others,
            group,
            Search {
                bounded: false,
                ..search
            },
            None,
            progress,
        )?;
        let pieces: Vec<_> = first.items.iter().filter(|item| item.is_piece()).collect();
        let index = PieceIndex::new(&pieces, self.setup.centre);
        let mut visits = vec![Vec::new(); pieces.len()];
        for &station in apart {
            let may_work = |number: usize| {
                station.vessel.is_none_or(|own| own == number)
                    && survey.may_be_worked_by(station, &[number])
            };
            let Some(foot) = index.foot(station.start(), |piece| {
                pieces[piece].vessel.is_some_and(may_work)
            }) else {
                return Ok(None);
            };
            visits[foot.piece].push((station, foot.at));
        }
        let (mut visits, mut order) = (visits.into_iter(), Vec::new());
        for own in first.items.chunk_by(|a, b| a.vessel == b.vessel) {
            let vessel = survey.vessel(own[0].vessel);
            let mut cruise = Cruise::default();
            for item in own {
                let visits = if item.is_piece() { visits.next() } else { None };
                cruise.add(
                    item,
                    visits.unwrap_or_default(),
                    STEP_H * vessel.time.survey_speed,
                );
            }
            let transits = first
                .transits
                .iter()
                .filter(|transit| transit.vessel == vessel.number);
            order.extend(self.interleaved(survey, vessel, &cruise, &Vec::from_iter(transits))?);
        }
        let as_it_stands = Group {
            order: Order::Unchanged,
            aim: Aim {
                extras: Extras::All,
                ..group.aim
            },
            ..group.clone()
        };
        let mut sailed = self.sail_items(
            survey,
            &Vec::from_iter(&order),
            &as_it_stands,
            search,
            None,
            progress,
        )?;
        sailed.left_out.append(&mut first.left_out);
        Ok(Some(sailed))
    }

    /// Stage 2 for one vessel: all its work in order, with its turns.
    fn interleaved(
        &self,
        survey: &Survey,
        vessel: &Vessel,
        cruise: &Cruise,
        transits: &[&Transit],
    ) -> OnChart<Vec<Item>> {
        let sea = &self.sea.sea;
        let afloat = |items: &[&Item]| -> Result<Vec<_>> {
            items.par_iter().map(|item| Afloat::of(item, sea)).collect()
        };
        // The workload numbers its items as they come here.
        let items: Vec<_> = cruise
            .steps
            .iter()
            .chain(cruise.stations.iter().map(|&(_, station)| station))
            .collect();
        let (points, no_stretches, numbers) =
            (afloat(&items)?, Stretches::default(), [vessel.number]);
        let workload = Workload::new(
            survey,
            &numbers,
            (&items, &points),
            &no_stretches,
            sea,
            (&self.setup.ports, &self.sea.ports),
        )?;
        let measure =
            |a: usize, b: usize, limit| sea.distance(workload.places[a], workload.places[b], limit);
        let distances = Distances::new(&workload.anchors(sea), &measure);
        let berth = |position: Position| {
            let port = self
                .sea
                .ports
                .iter()
                .position(|berth| berth.position.metres_to(position) < ON_LINE)?;
            Some(End {
                place: workload.first_port() + port,
                position,
            })
        };

        // Each step is an item or a stay in port. For each item, the steps up to and with it are counted.
        let (mut steps, mut counts) = (Vec::new(), vec![0]);
        let mut calls = transits.iter().filter(|transit| transit.to_port).peekable();
        let stay = |transit: &&Transit| {
            let next = transits.iter().find(|next| next.seq == transit.seq + 1);
            let hours = next.map_or(0.0, |_| vessel.time.call_h);
            let work = Work::at("", berth(transit.end())?, hours, WorkHours::Any);
            Some((
                None,
                Work {
                    is_transect: true,
                    ..work
                },
            ))
        };
        for (number, step) in cruise.steps.iter().enumerate() {
            while let Some(call) = calls.next_if(|call| {
                step.booking
                    .is_some_and(|booking| call.seq < booking.transit)
            }) {
                steps.extend(stay(call));
            }
            steps.push((Some(step), workload.work(number, vessel.number)));
            counts.push(steps.len());
        }
        steps.extend(calls.filter_map(stay));
        let errands: Vec<_> = (cruise.steps.len()..)
            .zip(&cruise.stations)
            .map(|(number, &(passed, _))| Errand {
                after: match passed {
                    Passed::Before(step) => counts[step + 1] - 1,
                    Passed::After(step) => counts[step + 1],
                },
                work: workload.work(number, vessel.number),
            })
            .collect();

        let start = transits
            .first()
            .filter(|first| first.from_port)
            .and_then(|first| berth(first.start()));
        let clock = Clock::new(
            &vessel.time,
            start.map_or(self.setup.centre, |start| start.position).lon,
        );
        let works: Vec<_> = steps.iter().map(|&(_, work)| work).collect();
        let runs = interleave(
            &clock,
            &distances,
            start.map(|start| start.place),
            &works,
            &errands,
        );
        let mut order = Vec::new();
        for (gap, run) in runs.into_iter().enumerate() {
            order.extend(run.into_iter().map(|errand| Item {
                booking: None,
                ..cruise.stations[errand].1.clone()
            }));
            if let Some(step) = steps.get(gap).and_then(|&(item, _)| item) {
                join(&mut order, step);
            }
        }
        for (item, turn) in order.iter_mut().zip(1u32..) {
            (item.vessel, item.turn, item.hold) =
                (Some(vessel.number), Some(f64::from(turn)), Hold::Firm);
        }
        Ok(order)
    }
}

/// Where the lines pass nearest to a station: at the start or at the end of a step.
#[derive(Clone, Copy)]
enum Passed {
    Before(usize),
    After(usize),
}

/// One vessel's work in short steps, and the stations to put between them, each in order.
#[derive(Default)]
struct Cruise<'a> {
    steps: Vec<Item>,
    stations: Vec<(Passed, &'a Item)>,
}

impl<'a> Cruise<'a> {
    /// Adds an item, with some stations and their feet on it. A straight piece is cut at those, and into steps of at
    /// most so many miles.
    fn add(&mut self, item: &Item, mut visits: Vec<(&'a Item, Position)>, step_nm: f64) {
        let (start, end) = (item.start(), item.end());
        let may_be_cut = item.is_piece() && item.points.len() == 2;
        visits.sort_by(|a, b| start.metres_to(a.1).total_cmp(&start.metres_to(b.1)));
        let (first, mut cuts) = (self.steps.len(), vec![start]);
        let go_on_to = |cuts: &mut Vec<Position>, next: Position| {
            let from = cuts[cuts.len() - 1];
            let steps = (from.metres_to(next) / (step_nm * NAUTICAL_MILE)).ceil();
            cuts.extend((1..steps as u32).map(|step| from.toward(next, f64::from(step) / steps)));
            cuts.push(next);
        };
        let at_end =
            visits.partition_point(|&(_, foot)| may_be_cut && foot.metres_to(end) > ON_LINE);
        for &(station, foot) in &visits[..at_end] {
            if foot.metres_to(cuts[cuts.len() - 1]) > ON_LINE {
                go_on_to(&mut cuts, foot);
            }
            let passed = if cuts.len() == 1 {
                Passed::Before(first)
            } else {
                Passed::After(first + cuts.len() - 2)
            };
            self.stations.push((passed, station));
        }
        if may_be_cut {
            go_on_to(&mut cuts, end);
            self.steps
                .extend(item.parts(cuts.array_windows::<2>().map(Vec::from).collect()));
        } else {
            self.steps.push(item.clone());
        }
        let last = Passed::After(self.steps.len() - 1);
        self.stations
            .extend(visits[at_end..].iter().map(|&(station, _)| (last, station)));
    }
}

/// Adds a step to an order, as more of the last piece if it goes straight on from that.
fn join(order: &mut Vec<Item>, step: &Item) {
    let is_straight = |item: &Item| item.is_piece() && item.points.len() == 2;
    match order.last_mut() {
        Some(last) if last.id == step.id && is_straight(last) && is_straight(step) => {
            last.points[1] = step.end();
            last.origin.area_nm2 = last
                .origin
                .area_nm2
                .zip(step.origin.area_nm2)
                .map(|(a, b)| a + b);
        }
        _ => order.push(step.clone()),
    }
}
