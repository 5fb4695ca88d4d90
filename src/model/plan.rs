//! A finished plan.

use std::collections::{BTreeMap, BTreeSet};

use geo::{MultiLineString, MultiPolygon};
use serde::Serialize;

use super::{
    catch::AreaIn,
    hazards::{Caution, Hazard},
    item::Item,
    leg::LegSummary,
    line::{Contour, Line},
    passage::{Passage, joined_line},
    record::{Record, Totals},
    request::Request,
    settings::Settings,
    station::{Kind, Station, Visit},
    survey::Survey,
};
use crate::{atlas::ports::Place, base::table::Value, geodesy::Position};

/// Stations, their sailing order, the track and the timetable.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Plan {
    /// The request with its seed and defaults filled in.
    pub request: Request,
    /// By vessel and in sailing order, and then the reserves.
    pub stations: Vec<Station>,
    /// In a replan, the stations that are worked already, with their final weights.
    pub done: Vec<Station>,
    /// The stations that have left the survey, in this plan or an earlier one.
    pub dropped: Vec<Station>,
    /// By vessel and in sailing order.
    pub transits: Vec<Transit>,
    /// The tows and the pieces of transects, by vessel and in sailing order. With the transits
    /// they make the track.
    pub lines: Vec<Line>,
    /// In a replan, the pieces of transects that are sailed already, with their final weights.
    pub done_lines: Vec<Line>,
    /// The stretches of the track to check on the chart.
    pub cautions: Vec<Caution>,
    /// The strata as sampled.
    pub strata: Vec<Stratum>,
    /// No track through these stations is shorter.
    pub lower_bound_nm: f64,
    /// Choices that were made on the user's behalf.
    pub notes: Vec<String>,
    /// Things that the user should check.
    pub warnings: Vec<String>,
    /// `request`, parsed.
    pub(crate) settings: Settings,
    pub(crate) ports: Vec<Place>,
    /// The stations and lines above are views of this.
    pub(crate) survey: Survey,
    pub(crate) dropped_lines: Vec<Line>,
    /// The names of the strata's own fields.
    pub(crate) stratum_columns: Vec<String>,
    pub(crate) contours: Vec<Contour>,
    pub(crate) land: MultiPolygon,
    pub(crate) no_go: MultiPolygon,
    pub(crate) no_stations: MultiPolygon,
    pub(crate) record: Record,
    /// The file that it was opened from.
    pub(crate) path: Option<String>,
}

/// The way from one stop to the next.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Transit {
    /// The vessel's number.
    pub vessel: usize,
    /// The leg, from 1 for each vessel.
    pub leg: usize,
    /// From 1 for each vessel.
    pub seq: usize,
    /// The station or port that it leaves.
    pub from_name: String,
    /// The station or port that it reaches.
    pub to_name: String,
    /// Geodesic, on WGS 84.
    pub length_nm: f64,
    /// Hours from the cruise's departure.
    pub depart_h: f64,
    /// Hours from the cruise's departure.
    pub arrive_h: f64,
    /// The least depth on the way, positive down, where a raster has one.
    pub least_m: Option<f64>,
    pub(crate) from_port: bool,
    pub(crate) to_port: bool,
    /// On the last transit of a leg, the leg's allowance for weather.
    pub(crate) weather_h: f64,
    pub(crate) passage: Passage,
}

impl Transit {
    /// Both ends and the turning points between them, which are joined by great circles.
    pub fn waypoints(&self) -> &[Position] {
        &self.passage.turns
    }

    /// The way as a line in degrees, with enough vertices to draw true, and cut at ±180°.
    pub fn line(&self) -> MultiLineString {
        joined_line([&self.passage])
    }

    pub(crate) fn start(&self) -> Position {
        self.passage.start()
    }

    pub(crate) fn end(&self) -> Position {
        self.passage.end()
    }

    /// Whether it passes nearer to land than the clearance.
    pub fn is_narrow(&self) -> bool {
        self.passage.narrow
    }
}

