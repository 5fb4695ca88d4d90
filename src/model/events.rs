//! What can happen to the items of a survey, and how it is undone. Each event is kept in the item's
//! history.

use super::{
    item::{Dropped, Hold, Item, ItemId, Reason, Status, Step, is_same_place},
    log::Outcome,
    survey::Survey,
};
use crate::geodesy::{Geocentric, Position};

/// Metres within which a station is on a piece.
const ON_LINE: f64 = 50.0;

/// Some pieces, each with its ends.
struct Pieces<'a>(Vec<(&'a Item, [Geocentric; 2])>);

impl Pieces<'_> {
    /// Whether an item is a station along a line, and lies on one of these that is of that line.
    fn carry(&self, item: &Item) -> bool {
        let at = Geocentric::at(item.start().coord());
        let is_of_its_line = |piece: &Item| match item.origin.line {
            Some(_) => piece.transect == item.origin.line,
            None => piece.is_drawn_piece(),
        };
        let is_under = |&(piece, [start, end]): &(&Item, [Geocentric; 2])| {
            is_of_its_line(piece) && at.metres_off(start, end) < ON_LINE
        };
        item.is_along_line() && self.0.iter().any(is_under)
    }
}

impl Survey {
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
        self.put_in_stratum(id, stratum);
    }

    /// An item that comes into another stratum leaves the sample of the one that it was in.
    pub fn put_in_stratum(&mut self, id: ItemId, stratum: Option<String>) {
        let was_in = std::mem::replace(&mut self[id].stratum, stratum);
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

    /// Makes an item that was marked as done one that is still to do, at the place planned for it.
    pub fn unmark_done(&mut self, id: ItemId) {
        self.back_on_station(id);
        if self[id].is_reserve {
            self.leave_sample(id);
        }
        let item = &mut self[id];
        item.history.done = None;
        item.history.logged = None;
        item.hold = Hold::Free;
    }

    /// Puts a station that a log has moved back where it was planned.
    pub fn back_on_station(&mut self, id: ItemId) {
        let logged = self[id].history.logged.as_mut();
        if let Some(planned) = logged.and_then(|logged| logged.planned.take()) {
            self[id].points = planned.points;
            self.put_in_stratum(id, planned.stratum);
        }
    }

    /// Drops all that is still to come. Nothing more will be sailed.
    pub fn finish(&mut self) {
        for id in self.ids(Item::is_to_come) {
            let reason = match &self[id] {
                item if item.outcome() == Some(Outcome::Failed) => Reason::Failed,
                item if item.is_reserve => Reason::Unused,
                _ => Reason::Unsailed,
            };
            self.drop_item(id, reason);
        }
        self.pins.clear();
        self.spare_candidates.clear();
        self.is_finished = true;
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

    /// The same, but a station that was only left out for its value leaves too, and so never comes back.
    pub fn drop_for_good(&mut self, id: ItemId, reason: Reason) {
        if self.is_left_out(&self[id]) {
            self.restore(id);
        }
        self.drop_item(id, reason);
    }

    /// Drops each planned station of a transect that lies on pieces which are all dropped, one
    /// of them at this step.
    pub fn drop_stations_of_dropped_lines(&mut self, reason: Reason) {
        let dropped = self.pieces_that(|piece| piece.dropped_at(self.step).is_some());
        let kept = self.pieces_that(|piece| piece.history.dropped.is_none());
        for id in self.ids(|item| item.is_planned() && dropped.carry(item) && !kept.carry(item)) {
            self.drop_item(id, reason);
        }
    }

    /// Brings back the stations that left with a line which a log had as untrawlable, if that is back.
    pub fn restore_stations_of_kept_lines(&mut self) {
        let kept = self.pieces_that(|piece| piece.history.dropped.is_none());
        let left_with_line =
            |item: &Item| item.reason() == Some(Reason::Untrawlable) && item.logged().is_none();
        for id in self.ids(|item| left_with_line(item) && kept.carry(item)) {
            self.restore(id);
            self[id].hold = Hold::Free;
        }
    }

    fn pieces_that(&self, is_wanted: impl Fn(&Item) -> bool) -> Pieces<'_> {
        let ends =
            |piece: &Item| [piece.start(), piece.end()].map(|end| Geocentric::at(end.coord()));
        let pieces = self
            .items
            .iter()
            .filter(|item| item.is_piece() && is_wanted(item));
        Pieces(pieces.map(|piece| (piece, ends(piece))).collect())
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
        self[id].add_h = None;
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
                    Reason::Dropped | Reason::Invalid | Reason::Closed | Reason::Untrawlable
                );
            let is_alike = item.stratum == self[reserve].stratum
                && !item.is_piece()
                && self.stands_for_area(item);
            (is_wanting && is_alike).then_some((dropped.step, item.id))
        };
        self.items.iter().filter_map(went_without).min()
    }
}
