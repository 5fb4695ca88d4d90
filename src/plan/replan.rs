//! Plans the rest of a cruise from a stored plan.

use std::{cmp::Reverse, collections::BTreeMap};

use geo::{Intersects, MultiPolygon};
use serde::Serialize;

use super::{budget, command, pilot::Pilot, sailing::Sailing};
use crate::{
    Design, Distance, Duration, Effort, Kind, Plan, Progress, Request, Station,
    error::{Result, bail, error},
    geodesy::overlay::DEGREES,
    input::{self, Reader},
    remarks::{Remarks, near_names, some_of},
    sea::Coast,
    tour::Search,
};

/// What has changed since a plan was made. Each field is the option of `surveytrack replan` with
/// that name.
///
/// Stations are given as names with commas between, or as a file that lists them or has a `name`
/// column.
#[derive(Debug, Clone, Default, PartialEq, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[command(about = None, long_about = None)]
#[group(id = "changes")]
#[non_exhaustive]
pub struct Replan {
    /// Where the vessel is: a position, a port or a station's name
    #[arg(long, value_name = "PLACE")]
    pub from: String,
    /// Stations that are done (repeats)
    #[arg(long, value_name = "NAMES|FILE")]
    pub done: Vec<String>,
    /// Stations to give up and replace by reserves (repeats)
    #[arg(long, value_name = "NAMES|FILE")]
    pub drop: Vec<String>,
    /// More water that may not be entered (repeats)
    #[arg(long, value_name = "LAYER")]
    pub no_go: Vec<String>,
    /// Widens the new no-go layers (default: as in the plan)
    #[arg(long, value_name = "DIST")]
    pub zone_buffer: Option<Distance>,
    /// CRS of no-go layers that state none, or a broken one
    #[arg(long, value_name = "CRS")]
    pub input_crs: Option<String>,
    /// Ship time left: stations are thinned until the rest fit
    #[arg(long, value_name = "DURATION")]
    pub budget: Option<Duration>,
    /// When the vessel leaves --from
    #[arg(long, value_name = "TIME")]
    pub depart: Option<String>,
    /// Where the cruise now ends (default: as in the plan)
    #[arg(long, value_name = "PLACE")]
    pub end_port: Option<String>,
    /// In a plan for several vessels, the one to replan
    #[arg(long, value_name = "N")]
    pub vessel: Option<usize>,
    /// How long to search for a shorter track (default: as in the plan)
    #[arg(long, ignore_case = true)]
    pub effort: Option<Effort>,
}

