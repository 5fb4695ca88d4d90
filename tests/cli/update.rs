//! Plans that are edited by hand, and `update`.

use serde_json::Value;

use crate::fixture::*;

const PLAN: &str = "--strata strata.geojson --coast land.geojson --port 59.82,0.2 -n 14 \
                    --reserves 2 --depart 2027-03-01T08:00";

fn planned(options: &str) -> Fixture {
    let fixture = Fixture::new();
    fixture.plan(&format!("{PLAN} {options}"));
    fixture
}

/// Checks that the edit stops `export` and `replan`, and that the update is whole.
#[track_caller]
fn update(fixture: &Fixture, options: &str) -> Value {
    fixture.refuses("export plan.gpkg -o x.gpx", 2, "surveytrack update");
    fixture.refuses(
        "replan plan.gpkg --from 60.2,0.5 -o x.gpkg",
        2,
        "surveytrack update",
    );
    let answer = fixture.json(&format!(
        "update plan.gpkg {options} -o new.gpkg --overwrite"
    ));
    fixture.assert_afloat("new.gpkg");
    let again = fixture.json("update new.gpkg -o again.gpkg --overwrite");
    assert_eq!(
        (&again["changes"], &again["hours"]),
        (&serde_json::json!([]), &answer["hours"])
    );
    answer
}

#[track_caller]
fn assert_weights_fill_the_strata(fixture: &Fixture) {
    let stations = fixture.layer_of("new.gpkg", "stations");
    for stratum in fixture.layer_of("new.gpkg", "strata") {
        let own = stations
            .iter()
            .filter(|station| station.text("stratum") == stratum.text("name"));
        assert_near(total_weight(own), stratum.number("area_nm2"), 1e-6);
    }
}

#[test]
fn an_unedited_plan_comes_back_as_it_is() {
    for options in [
        "",
        "--output-crs EPSG:32631 --vessels 2 --max-leg 20h --work-hours 06:00-18:00",
    ] {
        let fixture = planned(options);
        let crs = options.split(" --vessels").next().unwrap();
        fixture.json(&format!("update plan.gpkg -o new.gpkg {crs}"));
        for layer in [
            "stations", "transits", "track", "strata", "ports", "turns", "plan",
        ] {
            let fields = |file| {
                fixture
                    .layer_of(file, layer)
                    .into_iter()
                    .map(|row| row.fields)
                    .collect::<Vec<_>>()
            };
            assert_eq!(fields("new.gpkg"), fields("plan.gpkg"), "{layer}");
        }
    }
}

#[test]
fn a_station_is_moved_by_its_point_or_by_its_fields() {
    for change in [
        format!("geom = {}", point(0.5, 60.45)),
        "lat = 60.45, lon = 0.5".to_owned(),
    ] {
        let fixture = planned("");
        let old = fixture.by_name("plan.gpkg");
        let name = old
            .values()
            .find(|row| row.text("stratum") == "west" && row.text("kind") == "random")
            .unwrap()
            .text("name");
        fixture.edit(&format!(
            "UPDATE stations SET {change} WHERE name = '{name}'"
        ));
        let answer = update(&fixture, "");
        assert_says(&answer["changes"], &format!("moved {name}"));
        assert_says(&answer["warnings"], "bias");
        let new = fixture.by_name("new.gpkg");
        assert_eq!(
            (new[name].text("lat_dm"), new[name].point().x_y()),
            ("60°27.000'N", (0.5, 60.45))
        );
        assert!(old.iter().all(
            |(name, row)| new[name].text("area_nm2") == row.text("area_nm2")
                && new[name].text("kind") == row.text("kind")
        ));
    }
}

#[test]
fn deleting_promotes_nothing_and_the_rest_take_the_weight() {
    let fixture = planned("");
    fixture.edit("DELETE FROM stations WHERE name IN ('S001', 'S004')");
    let answer = update(&fixture, "--keep-order");
    assert_eq!(
        (&answer["stations"], &answer["reserves"]),
        (&12.into(), &4.into())
    );
    assert_weights_fill_the_strata(&fixture);
    let mut kept = fixture.order("plan.gpkg");
    kept.retain(|name| name != "S001" && name != "S004");
    assert_eq!(fixture.order("new.gpkg"), kept);
}

