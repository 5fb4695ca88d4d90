//! Sounds, the offing, oceans and ports.

use geo::{Distance, Euclidean};
use serde_json::json;

use crate::fixture::*;

const THROUGH: &str = "--stations north.csv --coast wall.geojson --port 59.9,0.5 --open";

/// A wall of 30 nm with a sound of 0.12 nm in its middle, between a port and a station 12 nm apart.
fn with_a_sound() -> Fixture {
    let fixture = Fixture::new();
    fixture.areas(
        "wall.geojson",
        &[[0.0, 60.0, 0.498, 60.02], [0.502, 60.0, 1.0, 60.02]],
    );
    fixture.write("north.csv", "name,lat,lon\nA,60.1,0.5\n");
    fixture
}

fn distance(answer: &serde_json::Value) -> f64 {
    number(&answer["distance_nm"])
}

#[test]
fn a_sound_is_taken_named_and_marked_and_can_be_closed() {
    let fixture = with_a_sound();
    let through = fixture.plan(THROUGH);
    assert_near(distance(&through), 12.03, 0.02);
    assert_says(
        &through["notes"],
        "000°30.000'E (0.12 nm wide, saves at least 21 nm)",
    );
    assert_eq!(fixture.layer("cautions")[0].text("reason"), "narrow");

    let round = fixture.then("update", "--least-width 0.13");
    assert!((21.0..22.0).contains(&(distance(&round) - distance(&through))));
    assert!(!round["notes"].to_string().contains("sound"), "{round}");
    assert!(distance(&fixture.plan(&format!("{THROUGH} --clearance 0 --least-width 0.13"))) > 30.0);
    let boom = json!({ "type": "LineString", "coordinates": [[0.49, 60.01], [0.51, 60.01]] });
    fixture.draw("boom.geojson", [(json!({}), boom)]);
    assert_near(
        distance(&fixture.plan(&format!("{THROUGH} --no-go boom.geojson"))),
        distance(&round),
        0.01,
    );
}

#[test]
fn a_shoal_sound_is_no_short_cut() {
    let fixture = with_a_sound();
    let header = "ncols 3\nnrows 3\nxllcorner 0.485\nyllcorner 59.995\ncellsize 0.01\n";
    for (depth, is_taken) in [(4, false), (40, true)] {
        fixture.write(
            "sill.asc",
            format!("{header}-50 -50 -50\n5 -{depth} 5\n-50 -50 -50\n"),
        );
        let plan = fixture.plan(&format!("{THROUGH} --bathymetry sill.asc --min-depth 6"));
        assert_eq!(distance(&plan) < 13.0, is_taken, "{plan}");
    }
}

#[test]
fn the_main_leads_from_real_ports_are_taken() {
    let fixture = Fixture::new();
    for (port, station) in [
        ("tromso", "69.50,18.37"),
        ("bergen", "60.19,5.22"),
        ("harstad", "68.40,16.00"),
        ("'campbell river'", "50.45,-126.0"),
    ] {
        fixture.write("one.csv", format!("lat,lon\n{station}\n"));
        let miles = |clearance| {
            distance(&fixture.plan(&format!(
                "--stations one.csv --port {port} --open --clearance {clearance}"
            )))
        };
        let (close, wide, usual) = (miles(0.05), miles(1.0), miles(0.2));
        assert!(
            usual < 1.15 * close && usual < 1.05 * wide,
            "{port}: {close}, {usual}, {wide}"
        );
        fixture.assert_afloat("plan.gpkg");
    }
}

#[test]
fn the_offing_moves_the_track_and_no_station() {
    let fixture = Fixture::new();
    let near = fixture.plan(&format!("{BAY} -n 30"));
    let stations = fixture.positions();
    let off = fixture.plan(&format!("{BAY} -n 30 --offing 3nm"));
    assert_eq!(
        (fixture.positions(), &off["strata"]),
        (stations, &near["strata"])
    );

    fixture.areas("rock.geojson", &[[-0.01, -0.01, 0.01, 0.01]]);
    fixture.write("east.csv", "name,lat,lon\nA,0,0.4\n");
    fixture.plan("--stations east.csv --coast rock.geojson --port 0,-0.4 --open");
    fixture.then("update", "--offing 3nm");
    let track = fixture.layer("track").remove(0).shape.unwrap();
    let miles = 60.0
        * Euclidean.distance(
            &track,
            &geo::Geometry::from(rect([-0.01, -0.01, 0.01, 0.01])),
        );
    assert!((3.0..3.3).contains(&miles), "{miles}");
}

#[test]
fn a_cruise_may_cross_an_ocean_and_the_antimeridian() {
    let fixture = Fixture::new();
    let stations = [
        (-60.0, 170.0),
        (-62.0, -150.0),
        (-30.0, -150.0),
        (-35.0, -80.0),
    ];
    let rows: String = stations
        .iter()
        .map(|(lat, lon)| format!("{lat},{lon}\n"))
        .collect();
    fixture.write("section.csv", format!("lat,lon\n{rows}"));
    let plan = fixture.plan("--stations section.csv --port=-45,147 --end-port=-33,-72.5 ");
    let stops = [&[(-45.0, 147.0)][..], &stations, &[(-33.0, -72.5)]].concat();
    let straight = stops
        .windows(2)
        .map(|pair| miles((pair[0].1, pair[0].0).into(), (pair[1].1, pair[1].0).into()));
    // The first transit just touches Macquarie Island.
    assert!((0.0..0.2).contains(&(distance(&plan) - straight.sum::<f64>())));
    fixture.assert_afloat("plan.gpkg");
    fixture.json("export plan.gpkg -o route.gpx");
    fixture.json("export plan.gpkg -o chart.svg");
    assert_says(fixture.text("chart.svg"), "150°W");
    assert_eq!(fixture.then("update", "")["changes"], json!([]));

    // Far from the middle of the cruise, and across its first transit.
    fixture.areas("ice.geojson", &[[148.0, -50.0, 153.0, -47.0]]);
    assert!(distance(&fixture.then("update", "--no-go ice.geojson")) > distance(&plan) + 1.0);
    assert!(!fixture.layer("track")[0].meets(&rect([148.0, -50.0, 153.0, -47.0]).into()));
}

