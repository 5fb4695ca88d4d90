//! The estimates of a plan's survey, with its weights and the variance of its design.

use std::collections::{BTreeMap, BTreeSet, btree_map};

use geo::Contains;

use super::{
    joining::{Joined, join},
    results::{Estimates, Ground, Results, Sample},
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        statistics::tally,
        text::counted,
    },
    design::{
        estimator::{Entry, Estimator, Redraws, Unit},
        weigh,
    },
    geodesy::Geocentric,
    input::{PerArea, Reader, read_named_hauls},
    model::{
        Coast, CoastSource, Design, FAR_OFF_NM, Item, ItemId, LayerSource, Names, Plan, Raise,
        Settings, Status, Step, Weights,
    },
};

/// Transects in a stratum under which its variance is a rough one.
const FEW_TRANSECTS: usize = 6;

pub(super) fn estimates(
    plan: &Plan,
    source: &LayerSource,
    settings: &Settings,
    per_area: PerArea,
    remarks: &mut Remarks,
) -> Result<Estimates> {
    let survey = &plan.survey;
    if plan.strata.is_empty() {
        bail!(
            Input,
            "the plan has no strata, so its stations stand for no area; leave the plan out, and give --strata with --area-field"
        );
    }
    let reading = settings
        .sources
        .reading
        .clone()
        .after(&survey.logbook.roles);
    let reader = &mut Reader::new(&reading, remarks);
    let hauls = read_named_hauls(
        source,
        &settings.sources,
        &Names::of(survey),
        Some(per_area),
        reader,
    )?;
    reader.finish()?;
    let joined = join(survey, &hauls, remarks)?;
    let weights = weigh(survey);
    remarks.warnings.extend_from_slice(&plan.record.caveats);
    remarks.extend(weights.remarks.clone());
    warn_of_misplaced_hauls(plan, remarks);

    let mut results = Results::new(Ground {
        names: plan
            .strata
            .iter()
            .map(|stratum| stratum.name.clone())
            .collect(),
        areas_nm2: weights.of_strata.clone(),
        outlines: plan
            .strata
            .iter()
            .map(|stratum| stratum.outline.clone())
            .collect(),
        coast: match plan.settings.sources.coast {
            CoastSource::BuiltIn if plan.record.has_lakes => Coast::WithLakes,
            CoastSource::BuiltIn => Coast::BuiltIn,
            CoastSource::NoLand | CoastSource::Layer(_) => Coast::Given(plan.land.clone()),
        },
    });
    // Most fields and years have the same items, and so share the work on the design.
    let mut samples = BTreeMap::new();
    for own in &joined {
        let ids: Vec<_> = own.densities.keys().copied().collect();
        let (sample, members) = match samples.entry(ids) {
            btree_map::Entry::Occupied(known) => known.into_mut(),
            btree_map::Entry::Vacant(new) => new.insert(sample_of(plan, &weights, own, remarks)?),
        };
        let mean = |members: &Vec<(ItemId, f64)>| {
            members
                .iter()
                .map(|(id, share)| share * own.densities[id])
                .sum()
        };
        let densities: Vec<f64> = members.iter().map(mean).collect();
        results.add(sample, &densities, &hauls, own.field, own.year.clone());
    }
    Ok(results.finish(remarks))
}

/// A log may have a haul far from its station, or in another stratum than the one that it counts in.
fn warn_of_misplaced_hauls(plan: &Plan, remarks: &mut Remarks) {
    let (mut far, mut across) = (Vec::new(), Vec::new());
    for item in &plan.survey.items {
        let is_moved = item.logged().is_some_and(|logged| logged.planned.is_some());
        if !is_moved || item.status() != Status::Done || !plan.survey.stands_for_area(item) {
            continue;
        }
        let miles = item
            .miles_off(item.start())
            .filter(|&miles| miles > FAR_OFF_NM);
        far.extend(miles.map(|miles| format!("{} ({miles:.0} nm)", item.name)));
        let other = plan.strata.iter().find(|stratum| {
            Some(&stratum.name) != item.stratum.as_ref()
                && stratum.outline.contains(&item.start().coord())
        });
        across.extend(other.map(|other| format!("{} (in {})", item.name, other.name)));
    }
    remarks.warn_of(
        "the log has these hauls far from their stations, so check their names and positions",
        &far,
    );
    remarks.warn_of(
        "these hauls were made in another stratum than the one that they count in, which gives a bias if the stock changes at the border",
        &across,
    );
}

