//! Plans and configurations that releases have stored. These files are never made anew.

use serde_json::json;

use crate::fixture::*;

const LAYERS: [&str; 6] = ["stations", "ports", "transits", "track", "strata", "turns"];

fn with_format_1() -> Fixture {
    let fixture = Fixture::new();
    fixture.write("plan.gpkg", include_bytes!("../stored/format-1.gpkg"));
    fixture
}

/// Every value in some layers of `plan.gpkg` is in `copy.gpkg` too.
fn assert_copied(fixture: &Fixture, layers: &[&str]) {
    for layer in layers {
        let (old, new) = (fixture.layer(layer), fixture.layer_of("copy.gpkg", layer));
        assert_eq!(old.len(), new.len());
        for (old, new) in old.iter().zip(&new) {
            assert!(
                old.fields
                    .iter()
                    .all(|(field, value)| new.text(field) == value),
                "{old:?} became {new:?}"
            );
        }
    }
}

#[test]
fn format_1_opens_whole() {
    let fixture = with_format_1();
    let opened = fixture.json("export plan.gpkg -o copy.gpkg");
    assert_eq!(
        (&opened["stations"], &opened["reserves"], &opened["seed"]),
        (&12.into(), &2.into(), &7.into())
    );
    assert_copied(&fixture, &LAYERS);
    assert_eq!(
        fixture.json("replan plan.gpkg --from S001 --done S001 --depart 2027-03-02 -o rest.gpkg")["stations"],
        11
    );
    fixture.assert_afloat("rest.gpkg");
}

#[test]
fn the_configuration_of_format_1_still_plans() {
    let fixture = Fixture::new();
    fixture.write("format-1.toml", include_bytes!("../stored/format-1.toml"));
    fixture.write(
        "fixed.csv",
        "name,lat,lon,gear\nBanken,60.35,0.7,Campelen\n",
    );
    fixture.areas("closed.geojson", &[[1.3, 59.95, 1.5, 60.3]]);
    let plan = fixture.json("--config format-1.toml -o plan.gpkg");
    assert_eq!(plan["stations"], 12);
    assert_eq!(fixture.positions(), with_format_1().positions());
}

/// The stored plan is a replan of what its configuration gives.
fn with_format_2() -> Fixture {
    let fixture = Fixture::new();
    fixture.write("plan.gpkg", include_bytes!("../stored/format-2.gpkg"));
    fixture.write(
        "depth.asc",
        "ncols 2\nnrows 2\nxllcorner -1\nyllcorner 59\ncellsize 1\n-90 -80\n-3 -4\n",
    );
    fixture
}

#[test]
fn format_2_opens_whole() {
    let fixture = with_format_2();
    let opened = fixture.json("export plan.gpkg -o copy.gpkg");
    assert!(number(&opened["expected_cv"]["cod"]) > 0.0);
    assert_copied(&fixture, &LAYERS);
    assert_copied(&fixture, &["done", "cautions", "fairways"]);
    let rest = fixture.json("replan plan.gpkg --from S004 --done S004 -o rest.gpkg");
    assert_eq!((&rest["stations"], &rest["done"]), (&8.into(), &4.into()));
}

#[test]
fn the_configuration_of_format_2_still_plans() {
    let fixture = with_format_2();
    let stored = fixture.positions();
    fixture.write("format-2.toml", include_bytes!("../stored/format-2.toml"));
    fixture.write(
        "fixed.csv",
        "name,lat,lon,gear\nBanken,60.35,0.7,Campelen\n",
    );
    fixture.write(
        "hauls.csv",
        "stratum,cod\nwest,4\nwest,16\neast,6\neast,14\n",
    );
    let line = json!({ "type": "LineString", "coordinates": [[0.2, 59.82], [0.2, 60.05]] });
    fixture.draw("fairway.geojson", [(json!({ "name": "Leia" }), line)]);
    fixture.json("--config format-2.toml -o plan.gpkg --overwrite");
    let drawn = fixture.positions();
    assert!(
        stored
            .iter()
            .all(|(name, position)| drawn[name] == *position),
        "{drawn:?}"
    );
}

/// The stored plan is a replan of what its configuration gives: zigzags, tows, a hold and a date.
fn with_format_3() -> Fixture {
    let fixture = Fixture::new();
    fixture.write("plan.gpkg", include_bytes!("../stored/format-3.gpkg"));
    fixture
}

