//! Where each vessel has come to: its place, its time at sea and its load.

use super::roll::{Fate, Job, Roll, Turn};
use crate::{
    atlas::ports::{Place, PlaceName},
    base::error::Result,
    geodesy::Position,
    model::{Calendar, Layers, PlaceOption, Plan, Request, Settings, UnderWay, VesselRecord},
};

/// One vessel's part of the old plan, and how much of it is done.
pub(super) struct Voyage<'a> {
    old: &'a Plan,
    pub vessel: usize,
    /// What it was planned under.
    pub record: VesselRecord,
    /// In sailing order.
    done: Vec<(Job<'a>, Turn)>,
    /// Whether no station before the last that is done is still to do.
    pub is_as_planned: bool,
}

impl<'a> Voyage<'a> {
    pub fn new(old: &'a Plan, vessel: usize, roll: &Roll<'a>) -> Self {
        let jobs = roll.jobs.iter().filter(|job| job.fate != Fate::Dropped);
        let mut jobs: Vec<_> = jobs
            .filter_map(|&job| Some((job, job.turn.filter(|turn| turn.vessel == vessel)?)))
            .collect();
        jobs.sort_by(|a, b| a.1.order(b.1));
        let is_as_planned = jobs.is_sorted_by_key(|(job, _)| job.fate != Fate::Done);
        jobs.retain(|(job, _)| job.fate == Fate::Done);
        let as_the_plan = || VesselRecord {
            request: old.request.clone(),
            under_way: old.record.under_way,
        };
        Self {
            old,
            vessel,
            record: old
                .record
                .others
                .get(&vessel)
                .cloned()
                .unwrap_or_else(as_the_plan),
            done: jobs,
            is_as_planned,
        }
    }

    /// The section that its last station belongs to.
    pub fn section_in_hand(&self) -> Option<&'a str> {
        self.done.last()?.0.station?.duties.section.as_deref()
    }

    /// What its leg has behind it. The hours run to `now` if that is known and within the limit on
    /// a leg, and else to the planned end of its last station.
    pub fn under_way(&self, now: Option<f64>) -> UnderWay {
        let (leg, planned) = self
            .done
            .last()
            .map_or((1, None), |(_, turn)| (turn.leg, Some(turn.end_h)));
        let before = if leg == 1 {
            self.record.under_way
        } else {
            UnderWay::default()
        };
        let mut transits = self.old.transits.iter();
        let first = transits.find(|transit| (transit.vessel, transit.leg) == (self.vessel, leg));
        let since_port =
            |hour: f64| before.hours + first.map_or(0.0, |first| hour - first.depart_h);
        let limit = self
            .record
            .request
            .max_leg
            .map_or(0.0, |limit| limit.hours());
        let by_date = now
            .map(since_port)
            .filter(|hours| (0.0..limit).contains(hours));
        let on_leg = self.done.iter().filter(|(_, turn)| turn.leg == leg);
        UnderWay {
            hours: by_date.or(planned.map(since_port)).unwrap_or(before.hours),
            load: on_leg
                .filter_map(|(job, _)| job.station?.duties.load)
                .fold(before.load, |sum, load| sum + load),
        }
    }

    /// Its own settings, from its last station on, for a vessel that is not being replanned.
    pub fn kept_settings(&self) -> Result<Settings> {
        let mut request = self.record.request.clone();
        let mut transits = self.old.transits.iter();
        let first = transits
            .find(|transit| transit.vessel == self.vessel)
            .filter(|first| first.from_port);
        let mut start = first.map(|first| place_option(&first.from_name, first.start()));
        if let Some(&(job, turn)) = self.done.last() {
            let own = Calendar::new(request.depart.as_deref(), request.time_zone.as_deref())?;
            let hours = turn.end_h - later_h(&self.old.settings.time.calendar, &own);
            request.depart = own.time(hours).map(|time| time.to_string());
            start = Some(place_option(job.name, job.ends[1]));
            start_at(&mut request, &spelled(job.ends[1]));
            drop_past_calls(&mut request)?;
        }
        let mut settings = Settings::parse(&request, &Layers::default())?;
        settings.route.start = start;
        settings.route.is_one_way = true;
        settings.fleet.under_way = self.under_way(None);
        Ok(settings)
    }
}

/// How many hours after a plan's departure a vessel's own is, if both are known.
pub(crate) fn later_h(plan: &Calendar, vessel: &Calendar) -> f64 {
    vessel
        .departure
        .and_then(|time| plan.hours_to(time))
        .unwrap_or(0.0)
}

pub(crate) fn place_option(name: &str, position: Position) -> PlaceOption {
    PlaceOption {
        option: "--from",
        name: PlaceName::Known(Place {
            name: name.to_owned(),
            position,
        }),
    }
}

pub(super) fn spelled(position: Position) -> String {
    format!("{},{}", position.lat, position.lon)
}

/// Moves the start of a cruise, and keeps its end and its ports of call.
pub(super) fn start_at(request: &mut Request, place: &str) {
    let home = request.port.replace(place.to_owned());
    // The home port was the default port of call.
    if request.has_leg_limits() && request.free_calls().next().is_none() {
        request.call.extend(home.clone());
    }
    request.end_port = request.end_port.take().or(home).filter(|_| !request.open);
    request.open = request.end_port.is_none();
}

/// Takes out the calls whose dates are before the departure, and gives them.
pub(super) fn drop_past_calls(request: &mut Request) -> Result<Vec<String>> {
    let calendar = Calendar::new(request.depart.as_deref(), request.time_zone.as_deref())?;
    let is_past = |call: &mut String| {
        let time = call
            .rsplit_once('@')
            .and_then(|(_, time)| calendar.parse(time).ok());
        time.and_then(|time| calendar.hours_to(time))
            .is_some_and(|hours| hours <= 0.0)
    };
    Ok(request.call.extract_if(.., is_past).collect())
}
