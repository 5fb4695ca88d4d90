//! What a stored track remembers of its stops, and which row was which of them.

use std::collections::{BTreeMap, BTreeSet};

use super::{OldPlan, booking_of};
use crate::{
    base::error::Result,
    geodesy::Position,
    gis::Layer,
    model::{Booking, Item, Kind, Settings, StationRow, Survey, is_same_place},
    output::stored::cells::{Cells, rows},
};

/// The fields of a station's row that format 4 derives from its survey.
#[derive(Default)]
pub(super) struct OldRow {
    pub rank: Option<usize>,
    pub depth_m: Option<f64>,
    pub cast_h: f64,
    /// If it has times, as every row that was on the track has.
    pub booking: Option<Booking>,
    /// Whether it has a `lat` and a `lon`, and whether `lat_dm` and `lon_dm` still agree with them.
    pub has_position: bool,
    pub is_as_written: bool,
}

impl OldRow {
    pub fn of(cells: &Cells, settings: &Settings) -> Self {
        let number = |field: &str| cells.get(field).number();
        let typed = cells.position("").ok();
        let booking = |arrive_h| Booking {
            leg: cells.whole("leg").unwrap_or(1),
            seq: cells.whole("seq").unwrap_or(1),
            dist_nm: number("dist_nm").unwrap_or(0.0),
            arrive_h,
            wait_h: number("wait_h").unwrap_or(0.0),
            depart_h: number("depart_h").unwrap_or(arrive_h),
            ..Booking::default()
        };
        Self {
            rank: cells.whole("rank").ok(),
            depth_m: number("depth_m"),
            cast_h: settings
                .time
                .winch_speed
                .and(number("cast_h"))
                .unwrap_or(0.0),
            booking: number("arrive_h").map(booking),
            has_position: typed.is_some(),
            is_as_written: typed.is_some_and(|at| {
                cells.get("lat_dm").to_string() == at.lat_dm()
                    && cells.get("lon_dm").to_string() == at.lon_dm()
            }),
        }
    }
}

impl OldPlan<'_> {
    /// Whether the track's name for a stop is that of a piece of a transect, which may be deleted.
    pub(super) fn is_piece(&self, name: &str, rows: &[StationRow]) -> bool {
        let is_numbered = name.starts_with('L')
            && name
                .trim_start_matches('L')
                .starts_with(|c: char| c.is_ascii_digit());
        self.settings.sampling.design.is_lines()
            && (self
                .lines
                .iter()
                .any(|line| line.name == name && line.transect.is_some())
                || (is_numbered && rows.iter().all(|row| row.name.as_deref() != Some(name))))
    }

    /// The stations along the track, with their names, points, vessels and bookings.
    pub(super) fn stops(&self, rows: &[StationRow]) -> Vec<Item> {
        let tows: BTreeMap<_, _> = self
            .lines
            .iter()
            .filter(|line| line.transect.is_none())
            .map(|line| (&line.name, line))
            .collect();
        // Each is a name, a place, a vessel, a leg, the transit before it and an hour.
        let ends = self.transits.iter().flat_map(|transit| {
            let left = (
                &transit.from_name,
                transit.start(),
                transit.vessel,
                transit.leg,
                transit.seq.saturating_sub(1),
                transit.depart_h,
            );
            let reached = (
                &transit.to_name,
                transit.end(),
                transit.vessel,
                transit.leg,
                transit.seq,
                transit.arrive_h,
            );
            (!transit.from_port)
                .then_some(left)
                .into_iter()
                .chain((!transit.to_port).then_some(reached))
        });
        // A vessel with no port and one tow has no transit.
        let lone = tows.values().map(|tow| {
            (
                &tow.name,
                tow.passage.start(),
                tow.vessel,
                tow.leg,
                tow.transit,
                tow.start_h,
            )
        });
        let mut seen = BTreeSet::new();
        let mut counts = BTreeMap::new();
        let mut stops = Vec::new();
        for (name, position, vessel, leg, transit, hour) in ends.chain(lone) {
            if !seen.insert(name) || self.is_piece(name, rows) {
                continue;
            }
            let tow = tows.get(name);
            let seq = *counts
                .entry(vessel)
                .and_modify(|count| *count += 1)
                .or_insert(1);
            let booking = tow.map_or(
                Booking {
                    arrive_h: hour,
                    depart_h: hour,
                    ..Booking::default()
                },
                |tow| booking_of(tow),
            );
            stops.push(Item {
                vessel: Some(vessel),
                station_h: Some(self.settings.time.station_h),
                booking: Some(Booking {
                    leg,
                    seq,
                    transit,
                    ..booking
                }),
                ..Item::new(
                    name.clone(),
                    Kind::Fixed,
                    None,
                    tow.map_or(vec![position], |tow| tow.passage.turns.clone()),
                )
            });
        }
        stops
    }
}

