//! Priorities, work that waits for other work, the direction of progress and the limit on a day.

use std::collections::{BTreeMap, BTreeSet};

use geo::Point;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::fixture::*;

const OWN: &str = "--stations own.csv --coast none --port 60,0 --tow-speed 0";

/// `own.csv` has stations K0, K1 and so on at random places, each with the `cells` of some more columns.
fn own_stations(
    count: usize,
    header: &str,
    cells: impl Fn(usize) -> String,
) -> (Fixture, Vec<Point>) {
    let (fixture, mut random) = (Fixture::new(), Pcg64::seed_from_u64(count as u64));
    let places: Vec<_> = (0..count)
        .map(|_| {
            Point::new(
                random.random_range(0.02..1.98),
                random.random_range(60.02..60.48),
            )
        })
        .collect();
    let rows = places
        .iter()
        .enumerate()
        .map(|(row, at)| format!("K{row},{},{},{}\n", at.y(), at.x(), cells(row)));
    fixture.write(
        "own.csv",
        format!("name,lat,lon,{header}\n{}", String::from_iter(rows)),
    );
    (fixture, places)
}

fn start(row: &Row) -> f64 {
    row.number("arrive_h") + row.number("wait_h")
}

/// The hours of the quickest cruise through each set of some places, by Held and Karp's recursion.
fn quickest_cruises(places: &[Point]) -> Vec<f64> {
    let (port, count) = (Point::new(0.0, 60.0), places.len());
    let hours: Vec<Vec<_>> = places
        .iter()
        .map(|&a| {
            places
                .iter()
                .chain([&port])
                .map(|&b| miles(a, b) / 12.0)
                .collect()
        })
        .collect();
    let mut ending_at = vec![vec![f64::INFINITY; count]; 1 << count];
    let mut cruises = vec![0.0];
    for set in 1..1usize << count {
        for last in (0..count).filter(|last| set >> last & 1 == 1) {
            let rest = set ^ 1 << last;
            let ways = (0..count).map(|before| ending_at[rest][before] + hours[last][before]);
            ending_at[set][last] = 1.0
                + if rest == 0 {
                    hours[last][count]
                } else {
                    ways.fold(f64::INFINITY, f64::min)
                };
        }
        cruises.push(
            (0..count)
                .map(|last| ending_at[set][last] + hours[last][count])
                .fold(f64::INFINITY, f64::min),
        );
    }
    cruises
}

#[test]
fn the_most_valuable_set_that_fits_is_sailed() {
    for (count, budget) in [(7, 13.0), (13, 16.0), (14, 19.0)] {
        let value = |row: usize| if row == 0 { 0 } else { 1 + row * row * 7 % 11 };
        let (fixture, places) = own_stations(count, "worth", |row| {
            if row == 0 {
                "MUST".into()
            } else {
                value(row).to_string()
            }
        });
        let cruises = quickest_cruises(&places);
        let fitting = (0..cruises.len()).filter(|&set| set & 1 == 1 && cruises[set] <= budget);
        let best = fitting
            .map(|set| {
                (0..count)
                    .filter(|row| set >> row & 1 == 1)
                    .map(value)
                    .sum::<usize>()
            })
            .max();
        let answer = fixture.plan(&format!("{OWN} --priority-field worth --budget {budget}h"));
        assert_eq!(Some(number(&answer["value"]) as usize), best);
        assert!(number(&answer["hours"]) <= budget);

        let bit = |row: &Row| 1 << row.text("name")[1..].parse::<usize>().unwrap();
        let sailed: usize = fixture.layer("stations").iter().map(bit).sum();
        for left_out in fixture.layer("dropped") {
            // It is the cost of fitting it in, which no new order can beat by much.
            let least = cruises[sailed | bit(&left_out)] - cruises[sailed];
            assert!((least - 0.01..least + 1.0).contains(&left_out.number("add_h")));
        }
        fixture.refuses(
            &format!("{OWN} --priority-field worth --budget 1h"),
            3,
            "priority must",
        );
    }
}