/// For each unit of a sample, its items and their shares of its weight.
type Members = Vec<Vec<(ItemId, f64)>>;

/// Halfway through a cruise, the hauls that are made stand for the rest of their strata too.
fn sample_of(
    plan: &Plan,
    weights: &Weights,
    joined: &Joined,
    remarks: &mut Remarks,
) -> Result<(Sample, Members)> {
    let survey = &plan.survey;
    let numbers: BTreeMap<_, _> = plan
        .strata
        .iter()
        .map(|stratum| &stratum.name)
        .zip(0..)
        .collect();
    let weight = |item: &Item| weights.of_items[item.id - 1].unwrap_or(0.0);
    let mut groups = BTreeMap::<_, Vec<&Item>>::new();
    let (mut ahead, mut ahead_nm2, mut worked_nm2) = (
        BTreeSet::new(),
        vec![0.0; numbers.len()],
        vec![0.0; numbers.len()],
    );
    for item in survey
        .items
        .iter()
        .filter(|item| item.is_piece() == joined.are_lines && weight(item) > 0.0)
    {
        let Some(&stratum) = item.stratum.as_ref().and_then(|name| numbers.get(name)) else {
            continue;
        };
        let name = item.transect.as_ref().unwrap_or(&item.name);
        if joined.densities.contains_key(&item.id) {
            worked_nm2[stratum] += weight(item);
            groups.entry((stratum, name)).or_default().push(item);
        } else {
            ahead_nm2[stratum] += weight(item);
            ahead.insert(name);
        }
    }
    if groups.is_empty() {
        bail!(
            Input,
            "no haul stands for any area that is still open; check the plan's layer done"
        );
    }
    let (replaced, sizes) = (survey.replaced(), block_sizes(plan));
    let (mut units, mut members, mut names) = (Vec::new(), Vec::new(), Vec::new());
    for ((stratum, name), items) in groups {
        let own_nm2: f64 = items.iter().map(|item| weight(item)).sum();
        let main = items
            .iter()
            .copied()
            .max_by(|a, b| weight(a).total_cmp(&weight(b)))
            .unwrap_or(items[0]);
        let mut raises = weights.raises.get(&main.id).cloned().unwrap_or_default();
        let factor = 1.0 + ahead_nm2[stratum] / worked_nm2[stratum];
        raises.extend((factor > 1.0).then_some(Raise {
            step: Step::MAX,
            stratum,
            round: 0,
            factor,
            is_even: false,
        }));
        let places = items
            .iter()
            .map(|item| Geocentric::at(item.middle().coord()));
        units.push(Unit {
            stratum,
            weight: own_nm2 * factor,
            size: sizes.get(&main.id).copied().unwrap_or(1.0),
            raises,
            entry: match main.history.joined {
                _ if replaced.contains_key(&main.id) => Entry::StandsIn,
                Some(_) if !main.is_restratified() => Entry::Added,
                _ if survey.is_own(main) || main.origin.repeats.is_some() => Entry::Added,
                _ => Entry::Drawn,
            },
            position: Geocentric::middle(places),
        });
        members.push(
            items
                .iter()
                .map(|item| (item.id, weight(item) / own_nm2))
                .collect(),
        );
        names.push(name.clone());
    }
    let noun = if joined.are_lines {
        ["transect", "transects"]
    } else {
        ["station", "stations"]
    };
    let is_halfway = !ahead.is_empty();
    if is_halfway {
        tell_what_is_ahead(
            plan,
            &counted(ahead.len(), noun[0], noun[1]),
            &ahead_nm2,
            &worked_nm2,
            remarks,
        );
    }
    // The part of a design that is sailed first is not spread over its strata.
    let redraws = if is_halfway {
        None
    } else {
        Redraws::of(plan, joined.are_lines)?
    };
    if joined.are_lines {
        warn_of_few_transects(plan, &units, remarks);
    }
    let sample = Sample {
        method: method(survey.design, redraws.is_some(), survey.is_unstratified).to_owned(),
        uncovered_nm2: ahead_nm2,
        // A stratum that the draw passed over is in the total of the others, if they were drawn as one.
        counts_empty_strata: survey.is_unstratified && !is_halfway,
        estimator: Estimator::new(units, survey.is_unstratified, redraws.as_ref()),
        names,
    };
    Ok((sample, members))
}