#[test]
fn a_reserve_is_promoted_by_its_kind_or_by_a_seq() {
    for change in ["kind = 'random'", "seq = 1"] {
        let fixture = planned("");
        fixture.edit(&format!("UPDATE stations SET {change} WHERE name = 'R001'"));
        let answer = update(&fixture, "");
        assert_eq!(
            (&answer["stations"], &answer["promoted"][0]),
            (&15.into(), &"R001".into())
        );
        assert_weights_fill_the_strata(&fixture);
        assert!(fixture.by_name("new.gpkg")["R001"].number("area_nm2") > 0.0);
        assert!(change != "seq = 1" || fixture.order("new.gpkg")[0] == "R001");
    }
}

#[test]
fn added_and_copied_stations_are_sailed_and_stand_for_no_area() {
    let fixture = planned("--station-time 2h");
    fixture.edit(&format!(
        "INSERT INTO stations (geom) VALUES ({})",
        point(1.5, 60.2)
    ));
    let fields =
        "seq, name, stratum, kind, lat, lon, lat_dm, lon_dm, area_nm2, arrive_h, vessel, work_h";
    fixture.edit(&format!(
        "INSERT INTO stations (geom, {fields}) SELECT {}, {fields} FROM stations WHERE name = \
             'S002'",
        point(0.3, 60.3)
    ));
    assert_eq!(update(&fixture, "")["stations"], 16);
    assert_weights_fill_the_strata(&fixture);
    let new = fixture.by_name("new.gpkg");
    for (name, stratum) in [("A001", "east"), ("A002", "west")] {
        assert_eq!(
            ["stratum", "kind", "area_nm2", "work_h"].map(|field| new[name].text(field)),
            [stratum, "fixed", "0", "2"]
        );
    }
}

#[test]
fn a_station_moved_to_another_stratum_leaves_the_sample() {
    let fixture = planned("");
    let old = fixture.by_name("plan.gpkg");
    let name = old
        .values()
        .find(|row| row.text("stratum") == "west" && row.text("kind") == "random")
        .unwrap()
        .text("name");
    fixture.edit(&format!(
        "UPDATE stations SET geom = {} WHERE name = '{name}'",
        point(1.7, 60.2)
    ));
    update(&fixture, "");
    assert_weights_fill_the_strata(&fixture);
    assert_eq!(
        ["stratum", "area_nm2"]
            .map(|field| fixture.by_name("new.gpkg")[name].text(field).to_owned()),
        ["east", "0"]
    );
}

#[test]
fn renaming_changes_only_names() {
    let fixture = planned("");
    let old = fixture.order("plan.gpkg");
    fixture.edit(
        "UPDATE stations SET name = CASE name WHEN 'S001' THEN 'S002' WHEN 'S002' THEN 'Bank' \
         ELSE name END",
    );
    update(&fixture, "");
    let renamed = old.iter().map(|name| match &**name {
        "S001" => "S002",
        "S002" => "Bank",
        other => other,
    });
    assert_eq!(fixture.order("new.gpkg"), Vec::from_iter(renamed));
    fixture.edit("UPDATE stations SET name = 'Bank' WHERE name = 'S005'");
    fixture.refuses(
        "update plan.gpkg -o x.gpkg",
        2,
        "two stations are called Bank",
    );
}

#[test]
fn an_edited_seq_is_sailed() {
    let fixture = planned("");
    let mut expected = fixture.order("plan.gpkg");
    fixture.edit("UPDATE stations SET seq = CASE seq WHEN 9 THEN 2 WHEN 4 THEN 12 ELSE seq END");
    update(&fixture, "");
    let (ninth, fourth) = (expected.remove(8), expected.remove(3));
    expected.insert(1, ninth);
    expected.insert(11, fourth);
    assert_eq!(fixture.order("new.gpkg"), expected);
}