#[test]
fn a_replan_leaves_out_extras_then_thins_at_random_and_never_drops_a_must() {
    let (fixture, _) = own_stations(10, "worth", |row| {
        if row < 4 {
            "must".into()
        } else {
            row.to_string()
        }
    });
    let whole = fixture.plan(&format!("{BAY} --stations own.csv -n 30 --clearance 0"));
    fixture.tool("cp plan.gpkg first.gpkg");
    let (hours, areas) = (number(&whole["hours"]), fixture.weights(STATIONS));
    let names = |layer: &str, kind: &str| {
        BTreeSet::from_iter(
            fixture
                .rows(&[layer])
                .iter()
                .filter(|row| row.text("kind") == kind)
                .map(|row| row.text("name").to_owned()),
        )
    };
    let replan = |share: f64| {
        fixture.then(
            "replan",
            &format!(
                "--from 59.82,0.2 --priority-field worth --budget {}h",
                share * hours
            ),
        )
    };

    replan(0.93);
    assert!(names("dropped", "random").is_empty() && !names("dropped", "fixed").is_empty());
    // More time brings the extras back.
    assert_eq!(replan(1.1)["value"], 39.0);
    replan(0.6);
    assert!(
        names("stations", "fixed").is_superset(&["K0", "K1", "K2", "K3"].map(String::from).into())
    );
    assert_same_weights(&fixture.weights(STATIONS), &areas);
    // Within a stratum the last drawn go, wherever they are.
    for lost in fixture
        .layer("dropped")
        .iter()
        .filter(|row| row.text("kind") == "random")
    {
        let kept = fixture.layer("stations").into_iter().filter(|row| {
            row.text("kind") == "random" && row.text("stratum") == lost.text("stratum")
        });
        assert!(
            kept.into_iter()
                .all(|row| row.number("rank") < lost.number("rank"))
        );
    }
}

#[test]
fn a_trap_is_lifted_by_daylight_days_after_it_is_set_with_other_work_between() {
    let cells = |row: usize| {
        match row {
            1 => "K0+30h,06:00-18:00",
            3 => "k2,",
            _ => ",",
        }
        .to_owned()
    };
    let (fixture, _) = own_stations(40, "waits,hours", cells);
    let options = format!("{OWN} --depart 2027-07-01T00:00 --time-zone UTC --window-field hours");
    let free = number(&fixture.plan(&options)["hours"]);
    let bound = number(&fixture.plan(&format!("{options} --after-field waits"))["hours"]);
    let stations = fixture.by_name("plan.gpkg");
    assert!(
        start(&stations["K1"]) >= stations["K0"].number("depart_h") + 30.0
            && (6.0..=18.0).contains(&(start(&stations["K1"]) % 24.0))
    );
    assert!(stations["K3"].number("seq") > stations["K2"].number("seq"));
    assert!(bound < 1.12 * free, "{bound} against {free}");

    // The wait follows a new name, and holds against an edited order.
    fixture.edit("UPDATE stations SET name = 'trap' WHERE name = 'K0'");
    fixture.then("update", "");
    assert_eq!(fixture.by_name("plan.gpkg")["K1"].text("after"), "trap+30h");
    fixture.tool("cp plan.gpkg first.gpkg");
    fixture.edit("UPDATE stations SET seq = 1 WHERE name = 'K1'");
    fixture.refuses("update plan.gpkg", 2, "K1 comes before trap");

    // At sea it counts from the log's time.
    fixture.tool("cp first.gpkg plan.gpkg");
    fixture.log(
        "name,time\ntrap,2027-07-01 05:00\nK9,2027-07-01 09:00\n",
        "",
    );
    assert!(start(&fixture.by_name("plan.gpkg")["K1"]) >= 26.0 - 1e-6);
}

