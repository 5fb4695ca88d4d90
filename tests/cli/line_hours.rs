//! `--station-hours`: lines by day, and their stations by night.

use crate::fixture::*;

const SURVEY: &str = "--strata wide.geojson --design parallel --spacing 12 --angle 90 --coast none --port 59.9,0 \
    --depart 2027-03-01T05:00 --time-zone UTC --work-hours 06:00-18:00";

fn wide() -> Fixture {
    let fixture = Fixture::new();
    fixture.areas("wide.geojson", &[[0.0, 60.0, 3.0, 61.6]]);
    fixture
}

/// The plan leaves at so many o'clock.
#[track_caller]
fn assert_hours_are_kept(fixture: &Fixture, departure: f64) {
    let since = |opens: f64, hour: f64| (departure + hour - opens + 1e-3).rem_euclid(24.0);
    for line in fixture.layer("lines") {
        assert!(
            since(6.0, line.number("start_h")) + line.number("hours") <= 12.003,
            "{:?}",
            line.fields
        );
    }
    for station in fixture.layer("stations") {
        assert!(
            since(18.0, station.number("arrive_h") + station.number("wait_h")) <= 12.003,
            "{:?}",
            station.fields
        );
    }
}

#[test]
fn stations_by_night_take_the_hours_in_which_the_lines_stand_still() {
    let fixture = wide();
    let alone = fixture.plan(SURVEY);
    let weights = fixture.weights(LINES);
    let both = fixture.plan(&format!(
        "{SURVEY} --stations-every 40 --station-hours 18:00-06:00"
    ));
    assert_hours_are_kept(&fixture, 5.0);
    assert_same_weights(&fixture.weights(LINES), &weights);
    assert_near(
        number(&both["on_effort_nm"]),
        number(&alone["on_effort_nm"]),
        1e-3,
    );
    // A night for each station would take three times as long.
    assert!(
        number(&both["stations"]) >= 17.0
            && number(&both["hours"]) < number(&alone["hours"]) + 16.0,
        "{both} {alone}"
    );

    let same = fixture.then("update", "");
    assert_near(number(&same["hours"]), number(&both["hours"]), 1e-6);
    // Half a day late, the nights fall at other places on the lines.
    let first = fixture.layer("lines").remove(0);
    let late = fixture.then(
        "replan",
        &format!(
            "--done-through {} --depart 2027-03-02T12:00",
            first.text("name")
        ),
    );
    assert_hours_are_kept(&fixture, 12.0);
    assert_same_weights(&fixture.weights(LINES), &weights);
    assert!(
        number(&late["hours"]) < number(&both["hours"]) + 16.0,
        "{late}"
    );
}

#[test]
fn they_keep_their_hours_with_legs_and_vessels_and_when_given_later() {
    let fixture = wide();
    fixture.plan(&format!(
        "{SURVEY} --stations-every 40 --vessels 2 --max-leg 60h"
    ));
    fixture.then("update", "--station-hours 18:00-06:00");
    assert_hours_are_kept(&fixture, 5.0);
    assert!(
        fixture
            .layer("track")
            .iter()
            .all(|leg| leg.number("hours") <= 60.0)
    );
    fixture.refuses(
        &format!("{BAY} --station-hours 18:00-06:00 --stations-every 9"),
        2,
        "describes transects",
    );
}

#[test]
fn a_line_that_is_dropped_takes_its_stations_of_the_night_with_it() {
    let fixture = wide();
    fixture.plan(&format!(
        "{SURVEY} --stations-every 30 --station-hours 18:00-06:00"
    ));
    let lines = fixture.layer("lines");
    let (line, before) = (
        lines[lines.len() / 2].text("transect"),
        fixture.layer("stations"),
    );
    let lat = lines[lines.len() / 2].number("from_lat");
    let is_on_it = |station: &&Row| (station.number("lat") - lat).abs() < 0.08;
    let on_it = before.iter().filter(is_on_it).count();
    assert!(on_it >= 2);
    fixture.then(
        "replan",
        &format!("--from 59.9,0 --depart 2027-03-01T05:00 --drop {line}"),
    );
    assert_eq!(fixture.layer("stations").len(), before.len() - on_it);
}

#[test]
fn stations_far_from_a_section_are_not_visited_from_it() {
    let fixture = wide();
    let line =
        serde_json::json!({ "type": "LineString", "coordinates": [[0.0, 59.5], [3.0, 59.5]] });
    fixture.draw(
        "lines.geojson",
        [(serde_json::json!({ "name": "South" }), line)],
    );
    let options = "--strata wide.geojson -n 40 --lines lines.geojson --stations-every 20 --coast none --port 59.9,0 --depart 2027-03-01T05:00 --effort quick";
    let miles = |more: &str| number(&fixture.plan(&format!("{options} {more}"))["off_effort_nm"]);
    assert!(miles("--station-hours daylight") < 1.4 * miles(""));
}

#[test]
fn hours_so_short_that_the_lines_take_years_are_refused() {
    let options =
        "--strata wide.geojson --design parallel --spacing 2 --work-hours 06:00-06:01 --coast none";
    wide().refuses(options, 3, "over the limit of ten years");
}
