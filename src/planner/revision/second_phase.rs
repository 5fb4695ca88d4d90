//! Spends the time that is left on more stations, where this cruise's catches say that they cut the CV
//! most (Francis, 1984).
//!
//! The catches and the way there decide only how many each stratum gets. The stations themselves are
//! drawn at random, since one that is chosen for being near would not stand for its stratum.

use std::collections::BTreeMap;

use geo::Intersects;

use super::{
    Revision,
    closures::SLACK,
    detours::{Claim, Detours},
};
use crate::{
    base::{
        error::{Result, bail},
        progress::{Progress, Silenced},
        remarks::{Remarks, some_of},
        text::counted,
    },
    design::{LoneHaul, Quota, SampleSpec, SamplingArea, Site, summarise_hauls, water_of, weigh},
    estimate::joining::{join, logged_hauls},
    geodesy::{Crs, Duration, Position},
    input::{Bathymetry, PerArea, read_named_hauls},
    model::{
        AreaIn, Catch, Design, Haul, Item, Kind, Layers, Names, OnChart, Plan, Replan, Request,
        Settings, Survey,
    },
    planner::{
        afloat::StationOrigin,
        budget::{BudgetSearch, LastSearch, Timed},
        router::{Aim, Extras, Router},
        sailed::Sailed,
        timing::{add_casts, read_columns},
    },
};