#[test]
fn hours_and_vessels_follow_the_layer() {
    let fixture = planned("--vessels 2");
    let old = fixture.by_name("plan.gpkg");
    fixture.edit("UPDATE stations SET vessel = 3 - vessel, work_h = 5 WHERE name = 'S003'");
    update(&fixture, "");
    for (name, row) in fixture
        .by_name("new.gpkg")
        .iter()
        .filter(|(name, _)| name.starts_with('S'))
    {
        assert_eq!(
            row.text("vessel") != old[name].text("vessel"),
            name == "S003"
        );
        assert_near(
            row.number("depart_h") - row.number("arrive_h"),
            if name == "S003" { 5.0 } else { 1.0 },
            1e-9,
        );
    }
}

#[test]
fn the_stored_rules_still_hold() {
    let fixture = Fixture::new();
    fixture.areas("closed.geojson", &[[1.3, 59.95, 1.5, 60.6]]);
    fixture.write(
        "depth.asc",
        "ncols 3\nnrows 2\nxllcorner -1\nyllcorner 59\ncellsize 1\n-90 -80 -300\n-30 -40 -50\n",
    );
    fixture.plan(&format!(
        "{PLAN} --no-go closed.geojson --bathymetry depth.asc"
    ));
    std::fs::remove_file(fixture.path("closed.geojson")).unwrap();
    fixture.edit(&format!(
        "INSERT INTO stations (geom, name) VALUES ({}, 'Deep')",
        point(1.55, 60.3)
    ));
    update(&fixture, "");
    assert_eq!(fixture.by_name("new.gpkg")["Deep"].number("depth_m"), 300.0);
    let closed = rect([1.3, 59.95, 1.5, 60.6]).into();
    assert!(
        !fixture
            .layer_of("new.gpkg", "transits")
            .iter()
            .any(|transit| transit.meets(&closed))
    );
    fixture.edit(&format!(
        "UPDATE stations SET geom = {} WHERE name = 'Deep'",
        point(1.4, 60.3)
    ));
    fixture.refuses("update plan.gpkg -o x.gpkg", 3, "no-go area: Deep");
}

#[test]
fn a_tow_goes_along_with_its_station_and_a_new_load_is_noticed() {
    let fixture = Fixture::new();
    fixture.write(
        "tows.csv",
        "name,start_lat,start_lon,end_lat,end_lon,kg\nA,60.1,0.2,60.1,0.3,40\nB,60.3,0.4,60.3,0.5,\
         40\n",
    );
    let options = "--stations tows.csv --tows --one-way --coast land.geojson --port 59.82,0.2 \
                   --load-field kg --capacity 100";
    fixture.plan(options);
    fixture.edit(&format!(
        "UPDATE stations SET geom = {} WHERE name = 'B'",
        point(0.4, 60.2)
    ));
    update(&fixture, "");
    let lines = fixture.layer_of("new.gpkg", "lines");
    assert_near(
        lines
            .iter()
            .find(|line| line.text("name") == "B")
            .unwrap()
            .number("to_lat"),
        60.2,
        1e-9,
    );
    fixture.plan(options);
    fixture.edit("UPDATE stations SET load = 70");
    assert_eq!(update(&fixture, "")["legs"].as_array().unwrap().len(), 2);
}

#[test]
fn a_replan_and_a_plan_of_format_1_can_be_updated() {
    let fixture = planned("--vessels 2");
    let first = fixture.order("plan.gpkg");
    fixture.json(&format!(
        "replan plan.gpkg --done-through {} --depart 2027-03-02 -o rest.gpkg",
        first[1]
    ));
    std::fs::rename(fixture.path("rest.gpkg"), fixture.path("plan.gpkg")).unwrap();
    fixture.edit(&format!("DELETE FROM stations WHERE name = '{}'", first[3]));
    let answer = update(&fixture, "");
    assert_eq!(
        (&answer["stations"], &answer["done"]),
        (&11.into(), &2.into())
    );
    assert_eq!(
        fixture.layer_of("new.gpkg", "transits")[0].text("from_name"),
        first[1]
    );

    fixture.write("plan.gpkg", include_bytes!("../stored/format-1.gpkg"));
    fixture.edit("DELETE FROM stations WHERE name = 'S003'");
    assert_eq!(update(&fixture, "")["stations"], 11);
}
