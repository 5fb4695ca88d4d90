//! A vessel of the survey: its rules of time, its ports and its limits.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{
    calendar::Calendar,
    changes::SailingOptions,
    choices::WorkRule,
    inputs::GivenVessel,
    item::is_default,
    request::Request,
    settings::{Ending, FleetRules, PlaceOption, Settings},
    time::{TimeRules, WorkHours},
};
use crate::{
    atlas::ports::Place,
    base::{error::Result, remarks::Remarks},
    geodesy::{Duration, Position},
};

/// What `--call` is given to take away all calls.
pub(crate) const NO_CALLS: &str = "none";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Vessel {
    pub number: usize,
    /// As `--fleet` gives it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// Its calendar holds its own departure.
    pub time: TimeRules,
    /// The port that it first left. It calls there unless it has other ports to call at.
    pub home: Option<Place>,
    /// Where the rest of its cruise starts and ends. Without a place, that is at a station.
    pub start: Option<Place>,
    pub end: Option<Place>,
    /// Without a start: whether it returns to its first station.
    pub returns: bool,
    /// The ports that it may call at.
    pub calls: Vec<Place>,
    /// Earliest first.
    pub dated_calls: Vec<DatedCall>,
    pub max_leg: Option<Duration>,
    pub capacity: Option<f64>,
    /// The ship time that a vessel of a fleet has left.
    #[serde(default, skip_serializing_if = "is_default")]
    pub budget: Option<Duration>,
    /// Whether that is from its row in the fleet, and not from the option.
    #[serde(default, skip_serializing_if = "is_default")]
    pub has_own_budget: bool,
    /// For its whole cruise.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max_stations: Option<usize>,
    /// The hours by which its cruise began after the first of its fleet.
    #[serde(default, skip_serializing_if = "is_default")]
    pub starts_later_h: f64,
    pub under_way: UnderWay,
    pub port_wait: PortWait,
    /// Whether the user has edited its sailing order, which later updates then leave alone.
    pub is_ordered_by_hand: bool,
}

/// A stay in port that begins at a fixed time, such as a crew change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct DatedCall {
    pub port: Place,
    pub time: Timestamp,
}

impl std::fmt::Display for DatedCall {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            f,
            "{} at {}",
            self.port.name,
            self.time.strftime("%F %R UTC")
        )
    }
}

/// What a vessel's first leg has behind it when the plan begins.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct UnderWay {
    pub hours: f64,
    pub load: f64,
}

/// Where a vessel may stay in port for longer than it must, instead of waiting at sea.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum PortWait {
    Never,
    AtCalls,
    /// Before its first leg too.
    Always,
}

impl Vessel {
    /// A vessel with each of some numbers, as the settings have them. Ports are looked up near the
    /// survey's `centre`.
    pub fn fleet(
        numbers: &[usize],
        settings: &Settings,
        centre: Position,
        remarks: &mut Remarks,
    ) -> Result<Vec<Self>> {
        let start = settings
            .route
            .start
            .as_ref()
            .map(|port| port.find(centre, remarks))
            .transpose()?;
        let end = match &settings.route.ending {
            Ending::Start => start.clone(),
            Ending::Port(port) => Some(port.find(centre, remarks)?),
            Ending::LastStation => None,
        };
        let (calls, dated_calls) = find_calls(&settings.fleet, centre, remarks)?;
        let vessel = Self {
            number: 0,
            name: None,
            budget: None,
            has_own_budget: false,
            max_stations: None,
            starts_later_h: 0.0,
            time: settings.time.clone(),
            home: start.clone(),
            start,
            end,
            returns: matches!(settings.route.ending, Ending::Start),
            calls,
            dated_calls,
            max_leg: settings.fleet.max_leg,
            capacity: settings.fleet.capacity,
            under_way: UnderWay::default(),
            port_wait: PortWait::Never,
            is_ordered_by_hand: false,
        };
        Ok(numbers
            .iter()
            .map(|&number| Self {
                number,
                ..vessel.clone()
            })
            .collect())
    }

