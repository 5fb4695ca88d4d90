//! GPX 1.1: the stations as waypoints, and a route for each vessel and leg.

use super::{
    route::{Role, Route, Waypoint, lat_and_lon, routes},
    wording::{self, DISCLAIMER},
    xml::{Element, element, leaf},
};
use crate::{
    base::text::spelling,
    model::{Calendar, Plan, Station},
};

pub(super) fn render(plan: &Plan) -> String {
    let metadata = element("metadata")
        .child(leaf("name", wording::title(plan)))
        .child(leaf("desc", DISCLAIMER));
    element("gpx")
        .attr("version", "1.1")
        .attr(
            "creator",
            concat!("surveytrack ", env!("CARGO_PKG_VERSION")),
        )
        .attr("xmlns", "http://www.topografix.com/GPX/1/1")
        .child(metadata)
        .children(plan.stations.iter().map(station_point))
        .children(
            routes(plan)
                .iter()
                .map(|route| route_element(route, &plan.settings.time.calendar)),
        )
        .document()
}

fn station_point(station: &Station) -> Element {
    element("wpt")
        .attrs(lat_and_lon(station.position))
        .child(leaf("name", &station.name))
        .child(leaf("desc", wording::describe(station)))
        .child(leaf("type", spelling(&station.kind)))
}

fn route_element(route: &Route, calendar: &Calendar) -> Element {
    element("rte")
        .child(leaf("name", &route.name))
        .child(leaf("desc", DISCLAIMER))
        .children(
            route
                .waypoints
                .iter()
                .map(|waypoint| route_point(waypoint, calendar)),
        )
}

fn route_point(waypoint: &Waypoint, calendar: &Calendar) -> Element {
    let arrival = match waypoint.role {
        Role::Station(station) => station
            .visit
            .and_then(|visit| calendar.time(visit.arrive_h)),
        Role::Haul(_) | Role::Transect => calendar.time(waypoint.hours),
        Role::Port | Role::Turn => None,
    };
    element("rtept")
        .attrs(lat_and_lon(waypoint.position))
        .children(arrival.map(|time| leaf("time", time)))
        .child(leaf("name", &waypoint.name))
        .child(leaf("desc", waypoint.describe()))
}
