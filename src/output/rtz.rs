//! RTZ 1.0 (IEC 61174), which an ECDIS imports: one file for each vessel and leg.

use std::path::Path;

use maud::html;

use super::{
    files::File,
    markup,
    route::{Route, degrees, routes},
    stem,
    wording::DISCLAIMER,
};
use crate::{
    Plan,
    error::{Result, bail},
};

pub(super) fn render(plan: &Plan, path: &Path) -> Result<Vec<File>> {
    let routes = routes(plan);
    if routes.is_empty() || routes.iter().any(|route| route.waypoints.len() < 2) {
        bail!(
            Input,
            "an RTZ route needs two waypoints, and this plan has a track with fewer; add --port, \
             or write a .gpx"
        );
    }
    let vessels = routes.iter().any(|route| route.vessel != routes[0].vessel);
    let legs = routes.iter().any(|route| route.leg > 1);
    let file = |route: &Route| {
        let part = |is_needed: bool, word, number| {
            if is_needed {
                format!("-{word}{number}")
            } else {
                String::new()
            }
        };
        let name = format!(
            "{}{}{}",
            stem(path),
            part(vessels, "vessel", route.vessel),
            part(legs, "leg", route.leg)
        );
        let path = if routes.len() == 1 {
            path.to_owned()
        } else {
            path.with_file_name(format!("{name}.rtz"))
        };
        File {
            bytes: document(route, &stem(&path)).into(),
            path,
        }
    };
    Ok(routes.iter().map(file).collect())
}

fn document(route: &Route, name: &str) -> String {
    markup::xml(html! {
        route version="1.0" xmlns="http://www.cirm.org/RTZ/1/0" {
            routeInfo routeName=(name) routeAuthor="surveytrack" routeStatus="Not for navigation" {}
            waypoints {
                @for (id, waypoint) in (1..).zip(&route.waypoints) {
                    @let (lat, lon) = degrees(waypoint.position);
                    waypoint id=(id) name=(waypoint.name) {
                        position lat=(lat) lon=(lon) {}
                        @let note = if id <= 2 { format!("{}. {DISCLAIMER}", waypoint.describe()) } else { waypoint.describe() };
                        leg geometryType="Loxodrome" legNote1=(note) {}
                    }
                }
            }
        }
    })
}
