//! Vessels that differ: `--fleet`, `--vessel-field`, `--vessels-per-stratum`, `--minimise` and `--withdraw`.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::fixture::*;

const SEA: &str = "--strata sea.geojson --coast none --fleet fleet.csv";
const TWO: &str = "name,port,speed\nÅse Berg,\"59.9,0\",12\nBreki,\"59.9,4\",6\n";

/// Four strata in a row, of which only Breki may work the first.
fn with_fleet(table: &str) -> Fixture {
    let fixture = Fixture::new();
    let stratum = |x: u32| {
        let west = f64::from(x);
        (
            json!({ "name": format!("s{x}"), "ships": if x == 0 { "breki" } else { "" } }),
            rectangle([west, 60.0, west + 1.0, 60.5]),
        )
    };
    fixture.draw("sea.geojson", (0..4).map(stratum));
    fixture.write("fleet.csv", table);
    fixture
}

fn of_vessels(answer: &Value, key: &str) -> Vec<f64> {
    answer["vessels"]
        .as_array()
        .unwrap()
        .iter()
        .map(|vessel| number(&vessel[key]))
        .collect()
}

/// For each stratum, the names of the vessels that work there.
fn vessels_in_strata(fixture: &Fixture, layers: &[&str]) -> BTreeMap<String, BTreeSet<String>> {
    let mut strata = BTreeMap::<_, BTreeSet<_>>::new();
    for row in fixture.rows(layers) {
        strata
            .entry(row.text("stratum").to_owned())
            .or_default()
            .insert(row.text("vessel_name").to_owned());
    }
    strata
}

#[test]
fn each_vessel_sails_by_its_own_row_under_its_own_name() {
    let fixture = with_fleet(
        "Name,port,speed (kn),depart,work_hours,max_leg_days\nÅse Berg,\"59.9,0\",,2027-05-03 06:00,,1\nBreki,\"59.9,4\",6,,06:00-18:00,\n",
    );
    let answer = fixture.plan(&format!(
        "{SEA} -n 40 --depart 2027-05-01T06:00 --time-zone UTC --tow-speed 0"
    ));
    for transit in fixture.layer("transits") {
        let knots = if transit.text("vessel_name") == "Breki" {
            6.0
        } else {
            12.0
        };
        assert_near(
            transit.number("length_nm"),
            knots * transit.number("hours"),
            1e-6,
        );
        if transit.text("seq") == "1" {
            assert_eq!(
                [transit.number("from_lon"), transit.number("depart_h")],
                if knots == 6.0 {
                    [4.0, 0.0]
                } else {
                    [0.0, 48.0]
                }
            );
        }
    }
    let hour = |row: &Row| (6.0 + row.number("arrive_h") + row.number("wait_h") + 1e-6) % 24.0;
    let (by_day, at_any_hour): (Vec<_>, Vec<_>) = fixture
        .layer("stations")
        .into_iter()
        .partition(|row| row.text("vessel_name") == "Breki");
    assert!(
        by_day.iter().all(|row| (6.0..18.01).contains(&hour(row)))
            && at_any_hour.iter().any(|row| hour(row) > 19.0)
    );
    assert!(
        fixture
            .layer("track")
            .iter()
            .all(|leg| leg.text("vessel") == "2" || leg.number("hours") <= 24.0)
    );
    // The cruises are about as long, though they begin two days apart.
    let hours = of_vessels(&answer, "hours");
    assert!((hours[0] - hours[1]).abs() < 20.0, "{hours:?}");
    assert_eq!(answer["vessels"][0]["name"], "Åse Berg");
    assert_says(
        &fixture.json("export plan.gpkg -o r.rtz")["files"],
        "r-vessel1_Ase_Berg-leg1.rtz",
    );
    fixture.json("export plan.gpkg -o chart.svg");
    assert_says(fixture.text("chart.svg"), "Åse Berg, leg 1");

    // A name will do wherever a number does.
    let station = by_day[0].text("name");
    fixture.edit(&format!(
        "UPDATE stations SET vessel_name = 'ase berg' WHERE name = '{station}'"
    ));
    fixture.then("update", "");
    assert_eq!(fixture.by_name("plan.gpkg")[station].text("vessel"), "1");
    let answer = fixture.then(
        "replan",
        "--vessel breki --from 60.2,3 --depart 2027-05-01T12:00 --speed 9",
    );
    assert_eq!(of_vessels(&answer, "speed"), [12.0, 9.0]);
}

