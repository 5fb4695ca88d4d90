//! Finds what was edited by hand in a plan, by holding the rows of its layers to its survey, and
//! makes the same changes to the survey.

mod lines;
mod order;
mod pins;
mod stations;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use stations::stratum_at;

use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
    },
    model::{Item, ItemId, Plan, Reason, Rows, Status, Survey},
};

/// A kind of edit. They are reported in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Edit {
    Moved,
    Added,
    Restored,
    Promoted,
    Demoted,
    Renamed,
    Reordered,
    Handed,
    Retimed,
    OtherDuties,
    Deleted,
    DeletedLine,
    MovedLine,
    Pinned,
    Unpinned,
    ChangedTrack,
    /// A row of `done` is gone from a plan that kept no other record of it.
    LostWeight,
    /// These three are of fields that surveytrack derives, and so writes again.
    Overwrote,
    OtherKind,
    OtherMinutes,
}

impl Edit {
    fn verb(self) -> &'static str {
        match self {
            Self::Moved => "moved",
            Self::Added => "added",
            Self::Restored => "brought back",
            Self::Promoted => "promoted",
            Self::Demoted => "put in reserve",
            Self::Renamed => "renamed",
            Self::Reordered => "gave another seq to",
            Self::Handed => "gave another vessel to",
            Self::Retimed => "gave other hours to",
            Self::OtherDuties => {
                "changed a window, a load, a section, an order_no, the vessels, a priority or an after of"
            }
            Self::Deleted => "deleted",
            Self::DeletedLine => "deleted the lines",
            Self::MovedLine => "moved the lines",
            Self::Pinned => "pinned the way from",
            Self::Unpinned => "freed the way from",
            Self::ChangedTrack => "changed the track at",
            Self::LostWeight => "left weight missing in stratum",
            Self::Overwrote => "changed the area_nm2 or the stratum of",
            Self::OtherKind => "changed the kind of",
            Self::OtherMinutes => "changed the lat_dm or the lon_dm of",
        }
    }
}

/// The edits that are undone, each with its warning.
const UNDONE: [(Edit, &str); 3] = [
    (
        Edit::Overwrote,
        "area_nm2 and stratum follow from the draw and the positions, so the edits of them were \
         undone for",
    ),
    (
        Edit::OtherKind,
        "kind follows from the draw, and can be set only to or from reserve, so its edits were \
         undone for",
    ),
    (
        Edit::OtherMinutes,
        "a station is moved by its point or its lat and lon, so the edits of lat_dm and lon_dm \
         were undone for",
    ),
];

/// Whether a number was edited, and has not just been rounded on the way.
fn differs(row: Option<f64>, written: Option<f64>) -> bool {
    row.zip(written)
        .is_some_and(|(row, written)| (row - written).abs() > 1e-6 * written.abs().max(1.0))
}

/// A plan's survey with its edits, a step later.
pub(super) struct Edits {
    pub survey: Survey,
    pub remarks: Remarks,
    /// A phrase for each kind of edit that was made, such as "moved S003 (1.2 nm)".
    pub changes: Vec<String>,
    /// Whether the track, the timetable or the weights may no longer hold.
    pub changes_the_cruise: bool,
    pub has_new_seq: bool,
}

/// The edits that have been found so far.
struct Finder<'a> {
    old: &'a Plan,
    survey: Survey,
    remarks: Remarks,
    /// For each kind of edit, the items that had it, and how to name each.
    made: BTreeMap<Edit, Vec<(ItemId, String)>>,
    /// Whether the stations are to be sailed by their `seq`, whatever else was edited.
    keeps_order: bool,
}

impl Edits {
    /// With `keeps_order`, no edit but that of `seq` gives a station another place in the order.
    pub fn find(old: &Plan, rows: &Rows, keeps_order: bool) -> Result<Self> {
        let mut edits = Finder {
            old,
            survey: old.survey.clone(),
            remarks: Remarks::default(),
            made: BTreeMap::new(),
            keeps_order,
        };
        // What is learnt of a finished survey happened before its end, so it has no later step.
        edits.survey.step += u32::from(!old.survey.is_finished);
        edits.take_lines(rows)?;
        edits.take_stations(rows)?;
        edits.settle_names()?;
        edits.follow_new_names();
        edits.settle_order()?;
        let pinned = edits.take_pins(rows);
        // Deleting or moving a line leaves gaps in the track, which are no further edit.
        if !edits.has(Edit::DeletedLine) && !edits.has(Edit::MovedLine) {
            for name in rows.broken.iter().filter(|name| !pinned.contains(name)) {
                edits.note_as(Edit::ChangedTrack, 0, name.clone());
            }
        }
        for name in &rows.retyped_strata {
            edits.note_as(Edit::Overwrote, 0, format!("stratum {name}"));
        }
        for name in &rows.short_strata {
            edits.note_as(Edit::LostWeight, 0, name.clone());
        }
        if rows.has_other_duties && !edits.changes_the_cruise() {
            edits.free_all_with_duties();
        }
        let survey = &edits.survey;
        let is_new_own = |item: &&Item| {
            item.is_planned()
                && item.history.joined == Some(survey.step)
                && !survey.stands_for_area(item)
        };
        let own: Vec<_> = survey
            .items
            .iter()
            .filter(is_new_own)
            .map(|item| &item.name)
            .collect();
        if !own.is_empty() && !survey.strata.is_empty() {
            edits.remarks.note(format!(
                "these stations were not drawn where they are, so they count as your own and stand \
                 for no area: {}",
                some_of(&own)
            ));
        }
        edits.remarks.warn_of(
            "only a turning point that is moved or added shapes the track, so it was found again at",
            &edits.names(Edit::ChangedTrack),
        );
        for (edit, reason) in UNDONE {
            edits.remarks.warn_of(reason, &edits.names(edit));
        }
        let words = |&edit: &Edit| format!("{} {}", edit.verb(), some_of(&edits.names(edit)));
        Ok(Self {
            changes: edits.made.keys().map(words).collect(),
            changes_the_cruise: edits.changes_the_cruise(),
            has_new_seq: edits.has(Edit::Reordered),
            survey: edits.survey,
            remarks: edits.remarks,
        })
    }
}

