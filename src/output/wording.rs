//! The phrases that the summary, the report, the chart and the routes share.

use std::collections::{BTreeMap, BTreeSet};

use super::{fates, stops::stops};
use crate::{
    base::{
        remarks::some_of,
        text::{counted, figure, spelling},
    },
    model::{
        Calendar, CoastSource, Delay, Hazard, Kind, LegSummary, Plan, Priority, Station, TimeRules,
    },
};

pub(crate) const DISCLAIMER: &str = "Not for navigation. This is a plan made from a shoreline and \
                                     at most a grid of depths, with no tides or hazards: check it \
                                     on official charts.";

pub(crate) fn title(plan: &Plan) -> String {
    if plan.survey.is_finished {
        return "The survey as it was planned and done".to_owned();
    }
    let start = plan
        .transits
        .first()
        .filter(|transit| transit.from_port)
        .map(|transit| &transit.from_name);
    let end = plan
        .transits
        .last()
        .filter(|transit| transit.to_port)
        .map(|transit| &transit.to_name);
    let has_one_home = plan
        .survey
        .vessels
        .iter()
        .all(|vessel| vessel.home == plan.survey.vessels[0].home);
    match (start, end) {
        _ if !has_one_home => format!("Cruise plan for {} vessels", plan.survey.vessels.len()),
        (Some(start), Some(end)) if start != end => format!("Cruise plan from {start} to {end}"),
        (Some(start), _) => format!("Cruise plan from {start}"),
        _ => "Cruise plan".to_owned(),
    }
}

pub(crate) fn subtitle(plan: &Plan) -> String {
    if plan.survey.is_finished {
        let parts = what_became(plan)
            .into_iter()
            .map(|(label, counts)| format!("{label}: {counts}"));
        return Vec::from_iter(parts).join(" · ");
    }
    let transects: BTreeSet<_> = plan.lines.iter().flat_map(|line| &line.transect).collect();
    let stations = counted(plan.visits().count(), "station", "stations");
    let [one, many] = if plan.has_transects() {
        ["transect", "transects"]
    } else {
        ["line", "lines"]
    };
    let stations = match (transects.len(), plan.visits().count()) {
        (0, _) => stations,
        (count, 0) => counted(count, one, many),
        (count, _) => format!("{} and {stations}", counted(count, one, many)),
    };
    format!(
        "{stations} · {} nm · {:.1} days at {} knots",
        figure(plan.distance_nm(), 0),
        plan.hours() / 24.0,
        knots(plan, |time| time.speed)
    )
}

/// The vessels' speeds of some kind, such as "12" or "12 and 6".
fn knots(plan: &Plan, speed: impl Fn(&TimeRules) -> f64) -> String {
    let mut speeds = Vec::new();
    for knots in plan
        .survey
        .vessels
        .iter()
        .map(|vessel| speed(&vessel.time).to_string())
    {
        speeds.extend((!speeds.contains(&knots)).then_some(knots));
    }
    speeds.join(" and ")
}

pub(crate) fn credit(plan: &Plan) -> String {
    let shoreline = if matches!(plan.settings.sources.coast, CoastSource::BuiltIn) {
        " Shoreline: GSHHG 2.3.7 (Wessel and Smith)."
    } else {
        ""
    };
    format!(
        "Made with surveytrack {}, seed {}.{shoreline}",
        env!("CARGO_PKG_VERSION"),
        plan.settings.seed.0
    )
}

/// How near to the shortest a track is known to be.
pub(crate) fn optimality(length: f64, lower_bound: f64) -> String {
    match 100.0 * (length / lower_bound - 1.0) {
        _ if length == lower_bound => "proven shortest".to_owned(),
        _ if length < lower_bound => "under its own lower bound, which is a fault".to_owned(),
        gap if gap.is_finite() => format!(
            "at most {:.1} % above the shortest possible",
            (gap * 10.0).ceil() / 10.0
        ),
        _ => "no lower bound is known".to_owned(),
    }
}

/// A time by the calendar if there is a departure, and else in hours from it.
pub(crate) fn moment(calendar: &Calendar, hours: f64) -> String {
    // Half a minute on, since the seconds are cut off.
    calendar.local(hours + 0.5 / 60.0).map_or_else(
        || format!("{hours:.1}"),
        |time| time.strftime("%F %R").to_string(),
    )
}

