//! What edits do to the sample.
//!
//! Each stratum's stations go on standing for the area that they stood for together. A station that
//! is added, or moved to another stratum, was not drawn there and counts as one of the user's own.

use std::collections::BTreeMap;

use geo::{Coord, Intersects};

use crate::{
    base::{error::Result, remarks::Remarks, text::figure},
    design::{SamplingFrame, frame_at},
    geodesy::{Crs, Position, Projection, overlay::METRES},
    model::{Design, FixedWeight, Kind, Plan, Station},
    output::{Edit, EditedPlan, TrackStop},
    planner::projected::BORDER,
};

/// The stations of a stratum that stand for area, or of all strata if they were drawn as one.
#[derive(Default)]
struct Pool {
    /// The weights of those that stay, and of those that left and had one on record.
    kept: Vec<f64>,
    left: Vec<f64>,
    /// Those whose rows are gone, with their weights.
    deleted: usize,
    /// The rows of those that stay or join.
    members: Vec<usize>,
}

/// The stratum whose sampled water holds a position, or reaches to within a metre or two of it.
fn stratum_at(plan: &Plan, position: Position) -> Result<Option<String>> {
    let point: Coord = position.coord();
    if let Some(stratum) = plan
        .strata
        .iter()
        .find(|stratum| stratum.outline.intersects(&point))
    {
        return Ok(Some(stratum.name.clone()));
    }
    let plane = Crs::equal_area(plan.centre());
    let near = geo::Rect::new(
        point - Coord { x: 1e-3, y: 1e-4 },
        point + Coord { x: 1e-3, y: 1e-4 },
    );
    for stratum in plan
        .strata
        .iter()
        .filter(|stratum| stratum.outline.intersects(&near))
    {
        let frame = SamplingFrame::new(METRES.union(&plane.project(&stratum.outline.0)))?;
        if frame_at(&[frame], plane.forward(point), BORDER).is_some() {
            return Ok(Some(stratum.name.clone()));
        }
    }
    Ok(None)
}

/// Whether the user's own stations stand for area in this plan.
fn own_stations_count(edited: &EditedPlan) -> bool {
    let is_weighted = |station: &Station| station.kind == Kind::Fixed && station.stands_for_area();
    let mut stations = edited
        .rows
        .iter()
        .filter(|row| !row.edits.contains(&Edit::Added))
        .map(|row| &row.station)
        .chain(&edited.plan.done);
    edited.plan.settings.sampling.fixed_weight == Some(FixedWeight::Equal)
        || stations.any(is_weighted)
}

/// Only its name is left to tell whether a deleted station was drawn.
fn was_drawn(plan: &Plan, stop: &TrackStop) -> bool {
    let has_drawn_name = stop
        .name
        .strip_prefix(['S', 'R'])
        .is_some_and(|number| number.len() >= 3 && number.parse::<u32>().is_ok());
    has_drawn_name
        || (plan.request.stations.is_none() && !plan.record.own_names.contains(&stop.name))
}

/// Gives every row its stratum, kind and weight. The warnings are of bias, and hold for later plans
/// too.
pub(super) fn reweigh(edited: &mut EditedPlan, remarks: &mut Remarks) -> Result<()> {
    let counts_own = own_stations_count(edited);
    let EditedPlan {
        plan,
        rows,
        deleted,
        ..
    } = edited;
    let is_pooled = plan.settings.sampling.unstratified;
    let key = |stratum: &Option<String>| {
        stratum
            .clone()
            .map(|name| if is_pooled { String::new() } else { name })
    };
    let mut pools = BTreeMap::<_, Pool>::new();
    let (mut shifted, mut unweighted, mut lost) = (Vec::new(), Vec::new(), Vec::new());
    for (index, row) in rows.iter_mut().enumerate() {
        let (station, edits) = (&mut row.station, &row.edits);
        let (is_added, is_moved) = (
            edits.contains(&Edit::Added),
            edits.iter().any(|edit| matches!(edit, Edit::Moved(_))),
        );
        let (was, weight) = (
            key(&station.stratum),
            station.area_nm2.filter(|&area| area > 0.0 && !is_added),
        );
        if (is_added || is_moved) && !plan.strata.is_empty() {
            station.stratum = stratum_at(plan, station.position)?;
        }
        let is = key(&station.stratum);
        if edits.contains(&Edit::Promoted) && was == is {
            station.kind = if plan.settings.sampling.design == Design::Balanced {
                Kind::Balanced
            } else {
                Kind::Random
            };
        } else if (is_added || was != is) && station.kind != Kind::Reserve {
            (station.kind, station.rank) = (Kind::Fixed, None);
            unweighted.extend(
                (!(counts_own && is.is_some() || plan.strata.is_empty()))
                    .then(|| station.name.clone()),
            );
        } else if is_moved && weight.is_some() && station.kind != Kind::Fixed {
            shifted.push(station.name.clone());
        }
        let stays = was == is && station.kind != Kind::Reserve;
        let is_new = is_added || was != is || edits.contains(&Edit::Promoted);
        if let Some((name, weight)) = was.zip(weight) {
            let pool = pools.entry(name).or_default();
            if stays {
                &mut pool.kept
            } else {
                &mut pool.left
            }
            .push(weight);
            pool.members.extend(stays.then_some(index));
            lost.extend((!stays).then(|| station.name.clone()));
        }
        if is_new && station.kind != Kind::Reserve && !plan.strata.is_empty() {
            let joins = is
                .clone()
                .filter(|_| station.kind != Kind::Fixed || counts_own);
            station.area_nm2 = is.and(Some(0.0));
            joins
                .into_iter()
                .for_each(|name| pools.entry(name).or_default().members.push(index));
        }
    }
    for stop in deleted
        .iter()
        .filter(|stop| counts_own || was_drawn(plan, stop))
    {
        if let Some(name) = key(&stratum_at(plan, stop.position)?) {
            pools.entry(name).or_default().deleted += 1;
            lost.push(stop.name.clone());
        }
    }
    plan.record.own_names = rows
        .iter()
        .filter(|row| row.station.kind == Kind::Fixed && plan.request.stations.is_none())
        .map(|row| row.station.name.clone())
        .collect();
    for (name, pool) in pools {
        share_again(edited, &name, &pool, remarks);
    }
    remarks.warn_of(
        "these drawn stations were moved and keep their weight, which gives a bias if they were \
         moved toward or away from the stock",
        &shifted,
    );
    remarks.warn_of(
        "these stations have left the sample, and the others of their strata stand for their \
         area, which gives a bias if their stock is unlike the rest",
        &lost,
    );
    if !unweighted.is_empty() {
        remarks.note(format!(
            "these stations were not drawn where they are, so they count as your own and stand \
             for no area: {}",
            unweighted.join(", ")
        ));
    }
    Ok(())
}

