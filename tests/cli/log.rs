//! The haul log: `replan --log` and `--finish`.

use std::collections::BTreeMap;

use calamine::Reader;
use serde_json::Value;

use crate::fixture::*;

const DATED: &str = "-n 12 --reserves 2 --depart 2027-04-01T08:00";

/// A fixture with `plan.gpkg` and a copy of it, `first.gpkg`.
fn planned(options: &str) -> Fixture {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} {options}"));
    fixture.tool("cp plan.gpkg first.gpkg");
    fixture
}

impl Fixture {
    /// Gives a log to `plan.gpkg`.
    #[track_caller]
    pub fn log(&self, text: &str, options: &str) -> Value {
        self.write("log.csv", text);
        self.then("replan", &format!("--log log.csv {options}"))
    }

    /// Each station's and line's layer, stratum, weight and place, by its name.
    fn state(&self) -> BTreeMap<String, String> {
        let mut state = BTreeMap::new();
        for layer in [
            "stations",
            "done",
            "dropped",
            "lines",
            "done_lines",
            "dropped_lines",
        ] {
            for row in self.rows(&[layer]) {
                let fields = ["stratum", "reason", "lat_dm", "lon_dm"].map(|field| row.text(field));
                state.insert(
                    row.text("name").to_owned(),
                    format!("{layer} {fields:?} {:.4}", total_weight([&row])),
                );
            }
        }
        state
    }

    fn named(&self, layer: &str, name: &str) -> Row {
        let found = self
            .layer(layer)
            .into_iter()
            .find(|row| row.text("name") == name);
        found.unwrap_or_else(|| panic!("{name} is not in {layer}"))
    }
}

#[test]
fn each_status_does_what_it_says_and_plan_and_fact_are_both_kept() {
    let fixture = planned(DATED);
    let (order, areas) = (fixture.order("plan.gpkg"), fixture.weights(STATIONS));
    let drawn = fixture.named("stations", &order[0]);
    let lat = drawn.number("lat") + 0.002;
    let log = format!(
        "name,status,time,lat,lon,reason,gear\n{},failed,2027-04-01 11:00,,,torn,A\n{0},ok,2027-04-01 12:00,{lat},{},,B\n\
         {},untrawlable,2027-04-01 14:00,,,rocks,B\n{},failed,2027-04-01 15:00,,,,B\nX1,extra,2027-04-01 16:30,60.05,0.5,,B\n",
        order[0],
        drawn.number("lon"),
        order[1],
        order[2]
    );
    let answer = fixture.log(&log, "");
    assert_same_weights(&fixture.weights(STATIONS), &areas);
    let done = fixture.named("done", &order[0]);
    assert_near(done.number("lat"), lat, 1e-9);
    assert_near(done.point().y(), lat, 1e-9);
    assert_near(done.number("planned_lat"), drawn.number("lat"), 1e-9);
    assert_eq!(
        [
            done.text("planned"),
            done.text("worked"),
            done.text("phase"),
            done.text("gear")
        ],
        [drawn.text("depart"), "2027/04/01 12:00:00+00", "1", "B"]
    );
    let lost = fixture.named("dropped", &order[1]);
    assert_eq!(
        [
            lost.text("reason"),
            lost.text("log_reason"),
            lost.text("replaced_by")
        ],
        [
            "untrawlable",
            "rocks",
            answer["promoted"][0].as_str().unwrap()
        ]
    );
    assert!(fixture.order("plan.gpkg").contains(&order[2]));
    assert_eq!(fixture.named("done", "X1").number("area_nm2"), 0.0);

    // The last row is where and when the rest begins.
    let first = &fixture.layer("transits")[0];
    assert_near(first.number("from_lon"), 0.5, 1e-9);
    assert_says(
        fixture.tool("\"$ST\" export plan.gpkg -o plan.csv"),
        "2027-04-01 16:30 to",
    );
    assert_near(
        number(&answer["schedule"][0]["behind_h"]),
        8.5 - drawn.number("depart_h"),
        1e-3,
    );

    let (state, track) = (fixture.state(), fixture.layer("transits"));
    let again = fixture.log(&log, "");
    assert_eq!((fixture.state(), fixture.layer("transits")), (state, track));
    assert_eq!(again["schedule"], answer["schedule"]);
}

