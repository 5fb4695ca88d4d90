//! Why stations might be ashore or far from their port.

use crate::{Position, geodesy::NAUTICAL_MILE, statistics::Sample};

/// Miles from the port beyond which the stations' positions are in doubt.
const FAR: f64 = 300.0;

type Slip = (&'static str, fn(Position) -> Position);

const SLIPS: [Slip; 3] = [
    ("west longitudes may lack their minus sign or W", |at| {
        Position { lon: -at.lon, ..at }
    }),
    ("south latitudes may lack their minus sign or S", |at| {
        Position { lat: -at.lat, ..at }
    }),
    (
        "latitude and longitude may be swapped (--lat-field and --lon-field name the columns)",
        |at| Position {
            lat: at.lon,
            lon: at.lat,
        },
    ),
];

/// The slip that would put the stations much nearer to the port, if they are far from it.
pub(super) fn far_from_port(stations: &[Position], port: Position) -> Option<String> {
    let typical = |read: fn(Position) -> Position| {
        let miles = |&station: &Position| {
            Some(read(station))
                .filter(|at| at.lat.abs() <= 90.0)
                .map_or(1e9, |at| at.metres_to(port) / NAUTICAL_MILE)
        };
        Sample::new(
            stations
                .iter()
                .step_by(stations.len() / 200 + 1)
                .map(miles)
                .collect(),
        )
        .quantile(0.5)
    };
    let miles = typical(|at| at);
    let (reason, nearer) = SLIPS
        .into_iter()
        .map(|(reason, read)| (reason, typical(read)))
        .min_by(|a, b| a.1.total_cmp(&b.1))?;
    (miles > FAR && nearer < miles / 3.0)
        .then(|| format!("the stations are some {miles:.0} nm from the port: {reason}"))
}

/// Whether no position has a fraction that could not be minutes, against long odds.
pub(super) fn look_packed(stations: &[Position]) -> Option<&'static str> {
    let mut fractions: Vec<_> = stations
        .iter()
        .flat_map(|at| [at.lat, at.lon])
        .map(|degrees| (degrees.abs().fract() * 1e4).round() as u32)
        .collect();
    fractions.sort_unstable();
    fractions.dedup();
    let spread = fractions.len() >= 16
        && fractions[0] < 1000
        && (5000..6000).contains(&fractions[fractions.len() - 1]);
    spread.then_some(
        "no position has a fraction above .60, so degrees and minutes may be packed into one \
         number (69.39 for 69°39')",
    )
}

/// The likeliest reason for stations that are ashore.
pub(super) fn ashore(stations: &[Position], port: Option<Position>) -> String {
    let particular = port
        .and_then(|port| far_from_port(stations, port))
        .or(look_packed(stations).map(str::to_owned));
    particular.unwrap_or_else(|| {
        "look for swapped latitude and longitude, a missing minus on west longitudes, or degrees \
         and minutes packed into one number"
            .to_owned()
    })
}
