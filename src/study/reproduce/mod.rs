//! Reruns the experiments of Harbitz and Pennington (2004), with their solver and with ours.

mod report;

use std::path::PathBuf;

use geo::{BoundingRect, Coord, LineString};
use rayon::prelude::*;
use serde::Serialize;

use super::{
    area::{StudyArea, on_survey, without_chart},
    shape::{Shape, UnitShape, shape_settings},
    trials::{Realization, Trials, distribution},
};
use crate::{
    base::{
        error::{Result, bail, error},
        limits,
        progress::{Progress, StageCounter},
        random::Seed,
        remarks::Remarks,
        statistics::Distribution,
    },
    gis::Scratch,
    input::tsplib::{self, Instance},
    model::{Design, Layers, OnChart, Request, Settings},
    tour::{self, Effort, Ends, Euclidean, Search, Solver},
};

const SOLVERS: [Solver; 2] = [Solver::Paper, Solver::Auto];
/// The paper's runs for each small count, and its stations in the Barents Sea.
const EXACT_RUNS: [(usize, usize); 6] = [
    (4, 100_000),
    (5, 100_000),
    (6, 100_000),
    (7, 10_000),
    (8, 10_000),
    (9, 2000),
];
const BARENTS_STATIONS: usize = 118;
const RD100_OPTIMUM: f64 = 7910.0;
const CAVEAT: &str = "The Barents rows use the sample survey, a drawing of the paper's area whose \
                      true outline is not published, so they differ by a few points.";

#[derive(Debug, Clone, clap::Args)]
pub(crate) struct Options {
    /// TSPLIB's rd100.tsp (default: 100 generated points in the same square)
    #[arg(long, value_name = "FILE")]
    pub tsplib: Option<PathBuf>,
    /// The most runs in any one experiment, for a quick look (default: as many as the paper's)
    #[arg(long, value_name = "N")]
    runs: Option<usize>,
    /// The same seed gives the same figures
    #[arg(long, value_name = "N", default_value_t = 2004)]
    seed: u64,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Reproduction {
    seed: u64,
    rows: Vec<Row>,
    curves: Vec<Point>,
}

#[derive(Debug, Serialize)]
struct Row {
    experiment: String,
    /// What the paper reports.
    paper: &'static str,
    paper_solver: f64,
    our_solver: f64,
}

/// The distance over the theoretical regular minimum, at one count.
#[derive(Debug, Serialize)]
struct Point {
    shape: &'static str,
    solver: Solver,
    stations: usize,
    runs: usize,
    f_mean: f64,
    f_sd: f64,
}

pub(crate) fn reproduce(options: &Options, progress: &dyn Progress) -> Result<Reproduction> {
    if let Some(runs) = options.runs {
        limits::check_count("--runs", runs, 1..=limits::RUNS)?;
    }
    let mut experiments = Experiments {
        most_runs: options.runs.unwrap_or(usize::MAX),
        progress,
        found: Reproduction {
            seed: options.seed,
            ..Reproduction::default()
        },
    };
    let (name, points) = instance(options)?;
    without_chart(experiments.shapes())?;
    experiments.one_instance(&name, &points)?;
    experiments.barents()?;
    Ok(experiments.found)
}

fn instance(options: &Options) -> Result<(String, Euclidean)> {
    let Some(path) = &options.tsplib else {
        let mut stream = Seed(options.seed).named("instance").stream();
        return Ok((
            "100 points like rd100".to_owned(),
            Euclidean(
                (0..100)
                    .map(|_| {
                        Coord {
                            x: stream.unit(),
                            y: stream.unit(),
                        } * 1000.0
                    })
                    .collect(),
            ),
        ));
    };
    match tsplib::read(path)? {
        Instance::Points(points) if points.0.len() <= 1000 => Ok((
            path.file_stem().unwrap_or_default().display().to_string(),
            points,
        )),
        _ => bail!(
            Input,
            "--tsplib: {} is not an EUC_2D instance of up to 1000 nodes; give rd100.tsp",
            path.display()
        ),
    }
}

struct Experiments<'a> {
    most_runs: usize,
    progress: &'a dyn Progress,
    found: Reproduction,
}

/// Realizations as the paper's solver sails them, and as ours does.
type Both = [Vec<Realization>; 2];

fn means(both: &Both, figure: impl Fn(&Realization) -> f64) -> [f64; 2] {
    both.each_ref()
        .map(|runs| distribution(runs, &figure).mean())
}

fn f_min(run: &Realization) -> f64 {
    run.miles / run.minimum_nm
}