    /// The vessels of a `--fleet`, numbered by their rows.
    pub fn named(
        fleet: &[GivenVessel],
        centre: Position,
        remarks: &mut Remarks,
    ) -> Result<Vec<Self>> {
        let first = fleet
            .iter()
            .map(|given| &given.settings.time.calendar)
            .min_by_key(|calendar| calendar.departure);
        let mut vessels = Vec::new();
        for (given, number) in fleet.iter().zip(1..) {
            let plain = Self::fleet(&[number], &given.settings, centre, remarks)
                .map_err(|error| error.within(format!("--fleet, {}", given.name)))?;
            let later_h = first
                .zip(given.settings.time.calendar.departure)
                .and_then(|(first, own)| first.hours_to(own));
            vessels.extend(plain.into_iter().map(|plain| Self {
                name: Some(given.name.clone()),
                budget: given.settings.budget,
                has_own_budget: given.has_own_budget,
                max_stations: given.max_stations,
                starts_later_h: later_h.unwrap_or(0.0),
                ..plain
            }));
        }
        Ok(vessels)
    }

    /// For a heading.
    pub fn heading(&self) -> String {
        self.name
            .clone()
            .unwrap_or(format!("Vessel {}", self.number))
    }

    /// The ports at which it may end a leg that its limits cut short.
    pub fn ports_of_call(&self) -> &[Place] {
        if self.max_leg.is_none() && self.capacity.is_none() {
            &[]
        } else if self.calls.is_empty() {
            self.home.as_slice()
        } else {
            &self.calls
        }
    }

    /// Every place that its cruise may use, with the option that gives it.
    pub fn ports(&self) -> impl Iterator<Item = (&'static str, &Place)> {
        let first = if self.start == self.home {
            "--port"
        } else {
            "--from"
        };
        let calls = self
            .ports_of_call()
            .iter()
            .chain(self.dated_calls.iter().map(|call| &call.port));
        let start = self.start.iter().map(move |port| (first, port));
        start
            .chain(self.end.iter().map(|port| ("--end-port", port)))
            .chain(calls.map(|port| ("--call", port)))
    }

    /// Whether a station takes it as long as it takes another.
    pub fn works_like(&self, other: &Self) -> bool {
        (self.time.station_h, self.time.winch_speed)
            == (other.time.station_h, other.time.winch_speed)
    }

    /// Takes the options about time that are given, but for the departure.
    pub fn change_time(&mut self, options: &SailingOptions) -> Result<()> {
        let time = &mut self.time;
        let hours = |given: Option<Duration>, old: f64| given.map_or(old, Duration::hours);
        time.speed = options.speed.unwrap_or(time.speed);
        time.survey_speed = options.survey_speed.unwrap_or(time.survey_speed);
        time.tow_speed = options.tow_speed.unwrap_or(time.tow_speed);
        time.station_h = hours(options.station_time, time.station_h);
        time.handling_h = hours(options.handling_time, time.handling_h);
        time.call_h = hours(options.call_time, time.call_h);
        time.work_rule = options.work_rule.unwrap_or(time.work_rule);
        time.weather = options
            .weather
            .map_or(time.weather, |percent| percent / 100.0);
        time.winch_speed = options.winch_speed.or(time.winch_speed);
        time.max_per_day = options
            .max_per_day
            .or(time.max_per_day)
            .filter(|&most| most > 0);
        if let Some(text) = &options.work_hours {
            time.work_hours =
                WorkHours::daily(text).map_err(|error| error.within("--work-hours"))?;
        }
        if let Some(text) = &options.station_hours {
            let hours = WorkHours::daily(text).map_err(|error| error.within("--station-hours"))?;
            time.station_hours = Some(hours);
        }
        options
            .time_zone
            .iter()
            .try_for_each(|zone| time.calendar.set_zone(zone))
    }

