//! What it costs to move across a survey in one direction.

use super::{revision::release_turns, sailed::Sailed};
use crate::model::{OnChart, Reason, Survey, Totals};

/// The ship time and the miles that a survey's bands, if it has any, add to the cruises that were `sailed`.
/// The same work is given to `sail` without them.
pub(super) fn sweep_cost(
    survey: &Survey,
    sailed: &Sailed,
    sail: impl FnOnce(&Survey) -> OnChart<Sailed>,
) -> OnChart<Option<Totals>> {
    if survey.bands.is_none() {
        return Ok(None);
    }
    let mut free = Survey {
        bands: None,
        ..survey.clone()
    };
    sailed
        .left_out
        .iter()
        .for_each(|&(id, _)| free.drop_item(id, Reason::Thinned));
    if survey.step > 0 {
        release_turns(&mut free);
    }
    let (with, without) = match sail(&free) {
        Err(setback) if setback.is_infeasible() => return Ok(None),
        result => (sailed.ship_time(), result?.ship_time()),
    };
    // The swept cruises are allowed without bands too, so they cost nothing if no quicker ones were found.
    Ok(Some(if with.hours > without.hours {
        Totals {
            hours: with.hours - without.hours,
            distance_nm: with.distance_nm - without.distance_nm,
        }
    } else {
        Totals {
            hours: 0.0,
            distance_nm: 0.0,
        }
    }))
}
