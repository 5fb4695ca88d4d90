//! What the user should know of any finished plan, whichever command made it.

use std::collections::{BTreeMap, BTreeSet};

use geo::Intersects;

use crate::{
    base::remarks::{Remarks, some_of},
    geodesy::Geocentric,
    model::{Item, Kind, Plan, WorkHours},
};

/// Only transects can be over their budget when they are new.
const UNLUCKY_START: &str = "Their spacing suits nearly every start, and this one came out long. To draw again until they fit would bias the estimate, so find the time, or let replan --from PORT --budget leave out a line at random";

pub(super) fn check(plan: &Plan, remarks: &mut Remarks) {
    warn_of_vessels(plan, remarks);
    warn_of_fleet(plan, remarks);
    warn_of_waits_and_values(plan, remarks);
    warn_of_broken_rules(plan, remarks);
    warn_of_broken_order(plan, remarks);
    warn_of_broken_sweep(plan, remarks);
    warn_of_thin_strata(plan, remarks);
    warn_of_missed_target(plan, remarks);
    warn_of_ocean_transits(plan, remarks);
    if let Some(budget) = plan.settings.budget.filter(|_| !plan.survey.has_fleet()) {
        // A replan's budget is for the vessels that it replanned, of which the lead is one.
        let cruises = plan
            .cruises()
            .into_iter()
            .filter(|cruise| cruise.start_h == 0.0);
        let over = cruises
            .map(|cruise| cruise.hours - budget.hours())
            .fold(0.0, f64::max);
        if over > 0.05 && plan.survey.step == 0 {
            remarks.warn(format!(
                "these lines take {over:.1} h more than --budget. {UNLUCKY_START}"
            ));
        } else if over > 0.05 {
            remarks.warn(format!(
                "the cruise now takes {over:.1} h more than its --budget; delete a station, or thin \
                 it with replan --budget"
            ));
        }
    }
    if plan.lower_bound_nm > plan.distance_nm() * (1.0 + 1e-12) {
        remarks.warn(
            "the lower bound is above the track's length, which is a fault in surveytrack. The \
             track is sound, but please report this",
        );
    }
}

fn warn_of_vessels(plan: &Plan, remarks: &mut Remarks) {
    let survey = &plan.survey;
    let worked = survey.items.iter().filter(|item| item.is_done_or_planned());
    let busy: BTreeSet<_> = worked.filter_map(|item| item.vessel).collect();
    let numbers = survey.vessel_numbers().into_iter();
    remarks.warn_of(
        format!(
            "the cruise needs fewer vessels than {} gives, and these have no station",
            if survey.has_fleet() {
                "--fleet"
            } else {
                "--vessels"
            }
        ),
        &Vec::from_iter(
            numbers
                .filter(|number| survey.vessels.len() > 1 && !busy.contains(number))
                .map(|number| survey.vessel_label(number)),
        ),
    );
    let behind = plan.transits.iter().filter(|transit| {
        transit.seq == 1
            && transit.depart_h < 0.0
            && !survey.logbook.reports.contains_key(&transit.vessel)
    });
    remarks.warn_of(
        "these vessels keep timetables that begin before --depart, with hours under 0; \
         --log or --done-through brings one up to date",
        &Vec::from_iter(behind.map(|transit| survey.vessel_label(transit.vessel))),
    );
    let unladen = plan.visits().filter(|(station, visit)| {
        station.duties.load.is_none() && survey.vessel(Some(visit.vessel)).capacity.is_some()
    });
    remarks.warn_of(
        "these stations have no value in --load-field, and are taken to bring nothing to the hold",
        &Vec::from_iter(unladen.map(|(station, _)| &station.name)),
    );
}

