//! What one search must keep, besides the limits of the vessels.

use super::{
    precedence::Precedence,
    problem::{Cruise, RoutingProblem, orders_of},
    task::{Pass, Rank},
    vessel::VesselSet,
};

pub(super) struct Rules {
    /// The vessels that may take each task.
    pub takers: Vec<VesselSet>,
    pub precedence: Precedence,
    /// Whether any task has a choice of vessels.
    pub is_shared: bool,
    /// Whether the longest cruise is what counts, rather than the sum of all.
    pub balanced: bool,
    /// The tasks that must be on one vessel.
    groups: Vec<Vec<usize>>,
}

impl Rules {
    /// With the tasks' own ranks and links, and some more `ranks`.
    pub fn new(
        problem: &RoutingProblem,
        takers: Vec<VesselSet>,
        ranks: Vec<(usize, Rank)>,
        may_balance: bool,
    ) -> Self {
        let is_shared = takers.iter().any(|takers| takers.only_one().is_none());
        Self {
            precedence: problem.precedence(ranks),
            is_shared,
            balanced: may_balance && is_shared,
            takers,
            groups: problem.links.groups().to_vec(),
        }
    }

    pub fn allow(&self, cruises: &[Cruise]) -> bool {
        self.allow_orders(&orders_of(cruises))
    }

    /// Whether each vessel has only tasks that it may take, in an order that it may take them in.
    pub fn allow_orders(&self, orders: &[Vec<Pass>]) -> bool {
        let is_allowed = |(vessel, passes): (usize, &Vec<Pass>)| {
            passes.iter().all(|pass| self.may_take(vessel, pass.task))
                && self.precedence.allows(passes.iter().copied())
        };
        orders.iter().enumerate().all(is_allowed)
            && (self.groups.is_empty() || self.keep_groups_whole(orders))
    }

    fn keep_groups_whole(&self, orders: &[Vec<Pass>]) -> bool {
        let vessel_of = vessels_of(orders, self.takers.len());
        self.groups.iter().all(|group| {
            let mut vessels = group.iter().filter_map(|&task| vessel_of[task]);
            vessels
                .next()
                .is_none_or(|first| vessels.all(|other| other == first))
        })
    }

    #[inline]
    pub fn may_take(&self, vessel: usize, task: usize) -> bool {
        self.takers[task].has(vessel)
    }
}

/// For each of so many tasks, the vessel whose order it is in.
pub(super) fn vessels_of(orders: &[Vec<Pass>], tasks: usize) -> Vec<Option<usize>> {
    let mut vessel_of = vec![None; tasks];
    for (vessel, order) in orders.iter().enumerate() {
        order
            .iter()
            .for_each(|pass| vessel_of[pass.task] = Some(vessel));
    }
    vessel_of
}

impl RoutingProblem<'_> {
    /// The vessels that may take each task.
    pub(super) fn takers(&self) -> Vec<VesselSet> {
        let fleet = VesselSet::from_iter(0..self.vessels.len());
        self.tasks
            .iter()
            .map(|task| task.takers().and(fleet))
            .collect()
    }

    /// The orders of the tasks' own ranks and links, and of some more `ranks`.
    pub(super) fn precedence(&self, ranks: Vec<(usize, Rank)>) -> Precedence {
        let own = self
            .tasks
            .iter()
            .enumerate()
            .filter_map(|(index, task)| Some((index, task.rank?)));
        Precedence::new(self.tasks.len(), own.chain(ranks), self.links.pairs())
    }
}
