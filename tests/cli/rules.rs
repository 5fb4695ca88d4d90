//! Station rules, alone and together.

use geo::{Contains, Distance, Euclidean, Geometry, Intersects, Point};
use proptest::{prelude::*, sample::select};
use serde_json::json;

use crate::fixture::*;

const WEST: [f64; 4] = [0.0, 60.0, 1.0, 60.5];
const ROUGH: [f64; 4] = [0.1, 60.1, 0.4, 60.3];
const CLOSED: [f64; 4] = [1.3, 59.95, 1.5, 60.3];
const OPEN_WATER: &str = "--strata strata.geojson --coast none";

/// Rows of 0.05° from 60.6°N southward. The nth is 40 n metres deep, and the third has no data.
fn write_depths(fixture: &Fixture, sign: i32) {
    let row = |n: i32| format!("{} ", if n == 3 { -9999 } else { sign * 40 * n }).repeat(60) + "\n";
    let header =
        "ncols 60\nnrows 14\nxllcorner -0.5\nyllcorner 59.9\ncellsize 0.05\nNODATA_value -9999\n";
    fixture.write(
        "depth.asc",
        header.to_owned() + &(1..=14).map(row).collect::<String>(),
    );
}

fn depth_at(point: Point) -> f64 {
    40.0 * ((60.6 - point.y()) / 0.05).ceil()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_rule_holds(
        design in select(&["random", "balanced", "regular", "cell"]),
        [fixed, spaced, reserves, rough, closed, deep]: [bool; 6],
        seed: u32,
    ) {
        let fixture = Fixture::new();
        // Grid nodes cannot move apart.
        let spaced = spaced && ["random", "balanced"].contains(&design);
        fixture.write("fixed.csv", "name,lat,lon,gear\nF1,60.35,0.7,Campelen\nF2,60.15,1.8,Harstad\n");
        fixture.areas("rough.geojson", &[ROUGH]);
        fixture.areas("closed.geojson", &[CLOSED]);
        write_depths(&fixture, if seed % 2 == 0 { 1 } else { -1 });
        let rules = [
            (fixed, "--stations fixed.csv"),
            (spaced, "--min-distance 3nm"),
            (reserves, "--reserves 3"),
            (rough, "--no-stations rough.geojson"),
            (closed, "--no-go closed.geojson"),
            (deep, "--bathymetry depth.asc --depth 100..410"),
        ];
        let rules: Vec<_> = rules.iter().filter(|rule| rule.0).map(|rule| rule.1).collect();
        let plan = fixture.plan(&format!("{BAY} -n 24 --design {design} --seed {seed} {}", rules.join(" ")));
        prop_assert_eq!(&plan["stations"], 24);

        let stations = fixture.layer("stations");
        let of_kind = |kind| stations.iter().filter(move |row| row.text("kind") == kind);
        prop_assert_eq!(of_kind("reserve").filter(|row| row.text("seq").is_empty()).count(), if reserves { 6 } else { 0 });
        prop_assert_eq!(of_kind("fixed").filter(|row| !row.text("gear").is_empty()).count(), if fixed { 2 } else { 0 });
        for (i, station) in stations.iter().enumerate() {
            let at = station.point();
            prop_assert_eq!(station.text("stratum"), if at.x() < 1.0 { "west" } else { "east" });
            prop_assert!(Euclidean.distance(&at, &rect(ISLAND).to_polygon()) > 0.199 / 60.0);
            prop_assert!(!(rough && rect(ROUGH).contains(&at)));
            prop_assert!(!(closed && rect(CLOSED).contains(&at)));
            prop_assert!(!spaced || stations[..i].iter().all(|other| miles(at, other.point()) >= 3.0));
            if deep && station.text("kind") != "fixed" {
                prop_assert!((160.0..=400.0).contains(&depth_at(at)));
                prop_assert_eq!(station.number("depth_m"), depth_at(at));
            }
        }
        prop_assert!(!(closed && fixture.layer("track")[0].meets(&rect(CLOSED).into())));
        fixture.assert_afloat("plan.gpkg");
    }
}