#[test]
fn format_3_opens_whole() {
    let fixture = with_format_3();
    let opened = fixture.json("update plan.gpkg -o copy.gpkg");
    assert_eq!(opened["changes"], json!([]));
    assert_copied(&fixture, &LAYERS);
    assert_copied(&fixture, &["done", "lines", "done_lines"]);
    let rest = fixture.json(
        "replan plan.gpkg --from 60.3,0.2 --done-through L002 --depart 2027-03-02T14:00 -o rest.gpkg",
    );
    assert_eq!((&rest["stations"], &rest["done"]), (&6.into(), &2.into()));
}

#[test]
fn the_configuration_of_format_3_still_plans() {
    let fixture = with_format_3();
    let stored = fixture.positions();
    fixture.write("format-3.toml", include_bytes!("../stored/format-3.toml"));
    fixture.write(
        "tows.csv",
        "name,start_lat,start_lon,end_lat,end_lon,hours,kg\nBanken,60.6,0.7,60.6,0.8,night,600\n\
         Egga,60.6,1.5,60.65,1.5,,700\n",
    );
    fixture.json("--config format-3.toml -o plan.gpkg --overwrite");
    let drawn = fixture.positions();
    // A tow stands at the end where it starts, which the search chooses.
    let on_lines: Vec<_> = stored.keys().filter(|name| name.starts_with('S')).collect();
    assert_eq!(on_lines.len(), 4);
    assert!(
        on_lines.iter().all(|&name| drawn[name] == stored[name]),
        "{drawn:?}"
    );
}

/// The stored plan is what its configuration gives, after an update and two replans. It has two
/// vessels, each with its own departure, and stations that are done, added, deleted and replaced.
fn with_format_4() -> Fixture {
    let fixture = Fixture::new();
    fixture.write("plan.gpkg", include_bytes!("../stored/format-4.gpkg"));
    fixture
}

#[test]
fn format_4_opens_whole() {
    let fixture = with_format_4();
    let opened = fixture.json("update plan.gpkg -o copy.gpkg");
    assert_eq!(opened["changes"], json!([]));
    assert_copied(&fixture, &LAYERS);
    assert_copied(&fixture, &["done", "dropped"]);
    let weights = fixture.weights(STATIONS);
    fixture.then(
        "replan",
        "--vessel 1 --from S001 --done S001 --depart 2027-03-02T10:00",
    );
    assert_same_weights(&fixture.weights(STATIONS), &weights);
    assert!(
        fixture
            .layer("dropped")
            .iter()
            .all(|row| row.text("name") != "S001")
    );
}

#[test]
fn the_configuration_of_format_4_still_plans() {
    let fixture = with_format_4();
    let stored = fixture.rows(&["stations", "done", "dropped"]);
    fixture.write("format-4.toml", include_bytes!("../stored/format-4.toml"));
    fixture.json("--config format-4.toml -o plan.gpkg --overwrite");
    let drawn = fixture.layer("stations");
    assert_eq!(drawn.len(), 20);
    for station in drawn {
        let is_same = |row: &Row| {
            ["id", "name", "lat", "lon"]
                .iter()
                .all(|field| row.text(field) == station.text(field))
        };
        assert!(stored.iter().any(is_same), "{station:?}");
    }
}

/// The stored plan is what its configuration gives, after a turning point was added and pinned.
#[test]
fn format_5_opens_whole_and_its_configuration_still_plans() {
    let fixture = Fixture::new();
    fixture.write("plan.gpkg", include_bytes!("../stored/format-5.gpkg"));
    assert_eq!(
        fixture.json("update plan.gpkg -o copy.gpkg")["changes"],
        json!([])
    );
    assert_copied(&fixture, &LAYERS);
    let stations = fixture.positions();
    fixture.then("update", "--speed 9");
    let turns = fixture.layer("turns");
    let pins = turns.iter().filter(|turn| turn.text("pinned") == "1");
    assert_eq!(
        Vec::from_iter(pins.map(|pin| [pin.number("lon"), pin.number("lat")])),
        [[0.1, 59.9]]
    );

    fixture.write("format-5.toml", include_bytes!("../stored/format-5.toml"));
    fixture.json("--config format-5.toml -o plan.gpkg --overwrite");
    assert_eq!(fixture.positions(), stations);
}

