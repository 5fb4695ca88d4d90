//! Parses what has changed since a plan was made.

use super::{
    roll::{Fate, Roll},
    under_way::{Voyage, drop_past_calls, place_option, spelled, start_at},
};
use crate::{
    atlas::ports::PlaceName,
    base::{
        error::{Result, bail},
        limits::{self, Allowed},
        remarks::{Remarks, some_of},
        text::figure,
    },
    gis::CrsName,
    model::{
        Calendar, LayerSource, Layers, PlaceOption, Plan, Replan, Request, Settings, UnderWay,
    },
};

/// A [`Replan`], checked against the plan that it changes.
pub(super) struct Changed {
    /// The old plan's, but starting from where the vessel is.
    pub settings: Settings,
    /// One for each station of the old plan, and one for each piece of a transect.
    pub fates: Vec<Fate>,
    pub line_fates: Vec<Fate>,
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
        let roll = Roll::new(old, changes, remarks)?;
        let vessels = replanned_vessels(old, changes, &roll, remarks)?;
        let voyages = old
            .vessels()
            .into_iter()
            .map(|vessel| Voyage::new(old, vessel, &roll));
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
        let (start, spelling) = start_of(changes, &roll, &vessels)?;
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
            fates: roll.station_fates(),
            line_fates: roll.line_fates(),
            no_go: no_go.iter().map(|name| layers.source(name)).collect(),
            input_crs: changes
                .input_crs
                .as_deref()
                .map(|crs| CrsName::new(crs, "--input-crs")),
            vessels,
        })
    }
}

/// The one that is asked for, the one whose progress is given, or else all.
fn replanned_vessels(
    old: &Plan,
    changes: &Replan,
    roll: &Roll,
    remarks: &mut Remarks,
) -> Result<Vec<usize>> {
    let vessels = old.vessels();
    match changes.vessel {
        Some(vessel) if !vessels.contains(&vessel) => bail!(
            Input,
            "--vessel: the plan has no vessel {vessel}; choose from {}",
            some_of(&vessels)
        ),
        Some(vessel) => Ok(vec![vessel]),
        None if roll.through.len() == 1 => Ok(roll.through.keys().copied().collect()),
        None => {
            if vessels.len() > 1 {
                remarks.warn(
                    "every vessel keeps its stations and starts at --from; --vessel N replans one \
                     vessel alone",
                );
            }
            Ok(vessels)
        }
    }
}

/// Where the vessel is, and how a stored request says so.
fn start_of(changes: &Replan, roll: &Roll, vessels: &[usize]) -> Result<(PlaceOption, String)> {
    let job = match vessels {
        _ if !changes.from.is_empty() => roll
            .jobs
            .iter()
            .find(|job| job.name == changes.from)
            .map(|job| (job, job.fate == Fate::Done)),
        [vessel] if roll.through.contains_key(vessel) => Some((&roll.through[vessel], true)),
        _ => bail!(
            Input,
            "replan needs to know where the vessel is; add --from, like --from 72.5,25.1, or give \
             --done-through its last station, with --vessel if there are several"
        ),
    };
    Ok(match job {
        Some((job, is_done)) => {
            let position = job.ends[usize::from(is_done)];
            (place_option(job.name, position), spelled(position))
        }
        None => (
            PlaceOption::parse("--from", &changes.from)?,
            changes.from.clone(),
        ),
    })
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
