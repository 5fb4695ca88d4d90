//! What each command does with its options.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{
    arguments::{Command, Output, Report, overview},
    console::Console,
    summary,
};
use crate::{
    atlas::ports::{self, Port},
    base::{
        error::{Result, bail},
        progress::Progress,
        random::Seed,
        text::extension,
    },
    estimate::EstimateOptions,
    input::tsplib::{self, Instance},
    model::{Layers, Plan, Request, options_of, spell},
    output::{
        Destination, TextTable,
        files::{self, File, Guard},
        wording,
    },
    planner,
    study::{self, CompareOptions},
    tour::{self, Ends, Search},
};

pub(super) fn run(command: Command, console: &Console) -> Result<()> {
    match command {
        Command::Plan(options) => {
            let inputs = inputs(&options.request, options.config.config);
            make_and_write(&options.output, inputs, console, || {
                planner::plan(&options.request, console)
            })
        }
        Command::Replan {
            plan,
            changes,
            output,
            config,
        } => {
            let lists = files::paths_of(
                changes
                    .done
                    .iter()
                    .chain(&changes.drop)
                    .chain(&changes.log)
                    .chain(&changes.hauls)
                    .chain(changes.sailing().sources()),
            );
            make_and_write(
                &output,
                [vec![plan.clone()], lists, Vec::from_iter(config.config)].concat(),
                console,
                || planner::replan(&Plan::open(&plan)?, &changes, console),
            )
        }
        Command::Update {
            plan,
            options,
            output,
        } => {
            let inputs =
                files::paths_of(options.stations.iter().chain(options.sailing().sources()));
            make_and_write(
                &output,
                [vec![plan.clone()], inputs].concat(),
                console,
                || planner::update(&plan, &options, console),
            )
        }
        Command::Export {
            output:
                Output {
                    output: None,
                    report: Report { report: None, .. },
                    ..
                },
            ..
        } => {
            bail!(
                Input,
                "export needs a file to write; add -o FILE, such as -o route.gpx"
            )
        }
        Command::Export { plan, mut output } => {
            if output.output.is_none() {
                output.output = output.report.checked(&[])?.map(Path::to_owned);
                output.report.report = None;
            }
            make_and_write(&output, vec![plan.clone()], console, || Plan::open(&plan))
        }
        Command::Estimate {
            plan,
            options,
            output,
            report,
            config,
        } => {
            let mut inputs = inputs(&options.as_request(), config.config);
            inputs.extend(plan.clone());
            estimate(plan, &options, output, &report, &inputs, console)
        }
        Command::Compare {
            options,
            request,
            output,
            report,
            config,
        } => compare(
            &request,
            &options,
            output,
            &report,
            &inputs(&request, config.config),
            console,
        ),
        Command::Budget(options) => {
            study::budget(&options).and_then(|budget| console.tell(&budget, &budget))
        }
        Command::Reproduce { options, report } => {
            let page = report.checked(options.tsplib.as_slice())?;
            let found = study::reproduce::reproduce(&options, console)?;
            if let Some(path) = page {
                report.guard(options.tsplib.as_slice()).write(vec![File {
                    path: path.to_owned(),
                    bytes: found.page()?.into(),
                }])?;
            }
            console.tell(&found, &found)
        }
        Command::Ports { text } => list_ports(&text.join(" "), console),
        Command::Solve {
            file,
            solver,
            effort,
            seed,
        } => solve(
            &file,
            Search::new(solver, effort, Seed::or_fresh(seed)),
            console,
        ),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut overview(), "surveytrack", &mut script);
            let script = String::from_utf8_lossy(&script);
            console.answer(&json!({ "script": script }), &script)
        }
    }
}

fn inputs(request: &Request, config: Option<PathBuf>) -> Vec<PathBuf> {
    files::paths_of(request.sources())
        .into_iter()
        .chain(config)
        .collect()
}

impl Report {
    fn guard<'a>(&self, inputs: &'a [PathBuf]) -> Guard<'a> {
        Guard {
            overwrite: self.overwrite,
            inputs,
        }
    }

    /// The page to write, if it may be written.
    fn checked(&self, inputs: &[PathBuf]) -> Result<Option<&Path>> {
        let Some(path) = &self.report else {
            return Ok(None);
        };
        if !["html", "htm"].contains(&&*extension(path)) {
            bail!(
                Input,
                "--report writes a web page; end {} in .html",
                path.display()
            );
        }
        self.guard(inputs).check(path).map(|()| Some(&**path))
    }
}

/// Checks where a plan is to go, makes it, and writes it with its report.
fn make_and_write(
    output: &Output,
    mut inputs: Vec<PathBuf>,
    console: &Console,
    make: impl FnOnce() -> Result<Plan>,
) -> Result<()> {
    let destination = || Destination {
        path: output.output.clone().unwrap_or_else(free_name),
        overwrite: output.report.overwrite,
        crs: output.output_crs.clone(),
    };
    destination().check(&inputs)?;
    let page = output
        .report
        .checked(&inputs)?
        .filter(|&page| Some(page) != output.output.as_deref());
    let mut plan = make()?;
    console.warn(&plan.warnings);
    console.report("Writing", 0.0);
    inputs.extend(plan.inputs());
    let (path, written, warnings) = loop {
        let destination = destination();
        let mut rendered = plan.render(&destination)?;
        // A plan with several RTZ routes has no file of the very name that was asked for.
        let main = rendered
            .files
            .iter()
            .find(|file| file.path == destination.path);
        let path = main.unwrap_or(&rendered.files[0]).path.clone();
        if let Some(page) = page {
            rendered
                .files
                .extend(plan.render(&Destination::new(page))?.files);
        }
        let warnings = std::mem::take(&mut rendered.warnings);
        match output.report.guard(&inputs).write(rendered) {
            // Another run took the free name first, so the next is tried.
            Err(unwritten)
                if output.output.is_none() && unwritten.path == path && path.exists() => {}
            written => break (path, written?, warnings),
        }
    };
    console.warn(&warnings);
    plan.warnings.extend(warnings);
    console.tell(
        &summary::json(&plan, &path.to_string_lossy(), &written),
        summary::text(&plan, &written),
    )
}

