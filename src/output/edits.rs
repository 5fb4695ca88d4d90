//! Finds the edits by hand that leave a stored plan's stations and track at odds.
//!
//! A route from such a plan could cross land, or miss a station.

use std::collections::BTreeMap;

use geo::Coord;

use crate::{
    base::remarks::some_of,
    geodesy::{NAUTICAL_MILE, Position},
    gis::{Georeference, Shapes},
    model::{LegSummary, Plan, Stretch},
};

/// Metres between two records of one position at which it counts as moved.
const MOVED: f64 = 5.0;

/// What was changed, in words. `points` are the geometries of the stations, read from `crs`.
pub(super) fn first_edit(plan: &Plan, points: &[Shapes], crs: &Georeference) -> Option<String> {
    let stops = stations_on_track(plan);
    let edits = [
        ("stations were moved", moved_points(plan, points, crs)),
        (
            "stations were deleted, renamed or moved",
            lost_stops(plan, &stops),
        ),
        ("stations are on no transit", strays(plan, &stops)),
        ("turning points were changed before", bent_transits(plan)),
        ("transits or tows were deleted after", gaps(plan)),
    ];
    let (what, names) = edits.into_iter().find(|(_, names)| !names.is_empty())?;
    Some(format!("{what} ({})", some_of(&names)))
}

/// The stations by name, where the transits have them.
fn stations_on_track(plan: &Plan) -> BTreeMap<&str, Position> {
    let mut stops = BTreeMap::new();
    for transit in &plan.transits {
        if !transit.from_port {
            stops.insert(transit.from_name.as_str(), transit.start());
        }
        if !transit.to_port {
            stops.insert(transit.to_name.as_str(), transit.end());
        }
    }
    // A tow is left at its far end.
    stops.extend(
        plan.lines
            .iter()
            .map(|line| (line.name.as_str(), line.passage.start())),
    );
    stops
}

/// Stations whose points are not at their `lat` and `lon`.
fn moved_points<'a>(plan: &'a Plan, points: &[Shapes], crs: &Georeference) -> Vec<&'a str> {
    let mut moved = Vec::new();
    for (station, shapes) in plan.stations.iter().zip(points) {
        // Another program may have written the point, or we may have, by another way between
        // datums.
        let places = [
            station.position,
            Position::at(crs.round_trip(station.position.coord())),
        ];
        let is_in_place = |&point: &Coord| {
            places
                .iter()
                .any(|place| place.metres_to(Position::at(point)) < MOVED)
        };
        if !shapes.points.iter().any(is_in_place) {
            moved.push(station.name.as_str());
        }
    }
    moved
}

/// Stops of the track that no station answers to.
fn lost_stops<'a>(plan: &Plan, stops: &BTreeMap<&'a str, Position>) -> Vec<&'a str> {
    let positions: BTreeMap<_, _> = plan
        .visits()
        .map(|(station, _)| (station.name.as_str(), station.position))
        .collect();
    let lost = stops.iter().filter(|(name, at)| {
        positions
            .get(*name)
            .is_none_or(|position| position.metres_to(**at) > MOVED)
    });
    lost.map(|(&name, _)| name).collect()
}

/// Stations that the track does not pass. A vessel with one station and no port has no track.
fn strays<'a>(plan: &'a Plan, stops: &BTreeMap<&str, Position>) -> Vec<&'a str> {
    let is_alone = |vessel| {
        plan.visits()
            .filter(|(_, visit)| visit.vessel == vessel)
            .count()
            == 1
    };
    let strays = plan
        .visits()
        .filter(|(station, visit)| !stops.contains_key(&*station.name) && !is_alone(visit.vessel));
    strays.map(|(station, _)| station.name.as_str()).collect()
}

/// The ends of transits whose turning points do not add up to their lengths.
fn bent_transits(plan: &Plan) -> Vec<&str> {
    let bent = plan.transits.iter().filter(|transit| {
        (transit.passage.metres() - transit.length_nm * NAUTICAL_MILE).abs() > 0.01
    });
    bent.map(|transit| transit.to_name.as_str()).collect()
}

/// Stops that a vessel reaches, while its track goes on from elsewhere.
fn gaps(plan: &Plan) -> Vec<&str> {
    let legs = plan.legs();
    let stretches: Vec<_> = legs.iter().flat_map(LegSummary::stretches).collect();
    let gaps = stretches.array_windows().filter(|[a, b]| {
        a.key().0 == b.key().0 && a.passage().end().metres_to(b.passage().start()) > MOVED
    });
    let name = |[before, _]: &[Stretch<'_>; 2]| before.key();
    let keys: Vec<_> = gaps.map(name).collect();
    let transits = plan
        .transits
        .iter()
        .filter(|transit| keys.contains(&(transit.vessel, transit.seq)));
    transits.map(|transit| transit.to_name.as_str()).collect()
}