fn method(design: Design, is_spread: bool, is_unstratified: bool) -> &'static str {
    match design {
        _ if !is_spread && is_unstratified => "simple random",
        _ if !is_spread => "stratified random",
        Design::Parallel | Design::Zigzag => "transects redrawn over a local surface",
        Design::Balanced => "balanced design redrawn over a local surface",
        Design::Random | Design::Regular | Design::Cell => "grid redrawn over a local surface",
    }
}

/// In a random draw among blocks, the size of each station's block against the mean of its stratum.
fn block_sizes(plan: &Plan) -> BTreeMap<ItemId, f64> {
    let survey = &plan.survey;
    let items = survey
        .items
        .iter()
        .filter(|_| survey.design == Design::Random);
    if items.clone().any(|item| item.origin.block_size.is_some()) {
        return items.map(|item| (item.id, item.block_size())).collect();
    }
    // A plan before format 7 has no sizes, but its first weights tell them.
    let mut pools = BTreeMap::<_, Vec<_>>::new();
    for item in items {
        if let Some(area) = item.origin.area_nm2.filter(|&area| area > 0.0) {
            pools
                .entry(
                    item.origin
                        .stratum
                        .as_ref()
                        .filter(|_| !survey.is_unstratified),
                )
                .or_default()
                .push((item.id, area));
        }
    }
    let mut sizes = BTreeMap::new();
    for own in pools.values() {
        let mean = own.iter().map(|(_, area)| area).sum::<f64>() / own.len() as f64;
        sizes.extend(own.iter().map(|&(id, area)| (id, area / mean)));
    }
    // A reserve has the weight of the station that it stands in for.
    for (heir, lost) in survey.replaced() {
        sizes.extend(sizes.get(&lost.id).map(|&size| (heir, size)));
    }
    sizes
}

fn tell_what_is_ahead(
    plan: &Plan,
    count: &str,
    ahead_nm2: &[f64],
    worked_nm2: &[f64],
    remarks: &mut Remarks,
) {
    let strata = plan.strata.iter().zip(ahead_nm2.iter().zip(worked_nm2));
    let begun = strata.filter(|(_, (ahead, worked))| **ahead > 0.0 && **worked > 0.0);
    let begun: Vec<_> = begun
        .map(|(stratum, (ahead, worked))| {
            format!(
                "{} ({:.0} %)",
                stratum.name,
                100.0 * ahead / (ahead + worked)
            )
        })
        .collect();
    let [ahead, worked] = [ahead_nm2, worked_nm2].map(|areas| areas.iter().sum::<f64>());
    let mut text = format!(
        "the survey is not finished, so this is provisional: {:.0} % of the area is not yet covered, with {count} still to do",
        100.0 * ahead / (ahead + worked)
    );
    if !begun.is_empty() {
        text += &format!(
            ". The hauls so far stand for the rest of these strata, which gives a bias if its stock is unlike theirs: {}",
            some_of(&begun)
        );
    }
    remarks.warn(text);
}

fn warn_of_few_transects(plan: &Plan, units: &[Unit], remarks: &mut Remarks) {
    let counts = tally(units.iter().map(|unit| unit.stratum), plan.strata.len());
    let few = plan
        .strata
        .iter()
        .zip(counts)
        .filter(|(_, count)| (2..FEW_TRANSECTS).contains(count));
    let few: Vec<_> = few
        .map(|(stratum, count)| format!("{} ({count})", stratum.name))
        .collect();
    if !plan.survey.is_unstratified || units.len() < FEW_TRANSECTS {
        remarks.warn_of("these strata have so few transects that a trend cannot be told from scatter, and their standard errors are rough", &few);
    }
}
