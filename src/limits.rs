//! Sizes past which a request is refused. `docs/limits.md` states them for users.

pub(crate) const STATIONS: usize = 50_000;
/// Stations when legs or vessels are optimised.
pub(crate) const FLEET_STATIONS: usize = 5_000;
pub(crate) const VESSELS: usize = 50;
/// Vertices in one layer.
pub(crate) const VERTICES: usize = 20_000_000;
/// Bytes in a file that is read whole: a table, a configuration, StoX or TSPLIB text.
pub(crate) const TEXT_BYTES: u64 = 200_000_000;
/// Cells of a raster under the strata.
pub(crate) const RASTER_CELLS: usize = 500_000_000;
/// Tours solved for each design of a comparison.
pub(crate) const RUNS: usize = 1_000_000;
/// Metres from the survey's centre to its farthest stratum, station or port.
pub(crate) const SURVEY_RADIUS: f64 = 5_000_000.0;
/// Metres of clearance, or of buffer round a zone.
pub(crate) const BUFFER: f64 = 100.0 * 1852.0;
/// Hours in any one duration: ten years.
pub(crate) const HOURS: f64 = 87_600.0;
