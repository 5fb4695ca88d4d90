//! Puts reserves in place of the stations that a command has given up.

use crate::{
    base::remarks::Remarks,
    model::{Item, Kind, Reason, Status, Survey},
};

/// A reserve that is done already stands in first, and only then is the next in rank promoted. A
/// deleted station is replaced only by a reserve that the user has promoted at the same time.
pub(super) fn replace_lost(survey: &mut Survey, remarks: &mut Remarks) {
    let step = survey.step;
    let mut replaced = Vec::new();
    let mut closed_off = Vec::new();
    for lost in survey.ids(|item| item.dropped_at(step).is_some() && !item.is_piece()) {
        let station = &survey[lost];
        let reason = station.dropped_at(step).map(|dropped| dropped.reason);
        let standing_in = survey.replaced();
        let is_spare = |other: &&Item| {
            let is_free = match other.status() {
                Status::Planned => {
                    reason == Some(Reason::Deleted)
                        && other.history.joined == Some(step)
                        && !standing_in.contains_key(&other.id)
                }
                Status::Reserve | Status::Done => {
                    reason != Some(Reason::Deleted)
                        && other.is_reserve
                        && (other.origin.area_nm2.is_none() || other.history.left.is_some())
                }
                Status::Dropped => false,
            };
            is_free
                && other.stratum == station.stratum
                && !survey.is_own(other)
                && other.origin.kind != Kind::Transect
                && other.history.enclosed.is_none()
        };
        // The loss of a station that stands for no area leaves no gap in the sample.
        let spares = survey
            .items
            .iter()
            .filter(is_spare)
            .filter(|_| survey.stands_for_area(station));
        match spares.min_by_key(|spare| {
            (
                spare.history.done.is_none(),
                spare.origin.kind != Kind::Reserve,
                spare.origin.rank,
            )
        }) {
            Some(reserve) => {
                replaced.push(format!("{} by {}", station.name, reserve.name));
                survey.replace(lost, reserve.id);
            }
            None if reason == Some(Reason::Closed) && !station.is_reserve => {
                closed_off.push(station.name.clone())
            }
            None => {}
        }
    }
    if !replaced.is_empty() {
        remarks.note(format!("replaced {}", replaced.join(", ")));
    }
    remarks.warn_of(
        "these stations are closed off, and no reserve takes their place",
        &closed_off,
    );
    for extra in survey.items.iter().filter(|item| {
        item.is_reserve && item.status() == Status::Done && item.history.done == Some(step)
    }) {
        remarks.note(format!(
            "the reserve {} was done, and counts as one more station until it stands in for one \
             that is lost",
            extra.name
        ));
    }
}
