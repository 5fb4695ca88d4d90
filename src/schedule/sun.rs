//! Daylight, from the Astronomical Almanac's low-precision formulae for the Sun (good to 0.01°).

use crate::geodesy::Position;

/// Degrees of altitude of the Sun's centre when its upper limb appears, with refraction.
const HORIZON: f64 = -0.833;
/// Noon on 1 January 2000, in hours from 1970.
const J2000: f64 = 262_980.0;

/// The sine of the Sun's altitude, and its hour angle in degrees from 0 to 360.
fn sun(position: Position, unix_hours: f64) -> (f64, f64) {
    let days = (unix_hours - J2000) / 24.0;
    let anomaly = (357.528 + 0.985_600_3 * days).to_radians();
    let longitude =
        (280.460 + 0.985_647_4 * days + 1.915 * anomaly.sin() + 0.020 * (2.0 * anomaly).sin())
            .to_radians();
    let obliquity = (23.439 - 4e-7 * days).to_radians();
    let right_ascension = (obliquity.cos() * longitude.sin()).atan2(longitude.cos());
    let declination = (obliquity.sin() * longitude.sin()).asin();
    let hour_angle = (280.460_618 + 360.985_647_366 * days + position.lon
        - right_ascension.to_degrees())
    .rem_euclid(360.0);
    let latitude = position.lat.to_radians();
    (
        latitude.sin() * declination.sin()
            + latitude.cos() * declination.cos() * hour_angle.to_radians().cos(),
        hour_angle,
    )
}

fn is_up(position: Position, unix_hours: f64) -> bool {
    sun(position, unix_hours).0 >= HORIZON.to_radians().sin()
}

/// Now if the Sun is up, or else its next rising. Nothing if it stays down at the next noon.
pub(super) fn next_daylight(position: Position, now: f64) -> Option<f64> {
    if is_up(position, now) {
        return Some(now);
    }
    let noon = now + (360.0 - sun(position, now).1) / 15.0;
    is_up(position, noon).then(|| {
        let (mut dark, mut light) = (now.max(noon - 12.0), noon);
        while light - dark > 1e-4 {
            let middle = f64::midpoint(dark, light);
            *(if is_up(position, middle) {
                &mut light
            } else {
                &mut dark
            }) = middle;
        }
        light
    })
}
