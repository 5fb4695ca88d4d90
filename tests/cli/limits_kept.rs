//! Cruises with every kind of limit at once, sailed again from the written layers.

use std::{collections::BTreeMap, fmt::Write};

use proptest::{collection::vec, option, prelude::*, sample::select};

use crate::fixture::*;

const SPEED: f64 = 10.0;
const CALL_HOURS: f64 = 3.0;
/// The hours after departure of the dated call, and of the dated window.
const DUE: f64 = 30.0;
const DATES: (f64, f64) = (40.0, 66.0);

/// A row of the table. Its neighbours in a section are the rows next to it.
#[derive(Debug, Clone)]
struct Given {
    lat: f64,
    lon: f64,
    is_tow: bool,
    window: &'static str,
    load: u32,
    order: Option<u32>,
}

#[derive(Debug)]
struct Cruise {
    rows: Vec<Given>,
    /// The first rows are this many sections of three.
    sections: usize,
    has_dates: bool,
    one_way: bool,
    whole: bool,
    weather: f64,
    capacity: Option<u32>,
    max_leg: Option<f64>,
    dated_call: bool,
    fleet: &'static str,
}

impl Cruise {
    fn section(&self, row: usize) -> Option<usize> {
        Some(row / 3).filter(|&section| section < self.sections)
    }

    fn order(&self, row: usize) -> Option<u32> {
        self.rows[row]
            .order
            .filter(|_| self.section(row).is_none() && !self.is_dated(row))
    }

    fn is_dated(&self, row: usize) -> bool {
        self.has_dates && row + 1 == self.rows.len()
    }

    fn table(&self) -> String {
        let mut table = "name,start_lat,start_lon,end_lat,end_lon,hours,kg,line,turn\n".to_owned();
        for (
            row,
            Given {
                lat,
                lon,
                is_tow,
                window,
                load,
                ..
            },
        ) in self.rows.iter().enumerate()
        {
            let end = if *is_tow || row == 0 {
                format!("{},{lon}", lat + 0.04)
            } else {
                ",".into()
            };
            let window = if self.is_dated(row) {
                "2027-03-02T16:00/2027-03-03T18:00"
            } else {
                window
            };
            let line = self
                .section(row)
                .map_or(String::new(), |line| line.to_string());
            let turn = self
                .order(row)
                .map_or(String::new(), |turn| turn.to_string());
            writeln!(
                table,
                "{row},{lat},{lon},{end},{window},{load},{line},{turn}"
            )
            .unwrap();
        }
        table
    }

    fn options(&self) -> String {
        let mut options = format!(
            "--stations own.csv --coast land.geojson --port 59.82,0.2 --tows --window-field hours \
             --load-field kg --line-field line --order-field turn --depart 2027-03-01T00:00 \
             --time-zone UTC --speed {SPEED} --weather {} --effort quick {}",
            self.weather, self.fleet
        );
        let has_limits = self.capacity.is_some() || self.max_leg.is_some();
        for (is_given, option) in [
            (self.one_way, "--one-way".into()),
            (self.whole, "--work-rule whole".into()),
            (
                self.capacity.is_some(),
                format!("--capacity {}", self.capacity.unwrap_or(0)),
            ),
            (
                self.max_leg.is_some(),
                format!("--max-leg {}", self.max_leg.unwrap_or(0.0)),
            ),
            (has_limits, "--call 59.82,0.2 --call 59.82,1.8".into()),
            (self.dated_call, "--call 59.82,0.6@2027-03-02T06:00".into()),
            (
                has_limits || self.dated_call,
                format!("--call-time {CALL_HOURS}"),
            ),
        ] {
            write!(options, " {}", if is_given { &option } else { "" }).unwrap();
        }
        options
    }

    /// The first hour from `ready` on at which a station may start.
    fn start(&self, row: usize, ready: f64, hours: f64) -> f64 {
        let spare = if self.whole { hours } else { 0.0 };
        let (opens, length) = match self.rows[row].window {
            _ if self.is_dated(row) => {
                assert!(ready <= DATES.1 - spare + 1e-6);
                return ready.max(DATES.0);
            }
            "06:00-18:00" => (6.0, 12.0),
            "20:00-04:00" => (20.0, 8.0),
            _ => return ready,
        };
        let since = (ready - opens + 1e-7).rem_euclid(24.0) - 1e-7;
        if since <= length - spare + 1e-7 {
            ready
        } else {
            ready + 24.0 - since
        }
    }

