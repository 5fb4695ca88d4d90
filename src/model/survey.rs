//! The survey: every station and line that has ever been in it, and the vessels that work it.
//!
//! This is what a plan stores, and what `replan` and `update` change. No item is ever taken out, and
//! none holds a weight: `design::weigh` derives those from the items' origins and histories.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{
    choices::{Design, FixedWeight},
    item::{Dropped, Item, ItemId, Reason, Status, Step, is_same_place},
    settings::Settings,
    station::Kind,
    vessel::Vessel,
};
use crate::geodesy::Position;

/// Metres within which a station is at the end of a piece.
const ON_LINE: f64 = 10.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Survey {
    /// The last command that changed it.
    pub step: Step,
    pub design: Design,
    /// Whether all strata were sampled as one.
    pub is_unstratified: bool,
    /// Whether the user's own stations stand for area.
    pub own_stations_count: bool,
    pub strata: Vec<SampledStratum>,
    /// By number. There is at least one.
    pub vessels: Vec<Vessel>,
    /// The number of the vessel from whose departure the plan's hours count.
    pub lead: usize,
    /// The names of the user's own columns.
    pub columns: Vec<String>,
    /// By id.
    pub items: Vec<Item>,
}

/// A stratum's area at the draw, and the parts of it that were closed later.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SampledStratum {
    pub name: String,
    pub area_nm2: f64,
    /// Each step that closed water, with the share that it closed of what was still open.
    pub closures: Vec<(Step, f64)>,
}

impl Survey {
    pub fn new(
        settings: &Settings,
        strata: Vec<SampledStratum>,
        vessels: Vec<Vessel>,
        columns: Vec<String>,
        items: Vec<Item>,
    ) -> Self {
        let is_weighted_own =
            |item: &Item| item.origin.kind == Kind::Fixed && item.origin.area_nm2 > Some(0.0);
        let mut survey = Self {
            step: 0,
            design: settings.sampling.design,
            is_unstratified: settings.sampling.unstratified,
            own_stations_count: settings.sampling.fixed_weight == Some(FixedWeight::Equal)
                || items.iter().any(is_weighted_own),
            strata,
            lead: vessels[0].number,
            vessels,
            columns,
            items: Vec::with_capacity(items.len()),
        };
        for item in items {
            survey.add(item);
        }
        survey
    }

    /// Whether it holds together. One that was read from a damaged file may not.
    pub fn is_sound(&self) -> bool {
        let is_sound = |(item, id): (&Item, ItemId)| {
            let heir = item.history.dropped.and_then(|dropped| dropped.replaced_by);
            item.id == id
                && item.points.len() > usize::from(item.is_piece())
                && heir.is_none_or(|heir| self.get(heir).is_some())
                && (!item.is_planned() || item.vessel.is_none_or(|number| self.has_vessel(number)))
        };
        self.has_vessel(self.lead) && self.items.iter().zip(1..).all(is_sound)
    }

    pub fn get(&self, id: ItemId) -> Option<&Item> {
        self.items.get(id.checked_sub(1)?)
    }

    /// The ids of the items that pass a test.
    pub fn ids(&self, is_wanted: impl Fn(&Item) -> bool) -> Vec<ItemId> {
        self.items
            .iter()
            .filter(|item| is_wanted(item))
            .map(|item| item.id)
            .collect()
    }

    pub fn planned(&self) -> impl Iterator<Item = &Item> + Clone {
        self.items.iter().filter(|item| item.is_planned())
    }

    /// The planned items by vessel and in sailing order. Those that have no turn come last, by id.
    pub fn in_sailing_order(&self) -> Vec<&Item> {
        let mut items: Vec<_> = self.planned().collect();
        let key = |item: &Item| (item.turn.is_none(), item.turn.and(item.vessel));
        let turn = |item: &Item| item.turn.unwrap_or(0.0);
        items.sort_by(|a, b| key(a).cmp(&key(b)).then(turn(a).total_cmp(&turn(b))));
        items
    }

