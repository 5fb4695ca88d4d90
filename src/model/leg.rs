//! One vessel's way from port to port, gathered from a plan's stations, transits and lines.

use std::collections::BTreeMap;

use geo::MultiLineString;
use serde::Serialize;

use super::{
    line::Line,
    passage::{Passage, joined_line},
    plan::{Plan, Transit, total},
    station::Station,
    vessel::Vessel,
};

/// A part of the track.
#[derive(Clone, Copy)]
pub(crate) enum Stretch<'a> {
    Transit(&'a Transit),
    Line(&'a Line),
}

impl<'a> Stretch<'a> {
    pub fn passage(self) -> &'a Passage {
        match self {
            Self::Transit(transit) => &transit.passage,
            Self::Line(line) => &line.passage,
        }
    }

    pub fn line(self) -> MultiLineString {
        joined_line([self.passage()])
    }

    /// The name of the stop or the line that it ends with.
    pub fn last_name(self) -> &'a str {
        match self {
            Self::Transit(transit) => &transit.to_name,
            Self::Line(line) => &line.name,
        }
    }

    /// Its vessel, and the transit that it is or follows.
    pub fn key(self) -> (usize, usize) {
        match self {
            Self::Transit(transit) => (transit.vessel, transit.seq),
            Self::Line(line) => (line.vessel, line.transit),
        }
    }

    /// The hours at which it begins and ends.
    pub fn hours(self) -> [f64; 2] {
        match self {
            Self::Transit(transit) => [transit.depart_h, transit.arrive_h],
            Self::Line(line) => [line.start_h, line.end_h],
        }
    }
}

pub(crate) struct LegSummary<'a> {
    pub vessel: usize,
    pub leg: usize,
    pub transits: &'a [Transit],
    pub lines: &'a [Line],
    pub stations: Vec<&'a Station>,
}

impl<'a> LegSummary<'a> {
    /// Its transits and lines, in the order sailed.
    pub fn stretches(&self) -> Vec<Stretch<'a>> {
        let transits = self.transits.iter().map(Stretch::Transit);
        let mut stretches: Vec<_> = transits
            .chain(self.lines.iter().map(Stretch::Line))
            .collect();
        stretches.sort_by_key(|stretch| stretch.key());
        stretches
    }

    pub fn length_nm(&self) -> f64 {
        let transits = self.transits.iter().map(|transit| transit.length_nm);
        total(transits.chain(self.lines.iter().map(|line| line.length_nm)))
    }

    /// The hours at which each part of it begins and ends.
    fn spans(&self) -> impl Iterator<Item = [f64; 2]> {
        let visits = self.stations.iter().filter_map(|station| station.visit);
        let stretches = self.stretches().into_iter().map(Stretch::hours);
        stretches.chain(visits.map(|visit| [visit.arrive_h, visit.depart_h]))
    }

    pub fn start_h(&self) -> f64 {
        self.spans()
            .map(|[start, _]| start)
            .fold(f64::INFINITY, f64::min)
    }

    /// With its allowance for weather.
    pub fn end_h(&self) -> f64 {
        self.spans()
            .map(|[_, end]| end)
            .fold(f64::NEG_INFINITY, f64::max)
            + self.weather_h()
    }

    pub fn hours(&self) -> f64 {
        self.end_h() - self.start_h()
    }

    pub fn weather_h(&self) -> f64 {
        total(self.transits.iter().map(|transit| transit.weather_h))
    }

    /// The catch that it is expected to land.
    pub fn load(&self) -> f64 {
        total(
            self.stations
                .iter()
                .filter_map(|station| station.duties.load),
        )
    }

    pub fn line(&self) -> MultiLineString {
        joined_line(self.stretches().into_iter().map(Stretch::passage))
    }
}

