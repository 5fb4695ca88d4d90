//! Mistakes at sea, and how later replans put them right.

use std::collections::BTreeMap;

use serde_json::json;

use crate::fixture::*;

/// A plan with its first four stations done, and its stations in their first order.
fn under_way(reserves: usize) -> (Fixture, Vec<String>) {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} -n 16 --reserves {reserves}"));
    let order = fixture.order("plan.gpkg");
    fixture.then("replan", &format!("--done-through {}", order[3]));
    (fixture, order)
}

fn weight_of_each(fixture: &Fixture) -> BTreeMap<String, f64> {
    let rows = fixture.rows(STATIONS);
    let sampled = rows.iter().filter(|row| !row.text("area_nm2").is_empty());
    sampled
        .map(|row| (row.text("name").to_owned(), row.number("area_nm2")))
        .collect()
}

#[test]
fn a_haul_that_proves_invalid_is_dropped_and_made_up_for() {
    for reserves in [0, 1] {
        let (fixture, order) = under_way(reserves);
        let drawn = fixture.weights(STATIONS);
        // The list of all that is done still has it.
        let lists = format!(
            "--from {} --done {} --drop {}",
            order[3],
            order[..4].join(","),
            order[1]
        );
        let answer = fixture.then("replan", &lists);
        assert_eq!(
            (&answer["dropped"], &answer["done"]),
            (&json!([order[1]]), &3.into())
        );
        let dropped = &fixture.layer("dropped")[0];
        assert_eq!(
            [dropped.text("reason"), dropped.text("replaced_by")],
            ["invalid", answer["promoted"][0].as_str().unwrap_or("")]
        );
        assert_eq!(answer["promoted"].as_array().unwrap().len(), reserves);
        assert_same_weights(&fixture.weights(STATIONS), &drawn);
    }
}

#[test]
fn a_dropped_station_that_is_worked_after_all_is_as_though_never_dropped() {
    for reserves in [0, 1] {
        let (fixture, order) = under_way(reserves);
        let before = weight_of_each(&fixture);
        fixture.then(
            "replan",
            &format!("--from {} --drop {}", order[3], order[6]),
        );
        assert!(!weight_of_each(&fixture).contains_key(&order[6]));
        let answer = fixture.then("replan", &format!("--from {0} --done {0}", order[6]));
        assert_eq!(
            (&answer["done"], &answer["reserves"]),
            (&5.into(), &(2 * reserves).into())
        );
        assert!(fixture.rows(&["dropped"]).is_empty());
        assert_same_weights(&weight_of_each(&fixture), &before);
    }
}

/// The first two stations of one stratum that are still to do.
fn two_of_a_stratum(fixture: &Fixture) -> [String; 2] {
    let rows = fixture.layer("stations");
    let mut west = rows
        .iter()
        .filter(|row| row.text("stratum") == "west" && row.text("kind") == "random");
    [(); 2].map(|()| west.next().unwrap().text("name").to_owned())
}

#[test]
fn a_reserve_that_is_freed_stands_in_for_the_station_that_got_none() {
    let [with_mistake, without] = [true, false].map(|is_mistaken| {
        let (fixture, order) = under_way(1);
        let [first, second] = two_of_a_stratum(&fixture);
        let from = format!("--from {}", order[3]);
        if is_mistaken {
            fixture.then("replan", &format!("{from} --drop {first}"));
        }
        fixture.then("replan", &format!("{from} --drop {second}"));
        fixture.then("replan", &format!("{from} --done {first}"));
        weight_of_each(&fixture)
    });
    assert_same_weights(&with_mistake, &without);
}

#[test]
fn the_name_of_a_dropped_station_is_not_given_to_another() {
    let (fixture, order) = under_way(1);
    fixture.then(
        "replan",
        &format!("--from {} --drop {}", order[3], order[6]),
    );
    fixture.edit(&format!(
        "UPDATE stations SET name = '{}' WHERE name = '{}'",
        order[6], order[7]
    ));
    fixture.refuses("update plan.gpkg -o new.gpkg", 2, "in the layer dropped");
}

#[test]
fn a_reserve_that_is_promoted_when_all_is_done_is_warned_of() {
    let (fixture, order) = under_way(1);
    let answer = fixture.then(
        "replan",
        &format!("--done-through {} --drop {}", order[15], order[0]),
    );
    assert_says(&answer["warnings"], "If the cruise is over");
    let drawn = fixture.weights(STATIONS);
    fixture.edit("DELETE FROM stations WHERE kind = 'random'");
    fixture.then("update", "");
    assert_same_weights(&fixture.weights(&["done"]), &drawn);
}

#[test]
fn the_same_lists_given_twice_change_nothing() {
    let (fixture, order) = under_way(2);
    let lists = format!(
        "--done-through {} --drop {},{} --budget 18h",
        order[5], order[0], order[8]
    );
    let first = fixture.then("replan", &lists);
    let rows = fixture.rows(&["stations", "done", "dropped"]);
    let second = fixture.then("replan", &lists);
    assert_eq!(
        (&second["dropped"], &second["promoted"], &second["hours"]),
        (&json!([]), &json!([]), &first["hours"])
    );
    assert_eq!(fixture.rows(&["stations", "done", "dropped"]), rows);
}

#[test]
fn rows_that_are_put_back_undo_a_deletion_and_a_haul() {
    let (fixture, order) = under_way(0);
    let before = weight_of_each(&fixture);
    fixture.edit(&format!("DELETE FROM stations WHERE name = '{}'", order[9]));
    fixture.then("update", "");
    let fields = "geom, id, name, kind, lat, lon, work_h";
    for (layer, name) in [("dropped", &order[9]), ("done", &order[2])] {
        fixture.edit(&format!(
            "INSERT INTO stations ({fields}) SELECT {fields} FROM {layer} WHERE name = '{name}'"
        ));
        fixture.edit(&format!("DELETE FROM {layer} WHERE name = '{name}'"));
    }
    let answer = fixture.then("update", "");
    assert_eq!(
        (&answer["stations"], &answer["done"]),
        (&13.into(), &3.into())
    );
    assert_same_weights(&weight_of_each(&fixture), &before);
}

#[test]
fn a_station_that_is_moved_back_is_in_its_sample_again() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} -n 16"));
    let before = weight_of_each(&fixture);
    let (lon, lat) = fixture.by_name("plan.gpkg")["S001"].point().x_y();
    for to in [
        point(if lon < 1.0 { 1.6 } else { 0.4 }, 60.2),
        point(lon, lat),
    ] {
        fixture.edit(&format!(
            "UPDATE stations SET geom = {to} WHERE name = 'S001'"
        ));
        let answer = fixture.then("update", "");
        assert_eq!(answer["warnings"] == json!([]), to == point(lon, lat));
    }
    assert_same_weights(&weight_of_each(&fixture), &before);
}

#[test]
fn a_station_of_an_earlier_day_does_not_take_the_vessel_back() {
    let (fixture, order) = under_way(0);
    fixture.then(
        "replan",
        &format!("--done-through {} --drop {}", order[1], order[9]),
    );
    assert_eq!(fixture.layer("transits")[0].text("from_name"), order[3]);
    fixture.refuses(
        &format!("replan plan.gpkg --done-through {} -o x.gpkg", order[9]),
        2,
        "give it to --done",
    );
}