/// A new plan for the stations of `old` that remain, under their old names.
///
/// # Errors
///
/// As for [`plan`](crate::plan()).
pub fn replan(old: &Plan, changes: &Replan, progress: &dyn Progress) -> Result<Plan> {
    let mut remarks = Remarks::default();
    let request = new_request(old, changes, &mut remarks)?;
    let (centre, buffer) = (old.centre(), request.zone_buffer.metres());
    let added = input::read_zones(
        &changes.no_go,
        buffer,
        true,
        centre,
        &mut Reader::new(changes.input_crs.as_deref(), &mut remarks),
    )?;
    let no_go = if added.0.is_empty() {
        old.no_go.clone()
    } else {
        DEGREES.union(&[&old.no_go.0[..], &added.0].concat())
    };
    let coast = if request.coast.is_some() {
        Coast::Given(old.land.clone())
    } else {
        Coast::BuiltIn
    };
    let points = old
        .stations
        .iter()
        .map(|station| station.position.coord())
        .collect();
    let mut pilot =
        Pilot::new(&request, centre, points, coast, no_go, &mut remarks).map_err(|error| {
            crate::Error::new(
                error.kind(),
                error.to_string().replace("--port:", "--from:"),
            )
        })?;
    if old
        .stations
        .iter()
        .any(|station| station.name == changes.from)
    {
        pilot.ports[0].name.clone_from(&changes.from);
    }
    let (done, dropped) = (
        named(old, &changes.done, "--done", &mut remarks)?,
        named(old, &changes.drop, "--drop", &mut remarks)?,
    );
    if let Some(both) = (0..done.len()).find(|&i| done[i] && dropped[i]) {
        bail!(
            Input,
            "{} is in both --done and --drop; leave it out of one",
            old.stations[both].name
        );
    }

    let plan = pilot.at_sea(progress, |sea| {
        let mut remarks = Remarks::default();
        let claims: Vec<_> = Pilot::claims(&sea, &old.stations).collect();
        let Some(waters) = pilot.launch(sea, claims.into_iter(), &mut remarks)? else {
            return Ok(None);
        };
        let is_closed = |station: &Station| {
            pilot.no_go.intersects(&station.position.coord())
                || waters.sea.berth_within(station.position, 20.0).is_none()
        };
        let mut rest = Rest::new(
            old,
            changes.vessel,
            &done,
            |i| dropped[i] || is_closed(&old.stations[i]),
            &mut remarks,
        );
        let berths = pilot.berths(&waters.sea, &mut rest.stations, "the plan", &mut remarks)?;

        let attempt = |count: usize, effort| {
            let stations = rest.stations[..count].to_vec();
            let mut vessels: Vec<_> = stations
                .iter()
                .filter_map(|station| station.vessel)
                .collect();
            vessels.sort_unstable();
            vessels.dedup();
            let vessels = if vessels.is_empty() {
                vec![changes.vessel.unwrap_or(1)]
            } else {
                vessels
            };
            let sailing = Sailing {
                request: &request,
                pilot: &pilot,
                waters: &waters,
                vessels: &vessels,
            };
            let search = Search::new(request.solver, effort, request.seed().named("replan"));
            let sailed = sailing.sail(
                stations,
                berths[..count].iter().collect(),
                search,
                if changes.budget.is_some() {
                    &()
                } else {
                    progress
                },
            )?;
            Ok(sailed.map(|sailed| (sailed.hours(), sailed)))
        };
        let sailed = match (
            attempt(rest.stations.len(), request.effort)?,
            changes.budget.map(Duration::hours),
        ) {
            (Some((hours, _)), Some(budget)) if hours > budget => {
                let remedy =
                    "each stratum is at its minimum, so raise it, or give up stations with --drop";
                budget::most_that_fit(
                    rest.essential..=rest.stations.len(),
                    budget,
                    request.effort,
                    remedy,
                    attempt,
                    progress,
                )?
                .map(|(sailed, _)| sailed)
            }
            (found, _) => found.map(|(_, sailed)| sailed),
        };
        let Some(sailed) = sailed else {
            return Ok(None);
        };

        let mut record = rest.record;
        record.thinned = rest.stations[sailed.stations.len()..]
            .iter()
            .rev()
            .map(|station| station.name.clone())
            .collect();
        record
            .promoted
            .retain(|name| !record.thinned.contains(name));
        if !record.thinned.is_empty() {
            remarks.warn(format!(
                "to fit the budget, {} stations were left out: {}",
                record.thinned.len(),
                record.thinned.join(", ")
            ));
        }
        let options = serde_json::to_value(changes)
            .ok()
            .and_then(|value| value.as_object().cloned())
            .unwrap_or_default();
        record.command = command::spell(
            &["replan", old.path.as_deref().unwrap_or("PLAN")],
            &options,
            &Default::default(),
        );
        let mut plan = Plan {
            request: request.clone(),
            stations: [sailed.stations, rest.reserves].concat(),
            transits: sailed.transits,
            strata: old.strata.clone(),
            lower_bound_nm: sailed.lower_bound_nm,
            notes: remarks.notes,
            warnings: remarks.warnings,
            ports: sailed.ports,
            columns: old.columns.clone(),
            land: MultiPolygon::empty(),
            no_go: MultiPolygon::empty(),
            no_stations: old.no_stations.clone(),
            record,
            path: None,
        };
        plan.weigh_stations();
        Ok(Some(plan))
    })?;
    plan.finish(&pilot, remarks)
}

