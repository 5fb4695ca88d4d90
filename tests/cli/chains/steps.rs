//! The edits, updates and replans of a chain. Each tells whether it gave a plan.

use std::collections::BTreeMap;

use super::{
    Chain, Limits,
    request::{CALL_PORT, time},
};
use crate::fixture::*;

impl Chain {
    pub fn update(&mut self) -> bool {
        let before = self.fixture.bytes("plan.gpkg");
        let was_ordered_by_hand = self.is_ordered_by_hand;
        for _ in 0..self.pick(&[0, 1, 1, 2, 3]) {
            if let Some(sql) = self.any_edit() {
                self.fixture.edit(&sql);
                self.log.push(sql);
            }
        }
        let edited = self.fixture.rows(&["stations"]);
        let mut limits = self.limits.clone();
        let mut options = self.pick(&["", "", "--keep-order", "--reorder"]).to_owned();
        options += &self.any_option(&mut limits, None);
        if self.chance(0.12) && !self.operations.is_on {
            let first = limits.values().next().unwrap().clone();
            let count = 3 - limits.len();
            // Which vessel the others take after is the program's choice, so all get the same.
            if limits.values().all(|other| {
                (other.speed, other.max_leg, other.due) == (first.speed, first.max_leg, first.due)
            }) && self.now == 0.0
            {
                options += &format!(" --vessels {count}");
                limits = (1..=count)
                    .map(|vessel| (vessel.to_string(), first.clone()))
                    .collect();
            }
        }
        let Some(answer) = self.run(&format!("update plan.gpkg {options}")) else {
            self.fixture.write("plan.gpkg", before);
            self.is_ordered_by_hand = was_ordered_by_hand;
            return false;
        };
        self.limits = limits;
        self.check(&answer);
        self.check_carried(&edited);
        true
    }

    /// The SQL of an edit, if the plan has anything for the kind that is picked.
    fn any_edit(&mut self) -> Option<String> {
        let kind = self.pick(&[
            "delete", "delete", "rename", "move", "add", "copy", "hours", "seq", "vessel", "load",
            "promote", "demote", "line", "haul", "restore", "pin", "pin",
        ]);
        if kind == "pin" {
            let (lon, lat) = self.place();
            return Some(self.pick(&[format!("INSERT INTO turns (geom) VALUES ({})", point(lon, lat)), format!("UPDATE turns SET geom = {} WHERE fid = (SELECT min(fid) FROM turns WHERE transit IS NOT NULL)", point(lon, lat))]));
        }
        let layer = match kind {
            "line" => "lines",
            "haul" => "done",
            "restore" => "dropped",
            _ => "stations",
        };
        let mut rows = self.fixture.rows(&[layer]);
        rows.retain(|row| {
            !row.text("id").is_empty()
                && (row.text("kind") == "reserve") == (kind == "promote")
                && row.text("reason") != "closed"
        });
        // A few are always left to sail to.
        let least = if layer == "stations" && kind != "promote" {
            3
        } else {
            0
        };
        let row = (rows.len() > least).then(|| self.pick(&rows))?;
        let this = format!("WHERE id = {}", row.text("id"));
        let set = |change: &str| format!("UPDATE stations SET {change} {this}");
        let (lon, lat) = self.place();
        Some(match kind {
            "delete" | "line" | "haul" => format!("DELETE FROM {layer} {this}"),
            "rename" => set("name = name || 'x'"),
            "move" => set(&self.pick(&[
                format!("geom = {}", point(lon, lat)),
                format!("lat = {lat}, lon = {lon}"),
            ])),
            "add" => format!("INSERT INTO stations (geom) VALUES ({})", point(lon, lat)),
            "copy" => format!(
                "INSERT INTO stations (geom, id, name, seq, vessel) SELECT {}, id, name, seq, vessel FROM stations {this}",
                point(lon, lat)
            ),
            "hours" => set("work_h = work_h + 0.5"),
            "seq" if !self.has_lines && !self.has_own_lines => {
                self.is_ordered_by_hand = true;
                set(&format!("seq = {}", self.pick(&[1, 2, 5])))
            }
            "vessel" => set(&format!(
                "vessel = {}",
                self.pick(&Vec::from_iter(self.limits.keys().cloned()))
            )),
            "load" if self.capacity.is_some() => set("load = 6"),
            "promote" => set("kind = 'random'"),
            "demote" => set("kind = 'reserve'"),
            "restore" => format!(
                "INSERT INTO stations (geom, id, name, lat, lon, work_h) SELECT geom, id, name, lat, lon, work_h FROM dropped {this}"
            ),
            _ => return None,
        })
    }

