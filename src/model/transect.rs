//! Transects: the effort that they come to.

use std::collections::BTreeSet;

use super::{
    line::{Line, LineKind},
    plan::{Plan, Stratum},
};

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
    /// The lines that are on effort, and are still to be sailed.
    pub(crate) fn transect_lines(&self) -> impl Iterator<Item = &Line> + Clone {
        self.lines.iter().filter(|line| line.kind != LineKind::Tow)
    }

    /// Whether its design is one of transects.
    pub(crate) fn has_transects(&self) -> bool {
        self.settings.sampling.design.is_lines()
    }

    /// Whether it has those, or lines of the user's.
    pub(crate) fn has_lines(&self) -> bool {
        self.survey.has_lines()
    }

    pub(crate) fn on_effort_nm(&self) -> f64 {
        super::plan::total(self.transect_lines().map(|line| line.length_nm))
    }

    pub(crate) fn effort_in(&self, stratum: &Stratum) -> LineEffort {
        let is_own = |line: &Line| {
            line.kind == LineKind::Transect && line.stratum.as_ref() == Some(&stratum.name)
        };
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
}
