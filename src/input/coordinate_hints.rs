//! Guesses at the slip that put stations ashore, or far from their port.

use std::collections::BTreeSet;

use crate::{
    base::statistics::Distribution,
    geodesy::{NAUTICAL_MILE, Position},
};

/// Miles from the port beyond which the stations' positions are in doubt.
const FAR: f64 = 300.0;

/// A common mistake in a table of positions.
struct Slip {
    hint: &'static str,
    /// Where a station would be if the mistake were mended.
    mend: fn(Position) -> Position,
}

const SLIPS: [Slip; 3] = [
    Slip {
        hint: "west longitudes may lack their minus sign or W (--column west=HEADER adds it)",
        mend: |at| Position {
            lon: -at.lon.abs(),
            ..at
        },
    },
    Slip {
        hint: "south latitudes may lack their minus sign or S (--column south=HEADER adds it)",
        mend: |at| Position {
            lat: -at.lat.abs(),
            ..at
        },
    },
    Slip {
        hint: "latitude and longitude may be swapped (--lat-field and --lon-field name the \
               columns)",
        mend: |at| Position {
            lat: at.lon,
            lon: at.lat,
        },
    },
];

/// A reason to doubt some positions, if there is one. They are `typed` if they came from columns.
pub(crate) fn suspected_slip(
    stations: &[Position],
    typed: bool,
    port: Option<Position>,
) -> Option<String> {
    let packed = "no position has a fraction above .60, so degrees and minutes may be packed into \
                  one number (69.39 for 69°39'; --column dd.mm=HEADER reads each column so)";
    let far = port.and_then(|port| far_from_port(stations, port));
    far.or_else(|| (typed && look_packed(stations)).then(|| packed.to_owned()))
}

/// The likeliest reason for stations that are ashore.
pub(crate) fn ashore(stations: &[Position], typed: bool, port: Option<Position>) -> String {
    let general = "look for swapped latitude and longitude, a missing minus on west longitudes, \
                   or degrees and minutes packed into one number";
    suspected_slip(stations, typed, port).unwrap_or_else(|| general.to_owned())
}

/// The slip whose mending would put the stations much nearer to the port, if they are far from it.
fn far_from_port(stations: &[Position], port: Position) -> Option<String> {
    let miles = median_miles(stations, |at| at, port);
    let mended = SLIPS
        .iter()
        .map(|slip| (slip.hint, median_miles(stations, slip.mend, port)));
    let (hint, nearer) = mended.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    (miles > FAR && nearer < miles / 3.0)
        .then(|| format!("the stations are some {miles:.0} nm from the port: {hint}"))
}

/// The median distance to the port of up to 200 of the stations, once mended.
fn median_miles(stations: &[Position], mend: fn(Position) -> Position, port: Position) -> f64 {
    const NOT_ON_EARTH: f64 = 1e9;
    let some = stations
        .iter()
        .step_by(stations.len() / 200 + 1)
        .map(|&at| mend(at));
    let miles = some.map(|at| {
        if at.lat.abs() <= 90.0 {
            at.metres_to(port) / NAUTICAL_MILE
        } else {
            NOT_ON_EARTH
        }
    });
    Distribution::new(miles.collect()).quantile(0.5)
}

/// Whether many different fractions of a degree fill the range to .60 and never pass it.
///
/// The chance of that among 16 true decimals is under 1 in 3,000.
fn look_packed(stations: &[Position]) -> bool {
    let degrees = stations.iter().flat_map(|at| [at.lat, at.lon]);
    let fractions: BTreeSet<_> = degrees
        .map(|degrees| (degrees.abs().fract() * 1e4).round() as u32)
        .collect();
    fractions.len() >= 16
        && matches!(
            (fractions.first(), fractions.last()),
            (Some(..1000), Some(5000..6000))
        )
}
