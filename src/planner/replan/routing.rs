//! Routes the work that remains: afresh for the vessels replanned, and in its old order for the
//! others. Transects keep their order on all.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    lines::thinning_order, roll::is_at_any, settings::Changed, thinning::ThinningOrder,
    under_way::later_h,
};
use crate::{
    base::progress::{Progress, Silenced},
    model::{Kind, OnChart, Piece, Plan, Station},
    planner::{
        afloat::Afloat,
        budget::{BudgetSearch, LastSearch, Timed},
        router::{Router, Workload},
        sailed::{Earlier, Sailed},
        sea_setup::{ChartedSea, SeaSetup},
    },
    tour::{Effort, Search},
};

/// Work that remains: stations with their places on the water, and pieces of transects.
#[derive(Clone, Default)]
pub(super) struct Left<'a> {
    pub stations: Vec<(&'a Station, &'a Afloat)>,
    pub pieces: Vec<&'a Piece>,
}

impl Left<'_> {
    /// With only some of its transects, and without the stations on the others.
    fn along(&self, transects: &[&str]) -> Self {
        let transects: FxHashSet<_> = transects.iter().collect();
        let (pieces, others): (Vec<&Piece>, Vec<_>) = self
            .pieces
            .iter()
            .partition(|piece| transects.contains(&&*piece.transect));
        let ends: Vec<_> = others.iter().flat_map(|piece| piece.ends).collect();
        let mut stations = self.stations.clone();
        stations.retain(|(station, _)| {
            station.kind != Kind::Transect || !is_at_any(station.position, &ends)
        });
        Self { stations, pieces }
    }
}

pub(super) struct Rest<'a> {
    pub old: &'a Plan,
    pub changed: &'a Changed,
    pub setup: &'a SeaSetup,
    pub sea: &'a ChartedSea,
}

impl Rest<'_> {
    /// All the work if there is time. Otherwise as many transects as fit or, if there are none, as
    /// many stations from the front of the queue, in whose order they are.
    pub fn sail_within_budget(
        &self,
        left: &Left,
        queue: &ThinningOrder,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let (settings, quiet) = (&self.changed.settings, &Silenced(progress));
        let effort = settings.route.effort;
        let Some(budget) = settings.budget else {
            return self.sail(left, effort, None, progress);
        };
        let whole = self.sail(left, effort, None, quiet)?;
        if whole.hours <= budget.hours() {
            return Ok(whole);
        }
        let (transects, essential) = thinning_order(&left.pieces, settings.seed);
        let search = BudgetSearch {
            counts: if transects.is_empty() {
                queue.essential..=left.stations.len()
            } else {
                essential..=transects.len()
            },
            budget,
            effort,
            remedy: "each stratum is at its minimum, so raise it, or give up stations with --drop",
        };
        let last = LastSearch::default();
        let fit = search.run(progress, |count, effort| {
            let sailed = if transects.is_empty() {
                let fewer = Left {
                    stations: left.stations[..count].to_vec(),
                    pieces: Vec::new(),
                };
                self.sail(&fewer, effort, last.get().as_ref(), quiet)?
            } else {
                self.sail(&left.along(&transects[..count]), effort, None, quiet)?
            };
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
        left: &Left,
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
        let is_resumed = !settings.sources.keeps_order
            && left.stations.iter().any(|(station, _)| is_in_hand(station));
        // A section that is begun is finished first.
        let order = |station: &Station, turn: Option<f64>| match turn {
            Some(turn) if is_resumed && is_in_hand(station) => Some(-1.0 / turn),
            _ if is_resumed => Some(0.0),
            _ => station.duties.order,
        };
        self.sail_by(left, order, |work| {
            router.sail(work, search, earlier, progress)
        })
    }

    /// Adds each vessel that is not replanned, with its work in the order that it had.
    pub fn keep_others(
        &self,
        sailed: &mut Sailed,
        left: &Left,
        progress: &dyn Progress,
    ) -> OnChart<()> {
        for (index, (vessel, settings)) in self.changed.others.iter().enumerate() {
            let mut own = left.clone();
            own.stations
                .retain(|(station, _)| station.vessel == Some(*vessel));
            own.pieces.retain(|piece| piece.vessel == Some(*vessel));
            let router = self.router(1 + index, std::slice::from_ref(vessel));
            let search = Search::new(
                Default::default(),
                Effort::Quick,
                settings.seed.named("replan"),
            );
            // Beside transects, stations take their turns from the lines.
            let order = |station: &Station, turn| {
                if own.pieces.is_empty() {
                    turn
                } else {
                    station.duties.order
                }
            };
            let kept = self.sail_by(&own, order, |work| {
                router.sail(work, search, None, &Silenced(progress))
            });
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
        left: &Left,
        order: impl Fn(&Station, Option<f64>) -> Option<f64>,
        sail: impl FnOnce(Workload) -> OnChart<Sailed>,
    ) -> OnChart<Sailed> {
        let turns: FxHashMap<_, _> = self
            .old
            .visits()
            .map(|(station, visit)| (&station.name, visit.seq))
            .collect();
        let mut placed = left.stations.clone();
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
        let pieces: Vec<_> = left.pieces.iter().copied().cloned().collect();
        let mut sailed = sail(Workload {
            stations: &stations,
            afloat: &afloat,
            pieces: &pieces,
        })?;
        sailed.restore(placed.iter().map(|&(station, _)| station));
        Ok(sailed)
    }
}
