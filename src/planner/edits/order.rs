//! The edits of who sails what, and in which order.

use std::collections::{BTreeMap, BTreeSet};

use super::{Edit, Finder};
use crate::{
    base::{
        error::{Result, bail},
        remarks::some_of,
    },
    model::{Duties, Hold, Item, ItemId, Visit},
};

/// How far before or after another a station goes that is given the other's number.
const BESIDE: f64 = 1e-3;

impl Finder<'_> {
    /// Takes the `seq` and the `vessel` of a station's row. `visit` is what was written there.
    pub(super) fn take_turn(
        &mut self,
        id: ItemId,
        visit: Option<Visit>,
        seq: Option<f64>,
        vessel: Option<usize>,
    ) {
        let old_seq = visit.map(|visit| visit.seq as f64);
        match (visit, vessel) {
            (Some(visit), _) if vessel != Some(visit.vessel) => self.hand_over(id, vessel),
            (None, Some(_)) => self.survey[id].vessel = vessel,
            _ => {}
        }
        if seq == old_seq {
            return;
        }
        let only_vessel = Some(self.survey.lead).filter(|_| self.survey.vessels.len() == 1);
        let station = &mut self.survey[id];
        station.hold = if seq.is_some() {
            Hold::Firm
        } else {
            Hold::Free
        };
        station.vessel = station.vessel.or(only_vessel);
        // It takes the other's place: after it if it comes from earlier in the order, and else before.
        let is_put_off =
            old_seq.is_some() && old_seq < seq && visit.map(|visit| visit.vessel) == vessel;
        station.turn = seq
            .map(|seq| seq + if is_put_off { BESIDE } else { -BESIDE })
            .or(station.turn);
        self.note(Edit::Reordered, id);
    }

    /// Gives an item to another vessel, or leaves the choice to the search.
    pub(super) fn hand_over(&mut self, id: ItemId, vessel: Option<usize>) {
        let item = &mut self.survey[id];
        item.vessel = vessel;
        item.is_tied = vessel.is_some();
        item.hold = Hold::Free;
        self.note(Edit::Handed, id);
    }

    /// Has every station that has any duties fitted in anew, for want of knowing which was edited.
    pub(super) fn free_all_with_duties(&mut self) {
        for item in self
            .survey
            .items
            .iter_mut()
            .filter(|item| item.duties != Duties::default() && !self.keeps_order)
        {
            item.hold = Hold::Free;
        }
        self.note_as(Edit::OtherDuties, 0, "some station".to_owned());
    }

    /// Refuses edits of the order that cannot hold, and follows up those that can.
    pub(super) fn settle_order(&mut self) -> Result<()> {
        let survey = &self.survey;
        let numbers = survey.vessel_numbers();
        for item in survey.planned() {
            if let Some(vessel) = item.vessel.filter(|vessel| !numbers.contains(vessel)) {
                bail!(
                    Input,
                    "{} is given to {}, which the plan does not have; choose from {}",
                    item.name,
                    survey.vessel_title(vessel),
                    some_of(&Vec::from_iter(
                        numbers.iter().map(|&number| survey.vessel_label(number))
                    ))
                );
            }
        }
        let reordered = self.ids(Edit::Reordered);
        if let Some(&id) = reordered
            .iter()
            .find(|&&id| survey[id].vessel.is_none() && survey[id].hold == Hold::Firm)
        {
            bail!(
                Input,
                "{} has a seq but no vessel, and each vessel has its own order; give it one of {}",
                survey[id].name,
                some_of(&numbers)
            );
        } else if !reordered.is_empty() && self.old.has_lines() {
            bail!(
                Input,
                "beside transects, stations take their order from the lines; undo the edits of seq, \
                 or give the stations an --order-field in a new plan"
            );
        }
        for (then, first) in survey
            .awaited()
            .into_iter()
            .map(|(then, first)| (&survey[then], &survey[first]))
        {
            let is_edited = reordered.contains(&then.id) || reordered.contains(&first.id);
            let turns = first
                .held_turn()
                .zip(then.held_turn())
                .filter(|_| first.is_planned() && first.vessel == then.vessel);
            if is_edited && turns.is_some_and(|(first, then)| first > then) {
                bail!(
                    Input,
                    "by its seq, {} comes before {}, which it waits for; change its seq or its after",
                    then.name,
                    first.name
                );
            }
        }
        let mut sections = BTreeMap::<_, Vec<_>>::new();
        for item in survey.in_sailing_order() {
            if let Some(name) = &item.duties.section {
                sections.entry(name.clone()).or_default().push(item.id);
            }
        }
        let handed = self.ids(Edit::Handed);
        for (name, members) in sections {
            let is_reordered = members.iter().any(|id| reordered.contains(id));
            self.keep_whole(&name, members, &handed, is_reordered)?;
        }
        let by_hand: BTreeSet<_> = reordered
            .iter()
            .filter_map(|&id| self.survey[id].vessel)
            .collect();
        for vessel in self
            .survey
            .vessels
            .iter_mut()
            .filter(|vessel| by_hand.contains(&vessel.number))
        {
            vessel.is_ordered_by_hand = true;
        }
        self.settle_order_numbers(&by_hand)
    }

    /// Keeps a section whole. It goes along with any member that is given to another vessel, and a
    /// new member is put where it adds least.
    fn keep_whole(
        &mut self,
        name: &str,
        members: Vec<ItemId>,
        handed: &BTreeSet<ItemId>,
        is_reordered: bool,
    ) -> Result<()> {
        let was_in_it = |id: &ItemId| {
            self.old
                .survey
                .get(*id)
                .is_some_and(|was| was.is_planned() && was.duties.section.as_deref() == Some(name))
        };
        let (mut row, newcomers): (Vec<_>, Vec<_>) = members.iter().copied().partition(was_in_it);
        row.sort_by(|&a, &b| {
            self.survey[a]
                .turn
                .unwrap_or(0.0)
                .total_cmp(&self.survey[b].turn.unwrap_or(0.0))
        });
        let chosen: BTreeSet<_> = members
            .iter()
            .filter(|id| handed.contains(id))
            .map(|&id| self.survey[id].vessel)
            .collect();
        if chosen.len() > 1 {
            bail!(
                Input,
                "section {name} is sailed whole, but its stations are given to different vessels; give them one"
            );
        }
        let old_vessel = row.first().and_then(|&id| self.old.survey[id].vessel);
        let vessel = chosen
            .first()
            .copied()
            .unwrap_or(old_vessel.or(members.iter().find_map(|&id| self.survey[id].vessel)));
        if vessel != old_vessel && row.iter().any(|id| !handed.contains(id)) {
            self.remarks.note(format!(
                "section {name} is sailed whole, so all of it changes vessel"
            ));
        }
        let is_free = !is_reordered
            && (vessel != old_vessel || row.iter().any(|&id| self.survey[id].hold == Hold::Free));
        for id in newcomers {
            // One that has a place of its own in a kept order stays there.
            if self.survey[id].held_turn().is_none() || is_free || self.survey[id].vessel != vessel
            {
                let index = self.cheapest_index(&row, id);
                let turn = |index: usize| row.get(index).and_then(|&other| self.survey[other].turn);
                self.survey[id].turn = match (index.checked_sub(1).and_then(turn), turn(index)) {
                    (Some(before), Some(after)) => Some(before.midpoint(after)),
                    (Some(before), None) => Some(before + BESIDE),
                    (None, after) => Some(after.unwrap_or(0.0) - BESIDE),
                };
                self.survey[id].hold = if row.is_empty() {
                    Hold::Free
                } else {
                    self.survey[row[0]].hold.max(Hold::Loose)
                };
                row.insert(index, id);
            }
        }
        for id in members {
            let station = &mut self.survey[id];
            station.vessel = vessel;
            station.is_tied |= chosen.first().is_some_and(Option::is_some);
            if is_free {
                station.hold = Hold::Free;
            }
        }
        Ok(())
    }

    /// The index in a row of stations at which another adds the fewest miles.
    fn cheapest_index(&self, row: &[ItemId], id: ItemId) -> usize {
        let metres = |from: Option<&Item>, to: Option<&Item>| {
            from.zip(to)
                .map_or(0.0, |(from, to)| from.end().metres_to(to.start()))
        };
        let detour = |index: usize| {
            let before = row[..index].last().map(|&other| &self.survey[other]);
            let after = row.get(index).map(|&other| &self.survey[other]);
            let new = Some(&self.survey[id]);
            metres(before, new) + metres(new, after) - metres(before, after)
        };
        (0..=row.len())
            .min_by(|&a, &b| detour(a).total_cmp(&detour(b)))
            .unwrap_or(0)
    }

    /// Where `seq` was edited, the order numbers follow it, or a replan would bring the old order
    /// back. Elsewhere an order that is to be kept must not go against them.
    fn settle_order_numbers(&mut self, by_hand: &BTreeSet<usize>) -> Result<()> {
        let mut numbered = self.survey.in_sailing_order();
        numbered.retain(|item| item.duties.order.is_some() && item.held_turn().is_some());
        let mut new_numbers = Vec::new();
        for track in numbered.chunk_by(|a, b| a.vessel == b.vessel) {
            let Some([_, late]) = track
                .array_windows()
                .find(|[a, b]| a.duties.order > b.duties.order)
            else {
                continue;
            };
            if late.vessel.is_some_and(|vessel| by_hand.contains(&vessel)) {
                let mut numbers: Vec<_> =
                    track.iter().filter_map(|item| item.duties.order).collect();
                numbers.sort_by(f64::total_cmp);
                new_numbers.extend(track.iter().map(|item| item.id).zip(numbers));
            } else if self.keeps_order && self.has(Edit::OtherDuties) {
                bail!(
                    Input,
                    "by its order_no, {} comes sooner than by its seq; change one of them, or leave out --keep-order",
                    late.name
                );
            }
        }
        if !new_numbers.is_empty() {
            self.remarks
                .note("the values of order_no were dealt out again, to follow the edited seq");
        }
        for (id, number) in new_numbers {
            self.survey[id].duties.order = Some(number);
        }
        Ok(())
    }
}
