//! Turns timetables into transits, and into a booking for each station and piece.

use rstar::{RTree, primitives::GeomWithData};
use rustc_hash::FxHashMap;

use super::workload::Workload;
use crate::{
    atlas::ports::Place,
    base::{
        error::{Result, bail},
        remarks::Remarks,
    },
    geodesy::{Duration, Geocentric, Position},
    model::{Booking, Hold, Item, ItemId, Passage, Pins, PortWait, Survey, Totals, Transit},
    schedule::{
        Arrangement, Cruise, LegTimes, Pass, Role, RoutingProblem, StopTimes, Task, Vessel, Work,
    },
};

/// Hours in port before a dated call that are worth a warning.
const LONG_WAIT: f64 = 24.0;

/// The way from one place to another, and its length.
pub(super) struct Way {
    passage: Passage,
    pub miles: f64,
}

impl From<Passage> for Way {
    fn from(passage: Passage) -> Self {
        Self {
            miles: passage.miles(),
            passage,
        }
    }
}

/// By the places that they join.
pub(super) type Ways = FxHashMap<[usize; 2], Way>;

/// The track and the timetable of some vessels. Hours count from the plan's departure.
#[derive(Clone, Default)]
pub(crate) struct Sailed {
    /// Each by vessel and in sailing order. The parts of a piece that was cut all have its id.
    pub items: Vec<Item>,
    /// The pieces at their ends have the names of their transects, until the plan names them.
    pub transits: Vec<Transit>,
    /// Until the last vessel is done.
    pub hours: f64,
    pub(super) cruises: Vec<CruiseTime>,
    /// The stations that there was no time for, each with the hours that it would add if those are known.
    pub(super) left_out: Vec<(ItemId, Option<f64>)>,
    /// What the user should know of the timetable.
    pub(super) remarks: Remarks,
    /// The result of a long search, for the next to start from.
    pub(super) warm_start: Option<WarmStart>,
    pub(super) lower_bound_nm: f64,
    /// The ports that are used, at their places on the water.
    pub(super) ports: Vec<Place>,
    /// For each vessel by its number, where it had to wait in port.
    pub(super) port_waits: Vec<(usize, PortWait)>,
    /// Those that the transits pass.
    pub(super) pins: Vec<Pins>,
}

/// One vessel's hours, and those that the search was to keep it to.
#[derive(Clone, Copy)]
pub(super) struct CruiseTime {
    vessel: usize,
    hours: f64,
    budget_h: f64,
}

impl CruiseTime {
    fn over_h(&self) -> f64 {
        (self.hours - self.budget_h).max(0.0)
    }
}

/// How far a vessel's rows have come.
#[derive(Default)]
struct Log {
    vessel: usize,
    later_h: f64,
    has_transects: bool,
    turn: f64,
    /// Its leg, its counts of stations, lines and transits, and its miles.
    so_far: Booking,
}

impl Sailed {
    pub fn distance_nm(&self) -> f64 {
        let transits = self.transits.iter().map(|transit| transit.length_nm);
        transits
            .chain(self.items.iter().map(Item::miles))
            .fold(0.0, |sum, miles| sum + miles)
    }

    /// Its hours, as they compare with a `budget` that all vessels have. Where each was held to its own,
    /// they are in proportion to the time used, or over by as much as the vessels are.
    pub(super) fn hours_against(&self, budget: Duration) -> f64 {
        let sum = |hours: fn(&CruiseTime) -> f64| self.cruises.iter().map(hours).sum::<f64>();
        match (sum(|cruise| cruise.budget_h), sum(CruiseTime::over_h)) {
            (f64::INFINITY | 0.0, _) => self.hours,
            (all, 0.0) => budget.hours() * (sum(|cruise| cruise.hours) / all).min(1.0),
            (_, over) => budget.hours() + over,
        }
    }

    /// The numbers of the vessels that are over their own budgets, or else over one that all have.
    pub(super) fn vessels_over(&self, budget: Duration, survey: &Survey) -> Vec<usize> {
        let is_over = |cruise: &&CruiseTime| match cruise.budget_h {
            f64::INFINITY => {
                survey.later_h(survey.vessel(Some(cruise.vessel))) + cruise.hours > budget.hours()
            }
            _ => cruise.over_h() > 0.0,
        };
        self.cruises
            .iter()
            .filter(is_over)
            .map(|cruise| cruise.vessel)
            .collect()
    }

    /// It, or else an `other` that is less over the budgets.
    pub(super) fn unless_over_budget(self, other: Self) -> Self {
        let over_h = |sailed: &Self| sailed.cruises.iter().map(CruiseTime::over_h).sum::<f64>();
        if over_h(&self) > over_h(&other) {
            other
        } else {
            self
        }
    }

