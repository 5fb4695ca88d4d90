//! Takes the turning points that were moved, added, pinned or set free.

use super::{Edit, Finder};
use crate::model::{Pins, Rows, StopId, is_same_place};

impl Finder<'_> {
    /// It gives the names of the stops before which some were.
    pub(super) fn take_pins(&mut self, rows: &Rows) -> Vec<String> {
        let Some(found) = &rows.pins else {
            return Vec::new();
        };
        let mut before = std::mem::take(&mut self.survey.pins);
        let mut stops = Vec::new();
        for own in found {
            let transit = &self.old.transits[own.transit];
            let Some(between) = self.old.stops_of(transit) else {
                continue;
            };
            let old = before
                .extract_if(.., |pins| is_same_transit(&pins.between, &between))
                .next();
            let is_same = |old: &Pins| {
                old.points.len() == own.points.len()
                    && old
                        .points
                        .iter()
                        .zip(&own.points)
                        .all(|(&a, &b)| is_same_place(a, b))
            };
            let pins = old.filter(is_same).unwrap_or_else(|| {
                self.note_as(Edit::Pinned, 0, self.survey.name_of(&between));
                stops.push(transit.to_name.clone());
                Pins {
                    between,
                    points: own.points.clone(),
                    step: self.survey.step,
                }
            });
            self.survey.pins.push(pins);
        }
        for Pins { between, .. } in before {
            self.note_as(Edit::Unpinned, 0, self.survey.name_of(&between));
            stops.push(self.old.survey.name_of_stop(&between[1]).to_owned());
        }
        stops
    }
}

fn is_same_transit(a: &[StopId; 2], b: &[StopId; 2]) -> bool {
    a.iter().zip(b).all(|pair| match pair {
        (StopId::Port(a), StopId::Port(b)) => a.name == b.name,
        (a, b) => a == b,
    })
}
