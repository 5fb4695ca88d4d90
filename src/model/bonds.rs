//! What binds stations to each other, and which of them may be left out for their value.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::{
    duties::Priority,
    item::{Item, ItemId, Reason, Status},
    plan::Plan,
    survey::Survey,
};
use crate::base::error::{Result, bail};

/// A station that there was no time for.
#[derive(Serialize)]
pub(crate) struct LeftOut {
    pub name: String,
    pub value: f64,
    /// The ship time that it would add, unless it would break another limit.
    pub hours: Option<f64>,
}

impl Plan {
    /// The cheapest for its value first.
    pub(crate) fn left_out(&self) -> Vec<LeftOut> {
        let survey = &self.survey;
        let items = survey.items.iter().filter(|item| survey.is_left_out(item));
        let mut left_out: Vec<_> = items
            .map(|item| LeftOut {
                name: item.name.clone(),
                value: survey.value_of(item).unwrap_or(0.0),
                hours: item.add_h,
            })
            .collect();
        let price = |station: &LeftOut| {
            station
                .hours
                .map_or(f64::INFINITY, |hours| hours / station.value.max(1e-12))
        };
        left_out.sort_by(|a, b| price(a).total_cmp(&price(b)));
        left_out
    }
}

impl Survey {
    /// For each planned station that waits for another, that one.
    pub fn awaited(&self) -> FxHashMap<ItemId, ItemId> {
        let waiting: Vec<_> = self
            .planned()
            .filter_map(|item| Some((item.id, item.duties.after.as_ref()?)))
            .collect();
        let mut by_name = FxHashMap::<_, &Item>::default();
        for item in self
            .items
            .iter()
            .filter(|item| !waiting.is_empty() && !item.is_piece())
        {
            // A station that was dropped may have left its name to another.
            let known = by_name.entry(item.name.to_lowercase()).or_insert(item);
            if known.status() == Status::Dropped {
                *known = item;
            }
        }
        let found = waiting
            .into_iter()
            .filter_map(|(id, after)| Some((id, by_name.get(&after.name.to_lowercase())?.id)));
        found.collect()
    }

    /// Refuses a station that waits for one which the survey lacks, or by way of others for itself.
    pub fn check_waits(&self) -> Result<()> {
        let awaited = self.awaited();
        let mut sound = BTreeSet::new();
        for (item, after) in self
            .planned()
            .filter_map(|item| Some((item, item.duties.after.as_ref()?)))
        {
            if !awaited.contains_key(&item.id) {
                bail!(
                    Input,
                    "--after-field: {} waits for '{}', which is no station.{} Write one name, with any wait after it as in NAME+72h",
                    item.name,
                    after.name,
                    self.hint_for(&after.name)
                );
            }
            let mut path = vec![item.id];
            while let Some(&next) = path
                .last()
                .and_then(|id| awaited.get(id))
                .filter(|id| !sound.contains(*id))
            {
                if let Some(start) = path.iter().position(|&id| id == next) {
                    let names: Vec<_> = path[start..]
                        .iter()
                        .chain([&next])
                        .map(|&id| &*self[id].name)
                        .collect();
                    bail!(
                        Input,
                        "--after-field goes round in a circle: {}; leave one of them blank",
                        names.join(" after ")
                    );
                }
                path.push(next);
            }
            sound.extend(path);
        }
        Ok(())
    }

    /// For each item by its place, a number that it shares with those that it waits for or is waited
    /// for by, and with `sections` also with the rest of its section. It is a union-find.
    pub fn bonds(&self, sections: bool) -> Vec<usize> {
        fn root(roots: &mut [usize], mut place: usize) -> usize {
            while roots[place] != place {
                roots[place] = roots[roots[place]];
                place = roots[place];
            }
            place
        }
        let mut firsts = FxHashMap::default();
        let members = self
            .items
            .iter()
            .filter(|item| sections && item.is_done_or_planned());
        let in_sections = members.filter_map(|item| {
            Some((
                item.id,
                *firsts
                    .entry(item.duties.section.as_ref()?)
                    .or_insert(item.id),
            ))
        });
        let links = self
            .awaited()
            .into_iter()
            .filter(|&(_, first)| self[first].is_done_or_planned());
        let mut roots = Vec::from_iter(0..self.items.len());
        for (one, other) in links.chain(in_sections) {
            let [one, other] = [one, other].map(|id| root(&mut roots, id - 1));
            roots[one.max(other)] = one.min(other);
        }
        (0..roots.len())
            .map(|place| root(&mut roots, place))
            .collect()
    }

    /// What a station is worth, if it may be chosen by that. One that stands for area may not, since
    /// the choice would bias the estimate.
    pub fn value_of(&self, item: &Item) -> Option<f64> {
        item.duties
            .priority?
            .value()
            .filter(|_| !self.stands_for_area(item))
    }

    /// The planned stations that may be left out for their value. Bound ones go together, so one that
    /// must be sailed, or is done, keeps the others.
    pub fn extras(&self) -> BTreeSet<ItemId> {
        let is_extra = |item: &Item| item.is_planned() && self.value_of(item).is_some();
        if !self.items.iter().any(is_extra) {
            return BTreeSet::new();
        }
        let bonds = self.bonds(true);
        let kept = self
            .items
            .iter()
            .filter(|item| item.is_done_or_planned() && !is_extra(item));
        let kept: BTreeSet<_> = kept.map(|item| bonds[item.id - 1]).collect();
        BTreeSet::from_iter(self.ids(|item| is_extra(item) && !kept.contains(&bonds[item.id - 1])))
    }

    /// Whether a station was left out for its value, and so may come back when there is time.
    pub fn is_left_out(&self, item: &Item) -> bool {
        item.reason() == Some(Reason::Thinned) && self.value_of(item).is_some()
    }

    /// The sum of the values of the stations that are done or planned.
    pub fn value(&self) -> f64 {
        let sailed = self.items.iter().filter(|item| item.is_done_or_planned());
        sailed
            .filter_map(|item| item.duties.priority.and_then(Priority::value))
            .fold(0.0, |sum, value| sum + value)
    }
}
