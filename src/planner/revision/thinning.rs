//! Leaves out work when time is short, so that what remains is still a random sample.

use std::collections::{BTreeMap, BTreeSet};

use super::Revision;
use crate::{
    base::{
        progress::{Progress, Silenced},
        random::Seed,
    },
    design::LineThinning,
    geodesy::Duration,
    model::{Item, ItemId, Kind, OnChart, Priority, Reason, Settings, Status, Survey},
    planner::{
        budget::{BudgetSearch, LastSearch, Timed},
        router::{Aim, Extras, Router},
        sailed::Sailed,
    },
    tour::Effort,
};

/// Work in an order such that cutting from the end thins every stratum in proportion.
struct Queue {
    /// Each is one station, or all pieces of a transect.
    units: Vec<Vec<ItemId>>,
    /// How many, from the front, the strata's minimum needs.
    essential: usize,
}

impl Revision<'_> {
    /// Sails as much of the work of the replanned vessels as there is time for.
    ///
    /// 1. Leave out the extras, and thin the rest if even that does not fit.
    /// 2. Choose the extras that there is still time for.
    pub(super) fn sail_within(
        &self,
        budget: Duration,
        survey: &mut Survey,
        router: &Router,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let aim = Aim {
            effort: router.settings.route.effort,
            budget: Some(budget),
            extras: Extras::Without,
        };
        let extras = survey.extras();
        if !extras.is_empty() && extras.iter().all(|&id| survey[id].held_turn().is_some()) {
            // If all that was planned still fits, there is nothing to choose.
            let all = self.sail_vessels(
                survey,
                &self.vessels,
                router,
                Aim {
                    extras: Extras::All,
                    ..aim
                },
                None,
                &Silenced(progress),
            );
            if let Some(all) = all
                .ok()
                .filter(|all| all.hours_against(budget) <= budget.hours())
            {
                return Ok(all);
            }
        }
        let mut core = self.sail_vessels(
            survey,
            &self.vessels,
            router,
            aim,
            None,
            &Silenced(progress),
        )?;
        if core.hours_against(budget) > budget.hours() {
            // A vessel that keeps its own work and has time for it would gain the others nothing.
            let is_shared = survey
                .planned()
                .any(|item| item.vessel.is_none() && !extras.contains(&item.id));
            let late = if is_shared {
                self.vessels.clone()
            } else {
                core.vessels_over(budget, survey)
            };
            core = self.thin((budget, &late), survey, router, progress)?;
        }
        let is_theirs = |&id: &ItemId| {
            survey[id]
                .vessel
                .is_none_or(|vessel| self.vessels.contains(&vessel))
        };
        core.left_out = extras
            .into_iter()
            .filter(is_theirs)
            .map(|id| (id, None))
            .collect();
        if core.left_out.is_empty() {
            return Ok(core);
        }
        let fuller = self.sail_vessels(
            survey,
            &self.vessels,
            router,
            Aim {
                extras: Extras::Chosen,
                ..aim
            },
            None,
            progress,
        )?;
        Ok(fuller.unless_over_budget(core))
    }

    /// Drops as few transects of some `late` vessels as it must or, if they have none, as few stations.
    /// The user's own lines stay, with the stations along them.
    fn thin(
        &self,
        (budget, late): (Duration, &[usize]),
        survey: &mut Survey,
        router: &Router,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let settings = router.settings;
        let quiet = &Silenced(progress);
        let (extras, bonds) = (
            survey.extras(),
            survey.bonds(settings.sources.priority_field.is_some()),
        );
        // What waits for a station that is done, or that must be, has to be sailed too.
        let is_firm = |item: &&Item| {
            item.status() == Status::Done
                || (item.is_planned() && item.duties.priority == Some(Priority::Must))
        };
        let firm: BTreeSet<_> = survey
            .items
            .iter()
            .filter(is_firm)
            .map(|item| bonds[item.id - 1])
            .collect();
        let at_risk = survey.ids(|item| {
            let is_of_own_line = item.origin.kind == Kind::Fixed && !item.is_listed_by_user();
            item.is_planned()
                && !is_of_own_line
                && !extras.contains(&item.id)
                && !firm.contains(&bonds[item.id - 1])
                && item.vessel.is_none_or(|vessel| late.contains(&vessel))
        });
        let step = survey.step;
        for &id in &at_risk {
            survey[id].history.thinnings.push(step);
        }
        let (pieces, stations): (Vec<_>, Vec<_>) =
            at_risk.iter().partition(|&&id| survey[id].is_piece());
        survey.fair_thinnings.push(step);

        let last = LastSearch::default();
        // Sails with all that is at risk in the same way left out, but for some.
        let sail_keeping = |kept: &[Vec<ItemId>], effort| {
            let kept: BTreeSet<_> = kept.iter().flatten().collect();
            let mut thinned = survey.clone();
            let thinnable = if pieces.is_empty() {
                &stations
            } else {
                &pieces
            };
            for &id in thinnable.iter().filter(|id| !kept.contains(id)) {
                thinned.drop_item(id, Reason::Thinned);
            }
            thinned.drop_stations_of_dropped_lines(Reason::Thinned);
            let aim = Aim {
                effort,
                budget: Some(budget),
                extras: Extras::Without,
            };
            let warm_start = last.get().filter(|_| pieces.is_empty());
            let sailed = self.sail_vessels(
                &thinned,
                &self.vessels,
                router,
                aim,
                warm_start.as_ref(),
                quiet,
            )?;
            last.keep(&sailed);
            Ok(Timed {
                hours: sailed.hours_against(budget),
                found: (thinned, sailed),
            })
        };
        let queue = if pieces.is_empty() {
            Queue::of_stations(
                stations.iter().map(|&id| &survey[id]).collect(),
                survey,
                settings,
            )
            .with_bonds(&bonds)
        } else {
            let seed = settings.seed.named("thinning").nth(step.into());
            Queue::of_transects(
                &LineThinning::new(survey, &pieces),
                budget,
                seed,
                |kept| sail_keeping(kept, Effort::Quick),
                quiet,
            )?
        };
        let search = BudgetSearch {
            counts: queue.essential..=queue.units.len(),
            budget,
            effort: settings.route.effort,
            remedy: if queue.essential == 0 {
                "all that is left must be sailed, or waits for work that is done, so raise it, or give up stations or lines with --drop"
            } else {
                "each stratum is at its minimum, so raise it, or give up stations or lines with --drop"
            },
        };
        let attempt = |count: usize, effort| {
            let timed = sail_keeping(&queue.units[..count.min(queue.units.len())], effort)?;
            if count == queue.essential && effort == search.effort {
                timed.found.1.check_budgets(survey, search.remedy)?;
            }
            Ok(timed)
        };
        let (thinned, sailed) = if pieces.is_empty() {
            search.run(progress, attempt)?.found
        } else {
            search.count_down(progress, attempt)?
        };
        *survey = thinned;
        Ok(sailed)
    }
}