    pub fn has_vessel(&self, number: usize) -> bool {
        self.vessels.iter().any(|vessel| vessel.number == number)
    }

    /// The vessel with a number, or else the lead.
    pub fn vessel(&self, number: Option<usize>) -> &Vessel {
        let with = |number| self.vessels.iter().find(|vessel| vessel.number == number);
        number
            .and_then(with)
            .or_else(|| with(self.lead))
            .unwrap_or(&self.vessels[0])
    }

    /// The hours from the plan's departure to a vessel's own, if both are known.
    pub fn later_h(&self, vessel: &Vessel) -> f64 {
        let plan = &self.vessel(None).time.calendar;
        vessel
            .time
            .calendar
            .departure
            .and_then(|time| plan.hours_to(time))
            .unwrap_or(0.0)
    }

    /// Whether two strata, if any, were sampled as one.
    fn is_one_sample(&self, a: &Option<String>, b: &Option<String>) -> bool {
        a == b || self.strata.is_empty() || (self.is_unstratified && a.is_some() && b.is_some())
    }

    /// Whether an item was not drawn where it is, being the user's own or moved out of its stratum.
    pub fn is_own(&self, item: &Item) -> bool {
        item.origin.kind == Kind::Fixed || !self.is_one_sample(&item.origin.stratum, &item.stratum)
    }

    /// What an item counts as now.
    pub fn kind(&self, item: &Item) -> Kind {
        match item.origin.kind {
            _ if item.is_reserve => Kind::Reserve,
            _ if self.is_own(item) => Kind::Fixed,
            Kind::Reserve if self.design == Design::Balanced => Kind::Balanced,
            Kind::Reserve => Kind::Random,
            kind => kind,
        }
    }

    /// The step at which an item came into its stratum's sample, if that was after the draw.
    pub fn joined_sample(&self, item: &Item) -> Option<Step> {
        let counts = item.stratum.is_some()
            && !self.strata.is_empty()
            && (self.own_stations_count || !self.is_own(item));
        item.history.joined.filter(|_| counts)
    }

    /// Whether an item stands for area, or did until it was dropped.
    pub fn stands_for_area(&self, item: &Item) -> bool {
        (item.origin.area_nm2 > Some(0.0) && item.history.left.is_none())
            || self.joined_sample(item).is_some()
    }

    /// For each reserve that stands in for another station, that station.
    pub fn replaced(&self) -> FxHashMap<ItemId, &Item> {
        self.items
            .iter()
            .filter_map(|lost| Some((lost.history.dropped?.replaced_by?, lost)))
            .collect()
    }

    /// Each item's place in its stratum's draw, by id. A reserve takes that of the station that it
    /// stands in for.
    pub fn ranks(&self) -> impl Fn(&Item) -> Option<usize> {
        let replaced = self.replaced();
        move |item| {
            let stood_in_for =
                std::iter::successors(Some(item), |item| replaced.get(&item.id).copied());
            let first = stood_in_for.take(replaced.len() + 1).last()?;
            first.origin.rank.filter(|_| first.history.left.is_none())
        }
    }

    /// Gives a new item its id.
    pub fn add(&mut self, item: Item) -> ItemId {
        let id = self.items.len() + 1;
        self.items.push(Item { id, ..item });
        id
    }

    /// Puts items in place of those whose ids they have. Where a piece comes in several parts, the
    /// first keeps the id and the others are new. Gives their ids, in order.
    pub fn put(&mut self, parts: Vec<Item>) -> Vec<ItemId> {
        let mut seen = FxHashSet::default();
        let place = |part: Item| {
            if seen.insert(part.id) {
                let id = part.id;
                self[id] = part;
                id
            } else {
                self.add(Item {
                    name: String::new(),
                    ..part
                })
            }
        };
        let ids: Vec<_> = parts.into_iter().map(place).collect();
        self.name_pieces(&ids);
        ids
    }

