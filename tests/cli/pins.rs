//! Turning points that the bridge moves or adds.

use serde_json::json;

use crate::fixture::*;

/// From the port to A in open water, and on to B round the north of a rock.
fn with_a_plan(options: &str) -> Fixture {
    let fixture = Fixture::new();
    fixture.areas("rock.geojson", &[[0.48, 59.95, 0.52, 60.02]]);
    fixture.write("two.csv", "name,lat,lon\nA,60,0.3\nB,60,0.7\n");
    fixture.plan(&format!(
        "--stations two.csv --coast rock.geojson --port 60,0 --open --tow-speed 0 {options}"
    ));
    fixture
}

/// Longitude and latitude, in thousandths of a degree.
fn pinned(fixture: &Fixture) -> Vec<[i32; 2]> {
    let turns = fixture
        .layer("turns")
        .into_iter()
        .filter(|turn| turn.text("pinned") == "1");
    turns
        .map(|turn| ["lon", "lat"].map(|axis| (1000.0 * turn.number(axis)).round() as i32))
        .collect()
}

fn miles_through(points: &[(f64, f64)]) -> f64 {
    points
        .windows(2)
        .map(|pair| miles(pair[0].into(), pair[1].into()))
        .sum()
}

fn line(points: &str) -> String {
    format!("AsGPB(ST_GeomFromText('MULTILINESTRING(({points}))', 4326))")
}

#[test]
fn a_point_is_pinned_however_it_is_placed() {
    let at = point(0.5, 60.1);
    for edit in [
        format!("UPDATE turns SET geom = {at} WHERE fid = 1"),
        "UPDATE turns SET lat = 60.1, lon = 0.5 WHERE fid = 1".to_owned(),
        format!("UPDATE turns SET geom = {at}, lat = 60.1, lon = 0.5 WHERE fid = 2"),
        format!("INSERT INTO turns (geom) VALUES ({at})"),
        format!(
            "INSERT INTO turns (geom, vessel, transit, lat, lon) SELECT {at}, vessel, transit, lat, lon FROM turns WHERE fid = 1"
        ),
        format!(
            "UPDATE transits SET geom = {} WHERE seq = 2",
            line("0.3 60, 0.5 60.1, 0.7 60")
        ),
        format!(
            "UPDATE track SET geom = {}",
            line("0 60, 0.3 60, 0.5 60.1, 0.7 60")
        ),
    ] {
        let fixture = with_a_plan("");
        fixture.edit(&edit);
        fixture.refuses(
            "export plan.gpkg -o route.rtz",
            2,
            "pinned the way from A to B",
        );
        let updated = fixture.then("update", "");
        assert_eq!(
            updated["changes"],
            json!(["pinned the way from A to B"]),
            "{edit}"
        );
        assert_eq!(pinned(&fixture), [[500, 60_100]], "{edit}");
        let expected = miles_through(&[(0.0, 60.0), (0.3, 60.0), (0.5, 60.1), (0.7, 60.0)]);
        assert_near(number(&updated["distance_nm"]), expected, 1e-3);
        assert_near(number(&updated["lower_bound_nm"]), 21.5, 0.3);
        assert_eq!(fixture.then("update", "")["changes"], json!([]), "{edit}");
    }
}

#[test]
fn pins_last_as_long_as_their_stops_are_neighbours() {
    let fixture = with_a_plan("");
    for lon in [0.6, 0.4] {
        fixture.edit(&format!(
            "INSERT INTO turns (geom, transit) VALUES ({}, 2)",
            point(lon, 60.1)
        ));
    }
    fixture.then("update", "");
    let both = [[400, 60_100], [600, 60_100]];
    assert_eq!(pinned(&fixture), both);

    fixture.edit("UPDATE stations SET lat = 60.01, name = 'Bank' WHERE name = 'B'");
    fixture.then("update", "--speed 9");
    assert_eq!(pinned(&fixture), both);
    fixture.json("replan plan.gpkg --done A --from A -o rest.gpkg");
    assert_eq!(fixture.layer_of("rest.gpkg", "turns").len(), 2);

    fixture.edit("UPDATE stations SET seq = 3 - seq");
    fixture.then("update", "");
    assert_eq!(pinned(&fixture), [both[1], both[0]]);

    fixture.edit("DELETE FROM turns WHERE pinned AND lon > 0.5");
    fixture.then("update", "");
    assert_eq!(pinned(&fixture), [both[0]]);

    fixture.edit("DELETE FROM stations WHERE name = 'A'");
    assert_says(
        &fixture.then("update", "")["warnings"],
        "no longer neighbours",
    );
    assert!(pinned(&fixture).is_empty());
}

