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
    model::{Calendar, Plan},
};

/// What the standard lets a file hold.
const MOST_BYTES: usize = 400_000;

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
        let path = path_of(route, &routes, plan.vessel_name(route.vessel), path);
        files.extend(parts(route, &path, &plan.settings.time.calendar));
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
    for word in ["-vessel", "-leg", "-part"] {
        if let Some(after) = rest
            .strip_prefix(word)
            .filter(|after| after.starts_with(|c: char| c.is_ascii_digit()))
        {
            rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
            if word == "-vessel" && rest.starts_with('_') {
                rest = rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
            }
        }
    }
    rest.eq_ignore_ascii_case(".rtz")
}

/// Whether a file is a route that surveytrack wrote. One with a vessel's name must have the name that it
/// was given, or it may be the user's copy.
fn is_ours(path: &Path) -> bool {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let document = roxmltree::Document::parse(&text);
    document.is_ok_and(|document| {
        document
            .descendants()
            .filter(|node| node.attribute("routeAuthor") == Some("surveytrack"))
            .any(|node| {
                let name = stem(path);
                !name
                    .rsplit_once("-vessel")
                    .is_some_and(|(_, rest)| rest.contains('_'))
                    || node.attribute("routeName") == Some(&name)
            })
    })
}

/// The path that was asked for, with the vessel and the leg added if there are several.
fn path_of(route: &Route, all: &[Route], vessel: Option<&str>, asked: &Path) -> PathBuf {
    if all.len() == 1 {
        return asked.to_owned();
    }
    let mut name = stem(asked);
    if vessel.is_some() || all.iter().any(|other| other.vessel != route.vessel) {
        name += &format!("-vessel{}", route.vessel);
    }
    // An ECDIS may take nothing but ASCII.
    for word in deunicode::deunicode(vessel.unwrap_or_default())
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .take(6)
    {
        name += &format!("_{word}");
    }
    if all.iter().any(|other| other.leg > 1) {
        name += &format!("-leg{}", route.leg);
    }
    asked.with_file_name(format!("{name}.rtz"))
}

/// A route as one file, or as the fewest that each keep to the limit. Each begins where the last
/// ends.
fn parts(route: &Route, path: &Path, calendar: &Calendar) -> Vec<File> {
    let legs = route.waypoints.len() - 1;
    let mut count = 1;
    loop {
        let file = |part: usize| {
            let path = if count == 1 {
                path.to_owned()
            } else {
                path.with_file_name(format!("{}-part{}.rtz", stem(path), part + 1))
            };
            let waypoints = &route.waypoints[part * legs / count..=(part + 1) * legs / count];
            File {
                bytes: document(waypoints, &stem(&path), calendar).into(),
                path,
            }
        };
        let files: Vec<_> = (0..count).map(file).collect();
        let largest = files.iter().map(|file| file.bytes.len()).max().unwrap_or(0);
        if largest <= MOST_BYTES || count == legs {
            return files;
        }
        count = (count * largest / MOST_BYTES).max(count + 1).min(legs);
    }
}

fn document(waypoints: &[Waypoint], name: &str, calendar: &Calendar) -> String {
    let info = element("routeInfo").attrs([
        ("routeName", name),
        ("routeAuthor", "surveytrack"),
        ("routeStatus", "Not for navigation"),
    ]);
    let numbered = (1..)
        .zip(waypoints)
        .map(|(id, waypoint)| waypoint_element(id, waypoint));
    element("route")
        .attrs([("version", "1.0"), ("xmlns", "http://www.cirm.org/RTZ/1/0")])
        .child(info)
        .child(element("waypoints").children(numbered))
        .children(calendar.departure.map(|_| schedules(waypoints, calendar)))
        .document()
}

/// A `leg` describes the way to its waypoint, so the first has none.
fn waypoint_element(id: usize, waypoint: &Waypoint) -> Element {
    let note = match id {
        2 => format!("{}. {DISCLAIMER}", waypoint.describe()),
        _ => waypoint.describe(),
    };
    let leg = element("leg")
        .attr("geometryType", "Loxodrome")
        .attr("legNote1", note);
    element("waypoint")
        .attr("id", id)
        .attr("name", &waypoint.name)
        .child(element("position").attrs(lat_and_lon(waypoint.position)))
        .children((id > 1).then_some(leg))
}

fn schedules(waypoints: &[Waypoint], calendar: &Calendar) -> Element {
    let times = (1..).zip(waypoints).map(|(id, waypoint)| {
        let hours = [
            ("eta", Some(waypoint.hours).filter(|_| id > 1)),
            ("etd", waypoint.leave_h),
        ];
        let times = hours
            .into_iter()
            .filter_map(|(name, hours)| Some((name, calendar.time(hours?)?)));
        // The schema of version 1.0 spells it so.
        element("sheduleElement")
            .attr("waypointId", id)
            .attrs(times)
    });
    let schedule = element("schedule").attrs([("id", "1"), ("name", "Cruise plan")]);
    element("schedules").child(schedule.child(element("calculated").children(times)))
}