#[test]
fn areas_are_those_that_can_be_sampled() {
    let fixture = Fixture::new();
    fixture.areas("rough.geojson", &[ROUGH]);
    write_depths(&fixture, -1);
    let west = |options: &str| number(&fixture.plan(options)["strata"][0]["area_nm2"]);
    for (options, expected) in [
        ("", area_nm2(WEST)),
        (
            "--no-stations rough.geojson",
            area_nm2(WEST) - area_nm2(ROUGH),
        ),
        ("--no-go rough.geojson", area_nm2(WEST) - area_nm2(ROUGH)),
        (
            "--bathymetry depth.asc --depth 100..410",
            area_nm2([0.0, 60.1, 1.0, 60.45]),
        ),
    ] {
        assert_near(west(&format!("{OPEN_WATER} {options}")), expected, 0.2);
    }
    assert_near(
        west(&format!("{BAY} --clearance 0")),
        area_nm2(WEST) - area_nm2([0.9, 60.1, 1.0, 60.4]),
        0.02,
    );
    assert_says(
        &fixture.plan(&format!("{OPEN_WATER} --bathymetry depth.asc"))["notes"],
        "elevations",
    );
}

#[test]
fn points_and_lines_are_widened_by_the_buffer() {
    let fixture = Fixture::new();
    let cable = json!({ "type": "LineString", "coordinates": [[0.5, 59.9], [0.5, 60.6]] });
    fixture.draw(
        "zones.geojson",
        [
            (
                json!({}),
                json!({ "type": "Point", "coordinates": [1.5, 60.25] }),
            ),
            (json!({}), cable),
        ],
    );
    let plan = fixture.plan(&format!(
        "{OPEN_WATER} --no-stations zones.geojson --zone-buffer 2nm"
    ));
    let lost = |stratum: usize| area_nm2(WEST) - number(&plan["strata"][stratum]["area_nm2"]);
    assert_near(
        lost(0),
        4.0 * miles((0.5, 60.0).into(), (0.5, 60.5).into()),
        0.5,
    );
    assert_near(lost(1), 4.0 * std::f64::consts::PI, 0.1);
    fixture.refuses(
        &format!("{OPEN_WATER} --no-stations zones.geojson"),
        2,
        "--zone-buffer",
    );
}

#[test]
fn shared_ground_is_counted_once_in_the_smaller_stratum() {
    let fixture = Fixture::new();
    fixture.areas("nested.geojson", &[WEST, ROUGH]);
    let plan = fixture.plan("--strata nested.geojson --coast none");
    assert_says(&plan["warnings"], "overlap");
    assert_near(
        number(&plan["strata"][0]["area_nm2"]),
        area_nm2(WEST) - area_nm2(ROUGH),
        0.02,
    );
    assert_near(
        number(&plan["strata"][1]["area_nm2"]),
        area_nm2(ROUGH),
        0.02,
    );
}

#[test]
fn no_station_is_drawn_in_water_that_cannot_be_reached() {
    let fixture = Fixture::new();
    let lagoon = [0.2, 60.1, 0.8, 60.4];
    let rings = [[0.1, 60.05, 0.9, 60.45], lagoon]
        .map(|bounds| rectangle(bounds)["coordinates"][0].clone());
    fixture.draw(
        "atoll.geojson",
        [(
            json!({}),
            json!({ "type": "Polygon", "coordinates": rings }),
        )],
    );
    let plan = fixture.plan("--strata strata.geojson --coast atoll.geojson --port 59.9,0.5");
    assert_says(&plan["warnings"], "cannot reach");
    assert!(
        fixture
            .layer("stations")
            .iter()
            .all(|station| !Geometry::from(rect(lagoon)).intersects(&station.point()))
    );
}

#[test]
fn a_station_just_ashore_is_routed_from_the_water() {
    let fixture = Fixture::new();
    fixture.write("beach.csv", "name,lat,lon\nA,60.2,0.5\nB,60.25,0.905\n");
    assert_says(
        &fixture.plan("--stations beach.csv --coast land.geojson")["warnings"],
        "B (",
    );
    fixture.assert_afloat("plan.gpkg");
    assert!(
        fixture
            .layer("transits")
            .iter()
            .all(|transit| transit.text("narrow") == "1")
    );
}

#[test]
fn stations_that_cannot_fit_are_refused() {
    Fixture::new().refuses(
        &format!("{BAY} -n 100 --min-distance 10nm --seed 1"),
        3,
        "about",
    );
}