impl Revision<'_> {
    /// Learns from the hauls so far how much the catches vary in each stratum, if a second phase is asked for.
    pub fn read_first_phase(&mut self, changes: &Replan) -> Result<()> {
        if !changes.second_phase {
            return Ok(());
        }
        check_design(self.old, &self.survey)?;
        let request = Request {
            hauls: changes.hauls.clone().or(changes.log.clone()),
            catch_field: changes.catch_field.clone(),
            species_field: changes.species_field.clone(),
            species: changes.species.clone(),
            column: changes.column.clone(),
            ..Request::default()
        };
        let sources = Settings::parse(&request, &Layers::default())?.sources;
        // Each vessel may keep its own log, and the plan then has them all.
        let is_whole = changes.hauls.is_some()
            || (changes.log.is_some() && self.survey.all_vessels().count() == 1);
        let kept = (!is_whole && self.survey.has_log()).then(|| logged_hauls(&self.survey));
        let source = match kept {
            Some(Err(_)) if sources.hauls.is_some() => sources.hauls.clone(),
            kept => kept.transpose()?.or(sources.hauls.clone()),
        };
        let Some(source) = &source else {
            bail!(
                Input,
                "--second-phase needs this cruise's catches; add --hauls, or --log if it has them"
            );
        };
        // A CV is the same in any unit of area.
        let per_area = changes
            .swept_field
            .as_deref()
            .map(PerArea::swept_in_any_unit);
        let names = Names::of(&self.survey);
        let mut hauls = self.read_like_the_log(|reader| {
            read_named_hauls(source, &sources, &names, per_area, reader)
        })?;
        let joined = join(&self.survey, &hauls, &mut self.remarks)?;

        let mut made = BTreeMap::new();
        for own in &joined {
            for (&id, &density) in &own.densities {
                made.entry(id)
                    .or_insert_with(|| vec![None; hauls.fields.len()])[own.field] = Some(density);
            }
        }
        let strata: Vec<_> = self
            .survey
            .strata
            .iter()
            .map(|stratum| stratum.name.as_str())
            .collect();
        let haul = |(id, densities)| Haul {
            stratum: strata
                .iter()
                .position(|&name| Some(name) == self.survey[id].stratum.as_deref()),
            densities,
            ..Haul::default()
        };
        hauls.hauls = made.into_iter().map(haul).collect();
        let in_stratum = |stratum| {
            hauls
                .hauls
                .iter()
                .filter(|haul| haul.stratum == Some(stratum))
                .collect()
        };
        let by_stratum: Vec<_> = (0..strata.len()).map(in_stratum).collect();
        self.first_catches = summarise_hauls(
            &hauls,
            &strata,
            &by_stratum,
            LoneHaul::BorrowsCv,
            &mut self.remarks,
        )?;
        Ok(())
    }

    /// Adds as many stations as fit a budget, of which the work that is left takes up `sailed`.
    pub(super) fn add_second_phase(
        &self,
        plan: &mut Plan,
        (budget, sailed): (Duration, Sailed),
        (router, raster): (&Router, Option<&Bathymetry>),
        progress: &dyn Progress,
        remarks: &mut Remarks,
    ) -> OnChart<Sailed> {
        let offers = self.offers(plan, (budget, &sailed), router, progress)?;
        let offers = self.made_ready(plan, offers, router, raster)?;
        let effort = router.settings.route.effort;
        let search = BudgetSearch {
            counts: 0..=offers.len(),
            budget,
            effort,
            remedy: "raise it",
        };
        let last = LastSearch::default();
        let fit = search.run(progress, |count, effort| {
            let mut survey = plan.survey.clone();
            for station in &offers[..count.min(offers.len())] {
                survey.add(station.clone());
            }
            let found = if count == 0 {
                sailed.clone()
            } else {
                self.sail_vessels(
                    &survey,
                    &self.vessels,
                    router,
                    Aim {
                        effort,
                        budget: Some(budget),
                        extras: Extras::All,
                    },
                    last.get().as_ref(),
                    &Silenced(progress),
                )?
            };
            last.keep(&found);
            Ok(Timed {
                hours: found.hours_against(budget),
                found: (survey, found),
            })
        })?;
        let (mut survey, sailed) = fit.found;
        let added = &survey.items[plan.survey.items.len()..];
        survey.spare_candidates.retain(|spare| {
            added.iter().all(|station| {
                station.origin.rank != spare.origin.rank || station.stratum != spare.stratum
            })
        });
        if !added.is_empty() && added.len() == offers.len() && sailed.hours < 0.9 * budget.hours() {
            remarks.warn("the budget has time for more stations, but the strata whose catches vary have no more to draw");
        }
        self.tell_of_second_phase(&plan.survey, &survey, remarks);
        plan.survey = survey;
        Ok(sailed)
    }

    /// New stations, in the order in which they are worth adding. There are more than will fit.
    fn offers(
        &self,
        plan: &Plan,
        (budget, sailed): (Duration, &Sailed),
        router: &Router,
        progress: &dyn Progress,
    ) -> OnChart<Vec<Item>> {
        let survey = &plan.survey;
        let plane = Crs::equal_area(plan.centre());
        let frames = water_of(plan, &plane)?;
        let quotas = plan.strata.iter().map(|stratum| Quota {
            name: stratum.name.clone(),
            ..Quota::default()
        });
        let mut spec = SampleSpec::plain(
            Design::Random,
            SamplingArea {
                frames: &frames,
                plane: &plane,
            },
            quotas.collect(),
        );
        spec.min_distance = plan.settings.sampling.min_distance;
        spec.fixed = survey
            .items
            .iter()
            .filter(|item| item.history.dropped.is_none())
            .map(|item| item.start().coord())
            .collect();
        // Another second phase draws other stations.
        let seed = plan
            .settings
            .seed
            .named("second phase")
            .nth(survey.items.len() as u64);

        let has_candidates = plan.request.candidates.is_some();
        let is_open = |spare: &&Item| {
            router.sea.sea.point_within(spare.start(), SLACK).is_some()
                && !router
                    .setup
                    .obstacles
                    .no_go
                    .intersects(&spare.start().coord())
        };
        let spares_of = |name: &String| -> Vec<_> {
            survey
                .spare_candidates
                .iter()
                .filter(|spare| spare.stratum.as_ref() == Some(name))
                .filter(is_open)
                .collect()
        };
        let mut spares: Vec<_> = plan
            .strata
            .iter()
            .map(|stratum| spares_of(&stratum.name).into_iter())
            .collect();
        let areas: Vec<AreaIn> = survey
            .strata
            .iter()
            .map(|stratum| (stratum.name.as_str(), stratum.open_nm2()))
            .collect();
        let mut claims = Vec::new();
        for (number, &(name, _)) in areas.iter().enumerate() {
            let own = survey.items.iter().filter(|item| {
                item.stratum.as_deref() == Some(name)
                    && item.is_done_or_planned()
                    && survey.stands_for_area(item)
            });
            let times: Vec<_> = own.clone().map(Item::work_h).collect();
            claims.push(Claim {
                squared_cv: self
                    .first_catches
                    .iter()
                    .map(|catch| catch.squared_cvs(&areas, &areas[number..=number])[0])
                    .sum(),
                stations: own.count(),
                room: if has_candidates {
                    spares[number].len()
                } else {
                    usize::MAX
                },
                work_h: match times.len() {
                    0 => survey.vessel(None).time.station_h,
                    count => times.iter().sum::<f64>() / count as f64,
                },
                frame: &frames[number],
            });
        }
        let detours = Detours::new(
            survey,
            &self.vessels,
            sailed,
            &router.sea.sea,
            &plane,
            seed.named("probes"),
        );
        let turns = detours.best_turns(&claims, budget, progress)?;
        if has_candidates {
            return Ok(turns
                .into_iter()
                .filter_map(|stratum| spares[stratum].next().cloned())
                .collect());
        }
        let station = |site: Site| {
            Item::new(
                String::new(),
                Kind::Random,
                Some(plan.strata[site.stratum].name.clone()),
                vec![Position::at(site.at)],
            )
        };
        Ok(spec.more(&turns, seed).into_iter().map(station).collect())
    }

    /// The offers with their names and ranks, on the water, and with the hours that the plan gives them.
    fn made_ready(
        &self,
        plan: &Plan,
        offers: Vec<Item>,
        router: &Router,
        raster: Option<&Bathymetry>,
    ) -> OnChart<Vec<Item>> {
        let mut with_all = plan.clone();
        let taken = Names::of(&plan.survey);
        let names = (1..)
            .map(|number| format!("P{number:03}"))
            .filter(|name| !taken.has(name));
        let mut ranks = BTreeMap::new();
        for item in &plan.survey.items {
            let last = ranks.entry(item.origin.stratum.clone()).or_insert(0);
            *last = item.origin.rank.unwrap_or(0).max(*last);
        }
        for (mut station, name) in offers.into_iter().zip(names) {
            let rank = ranks.entry(station.stratum.clone()).or_insert(0);
            *rank += 1;
            station.name = name;
            station.origin.rank = station.origin.rank.or(Some(*rank));
            station.origin.is_second_phase = true;
            station.history.joined = Some(plan.survey.step);
            with_all.survey.add(station);
        }
        let quiet = &mut Remarks::default();
        read_columns(&mut with_all, &self.options, &self.vessels, quiet)?;
        let first_new = plan.survey.items.len();
        let origin = StationOrigin {
            source: "the second phase",
            typed: false,
        };
        router.setup.put_afloat(
            &router.sea.sea,
            &mut Vec::from_iter(&mut with_all.survey.items[first_new..]),
            origin,
            quiet,
        )?;
        add_casts(&mut with_all.survey, raster)?;
        let mut offers = with_all.survey.items.split_off(first_new);
        offers.retain(|station| plan.survey.may_be_worked_by(station, &self.vessels));
        Ok(offers)
    }

    fn tell_of_second_phase(&self, before: &Survey, after: &Survey, remarks: &mut Remarks) {
        let added = &after.items[before.items.len()..];
        if added.is_empty() {
            return remarks.warn(
                "--budget leaves no time for a station of the second phase, so none was added",
            );
        }
        let in_stratum = |name: &String| {
            added
                .iter()
                .filter(|station| station.stratum.as_ref() == Some(name))
                .count()
        };
        let strata = after
            .strata
            .iter()
            .map(|stratum| (&stratum.name, in_stratum(&stratum.name)));
        let strata: Vec<_> = strata
            .filter(|(_, count)| *count > 0)
            .map(|(name, count)| format!("{name} ({count})"))
            .collect();
        let change = |catch: &Catch| {
            format!(
                "{} from {:.1} to {:.1} %",
                catch.field,
                cv(catch, before),
                cv(catch, after)
            )
        };
        remarks.note(format!(
            "the second phase adds {}, in strata {}. By the catches so far, that takes the CV of {}",
            counted(added.len(), "station", "stations"),
            some_of(&strata),
            some_of(&Vec::from_iter(self.first_catches.iter().map(change)))
        ));
    }
}

