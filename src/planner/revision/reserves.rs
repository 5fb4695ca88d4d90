//! Puts reserves in place of the stations that a command has given up.

use std::collections::BTreeMap;

use crate::{
    base::remarks::Remarks,
    model::{Dropped, Item, Kind, Reason, Status, Survey},
};

/// A reserve that is done already stands in first, and only then is the next in rank promoted. A
/// deleted station is replaced only by a reserve that the user has promoted at the same time.
pub(super) fn replace_lost(survey: &mut Survey, remarks: &mut Remarks) {
    let step = survey.step;
    // By stratum and by whether they were promoted by hand, with the first to be taken at the end.
    let mut spares = BTreeMap::<_, Vec<_>>::new();
    let mut by_rank: Vec<_> = survey
        .items
        .iter()
        .filter(|item| is_spare(survey, item))
        .collect();
    by_rank.sort_by_key(|spare| {
        (
            spare.history.done.is_none(),
            spare.origin.kind != Kind::Reserve,
            spare.origin.rank,
        )
    });
    for spare in by_rank.into_iter().rev() {
        spares
            .entry((spare.stratum.clone(), spare.is_planned()))
            .or_default()
            .push(spare.id);
    }
    let mut replaced = Vec::new();
    let mut closed_off = Vec::new();
    let wants_reserve = |dropped: Dropped| {
        dropped.replaced_by.is_none()
            && !matches!(dropped.reason, Reason::Unsailed | Reason::Unused)
    };
    for lost in
        survey.ids(|item| item.dropped_at(step).is_some_and(wants_reserve) && !item.is_piece())
    {
        let station = &survey[lost];
        let reason = station.dropped_at(step).map(|dropped| dropped.reason);
        // The loss of a station that stands for no area leaves no gap in the sample.
        let own = spares.get_mut(&(station.stratum.clone(), reason == Some(Reason::Deleted)));
        match own
            .filter(|_| survey.stands_for_area(station))
            .and_then(Vec::pop)
        {
            Some(reserve) => {
                replaced.push(format!("{} by {}", station.name, survey[reserve].name));
                survey.replace(lost, reserve);
            }
            None if reason == Some(Reason::Closed) && !station.is_reserve => {
                closed_off.push(station.name.clone())
            }
            None => {}
        }
    }
    if !replaced.is_empty() {
        remarks.note(format!("replaced {}", replaced.join(", ")));
        let mut planned = survey.planned().peekable();
        if planned.peek().is_some()
            && planned.all(|item| item.history.joined == Some(step))
            && survey.items.iter().any(|item| item.history.done.is_some())
        {
            remarks.warn("only these reserves are left to sail, and they hold weight. If the cruise is over, replan --finish closes it");
        }
    }
    remarks.warn_of(
        "these stations are closed off, and no reserve takes their place",
        &closed_off,
    );
    for extra in survey.items.iter().filter(|item| {
        item.is_reserve
            && item.status() == Status::Done
            && survey.stands_for_area(item)
            && item.history.done == Some(step)
    }) {
        remarks.note(format!(
            "the reserve {} was done, and counts as one more station until it stands in for one \
             that is lost",
            extra.name
        ));
    }
}

/// Whether a station is a random point in the open water of its stratum, and has no place in the
/// sample that it must keep.
fn is_spare(survey: &Survey, item: &Item) -> bool {
    let is_free = match item.status() {
        Status::Planned => item.history.joined == Some(survey.step),
        Status::Reserve | Status::Done => {
            item.is_reserve && (item.origin.area_nm2.is_none() || item.history.left.is_some())
        }
        Status::Dropped => false,
    };
    is_free
        && !survey.is_own(item)
        && item.origin.kind != Kind::Transect
        && item.history.enclosed.is_none()
}
