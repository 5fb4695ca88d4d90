//! Starts a survey from an earlier plan: its options, the ground that it found untrawlable, and the
//! stations to repeat.

mod repeats;

use std::path::Path;

pub(super) use repeats::{Repeat, SAME_CANDIDATE, marks};
use serde_json::Value as Json;

use crate::{
    base::{
        error::{Result, bail, error},
        remarks::{Remarks, some_of},
        text::counted,
    },
    geodesy::{NAUTICAL_MILE, Position, overlay::DEGREES},
    gis::{Source, leads_elsewhere},
    input::discs,
    model::{
        Calendar, Design, Inputs, Layers, Options, Plan, Reason, Request, STRATUM_FIELDS, Survey,
        Vessel, is_same_place,
    },
};

/// Miles round a station that proved untrawlable in which none is drawn again. It is about a tow.
const UNTRAWLABLE_NM: f64 = 1.0;
/// The options that name files.
const FILES: [&str; 11] = [
    "strata",
    "stations",
    "lines",
    "fleet",
    "candidates",
    "hauls",
    "coast",
    "bathymetry",
    "fairway",
    "no-go",
    "no-stations",
];

/// The plan that `--like` names.
pub(crate) struct Earlier(Plan);

impl Earlier {
    /// The request with that plan's options wherever it has none of its own, and the plan if there is one.
    pub fn open(
        request: &Request,
        layers: &Layers,
        remarks: &mut Remarks,
    ) -> Result<(Request, Option<Self>)> {
        let Some(path) = &request.like else {
            return Ok((request.clone(), None));
        };
        let earlier = Self(Plan::open(path).map_err(|error| error.within("--like"))?);
        let request = layers.named_in(request)?;
        let mut stored = earlier.options(remarks);
        let is_own_depart = request.depart.is_some();
        let overruled = request.overrule(&mut stored)?;
        if !overruled.is_empty() {
            remarks.note(format!(
                "these options of {path} do not go with those given now, and were left out: {}",
                some_of(&overruled)
            ));
        }
        find_files(&mut stored, Path::new(path), remarks)
            .map_err(|error| error.within("--like"))?;
        let has_stored_calls = stored.contains_key("call");
        let mut merged = request.over(stored)?;
        if let Some(depart) = merged.depart.as_ref().filter(|_| !is_own_depart) {
            remarks.warn(format!("the cruise leaves at {depart}, as that of {path} did; --depart gives it its own date"));
        } else if has_stored_calls {
            leave_out_past_calls(&mut merged, remarks)?;
        }
        if request.seed.is_some()
            && request.seed == earlier.0.request.seed
            && request.retain.is_none()
        {
            remarks.warn(format!("--seed is that of {path}, so much the same stations are drawn; leave it out for a new sample"));
        }
        Ok((merged, Some(earlier)))
    }

    /// Those of the whole cruise. A replan's own describe only the rest of it.
    fn options(&self, remarks: &mut Remarks) -> Options {
        let Plan {
            record,
            request,
            survey,
            ..
        } = &self.0;
        let mut options = record
            .first_options
            .clone()
            .unwrap_or_else(|| request.options());
        let lead = survey.vessel(None);
        if record.first_options.is_none() && (survey.has_begun() || lead.start != lead.home) {
            let mut whole = request.clone();
            let from_home = Vessel {
                start: lead.home.clone(),
                ..lead.clone()
            };
            from_home.describe(&mut whole, self.0.centre());
            whole.budget = None;
            options = whole.options();
            remarks.warn("--like: an earlier release replanned this cruise, and kept neither its first --budget nor which options came later; check the command in the report, or give the first plan");
        }
        options.retain(|name, _| !["seed", "like", "retain"].contains(&name.as_str()));
        options
    }

    pub fn survey(&self) -> &Survey {
        &self.0.survey
    }

    /// The dates in a fleet's table win over `--depart`, and may be last year's.
    pub fn warn_of_old_dates(&self, vessels: &[Vessel], remarks: &mut Remarks) {
        let departures = self
            .survey()
            .all_vessels()
            .map(|vessel| vessel.time.calendar.departure);
        let last = departures.max().flatten();
        let old = vessels.iter().filter_map(|vessel| {
            let departure = vessel
                .time
                .calendar
                .departure
                .filter(|&own| Some(own) <= last)?;
            Some(format!(
                "{} ({})",
                vessel.name.as_ref()?,
                departure.strftime("%F")
            ))
        });
        remarks.warn_of(
            "these vessels leave no later than those of the earlier plan did; dates in the fleet's table win over --depart, so give a --fleet with new ones",
            &Vec::from_iter(old),
        );
    }

    /// The stations that it found untrawlable, and those that the surveys before it did.
    pub fn untrawlable(&self) -> Vec<Position> {
        let stations = self
            .survey()
            .items
            .iter()
            .filter(|item| !item.is_piece() && item.logged().is_some());
        let own = stations
            .filter(|item| item.reason() == Some(Reason::Untrawlable))
            .map(|item| item.start());
        self.0
            .record
            .untrawlable
            .iter()
            .copied()
            .chain(own)
            .collect()
    }

