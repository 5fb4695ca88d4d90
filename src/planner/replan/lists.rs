//! Marks the work that `--done`, `--done-through` and `--drop` name.
//!
//! A list may name again what an earlier replan has had, so that giving it twice changes nothing.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        roles::ColumnRole,
        text::{did_you_mean, near_names},
    },
    input::read_names,
    model::{Item, ItemId, Reason, Replan, Status, Survey, parse_columns},
};

/// The last item that `--done-through` names on each vessel.
pub(super) type Through = BTreeMap<usize, ItemId>;

pub(super) fn mark(
    survey: &mut Survey,
    changes: &Replan,
    remarks: &mut Remarks,
) -> Result<Through> {
    let columns = parse_columns(&changes.column)?;
    let mut done = BTreeSet::from_iter(named(
        survey,
        "--done",
        &changes.done,
        Status::Done,
        &columns,
        remarks,
    )?);
    let dropped = BTreeSet::from_iter(named(
        survey,
        "--drop",
        &changes.drop,
        Status::Dropped,
        &columns,
        remarks,
    )?);
    // A list of all that is done so far still has a haul that has since proved invalid.
    if let Some(&id) = dropped
        .iter()
        .find(|&&id| done.contains(&id) && survey[id].is_to_come())
    {
        bail!(
            Input,
            "{} is in both --done and --drop; leave it out of one",
            survey[id].name
        );
    }
    let mut last_named = named(
        survey,
        "--done-through",
        &changes.done_through,
        Status::Done,
        &columns,
        remarks,
    )?;
    last_named.sort_by_key(|&id| (survey[id].is_planned(), survey[id].when_done()));
    let mut through = Through::new();
    for &id in &last_named {
        let Some(vessel) = survey[id].vessel.filter(|_| !survey[id].is_reserve) else {
            bail!(
                Input,
                "--done-through: {} is a reserve, and not on this plan's track; give it to --done",
                survey[id].name
            );
        };
        if survey[id].status() == Status::Dropped && !dropped.contains(&id) {
            bail!(
                Input,
                "--done-through: {} was dropped, and is not on this plan's track; give it to --done \
                 if it was worked, and name the last station of the track here",
                survey[id].name
            );
        }
        through.insert(vessel, id);
    }
    // The turns of those that are off the track are from earlier plans.
    let is_passed = |item: &Item| {
        let last = item
            .vessel
            .and_then(|vessel| through.get(&vessel))
            .map(|&id| &survey[id]);
        item.is_planned() && last.is_some_and(|last| last.is_planned() && item.turn <= last.turn)
    };
    done.extend(survey.ids(is_passed));
    done.extend(last_named);
    done.retain(|id| !dropped.contains(id));

    let mut back = Vec::new();
    for id in done {
        back.extend((survey[id].status() == Status::Dropped).then(|| survey[id].name.clone()));
        if let Some(reserve) = survey.mark_done(id) {
            remarks.note(format!(
                "{} is not needed after all, and is back in reserve",
                survey[reserve].name
            ));
        }
    }
    remarks.warn_of(
        "these had been dropped, and now count as done after all",
        &back,
    );
    for id in dropped {
        let reason = if survey[id].history.done.is_some() {
            Reason::Invalid
        } else {
            Reason::Dropped
        };
        survey.drop_item(id, reason);
    }
    survey.drop_stations_of_dropped_lines(Reason::Dropped);
    Ok(through)
}

/// The items that some lists name, for them to get a status. A transect's name stands for its pieces.
fn named(
    survey: &Survey,
    option: &str,
    lists: &[String],
    wanted: Status,
    columns: &[ColumnRole],
    remarks: &mut Remarks,
) -> Result<Vec<ItemId>> {
    let mut known = BTreeMap::<_, Vec<_>>::new();
    for item in survey.items.iter().filter(|item| !item.origin.is_unlisted) {
        for name in [&item.name].into_iter().chain(
            item.transect
                .iter()
                .filter(|&transect| *transect != item.name),
        ) {
            known.entry(name.as_str()).or_default().push(item);
        }
    }
    let mut found = Vec::new();
    for list in lists {
        // A station's name may itself hold a comma.
        let names = if known.contains_key(list.as_str()) {
            vec![list.clone()]
        } else {
            read_names(list, columns, remarks).map_err(|error| error.within(option))?
        };
        for name in names {
            let in_any_case = || {
                known
                    .iter()
                    .find_map(|(known, items)| known.eq_ignore_ascii_case(&name).then_some(items))
            };
            let Some(items) = known.get(name.as_str()).or_else(in_any_case) else {
                bail!(
                    Input,
                    "{option}: the plan has no station '{name}'.{} Give names from this plan's \
                     stations layer, with commas between",
                    hint(survey, &name)
                );
            };
            // Of several, the name means those that are left. Failing that, it means those that have
            // the status already, so that naming a transect again changes nothing.
            let standing = |item: &Item| match item.status() {
                Status::Planned | Status::Reserve => 0,
                Status::Dropped if wanted == Status::Dropped => 1,
                Status::Done => 2,
                Status::Dropped => 3,
            };
            let best = items.iter().map(|item| standing(item)).min();
            found.extend(
                items
                    .iter()
                    .filter(|item| Some(standing(item)) == best)
                    .map(|item| item.id),
            );
        }
    }
    Ok(found)
}

/// The station that has this number on the chart, or else those with much the same name.
fn hint(survey: &Survey, name: &str) -> String {
    let numbered = survey.planned().filter(|item| {
        !item.is_piece()
            && item
                .booking
                .is_some_and(|booking| name.parse() == Ok(booking.seq))
    });
    match numbered.map(|item| item.name.as_str()).collect::<Vec<_>>() {
        names if names.is_empty() => did_you_mean(&near_names(
            name,
            survey.items.iter().map(|item| item.name.as_str()),
            3,
        )),
        names => format!(
            " Number {name} in the sailing order is {}.",
            names.join(" or ")
        ),
    }
}
