//! Parses what has changed since a plan was made.

use std::collections::BTreeMap;

use super::under_way::{Voyage, drop_past_calls, place_option, spelled, start_at};
use crate::{
    atlas::ports::PlaceName,
    base::{
        error::{Result, bail},
        limits::{self, Allowed},
        remarks::{Remarks, some_of},
        text::{did_you_mean, figure, near_names},
    },
    gis::CrsName,
    input::read_names,
    model::{
        Calendar, LayerSource, Layers, PlaceOption, Plan, Replan, Request, Settings, Station,
        UnderWay, Visit,
    },
};

/// What has become of a station of the old plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// Still to do, or still in reserve.
    Left,
    Done,
    /// The user gave it up.
    Dropped,
    /// It lies in a new no-go area, or behind one.
    Closed,
}

/// A [`Replan`], checked against the plan that it changes.
pub(super) struct Changed {
    /// The old plan's, but starting from where the vessel is.
    pub settings: Settings,
    /// One for each station of the old plan.
    pub fates: Vec<Fate>,
    /// The new no-go layers, and the CRS of those that state none.
    pub no_go: Vec<LayerSource>,
    pub input_crs: Option<CrsName>,
    /// The vessels that are replanned, and the sections that they have begun.
    pub vessels: Vec<usize>,
    pub sections_in_hand: Vec<String>,
    /// The vessels that are left as they were, each with its own settings.
    pub others: Vec<(usize, Settings)>,
}

impl Changed {
    pub fn parse(
        old: &Plan,
        changes: &Replan,
        layers: &Layers,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let through = done_through(old, changes, remarks)?;
        let fates = given_fates(old, changes, &through, remarks)?;
        let vessels = replanned_vessels(old, changes, &through, remarks)?;
        let voyages = old
            .vessels()
            .into_iter()
            .map(|vessel| Voyage::new(old, vessel, &fates));
        let (replanned, others): (Vec<_>, Vec<_>) =
            voyages.partition(|voyage| vessels.contains(&voyage.vessel));
        let no_go = layers
            .named_in(&Request {
                no_go: changes.no_go.clone(),
                ..Request::default()
            })?
            .no_go;
        for (option, is_given) in [
            ("--zone-buffer", changes.zone_buffer.is_some()),
            ("--input-crs", changes.input_crs.is_some()),
        ] {
            if is_given && no_go.is_empty() {
                remarks.warn(format!(
                    "{option} has no effect, since it holds for new --no-go layers only"
                ));
            }
        }
        let (start, spelling) = start_of(old, changes, &through, &vessels, &fates)?;
        let was = match &replanned[..] {
            [only] => &only.record.request,
            _ => &old.request,
        };
        let mut request = new_request(was, &spelling, changes, remarks)?;
        // These hold for all vessels, whichever was replanned last.
        request.no_go = [&old.request.no_go[..], &no_go].concat();
        request.zone_buffer = changes.zone_buffer.unwrap_or(old.request.zone_buffer);
        request.bathymetry = changes
            .bathymetry
            .clone()
            .or(old.request.bathymetry.clone());
        let mut settings = Settings::parse(&request, &Layers::default())?;
        settings.route.start = Some(start);
        settings.fleet.under_way = under_way(old, changes, &settings, &replanned, remarks)?;
        let others = others
            .iter()
            .map(|voyage| Ok((voyage.vessel, voyage.kept_settings()?)));
        Ok(Self {
            others: others.collect::<Result<_>>()?,
            sections_in_hand: replanned
                .iter()
                .filter_map(Voyage::section_in_hand)
                .map(str::to_owned)
                .collect(),
            settings,
            fates,
            no_go: no_go.iter().map(|name| layers.source(name)).collect(),
            input_crs: changes
                .input_crs
                .as_deref()
                .map(|crs| CrsName::new(crs, "--input-crs")),
            vessels,
        })
    }
}

/// The visits that `--done-through` names.
fn done_through<'a>(
    old: &'a Plan,
    changes: &Replan,
    remarks: &mut Remarks,
) -> Result<Vec<(&'a Station, Visit)>> {
    let all: Vec<_> = old.stations.iter().chain(&old.done).collect();
    let named = named(&all, &changes.done_through, remarks)
        .map_err(|error| error.within("--done-through"))?;
    let with_visit = |station: &'a Station| match station.visit {
        Some(visit) => Ok((station, visit)),
        None => bail!(
            Input,
            "--done-through: {} is not on this plan's track, being a reserve or done already; \
             give it to --done",
            station.name
        ),
    };
    named
        .into_iter()
        .map(|index| with_visit(all[index]))
        .collect()
}

