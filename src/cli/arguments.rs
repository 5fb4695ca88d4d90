//! The commands and their options.

use std::{ffi::OsString, path::PathBuf};

use clap::{
    Args, CommandFactory, FromArgMatches, Parser, Subcommand, error::ErrorKind, parser::ValueSource,
};

use super::config;
use crate::{
    base::{
        error::{Result, bail, error},
        remarks::Remarks,
    },
    estimate::EstimateOptions,
    model::{Replan, Request, Update},
    study::{self, BudgetOptions, CompareOptions},
    tour::{Effort, Solver},
};

const EXAMPLES: &str = "\
Examples:
  surveytrack --strata strata.gpkg --port tromso
  surveytrack --strata strata.gpkg --port tromso --spacing 20nm -o grid.gpkg --report grid.html
  surveytrack --strata strata.gpkg --port tromso --budget 12d --reserves 3 --min-distance 5nm
  surveytrack --stations hauls.xlsx --port kodiak --vessels 2 --max-leg 14d
  surveytrack --strata strata.gpkg --port tromso --design zigzag --budget 12d --stations-every 30nm
  surveytrack update cruise-plan.gpkg -o edited.gpkg
  surveytrack compare --strata strata.gpkg -n 118 --report designs.html
  surveytrack replan cruise-plan.gpkg --log log.csv --budget 6d
  surveytrack estimate final.gpkg --hauls log.csv --catch-field kg_km2
  surveytrack export cruise-plan.gpkg -o route.rtz

A LAYER is FILE or \"FILE|layername=NAME\". A PLACE is a port, a UN/LOCODE or LAT,LON.
A DIST is like 20nm, 37km or 500m. A DURATION is like 90min, 1.5h or 12d.";

