//! Where each vessel has come to: its place, its time at sea, its load and the calls that it has made.

use std::collections::BTreeSet;

use super::{lists::Through, log::Reports};
use crate::{
    atlas::ports::{Place, PlaceName},
    base::{
        error::{Result, bail},
        limits::{self, Allowed},
        remarks::{Remarks, some_of},
        text::figure,
    },
    geodesy::{Duration, NAUTICAL_MILE},
    model::{Booking, Item, Outcome, PlaceOption, Plan, Replan, Status, Survey, UnderWay, Vessel},
    planner::revision::Revision,
};

/// Metres from a port within which a vessel is in it.
const IN_PORT: f64 = 0.5 * NAUTICAL_MILE;

/// How much of one vessel's track in the old plan is done.
struct Headway<'a> {
    old: &'a Plan,
    /// As the old plan has it.
    vessel: &'a Vessel,
    /// What this replan marks as done, in sailing order.
    done: Vec<(&'a Item, Booking)>,
    /// Whether nothing before the last of that is still to do.
    is_as_planned: bool,
    /// Whether it was done in that order too, as far as a log tells.
    is_in_order: bool,
    is_logged: bool,
}

impl<'a> Headway<'a> {
    fn of(old: &'a Plan, survey: &Survey, number: usize) -> Self {
        let mut track = old.survey.in_sailing_order();
        track.retain(|item| {
            let now = &survey[item.id];
            // A station that failed was passed in its turn, and another vessel may have taken one.
            let is_passed =
                now.status() == Status::Dropped || now.outcome() == Some(Outcome::Failed);
            item.vessel == Some(number) && now.vessel == Some(number) && !is_passed
        });
        let is_done = |item: &Item| survey[item.id].status() == Status::Done;
        let is_as_planned = track.is_sorted_by_key(|item| !is_done(item));
        let in_log = track
            .iter()
            .filter_map(|item| Some(survey[item.id].logged()?.place));
        Self {
            old,
            is_logged: in_log.clone().next().is_some(),
            is_in_order: is_as_planned && in_log.is_sorted(),
            vessel: old.survey.vessel(Some(number)),
            is_as_planned,
            done: track
                .into_iter()
                .filter(|item| is_done(item))
                .filter_map(|item| Some((item, item.booking?)))
                .collect(),
        }
    }

    /// What its leg has behind it. The hours run to `now`, in the old plan's hours, if that is known
    /// and within the limit on a leg. Otherwise they run to the planned end of its last station.
    fn under_way(&self, now: Option<f64>) -> UnderWay {
        let last = self.done.last().map(|&(_, booking)| booking);
        let leg = last.map_or(1, |booking| booking.leg);
        let before = if leg == 1 {
            self.vessel.under_way
        } else {
            UnderWay::default()
        };
        let first = self
            .old
            .transits
            .iter()
            .find(|transit| (transit.vessel, transit.leg) == (self.vessel.number, leg));
        let since_port =
            |hour: f64| before.hours + first.map_or(0.0, |first| hour - first.depart_h);
        let limit = self
            .vessel
            .max_leg
            .map_or(f64::INFINITY, |limit| limit.hours());
        let by_date = now
            .map(since_port)
            .filter(|hours| (0.0..limit).contains(hours));
        let on_leg = self.done.iter().filter(|(_, booking)| booking.leg == leg);
        UnderWay {
            hours: by_date
                .or(last.map(|booking| since_port(booking.depart_h)))
                .unwrap_or(before.hours),
            load: on_leg
                .filter_map(|(item, _)| item.duties.load)
                .fold(before.load, |sum, load| sum + load),
        }
    }

    /// The hours from its old departure to that of the vessel as it is `now`: by their dates, or else by the
    /// old timetable.
    fn hours_until(&self, now: &Vessel) -> f64 {
        let by_dates = now
            .time
            .calendar
            .departure
            .and_then(|time| self.vessel.time.calendar.hours_to(time));
        by_dates.or(self.planned_h()).unwrap_or(0.0)
    }