#[test]
fn a_wait_that_cannot_end_is_refused_by_name() {
    for (waits, words) in [
        (["K2", "K0+1h", "K1"], "K0 after K2 after K1 after K0"),
        (["", "K7", ""], "K1 waits for 'K7'"),
        (["", "K0+soon", ""], "K0+soon"),
        (["", "K0+-2h", ""], "cannot be negative"),
    ] {
        let (fixture, _) = own_stations(3, "waits", |row| waits[row].to_owned());
        fixture.refuses(&format!("{OWN} --after-field waits"), 2, words);
    }
    let (fixture, _) = own_stations(3, "waits", |row| ["K2", "", ""][row].to_owned());
    fixture.refuses(
        &format!("{OWN} --after-field waits --keep-order"),
        3,
        "K0 after K2 after K0",
    );
}

#[test]
fn a_trap_is_not_set_unless_it_can_be_lifted() {
    let (fixture, _) = own_stations(12, "waits,worth", |row| {
        match row {
            0 => ",100",
            1 => "K0+72h,1",
            _ => ",1",
        }
        .to_owned()
    });
    for (budget, value) in [(40, 10.0), (90, 111.0)] {
        assert_eq!(
            fixture.plan(&format!(
                "{OWN} --after-field waits --priority-field worth --budget {budget}h"
            ))["value"],
            value
        );
    }
}

#[test]
fn a_window_may_have_both_dates_and_hours() {
    let (fixture, _) = own_stations(3, "hours", |row| {
        ["2027-07-03/2027-07-04 10:00-12:00", "2027-07-05 night", ""][row].to_owned()
    });
    let options = format!("{OWN} --time-zone UTC --window-field hours --depart");
    fixture.plan(&format!("{options} 2027-07-01T00:00"));
    let stations = fixture.by_name("plan.gpkg");
    assert_near(start(&stations["K0"]), 58.0, 1e-9);
    assert_near(start(&stations["K1"]), 96.0, 1e-9);
    assert_eq!(fixture.then("update", "")["changes"], serde_json::json!([]));
    fixture.refuses(
        &format!("{options} 2027-07-04T12:00"),
        3,
        "K0 misses its window",
    );
}

#[test]
fn no_day_has_more_stations_than_the_crew_can_work_up() {
    let (fixture, _) = own_stations(30, "note", |_| String::new());
    let per_day = |from_hour: f64| {
        let mut days = BTreeMap::new();
        for row in fixture.layer("stations") {
            *days
                .entry(((from_hour + start(&row) + 1e-6) / 24.0) as usize)
                .or_insert(0) += 1;
        }
        Vec::from_iter(days.into_values())
    };
    fixture.plan(&format!(
        "{OWN} --max-per-day 6 --depart 2027-07-01T08:00 --time-zone America/Halifax"
    ));
    assert_eq!(per_day(8.0), [6; 5]);
    // Those that the log has on the same day count too.
    fixture.log("name,time\nK1,2027-07-01 10:00\nK2,2027-07-01 12:00\n", "");
    assert_eq!(per_day(12.0), [4, 6, 6, 6, 6]);
}

#[test]
fn a_sweep_keeps_its_direction_and_tells_its_cost() {
    let fixture = Fixture::new();
    // The correlation of the order with a coordinate.
    let trend = |layer: &str, field: &str| {
        let mut rows = fixture.layer(layer);
        rows.sort_by(|a, b| a.number(field).total_cmp(&b.number(field)));
        let count = rows.len() as f64;
        let squares: f64 = rows
            .iter()
            .zip(1..)
            .map(|(row, rank)| (row.number("seq") - f64::from(rank)).powi(2))
            .sum();
        1.0 - 6.0 * squares / (count * (count * count - 1.0))
    };
    let free = fixture.plan(&format!("{BAY} -n 60"));
    let swept = fixture.plan(&format!("{BAY} -n 60 --sweep 270"));
    assert!(trend("stations", "lon") < -0.93);
    assert_near(
        number(&swept["sweep_cost"]["hours"]),
        number(&swept["hours"]) - number(&free["hours"]),
        1e-6,
    );
    fixture.then("replan", "--from 60.2,1.9");
    assert!(trend("stations", "lon") < -0.93);
    fixture.then("update", "--sweep 0");
    assert!(trend("stations", "lat") > 0.93);
    fixture.plan(&format!(
        "{BAY} --design parallel --angle 90 --spacing 3 --sweep 180"
    ));
    assert!(trend("lines", "from_lat") < -0.9);
}