    /// Takes the ports and limits that are given. Calls on a date replace those on a date, and other
    /// calls the others.
    pub fn change_ports(
        &mut self,
        options: &SailingOptions,
        centre: Position,
        remarks: &mut Remarks,
    ) -> Result<()> {
        self.max_leg = options.max_leg.or(self.max_leg);
        self.capacity = options.capacity.or(self.capacity);
        if let Some(port) = &options.end_port {
            self.end = Some(PlaceOption::parse("--end-port", port)?.find(centre, remarks)?);
        }
        let (none, call): (Vec<_>, Vec<_>) = options
            .call
            .iter()
            .cloned()
            .partition(|call| call.eq_ignore_ascii_case(NO_CALLS));
        let given = FleetRules::parse(
            &Request {
                call,
                ..Request::default()
            },
            &self.time.calendar,
        )?;
        let (calls, dated_calls) = find_calls(&given, centre, remarks)?;
        if !none.is_empty() || !calls.is_empty() {
            self.calls = calls;
        }
        if !none.is_empty() || !dated_calls.is_empty() {
            let mut gone = std::mem::replace(&mut self.dated_calls, dated_calls);
            gone.retain(|old| !self.dated_calls.contains(old));
            // A call at the same port has only been moved.
            for new in &self.dated_calls {
                if let Some(moved) = gone.iter().position(|old| old.port == new.port) {
                    gone.remove(moved);
                }
            }
            gone.retain(|old| self.time.calendar.hours_to(old.time) > Some(0.0));
            remarks.warn_of(
                "--call replaces the plan's calls, so these are no longer made",
                &gone,
            );
        }
        Ok(())
    }

    /// Writes its options into the request that a plan keeps for its readers. The vessel itself is
    /// stored too, and is what later commands go by.
    pub fn describe(&self, request: &mut Request, centre: Position) {
        let time = &self.time;
        request.max_per_day = time.max_per_day;
        request.station_hours = time.station_hours.map(|hours| hours.to_string());
        request.tow_speed = time.tow_speed;
        request.station_time = Duration::from_hours(time.station_h);
        request.handling_time = Duration::from_hours(time.handling_h);
        request.call_time = Duration::from_hours(time.call_h);

        request.work_rule = (time.work_rule != WorkRule::Start).then_some(time.work_rule);
        request.weather = (time.weather > 0.0).then(|| (1e8 * time.weather).round() / 1e6);
        request.winch_speed = time.winch_speed;
        request.time_zone = time.calendar.has_zone().then(|| time.calendar.zone_name());
        // In a fleet, the other options hold for the blanks of every vessel.
        if self.name.is_some() {
            return;
        }
        request.speed = time.speed;
        request.survey_speed = time.survey_speed;
        request.work_hours =
            (time.work_hours != WorkHours::Any).then(|| time.work_hours.to_string());
        if Calendar::new(request.depart.as_deref(), request.time_zone.as_deref())
            .ok()
            .as_ref()
            != Some(&time.calendar)
        {
            request.depart = time.calendar.departure.map(|time| time.to_string());
        }
        let spelled = |place: &Place| {
            let by_name = PlaceOption::parse("", &place.name)
                .and_then(|port| port.find(centre, &mut Remarks::default()));
            match by_name {
                Ok(found) if found == *place => place.name.clone(),
                _ => format!("{},{}", place.position.lat, place.position.lon),
            }
        };
        request.port = self.start.as_ref().map(spelled);
        request.end_port = self
            .end
            .as_ref()
            .filter(|_| self.end != self.start)
            .map(spelled);
        request.open = self.end.is_none() && (self.start.is_some() || !self.returns);
        let calls = if self.start == self.home {
            &self.calls
        } else {
            self.ports_of_call()
        };
        let dated = self
            .dated_calls
            .iter()
            .map(|call| format!("{}@{}", spelled(&call.port), call.time));
        request.call = calls.iter().map(spelled).chain(dated).collect();
        request.max_leg = self.max_leg;
        request.capacity = self.capacity;
    }
}

/// The ports that may be called at, and the calls on a date.
fn find_calls(
    rules: &FleetRules,
    centre: Position,
    remarks: &mut Remarks,
) -> Result<(Vec<Place>, Vec<DatedCall>)> {
    let calls = rules
        .calls
        .iter()
        .map(|port| port.find(centre, remarks))
        .collect::<Result<_>>()?;
    let dated = rules.dated_calls.iter().map(|(port, time)| {
        Ok(DatedCall {
            port: port.find(centre, remarks)?,
            time: *time,
        })
    });
    Ok((calls, dated.collect::<Result<_>>()?))
}
