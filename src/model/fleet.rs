//! The vessels of a survey by their names, and the work that each may take.

use super::{
    item::{Item, Status},
    log::Outcome,
    survey::Survey,
    vessel::Vessel,
};
use crate::base::{
    error::{Result, bail},
    remarks::some_of,
    text::fold,
};

/// The number of the vessel that a label means, among some with their numbers and any names. Case and
/// accents do not count.
pub(crate) fn find_vessel<'a>(
    label: &str,
    vessels: impl Iterator<Item = (usize, Option<&'a str>)> + Clone,
) -> Result<usize> {
    let is_named =
        |name: &str| name == label || (fold(name) == fold(label) && !fold(name).is_empty());
    let by_name = vessels.clone().find(|(_, name)| name.is_some_and(is_named));
    match by_name.or_else(|| {
        vessels
            .clone()
            .find(|(number, _)| label.trim().parse() == Ok(*number))
    }) {
        Some((number, _)) => Ok(number),
        None => {
            let all = vessels.map(|(number, name)| name.map_or(number.to_string(), str::to_owned));
            bail!(
                Input,
                "the plan has no vessel {label}; choose from {}",
                some_of(&Vec::from_iter(all))
            )
        }
    }
}

impl Survey {
    /// Whether its vessels are those of a `--fleet`.
    pub fn has_fleet(&self) -> bool {
        self.vessels[0].name.is_some()
    }

    /// With those that have been withdrawn.
    pub fn all_vessels(&self) -> impl Iterator<Item = &Vessel> + Clone {
        self.vessels.iter().chain(&self.withdrawn)
    }

    pub fn any_vessel(&self, number: usize) -> Option<&Vessel> {
        self.all_vessels().find(|vessel| vessel.number == number)
    }

    pub fn find_vessel(&self, label: &str) -> Result<usize> {
        find_vessel(
            label,
            self.all_vessels()
                .map(|vessel| (vessel.number, vessel.name.as_deref())),
        )
    }

    /// The name that `--fleet` gave a vessel.
    pub fn vessel_name(&self, number: usize) -> Option<String> {
        self.any_vessel(number)?.name.clone()
    }

    /// A vessel's name, or else its number.
    pub fn vessel_label(&self, number: usize) -> String {
        self.vessel_name(number).unwrap_or(number.to_string())
    }

    /// The same for a sentence, such as "vessel 2".
    pub fn vessel_title(&self, number: usize) -> String {
        self.vessel_name(number)
            .unwrap_or(format!("vessel {number}"))
    }

    /// The numbers of the vessels that an item is confined to. With none, any may work it.
    pub fn allowed_vessels(&self, item: &Item) -> Result<Vec<usize>> {
        let number = |label: &String| {
            self.find_vessel(label)
                .map_err(|error| error.within(format!("--vessel-field, at {}", item.title())))
        };
        item.duties.vessels.iter().map(number).collect()
    }

    /// Whether any of some vessels may work an item, and no other has it.
    pub fn may_be_worked_by(&self, item: &Item, vessels: &[usize]) -> bool {
        let allowed = self.allowed_vessels(item).unwrap_or_default();
        item.vessel.is_none_or(|vessel| vessels.contains(&vessel))
            && (allowed.is_empty() || allowed.iter().any(|vessel| vessels.contains(vessel)))
    }

    /// Of some vessels, the one whose work is nearest to a station, or else the first.
    pub fn nearest_vessel(&self, station: &Item, vessels: &[usize]) -> Option<usize> {
        let others = self
            .items
            .iter()
            .filter(|item| item.vessel.is_some_and(|number| vessels.contains(&number)));
        let nearest = others.min_by_key(|item| item.start().metres_to(station.start()) as u64);
        nearest
            .and_then(|item| item.vessel)
            .or(vessels.first().copied())
    }

    /// The stations that a vessel has done, of those that count against its `max_stations`.
    pub fn stations_done_by(&self, number: usize) -> usize {
        let counts = |item: &&Item| {
            item.status() == Status::Done
                && !item.is_piece()
                && item.outcome() != Some(Outcome::Extra)
        };
        self.items
            .iter()
            .filter(counts)
            .filter(|item| item.vessel == Some(number))
            .count()
    }
}
