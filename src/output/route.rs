//! Routes for a plotter: waypoints that stay off land when they are joined by rhumb lines.
//!
//! The track follows great circles. Each stretch is halved until the rhumb line between its ends is
//! near enough to it, or far enough from land, which an R-tree of the shore's edges tells in O(log
//! n).

use geo::Coord;
use rstar::{AABB, RTree, primitives::Line};

use super::wording::describe;
use crate::{
    geodesy::{Gnomonic, NAUTICAL_MILE, Position, Projection, gap, lonlat, offset, overlay::rings},
    model::{Plan, Station},
};

/// Metres by which a rhumb line may stray from the track anywhere, and in open sea.
const HARMLESS_STRAY: f64 = 0.2;
const STRAY_AT_SEA: f64 = NAUTICAL_MILE;
const MOST_HALVINGS: u8 = 12;
const ECCENTRICITY: f64 = 0.081_819_190_842_622;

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
    /// Whether the way to it is part of a narrow transit.
    pub narrow: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    Port,
    Station(&'a Station),
    Turn,
}

impl Waypoint<'_> {
    pub fn describe(&self) -> String {
        let role = match self.role {
            Role::Port => "Port".to_owned(),
            Role::Station(station) => describe(station),
            Role::Turn => "Turning point".to_owned(),
        };
        if self.narrow {
            format!("{role}, through narrow water")
        } else {
            role
        }
    }
}

pub(super) fn routes(plan: &Plan) -> Vec<Route<'_>> {
    let shore = Shore::new(plan);
    let stations: rustc_hash::FxHashMap<_, _> = plan
        .stations
        .iter()
        .map(|station| (&station.name, station))
        .collect();
    let mut turn_names = (1..)
        .map(|number| format!("T{number:03}"))
        .filter(|name| !stations.contains_key(name));
    let stop = |name: &String, position, in_port: bool, narrow| {
        let role = stations
            .get(name)
            .filter(|_| !in_port)
            .map_or(Role::Port, |&station| Role::Station(station));
        Waypoint {
            name: name.clone(),
            position,
            role,
            narrow,
        }
    };
    let mut routes = Vec::new();
    for leg in plan.legs() {
        let start = leg
            .transits
            .first()
            .map(|first| stop(&first.from_name, first.start(), first.from_port, false));
        let mut waypoints: Vec<_> = start
            .or(leg
                .stations
                .first()
                .map(|only| stop(&only.name, only.position, false, false)))
            .into_iter()
            .collect();
        for transit in leg.transits {
            let mut points = vec![transit.start()];
            transit
                .waypoints()
                .windows(2)
                .for_each(|pair| shore.follow(pair[0], pair[1], MOST_HALVINGS, &mut points));
            let narrow = transit.is_narrow();
            waypoints.extend(between(&points).iter().zip(&mut turn_names).map(
                |(&position, name)| Waypoint {
                    name,
                    position,
                    role: Role::Turn,
                    narrow,
                },
            ));
            waypoints.push(stop(
                &transit.to_name,
                transit.end(),
                transit.to_port,
                narrow,
            ));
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

/// The edges of land and no-go areas, in a plane where the track is straight.
struct Shore {
    plane: Gnomonic,
    edges: RTree<Line<Coord>>,
    clearance: f64,
}

impl Shore {
    fn new(plan: &Plan) -> Self {
        let plane = Gnomonic::new(plan.centre());
        let obstacles = [plane.project(&plan.land.0), plane.project(&plan.no_go.0)];
        let edges = obstacles
            .iter()
            .flatten()
            .flat_map(rings)
            .flat_map(|ring| ring.lines())
            .map(|edge| Line::new(edge.start, edge.end));
        Self {
            plane,
            edges: RTree::bulk_load(edges.collect()),
            clearance: plan.settings.route.clearance.metres(),
        }
    }

    /// Adds the points after `from` that take a rhumb-line sailor safely along the great circle to
    /// `to`.
    fn follow(&self, from: Position, to: Position, halvings: u8, points: &mut Vec<Position>) {
        let (a, b) = (
            self.plane.forward(from.coord()),
            self.plane.forward(to.coord()),
        );
        // Across the equator a rhumb line bends both ways, so the middle alone would not do.
        let strays = [0.25, 0.5, 0.75]
            .map(|share| offset(self.plane.forward(along_rhumb(from, to, share)), a, b));
        let stray = 1.1 * strays.into_iter().fold(0.0, f64::max);
        // The rhumb line should keep the clearance too, unless it strays so little that that is
        // moot.
        let room = (10.0 * stray).min(stray + self.clearance.max(0.5 * stray));
        if halvings == 0
            || stray < HARMLESS_STRAY
            || (stray < STRAY_AT_SEA && self.is_clear(a, b, room))
        {
            points.push(to);
        } else {
            let middle = Position::at(self.plane.inverse((a + b) / 2.0));
            self.follow(from, middle, halvings - 1, points);
            self.follow(middle, to, halvings - 1, points);
        }
    }

    fn is_clear(&self, a: Coord, b: Coord, room: f64) -> bool {
        let (bounds, reach) = (AABB::from_corners(a, b), Coord { x: room, y: room });
        let is_near = |edge: &Line<Coord>| gap([a, b], [edge.from, edge.to]) < room;
        !self
            .edges
            .locate_in_envelope_intersecting(AABB::from_corners(
                bounds.lower() - reach,
                bounds.upper() + reach,
            ))
            .any(is_near)
    }
}

/// The point of the rhumb line on WGS 84 at a share of its change in latitude.
fn along_rhumb(from: Position, to: Position, share: f64) -> Coord {
    let mercator = |lat: f64| {
        let sine = lat.clamp(-89.9999, 89.9999).to_radians().sin();
        sine.atanh() - ECCENTRICITY * (ECCENTRICITY * sine).atanh()
    };
    let lat = from.lat + share * (to.lat - from.lat);
    let across = if (to.lat - from.lat).abs() < 1e-6 {
        share
    } else {
        (mercator(lat) - mercator(from.lat)) / (mercator(to.lat) - mercator(from.lat))
    };
    Coord {
        x: from.lon + across * lonlat::wrap(to.lon - from.lon),
        y: lat,
    }
}
