//! Work that waits for other work, as a trap is lifted some days after it is set.
//!
//! Linked tasks go to one vessel, which has the gear aboard, and are all sailed or all left out.

use rustc_hash::FxHashMap;

use super::{
    clock::{Clock, Start, VesselTime},
    problem::RoutingProblem,
    task::{Task, Work},
    vessel::VesselSet,
};
use crate::base::{
    error::{Result, bail},
    remarks::some_of,
};

/// What some work waits for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct After {
    /// The number of the other work. Without one, the hours count from the vessel's departure.
    pub work: Option<usize>,
    pub lag_h: f64,
}

/// When each piece of work ended that another waits for, by its number.
#[derive(Debug, Clone, Default)]
pub(super) struct Timers(Vec<(usize, f64)>);

impl Timers {
    fn end_of(&self, number: usize) -> Option<f64> {
        Some(self.0.iter().find(|(own, _)| *own == number)?.1)
    }

    /// The end of what some work waits for, and the hour from which it may start.
    fn release(&self, work: &Work) -> Option<[f64; 2]> {
        let after = work.after?;
        let end = after.work.map_or(Some(0.0), |number| self.end_of(number))?;
        Some([end, end + after.lag_h])
    }

    pub fn earliest(&self, work: &Work) -> f64 {
        self.release(work)
            .map_or(f64::NEG_INFINITY, |[_, release]| release)
    }

    /// Whether each ended no later than in another cruise through the same work.
    pub fn are_no_later(&self, other: &Self) -> bool {
        self.0
            .iter()
            .all(|&(number, end)| other.end_of(number).is_none_or(|other| end <= other))
    }
}

impl Clock {
    /// As [`Self::work`], but it first waits out the lag after the work that it follows.
    #[inline]
    pub(super) fn work_in_turn(
        &self,
        time: &mut VesselTime,
        timers: &mut Timers,
        work: &Work,
    ) -> Start {
        if let Some([end, release]) = timers.release(work) {
            // A lag that began on an earlier leg could as well be waited out in port.
            if end <= time.left_port {
                time.waited += (release - time.now.max(time.ready)).max(0.0);
            }
            time.ready = time.ready.max(release);
        }
        let start = self.work(time, work);
        if work.is_awaited {
            timers.0.push((work.number, time.now));
        }
        start
    }
}

impl Task<'_> {
    /// Gives a section the one direction in which none of its stations waits for a later one.
    pub fn face_its_waits(&mut self) -> Result<()> {
        let place_of = |number| {
            self.works
                .iter()
                .position(|work| Some(work.number) == number)
        };
        let inner: Vec<_> = self
            .works
            .iter()
            .enumerate()
            .filter_map(|(then, work)| Some((place_of(work.after?.work)?, then)))
            .collect();
        if let Some(&(first, then)) = inner.iter().find(|(first, then)| first > then) {
            if self.is_one_way || inner.iter().any(|(first, then)| first < then) {
                bail!(
                    Infeasible,
                    "--after-field: {} waits for {}, which comes after it in section {}; change the wait or the section",
                    self.works[then].name,
                    self.works[first].name,
                    self.name
                );
            }
            for works in [&mut self.works].into_iter().chain(&mut self.other_manners) {
                *works = works.iter().rev().map(|work| work.reversed()).collect();
            }
        }
        self.is_one_way |= !inner.is_empty();
        Ok(())
    }
}

/// The links among tasks.
#[derive(Clone, Default)]
pub(super) struct Links {
    /// For each task, those that it waits for, each with its lag, and those that wait for it. Both
    /// are empty if no task has a link.
    awaited: Vec<Vec<(usize, f64)>>,
    waiting: Vec<Vec<usize>>,
    /// The tasks that hang together. Each comes after all that it waits for.
    groups: Vec<Vec<usize>>,
    group_of: Vec<Option<usize>>,
}

