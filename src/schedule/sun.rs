//! Day and night, from the Astronomical Almanac's low-precision formulae for the Sun (good to
//! 0.01°).

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::geodesy::Position;

/// Degrees of altitude of the Sun's centre when its upper limb appears, with refraction.
const HORIZON: f64 = -0.833;
/// Noon on 1 January 2000, in hours from 1970.
const J2000: f64 = 262_980.0;

/// The spans that a thread keeps, before it forgets them all.
const MOST_KEPT: usize = 10_000;

/// By their sky, and the bits of their latitude and their middle.
type Spans = FxHashMap<(Sky, [u64; 2]), Option<[f64; 2]>>;

thread_local! {
    /// A search that times whole orders asks for the same few days millions of times.
    static KEPT: RefCell<Spans> = RefCell::default();
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sky {
    Light,
    Dark,
}

struct Sun {
    /// The sine of its declination.
    northing: f64,
    /// Hours by which it is ahead of mean solar time.
    lead: f64,
}

impl Sun {
    fn at(unix_hours: f64) -> Self {
        let days = (unix_hours - J2000) / 24.0;
        let (sine, cosine) = (357.528 + 0.985_600_3 * days).to_radians().sin_cos();
        let ahead_of_mean = 1.915 * sine + 0.040 * sine * cosine;
        let longitude = 280.460 + 0.985_647_4 * days + ahead_of_mean;
        let (sine, cosine) = longitude.to_radians().sin_cos();
        let double = 2.0 * sine * cosine;
        let quadruple = 2.0 * double * (1.0 - 2.0 * sine * sine);
        Self {
            northing: (23.439 - 4e-7 * days).to_radians().sin() * sine,
            lead: (2.466 * double - 0.053 * quadruple - ahead_of_mean) / 15.0,
        }
    }

    /// The cosine of half the arc that it has this sky for. Over 1 it never has, and under −1 it
    /// has all day.
    fn half_arc_cosine(&self, sky: Sky, latitude: f64) -> f64 {
        let (sine, cosine) = latitude.to_radians().sin_cos();
        let of_day = (HORIZON.to_radians().sin() - sine * self.northing)
            / (cosine * (1.0 - self.northing.powi(2)).sqrt());
        if sky == Sky::Light { of_day } else { -of_day }
    }
}

/// When a day or a night begins and ends, in hours from 1970. `middle` is its mean noon or
/// midnight. An end is 12 hours from that if the Sun neither rises nor sets.
pub(super) fn span(sky: Sky, position: Position, middle: f64) -> Option<[f64; 2]> {
    KEPT.with_borrow_mut(|kept| {
        if kept.len() >= MOST_KEPT {
            kept.clear();
        }
        let key = (sky, [position.lat, middle].map(f64::to_bits));
        *kept
            .entry(key)
            .or_insert_with(|| work_out_span(sky, position.lat, middle))
    })
}

fn work_out_span(sky: Sky, latitude: f64, middle: f64) -> Option<[f64; 2]> {
    let at_middle = Sun::at(middle);
    if at_middle.half_arc_cosine(sky, latitude) > 1.0 {
        return None;
    }
    let edge = |sun: &Sun, side: f64| match sun.half_arc_cosine(sky, latitude) {
        ..=-1.0 => 12.0 * side,
        cosine => side * cosine.min(1.0).acos().to_degrees() / 15.0 - sun.lead,
    };
    // The Sun moves on during the day, so each end is found again from where it is by then.
    Some([-1.0, 1.0].map(|side| middle + edge(&Sun::at(middle + edge(&at_middle, side)), side)))
}