    /// The hours from its old departure until its last work was to end.
    fn planned_h(&self) -> Option<f64> {
        Some(self.done.last()?.1.depart_h - self.old.survey.later_h(self.vessel))
    }

    /// When an item was to end, if the plan has dates.
    fn planned_end(&self, item: &Item) -> Option<jiff::Timestamp> {
        self.vessel
            .time
            .calendar
            .time(item.booking?.depart_h - self.old.survey.later_h(self.vessel))
    }

    /// Moves a vessel that is not being replanned on to its last station, at the time planned.
    fn advance(&self, vessel: &mut Vessel) {
        if let Some(&(last, _)) = self.done.last() {
            let now = self.planned_end(last);
            vessel.start = Some(place_after(last));
            vessel.time.calendar.departure = now;
            vessel.dated_calls.retain(|call| Some(call.time) > now);
            vessel.under_way = self.under_way(None);
        }
    }
}

/// Where a vessel is when it has worked an item.
fn place_after(item: &Item) -> Place {
    Place {
        name: item.name.clone(),
        position: item.end(),
    }
}

impl Revision<'_> {
    /// Settles which vessels are replanned, and starts each of them from where it is now.
    pub(super) fn place_vessels(
        &mut self,
        changes: &Replan,
        through: &Through,
        reports: &Reports,
    ) -> Result<()> {
        let placed = self.vessels_to_place(changes, through, reports)?;
        if !self.shares_anew() && changes.withdraw.is_empty() {
            self.vessels.clone_from(&placed);
        }
        self.survey.lead = *placed.first().unwrap_or(&self.vessels[0]);
        self.change_time()?;
        self.check_whose_figures(changes, &placed)?;
        let from = self.start_of(changes)?;
        for index in 0..self.survey.vessels.len() {
            let mut vessel = self.survey.vessels[index].clone();
            let headway = Headway::of(self.old, &self.survey, vessel.number);
            let is_placed = placed.contains(&vessel.number);
            // What the options say of a vessel wins over its log, but they are not for every vessel.
            let report = reports
                .get(&vessel.number)
                .filter(|_| !through.contains_key(&vessel.number));
            if is_placed || report.is_some() {
                let no_changes = Replan::default();
                let changes = if is_placed { changes } else { &no_changes };
                let from = from
                    .clone()
                    .filter(|_| is_placed)
                    .or(report.map(|report| (report.place.clone(), false)));
                let is_in_port = self.start(&mut vessel, from, through);
                let depart = changes
                    .depart
                    .as_deref()
                    .map(|text| vessel.time.calendar.parse(text));
                let depart = depart
                    .transpose()
                    .map_err(|error| error.within("--depart"))?;
                self.set_departure(
                    &mut vessel,
                    depart.or(report.and_then(|report| report.time)),
                    &headway,
                    through,
                )?;
                vessel.under_way =
                    under_way(changes, &vessel, &headway, is_in_port, &mut self.remarks)?;
            } else {
                headway.advance(&mut vessel);
            }
            self.count_budget_on(&mut vessel, &headway, changes);
            self.move_clocks_on(&vessel, &headway);
            self.survey.vessels[index] = vessel;
        }
        for vessel in self
            .survey
            .withdrawn
            .clone()
            .iter()
            .filter(|vessel| self.old.survey.has_vessel(vessel.number))
        {
            // Its date stays, and without one its last work is taken to have just ended.
            let headway = Headway::of(self.old, &self.survey, vessel.number);
            self.move_clocks_on(vessel, &headway);
        }
        if !changes.withdraw.is_empty() {
            self.wait_for_handover(&placed);
        }
        // The plan's hours count from the first to leave.
        let departure = |&number: &usize| self.survey.vessel(Some(number)).time.calendar.departure;
        let first = if placed.is_empty() {
            &self.vessels
        } else {
            &placed
        }
        .iter()
        .copied()
        .min_by_key(|number| (departure(number).is_none(), departure(number)));
        self.survey.lead = first.unwrap_or(self.survey.lead);
        Ok(())
    }

    /// `--aboard` and `--at-sea` are figures of one vessel.
    fn check_whose_figures(&mut self, changes: &Replan, placed: &[usize]) -> Result<()> {
        let given = [
            ("--aboard", changes.aboard.is_some()),
            ("--at-sea", changes.at_sea.is_some()),
        ];
        let Some((option, _)) = given
            .into_iter()
            .find(|&(_, is_given)| is_given && placed.len() > 1)
        else {
            return Ok(());
        };
        if self.survey.has_fleet() {
            bail!(
                Input,
                "{option} is for one vessel, and {} are being replanned; add --vessel, and replan them one by one",
                placed.len()
            );
        }
        self.remarks.warn(format!(
            "{option} holds for every vessel that is replanned; --vessel N replans one alone"
        ));
        Ok(())
    }

    /// Counts a vessel's budget from its new departure, or gives it the ship time that is left. One from
    /// its own row in the fleet is raised only for it alone.
    fn count_budget_on(&mut self, vessel: &mut Vessel, headway: &Headway, changes: &Replan) {
        let elapsed_h = headway.hours_until(vessel).max(0.0);
        let own = vessel
            .budget
            .map(|budget| Duration::from_hours((budget.hours() - elapsed_h).max(0.0)));
        let given = changes
            .budget
            .filter(|_| vessel.name.is_some() && self.vessels.contains(&vessel.number));
        vessel.budget = match own.zip(given) {
            Some((own, given))
                if vessel.has_own_budget
                    && self.vessels.len() > 1
                    && own.hours() < given.hours() =>
            {
                self.remarks.note(format!(
                    "{} keeps to the {:.1} h that are left of its own budget; with --vessel, --budget raises that",
                    vessel.heading(),
                    own.hours()
                ));
                Some(own)
            }
            _ => given.or(own),
        };
    }

    /// Counts the ends of a vessel's work from its new departure.
    fn move_clocks_on(&mut self, vessel: &Vessel, headway: &Headway) {
        let awaited: BTreeSet<_> = self.old.survey.awaited().into_values().collect();
        let (elapsed_h, planned_h) = (headway.hours_until(vessel), headway.planned_h());
        let old = &self.old.survey;
        for item in self
            .survey
            .items
            .iter_mut()
            .filter(|item| item.status() == Status::Done && item.vessel == Some(vessel.number))
        {
            let was = old.get(item.id).filter(|was| was.vessel == item.vessel);
            let planned = was
                .filter(|was| was.is_planned())
                .and_then(|was| Some(was.booking?.depart_h - old.later_h(old.vessel(was.vessel))));
            // A vessel that is late may have been so all along, and a wait must not be cut short by that.
            let late_h = planned_h
                .filter(|_| awaited.contains(&item.id))
                .map_or(0.0, |planned_h| (elapsed_h - planned_h).max(0.0));
            // Out of order, the timetable says nothing of when that was.
            let may_be_last = awaited.contains(&item.id) && !headway.is_in_order;
            let planned = planned.map(|end| if may_be_last { elapsed_h } else { end + late_h });
            // One that was not on its track is taken to have just ended.
            item.ended_h = Some(
                planned
                    .or(was.and_then(|was| was.ended_h))
                    .map_or(0.0, |end| (end - elapsed_h).min(0.0)),
            );
        }
    }

    /// The one that is asked for, those whose last station is given, or else all.
    fn vessels_to_place(
        &mut self,
        changes: &Replan,
        through: &Through,
        reports: &Reports,
    ) -> Result<Vec<usize>> {
        let all = &self.vessels;
        let has_from = !changes.from.is_empty();
        let reported: Vec<_> = all
            .iter()
            .copied()
            .filter(|number| through.contains_key(number) || reports.contains_key(number))
            .collect();
        let placed = match changes.vessel {
            Some(vessel) if !all.contains(&vessel) => bail!(
                Input,
                "--vessel: the plan has no vessel {}; choose from {}",
                self.survey.vessel_label(vessel),
                some_of(&Vec::from_iter(
                    all.iter().map(|&number| self.survey.vessel_label(number))
                ))
            ),
            Some(vessel) => vec![vessel],
            None if reported.len() == 1 || !has_from => reported.clone(),
            None => {
                if all.len() > 1 {
                    self.remarks
                        .warn("every vessel starts at --from; --vessel N replans one vessel alone");
                }
                all.clone()
            }
        };
        // The others may well go on from where the plan has them.
        if (placed.is_empty() && changes.withdraw.is_empty())
            || !(has_from || placed.iter().all(|number| reported.contains(number)))
        {
            bail!(
                Input,
                "replan needs to know where the vessel is; add --from, like --from 72.5,25.1, or \
                 give --log, or --done-through its last station, with --vessel if there are several"
            );
        }
        Ok(placed)
    }

    /// The place that `--from` gives, and whether it names a port.
    fn start_of(&mut self, changes: &Replan) -> Result<Option<(Place, bool)>> {
        if changes.from.is_empty() {
            return Ok(None);
        }
        let named = self
            .survey
            .items
            .iter()
            .filter(|item| item.name == changes.from);
        Ok(Some(
            match named.min_by_key(|item| item.history.dropped.is_some()) {
                Some(item) if item.history.done.is_some() => (place_after(item), false),
                Some(item) => (
                    Place {
                        position: item.start(),
                        ..place_after(item)
                    },
                    false,
                ),
                None => {
                    let given = PlaceOption::parse("--from", &changes.from)?;
                    (
                        given.find(self.old.centre(), &mut self.remarks)?,
                        matches!(given.name, PlaceName::Port(_)),
                    )
                }
            },
        ))
    }

    /// Puts a vessel where it is now, and tells whether that is in a port.
    fn start(&self, vessel: &mut Vessel, from: Option<(Place, bool)>, through: &Through) -> bool {
        let survey = &self.survey;
        // A station of an earlier replan says nothing new, if the vessel has done more since.
        let is_latest = |last: &&Item| {
            let own = survey
                .items
                .iter()
                .filter(|item| item.vessel == last.vessel && item.booking.is_some());

            last.history.done.is_none_or(|step| step == survey.step)
                || own.map(Item::when_done).max() == Some(last.when_done())
        };
        let last = through
            .get(&vessel.number)
            .map(|&id| &survey[id])
            .filter(is_latest);
        let is_named_port = from.as_ref().is_some_and(|(_, is_port)| *is_port);
        vessel.start = from
            .map(|(place, _)| place)
            .or(last.map(place_after))
            .or(vessel.start.take());
        let mut ports = vessel
            .home
            .iter()
            .chain(&vessel.calls)
            .chain(vessel.dated_calls.iter().map(|call| &call.port));
        is_named_port || ports.any(|port| is_at(vessel, port))
    }

    /// Gives a vessel its time of departure, and takes away the dated calls that it has made.
    fn set_departure(
        &mut self,
        vessel: &mut Vessel,
        now: Option<jiff::Timestamp>,
        headway: &Headway,
        through: &Through,
    ) -> Result<()> {
        let has_windows = self.old.request.window_field.is_some()
            || vessel.time.max_per_day.is_some()
            || vessel.time.limited_hours().next().is_some()
            || (vessel.name.is_some() && self.survey.vessels.len() > 1)
            || !vessel.dated_calls.is_empty();
        let calendar = &mut vessel.time.calendar;
        let needs_date = calendar.departure.is_some() && has_windows;
        calendar.departure = now;
        if needs_date && now.is_none() {
            bail!(
                Input,
                "the plan has working hours or dates, so the rest of it needs a time; add --depart, \
                 like --depart 2027-02-05T14:00, or give the last row of --log a time"
            );
        }
        // A call is made if the vessel is in that port, or has done the work that came after it.
        let in_order = headway
            .done
            .last()
            .filter(|_| headway.is_as_planned)
            .map(|&(last, _)| last);
        let named = through
            .get(&vessel.number)
            .and_then(|&id| self.old.survey.get(id))
            .filter(|last| last.is_planned());
        let worked_until = in_order
            .into_iter()
            .chain(named)
            .filter_map(|last| headway.planned_end(last))
            .max();
        let (made, to_make) = vessel
            .dated_calls
            .iter()
            .cloned()
            .partition::<Vec<_>, _>(|call| {
                Some(call.time) <= now
                    && (Some(call.time) <= worked_until || is_at(vessel, &call.port))
            });
        vessel.dated_calls = to_make;
        if !made.is_empty() {
            self.remarks.note(format!(
                "these calls are past, and are taken to be made: {}",
                some_of(&made)
            ));
        }
        Ok(())
    }
}