    /// Refuses it if a vessel of a fleet is over its budget.
    pub(super) fn check_budgets(&self, survey: &Survey, remedy: &str) -> Result<()> {
        let worst = self
            .cruises
            .iter()
            .max_by(|a, b| a.over_h().total_cmp(&b.over_h()));
        match worst.filter(|worst| worst.over_h() > 0.0 && survey.has_fleet()) {
            None => Ok(()),
            Some(worst) => bail!(
                Infeasible,
                "{}: its budget of {:.1} h is {:.1} h too short: the best plan found takes {:.1} h; {remedy}",
                survey.vessel_title(worst.vessel),
                worst.budget_h,
                (10.0 * worst.over_h()).ceil() / 10.0,
                worst.hours
            ),
        }
    }

    /// The sum of all vessels' hours, and their miles.
    pub(super) fn ship_time(&self) -> Totals {
        Totals {
            hours: self.cruises.iter().map(|cruise| cruise.hours).sum(),
            distance_nm: self.distance_nm(),
        }
    }

    pub(super) fn leave_out(
        &mut self,
        problem: &RoutingProblem,
        arrangement: &Arrangement,
        workload: &Workload,
    ) {
        for &(task, hours) in &arrangement.left_out {
            let works = problem.tasks[task].works.iter();
            self.left_out
                .extend(works.map(|work| (workload.item(work.number).id, hours)));
        }
    }

    pub fn on_effort_nm(&self) -> f64 {
        self.items
            .iter()
            .filter(|item| item.is_piece())
            .map(Item::miles)
            .sum()
    }

    pub(super) fn add_cruise(
        &mut self,
        number: usize,
        vessel: &Vessel,
        legs: &[LegTimes],
        workload: &Workload,
        ways: &Ways,
    ) {
        let legs = match legs {
            // The cruise may end with a dated call in its last port.
            [sailed @ .., last] if !sailed.is_empty() && last.goes_nowhere() => sailed,
            _ => legs,
        };
        let mut log = Log {
            vessel: number,
            later_h: vessel.later_h,
            has_transects: workload.has_transects(),
            ..Log::default()
        };
        for leg in legs {
            log.so_far.leg += 1;
            for (index, stop) in leg.stops.iter().enumerate() {
                if let Some(before) = leg.stops[..index].last() {
                    let is_last = index + 1 == leg.stops.len();
                    self.add_transit(
                        &mut log,
                        [before, stop],
                        ways,
                        if is_last { leg.weather_h } else { 0.0 },
                    );
                }
                match stop.role {
                    Role::Work(work) => self.add_work(&mut log, vessel, stop, &work, workload),
                    Role::Port => self.add_port(Place {
                        name: stop.name.to_owned(),
                        position: stop.entry.position,
                    }),
                    Role::Return => {}
                }
            }
            self.hours = self.hours.max(vessel.later_h + leg.end());
        }
        self.cruises.push(CruiseTime {
            vessel: number,
            hours: legs.last().map_or(0.0, LegTimes::end),
            budget_h: vessel.budget_h,
        });
    }

    fn add_transit(
        &mut self,
        log: &mut Log,
        [from, to]: [&StopTimes; 2],
        ways: &Ways,
        weather_h: f64,
    ) {
        log.so_far.transit += 1;
        log.so_far.dist_nm += to.miles;
        self.transits.push(Transit {
            vessel: log.vessel,
            leg: log.so_far.leg,
            seq: log.so_far.transit,
            from_name: from.name.to_owned(),
            to_name: to.name.to_owned(),
            length_nm: to.miles,
            depart_h: log.later_h + from.depart,
            arrive_h: log.later_h + to.arrive,
            least_m: None,
            from_port: matches!(from.role, Role::Port),
            to_port: matches!(to.role, Role::Port),
            weather_h,
            passage: ways[&[from.exit.place, to.entry.place]].passage.clone(),
        });
    }

    /// Books a station, or each spell of work along a piece.
    fn add_work(
        &mut self,
        log: &mut Log,
        vessel: &Vessel,
        stop: &StopTimes,
        work: &Work,
        workload: &Workload,
    ) {
        let mut item = workload.item(work.number).clone();
        let passage = workload.passages[work.number].clone();
        let passage = passage.map(|passage| {
            if work.is_reversed {
                passage.reversed()
            } else {
                passage
            }
        });
        log.so_far.is_narrow = passage.as_ref().is_some_and(|passage| passage.narrow);
        let Some(whole) = passage.as_ref().filter(|_| item.is_piece()) else {
            item.points = passage.map_or(item.points, |tow| tow.turns);
            log.so_far.seq += 1;
            return self.book(
                log,
                item,
                stop.arrive,
                [stop.arrive + stop.wait, stop.depart],
            );
        };
        let spells = vessel.clock.spells(work, stop.arrive);
        let hours = spells
            .iter()
            .map(|[start, end]| end - start)
            .sum::<f64>()
            .max(1e-12);
        let mut done = 0.0;
        let part_of = |[start, end]: &[f64; 2]| {
            let from = done;
            done += (end - start) / hours;
            whole.part([from, done]).turns
        };
        let parts = item.parts(spells.iter().map(part_of).collect());
        let mut arrive = stop.arrive;
        for (part, spell) in parts.into_iter().zip(spells) {
            self.book(log, part, arrive, spell);
            arrive = spell[1];
        }
    }