#[test]
fn bound_stations_stay_bound_at_sea() {
    let cells = |row: usize| ["must,x,", "1,x,", "9,,", "must,,", "1,,K3+48h"][row].to_owned();
    let (fixture, _) = own_stations(5, "worth,line,waits", cells);
    fixture.write("fleet.csv", "name,port\nA,\"60,0\"\nB,\"60,2\"\n");
    let options = "--stations own.csv --coast none --line-field line --after-field waits --priority-field worth --depart 2027-07-01T00:00";
    fixture.plan(&format!("{options} --port 60,0"));
    fixture.refuses(
        "replan plan.gpkg --from 60,0 --depart 2027-07-01T00:00 --drop K3,K4 --budget 2h",
        3,
        "must be sailed",
    );

    // A vessel that is late has set its trap late, and it is that vessel which lifts it.
    fixture.plan(&format!("{options} --fleet fleet.csv"));
    let vessel = fixture.by_name("plan.gpkg")["K3"].text("vessel").to_owned();
    fixture.then(
        "replan",
        "--done-through K3 --depart 2027-07-03T00:00 --split area",
    );
    let lifted = || fixture.by_name("plan.gpkg")["K4"].clone();
    assert!(start(&lifted()) >= 48.0 - 1e-6 && lifted().text("vessel") == vessel);
    fixture.then("update", "--depart 2027-07-02T00:00");
    assert!(start(&lifted()) >= 72.0 - 1e-6);
}

#[test]
fn extras_come_on_top_of_the_design() {
    let (fixture, _) = own_stations(6, "worth", |row| row.to_string());
    fixture.plan(&format!(
        "{BAY} --stations own.csv --clearance 0 -n 12 --priority-field worth --budget 9d"
    ));
    let drawn = fixture
        .layer("stations")
        .into_iter()
        .filter(|row| row.text("kind") == "random");
    assert_eq!(drawn.count(), 12);
}

/// Twelve extras, of which few fit.
fn with_some_left_out() -> (Fixture, Vec<String>) {
    let (fixture, _) = own_stations(12, "worth,vital,ships", |row| {
        format!("{},must,2", 1 + row % 3)
    });
    fixture.plan(&format!(
        "{OWN} --priority-field worth --budget 7h --vessels 2 --effort quick"
    ));
    let left_out = names_in(&fixture, "dropped");
    assert!(left_out.len() > 2);
    (fixture, left_out)
}

fn names_in(fixture: &Fixture, layer: &str) -> Vec<String> {
    let rows = fixture.rows(&[layer]);
    rows.iter().map(|row| row.text("name").to_owned()).collect()
}

const MORE_TIME: &str = "--from 60,0 --budget 99h";

#[test]
fn a_station_that_was_left_out_follows_what_happens_meanwhile() {
    let (fixture, _) = with_some_left_out();
    fixture.then("update", "--priority-field vital");
    assert_eq!(fixture.layer("stations").len(), 12);

    let (fixture, left_out) = with_some_left_out();
    fixture.edit(&format!(
        "UPDATE dropped SET priority = 'must' WHERE name = '{}'",
        left_out[0]
    ));
    fixture.then("update", "");
    assert!(names_in(&fixture, "stations").contains(&left_out[0]));

    let (fixture, left_out) = with_some_left_out();
    let closed = fixture.layer("dropped")[1].point();
    fixture.areas(
        "ice.geojson",
        &[[
            closed.x() - 0.002,
            closed.y() - 0.001,
            closed.x() + 0.002,
            closed.y() + 0.001,
        ]],
    );
    fixture.then("update", "--no-go ice.geojson --vessel-field ships");
    fixture.then("replan", &format!("--from 60,0 --drop {}", left_out[0]));
    fixture.then("replan", MORE_TIME);
    assert_eq!(names_in(&fixture, "dropped"), left_out[..2]);
    assert!(
        fixture
            .layer("stations")
            .iter()
            .all(|row| row.text("vessel") == "2")
    );
}