/// The old request, starting from where the vessel is.
fn new_request(old: &Plan, changes: &Replan, remarks: &mut Remarks) -> Result<Request> {
    let was = &old.request;
    let mut vessels: Vec<_> = old.visits().map(|(_, visit)| visit.vessel).collect();
    vessels.dedup();
    match changes.vessel {
        Some(vessel) if !vessels.contains(&vessel) => {
            bail!(
                Input,
                "--vessel: the plan has no vessel {vessel}; choose from {}",
                some_of(&vessels)
            )
        }
        None if vessels.len() > 1 => remarks.warn(
            "every vessel keeps its stations and starts at --from; --vessel N replans one vessel \
             alone",
        ),
        _ => {}
    }
    if was.work_hours.is_some() && was.depart.is_some() && changes.depart.is_none() {
        bail!(
            Input,
            "the plan has working hours, so the rest of it needs a time; add --depart, like \
             --depart 2027-02-05T14:00"
        );
    }
    if was.max_leg.is_some() {
        remarks.note("--max-leg counts afresh from --from");
    }
    let station = old
        .stations
        .iter()
        .find(|station| station.name == changes.from);
    let end_port = changes.end_port.clone().or(was
        .end_port
        .clone()
        .or(was.port.clone())
        .filter(|_| !was.open));
    let request = Request {
        port: Some(station.map_or_else(
            || changes.from.clone(),
            |station| format!("{},{}", station.position.lat, station.position.lon),
        )),
        open: end_port.is_none(),
        end_port,
        call: if was.max_leg.is_some() && was.call.is_empty() {
            was.port.iter().cloned().collect()
        } else {
            was.call.clone()
        },
        no_go: [&was.no_go[..], &changes.no_go].concat(),
        zone_buffer: changes.zone_buffer.unwrap_or(was.zone_buffer),
        budget: changes.budget,
        depart: changes.depart.clone(),
        effort: changes.effort.unwrap_or(was.effort),
        ..was.clone()
    };
    request.check_ranges().map(|()| request)
}

/// Which of a plan's stations some lists name.
fn named(plan: &Plan, lists: &[String], option: &str, remarks: &mut Remarks) -> Result<Vec<bool>> {
    let exact: BTreeMap<_, _> = plan
        .stations
        .iter()
        .enumerate()
        .map(|(i, station)| (&station.name, i))
        .collect();
    let mut marked = vec![false; plan.stations.len()];
    for list in lists {
        let names = if exact.contains_key(list) {
            vec![list.clone()]
        } else {
            input::read_names(list, remarks).map_err(|error| error.within(option))?
        };
        for name in names {
            let found = exact.get(&name).copied().or_else(|| {
                plan.stations
                    .iter()
                    .position(|station| station.name.eq_ignore_ascii_case(&name))
            });
            let unknown = || {
                let near = near_names(
                    &name,
                    plan.stations.iter().map(|station| station.name.as_str()),
                    3,
                );
                let hint = if near.is_empty() {
                    String::new()
                } else {
                    format!(" Did you mean {}?", near.join(" or "))
                };
                error!(
                    Input,
                    "{option}: the plan has no station '{name}'.{hint} Give names from this \
                     plan's stations layer, with commas between"
                )
            };
            marked[found.ok_or_else(unknown)?] = true;
        }
    }
    Ok(marked)
}

/// What is left to do.
struct Rest {
    /// Those to keep longest come first.
    stations: Vec<Station>,
    /// How many of them the strata's minimum needs.
    essential: usize,
    reserves: Vec<Station>,
    record: super::model::Record,
}