/// The one that is asked for, the one whose progress is given, or else all.
fn replanned_vessels(
    old: &Plan,
    changes: &Replan,
    through: &[(&Station, Visit)],
    remarks: &mut Remarks,
) -> Result<Vec<usize>> {
    let vessels = old.vessels();
    match (changes.vessel, through) {
        (Some(vessel), _) if !vessels.contains(&vessel) => {
            bail!(
                Input,
                "--vessel: the plan has no vessel {vessel}; choose from {}",
                some_of(&vessels)
            )
        }
        (Some(vessel), _) => Ok(vec![vessel]),
        (None, [(_, visit)]) => Ok(vec![visit.vessel]),
        (None, _) if vessels.len() > 1 => {
            remarks.warn(
                "every vessel keeps its stations and starts at --from; --vessel N replans one \
                 vessel alone",
            );
            Ok(vessels)
        }
        (None, _) => Ok(vessels),
    }
}

/// Where the vessel is, and how a stored request says so.
fn start_of(
    old: &Plan,
    changes: &Replan,
    through: &[(&Station, Visit)],
    vessels: &[usize],
    fates: &[Fate],
) -> Result<(PlaceOption, String)> {
    let at =
        |station: &Station, position| (place_option(&station.name, position), spelled(position));
    if changes.from.is_empty() {
        let own = through
            .iter()
            .filter(|(_, visit)| vessels == [visit.vessel]);
        return match own.max_by_key(|(_, visit)| visit.seq) {
            Some((last, _)) => Ok(at(last, last.end())),
            None => bail!(
                Input,
                "replan needs to know where the vessel is; add --from, like --from 72.5,25.1, or \
                 give --done-through its last station"
            ),
        };
    }
    let fates = fates.iter().chain(std::iter::repeat(&Fate::Done));
    Ok(
        match old
            .stations
            .iter()
            .chain(&old.done)
            .zip(fates)
            .find(|(station, _)| station.name == changes.from)
        {
            Some((station, Fate::Done)) => at(station, station.end()),
            Some((station, _)) => at(station, station.position),
            None => (
                PlaceOption::parse("--from", &changes.from)?,
                changes.from.clone(),
            ),
        },
    )
}

/// The old request with the changes in it, which the new plan stores for the next replan.
fn new_request(
    was: &Request,
    start: &str,
    changes: &Replan,
    remarks: &mut Remarks,
) -> Result<Request> {
    let mut request = was.clone();
    changes.change_time(&mut request);
    let has_dated_calls = request.free_calls().count() < request.call.len();
    let needs_date = (request.work_hours.is_some() && was.depart.is_some())
        || request.window_field.is_some()
        || has_dated_calls;
    if needs_date && changes.depart.is_none() {
        bail!(
            Input,
            "the plan has working hours or dates, so the rest of it needs a time; add --depart, \
             like --depart 2027-02-05T14:00"
        );
    }
    if changes.time_zone.is_some() {
        // The calls' dates were given in the old zone.
        let calendar = Calendar::new(None, was.time_zone.as_deref())?;
        for call in &mut request.call {
            if let Some((place, time)) = call.rsplit_once('@') {
                *call = format!("{place}@{}", calendar.parse(time)?);
            }
        }
    }
    request.time_zone.take_if(|_| changes.depart.is_none());
    start_at(&mut request, start);
    let past = drop_past_calls(&mut request)?;
    if !past.is_empty() {
        remarks.note(format!(
            "these calls are past, and are taken to be made: {}",
            some_of(&past)
        ));
    }
    if let Some(port) = &changes.end_port {
        (request.end_port, request.open) = (Some(port.clone()), false);
    }
    request.budget = changes.budget;
    request.effort = changes.effort.unwrap_or(was.effort);
    Ok(request)
}

