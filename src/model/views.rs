//! A plan's stations and lines, as views of its survey.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{
    item::{Item, ItemId, Status, Step},
    line::{Line, LineKind},
    passage::Passage,
    plan::Plan,
    station::{Station, Visit},
};
use crate::base::remarks::Remarks;

/// The areas that the items and the strata of a survey stand for.
#[derive(Debug)]
pub(crate) struct Weights {
    /// In the order of the items. One that is in reserve, dropped or in no stratum has none.
    pub of_items: Vec<Option<f64>>,
    /// In the order of the strata.
    pub of_strata: Vec<f64>,
    /// For each item that has taken over the area of lost ones, each time that it did.
    pub raises: FxHashMap<ItemId, Vec<Raise>>,
    /// Where the weights may mislead.
    pub remarks: Remarks,
}

/// A rise in the weight of some items of a stratum, as others left its sample with no reserve.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Raise {
    pub step: Step,
    pub stratum: usize,
    /// Tells apart the rises of one step, in their order.
    pub round: u8,
    pub factor: f64,
    /// Whether those that left were chosen to leave the rest evenly spread, and not one by one.
    pub is_even: bool,
}

impl Raise {
    /// What all the items that had this rise share. It sorts as the rises came.
    pub fn occasion(&self) -> (Step, usize, u8) {
        (self.step, self.stratum, self.round)
    }
}

impl Plan {
    /// Makes the stations, the lines, the strata's figures and the names along the track agree with
    /// the survey.
    pub(crate) fn show(&mut self, weights: &Weights) {
        let survey = &self.survey;
        let rank_of = survey.ranks();
        let has_raster = self.settings.sources.bathymetry.is_some();
        let station = |item: &Item| Station {
            id: item.id,
            name: item.name.clone(),
            stratum: item.stratum.clone(),
            kind: survey.kind(item),
            position: item.start(),
            area_nm2: weights.of_items[item.id - 1],
            depth_m: if has_raster {
                item.depth_m
            } else {
                item.cast_depth_m
            },
            rank: rank_of(item).filter(|_| item.is_reserve || !survey.is_own(item)),
            work_h: item.booked_h(),
            visit: item
                .booking
                .zip(item.vessel)
                .filter(|_| item.is_planned())
                .map(|(booking, vessel)| Visit {
                    vessel,
                    leg: booking.leg,
                    seq: booking.seq,
                    dist_nm: booking.dist_nm,
                    arrive_h: booking.arrive_h,
                    wait_h: booking.wait_h,
                    depart_h: booking.depart_h,
                }),
            vessel: item.vessel,
            tow: item.points[1..].to_vec(),
            cast_h: item.cast_h,
            duties: item.duties.clone(),
            values: item.values.clone(),
        };
        let line = |item: &Item| {
            let booking = item.booking.unwrap_or_default();
            Line {
                id: item.id,
                name: item.name.clone(),
                kind: if item.is_drawn_piece() {
                    LineKind::Transect
                } else if item.is_piece() {
                    LineKind::Fixed
                } else {
                    LineKind::Tow
                },
                transect: item.transect.clone(),
                stratum: item.stratum.clone(),
                vessel: item.vessel.unwrap_or(survey.lead),
                leg: booking.leg,
                seq: booking.line_seq,
                length_nm: item.miles(),
                area_nm2: weights.of_items[item.id - 1],
                start_h: booking.arrive_h + booking.wait_h,
                end_h: booking.depart_h,
                least_m: booking.least_m,
                transit: booking.transit,
                passage: Passage {
                    turns: item.points.clone(),
                    narrow: booking.is_narrow,
                },
            }
        };
        let stations = |items: &[&Item]| {
            items
                .iter()
                .filter(|item| !item.is_piece())
                .map(|item| station(item))
                .collect::<Vec<_>>()
        };
        let pieces = |items: &[&Item]| {
            items
                .iter()
                .filter(|item| item.is_piece())
                .map(|item| line(item))
                .collect()
        };
        let with = |status: Status| -> Vec<_> {
            survey
                .items
                .iter()
                .filter(|item| item.status() == status && !item.origin.is_unlisted)
                .collect()
        };
        let planned = survey.in_sailing_order();
        let mut done = with(Status::Done);
        done.sort_by_key(|item| {
            (
                item.history.done,
                item.turn.or(item.logged().map(|_| 0.0)).and(item.vessel),
                item.when_done(),
            )
        });
        let dropped = with(Status::Dropped);

        self.stations = [stations(&planned), stations(&with(Status::Reserve))].concat();
        self.lines = planned
            .iter()
            .filter(|item| item.points.len() > 1)
            .map(|item| line(item))
            .collect();
        self.done = stations(&done);
        self.done_lines = pieces(&done);
        self.dropped = stations(&dropped);
        self.dropped_lines = pieces(&dropped);

        let mut counts = FxHashMap::default();
        for item in planned.iter().filter(|item| !item.is_piece()) {
            *counts.entry(item.stratum.as_ref()).or_insert(0) += 1;
        }
        for (stratum, &area_nm2) in self.strata.iter_mut().zip(&weights.of_strata) {
            stratum.area_nm2 = area_nm2;
            stratum.stations = counts.get(&Some(&stratum.name)).copied().unwrap_or(0);
        }

        // After each transit, the first and the last item before the next. A night may part them.
        let mut stops = BTreeMap::new();
        for item in &planned {
            if let Some((vessel, booking)) = item.vessel.zip(item.booking) {
                stops
                    .entry((vessel, booking.transit))
                    .or_insert([&item.name; 2])[1] = &item.name;
            }
        }
        for transit in &mut self.transits {
            let stop = |seq: usize| stops.get(&(transit.vessel, seq));
            if let Some([_, last]) =
                stop(transit.seq.saturating_sub(1)).filter(|_| !transit.from_port)
            {
                transit.from_name.clone_from(last);
            }
            // A closed tour ends where it began.
            if let Some([first, _]) = stop(transit.seq).or(stop(0)).filter(|_| !transit.to_port) {
                transit.to_name.clone_from(first);
            }
        }
    }
}
