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
