//! Depths, fairways, canals and lakes.

use std::collections::BTreeMap;

use serde_json::json;

use crate::fixture::*;

const ACROSS: &str =
    "--stations far.csv --port 60.05,0.05 --open --coast none --bathymetry bank.asc";

/// Elevations of 0° to 1° E and 60° to 60.5° N in cells of 0.01°, by column and row from the south.
fn with_depths(elevation: impl Fn(u32, u32) -> i32) -> Fixture {
    let fixture = Fixture::new();
    let mut grid = "ncols 100\nnrows 50\nxllcorner 0\nyllcorner 60\ncellsize 0.01\nNODATA_value \
                    999\n"
        .to_owned();
    for row in (0..50).rev() {
        grid.extend((0..100).map(|column| format!("{} ", elevation(column, row))));
        grid.push('\n');
    }
    fixture.write("bank.asc", grid);
    fixture.write("far.csv", "name,lat,lon\nA,60.05,0.95\n");
    fixture
}

/// A bank from the south edge, 3 m deep, from 0.4° to 0.6° E and up to 60.3° N. Three sides are
/// dry.
fn with_a_bank() -> Fixture {
    with_depths(|column, row| match (column, row) {
        (_, 0) | (0 | 99, _) => 2,
        (40..60, ..30) => -3,
        _ => -40,
    })
}

/// Miles by reason.
fn cautions(fixture: &Fixture, file: &str) -> BTreeMap<String, f64> {
    let mut miles = BTreeMap::new();
    for caution in fixture.layer_of(file, "cautions") {
        *miles
            .entry(caution.text("reason").to_owned())
            .or_insert(0.0) += caution.number("length_nm");
    }
    miles
}

fn miles_through(points: &[(f64, f64)]) -> f64 {
    points
        .windows(2)
        .map(|pair| miles(pair[0].into(), pair[1].into()))
        .sum()
}

#[test]
fn a_raster_alone_warns_of_shallow_water_and_marks_just_that() {
    let fixture = with_a_bank();
    assert_says(&fixture.plan(ACROSS)["warnings"], "3.0 m at the least");
    assert_eq!(fixture.layer("transits")[0].number("least_m"), 3.0);
    assert_near(
        cautions(&fixture, "plan.gpkg")["shoal"],
        miles_through(&[(0.4, 60.05), (0.6, 60.05)]),
        0.01,
    );
    fixture.json("export plan.gpkg -o copy.gpkg");
    assert_eq!(
        fixture.layer_of("copy.gpkg", "cautions"),
        fixture.layer("cautions")
    );
}

#[test]
fn the_least_depth_is_kept_on_straight_courses_also_in_a_replan() {
    let fixture = with_a_bank();
    let round = miles_through(&[(0.05, 60.05), (0.4, 60.3), (0.6, 60.3), (0.95, 60.05)]);
    for clearance in ["0", "0.2nm"] {
        let plan = fixture.plan(&format!("{ACROSS} --min-depth 6 --clearance {clearance}"));
        assert_near(number(&plan["distance_nm"]), round, 0.05);
        assert_eq!(fixture.layer("transits")[0].number("least_m"), 40.0);
        assert!(fixture.layer("turns").len() < 10);
    }
    fixture.tool("mv bank.asc moved.asc");
    let replan = "replan plan.gpkg --from 60.05,0.05 -o rest.gpkg";
    fixture.refuses(replan, 2, "--bathymetry");
    let rest = fixture.json(&format!("{replan} --bathymetry moved.asc"));
    assert_near(number(&rest["distance_nm"]), round, 0.05);
}

#[test]
fn a_station_on_a_shoal_is_reached_across_as_little_of_it_as_can_be() {
    let fixture = with_a_bank();
    // Its way in from the east is a third of that from the port's side.
    fixture.write("far.csv", "name,lat,lon\nA,60.1,0.55\n");
    assert_says(
        &fixture.plan(&format!("{ACROSS} --min-depth 6"))["warnings"],
        "no other way",
    );
    let least = miles_through(&[(0.55, 60.1), (0.6, 60.1)]);
    assert_near(
        cautions(&fixture, "plan.gpkg")["shoal"],
        least,
        0.05 * least,
    );
}

#[test]
fn holes_and_the_ends_of_a_raster_are_unsounded_but_open() {
    let fixture = with_depths(|column, _| if (40..60).contains(&column) { 999 } else { -40 });
    fixture.write("far.csv", "name,lat,lon\nA,60.05,1.3\n");
    let plan = fixture.plan(&format!("{ACROSS} --min-depth 6"));
    assert_near(
        number(&plan["distance_nm"]),
        miles_through(&[(0.05, 60.05), (1.3, 60.05)]),
        1e-3,
    );
    assert_near(
        cautions(&fixture, "plan.gpkg")["unsounded"],
        miles_through(&[(0.0, 60.05), (0.5, 60.05)]),
        0.02,
    );
}