#[derive(Parser)]
#[command(name = "surveytrack", version, max_term_width = 110)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "Every command")]
pub(super) struct Common {
    /// Print one JSON object, and nothing else, on standard output
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no summary or progress; warnings and errors remain
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Threads to work on (default: one for each core); the result is the same
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print progress for programs to read, as lines of "progress: PERCENT STAGE"
    #[arg(long, global = true)]
    pub progress_lines: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Design stations, find the track and write the plan (the default command)
    #[command(after_help = EXAMPLES)]
    Plan(Box<PlanOptions>),
    /// Draw many designs and compare their distance, time and precision
    #[command(
        after_help = "Examples:\n  surveytrack compare --shape square -n 100 --designs random\n  \
                      surveytrack compare --strata strata.gpkg --budget 12d --variogram spherical \
                      --nugget 1 --sill 4 --range 60nm --mean 2"
    )]
    Compare {
        #[command(flatten)]
        options: Box<CompareOptions>,
        #[command(flatten)]
        request: Box<Request>,
        /// A .csv file with one row for each realization
        #[arg(short, long, value_name = "FILE", help_heading = "Output")]
        output: Option<PathBuf>,
        #[command(flatten)]
        report: Report,
        #[command(flatten)]
        config: Config,
    },
    /// The paper's equations for time and sample size, from numbers alone
    #[command(
        after_help = "Example:\n  surveytrack budget --area 47200 --count 118 --ratio 0.82 --cv \
                      8.2"
    )]
    Budget(BudgetOptions),
    /// Rerun the paper's experiments, with its figures beside ours
    #[command(
        after_help = "Example:\n  surveytrack reproduce --tsplib rd100.tsp --report paper.html"
    )]
    Reproduce {
        #[command(flatten)]
        options: study::reproduce::Options,
        #[command(flatten)]
        report: Report,
    },
    /// Take the haul log and plan the rest of a cruise, or finish it
    #[command(
        after_help = "Examples:\n  surveytrack replan cruise-plan.gpkg --log log.csv --budget 6d -o day-3.gpkg\n  \
                      surveytrack replan cruise-plan.gpkg --from 72.5,25.1 --done done.txt --drop S040\n  \
                      surveytrack replan day-9.gpkg --log log.csv --finish -o final.gpkg"
    )]
    Replan {
        /// The plan so far, which is left as it is
        plan: PathBuf,
        #[command(flatten)]
        changes: Box<Replan>,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        config: Config,
    },
    /// Make a plan's track, timetable and weights follow its edited layers, or new options
    #[command(
        after_help = "Example:\n  surveytrack update cruise-plan.gpkg -o edited.gpkg --keep-order"
    )]
    Update {
        /// The edited plan, which is left as it is
        plan: PathBuf,
        #[command(flatten)]
        options: Box<Update>,
        #[command(flatten)]
        output: Output,
    },
    /// Estimate the stock from the catches, with its standard error
    #[command(
        after_help = "Examples:\n  surveytrack estimate final.gpkg --hauls log.csv --catch-field cod_kg --swept-field swept_km2\n  \
                      surveytrack estimate --strata areas.csv --area-field area_km2 --hauls hauls.csv \
                      --catch-field kg_km2 --year-field year --report series.html"
    )]
    Estimate {
        /// The plan that the hauls were made by (default: none, and --strata gives the areas)
        plan: Option<PathBuf>,
        #[command(flatten)]
        options: Box<EstimateOptions>,
        /// A .csv or .xlsx file with the estimates, in all and by stratum
        #[arg(short, long, value_name = "FILE", help_heading = "Output")]
        output: Option<PathBuf>,
        #[command(flatten)]
        report: Report,
        #[command(flatten)]
        config: Config,
    },
    /// Write a stored plan in another format, chosen by the extension
    #[command(after_help = "Example:\n  surveytrack export cruise-plan.gpkg -o route.gpx")]
    Export {
        /// A GeoPackage that surveytrack wrote
        plan: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// Search the built-in ports
    #[command(after_help = "Example:\n  surveytrack ports kirk")]
    Ports {
        /// Part of a name, a country or a UN/LOCODE (default: list all)
        text: Vec<String>,
    },
    /// Solve a TSPLIB instance (EUC_2D, or EXPLICIT with FULL_MATRIX)
    #[command(after_help = "Example:\n  surveytrack solve rd100.tsp --seed 1 --json")]
    Solve {
        /// A .tsp file
        file: PathBuf,
        /// How the tour is found
        #[arg(long, ignore_case = true, default_value = "auto")]
        solver: Solver,
        /// How long to search for a shorter tour
        #[arg(long, ignore_case = true, default_value = "normal")]
        effort: Effort,
        /// The same seed gives the same tour (default: fresh, and printed)
        #[arg(long, value_name = "N")]
        seed: Option<u64>,
    },
    /// Print a script that completes commands and options in a shell
    #[command(after_help = "Example:\n  surveytrack completions bash > \
                            ~/.local/share/bash-completion/completions/surveytrack")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(super) struct PlanOptions {
    #[command(flatten)]
    pub request: Request,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub config: Config,
}

#[derive(Args)]
pub(super) struct Output {
    /// A .gpkg, .shp, .geojson, .csv, .xlsx, .kml, .gpx, .rtz, .olex, .svg or .html file (default:
    /// cruise-plan.gpkg, or the next free name)
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,
    /// CRS of a GeoPackage or Shapefile (default: EPSG:4326)
    #[arg(long, value_name = "CRS", help_heading = "Output")]
    pub output_crs: Option<String>,
    #[command(flatten)]
    pub report: Report,
}

#[derive(Args)]
pub(super) struct Report {
    /// An .html page to print or pass on
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long, help_heading = "Output")]
    pub overwrite: bool,
}

#[derive(Args)]
pub(super) struct Config {
    /// A TOML file with options as its keys; options given here win
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub config: Option<PathBuf>,
}

pub(super) enum Parsed {
    /// With the warnings of reading a configuration.
    Run(Box<Cli>, Vec<String>),
    Help(clap::Error),
}

