//! The transects that remain: cut round water that has been closed, and thinned if time is short.

use std::collections::BTreeMap;

use geo::{Coord, LineString};

use super::roll::Fate;
use crate::{
    base::{error::Result, random::Seed, remarks::Remarks},
    geodesy::{Gnomonic, NAUTICAL_MILE, Position, Projection, cross, overlay::rings, winding},
    model::{Line, Piece, Plan, Settings},
    planner::reopened::{make_up_for_lines, pieces_of},
};

/// Metres by which a line stops short of a no-go area.
const MARGIN: f64 = 30.0;
/// Miles. A shorter rest of a line is not worth the way round.
const SHORTEST_NM: f64 = 0.2;

pub(super) struct Lines {
    /// In the order that they had.
    pub left: Vec<Piece>,
    pub done: Vec<Line>,
    dropped: Vec<Piece>,
}

impl Lines {
    pub fn new(old: &Plan, fates: &[Fate], settings: &Settings) -> Result<Self> {
        let with = |wanted: Fate| {
            old.transect_lines()
                .zip(fates)
                .filter(move |(_, fate)| **fate == wanted)
                .map(|(line, _)| line)
        };
        Ok(Self {
            left: pieces_of(with(Fate::Left), old, settings)?,
            done: old
                .done_lines
                .iter()
                .chain(with(Fate::Done))
                .cloned()
                .collect(),
            dropped: pieces_of(with(Fate::Dropped), old, settings)?,
        })
    }

    /// Leaves the parts that are outside the no-go areas and can still be reached. Their weight by
    /// the mile is as it was, since the strata lose the closed water too.
    pub fn keep_out_of(
        &mut self,
        no_go: &geo::MultiPolygon,
        centre: Position,
        is_closed: &dyn Fn(Position) -> bool,
        remarks: &mut Remarks,
    ) {
        let plane = Gnomonic::new(centre);
        let fences: Vec<_> = plane
            .project(&no_go.0)
            .iter()
            .flat_map(rings)
            .cloned()
            .collect();
        let mut cut = Vec::new();
        for piece in std::mem::take(&mut self.left) {
            let parts = outside(&piece, &fences, &plane);
            let parts: Vec<_> = parts
                .into_iter()
                .filter(|part| !part.ends.into_iter().any(is_closed))
                .collect();
            if parts.iter().map(Piece::miles).sum::<f64>() < piece.miles() - 1e-6 {
                cut.push(piece.name);
            }
            self.left.extend(parts);
        }
        remarks.warn_of(
            "these lines are cut or left out where the water is closed",
            &cut,
        );
    }

    /// Has the lines that are left stand for those that were dropped or `thinned`.
    pub fn reweigh(&self, plan: &mut Plan, thinned: &[&Piece], remarks: &mut Remarks) {
        let mut lost = BTreeMap::new();
        for piece in self.dropped.iter().chain(thinned.iter().copied()) {
            *lost.entry(&piece.stratum).or_insert(0.0) += piece.area_nm2;
        }
        for (stratum, area_nm2) in lost {
            make_up_for_lines(plan, stratum, area_nm2);
        }
        let names: Vec<_> = self
            .dropped
            .iter()
            .map(|piece| piece.name.clone())
            .collect();
        remarks.warn_of(
            "these lines are dropped, and the others of their strata stand for their area, which \
             gives a bias if its stock is unlike theirs",
            &names,
        );
        plan.record.dropped.extend(names);
    }
}

/// The parts of a piece that are outside some rings of a plane.
fn outside(piece: &Piece, fences: &[LineString], plane: &Gnomonic) -> Vec<Piece> {
    let [from, to] = piece.ends.map(|end| plane.forward(end.coord()));
    let mut cuts = vec![0.0, 1.0];
    for edge in fences.iter().flat_map(LineString::lines) {
        let [start, end] = [edge.start, edge.end].map(|point| cross(to - from, point - from));
        let share = cross(edge.start - from, edge.delta()) / cross(to - from, edge.delta());
        cuts.extend(((start < 0.0) != (end < 0.0) && (0.0..1.0).contains(&share)).then_some(share));
    }
    if cuts.len() == 2 {
        return vec![piece.clone()];
    }
    cuts.sort_by(f64::total_cmp);
    let (at, margin) = (
        |share: f64| -> Coord { from + (to - from) * share },
        MARGIN / (piece.miles() * NAUTICAL_MILE),
    );
    let open = cuts.array_windows().filter(|[a, b]| {
        winding(fences, at(a.midpoint(*b))) == 0 && (b - a) * piece.miles() > SHORTEST_NM
    });
    let part = |(number, &[a, b]): (usize, &[f64; 2])| {
        let shares = [
            if a > 0.0 { a + margin } else { a },
            if b < 1.0 { b - margin } else { b },
        ];
        piece.part(
            number,
            shares.map(|share| Position::at(plane.inverse(at(share)))),
        )
    };
    open.enumerate().map(part).collect()
}

/// Transects in an order such that cutting from the end thins every stratum evenly and in
/// proportion, and how many at the front are each the last of a stratum.
///
/// Stepping round a circle by the golden ratio, from a random point, spreads those that are kept.
pub(super) fn thinning_order<'a>(pieces: &[&'a Piece], seed: Seed) -> (Vec<&'a str>, usize) {
    let mut strata = BTreeMap::<_, Vec<&str>>::new();
    for piece in pieces {
        strata
            .entry(&piece.stratum)
            .or_default()
            .push(&piece.transect);
    }
    let (mut ranked, stream) = (Vec::new(), &mut seed.named("thinning").stream());
    for transects in strata.values_mut() {
        transects.sort_unstable_by_key(|name| (name.len(), *name));
        transects.dedup();
        let start = stream.unit();
        let mut keyed: Vec<_> = transects
            .iter()
            .enumerate()
            .map(|(index, name)| {
                (
                    (start + index as f64 * std::f64::consts::GOLDEN_RATIO).fract(),
                    *name,
                )
            })
            .collect();
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.extend(
            keyed
                .iter()
                .enumerate()
                .map(|(turn, &(_, name))| (turn as f64 / transects.len() as f64, name)),
        );
    }
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    // A transect may run through several strata.
    let mut seen = std::collections::BTreeSet::new();
    ranked.retain(|&(_, name)| seen.insert(name));
    let essential = ranked.partition_point(|&(share, _)| share == 0.0);
    (
        ranked.into_iter().map(|(_, name)| name).collect(),
        essential,
    )
}
