//! The parts of the strata that new no-go areas close or cut off.

use geo::Area;
use rayon::prelude::*;

use super::weights::Closure;
use crate::{
    base::error::Result,
    design::{Exclusions, Patches},
    geodesy::{
        Crs, Projection, SQUARE_MILE,
        overlay::{METRES, rings},
    },
    model::Plan,
    planner::{
        sea_setup::{ChartedSea, SeaSetup},
        water::{NOTABLE_LOSS, StratumWater},
    },
};

/// One for each stratum of the old plan, unless all its water is still open.
pub(super) fn closures(
    old: &Plan,
    setup: &SeaSetup,
    sea: &ChartedSea,
) -> Result<Vec<Option<Closure>>> {
    if setup.obstacles.no_go == old.no_go {
        return Ok(old.strata.iter().map(|_| None).collect());
    }
    let plane = Crs::equal_area(old.centre());
    let closed = plane
        .project(&setup.obstacles.no_go.0)
        .iter()
        .flat_map(rings)
        .cloned()
        .collect();
    let exclusions = Exclusions {
        closed,
        depths: None,
    };
    let closures = old.strata.par_iter().map(|stratum| {
        let outline = METRES.union(&plane.project(&stratum.outline.0));
        let water: Vec<_> = outline.iter().flat_map(rings).cloned().collect();
        let patches = Patches::cut(&outline, &water, &exclusions)?;
        let open = StratumWater::new(patches, &sea.sea, &plane).into_frame(sea.home);
        let (whole, lost) = (
            outline.unsigned_area(),
            outline.unsigned_area() - open.area(),
        );
        Ok((lost >= NOTABLE_LOSS * SQUARE_MILE).then(|| Closure {
            share: lost / whole,
            open: plane.unproject(&open.outline.0),
        }))
    });
    closures.collect()
}