/// What happens at sea may break a limit that a new plan would have kept.
fn warn_of_fleet(plan: &Plan, remarks: &mut Remarks) {
    let survey = &plan.survey;
    let (mut late, mut full) = (Vec::new(), Vec::new());
    for (vessel, cruise) in survey
        .vessels
        .iter()
        .zip(plan.cruises())
        .filter(|_| !survey.is_finished)
    {
        let over_h = vessel
            .budget
            .map_or(0.0, |budget| cruise.hours - budget.hours());
        late.extend((over_h > 0.05).then(|| format!("{} ({over_h:.1} h)", cruise.name)));
        let over = (cruise.stations + survey.stations_done_by(vessel.number))
            .saturating_sub(vessel.max_stations.unwrap_or(usize::MAX));
        full.extend((over > 0).then(|| format!("{} ({over})", cruise.name)));
    }
    if survey.step == 0 && !late.is_empty() {
        remarks.warn(format!(
            "these lines take more than the budgets of {}. {UNLUCKY_START}",
            some_of(&late)
        ));
    } else {
        remarks.warn_of("these vessels now take more than their budgets; replan --budget fits their work to the time left", &late);
    }
    remarks.warn_of(
        "these vessels now have more stations than their max_stations",
        &full,
    );
    let Some(wanted) = plan.settings.fleet.vessels_per_stratum else {
        return;
    };
    let mut strata = BTreeMap::<_, (usize, BTreeSet<_>)>::new();
    for item in survey.items.iter().filter(|item| item.is_done_or_planned()) {
        if let Some(stratum) = &item.stratum {
            let (count, vessels) = strata.entry(stratum).or_default();
            *count += 1;
            vessels.extend(item.vessel);
        }
    }
    let short = strata
        .iter()
        .filter(|(_, (count, vessels))| vessels.len() < wanted.min(*count));
    remarks.warn_of(
        format!("these strata are worked by fewer than {wanted} vessels; unless their stations are confined or done, --vessels-per-stratum {wanted} in an update shares them anew"),
        &Vec::from_iter(short.map(|(name, _)| name)),
    );
}

fn warn_of_waits_and_values(plan: &Plan, remarks: &mut Remarks) {
    let survey = &plan.survey;
    let awaited = BTreeMap::from_iter(survey.awaited());
    let orphans = awaited
        .iter()
        .filter(|&(_, &first)| !survey[first].is_done_or_planned());
    remarks.warn_of(
        "these stations wait for one that is not sailed, and so for nothing",
        &Vec::from_iter(
            orphans.map(|(&then, &first)| {
                format!("{} (for {})", survey[then].name, survey[first].name)
            }),
        ),
    );
    let is_valued = |item: &&Item| {
        item.duties
            .priority
            .is_some_and(|priority| priority.value() > Some(0.0))
    };
    let weighted = survey
        .planned()
        .filter(is_valued)
        .filter(|item| survey.stands_for_area(item));
    remarks.warn_of(
        "these stations stand for area, so they are thinned at random and never chosen by their priority, unless the plan has --fixed-weight none",
        &Vec::from_iter(weighted.map(|item| &item.name)),
    );
    if !plan.left_out().is_empty() && plan.value() > 0.0 {
        remarks.note(
            "a higher priority counts for more, and the stations were chosen for the highest sum",
        );
    }
}

/// Stations that the user placed are kept whatever the rules for drawn ones say.
fn warn_of_broken_rules(plan: &Plan, remarks: &mut Remarks) {
    let rules = &plan.settings.sampling;
    let stations = || plan.survey.planned().filter(|item| !item.is_piece());
    let is_edited = |item: &Item| {
        item.history.moved_from.is_some()
            || (item.origin.kind == Kind::Fixed && item.history.joined.is_some())
    };
    let points: Vec<_> = stations()
        .map(|item| (item.id, Geocentric::at(item.start().coord())))
        .collect();
    let is_crowded = |item: &Item| {
        let here = Geocentric::at(item.start().coord());
        // A metre is allowed for rounding.
        let least = rules.min_distance.map(|least| least.metres() - 1.0);
        is_edited(item)
            && least.is_some_and(|least| {
                points
                    .iter()
                    .any(|&(other, there)| other != item.id && here.metres_to(there) < least)
            })
    };
    type Test<'a> = &'a dyn Fn(&Item) -> bool;
    let faults: [(&str, Test); 3] = [
        ("lie in a no-stations area", &|item| {
            plan.no_stations.intersects(&item.start().coord())
        }),
        ("are not within --depth", &|item| {
            rules
                .depth
                .is_some_and(|range| !item.depth_m.is_some_and(|depth| range.holds(depth)))
        }),
        ("are nearer to another than --min-distance", &is_crowded),
    ];
    for (fault, has_fault) in faults {
        let placed = stations().filter(|item| item.origin.kind == Kind::Fixed || is_edited(item));
        let names: Vec<_> = placed
            .filter(|item| has_fault(item))
            .map(|item| &item.name)
            .collect();
        remarks.warn_of(
            format!("these fixed or edited stations are kept although they {fault}"),
            &names,
        );
    }
}