/// What the first leg has behind it: as given, nothing in a port, or else as the old plan has it.
fn under_way(
    old: &Plan,
    changes: &Replan,
    settings: &Settings,
    voyages: &[Voyage],
    remarks: &mut Remarks,
) -> Result<UnderWay> {
    let fleet = &settings.fleet;
    let at_sea = changes
        .at_sea
        .map(|time| Allowed::zero_to(limits::HOURS, "hours").check("--at-sea", time.hours()));
    let aboard = changes
        .aboard
        .map(|load| Allowed::zero_to(1e15, "").check("--aboard", load));
    let (at_sea, aboard) = (at_sea.transpose()?, aboard.transpose()?);
    let is_in_port = settings
        .route
        .start
        .as_ref()
        .is_some_and(|start| !matches!(start.name, PlaceName::Known(_)))
        || settings
            .request
            .free_calls()
            .any(|call| *call == changes.from);
    let now = settings
        .time
        .calendar
        .departure
        .and_then(|time| old.settings.time.calendar.hours_to(time));
    let mut planned = UnderWay::default();
    for voyage in voyages
        .iter()
        .filter(|voyage| voyage.is_as_planned && !is_in_port)
    {
        let own = voyage.under_way(now);
        planned = UnderWay {
            hours: planned.hours.max(own.hours),
            load: planned.load.max(own.load),
        };
    }
    let is_unknown = !is_in_port && voyages.iter().any(|voyage| !voyage.is_as_planned);
    for (limit, is_limited, option, is_given, taken) in [
        (
            "--max-leg",
            fleet.max_leg.is_some(),
            "--at-sea",
            at_sea.is_some(),
            format!("{:.1} h at sea", planned.hours),
        ),
        (
            "--capacity",
            fleet.capacity.is_some(),
            "--aboard",
            aboard.is_some(),
            format!("{} aboard", figure(planned.load, 0)),
        ),
    ] {
        match (is_limited, is_given) {
            (false, true) => remarks.warn(format!(
                "{option} has no effect, since the plan has no {limit}"
            )),
            (true, false) if is_unknown => {
                remarks.warn(format!(
                    "{limit} counts afresh from --from, since the stations done are not the \
                     plan's first; {option} says what the leg has behind it"
                ));
            }
            (true, false) => remarks.note(format!(
                "against {limit}, the vessel is taken to start with {taken}; {option} gives the \
                 true figure"
            )),
            _ => {}
        }
    }
    Ok(UnderWay {
        hours: at_sea.unwrap_or(planned.hours) * f64::from(fleet.max_leg.is_some()),
        load: aboard.unwrap_or(planned.load),
    })
}

fn given_fates(
    old: &Plan,
    changes: &Replan,
    through: &[(&Station, Visit)],
    remarks: &mut Remarks,
) -> Result<Vec<Fate>> {
    // A list of all that is done so far will name those of earlier replans again.
    let all: Vec<_> = old.stations.iter().chain(&old.done).collect();
    let mut fates = vec![Fate::Left; old.stations.len()];
    fates.resize(all.len(), Fate::Done);
    for station in named(&all, &changes.done, remarks).map_err(|error| error.within("--done"))? {
        fates[station] = Fate::Done;
    }
    for station in named(&all, &changes.drop, remarks).map_err(|error| error.within("--drop"))? {
        let name = &all[station].name;
        if station >= old.stations.len() {
            bail!(
                Input,
                "--drop: {name} is done already; leave it out, or replan from the plan before \
                 this one"
            );
        } else if fates[station] == Fate::Done {
            bail!(
                Input,
                "{name} is in both --done and --drop; leave it out of one"
            );
        }
        fates[station] = Fate::Dropped;
    }
    fates.truncate(old.stations.len());
    // A station that is dropped was passed by.
    for (fate, station) in fates
        .iter_mut()
        .zip(&old.stations)
        .filter(|(fate, _)| **fate == Fate::Left)
    {
        let is_passed = |visit: Visit| {
            through
                .iter()
                .any(|(_, last)| last.vessel == visit.vessel && visit.seq <= last.seq)
        };
        if station.visit.is_some_and(is_passed) {
            *fate = Fate::Done;
        }
    }
    Ok(fates)
}

/// The stations that some lists name, by their indices.
fn named(stations: &[&Station], lists: &[String], remarks: &mut Remarks) -> Result<Vec<usize>> {
    let names = || stations.iter().map(|station| station.name.as_str());
    let exact: BTreeMap<_, _> = names().zip(0..).collect();
    let mut found = Vec::new();
    for list in lists {
        // A station's name may itself hold a comma.
        let listed = if exact.contains_key(list.as_str()) {
            vec![list.clone()]
        } else {
            read_names(list, remarks)?
        };
        for name in listed {
            let in_any_case = || names().position(|known| known.eq_ignore_ascii_case(&name));
            let Some(station) = exact.get(name.as_str()).copied().or_else(in_any_case) else {
                let hint = did_you_mean(&near_names(&name, names(), 3));
                bail!(
                    Input,
                    "the plan has no station '{name}'.{hint} Give names from this plan's stations \
                     layer, with commas between"
                );
            };
            found.push(station);
        }
    }
    Ok(found)
}
