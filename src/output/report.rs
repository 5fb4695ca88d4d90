//! The plan as one printable page: chart, totals, strata and timetable.

use maud::html;

use super::{
    chart,
    markup::{self, Table},
    wording::{self, DISCLAIMER, figure, moment},
};
use crate::{
    Plan, Position, Station, Transit, error::Result, plan::model::LegSummary, schedule::Timing,
};

pub(super) fn render(plan: &Plan) -> Result<String> {
    let (timing, legs) = (Timing::new(&plan.request)?, plan.legs());
    let reserves: Vec<_> = plan
        .stations
        .iter()
        .filter(|station| station.visit.is_none())
        .collect();
    let body = html! {
        p.lead { (wording::subtitle(plan)) }
        p.caution { (DISCLAIMER) }
        (chart::draw(plan, false)?)
        h2 { "Totals" }
        dl { @for (label, value) in wording::totals(plan) { dt { (label) } dd { (value) } } }
        @for (heading, remarks) in [("Warnings", &plan.warnings), ("Notes", &plan.notes)] {
            @if !remarks.is_empty() { h2 { (heading) } ul { @for remark in remarks { li { (remark) } } } }
        }
        @if let Some(table) = wording::legs(plan) { h2 { "Vessels and legs" } (table) }
        @if !plan.strata.is_empty() { h2 { "Stations per stratum" } (wording::strata(plan)) }
        @for leg in &legs {
            h2 { "Timetable" @if legs.len() > 1 { ": " (plan.leg_name(leg)) } }
            (timetable(leg, &timing))
        }
        @if !reserves.is_empty() { h2 { "Reserves" } (reserve_list(reserves)) }
        h2 { "To make this plan again" }
        pre { (plan.record.command) }
        footer { (wording::credit(plan)) " Positions are on WGS 84." }
    };
    Ok(markup::page(&wording::title(plan), body))
}

fn timetable(leg: &LegSummary, timing: &Timing) -> Table {
    let run = |transit: &Transit| {
        [
            figure(transit.length_nm, 1),
            if transit.is_narrow() { "narrow" } else { "" }.to_owned(),
        ]
    };
    let bare_stop =
        |name: &String, at: Position, way: Option<&Transit>, [arrive, depart]: [Option<f64>; 2]| {
            let [miles, narrow] = way.map(run).unwrap_or_default();
            let time =
                |hours: Option<f64>| hours.map(|hours| moment(timing, hours)).unwrap_or_default();
            vec![
                String::new(),
                name.clone(),
                String::new(),
                at.lat_dm(),
                at.lon_dm(),
                String::new(),
                miles,
                time(arrive),
                String::new(),
                time(depart),
                narrow,
            ]
        };
    let start = leg.transits.first().filter(|first| first.in_port[0]);
    let mut rows = Vec::from_iter(start.map(|first| {
        bare_stop(
            &first.from_name,
            first.ends()[0],
            None,
            [None, Some(first.depart_h)],
        )
    }));
    // Without a port, nothing leads to the first station.
    let mut ways = std::iter::repeat_n(None, usize::from(start.is_none()))
        .chain(leg.transits.iter().map(Some));
    for ((station, visit), way) in leg
        .stations
        .iter()
        .filter_map(|station| Some((station, station.visit?)))
        .zip(&mut ways)
    {
        let mut row = bare_stop(
            &station.name,
            station.position,
            way,
            [Some(visit.arrive_h), Some(visit.depart_h)],
        );
        (row[0], row[2], row[5]) = (
            visit.seq.to_string(),
            station.stratum.clone().unwrap_or_default(),
            depth(station),
        );
        row[8] = if visit.wait_h >= 0.05 {
            format!("{:.1}", visit.wait_h)
        } else {
            String::new()
        };
        rows.push(row);
    }
    rows.extend(ways.flatten().map(|last| {
        bare_stop(
            &last.to_name,
            last.ends()[1],
            Some(last),
            [Some(last.arrive_h), None],
        )
    }));
    let [arrive, depart] = if timing.depart.is_some() {
        ["Arrive (UTC)", "Depart (UTC)"]
    } else {
        ["Arrive (h)", "Depart (h)"]
    };
    Table::new(
        &[
            "No.",
            "Name",
            "Stratum",
            "Latitude",
            "Longitude",
            "Depth (m)",
            "Transit (nm)",
            arrive,
            "Wait (h)",
            depart,
            "Water",
        ],
        3,
        rows,
    )
}

fn reserve_list(mut reserves: Vec<&Station>) -> Table {
    reserves.sort_by_key(|station| {
        (
            station.stratum.as_ref().map(|name| (name.len(), name)),
            station.rank,
        )
    });
    let row = |station: &Station| {
        let rank = station
            .rank
            .map(|rank| rank.to_string())
            .unwrap_or_default();
        vec![
            station.stratum.clone().unwrap_or_default(),
            station.name.clone(),
            rank,
            station.position.lat_dm(),
            station.position.lon_dm(),
            depth(station),
        ]
    };
    Table::new(
        &[
            "Stratum",
            "Name",
            "Rank",
            "Latitude",
            "Longitude",
            "Depth (m)",
        ],
        2,
        reserves.into_iter().map(row),
    )
}

fn depth(station: &Station) -> String {
    station
        .depth_m
        .map(|depth| figure(depth, 0))
        .unwrap_or_default()
}