#[test]
fn a_voyage_round_the_world_has_all_its_land() {
    let fixture = Fixture::new();
    fixture.write(
        "south.csv",
        "lat,lon\n-45,60\n-50,120\n-57,179\n-57,-120\n-58,-68\n",
    );
    let plan = fixture.plan("--stations south.csv --port=-45,0 --keep-order");
    assert!(!plan["warnings"].to_string().contains("minus"), "{plan}");
    let land = fixture.layer("land");
    for inland in [(-70.0, -45.0), (146.5, -42.0), (100.0, -75.0)] {
        assert!(
            land.iter()
                .any(|land| land.meets(&geo::Point::from(inland).into())),
            "{inland:?}"
        );
    }
}

#[test]
fn a_gap_that_is_too_narrow_is_named_if_it_is_the_only_way() {
    let fixture = with_a_sound();
    let walls = [
        [0.0, 60.0, 0.4993, 60.02],
        [0.5007, 60.0, 1.0, 60.02],
        [0.0, 60.0, 0.1, 60.2],
        [0.9, 60.0, 1.0, 60.2],
        [0.0, 60.15, 1.0, 60.2],
    ];
    fixture.areas("wall.geojson", &walls);
    assert_says(
        &fixture.plan(THROUGH)["notes"],
        "(0.04 nm wide, under --least-width, as any other way would be)",
    );
}

#[test]
fn a_way_toward_the_pole_is_warned_of() {
    let fixture = Fixture::new();
    fixture.write("far.csv", "name,lat,lon\nA,-55,-90\n");
    let plan = fixture.plan("--stations far.csv --port=-55,150 --open --coast none");
    assert_says(&plan["warnings"], "(71°S)");
}

#[test]
fn the_miles_up_a_river_are_counted() {
    let fixture = Fixture::new();
    fixture.write("bight.csv", "name,lat,lon\nA,54.1,7.9\n");
    let plan = fixture.plan("--stations bight.csv --port DEHAM --open");
    assert!(miles(fixture.layer("ports")[0].point(), (9.965, 53.54).into()) < 0.01);
    assert_says(&plan["notes"], "river to Hamburg");
    assert_eq!(
        fixture.layer("fairways")[0].text("name"),
        "river to Hamburg"
    );
    assert_near(
        distance(&fixture.then("update", "--speed 10")),
        distance(&plan),
        1e-3,
    );
    fixture.then("replan", "--from 54.0,8.0");
    assert!(!fixture.tool("ogrinfo -q plan.gpkg").contains("fairways"));
}

#[test]
fn a_river_does_not_lead_a_port_out_to_the_wrong_sea() {
    let fixture = Fixture::new();
    for (port, station) in [("aalborg", "57.0,10.8"), ("sodertalje", "58.7,17.8")] {
        fixture.write("near.csv", format!("lat,lon\n{station}\n"));
        assert!(
            distance(&fixture.plan(&format!("--stations near.csv --port {port} --open"))) < 40.0,
            "{port}"
        );
    }
}

#[test]
fn a_fairway_may_be_a_route_from_the_bridge() {
    let fixture = with_a_sound();
    let waypoints = |each: &dyn Fn(f64) -> String| [59.98, 60.04].map(each).concat();
    let rtz =
        waypoints(&|lat| format!(r#"<waypoint><position lat="{lat}" lon="0.4"/></waypoint>"#));
    let gpx = waypoints(&|lat| format!(r#"<rtept lat="{lat}" lon="0.4"><name>W</name></rtept>"#));
    fixture.write("cut.rtz", format!(r#"<route xmlns="http://www.cirm.org/RTZ/1/1"><routeInfo routeName="Cut"/><waypoints>{rtz}</waypoints></route>"#));
    fixture.write(
        "cut.gpx",
        format!(r#"<gpx><wpt lat="1" lon="1"/><rte><name>Cut</name>{gpx}</rte></gpx>"#),
    );
    for options in ["cut.rtz", "cut.gpx", "cut.gpx --offing 2nm"] {
        let plan = fixture.plan(&format!("--stations north.csv --coast wall.geojson --port 59.9,0.4 --open --least-width 0.3 --fairway {options}"));
        assert!(distance(&plan) < 15.0, "{options}: {plan}");
        assert_eq!(fixture.layer("fairways")[0].text("name"), "Cut");
    }
    fixture.write("marks.gpx", r#"<gpx><wpt lat="1" lon="1"/></gpx>"#);
    fixture.refuses(&format!("{THROUGH} --fairway marks.gpx"), 2, "no route");
}
