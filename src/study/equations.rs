//! The paper's equations 1 to 4: what a grid survey takes, and how many random stations fit in that
//! time.

use std::fmt;

use serde::Serialize;

use crate::{
    base::{
        error::{Result, bail},
        limits::{self, Allowed},
        text::figure,
    },
    geodesy::Duration,
    model::{Layers, Request, Settings, StratumEffort, TimeRules, WorkHours, regular_minimum},
    output::TextTable,
    schedule::{Clock, VesselTime, Work},
};

/// The random track over the regular one, as the paper found it in the Barents Sea.
const PAPERS_RATIO: f64 = 0.82;

/// A survey as numbers alone. Each field is the option of `surveytrack budget` with that name.
#[derive(Debug, Clone, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct BudgetOptions {
    /// Square nautical miles, or those of each stratum with commas between
    #[arg(long, value_name = "NM2", value_delimiter = ',', required = true)]
    pub area: Vec<f64>,
    /// Stations on the grid, or those of each stratum
    #[arg(
        short = 'n',
        long,
        value_name = "N",
        value_delimiter = ',',
        required = true
    )]
    pub count: Vec<usize>,
    /// The random track over the regular one: f, from `compare`
    #[arg(long, value_name = "Q", default_value_t = PAPERS_RATIO)]
    pub ratio: f64,
    /// The CV of a random survey with that count
    #[arg(long, value_name = "PERCENT")]
    pub cv: Option<f64>,
    /// The CV of the grid survey, to hold the random one against
    #[arg(long, value_name = "PERCENT", requires = "cv")]
    pub regular_cv: Option<f64>,
    /// Knots between stations (default: 12)
    #[arg(long, value_name = "KN", help_heading = "Time")]
    pub speed: Option<f64>,
    /// Time at each station (default: 1h)
    #[arg(long, value_name = "DURATION", help_heading = "Time")]
    pub station_time: Option<Duration>,
    /// Knots made good toward the next stop while on station (default: 3)
    #[arg(long, value_name = "KN", help_heading = "Time")]
    pub tow_speed: Option<f64>,
    /// Time to work up a catch before the next station can start (default: 0)
    #[arg(long, value_name = "DURATION", help_heading = "Time")]
    pub handling_time: Option<Duration>,
    /// When stations may start, such as 06:00-18:00
    #[arg(long, value_name = "HOURS", help_heading = "Time")]
    pub work_hours: Option<String>,
    /// Time of departure; adds the time of return
    #[arg(long, value_name = "TIME", help_heading = "Time")]
    pub depart: Option<String>,
    /// The part of the station time that is the tow itself
    #[arg(
        long,
        value_name = "DURATION",
        help_heading = "Time",
        requires = "other_tow_time"
    )]
    pub tow_time: Option<Duration>,
    /// Another length of tow to try in the same ship time (repeats)
    #[arg(
        long,
        value_name = "DURATION",
        help_heading = "Time",
        requires = "tow_time"
    )]
    pub other_tow_time: Vec<Duration>,
}

/// What [`budget`] found. It prints as the command's summary.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Budget {
    /// What the grid survey takes.
    pub hours: f64,
    /// The least that the grid survey sails.
    pub regular_minimum_nm: f64,
    /// What fits into those hours.
    #[serde(flatten)]
    pub fit: BudgetFit,
    /// The grid survey's CV, as it was given.
    pub regular_cv: Option<f64>,
    /// What fits with each of the other lengths of tow.
    pub other_tows: Vec<BudgetFit>,
    /// When the grid survey ends, in UTC, given a departure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arrive: Option<String>,
}

/// What fits into the grid survey's hours, at one station time.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct BudgetFit {
    /// Hours at each station.
    pub station_time_h: f64,
    /// The stations of a grid.
    pub regular_stations: usize,
    /// The stations of a random survey.
    pub random_stations: usize,
    /// The CV of that random survey, in percent, given one for the grid's count.
    pub random_cv: Option<f64>,
}

