//! Transects: the pieces that are to be sailed, their names, and the effort that they come to.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    line::{Line, LineKind},
    plan::{Plan, Stratum},
    time::WorkHours,
};
use crate::geodesy::{NAUTICAL_MILE, Position};

/// In the name of a piece that has been cut and has no final name yet.
const CUT: char = '~';

/// A straight part of a transect.
#[derive(Debug, Clone)]
pub(crate) struct Piece {
    pub name: String,
    pub transect: String,
    pub stratum: String,
    pub ends: [Position; 2],
    pub area_nm2: f64,
    /// In place of `--work-hours`.
    pub window: Option<WorkHours>,
    /// The number of the vessel that must take it.
    pub vessel: Option<usize>,
    /// The set of lines that it is swept with. Without one, pieces keep the order that they have.
    pub sweep: Option<usize>,
}

impl Piece {
    /// What to call one of the parts of a piece or a transect, until the plan names them.
    pub fn part_name(whole: &str, number: usize) -> String {
        format!("{whole}{CUT}{number}")
    }

    pub fn miles(&self) -> f64 {
        self.ends[0].metres_to(self.ends[1]) / NAUTICAL_MILE
    }

    /// The miles across the strip that it stands for.
    pub fn width_nm(&self) -> f64 {
        self.area_nm2 / self.miles().max(1e-9)
    }

    /// A part of it, with its share of the area.
    pub fn part(&self, number: usize, ends: [Position; 2]) -> Self {
        let mut part = Self {
            name: Self::part_name(&self.name, number),
            ends,
            ..self.clone()
        };
        part.area_nm2 = self.width_nm() * part.miles();
        part
    }
}

impl Line {
    /// To be sailed again by the same vessel, if it is part of a transect.
    pub(crate) fn piece(&self) -> Option<Piece> {
        Some(Piece {
            name: self.name.clone(),
            transect: self.transect.clone()?,
            stratum: self.stratum.clone().unwrap_or_default(),
            ends: [self.passage.start(), self.passage.end()],
            area_nm2: self.area_nm2.unwrap_or(0.0),
            window: None,
            vessel: Some(self.vessel),
            sweep: None,
        })
    }
}

/// How much of a stratum is surveyed along lines. Lines that are done count too.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct LineEffort {
    pub transects: usize,
    pub on_nm: f64,
    /// From one of its lines to the next.
    pub off_nm: f64,
    /// Aglen's (1983): the miles on effort over the root of the area.
    pub coverage: f64,
}

impl Plan {
    /// The lines that are parts of transects, and are still to be sailed.
    pub(crate) fn transect_lines(&self) -> impl Iterator<Item = &Line> + Clone {
        self.lines
            .iter()
            .filter(|line| line.kind == LineKind::Transect)
    }

    pub(crate) fn has_transects(&self) -> bool {
        self.settings.sampling.design.is_lines()
    }

    pub(crate) fn on_effort_nm(&self) -> f64 {
        super::plan::total(self.transect_lines().map(|line| line.length_nm))
    }

    pub(crate) fn effort_in(&self, stratum: &Stratum) -> LineEffort {
        let is_own = |line: &Line| line.stratum.as_ref() == Some(&stratum.name);
        let own = || {
            self.transect_lines()
                .chain(&self.done_lines)
                .filter(|line| is_own(line))
        };
        let lines: Vec<_> = self.transect_lines().collect();
        let mut off_nm = 0.0;
        for [from, to] in lines.array_windows() {
            if is_own(from) && is_own(to) && (from.vessel, from.leg) == (to.vessel, to.leg) {
                let after = |seq| {
                    self.transits.partition_point(|transit| {
                        (transit.vessel, transit.seq) <= (from.vessel, seq)
                    })
                };
                let between = self.transits.get(after(from.transit)..after(to.transit));
                off_nm += between
                    .into_iter()
                    .flatten()
                    .map(|transit| transit.length_nm)
                    .sum::<f64>();
            }
        }
        let on_nm = super::plan::total(own().map(|line| line.length_nm));
        LineEffort {
            transects: own()
                .map(|line| &line.transect)
                .collect::<BTreeSet<_>>()
                .len(),
            on_nm,
            off_nm,
            coverage: if on_nm > 0.0 {
                on_nm / stratum.area_nm2.sqrt()
            } else {
                0.0
            },
        }
    }

    /// Names the pieces that were cut: as their transect if they are all of it, and else by numbers
    /// that it has not yet used, as in L012-3.
    pub(crate) fn name_pieces(&mut self) {
        let (mut rows, mut last_number, mut copies) =
            (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
        for line in self.transect_lines().chain(&self.done_lines) {
            let uncut = line.name.split(CUT).next().unwrap_or_default();
            let number: usize = uncut
                .rsplit_once('-')
                .and_then(|(_, number)| number.parse().ok())
                .unwrap_or(0);
            let last = last_number.entry(line.transect.clone()).or_insert(0);
            *last = number.max(*last);
            *rows.entry(line.transect.clone()).or_insert(0) += 1;
            *copies.entry(line.name.clone()).or_insert(0) += 1;
        }
        // A piece that a night cuts is several lines under one name.
        let mut renamed = BTreeMap::<_, Vec<_>>::new();
        for line in &mut self.lines {
            let Some(transect) = line
                .transect
                .clone()
                .filter(|_| line.name.contains(CUT) || copies[&line.name] > 1)
            else {
                continue;
            };
            let number = last_number.entry(line.transect.clone()).or_insert(0);
            *number += 1;
            let name = if rows[&line.transect] == 1 {
                transect
            } else {
                format!("{transect}-{number}")
            };
            renamed
                .entry(std::mem::replace(&mut line.name, name.clone()))
                .or_default()
                .push(name);
        }
        for transit in &mut self.transits {
            if let Some(names) = renamed.get(&transit.from_name) {
                transit.from_name.clone_from(&names[names.len() - 1]);
            }
            if let Some(names) = renamed.get(&transit.to_name) {
                transit.to_name.clone_from(&names[0]);
            }
        }
    }
}
