//! The area that each station and line stands for, whatever has happened to the survey.
//!
//! [`weigh`] is the only source of weights. It starts from the draw, and replays the steps at which
//! items left or joined. It keeps nothing, so undoing a mistake in the survey undoes it here too.

mod pool;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use pool::{Entry, Member, Pool};
use rustc_hash::FxHashMap;

use crate::{
    base::{
        remarks::{Remarks, some_of},
        text::counted,
    },
    model::{Item, Reason, Status, Survey, Weights},
};

pub(crate) fn weigh(survey: &Survey) -> Weights {
    // A station that is in a stratum, but not in its sample, stands for no area.
    let unsampled = |item: &Item| {
        let is_worked = item.is_done_or_planned();
        (is_worked && item.stratum.is_some() && !survey.strata.is_empty()).then_some(0.0)
    };
    let mut of_items: Vec<_> = survey.items.iter().map(unsampled).collect();
    let mut of_strata: Vec<_> = survey
        .strata
        .iter()
        .map(|stratum| stratum.area_nm2)
        .collect();
    let mut unsailed = BTreeMap::new();
    let mut raises = FxHashMap::default();
    for (is_of_pieces, mut pool) in pools(survey) {
        pool.replay();
        for (item, weight, own) in pool.weights() {
            raises.extend((!own.is_empty()).then(|| (item.id, own.to_vec())));
            of_items[item.id - 1] = Some(weight);
        }
        // The stations along transects are a second sample of the same strata.
        if is_of_pieces == survey.design.is_lines() {
            for (stratum, lost_nm2) in pool.closed_off {
                of_strata[stratum] -= lost_nm2;
            }
            unsailed.extend(pool.unsailed);
        }
    }
    Weights {
        remarks: caveats(survey, &of_strata, &unsailed),
        of_items,
        of_strata,
        raises,
    }
}

/// The samples of a survey, each with whether it is one of pieces of transects or of stations.
fn pools(survey: &Survey) -> impl Iterator<Item = (bool, Pool<'_>)> {
    let numbers: BTreeMap<_, _> = survey
        .strata
        .iter()
        .map(|stratum| &stratum.name)
        .zip(0..)
        .collect();
    let pool_of = |stratum: usize| if survey.is_unstratified { 0 } else { stratum };
    let mut pools = BTreeMap::new();
    for stratum in 0..survey.strata.len() {
        for is_of_pieces in [false, survey.design.is_lines()] {
            pools
                .entry((is_of_pieces, pool_of(stratum)))
                .or_insert_with(|| Pool::new(survey))
                .add_stratum(stratum);
        }
    }
    let replaced = survey.replaced();
    let phase_of = survey.phases();
    for item in &survey.items {
        let history = &item.history;
        let dropped = history.dropped.map(|dropped| dropped.step);
        let mut enter = |stratum: &Option<String>, entry: Entry, leaves| {
            if let Some(&stratum) = stratum.as_ref().and_then(|name| numbers.get(name))
                && let Some(pool) = pools.get_mut(&(item.is_piece(), pool_of(stratum)))
            {
                pool.members
                    .push(Member::new(item, stratum, entry, leaves, phase_of(item)));
            }
        };
        // An item that is moved to another stratum can be a member of both samples, in turn.
        if let Some(area_nm2) = item.origin.area_nm2.filter(|&area| area > 0.0) {
            let stratum = if history.left.is_some() {
                &item.origin.stratum
            } else {
                &item.stratum
            };
            enter(stratum, Entry::Drawn(area_nm2), history.left.or(dropped));
        }
        if let Some(step) = survey.joined_sample(item) {
            enter(
                &item.stratum,
                Entry::Joined {
                    step,
                    in_place_of: replaced.get(&item.id).map(|lost| lost.id),
                },
                dropped,
            );
        }
    }
    pools
        .into_iter()
        .map(|((is_of_pieces, _), pool)| (is_of_pieces, pool))
}

