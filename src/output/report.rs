//! The plan as one printable page: chart, totals, strata and timetable.

use maud::{PreEscaped, html};

use super::{
    chart,
    page::{self, listed},
    text_table::TextTable,
    wording::{self, DISCLAIMER, Hazards, moment},
};
use crate::{
    base::{error::Result, text::figure},
    geodesy::Position,
    model::{Calendar, LegSummary, Plan, Station, Transit},
};

pub(super) fn render(plan: &Plan) -> Result<String> {
    let (legs, hazards) = (plan.legs(), wording::hazards(plan));
    let reserves: Vec<_> = plan
        .stations
        .iter()
        .filter(|station| station.visit.is_none())
        .collect();
    let body = html! {
        p.lead { (wording::subtitle(plan)) }
        p.caution { (DISCLAIMER) }
        (PreEscaped(chart::draw(plan, chart::Setting::InReport)?.fragment()))
        h2 { "Totals" }
        dl { @for (label, value) in wording::totals(plan) { dt { (label) } dd { (value) } } }
        (listed("Warnings", &plan.warnings))
        (listed("Notes", &plan.notes))
        @if let Some(table) = wording::legs(plan) { h2 { "Vessels and legs" } (table) }
        @if !plan.strata.is_empty() { h2 { "Stations per stratum" } (wording::strata(plan)) }
        @for leg in &legs {
            h2 { "Timetable" @if legs.len() > 1 { ": " (plan.leg_name(leg)) } }
            (timetable(leg, &plan.settings.time.calendar, &hazards))
        }
        @if !reserves.is_empty() { h2 { "Reserves" } (reserve_list(reserves)) }
        h2 { "To make this plan again" }
        pre { (plan.record.command) }
        footer { (wording::credit(plan)) " Positions are on WGS 84." }
    };
    Ok(page::page(&wording::title(plan), body))
}

/// One line of a timetable.
struct Stop<'a> {
    name: &'a str,
    position: Position,
    /// The station, if one is worked here.
    station: Option<&'a Station>,
    /// The transit that leads here.
    way: Option<&'a Transit>,
    arrive_h: Option<f64>,
    depart_h: Option<f64>,
}

fn stops<'a>(leg: &LegSummary<'a>) -> Vec<Stop<'a>> {
    let mut stops = Vec::new();
    if let Some(first) = leg.transits.first().filter(|first| first.from_port) {
        stops.push(Stop {
            name: &first.from_name,
            position: first.start(),
            station: None,
            way: None,
            arrive_h: None,
            depart_h: Some(first.depart_h),
        });
    }
    let mut ways = leg.transits.iter();
    for &station in &leg.stations {
        stops.push(Stop {
            name: &station.name,
            position: station.position,
            station: Some(station),
            // Without a port, nothing leads to the first station.
            way: if stops.is_empty() { None } else { ways.next() },
            arrive_h: station.visit.map(|visit| visit.arrive_h),
            depart_h: station.visit.map(|visit| visit.depart_h),
        });
    }
    for last in ways {
        stops.push(Stop {
            name: &last.to_name,
            position: last.end(),
            station: None,
            way: Some(last),
            arrive_h: Some(last.arrive_h),
            depart_h: None,
        });
    }
    stops
}

impl Stop<'_> {
    fn cells(&self, calendar: &Calendar, hazards: &Hazards) -> Vec<String> {
        let visit = self.station.and_then(|station| station.visit);
        let wait = visit
            .map(|visit| visit.wait_h)
            .filter(|&hours| hours >= 0.05);
        let tow_end = self.station.and_then(|station| station.tow.last());
        let cells = [
            visit.map(|visit| visit.seq.to_string()),
            Some(self.name.to_owned()),
            self.station.and_then(|station| station.stratum.clone()),
            Some(self.position.lat_dm()),
            Some(self.position.lon_dm()),
            tow_end.map(|end| format!("{} {}", end.lat_dm(), end.lon_dm())),
            self.station.map(depth),
            self.way.map(|way| figure(way.length_nm, 1)),
            self.arrive_h.map(|hours| moment(calendar, hours)),
            wait.map(|hours| format!("{hours:.1}")),
            self.depart_h.map(|hours| moment(calendar, hours)),
            self.way
                .and_then(|way| hazards.get(&(way.vessel, way.seq)).cloned()),
        ];
        cells.map(Option::unwrap_or_default).into()
    }
}

fn timetable(leg: &LegSummary, calendar: &Calendar, hazards: &Hazards) -> TextTable {
    let unit = calendar.departure.map_or("h", |_| calendar.zone_name());
    let [arrive, depart] = &["Arrive", "Depart"].map(|word| format!("{word} ({unit})"));
    let headings = [
        "No.",
        "Name",
        "Stratum",
        "Latitude",
        "Longitude",
        "Tow to",
        "Depth (m)",
        "Transit (nm)",
        arrive,
        "Wait (h)",
        depart,
        "Water",
    ];
    TextTable::new(
        &headings,
        3,
        stops(leg).iter().map(|stop| stop.cells(calendar, hazards)),
    )
}

fn reserve_list(mut reserves: Vec<&Station>) -> TextTable {
    // Shorter names first, so that stratum 9 comes before stratum 10.
    reserves.sort_by_key(|station| {
        (
            station.stratum.as_ref().map(|name| (name.len(), name)),
            station.rank,
        )
    });
    let rows = reserves.into_iter().map(|station| {
        vec![
            station.stratum.clone().unwrap_or_default(),
            station.name.clone(),
            station
                .rank
                .map(|rank| rank.to_string())
                .unwrap_or_default(),
            station.position.lat_dm(),
            station.position.lon_dm(),
            depth(station),
        ]
    });
    TextTable::new(
        &[
            "Stratum",
            "Name",
            "Rank",
            "Latitude",
            "Longitude",
            "Depth (m)",
        ],
        2,
        rows,
    )
}

fn depth(station: &Station) -> String {
    station
        .depth_m
        .map(|depth| figure(depth, 0))
        .unwrap_or_default()
}