impl Experiments<'_> {
    fn row(
        &mut self,
        experiment: impl Into<String>,
        paper: &'static str,
        [paper_solver, our_solver]: [f64; 2],
    ) {
        self.found.rows.push(Row {
            experiment: experiment.into(),
            paper,
            paper_solver,
            our_solver,
        });
    }

    fn run(
        &self,
        stage: &str,
        area: &dyn StudyArea,
        design: Design,
        count: usize,
        runs: usize,
        repeats: usize,
    ) -> OnChart<Both> {
        let (runs, repeats) = (runs.min(self.most_runs), repeats.min(self.most_runs));
        let counter = StageCounter::new(self.progress, stage, 2 * runs * repeats);
        let run = |solver| {
            let trials = Trials {
                area,
                solver,
                effort: Effort::Normal,
                seed: Seed(self.found.seed).nth(count as u64),
                repeats,
                estimator: None,
            };
            trials.run(design, count, runs, &counter)
        };
        Ok([run(SOLVERS[0])?, run(SOLVERS[1])?])
    }

    /// The solvers' bias in miles, from twenty tours through each of ten designs.
    fn bias(
        &self,
        stage: &str,
        area: &dyn StudyArea,
        design: Design,
        count: usize,
    ) -> OnChart<[f64; 2]> {
        Ok(means(
            &self.run(stage, area, design, count, 10, 20)?,
            Realization::bias,
        ))
    }

    fn shapes(&mut self) -> OnChart<()> {
        for (shape, name, paper) in [
            (Shape::Square, "square", "under 1, falling after n = 5"),
            (Shape::Circle, "circle", "under the square's"),
        ] {
            let plain = UnitShape::new(
                shape,
                &shape_settings(&Request::default(), &Layers::default())?,
            )?;
            let larger = [10, 20, 40, 60, 80, 100, 200]
                .map(|count| (count, 200))
                .into_iter()
                .filter(|_| shape == Shape::Square);
            for (count, runs) in EXACT_RUNS.into_iter().chain(larger) {
                let stage = format!("The {name}, {count} stations");
                let both = self.run(&stage, &plain, Design::Random, count, runs, 1)?;
                let point = |(solver, runs): (Solver, &Vec<_>)| Point {
                    shape: name,
                    solver,
                    stations: count,
                    runs: runs.len(),
                    f_mean: distribution(runs, f_min).mean(),
                    f_sd: distribution(runs, f_min).sd(),
                };
                self.found
                    .curves
                    .extend(SOLVERS.into_iter().zip(&both).map(point));
                let f = means(&both, f_min);
                self.row(
                    format!("Unit {name}, n = {count}: f"),
                    if count < 10 {
                        paper
                    } else if count >= 60 {
                        "levels off past n = 60"
                    } else {
                        "falling"
                    },
                    f,
                );
                if count == 100 {
                    let bias = self.bias(&stage, &plain, Design::Random, count)?;
                    self.row(
                        "Unit square, n = 100: f less the bias",
                        "0.772",
                        [0, 1].map(|i| f[i] - bias[i] / 10.0),
                    );
                }
            }
        }
        Ok(())
    }

    fn one_instance(&mut self, name: &str, points: &Euclidean) -> Result<()> {
        let runs = 400.min(self.most_runs);
        let counter = StageCounter::new(self.progress, name, 2 * runs);
        let lengths = |solver| {
            let search = |run: usize| Search {
                bounded: false,
                ..Search::new(
                    solver,
                    Effort::Normal,
                    Seed(self.found.seed).nth(run as u64),
                )
            };
            (0..runs)
                .into_par_iter()
                .map(|run| {
                    let tour = tour::solve(points, Ends::Cycle, search(run), &())?;
                    counter.tick().map(|()| tour.length as f64)
                })
                .collect::<Result<Vec<_>>>()
        };
        let both = [lengths(SOLVERS[0])?, lengths(SOLVERS[1])?];
        // The square that the points were drawn in is taken to have a round side.
        let extent = LineString(points.0.clone())
            .bounding_rect()
            .map_or(1.0, |bounds| bounds.width().max(bounds.height()).max(1.0));
        let unit = 10f64.powf(extent.log10().floor());
        let minimum = (points.0.len() as f64).sqrt() * (extent / unit).ceil() * unit;
        let shortest = both.iter().flatten().copied().fold(f64::INFINITY, f64::min);
        // The paper's figures are those of one instance, which is known by its size and its
        // optimum.
        let is_rd100 = points.0.len() == 100 && shortest == RD100_OPTIMUM;
        let for_rd100 = |figure| if is_rd100 { figure } else { "only for rd100" };
        let samples = both.clone().map(Distribution::new);
        self.row(
            format!("{name}: least f"),
            for_rd100("0.7910 (optimum)"),
            samples
                .each_ref()
                .map(|lengths| lengths.quantile(0.0) / minimum),
        );
        self.row(
            format!("{name}: bias"),
            for_rd100("0.0304"),
            samples
                .each_ref()
                .map(|lengths| (lengths.mean() - lengths.quantile(0.0)) / minimum),
        );
        self.row(
            format!("{name}: share of {runs} runs at the shortest"),
            for_rd100("0.005 (2 of 400)"),
            both.map(|lengths| {
                lengths.iter().filter(|&&length| length == shortest).count() as f64 / runs as f64
            }),
        );
        Ok(())
    }

    fn barents(&mut self) -> Result<()> {
        let scratch = Scratch::new();
        let strata = scratch.folder.join("strata.gpkg");
        gdal::vsi::create_mem_file(
            &strata,
            include_bytes!("../../../sample_data/strata.gpkg").to_vec(),
        )
        .map_err(|cause| error!(Internal, "cannot load the sample survey: {cause}"))?;
        let stratified = Request {
            strata: Some(strata.display().to_string()),
            seed: Some(self.found.seed),
            ..Request::default()
        };
        let whole = Request {
            unstratified: true,
            ..stratified.clone()
        };
        let (count, miles) = (BARENTS_STATIONS, |run: &Realization| run.miles);

        let (regular, random, cell, biases) = self.on(&whole, |area| {
            let run = |stage, design, runs| self.run(stage, area, design, count, runs, 1);
            let biases = [
                self.bias("Barents 2", area, Design::Random, count)?,
                self.bias("Barents 3", area, Design::Cell, count)?,
            ];
            Ok((
                run("Barents 1", Design::Regular, 50)?,
                run("Barents 2", Design::Random, 200)?,
                run("Barents 3", Design::Cell, 200)?,
                biases,
            ))
        })?;
        // The paper's grid track is the best that its authors found, so ours stands for it in both
        // columns.
        let (grid, grid_f) = (means(&regular, miles)[1], means(&regular, f_min)[1]);
        self.row(
            "Barents 1: regular track over its minimum",
            "1.0386",
            means(&regular, f_min),
        );
        self.row(
            "Barents 2: random, f",
            "0.82",
            means(&random, |run| run.miles / grid),
        );
        self.row(
            "Barents 2: SD of f",
            "0.026",
            random
                .each_ref()
                .map(|runs| distribution(runs, miles).sd() / grid),
        );
        if let [Some(paper), Some(ours)] = random
            .each_ref()
            .map(|runs| distribution(runs, miles).normality())
        {
            self.row("Barents 2: normality p", "near normal", [paper, ours]);
        }
        self.row(
            "Barents 2: bias",
            "0.0161",
            biases[0].map(|bias| bias / grid),
        );
        self.row(
            "Barents 3: cell, f",
            "0.935",
            means(&cell, |run| run.miles / grid),
        );
        self.row(
            "Barents 3: f less the bias",
            "0.919",
            [0, 1].map(|i| (means(&cell, miles)[i] - biases[1][i]) / grid),
        );

        let from_port = Request {
            port: Some("Tromsø".to_owned()),
            ..whole
        };
        let (regular, random) = self.on(&from_port, |area| {
            Ok((
                self.run("Barents 4", area, Design::Regular, count, 50, 1)?,
                self.run("Barents 4", area, Design::Random, count, 200, 1)?,
            ))
        })?;
        let grid = means(&regular, miles)[1];
        self.row(
            "Barents 4: from and to Tromsø, f",
            "0.836",
            means(&random, |run| run.miles / grid),
        );

        let neyman = self.on(
            &Request {
                sd_field: Some("sd".to_owned()),
                ..stratified
            },
            |area| self.run("Barents 5", area, Design::Random, count, 400, 1),
        )?;
        self.row(
            "Barents 5: stratified, over the minimum",
            "0.860",
            means(&neyman, f_min),
        );
        self.row(
            "Barents 5: over the regular track",
            "0.827",
            means(&neyman, |run| f_min(run) / grid_f),
        );
        Ok(())
    }

    fn on<T>(&self, request: &Request, work: impl Fn(&dyn StudyArea) -> OnChart<T>) -> Result<T> {
        let settings = Settings::new(request, &Layers::default())?;
        on_survey(
            settings,
            self.progress,
            &mut Remarks::default(),
            |charted| work(charted),
        )
    }
}