impl Finder<'_> {
    fn changes_the_cruise(&self) -> bool {
        self.made
            .keys()
            .any(|&edit| edit != Edit::Renamed && UNDONE.iter().all(|&(undone, _)| undone != edit))
    }

    fn has(&self, edit: Edit) -> bool {
        self.made.contains_key(&edit)
    }

    fn ids(&self, edit: Edit) -> BTreeSet<ItemId> {
        self.made
            .get(&edit)
            .into_iter()
            .flatten()
            .map(|&(id, _)| id)
            .collect()
    }

    /// Each has its words, in which `{}` stands for the name that the item has in the end.
    fn names(&self, edit: Edit) -> Vec<String> {
        let items = self.made.get(&edit).into_iter().flatten();
        items
            .map(|(id, words)| {
                self.survey
                    .get(*id)
                    .map_or(words.clone(), |item| words.replacen("{}", &item.name, 1))
            })
            .collect()
    }

    fn note(&mut self, edit: Edit, id: ItemId) {
        self.note_as(edit, id, "{}".to_owned());
    }

    /// An edit of something that is no item has the id 0.
    fn note_as(&mut self, edit: Edit, id: ItemId, words: String) {
        self.made.entry(edit).or_default().push((id, words));
    }

    /// Takes a name that was typed for an item, if it is another.
    fn take_name(&mut self, id: ItemId, name: Option<&String>) {
        if let Some(name) = name.filter(|&name| *name != self.survey[id].name) {
            let old = std::mem::replace(&mut self.survey[id].name, name.clone());
            self.note_as(Edit::Renamed, id, format!("{old} to {name}"));
        }
    }

    /// A station goes on waiting for one that was renamed, unless another now has the old name.
    fn follow_new_names(&mut self) {
        for id in self.ids(Edit::Renamed) {
            let (old, new) = (
                self.old.survey[id].name.to_lowercase(),
                self.survey[id].name.clone(),
            );
            if self
                .survey
                .items
                .iter()
                .all(|item| item.name.to_lowercase() != old)
            {
                let waits = self
                    .survey
                    .items
                    .iter_mut()
                    .filter_map(|item| item.duties.after.as_mut());
                waits
                    .filter(|after| after.name.to_lowercase() == old)
                    .for_each(|after| after.name.clone_from(&new));
            }
        }
    }

    /// Names the added stations that have no name of their own. Any other two of one name are refused.
    fn settle_names(&mut self) -> Result<()> {
        let renamed = self.ids(Edit::Renamed);
        let first_new = self.old.survey.items.len();
        let (known, added) = self.survey.items.split_at_mut(first_new);
        let mut taken = BTreeSet::new();
        for item in known
            .iter()
            .filter(|item| item.status() != Status::Dropped && !item.origin.is_unlisted)
        {
            if !taken.insert(item.name.clone()) {
                bail!(
                    Input,
                    "two stations are called {}; give each a name of its own",
                    item.name
                );
            }
        }
        // A list for --drop may be given again, and must then mean the same stations.
        let is_listed = |item: &&Item| {
            item.history.dropped.is_some_and(|dropped| {
                matches!(
                    dropped.reason,
                    Reason::Dropped | Reason::Invalid | Reason::Untrawlable
                )
            })
        };
        let listed: BTreeSet<_> = known
            .iter()
            .filter(is_listed)
            .map(|item| item.name.clone())
            .collect();
        if let Some(item) = known
            .iter()
            .find(|item| renamed.contains(&item.id) && listed.contains(&item.name))
        {
            bail!(
                Input,
                "{} is the name of a station in the layer dropped; choose another",
                item.name
            );
        }
        taken.extend(listed);
        let nameless: Vec<_> = added
            .iter_mut()
            .filter(|item| item.name.is_empty() || !taken.insert(item.name.clone()))
            .collect();
        taken.extend(known.iter().map(|item| item.name.clone()));
        let free = (1..)
            .map(|number| format!("A{number:03}"))
            .filter(|name| !taken.contains(name));
        for (item, name) in nameless.into_iter().zip(free) {
            item.name = name;
        }
        Ok(())
    }
}
