//! The steps of a chain that go by a haul log: its days, a second phase, the end, the estimate and the
//! next year's plan.

use std::collections::BTreeMap;

use super::{Chain, request::time};
use crate::fixture::*;

const HEADER: &str = "name,status,time,lat,lon,vessel,kg_nm2\n";

/// Any density, by an item's id.
fn density(row: &Row) -> f64 {
    row.number("id").powi(2) % 17.0
}

impl Chain {
    /// Writes the log so far, by the names that the items have now.
    fn write_log(&mut self) {
        let rows = self.fixture.rows(&[
            "stations",
            "lines",
            "done",
            "done_lines",
            "dropped",
            "dropped_lines",
        ]);
        let names: BTreeMap<_, _> = rows
            .iter()
            .map(|row| (row.text("id"), row.text("name")))
            .collect();
        let lines = self
            .tries
            .iter()
            .map(|(id, rest)| format!("{},{rest}\n", names[id.as_str()]));
        let text = format!("{HEADER}{}", String::from_iter(lines));
        self.fixture.write("log.csv", &text);
        self.log.push(text);
    }

    /// One vessel tries its next few stops, and may correct an earlier row.
    pub fn take_log(&mut self) -> bool {
        let vessel = self.pick(&Vec::from_iter(self.limits.keys().cloned()));
        let stops = self.stops_of(&vessel);
        if stops.len() < 4 {
            return self.update();
        }
        let earlier = self.tries.clone();
        if !earlier.is_empty() && self.chance(0.3) {
            let (id, rest) = self.pick(&earlier);
            let corrected = rest.replacen("untrawlable,", "ok,", 1);
            self.tries.push((
                id,
                if corrected == rest {
                    rest.replacen("ok,", "untrawlable,", 1)
                } else {
                    corrected
                },
            ));
        }
        let mut now = self.now;
        for (stop, end_h) in &stops[..self.pick(&[1, 2, stops.len() / 2])] {
            now = self.now + end_h;
            let status = self.pick(&["ok", "ok", "ok", "ok", "failed", "untrawlable"]);
            let (lon, lat) = self.place();
            let place = if self.chance(0.2) {
                format!("{lat},{lon}")
            } else {
                ",".to_owned()
            };
            self.tries.push((
                stop.text("id").to_owned(),
                format!("{status},{},{place},{vessel},{}", time(now), density(stop)),
            ));
        }
        self.write_log();
        let rule = self.pick(&["", "", " --off-station restratify", " --off-station keep"]);
        let command = format!("replan plan.gpkg --log log.csv --vessel {vessel}{rule}");
        let old = self.fixture.rows(&["stations"]);
        let Some(answer) = self.run(&command) else {
            self.tries = earlier;
            return false;
        };
        self.now = now;
        self.check(&answer);
        self.check_carried(&old);
        self.assert_nothing_changes(&command);
        true
    }

    /// Writes a catch for all that is done, and gives the total that their weights make of those.
    fn write_hauls(&mut self) -> f64 {
        let done = self
            .fixture
            .rows(&[if self.has_lines { "done_lines" } else { "done" }]);
        let rows = done
            .iter()
            .map(|row| format!("{},{}\n", row.text("name"), density(row)));
        self.fixture.write(
            "hauls.csv",
            format!("name,kg_nm2\n{}", String::from_iter(rows)),
        );
        done.iter()
            .map(|row| total_weight([row]) * density(row))
            .sum()
    }

    /// A second phase if the survey can have one, and then its end, its estimate and the next year.
    pub fn end_the_year(&mut self) {
        let has_strata = !self.fixture.layer("strata").is_empty();
        let is_at_sea = self.write_hauls() > 0.0;
        if is_at_sea && !self.has_lines && !self.is_unstratified && self.chance(0.5) {
            let vessel = self.pick(&Vec::from_iter(self.limits.keys().cloned()));
            let hours = self
                .stops_of(&vessel)
                .last()
                .map_or(0.0, |(_, end_h)| end_h.max(0.0))
                + 30.0;
            let command = format!(
                "replan plan.gpkg --vessel {vessel} --from 60.3,0.5 --depart {} --second-phase --hauls hauls.csv --catch-field kg_nm2 --budget {hours}",
                time(self.now)
            );
            if let Some(answer) = self.run(&command) {
                self.check(&answer);
            }
        }
        let next_year = self.pick(&["", " --retain 50"]);
        let answer = self.run("replan plan.gpkg --finish").unwrap();
        self.check_ids();
        self.check_weights(&answer);
        assert!(
            self.fixture
                .rows(&["stations", "lines", "transits"])
                .is_empty()
        );
        let total = self.write_hauls();
        if total > 0.0 && has_strata {
            let found = self.fixture.json(
                "estimate plan.gpkg --hauls hauls.csv --catch-field kg_nm2 --report estimate.html",
            );
            assert_near(number(&found["estimates"][0]["total"]), total, 1e-6 * total);
        }
        self.fixture
            .json("export plan.gpkg -o fates.xlsx --report fates.html");
        if self
            .run(&format!("--like plan.gpkg --seed 1{next_year}"))
            .is_some()
            && !self.has_lines
        {
            let (sums, areas) = (self.sums(STATIONS), self.strata_areas());
            let is_by_count = self
                .fixture
                .layer("plan")
                .iter()
                .all(|row| row.text("key") != "spacing");
            // One grid over all strata stands for the whole of them, and any other design for each.
            let is_grid = self
                .fixture
                .layer("stations")
                .iter()
                .any(|row| ["grid", "cell"].contains(&row.text("kind")));
            let pooled = |areas: BTreeMap<String, f64>| {
                if is_grid {
                    [(String::new(), areas.values().sum())].into()
                } else {
                    areas
                }
            };
            if is_by_count && has_strata {
                assert_same_weights(&pooled(sums), &pooled(areas));
            }
        }
    }
}
