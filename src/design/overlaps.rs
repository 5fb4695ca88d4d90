//! Gives ground that two strata share to the smaller, so that one nested in another survives.

use geo::{Area, BoundingRect, Intersects, MultiPolygon, Rect};
use rayon::prelude::*;

use crate::{
    base::remarks::Remarks,
    geodesy::{
        Crs, Projection, SQUARE_MILE,
        overlay::{METRES, rings},
    },
    model::GivenStratum,
};

/// Square metres that one stratum takes from another.
struct Overlap {
    shared: f64,
    keeper: usize,
    loser: usize,
}

/// A stratum in the plane, as it was given.
struct Whole {
    outline: MultiPolygon,
    area: f64,
    bounds: Option<Rect>,
}

/// The strata in a plane.
pub(crate) struct Resolved {
    /// With no ground in more than one.
    pub outlines: Vec<MultiPolygon>,
    /// As they were given.
    pub gross_nm2: Vec<f64>,
}

pub(crate) fn resolve_overlaps(
    strata: &[GivenStratum],
    plane: &Crs,
    remarks: &mut Remarks,
) -> Resolved {
    let wholes: Vec<_> = strata
        .par_iter()
        .map(|stratum| {
            let outline = METRES.union(&plane.project(&stratum.outline.0));
            Whole {
                area: outline.unsigned_area(),
                bounds: outline.bounding_rect(),
                outline,
            }
        })
        .collect();
    let (outlines, overlaps): (Vec<_>, Vec<_>) = (0..wholes.len())
        .into_par_iter()
        .map(|own| yield_to_smaller(&wholes, own))
        .unzip();

    let mut overlaps: Vec<_> = overlaps.into_iter().flatten().collect();
    overlaps.sort_by(|a, b| b.shared.total_cmp(&a.shared));
    let mut described = Vec::new();
    for Overlap {
        shared,
        keeper,
        loser,
    } in overlaps
    {
        let (area, percent) = (shared / SQUARE_MILE, 100.0 * shared / wholes[loser].area);
        let (keeper, loser) = (&strata[keeper].name, &strata[loser].name);
        described.push(format!(
            "{keeper} takes {area:.1} nm² ({percent:.1} %) from {loser}"
        ));
    }
    remarks.warn_of(
        "strata overlap, and the smaller keeps the shared area",
        &described,
    );
    Resolved {
        outlines,
        gross_nm2: wholes
            .iter()
            .map(|whole| whole.area / SQUARE_MILE)
            .collect(),
    }
}

/// What is left of one stratum, and the overlaps that are worth telling.
fn yield_to_smaller(wholes: &[Whole], own: usize) -> (MultiPolygon, Vec<Overlap>) {
    let Whole {
        outline,
        area,
        bounds,
    } = &wholes[own];
    let mut rivals: Vec<_> = (0..wholes.len()).collect();
    // Between equals, the first in the file keeps the ground.
    rivals.retain(|&other| (wholes[other].area, other) < (*area, own));
    rivals.retain(|&other| {
        bounds
            .zip(wholes[other].bounds)
            .is_some_and(|(a, b)| a.intersects(&b))
    });
    let rings_of = |rival: usize| wholes[rival].outline.iter().flat_map(rings);
    let left = METRES.difference(&outline.0, rivals.iter().copied().flat_map(rings_of));

    // Less than this is the trace of a border digitised twice.
    let notable = (1e-4 * area).min(SQUARE_MILE);
    let mut overlaps = Vec::new();
    if area - left.unsigned_area() > notable {
        for keeper in rivals {
            let shared = METRES
                .intersection(&outline.0, rings_of(keeper))
                .unsigned_area();
            if shared > notable {
                overlaps.push(Overlap {
                    shared,
                    keeper,
                    loser: own,
                });
            }
        }
    }
    (left, overlaps)
}