#[test]
fn a_fairway_leads_through_land_and_shoals_but_not_a_no_go_area() {
    let fixture = with_a_bank();
    fixture.areas("wall.geojson", &[[0.45, 59.9, 0.5, 60.2]]);
    let line = |name: &str, lat: f64| {
        (
            json!({ "name": name }),
            json!({ "type": "LineString", "coordinates": [[0.3, lat], [0.7, lat]] }),
        )
    };
    fixture.draw("dredged.geojson", [line("Cut", 60.05), line("Idle", 60.45)]);
    let options =
        ACROSS.replace("none", "wall.geojson") + " --min-depth 6 --fairway dredged.geojson";
    let plan = fixture.plan(&options);
    assert_near(
        number(&plan["distance_nm"]),
        miles_through(&[(0.05, 60.05), (0.95, 60.05)]),
        0.01,
    );
    assert!(!plan["warnings"].to_string().contains("shallow"), "{plan}");
    assert_eq!(
        Vec::from_iter(fixture.layer("fairways").iter().map(|row| row.text("name"))),
        ["Cut"]
    );
    fixture.tool("rm dredged.geojson");
    fixture.areas("wreck.geojson", &[[0.52, 60.04, 0.53, 60.06]]);
    let replan = "replan plan.gpkg --from 60.05,0.05 -o rest.gpkg --overwrite";
    assert_near(
        number(&fixture.json(replan)["distance_nm"]),
        number(&plan["distance_nm"]),
        1e-6,
    );
    assert!(
        number(&fixture.json(&format!("{replan} --no-go wreck.geojson"))["distance_nm"]) > 40.0
    );
}

#[test]
fn a_canal_is_used_only_when_asked_for_but_is_mentioned() {
    let fixture = Fixture::new();
    fixture.write("gulf.csv", "name,lat,lon\nA,38.15,22.6\n");
    let options = "--stations gulf.csv --port piraeus --open";
    let round = fixture.plan(options);
    assert_says(&round["notes"], "--canal corinth");
    let through = fixture.plan(&format!("{options} --canal corinth"));
    assert!(number(&round["distance_nm"]) > 300.0 && number(&through["distance_nm"]) < 65.0);
    assert_eq!(fixture.layer("fairways")[0].text("name"), "Corinth Canal");
    fixture.refuses(&format!("{options} --canal korinth"), 2, "choose from");
    fixture.write("pacific.csv", "name,lat,lon\nA,8.6,-79.4\n");
    fixture.refuses(
        "--stations pacific.csv --port 9.4,-79.95",
        3,
        "--canal panama",
    );
}

/// The figure is from a chart of the whole coast. A way along the edge of a part would cut Skagen
/// off.
#[test]
fn a_way_with_no_clearance_does_not_slip_between_the_charted_parts_of_a_coast() {
    let fixture = Fixture::new();
    fixture.write("kiel.csv", "name,lat,lon\nA,54.328,10.152\n");
    let plan = fixture.plan("--stations kiel.csv --port 52.966,4.785 --open --clearance 0");
    assert_near(number(&plan["distance_nm"]), 570.78, 0.01);
}

#[test]
fn a_survey_on_a_lake_keeps_off_its_shores_and_islands() {
    let fixture = Fixture::new();
    // Round Isle Royale in Lake Superior, whose area is about 156 nm².
    let bounds = [-89.3, 47.75, -88.3, 48.25];
    fixture.areas("lake.geojson", &[bounds]);
    let plan = fixture.plan("--strata lake.geojson --port duluth -n 12 --clearance 0");
    assert!(
        (150.0..200.0).contains(&(area_nm2(bounds) - number(&plan["strata"][0]["area_nm2"]))),
        "{plan}"
    );
    fixture.plan("--strata lake.geojson --port duluth -n 12");
    fixture.assert_afloat("plan.gpkg");
    assert_eq!(
        fixture.json("replan plan.gpkg --from S001 --done S001 -o rest.gpkg")["stations"],
        11
    );
}

#[test]
fn a_station_up_a_river_is_not_blamed_on_its_coordinates_alone() {
    let fixture = Fixture::new();
    fixture.write("river.csv", "name,lat,lon\nSea,53.3,-9.6\nUp,53.33,-8.22\n");
    fixture.refuses("--stations river.csv --port galway", 3, "--fairway");
}

#[test]
fn progress_never_falls() {
    let fixture = Fixture::new();
    let done = fixture.run(&format!(
        "{BAY} -n 60 --vessels 2 --effort quick --progress-lines -o plan.gpkg"
    ));
    let lines = String::from_utf8(done.stderr).unwrap();
    let percents = lines.lines().filter_map(|line| {
        line.strip_prefix("progress: ")?
            .split(' ')
            .next()?
            .parse()
            .ok()
    });
    let percents: Vec<u32> = percents.collect();
    assert!(
        percents.is_sorted() && percents.last() > Some(&50),
        "{percents:?}"
    );
}
