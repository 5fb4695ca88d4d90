//! What new no-go areas do to a survey: the work that they close or cut off, and the water.

use geo::{Area, Intersects, LineString};
use rayon::prelude::*;

use crate::{
    base::{error::Result, remarks::Remarks},
    design::{Exclusions, Patches},
    geodesy::{
        Crs, Gnomonic, NAUTICAL_MILE, Position, Projection, SQUARE_MILE, cross,
        overlay::{METRES, rings},
        winding,
    },
    model::{Item, Plan, Reason},
    planner::{
        sea_setup::{ChartedSea, SeaSetup},
        water::{NOTABLE_LOSS, StratumWater},
    },
};

/// Metres. A station this near to reachable water is in it, but for rounding.
pub(super) const SLACK: f64 = 20.0;
/// Metres by which a line stops short of a no-go area.
const MARGIN: f64 = 30.0;
/// Miles. A shorter rest of a line is not worth the way round.
const SHORTEST_NM: f64 = 0.2;

/// Drops the work in closed water, and takes that water out of the strata.
pub(super) fn close_water(
    plan: &mut Plan,
    setup: &SeaSetup,
    sea: &ChartedSea,
    remarks: &mut Remarks,
) -> Result<()> {
    let no_go = &setup.obstacles.no_go;
    let is_closed = |&position: &Position| {
        no_go.intersects(&position.coord()) || sea.sea.point_within(position, SLACK).is_none()
    };
    let fences = |plane: &dyn Projection| -> Vec<_> {
        plane
            .project(&no_go.0)
            .iter()
            .flat_map(rings)
            .cloned()
            .collect()
    };
    let survey = &mut plan.survey;
    let step = survey.step;

    let plane = Gnomonic::new(setup.centre);
    let straight_fences = fences(&plane);
    let mut parts = Vec::new();
    let mut cut = Vec::new();
    for piece in survey.planned().filter(|item| item.is_piece()) {
        let (ends, are_open): (Vec<_>, Vec<_>) =
            split(piece, &straight_fences, &plane).into_iter().unzip();
        let mut own: Vec<_> = piece
            .parts(ends)
            .into_iter()
            .zip(are_open)
            .map(|(part, is_open)| (is_open && !part.points.iter().any(is_closed), part))
            .collect();
        if own.iter().any(|(is_open, _)| !is_open) {
            cut.push(piece.name.clone());
            for (index, (_, part)) in own.iter_mut().enumerate() {
                part.turn = part.turn.map(|turn| turn + index as f64 * 1e-6);
            }
            // An open part comes first, and so keeps the id and the name.
            own.sort_by_key(|(is_open, _)| !is_open);
            parts.extend(own);
        }
    }
    let (are_open, parts): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    for (id, _) in survey
        .put(parts)
        .into_iter()
        .zip(are_open)
        .filter(|(_, is_open)| !is_open)
    {
        survey.drop_item(id, Reason::Closed);
        survey[id].history.enclosed = Some(step);
    }
    remarks.warn_of(
        "these lines are cut or left out where the water is closed",
        &cut,
    );

    let is_enclosed = |item: &Item| match item.transect {
        Some(_) => !item.is_planned() && is_closed(&item.middle()),
        None => item.points.iter().any(is_closed),
    };
    for id in survey.ids(|item| {
        item.history.enclosed.is_none() && !item.origin.is_unlisted && is_enclosed(item)
    }) {
        survey[id].history.enclosed = Some(step);
        if survey[id].is_to_come() || survey.is_left_out(&survey[id]) {
            survey.drop_for_good(id, Reason::Closed);
        }
        // One that the user gave up just now would have been closed off in any case.
        if let Some(dropped) = survey[id]
            .history
            .dropped
            .as_mut()
            .filter(|dropped| (dropped.step, dropped.reason) == (step, Reason::Dropped))
        {
            dropped.reason = Reason::Closed;
        }
    }

    let plane = Crs::equal_area(setup.centre);
    let exclusions = Exclusions {
        closed: fences(&plane),
        depths: None,
    };
    plan.strata
        .par_iter_mut()
        .zip(&mut survey.strata)
        .try_for_each(|(stratum, sampled)| {
            let outline = METRES.union(&plane.project(&stratum.outline.0));
            let water: Vec<_> = outline.iter().flat_map(rings).cloned().collect();
            let patches = Patches::cut(&outline, &water, &exclusions)?;
            let open = StratumWater::new(patches, &sea.sea, &plane).into_frame(sea.home);
            let lost = outline.unsigned_area() - open.area();
            if lost >= NOTABLE_LOSS * SQUARE_MILE {
                sampled
                    .closures
                    .push((step, lost / outline.unsigned_area()));
                stratum.outline = plane.unproject(&open.outline.0);
            }
            Ok(())
        })
}

/// A piece as the ends of its parts between some rings of a plane, each with whether it is outside
/// them.
fn split(piece: &Item, fences: &[LineString], plane: &Gnomonic) -> Vec<(Vec<Position>, bool)> {
    let [from, to] = [piece.start(), piece.end()].map(|end| plane.forward(end.coord()));
    let mut cuts = vec![0.0, 1.0];
    for edge in fences.iter().flat_map(LineString::lines) {
        let [start, end] = [edge.start, edge.end].map(|point| cross(to - from, point - from));
        let share = cross(edge.start - from, edge.delta()) / cross(to - from, edge.delta());
        cuts.extend(((start < 0.0) != (end < 0.0) && (0.0..1.0).contains(&share)).then_some(share));
    }
    if cuts.len() == 2 {
        return vec![(piece.points.clone(), true)];
    }
    cuts.sort_by(f64::total_cmp);
    let at = |share: f64| from + (to - from) * share;
    let margin = MARGIN / (piece.miles() * NAUTICAL_MILE);
    let open = cuts.array_windows().filter(|[a, b]| {
        winding(fences, at(a.midpoint(*b))) == 0 && (b - a) * piece.miles() > SHORTEST_NM
    });
    // Closed and open parts now take turns, from a closed one that may have no length.
    let mut bounds = vec![0.0];
    for &[a, b] in open {
        bounds.extend([
            if a > 0.0 { a + margin } else { a },
            if b < 1.0 { b - margin } else { b },
        ]);
    }
    bounds.push(1.0);
    let parts = bounds
        .array_windows::<2>()
        .enumerate()
        .filter(|(_, [a, b])| a < b);
    parts
        .map(|(index, shares)| {
            (
                shares
                    .map(|share| Position::at(plane.inverse(at(share))))
                    .into(),
                index % 2 == 1,
            )
        })
        .collect()
}
