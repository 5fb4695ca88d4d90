//! Leaves out work when time is short, so that what remains is still a random sample.

use std::collections::{BTreeMap, BTreeSet};

use super::Revision;
use crate::{
    base::{
        progress::{Progress, Silenced},
        random::Seed,
    },
    geodesy::Duration,
    model::{Item, ItemId, OnChart, Priority, Reason, Settings, Status, Survey},
    planner::{
        budget::{BudgetSearch, LastSearch, Timed},
        router::{Aim, Extras, Router},
        sailed::Sailed,
    },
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
        let step = survey.step;
        let at_risk = survey.ids(|item| {
            item.is_planned()
                && !extras.contains(&item.id)
                && !firm.contains(&bonds[item.id - 1])
                && item.vessel.is_none_or(|vessel| late.contains(&vessel))
        });
        for &id in &at_risk {
            survey[id].history.thinnings.push(step);
        }
        let (pieces, stations): (Vec<_>, Vec<_>) = at_risk
            .iter()
            .map(|&id| &survey[id])
            .partition(|item| item.is_piece());
        let queue = if pieces.is_empty() {
            Queue::of_stations(stations, survey, settings).with_bonds(&bonds)
        } else {
            Queue::of_transects(&pieces, settings.seed)
        };
        let search = BudgetSearch {
            counts: queue.essential..=queue.units.len(),
            budget,
            effort: settings.route.effort,
            remedy: if queue.essential == 0 {
                "all that is left must be sailed, or waits for work that is done, so raise it, or give up stations with --drop"
            } else {
                "each stratum is at its minimum, so raise it, or give up stations with --drop"
            },
        };
        let last = LastSearch::default();
        let fit = search.run(progress, |count, effort| {
            let mut thinned = survey.clone();
            for &id in queue.units[count.min(queue.units.len())..].iter().flatten() {
                thinned.drop_item(id, Reason::Thinned);
            }
            thinned.drop_stations_of_dropped_lines(Reason::Thinned);
            let warm_start = last.get().filter(|_| pieces.is_empty());
            let sailed = self.sail_vessels(
                &thinned,
                &self.vessels,
                router,
                Aim {
                    effort,
                    budget: Some(budget),
                    extras: Extras::Without,
                },
                warm_start.as_ref(),
                quiet,
            )?;
            last.keep(&sailed);
            if count == queue.essential && effort == search.effort {
                sailed.check_budgets(survey, search.remedy)?;
            }
            Ok(Timed {
                hours: sailed.hours_against(budget),
                found: (thinned, sailed),
            })
        })?;
        let (thinned, sailed) = fit.found;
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
    /// Within a stratum the last drawn goes first, since the order of the draw is random. The user's
    /// own stations go last, in random order.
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
        let rank_of = survey.ranks();
        settings
            .seed
            .named("thinning")
            .stream()
            .shuffle(&mut stations);
        stations.sort_by_cached_key(|&station| {
            (
                &station.stratum,
                (!survey.is_own(station)).then(|| rank_of(station)),
            )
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

    /// Stepping round a circle by the golden ratio, from a random point, spreads the transects that
    /// are kept evenly over their stratum. Each stratum keeps at least one.
    fn of_transects(pieces: &[&Item], seed: Seed) -> Self {
        let mut strata = BTreeMap::<_, BTreeSet<_>>::new();
        let mut members = BTreeMap::<_, Vec<_>>::new();
        for piece in pieces {
            let transect = piece.transect.as_deref().unwrap_or_default();
            strata
                .entry(&piece.stratum)
                .or_default()
                .insert((transect.len(), transect));
            members.entry(transect).or_default().push(piece.id);
        }
        let stream = &mut seed.named("thinning").stream();
        let mut ranked = Vec::new();
        for transects in strata.into_values() {
            let start = stream.unit();
            let round = transects.iter().zip(0u32..).map(|(&(_, name), index)| {
                (
                    (start + f64::from(index) * std::f64::consts::GOLDEN_RATIO).fract(),
                    name,
                )
            });
            let mut round: Vec<_> = round.collect();
            round.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked.extend(
                round
                    .iter()
                    .enumerate()
                    .map(|(turn, &(_, name))| (turn as f64 / round.len() as f64, name)),
            );
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A transect may run through several strata, and has its first place.
        let ranked: Vec<_> = ranked
            .into_iter()
            .filter_map(|(share, name)| Some((share, members.remove(name)?)))
            .collect();
        Self {
            essential: ranked.partition_point(|(share, _)| *share == 0.0),
            units: ranked.into_iter().map(|(_, ids)| ids).collect(),
        }
    }
}
