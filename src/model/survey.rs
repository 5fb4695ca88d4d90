//! The survey: every station and line that has ever been in it, and the vessels that work it.
//!
//! This is what a plan stores, and what `replan` and `update` change. No item is ever taken out, and
//! none holds a weight: `design::weigh` derives those from the items' origins and histories.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{
    bands::Bands,
    choices::{Design, FixedWeight},
    item::{Item, ItemId, Step, is_default},
    log::{Logbook, Outcome},
    pins::Pins,
    settings::Settings,
    station::Kind,
    time::WorkHours,
    vessel::Vessel,
};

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
    /// Those that work no more.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub withdrawn: Vec<Vessel>,
    /// If the work is to move across the survey in one direction.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bands: Option<Bands>,
    /// The number of the vessel from whose departure the plan's hours count.
    pub lead: usize,
    /// The names of the user's own columns.
    pub columns: Vec<String>,
    /// By id.
    pub items: Vec<Item>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pins: Vec<Pins>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub logbook: Logbook,
    /// The steps at which work was thinned. Any other thinning is from before format 7: that had a bias, and
    /// raised the weights of transects within each stratum even if all were sampled as one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fair_thinnings: Vec<Step>,
    /// Whether nothing more will be sailed.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_finished: bool,
    /// Some of the candidates that were not drawn, in random order, for a second phase to take. They
    /// have no ids.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spare_candidates: Vec<Item>,
}

/// A stratum's area at the draw, and the parts of it that were closed later.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SampledStratum {
    pub name: String,
    pub area_nm2: f64,
    /// Each step that closed water, with the share that it closed of what was still open.
    pub closures: Vec<(Step, f64)>,
    /// If its stations were drawn from candidates, the marks by which a later survey knows those again.
    #[serde(default, skip_serializing_if = "is_default")]
    pub candidates: Option<Vec<u32>>,
}

impl SampledStratum {
    /// The part of its area that has not been closed.
    pub fn open_nm2(&self) -> f64 {
        self.closures
            .iter()
            .fold(self.area_nm2, |area, (_, share)| area * (1.0 - share))
    }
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
            lead: vessels
                .iter()
                .min_by_key(|vessel| vessel.time.calendar.departure)
                .unwrap_or(&vessels[0])
                .number,
            withdrawn: Vec::new(),
            bands: None,
            vessels,
            columns,
            items: Vec::with_capacity(items.len()),
            pins: Vec::new(),
            logbook: Logbook::default(),
            fair_thinnings: Vec::new(),
            is_finished: false,
            spare_candidates: Vec::new(),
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

    /// Whether anything has been tried.
    pub fn has_begun(&self) -> bool {
        self.items
            .iter()
            .any(|item| item.history.done.is_some() || item.logged().is_some())
    }

    /// Whether it has transects, or lines of the user's.
    pub fn has_lines(&self) -> bool {
        self.design.is_lines() || self.items.iter().any(Item::is_piece)
    }

    /// Whether a station is worked in the hours in which the lines are not, and not as they come to it.
    /// Those of a section that is sailed round the clock are waited for, so that it stays in order.
    pub fn is_worked_apart(&self, station: &Item) -> bool {
        let time = &self.vessel(station.vessel).time;
        !station.is_piece()
            && station.duties.window.is_none()
            && time.hours_of_stations() != time.work_hours
            && (time.work_hours != WorkHours::Any || station.origin.line.is_none())
    }

    /// Whether a log has had any haul as ok.
    pub fn has_log(&self) -> bool {
        self.items
            .iter()
            .any(|item| item.outcome() == Some(Outcome::Ok))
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

    pub fn vessel_numbers(&self) -> Vec<usize> {
        self.vessels.iter().map(|vessel| vessel.number).collect()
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

    /// When an item that is done ended, in hours from a vessel's departure.
    pub fn ended_h(&self, item: &Item, vessel: &Vessel) -> Option<f64> {
        let logged = item
            .logged()
            .and_then(|logged| vessel.time.calendar.hours_to(logged.time?));
        logged.or_else(|| {
            Some(
                item.ended_h? + self.later_h(self.any_vessel(item.vessel?)?) - self.later_h(vessel),
            )
        })
    }

    /// Whether two strata, if any, were sampled as one.
    pub(super) fn is_one_sample(&self, a: &Option<String>, b: &Option<String>) -> bool {
        a == b || self.strata.is_empty() || (self.is_unstratified && a.is_some() && b.is_some())
    }

    /// Whether an item was not drawn where it is, being the user's own or moved out of its stratum.
    pub fn is_own(&self, item: &Item) -> bool {
        let planned = item.logged().and_then(|logged| logged.planned.as_ref());
        let stratum = planned.map_or(&item.stratum, |planned| &planned.stratum);
        item.origin.kind == Kind::Fixed
            || item.outcome() == Some(Outcome::Extra)
            || !self.is_one_sample(&item.origin.stratum, stratum)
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
            && item.outcome() != Some(Outcome::Extra)
            && item.origin.line.is_none()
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
        let first_of = self.first_in_place();
        move |item| {
            let first = &self[first_of(item)];
            first.origin.rank.filter(|_| first.history.left.is_none())
        }
    }

    /// Each item's phase: 2 for a station of the second phase, or a reserve in its place, and else 1.
    pub fn phases(&self) -> impl Fn(&Item) -> usize {
        let first_of = self.first_in_place();
        move |item| 1 + usize::from(self[first_of(item)].origin.is_second_phase)
    }

    /// For each item, the station that first had its place in the sample. That is itself, unless it
    /// stands in for another.
    fn first_in_place(&self) -> impl Fn(&Item) -> ItemId {
        let replaced = self.replaced();
        move |item| {
            let stood_in_for =
                std::iter::successors(Some(item.id), |id| Some(replaced.get(id)?.id));
            stood_in_for
                .take(replaced.len() + 1)
                .last()
                .unwrap_or(item.id)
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
