//! The edits of the layers `stations` and `done`.

use geo::{Coord, Intersects};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edit, Finder, differs};
use crate::{
    base::{
        error::{Result, bail},
        table::Value,
    },
    design::{BORDER, SamplingFrame, frame_at},
    geodesy::{Crs, NAUTICAL_MILE, Position, Projection, overlay::METRES},
    model::{
        Duties, Hold, Item, ItemId, Kind, Plan, Reason, Rows, Station, StationRow, Status,
        is_same_place,
    },
};

/// Metres by which a position in degrees and minutes may be off, for rounding.
const MINUTES_ROUNDING: f64 = 30.0;

/// Where a row is now: at its point if that was dragged from where it `was`, and else at its `lat`
/// and `lon`.
fn position_of(row: &StationRow, was: Position) -> Position {
    row.point
        .filter(|&point| !is_same_place(point, was))
        .unwrap_or(row.position)
}

impl Finder<'_> {
    pub(super) fn take_stations(&mut self, rows: &Rows) -> Result<()> {
        let old = self.old;
        self.take_columns(&rows.columns);
        for (id, values, priority) in &rows.dropped {
            if let Some(id) = id.filter(|&id| {
                old.survey
                    .get(id)
                    .is_some_and(|item| item.status() == Status::Dropped)
            }) {
                self.take_values(id, values);
                let item = &self.survey[id];
                if self.survey.is_left_out(item)
                    && priority.is_some()
                    && *priority != item.duties.priority
                {
                    self.survey[id].duties.priority = *priority;
                    self.note(Edit::OtherDuties, id);
                }
            }
        }
        let done_rows = rows.done.iter().flatten().map(|row| (row, true));
        let all_rows: Vec<_> = done_rows
            .chain(rows.stations.iter().map(|row| (row, false)))
            .collect();
        let written: FxHashMap<_, _> = old
            .stations
            .iter()
            .chain(&old.done)
            .chain(&old.dropped)
            .map(|station| (station.id, station))
            .collect();

        // Of several rows with one id, the one that is most as it was written is the station.
        let mut originals = FxHashMap::default();
        for (index, &(row, is_in_done)) in all_rows.iter().enumerate() {
            let Some(station) = row.id.and_then(|id| written.get(&id)) else {
                continue;
            };
            let status = old.survey[station.id].status();
            let is_moved = !is_same_place(position_of(row, station.position), station.position);
            let is_copy = match status {
                Status::Dropped => is_moved,
                Status::Done => rows.done.is_none(),
                Status::Planned | Status::Reserve => false,
            };
            let doubt = (
                (status == Status::Done) != is_in_done,
                is_moved,
                row.name.as_ref() != Some(&station.name),
                index,
            );
            if !is_copy {
                let best = originals.entry(station.id).or_insert(doubt);
                *best = doubt.min(*best);
            }
        }
        let originals: FxHashMap<_, _> = originals
            .into_iter()
            .map(|(id, (.., index))| (index, id))
            .collect();
        for (index, &(row, is_in_done)) in all_rows.iter().enumerate() {
            match originals.get(&index) {
                Some(id) if !is_in_done || old.survey[*id].history.done.is_some() => {
                    self.take_row(written[id], row, is_in_done)?
                }
                _ if is_in_done => bail!(
                    Input,
                    "{} was put into the layer done by hand; undo that, and give it to replan --done",
                    row.name.as_deref().unwrap_or("a station")
                ),
                _ => {
                    let by_name = || {
                        old.stations
                            .iter()
                            .find(|station| Some(&station.name) == row.name.as_ref())
                    };
                    self.add(
                        row,
                        row.id
                            .and_then(|id| written.get(&id))
                            .copied()
                            .or_else(by_name),
                    )?;
                }
            }
        }

        let present: FxHashSet<_> = originals.into_values().collect();
        let shown = old
            .stations
            .iter()
            .chain(old.done.iter().filter(|_| rows.done.is_some()));
        for station in shown.filter(|station| !present.contains(&station.id)) {
            self.survey.drop_item(station.id, Reason::Deleted);
            self.note(Edit::Deleted, station.id);
        }
        if self.has(Edit::Deleted)
            && self
                .survey
                .items
                .iter()
                .all(|item| matches!(item.status(), Status::Reserve | Status::Dropped))
        {
            bail!(
                Input,
                "no station is left to sail to; undo the deletions, or make a new plan"
            );
        }
        Ok(())
    }

    /// The user may have added or removed columns of their own. A station that has no row keeps its
    /// values in those that remain.
    fn take_columns(&mut self, columns: &[String]) {
        let old = std::mem::replace(&mut self.survey.columns, columns.to_vec());
        if old != columns {
            let places: Vec<_> = columns
                .iter()
                .map(|name| old.iter().position(|known| known == name))
                .collect();
            for item in self
                .survey
                .items
                .iter_mut()
                .chain(&mut self.survey.spare_candidates)
                .filter(|item| !item.values.is_empty())
            {
                item.values = places
                    .iter()
                    .map(|&place| {
                        place
                            .and_then(|place| item.values.get(place).cloned())
                            .unwrap_or_default()
                    })
                    .collect();
            }
        }
    }

    fn take_values(&mut self, id: ItemId, values: &[Value]) {
        // An empty cell and a missing one are the same.
        if values.iter().any(|value| *value != Value::Null) || !self.survey[id].values.is_empty() {
            self.survey[id].values = values.to_vec();
        }
    }

    /// Holds a row to the station as it was `written`.
    fn take_row(&mut self, written: &Station, row: &StationRow, is_in_done: bool) -> Result<()> {
        let id = written.id;
        let was_done = self.survey[id].status() == Status::Done;
        let is_back = self.survey[id].status() == Status::Dropped || (was_done && !is_in_done);
        if is_back {
            if let Some(reserve) = self.survey.restore(id) {
                self.remarks.note(self.survey[reserve].back_in_reserve());
            }
            if !is_in_done {
                self.survey.unmark_done(id);
            }
            self.survey[id].hold = Hold::Free;
            self.note(Edit::Restored, id);
        }
        self.take_values(id, &row.values);
        self.take_name(id, row.name.as_ref());
        self.take_position(written, position_of(row, written.position));
        let has_other_stratum = row.stratum.is_some()
            && row.stratum != written.stratum
            && row.stratum != self.survey[id].stratum;
        if self.old.strata.is_empty() {
            // Without strata it is only a label.
            self.survey[id].stratum.clone_from(&row.stratum);
        } else if has_other_stratum || differs(row.area_nm2, written.area_nm2) {
            self.note(Edit::Overwrote, id);
        }
        // A reserve may just have been sent back, since the station that it replaced has returned.
        if is_in_done || (self.survey[id].is_reserve && written.kind != Kind::Reserve) {
            return Ok(());
        }
        if row.work_h.is_none() || differs(row.work_h, Some(written.work_h)) {
            self.take_hours(id, row)?;
            self.note(Edit::Retimed, id);
        }
        self.take_duties(id, &row.duties);
        self.check_position(written, row);

        let vessel = self.vessel_of(row, written.vessel)?;
        let was_reserve = written.kind == Kind::Reserve;
        let kind = row.kind.unwrap_or(written.kind);
        if was_reserve && (kind != Kind::Reserve || row.seq.is_some()) {
            self.survey.promote(id);
            self.note(Edit::Promoted, id);
            self.take_turn(id, None, row.seq, vessel);
        } else if !was_reserve && kind == Kind::Reserve {
            self.survey.demote(id);
            self.note(Edit::Demoted, id);
        } else if !was_reserve {
            if kind != written.kind && kind != self.survey.kind(&self.survey[id]) && !is_back {
                self.note(Edit::OtherKind, id);
            }
            self.take_turn(id, written.visit, row.seq, vessel);
        }
        Ok(())
    }

    /// The vessel that a row has by its number or, if that is as `written`, by its name.
    fn vessel_of(&self, row: &StationRow, written: Option<usize>) -> Result<Option<usize>> {
        match row.vessel_name.as_ref().filter(|_| row.vessel == written) {
            Some(name) => Ok(Some(self.survey.find_vessel(name).map_err(|error| {
                error.within(row.name.as_deref().unwrap_or("vessel_name"))
            })?)),
            None => Ok(row.vessel),
        }
    }

    /// Tells of the places in a row that were passed over, since it has several.
    fn check_position(&mut self, written: &Station, row: &StationRow) {
        let now = &self.survey[written.id];
        let is_other = |place: Position| {
            [written.position, now.start()]
                .iter()
                .all(|known| known.metres_to(place) > MINUTES_ROUNDING)
        };
        if is_other(row.position) {
            self.remarks.warn(format!(
                "{} was dragged, and has another lat and lon too; its point holds",
                now.name
            ));
        }
        if written.kind != Kind::Reserve && row.in_minutes.is_some_and(is_other) {
            self.note(Edit::OtherMinutes, written.id);
        }
    }

    /// A tow goes along with its station, unless it was moved too.
    fn take_position(&mut self, written: &Station, position: Position) {
        let id = written.id;
        if is_same_place(position, written.position) {
            return;
        }
        let shift = if self.survey[id].start() != written.position
            || self.survey[id].points[1..] != written.tow
        {
            Coord::zero()
        } else {
            position.coord() - written.position.coord()
        };
        let tow = self.survey[id].points[1..]
            .iter()
            .map(|point| Position::at(point.coord() + shift));
        let points = [position].into_iter().chain(tow).collect();
        self.survey
            .move_item(id, points, self.stratum_at(id, position));
        // Beside transects, a station is worked from wherever they pass nearest.
        let hold = if self.old.has_lines() {
            Hold::Free
        } else {
            Hold::Loose
        };
        self.survey[id].hold = self.survey[id].hold.max(hold);
        let miles = written.position.metres_to(position) / NAUTICAL_MILE;
        self.note_as(Edit::Moved, id, format!("{{}} ({miles:.2} nm)"));
    }

    /// A row with no hours gets the usual ones.
    fn take_hours(&mut self, id: ItemId, row: &StationRow) -> Result<()> {
        let station = &mut self.survey[id];
        if row.work_h.is_some_and(|hours| hours < station.cast_h) {
            bail!(
                Input,
                "work_h of {} includes its cast of {:.2} h, and cannot be less; raise it",
                station.name,
                station.cast_h
            );
        }
        station.station_h = row.work_h.map(|hours| hours - station.cast_h);
        station.is_timed_by_hand = row.work_h.is_some();
        station.hold = station.hold.max(Hold::Loose);
        Ok(())
    }

    fn take_duties(&mut self, id: ItemId, duties: &Duties) {
        let old = &self.survey[id].duties;
        let window = |duties: &Duties| duties.window.map(|window| window.to_string());
        let has_other_place = window(duties) != window(old)
            || duties.section != old.section
            || duties.order != old.order
            || duties.after != old.after;
        if has_other_place
            || (duties.load, &duties.vessels, duties.priority)
                != (old.load, &old.vessels, old.priority)
        {
            let hold = if has_other_place && !self.keeps_order {
                Hold::Free
            } else {
                Hold::Loose
            };
            let station = &mut self.survey[id];
            station.duties = duties.clone();
            station.hold = station.hold.max(hold);
            self.note(Edit::OtherDuties, id);
        }
    }

    /// Adds a row as one of the user's own stations. It may be the copy of an `original`.
    fn add(&mut self, row: &StationRow, original: Option<&Station>) -> Result<()> {
        let position = original.map_or(row.point.unwrap_or(row.position), |original| {
            position_of(row, original.position)
        });
        let station = Item::new(
            row.name.clone().unwrap_or_default(),
            Kind::Fixed,
            row.stratum.clone(),
            vec![position],
        );
        let id = self.survey.add(Item {
            duties: row.duties.clone(),
            values: row.values.clone(),
            ..station
        });
        let stratum = self.stratum_at(id, position);
        let step = self.survey.step;
        let station = &mut self.survey[id];
        station.origin.stratum.clone_from(&stratum);
        station.stratum = stratum;
        station.is_reserve = row.kind == Some(Kind::Reserve) && row.seq.is_none();
        station.history.joined = (!station.is_reserve).then_some(step);
        // A copy's hours hold the cast of its original, and its seq says nothing of where it should go.
        station.cast_h = original.map_or(0.0, |original| original.cast_h);
        let seq = row.seq.filter(|&seq| {
            original
                .and_then(|original| original.visit)
                .is_none_or(|visit| visit.seq as f64 != seq)
        });
        self.take_hours(id, row)?;
        self.note(Edit::Added, id);
        if !self.survey[id].is_reserve {
            self.take_turn(
                id,
                None,
                seq,
                self.vessel_of(row, original.and_then(|original| original.vessel))?,
            );
        }
        Ok(())
    }

    /// Without strata, an item keeps the one that it names.
    pub(super) fn stratum_at(&self, id: ItemId, position: Position) -> Option<String> {
        if self.old.strata.is_empty() {
            return self.survey[id].stratum.clone();
        }
        stratum_at(self.old, position)
    }
}

/// The stratum whose sampled water holds a position, or reaches to within a metre or two of it.
pub(in crate::planner) fn stratum_at(plan: &Plan, position: Position) -> Option<String> {
    let point = position.coord();
    let reach = Coord { x: 1e-3, y: 1e-4 };
    let mut near = plan.strata.iter().filter(|stratum| {
        stratum
            .outline
            .intersects(&geo::Rect::new(point - reach, point + reach))
    });
    let on_border = || {
        let plane = Crs::equal_area(plan.centre());
        near.find(|stratum| {
            let frame = SamplingFrame::new(METRES.union(&plane.project(&stratum.outline.0)));
            frame.is_ok_and(|frame| frame_at(&[frame], plane.forward(point), BORDER).is_some())
        })
    };
    let found = plan
        .strata
        .iter()
        .find(|stratum| stratum.outline.intersects(&point))
        .or_else(on_border);
    found.map(|stratum| stratum.name.clone())
}
