//! What became of every station and line that was ever in a survey.

use super::{
    TextTable,
    builder::{Builder, Layer},
    wording::clock,
};
use crate::{
    base::text::{figure, spelling},
    design::weigh,
    geodesy::NAUTICAL_MILE,
    model::{Item, Outcome, Plan, Status, column_names},
};

/// One word: done, extra, planned, reserve, or the reason for which it was dropped.
pub(super) fn fate(item: &Item) -> String {
    match item.status() {
        _ if let Some(reason) = item.reason() => spelling(&reason),
        Status::Done if item.outcome() == Some(Outcome::Extra) => "extra".to_owned(),
        Status::Done => "done".to_owned(),
        Status::Reserve => "reserve".to_owned(),
        Status::Planned | Status::Dropped => "planned".to_owned(),
    }
}

/// The stations or the pieces, in the order in which they came into the survey.
pub(super) fn listed(plan: &Plan, are_pieces: bool) -> Vec<&Item> {
    let items = plan.survey.items.iter();
    items
        .filter(|item| item.is_piece() == are_pieces && !item.origin.is_unlisted)
        .collect()
}

/// A row for each station or for each piece. One that is not in the sample has the weight 0.
pub(super) fn layer(plan: &Plan, are_pieces: bool) -> Layer {
    let (survey, items) = (&plan.survey, listed(plan, are_pieces));
    let (weights, phase_of) = (weigh(survey), survey.phases());
    let has_strata = !plan.strata.is_empty();
    // A try that failed was made somewhere too.
    let place = |item: &Item| match item.logged().and_then(|logged| logged.position) {
        Some(position) if item.history.done.is_none() && !are_pieces => position,
        _ => item.start(),
    };
    let mut builder = Builder::table(if are_pieces { "lines" } else { "stations" }, &items)
        .text("name", |item| item.name.clone())
        .text("stratum", |item| item.stratum.clone())
        .text("kind", |item| spelling(&survey.kind(item)))
        .text("fate", |item| fate(item))
        .real("area_nm2", |item| {
            weights.of_items[item.id - 1].or(has_strata.then_some(0.0))
        })
        .position("", |item| place(item));
    builder = if are_pieces {
        builder
            .position("to_", |item| item.end())
            .real("length_nm", |item| item.miles())
            .text("transect", |item| item.transect.clone())
    } else {
        builder
            .position("planned_", |item| item.planned_points()[0])
            .text("replaced_by", |item| {
                Some(survey[item.history.dropped?.replaced_by?].name.clone())
            })
            .whole("phase", |item| phase_of(item))
    };
    builder = builder
        .time("planned", |item| plan.planned_time(item.id))
        .time("worked", |item| item.logged()?.time)
        .whole("tries", |item| Some(item.logged()?.tries))
        .whole("vessel", |item| item.vessel)
        .whole("id", |item| item.id);
    if survey.has_fleet() {
        builder = builder.text("vessel_name", |item| survey.vessel_name(item.vessel?));
    }
    if plan.request.retain.is_some() {
        builder = builder
            .flag("repeat", |item| item.origin.repeats.is_some())
            .text("repeat_of", |item| item.origin.repeats.clone());
    }
    let ours: Vec<_> = builder
        .layer
        .fields
        .iter()
        .map(|field| field.name.as_str())
        .collect();
    let columns = column_names(survey.columns.iter().map(String::as_str), &ours);
    builder.own_columns(&columns, |item| &item.values).layer
}

/// The same for a page, with fewer columns.
pub(super) fn table(plan: &Plan, are_pieces: bool) -> TextTable {
    let (survey, weights) = (&plan.survey, weigh(&plan.survey));
    let calendar = &plan.settings.time.calendar;
    let row = |item: &Item| {
        let heir = item.history.dropped.and_then(|dropped| dropped.replaced_by);
        let off_nm = item.planned_points()[0].metres_to(item.start()) / NAUTICAL_MILE;
        vec![
            item.name.clone(),
            item.stratum.clone().unwrap_or_default(),
            fate(item),
            heir.map(|heir| survey[heir].name.clone())
                .unwrap_or_default(),
            weights.of_items[item.id - 1]
                .map(|area| figure(area, 1))
                .unwrap_or_default(),
            item.start().lat_dm(),
            item.start().lon_dm(),
            if off_nm > 0.0 {
                figure(off_nm, 1)
            } else {
                String::new()
            },
            item.logged()
                .and_then(|logged| logged.time)
                .map(|time| clock(calendar, time))
                .unwrap_or_default(),
            item.vessel
                .filter(|_| survey.all_vessels().count() > 1)
                .map(|number| survey.vessel_label(number))
                .unwrap_or_default(),
        ]
    };
    let worked = format!("Worked ({})", calendar.zone_name());
    let headings = [
        "Name",
        "Stratum",
        "Fate",
        "Replaced by",
        "Weight (nm²)",
        "Latitude",
        "Longitude",
        "Off station (nm)",
        &worked,
        "Vessel",
    ];
    TextTable::new(&headings, 4, listed(plan, are_pieces).into_iter().map(row))
}

/// Such as "24 done, 2 untrawlable, 5 unused".
pub(super) fn counts(plan: &Plan, are_pieces: bool) -> String {
    let mut counts = std::collections::BTreeMap::new();
    for item in listed(plan, are_pieces) {
        *counts
            .entry((item.status() != Status::Done, fate(item)))
            .or_insert(0) += 1;
    }
    let counts: Vec<_> = counts
        .into_iter()
        .map(|((_, fate), count)| format!("{count} {fate}"))
        .collect();
    counts.join(", ")
}
