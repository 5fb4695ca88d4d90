//! What is printed about a plan, for people and for programs.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::{
    base::text::counted,
    model::{LegSummary, Plan, Stratum},
    output::{ChartFrame, TextTable, files::SHAPEFILE_PARTS, tables, wording},
};

/// Rows past so many are left to the file.
const MOST_STRATA: usize = 40;
const MOST_LEFT_OUT: usize = 15;

pub(super) fn text(plan: &Plan, files: &[PathBuf]) -> String {
    let mut text: String = plan
        .notes
        .iter()
        .map(|note| format!("Note: {note}\n"))
        .collect();
    text.extend(
        plan.record
            .changes
            .iter()
            .map(|change| format!("Edit: {change}\n")),
    );
    let tables = [
        Some(shortened(tables::strata(plan), MOST_STRATA, "strata"))
            .filter(|_| !plan.strata.is_empty()),
        tables::left_out(plan).map(|table| shortened(table, MOST_LEFT_OUT, "dropped")),
        tables::vessels(plan).map(|vessels| vessels.to_string()),
        tables::legs(plan).map(|legs| legs.to_string()),
    ];
    text.extend(
        tables
            .into_iter()
            .flatten()
            .map(|table| format!("\n{table}")),
    );
    text.push('\n');
    text.extend(
        wording::totals(plan)
            .into_iter()
            .chain(change(plan).map(|change| ("Change", change)))
            .chain([("Written", written(files))])
            .map(|(label, value)| format!("{label:<14}{value}\n")),
    );
    text.trim_start().to_owned()
}

/// The first rows of a table, and where the others are.
fn shortened(mut table: TextTable, most: usize, layer: &str) -> String {
    match table.rows.split_off(most.min(table.rows.len())).len() {
        0 => table.to_string(),
        hidden => format!(
            "{table}and {} in the {layer} layer\n",
            counted(hidden, "more", "more")
        ),
    }
}

/// What an update has added, such as "+4.9 h, +43 nm". A replan has only the rest of the cruise, so
/// the difference would mislead.
fn change(plan: &Plan) -> Option<String> {
    let before = plan
        .record
        .before
        .filter(|_| plan.record.command.starts_with("surveytrack update"))?;
    // Adding 0 turns −0 into 0.
    let hours = (10.0 * (plan.hours() - before.hours)).round() / 10.0 + 0.0;
    let miles = (plan.distance_nm() - before.distance_nm).round() + 0.0;
    Some(format!("{hours:+.1} h, {miles:+.0} nm"))
}

/// The files that a user would open, without the parts of Shapefiles.
pub(super) fn written(files: &[PathBuf]) -> String {
    let is_part = |file: &&PathBuf| {
        file.extension()
            .is_some_and(|ending| SHAPEFILE_PARTS[1..].iter().any(|part| ending == *part))
    };
    files
        .iter()
        .filter(|file| !is_part(file))
        .map(|file| file.display().to_string())
        .collect::<Vec<_>>()
        .join(", ")
}

pub(super) fn json(plan: &Plan, output: &str, files: &[PathBuf]) -> Value {
    json!({
        "output": output,
        "files": files.iter().map(|file| file.to_string_lossy()).collect::<Vec<_>>(),
        "seed": plan.request.seed,
        "stations": plan.visits().count(),
        "reserves": plan.stations.len() - plan.visits().count(),
        "distance_nm": plan.distance_nm(),
        "port_transit_nm": plan.port_transit_nm(),
        "lower_bound_nm": plan.lower_bound_nm,
        "hours": plan.hours(),
        "regular_minimum_nm": plan.regular_minimum_nm(),
        "strata": plan.strata.iter().map(|stratum| stratum_json(plan, stratum)).collect::<Vec<_>>(),
        "legs": plan.legs().iter().map(|leg| leg_json(plan, leg)).collect::<Vec<_>>(),
        "vessels": plan.cruises(),
        "before": plan.record.before,
        "expected_cv": Value::from_iter(plan.expected_cv()),
        "transit_nm": plan.transit_nm(),
        "lines": plan.lines.len(),
        "tow_credit_h": plan.own_tow_credit_h(),
        "on_effort_nm": plan.on_effort_nm(),
        "off_effort_nm": plan.distance_nm() - plan.on_effort_nm(),
        "chart_crs": ChartFrame::crs_of(plan).map(|crs| crs.definition().to_owned()).ok(),
        "changes": plan.record.changes,
        "done": plan.done.len(),
        "finished": plan.survey.is_finished,
        "schedule": plan.delays(),
        "dropped": plan.record.dropped,
        "promoted": plan.record.promoted,
        "thinned": plan.record.thinned,
        "value": plan.value(),
        "left_out": plan.left_out(),
        "sweep_cost": plan.record.sweep_cost,
        "notes": plan.notes,
        "warnings": plan.warnings,
    })
}

fn leg_json(plan: &Plan, leg: &LegSummary) -> Value {
    json!({
        "vessel": leg.vessel,
        "vessel_name": plan.vessel_name(leg.vessel),
        "leg": leg.leg,
        "stations": leg.stations.len(),
        "length_nm": leg.length_nm(),
        "load": leg.load(),
        "weather_h": leg.weather_h(),
        "hours": leg.hours(),
    })
}

fn stratum_json(plan: &Plan, stratum: &Stratum) -> Value {
    let mut answer = json!(stratum);
    if plan.has_transects() {
        let effort = plan.effort_in(stratum);
        answer["transects"] = effort.transects.into();
        answer["on_effort_nm"] = effort.on_nm.into();
        answer["off_effort_nm"] = effort.off_nm.into();
        answer["coverage"] = effort.coverage.into();
    }
    answer
}
