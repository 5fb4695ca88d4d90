//! Options of the sea, of time and of the fleet, given to a plan that is drawn already.

use serde_json::json;

use crate::fixture::*;

const DATED: &str = "-n 20 --depart 2027-03-01T00:00 --effort quick";
const CALL: &str = "--call 59.82,1.7@2027-03-02T00:00";

#[test]
fn a_new_speed_fairway_or_limit_needs_no_new_draw() {
    let fixture = Fixture::new();
    fixture.write("own.csv", "name,lat,lon\nA,60.25,0.8\nB,60.25,1.2\n");
    let own = "--stations own.csv --coast land.geojson --port 60.25,0.7 --open --tow-speed 0";
    let round = fixture.plan(own);
    fixture.draw(
        "cut.geojson",
        [(
            json!({}),
            json!({ "type": "LineString", "coordinates": [[0.85, 60.25], [1.15, 60.25]] }),
        )],
    );
    let through = fixture.then("update", "--fairway cut.geojson --speed 6");
    let straight = miles((0.7, 60.25).into(), (1.2, 60.25).into());
    assert!(number(&round["distance_nm"]) > straight + 5.0);
    assert_near(number(&through["hours"]), straight / 6.0 + 2.0, 0.01);
    // The plan keeps them.
    assert_near(
        number(&fixture.then("replan", "--from A --done A")["hours"]),
        0.8 * straight / 6.0 + 1.0,
        0.01,
    );

    fixture.plan(&format!("{BAY} {DATED}"));
    let drawn = fixture.positions();
    let legs = fixture.then("update", "--max-leg 20h --call-time 3h")["legs"].clone();
    assert!(
        legs[1].is_object()
            && legs
                .as_array()
                .unwrap()
                .iter()
                .all(|leg| number(&leg["hours"]) <= 20.0)
    );
    assert_eq!(fixture.positions(), drawn);
    for (option, words) in [
        ("--capacity 5", "--load-field"),
        ("--min-depth 9", "--bathymetry"),
        ("--speed 0", "--speed"),
        ("--vessels 0", "--vessels"),
        ("--load-field kg", "no field 'kg'"),
    ] {
        fixture.refuses(&format!("update plan.gpkg {option} -o x.gpkg"), 2, words);
    }
}

#[test]
fn another_number_of_vessels_shares_the_same_sample_anew() {
    for (design, layers) in [("-n 20", STATIONS), ("--design zigzag --spacing 5", LINES)] {
        let fixture = Fixture::new();
        let one = fixture.plan(&format!("{BAY} {design} --effort quick"));
        let drawn = fixture.weights(layers);
        let two = fixture.then("update", "--vessels 2");
        assert!(number(&two["hours"]) < 0.75 * number(&one["hours"]));
        assert_near(
            number(&fixture.then("update", "--vessels 1")["hours"]),
            number(&one["hours"]),
            0.01,
        );
        assert_same_weights(&fixture.weights(layers), &drawn);
    }
}

#[test]
fn the_last_vessel_leaves_whichever_was_replanned_last() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} {DATED} --vessels 2"));
    fixture.then(
        "replan",
        "--vessel 2 --from 60.2,1.5 --speed 6 --depart 2027-03-01T09:00",
    );
    let alone = fixture.then("update", "--vessels 1");
    assert_says(&alone["notes"], "vessel 2 leaves");
    let vessel = &alone["vessels"][0];
    assert_eq!(
        (&vessel["vessel"], &vessel["stations"]),
        (&1.into(), &20.into())
    );
    assert_near(number(&vessel["hours"]), number(&alone["hours"]), 1e-6);
}

#[test]
fn a_call_that_was_missed_is_refused_until_it_is_moved() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} {DATED} {CALL}"));
    let order = fixture.order("plan.gpkg");
    let late = format!("--done-through {} --depart 2027-03-02T06:00", order[0]);
    fixture.refuses(&format!("replan plan.gpkg {late} -o x.gpkg"), 2, "--call");
    let legs = |options: &str| {
        fixture.json(&format!("replan plan.gpkg {options} -o x.gpkg --overwrite"))["legs"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(
        legs(&format!("{late} --call 59.82,1.7@2027-03-03T00:00")),
        2
    );
    assert_eq!(legs(&format!("{late} --call none")), 1);
    // It was made if the vessel is in that port, or has done what came after.
    assert_eq!(legs(&format!("{late} --from 59.82,1.7")), 1);
    assert_eq!(
        legs(&format!(
            "--done-through {} --depart 2027-03-03T06:00",
            order[19]
        )),
        1
    );
}

#[test]
fn each_vessel_has_its_own_figures() {
    let fixture = Fixture::new();
    let plan = fixture.plan(&format!("{BAY} {DATED} --vessels 2"));
    let options = "--vessel 2 --from 59.82,0.2 --speed 6 --depart 2027-03-03T00:00";
    let said = fixture.tool(&format!("\"$ST\" replan plan.gpkg {options} -o said.gpkg"));
    assert_says(&said, "at 12 and 6 knots");
    assert_says(&said, "2027-03-01 00:00 to 2027-03-04");
    let vessels = fixture.then("replan", options)["vessels"].clone();
    for key in [
        "speed",
        "stations",
        "distance_nm",
        "hours",
        "steaming_h",
        "working_h",
    ] {
        assert_near(
            number(&vessels[0][key]),
            number(&plan["vessels"][0][key]),
            1e-6,
        );
    }
    assert_eq!(vessels[1]["speed"], 6.0);
    // A later start for all keeps the two days between them.
    fixture.then("update", "--depart 2027-04-03T00:00");
    assert_near(fixture.layer("transits")[0].number("depart_h"), -48.0, 1e-9);
    assert_says(fixture.layer("stations")[0].text("arrive"), "2027/04/01");
}

#[test]
fn beside_transects_another_vessel_keeps_its_order() {
    let fixture = Fixture::new();
    fixture.write("own.csv", "name,lat,lon,kg\nk0,60.1,0.3,9\nk1,60.4,0.6,9\nk2,60.55,1.2,9\nk3,60.2,1.5,9\nk4,60.3,1.9,9\n");
    fixture.plan(&format!(
        "{BAY} --design parallel --spacing 5 --stations-every 21 --stations own.csv --load-field kg \
         --capacity 20 --vessels 2 --split interleaved --effort quick"
    ));
    fixture.edit("DELETE FROM stations WHERE fid = 2");
    fixture.then("update", "");
    let second = || {
        let rows = fixture
            .rows(&["stations", "lines"])
            .into_iter()
            .filter(|row| row.text("vessel") == "2");
        Vec::from_iter(
            rows.map(|row| ["name", "lat", "from_lat"].map(|field| row.text(field).to_owned())),
        )
    };
    let before = second();
    fixture.then(
        "replan",
        &format!(
            "--vessel 1 --done-through {}",
            fixture.layer("lines")[1].text("name")
        ),
    );
    assert_eq!(second(), before);
}