/// Why a station is kept, strongest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Minimum,
    /// Without it, no station would stand for the part of its stratum that is not yet sailed.
    LastOfStratum,
    Precision,
}

impl Queue {
    /// Within a stratum the last drawn goes first, since the order of the draw is random. Once work is done
    /// it is so no longer: which way round the track runs, and so what is left, depends on that order. The
    /// stations are then shuffled anew. The user's own go last, in random order.
    fn of_stations(mut stations: Vec<&Item>, survey: &Survey, settings: &Settings) -> Self {
        // With no strata, no station has a weight, and all count alike.
        let counts = |item: &Item| {
            survey.strata.is_empty() || item.stratum.is_none() || survey.stands_for_area(item)
        };
        let mut safe = BTreeMap::new();
        for item in survey
            .items
            .iter()
            .filter(|item| item.is_done_or_planned() && counts(item))
        {
            *safe.entry(&item.stratum).or_insert(0) +=
                usize::from(!item.history.thinnings.contains(&survey.step));
        }
        let (rank_of, phase_of, has_begun) = (survey.ranks(), survey.phases(), survey.has_begun());
        let seed = settings.seed.named("thinning");
        let seed = if has_begun {
            seed.nth(survey.step.into())
        } else {
            seed
        };
        seed.stream().shuffle(&mut stations);
        stations.sort_by_cached_key(|&station| {
            let turn = (phase_of(station), rank_of(station).filter(|_| !has_begun));
            (&station.stratum, (!survey.is_own(station)).then_some(turn))
        });
        let mut claims = Vec::new();
        for group in stations.chunk_by(|a, b| a.stratum == b.stratum) {
            let stratum = &group[0].stratum;
            let safe = safe.get(stratum).copied().unwrap_or(0);
            let minimum = if stratum.is_none() || survey.is_unstratified {
                0
            } else {
                settings.sampling.min_per_stratum
            };
            let mut counted = 0;
            for (held, station) in (safe..).zip(group) {
                let need = match counted {
                    _ if !counts(station) => Need::Precision,
                    _ if safe + counted < minimum => Need::Minimum,
                    0 if survey.stands_for_area(station) => Need::LastOfStratum,
                    _ => Need::Precision,
                };
                counted += usize::from(counts(station));
                // The share of its stratum's stations that are worked if it is the last to be kept.
                let share = (held as f64 + 0.5) / (safe + group.len()) as f64;
                claims.push((need, share, station.id));
            }
        }
        claims.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        Self {
            essential: claims.partition_point(|claim| claim.0 == Need::Minimum),
            units: claims.into_iter().map(|(_, _, id)| vec![id]).collect(),
        }
    }

    /// Stations that wait for each other are kept or dropped together, in the place of the first.
    fn with_bonds(self, bonds: &[usize]) -> Self {
        let (mut units, mut places, mut essential) = (Vec::<Vec<_>>::new(), BTreeMap::new(), 0);
        for (index, unit) in self.units.into_iter().enumerate() {
            let place = *places.entry(bonds[unit[0] - 1]).or_insert(units.len());
            units.resize(units.len().max(place + 1), Vec::new());
            units[place].extend(unit);
            essential = if index < self.essential {
                units.len()
            } else {
                essential
            };
        }
        Self { units, essential }
    }

    /// As many transects as fit in a trial, which is then set aside. To keep the most that fit of one and the same
    /// draw would favour those that are quick to sail.
    fn of_transects<T>(
        thinning: &LineThinning,
        budget: Duration,
        seed: Seed,
        sail_keeping: impl Fn(&[Vec<ItemId>]) -> OnChart<Timed<T>>,
        progress: &dyn Progress,
    ) -> OnChart<Self> {
        let essential = *thinning.counts().start();
        let search = BudgetSearch {
            counts: thinning.counts(),
            budget,
            effort: Effort::Quick,
            remedy: "",
        };
        let trial = search.run(progress, |count, _| {
            let kept = thinning.keep(count, &mut seed.named("trial").stream());
            Ok(Timed {
                hours: sail_keeping(&kept)?.hours,
                found: count,
            })
        });
        let count = match trial {
            Err(setback) if setback.is_infeasible() => essential,
            trial => trial?.found,
        };
        Ok(Self {
            essential,
            units: thinning.keep(count, &mut seed.stream()),
        })
    }
}