/// A time by the calendar's clock.
pub(super) fn clock(calendar: &Calendar, time: jiff::Timestamp) -> String {
    let mut from_then = calendar.clone();
    from_then.departure = Some(time);
    moment(&from_then, 0.0)
}

/// What to look out for on each transit that has anything, by its vessel and its number.
pub(super) type Hazards = BTreeMap<(usize, usize), String>;

pub(super) fn hazards(plan: &Plan) -> Hazards {
    let mut reasons = BTreeMap::<_, BTreeSet<_>>::new();
    for caution in &plan.cautions {
        reasons
            .entry((caution.vessel, caution.transit))
            .or_default()
            .insert(spelling(&caution.reason));
    }
    reasons
        .into_iter()
        .map(|(transit, reasons)| (transit, Vec::from_iter(reasons).join(" and ")))
        .collect()
}

pub(super) fn describe(station: &Station) -> String {
    let order = station.visit.map_or_else(
        || format!("Reserve {}", station.rank.unwrap_or(1)),
        |visit| format!("Station {}", visit.seq),
    );
    station.stratum.as_ref().map_or(order.clone(), |stratum| {
        format!("{order}, stratum {stratum}")
    })
}

/// Such as "95 random, 5 fixed, 12 in reserve".
fn stations_by_kind(plan: &Plan) -> String {
    let mut kinds = BTreeMap::new();
    for station in &plan.stations {
        *kinds.entry(station.kind).or_insert(0) += 1;
    }
    let counts: Vec<_> = kinds
        .into_iter()
        .map(|(kind, count)| match kind {
            Kind::Reserve => format!("{count} in reserve"),
            _ => format!("{count} {}", spelling(&kind)),
        })
        .collect();
    if counts.is_empty() {
        "none".to_owned()
    } else {
        counts.join(", ")
    }
}

/// The fates of a finished survey's stations and pieces, each kind with its label.
fn what_became(plan: &Plan) -> Vec<(&'static str, String)> {
    let kinds = [("Stations", false), ("Lines", true)].into_iter();
    let counts = kinds.map(|(label, are_pieces)| (label, fates::counts(plan, are_pieces)));
    counts.filter(|(_, counts)| !counts.is_empty()).collect()
}

/// How far each vessel is ahead of its timetable, or behind.
fn schedule(plan: &Plan) -> Vec<(&'static str, String)> {
    let line = |delay: Delay| {
        let gap = match delay.behind_h {
            hours if hours >= 0.05 => format!("{} h behind", figure(hours, 1)),
            hours if hours <= -0.05 => format!("{} h ahead of", figure(-hours, 1)),
            _ => "neither ahead of nor behind".to_owned(),
        };
        let timetable = if delay.is_from_start {
            "the first timetable"
        } else {
            "the timetable of the last --budget"
        };
        let who = match plan.survey.all_vessels().count() {
            1 => String::new(),
            _ => format!("{} is ", plan.survey.vessel_title(delay.vessel)),
        };
        let end = match delay.ends_later_h {
            Some(hours) if hours >= 0.05 => {
                format!("; the cruise ends {} h later", figure(hours, 1))
            }
            Some(hours) if hours <= -0.05 => {
                format!("; the cruise ends {} h sooner", figure(-hours, 1))
            }
            _ => String::new(),
        };
        (
            "Schedule",
            format!("{who}{gap} {timetable}, with {} done{end}", delay.done),
        )
    };
    plan.delays().into_iter().map(line).collect()
}

fn totals_when_finished(plan: &Plan) -> Vec<(&'static str, String)> {
    let calendar = &plan.settings.time.calendar;
    let times = plan
        .survey
        .items
        .iter()
        .filter_map(|item| item.logged()?.time);
    let dates = times.clone().min().zip(times.max()).map(|(first, last)| {
        (
            "Worked",
            format!(
                "{} to {} {}",
                clock(calendar, first),
                clock(calendar, last),
                calendar.zone_name()
            ),
        )
    });
    let mut totals = vec![(
        "Finished",
        "nothing more is sailed, and the weights are final".to_owned(),
    )];
    totals.extend(
        what_became(plan)
            .into_iter()
            .chain(dates)
            .chain(schedule(plan)),
    );
    totals.push(("Seed", plan.settings.seed.0.to_string()));
    totals
}

