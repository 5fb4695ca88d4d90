//! Routes for a plotter: waypoints that stay off land when they are joined by rhumb lines.
//!
//! The track follows great circles. Each stretch is halved until the rhumb line between its ends is
//! near enough to it, or far enough from land, which an R-tree of the shore's edges tells in O(log
//! n).

use rstar::{AABB, RTree, primitives::Line};
use rustc_hash::FxHashMap;

use super::wording::describe;
use crate::{
    geodesy::{Geocentric, NAUTICAL_MILE, Position, SEMI_MINOR, arcs::gap, lonlat, overlay::rings},
    model::{Plan, Station, Stretch},
};

/// Metres by which a rhumb line may stray from the track anywhere, and in open sea.
const HARMLESS_STRAY: f64 = 0.2;
const STRAY_AT_SEA: f64 = NAUTICAL_MILE;
/// The same where the track keeps to deep water, whose edge is not known here but is farther off.
const STRAY_BY_SHOALS: f64 = 10.0;
/// Metres within which two turning points are one to a helmsman.
const NEAR: f64 = 10.0;
const MOST_HALVINGS: u8 = 12;

/// One vessel's way from port to port.
pub(super) struct Route<'a> {
    pub vessel: usize,
    pub leg: usize,
    pub name: String,
    pub waypoints: Vec<Waypoint<'a>>,
}

pub(super) struct Waypoint<'a> {
    pub name: String,
    pub position: Position,
    pub role: Role<'a>,
    /// Hours from departure at which it is reached, or for the first of a route, left.
    pub hours: f64,
    /// Hours at which it is left, unless it is the last.
    pub leave_h: Option<f64>,
    /// The transect that is followed to it.
    pub on_effort: Option<&'a str>,
    /// What the transit to it has in places, such as "narrow and shoal".
    pub hazards: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    Port,
    Station(&'a Station),
    /// The far end of a tow.
    Haul(&'a Station),
    /// An end of a piece of a transect.
    Transect,
    Turn,
}

impl Waypoint<'_> {
    /// Stands for the next waypoint too, in the same place, if either is only the end of a line.
    fn absorb(&mut self, next: &Self) -> bool {
        if let Role::Transect = self.role {
            (self.name, self.role) = (next.name.clone(), next.role);
            return true;
        }
        matches!(next.role, Role::Transect)
    }

    pub fn describe(&self) -> String {
        let role = match self.role {
            Role::Port => "Port".to_owned(),
            Role::Station(station) => describe(station),
            Role::Haul(station) => format!("End of the tow. {}", describe(station)),
            Role::Transect => "End of a line".to_owned(),
            Role::Turn => "Turning point".to_owned(),
        };
        let role = match self.on_effort {
            Some(transect) => format!("{role}, reached on effort along {transect}"),
            None => role,
        };
        match &self.hazards {
            Some(hazards) => format!("{role}, through {hazards} water"),
            None => role,
        }
    }
}

pub(super) fn routes(plan: &Plan) -> Vec<Route<'_>> {
    let (shore, hazards) = (Shore::new(plan), super::wording::hazards(plan));
    let stations: FxHashMap<_, _> = plan
        .stations
        .iter()
        .map(|station| (&station.name, station))
        .collect();
    let role_of = |name: &String, is_port: bool| match stations.get(name) {
        _ if is_port => Role::Port,
        Some(station) => Role::Station(station),
        None => Role::Transect,
    };
    let mut turn_names = (1..)
        .map(|number| format!("T{number:03}"))
        .filter(|name| !stations.contains_key(name));
    let mut routes = Vec::new();
    for leg in plan.legs() {
        // Without a port, a leg may have one station and no transit.
        let stretches = leg.stretches();
        let (name, position, is_port) = match stretches.first() {
            Some(Stretch::Transit(first)) => (&first.from_name, first.start(), first.from_port),
            Some(Stretch::Line(first)) => (&first.name, first.passage.start(), false),
            None => (&leg.stations[0].name, leg.stations[0].position, false),
        };
        let mut waypoints = vec![Waypoint {
            name: name.clone(),
            position,
            role: role_of(name, is_port),
            hours: leg.start_h(),
            leave_h: None,
            on_effort: None,
            hazards: None,
        }];
        for stretch in stretches {
            let (hazards, [start_h, end_h]) = (hazards.get(&stretch.key()), stretch.hours());
            let (name, role, on_effort) = match stretch {
                Stretch::Transit(transit) => (
                    transit.to_name.clone(),
                    role_of(&transit.to_name, transit.to_port),
                    None,
                ),
                Stretch::Line(line) => {
                    let role = stations
                        .get(&line.name)
                        .map_or(Role::Transect, |station| Role::Haul(station));
                    (format!("{} end", line.name), role, line.transect.as_deref())
                }
            };
            let waypoint = |name, position, role, hours| Waypoint {
                name,
                position,
                role,
                hours,
                leave_h: None,
                on_effort,
                hazards: hazards.cloned(),
            };
            let end = waypoint(name, stretch.passage().end(), role, end_h);
            let last = waypoints.len() - 1;
            if stretch.passage().metres() < NEAR && waypoints[last].absorb(&end) {
                continue;
            }
            waypoints[last].leave_h = Some(start_h);
            for ((position, hours), name) in
                shore.timed_turns(stretch).into_iter().zip(&mut turn_names)
            {
                waypoints.push(Waypoint {
                    leave_h: Some(hours),
                    ..waypoint(name, position, Role::Turn, hours)
                });
            }
            waypoints.push(end);
        }
        routes.push(Route {
            vessel: leg.vessel,
            leg: leg.leg,
            name: plan.leg_name(&leg),
            waypoints,
        });
    }
    routes
}