/// A stratum, less land, clearance and all else where no station may be.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Stratum {
    /// Its name.
    pub name: String,
    /// The area that its stations stand for.
    pub area_nm2: f64,
    /// Its stations on the track.
    pub stations: usize,
    /// Its area as it was given, before anything was cut out. Plans of format 1 lack it.
    pub gross_nm2: Option<f64>,
    #[serde(skip)]
    pub(crate) outline: MultiPolygon,
    #[serde(skip)]
    pub(crate) values: Vec<Value>,
}

impl Stratum {
    /// The water that was sampled, in degrees.
    pub fn outline(&self) -> &MultiPolygon {
        &self.outline
    }
}

impl Plan {
    /// A plan for a survey that has not yet been sailed.
    pub(crate) fn new(
        mut settings: Settings,
        survey: Survey,
        strata: Vec<Stratum>,
        record: Record,
    ) -> Self {
        if survey.has_fleet() {
            settings.time.calendar = survey.vessel(None).time.calendar.clone();
        }
        Self {
            request: settings.request.clone(),
            stations: Vec::new(),
            done: Vec::new(),
            dropped: Vec::new(),
            transits: Vec::new(),
            lines: Vec::new(),
            done_lines: Vec::new(),
            cautions: Vec::new(),
            strata,
            lower_bound_nm: 0.0,
            notes: Vec::new(),
            warnings: Vec::new(),
            settings,
            ports: Vec::new(),
            survey,
            dropped_lines: Vec::new(),
            stratum_columns: Vec::new(),
            contours: Vec::new(),
            land: MultiPolygon::empty(),
            no_go: MultiPolygon::empty(),
            no_stations: MultiPolygon::empty(),
            record,
            path: None,
        }
    }

    pub(crate) fn totals(&self) -> Totals {
        Totals {
            hours: self.hours(),
            distance_nm: self.distance_nm(),
        }
    }

    /// The miles that all vessels sail, on transits and along lines.
    pub fn distance_nm(&self) -> f64 {
        let transits = self.transits.iter().map(|transit| transit.length_nm);
        total(transits.chain(self.lines.iter().map(|line| line.length_nm)))
    }

    /// The name that `--fleet` gave the vessel with a number.
    pub fn vessel_name(&self, vessel: usize) -> Option<&str> {
        self.survey.any_vessel(vessel)?.name.as_deref()
    }

    /// The sum of the priorities of the stations that are sailed or done.
    pub fn value(&self) -> f64 {
        self.survey.value()
    }

    /// The part of the distance that is between stops, and not along lines.
    pub fn transit_nm(&self) -> f64 {
        total(self.transits.iter().map(|transit| transit.length_nm))
    }

    /// The hours of sailing that the user's own stations save, by being towed toward the next stop.
    pub(crate) fn own_tow_credit_h(&self) -> f64 {
        let is_own = |(station, _): &(&Station, Visit)| {
            station.kind == Kind::Fixed
                && station.tow.is_empty()
                && self
                    .survey
                    .get(station.id)
                    .is_none_or(Item::is_listed_by_user)
        };
        let own: BTreeMap<_, _> = self
            .visits()
            .filter(is_own)
            .map(|(station, _)| (&station.name, station))
            .collect();
        let towed = self
            .transits
            .iter()
            .filter(|transit| !transit.from_port)
            .filter_map(|transit| {
                let station = own.get(&transit.from_name)?;
                let time = &self.survey.vessel(Some(transit.vessel)).time;
                let miles = (station.work_h - station.cast_h) * time.tow_speed;
                Some(transit.length_nm.min(miles) / time.speed)
            });
        total(towed)
    }

    /// The part of the distance that is to or from a port.
    pub fn port_transit_nm(&self) -> f64 {
        total(
            self.transits
                .iter()
                .filter(|transit| transit.from_port || transit.to_port)
                .map(|transit| transit.length_nm),
        )
    }