fn is_at(vessel: &Vessel, port: &Place) -> bool {
    vessel
        .start
        .as_ref()
        .is_some_and(|start| start.position.metres_to(port.position) < IN_PORT)
}

/// What a vessel's first leg has behind it: as given, nothing in a port, or else as the old plan has
/// it.
fn under_way(
    changes: &Replan,
    vessel: &Vessel,
    headway: &Headway,
    is_in_port: bool,
    remarks: &mut Remarks,
) -> Result<UnderWay> {
    let at_sea = changes
        .at_sea
        .map(|time| Allowed::zero_to(limits::HOURS, "hours").check("--at-sea", time.hours()))
        .transpose()?;
    let aboard = changes
        .aboard
        .map(|load| Allowed::zero_to(1e15, "").check("--aboard", load))
        .transpose()?;
    // A list of stations may be anything, but a log that skips one has most likely gone on as planned.
    let is_unknown = !headway.is_as_planned && !headway.is_logged;
    let now = vessel
        .time
        .calendar
        .departure
        .and_then(|time| headway.old.settings.time.calendar.hours_to(time));
    let planned = if is_in_port || is_unknown {
        UnderWay::default()
    } else {
        headway.under_way(now)
    };
    let who = vessel.name.as_deref().unwrap_or("the vessel");
    let alone = if headway.old.survey.vessels.len() > 1 {
        "with --vessel, "
    } else {
        ""
    };
    let has_max_leg = vessel.max_leg.or(changes.max_leg).is_some();
    let has_capacity = vessel.capacity.or(changes.capacity).is_some();
    for (limit, is_limited, option, is_given, taken) in [
        (
            "--max-leg",
            has_max_leg,
            "--at-sea",
            at_sea.is_some(),
            format!("{:.1} h at sea", planned.hours),
        ),
        (
            "--capacity",
            has_capacity,
            "--aboard",
            aboard.is_some(),
            format!("{} aboard", figure(planned.load, 0)),
        ),
    ] {
        match (is_limited, is_given) {
            (false, true) => remarks.warn(format!(
                "{option} has no effect, since the plan has no {limit}"
            )),
            (true, false) if !is_in_port && is_unknown => remarks.warn(format!(
                "{limit} counts afresh from --from, since the stations done are not the plan's \
                 first; {option} says what the leg has behind it"
            )),
            (true, false) if !is_in_port && !headway.is_as_planned => remarks.warn(format!(
                "the stations done are not the plan's first, so it is a guess that {who} starts with {taken} against {limit}; {alone}{option} gives the true figure"
            )),
            (true, false) => remarks.note(format!(
                "against {limit}, {who} is taken to start with {taken}; {alone}{option} gives the true figure"
            )),
            _ => {}
        }
    }
    Ok(UnderWay {
        hours: at_sea.unwrap_or(planned.hours),
        load: aboard.unwrap_or(planned.load),
    })
}