#[test]
fn the_longest_cruise_or_the_sum_is_made_small() {
    let fixture = with_fleet(TWO);
    let [longest, total] = ["longest", "total"].map(|aim| {
        of_vessels(
            &fixture.plan(&format!("{SEA} -n 40 --minimise {aim}")),
            "hours",
        )
    });
    assert!(
        longest[0].max(longest[1]) < 1.05 * longest[0].min(longest[1]) && longest[0] < total[0]
    );
    assert!(total[0] + total[1] < longest[0] + longest[1]);
}

#[test]
fn a_vessel_that_stays_in_its_own_port_is_no_edit_of_the_track() {
    let fixture = with_fleet("name,port\nNear,\"59.9,0\"\nFar,\"50,4\"\n");
    let planned = fixture.plan(&format!("{SEA} -n 8 --minimise total"));
    assert_eq!(of_vessels(&planned, "hours")[1], 0.0);
    let updated = fixture.then("update", "");
    assert_eq!(of_vessels(&updated, "hours"), of_vessels(&planned, "hours"));
}

#[test]
fn work_is_confined_to_some_vessels_or_needs_two() {
    let fixture = with_fleet(TWO);
    for (design, layer) in [
        ("-n 24", "stations"),
        ("--design parallel --spacing 10", "lines"),
    ] {
        fixture.plan(&format!("{SEA} {design} --vessel-field ships"));
        assert_eq!(
            vessels_in_strata(&fixture, &[layer])["s0"],
            ["Breki".to_owned()].into()
        );
        let answer = fixture.plan(&format!(
            "{SEA} {design} --vessel-field ships --vessels-per-stratum 2"
        ));
        assert_eq!(
            Vec::from_iter(
                vessels_in_strata(&fixture, &[layer])
                    .values()
                    .map(BTreeSet::len)
            ),
            [1, 2, 2, 2]
        );
        assert_says(&answer["warnings"], "fewer than 2 vessels");
    }
    fixture.refuses(
        "replan plan.gpkg --withdraw Breki",
        3,
        "only Breki may work transect",
    );
    fixture.refuses(
        &format!("{SEA} --vessels-per-stratum 3"),
        3,
        "1 more than the survey has vessels",
    );
}

#[test]
fn a_vessel_that_breaks_down_hands_over_its_stations() {
    let fixture = with_fleet(&format!("{TWO}Celtic,\"60.6,2\",10\n"));
    fixture.plan(&format!("{SEA} -n 30"));
    let (before, areas) = (fixture.by_name("plan.gpkg"), fixture.weights(STATIONS));
    let (first, _) = before
        .iter()
        .find(|(_, row)| (row.text("vessel"), row.text("seq")) == ("2", "1"))
        .unwrap();
    let log = format!("name,vessel\n{first},BREKI\n");
    let answer = fixture.log(&log, "--withdraw Breki");
    assert_eq!(of_vessels(&answer, "vessel"), [1.0, 3.0]);
    assert_eq!(answer["stations"], 29);
    for (name, row) in fixture.by_name("plan.gpkg") {
        assert!(["2", row.text("vessel")].contains(&before[&name].text("vessel")));
    }
    assert_eq!(fixture.layer("done")[0].text("vessel_name"), "Breki");
    assert_same_weights(&fixture.weights(STATIONS), &areas);
    fixture.log(&log, "--withdraw Breki --withdraw 3");
    fixture.refuses(
        "replan plan.gpkg --withdraw 1",
        2,
        "Åse Berg is the last vessel",
    );
}

