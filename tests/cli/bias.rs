//! Effort that is fitted to a budget, at the draw or by a thinning, gives no stock too much or too little.
//!
//! `SEEDS=1000 cargo test --test cli bias -- --nocapture` runs every design, and prints the table of docs/method.md.
//! `ONLY='Zigzag wedge'` runs the rows that have those words.

use geo::{Contains, Point, Polygon};
use rayon::prelude::*;
use surveytrack::{Design, Effort, Feature, Layers, Plan, Position, Replan, Request};

use crate::fixture::area_nm2;

const USUAL_SEEDS: u64 = 120;

/// The longitudes and latitudes round a stratum.
type Ring = &'static [(f64, f64)];

/// Each reaches from 0 to 3° east, and has a narrow end there.
const SHAPES: [(&str, &[Ring]); 3] = [
    (
        "wedge",
        &[
            &[(0.0, 0.0), (1.8, 0.0), (1.8, 0.6), (0.0, 0.9)],
            &[(1.8, 0.0), (3.0, 0.0), (1.8, 0.6)],
        ],
    ),
    ("triangle", &[&[(0.0, 0.0), (3.0, 0.4), (0.0, 0.9)]]),
    (
        "step",
        &[&[
            (0.0, 0.0),
            (3.0, 0.0),
            (3.0, 0.15),
            (1.2, 0.15),
            (1.2, 0.9),
            (0.0, 0.9),
        ]],
    ),
];

/// The densities of stocks at the west edge, in the middle and at the tip.
fn stocks(lon: f64) -> [f64; 3] {
    [0.0, 1.5, 3.0].map(|centre: f64| (-((lon - centre) / 0.3).powi(2)).exp())
}

fn outlines(rings: &[Ring]) -> Vec<Polygon> {
    rings
        .iter()
        .map(|ring| Polygon::new(ring.to_vec().into(), Vec::new()))
        .collect()
}

fn true_totals(strata: &[Polygon]) -> [f64; 3] {
    const CELL: f64 = 0.0025;
    let mut totals = [0.0; 3];
    for (column, row) in (0..1200).flat_map(|column| (0..360).map(move |row| (column, row))) {
        let [west, south] = [column, row].map(|step| CELL * f64::from(step));
        let middle = Point::new(west + CELL / 2.0, south + CELL / 2.0);
        if strata.iter().any(|stratum| stratum.contains(&middle)) {
            add(
                &mut totals,
                area_nm2([west, south, west + CELL, south + CELL]),
                middle.x(),
            );
        }
    }
    totals
}

fn add(totals: &mut [f64; 3], area: f64, lon: f64) {
    totals
        .iter_mut()
        .zip(stocks(lon))
        .for_each(|(total, density)| *total += area * density);
}

