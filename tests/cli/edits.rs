//! Edits that must lose no area, in a plan of this format and in those of earlier ones.

use serde_json::json;

use crate::fixture::*;

const RANDOM: &str = "--strata strata.geojson --coast none --port 59.82,0.2 -n 12";
/// Nights cut each of these lines into several pieces.
const SHORT_DAYS: &str = "--strata strata.geojson --coast none --port 59.82,0.2 --design parallel \
                          --spacing 12 --angle 90 --work-hours 08:00-09:00";

/// Runs a test on a plan as it is written, and on the same made into one of format 3.
fn in_both_formats(test: impl Fn(&Fixture, &dyn Fn())) {
    let fixture = Fixture::new();
    test(&fixture, &|| {});
    test(&fixture, &|| {
        fixture.edit("UPDATE plan SET value = '3' WHERE key = 'format_version'");
        fixture
            .edit("UPDATE plan SET value = json_remove(value, '\\$.totals') WHERE key = 'record'");
        fixture.edit("DELETE FROM plan WHERE key = 'survey'");
        for layer in ["stations", "done", "lines", "done_lines"]
            .into_iter()
            .filter(|layer| !fixture.rows(&[layer]).is_empty())
        {
            fixture.edit(&format!("ALTER TABLE {layer} DROP COLUMN id"));
        }
    });
}

#[test]
fn deleting_an_own_station_with_a_drawn_name_changes_no_weight() {
    in_both_formats(|fixture, age| {
        fixture.write("own.csv", "name,lat,lon\nS101,60.2,0.4\n");
        fixture.plan(&format!("{RANDOM} --stations own.csv"));
        let drawn = fixture.weights(STATIONS);
        age();
        fixture.edit("DELETE FROM stations WHERE name = 'S101'");
        fixture.then("update", "");
        assert_same_weights(&fixture.weights(STATIONS), &drawn);
    });
}

#[test]
fn a_station_that_is_renamed_and_then_deleted_hands_on_its_weight() {
    in_both_formats(|fixture, age| {
        fixture.write("own.csv", "name,lat,lon\nMooring,60.2,0.4\n");
        fixture.plan(&format!("{RANDOM} --stations own.csv"));
        let drawn = fixture.weights(STATIONS);
        fixture.edit("UPDATE stations SET name = 'Bank' WHERE name = 'S003'");
        fixture.then("update", "");
        age();
        fixture.edit("DELETE FROM stations WHERE name = 'Bank'");
        assert_says(
            &fixture.then("update", "")["warnings"],
            "unlike the rest: Bank",
        );
        assert_same_weights(&fixture.weights(STATIONS), &drawn);
        assert_eq!(
            ["name", "reason"].map(|field| fixture.layer("dropped")[0].text(field).to_owned()),
            ["Bank", "deleted"]
        );
    });
}

#[test]
fn a_piece_between_two_nights_is_deleted_and_its_stratum_keeps_its_area() {
    in_both_formats(|fixture, age| {
        fixture.plan(SHORT_DAYS);
        let drawn = fixture.weights(LINES);
        age();
        fixture.edit("DELETE FROM lines WHERE name = 'L001-2'");
        assert_says(
            &fixture.then("update", "")["changes"],
            "deleted the lines L001",
        );
        for (stratum, area) in fixture.weights(LINES) {
            assert_near(area, drawn[&stratum], 0.01);
        }
        assert_eq!(fixture.layer("dropped_lines").len(), 1);
    });
}

#[test]
fn a_deleted_haul_leaves_its_area_with_its_stratum() {
    in_both_formats(|fixture, age| {
        fixture.plan(RANDOM);
        let drawn = fixture.weights(STATIONS);
        let order = fixture.order("plan.gpkg");
        fixture.then("replan", &format!("--done-through {}", order[3]));
        age();
        fixture.edit(&format!("DELETE FROM done WHERE name = '{}'", order[1]));
        assert_says(&fixture.then("update", "")["warnings"], "area");
        assert_same_weights(&fixture.weights(STATIONS), &drawn);
    });
}

#[test]
fn a_line_that_is_shortened_stands_for_as_much_and_none_can_be_added() {
    let fixture = Fixture::new();
    fixture.plan(SHORT_DAYS);
    let drawn = fixture.weights(LINES);
    let half =
        "AsGPB(CastToMulti(ST_Line_Substring(ST_GeometryN(CastAutomagic(geom), 1), 0, 0.5)))";
    fixture.edit(&format!(
        "UPDATE lines SET geom = {half} WHERE name = 'L001-2'"
    ));
    assert_says(&fixture.then("update", "")["warnings"], "moved");
    assert_same_weights(&fixture.weights(LINES), &drawn);
    fixture.edit("INSERT INTO lines (geom, name) SELECT geom, 'Extra' FROM lines LIMIT 1");
    fixture.refuses("update plan.gpkg -o x.gpkg", 2, "Extra was added");
}