/// All but the first and the last.
pub(super) fn between(points: &[Position]) -> &[Position] {
    if let [_, inner @ .., _] = points {
        inner
    } else {
        &[]
    }
}

/// A position as the attributes that GPX and RTZ want: with no exponent, and never at +180°.
pub(super) fn lat_and_lon(position: Position) -> [(&'static str, String); 2] {
    let lon = format!("{:.7}", position.lon);
    let lon = if lon == "180.0000000" {
        format!("-{lon}")
    } else {
        lon
    };
    [("lat", format!("{:.7}", position.lat)), ("lon", lon)]
}

/// The edges of land and no-go areas.
struct Shore {
    edges: RTree<Line<[f64; 3]>>,
    clearance: f64,
    most_stray: f64,
}

impl Shore {
    fn new(plan: &Plan) -> Self {
        let rings = plan.land.iter().chain(&plan.no_go).flat_map(rings);
        Self {
            edges: RTree::bulk_load(rings.flat_map(lonlat::chords).collect()),
            clearance: plan.settings.route.clearance.metres(),
            most_stray: if plan.settings.route.min_depth.is_some() {
                STRAY_BY_SHOALS
            } else {
                STRAY_AT_SEA
            },
        }
    }

    /// The turning points of a stretch, each with the hour at which it is passed.
    fn timed_turns(&self, stretch: Stretch) -> Vec<(Position, f64)> {
        let (passage, [mut hours, end_h]) = (stretch.passage(), stretch.hours());
        let mut points = vec![passage.start()];
        for &[from, to] in self.merged(&passage.turns).array_windows() {
            self.follow(from, to, MOST_HALVINGS, &mut points);
        }
        let hours_per_metre = (end_h - hours) / passage.metres().max(1.0);
        let mut turns = Vec::new();
        for &[before, turn] in points[..points.len() - 1].array_windows() {
            hours += before.metres_to(turn) * hours_per_metre;
            turns.push((turn, hours));
        }
        turns
    }

    /// Without the turning points that are within a few metres of another, wherever the way that is
    /// left stays off the shore.
    fn merged(&self, turns: &[Position]) -> Vec<Position> {
        let point = |position: Position| Geocentric::at(position.coord());
        let (mut kept, mut skipped) = (vec![turns[0]], Vec::new());
        for &[turn, next] in turns[1..].array_windows() {
            let last = kept[kept.len() - 1];
            skipped.push(turn);
            let (a, b) = (point(last), point(next));
            let is_near = turn.metres_to(last).min(turn.metres_to(next)) < NEAR;
            if !(is_near
                && skipped
                    .iter()
                    .all(|&turn| point(turn).metres_off(a, b) < NEAR / 2.0)
                && self.is_clear(a, b, 2.0 * HARMLESS_STRAY))
            {
                kept.push(turn);
                skipped.clear();
            }
        }
        kept.push(turns[turns.len() - 1]);
        kept
    }

    /// Adds the points after `from` that take a rhumb-line sailor safely along the great circle to
    /// `to`.
    fn follow(&self, from: Position, to: Position, halvings: u8, points: &mut Vec<Position>) {
        let [a, b] = [from, to].map(|end| Geocentric::at(end.coord()));
        // Across the equator a rhumb line bends both ways, so the middle alone would not do.
        let strays = [0.25, 0.5, 0.75].map(|share| {
            Geocentric::at(lonlat::along_rhumb(from.coord(), to.coord(), share)).metres_off(a, b)
        });
        let stray = 1.1 * strays.into_iter().fold(0.0, f64::max);
        // The rhumb line should keep the clearance too, unless it strays so little that that is
        // moot.
        let room = (10.0 * stray).min(stray + self.clearance.max(0.5 * stray));
        if halvings == 0
            || stray < HARMLESS_STRAY
            || (stray < self.most_stray && self.is_clear(a, b, room))
        {
            points.push(to);
        } else {
            let middle = a.toward(b, 0.5).position();
            self.follow(from, middle, halvings - 1, points);
            self.follow(middle, to, halvings - 1, points);
        }
    }

    fn is_clear(&self, a: Geocentric, b: Geocentric, room: f64) -> bool {
        // The arc rises this far above its chord.
        let reach = room + 1.0 + a.metres_to(b).powi(2) / (8.0 * SEMI_MINOR);
        let bounds = AABB::from_corners(a.0, b.0);
        let around = AABB::from_corners(
            bounds.lower().map(|low| low - reach),
            bounds.upper().map(|high| high + reach),
        );
        let is_near =
            |edge: &Line<[f64; 3]>| gap([a, b], [edge.from, edge.to].map(Geocentric)) < room;
        !self
            .edges
            .locate_in_envelope_intersecting(around)
            .any(is_near)
    }
}