/// In percent, once all of a survey is worked.
fn cv(catch: &Catch, survey: &Survey) -> f64 {
    let weights = weigh(survey);
    let names = survey.strata.iter().map(|stratum| stratum.name.as_str());
    let strata: Vec<AreaIn> = names.zip(weights.of_strata).collect();
    let stations = survey
        .items
        .iter()
        .zip(weights.of_items)
        .filter_map(|(item, weight)| item.stratum.as_deref().zip(weight));
    catch.cv(&strata, &Vec::from_iter(stations))
}

fn check_design(old: &Plan, survey: &Survey) -> Result<()> {
    let fault = if survey.strata.is_empty() || survey.is_unstratified {
        "shares stations among strata, and this survey was not drawn by strata; add stations to the layer, and run update"
    } else if survey.design.is_lines() {
        "adds stations, and this survey is one of transects; plan the extra lines as a survey of their own"
    } else if !survey.has_begun() {
        "goes by the hauls that are made, and the plan has none; add --log"
    } else if old.request.candidates.is_some()
        && survey
            .strata
            .iter()
            .all(|stratum| stratum.candidates.is_none())
    {
        "draws from the plan's candidates, and a plan of an earlier release keeps none; promote reserves with update instead"
    } else {
        return Ok(());
    };
    bail!(Input, "--second-phase {fault}")
}
