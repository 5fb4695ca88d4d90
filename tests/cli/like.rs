//! Next year's plan from this year's: `--like` and `--retain`.

use std::collections::BTreeSet;

use serde_json::json;

use crate::fixture::*;

/// `last.gpkg` is a cruise that was slowed, thinned and finished, with S001 untrawlable.
fn last_year(options: &str) -> Fixture {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} -n 20 --reserves 1 --speed 9 {options}"));
    fixture.tool("cp plan.gpkg first.gpkg");
    let log = "name,status\nS001,untrawlable\nS002,ok\nS003,ok\n";
    fixture.log(log, "--speed 6 --budget 30h");
    fixture.log(log, "--finish");
    fixture.tool("mv plan.gpkg last.gpkg");
    fixture
}

fn option(fixture: &Fixture, key: &str) -> String {
    let found = fixture
        .layer("plan")
        .into_iter()
        .find(|row| row.text("key") == key);
    found
        .map(|row| row.text("value").to_owned())
        .unwrap_or_default()
}

#[test]
fn the_options_of_the_first_plan_hold_unless_others_are_given() {
    let fixture = last_year("");
    let answer = fixture.json("--like last.gpkg -o plan.gpkg");
    assert_eq!(
        (&answer["stations"], &answer["reserves"]),
        (&20.into(), &2.into())
    );
    assert_ne!(answer["seed"], 1);
    assert_eq!(
        ["speed", "port", "budget"].map(|key| option(&fixture, key)),
        ["9.0", "59.82,0.2", ""]
    );
    let rocks = fixture.by_name("first.gpkg")["S001"].point().into();
    assert!(
        fixture
            .layer("strata")
            .iter()
            .all(|stratum| !stratum.meets(&rocks))
    );

    // A default wins too, if it is typed, and the command that is stored makes the plan again.
    let answer = fixture.plan("--like last.gpkg --speed 12 --budget 2d --seed 4");
    assert_eq!(
        ["speed", "count"].map(|key| option(&fixture, key)),
        ["12.0", ""]
    );
    let again = fixture.json(&format!(
        "{} -o again.gpkg",
        option(&fixture, "command").trim_start_matches("surveytrack")
    ));
    assert_eq!(again["hours"], answer["hours"]);
    assert!(number(&fixture.plan("--like last.gpkg --design zigzag")["on_effort_nm"]) > 0.0);

    // The year after knows the untrawlable ground too, even when the strata's file is lost.
    fixture.tool("mv plan.gpkg later.gpkg && rm strata.geojson");
    let answer = fixture.plan("--like later.gpkg --seed 2");
    assert_says(&answer["notes"], "1 place proved untrawlable");
    assert_says(&answer["warnings"], "the plan's own were used");
    fixture.tool("rm land.geojson");
    fixture.refuses("--like later.gpkg", 2, "--coast");
}

#[test]
fn a_share_of_all_that_was_drawn_is_repeated_with_the_weights_of_a_new_draw() {
    let fixture = last_year("");
    let first = fixture.by_name("first.gpkg");
    let mut ever = BTreeSet::new();
    for seed in 1..=8 {
        fixture.plan(&format!("--like last.gpkg --retain 50 --seed {seed}"));
        let stations = fixture.layer("stations");
        let repeats: Vec<_> = stations
            .iter()
            .filter(|row| row.text("repeat") == "1")
            .collect();
        assert_eq!(repeats.len(), 10);
        assert_eq!(
            repeats
                .iter()
                .filter(|row| row.text("stratum") == "west")
                .count(),
            5
        );
        for repeat in repeats {
            assert!(miles(repeat.point(), first[repeat.text("repeat_of")].point()) < 1e-3);
            ever.insert(repeat.text("repeat_of").to_owned());
        }
        assert_eq!(
            fixture.positions().values().collect::<BTreeSet<_>>().len(),
            22
        );
        for stratum in fixture.layer("strata") {
            let mut own = stations.iter().filter(|row| {
                row.text("stratum") == stratum.text("name") && row.text("kind") != "reserve"
            });
            assert!(own.all(|row| {
                (row.number("area_nm2") * 10.0 / stratum.number("area_nm2") - 1.0).abs() < 1e-9
            }));
        }
    }
    assert!(ever.len() >= 19 && !ever.contains("S001"), "{ever:?}");

    fixture.refuses(
        "--like last.gpkg --retain 50 --design regular",
        2,
        "one start fixes",
    );
    fixture.refuses(&format!("{BAY} --retain 50"), 2, "--like");
    let wider = |name, bounds| (json!({ "stratum": name }), rectangle(bounds));
    fixture.draw(
        "wider.geojson",
        [
            wider("west", [0.0, 60.0, 1.0, 60.5]),
            wider("east", [1.0, 60.0, 2.5, 60.5]),
        ],
    );
    let answer = fixture.plan("--like last.gpkg --retain 50 --strata wider.geojson");
    assert_says(&answer["warnings"], "could not draw: east");
}