/// Gives rows the ids of the stations that they were, unless most have those already. A copy of the
/// stations may have no field `id`, or one with the user's own numbers.
pub(crate) fn identify(stations: &mut [StationRow], layer: &Layer, survey: &Survey) -> Result<()> {
    let is_known = |row: &&StationRow| {
        let item = row.id.and_then(|id| survey.get(id));
        item.is_some_and(|item| {
            Some(&item.name) == row.name.as_ref() || is_same_place(item.start(), row.position)
        })
    };
    let by_id = stations.iter().filter(is_known).count();
    if 2 * by_id > stations.len() {
        return Ok(());
    }
    let mut known = survey.items.clone();
    known.retain(|item| item.is_station_to_come());
    let has_times = rows(layer, |cells, _| {
        Ok(OldRow {
            booking: cells.get("arrive_h").number().map(|_| Booking::default()),
            ..OldRow::default()
        })
    })?;
    let claims = claims(stations, &has_times, &known);
    if claims.iter().flatten().count() > 2 * by_id {
        for (claim, row) in claims.into_iter().zip(stations) {
            row.id = claim.map(|index| known[index].id);
        }
    }
    Ok(())
}

/// How a row is known to be a stop, surest first.
#[derive(Clone, Copy)]
enum Likeness {
    /// By its name, its `lat` and `lon`, and its point. So it is its copy that counts as added.
    Whole,
    /// By its name and its `lat` and `lon`, though its point was dragged.
    Dragged,
    /// By its `lat` and `lon`, though it has another name.
    Renamed,
    /// By its name and its having times, though it has another `lat` and `lon`.
    Retyped,
}

/// For each row, the index of the stop that it was.
pub(super) fn claims(
    rows: &[StationRow],
    old_rows: &[OldRow],
    stops: &[Item],
) -> Vec<Option<usize>> {
    let by_name: BTreeMap<_, _> = stops.iter().map(|stop| &stop.name).zip(0..).collect();
    let key = |position: Position| {
        [position.lat, position.lon].map(|degrees| (1e6 * degrees).round() as i64)
    };
    let mut by_place = BTreeMap::<_, Vec<_>>::new();
    for (index, stop) in stops.iter().enumerate() {
        by_place.entry(key(stop.start())).or_default().push(index);
    }
    let mut claims = vec![None; rows.len()];
    let mut is_taken = vec![false; stops.len()];
    for likeness in [
        Likeness::Whole,
        Likeness::Dragged,
        Likeness::Renamed,
        Likeness::Retyped,
    ] {
        for ((row, old), claim) in rows
            .iter()
            .zip(old_rows)
            .zip(&mut claims)
            .filter(|(_, claim)| claim.is_none())
        {
            let named = row
                .name
                .as_ref()
                .and_then(|name| by_name.get(name))
                .copied();
            let in_place =
                named.filter(|&stop: &usize| is_same_place(row.position, stops[stop].start()));
            let candidates = match likeness {
                Likeness::Whole => Vec::from_iter(in_place.filter(|_| row.point.is_none())),
                Likeness::Dragged => Vec::from_iter(in_place),
                Likeness::Renamed => by_place
                    .get(&key(row.position))
                    .cloned()
                    .unwrap_or_default(),
                Likeness::Retyped => Vec::from_iter(
                    named.filter(|&stop| old.booking.is_some() || stops[stop].is_reserve),
                ),
            };
            *claim = candidates.into_iter().find(|&stop| !is_taken[stop]);
            claim.iter().for_each(|&stop| is_taken[stop] = true);
        }
    }
    claims
}
