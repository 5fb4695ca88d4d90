//! Random streams whose output is the same in every release.
//!
//! The conversions from bits to numbers are spelled out here because `rand`
//! reserves the right to change its own.

use rand::{Rng, TryRng, rngs::SysRng};
use rand_pcg::Pcg64Mcg;

/// The root of a tree of independent random streams.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Seed(pub u64);

impl Seed {
    /// The given seed, or a fresh one that is short enough to type.
    pub fn or_fresh(given: Option<u64>) -> Self {
        let fresh = || {
            SysRng
                .try_next_u64()
                .unwrap_or_else(|_| std::process::id().into())
        };
        Self(given.unwrap_or_else(|| fresh() % 1_000_000_000))
    }

    /// The seed of the `index`th of many like tasks.
    pub fn nth(self, index: u64) -> Self {
        Self(split_mix(split_mix(self.0) ^ index))
    }

    /// The seed of a named task. Inlined into a loop, its long chain of hashes can take LLVM's vectoriser
    /// hours to compile.
    #[inline(never)]
    pub fn named(self, name: &str) -> Self {
        name.bytes()
            .fold(self.nth(u64::MAX), |seed, byte| seed.nth(byte.into()))
    }

    pub fn stream(self) -> Stream {
        Stream(Pcg64Mcg::new(
            u128::from(self.nth(0).0) << 64 | u128::from(self.nth(1).0),
        ))
    }
}

/// Steele, Lea and Flood's SplitMix64 step.
fn split_mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

#[derive(Debug, Clone)]
pub(crate) struct Stream(Pcg64Mcg);

impl Stream {
    /// Uniform in `[0, 1)`.
    pub fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform in `0..n`.
    pub fn below(&mut self, n: usize) -> usize {
        ((u128::from(self.0.next_u64()) * n as u128) >> 64) as usize
    }

    /// Exponential with mean 1: how much worse a step annealing accepts, per unit of temperature.
    pub fn exponential(&mut self) -> f64 {
        -(1.0 - self.unit()).ln()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for i in (1..items.len()).rev() {
            items.swap(i, self.below(i + 1));
        }
    }
}