impl Rest {
    fn new(
        old: &Plan,
        vessel: Option<usize>,
        done: &[bool],
        is_lost: impl Fn(usize) -> bool,
        remarks: &mut Remarks,
    ) -> Self {
        let mut record = super::model::Record {
            done: old.record.done.clone(),
            ..Default::default()
        };
        let (mut stations, mut reserves, mut lost) = (Vec::new(), Vec::new(), Vec::new());
        for (i, station) in old.stations.iter().enumerate() {
            let station = Station {
                vessel: station.visit.map(|visit| visit.vessel),
                visit: None,
                ..station.clone()
            };
            let is_anothers = station
                .vessel
                .zip(vessel)
                .is_some_and(|(own, replanned)| own != replanned);
            // Another vessel's stations count toward their strata as done ones do.
            if done[i] || is_anothers {
                *record
                    .done
                    .entry(station.stratum.unwrap_or_default())
                    .or_insert(0) += 1;
            } else if is_lost(i) {
                record.dropped.push(station.name.clone());
                lost.extend((station.kind != Kind::Reserve).then_some(station));
            } else {
                if station.kind == Kind::Reserve {
                    &mut reserves
                } else {
                    &mut stations
                }
                .push(station);
            }
        }
        reserves.sort_by_key(|reserve| reserve.rank);
        let (mut replaced, mut unreplaced) = (Vec::new(), Vec::new());
        for station in lost {
            let Some(next) = reserves
                .iter()
                .position(|reserve| reserve.stratum == station.stratum)
            else {
                unreplaced.push(station.name);
                continue;
            };
            let kind = if old.request.design == Some(Design::Balanced) {
                Kind::Balanced
            } else {
                Kind::Random
            };
            let reserve = Station {
                kind,
                vessel: station.vessel,
                rank: station.rank,
                ..reserves.remove(next)
            };
            replaced.push(format!("{} by {}", station.name, reserve.name));
            record.promoted.push(reserve.name.clone());
            stations.push(reserve);
        }
        if !replaced.is_empty() {
            remarks.note(format!("replaced {}", replaced.join(", ")));
        }
        if !unreplaced.is_empty() {
            remarks.warn(format!(
                "these stations are dropped or closed off, and their strata have no reserve left: \
                 {}",
                unreplaced.join(", ")
            ));
        }
        let (stations, essential) = by_priority(stations, old, &record.done);
        Self {
            stations,
            essential,
            reserves,
            record,
        }
    }
}

/// Orders stations so that cutting from the end thins every stratum in proportion, and counts those
/// that must stay.
///
/// Within a stratum the last drawn goes first, and fixed stations go last, in random order.
fn by_priority(
    mut stations: Vec<Station>,
    old: &Plan,
    done: &BTreeMap<String, usize>,
) -> (Vec<Station>, usize) {
    old.request
        .seed()
        .named("thinning")
        .stream()
        .shuffle(&mut stations);
    stations.sort_by(|a, b| {
        (&a.stratum, a.kind != Kind::Fixed, a.rank).cmp(&(
            &b.stratum,
            b.kind != Kind::Fixed,
            b.rank,
        ))
    });
    let mut ranked = Vec::new();
    for stratum in stations.chunk_by(|a, b| a.stratum == b.stratum) {
        let done = done
            .get(stratum[0].stratum.as_deref().unwrap_or_default())
            .copied()
            .unwrap_or(0);
        let minimum = if stratum[0].stratum.is_some() && !old.request.unstratified {
            old.request.min_per_stratum
        } else {
            0
        };
        let share = |held: usize| (held as f64 + 0.5) / (done + stratum.len()) as f64;
        ranked.extend((done..).zip(stratum).map(|(held, station)| {
            (
                Reverse(held < minimum),
                share(held).to_bits(),
                station.clone(),
            )
        }));
    }
    ranked.sort_by_key(|&(essential, share, _)| (essential, share));
    let essential = ranked
        .iter()
        .filter(|(Reverse(essential), ..)| *essential)
        .count();
    (
        ranked.into_iter().map(|(.., station)| station).collect(),
        essential,
    )
}
