//! Marks the work that `--done`, `--done-through` and `--drop` name.
//!
//! A list may name again what an earlier replan has had, so that giving it twice changes nothing.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    base::error::{Result, bail},
    input::read_names,
    model::{Item, ItemId, Names, Reason, Replan, Status, Survey, parse_columns},
    planner::revision::Revision,
};

/// The last item that `--done-through` names on each vessel.
pub(super) type Through = BTreeMap<usize, ItemId>;

pub(super) fn mark(revision: &mut Revision, changes: &Replan) -> Result<Through> {
    let mut done = BTreeSet::from_iter(named(revision, "--done", &changes.done, Status::Done)?);
    let dropped = BTreeSet::from_iter(named(revision, "--drop", &changes.drop, Status::Dropped)?);
    let mut last_named = named(
        revision,
        "--done-through",
        &changes.done_through,
        Status::Done,
    )?;
    let Revision {
        survey, remarks, ..
    } = revision;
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
    last_named.extend(stations_of_whole_lines(survey, &last_named));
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
            remarks.note(survey[reserve].back_in_reserve());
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
        survey.drop_for_good(id, reason);
    }
    survey.drop_stations_of_dropped_lines(Reason::Dropped);
    mark_sections_sailed(survey);
    Ok(through)
}

/// The log of a section names only its stations. The pieces of line between those that are done are then done too,
/// unless the log tells of the line itself.
fn mark_sections_sailed(survey: &mut Survey) {
    let mut spans = BTreeMap::<String, [f64; 2]>::new();
    for station in survey
        .items
        .iter()
        .filter(|item| item.history.done.is_some() && !survey.is_worked_apart(item))
    {
        if let Some((line, turn)) = station.origin.line.as_ref().zip(station.turn) {
            // One that an earlier replan had as done came before all that is now planned.
            let turn = if station.history.done == Some(survey.step) {
                turn
            } else {
                f64::NEG_INFINITY
            };
            let [first, last] = spans.entry(line.clone()).or_insert([turn; 2]);
            (*first, *last) = (first.min(turn), last.max(turn));
        }
    }
    for piece in survey.items.iter().filter(|item| item.logged().is_some()) {
        if let Some(line) = &piece.transect {
            spans.remove(line);
        }
    }
    let is_between = |piece: &Item| {
        let span = piece.transect.as_ref().and_then(|line| spans.get(line));
        piece.is_planned()
            && span
                .zip(piece.turn)
                .is_some_and(|(&[first, last], turn)| first < turn && turn < last)
    };
    for id in survey.ids(is_between) {
        survey.mark_done(id);
    }
}

/// The planned stations of the user's lines that are named whole, since a section ends at its last station.
fn stations_of_whole_lines(survey: &Survey, named: &[ItemId]) -> Vec<ItemId> {
    let mut lines: BTreeSet<_> = named
        .iter()
        .filter_map(|&id| survey[id].transect.as_ref())
        .collect();
    for other in survey.planned().filter(|item| !named.contains(&item.id)) {
        if let Some(line) = &other.transect {
            lines.remove(line);
        }
    }
    survey.ids(|item| {
        item.is_planned()
            && !survey.is_worked_apart(item)
            && item
                .origin
                .line
                .as_ref()
                .is_some_and(|line| lines.contains(line))
    })
}

/// The items that some lists name, for them to get a status. A transect's name stands for its pieces.
fn named(
    revision: &mut Revision,
    option: &str,
    lists: &[String],
    wanted: Status,
) -> Result<Vec<ItemId>> {
    let columns = &parse_columns(&revision.options.column)?;
    let Revision {
        survey,
        remarks,
        headers,
        ..
    } = revision;
    let known = Names::of(survey);
    let mut found = Vec::new();
    for list in lists {
        // A station's name may itself hold a comma.
        let names = if known.has(list) {
            vec![list.clone()]
        } else {
            let read = read_names(list, columns, remarks).map_err(|error| error.within(option))?;
            if let Some(status) = read
                .status
                .filter(|_| wanted == Status::Done || read.has_valid_hauls)
            {
                bail!(
                    Input,
                    "{option}: {list} has the column '{status}', so not all its rows may be meant; give it to --log, which reads what each says, or pass the column over with --column \"ignore={status}\""
                );
            }
            headers.extend(read.headers);
            read.names
        };
        for name in names {
            if !known.has(&name) {
                bail!(
                    Input,
                    "{option}: the plan has no station '{name}'.{} Give names from this plan's stations layer, with commas between",
                    survey.hint_for(&name)
                );
            }
            // Of several, the name means those that are left. Failing that, it means those that have
            // the status already, so that naming a transect again changes nothing.
            let standing = |item: &Item| match item.status() {
                Status::Planned | Status::Reserve => 0,
                Status::Dropped if wanted == Status::Dropped => 1,
                Status::Done => 2,
                Status::Dropped => 3,
            };
            found.extend(known.likeliest(&name, survey, standing));
        }
    }
    Ok(found)
}
