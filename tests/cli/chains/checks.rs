//! What must hold after every step of a chain.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::{Chain, Limits};
use crate::fixture::*;

/// Hours, for times that are given to the second.
const SECOND: f64 = 1e-3;
const ALL_ITEMS: [&str; 6] = [
    "stations",
    "done",
    "dropped",
    "lines",
    "done_lines",
    "dropped_lines",
];

impl Chain {
    pub fn check(&mut self, answer: &Value) {
        self.check_ids();
        self.check_weights(answer);
        self.check_operations();
        let rows = |layer| self.fixture.rows(&[layer]);
        let [stations, lines, transits, legs] =
            ["stations", "lines", "transits", "track"].map(rows);
        for (vessel, limits) in &self.limits {
            let own = |rows: &[Row]| {
                Vec::from_iter(
                    rows.iter()
                        .filter(|row| row.text("vessel") == vessel)
                        .cloned(),
                )
            };
            self.check_track(limits, &own(&transits), &own(&stations));
            self.check_windows(&own(&stations), &own(&lines));
            self.check_order(&own(&stations));
            for leg in own(&legs) {
                assert!(
                    limits
                        .max_leg
                        .is_none_or(|limit| leg.number("hours") <= limit + 1e-6)
                );
                assert!(
                    self.capacity
                        .is_none_or(|limit| leg.number("load") <= limit)
                );
            }
        }
        for vessel in answer["vessels"].as_array().unwrap() {
            let parts =
                ["steaming_h", "working_h", "waiting_h", "port_h"].map(|key| number(&vessel[key]));
            assert_near(parts.iter().sum(), number(&vessel["hours"]), 1e-6);
            assert_eq!(
                number(&vessel["speed"]),
                self.limits[&vessel["vessel"].to_string()].speed
            );
        }
    }

    /// Every item that there has ever been is in exactly one layer.
    pub fn check_ids(&mut self) {
        let mut rows = self.fixture.rows(&ALL_ITEMS);
        rows.retain(|row| row.text("kind") != "tow");
        let ids: BTreeSet<_> = rows.iter().map(|row| row.text("id").to_owned()).collect();
        assert!(
            ids.len() == rows.len() && !ids.contains(""),
            "an id is doubled or missing"
        );
        assert!(ids.is_superset(&self.ids), "lost: {:?}", &self.ids - &ids);
        rows.retain(|row| row.text("reason").is_empty());
        assert_eq!(
            rows.iter()
                .map(|row| row.text("name"))
                .collect::<BTreeSet<_>>()
                .len(),
            rows.len()
        );
        self.ids = ids;
    }

    /// The weights in some layers, summed for each stratum or for all if they are sampled as one.
    pub fn sums(&self, layers: &[&str]) -> BTreeMap<String, f64> {
        self.pooled(self.fixture.weights(layers))
    }

    pub fn strata_areas(&self) -> BTreeMap<String, f64> {
        let strata = self.fixture.layer("strata");
        self.pooled(
            strata
                .iter()
                .map(|row| (row.text("name").to_owned(), row.number("area_nm2")))
                .collect(),
        )
    }

    fn pooled(&self, areas: BTreeMap<String, f64>) -> BTreeMap<String, f64> {
        if self.is_unstratified && !areas.is_empty() {
            [("all".to_owned(), areas.values().sum())].into()
        } else {
            areas
        }
    }

    /// Each stratum's weights add up as they did at the draw. Only closing water changes that.
    pub fn check_weights(&mut self, answer: &Value) {
        let warnings = answer["warnings"].to_string();
        let has_closed_water = !self.fixture.rows(&["no_go"]).is_empty();
        let strata = self.strata_areas();
        for (layers, drawn) in [STATIONS, LINES].into_iter().zip(&self.areas) {
            let sums = self.sums(layers);
            for (stratum, &drawn) in drawn {
                let is_near = |area: f64| {
                    sums.get(stratum)
                        .is_some_and(|sum| (sum - area).abs() < 1e-6 * area)
                };
                let closed_off = self
                    .fixture
                    .rows(&["dropped", "dropped_lines"])
                    .iter()
                    .any(|row| row.text("reason") == "closed");
                let is_sound = match sums.get(stratum) {
                    _ if is_near(drawn) => true,
                    None => warnings.contains("no station") || warnings.contains("no transect"),
                    // Lines go on standing for their strips, so they lose what was closed of them.
                    Some(&sum) if self.has_lines => closed_off && sum < drawn,
                    Some(_) => has_closed_water && is_near(strata[stratum]),
                };
                assert!(
                    is_sound,
                    "{layers:?} of {stratum}: {sums:?}, drawn for {drawn}, in {strata:?}"
                );
            }
        }
    }

