//! The narrow water along a passage: the stretches to mark, and the sounds to name.

use geo::Coord;
use rayon::prelude::*;

use super::{
    Sea, SeaPoint,
    channel::{Turn, metres},
    faces::Water,
    graph::Shut,
    way::{Seeking, Way},
};
use crate::{
    geodesy::{Geocentric, NAUTICAL_MILE, Position},
    model::Passage,
};

/// Metres to which the ends of a narrow stretch are found.
const PRECISION: f64 = 50.0;
/// Metres within which two narrows are one sound.
const ONE_SOUND: f64 = NAUTICAL_MILE;
/// Metres before and after a sound within which the way round it is sought.
const ROUND_SOUND: f64 = 50.0 * NAUTICAL_MILE;

/// A place where a way passes between banks that are under twice the clearance apart.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sound {
    /// Where it is narrowest.
    pub position: Position,
    /// Metres.
    pub width: f64,
    pub saving: Saving,
}

/// The metres that the way would be longer without a sound.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Saving {
    About(f64),
    /// The way round passes coast that is only sketched.
    AtLeast(f64),
    /// There is no way round, or only through narrower or shoal water.
    OnlyWay,
    /// It is under the least width, and no wider water leads there.
    LastResort,
}

impl Saving {
    /// For two passages through one sound.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::About(a), Self::About(b)) => Self::About(a + b),
            (Self::About(a) | Self::AtLeast(a), Self::About(b) | Self::AtLeast(b)) => {
                Self::AtLeast(a + b)
            }
            (Self::LastResort, _) | (_, Self::LastResort) => Self::LastResort,
            _ => Self::OnlyWay,
        }
    }
}

impl Sea {
    /// The parts of a passage that are nearer to land than the clearance. Places that are excused
    /// are left out.
    pub fn narrow_stretches(
        &self,
        passage: &Passage,
        is_excused: impl Fn(Coord) -> bool,
    ) -> Vec<Vec<Position>> {
        let turns: Vec<_> = passage
            .turns
            .iter()
            .map(|turn| Geocentric::at(turn.coord()))
            .collect();
        let mut pending: Vec<_> = turns.array_windows().copied().rev().collect();
        let mut stretches: Vec<Vec<Geocentric>> = Vec::new();
        while let Some([a, b]) = pending.pop() {
            let middle = a.toward(b, 0.5);
            if !self.is_narrow([a, b]) {
                continue;
            } else if a.metres_to(b) > PRECISION {
                pending.extend([[middle, b], [a, middle]]);
            } else if is_excused(middle.lonlat()) {
                continue;
            } else if let Some(stretch) = stretches
                .last_mut()
                .filter(|stretch| stretch.last() == Some(&a))
            {
                // Only the passage's own turns need be kept.
                if !turns.contains(&a) {
                    stretch.pop();
                }
                stretch.push(b);
            } else {
                stretches.push(vec![a, b]);
            }
        }
        let in_degrees =
            |stretch: Vec<Geocentric>| stretch.into_iter().map(Geocentric::position).collect();
        stretches.into_iter().map(in_degrees).collect()
    }