    /// Names the new pieces among some items, in order: as their transect if they are all of it, and
    /// else by numbers that it has not yet used, as in L012-3.
    fn name_pieces(&mut self, ids: &[ItemId]) {
        // For each transect, its pieces and the last number that it has used.
        let mut transects = FxHashMap::<String, (usize, usize)>::default();
        for item in &self.items {
            if let Some(transect) = &item.transect {
                let (pieces, last) = transects.entry(transect.clone()).or_default();
                let number = item
                    .name
                    .strip_prefix(transect)
                    .and_then(|rest| rest.strip_prefix('-')?.parse::<u32>().ok());
                *pieces += 1;
                *last = (number.unwrap_or(0) as usize).max(*last);
            }
        }
        for &id in ids {
            let item = &mut self[id];
            if let Some(transect) = item.transect.clone()
                && let Some((pieces, last)) = transects.get_mut(&transect)
                && (item.name.is_empty() || (item.name == transect && *pieces > 1))
            {
                *last += 1;
                item.name = if *pieces == 1 {
                    transect
                } else {
                    format!("{transect}-{last}")
                };
            }
        }
    }

    /// Puts an item somewhere else. Outside its stratum it leaves that one's sample, and counts as
    /// the user's own. Moving it back undoes that.
    pub fn move_item(&mut self, id: ItemId, points: Vec<Position>, mut stratum: Option<String>) {
        let item = &mut self[id];
        let first = item
            .history
            .moved_from
            .take()
            .unwrap_or_else(|| item.points.clone());
        let is_back = first.len() == points.len()
            && first
                .iter()
                .zip(&points)
                .all(|(&a, &b)| is_same_place(a, b));
        if is_back {
            stratum.clone_from(&item.origin.stratum);
        } else {
            item.history.moved_from = Some(first);
        }
        item.points = points;
        item.history.enclosed = None;
        item.depth_m = None;
        item.cast_depth_m = None;
        let was_in = std::mem::replace(&mut item.stratum, stratum);
        if !self.is_one_sample(&was_in, &self[id].stratum) && self[id].status() != Status::Reserve {
            self.leave_sample(id);
            self.enter_sample(id);
        }
    }

    /// Puts a planned station in reserve.
    pub fn demote(&mut self, id: ItemId) {
        self.leave_sample(id);
        let item = &mut self[id];
        item.is_reserve = true;
        item.vessel = None;
        item.turn = None;
        item.booking = None;
    }

    /// Puts a reserve on the track.
    pub fn promote(&mut self, id: ItemId) {
        self[id].is_reserve = false;
        self.enter_sample(id);
    }

    fn leave_sample(&mut self, id: ItemId) {
        let step = self.step;
        let item = &mut self[id];
        if item.origin.area_nm2.is_some() {
            item.history.left.get_or_insert(step);
        }
        if item.history.joined.take().is_some() {
            for dropped in self
                .items
                .iter_mut()
                .filter_map(|lost| lost.history.dropped.as_mut())
            {
                dropped.replaced_by.take_if(|heir| *heir == id);
            }
        }
    }

    /// An item that was drawn in its present stratum takes up its first place in the sample again.
    fn enter_sample(&mut self, id: ItemId) {
        let item = &self[id];
        if item.origin.area_nm2.is_some() && self.is_one_sample(&item.origin.stratum, &item.stratum)
        {
            self[id].history.left = None;
        } else {
            self[id].history.joined = Some(self.step);
        }
    }

    /// Marks an item as worked, even if it was dropped. Gives any reserve that is then not needed.
    pub fn mark_done(&mut self, id: ItemId) -> Option<ItemId> {
        let spare = self.restore(id);
        if self[id].status() == Status::Reserve {
            self.enter_sample(id);
            // A station that was only put in reserve is what it was drawn as again.
            self[id].is_reserve = self[id].history.joined.is_some();
        }
        let step = self.step;
        self[id].history.done.get_or_insert(step);
        spare
    }

    /// Takes an item out of the survey, unless it has left already.
    pub fn drop_item(&mut self, id: ItemId, reason: Reason) {
        let step = self.step;
        self[id].history.dropped.get_or_insert(Dropped {
            step,
            reason,
            replaced_by: None,
        });
    }

