//! The paper's equations 1 to 4: what a grid survey takes, and how many random stations fit in that
//! time.

use std::fmt;

use serde::Serialize;

use crate::{
    Duration, Position, Request,
    error::{Result, bail},
    limits,
    output::{markup::Table, wording::figure},
    plan::{checks::check_size, model::regular_minimum},
    schedule::{Clock, Timing},
};

#[derive(Debug, Clone, clap::Args)]
pub(crate) struct Options {
    /// Square nautical miles, or those of each stratum with commas between
    #[arg(long, value_name = "NM2", value_delimiter = ',', required = true)]
    area: Vec<f64>,
    /// Stations on the grid, or those of each stratum
    #[arg(
        short = 'n',
        long,
        value_name = "N",
        value_delimiter = ',',
        required = true
    )]
    count: Vec<usize>,
    /// The random track over the regular one: f, from `compare`
    #[arg(long, value_name = "Q", default_value_t = 0.82)]
    ratio: f64,
    /// The CV of a random survey with that count
    #[arg(long, value_name = "PERCENT")]
    cv: Option<f64>,
    /// The CV of the grid survey, to hold the random one against
    #[arg(long, value_name = "PERCENT", requires = "cv")]
    regular_cv: Option<f64>,
    /// Knots between stations (default: 12)
    #[arg(long, value_name = "KN", help_heading = "Time")]
    speed: Option<f64>,
    /// Time at each station (default: 1h)
    #[arg(long, value_name = "DURATION", help_heading = "Time")]
    station_time: Option<Duration>,
    /// Knots made good toward the next stop while on station (default: 3)
    #[arg(long, value_name = "KN", help_heading = "Time")]
    tow_speed: Option<f64>,
    /// Time to work up a catch before the next station can start (default: 0)
    #[arg(long, value_name = "DURATION", help_heading = "Time")]
    handling_time: Option<Duration>,
    /// When stations may start, such as 06:00-18:00
    #[arg(long, value_name = "HOURS", help_heading = "Time")]
    work_hours: Option<String>,
    /// Time of departure; adds the time of return
    #[arg(long, value_name = "TIME", help_heading = "Time")]
    depart: Option<String>,
    /// The part of the station time that is the tow itself
    #[arg(
        long,
        value_name = "DURATION",
        help_heading = "Time",
        requires = "other_tow_time"
    )]
    tow_time: Option<Duration>,
    /// Another length of tow to try in the same ship time (repeats)
    #[arg(
        long,
        value_name = "DURATION",
        help_heading = "Time",
        requires = "tow_time"
    )]
    other_tow_time: Vec<Duration>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Budget {
    hours: f64,
    regular_minimum_nm: f64,
    #[serde(flatten)]
    fit: Fit,
    regular_cv: Option<f64>,
    other_tows: Vec<Fit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    arrive: Option<String>,
}

/// What fits into the grid survey's hours, at one station time.
#[derive(Debug, Serialize)]
struct Fit {
    station_time_h: f64,
    regular_stations: usize,
    random_stations: usize,
    random_cv: Option<f64>,
}

pub(crate) fn budget(options: &Options) -> Result<Budget> {
    let (timing, station_time) = options.checked()?;
    let strata: Vec<_> = options
        .count
        .iter()
        .copied()
        .zip(options.area.iter().copied())
        .collect();
    let count: usize = options.count.iter().sum();
    // Each stratum keeps its share of the stations.
    let duration = |stations: usize, ratio: f64, station_time: f64| -> f64 {
        let stratum = |&(own, area): &(usize, f64)| {
            let own = (own * stations) as f64 / count as f64;
            own * pace(&timing, station_time, ratio * (area / own).sqrt())
        };
        strata.iter().map(stratum).sum()
    };
    let hours = duration(count, 1.0, station_time);
    let fit = |station_time_h: f64| {
        let most = |ratio| {
            last_that_holds(|stations| {
                duration(stations, ratio, station_time_h) <= hours * (1.0 + 1e-12)
            })
        };
        let random_stations = most(options.ratio);
        let random_cv = options
            .cv
            .filter(|_| random_stations > 0)
            .map(|cv| cv * (count as f64 / random_stations as f64).sqrt());
        Fit {
            station_time_h,
            regular_stations: most(1.0),
            random_stations,
            random_cv,
        }
    };
    let untowed = station_time - options.tow_time.map_or(0.0, Duration::hours);
    Ok(Budget {
        hours,
        regular_minimum_nm: regular_minimum(strata.iter().copied(), false),
        fit: fit(station_time),
        regular_cv: options.regular_cv,
        other_tows: options
            .other_tow_time
            .iter()
            .map(|tow| fit(untowed + tow.hours()))
            .collect(),
        arrive: timing.time(hours).map(|time| time.to_string()),
    })
}

impl Options {
    /// The rules of time, and the hours at a station.
    fn checked(&self) -> Result<(Timing, f64)> {
        if self.area.len() != self.count.len() {
            bail!(
                Input,
                "--area has {} values and --count has {}; give one of each for every stratum, \
                 with no thousands separators",
                self.area.len(),
                self.count.len()
            );
        }
        self.area
            .iter()
            .try_for_each(|&area| check_size("--area", area, false, 1.5e8, "nm²"))?;
        self.count.iter().try_for_each(|&count| {
            check_size("--count", count as f64, false, limits::STATIONS as f64, "")
        })?;
        check_size("--ratio", self.ratio, false, 10.0, "")?;
        [("--cv", self.cv), ("--regular-cv", self.regular_cv)]
            .into_iter()
            .try_for_each(|(option, cv)| {
                cv.map_or(Ok(()), |cv| check_size(option, cv, false, 1e4, "%"))
            })?;
        if self
            .work_hours
            .as_ref()
            .is_some_and(|hours| hours.trim().eq_ignore_ascii_case("daylight"))
        {
            bail!(
                Input,
                "--work-hours daylight needs a place, which `budget` lacks; give hours such as \
                 06:00-18:00, or use `compare --budget`"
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
        request.check_ranges()?;
        self.tow_time.map_or(Ok(()), |tow| {
            check_size(
                "--tow-time, which is part of --station-time,",
                tow.hours(),
                true,
                request.station_time.hours(),
                "hours",
            )
        })?;
        self.other_tow_time.iter().try_for_each(|tow| {
            check_size(
                "--other-tow-time",
                tow.hours(),
                true,
                limits::HOURS,
                "hours",
            )
        })?;
        Ok((Timing::new(&request)?, request.station_time.hours()))
    }
}

/// The mean hours from one station to the next. With no waiting it is `(1 − v0/v) t0 + miles/v`.
fn pace(timing: &Timing, station_time: f64, miles: f64) -> f64 {
    let stations = if timing.has_nights() { 2000 } else { 1 };
    let mut clock = Clock::default();
    let ends = (0..=stations).map(|_| {
        timing.sail(&mut clock, miles);
        // Only polar night can fail, and daylight is refused above.
        _ = timing.work(&mut clock, Position { lat: 0.0, lon: 0.0 }, station_time);
        clock.now
    });
    let ends: Vec<_> = ends.collect();
    (ends[stations] - ends[0]) / stations as f64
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
        let Fit {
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
        let row = |fit: &Fit| {
            vec![
                format!("{:.0}", 60.0 * fit.station_time_h),
                fit.regular_stations.to_string(),
                fit.random_stations.to_string(),
                fit.random_cv.map(|cv| figure(cv, 1)).unwrap_or_default(),
            ]
        };
        if !self.other_tows.is_empty() {
            let table = Table::new(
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