/// What a grid survey takes, and how many random stations fit in that time, with no land or port.
///
/// ```
/// let options = surveytrack::BudgetOptions::new(47_200.0, 118);
/// let budget = surveytrack::budget(&options)?;
/// assert_eq!((budget.hours.round(), budget.fit.random_stations), (285.0, 143));
/// # Ok::<(), surveytrack::Error>(())
/// ```
///
/// # Errors
///
/// `ErrorKind::Input` for a number that is out of range.
pub fn budget(options: &BudgetOptions) -> Result<Budget> {
    options.check_survey()?;
    let strata = options
        .count
        .iter()
        .zip(&options.area)
        .map(|(&stations, &area_nm2)| StratumEffort { stations, area_nm2 });
    let survey = Survey {
        strata: strata.collect(),
        rules: options.time_rules()?,
        options,
    };
    let station_h = survey.rules.station_h;
    let hours = survey.hours(survey.count(), 1.0, station_h);
    let untowed_h = station_h - options.tow_time.map_or(0.0, Duration::hours);
    Ok(Budget {
        hours,
        regular_minimum_nm: regular_minimum(survey.strata.iter().copied(), false),
        fit: survey.fit(hours, station_h),
        regular_cv: options.regular_cv,
        other_tows: options
            .other_tow_time
            .iter()
            .map(|tow| survey.fit(hours, untowed_h + tow.hours()))
            .collect(),
        arrive: survey
            .rules
            .calendar
            .time(hours)
            .map(|time| time.to_string()),
    })
}

struct Survey<'a> {
    strata: Vec<StratumEffort>,
    rules: TimeRules,
    options: &'a BudgetOptions,
}

impl Survey<'_> {
    fn count(&self) -> usize {
        self.strata.iter().map(|stratum| stratum.stations).sum()
    }

    /// The hours for so many stations, on a track that is `ratio` times as long as a grid's.
    /// Each stratum keeps its share of them.
    fn hours(&self, stations: usize, ratio: f64, station_h: f64) -> f64 {
        let mut hours = 0.0;
        for stratum in &self.strata {
            let own = (stratum.stations * stations) as f64 / self.count() as f64;
            hours +=
                own * self.hours_per_station(station_h, ratio * (stratum.area_nm2 / own).sqrt());
        }
        hours
    }

    /// The mean hours from one station to the next. With no waiting it is `(1 − v0/v) t0 +
    /// miles/v`.
    fn hours_per_station(&self, station_h: f64, miles: f64) -> f64 {
        // With nights, the mean must be taken over many days.
        let stations = if self.rules.work_hours == WorkHours::Any {
            1
        } else {
            2000
        };
        let (clock, station) = (
            Clock::unplaced(&self.rules),
            Work::unplaced(&self.rules, station_h),
        );
        let mut time = VesselTime::default();
        let mut ends = Vec::new();
        for _ in 0..=stations {
            clock.sail(&mut time, miles);
            clock.work(&mut time, &station);
            ends.push(time.now);
        }
        (ends[stations] - ends[0]) / stations as f64
    }

    fn fit(&self, hours: f64, station_time_h: f64) -> BudgetFit {
        let most = |ratio| {
            last_that_holds(|stations| {
                self.hours(stations, ratio, station_time_h) <= hours * (1.0 + 1e-12)
            })
        };
        let random_stations = most(self.options.ratio);
        let gain = (self.count() as f64 / random_stations as f64).sqrt();
        BudgetFit {
            station_time_h,
            regular_stations: most(1.0),
            random_stations,
            random_cv: self
                .options
                .cv
                .filter(|_| random_stations > 0)
                .map(|cv| cv * gain),
        }
    }
}

impl BudgetOptions {
    /// One stratum with a grid of `count` stations, and the defaults for all else.
    pub fn new(area_nm2: f64, count: usize) -> Self {
        Self {
            area: vec![area_nm2],
            count: vec![count],
            ratio: PAPERS_RATIO,
            cv: None,
            regular_cv: None,
            speed: None,
            station_time: None,
            tow_speed: None,
            handling_time: None,
            work_hours: None,
            depart: None,
            tow_time: None,
            other_tow_time: Vec::new(),
        }
    }

