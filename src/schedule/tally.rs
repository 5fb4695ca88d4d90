//! What follows from who has which task: each vessel's stations, the vessels in each stratum, and
//! the value that is left out.

use super::{problem::RoutingProblem, task::Task, vessel::VesselSet};

/// How many vessels a stratum is to be worked by.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StratumRule<'a> {
    pub name: &'a str,
    /// Those that have worked there already.
    pub worked_by: VesselSet,
    /// How many others are to.
    pub more_vessels: usize,
}

#[derive(Clone, Copy, Default)]
struct InStratum {
    placed: usize,
    /// Tasks that must be sailed, and have no vessel for the moment.
    pending: usize,
    /// The vessels that have a task there, and had not worked there before.
    new_vessels: usize,
}

impl InStratum {
    /// The vessels that it lacks, even if each pending task goes to a new one.
    fn lacks(self, rule: &StratumRule) -> usize {
        let possible = rule.more_vessels.min(self.placed + self.pending);
        possible.saturating_sub(self.new_vessels + self.pending)
    }
}

#[derive(Clone)]
pub(super) struct Tally<'a> {
    problem: &'a RoutingProblem<'a>,
    vessel_of: Vec<Option<usize>>,
    /// For each vessel.
    pub tasks: Vec<usize>,
    stations: Vec<usize>,
    strata: Vec<InStratum>,
    /// The tasks that each vessel has in each stratum, with a row for each stratum.
    held: Vec<usize>,
    /// Stations over the vessels' limits.
    pub too_many: usize,
    /// Vessels that the strata lack.
    pub lacking: usize,
    /// The value of the tasks that have no vessel.
    pub forgone: f64,
}

impl<'a> Tally<'a> {
    /// No task has a vessel yet.
    pub fn new(problem: &'a RoutingProblem<'a>) -> Self {
        let vessels = problem.vessels.len();
        let mut strata = vec![InStratum::default(); problem.strata.len()];
        for task in problem.tasks.iter().filter(|task| task.value.is_none()) {
            problem
                .ruled_strata(task)
                .iter()
                .for_each(|&stratum| strata[stratum].pending += 1);
        }
        Self {
            problem,
            vessel_of: vec![None; problem.tasks.len()],
            tasks: vec![0; vessels],
            stations: vec![0; vessels],
            held: vec![0; vessels * strata.len()],
            strata,
            too_many: 0,
            lacking: 0,
            forgone: problem.tasks.iter().filter_map(|task| task.value).sum(),
        }
    }

    pub fn of(problem: &'a RoutingProblem<'a>, vessel_of: &[Option<usize>]) -> Self {
        let mut tally = Self::new(problem);
        vessel_of
            .iter()
            .enumerate()
            .for_each(|(task, &vessel)| tally.assign(task, vessel));
        tally
    }

    /// Gives a task to a vessel, or to none.
    pub fn assign(&mut self, task: usize, vessel: Option<usize>) {
        let old = std::mem::replace(&mut self.vessel_of[task], vessel);
        if old != vessel {
            let task = &self.problem.tasks[task];
            old.into_iter().for_each(|old| self.count(task, old, -1));
            vessel.into_iter().for_each(|new| self.count(task, new, 1));
        }
    }

    fn count(&mut self, task: &Task, vessel: usize, sign: isize) {
        let problem = self.problem;
        self.too_many -= self.stations_over(vessel, 0);
        self.stations[vessel] =
            self.stations[vessel].wrapping_add_signed(sign * task.stations() as isize);
        self.too_many += self.stations_over(vessel, 0);
        self.tasks[vessel] = self.tasks[vessel].wrapping_add_signed(sign);
        self.forgone -= sign as f64 * task.value.unwrap_or(0.0);
        for &stratum in problem.ruled_strata(task) {
            let (rule, new) = (
                &problem.strata[stratum],
                self.with(task, stratum, vessel, sign),
            );
            self.lacking = self.lacking + new.lacks(rule) - self.strata[stratum].lacks(rule);
            self.strata[stratum] = new;
            let held = &mut self.held[stratum * self.tasks.len() + vessel];
            *held = held.wrapping_add_signed(sign);
        }
    }

