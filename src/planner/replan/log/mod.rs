//! Makes a survey agree with a haul log.
//!
//! Each item remembers what the last log said of it, and only what differs is acted on. So the same
//! log changes nothing, and a corrected row is first undone.

mod rows;

use std::collections::BTreeMap;

use rows::Rows;

use crate::{
    atlas::ports::Place,
    base::{
        error::{Result, bail},
        remarks::some_of,
        table::Value,
    },
    geodesy::Position,
    input::read_log,
    model::{
        DONE_FIELDS, FAR_OFF_NM, HaulLog, Item, ItemId, Logged, Names, OffStation, Outcome,
        Planned, Reason, Replan, Status, Vessel, Whereabouts, column_names, is_same_place,
    },
    planner::{edits::stratum_at, revision::Revision},
};

/// Where each vessel that has rows in the log now is.
pub(super) type Reports = BTreeMap<usize, Whereabouts>;

impl Revision<'_> {
    /// 1. Find each item's last row.
    /// 2. Undo what an earlier log said, where this one says something else or nothing.
    /// 3. Mark what is done, where it was worked, and drop what is untrawlable.
    pub(super) fn take_log(&mut self, changes: &Replan) -> Result<Reports> {
        let Some(name) = &changes.log else {
            // A second phase may follow a replan that has just told where the vessels are.
            let is_known = changes.second_phase
                && changes.from.is_empty()
                && changes.done_through.is_empty()
                && changes.done.is_empty()
                && self.survey.has_begun();
            let in_plan = |vessel: &Vessel| {
                Some((
                    vessel.number,
                    Whereabouts {
                        place: vessel.start.clone()?,
                        time: vessel.time.calendar.departure,
                    },
                ))
            };
            return Ok(self
                .survey
                .vessels
                .iter()
                .filter(|_| is_known)
                .filter_map(in_plan)
                .collect());
        };
        let mut calendar = self.survey.vessel(changes.vessel).time.calendar.clone();
        changes
            .time_zone
            .iter()
            .try_for_each(|zone| calendar.set_zone(zone))?;
        let names = Names::of(&self.survey);
        let log = self
            .read_like_the_log(|reader| read_log(name, &names, &calendar, reader))
            .map_err(|error| error.within("--log"))?;
        let mut rows = Rows::find(&log, &names, changes.vessel, self)
            .map_err(|error| error.within("--log"))?;

        self.check_longitudes(&rows)?;
        self.undo_missing(&rows)?;
        for (&id, row) in &rows.last {
            if self.survey[id]
                .outcome()
                .is_some_and(|was| was != row.logged.outcome)
            {
                self.undo(id);
            }
        }
        // An extra haul that failed after all was never a station.
        rows.last.retain(|&id, row| {
            let is_void = self.survey[id].origin.is_extra_haul && !row.logged.outcome.is_worked();
            if is_void {
                self.survey.drop_item(id, Reason::Deleted);
            }
            !is_void
        });
        self.survey.restore_stations_of_kept_lines();

        let off_station = changes
            .off_station
            .unwrap_or(self.survey.logbook.off_station);
        let has_new_rule =
            std::mem::replace(&mut self.survey.logbook.off_station, off_station) != off_station;
        // Any station that is back needs no reserve, which another that is lost may then take.
        let (lost, others): (Vec<_>, Vec<_>) = rows
            .last
            .iter()
            .partition(|(_, row)| row.logged.outcome == Outcome::Untrawlable);
        let mut back = Vec::new();
        for (&id, row) in others.into_iter().chain(lost) {
            let was_dropped = self.survey[id].status() == Status::Dropped;
            self.take_row(id, &row.logged, has_new_rule)?;
            let item = &self.survey[id];
            let was_given_up = self
                .old
                .survey
                .get(id)
                .is_some_and(|old| old.reason().is_some_and(Reason::is_chosen));
            back.extend(
                (was_dropped && was_given_up && item.status() == Status::Done)
                    .then(|| item.name.clone()),
            );
        }
        self.remarks.warn_of(
            "these had been dropped, and now count as done after all",
            &back,
        );
        self.survey
            .drop_stations_of_dropped_lines(Reason::Untrawlable);
        self.survey.logbook.roles = self
            .options
            .reading()?
            .after(&self.survey.logbook.roles)
            .columns;
        self.keep_columns(&log, &rows);
        self.tell_of_rows(&rows, changes.finish);
        Ok(self.reports(&rows))
    }

    /// Refuses a log whose hauls would be at their stations with the other sign.
    fn check_longitudes(&self, rows: &Rows) -> Result<()> {
        let hauls = rows
            .last
            .iter()
            .filter_map(|(&id, row)| Some((&self.survey[id], row.logged.position?)));
        let is_mirrored = |(item, haul): &(&Item, Position)| {
            item.miles_off(*haul) > Some(10.0 * FAR_OFF_NM)
                && item.miles_off(Position {
                    lon: -haul.lon,
                    ..*haul
                }) < Some(FAR_OFF_NM)
        };
        if 2 * hauls.clone().filter(is_mirrored).count() > hauls.count() {
            bail!(
                Input,
                "--log: the longitudes in {} seem to have the wrong sign; if they are west, say so with --column west=HEADER",
                rows.source
            );
        }
        Ok(())
    }

    /// A row that is gone was a mistake, such as a wrong name. A vessel with no rows at all keeps a
    /// log of its own.
    fn undo_missing(&mut self, rows: &Rows) -> Result<()> {
        for &vessel in rows.latest.keys() {
            let logged = self
                .survey
                .ids(|item| item.logged().is_some_and(|logged| logged.vessel == vessel));
            let missing: Vec<_> = logged
                .iter()
                .copied()
                .filter(|id| !rows.last.contains_key(id))
                .collect();
            let names: Vec<_> = missing
                .iter()
                .map(|&id| self.survey[id].name.clone())
                .collect();
            if missing.len() > 1 && 2 * missing.len() > logged.len() {
                bail!(
                    Input,
                    "--log: {} lacks most of what the last log had: {}. A log holds all that has happened so far, so add the earlier rows; to start afresh, give it to the first plan",
                    rows.source,
                    some_of(&names)
                );
            }
            self.remarks.warn_of(
                "these were in the last log and are not in this one, so they count as never tried",
                &names,
            );
            for id in missing {
                let is_extra = self.survey[id].origin.is_extra_haul;
                self.undo(id);
                if is_extra {
                    self.survey.drop_item(id, Reason::Deleted);
                }
            }
        }
        Ok(())
    }

    /// Takes back what the last log did to an item.
    fn undo(&mut self, id: ItemId) {
        let is_by_log = |reason| {
            matches!(
                reason,
                Reason::Untrawlable | Reason::Failed | Reason::Invalid
            )
        };
        if self.survey[id].reason().is_some_and(is_by_log) {
            self.restore(id);
        }
        if self.survey[id].outcome() != Some(Outcome::Failed) {
            self.survey.unmark_done(id);
        }
        self.survey[id].history.logged = None;
    }

    fn restore(&mut self, id: ItemId) {
        if let Some(reserve) = self.survey.restore(id) {
            self.remarks.note(self.survey[reserve].back_in_reserve());
        }
    }

    fn take_row(&mut self, id: ItemId, row: &Logged, has_new_rule: bool) -> Result<()> {
        let was = self.survey[id].logged().cloned();
        if was.is_none() {
            self.mark(id, row.outcome)?;
        }
        let has_moved = has_new_rule || was.as_ref().is_none_or(|was| was.position != row.position);
        if has_moved {
            self.survey.back_on_station(id);
        }
        let item = &mut self.survey[id];
        item.history.logged = Some(Box::new(Logged {
            planned: was.and_then(|was| was.planned).filter(|_| !has_moved),
            ..row.clone()
        }));
        if row.outcome.is_worked() {
            item.vessel = Some(row.vessel);
            if let Some(position) = row.position.filter(|_| has_moved && !item.is_piece()) {
                self.put_as_worked(id, position);
            }
        }
        Ok(())
    }

    /// Gives an item the status that goes with the outcome of its last try.
    fn mark(&mut self, id: ItemId, outcome: Outcome) -> Result<()> {
        // It may have been given to --done, or be left over from a survey that was finished.
        if self.survey[id]
            .reason()
            .is_some_and(|reason| outcome != Outcome::Failed || !reason.is_chosen())
        {
            self.restore(id);
        }
        if outcome != Outcome::Ok && self.survey[id].status() == Status::Done {
            self.survey.unmark_done(id);
        }
        match outcome {
            Outcome::Ok => _ = self.survey.mark_done(id),
            Outcome::Failed => {}
            Outcome::Untrawlable => self.survey.drop_item(id, Reason::Untrawlable),
            Outcome::Extra if self.survey.stands_for_area(&self.survey[id]) => bail!(
                Input,
                "--log: {0} is in the sample, so its last row cannot be extra; give an extra haul a name of its own, such as {0}b, or write ok",
                self.survey[id].name
            ),
            Outcome::Extra => self.survey[id].history.done = Some(self.survey.step),
        }
        Ok(())
    }

    /// Moves a station, with any tow, to where it was worked. That is no edit: it keeps its weight.
    fn put_as_worked(&mut self, id: ItemId, position: Position) {
        let item = &mut self.survey[id];
        if item.origin.is_extra_haul {
            item.points = vec![position];
            item.stratum = stratum_at(self.old, position);
            item.origin.stratum.clone_from(&item.stratum);
            return;
        } else if is_same_place(position, item.start()) {
            return;
        }
        let planned = Planned {
            points: item.points.clone(),
            stratum: item.stratum.clone(),
        };
        // A tow may have been made the other way round.
        if position.metres_to(item.end()) < position.metres_to(item.start()) {
            item.points.reverse();
        }
        let shift = position.coord() - item.start().coord();
        let tow = item.points[1..]
            .iter()
            .map(|point| Position::at(point.coord() + shift));
        item.points = [position].into_iter().chain(tow).collect();
        if let Some(logged) = &mut item.history.logged {
            logged.planned = Some(planned);
        }
        if self.survey.logbook.off_station == OffStation::Restratify
            && let Some(stratum) = self.stratum_across_border(&self.survey[id])
        {
            self.survey.put_in_stratum(id, stratum);
        }
    }

    /// The stratum, or none, in which a haul was made, if that is not its own. A candidate may have
    /// been outside its stratum's outline from the start.
    fn stratum_across_border(&self, item: &Item) -> Option<Option<String>> {
        let planned = item.logged()?.planned.as_ref()?;
        let now = stratum_at(self.old, item.start());
        (now != planned.stratum && now != stratum_at(self.old, planned.points[0])).then_some(now)
    }

    /// Puts the log's other columns among the user's own. One whose name is taken starts with `log_`.
    fn keep_columns(&mut self, log: &HaulLog, rows: &Rows) {
        let ours = [
            &self.old.settings.station_fields()[..],
            &DONE_FIELDS,
            self.old.settings.dropped_fields(),
        ]
        .concat();
        let survey = &mut self.survey;
        let headers = column_names(log.columns.iter().map(String::as_str), &[]);
        for (field, header) in headers.into_iter().enumerate() {
            let known = survey.logbook.columns.get(&header);
            let place =
                known.and_then(|name| survey.columns.iter().position(|column| column == name));
            let place = place.unwrap_or_else(|| {
                let free = |wanted: &str| {
                    let all = survey.columns.iter().map(String::as_str).chain([wanted]);
                    column_names(all, &ours).pop().unwrap_or_default()
                };
                let name = Some(free(&header)).filter(|name| *name == header);
                let name = name.unwrap_or_else(|| free(&format!("log_{header}")));
                survey.logbook.columns.insert(header, name.clone());
                survey.columns.push(name);
                survey.columns.len() - 1
            });
            for item in &mut survey.items {
                let was_logged = self
                    .old
                    .survey
                    .get(item.id)
                    .is_some_and(|old| old.logged().is_some());
                let value = match rows.last.get(&item.id) {
                    Some(row) => log.tries[row.index].values[field].clone(),
                    None if was_logged && item.logged().is_none() => Value::Null,
                    None => continue,
                };
                item.values.resize(survey.columns.len(), Value::Null);
                item.values[place] = value;
            }
        }
    }

    /// Names what the cruise leader should check in the log.
    fn tell_of_rows(&mut self, rows: &Rows, is_last: bool) {
        let (mut far, mut across, mut struck, mut again) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (&id, row) in &rows.last {
            let item = &self.survey[id];
            let miles = row
                .logged
                .position
                .and_then(|position| item.miles_off(position))
                .unwrap_or(0.0);
            far.extend((miles > FAR_OFF_NM).then(|| format!("{} ({miles:.0} nm)", item.name)));
            if !item.is_restratified()
                && self.survey.stands_for_area(item)
                && !self.survey.is_unstratified
                && let Some(stratum) = self.stratum_across_border(item)
            {
                across.push(format!(
                    "{} (in {})",
                    item.name,
                    stratum.as_deref().unwrap_or("none")
                ));
            }
            match (row.logged.outcome, item.status()) {
                (Outcome::Ok, Status::Dropped) => struck.push(&item.name),
                (Outcome::Failed, Status::Planned) => again.push(&item.name),
                _ => {}
            }
        }
        let departure = self.old.record.baselines.first().map_or(
            self.old.survey.vessel(None).time.calendar.departure,
            |first| first.departure,
        );
        let early = rows
            .last
            .iter()
            .filter(|(_, row)| row.logged.time.is_some() && row.logged.time < departure);
        let early: Vec<_> = early.map(|(&id, _)| &self.survey[id].name).collect();
        let remarks = &mut self.remarks;
        remarks.warn_of("the log has these before the cruise was to leave; check their dates, and the time zone", &early);
        remarks.warn_of(
            "the log has these far from their stations; check their names and positions",
            &far,
        );
        remarks.warn_of(
            "these hauls were made across the border of their stratum, and count in it all the same; --off-station restratify counts them where they were made",
            &across,
        );
        remarks.warn_of("the log has these as ok, but they were dropped since and stay so; --done brings one back", &struck);
        if !again.is_empty() && !is_last && !self.survey.is_finished {
            remarks.note(format!(
                "these failed, and are still to do: {}",
                some_of(&again)
            ));
        }
    }

    /// A vessel whose last row is no news stays where the plan has it, which a later `--from` may have
    /// said.
    fn reports(&mut self, rows: &Rows) -> Reports {
        let mut reports = Reports::new();
        for (&number, latest) in &rows.latest {
            let item = &self.survey[latest.id];
            let position = match latest.position {
                _ if item.history.done.is_some() && !item.is_piece() => item.end(),
                Some(position) => position,
                None if item.history.done.is_some() => item.end(),
                None => item.start(),
            };
            let report = Whereabouts {
                place: Place {
                    name: item.name.clone(),
                    position,
                },
                time: latest.time,
            };
            let earlier = self.survey.logbook.reports.insert(number, report.clone());
            if !self.survey.has_vessel(number) {
                continue;
            }
            let vessel = self.survey.vessel(Some(number));
            let time = vessel.time.calendar.departure;
            let is_stale = earlier.is_some_and(|earlier| {
                let has_moved_on = vessel.start.as_ref() != Some(&earlier.place)
                    && report.time.is_some()
                    && report.time <= time;
                earlier == report || has_moved_on
            });
            let in_plan = vessel
                .start
                .clone()
                .filter(|_| is_stale)
                .map(|place| Whereabouts { place, time });
            reports.insert(number, in_plan.unwrap_or(report));
        }
        reports
    }
}
