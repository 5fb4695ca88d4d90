//! What a way costs. A mile of open water is the unit, and other water costs more.

use std::ops::Add;

use crate::geodesy::NAUTICAL_MILE;

/// Open miles that a mile of a sound counts for.
pub(super) const SOUND_PRICE: f64 = 1.5;
/// Metres that it costs to pass a gap of no width, unless twice the offing is more. A gap of twice
/// the clearance costs nothing.
pub(super) const LEAST_TOLL: f64 = NAUTICAL_MILE;

/// A price in centimetres, and then the part of it that may not show in the way's length.
///
/// The two are packed into one word, so that they add and compare at once.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost(u64);

impl Cost {
    pub const ZERO: Self = Self(0);
    pub const NO_WAY: Self = Self(u64::MAX);

    /// For one straight step. Of ways that are equally long, that of fewer steps costs less.
    #[inline]
    pub fn of_open(centimetres: u32) -> Self {
        Self(u64::from(centimetres) << 32 | 1)
    }

    /// For a step at a `price` in metres, of which `least` are sure to be sailed.
    pub fn of_restricted(price: f64, least: f64) -> Self {
        let [price, extra] =
            [price, price - least].map(|metres| u64::from((100.0 * metres) as u32));
        Self(price << 32 | extra)
    }

    /// The rest of a way, after a part of it.
    pub fn less(self, part: Self) -> Self {
        Self(self.0 - part.0)
    }

    #[inline]
    pub fn price(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The centimetres that a way of this cost counts for at the least.
    #[inline]
    pub fn least(self) -> u32 {
        self.price().saturating_sub(self.0 as u32)
    }
}

impl Add for Cost {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}