#[test]
fn a_point_can_be_pinned_where_it_is_and_freed_again() {
    let fixture = with_a_plan("");
    fixture.edit("UPDATE turns SET pinned = 1 WHERE fid = 1");
    fixture.then("update", "");
    assert_eq!(pinned(&fixture).len(), 1);
    fixture.edit("UPDATE turns SET pinned = 0");
    assert_eq!(
        fixture.then("update", "")["changes"],
        json!(["freed the way from A to B"])
    );
    assert!(pinned(&fixture).is_empty());
}

#[test]
fn a_pin_ashore_or_past_a_limit_is_refused() {
    let fixture = with_a_plan("--max-leg 4h");
    fixture.edit(&format!(
        "UPDATE turns SET geom = {} WHERE fid = 1",
        point(0.5, 60.0)
    ));
    fixture.refuses("update plan.gpkg -o new.gpkg", 3, "is on land");
    fixture.edit(&format!(
        "UPDATE turns SET geom = {} WHERE fid = 1",
        point(0.5, 61.0)
    ));
    fixture.refuses("update plan.gpkg --keep-order -o new.gpkg", 3, "--max-leg");
}

#[test]
fn a_line_that_is_redrawn_is_sailed_as_drawn() {
    let fixture = with_a_plan("");
    // It hooks back, and passes nearer to the first transit than to its own.
    let hook = "0.6 60.2, 0.1 60.1, 0.4 60.3";
    fixture.edit(&format!(
        "UPDATE track SET geom = {}",
        line(&format!("0 60, 0.3 60, {hook}, 0.7 60"))
    ));
    assert_eq!(
        fixture.then("update", "")["changes"],
        json!(["pinned the way from A to B"])
    );
    assert_eq!(
        pinned(&fixture),
        [[600, 60_200], [100, 60_100], [400, 60_300]]
    );
    fixture.edit(&format!(
        "UPDATE transits SET geom = {} WHERE seq = 2",
        line("0.3 60, 0.6 60.2, 0.65 60.15, 0.7 60")
    ));
    fixture.then("update", "");
    assert_eq!(pinned(&fixture), [[600, 60_200], [650, 60_150]]);
}

#[test]
fn a_replan_under_way_keeps_the_pins_ahead() {
    let fixture = with_a_plan("");
    for lon in [0.4, 0.6] {
        fixture.edit(&format!(
            "INSERT INTO turns (geom, transit) VALUES ({}, 2)",
            point(lon, 60.1)
        ));
    }
    fixture.then("update", "");
    fixture.edit(&format!(
        "INSERT INTO turns (geom, transit) VALUES ({}, 1)",
        point(0.2, 59.9)
    ));
    fixture.then("update", "");
    fixture.then("replan", "--from 59.95,0.1");
    assert_eq!(pinned(&fixture).len(), 3);
    fixture.then("replan", "--done A --from 60.1,0.45");
    assert_eq!(pinned(&fixture), [[600, 60_100]]);
}

#[test]
fn a_tow_cannot_be_bent_in_the_track() {
    let fixture = Fixture::new();
    fixture.write(
        "tow.csv",
        "name,start_lat,start_lon,end_lat,end_lon\nA,60,0.3,60,0.4\n",
    );
    fixture.plan("--stations tow.csv --tows --coast none --port 60,0 --open");
    fixture.edit(&format!(
        "UPDATE track SET geom = {}",
        line("0 60, 0.3 60, 0.35 60.01, 0.4 60")
    ));
    fixture.refuses("update plan.gpkg -o new.gpkg", 2, "on a tow or a transect");
}
