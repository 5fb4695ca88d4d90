//! Random chains of plan, edit, update, replan, log and estimate, over all designs and options. Every plan on the
//! way is checked from its layers alone. `CHAINS=500` runs more of them.

mod checks;
mod fleet;
mod request;
mod steps;
mod year;

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;
use serde_json::Value;

use crate::fixture::*;

const USUAL_CHAINS: u64 = 48;
const STEPS: usize = 4;

/// Refusals that some random steps earn.
const FAIR_REFUSALS: [&str; 12] = [
    "which it waits for",
    "bound by --after-field",
    "may work it",
    "--retain: ",
    "so there is no variance to go by",
    "does not vary within any stratum",
    "is not after --depart",
    "comes sooner than by its seq",
    "share the work anew, so no order",
    "--reorder would undo",
    "different vessels",
    "cannot share the work",
];

/// What one vessel must keep to.
#[derive(Clone)]
struct Limits {
    speed: f64,
    max_leg: Option<f64>,
    /// The hour of its dated call, from the first departure.
    due: Option<f64>,
}

/// A survey on its way, and all that is known of it without the program.
struct Chain {
    fixture: Fixture,
    random: Pcg64,
    /// The commands and edits so far, to show with a fault.
    log: Vec<String>,
    has_lines: bool,
    has_own_lines: bool,
    has_station_hours: bool,
    is_unstratified: bool,
    has_work_hours: bool,
    capacity: Option<f64>,
    operations: fleet::Operations,
    limits: BTreeMap<String, Limits>,
    /// Hours from the first departure to that of the present plan.
    now: f64,
    /// Whether an order was typed, which may go against the sections.
    is_ordered_by_hand: bool,
    ids: BTreeSet<String>,
    /// The rows of the haul log: each item's id, and the cells after its name.
    tries: Vec<(String, String)>,
    /// For stations and for lines, the area that each stratum's should stand for.
    areas: [BTreeMap<String, f64>; 2],
}

impl Drop for Chain {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("The chain that failed:\n{}", self.log.join("\n"));
        }
    }
}

impl Chain {
    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.random_range(0..items.len())].clone()
    }

    /// A longitude and a latitude in the strata, clear of the island.
    fn place(&mut self) -> (f64, f64) {
        let west = self.pick(&[0.05, 1.25]);
        (
            west + self.random.random_range(0.0..0.7),
            self.random.random_range(60.02..60.44),
        )
    }

    /// Runs a command, and makes its result the plan. Gives nothing if it is fairly refused.
    fn run(&mut self, command: &str) -> Option<Value> {
        self.log.push(format!("surveytrack {command}"));
        let done = self
            .fixture
            .run(&format!("{command} --threads 1 --json -o next.gpkg"));
        let message = String::from_utf8_lossy(&done.stderr);
        match done.status.code() {
            Some(0) => {
                self.fixture.tool("mv next.gpkg plan.gpkg");
                return Some(serde_json::from_slice(&done.stdout).unwrap());
            }
            Some(2) if FAIR_REFUSALS.iter().any(|words| message.contains(words)) => {}
            Some(3) => {}
            _ => panic!("{message}"),
        }
        self.log.push(format!("# refused: {message}"));
        None
    }
}

/// Gives the number of plans that were made.
fn follow(seed: u64) -> usize {
    let mut chain = Chain {
        fixture: Fixture::new(),
        random: Pcg64::seed_from_u64(seed),
        log: vec![format!("# seed {seed}")],
        has_lines: false,
        has_own_lines: seed % 5 == 1,
        has_station_hours: false,
        is_unstratified: false,
        has_work_hours: false,
        capacity: None,
        operations: fleet::Operations {
            is_on: seed % 4 == 3,
            ..Default::default()
        },
        limits: BTreeMap::new(),
        now: 0.0,
        is_ordered_by_hand: false,
        ids: BTreeSet::new(),
        tries: Vec::new(),
        areas: Default::default(),
    };
    if !chain.plan(seed) {
        return 0;
    }
    let made = (0..STEPS)
        .filter(
            |_| match chain.pick(&["update", "update", "replan", "log"]) {
                "update" if chain.operations.is_on && chain.chance(0.2) => chain.withdraw(),
                "update" => chain.update(),
                "replan" => chain.replan(),
                _ => chain.take_log(),
            },
        )
        .count();
    chain.assert_nothing_changes("update plan.gpkg");
    chain.end_the_year();
    made + 1
}

#[test]
fn no_chain_loses_area_or_stations_or_breaks_a_limit() {
    let chains = std::env::var("CHAINS").map_or(USUAL_CHAINS, |count| count.parse().unwrap());
    let made: usize = (0..chains).into_par_iter().map(follow).sum();
    let tried = chains as usize * (STEPS + 1);
    assert!(
        5 * made > 4 * tried,
        "only {made} of {tried} steps gave a plan"
    );
}
