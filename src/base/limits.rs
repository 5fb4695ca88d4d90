//! Sizes past which a request is refused. `docs/limits.md` states them for users.

use std::ops::RangeInclusive;

use crate::base::error::{Result, bail};

pub(crate) const STATIONS: usize = 50_000;
/// Stations with legs, vessels, tows or sections, and transects.
pub(crate) const FLEET_STATIONS: usize = 5_000;
pub(crate) const VESSELS: usize = 50;
pub(crate) const DATED_CALLS: usize = 50;
/// Vertices in one layer.
pub(crate) const VERTICES: usize = 20_000_000;
/// Bytes in a file that is read whole: a table, a configuration, StoX or TSPLIB text.
pub(crate) const TEXT_BYTES: u64 = 200_000_000;
/// Points, tows or blocks to draw from.
pub(crate) const CANDIDATES: usize = 1_000_000;
/// Files that one VRT may lead to.
pub(crate) const LINKED_FILES: usize = 100_000;
/// Cells of a raster under the strata.
pub(crate) const RASTER_CELLS: usize = 500_000_000;
/// Tours solved for each design of a comparison.
pub(crate) const RUNS: usize = 1_000_000;
/// Metres from the survey's centre to its farthest stratum.
pub(crate) const SURVEY_RADIUS: f64 = 5_000_000.0;
/// Metres of offing, or of least width.
pub(crate) const OFFING: f64 = 15.0 * 1852.0;
/// Metres of clearance, or of buffer round a zone.
pub(crate) const BUFFER: f64 = 100.0 * 1852.0;
/// Hours in any one duration: ten years.
pub(crate) const HOURS: f64 = 87_600.0;

/// The values that a quantity may take. NaN is never among them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Allowed {
    zero: bool,
    most: f64,
    unit: &'static str,
}

impl Allowed {
    pub const fn zero_to(most: f64, unit: &'static str) -> Self {
        Self {
            zero: true,
            most,
            unit,
        }
    }

    pub const fn above_zero_to(most: f64, unit: &'static str) -> Self {
        Self {
            zero: false,
            most,
            unit,
        }
    }

    /// Gives the value back, or refuses it in the name of `what`.
    pub fn check(self, what: &str, value: f64) -> Result<f64> {
        if (0.0..=self.most).contains(&value) && (self.zero || value > 0.0) {
            return Ok(value);
        }
        let least = if self.zero { "at least 0" } else { "above 0" };
        let most = format!("{} {}", self.most, self.unit);
        bail!(
            Input,
            "{what} must be {least} and at most {}, but is {value}",
            most.trim_end()
        )
    }
}

/// Refuses a count that is out of its range.
pub(crate) fn check_count(option: &str, count: usize, range: RangeInclusive<usize>) -> Result<()> {
    if !range.contains(&count) {
        let (least, most) = range.into_inner();
        bail!(
            Input,
            "{option} must be from {least} to {most}, but is {count}"
        );
    }
    Ok(())
}

/// Refuses a design that would have too many stations. The number may be an estimate.
pub(crate) fn check_stations(stations: f64, remedy: &str) -> Result<()> {
    if stations > STATIONS as f64 {
        bail!(
            Input,
            "that makes about {stations:.0} stations, over the limit of {STATIONS}; {remedy}"
        );
    }
    Ok(())
}

pub(crate) fn check_transects(count: f64) -> Result<()> {
    if count > FLEET_STATIONS as f64 {
        bail!(
            Input,
            "that effort gives about {count:.0} transects, over the limit of {FLEET_STATIONS}; \
             widen --spacing, or lower --line-length or --coverage, and check the unit"
        );
    }
    Ok(())
}
