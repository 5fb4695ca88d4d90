//! Turning points that the bridge has placed, and that a transit must pass.

use serde::{Deserialize, Serialize};

use super::{
    item::{Item, ItemId, Step},
    plan::{Plan, Transit},
    survey::Survey,
};
use crate::{atlas::ports::Place, geodesy::Position};

/// One end of a transit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum StopId {
    Item(ItemId),
    Port(Place),
}

/// The pinned points of one transit. They hold for as long as its two stops are neighbours.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pins {
    pub between: [StopId; 2],
    /// From the first stop to the second.
    pub points: Vec<Position>,
    /// The step at which they were last changed.
    pub step: Step,
}

impl Survey {
    pub fn is_pinned(&self, turn: Position) -> bool {
        self.pins.iter().any(|pins| pins.points.contains(&turn))
    }

    pub fn name_of_stop<'a>(&'a self, stop: &'a StopId) -> &'a str {
        match stop {
            StopId::Item(id) => self.get(*id).map_or("", |item| &item.name),
            StopId::Port(port) => &port.name,
        }
    }

    /// The transit between two stops, in words.
    pub fn name_of(&self, [from, to]: &[StopId; 2]) -> String {
        format!("{} to {}", self.name_of_stop(from), self.name_of_stop(to))
    }
}

impl Plan {
    /// The stops that a transit joins.
    pub(crate) fn stops_of(&self, transit: &Transit) -> Option<[StopId; 2]> {
        let items = self.survey.in_sailing_order();
        let mut own = items
            .into_iter()
            .filter(|item| item.vessel == Some(transit.vessel));
        let after = |seq: usize| {
            move |item: &&Item| item.booking.is_some_and(|booking| booking.transit == seq)
        };
        let port = |name: &String, position| {
            StopId::Port(Place {
                name: name.clone(),
                position,
            })
        };
        let from = match transit.from_port {
            true => port(&transit.from_name, transit.start()),
            false => StopId::Item(own.clone().rfind(after(transit.seq.checked_sub(1)?))?.id),
        };
        let to = match transit.to_port {
            true => port(&transit.to_name, transit.end()),
            // A round trip with no port ends at its first stop.
            false => StopId::Item(own.clone().find(after(transit.seq)).or(own.next())?.id),
        };
        Some([from, to])
    }
}
