//! Tells a routing problem what the fleet is held to: budgets, numbers of stations, and the vessels
//! that each stratum needs.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    geodesy::Duration,
    model::{Item, Status, Survey, Vessel},
    schedule::{self, StratumRule},
};

/// A log has its times to the minute, and a station that starts at midnight is of the new day.
const LOGGED_TO_H: f64 = 1.0 / 60.0;

/// Gives a vessel of the schedule its `own` name and limits. Without a budget it takes the `usual` one.
pub(super) fn give_limits(
    vessel: &mut schedule::Vessel,
    own: &Vessel,
    survey: &Survey,
    usual: Option<Duration>,
) {
    vessel.name.clone_from(&own.name);
    vessel.handicap_h = vessel.later_h - own.starts_later_h;
    vessel.budget_h = own.budget.or(usual).map_or(f64::INFINITY, Duration::hours);
    let is_its_own = |item: &&Item| item.vessel == Some(own.number) && !item.is_piece();
    if let Some(most) = own.max_stations {
        // What has happened at sea may have filled it already, and it then takes on no more.
        let held = if survey.has_begun() {
            survey.planned().filter(is_its_own).count()
        } else {
            0
        };
        vessel.most_stations = most
            .saturating_sub(survey.stations_done_by(own.number))
            .max(held);
    }
    // A try that failed has taken its place in the day too.
    let is_tried = |item: &&Item| match item.logged() {
        Some(logged) => logged.vessel == own.number && !item.is_piece(),
        None => item.status() == Status::Done && is_its_own(item),
    };
    let tried = survey.items.iter().filter(is_tried);
    let start = |item: &Item| Some(survey.ended_h(item, own)? - item.work_h() + LOGGED_TO_H);
    vessel.clock.count_earlier(tried.filter_map(start));
}

/// For each of some `strata`, what the `vessels` with these numbers must do to give it so many in all.
pub(super) fn stratum_rules<'a>(
    survey: &Survey,
    strata: &[&'a str],
    vessels: &[usize],
    wanted: usize,
) -> Vec<StratumRule<'a>> {
    let mut settled = BTreeMap::<_, BTreeSet<_>>::new();
    for item in survey.items.iter().filter(|item| item.is_done_or_planned()) {
        let vessel = item
            .vessel
            .filter(|vessel| item.status() == Status::Done || !vessels.contains(vessel));
        settled
            .entry(item.stratum.as_deref())
            .or_default()
            .extend(vessel);
    }
    let rule = |&name: &&'a str| {
        let there = settled.remove(&Some(name)).unwrap_or_default();
        StratumRule {
            name,
            worked_by: (0..vessels.len())
                .filter(|&index| there.contains(&vessels[index]))
                .collect(),
            more_vessels: wanted.saturating_sub(there.len()),
        }
    };
    strata.iter().map(rule).collect()
}
