//! The tables of strata, vessels and legs that the summary and the report share.

use super::{TextTable, wording::moment};
use crate::{
    base::text::figure,
    model::{Calendar, CruiseSummary, LeftOut, Plan, Stratum},
};

pub(crate) fn strata(plan: &Plan) -> TextTable {
    let stations_in = |stratum: &Stratum| {
        if !plan.survey.is_finished {
            return stratum.stations;
        }
        plan.weights()
            .filter(|&(name, _)| name == stratum.name)
            .count()
    };
    let row = |stratum: &Stratum| {
        let mut row = vec![
            stratum.name.clone(),
            figure(stratum.area_nm2, 1),
            stations_in(stratum).to_string(),
        ];
        if plan.has_transects() {
            let effort = plan.effort_in(stratum);
            row.extend([
                effort.transects.to_string(),
                figure(effort.on_nm, 1),
                figure(effort.off_nm, 1),
                figure(effort.coverage, 1),
            ]);
        }
        row
    };
    let mut strata: Vec<_> = plan.strata.iter().collect();
    // Numbered strata come in order, and named ones as in the file.
    strata.sort_by_key(|stratum| stratum.name.parse().unwrap_or(u64::MAX));
    let headings = [
        "Stratum",
        "Area (nm²)",
        "Stations",
        "Transects",
        "On effort (nm)",
        "Off effort (nm)",
        "Coverage",
    ];
    TextTable::new(
        &headings[..if plan.has_transects() { 7 } else { 3 }],
        1,
        strata.into_iter().map(row),
    )
}

/// Each vessel's own figures. Nothing, if there is one vessel only, with no name.
pub(crate) fn vessels(plan: &Plan) -> Option<TextTable> {
    let calendar = &plan.settings.time.calendar;
    let row = |cruise: CruiseSummary| {
        let figures = [
            cruise.distance_nm,
            cruise.hours,
            cruise.steaming_h,
            cruise.working_h,
            cruise.waiting_h,
            cruise.port_h,
        ];
        let dates =
            [cruise.start_h, cruise.start_h + cruise.hours].map(|hours| date(calendar, hours));
        let first = [
            cruise.name,
            cruise.speed.to_string(),
            cruise.stations.to_string(),
        ];
        [&first[..], &figures.map(|value| figure(value, 1)), &dates].concat()
    };
    let headings = [
        "Vessel",
        "Knots",
        "Stations",
        "Distance (nm)",
        "Hours",
        "Steaming",
        "Working",
        "Waiting",
        "In port",
        "Leaves",
        "Is back",
    ];
    ((plan.survey.vessels.len() > 1 || plan.survey.has_fleet()) && !plan.survey.is_finished)
        .then(|| TextTable::new(&headings, 1, plan.cruises().into_iter().map(row)))
}

/// The stations that there was no time for, the cheapest for its value first. Nothing, if there are none.
pub(crate) fn left_out(plan: &Plan) -> Option<TextTable> {
    let left_out = plan.left_out();
    let row = |station: &LeftOut| {
        vec![
            station.name.clone(),
            station.value.to_string(),
            station
                .hours
                .map_or("breaks a limit".to_owned(), |hours| figure(hours, 1)),
        ]
    };
    (!left_out.is_empty() && !plan.survey.is_finished).then(|| {
        TextTable::new(
            &["Left out", "Value", "Hours to add it"],
            1,
            left_out.iter().map(row),
        )
    })
}

/// A time by the calendar, or nothing if there is no departure.
fn date(calendar: &Calendar, hours: f64) -> String {
    calendar
        .departure
        .map(|_| moment(calendar, hours))
        .unwrap_or_default()
}

/// Nothing, if there is one leg only.
pub(crate) fn legs(plan: &Plan) -> Option<TextTable> {
    let legs = plan.legs();
    let calendar = &plan.settings.time.calendar;
    let rows = legs.iter().map(|leg| {
        let first = leg.transits.first().filter(|transit| transit.from_port);
        let last = leg.transits.last().filter(|transit| transit.to_port);
        vec![
            plan.leg_name(leg),
            first
                .map(|transit| transit.from_name.clone())
                .unwrap_or_default(),
            last.map(|transit| transit.to_name.clone())
                .unwrap_or_default(),
            leg.stations.len().to_string(),
            figure(leg.length_nm(), 1),
            format!("{:.1}", leg.hours() / 24.0),
            plan.settings
                .sources
                .load_field
                .as_ref()
                .map(|_| figure(leg.load(), 0))
                .unwrap_or_default(),
            date(calendar, leg.start_h()),
            date(calendar, leg.end_h()),
        ]
    });
    let headings = [
        "Part",
        "From",
        "To",
        "Stations",
        "Distance (nm)",
        "Days",
        "Load",
        "Leaves",
        "Is back",
    ];
    (legs.len() > 1).then(|| TextTable::new(&headings, 3, rows))
}
