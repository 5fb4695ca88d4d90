//! The rest of a cruise, from a stored plan alone.

use std::collections::BTreeSet;

use crate::fixture::*;

const FROM: &str = "replan plan.gpkg --from 60.45,0.5 -o rest.gpkg --overwrite";

/// A plan whose inputs are gone, and its stations.
fn under_way(options: &str) -> (Fixture, Vec<Row>) {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} -n 30 --reserves 2 {options}"));
    fixture.tool("rm strata.geojson land.geojson");
    let stations = fixture.layer("stations");
    (fixture, stations)
}

fn names<'a>(rows: impl IntoIterator<Item = &'a Row>) -> BTreeSet<String> {
    rows.into_iter()
        .filter(|row| row.text("kind") != "reserve")
        .map(|row| row.text("name").to_owned())
        .collect()
}

#[test]
fn the_rest_keep_their_names_and_places() {
    let (fixture, old) = under_way("--output-crs EPSG:32631");
    let before = fixture.bytes("plan.gpkg");
    fixture.write("done.txt", Vec::from_iter(names(&old[..10])).join("\r\n"));
    fixture.json(&format!(
        "{FROM} --done done.txt --done {}",
        old[10].text("name")
    ));
    let new = fixture.layer_of("rest.gpkg", "stations");
    assert_eq!(names(&new), names(&old[11..]));
    let key = |row: &Row| {
        ["name", "lat", "lon", "stratum", "area_nm2"].map(|field| row.text(field).to_owned())
    };
    assert!(
        new.iter()
            .all(|row| old.iter().any(|was| key(was) == key(row)))
    );
    let transits = fixture.layer_of("rest.gpkg", "transits");
    assert_eq!(
        [transits[0].text("from_lat"), transits[19].text("to_lat")],
        ["60.45", "59.82"]
    );
    fixture.assert_afloat("rest.gpkg");
    assert!(fixture.bytes("plan.gpkg") == before);
}

#[test]
fn lost_stations_are_replaced_by_reserves_in_rank() {
    let (fixture, old) = under_way("");
    let find = |kind: &str, stratum: &str| {
        old.iter()
            .find(|row| {
                [row.text("kind"), row.text("stratum"), row.text("rank")] == [kind, stratum, "1"]
            })
            .unwrap()
    };
    let (x, y) = find("random", "east").point().x_y();
    let ice = [x - 0.002, y - 0.002, x + 0.002, y + 0.002];
    fixture.areas("ice.geojson", &[ice]);
    fixture.json(&format!(
        "{FROM} --drop {} --no-go ice.geojson",
        find("random", "west").text("name")
    ));
    let (was, now) = (
        names(&old),
        names(&fixture.layer_of("rest.gpkg", "stations")),
    );
    let pair = |kind| {
        BTreeSet::from(["west", "east"].map(|stratum| find(kind, stratum).text("name").to_owned()))
    };
    assert_eq!(
        (&was - &now, &now - &was),
        (pair("random"), pair("reserve"))
    );
    assert!(!fixture.layer_of("rest.gpkg", "track")[0].meets(&rect(ice).into()));
}

#[test]
fn short_time_thins_the_last_drawn_and_keeps_the_minimum() {
    let (fixture, _) = under_way("--min-per-stratum 4");
    let rest = fixture.json(&format!("{FROM} --budget 24h"));
    assert!(number(&rest["hours"]) <= 24.0);
    assert_eq!(
        rest["thinned"].as_array().unwrap().len() as f64,
        30.0 - number(&rest["stations"])
    );
    let new = fixture.layer_of("rest.gpkg", "stations");
    for stratum in ["west", "east"] {
        let kept = new
            .iter()
            .filter(|row| row.text("stratum") == stratum && row.text("kind") == "random");
        let ranks: BTreeSet<_> = kept.map(|row| row.number("rank") as usize).collect();
        assert!(
            (4..15).contains(&ranks.len()) && ranks.iter().copied().eq(1..=ranks.len()),
            "{ranks:?}"
        );
    }
    fixture.refuses(&format!("{FROM} --budget 8h"), 3, "too short");
    fixture.refuses(&format!("{FROM} --done S0O1"), 2, "Did you mean S001");
}

#[test]
fn a_finished_survey_sails_home() {
    let (fixture, old) = under_way("");
    let rest = fixture.json(&format!(
        "{FROM} --done {}",
        Vec::from_iter(names(&old)).join(",")
    ));
    assert_eq!(rest["stations"], 0);
    assert_near(
        number(&rest["distance_nm"]),
        miles((0.5, 60.45).into(), (0.2, 59.82).into()),
        1e-6,
    );
}

