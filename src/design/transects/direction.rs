//! Tells where the default direction of the lines runs along a stratum instead of across it.
//!
//! Density changes fastest across a depth band. A line that runs along one sees a single depth, so the
//! estimate is still unbiased, but far less precise.

use geo::{Coord, Line, Simplify};
use rayon::prelude::*;

use super::Transects;
use crate::{
    base::{random::Seed, remarks::Remarks},
    design::{band::Band, frame::Pool},
    geodesy::{
        cross, dot,
        overlay::{METRES, rings},
    },
};

/// Random places at which a stratum is measured.
const PROBES: usize = 160;
/// A line runs along the water where it is so many times as long as the water is wide.
const ALONG: f64 = 3.0;
/// The share of a stratum that may be run along, and the share under which another angle is worth naming.
const TOO_MUCH: f64 = 0.2;
const LITTLE: f64 = 0.1;
/// Bends of the shore under this share of a stratum's length do not count.
const DETAIL: f64 = 0.004;
/// Degrees between the angles that are tried.
const TURN: u32 = 15;

impl Transects<'_> {
    /// Names the strata with no angle of their own whose lines run along them.
    pub fn warn_of_directions(&self, remarks: &mut Remarks) {
        let has_no_angle = |band: &&Band| {
            band.strata()
                .all(|stratum| self.spec.quotas[stratum].angle.is_none())
        };
        let found: Vec<_> = self
            .bands
            .par_iter()
            .filter(has_no_angle)
            .filter_map(|band| self.misdirected(band))
            .collect();
        let (turnable, curved): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|(_, better)| better.is_some());
        remarks.warn_of(
            "the lines run along much of these strata and not across, which makes the estimate less precise; --angle or --angle-field can turn them",
            &Vec::from_iter(turnable.into_iter().filter_map(|(text, better)| Some(format!("{text}; {:.0}° would cross it)", better?)))),
        );
        remarks.warn_of(
            "these strata curve so that no one angle crosses them, and the lines run along much of each, which makes the estimate less precise; split them at their bends",
            &Vec::from_iter(curved.into_iter().map(|(text, _)| format!("{text})"))),
        );
    }

    /// If too much of a band is run along: its name and that share after an open bracket, and any bearing that
    /// would cross it.
    fn misdirected(&self, band: &Band) -> Option<(String, Option<f64>)> {
        let (frames, plane) = (self.spec.area.frames, self.spec.area.plane);
        let parts: Vec<_> = band
            .strata()
            .flat_map(|stratum| frames[stratum].outline.0.clone())
            .collect();
        let outline = METRES.union(&parts).simplify(DETAIL * band.length());
        let in_band = |point| band.point(plane.inverse(point));
        let edges = outline.iter().flat_map(rings).flat_map(|ring| ring.lines());
        let edges: Vec<_> = edges
            .map(|edge| Line::new(in_band(edge.start), in_band(edge.end)))
            .collect();
        let (pool, stream) = (
            Pool::new(frames, band.strata().collect()),
            &mut Seed(0).stream(),
        );
        let probes: Vec<_> = (0..PROBES).map(|_| in_band(pool.draw(stream).1)).collect();

        let share_along = |degrees: u32| {
            let (x, y) = f64::from(degrees).to_radians().sin_cos();
            let runs_along = |&&probe: &&Coord| {
                let [along, across] =
                    [Coord { x, y }, Coord { x: y, y: -x }].map(|unit| chord(&edges, probe, unit));
                along.is_finite() && along > ALONG * across
            };
            probes.iter().filter(runs_along).count() as f64 / PROBES as f64
        };
        let share = Some(share_along(0)).filter(|&share| share > TOO_MUCH)?;
        let turns = (TURN..180)
            .step_by(TURN as usize)
            .map(|degrees| (share_along(degrees), degrees));
        let best = turns
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|&(share, _)| share < LITTLE);
        let name = match band.strata().next() {
            Some(stratum) if !self.spec.unstratified => &self.spec.quotas[stratum].name,
            _ => "all as one",
        };
        Some((
            format!("{name} ({:.0} %", 100.0 * share),
            best.map(|(_, degrees)| (band.bearing() + f64::from(degrees)).rem_euclid(180.0)),
        ))
    }
}

/// The length of the line through a point in some direction, from the nearest edge behind to the nearest ahead.
fn chord(edges: &[Line], point: Coord, unit: Coord) -> f64 {
    let (mut behind, mut ahead) = (f64::INFINITY, f64::INFINITY);
    for edge in edges {
        let [from, to] = [edge.start, edge.end].map(|end| cross(unit, end - point));
        if (from < 0.0) != (to < 0.0) {
            let reach = dot(
                edge.start + edge.delta() * (from / (from - to)) - point,
                unit,
            );
            let nearest = if reach < 0.0 { &mut behind } else { &mut ahead };
            *nearest = nearest.min(reach.abs());
        }
    }
    behind + ahead
}