/// Scales the weights of a pool whose members have changed, so that they add up as before.
fn share_again(edited: &mut EditedPlan, name: &str, pool: &Pool, remarks: &mut Remarks) {
    let EditedPlan { plan, rows, .. } = edited;
    if pool.members.len() == pool.kept.len() && pool.left.len() + pool.deleted == 0 {
        return;
    }
    let is_in = |stratum: Option<&str>| name.is_empty() || stratum == Some(name);
    let mut done: Vec<_> = plan
        .done
        .iter_mut()
        .filter(|station| station.stands_for_area() && is_in(station.stratum.as_deref()))
        .collect();
    let done_nm2: f64 = done.iter().filter_map(|station| station.area_nm2).sum();
    let (known, known_nm2) = (
        pool.kept.len() + pool.left.len(),
        pool.kept.iter().chain(&pool.left).sum::<f64>(),
    );
    let total = match known {
        0 => {
            plan.strata
                .iter()
                .filter(|stratum| is_in(Some(&stratum.name)))
                .map(|stratum| stratum.area_nm2)
                .sum::<f64>()
                - done_nm2
        }
        _ => known_nm2 * (known + pool.deleted) as f64 / known as f64,
    };
    if pool.members.is_empty() {
        done.iter_mut().for_each(|station| {
            station.area_nm2 = station
                .area_nm2
                .map(|area| area * (done_nm2 + total) / done_nm2)
        });
        return;
    }
    // One that joins has the mean weight of those that stay.
    let usual = if pool.kept.is_empty() {
        1.0
    } else {
        pool.kept.iter().sum::<f64>() / pool.kept.len() as f64
    };
    let factor = total / (usual * pool.members.len() as f64);
    for &index in &pool.members {
        let area = &mut rows[index].station.area_nm2;
        *area = Some(factor * area.filter(|&area| area > 0.0).unwrap_or(usual));
    }
    let place = if name.is_empty() {
        "the survey".to_owned()
    } else {
        format!("stratum {name}")
    };
    let (before, now) = (known + pool.deleted, pool.members.len());
    if now != before {
        remarks.note(format!(
            "the sample of {place} goes from {before} to {now} stations, each standing for {} nm²",
            figure(total / now as f64, 1)
        ));
    }
}

/// The area that the deleted lines of each stratum stood for, at the weight of those that remain.
pub(super) fn lost_line_areas(edited: &EditedPlan) -> Result<BTreeMap<String, f64>> {
    let (plan, mut lost) = (&edited.plan, BTreeMap::new());
    for (_, [from, to]) in &edited.deleted_lines {
        let stratum = stratum_at(plan, from.toward(*to, 0.5))?;
        let alike = plan
            .transect_lines()
            .chain(&plan.done_lines)
            .find(|line| line.stratum == stratum)
            .and_then(|line| line.piece());
        if let Some(alike) = alike {
            *lost.entry(alike.stratum.clone()).or_insert(0.0) +=
                alike.part(0, [*from, *to]).area_nm2;
        }
    }
    Ok(lost)
}
