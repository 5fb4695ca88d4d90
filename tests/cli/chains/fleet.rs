//! The options of fleets, priorities and operations in a chain, and what they promise.

use std::collections::BTreeMap;

use super::{Chain, request::time};
use crate::fixture::*;

/// What a chain has of those options.
#[derive(Default)]
pub struct Operations {
    pub is_on: bool,
    pub has_names: bool,
    pub max_per_day: Option<usize>,
}

impl Chain {
    /// The options that say which vessels there are, and some of the others.
    pub fn fleet_options(&mut self, vessels: usize, has_own: bool) -> String {
        let mut options = format!("--vessels {vessels}");
        if !self.operations.is_on {
            return options;
        }
        self.operations.has_names = self.chance(0.7);
        if self.operations.has_names {
            let rows = ["Åse,,,,", "Berit,10,\"59.82,1.2\",8,30"];
            self.fixture.write(
                "fleet.csv",
                format!(
                    "name,speed,port,survey_speed,max_stations\n{}",
                    rows[..vessels].join("\n")
                ),
            );
            self.limits
                .entry("2".into())
                .and_modify(|limits| limits.speed = 10.0);
            options = "--fleet fleet.csv".to_owned();
        }
        self.operations.max_per_day = self.chance(0.4).then_some(5);
        for (is_given, option) in [
            (self.operations.max_per_day.is_some(), "--max-per-day 5"),
            (
                has_own,
                "--after-field waits --priority-field worth --vessel-field ships",
            ),
            (!has_own && self.chance(0.6), "--sweep 90"),
            (
                vessels > 1 && !has_own && self.chance(0.5),
                "--vessels-per-stratum 2",
            ),
            (vessels > 1 && self.chance(0.3), "--minimise total"),
        ] {
            options += &format!(" {}", if is_given { option } else { "" });
        }
        options
    }

    /// The cells `waits`, `worth` and `ships` of a row of the user's own stations.
    pub fn operation_cells(row: usize) -> String {
        let waits = ["", "", "", "", "k3+9h", "", "", "k6", "", "k1+20h"]
            .get(row)
            .unwrap_or(&"");
        format!(
            "{waits},{},{}",
            if row == 5 {
                "must"
            } else {
                ["1", "4", "2"][row % 3]
            },
            if row == 3 { "1" } else { "" }
        )
    }

    pub fn check_operations(&self) {
        let stations: Vec<_> = self
            .fixture
            .layer("stations")
            .into_iter()
            .filter(|row| !row.text("seq").is_empty())
            .collect();
        let start = |row: &Row| row.number("arrive_h") + row.number("wait_h");
        let mut days = BTreeMap::new();
        for row in &stations {
            *days
                .entry((
                    row.text("vessel"),
                    ((self.now + start(row) + 1e-3) / 24.0).floor() as i64,
                ))
                .or_insert(0) += 1;
            assert!(
                ["", row.text("vessel")].contains(&row.text("vessels")),
                "{:?}",
                row.fields
            );
            if self.operations.has_names {
                assert_eq!(
                    row.text("vessel_name"),
                    ["Åse", "Berit"][row.number("vessel") as usize - 1]
                );
            }
            let (name, lag) = row
                .text("after")
                .split_once('+')
                .unwrap_or((row.text("after"), "0h"));
            if let Some(first) = stations.iter().find(|first| first.text("name") == name) {
                let lag: f64 = lag.trim_end_matches('h').parse().unwrap();
                assert!(
                    first.text("vessel") == row.text("vessel")
                        && start(row) >= first.number("depart_h") + lag - 1e-6,
                    "{:?}",
                    row.fields
                );
            }
        }
        assert!(
            days.values()
                .all(|&count| self.operations.max_per_day.is_none_or(|most| count <= most)),
            "{days:?}"
        );
        let dropped = self.fixture.rows(&["dropped"]);
        assert!(
            !dropped
                .iter()
                .any(|row| row.text("priority") == "must" && row.text("reason") == "thinned")
        );
    }

    /// The second vessel breaks down, while the first is at its next station.
    pub fn withdraw(&mut self) -> bool {
        let Some((next, end_h)) = self
            .stops_of("1")
            .into_iter()
            .next()
            .filter(|_| self.limits.len() == 2)
        else {
            return self.update();
        };
        let now = self.now + end_h;
        let command = format!(
            "replan plan.gpkg --withdraw 2 --done-through {} --depart {}",
            next.text("name"),
            time(now)
        );
        let Some(answer) = self.run(&command) else {
            return false;
        };
        self.limits.remove("2");
        self.now = now;
        self.check(&answer);
        assert!(self.stops_of("2").is_empty());
        true
    }
}