/// An order that was edited by hand may go against the sections and the order numbers.
fn warn_of_broken_order(plan: &Plan, remarks: &mut Remarks) {
    let items = plan.survey.in_sailing_order();
    let runs =
        items.chunk_by(|a, b| (a.vessel, &a.duties.section) == (b.vessel, &b.duties.section));
    let mut seen = BTreeSet::new();
    let parted: BTreeSet<_> = runs
        .filter_map(|run| run[0].duties.section.as_ref())
        .filter(|&name| !seen.insert(name))
        .collect();
    remarks.warn_of(
        "these sections are not sailed whole, since the edited order parts them",
        &Vec::from_iter(parted),
    );
    let numbered: Vec<_> = items
        .iter()
        .filter(|item| item.duties.order.is_some() && !item.is_piece())
        .collect();
    let late = numbered
        .array_windows()
        .filter(|[a, b]| a.vessel == b.vessel && a.duties.order > b.duties.order);
    remarks.warn_of(
        "these stations are sailed after one with a higher order_no",
        &Vec::from_iter(late.map(|[_, late]| &late.name)),
    );
}

/// A sweep does not hold for work that its dates put elsewhere, or for lines that run along it.
fn warn_of_broken_sweep(plan: &Plan, remarks: &mut Remarks) {
    let Some(bands) = &plan.survey.bands else {
        return;
    };
    let items = plan.survey.in_sailing_order();
    let band = |item: &Item| bands.number([item].into_iter());
    let has_own_time = |item: &Item| {
        item.duties.after.is_some() || item.duties.window.is_some_and(WorkHours::has_dates)
    };
    let is_on_line =
        |item: &Item| item.is_piece() || item.is_along_line() || item.duties.section.is_some();
    let mut astray = BTreeSet::new();
    for [first, then] in items.array_windows() {
        if first.vessel == then.vessel
            && band(then) < band(first)
            && !is_on_line(first)
            && !is_on_line(then)
        {
            astray.extend(
                [first, then]
                    .into_iter()
                    .filter(|item| has_own_time(item))
                    .map(|item| &item.name),
            );
        }
    }
    remarks.warn_of(
        "for their dates or their waits, the work goes against --sweep at these stations",
        &Vec::from_iter(astray),
    );

    let pieces = items.iter().filter(|item| item.is_drawn_piece());
    let along_nm: f64 = pieces.clone().map(|piece| bands.miles_along(piece)).sum();
    if along_nm > std::f64::consts::FRAC_1_SQRT_2 * pieces.map(|piece| piece.miles()).sum::<f64>() {
        remarks.warn(format!(
            "the transects run along --sweep {0} more than across it, so the work does not move that way, and neighbours may be sailed far apart in time; give a --sweep across them, such as {1}",
            bands.bearing,
            (bands.bearing + 90.0).rem_euclid(360.0)
        ));
    }
}