/// The stored plan is what its configuration gives, after `replan --log --withdraw Breki --budget 36h`. The log had a
/// haul of each vessel, and one station untrawlable.
#[test]
fn format_6_opens_whole_and_its_configuration_still_plans() {
    let fixture = Fixture::new();
    fixture.write("plan.gpkg", include_bytes!("../stored/format-6.gpkg"));
    let answer = fixture.json("update plan.gpkg -o copy.gpkg");
    assert_eq!(
        (&answer["changes"], &answer["vessels"][0]["name"]),
        (&json!([]), &json!("Åse"))
    );
    assert_copied(&fixture, &[&LAYERS[..], &["done", "dropped"]].concat());
    let found = fixture.json("estimate plan.gpkg --catch-field kg_nm2");
    assert_eq!(found["estimates"][0]["hauls"], 2);
    let drawn = fixture.by_name("plan.gpkg");
    let answer = fixture.then("update", "--speed 11");
    assert_eq!(answer["left_out"][0]["name"], "far");
    let stations = fixture.by_name("plan.gpkg");
    assert!(
        stations["lift"].number("arrive_h") + stations["lift"].number("wait_h")
            >= stations["set"].number("depart_h") + 6.0 - 1e-9
    );

    fixture.write("format-6.toml", include_bytes!("../stored/format-6.toml"));
    fixture.write(
        "format-6-fleet.csv",
        include_bytes!("../stored/format-6-fleet.csv"),
    );
    fixture.write(
        "format-6-stations.csv",
        include_bytes!("../stored/format-6-stations.csv"),
    );
    fixture.json("--config format-6.toml -o plan.gpkg --overwrite");
    let again = fixture.by_name("plan.gpkg");
    assert!(
        drawn
            .iter()
            .all(|(name, row)| row.text("lat_dm") == again[name].text("lat_dm"))
    );
}

/// The stored plan is what its configuration gives, after a replan that thinned it to 45 h. It has a line of the
/// user's, and stations by night.
#[test]
fn format_7_opens_whole_and_its_configuration_still_plans() {
    let fixture = Fixture::new();
    fixture.write("plan.gpkg", include_bytes!("../stored/format-7.gpkg"));
    assert_eq!(
        fixture.json("update plan.gpkg -o copy.gpkg")["changes"],
        json!([])
    );
    assert_copied(&fixture, &LAYERS);
    assert_copied(&fixture, &["lines", "dropped", "dropped_lines"]);
    let (stored, area) = (fixture.positions(), total_weight(&fixture.layer("lines")));

    fixture.write("format-7.toml", include_bytes!("../stored/format-7.toml"));
    fixture.write(
        "format-7-lines.csv",
        include_bytes!("../stored/format-7-lines.csv"),
    );
    fixture.json("--config format-7.toml -o plan.gpkg --overwrite");
    let drawn = fixture.positions();
    assert!(
        stored.contains_key("Bank_03")
            && stored
                .iter()
                .all(|(name, position)| drawn[name] == *position)
    );
    assert_near(total_weight(&fixture.layer("lines")), area, 1e-6);
}

#[test]
fn lines_that_an_older_release_fitted_or_thinned_are_warned_of() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} --design parallel --budget 40h"));
    let thinned = fixture.then("replan", "--from 59.82,0.2 --budget 28h");
    assert!(!thinned["warnings"].to_string().contains("earlier release"));
    fixture.edit("UPDATE plan SET value = '6' WHERE key = 'format_version'");
    fixture.edit(
        "UPDATE plan SET value = replace(value, 'fair_thinnings', 'unknown') WHERE key = 'survey'",
    );
    let warnings = &fixture.then("replan", "--from 59.82,0.2")["warnings"];
    assert_says(warnings, "an earlier release fitted these lines");
    assert_says(warnings, "An earlier release chose them");
}

#[test]
fn a_newer_or_edited_plan_is_refused() {
    for (edit, words) in [
        (
            "UPDATE plan SET value = '999' WHERE key = 'format_version'",
            "upgrade",
        ),
        ("DELETE FROM stations WHERE name = 'S003'", "S003"),
    ] {
        let fixture = with_format_1();
        fixture.tool(&format!("ogrinfo plan.gpkg -sql \"{edit}\""));
        fixture.refuses("export plan.gpkg -o x.gpx", 2, words);
    }
    Fixture::new().refuses("export sample.gpkg -o x.gpx", 2, "not a whole plan");
}
