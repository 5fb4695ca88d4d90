//! `--lines`: sections and last year's transects, alone and beside a design.

use geo::{Geometry, Point};
use serde_json::{Value, json};

use crate::fixture::*;

const SEA: &str = "--lines lines.geojson --coast land.geojson --port 59.82,0.2";

fn with_lines(lines: &[(&str, &[[f64; 2]])]) -> Fixture {
    let fixture = Fixture::new();
    let feature = |(name, points): &(&str, &[[f64; 2]])| {
        (
            json!({ "name": name }),
            json!({ "type": "LineString", "coordinates": points }),
        )
    };
    fixture.draw("lines.geojson", lines.iter().map(feature));
    fixture
}

/// A section up a meridian, and one with a corner that crosses it.
fn two_sections() -> Fixture {
    with_lines(&[
        ("North", &[[0.3, 60.0], [0.3, 60.75]]),
        ("Bank", &[[0.0, 60.6], [0.8, 60.6], [0.8, 60.9]]),
    ])
}

fn names(rows: &[Row]) -> Vec<&str> {
    rows.iter().map(|row| row.text("name")).collect()
}

fn on_effort(fixture: &Fixture, layers: &[&str], line: &str) -> f64 {
    let own = fixture
        .rows(layers)
        .into_iter()
        .filter(|row| row.text("transect") == line);
    own.map(|row| row.number("length_nm")).sum()
}

#[test]
fn a_section_has_stations_at_its_ends_and_evenly_between_and_none_is_towed() {
    let fixture = two_sections();
    let answer = fixture.plan(&format!("{SEA} --stations-every 10nm"));
    let stations = fixture.by_name("plan.gpkg");
    let length = miles(Point::new(0.3, 60.0), Point::new(0.3, 60.75));
    for (number, share) in (1..=6).zip([0.0, 0.2, 0.4, 0.6, 0.8, 1.0]) {
        let station = &stations[&format!("North_0{number}")];
        assert_near(
            miles(Point::new(0.3, 60.0), station.point()),
            share * length,
            1e-3,
        );
        assert_near(station.number("lon"), 0.3, 1e-6);
    }
    assert_eq!(stations.len(), 6 + 6);
    assert_near(stations["Bank_02"].number("lat"), 60.6, 1e-4);
    assert_near(on_effort(&fixture, &["lines"], "North"), length, 1e-3);
    assert!(
        fixture
            .layer("lines")
            .iter()
            .all(|line| line.text("kind") == "fixed")
    );

    // Each is sailed whole, at the survey's speed, and every other mile at the vessel's.
    let order = fixture.layer("stations");
    assert_eq!(names(&order).chunk_by(|a, b| a[..4] == b[..4]).count(), 2);
    let [on, off] = ["on_effort_nm", "off_effort_nm"].map(|key| number(&answer[key]));
    assert_near(
        number(&answer["hours"]),
        12.0 + on / 10.0 + off / 12.0,
        1e-6,
    );
    assert_eq!(answer["tow_credit_h"], 0.0);
}

#[test]
fn a_line_is_cut_where_it_meets_land() {
    let fixture = with_lines(&[
        ("Over", &[[0.5, 60.25], [1.5, 60.25]]),
        ("Out", &[[0.5, 59.7], [0.5, 59.95]]),
    ]);
    let answer = fixture.plan(&format!("{SEA} --stations-every 8nm"));
    assert_says(&answer["warnings"], "are left out too: Over_03");
    let island = Geometry::from(rect(ISLAND));
    assert!(
        fixture
            .rows(&["lines", "transits"])
            .iter()
            .all(|row| !row.meets(&island))
    );
    assert_near(
        on_effort(&fixture, &["lines"], "Over"),
        0.8 * miles(Point::new(0.5, 60.25), Point::new(1.5, 60.25)) - 0.4,
        0.1,
    );
    assert_near(
        fixture.by_name("plan.gpkg")["Out_01"].number("lat"),
        59.8 + 0.2 / 60.0,
        1e-3,
    );

    with_lines(&[("Dry", &[[0.5, 59.5], [0.6, 59.6]])]).refuses(SEA, 3, "Dry, from");
}

#[test]
fn beside_a_design_it_moves_no_station_and_stands_for_no_area() {
    let fixture = two_sections();
    for design in ["-n 12", "--design parallel --spacing 8"] {
        fixture.plan(&format!("{BAY} {design}"));
        let (stations, weights) = (
            fixture.positions(),
            [STATIONS, LINES].map(|layers| fixture.weights(layers)),
        );
        fixture.plan(&format!("{BAY} {design} --lines lines.geojson"));
        assert_eq!(fixture.positions(), stations);
        for (layers, before) in [STATIONS, LINES].into_iter().zip(&weights) {
            assert_same_weights(&fixture.weights(layers), before);
        }
        // A thinning leaves it whole.
        let (length, hours) = (
            on_effort(&fixture, &["lines"], "Bank"),
            number(&fixture.then("update", "")["hours"]),
        );
        let thinned = fixture.then(
            "replan",
            &format!("--from 59.82,0.2 --budget {}h", hours - 4.0),
        );
        assert_ne!(thinned["thinned"], json!([]));
        assert_near(on_effort(&fixture, &["lines"], "Bank"), length, 1e-6);
    }
}

