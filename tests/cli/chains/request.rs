//! The first plan of a chain.

use std::fmt::Write;

use rand::RngExt;
use serde_json::json;

use super::{Chain, Limits};
use crate::fixture::*;

const DESIGNS: [&str; 7] = [
    "random", "balanced", "regular", "cell", "parallel", "zigzag", "own",
];
pub const CALL_PORT: &str = "59.82,1.7";

/// A time so many hours after the first departure.
pub fn time(hours: f64) -> String {
    let first: jiff::Timestamp = "2027-03-01T00:00Z".parse().unwrap();
    (first + jiff::SignedDuration::from_secs_f64((3600.0 * hours).round())).to_string()
}

impl Chain {
    /// Tells whether there is a plan. The seeds take the designs in turn.
    pub fn plan(&mut self, seed: u64) -> bool {
        let design = DESIGNS[seed as usize % DESIGNS.len()];
        let mut options = format!(
            "--coast land.geojson --port 59.82,0.2 --seed {seed} --effort quick --depart {} --time-zone UTC",
            time(0.0)
        );
        self.has_lines = ["parallel", "zigzag"].contains(&design);
        self.is_unstratified = design != "own" && self.chance(0.2);
        self.has_work_hours = self.chance(0.4);
        let has_own = design == "own" || self.chance(0.5);
        let mut add = |is_given: bool, option: &str| {
            write!(options, " {}", if is_given { option } else { "" }).unwrap()
        };
        add(
            design != "own",
            &format!("--strata strata.geojson --design {design}"),
        );
        add(self.has_lines, "--spacing 9 --stations-every 25");
        if !self.has_lines && design != "own" {
            let size = if design == "regular" && self.chance(0.5) {
                "--spacing 9"
            } else {
                "-n 20"
            };
            add(
                true,
                &format!("{size} --reserves {}", self.pick(&[0, 1, 3])),
            );
            add(has_own && self.chance(0.3), "--fixed-weight equal");
        }
        add(self.has_lines && seed.is_multiple_of(2), "--min-piece 3");
        if self.has_own_lines {
            let section = json!({ "type": "LineString", "coordinates": [[0.1, 60.05], [0.4, 60.3], [1.3, 60.3]] });
            self.fixture
                .draw("lines.geojson", [(json!({ "name": "Sec" }), section)]);
            add(true, "--lines lines.geojson");
            add(!self.has_lines, "--stations-every 14");
        }
        self.has_station_hours = (self.has_lines || self.has_own_lines) && seed % 3 != 1;
        add(self.has_station_hours, "--station-hours 20:00-04:00");
        add(self.is_unstratified, "--unstratified");
        add(self.has_work_hours, "--work-hours 06:00-18:00");
        add(self.chance(0.3), "--weather 10");
        add(self.chance(0.25), "--offing 3");
        add(self.chance(0.2), "--handling-time 1");
        if has_own {
            self.write_own_stations(if design == "own" { 14 } else { 5 });
            add(
                true,
                "--stations own.csv --tows --window-field hours --load-field kg --line-field line --order-field turn",
            );
            // These draw nothing at random, so that a seed keeps its chain.
            add(
                seed.is_multiple_of(2),
                "--time-field dur --column min=dur --column name=label",
            );
            add(self.chance(0.3), "--one-way");
            self.capacity = self.chance(0.4).then_some(16.0);
            add(self.capacity.is_some(), "--capacity 16");
        }
        let limits = Limits {
            speed: 12.0,
            max_leg: self.chance(0.4).then_some(45.0),
            due: self.chance(0.3).then_some(40.0),
        };
        add(limits.max_leg.is_some(), "--max-leg 45");
        add(
            limits.due.is_some(),
            &format!("--call {CALL_PORT}@{}", time(40.0)),
        );
        let vessels = self.pick(&[1, 1 + usize::from(self.operations.is_on), 2]);
        add(vessels > 1 && self.chance(0.4), "--split interleaved");
        self.limits
            .extend((1..=vessels).map(|vessel| (vessel.to_string(), limits.clone())));

        add(true, &self.fleet_options(vessels, has_own));

        let Some(answer) = self.run(&options) else {
            return false;
        };
        self.areas = [STATIONS, LINES].map(|layers| self.sums(layers));
        if ["random", "balanced"].contains(&design) && !self.is_unstratified {
            assert_same_weights(&self.areas[0], &self.strata_areas());
        }
        self.check(&answer);
        true
    }

    /// The first three are a section. Some are tows, and some have hours or a turn. One has a name
    /// that looks drawn.
    fn write_own_stations(&mut self, count: usize) {
        let mut table =
            "name,start_lat,start_lon,end_lat,end_lon,hours,kg,line,turn,dur,label,waits,worth,ships\n".to_owned();
        for row in 0..count {
            let (lon, lat) = self.place();
            let name = if row == 4 {
                "S900".to_owned()
            } else {
                format!("k{row}")
            };
            let end = if row == 3 || self.chance(0.3) {
                format!("{},{lon}", lat + 0.03)
            } else {
                ",".into()
            };
            let hours = if row < 3 {
                ""
            } else {
                self.pick(&["", "", "06:00-18:00", "20:00-04:00"])
            };
            let turn = if row > 2 && self.chance(0.4) {
                self.random.random_range(1..5).to_string()
            } else {
                String::new()
            };
            let section = if row < 3 { "north" } else { "" };
            writeln!(
                table,
                "{name},{lat},{lon},{end},{hours},{},{section},{turn},{},{name},{}",
                self.random.random_range(0..5),
                ["30", "-9", "1h30"][row % 3],
                Self::operation_cells(row)
            )
            .unwrap();
        }
        self.log.push(table.clone());
        self.fixture.write("own.csv", table);
    }
}