fn estimates(plan: &Plan) -> [f64; 3] {
    const POINTS: u32 = 40;
    let mut totals = [0.0; 3];
    for station in plan.stations.iter().chain(&plan.done) {
        add(
            &mut totals,
            station.area_nm2.unwrap_or(0.0),
            station.position.lon,
        );
    }
    for line in plan.lines.iter().chain(&plan.done_lines) {
        let [from, to]: [Position; 2] = line.waypoints().try_into().unwrap();
        for share in (0..POINTS).map(|point| (f64::from(point) + 0.5) / f64::from(POINTS)) {
            add(
                &mut totals,
                line.area_nm2.unwrap() / f64::from(POINTS),
                from.lon + share * (to.lon - from.lon),
            );
        }
    }
    totals
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fitting {
    Budget,
    /// After a third of the cruise, two thirds of the time that the rest needs is left.
    Thinned,
    /// The same with one set of lines over all strata.
    ThinnedAsOne,
}

/// A plan, and its hours as a share of its budget.
fn survey(strata: &[Polygon], design: Design, fitting: Fitting, seed: u64) -> (Plan, f64) {
    let is_lines = matches!(design, Design::Parallel | Design::Zigzag);
    let mut request = Request::default();
    request.coast = Some("none".into());
    request.port = Some("0.3,-0.3".into());
    request.effort = Effort::Quick;
    request.design = Some(design);
    request.seed = Some(seed);
    request.unstratified = fitting == Fitting::ThinnedAsOne;
    request.angle = is_lines.then_some(0.0);
    match fitting {
        Fitting::Budget => request.budget = "70h".parse().ok(),
        _ if is_lines => request.spacing = "6nm".parse().ok(),
        _ => request.count = Some(70),
    }
    let mut layers = Layers::default();
    layers.strata.extend(
        (1..)
            .zip(strata)
            .map(|(number, outline)| Feature::new(&format!("{number}"), outline.clone())),
    );
    let plan = surveytrack::plan_with(&request, &layers, &()).unwrap();
    if fitting == Fitting::Budget {
        let used = plan.hours() / 70.0;
        return (plan, used);
    }
    let lines = plan.lines.iter().map(|line| (&line.name, line.end_h));
    let stations = plan
        .stations
        .iter()
        .map(|station| (&station.name, station.visit.unwrap().depart_h));
    let (last, now) = lines
        .chain(stations)
        .find(|&(_, end)| end > plan.hours() / 3.0)
        .unwrap();
    let left = (plan.hours() - now)
        * if design == Design::Zigzag {
            0.8
        } else {
            2.0 / 3.0
        };
    let mut changes = Replan::default();
    changes.done_through = vec![last.clone()];
    changes.budget = format!("{left}h").parse().ok();
    let rest = surveytrack::replan(&plan, &changes, &()).unwrap();
    assert!(rest.hours() <= left);
    let used = rest.hours() / left;
    (rest, used)
}

/// For each stock, the bias and its standard error in percent. It also prints them.
fn biases(shape: usize, design: Design, fitting: Fitting, seeds: u64) -> [[f64; 2]; 3] {
    let (name, strata) = (SHAPES[shape].0, outlines(SHAPES[shape].1));
    let found = |seed| {
        let (plan, used) = survey(&strata, design, fitting, seed);
        assert!(used <= 1.001 || plan.warnings.concat().contains("more than --budget"));
        (estimates(&plan), used)
    };
    let (totals, used): (Vec<_>, Vec<_>) = (1..=seeds).into_par_iter().map(found).unzip();
    let (truths, count) = (true_totals(&strata), seeds as f64);
    let biases = [0, 1, 2].map(|stock| {
        let errors = totals
            .iter()
            .map(|totals| 100.0 * (totals[stock] / truths[stock] - 1.0));
        let mean = errors.clone().sum::<f64>() / count;
        [
            mean,
            (errors.map(|error| (error - mean).powi(2)).sum::<f64>() / (count - 1.0) / count)
                .sqrt(),
        ]
    });
    println!(
        "| {design:?} | {fitting:?} | {name} | {} | {:.0} | {:.1} |",
        biases
            .map(|[bias, error]| format!("{bias:+.1} ± {error:.1}"))
            .join(" | "),
        100.0 * used.iter().sum::<f64>() / count,
        100.0 * used.iter().filter(|&&used| used > 1.0).count() as f64 / count
    );
    biases
}

#[test]
fn stocks_at_the_edge_the_middle_and_the_tip_are_estimated_without_bias() {
    let all = std::env::var("SEEDS")
        .ok()
        .map(|seeds| seeds.parse().unwrap());
    let mut cases = vec![(0, Design::Parallel, Fitting::ThinnedAsOne)];
    let designs = [
        Design::Parallel,
        Design::Zigzag,
        Design::Regular,
        Design::Random,
        Design::Balanced,
        Design::Cell,
    ];
    for design in &designs[..if all.is_some() { 6 } else { 3 }] {
        for fitting in [Fitting::Budget, Fitting::Thinned] {
            cases.extend(
                (0..if all.is_some() { 3 } else { 1 }).map(|shape| (shape, *design, fitting)),
            );
        }
    }
    let only = std::env::var("ONLY").unwrap_or_default();
    cases.retain(|(shape, design, fitting)| {
        let title = format!("{design:?} {fitting:?} {}", SHAPES[*shape].0);
        only.split_whitespace().all(|word| title.contains(word))
    });
    let is_biased = |&(shape, design, fitting): &(usize, Design, Fitting)| {
        let biases = biases(shape, design, fitting, all.unwrap_or(USUAL_SEEDS));
        biases
            .iter()
            .any(|[bias, error]| bias.abs() > (3.0 * error).max(2.0))
    };
    cases.retain(is_biased);
    assert!(cases.is_empty(), "{cases:?}");
}

#[test]
fn a_grid_for_a_budget_is_that_of_its_count_less_a_few_stations() {
    let strata = outlines(SHAPES[1].1);
    let plans: Vec<_> = (1..=12)
        .map(|seed| survey(&strata, Design::Regular, Fitting::Budget, seed).0)
        .collect();
    let most = plans.iter().map(|plan| plan.stations.len()).max().unwrap();
    for plan in &plans {
        let area: f64 = plan
            .stations
            .iter()
            .filter_map(|station| station.area_nm2)
            .sum();
        assert!((area / plan.strata[0].area_nm2 - 1.0).abs() < 1e-9 && plan.hours() <= 70.0);
        let is_cut = plan
            .notes
            .concat()
            .contains("left out of the design at random");
        assert_eq!(is_cut, plan.stations.len() < most);
    }
}

#[test]
fn the_spacing_for_a_budget_is_the_same_for_every_start() {
    let strata = outlines(SHAPES[1].1);
    let width = |seed| {
        let line = &survey(&strata, Design::Parallel, Fitting::Budget, seed)
            .0
            .lines[0];
        line.area_nm2.unwrap() / line.length_nm
    };
    assert!((2..8).all(|seed| (width(seed) / width(1) - 1.0).abs() < 1e-6));
}