/// The stations done and those still to do, in a replan.
fn whole_survey(fixture: &Fixture, file: &str) -> (Vec<Row>, Vec<Row>) {
    let mut left = fixture.layer_of(file, "stations");
    left.retain(|station| station.text("kind") != "reserve");
    (fixture.layer_of(file, "done"), left)
}

fn listed(rows: &[Row]) -> String {
    Vec::from_iter(names(rows)).join(",")
}

#[test]
fn the_stations_kept_stand_for_those_left_through_any_number_of_replans() {
    let (fixture, old) = under_way("");
    let area = total_weight(&old);
    fixture.json(&format!("{FROM} --done {} --budget 24h", listed(&old[..8])));
    let (done, kept) = whole_survey(&fixture, "rest.gpkg");
    assert!(kept.len() < 22 && names(&done) == names(&old[..8]));
    for stratum in ["west", "east"] {
        let count = |rows: &[Row]| {
            rows.iter()
                .filter(|row| row.text("stratum") == stratum)
                .count() as f64
        };
        let planned = old
            .iter()
            .find(|row| row.text("stratum") == stratum)
            .unwrap()
            .number("area_nm2");
        for (rows, factor) in [(&done, 1.0), (&kept, count(&old[8..30]) / count(&kept))] {
            for row in rows.iter().filter(|row| row.text("stratum") == stratum) {
                assert_near(row.number("area_nm2"), planned * factor, 1e-6);
            }
        }
    }

    // The log names all that is done so far, and the vessel is at one of the first.
    let (from, so_far) = (old[7].text("name"), [&old[..8], &kept[..3]].concat());
    fixture.json(&format!(
        "replan rest.gpkg --from {from} --done {} --budget 17h -o last.gpkg",
        listed(&so_far)
    ));
    let (done, left) = whole_survey(&fixture, "last.gpkg");
    assert!(left.len() < kept.len() - 3 && names(&done) == names(&so_far));
    assert_near(total_weight(&done), total_weight(&so_far), 1e-6);
    assert_near(total_weight(&done) + total_weight(&left), area, 1e-6);
}

#[test]
fn closed_water_is_reported_and_no_station_stands_for_it() {
    let (fixture, old) = under_way("");
    let ice = [1.5, 60.0, 2.0, 60.5];
    fixture.areas("ice.geojson", &[[1.5, 59.9, 2.1, 60.6]]);
    let rest = fixture.json(&format!("{FROM} --no-go ice.geojson"));
    assert_says(
        &rest["warnings"],
        &format!("east ({:.1} nm²", area_nm2(ice)),
    );
    let open = total_weight(&old) - area_nm2(ice);
    assert_near(
        total_weight(&fixture.layer_of("rest.gpkg", "stations")),
        open,
        0.1,
    );
    assert_near(
        total_weight(&fixture.layer_of("rest.gpkg", "strata")),
        open,
        0.1,
    );
    let later = fixture.json("replan rest.gpkg --from 60.45,0.5 -o last.gpkg");
    assert_says(&later["warnings"], "water was closed");

    // Nothing is lost if all its stations were worked before it closed.
    let inside: Vec<_> = old
        .iter()
        .filter(|row| row.number("lon") > 1.5)
        .cloned()
        .collect();
    let rest = fixture.json(&format!(
        "{FROM} --no-go ice.geojson --done {}",
        listed(&inside)
    ));
    assert!(!rest["warnings"].to_string().contains("closed"), "{rest}");
    let (done, left) = whole_survey(&fixture, "rest.gpkg");
    assert_near(
        total_weight(&done) + total_weight(&left),
        total_weight(&old),
        1e-6,
    );
}

#[test]
fn a_reserve_that_is_done_stands_in_and_no_second_is_promoted() {
    let (fixture, old) = under_way("");
    let in_west = |kind: &str| {
        old.iter()
            .find(|row| [row.text("kind"), row.text("stratum")] == [kind, "west"])
            .unwrap()
    };
    let (lost, reserve) = (in_west("random"), in_west("reserve").text("name"));
    let drop = format!("--drop {}", lost.text("name"));
    let at_once = fixture.json(&format!("{FROM} --done {reserve} {drop}"));
    fixture.json(&format!(
        "replan plan.gpkg --from 60.45,0.5 --done {reserve} -o first.gpkg"
    ));
    let later = fixture.json(&format!(
        "replan first.gpkg --from 60.45,0.5 {drop} -o second.gpkg"
    ));
    for (answer, file) in [(at_once, "rest.gpkg"), (later, "second.gpkg")] {
        assert_eq!(
            (&answer["stations"], &answer["reserves"]),
            (&29.into(), &3.into())
        );
        let (done, left) = whole_survey(&fixture, file);
        assert_near(total_weight(&done), lost.number("area_nm2"), 1e-6);
        assert_near(
            total_weight(&done) + total_weight(&left),
            total_weight(&old),
            1e-6,
        );
    }
}