impl Links {
    pub fn among(tasks: &[Task]) -> Self {
        let works = || {
            tasks
                .iter()
                .enumerate()
                .flat_map(|(index, task)| task.works.iter().map(move |work| (index, work)))
        };
        let task_of: FxHashMap<_, _> = works()
            .filter(|(_, work)| work.is_awaited)
            .map(|(task, work)| (work.number, task))
            .collect();
        if task_of.is_empty() {
            return Self::default();
        }
        let mut links = Self {
            awaited: vec![Vec::new(); tasks.len()],
            waiting: vec![Vec::new(); tasks.len()],
            groups: Vec::new(),
            group_of: vec![None; tasks.len()],
        };
        for (task, work) in works() {
            let first = work
                .after
                .and_then(|after| Some((*task_of.get(&after.work?)?, after.lag_h)));
            if let Some((first, lag_h)) = first.filter(|&(first, _)| first != task) {
                links.awaited[task].push((first, lag_h));
                links.waiting[first].push(task);
            }
        }
        let depths = links.depths();
        for task in 0..tasks.len() {
            if links.group_of[task].is_none() && !links.waiting[task].is_empty() {
                let mut group = links.gather(task);
                group.sort_by_key(|&member| depths[member]);
                links.groups.push(group);
            }
        }
        links
    }

    /// For each task, the longest line of others that it waits for. It is Kahn's algorithm.
    fn depths(&self) -> Vec<usize> {
        let mut unmet: Vec<_> = self.awaited.iter().map(Vec::len).collect();
        let mut free: Vec<_> = (0..unmet.len()).filter(|&task| unmet[task] == 0).collect();
        let mut depths = vec![0; unmet.len()];
        while let Some(task) = free.pop() {
            for &next in &self.waiting[task] {
                depths[next] = depths[next].max(depths[task] + 1);
                unmet[next] -= 1;
                free.extend((unmet[next] == 0).then_some(next));
            }
        }
        depths
    }

    /// Puts all that hang together with a task into the next group.
    fn gather(&mut self, task: usize) -> Vec<usize> {
        let (mut members, mut unvisited) = (Vec::new(), vec![task]);
        while let Some(task) = unvisited.pop() {
            if self.group_of[task].replace(self.groups.len()).is_none() {
                members.push(task);
                unvisited.extend(self.awaited[task].iter().map(|&(first, _)| first));
                unvisited.extend(&self.waiting[task]);
            }
        }
        members
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    pub fn groups(&self) -> &[Vec<usize>] {
        &self.groups
    }

    /// The tasks that hang together with one, itself among them. It is empty if that has no link.
    #[inline]
    pub fn group(&self, task: usize) -> &[usize] {
        let number = self.group_of.get(task).copied().flatten();
        number.map_or(&[], |number| &self.groups[number])
    }

    /// A task's group, or else the task alone.
    pub fn with(&self, task: usize) -> Vec<usize> {
        match self.group(task) {
            [] => vec![task],
            group => group.to_vec(),
        }
    }

    #[inline]
    pub fn awaited_by(&self, task: usize) -> &[(usize, f64)] {
        self.awaited.get(task).map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub fn waiting_for(&self, task: usize) -> &[usize] {
        self.waiting.get(task).map_or(&[], Vec::as_slice)
    }

    /// Each task that is waited for, with one that waits.
    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let waiting = self.waiting.iter().enumerate();
        waiting.flat_map(|(first, later)| later.iter().map(move |&then| [first, then]))
    }
}

impl RoutingProblem<'_> {
    /// Finds the links among the tasks.  Those of a group get the vessels that all of them allow.
    pub fn link_tasks(&mut self) -> Result<()> {
        self.links = Links::among(&self.tasks);
        for group in self.links.groups() {
            let members = || group.iter().map(|&task| &self.tasks[task]);
            let allowed = members().fold(VesselSet::ALL, |all, task| all.and(task.takers()));
            if allowed.first().is_none() {
                bail!(
                    Infeasible,
                    "--after-field: {} wait for each other and so need one vessel, but none may work them all; allow one vessel at all of them",
                    some_of(&Vec::from_iter(members().map(|task| task.name)))
                );
            }
            group
                .iter()
                .for_each(|&task| self.tasks[task].allowed = allowed);
        }
        Ok(())
    }
}
