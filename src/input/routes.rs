//! The routes of an RTZ or a GPX file, as a plotter would sail them. It need not be schema-valid.

use geo::Coord;
use roxmltree::{Document, Node};

use crate::{
    base::error::{Result, bail, error},
    geodesy::{Geocentric, Position, lonlat, position::is_in_degrees},
    model::Fairway,
};

/// Metres between the points that stand for a long leg.
const STEP: f64 = 2000.0;

pub(super) fn named<'a>(node: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants()
        .filter(move |node| node.tag_name().name() == tag)
}

/// The position in a node's attributes.
pub(super) fn point_at(node: Node) -> Option<Coord> {
    let [lat, lon] = ["lat", "lon"].map(|axis| node.attribute(axis)?.trim().parse().ok());
    lon.zip(lat)
        .map(Coord::from)
        .filter(|&at| is_in_degrees(at))
}

/// A fairway for each route. A GPX file with no routes gives its tracks.
pub(super) fn parse(source: &str, text: &str) -> Result<Vec<Fairway>> {
    let document = Document::parse(text.trim_start()).map_err(|cause| {
        error!(
            Input,
            "--fairway: {source} is not well-formed XML ({cause}); export it again"
        )
    })?;
    let root = document.root_element();
    let (routes, point_tag): (Vec<_>, _) = match root.tag_name().name() {
        "route" => (vec![root], "position"),
        _ if named(root, "rtept").next().is_some() => (named(root, "rte").collect(), "rtept"),
        _ => (named(root, "trkseg").collect(), "trkpt"),
    };
    let is_great_circle = |waypoint: Node| {
        named(waypoint, "leg")
            .find_map(|leg| leg.attribute("geometryType"))
            .map(|kind| kind == "Orthodrome")
    };
    let by_default = named(root, "defaultWaypoint")
        .find_map(is_great_circle)
        .unwrap_or(false);

    let mut fairways = Vec::new();
    for route in routes {
        let mut line: Vec<Coord> = Vec::new();
        for (number, point) in (1..).zip(named(route, point_tag)) {
            let Some(to) = point_at(point) else {
                bail!(
                    Input,
                    "--fairway: waypoint {number} of a route in {source} has no lat and lon in degrees; export it again"
                );
            };
            // In RTZ a waypoint describes the leg that leads to it.
            let waypoint = point.parent().filter(|_| point_tag == "position");
            let is_great_circle = waypoint.and_then(is_great_circle).unwrap_or(by_default);
            if let Some(&from) = line.last() {
                line.extend(between([from, to].map(Position::at), is_great_circle));
            }
            line.push(Coord {
                x: lonlat::wrap(to.x),
                ..to
            });
        }
        line.dedup();
        let owner = if point_tag == "trkpt" {
            route.parent().unwrap_or(route)
        } else {
            route
        };
        let in_rtz = named(owner, "routeInfo").find_map(|info| info.attribute("routeName"));
        let in_gpx = owner
            .children()
            .find(|node| node.tag_name().name() == "name")
            .and_then(|name| name.text());
        let name = in_rtz
            .or(in_gpx)
            .map(str::trim)
            .filter(|name| !name.is_empty());
        fairways.extend((line.len() > 1).then(|| Fairway::new(name.unwrap_or("route"), line)));
    }
    if fairways.is_empty() {
        bail!(
            Input,
            "--fairway: {source} holds no route of two waypoints or more; export the route, and not only its marks"
        );
    }
    Ok(fairways)
}

/// Points along a leg, without its ends.
fn between([from, to]: [Position; 2], is_great_circle: bool) -> impl Iterator<Item = Coord> {
    let steps = (from.metres_to(to) / STEP).ceil();
    (1..steps as u32).map(move |step| {
        let share = f64::from(step) / steps;
        let point = match is_great_circle {
            true => Geocentric::at(from.coord())
                .toward(Geocentric::at(to.coord()), share)
                .lonlat(),
            false => lonlat::along_rhumb(from.coord(), to.coord(), share),
        };
        Coord {
            x: lonlat::wrap(point.x),
            ..point
        }
    })
}