    /// A stratum's counts as a vessel takes a task, or with a negative `sign` gives it up.
    fn with(&self, task: &Task, stratum: usize, vessel: usize, sign: isize) -> InStratum {
        let old = self.strata[stratum];
        let is_its_only = self.held[stratum * self.tasks.len() + vessel] == usize::from(sign < 0);
        let is_new = is_its_only && !self.problem.strata[stratum].worked_by.has(vessel);
        InStratum {
            placed: old.placed.wrapping_add_signed(sign),
            pending: old
                .pending
                .wrapping_add_signed(-sign * isize::from(task.value.is_none())),
            new_vessels: old
                .new_vessels
                .wrapping_add_signed(sign * isize::from(is_new)),
        }
    }

    /// The stations over a vessel's limit, if it took some `more`.
    fn stations_over(&self, vessel: usize, more: usize) -> usize {
        (self.stations[vessel] + more).saturating_sub(self.problem.vessels[vessel].most_stations)
    }

    /// The rises in `too_many` and in `lacking` if a vessel took a task that has none.
    pub fn rises(&self, task: &Task, vessel: usize) -> [f64; 2] {
        let lacking = self.problem.ruled_strata(task).iter().map(|&stratum| {
            let rule = &self.problem.strata[stratum];
            self.with(task, stratum, vessel, 1).lacks(rule) as f64
                - self.strata[stratum].lacks(rule) as f64
        });
        [
            (self.stations_over(vessel, task.stations()) - self.stations_over(vessel, 0)) as f64,
            lacking.sum(),
        ]
    }

    /// Each stratum that lacks vessels, with how many.
    pub fn short_strata(&self) -> impl Iterator<Item = (&'a str, usize)> {
        let lacks = self
            .problem
            .strata
            .iter()
            .zip(&self.strata)
            .map(|(rule, own)| (rule.name, own.lacks(rule)));
        lacks.filter(|&(_, lacks)| lacks > 0)
    }
}

impl<'a> RoutingProblem<'a> {
    /// The strata in which a task counts toward the rule on vessels.
    #[inline]
    pub(super) fn ruled_strata<'t>(&self, task: &'t Task) -> &'t [usize] {
        if self.strata.is_empty() {
            &[]
        } else {
            &task.strata
        }
    }

    /// Sets a rule for each stratum, eased to as many vessels as its tasks can go to. The tasks must
    /// have been linked.
    pub fn rule_strata(&mut self, mut rules: Vec<StratumRule<'a>>) {
        let mut choices = vec![Vec::new(); rules.len()];
        let takers = self.takers();
        for (index, task) in self.tasks.iter().enumerate() {
            let group = self.links.group(index);
            for &stratum in &task.strata {
                // Linked tasks bring one vessel between them.
                let first = group
                    .iter()
                    .find(|&&member| self.tasks[member].strata.contains(&stratum));
                if first.is_none_or(|&first| first == index) {
                    choices[stratum].push(takers[index].without(rules[stratum].worked_by));
                }
            }
        }
        for (rule, choices) in rules.iter_mut().zip(choices) {
            rule.more_vessels = rule.more_vessels.min(most_different(&choices));
        }
        if rules.iter().any(|rule| rule.more_vessels > 0) {
            self.strata = rules;
        }
    }
}

/// The most vessels that some tasks can have between them, if each takes one of its choices. It is
/// Kuhn's algorithm for a largest matching.
fn most_different(choices: &[VesselSet]) -> usize {
    fn place(
        task: usize,
        choices: &[VesselSet],
        holders: &mut [Option<usize>],
        tried: &mut VesselSet,
    ) -> bool {
        choices[task].iter().any(|vessel| {
            let is_untried = !tried.has(vessel);
            *tried = tried.with(vessel);
            let is_free = is_untried
                && holders[vessel].is_none_or(|other| place(other, choices, holders, tried));
            if is_free {
                holders[vessel] = Some(task);
            }
            is_free
        })
    }
    let mut holders = [None; VesselSet::ROOM];
    (0..choices.len())
        .filter(|&task| place(task, choices, &mut holders, &mut VesselSet::default()))
        .count()
}
