//! Every timetable is worked out again from the written layers.

use std::collections::BTreeMap;

use proptest::{option, prelude::*, sample::select};

use crate::fixture::*;

const CALL_HOURS: f64 = 5.0;
/// The solar hours in which stations may start, when there are any.
const WINDOW: (f64, f64) = (6.0, 18.0);

#[derive(Debug)]
struct Cruise {
    count: usize,
    speed: f64,
    tow_speed: f64,
    station_time: f64,
    handling: f64,
    by_day: bool,
    max_leg: Option<f64>,
    vessels: usize,
    split: &'static str,
}

impl Cruise {
    fn options(&self) -> String {
        let Self {
            count,
            speed,
            tow_speed,
            station_time,
            handling,
            vessels,
            split,
            ..
        } = self;
        let window = if self.by_day {
            "--work-hours 06:00-18:00"
        } else {
            ""
        };
        let legs = self.max_leg.map_or(String::new(), |hours| {
            format!("--max-leg {hours} --call 59.82,0.2 --call 59.82,1.8 --call-time {CALL_HOURS}")
        });
        format!(
            "{BAY} -n {count} --speed {speed} --tow-speed {tow_speed} --station-time \
             {station_time} --handling-time {handling} --vessels {vessels} --split {split} \
             --depart 2027-03-01T00:00 --effort quick {window} {legs}"
        )
    }

    /// Sails one vessel's transits again, ticking off its stations. Gives the hour at which it is
    /// home.
    fn resail(&self, transits: &[Row], stations: &mut BTreeMap<String, Row>) -> f64 {
        let (mut now, mut ready, mut towed, mut sailed, mut leg_start) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for transit in transits {
            sailed += transit.number("length_nm");
            now += (transit.number("length_nm") - towed).max(0.0) / self.speed;
            assert_near(transit.number("arrive_h"), now, 1e-6);
            let Some(station) = stations.remove(transit.text("to_name")) else {
                assert_eq!(transit.text("to_port"), "1");
                assert!(
                    self.max_leg
                        .is_none_or(|limit| now - leg_start <= limit + 1e-9)
                );
                now += CALL_HOURS;
                (towed, leg_start) = (0.0, now);
                continue;
            };
            assert_eq!(
                [station.text("vessel"), station.text("leg")],
                [transit.text("vessel"), transit.text("leg")]
            );
            assert_near(station.number("arrive_h"), now, 1e-6);
            assert_near(station.number("dist_nm"), sailed, 1e-6);
            now = f64::max(now, ready);
            let solar = (now + station.number("lon") / 15.0).rem_euclid(24.0);
            if self.by_day && !(WINDOW.0..=WINDOW.1).contains(&solar) {
                now += (WINDOW.0 - solar).rem_euclid(24.0);
            }
            now += self.station_time;
            assert_near(station.number("depart_h"), now, 1e-6);
            (ready, towed) = (now + self.handling, self.station_time * self.tow_speed);
        }
        now - CALL_HOURS
    }
}