    /// Takes that ground out of what may be sampled: the candidates themselves, or else a disc round each.
    pub fn leave_out_untrawlable(
        &self,
        design: Design,
        inputs: &mut Inputs,
        remarks: &mut Remarks,
    ) {
        let places = self.untrawlable();
        if places.is_empty() {
            return;
        }
        let count = counted(places.len(), "place", "places");
        if let Some(list) = inputs
            .candidates
            .as_mut()
            .filter(|_| self.0.request.candidates.is_some())
        {
            let before = list.candidates.len();
            list.candidates.retain(|candidate| {
                !places
                    .iter()
                    .any(|&place| repeats::is_candidate_at(candidate, place))
            });
            let left_out = counted(
                before - list.candidates.len(),
                "candidate is",
                "candidates are",
            );
            remarks.note(format!(
                "{count} proved untrawlable before, so {left_out} left out"
            ));
            return;
        }
        if design.is_lines() {
            remarks.note(format!("{count} proved untrawlable before; transects run over such ground, so a station along one may fall on it"));
        } else {
            let mut ground = discs(&places, UNTRAWLABLE_NM * NAUTICAL_MILE, inputs.centre);
            ground.0.append(&mut inputs.no_stations.0);
            inputs.no_stations = DEGREES.union(&ground.0);
            remarks.note(format!("{count} proved untrawlable before, so no station is drawn within {UNTRAWLABLE_NM} nm of them"));
        }
        let own = inputs.own.stations.extract_if(.., |station| {
            places
                .iter()
                .any(|&place| is_same_place(place, station.position))
        });
        remarks.warn_of(
            "these of your own stations proved untrawlable, and were left out",
            &Vec::from_iter(own.map(|station| station.name)),
        );
    }
}

/// Looks for each file where the plan says, and then beside the plan. Strata that are in neither place
/// are taken from the plan itself.
fn find_files(stored: &mut Options, plan: &Path, remarks: &mut Remarks) -> Result<()> {
    let folder = plan.parent().unwrap_or(Path::new(""));
    let exists = |name: &String| Source::new(name).is_ok_and(|source| source.path.exists());
    let mut lacks_strata = false;
    for (option, value) in stored
        .iter_mut()
        .filter(|(option, _)| FILES.contains(&option.as_str()))
    {
        let names = match value {
            Json::Array(names) => names.as_mut_slice(),
            one => std::slice::from_mut(one),
        };
        for name in names {
            let text = name.as_str().unwrap_or_default().to_owned();
            if option == "coast" && text.eq_ignore_ascii_case("none") {
                continue;
            } else if leads_elsewhere(&text, plan) {
                bail!(
                    Input,
                    "its --{option} is remote ({text}), and a file may not make surveytrack use the network; if you trust it, give --{option} on the command line"
                );
            }
            let beside = folder.join(&text).display().to_string();
            let by_name_alone = folder
                .join(text.rsplit(['/', '\\']).next().unwrap_or_default())
                .display()
                .to_string();
            match [text.clone(), beside, by_name_alone]
                .into_iter()
                .find(exists)
            {
                Some(found) => *name = found.into(),
                None if option == "strata" => lacks_strata = true,
                None => {
                    return Err(error!(
                        Input,
                        "its --{option}, {text}, is not there any more; say where it is now with --{option}"
                    ));
                }
            }
        }
    }
    if lacks_strata {
        let was = stored.insert(
            "strata".into(),
            format!("{}|layername=strata", plan.display()).into(),
        );
        remarks.warn(format!(
            "the strata {} are not there any more, so the plan's own were used, which lack any water that was closed at sea; --strata gives the file",
            was.unwrap_or_default()
        ));
        stored.insert("name-field".into(), "name".into());
        stored.remove("where");
        for (_, field) in stored
            .iter_mut()
            .filter(|(option, _)| ["area-field", "count-field"].contains(&option.as_str()))
        {
            if let Some(taken) = field
                .as_str()
                .filter(|field| STRATUM_FIELDS.contains(&&*field.to_lowercase()))
            {
                *field = format!("{taken}_2").into();
            }
        }
    }
    Ok(())
}

fn leave_out_past_calls(request: &mut Request, remarks: &mut Remarks) -> Result<()> {
    let calendar = Calendar::new(request.depart.as_deref(), request.time_zone.as_deref())?;
    let is_past = |call: &mut String| {
        call.rsplit_once('@')
            .is_some_and(|(_, time)| calendar.parse(time).ok() <= calendar.departure)
    };
    let past: Vec<_> = request.call.extract_if(.., is_past).collect();
    remarks.warn_of("these calls of the earlier plan are before --depart, and were left out; --call gives new ones", &past);
    if request.call.is_empty() && !request.has_leg_limits() {
        request.call_time = Request::default().call_time;
    }
    Ok(())
}