    /// Some options that both commands take, for one vessel or all. They go into the `limits` too.
    fn any_option(
        &mut self,
        limits: &mut BTreeMap<String, Limits>,
        vessel: Option<&str>,
    ) -> String {
        let kind = self.pick(&[
            "",
            "",
            "",
            "",
            "speed",
            "leg",
            "call",
            "ice",
            "clearance",
            "offing",
        ]);
        let due = self.now + self.pick(&[60.0, 75.0]);
        for (_, limits) in limits
            .iter_mut()
            .filter(|(number, _)| vessel.is_none_or(|vessel| vessel == *number))
        {
            match kind {
                "speed" => limits.speed = 9.0,
                "leg" => limits.max_leg = Some(60.0),
                "call" => limits.due = Some(due),
                _ => {}
            }
        }
        match kind {
            "speed" => " --speed 9".to_owned(),
            "leg" => " --max-leg 60".to_owned(),
            "call" => format!(" --call {CALL_PORT}@{}", time(due)),
            "clearance" => " --clearance 0.5".to_owned(),
            "offing" => " --offing 2 --least-width 0.3".to_owned(),
            "ice" => {
                let (lon, lat) = self.place();
                self.log.push(format!("# ice from {lon}, {lat}"));
                self.fixture
                    .areas("ice.geojson", &[[lon, lat, lon + 0.25, lat + 0.12]]);
                " --no-go ice.geojson".to_owned()
            }
            _ => String::new(),
        }
    }

    /// A vessel's stations and lines in sailing order, each with the hour at which it ends.
    pub fn stops_of(&self, vessel: &str) -> Vec<(Row, f64)> {
        let mut rows = self.fixture.rows(&["stations", "lines"]);
        rows.retain(|row| {
            row.text("vessel") == vessel && !["reserve", "tow"].contains(&row.text("kind"))
        });
        let end = |row: &Row| {
            row.number(if row.text("end_h").is_empty() {
                "depart_h"
            } else {
                "end_h"
            })
        };
        let mut stops: Vec<_> = rows.iter().map(|row| (row.clone(), end(row))).collect();
        stops.sort_by(|a, b| a.1.total_cmp(&b.1));
        stops
    }

    pub fn replan(&mut self) -> bool {
        let vessel = self.pick(&Vec::from_iter(self.limits.keys().cloned()));
        let stops = self.stops_of(&vessel);
        if stops.len() < 4 {
            return self.update();
        }
        let (last, end_h) = self.pick(&stops[..stops.len() / 2]);
        let now = self.now + end_h + self.pick(&[0.0, 0.0, 2.0]);
        let mut options = format!(
            "--vessel {vessel} --done-through {} --depart {}",
            last.text("name"),
            time(now)
        );
        let mut named = Vec::new();
        for (option, layers, chance) in [
            ("--drop", &["stations", "lines"][..], 0.4),
            ("--drop", &["done"], 0.3),
            ("--done", &["dropped", "stations"], 0.3),
        ] {
            let mut rows = self.fixture.rows(layers);
            rows.retain(|row| {
                !named.contains(&row.text("name").to_owned())
                    && row.text("name") != last.text("name")
            });
            if !rows.is_empty() && self.chance(chance) {
                named.push(self.pick(&rows).text("name").to_owned());
                options += &format!(" {option} {}", named[named.len() - 1]);
            }
        }
        let budget = self
            .chance(0.3)
            .then(|| 0.8 * (stops[stops.len() - 1].1 - end_h) + 4.0);
        options += &budget.map_or(String::new(), |hours| format!(" --budget {hours}"));
        let mut limits = self.limits.clone();
        options += &self.any_option(&mut limits, Some(&vessel));

        let old = self.fixture.rows(&["stations"]);
        let command = format!("replan plan.gpkg {options}");
        let Some(answer) = self.run(&command) else {
            return false;
        };
        self.limits = limits;
        self.now = now;
        self.check(&answer);
        self.check_carried(&old);
        let own = answer["vessels"]
            .as_array()
            .unwrap()
            .iter()
            .find(|own| own["vessel"].as_u64() == vessel.parse().ok());
        assert!(budget.is_none_or(|hours| number(&own.unwrap()["hours"]) <= hours + 1e-9));
        if !["--no-go", "--clearance", "--offing"]
            .iter()
            .any(|option| options.contains(option))
        {
            self.check_others(&old, &vessel);
            self.assert_nothing_changes(&command);
        }
        true
    }
}