prop_compose! {
    fn cruises()(
        count in 6..40usize,
        speed in 8.0..14.0,
        tow_speed in select(&[0.0, 3.0, 7.0]),
        station_time in 0.2..2.0,
        handling in select(&[0.0, 0.0, 1.5]),
        by_day: bool,
        max_leg in option::of(28.0..50.0),
        vessels in 1..4usize,
        split in select(&["area", "interleaved"]),
    ) -> Cruise {
        Cruise { count, speed, tow_speed, station_time, handling, by_day, max_leg, vessels, split }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_station_is_visited_once_within_every_limit(cruise in cruises(), seed: u32) {
        let fixture = Fixture::new();
        let plan = fixture.plan(&format!("{} --seed {seed}", cruise.options()));
        let (all, transits) = (fixture.layer("stations"), fixture.layer("transits"));
        let mut left: BTreeMap<_, _> = all.iter().map(|row| (row.text("name").to_owned(), row.clone())).collect();
        prop_assert_eq!(left.len(), cruise.count);
        let vessels = transits.chunk_by(|a, b| a.text("vessel") == b.text("vessel"));
        let longest = vessels.map(|transits| cruise.resail(transits, &mut left)).fold(0.0, f64::max);
        prop_assert!(left.is_empty());
        assert_near(number(&plan["hours"]), longest, 1e-6);
        prop_assert!(number(&plan["lower_bound_nm"]) <= number(&plan["distance_nm"]));
        prop_assert!(fixture.layer("track").iter().all(|leg| leg.number("length_nm") > 0.0));
        fixture.assert_afloat("plan.gpkg");
        for stratum in ["west", "east"].into_iter().filter(|_| cruise.split == "interleaved") {
            let share = |vessel: usize| {
                all.iter().filter(|row| row.text("stratum") == stratum && row.number("vessel") == vessel as f64).count()
            };
            prop_assert!((1..=cruise.vessels).all(|a| (1..=cruise.vessels).all(|b| share(a) <= share(b) + 1)));
        }
    }
}

#[test]
fn the_papers_grid_takes_the_papers_time() {
    let plan = Fixture::new().plan(&format!("{SAMPLE} --design regular -n 118"));
    assert_near(number(&plan["hours"]), 285.0, 0.03 * 285.0);
}

#[test]
fn a_budget_takes_the_most_stations_in_their_drawn_order() {
    let fixture = Fixture::new();
    let plan = fixture.plan(&format!("{BAY} --budget 2d"));
    let (count, within) = (number(&plan["stations"]), fixture.positions());
    assert!(number(&plan["hours"]) <= 48.0);
    assert!(number(&fixture.plan(&format!("{BAY} -n {}", count + 1.0))["hours"]) > 48.0);
    let more: Vec<_> = fixture.positions().into_values().collect();
    assert!(within.values().all(|position| more.contains(position)));
}

#[test]
fn handling_time_changes_the_order_to_save_time() {
    let fixture = Fixture::new();
    let shortest = fixture.plan(&format!("{BAY} -n 40 --tow-speed 0"));
    let transits = fixture.layer("transits");
    let waited = |row: &Row| {
        if row.number("from_port") + row.number("to_port") > 0.0 {
            0.0
        } else {
            0.6
        }
    };
    let in_that_order = 40.0
        + transits
            .iter()
            .map(|row| row.number("hours").max(waited(row)))
            .sum::<f64>();
    let quickest = fixture.plan(&format!("{BAY} -n 40 --tow-speed 0 --handling-time 36min"));
    assert!(
        number(&quickest["hours"]) < in_that_order - 0.1,
        "{quickest} against {in_that_order}"
    );
    assert!(number(&quickest["distance_nm"]) > number(&shortest["distance_nm"]));
}

#[test]
fn the_stations_own_times_and_vessels_are_obeyed() {
    let fixture = Fixture::new();
    fixture.write(
        "own.csv",
        "name,lat,lon,vessel,tow\nA,60.1,0.1,2,30min\nB,60.1,1.9,1,2\nC,60.2,1.9,2,\nD,60.2,0.1,1,\
         1\n",
    );
    fixture.plan(
        "--stations own.csv --coast land.geojson --port 59.82,0.2 --vessels 2 --time-field tow",
    );
    let mut stations = fixture.layer("stations");
    stations.sort_by(|a, b| a.text("name").cmp(b.text("name")));
    let found: Vec<_> = stations
        .iter()
        .map(|row| (row.number("vessel"), row.number("work_h")))
        .collect();
    assert_eq!(found, [(2.0, 0.5), (1.0, 2.0), (2.0, 1.0), (1.0, 1.0)]);
}

#[test]
fn a_limit_that_cannot_be_kept_says_by_how_much() {
    let fixture = Fixture::new();
    fixture.refuses(&format!("{BAY} --seed 1 --max-leg 5h"), 3, "h too short");
    fixture.refuses(&format!("{BAY} --seed 1 --budget 5h"), 3, "h too short");
    fixture.refuses(
        &format!("{SAMPLE} --depart 2026-12-15 --work-hours daylight"),
        3,
        "polar night",
    );
}

#[test]
fn the_bound_holds_when_a_call_is_a_short_cut() {
    let fixture = Fixture::new();
    // A long wall with a port in its one narrow gap. Between stations the way is round the wall.
    fixture.areas(
        "wall.geojson",
        &[[-1.0, 0.0, -0.001, 0.01], [0.001, 0.0, 1.0, 0.01]],
    );
    fixture.write("sides.csv", "name,lat,lon,vessel\nN,0.1,0,1\nS,-0.1,0,2\n");
    let survey = "--stations sides.csv --coast wall.geojson --port 0.005,0 --least-width 0.2";
    let (one, two) = (
        fixture.plan(&format!("{survey} --vessels 1")),
        fixture.plan(survey),
    );
    assert!(number(&two["distance_nm"]) < number(&one["lower_bound_nm"]) / 2.0);
    assert_near(
        number(&two["lower_bound_nm"]),
        number(&two["distance_nm"]),
        1e-9,
    );
}