    /// Drops each planned station of a transect that lies between pieces which are all dropped, one
    /// of them at this step.
    pub fn drop_stations_of_dropped_lines(&mut self, reason: Reason) {
        let ends = |is_wanted: &dyn Fn(&Item) -> bool| -> Vec<_> {
            let pieces = self
                .items
                .iter()
                .filter(|item| item.is_piece() && is_wanted(item));
            pieces
                .flat_map(|piece| [piece.start(), piece.end()])
                .collect()
        };
        let dropped = ends(&|piece| piece.dropped_at(self.step).is_some());
        let kept = ends(&|piece| piece.history.dropped.is_none());
        let is_at = |ends: &[Position], station: &Item| {
            // Latitudes rule out nearly all, and cheaply.
            let mut near = ends
                .iter()
                .filter(|end| (end.lat - station.start().lat).abs() < 1e-3);
            near.any(|end| end.metres_to(station.start()) < ON_LINE)
        };
        let is_on_line = |item: &Item| {
            item.is_planned() && !item.is_piece() && item.origin.kind == Kind::Transect
        };
        for id in self.ids(|item| is_on_line(item) && is_at(&dropped, item) && !is_at(&kept, item))
        {
            self.drop_item(id, reason);
        }
    }

    /// Has a reserve take the place of a station that is dropped.
    pub fn replace(&mut self, lost: ItemId, reserve: ItemId) {
        let step = self.step;
        let vessel = self[lost].vessel.filter(|&number| self.has_vessel(number));
        if let Some(dropped) = &mut self[lost].history.dropped {
            dropped.replaced_by = Some(reserve);
        }
        let heir = &mut self[reserve];
        heir.is_reserve = false;
        heir.history.joined = Some(step);
        heir.vessel = heir.vessel.or(vessel);
    }

    /// Brings a dropped item back, as though it had never left. A reserve that took its place and
    /// is worked stays in the sample. One that is not stands in for the next station that got none,
    /// or else goes back in reserve, and is given.
    pub fn restore(&mut self, id: ItemId) -> Option<ItemId> {
        let undone = self[id].history.dropped.take()?;
        let mut heir = undone.replaced_by?;
        // The reserve may itself have been dropped and replaced.
        while let Some(dropped) = &mut self[heir].history.dropped {
            let next = dropped.replaced_by.take();
            self[heir].history.joined = None;
            self[heir].is_reserve = true;
            heir = next?;
        }
        if self[heir].history.done.is_some() {
            self[heir].is_reserve = true;
            return None;
        }
        if let Some((step, lost)) = self.next_without_reserve(heir, undone.step) {
            self.replace(lost, heir);
            let history = &mut self[heir].history;
            history.joined = Some(step);
            history.thinnings.retain(|&thinning| thinning >= step);
            return None;
        }
        self.demote(heir);
        Some(heir)
    }

    /// The first station from a step on that a reserve would have replaced, had it been free.
    fn next_without_reserve(&self, reserve: ItemId, from: Step) -> Option<(Step, ItemId)> {
        let went_without = |item: &Item| {
            let dropped = item.history.dropped?;
            let is_wanting = dropped.step >= from
                && dropped.replaced_by.is_none()
                && matches!(
                    dropped.reason,
                    Reason::Dropped | Reason::Invalid | Reason::Closed
                );
            let is_alike = item.stratum == self[reserve].stratum
                && !item.is_piece()
                && self.stands_for_area(item);
            (is_wanting && is_alike).then_some((dropped.step, item.id))
        };
        self.items.iter().filter_map(went_without).min()
    }
}

impl std::ops::Index<ItemId> for Survey {
    type Output = Item;

    fn index(&self, id: ItemId) -> &Item {
        &self.items[id - 1]
    }
}

impl std::ops::IndexMut<ItemId> for Survey {
    fn index_mut(&mut self, id: ItemId) -> &mut Item {
        &mut self.items[id - 1]
    }
}
