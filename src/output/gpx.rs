//! GPX 1.1: the stations as waypoints, and a route for each vessel and leg.

use maud::html;

use super::{
    markup,
    route::{Role, degrees, routes},
    wording::{DISCLAIMER, describe, title},
};
use crate::{Plan, error::Result, schedule::Timing};

pub(super) fn render(plan: &Plan) -> Result<String> {
    let timing = Timing::new(&plan.request)?;
    Ok(markup::xml(html! {
        gpx version="1.1" creator={ "surveytrack " (env!("CARGO_PKG_VERSION")) } xmlns="http://www.topografix.com/GPX/1/1" {
            metadata { name { (title(plan)) } desc { (DISCLAIMER) } }
            @for station in &plan.stations {
                @let (lat, lon) = degrees(station.position);
                wpt lat=(lat) lon=(lon) {
                    name { (station.name) }
                    desc { (describe(station)) }
                    type { (crate::plan::request::spelling(&station.kind)) }
                }
            }
            @for route in routes(plan) {
                rte {
                    name { (route.name) }
                    desc { (DISCLAIMER) }
                    @for waypoint in &route.waypoints {
                        @let (lat, lon) = degrees(waypoint.position);
                        rtept lat=(lat) lon=(lon) {
                            @if let Role::Station(station) = waypoint.role {
                                @if let Some(arrival) = station.visit.and_then(|visit| timing.time(visit.arrive_h)) { time { (arrival.to_string()) } }
                            }
                            name { (waypoint.name) }
                            desc { (waypoint.describe()) }
                        }
                    }
                }
            }
        }
    }))
}