/// Names the strata that have too few stations for an estimate, or for its variance.
fn warn_of_thin_strata(plan: &Plan, remarks: &mut Remarks) {
    let mut counts = BTreeMap::new();
    let survey = &plan.survey;
    let worked = survey.items.iter().filter(|item| item.is_done_or_planned());
    for station in worked.filter(|item| !item.is_piece() && survey.stands_for_area(item)) {
        *counts
            .entry(station.stratum.as_deref().unwrap_or_default())
            .or_insert(0) += 1;
    }
    let unit = if plan.has_transects() {
        "transect"
    } else {
        "station"
    };
    if plan.has_transects() {
        let bare = plan.strata.iter().filter(|stratum| {
            stratum.area_nm2 > 0.0
                && !counts.contains_key(&*stratum.name)
                && plan.settings.sampling.stations_every.is_some()
                && !survey.is_finished
        });
        remarks.warn_of(
            "no station of --stations-every falls in these strata",
            &bare.map(|stratum| &stratum.name).collect::<Vec<_>>(),
        );
        counts = plan
            .strata
            .iter()
            .map(|stratum| (&*stratum.name, plan.effort_in(stratum).transects))
            .collect();
    }
    let with = |count: usize| {
        let strata = plan.strata.iter().filter(|stratum| stratum.area_nm2 > 0.0);
        let strata =
            strata.filter(|stratum| counts.get(&*stratum.name).copied().unwrap_or(0) == count);
        let (names, areas): (Vec<_>, Vec<_>) = strata
            .map(|stratum| (&stratum.name, stratum.area_nm2))
            .unzip();
        let whole: f64 = plan.strata.iter().map(|stratum| stratum.area_nm2).sum();
        (
            names,
            format!(
                "{:.1} % of the area",
                100.0 * areas.iter().sum::<f64>() / whole
            ),
        )
    };
    let (empty, missed) = with(0);
    let (single, unsure) = with(1);
    if plan.settings.sampling.unstratified {
        let total = match plan.settings.sampling.min_piece {
            None => "the total is unbiased, since all were sampled as one",
            Some(_) => {
                "all were sampled as one, so the total lacks only what --min-piece leaves out"
            }
        };
        remarks.warn_of(
            format!("these strata, {missed}, have no {unit}, and so no estimate or variance of their own; {total}"),
            &empty,
        );
        return;
    }
    remarks.warn_of(
        format!(
            "these strata, {missed}, have no {unit} that stands for them, so the estimate and its \
             variance leave out all their stock"
        ),
        &empty,
    );
    remarks.warn_of(
        format!(
            "these strata, {unsure}, have only one {unit}: the estimate holds, but its variance \
             is too low unless each is joined with a neighbour"
        ),
        &single,
    );
}

fn warn_of_missed_target(plan: &Plan, remarks: &mut Remarks) {
    let Some(target) = plan.settings.sampling.target_cv else {
        return;
    };
    let missed = plan
        .expected_cv()
        .into_iter()
        .filter(|&(_, cv)| cv > target * (1.0 + 1e-9));
    let missed: Vec<_> = missed
        .map(|(field, cv)| format!("{field} ({cv:.1} %)"))
        .collect();
    remarks.warn_of(
        format!("the plan falls short of --target-cv {target} for"),
        &missed,
    );
}

/// A transit across an ocean may come of a slip in a position, and its great circle may lead into ice.
fn warn_of_ocean_transits(plan: &Plan, remarks: &mut Remarks) {
    /// Miles in a transit that few cruises have.
    const VERY_LONG: f64 = 3000.0;
    /// Degrees north and south from which on there may be ice, and by which a transit may pass its
    /// ends toward the pole.
    const ICE: [f64; 2] = [70.0, 60.0];
    const PAST_ENDS: f64 = 5.0;
    let (mut long, mut icy) = (Vec::new(), Vec::new());
    for transit in plan
        .transits
        .iter()
        .filter(|transit| transit.length_nm > 2.0 * 60.0 * PAST_ENDS)
    {
        let name = format!("{} to {}", transit.from_name, transit.to_name);
        long.extend(
            (transit.length_nm > VERY_LONG)
                .then(|| format!("{name} ({:.0} nm)", transit.length_nm)),
        );
        let points = transit.passage.every(100_000.0);
        for ((sign, side), ice) in [(1.0, 'N'), (-1.0, 'S')].into_iter().zip(ICE) {
            let highest = points
                .iter()
                .map(|point| sign * point.lat)
                .fold(0.0, f64::max);
            let ends = f64::max(sign * transit.start().lat, sign * transit.end().lat);
            icy.extend(
                (highest > ice.max(ends + PAST_ENDS))
                    .then(|| format!("{name} ({highest:.0}°{side})")),
            );
        }
    }
    remarks.warn_of("these transits are very long; if that is not meant, check the ports, and that positions have latitude first and the right signs", &long);
    remarks.warn_of(
        "these transits lead far toward the pole; the track knows no ice, so give any as --no-go",
        &icy,
    );
}
