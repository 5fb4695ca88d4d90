//! Helpers for unit tests.

use geo::{Coord, Polygon};
use proptest::test_runner::{Config, RngSeed};

use crate::base::random::Stream;

/// Property tests that try the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2004),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A ragged, star-shaped island that reaches at most `radius` from `centre`.
pub fn island(stream: &mut Stream, centre: Coord, radius: f64, vertices: usize) -> Polygon {
    let vertex = |i: usize| {
        let angle = std::f64::consts::TAU * (i as f64 + 0.8 * stream.unit()) / vertices as f64;
        centre
            + Coord {
                x: angle.cos(),
                y: angle.sin(),
            } * radius
                * (0.3 + 0.7 * stream.unit())
    };
    Polygon::new((0..vertices).map(vertex).collect(), vec![])
}

/// A sound text with a few stretches replaced by the characters that parsers care about.
pub fn damaged(text: &'static str) -> impl proptest::strategy::Strategy<Value = String> {
    use proptest::{collection::vec, strategy::Strategy};
    vec(
        (0..text.len(), 0..6usize, "[-0-9.,;:\"'\t\n ()eENSWø°]{0,3}"),
        1..4,
    )
    .prop_map(move |edits| {
        let mut characters: Vec<_> = text.chars().collect();
        for (at, length, new) in edits {
            characters.splice(
                at.min(characters.len())..(at + length).min(characters.len()),
                new.chars(),
            );
        }
        characters.into_iter().collect()
    })
}
