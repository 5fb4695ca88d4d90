//! The plan as one printable page: overview, totals and strata, and then each leg's sheets and
//! timetable.

use maud::{PreEscaped, html};

use super::{
    chart::{self, MOST_IN_PLAN},
    fates,
    frame::ChartFrame,
    page::{self, listed},
    stops::Stop,
    tables,
    text_table::TextTable,
    timetable::timetable,
    wording::{self, DISCLAIMER, depth},
};
use crate::{
    base::error::Result,
    model::{LegSummary, Plan, Station},
};

pub(super) fn render(plan: &Plan) -> Result<String> {
    if plan.survey.is_finished {
        return of_finished(plan);
    }
    let (legs, hazards) = (plan.legs(), wording::hazards(plan));
    let reserves: Vec<_> = plan
        .stations
        .iter()
        .filter(|station| station.visit.is_none())
        .collect();
    let frame = ChartFrame::of(plan)?;
    let details = chart::details(plan, &frame);
    let sheets_of = |leg: &LegSummary| -> Vec<_> {
        details
            .iter()
            .filter(|detail| (detail.vessel, detail.leg) == (leg.vessel, leg.leg))
            .collect()
    };
    let table_of = |leg: &LegSummary| {
        let sheets = sheets_of(leg);
        let sheet_of = |stop: &Stop| {
            Some(
                sheets
                    .iter()
                    .rfind(|detail| detail.transits.contains(&stop.transit))?
                    .number,
            )
        };
        let title = if legs.len() > 1 {
            format!("Timetable: {}", plan.leg_name(leg))
        } else {
            "Timetable".to_owned()
        };
        timetable(leg, &plan.settings.time.calendar, &hazards, sheet_of).titled(title)
    };
    let body = html! {
        style { "@page { size: A4 landscape; margin: 11mm; }" }
        p.lead { (wording::subtitle(plan)) }
        p.caution { (DISCLAIMER) }
        .overview { (PreEscaped(chart::overview(plan, frame.clone(), &details).fragment())) }
        @if plan.stations.len() + plan.transect_lines().count() > MOST_IN_PLAN {
            p { "A plan of over " (MOST_IN_PLAN) " stops gets no sheets. Open it in QGIS to see any part." }
        }
        h2 { "Totals" }
        dl { @for (label, value) in wording::totals(plan) { dt { (label) } dd { (value) } } }
        (listed("Warnings", &plan.warnings))
        (listed("Notes", &plan.notes))
        @if let Some(table) = tables::vessels(plan) { h2 { "Vessels" } (table) }
        @if let Some(table) = tables::left_out(plan) { h2 { "Left out for want of time" } (table) }
        @if let Some(table) = tables::legs(plan) { h2 { "Legs" } (table) }
        @if !plan.strata.is_empty() { h2 { "Stations per stratum" } (tables::strata(plan)) }
        @for leg in &legs {
            @for detail in sheets_of(leg) {
                section.page { h2 { (detail.title) } (PreEscaped(chart::detail(plan, detail).fragment())) }
            }
            section.page { (table_of(leg)) }
        }
        @if !reserves.is_empty() { h2 { "Reserves" } (reserve_list(reserves)) }
        h2 { "To make this plan again" }
        pre { (plan.record.command) }
        footer { (wording::credit(plan)) " Positions are on WGS 84." }
    };
    Ok(page::page(&wording::title(plan), body))
}

/// The map of what was planned and done, and the fate of every station and line.
fn of_finished(plan: &Plan) -> Result<String> {
    let body = html! {
        p.lead { (wording::subtitle(plan)) }
        .overview { (PreEscaped(chart::overview(plan, ChartFrame::of(plan)?, &[]).fragment())) }
        h2 { "Totals" }
        dl { @for (label, value) in wording::totals(plan) { dt { (label) } dd { (value) } } }
        (listed("Warnings", &plan.warnings))
        (listed("Notes", &plan.notes))
        @if !plan.strata.is_empty() { h2 { "Stations per stratum" } (tables::strata(plan)) }
        @for (title, are_pieces) in [("Stations", false), ("Lines", true)] {
            @let table = fates::table(plan, are_pieces);
            @if !table.rows.is_empty() { section.page { (table.titled(title.to_owned())) } }
        }
        h2 { "The last command" }
        pre { (plan.record.command) }
        footer { (wording::credit(plan)) " Positions are on WGS 84." }
    };
    Ok(page::page(&wording::title(plan), body))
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
