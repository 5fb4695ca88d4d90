//! Makes charts of one extent, with as much of its coast as the ways in question need.

use std::sync::Arc;

use geo::{Coord, Intersects};
use rayon::prelude::*;

use super::{
    Sea,
    coast_cells::CoastCells,
    detail::{Detail, Focus},
    outlines::Outlines,
};
use crate::{
    base::{error::Result, progress::Progress},
    geodesy::Position,
};

/// Cells round a place that come into focus with it at first, and the factor for each new try.
const FIRST_REACH: f64 = 1.0;
const GROWTH: f64 = 1.15;

/// Vertices past which a whole coast takes too much memory to fall back on.
const MOST_WHOLE: usize = 400_000;

/// The places that a cruise must join, on whose ways a chart is tried.
pub(crate) struct Landmarks {
    pub places: Vec<Position>,
    /// Indices into `places`.
    pub ways: Vec<(usize, usize)>,
}

pub(crate) struct ChartMaker {
    outlines: Outlines,
    /// Nothing, if all of the coast is charted.
    cells: Option<Arc<CoastCells>>,
    reach: f64,
    /// The vertices that may yet be meshed before the whole coast would have been cheaper.
    allowance: usize,
}

impl ChartMaker {
    /// A coast of up to `few` vertices is charted whole, as is one that is much in focus anyway.
    pub fn new(outlines: Outlines, focus: &Focus, few: usize) -> Self {
        let land = || outlines.land.iter().flatten();
        let in_whole = focus.whole.map_or(0, |bounds| {
            land().filter(|&vertex| bounds.intersects(vertex)).count()
        });
        let always = in_whole + outlines.shoals.iter().flatten().flatten().count();
        let allowance = land().count();
        let is_worth_it = allowance > few.max(4 * always);
        Self {
            cells: is_worth_it.then(|| Arc::new(CoastCells::new(&outlines))),
            outlines,
            reach: FIRST_REACH,
            allowance,
        }
    }

    /// A chart on which the ways between the landmarks meet no uncharted coast.
    pub fn chart(
        &mut self,
        focus: &mut Focus,
        landmarks: &Landmarks,
        progress: &dyn Progress,
    ) -> Result<Sea> {
        loop {
            progress.check_cancelled()?;
            let detail = self.cells.clone().map(|cells| Detail::new(cells, focus));
            let mut sea = Sea::new(&self.outlines, detail)?;
            let missed = if self.cells.is_some() {
                sea.uncharted_between(landmarks)
            } else {
                Vec::new()
            };
            if missed.is_empty() {
                return Ok(sea);
            }
            self.look_closer(focus, &missed);
            // Among thousands of skerries each try only finds the next few.
            self.allowance = self.allowance.saturating_sub(sea.mesh.points.len());
            if self.allowance == 0 && self.outlines.land.iter().flatten().count() < MOST_WHOLE {
                self.cells = None;
            }
        }
    }

    /// For a miss that only the whole work has shown, and that is dear to repeat.
    pub fn look_much_closer(&mut self, focus: &mut Focus, missed: &[Coord]) {
        self.reach = 2.0 * self.reach.max(8.0 * FIRST_REACH);
        self.look_closer(focus, missed);
    }

    /// Brings some places into focus, and more round them each time, so that few tries are needed.
    fn look_closer(&mut self, focus: &mut Focus, missed: &[Coord]) {
        let metres = self.reach * self.cells.as_ref().map_or(0.0, |cells| cells.size);
        focus
            .places
            .extend(missed.iter().map(|&place| (place, metres)));
        self.reach *= GROWTH;
    }
}

impl Sea {
    fn uncharted_between(&mut self, Landmarks { places, ways }: &Landmarks) -> Vec<Coord> {
        let basins: Vec<_> = places.iter().map(|&place| self.basin_near(place)).collect();
        let Some(&Some(home)) = basins.first() else {
            return Vec::new();
        };
        self.launch(home);
        let in_reach = |(&place, &basin): (&Position, _)| {
            self.point_near(place).filter(|_| basin == Some(home))
        };
        let points: Vec<_> = places.par_iter().zip(&basins).map(in_reach).collect();
        let missed = ways.par_iter().flat_map_iter(|&(from, to)| {
            let ends = points[from].as_ref().zip(points[to].as_ref());
            let line = ends
                .and_then(|(from, to)| self.whole_way(from, to))
                .map(|way| way.line);
            // A way that leaves the chart is for the work itself to ask about.
            let line = line.filter(|line| {
                line.iter()
                    .all(|&point| self.extent.holds(point, self.clearance))
            });
            line.zip(self.detail.as_ref())
                .map(|(line, detail)| detail.worth_charting(&line))
                .unwrap_or_default()
        });
        missed.collect()
    }
}