fn free_name() -> PathBuf {
    let mut names = std::iter::once("cruise-plan.gpkg".into())
        .chain((2..).map(|number| PathBuf::from(format!("cruise-plan-{number}.gpkg"))));
    names
        .find(|name: &PathBuf| name.symlink_metadata().is_err() && files::journal(name).is_none())
        .unwrap_or_default()
}

fn estimate(
    plan: Option<PathBuf>,
    options: &EstimateOptions,
    table: Option<PathBuf>,
    report: &Report,
    inputs: &[PathBuf],
    console: &Console,
) -> Result<()> {
    if let Some(path) = table
        .as_ref()
        .filter(|path| !["csv", "xlsx"].contains(&&*extension(path)))
    {
        bail!(
            Input,
            "-o writes a table of estimates; end {} in .csv or .xlsx, and give a page to --report",
            path.display()
        );
    }
    table
        .iter()
        .try_for_each(|path| report.guard(inputs).check(path))?;
    let page = report.checked(inputs)?;
    let plan = plan.map(Plan::open).transpose()?;
    let found = crate::estimate::estimate(plan.as_ref(), options)?;
    console.warn(&found.warnings);
    let paths = table.as_deref().into_iter().chain(page);
    let files = report.guard(inputs).write(
        paths
            .map(|path| found.render(path))
            .collect::<Result<Vec<_>>>()?,
    )?;
    let mut answer = json!(found);
    answer["files"] = files.iter().map(|file| file.to_string_lossy()).collect();
    let written = if files.is_empty() {
        String::new()
    } else {
        format!("{:<14}{}\n", "Written", summary::written(&files))
    };
    console.tell(&answer, format!("{found}{written}"))
}

fn compare(
    request: &Request,
    options: &CompareOptions,
    table: Option<PathBuf>,
    report: &Report,
    inputs: &[PathBuf],
    console: &Console,
) -> Result<()> {
    if let Some(path) = table.as_ref().filter(|path| extension(path) != "csv") {
        bail!(
            Input,
            "compare writes a table of realizations; end {} in .csv",
            path.display()
        );
    }
    table
        .iter()
        .try_for_each(|path| report.guard(inputs).check(path))?;
    let page = report.checked(inputs)?;
    let comparison = study::compare(request, &Layers::default(), options, console)?;
    console.warn(&comparison.warnings);

    let mut files = Vec::new();
    if let Some(path) = table {
        files.push(File {
            path,
            bytes: comparison.csv()?,
        });
    }
    if let Some(path) = page {
        let mut given = Request {
            seed: Some(comparison.seed),
            ..request.clone()
        }
        .options();
        given.extend(options_of(options));
        files.push(File {
            path: path.to_owned(),
            bytes: comparison
                .page(&spell(&["compare"], &given, &Request::default().options()))?
                .into(),
        });
    }
    let files = report.guard(inputs).write(files)?;
    let written = if files.is_empty() {
        String::new()
    } else {
        format!("Written: {}\n", summary::written(&files))
    };
    console.tell(&comparison, format!("{written}{comparison}"))
}

fn list_ports(text: &str, console: &Console) -> Result<()> {
    let ports = ports::ports(text);
    let row = |port: &Port| {
        vec![
            port.name.clone(),
            port.locode.clone(),
            port.country.clone(),
            format!("{:.4}", port.lat),
            format!("{:.4}", port.lon),
        ]
    };
    let table = TextTable::new(
        &["Port", "UN/LOCODE", "Country", "Latitude", "Longitude"],
        3,
        ports.iter().map(row),
    );
    let none = format!(
        "No port matches '{text}'. Try fewer letters, or give --port a position such as \
         69.65,18.96.\n"
    );
    console.answer(
        &json!({ "ports": ports }),
        if ports.is_empty() {
            none
        } else {
            table.to_string()
        },
    )
}

fn solve(file: &Path, search: Search, console: &Console) -> Result<()> {
    let instance = tsplib::read(file)?;
    let started = std::time::Instant::now();
    let tour = match &instance {
        Instance::Points(costs) => tour::solve(costs, Ends::Cycle, search, console),
        Instance::Weights(costs) => tour::solve(costs, Ends::Cycle, search, console),
    }?;
    let seconds = started.elapsed().as_secs_f64();
    let seed = search.seed.0;
    let nodes: Vec<_> = tour.order.iter().map(|node| node + 1).collect();
    let order: Vec<_> = nodes.iter().map(usize::to_string).collect();
    let text = format!(
        "Length  {}, {}\nBound   {}\nSeed    {seed}\nTour    {}\n",
        tour.length,
        wording::optimality(tour.length as f64, tour.lower_bound as f64),
        tour.lower_bound,
        order.join(" ")
    );
    let answer = json!({
        "length": tour.length,
        "lower_bound": tour.lower_bound,
        "seed": seed,
        "solver_seconds": seconds,
        "tour": nodes,
    });
    console.tell(&answer, text)
}