    fn check_survey(&self) -> Result<()> {
        let (areas, counts) = (self.area.len(), self.count.len());
        if areas != counts || areas == 0 {
            bail!(
                Input,
                "--area has {areas} values and --count has {counts}; give one of each for every \
                 stratum, with no thousands separators"
            );
        }
        for (&area, &count) in self.area.iter().zip(&self.count) {
            Allowed::above_zero_to(1.5e8, "nm²").check("--area", area)?;
            limits::check_count("--count", count, 1..=limits::STATIONS)?;
        }
        Allowed::above_zero_to(10.0, "").check("--ratio", self.ratio)?;
        for (option, cv) in [("--cv", self.cv), ("--regular-cv", self.regular_cv)] {
            if let Some(cv) = cv {
                Allowed::above_zero_to(1e4, "%").check(option, cv)?;
            }
        }
        Ok(())
    }

    /// The options about time, checked as those of a plan are.
    fn time_rules(&self) -> Result<TimeRules> {
        if self
            .work_hours
            .as_deref()
            .is_some_and(|hours| WorkHours::daily(hours).is_ok_and(WorkHours::follows_the_sun))
        {
            bail!(
                Input,
                "--work-hours daylight or night needs a place, which `budget` lacks; give hours \
                 such as 06:00-18:00, or use `compare --budget`"
            );
        }
        let usual = Request::default();
        let request = Request {
            speed: self.speed.unwrap_or(usual.speed),
            station_time: self.station_time.unwrap_or(usual.station_time),
            tow_speed: self.tow_speed.unwrap_or(usual.tow_speed),
            handling_time: self.handling_time.unwrap_or(usual.handling_time),
            work_hours: self.work_hours.clone(),
            depart: self.depart.clone(),
            ..usual
        };
        let rules = Settings::parse(&request, &Layers::default())?.time;
        if let Some(tow) = self.tow_time {
            Allowed::zero_to(rules.station_h, "hours")
                .check("--tow-time, which is part of --station-time,", tow.hours())?;
        }
        for tow in &self.other_tow_time {
            Allowed::zero_to(limits::HOURS, "hours").check("--other-tow-time", tow.hours())?;
        }
        Ok(rules)
    }
}

/// The largest count for which something holds, given that it holds for all below.
fn last_that_holds(holds: impl Fn(usize) -> bool) -> usize {
    (0..30).rev().fold(0, |count, bit| {
        if holds(count | 1 << bit) {
            count | 1 << bit
        } else {
            count
        }
    })
}

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let BudgetFit {
            regular_stations,
            random_stations,
            random_cv,
            ..
        } = self.fit;
        writeln!(
            f,
            "A grid of {regular_stations} stations sails at least {} nm and takes {} h ({:.1} \
             days).",
            figure(self.regular_minimum_nm, 0),
            figure(self.hours, 0),
            self.hours / 24.0
        )?;
        self.arrive
            .iter()
            .try_for_each(|time| writeln!(f, "It ends at {time}."))?;
        let cv = random_cv
            .map(|cv| format!(", with a CV of {cv:.1} %"))
            .unwrap_or_default();
        let against = self
            .regular_cv
            .map(|cv| format!(" against {cv:.1} % for the grid"))
            .unwrap_or_default();
        writeln!(
            f,
            "In that time a random survey takes {random_stations} stations{cv}{against}."
        )?;
        let row = |fit: &BudgetFit| {
            vec![
                format!("{:.0}", 60.0 * fit.station_time_h),
                fit.regular_stations.to_string(),
                fit.random_stations.to_string(),
                fit.random_cv.map(|cv| figure(cv, 1)).unwrap_or_default(),
            ]
        };
        if !self.other_tows.is_empty() {
            let table = TextTable::new(
                &[
                    "Station time (min)",
                    "Grid stations",
                    "Random stations",
                    "Random CV %",
                ],
                0,
                [&self.fit].into_iter().chain(&self.other_tows).map(row),
            );
            write!(
                f,
                "\n{table}\nThis takes the variance of a haul to be the same for any length of \
                 tow.\n"
            )?;
        }
        Ok(())
    }
}
