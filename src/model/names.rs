//! Finds a survey's items by the names that a list, a log or a table of hauls gives them.

use rustc_hash::FxHashMap;

use super::{
    item::{Item, ItemId},
    survey::Survey,
};
use crate::base::text::{did_you_mean, near_names};

/// A transect's name stands for all its pieces. A dropped station may share its name with another.
pub(crate) struct Names {
    exact: FxHashMap<String, Vec<ItemId>>,
    in_lower_case: FxHashMap<String, Vec<ItemId>>,
}

impl Names {
    pub fn of(survey: &Survey) -> Self {
        let mut exact = FxHashMap::<_, Vec<_>>::default();
        let mut in_lower_case = FxHashMap::<_, Vec<_>>::default();
        for item in survey.items.iter().filter(|item| !item.origin.is_unlisted) {
            let transect = item.transect.iter().filter(|&name| *name != item.name);
            for name in transect.chain([&item.name]) {
                exact.entry(name.clone()).or_default().push(item.id);
                in_lower_case
                    .entry(name.to_lowercase())
                    .or_default()
                    .push(item.id);
            }
        }
        Self {
            exact,
            in_lower_case,
        }
    }

    /// The items with a name, or else with that name in another case.
    pub fn find(&self, name: &str) -> &[ItemId] {
        let found = self
            .exact
            .get(name)
            .or_else(|| self.in_lower_case.get(&name.to_lowercase()));
        found.map_or(&[], Vec::as_slice)
    }

    pub fn has(&self, name: &str) -> bool {
        !self.find(name).is_empty()
    }

    /// Of the items with a name, those that have the least `doubt`.
    pub fn likeliest<T: Ord>(
        &self,
        name: &str,
        survey: &Survey,
        doubt: impl Fn(&Item) -> T,
    ) -> Vec<ItemId> {
        let ids = self.find(name).iter().copied();
        let least = ids.clone().map(|id| doubt(&survey[id])).min();
        ids.filter(|&id| Some(doubt(&survey[id])) == least)
            .collect()
    }
}

impl Survey {
    /// A sentence for a name that is unknown, with a space before it: the station that has this
    /// number on the chart, or else those with much the same name.
    pub fn hint_for(&self, name: &str) -> String {
        let has_number = |item: &&Item| {
            !item.is_piece()
                && item
                    .booking
                    .is_some_and(|booking| name.parse() == Ok(booking.seq))
        };
        let numbered: Vec<_> = self
            .planned()
            .filter(has_number)
            .map(|item| item.name.as_str())
            .collect();
        if numbered.is_empty() {
            let names = self.items.iter().map(|item| item.name.as_str());
            did_you_mean(&near_names(name, names, 3))
        } else {
            format!(
                " Number {name} in the sailing order is {}.",
                numbered.join(" or ")
            )
        }
    }
}