/// Whatever a row said before, and whether or not the survey was finished then.
#[test]
fn a_corrected_log_gives_what_the_right_one_would_have() {
    for (options, last) in [
        ("-n 12 --reserves 1", ""),
        ("-n 12", ""),
        ("-n 12 --reserves 1", "--finish"),
        ("--design parallel --spacing 6 --stations-every 9", ""),
    ] {
        let fixture = planned(options);
        let mut names = fixture.order("plan.gpkg");
        names.retain(|name| name.starts_with('L') == options.contains("parallel"));
        let with = |row: &str| {
            format!(
                "name,status\n{},ok\n{},ok\n{row}\n{},ok\n",
                names[0], names[1], names[3]
            )
        };
        let mut rows: Vec<_> = ["ok", "failed", "untrawlable"]
            .map(|status| format!("{},{status}", names[2]))
            .into();
        rows.push(format!("{},ok", names[4]));
        let states: Vec<_> = rows
            .iter()
            .map(|row| {
                fixture.tool("cp first.gpkg plan.gpkg");
                fixture.log(&with(row), last);
                fixture.state()
            })
            .collect();
        for (wrong, right) in [(0, 1), (0, 2), (1, 0), (2, 0), (2, 1), (3, 0)] {
            // With the survey finished, no reserve is called up any more.
            fixture.tool("cp first.gpkg plan.gpkg");
            fixture.log(&with(&rows[wrong]), last);
            fixture.log(&with(&rows[right]), "");
            assert_eq!(
                fixture.state(),
                states[right],
                "{options} {last}: {} to {}",
                rows[wrong],
                rows[right]
            );
        }
    }
}

#[test]
fn a_haul_across_the_border_keeps_its_stratum_or_changes_it() {
    let fixture = planned("-n 12");
    let areas = fixture.weights(STATIONS);
    let stations = fixture.layer("stations");
    let west = stations
        .iter()
        .find(|row| row.text("stratum") == "west")
        .unwrap()
        .text("name");
    let log = format!("name,lat,lon\n{west},60.03,1.02\n");
    assert_says(&fixture.log(&log, "")["warnings"], "across the border");
    let kept = fixture.state();
    assert_near(
        fixture.named("done", west).number("area_nm2"),
        areas["west"] / 6.0,
        1e-6,
    );
    fixture.log(&log, "--off-station restratify");
    fixture.log(&log, "");
    assert_eq!(fixture.named("done", west).text("stratum"), "east");
    assert_near(
        fixture.named("done", west).number("area_nm2"),
        areas["east"] / 7.0,
        1e-6,
    );
    assert_same_weights(&fixture.weights(STATIONS), &areas);
    fixture.log(&log, "--off-station keep");
    assert_eq!(fixture.state(), kept);
}

#[test]
fn each_vessel_goes_on_from_its_own_last_row() {
    let fixture = planned(&format!("{DATED} --vessels 2"));
    let first = |vessel: &str| {
        let mut stations = fixture.layer("stations").into_iter();
        stations
            .find(|row| row.text("vessel") == vessel)
            .unwrap()
            .text("name")
            .to_owned()
    };
    let [one, two] = ["1", "2"].map(first);
    let log = format!(
        "Station;Date;Time;Ship;Status\n{one};01.04.2027;14:00;Sars;V\n{two};01.04.2027;12:00;Hjort;V\n"
    );
    let answer = fixture.log(&log, "");
    assert_says(&answer["notes"], "Sars is 1, Hjort is 2");
    let starts = fixture
        .layer("transits")
        .into_iter()
        .filter(|row| row.text("seq") == "1");
    let starts: Vec<_> = starts
        .map(|row| (row.text("from_name").to_owned(), row.number("depart_h")))
        .collect();
    assert_eq!(starts, [(one, 2.0), (two, 0.0)]);
}

#[test]
fn a_log_that_may_mislead_is_refused() {
    let fixture = planned(DATED);
    fixture.log("name\nS001\nS002\nS003\n", "");
    let start = "name,status,time\nS001,ok,\nS002,ok,\nS003,ok,\n";
    for (log, options, words) in [
        (
            format!("{start}S04,ok,"),
            "--log log.csv",
            "row 5: the plan has no station 'S04'",
        ),
        (
            format!("{start}S004,fine,"),
            "--log log.csv",
            "'fine' is no status",
        ),
        (
            format!("{start}S004,extra,"),
            "--log log.csv",
            "S004 is in the sample",
        ),
        (
            format!("{start}S004,,2027-04-02 10:00"),
            "--log log.csv",
            "a time but no status",
        ),
        (
            format!("{start}S004,ok,10:00"),
            "--log log.csv",
            "has no date",
        ),
        (
            "name,vessel\nS001,1\nS002,1\nS003,2".into(),
            "--log log.csv",
            "vessel 2",
        ),
        (
            "name\nS004".into(),
            "--log log.csv",
            "lacks most of what the last log had",
        ),
        (
            start.into(),
            "--done log.csv --from S003",
            "give it to --log",
        ),
        (
            start.into(),
            "--log log.csv --finish --budget 2d",
            "cannot both hold",
        ),
        (
            start.into(),
            "--from S003 --off-station keep",
            "needs --log",
        ),
    ] {
        fixture.write("log.csv", log);
        fixture.refuses(&format!("replan plan.gpkg {options}"), 2, words);
    }
}