#[test]
fn candidates_stay_the_only_places_in_a_second_phase_and_a_next_year() {
    let fixture = Fixture::new();
    let rows = (0..80).map(|block| {
        format!(
            "{block},{},{}\n",
            60.03 + 0.05 * f64::from(block % 8),
            [0.1, 1.2][block as usize / 40] + 0.15 * f64::from(block / 8 % 5)
        )
    });
    fixture.write(
        "blocks.csv",
        format!("block,lat,lon\n{}", String::from_iter(rows)),
    );
    fixture.plan(&format!("{BAY} -n 10 --reserves 1 --candidates blocks.csv"));
    let rocks = fixture.by_name("plan.gpkg")["S001"]
        .text("block")
        .to_owned();
    let rows = (2..=10).map(|number| format!("S{number:03},ok,{}\n", number * number));
    let log = format!(
        "name,status,cod\nS001,untrawlable,\n{}",
        String::from_iter(rows)
    );
    fixture.log(&log, "--second-phase --catch-field cod --budget 30h");
    let blocks = |fixture: &Fixture| {
        let rows = fixture.rows(&["stations", "done", "dropped"]);
        let blocks: BTreeSet<_> = rows
            .iter()
            .map(|row| row.text("block").to_owned())
            .collect();
        assert!(blocks.len() == rows.len() && !blocks.contains(""));
        blocks
    };
    assert!(blocks(&fixture).len() > 20);
    fixture.tool("mv plan.gpkg last.gpkg");
    fixture.plan("--like last.gpkg --retain 30 -n 70 --seed 2");
    assert!(!blocks(&fixture).contains(&rocks));
}

#[test]
fn no_station_is_repeated_for_ground_that_could_not_be_drawn() {
    let fixture = Fixture::new();
    let strata = |count: u32| {
        (0..count).map(|x| {
            (
                json!({ "name": format!("s{x}") }),
                rectangle([f64::from(x), 60.0, f64::from(x + 1), 60.5]),
            )
        })
    };
    fixture.draw("two.geojson", strata(2));
    fixture.draw("three.geojson", strata(3));
    fixture.json("--strata two.geojson --coast none -n 20 --unstratified -o last.gpkg");
    fixture.refuses(
        "--like last.gpkg --strata three.geojson --retain 50",
        2,
        "no random sample of them: s2",
    );

    // A list as long as the last, of which half is new.
    let list = String::from_iter(
        (0..180).map(|x| format!("60.{},{}\n", 1 + x % 4, f64::from(x) / 100.0 + 0.03)),
    );
    fixture.write("old.csv", format!("lat,lon\n{list}"));
    fixture.write(
        "new.csv",
        format!(
            "lat,lon\n{}",
            list.replace("60.1,", "60.15,").replace("60.2,", "60.25,")
        ),
    );
    fixture.json("--strata two.geojson --coast none -n 20 --candidates old.csv -o listed.gpkg");
    fixture.refuses(
        "--like listed.gpkg --candidates new.csv --retain 50",
        2,
        "could not draw",
    );
}