/// The plan's totals, each with its label.
pub(crate) fn totals(plan: &Plan) -> Vec<(&'static str, String)> {
    if plan.survey.is_finished {
        return totals_when_finished(plan);
    }
    let (distance, hours) = (plan.distance_nm(), plan.hours());
    // The bound knows nothing of calls, waits or shares, so it is no measure of a search that does.
    let is_bent = plan.visits().any(|(station, visit)| {
        visit.wait_h > 0.0
            || station.duties.order.is_some()
            || station.duties.after.is_some()
            || station.duties.window.is_some()
    });
    let merit = if let Some(bands) = &plan.survey.bands {
        let cost = plan.record.sweep_cost.map(|cost| {
            format!(
                ", which costs {} nm and {} h",
                figure(cost.distance_nm, 1),
                figure(cost.hours, 1)
            )
        });
        format!(
            "with a sweep toward {}°{}",
            bands.bearing,
            cost.unwrap_or_default()
        )
    } else if plan.lower_bound_nm == 0.0
        && plan
            .survey
            .items
            .iter()
            .any(|item| plan.survey.is_left_out(item))
    {
        "through the most valuable stations that were found to fit".to_owned()
    } else if plan.has_transects() {
        "with each stratum swept from one end to the other".to_owned()
    } else if plan.legs().len() > 1
        || plan.settings.time.handling_h > 0.0
        || is_bent
        || plan.request.one_way
        || plan
            .lines
            .iter()
            .any(|line| plan.survey[line.id].duties.order.is_some())
    {
        format!(
            "and no way through these stations is under {} nm",
            figure(plan.lower_bound_nm.floor(), 0)
        )
    } else {
        optimality(distance, plan.lower_bound_nm)
    };
    let mut totals = vec![
        ("Stations", stations_by_kind(plan)),
        ("Distance", format!("{} nm, {merit}", figure(distance, 1))),
    ];
    if !plan.done.is_empty() {
        totals.insert(1, ("Done", counted(plan.done.len(), "station", "stations")));
    }
    if !plan.dropped.is_empty() {
        let count = counted(plan.dropped.len(), "station", "stations");
        totals.insert(
            totals.len() - 1,
            ("Dropped", format!("{count}, in the layer dropped")),
        );
    }
    totals.extend(value(plan));
    if plan.has_lines() {
        let on = plan.on_effort_nm();
        totals.push((
            "On effort",
            format!(
                "{} nm at {} knots, {:.0} % of the distance",
                figure(on, 1),
                knots(plan, |time| time.survey_speed),
                100.0 * on / distance.max(1e-9)
            ),
        ));
        totals.push(("Off effort", format!("{} nm", figure(distance - on, 1))));
    } else if !plan.lines.is_empty() {
        let miles = [distance - plan.transit_nm(), plan.transit_nm()].map(|miles| figure(miles, 1));
        totals.push((
            "Tows",
            format!("{} nm, with {} nm of transit", miles[0], miles[1]),
        ));
    }
    if !plan.ports.is_empty() {
        let ports: Vec<_> = plan.ports.iter().map(|port| port.name.as_str()).collect();
        totals.push((
            "Port transit",
            format!(
                "{} nm to and from {}",
                figure(plan.port_transit_nm(), 1),
                ports.join(", ")
            ),
        ));
    }
    totals.push((
        "Time",
        format!(
            "{:.1} days ({} h) at {} knots",
            hours / 24.0,
            figure(hours, 1),
            knots(plan, |time| time.speed)
        ),
    ));
    if plan.survey.vessels.len() > 1 {
        let sum: f64 = plan.cruises().iter().map(|cruise| cruise.hours).sum();
        totals.push((
            "Ship time",
            format!(
                "{:.1} days ({} h) for all vessels together",
                sum / 24.0,
                figure(sum, 1)
            ),
        ));
    }
    totals.extend(time_in_parts(plan));
    let calendar = &plan.settings.time.calendar;
    if calendar.departure.is_some() {
        totals.push((
            "Dates",
            format!(
                "{} to {} {}",
                moment(
                    calendar,
                    plan.cruises()
                        .iter()
                        .map(|cruise| cruise.start_h)
                        .fold(0.0, f64::min)
                ),
                moment(calendar, hours),
                calendar.zone_name()
            ),
        ));
    }
    totals.extend(schedule(plan));
    let narrow = plan.caution_nm(Hazard::Narrow);
    if narrow > 0.0 {
        totals.push((
            "Narrow",
            format!(
                "{narrow:.1} nm nearer to land than {}",
                plan.settings.route.clearance
            ),
        ));
    }
    if let Some(least) = plan.least_depth() {
        let least = if least < 0.0 {
            format!("None: ground {:.1} m above water", -least)
        } else {
            format!("{least:.1} m")
        };
        totals.push((
            "Least depth",
            format!("{least} in the raster, which is no chart and has no tides"),
        ));
    }
    let used = plan
        .record
        .fairways
        .iter()
        .filter(|fairway| fairway.is_used);
    let used: Vec<_> = used.map(|fairway| &fairway.name).collect();
    if !used.is_empty() {
        totals.push(("Fairways", some_of(&used)));
    }
    let cvs: Vec<_> = plan
        .expected_cv()
        .iter()
        .map(|(field, cv)| format!("{cv:.1} % for {field}"))
        .collect();
    if !cvs.is_empty() {
        totals.push(("Expected CV", cvs.join(", ")));
    }
    totals.push(("Seed", plan.settings.seed.0.to_string()));
    totals
}