#[test]
fn each_vessel_keeps_to_its_own_budget_and_stations() {
    let fixture = with_fleet("name,budget,max_stations\nÅse,60h,\nBreki,30h,8\n");
    let options = format!("{SEA} --port 59.9,2");
    let answer = fixture.plan(&options);
    let (hours, stations) = (
        of_vessels(&answer, "hours"),
        of_vessels(&answer, "stations"),
    );
    assert!(
        (55.0..=60.0).contains(&hours[0]) && hours[1] <= 30.0 && stations[1] == 8.0,
        "{hours:?} {stations:?}"
    );
    fixture.refuses(
        &format!("{options} -n 90"),
        3,
        "Åse: its budget of 60.0 h is",
    );
    fixture.write("fleet.csv", "name,max_stations\nÅse,10\nBreki,8\n");
    fixture.refuses(
        &format!("{options} -n 20"),
        3,
        "Åse, Breki leave room for 18 of the 20 stations",
    );
    fixture.write("fleet.csv", "name,max_leg\nÅse,5h\n");
    fixture.refuses(&options, 3, "Åse: --max-leg of 5.0 h is");
}

#[test]
fn a_fleet_that_is_unclear_is_refused() {
    for (table, words) in [
        ("boat,speed\nA,10\n", "name"),
        ("name,speed\nBreki,10\nbreki,11\n", "in an earlier row too"),
        ("name,speed\n2,10\n1,11\n", "numbered by their rows"),
        ("name,speed\nA,fast\n", "fast"),
        ("name,speed\nA,0\n", "A: --speed"),
        ("name,port\nA,Nowhereville\n", "--fleet, A"),
        ("name,depart\nA,2027-05-01\nB,\n", "B has none"),
        ("name,work_hours\nA,daylight\n", "needs a date"),
        ("name,max_leg\nA,3d\n", "--port"),
    ] {
        with_fleet(table).refuses(SEA, 2, words);
    }
    let fixture = with_fleet("name,max_legs\nA,3d\n");
    assert_says(
        &fixture.plan(&format!("{SEA} -n 8"))["warnings"],
        "passed over: max_legs",
    );
    fixture.refuses(
        &format!("{SEA} --vessel-field ships"),
        2,
        "no vessel breki; choose from A",
    );
    fixture.refuses(&format!("{SEA} --vessels 2"), 2, "cannot both hold");
}

#[test]
fn a_stratums_vessels_hold_for_stations_that_come_later() {
    let fixture = with_fleet(&TWO.replace("name,port", "Ship,Home port"));
    fixture.plan(&format!("{SEA} -n 16 --vessel-field ships"));
    let stations = fixture.layer("stations");
    let moved = stations
        .iter()
        .find(|row| row.text("vessel") == "1")
        .unwrap()
        .text("name");
    fixture.edit(&format!(
        "UPDATE stations SET lon = 0.5 WHERE name = '{moved}'"
    ));
    fixture.then("update", "");
    assert_eq!(
        fixture.by_name("plan.gpkg")[moved].text("vessel_name"),
        "Breki"
    );

    let catch = |row: &Row| {
        if row.text("stratum") == "s0" {
            row.number("rank").powi(4)
        } else {
            1.0
        }
    };
    let rows = fixture.layer("stations").into_iter().map(|row| {
        format!(
            "{},{}\n",
            row.text("name"),
            if row.text("name") == moved {
                1.0
            } else {
                catch(&row)
            }
        )
    });
    fixture.log(
        &format!("name,kg_nm2\n{}", String::from_iter(rows)),
        "--second-phase --catch-field kg_nm2 --budget 60h",
    );
    assert_eq!(
        vessels_in_strata(&fixture, &["stations"])["s0"],
        ["Breki".to_owned()].into()
    );
}