#[test]
fn a_priority_that_is_left_blank_by_an_edit_is_the_lowest() {
    let (fixture, _) = with_some_left_out();
    let name = names_in(&fixture, "stations").remove(0);
    fixture.edit(&format!(
        "UPDATE stations SET priority = NULL WHERE name = '{name}'"
    ));
    assert_says(&fixture.then("update", "")["warnings"], "no priority");
    assert_eq!(fixture.by_name("plan.gpkg")[&name].text("priority"), "0");
}

#[test]
fn next_year_keeps_a_size_beside_its_budget_if_it_has_priorities() {
    let (fixture, _) = own_stations(6, "worth", |_| "1".into());
    fixture.plan(&format!(
        "{OWN} --strata strata.geojson -n 6 --priority-field worth --budget 40h"
    ));
    let next = fixture.json("--like plan.gpkg --budget 41h -o next.gpkg");
    assert_eq!(next["stations"], 12);
}

#[test]
fn a_sweep_holds_within_dates_that_leave_it_time() {
    let in_order = |until: &str| {
        let (fixture, _) = own_stations(30, "permit", |row| {
            format!("2027-03-01/{}", if row == 0 { until } else { "2027-04-01" })
        });
        let first = fixture.text("own.csv").lines().nth(1).unwrap().to_owned();
        let in_the_west = format!("K0,60.25,0.03,{}", first.rsplit(',').next().unwrap());
        fixture.write(
            "own.csv",
            fixture.text("own.csv").replace(&first, &in_the_west),
        );
        let answer = fixture.plan(&format!(
            "{OWN} --depart 2027-03-01T08:00 --window-field permit --sweep 270 --effort quick"
        ));
        (answer, fixture.layer("stations"))
    };
    let (answer, stations) = in_order("2027-04-01");
    assert!(stations[0].number("lon") > 1.4 && stations[29].number("lon") < 0.6);
    assert!(!answer["warnings"].to_string().contains("against --sweep"));
    let (answer, _) = in_order("2027-03-01T12:00");
    assert_says(&answer["warnings"], "against --sweep");
}

#[test]
fn a_log_out_of_order_and_with_no_times_cuts_no_wait_short() {
    let (fixture, _) = own_stations(10, "after", |row| {
        if row == 1 { "K0+30h" } else { "" }.into()
    });
    fixture.plan(&format!(
        "{OWN} --after-field after --depart 2027-03-01T00:00"
    ));
    let others = (2..10).map(|row| format!("K{row}\n"));
    fixture.write(
        "log.csv",
        format!("name\n{}K0\n", String::from_iter(others)),
    );
    fixture.then("replan", "--log log.csv --depart 2027-03-01T20:00");
    assert_near(start(&fixture.by_name("plan.gpkg")["K1"]), 30.0, 1e-6);
}

#[test]
fn a_day_counts_failed_tries_and_a_start_at_midnight() {
    let (fixture, _) = own_stations(8, "note", |_| String::new());
    fixture.plan(&format!(
        "{OWN} --max-per-day 3 --depart 2027-04-03T20:00 --time-zone Europe/Oslo"
    ));
    fixture.write(
        "log.csv",
        "name,status,time\nK0,ok,2027-04-04 01:00\nK1,failed,2027-04-04 04:00\n",
    );
    fixture.then("replan", "--log log.csv");
    let today = fixture
        .layer("stations")
        .iter()
        .filter(|row| start(row) < 20.0 - 1e-6)
        .count();
    assert_eq!(today, 1);
}