#[test]
fn a_finished_survey_lists_every_station_with_its_fate() {
    let fixture = planned(DATED);
    let (order, areas) = (fixture.order("plan.gpkg"), fixture.weights(STATIONS));
    let rows = order[..9].iter().map(|name| format!("{name},ok\n"));
    let log = format!(
        "name,status\n{}{},failed\n{},untrawlable\n",
        String::from_iter(rows),
        order[9],
        order[10]
    );
    let answer = fixture.log(&log, "--finish --report final.html");
    assert_eq!(
        (
            &answer["stations"],
            &answer["done"],
            number(&answer["hours"])
        ),
        (&0.into(), &9.into(), 0.0)
    );
    assert_same_weights(&fixture.weights(STATIONS), &areas);

    fixture.json("export plan.gpkg -o final.csv");
    let table = fixture.layer_of("final.csv", "final");
    let mut fates = BTreeMap::new();
    table
        .iter()
        .for_each(|row| *fates.entry(row.text("fate")).or_insert(0) += 1);
    assert_eq!(
        fates,
        [
            ("done", 9),
            ("failed", 1),
            ("unsailed", 1),
            ("untrawlable", 1),
            ("unused", 4)
        ]
        .into()
    );
    assert_near(total_weight(&table), areas.values().sum(), 1e-4);
    let report = fixture.text("final.html");
    assert!(
        table.iter().all(|row| report.contains(row.text("name"))) && report.contains("Untrawlable")
    );
    fixture.json("export plan.gpkg -o final.xlsx");
    let sheet = calamine::open_workbook_auto(fixture.path("final.xlsx"))
        .unwrap()
        .worksheet_range("Stations")
        .unwrap();
    assert_eq!(sheet.height(), 1 + table.len());

    fixture.refuses("replan plan.gpkg --from S001", 2, "finished");
    fixture.refuses("update plan.gpkg --speed 9", 2, "finished");
    fixture.refuses("export plan.gpkg -o route.rtz", 2, "no route");
    // A haul may still be struck out, in the office.
    fixture.edit(&format!("DELETE FROM done WHERE name = '{}'", order[0]));
    assert_eq!(fixture.then("update", "")["done"], 8);
    assert_same_weights(&fixture.weights(STATIONS), &areas);
}

#[test]
fn slips_in_a_log_are_named() {
    let fixture = planned(DATED);
    let rows = |times: [&str; 3]| {
        format!(
            "name,status,time\nS001,ok,{}\n,,2027-04-01 12:00\nS002,ok,{}\nS003,ok,{}\n",
            times[0], times[1], times[2]
        )
    };
    let (first, second, third) = ("2027-04-01 11:00", "2027-04-01 13:00", "2027-04-01 15:00");
    assert_eq!(
        fixture.log(&rows([first, second, third]), "")["warnings"],
        serde_json::json!([])
    );
    for (log, words) in [
        (
            rows([first, "2027-04-11 13:00", third]),
            "goes back between these rows",
        ),
        (
            rows(["2026-04-01 11:00", second, third]),
            "before the cruise was to leave",
        ),
        (
            rows([first, second, third]).replace("S003", "S001"),
            "ok more than once",
        ),
    ] {
        fixture.tool("cp first.gpkg plan.gpkg");
        assert_says(&fixture.log(&log, "")["warnings"], words);
    }

    // An extra haul that failed after all is no station to sail to.
    fixture.log(
        "name,status,lat,lon\nX1,extra,60.05,0.5\nS001,ok,,\nS002,ok,,\n",
        "",
    );
    fixture.log(
        "name,status,lat,lon\nX1,failed,60.05,0.5\nS001,ok,,\nS002,ok,,\n",
        "",
    );
    assert!(!fixture.order("plan.gpkg").contains(&"X1".to_owned()));

    // The table of a finished survey has a status too.
    fixture.then("replan", "--finish");
    fixture.json("export plan.gpkg -o fates.csv");
    fixture.refuses("replan first.gpkg --done fates.csv --from S001", 2, "--log");
}

#[test]
fn a_tow_may_be_made_the_other_way_round() {
    let fixture = Fixture::new();
    fixture.write(
        "tows.csv",
        "name,start_lat,start_lon,end_lat,end_lon\nA,60.4,0,60.3,0\nB,60.1,0,60,0\n",
    );
    fixture.plan("--stations tows.csv --tows --one-way --coast none --port 60.5,0");
    fixture.log("name,lat,lon\nA,60.3,0\n", "");
    assert_near(fixture.layer("transits")[0].number("from_lat"), 60.4, 1e-6);
}

#[test]
fn the_plan_keeps_the_catches_and_the_columns_of_each_vessels_log() {
    let fixture = planned("-n 6 --vessels 2");
    let stations = fixture.layer("stations");
    for (vessel, options) in [("1", "--column status=How"), ("2", "")] {
        let own = stations.iter().filter(|row| row.text("vessel") == vessel);
        let rows: String = own
            .map(|row| format!("{},ok,3\n", row.text("name")))
            .collect();
        fixture.log(&format!("name,How,kg_nm2\nZ,failed,\n{rows}"), options);
    }
    let found = &fixture.json("estimate plan.gpkg --catch-field kg_nm2")["estimates"][0];
    assert_near(number(&found["total"]), 3.0 * total_weight(&stations), 1e-6);
    assert_eq!(found["se"], 0.0);
}