#[test]
fn an_id_survives_a_rename_with_a_move_and_is_never_reused() {
    let fixture = Fixture::new();
    fixture.plan(RANDOM);
    let old = fixture.by_name("plan.gpkg");
    fixture.edit("UPDATE stations SET name = 'Bank', lat = lat + 0.001 WHERE name = 'S001'");
    fixture.edit("DELETE FROM stations WHERE name = 'S012'");
    fixture.edit(&format!(
        "INSERT INTO stations (geom) VALUES ({})",
        point(0.5, 60.2)
    ));
    fixture.then("update", "");
    let new = fixture.by_name("plan.gpkg");
    assert_eq!(
        [new["Bank"].text("id"), new["Bank"].text("kind")],
        [old["S001"].text("id"), "random"]
    );
    assert!(
        old.values()
            .all(|row| row.text("id") != new["A001"].text("id"))
    );
}

#[test]
fn a_weight_that_is_typed_is_noticed_and_a_column_of_notes_is_kept() {
    let fixture = Fixture::new();
    fixture.plan(RANDOM);
    let drawn = fixture.weights(STATIONS);
    fixture.edit("ALTER TABLE stations ADD COLUMN remark TEXT");
    fixture.edit("UPDATE stations SET remark = 'rocky' WHERE name = 'S002'");
    fixture.then("replan", "--from S002 --done S002");
    assert_eq!(fixture.layer("done")[0].text("remark"), "rocky");
    fixture.edit("UPDATE stations SET area_nm2 = 1 WHERE name = 'S001'");
    fixture.refuses("export plan.gpkg -o x.csv", 2, "area_nm2");
    assert_says(&fixture.then("update", "")["warnings"], "undone for: S001");
    assert_same_weights(&fixture.weights(STATIONS), &drawn);
}

#[test]
fn no_edit_is_passed_over_in_silence() {
    let dragged = format!("lat = 60.4, geom = {}", point(0.3, 60.1));
    for (edit, warning) in [
        ("kind = 'fixed'", "kind follows from the draw"),
        ("lat_dm = '60 45.00 N'", "lat_dm and lon_dm were undone"),
        (&dragged, "its point holds"),
    ] {
        let fixture = Fixture::new();
        fixture.plan(&format!("{BAY} -n 8"));
        fixture.edit(&format!("UPDATE stations SET {edit} WHERE name = 'S001'"));
        assert_says(&fixture.then("update", "")["warnings"], warning);
    }
}

#[test]
fn a_copy_of_the_stations_without_ids_is_known_by_names_and_places() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{RANDOM} --reserves 1"));
    fixture.tool("ogr2ogr copy.gpkg plan.gpkg stations -where \"name != 'S002'\" && ogrinfo copy.gpkg -sql 'ALTER TABLE stations DROP COLUMN id'");
    assert_eq!(
        fixture.then("update", "--stations copy.gpkg")["changes"],
        json!(["deleted S002"])
    );
}

#[test]
fn a_section_goes_whole_to_the_vessel_that_one_of_it_is_given() {
    let fixture = Fixture::new();
    fixture.write(
        "own.csv",
        "name,lat,lon,line\na,60.1,0.1,1\nb,60.2,0.1,1\nc,60.3,0.1,1\nd,60.1,0.7,\ne,60.3,0.7,\n",
    );
    fixture.plan("--stations own.csv --line-field line --coast none --port 59.82,0.4 --vessels 2");
    let old = fixture.by_name("plan.gpkg");
    fixture.edit("UPDATE stations SET vessel = 3 - vessel WHERE name = 'b'");
    fixture.then("update", "");
    let new = fixture.by_name("plan.gpkg");
    assert!(
        ["a", "b", "c"]
            .iter()
            .all(|&name| new[name].text("vessel") != old[name].text("vessel"))
    );
    let order = fixture.order("plan.gpkg").concat();
    assert!(order.contains("abc") || order.contains("cba"), "{order}");
}

