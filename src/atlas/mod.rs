//! The built-in shoreline, ports and canals. `docs/data.md` gives their sources.

pub(crate) mod canals;
pub(crate) mod ports;
pub(crate) mod shoreline;

use crate::geodesy::Position;

/// A line as the tables have it: `60.1 5.2;60.3 5.1`.
fn positions(line: &str) -> Option<Vec<Position>> {
    let position = |pair: &str| {
        let (lat, lon) = pair.split_once(' ')?;
        Some(Position {
            lat: lat.parse().ok()?,
            lon: lon.parse().ok()?,
        })
    };
    line.split(';').map(position).collect()
}
