//! Simulates whole surveys of known stocks, and prints how true their totals and standard errors are.
//! These are the tables of docs/estimate.md.
//!
//! `cargo bench --bench estimates -- SURVEYS [WORD]` runs so many of each row that has the word.

mod cruises;
mod stocks;

use cruises::Cruise;
use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use stocks::{STOCKS, Stocks};
use surveytrack::{
    AreaUnit, Design, Destination, Effort, EstimateOptions, Estimates, Layers, Plan, Request,
    Result,
};

const DESIGNS: [(&str, Design, Option<&str>); 7] = [
    ("random", Design::Random, None),
    ("balanced", Design::Balanced, None),
    ("cell", Design::Cell, None),
    ("regular", Design::Regular, None),
    ("spacing", Design::Regular, Some("9nm")),
    ("parallel", Design::Parallel, Some("5.5nm")),
    ("zigzag", Design::Zigzag, Some("5.5nm")),
];
const STATIONS: usize = 80;

#[derive(Clone, Copy, PartialEq)]
enum Course {
    AsPlanned,
    /// A tenth of the tries fail.
    Failures,
    /// After a third of the work, two thirds of the time that the rest needs is left.
    Thinned,
    Both,
    /// A first phase of 60 stations, and a third as much time again for a second, by one stock.
    SecondPhase(usize),
    /// The year after a cruise that was cut short, with half of its stations repeated.
    Repeated,
}

const COURSES: [(&str, Course); 7] = [
    ("as planned", Course::AsPlanned),
    ("failures", Course::Failures),
    ("thinned", Course::Thinned),
    ("both", Course::Both),
    ("second phase by smooth_noisy", Course::SecondPhase(2)),
    ("second phase by patchy_noisy", Course::SecondPhase(3)),
    ("repeated", Course::Repeated),
];

fn request(design: Design, spacing: Option<&str>, seed: u64) -> Result<Request> {
    let mut request = Request::default();
    request.coast = Some("none".into());
    request.port = Some("0.5,-0.1".into());
    request.effort = Effort::Quick;
    request.design = Some(design);
    request.seed = Some(seed);
    request.spacing = spacing.map(str::parse).transpose()?;
    request.count = spacing.is_none().then_some(STATIONS);
    request.reserves = if matches!(design, Design::Parallel | Design::Zigzag) {
        0
    } else {
        4
    };
    Ok(request)
}

fn plan(request: &Request) -> Result<Plan> {
    let mut layers = Layers::default();
    layers.strata = stocks::strata();
    surveytrack::plan_with(request, &layers, &())
}

fn survey(mut request: Request, course: Course, stocks: &Stocks) -> Result<Estimates> {
    let random = Pcg64::seed_from_u64(request.seed.unwrap_or(0));
    if matches!(course, Course::SecondPhase(_)) {
        request.count = Some(60);
    }
    let mut cruise = Cruise::new(plan(&request)?, stocks, random.clone());
    let hours = cruise.plan.hours();
    let has_failures = matches!(course, Course::Failures | Course::Both);
    match course {
        Course::AsPlanned | Course::Failures => {}
        Course::Thinned | Course::Both => {
            cruise.work(1.0 / 3.0, has_failures);
            let left = format!("{}h", hours * 4.0 / 9.0).parse()?;
            cruise.replan(|changes| changes.budget = Some(left))?;
        }
        Course::SecondPhase(stock) => {
            cruise.work(1.0, false);
            let left = format!("{}h", hours / 3.0).parse()?;
            cruise.replan(|changes| {
                changes.budget = Some(left);
                changes.second_phase = true;
                changes.catch_field = vec![STOCKS[stock].into()];
            })?;
        }
        Course::Repeated => {
            cruise.work(0.6, false);
            cruise.replan(|changes| changes.finish = true)?;
            let folder = tempfile::tempdir().expect("no room for a plan");
            let path = folder.path().join("last-year.gpkg");
            cruise.plan.save(&Destination::new(&path))?;
            request.like = Some(path.display().to_string());
            request.retain = Some(50.0);
            cruise = Cruise::new(plan(&request)?, stocks, random);
        }
    }
    cruise.finish(has_failures)?;
    let mut options = EstimateOptions::default();
    options.catch_field = STOCKS.map(String::from).into();
    options.per = Some(AreaUnit::Nm2);
    let mut layers = Layers::default();
    layers.hauls = cruise.hauls;
    surveytrack::estimate_with(Some(&cruise.plan), &options, &layers)
}

/// The bias in percent, the mean standard error over the true one, and the percent of the intervals
/// that hold the truth and of the results that warn of their standard error.
fn describe(surveys: &[Estimates], stock: usize, truth: f64) -> String {
    let mean = |value: &dyn Fn(&Estimates) -> f64| {
        surveys.iter().map(value).sum::<f64>() / surveys.len() as f64
    };
    let share = |holds: &dyn Fn(&Estimates) -> bool| {
        100.0 * mean(&|survey| f64::from(u8::from(holds(survey))))
    };
    let total = mean(&|survey| survey.estimates[stock].total);
    let true_se = mean(&|survey| (survey.estimates[stock].total - total).powi(2)).sqrt();
    let se = mean(&|survey| survey.estimates[stock].se.unwrap_or(0.0));
    let covered = share(&|survey| {
        survey.estimates[stock].low <= Some(truth) && Some(truth) <= survey.estimates[stock].high
    });
    let is_of_stock =
        |warning: &String| warning.split([' ', ',']).any(|word| word == STOCKS[stock]);
    let warned = share(&|survey| survey.warnings.iter().any(is_of_stock));
    format!(
        "{:+.1}, {:.2}, {covered:.0}, {warned:.0}",
        100.0 * (total / truth - 1.0),
        se / true_se
    )
}

fn main() -> Result<()> {
    let words: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    let count: u64 = words
        .first()
        .and_then(|word| word.parse().ok())
        .unwrap_or(1000);
    let stocks = Stocks::new();
    let truths = stocks.totals(&plan(&request(Design::Random, None, 0)?)?.strata);
    println!(
        "Each cell: bias in %, stated over true error, % of intervals that hold, % warned of.\n"
    );
    println!(
        "| Design | Cruise | {} |\n|---|---|---|---|---|---|",
        STOCKS.join(" | ")
    );
    for (name, design, spacing) in DESIGNS {
        for (title, course) in COURSES {
            let is_wanted = words
                .get(1)
                .is_none_or(|word| format!("{name} {title}").contains(word));
            let is_for_any_design = !matches!(course, Course::SecondPhase(_) | Course::Repeated);
            if is_wanted && (is_for_any_design || design == Design::Random) {
                let simulate = |seed| survey(request(design, spacing, seed)?, course, &stocks);
                let surveys: Vec<_> = (1..=count)
                    .into_par_iter()
                    .map(simulate)
                    .collect::<Result<_>>()?;
                let cells: Vec<_> = (0..STOCKS.len())
                    .map(|stock| describe(&surveys, stock, truths[stock]))
                    .collect();
                println!("| {name} | {title} | {} |", cells.join(" | "));
            }
        }
    }
    Ok(())
}
