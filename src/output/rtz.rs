//! RTZ 1.0 (IEC 61174), which an ECDIS imports: one file for each vessel and leg.

use std::path::{Path, PathBuf};

use super::{
    files::File,
    route::{Route, Waypoint, lat_and_lon, routes},
    stem,
    wording::DISCLAIMER,
    xml::{Element, element},
};
use crate::{
    base::error::{Result, bail},
    model::Plan,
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
    let mut files = Vec::new();
    for route in &routes {
        let path = path_of(route, &routes, path);
        files.push(File {
            bytes: document(route, &stem(&path)).into(),
            path,
        });
    }
    Ok(files)
}

/// The path that was asked for, with the vessel and the leg added if there are several.
fn path_of(route: &Route, all: &[Route], asked: &Path) -> PathBuf {
    if all.len() == 1 {
        return asked.to_owned();
    }
    let mut name = stem(asked);
    if all.iter().any(|other| other.vessel != route.vessel) {
        name += &format!("-vessel{}", route.vessel);
    }
    if all.iter().any(|other| other.leg > 1) {
        name += &format!("-leg{}", route.leg);
    }
    asked.with_file_name(format!("{name}.rtz"))
}

fn document(route: &Route, name: &str) -> String {
    let info = element("routeInfo").attrs([
        ("routeName", name),
        ("routeAuthor", "surveytrack"),
        ("routeStatus", "Not for navigation"),
    ]);
    let waypoints = (1..)
        .zip(&route.waypoints)
        .map(|(id, waypoint)| waypoint_element(id, waypoint));
    element("route")
        .attrs([("version", "1.0"), ("xmlns", "http://www.cirm.org/RTZ/1/0")])
        .child(info)
        .child(element("waypoints").children(waypoints))
        .document()
}

fn waypoint_element(id: usize, waypoint: &Waypoint) -> Element {
    // The caution is on the second as well, since an ECDIS may ignore the leg of the first.
    let note = match id {
        1 | 2 => format!("{}. {DISCLAIMER}", waypoint.describe()),
        _ => waypoint.describe(),
    };
    element("waypoint")
        .attr("id", id)
        .attr("name", &waypoint.name)
        .child(element("position").attrs(lat_and_lon(waypoint.position)))
        .child(
            element("leg")
                .attr("geometryType", "Loxodrome")
                .attr("legNote1", note),
        )
}