/// What the stations with a priority are worth, of all that they could be.
fn value(plan: &Plan) -> Option<(&'static str, String)> {
    plan.settings.sources.priority_field.as_ref()?;
    let survey = &plan.survey;
    let left_out = survey.items.iter().filter(|item| survey.is_left_out(item));
    let all = plan.value()
        + left_out
            .clone()
            .filter_map(|item| survey.value_of(item))
            .sum::<f64>();
    let musts = plan
        .visits()
        .filter(|(station, _)| station.duties.priority == Some(Priority::Must))
        .count();
    let [value, all] = [plan.value(), all].map(|value| (1e6 * value).round() / 1e6);
    Some((
        "Value",
        format!(
            "{value} of {all}, with {} left out and {musts} that must be sailed",
            counted(left_out.count(), "station", "stations")
        ),
    ))
}

/// The parts of the time that a user may not have counted on, summed over all vessels.
fn time_in_parts(plan: &Plan) -> Vec<(&'static str, String)> {
    let parts = [
        (
            "Waiting",
            plan.legs()
                .iter()
                .flat_map(stops)
                .map(|stop| stop.wait_h)
                .sum(),
            "for working hours or for the last catch".to_owned(),
        ),
        (
            "Casts",
            plan.visits().map(|(station, _)| station.cast_h).sum(),
            "to the bottom and back".to_owned(),
        ),
        (
            "Weather",
            plan.legs().iter().map(LegSummary::weather_h).sum(),
            "set aside at the ends of legs".to_owned(),
        ),
        (
            "Tow credit",
            plan.own_tow_credit_h(),
            format!(
                "saved if your stations are towed toward the next at {} knots; give --tow-speed 0 \
                 if they are not",
                knots(plan, |time| time.tow_speed)
            ),
        ),
    ];
    let notable = parts.into_iter().filter(|(_, hours, _)| *hours >= 0.05);
    notable
        .map(|(label, hours, what)| (label, format!("{} h {what}", figure(hours, 1))))
        .collect()
}

pub(super) fn depth(station: &Station) -> String {
    station
        .depth_m
        .map(|depth| figure(depth, 0))
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_never_understated() {
        assert_eq!(
            [optimality(100.61, 100.0), optimality(5.0, 5.0)],
            [
                "at most 0.7 % above the shortest possible",
                "proven shortest"
            ]
        );
        assert!(optimality(5.0, 5.001).contains("fault"));
    }
}