const DATED: &str = "name,port,depart (UTC),budget\nÅse Berg,\"59.9,0\",2027-05-01 06:00,30h\nBreki,\"59.9,4\",2027-05-01 06:00,9d\n";

#[test]
fn a_replan_keeps_to_each_vessels_own_budget_and_thins_only_for_those_that_are_late() {
    let fixture = with_fleet(DATED);
    fixture.plan(&format!("{SEA} -n 40 --time-zone Europe/Oslo"));
    assert_says(fixture.layer("stations")[0].text("arrive"), "2027/05/01 0");
    let again = "--from 60.2,2 --depart 2027-05-01T08:00";
    let shared = fixture.json(&format!(
        "replan plan.gpkg {again} --budget 90h --split area -o shared.gpkg"
    ));
    assert!(of_vessels(&shared, "hours")[0] <= 30.0);
    assert_says(&shared["notes"], "keeps to the 30.0 h");
    fixture.refuses(
        &format!("replan plan.gpkg {again} --aboard 5"),
        2,
        "add --vessel",
    );

    let fixture = with_fleet(TWO);
    let before = fixture.plan(&format!("{SEA} -n 40 --vessel-field ships"));
    let whole = fixture.json("replan plan.gpkg --from 60.2,2 -o whole.gpkg");
    let hours = of_vessels(&whole, "hours");
    let (quick, slow) = if hours[0] < hours[1] { (0, 1) } else { (1, 0) };
    let thinned = fixture.then(
        "replan",
        &format!("--from 60.2,2 --budget {}h", hours[0].midpoint(hours[1])),
    );
    let [before, after] = [before, thinned].map(|answer| of_vessels(&answer, "stations"));
    assert!(after[quick] == before[quick] && after[slow] < before[slow]);
}

#[test]
fn last_years_dates_and_times_with_no_unit_are_warned_of() {
    let fixture = with_fleet(&DATED.replace("30h", "30"));
    assert_says(
        &fixture.plan(&format!("{SEA} -n 12"))["warnings"],
        "taken as hours",
    );
    let next = fixture.json("--like plan.gpkg --depart 2028-05-01T06:00 -o next.gpkg");
    assert_says(&next["warnings"], "Breki (2027-05-01)");
    assert_says(&next["warnings"], "--depart has no effect");
}

#[test]
fn a_vessel_that_is_home_takes_over_no_sooner_than_the_other_breaks_down() {
    let fixture = with_fleet(TWO);
    fixture.plan(&format!("{SEA} -n 12 --depart 2027-05-01T06:00"));
    let stations = fixture.layer("stations");
    let of = |vessel: &str| {
        Vec::from_iter(
            stations
                .iter()
                .filter(|row| row.text("vessel") == vessel)
                .map(|row| row.text("name")),
        )
    };
    let home = of("1")
        .into_iter()
        .map(|name| format!("{name},2027-05-02 06:00\n"));
    fixture.write(
        "log.csv",
        format!(
            "name,time\n{}{},2027-05-09 06:00\n",
            String::from_iter(home),
            of("2")[0]
        ),
    );
    fixture.then("replan", "--log log.csv --withdraw Breki");
    assert!(
        fixture
            .layer("stations")
            .iter()
            .all(|row| row.text("arrive") >= "2027/05/09 06")
    );
}

#[test]
fn a_station_that_the_log_skips_does_not_empty_the_hold() {
    let fixture = Fixture::new();
    let rows = (0..6).map(|row| format!("K{row},60.1,0.{},10\n", row + 2));
    fixture.write(
        "own.csv",
        format!("name,lat,lon,kg\n{}", String::from_iter(rows)),
    );
    fixture.plan(
        "--stations own.csv --keep-order --coast none --port 60,0 --load-field kg --capacity 60",
    );
    fixture.write("log.csv", "name\nK0\nK2\nK3\n");
    assert_says(
        &fixture.then("replan", "--log log.csv")["warnings"],
        "starts with 30 aboard",
    );
}