    /// Sails one vessel's transits again. Gives the rows in the order worked, and the hour at which
    /// it is home.
    fn resail(
        &self,
        transits: &[Row],
        stations: &BTreeMap<String, Row>,
        lines: &[Row],
        may_linger: bool,
    ) -> (Vec<usize>, f64) {
        let (mut now, mut towed, mut worked, mut calls_made) = (-CALL_HOURS, 0.0, Vec::new(), 0);
        for leg in transits.chunk_by(|a, b| a.text("leg") == b.text("leg")) {
            now += CALL_HOURS;
            if may_linger {
                now = now.max(leg[0].number("depart_h"));
            }
            let (left_port, mut load) = (now, 0);
            for transit in leg {
                assert_near(transit.number("depart_h"), now, 1e-6);
                now += (transit.number("length_nm") - std::mem::take(&mut towed)).max(0.0) / SPEED;
                let Some(station) = stations.get(transit.text("to_name")) else {
                    continue;
                };
                let row: usize = station.text("name").parse().unwrap();
                let line = lines
                    .iter()
                    .find(|line| line.text("name") == station.text("name"));
                let hours = line.map_or(1.0, |line| (line.number("length_nm") / 3.0).max(1.0));
                assert_eq!(line.is_some(), self.rows[row].is_tow || row == 0);
                assert!(
                    !self.one_way
                        || line.is_none_or(|line| line.number("to_lat") > line.number("from_lat"))
                );
                now = self.start(row, now, hours) + hours;
                assert_near(station.number("depart_h"), now, 1e-6);
                (towed, load) = (
                    if line.is_some() { 0.0 } else { 3.0 },
                    load + self.rows[row].load,
                );
                worked.push(row);
            }
            worked.push(usize::MAX);
            now += (now - left_port) * self.weather / 100.0;
            assert!(
                self.max_leg
                    .is_none_or(|limit| now - left_port <= limit + 1e-6)
            );
            assert!(self.capacity.is_none_or(|limit| load <= limit));
            if leg[leg.len() - 1].number("to_lon") == 0.6 {
                assert!(now <= DUE + 1e-6);
                (now, calls_made) = (DUE, calls_made + 1);
            }
        }
        assert_eq!(calls_made, usize::from(self.dated_call));
        (worked, now)
    }

    /// A call stands between two legs' rows as `usize::MAX`.
    fn check_order(&self, worked: &[usize]) {
        let rows = || worked.iter().copied().filter(|&row| row != usize::MAX);
        assert!(rows().filter_map(|row| self.order(row)).is_sorted());
        for first in rows().filter(|&row| row % 3 == 0 && self.section(row).is_some()) {
            let has = |run: [usize; 3]| worked.array_windows().any(|found| *found == run);
            assert!(
                has([first, first + 1, first + 2])
                    || (!self.one_way && has([first + 2, first + 1, first]))
            );
        }
    }
}

prop_compose! {
    fn rows()(
        lat in 59.9..60.4,
        lon in 0.0..0.8,
        is_tow: bool,
        window in select(&["", "", "06:00-18:00", "20:00-04:00"]),
        load in 0..100u32,
        order in option::weighted(0.3, 1..5u32),
    ) -> Given {
        Given { lat, lon, is_tow, window, load, order }
    }
}

prop_compose! {
    fn cruises()(
        rows in vec(rows(), 10..26),
        sections in 0..3usize,
        (has_dates, one_way, whole, dated_call) in any::<(bool, bool, bool, bool)>(),
        weather in select(&[0.0, 15.0]),
        capacity in option::of(300..600u32),
        max_leg in option::of(50.0..70.0),
        fleet in select(&["", "--vessels 2", "--vessels 2 --split interleaved"]),
    ) -> Cruise {
        Cruise { rows, sections, has_dates, one_way, whole, weather, capacity, max_leg, dated_call, fleet }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_window_load_order_and_date_is_kept(cruise in cruises(), seed: u32) {
        let fixture = Fixture::new();
        fixture.write("own.csv", cruise.table());
        let plan = fixture.plan(&format!("{} --seed {seed}", cruise.options()));
        let stations = fixture.layer("stations").into_iter().map(|row| (row.text("name").to_owned(), row)).collect();
        let (lines, may_linger) = (fixture.layer("lines"), plan["notes"].to_string().contains("stays in port"));
        let (mut all, mut longest) = (Vec::new(), 0f64);
        for transits in fixture.layer("transits").chunk_by(|a, b| a.text("vessel") == b.text("vessel")) {
            let (worked, hours) = cruise.resail(transits, &stations, &lines, may_linger);
            cruise.check_order(&worked);
            all.extend(worked.into_iter().filter(|&row| row != usize::MAX));
            longest = longest.max(hours);
        }
        all.sort_unstable();
        prop_assert!(all.into_iter().eq(0..cruise.rows.len()));
        assert_near(number(&plan["hours"]), longest, 1e-6);
        prop_assert!(number(&plan["lower_bound_nm"]) <= number(&plan["distance_nm"]));
        prop_assert_eq!(&fixture.json("export plan.gpkg -o again.gpkg")["legs"], &plan["legs"]);
    }
}
