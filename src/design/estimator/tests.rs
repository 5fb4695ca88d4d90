//! Variances against those of every possible sample, or of many. `benches/estimates` has whole surveys.

use super::*;
use crate::base::random::Seed;

/// The mean variance that is stated, over that of the totals.
fn stated_over_true(totals: &[Total]) -> f64 {
    let stated = Distribution::new(totals.iter().flat_map(|total| total.variance).collect());
    stated.mean() / Distribution::new(totals.iter().map(|total| total.total).collect()).variance()
}

/// Twenty random points on a slope. Those at the low end are worked, and the rest thinned to a half.
#[test]
fn a_thinned_sample_has_the_variance_of_two_phases() {
    let stream = &mut Seed(1).stream();
    let mut survey = |_| {
        let mut places: Vec<_> = (0..20).map(|_| stream.unit()).collect();
        places.sort_by(f64::total_cmp);
        stream.shuffle(&mut places[8..]);
        places.truncate(14);
        let thinning = Raise {
            step: 1,
            stratum: 0,
            round: 0,
            factor: 2.0,
            is_even: false,
        };
        let unit = |index| match index {
            0..8 => Unit::plain(0, 1.0, None),
            _ => Unit {
                raises: vec![thinning],
                ..Unit::plain(0, 2.0, None)
            },
        };
        Estimator::new((0..14).map(unit).collect(), false, None)
            .totals(&places)
            .whole
    };
    let totals: Vec<_> = (0..4000).map(&mut survey).collect();
    assert!(
        (stated_over_true(&totals) - 1.0).abs() < 0.08,
        "{}",
        stated_over_true(&totals)
    );
}

/// How many of the hauls fall into a stratum is then part of its variance.
#[test]
fn a_stratum_of_an_unstratified_sample_has_its_own_variance() {
    let stream = &mut Seed(2).stream();
    let mut survey = |_| {
        let places: Vec<_> = (0..40).map(|_| stream.unit()).collect();
        let units = places
            .iter()
            .map(|&place| Unit::plain(usize::from(place < 0.4), 1.0, None));
        let densities: Vec<_> = places.iter().map(|place| 5.0 + place).collect();
        Estimator::new(units.collect(), true, None)
            .totals(&densities)
            .strata[&1]
    };
    let totals: Vec<_> = (0..4000).map(&mut survey).collect();
    assert!(
        (stated_over_true(&totals) - 1.0).abs() < 0.08,
        "{}",
        stated_over_true(&totals)
    );
}

#[test]
fn strata_of_one_haul_are_collapsed_in_pairs() {
    let units = (0..4).map(|stratum| Unit::plain(stratum, 10.0, None));
    let whole = Estimator::new(units.collect(), false, None)
        .totals(&[1.0, 4.0, 20.0, 22.0])
        .whole;
    // Cochran's formula for pairs is the sum of the squared differences of their totals.
    assert!((whole.variance.unwrap() - (30.0f64.powi(2) + 20.0f64.powi(2))).abs() < 1e-9);
    assert_eq!(
        Estimator::new(vec![Unit::plain(0, 1.0, None)], false, None)
            .totals(&[3.0])
            .whole
            .variance,
        None
    );
}
