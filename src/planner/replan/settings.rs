//! Parses what has changed since a plan was made.

use std::collections::BTreeMap;

use crate::{
    atlas::ports::{Place, PlaceName},
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        text::{did_you_mean, near_names},
    },
    gis::CrsName,
    input::read_names,
    model::{LayerSource, Layers, PlaceOption, Plan, Replan, Request, Settings, Station},
};

/// What has become of a station of the old plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// Still to do, or still in reserve.
    Left,
    Done,
    /// It belongs to a vessel that is not being replanned.
    Anothers,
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
    pub vessel: Option<usize>,
}

impl Changed {
    pub fn parse(
        old: &Plan,
        changes: &Replan,
        layers: &Layers,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        check_vessel(old, changes.vessel, remarks)?;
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
        let start = match station_at_start(old, changes) {
            Some(Station { name, position, .. }) => PlaceOption {
                option: "--from",
                name: PlaceName::Known(Place {
                    name: name.clone(),
                    position: *position,
                }),
            },
            None => PlaceOption::parse("--from", &changes.from)?,
        };
        let mut request = new_request(old, changes, remarks)?;
        request.no_go.extend_from_slice(&no_go);
        let mut settings = Settings::parse(&request, &Layers::default())?;
        settings.route.start = Some(start);
        Ok(Self {
            settings,
            fates: given_fates(old, changes, remarks)?,
            no_go: no_go.iter().map(|name| layers.source(name)).collect(),
            input_crs: changes
                .input_crs
                .as_deref()
                .map(|crs| CrsName::new(crs, "--input-crs")),
            vessel: changes.vessel,
        })
    }
}

fn station_at_start<'a>(old: &'a Plan, changes: &Replan) -> Option<&'a Station> {
    old.stations
        .iter()
        .chain(&old.done)
        .find(|station| station.name == changes.from)
}

fn check_vessel(old: &Plan, wanted: Option<usize>, remarks: &mut Remarks) -> Result<()> {
    let mut vessels: Vec<_> = old.visits().map(|(_, visit)| visit.vessel).collect();
    vessels.dedup();
    match wanted {
        Some(vessel) if !vessels.contains(&vessel) => {
            bail!(
                Input,
                "--vessel: the plan has no vessel {vessel}; choose from {}",
                some_of(&vessels)
            )
        }
        None if vessels.len() > 1 => {
            remarks.warn(
                "every vessel keeps its stations and starts at --from; --vessel N replans one \
                 vessel alone",
            );
        }
        _ => {}
    }
    Ok(())
}

/// The old request with the changes in it, which the new plan stores for the next replan.
fn new_request(old: &Plan, changes: &Replan, remarks: &mut Remarks) -> Result<Request> {
    let was = &old.request;
    if was.work_hours.is_some() && was.depart.is_some() && changes.depart.is_none() {
        bail!(
            Input,
            "the plan has working hours, so the rest of it needs a time; add --depart, like \
             --depart 2027-02-05T14:00"
        );
    }
    let mut request = was.clone();
    if was.max_leg.is_some() {
        remarks.note("--max-leg counts afresh from --from");
        // The home port was the default port of call, and is about to be the start no longer.
        if was.call.is_empty() {
            request.call.extend(was.port.clone());
        }
    }
    request.port = Some(match station_at_start(old, changes) {
        Some(station) => format!("{},{}", station.position.lat, station.position.lon),
        None => changes.from.clone(),
    });
    let old_end = if was.open {
        None
    } else {
        was.end_port.as_ref().or(was.port.as_ref())
    };
    request.end_port = changes.end_port.as_ref().or(old_end).cloned();
    request.open = request.end_port.is_none();
    request.zone_buffer = changes.zone_buffer.unwrap_or(was.zone_buffer);
    request.bathymetry = changes.bathymetry.clone().or(request.bathymetry);
    request.budget = changes.budget;
    request.depart.clone_from(&changes.depart);
    request.effort = changes.effort.unwrap_or(was.effort);
    Ok(request)
}

fn given_fates(old: &Plan, changes: &Replan, remarks: &mut Remarks) -> Result<Vec<Fate>> {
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
    for (fate, station) in fates.iter_mut().zip(&old.stations) {
        if let (Some(visit), Some(replanned)) = (station.visit, changes.vessel)
            && visit.vessel != replanned
            && *fate != Fate::Done
        {
            *fate = Fate::Anothers;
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