    /// From departure until the last vessel is done.
    pub fn hours(&self) -> f64 {
        self.legs()
            .iter()
            .map(LegSummary::end_h)
            .fold(0.0, f64::max)
    }

    /// The theoretical least distance through as many grid stations: the sum over strata of √(n A).
    pub fn regular_minimum_nm(&self) -> f64 {
        let efforts = self.strata.iter().map(|stratum| StratumEffort {
            stations: stratum.stations,
            area_nm2: stratum.area_nm2,
        });
        regular_minimum(efforts, self.request.unstratified)
    }

    /// For each catch field of the past hauls, the CV in percent that the whole survey should have.
    ///
    /// It takes hauls to be independent, so a grid or a balanced design tends to do better.
    pub fn expected_cv(&self) -> Vec<(&str, f64)> {
        let stations: Vec<_> = self.weights().collect();
        let sampled: BTreeSet<_> = stations.iter().map(|&(name, _)| name).collect();
        let strata = self
            .strata
            .iter()
            .map(|stratum| (stratum.name.as_str(), stratum.area_nm2));
        let strata: Vec<_> = strata.filter(|(name, _)| sampled.contains(name)).collect();
        let catches = self.record.catches.iter();
        catches
            .map(|catch| (catch.field.as_str(), catch.cv(&strata, &stations)))
            .collect()
    }

    /// The stratum and weight of each station that stands for area, done or not.
    pub(crate) fn weights(&self) -> impl Iterator<Item = AreaIn<'_>> {
        let stations = self
            .done
            .iter()
            .chain(&self.stations)
            .filter(|station| station.stands_for_area());
        stations.filter_map(|station| station.stratum.as_deref().zip(station.area_nm2))
    }

    /// The track of each vessel and leg, in that order, as in [`Transit::line`].
    pub fn tracks(&self) -> Vec<MultiLineString> {
        self.legs().iter().map(LegSummary::line).collect()
    }

    /// The land round the survey, in degrees.
    pub fn land(&self) -> &MultiPolygon {
        &self.land
    }

    /// The water that the track keeps out of, as widened, in degrees.
    pub fn no_go(&self) -> &MultiPolygon {
        &self.no_go
    }

    /// The ground on which no station was drawn, as widened, in degrees.
    pub fn no_stations(&self) -> &MultiPolygon {
        &self.no_stations
    }

    pub(crate) fn caution_nm(&self, reason: Hazard) -> f64 {
        total(
            self.cautions
                .iter()
                .filter(|caution| caution.reason == reason)
                .map(|caution| caution.length_nm),
        )
    }

    pub(crate) fn least_depth(&self) -> Option<f64> {
        let transits = self.transits.iter().filter_map(|transit| transit.least_m);
        transits
            .chain(self.lines.iter().filter_map(|line| line.least_m))
            .reduce(f64::min)
    }

    /// The stations that are on the track, each with its visit.
    pub(crate) fn visits(&self) -> impl Iterator<Item = (&Station, Visit)> + Clone {
        self.stations
            .iter()
            .filter_map(|station| Some((station, station.visit?)))
    }

    pub(crate) fn centre(&self) -> Position {
        Position::at(self.record.centre.into())
    }
}

/// A sum that is 0 rather than −0 when there is nothing to add.
pub(super) fn total(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |sum, value| sum + value)
}

/// How much sampling a stratum gets.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StratumEffort {
    pub stations: usize,
    pub area_nm2: f64,
}

/// The least miles through a grid: the paper's equation 2, or equation 1 if strata are `pooled`.
pub(crate) fn regular_minimum(
    strata: impl Iterator<Item = StratumEffort> + Clone,
    pooled: bool,
) -> f64 {
    if pooled {
        let stations: usize = strata.clone().map(|stratum| stratum.stations).sum();
        (stations as f64 * total(strata.map(|stratum| stratum.area_nm2))).sqrt()
    } else {
        total(strata.map(|stratum| (stratum.stations as f64 * stratum.area_nm2).sqrt()))
    }
}
