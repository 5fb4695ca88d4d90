//! Reads the turning points of a stored track, and finds where that track was edited.

use std::collections::BTreeMap;

use super::cells::{Cells, rows};
use crate::{
    base::error::Result,
    geodesy::{NAUTICAL_MILE, Position},
    gis::Layer,
    model::{LegSummary, Passage, Plan, Transit, is_same_place},
};

/// Metres by which a stored length may be off, for rounding.
const ROUNDING: f64 = 0.01;

/// By the field that names their owner, and by that owner's vessel and `seq`.
pub(super) struct Turns(BTreeMap<(&'static str, usize, usize), Vec<Position>>);

impl Turns {
    pub fn read(layer: &Layer) -> Result<Self> {
        let mut turns = BTreeMap::<_, Vec<_>>::new();
        rows(layer, |cells, _| {
            let owner = if cells.get("line").is_missing() {
                "transit"
            } else {
                "line"
            };
            // A row that was added by hand may lack any of these.
            if let (Ok(vessel), Ok(seq), Ok(position)) = (
                cells.whole("vessel"),
                cells.whole(owner),
                cells.position(""),
            ) {
                let own = turns.entry((owner, vessel, seq)).or_default();
                own.push(position);
            }
            Ok(())
        })?;
        Ok(Self(turns))
    }

    /// The way along a row, with the turning points that it has as an `owner` of this kind.
    pub fn passage(&self, owner: &'static str, cells: &Cells) -> Result<Passage> {
        let between = self
            .0
            .get(&(owner, cells.whole("vessel")?, cells.whole("seq")?));
        let ends = [cells.position("from_")?, cells.position("to_")?];
        Ok(Passage {
            turns: [&ends[..1], between.map_or(&[], Vec::as_slice), &ends[1..]].concat(),
            narrow: cells.whole("narrow")? > 0,
        })
    }
}

fn is_off(metres: f64, miles: f64) -> bool {
    (metres - miles * NAUTICAL_MILE).abs() > ROUNDING
}

/// Whether a transit's turning points add up to its length.
pub(super) fn is_intact(transit: &Transit) -> bool {
    !is_off(transit.passage.metres(), transit.length_nm)
}

/// The stops at which the track is not as it was written: a transit's turning points do not add up
/// to its length, or the track goes on from elsewhere.
pub(super) fn faults(plan: &Plan) -> Vec<String> {
    let bent = plan.transits.iter().filter(|transit| !is_intact(transit));
    let mut stops: Vec<_> = bent.map(|transit| transit.to_name.clone()).collect();
    let legs = plan.legs();
    let stretches: Vec<_> = legs.iter().flat_map(LegSummary::stretches).collect();
    let gaps = stretches.array_windows().filter(|[a, b]| {
        a.key().0 == b.key().0 && !is_same_place(a.passage().end(), b.passage().start())
    });
    stops.extend(gaps.map(|[before, _]| before.last_name().to_owned()));
    let is_shorter = plan
        .record
        .totals
        .is_some_and(|totals| is_off(plan.distance_nm() * NAUTICAL_MILE, totals.distance_nm));
    if stops.is_empty() && is_shorter {
        stops.push("one of its ends".to_owned());
    }
    stops
}