    fn book(&mut self, log: &mut Log, item: Item, arrive: f64, [start, end]: [f64; 2]) {
        log.turn += 1.0;
        let so_far = &mut log.so_far;
        if item.points.len() > 1 {
            // Without transects, a tow has the number of its station.
            so_far.line_seq = if log.has_transects {
                so_far.line_seq + 1
            } else {
                so_far.seq
            };
        }
        let booking = Booking {
            arrive_h: log.later_h + arrive,
            wait_h: start - arrive,
            depart_h: log.later_h + end,
            ..*so_far
        };
        so_far.dist_nm += item.miles();
        self.items.push(Item {
            vessel: Some(log.vessel),
            turn: Some(log.turn),
            hold: Hold::Firm,
            booking: Some(booking),
            ..item
        });
    }

    fn add_port(&mut self, port: Place) {
        if !self.ports.contains(&port) {
            self.ports.push(port);
        }
    }

    /// Takes what the search has to tell, once every cruise is added. It did not see some miles.
    pub(super) fn conclude(
        &mut self,
        problem: &RoutingProblem,
        arrangement: Arrangement,
        unseen_nm: f64,
    ) {
        self.lower_bound_nm = arrangement.bound_share * (self.distance_nm() - unseen_nm);
        if arrangement.port_wait != PortWait::Never {
            self.remarks.note(
                "to keep its legs short, the vessel stays in port instead of waiting at sea, so a \
                 leg may start later than --depart or --call-time say",
            );
        }
        if arrangement.is_reordered {
            self.remarks
                .warn("the stored order now breaks a limit, so the order was found afresh");
        }
        let mut idle = Vec::new();
        for (vessel, cruise) in problem
            .vessels
            .iter()
            .zip(self.transits.chunk_by(|a, b| a.vessel == b.vessel))
        {
            for port in vessel.dated_calls.iter().map(|&call| problem.ports[call]) {
                let due = vessel.later_h + port.due.unwrap_or(0.0);
                let last = cruise
                    .iter()
                    .rfind(|transit| transit.to_port && transit.arrive_h <= due);
                let early = last.map_or(0.0, |last| due - last.arrive_h - last.weather_h);
                idle.extend((early > LONG_WAIT).then(|| format!("{} ({early:.0} h)", port.name)));
            }
        }
        self.remarks.warn_of(
            "a vessel is in port long before the date of these calls, for want of work that fits",
            &idle,
        );
        self.warm_start = arrangement.was_searched.then(|| WarmStart {
            entries: problem.tasks.iter().map(entry_of).collect(),
            cruises: arrangement.cruises,
        });
    }

    /// Adds the cruises of other vessels.
    pub(super) fn join(&mut self, other: Self) {
        self.items.extend(other.items);
        self.items.sort_by_key(|item| item.vessel);
        self.transits.extend(other.transits);
        self.transits.sort_by_key(|transit| transit.vessel);
        self.hours = self.hours.max(other.hours);
        self.cruises.extend(other.cruises);
        self.left_out.extend(other.left_out);
        self.remarks.extend(other.remarks);
        self.warm_start = other.warm_start;
        self.lower_bound_nm += other.lower_bound_nm;
        other.ports.into_iter().for_each(|port| self.add_port(port));
        self.port_waits.extend(other.port_waits);
        self.pins.extend(other.pins);
    }
}

fn entry_of(task: &Task) -> Position {
    task.works[0].entry.position
}

/// Cruises that were dear to find, and where each of their tasks was.
#[derive(Clone)]
pub(crate) struct WarmStart {
    cruises: Vec<Cruise>,
    entries: Vec<Position>,
}

impl WarmStart {
    /// The same cruises through other tasks, if those are about as many. Each old task gives its
    /// turn to the nearest of the new ones that are nearest to it.
    pub(super) fn cruises_for(&self, tasks: &[Task]) -> Option<Vec<Cruise>> {
        if self.entries.len().abs_diff(tasks.len()) > tasks.len() / 8 + 1 {
            return None;
        }
        let point = |position: Position| Geocentric::at(position.coord()).0;
        let old = self
            .entries
            .iter()
            .zip(0..)
            .map(|(&entry, number)| GeomWithData::new(point(entry), number));
        let index = RTree::bulk_load(old.collect());
        let mut heirs: Vec<Option<(f64, usize)>> = vec![None; self.entries.len()];
        for (number, task) in tasks.iter().enumerate() {
            let (nearest, squared) = index
                .nearest_neighbor_iter_with_distance_2(point(entry_of(task)))
                .next()?;
            let heir: &mut Option<_> = &mut heirs[nearest.data];
            *heir = heir
                .filter(|&(known, _)| known <= squared)
                .or(Some((squared, number)));
        }
        let mut cruises = self.cruises.clone();
        for leg in cruises.iter_mut().flatten() {
            let passes = leg.passes.iter().filter_map(|pass| {
                let (squared, task) = heirs[pass.task]?;
                Some(Pass {
                    task,
                    backward: pass.backward && squared == 0.0 && tasks[task].is_reversible(),
                })
            });
            leg.passes = passes.collect();
        }
        Some(cruises)
    }
}
