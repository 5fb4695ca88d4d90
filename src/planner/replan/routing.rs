//! Routes the stations that remain: afresh for the vessels replanned, and in their old order for
//! the others.

use rustc_hash::FxHashMap;

use super::{settings::Changed, thinning::ThinningOrder, under_way::later_h};
use crate::{
    base::progress::{Progress, Silenced},
    model::{OnChart, Plan, Station},
    planner::{
        afloat::Afloat,
        budget::{BudgetSearch, LastSearch, Timed},
        router::Router,
        sailed::{Earlier, Sailed},
        sea_setup::{ChartedSea, SeaSetup},
    },
    tour::{Effort, Search},
};

/// A station that remains, and where it is on the water.
pub(super) type Placed<'a> = (&'a Station, &'a Afloat);

pub(super) struct Rest<'a> {
    pub old: &'a Plan,
    pub changed: &'a Changed,
    pub setup: &'a SeaSetup,
    pub sea: &'a ChartedSea,
}

impl Rest<'_> {
    /// All the stations if there is time, and else as many from the front of the queue as fit.
    pub fn sail_within_budget(
        &self,
        queue: &ThinningOrder,
        points: &[Afloat],
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let placed: Vec<_> = queue.stations.iter().zip(points).collect();
        let (settings, quiet) = (&self.changed.settings, &Silenced(progress));
        let effort = settings.route.effort;
        let Some(budget) = settings.budget else {
            return self.sail(&placed, effort, None, progress);
        };
        let search = BudgetSearch {
            counts: queue.essential..=placed.len(),
            budget,
            effort,
            remedy: "each stratum is at its minimum, so raise it, or give up stations with --drop",
        };
        let whole = self.sail(&placed, effort, None, quiet)?;
        if whole.hours <= budget.hours() {
            return Ok(whole);
        }
        let last = LastSearch::default();
        let fit = search.run(progress, |count, effort| {
            let sailed = self.sail(&placed[..count], effort, last.get().as_ref(), quiet)?;
            last.keep(&sailed);
            Ok(Timed {
                hours: sailed.hours,
                found: sailed,
            })
        })?;
        Ok(fit.found)
    }

    /// Each station stays with the vessel that had it.
    fn sail(
        &self,
        placed: &[Placed],
        effort: Effort,
        earlier: Option<&Earlier>,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let Changed {
            settings,
            vessels,
            sections_in_hand,
            ..
        } = self.changed;
        let router = self.router(0, vessels);
        let search = Search::new(settings.route.solver, effort, settings.seed.named("replan"));
        let is_in_hand = |station: &Station| {
            station
                .duties
                .section
                .as_ref()
                .is_some_and(|name| sections_in_hand.contains(name))
        };
        let is_resumed =
            !settings.sources.keeps_order && placed.iter().any(|(station, _)| is_in_hand(station));
        // A section that is begun is finished first.
        let order = |station: &Station, turn: Option<f64>| match turn {
            Some(turn) if is_resumed && is_in_hand(station) => Some(-1.0 / turn),
            _ if is_resumed => Some(0.0),
            _ => station.duties.order,
        };
        self.sail_by(placed, order, |stations, afloat| {
            router.sail(stations, afloat.iter().copied(), search, earlier, progress)
        })
    }

    /// Adds each vessel that is not replanned, with its stations in the order that they had.
    pub fn keep_others(
        &self,
        sailed: &mut Sailed,
        placed: &[Placed],
        progress: &dyn Progress,
    ) -> OnChart<()> {
        for (index, (vessel, settings)) in self.changed.others.iter().enumerate() {
            let own: Vec<_> = placed
                .iter()
                .copied()
                .filter(|(station, _)| station.vessel == Some(*vessel))
                .collect();
            let router = self.router(1 + index, std::slice::from_ref(vessel));
            let search = Search::new(
                Default::default(),
                Effort::Quick,
                settings.seed.named("replan"),
            );
            let kept = self.sail_by(
                &own,
                |_, turn| turn,
                |stations, afloat| {
                    router.sail(
                        stations,
                        afloat.iter().copied(),
                        search,
                        None,
                        &Silenced(progress),
                    )
                },
            );
            let kept = kept.map_err(|setback| {
                setback.within(format!("vessel {vessel}, in the order that it had"))
            })?;
            sailed.absorb(
                kept,
                later_h(
                    &self.changed.settings.time.calendar,
                    &settings.time.calendar,
                ),
            );
        }
        Ok(())
    }

    /// For the replanned vessels, or for one of the others after them.
    fn router<'r>(&'r self, itinerary: usize, vessels: &'r [usize]) -> Router<'r> {
        let other = itinerary
            .checked_sub(1)
            .map(|index| &self.changed.others[index].1);
        Router {
            settings: other.unwrap_or(&self.changed.settings),
            setup: self.setup,
            itinerary: &self.setup.itineraries[itinerary],
            sea: self.sea,
            vessels,
        }
    }

    /// Sails stations by other order numbers than their own. `order` is given each one's turn in
    /// the old plan, from 1.
    fn sail_by(
        &self,
        placed: &[Placed],
        order: impl Fn(&Station, Option<f64>) -> Option<f64>,
        sail: impl FnOnce(&[Station], &[&Afloat]) -> OnChart<Sailed>,
    ) -> OnChart<Sailed> {
        let turns: FxHashMap<_, _> = self
            .old
            .visits()
            .map(|(station, visit)| (&station.name, visit.seq))
            .collect();
        let mut placed = placed.to_vec();
        // The stations of a section are given in their order.
        placed.sort_by_key(|(station, _)| {
            station
                .duties
                .section
                .as_ref()
                .and(turns.get(&station.name))
        });
        let (mut stations, afloat): (Vec<_>, Vec<_>) = placed
            .iter()
            .map(|&(station, afloat)| (station.clone(), afloat))
            .unzip();
        for station in &mut stations {
            station.duties.order = order(station, turns.get(&station.name).map(|&seq| seq as f64));
        }
        let mut sailed = sail(&stations, &afloat)?;
        let own: FxHashMap<_, _> = placed
            .iter()
            .map(|(station, _)| (&station.name, station.duties.order))
            .collect();
        for station in &mut sailed.stations {
            station.duties.order = own[&station.name];
        }
        Ok(sailed)
    }
}
