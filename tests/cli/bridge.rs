//! What the bridge gets: schedules in RTZ, chart sheets and the printed timetable.

use std::collections::BTreeSet;

use geo::{Bearing, Geodesic};

use crate::fixture::*;

/// The values of one attribute in the elements with a name.
fn values(document: &str, element: &str, attribute: &str) -> Vec<Option<String>> {
    let document = roxmltree::Document::parse(document).unwrap();
    let elements = document
        .descendants()
        .filter(|node| node.has_tag_name(element));
    elements
        .map(|node| node.attribute(attribute).map(str::to_owned))
        .collect()
}

#[test]
fn rtz_has_the_timetable_as_its_schedule() {
    let fixture = Fixture::new();
    fixture.plan(&format!(
        "{BAY} -n 12 --depart 2027-03-01T08:00 --work-hours 08:00-14:00"
    ));
    fixture.json("export plan.gpkg -o route.rtz");
    let route = fixture.text("route.rtz");
    let names = values(&route, "waypoint", "name");
    let [eta, etd] = ["eta", "etd"].map(|time| values(&route, "sheduleElement", time));
    assert_eq!(
        (eta.len(), values(&route, "leg", "geometryType").len()),
        (names.len(), names.len() - 1)
    );
    assert!(route.find("<leg").unwrap() > route.find("<waypoint id=\"2\"").unwrap());
    assert_eq!(
        (&eta[0], etd[0].as_deref(), &etd[names.len() - 1]),
        (&None, Some("2027-03-01T08:00:00Z"), &None)
    );
    assert!(
        eta.iter()
            .zip(&etd)
            .flat_map(|(eta, etd)| [eta, etd])
            .flatten()
            .is_sorted()
    );
    for station in fixture.layer("stations") {
        let index = names
            .iter()
            .position(|name| name.as_deref() == Some(station.text("name")))
            .unwrap();
        let digits = |time: &str| {
            time.chars()
                .filter(char::is_ascii_digit)
                .take(14)
                .collect::<String>()
        };
        assert_eq!(
            [&eta, &etd].map(|times| digits(times[index].as_ref().unwrap())),
            ["arrive", "depart"].map(|field| digits(station.text(field)))
        );
    }
}

#[test]
fn a_long_route_is_split_into_parts_that_join() {
    let fixture = Fixture::new();
    let answer = fixture.json(
        "--strata strata.geojson --coast none --port 59.82,0.2 -n 2500 --effort quick --depart \
         2027-03-01 -o route.rtz",
    );
    let parts: Vec<_> = answer["files"]
        .as_array()
        .unwrap()
        .iter()
        .map(|name| fixture.text(name.as_str().unwrap()))
        .collect();
    assert!(parts.len() > 1 && parts.iter().all(|part| part.len() <= 400_000));
    let names: Vec<_> = parts
        .iter()
        .map(|part| values(part, "waypoint", "name"))
        .collect();
    assert!(
        names
            .array_windows()
            .all(|[one, next]| one.last() == next.first())
    );
    assert!(names.iter().flatten().collect::<BTreeSet<_>>().len() > 2500);
}

#[test]
fn every_station_is_labelled_on_a_sheet_and_has_its_course() {
    let fixture = Fixture::new();
    fixture.write(
        "depth.asc",
        format!(
            "ncols 40\nnrows 20\nxllcorner 0\nyllcorner 59.7\ncellsize 0.05\n{}",
            (0..800)
                .map(|cell| format!("{} ", 15 + 5 * (cell % 40)))
                .collect::<String>()
        ),
    );
    fixture.plan(&format!(
        "{BAY} -n 400 --effort quick --max-leg 12d --bathymetry depth.asc --report plan.html"
    ));
    let (page, transits) = (fixture.text("plan.html"), fixture.layer("transits"));
    assert!(
        page.matches("<h2>Sheet ").count() >= 5 && page.contains("<h2>Timetable: Leg 2</h2></th>")
    );
    for station in fixture.layer("stations") {
        let name = station.text("name");
        assert_says(&page, &format!(">{}: {name}</text>", station.text("seq")));
        let onward = transits
            .iter()
            .find(|transit| transit.text("from_name") == name)
            .unwrap();
        let row = page
            .split("<tr>")
            .find(|row| row.contains(&format!(">{name}</td>")))
            .unwrap();
        if !row.contains("turn") {
            let next = geo::Point::new(onward.number("to_lon"), onward.number("to_lat"));
            assert_says(
                row,
                &format!(
                    ">{:03}</td>",
                    Geodesic.bearing(station.point(), next).round() as u32 % 360
                ),
            );
        }
    }
    // The depth is 15 m in the middle of the first column, and grows by 100 m in a degree.
    let contours = fixture.layer("contours");
    assert_eq!(contours.len(), 4);
    for contour in contours {
        let bounds = geo::BoundingRect::bounding_rect(contour.shape.as_ref().unwrap()).unwrap();
        assert_near(
            bounds.center().x,
            0.025 + (contour.number("depth_m") - 15.0) / 100.0,
            0.015,
        );
    }
    fixture.refuses(
        "replan plan.gpkg --from 60.2,0.5 --done 12 -o x.gpkg",
        2,
        "Number 12 in the sailing order is S",
    );
}