/// The program as help and completions show it, with the options of `plan` at the top level too.
pub(super) fn overview() -> clap::Command {
    let about = "Plans research cruises: sampling stations, the shortest track that stays at sea, \
                 GIS layers and routes";
    PlanOptions::augment_args(Cli::command())
        .about(about)
        .after_help(EXAMPLES)
        .subcommand_required(false)
        .args_conflicts_with_subcommands(true)
}

pub(super) fn parse(words: Vec<OsString>) -> Result<Parsed> {
    let mut words = join_negatives(words);
    let mut program = Cli::command();
    let mut rest = words.iter().skip(1);
    // The first word past the options that every command takes.
    let first = loop {
        match rest.next().map(|word| word.to_string_lossy()).as_deref() {
            Some("--threads") => _ = rest.next(),
            Some(word)
                if ["--json", "--quiet", "-q", "--progress-lines"].contains(&word)
                    || word.starts_with("--threads=") => {}
            other => break other.map(str::to_owned),
        }
    };
    match first.as_deref() {
        None if words.len() <= 1 => bail!(
            Input,
            "there is nothing to plan. Try `surveytrack --strata strata.gpkg --port tromso`, or \
             `surveytrack --help`"
        ),
        Some("-h" | "--help" | "-V" | "--version" | "help") => program = overview(),
        Some(word) if !word.starts_with('-') => {}
        _ => words.insert(1, "plan".into()),
    }
    let refused = |failure: clap::Error| match failure.kind() {
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => Ok(Parsed::Help(failure)),
        _ => Err(error!(Input, "{}", explain(&failure))),
    };
    let mut matches = match program.try_get_matches_from_mut(&words) {
        Ok(matches) => matches,
        Err(failure) => return refused(failure),
    };
    let mut remarks = Remarks::default();
    if let Some((name, given)) = matches.subcommand()
        && let Ok(Some(path)) = given.try_get_one::<PathBuf>("config")
        && let Some(command) = program.find_subcommand(name)
    {
        words.extend(config::options(path, command, given, &mut remarks)?);
        matches = program
            .try_get_matches_from(&words)
            .map_err(|failure| error!(Input, "{}: {}", path.display(), explain(&failure)))?;
    }
    Cli::from_arg_matches(&matches).map_or_else(refused, |mut cli| {
        if let (Command::Plan(options), Some((_, given))) = (&mut cli.command, matches.subcommand())
            && options.request.like.is_some()
        {
            let typed = given
                .ids()
                .filter(|id| given.value_source(id.as_str()) == Some(ValueSource::CommandLine));
            options.request.typed = typed.map(|id| id.as_str().replace('_', "-")).collect();
        }
        Ok(Parsed::Run(Box::new(cli), remarks.warnings))
    })
}

/// Ties a value such as `-33.9,18.4` to its option, so that it is not taken for one.
fn join_negatives(words: Vec<OsString>) -> Vec<OsString> {
    let mut joined: Vec<OsString> = Vec::new();
    for word in words {
        let is_negative = matches!(word.as_encoded_bytes(), [b'-', b'0'..=b'9' | b'.', ..]);
        let is_option = |last: &&mut OsString| {
            last.to_str()
                .is_some_and(|last| last.starts_with('-') && last != "--" && !last.contains('='))
        };
        match joined.last_mut().filter(is_option) {
            Some(option) if is_negative => option.extend(["=".as_ref(), word.as_os_str()]),
            _ => joined.push(word),
        }
    }
    joined
}

/// The parser's complaint on one line, without its usage text.
fn explain(failure: &clap::Error) -> String {
    let text = failure.to_string();
    let lines = text
        .trim_start_matches("error: ")
        .lines()
        .take_while(|line| {
            !line.starts_with("Usage:") && !line.starts_with("For more information")
        });
    let words: Vec<_> = lines
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .collect();
    format!("{} (see --help)", words.join(" ").replace(" tip: ", "; "))
}