/// What the user should know of the weights. `unsailed` is each stratum's area that only the
/// stations done are left to stand for.
fn caveats(survey: &Survey, areas: &[f64], unsailed: &BTreeMap<usize, f64>) -> Remarks {
    let names = |is_wanted: &dyn Fn(&Item) -> bool| -> Vec<_> {
        let items = survey
            .items
            .iter()
            .filter(|item| !item.origin.is_unlisted && is_wanted(item));
        items.map(|item| &item.name).collect()
    };

    let is_given_up = |item: &Item| {
        let is_unreplaced = item.history.dropped.is_some_and(|dropped| {
            dropped.replaced_by.is_none()
                && !matches!(dropped.reason, Reason::Thinned | Reason::Closed)
        });
        (is_unreplaced && survey.stands_for_area(item))
            || (item.history.left.is_some()
                && item.origin.area_nm2 > Some(0.0)
                && !item.is_restratified())
    };
    let mut remarks = Remarks::default();
    remarks.warn_of(
        "these were drawn and then moved, and keep their weight, which gives a bias if they were \
         moved toward or away from the stock",
        &names(&|item| {
            item.history.moved_from.is_some()
                && item.status() != Status::Dropped
                && survey.stands_for_area(item)
                && !survey.is_own(item)
        }),
    );
    remarks.warn_of(
        "these have left the sample, and no reserve takes their place. The others of their strata \
         stand for their area, which gives a bias if their stock is unlike the rest",
        &names(&is_given_up),
    );
    remarks.warn_of(
        "these hauls count in the stratum that they were made in, and not in the one that they were \
         drawn for. That gives a bias if the stock at the border is unlike the rest",
        &names(&|item| item.is_restratified() && item.status() == Status::Done),
    );
    let thinned = survey
        .items
        .iter()
        .filter(|item| item.reason() == Some(Reason::Thinned) && !survey.is_left_out(item));
    let first_done = survey
        .items
        .iter()
        .filter_map(|item| item.history.done)
        .min();
    let mut from_before = thinned.clone().filter_map(|item| {
        let step = item.history.dropped?.step;
        (!survey.fair_thinnings.contains(&step)).then_some((item, step))
    });
    let effect = if from_before.clone().any(|(item, _)| item.is_piece()) {
        "An earlier release chose them, in a way that can put a stock at the narrow end of a stratum a fifth too high"
    } else if from_before.any(|(_, step)| first_done.is_some_and(|first| first <= step)) {
        "An earlier release chose them, in a way that can put a stock at the edge of a stratum several per cent too low"
    } else {
        "They were chosen at random, and those that were kept stand for them, so the estimate is less precise"
    };
    let mut thinned: Vec<_> = thinned
        .map(|item| item.transect.as_ref().unwrap_or(&item.name))
        .collect();
    thinned.sort_unstable();
    thinned.dedup();
    if !thinned.is_empty() {
        let what = if survey.design.is_lines() {
            "transects and stations were"
        } else {
            "stations were"
        };
        remarks.warn(format!(
            "to fit the budget, {} left out: {}. {effect}",
            counted(thinned.len(), "was", what),
            some_of(&thinned)
        ));
    }
    let strata = survey
        .strata
        .iter()
        .zip(areas)
        .filter(|(stratum, area)| **area < stratum.area_nm2);
    let closed = strata.map(|(stratum, area)| {
        let lost = stratum.area_nm2 - area;
        format!(
            "{} ({lost:.1} nm², {:.1} %)",
            stratum.name,
            100.0 * lost / stratum.area_nm2
        )
    });
    remarks.warn_of(
        "water was closed before it was sampled. No station stands for it, so the estimate leaves \
         out its stock, and the strata are smaller by",
        &closed.collect::<Vec<_>>(),
    );
    if survey
        .items
        .iter()
        .any(|item| item.origin.is_second_phase && item.is_done_or_planned())
    {
        remarks.warn("a second phase goes where the first catches were high, which gives a total that is too low on average: by up to 2 % in simulations");
    }
    let unsailed = unsailed
        .iter()
        .map(|(&stratum, area)| format!("{} ({area:.1} nm²)", survey.strata[stratum].name));
    remarks.warn_of(
        "no station is left for the part of these strata that was not yet sailed. The stations \
         done stand for it, which gives a bias if its stock is unlike theirs",
        &unsailed.collect::<Vec<_>>(),
    );
    remarks
}
