//! What a stored track remembers of its stops.

use std::collections::{BTreeMap, BTreeSet};

use super::{EditedRow, MOVED};
use crate::{
    geodesy::{NAUTICAL_MILE, Position},
    model::{LegSummary, Plan},
};

/// A station, as the track has it.
#[derive(Debug, Clone)]
pub(crate) struct TrackStop {
    pub name: String,
    pub position: Position,
    pub(super) vessel: usize,
    pub(super) seq: usize,
}

pub(super) struct Track {
    pub stops: Vec<TrackStop>,
    pub deleted_lines: Vec<(String, [Position; 2])>,
    /// Stops before or after which a transit or a turning point was deleted or changed.
    pub broken: Vec<String>,
}

impl Track {
    pub fn of(plan: &Plan, rows: &[EditedRow], moved_lines: &[String]) -> Self {
        // Where each stop that is no port is reached and left, in the order sailed.
        let (mut order, mut ends) = (Vec::new(), BTreeMap::<_, [Option<Position>; 2]>::new());
        for transit in &plan.transits {
            for (name, is_port, side, position) in [
                (&transit.from_name, transit.from_port, 1, transit.start()),
                (&transit.to_name, transit.to_port, 0, transit.end()),
            ] {
                if !is_port {
                    order.extend((!ends.contains_key(name)).then_some((name, transit.vessel)));
                    ends.entry(name).or_default()[side] = Some(position);
                }
            }
        }
        let lines: BTreeMap<_, _> = plan.lines.iter().map(|line| (&line.name, line)).collect();
        // A vessel with no port and one tow has no transit.
        order.extend(
            plan.lines
                .iter()
                .filter(|line| line.transect.is_none() && !ends.contains_key(&line.name))
                .map(|line| (&line.name, line.vessel)),
        );
        let names: BTreeSet<_> = rows.iter().map(|row| &row.station.name).collect();
        let is_transect = |name: &String| {
            plan.has_transects()
                && !names.contains(name)
                && name.starts_with('L')
                && name
                    .trim_start_matches('L')
                    .starts_with(|c: char| c.is_ascii_digit())
        };
        let (mut stops, mut deleted_lines) = (Vec::<TrackStop>::new(), Vec::new());
        for (name, vessel) in order {
            let ([reached, left], line) =
                (ends.get(name).copied().unwrap_or_default(), lines.get(name));
            match (
                line,
                reached.or(line.map(|line| line.passage.start())).or(left),
            ) {
                (Some(line), _) if line.transect.is_some() => {}
                (None, Some(start)) if is_transect(name) => {
                    deleted_lines.push((name.clone(), [start, left.unwrap_or(start)]))
                }
                (_, Some(position)) => {
                    let seq = stops
                        .last()
                        .filter(|last| last.vessel == vessel)
                        .map_or(0, |last| last.seq)
                        + 1;
                    stops.push(TrackStop {
                        name: name.clone(),
                        position,
                        vessel,
                        seq,
                    });
                }
                (_, None) => {}
            }
        }
        let mut broken = bent_transits(plan);
        if moved_lines.is_empty() && deleted_lines.is_empty() {
            broken.extend(gaps(plan));
        }
        Self {
            stops,
            deleted_lines,
            broken,
        }
    }
}

/// The ends of transits whose turning points do not add up to their lengths.
fn bent_transits(plan: &Plan) -> Vec<String> {
    let bent = plan.transits.iter().filter(|transit| {
        (transit.passage.metres() - transit.length_nm * NAUTICAL_MILE).abs() > 0.01
    });
    bent.map(|transit| transit.to_name.clone()).collect()
}

/// Stops that a vessel reaches, while its track goes on from elsewhere.
fn gaps(plan: &Plan) -> Vec<String> {
    let legs = plan.legs();
    let stretches: Vec<_> = legs.iter().flat_map(LegSummary::stretches).collect();
    let gaps = stretches.array_windows().filter(|[a, b]| {
        a.key().0 == b.key().0 && a.passage().end().metres_to(b.passage().start()) > MOVED
    });
    gaps.map(|[before, _]| before.last_name().to_owned())
        .collect()
}