    /// The sounds on the way between two points.
    pub fn sounds_between(&self, a: &SeaPoint, b: &SeaPoint) -> Vec<Sound> {
        let Ok(way) = self.way(a, b, Seeking::Afresh(None)) else {
            return Vec::new();
        };
        let nodes: Vec<_> = way.nodes.iter().map(|&(node, _)| node).collect();
        let (point, width) = (
            |node: u32| self.graph[node].point,
            |node: u32| self.graph[node].kind.width().unwrap_or(f64::INFINITY),
        );
        let mut narrows = nodes.clone();
        narrows.retain(|&node| width(node) < 2.0 * self.margins.clearance);
        let sounds = narrows.chunk_by(|&a, &b| point(a).metres_to(point(b)) < ONE_SOUND);
        let narrowest = sounds.filter_map(|sound| {
            sound
                .iter()
                .copied()
                .min_by(|&a, &b| width(a).total_cmp(&width(b)))
        });
        let line = self.line_of(&way);
        let sound = |node: u32| {
            // The gaps beside it are shut too, but not those at the ends of the way.
            let ends = [nodes[0], nodes[nodes.len() - 1]];
            let to_ends = ends.map(|end| 0.9 * point(end).metres_to(point(node)));
            let is_gate = ends.map(|end| width(end).is_finite());
            let reach = (0..2)
                .filter(|&end| is_gate[end])
                .map(|end| to_ends[end])
                .fold(ONE_SOUND / 2.0, f64::min);
            let shut = Shut(point(node), reach);
            let saving = self
                .graph
                .joins_without(ends, shut)
                .then(|| self.saving(&line, shut))
                .flatten();
            Sound {
                position: point(node).position(),
                width: width(node),
                saving: saving.unwrap_or(Saving::OnlyWay),
            }
        };
        let mut sounds: Vec<_> = Vec::from_iter(narrowest)
            .into_par_iter()
            .map(sound)
            .collect();
        sounds.extend(self.last_resorts(&way, [a.point, b.point]));
        sounds
    }

    /// The gaps under the least width that a way passes, other than at its very `ends`.
    fn last_resorts(&self, way: &Way, ends: [Geocentric; 2]) -> Vec<Sound> {
        let mesh = &self.mesh;
        let most = self.margins.least_width.min(2.0 * self.margins.clearance);
        let is_across = |&edge: &u32| {
            let is_narrow =
                mesh.water(edge / 3) == Water::Narrow && mesh.beyond(edge) == Water::Narrow;
            is_narrow
                && mesh
                    .vertices(edge)
                    .into_iter()
                    .all(|end| mesh.touches(end, Water::Closed))
        };
        let measured = way.edges().filter(is_across).map(|edge| {
            let [right, left] = mesh.ends(edge);
            (right.toward(left, 0.5), mesh.width_at(edge))
        });
        let is_gap = |&(at, width): &(Geocentric, f64)| {
            width < most && ends.iter().all(|end| end.metres_to(at) > ONE_SOUND / 2.0)
        };
        let gaps: Vec<_> = measured.filter(is_gap).collect();
        let gaps = gaps.chunk_by(|a, b| a.0.metres_to(b.0) < ONE_SOUND);
        let narrowest = gaps.filter_map(|gap| gap.iter().min_by(|a, b| a.1.total_cmp(&b.1)));
        narrowest
            .map(|&(at, width)| Sound {
                position: at.position(),
                width,
                saving: Saving::LastResort,
            })
            .collect()
    }

    /// What a line saves by passing a sound.
    fn saving(&self, line: &[Turn], shut @ Shut(at, _): Shut) -> Option<Saving> {
        let off = |step: usize| at.metres_off(line[step].at, line[step + 1].at);
        let step = (0..line.len() - 1).min_by(|&a, &b| off(a).total_cmp(&off(b)))?;
        let is_far = |turn: &Turn| turn.at.metres_to(at) > ROUND_SOUND;
        let first = line[..=step].iter().rposition(is_far).unwrap_or(0);
        let last = (step + 1..line.len())
            .find(|&turn| is_far(&line[turn]))
            .unwrap_or(line.len() - 1);
        let [from, to] = [first, last].map(|turn| self.point_near(line[turn].at.position()));
        let round = self.line_of(&self.way(&from?, &to?, Seeking::Afresh(Some(shut))).ok()?);
        let saved = metres(&round) - metres(&line[first..=last]);
        let is_charted = self
            .uncharted
            .along(&Vec::from_iter(round.iter().map(|turn| turn.at)))
            .is_empty();
        Some(if is_charted {
            Saving::About(saved)
        } else {
            Saving::AtLeast(saved)
        })
    }
}
