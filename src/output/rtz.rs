//! RTZ 1.0 (IEC 61174), which an ECDIS imports: one file for each vessel and leg.

use std::path::{Path, PathBuf};

use super::{
    files::{File, Rendered, siblings},
    route::{Route, Waypoint, lat_and_lon, routes},
    stem,
    wording::DISCLAIMER,
    xml::{Element, element},
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
    },
    model::Plan,
};

pub(super) fn render(plan: &Plan, path: &Path) -> Result<Rendered> {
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
    let others = siblings(path, |name| is_route_name(name, path))
        .into_iter()
        .filter(|other| files.iter().all(|file| file.path != *other));
    let (leftovers, foreign): (Vec<_>, Vec<_>) = others.partition(|other| is_ours(other));
    let mut remarks = Remarks::default();
    remarks.warn_of(
        "removed these routes of an earlier plan, so that they are not sailed",
        &shown(&leftovers),
    );
    remarks.warn_of(
        "these routes are no part of this plan, though their names suggest it",
        &shown(&foreign),
    );
    Ok(Rendered {
        files,
        leftovers,
        warnings: remarks.warnings,
    })
}

fn shown(paths: &[PathBuf]) -> Vec<std::path::Display<'_>> {
    paths.iter().map(|path| path.display()).collect()
}

/// Whether some plan that is written to `asked` would give a route this file name.
fn is_route_name(name: &str, asked: &Path) -> bool {
    let Some(mut rest) = name.strip_prefix(&stem(asked)) else {
        return false;
    };
    for word in ["-vessel", "-leg"] {
        if let Some(after) = rest
            .strip_prefix(word)
            .filter(|after| after.starts_with(|c: char| c.is_ascii_digit()))
        {
            rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
        }
    }
    rest.eq_ignore_ascii_case(".rtz")
}

/// Whether a file is a route that surveytrack wrote.
fn is_ours(path: &Path) -> bool {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let document = roxmltree::Document::parse(&text);
    document.is_ok_and(|document| {
        document
            .descendants()
            .any(|node| node.attribute("routeAuthor") == Some("surveytrack"))
    })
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