#[test]
fn a_small_edit_makes_a_small_change() {
    let fixture = Fixture::new();
    let plan = fixture.plan(&format!("{SAMPLE} --coast none --port 71,25 -n 90 --work-hours 07:00-17:00 --depart 2027-11-01T08:00 --effort quick"));
    let old = fixture.by_name("plan.gpkg");
    fixture.edit("UPDATE stations SET lat = lat + 0.13 WHERE name = 'S010'");
    fixture.edit(&format!(
        "INSERT INTO stations (geom) VALUES ({})",
        point(27.0, 72.6)
    ));
    let kept = fixture.json("update plan.gpkg --keep-order -o kept.gpkg");
    let said = fixture.tool("\"$ST\" update plan.gpkg -o said.gpkg");
    let answer = fixture.then("update", "");
    assert!(number(&answer["hours"]) <= number(&kept["hours"]));
    assert_eq!(
        answer["before"],
        json!({ "hours": plan["hours"], "distance_nm": plan["distance_nm"] })
    );
    let [hours, miles] =
        ["hours", "distance_nm"].map(|key| number(&answer[key]) - number(&plan[key]));
    assert_says(said, &format!("{hours:+.1} h, {miles:+.0} nm"));
    let new = fixture.by_name("plan.gpkg");
    let is_far = |(name, was): &(&String, &Row)| {
        (new[*name].number("arrive_h") - was.number("arrive_h")).abs() > 72.0
    };
    assert!(old.iter().filter(is_far).count() <= 9);
}

#[test]
fn an_order_that_was_typed_outlasts_later_edits_until_reorder() {
    let fixture = Fixture::new();
    let plan = fixture.plan(RANDOM);
    fixture.edit("UPDATE stations SET seq = 1 WHERE seq = 7");
    fixture.then("update", "");
    let typed = fixture.order("plan.gpkg");
    fixture.edit(&format!(
        "DELETE FROM stations WHERE name = '{}'",
        typed[11]
    ));
    fixture.then("update", "");
    assert_eq!(fixture.order("plan.gpkg"), typed[..11]);
    assert!(
        number(&fixture.then("update", "--reorder")["distance_nm"]) <= number(&plan["distance_nm"])
    );
    fixture.refuses(
        "update plan.gpkg --reorder --keep-order -o x.gpkg",
        2,
        "cannot both hold",
    );
}

#[test]
fn a_line_survey_that_is_under_way_opens_unedited() {
    in_both_formats(|fixture, age| {
        fixture.plan(SHORT_DAYS);
        fixture.then(
            "replan",
            &format!("--done-through {}", fixture.layer("lines")[2].text("name")),
        );
        age();
        assert_eq!(fixture.then("update", "")["changes"], json!([]));
    });
}

#[test]
fn a_tow_follows_a_new_corner_and_its_hours_follow_the_speed() {
    let fixture = Fixture::new();
    fixture.write(
        "own.csv",
        "name,start_lat,start_lon,end_lat,end_lon,work_h\nA,60.1,0.2,60.15,0.2,0.3\n",
    );
    fixture.plan(
        "--stations own.csv --tows --one-way --time-field work_h --coast none --port 59.82,0.2",
    );
    let hours_with = |options: &str| {
        fixture.then("update", options);
        fixture.layer("stations")[0].number("work_h")
    };
    assert_near(hours_with("--speed 3 --tow-speed 2"), 1.0, 0.01);
    assert_near(hours_with("--speed 12"), 0.3, 1e-9);
    fixture.edit("UPDATE lines SET geom = AsGPB(GeomFromText('MULTILINESTRING((0.2 60.1, 0.3 60.12, 0.2 60.15))', 4326))");
    let answer = fixture.then("update", "");
    let [start, corner, end] = [(0.2, 60.1), (0.3, 60.12), (0.2, 60.15)].map(Into::into);
    assert_near(
        number(&answer["distance_nm"]) - number(&answer["transit_nm"]),
        miles(start, corner) + miles(corner, end),
        1e-3,
    );
}

#[test]
fn a_note_on_a_dropped_station_is_kept_beside_a_reason_of_the_users_own() {
    let fixture = Fixture::new();
    fixture.write(
        "own.csv",
        "id,name,lat,lon,reason\n7,A,60.1,0.2,cod\n8,B,60.2,0.2,eggs\n",
    );
    fixture.plan("--stations own.csv --coast none");
    fixture.then("replan", "--from A --drop B");
    fixture.edit("ALTER TABLE dropped ADD COLUMN remark TEXT");
    fixture.edit("UPDATE dropped SET remark = 'ice'");
    fixture.then("replan", "--from A --done A");
    let dropped = &fixture.layer("dropped")[0];
    assert_eq!(
        ["id_2", "reason", "reason_2", "remark"].map(|field| dropped.text(field)),
        ["8", "dropped", "eggs", "ice"]
    );
}
