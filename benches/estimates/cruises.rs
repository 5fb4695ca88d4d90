//! What may befall a survey between its plan and its estimate.

use std::fmt::Write;

use rand::RngExt;
use rand_pcg::Pcg64;
use surveytrack::{Feature, Plan, Position, Replan, Result, geo::Point};

use crate::stocks::{STOCKS, Stocks};

/// The share of the tries that fail. Half of those are on untrawlable ground.
const FAILING: f64 = 0.1;

/// A survey at sea, with its log and its catches so far.
pub struct Cruise<'a> {
    pub plan: Plan,
    stocks: &'a Stocks,
    random: Pcg64,
    log: String,
    /// The stations and lines that have been tried.
    tried: Vec<usize>,
    pub hauls: Vec<Feature>,
}

impl<'a> Cruise<'a> {
    pub fn new(plan: Plan, stocks: &'a Stocks, random: Pcg64) -> Self {
        Self {
            plan,
            stocks,
            random,
            log: format!("name,status,{}\n", STOCKS.join(",")),
            tried: Vec::new(),
            hauls: Vec::new(),
        }
    }

    /// Tries a share of what is on the track, in its order. Tells whether any was untrawlable.
    pub fn work(&mut self, share: f64, has_failures: bool) -> bool {
        let stations = self
            .plan
            .stations
            .iter()
            .filter(|station| station.visit.is_some());
        let stations = stations.map(|station| (station.id, &station.name, vec![station.position]));
        let lines = self
            .plan
            .lines
            .iter()
            .map(|line| (line.id, &line.name, line.waypoints().to_vec()));
        let left: Vec<(_, _, Vec<Position>)> = stations
            .chain(lines)
            .filter(|(id, ..)| !self.tried.contains(id))
            .collect();
        let mut has_lost_ground = false;
        for (id, name, points) in &left[..(share * left.len() as f64).round() as usize] {
            self.tried.push(*id);
            let luck: f64 = self.random.random();
            if has_failures && luck < FAILING {
                has_lost_ground |= luck < FAILING / 2.0;
                _ = writeln!(
                    self.log,
                    "{name},{}",
                    if luck < FAILING / 2.0 {
                        "untrawlable"
                    } else {
                        "failed"
                    }
                );
                continue;
            }
            let catches = self.stocks.catches(points, &mut self.random);
            _ = writeln!(
                self.log,
                "{name},ok,{}",
                catches.map(|catch| format!("{catch:.5}")).join(",")
            );
            let haul = Feature::new(name, Point::from(points[0]));
            self.hauls.push(
                STOCKS
                    .iter()
                    .zip(catches)
                    .fold(haul, |haul, (stock, catch)| haul.with_number(stock, catch)),
            );
        }
        has_lost_ground
    }

    /// Gives the log to a replan.
    pub fn replan(&mut self, change: impl FnOnce(&mut Replan)) -> Result<()> {
        let file = tempfile::Builder::new()
            .suffix(".csv")
            .tempfile()
            .expect("no room for a log");
        std::fs::write(&file, &self.log).expect("no room for a log");
        let mut changes = Replan::default();
        changes.log = Some(file.path().display().to_string());
        change(&mut changes);
        self.plan = surveytrack::replan(&self.plan, &changes, &())?;
        Ok(())
    }

    /// Works all that is left, and then the reserves for any ground that was untrawlable.
    pub fn finish(&mut self, has_failures: bool) -> Result<()> {
        if self.work(1.0, has_failures) && self.plan.lines.is_empty() {
            self.replan(|_| ())?;
            self.work(1.0, false);
        }
        self.replan(|changes| changes.finish = true)
    }
}