    /// The track visits each station once, at the vessel's speed, and makes its dated call.
    fn check_track(&self, limits: &Limits, transits: &[Row], stations: &[Row]) {
        let names: Vec<_> = stations.iter().map(|row| row.text("name")).collect();
        let visited = transits
            .iter()
            .filter(|row| row.text("to_port") == "0")
            .map(|row| row.text("to_name"));
        assert_eq!(
            Vec::from_iter(visited.filter(|name| names.contains(name))),
            names
        );
        for (index, transit) in transits.iter().enumerate() {
            let towed = stations
                .iter()
                .find(|row| row.text("name") == transit.text("from_name"))
                .map_or(0.0, |row| 3.0 * row.number("work_h"));
            let sailed = transit.number("hours") * limits.speed;
            assert!(
                (transit.number("length_nm") - towed - 1e-6..=transit.number("length_nm") + 1e-6)
                    .contains(&sailed)
            );
            assert!(
                index == 0
                    || transit.number("depart_h") >= transits[index - 1].number("arrive_h") - 1e-6
            );
        }
        let Some(due) = limits
            .due
            .map(|due| due - self.now)
            .filter(|&due| due > transits[0].number("depart_h") + SECOND)
        else {
            return;
        };
        let is_the_call = |(index, transit): (usize, &Row)| {
            let leaves = transits
                .get(index + 1)
                .map_or(f64::INFINITY, |next| next.number("depart_h"));
            transit.text("to_lon") == "1.7"
                && transit.number("arrive_h") <= due + SECOND
                && leaves >= due + 12.0 - SECOND
        };
        assert!(
            transits.iter().enumerate().any(is_the_call),
            "no call at hour {due}"
        );
    }

    fn check_windows(&self, stations: &[Row], lines: &[Row]) {
        let usual = if self.has_work_hours {
            "06:00-18:00"
        } else {
            ""
        };
        let assert_within = |window: &str, hour: f64, row: &Row| {
            let (opens, length) = match window {
                "06:00-18:00" => (6.0, 12.0),
                "20:00-04:00" => (20.0, 8.0),
                _ => return,
            };
            assert!(
                (self.now + hour - opens + SECOND).rem_euclid(24.0) <= length + 2.0 * SECOND,
                "{:?}",
                row.fields
            );
        };
        for station in stations {
            let window = Some(station.text("window"))
                .filter(|own| !own.is_empty())
                .unwrap_or(if self.has_station_hours {
                    "20:00-04:00"
                } else {
                    usual
                });
            assert_within(
                window,
                station.number("arrive_h") + station.number("wait_h"),
                station,
            );
        }
        for line in lines.iter().filter(|line| line.text("kind") != "tow") {
            assert_within(usual, line.number("start_h"), line);
            assert_within(usual, line.number("end_h"), line);
        }
    }

    fn check_order(&self, stations: &[Row]) {
        let numbered = stations
            .iter()
            .filter(|row| !row.text("order_no").is_empty());
        assert!(numbered.map(|row| row.number("order_no")).is_sorted());
        let section: Vec<_> = stations
            .iter()
            .filter(|row| !row.text("section").is_empty())
            .collect();
        if let [first, .., last] = section[..]
            && !self.is_ordered_by_hand
        {
            assert_eq!(
                last.number("seq") - first.number("seq") + 1.0,
                section.len() as f64
            );
            assert_eq!(first.text("leg"), last.text("leg"));
        }
    }

    /// What the rows of the last plan said of each station still holds.
    pub fn check_carried(&self, old: &[Row]) {
        for new in self.fixture.rows(&["stations", "done", "dropped"]) {
            let Some(old) = old.iter().find(|old| old.text("id") == new.text("id")) else {
                continue;
            };
            for field in ["name", "window", "load", "section"] {
                assert_eq!(
                    old.text(field),
                    new.text(field),
                    "{field} of {}",
                    old.text("name")
                );
            }
        }
    }

    /// The vessels that were not replanned have their stations in the same order.
    pub fn check_others(&self, old: &[Row], replanned: &str) {
        let new = self.fixture.layer("stations");
        let others = |rows: &[Row], also_in: &[Row]| -> Vec<_> {
            let is_sailed =
                |row: &Row| !row.text("seq").is_empty() && row.text("vessel") != replanned;
            let in_both = rows.iter().filter(|row| {
                is_sailed(row)
                    && also_in
                        .iter()
                        .any(|other| is_sailed(other) && other.text("id") == row.text("id"))
            });
            in_both
                .map(|row| [row.text("vessel").to_owned(), row.text("name").to_owned()])
                .collect()
        };
        assert_eq!(others(old, &new), others(&new, old));
    }

    /// Runs a command that should leave every item's place in the order and its weight as they are.
    pub fn assert_nothing_changes(&mut self, command: &str) {
        let state = |chain: &Self| {
            let rows = chain.fixture.rows(&ALL_ITEMS);
            Vec::from_iter(rows.iter().map(|row| {
                format!(
                    "{} {:.6}",
                    ["id", "name", "seq", "vessel", "reason"]
                        .map(|field| row.text(field))
                        .join(" "),
                    total_weight([row])
                )
            }))
        };
        let before = state(self);
        assert!(self.run(command).is_some());
        assert_eq!(state(self), before);
    }
}