#[test]
fn last_years_transects_are_sailed_again_from_its_plan_or_from_a_table() {
    let fixture = Fixture::new();
    let first = fixture.plan(&format!(
        "{BAY} --design zigzag --spacing 9 --stations-every 20"
    ));
    let transects = |fixture: &Fixture| {
        let mut names = Vec::from_iter(
            fixture
                .layer("lines")
                .iter()
                .map(|row| row.text("transect").to_owned()),
        );
        names.dedup();
        names
    };
    let order = transects(&fixture);
    fixture.tool("mv plan.gpkg old.gpkg && ogr2ogr old.csv old.gpkg lines");
    for lines in ["'old.gpkg|layername=lines'", "old.csv"] {
        let again: Value = fixture.plan(&format!(
            "--lines {lines} --keep-order --one-way --coast land.geojson --port 59.82,0.2"
        ));
        assert_near(
            number(&again["on_effort_nm"]),
            number(&first["on_effort_nm"]),
            0.02,
        );
        assert_eq!(transects(&fixture), order);
    }
}

#[test]
fn a_log_of_a_sections_stations_marks_the_line_between_them() {
    let fixture = two_sections();
    fixture.plan(&format!(
        "{SEA} --stations-every 10nm --keep-order --one-way"
    ));
    let length = on_effort(&fixture, &["lines"], "North");
    for (log, share) in [
        ("North_01\nNorth_02\n", 0.2),
        ("North_01\nNorth_02\nNorth_03\nNorth_04\n", 0.6),
    ] {
        fixture.write("log.csv", format!("name\n{log}"));
        fixture.then("replan", "--log log.csv");
        assert_near(
            on_effort(&fixture, &["done_lines"], "North"),
            share * length,
            1e-3,
        );
    }
    assert_eq!(
        names(&fixture.layer("stations"))[..3],
        ["North_05", "North_06", "Bank_01"]
    );
    fixture.then("replan", "--from North_04 --drop Bank");
    assert_eq!(names(&fixture.layer("stations")), ["North_05", "North_06"]);
}

#[test]
fn a_line_is_cut_at_a_shoal() {
    let fixture = with_lines(&[("North", &[[0.3, 60.0], [0.3, 60.75]])]);
    // One cell is shallow: that from 60.3 to 60.4° north, and from 0.25 to 0.35° east.
    let cell = |index| if index == 6 * 12 + 6 { "-5 " } else { "-200 " };
    let cells: String = (0..15 * 12).map(cell).collect();
    fixture.write(
        "depth.asc",
        format!("ncols 12\nnrows 15\nxllcorner -0.35\nyllcorner 59.5\ncellsize 0.1\n{cells}"),
    );
    fixture.tool("gdal_translate -q -a_srs EPSG:4326 depth.asc depth.tif");
    let answer = fixture.plan(
        "--lines lines.geojson --coast none --port 59.82,0.2 --bathymetry depth.tif --min-depth 20",
    );
    assert_says(&answer["warnings"], "so much of each is left out: North");
    // The shoal is 6 nm across, and the line stops the clearance of 0.2 nm short of it.
    assert_near(on_effort(&fixture, &["lines"], "North"), 45.1 - 6.4, 0.3);
}

#[test]
fn parts_that_touch_are_one_line_in_any_order_and_direction() {
    let fixture = with_lines(&[
        ("North", &[[0.3, 60.0], [0.3, 60.2]]),
        ("North", &[[0.3, 60.5], [0.3, 60.75]]),
        ("North", &[[0.3, 60.5], [0.3, 60.2]]),
    ]);
    fixture.plan(&format!("{SEA} --stations-every 10nm"));
    let stations = fixture.by_name("plan.gpkg");
    assert_eq!(stations.len(), 6);
    assert_near(stations["North_02"].number("lat"), 60.15, 1e-3);
}

#[test]
fn the_transects_of_stox_are_told_apart_by_their_strata() {
    let fixture = Fixture::new();
    let row = |stratum: &str, lat: f64| {
        (
            json!({ "Stratum": stratum, "Transect": 1, "SegmentType": "Transect" }),
            json!({ "type": "LineString", "coordinates": [[0.3, lat], [0.3, lat + 0.1]] }),
        )
    };
    fixture.draw("lines.geojson", [row("S", 60.0), row("N", 60.4)]);
    fixture.plan(SEA);
    for line in ["S_1", "N_1"] {
        assert_near(on_effort(&fixture, &["lines"], line), 6.0, 0.05);
    }
}

#[test]
fn done_through_a_section_reaches_its_last_station() {
    let fixture = two_sections();
    fixture.plan(&format!(
        "{SEA} --stations-every 10nm --keep-order --one-way"
    ));
    fixture.then("replan", "--done-through North");
    assert_eq!(fixture.layer("done").len(), 6);
    assert_eq!(names(&fixture.layer("stations"))[0], "Bank_01");
}

#[test]
fn lines_that_are_unclear_are_refused() {
    let fixture = two_sections();
    fixture.write("own.csv", "name,lat,lon\nbank_02,60.2,0.2\n");
    fixture.refuses(
        &format!("{SEA} --stations own.csv"),
        2,
        "bank_02 is named like a line",
    );
    fixture.refuses("--lines strata.geojson", 2, "holds no lines");
    fixture.refuses(
        "--lines own.csv",
        2,
        "--lines: own.csv has neither lines nor columns for the ends",
    );
    fixture.refuses(
        &format!("{SEA} --min-piece 1"),
        2,
        "--min-piece describes transects",
    );
    fixture.refuses(
        &format!("{SEA} --stations-every 0.1m"),
        2,
        "raise --stations-every",
    );
}