/// One vessel's whole cruise. Its steaming, work, waiting and time in port add up to its hours.
#[derive(Serialize)]
pub(crate) struct CruiseSummary {
    pub vessel: usize,
    pub name: String,
    pub speed: f64,
    pub stations: usize,
    pub distance_nm: f64,
    /// From its own departure.
    pub hours: f64,
    pub steaming_h: f64,
    pub working_h: f64,
    /// At sea, with the allowance for weather.
    pub waiting_h: f64,
    pub port_h: f64,
    /// Its departure, in hours from the plan's.
    #[serde(skip)]
    pub start_h: f64,
}

impl Plan {
    /// Every leg of every vessel, in order.
    pub(crate) fn legs(&self) -> Vec<LegSummary<'_>> {
        let mut legs = BTreeMap::new();
        let empty = |&(vessel, leg): &(usize, usize)| LegSummary {
            vessel,
            leg,
            transits: &[],
            lines: &[],
            stations: Vec::new(),
        };
        for transits in self
            .transits
            .chunk_by(|a, b| (a.vessel, a.leg) == (b.vessel, b.leg))
        {
            legs.entry((transits[0].vessel, transits[0].leg))
                .or_insert_with_key(empty)
                .transits = transits;
        }
        for lines in self
            .lines
            .chunk_by(|a, b| (a.vessel, a.leg) == (b.vessel, b.leg))
        {
            legs.entry((lines[0].vessel, lines[0].leg))
                .or_insert_with_key(empty)
                .lines = lines;
        }
        // Without a port, a leg may have one station and no transit.
        for (station, visit) in self.visits() {
            legs.entry((visit.vessel, visit.leg))
                .or_insert_with_key(empty)
                .stations
                .push(station);
        }
        legs.into_values().collect()
    }

    /// Every part of the track, transits first.
    pub(crate) fn stretches(&self) -> impl Iterator<Item = Stretch<'_>> {
        self.transits
            .iter()
            .map(Stretch::Transit)
            .chain(self.lines.iter().map(Stretch::Line))
    }

    /// Each vessel's own figures.
    pub(crate) fn cruises(&self) -> Vec<CruiseSummary> {
        let legs = self.legs();
        let summary = |vessel: &Vessel| {
            let own = || legs.iter().filter(|leg| leg.vessel == vessel.number);
            let stations = || own().flat_map(|leg| &leg.stations);
            let pieces = own()
                .flat_map(|leg| leg.lines)
                .filter(|line| line.transect.is_some());
            let start_h = self.survey.later_h(vessel);
            let hours = own().map(LegSummary::end_h).fold(start_h, f64::max) - start_h;
            let at_sea_h = total(own().map(LegSummary::hours));
            let steaming_h = total(
                own()
                    .flat_map(|leg| leg.transits)
                    .map(|transit| transit.arrive_h - transit.depart_h),
            );
            let working_h = total(
                stations()
                    .map(|station| station.work_h)
                    .chain(pieces.map(|line| line.end_h - line.start_h)),
            );
            // What is left of a sum may be a hair off 0.
            let rest = |hours: f64| if hours < 1e-9 { 0.0 } else { hours };
            CruiseSummary {
                vessel: vessel.number,
                name: vessel.heading(),
                speed: vessel.time.speed,
                stations: stations().count(),
                distance_nm: total(own().map(LegSummary::length_nm)),
                hours,
                steaming_h,
                working_h,
                waiting_h: rest(at_sea_h - steaming_h - working_h),
                port_h: rest(hours - at_sea_h),
                start_h,
            }
        };
        self.survey.vessels.iter().map(summary).collect()
    }

    /// What to call a leg, mentioning legs only if there are several, and vessels if they are several or named.
    pub(crate) fn leg_name(&self, leg: &LegSummary) -> String {
        let ends = self.transits.first().zip(self.transits.last());
        let vessels = ends.is_some_and(|(first, last)| first.vessel != last.vessel)
            || self.survey.has_fleet();
        let vessel = || self.survey.vessel(Some(leg.vessel)).heading();
        match (vessels, self.transits.iter().any(|transit| transit.leg > 1)) {
            (true, true) => format!("{}, leg {}", vessel(), leg.leg),
            (true, false) => vessel(),
            (false, true) => format!("Leg {}", leg.leg),
            (false, false) => "Track".to_owned(),
        }
    }
}
