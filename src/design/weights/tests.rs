//! Weights against closed forms, and against the stock that they are to estimate.

use proptest::{collection::vec, prelude::*};

use super::weigh;
use crate::{
    base::{random::Seed, remarks::Remarks},
    geodesy::Position,
    model::{
        Item, Kind, Layers, Reason, Request, SampledStratum, Settings, Status, Survey, Vessel,
    },
};

const AREA: f64 = 1200.0;
const NOWHERE: Position = Position { lat: 0.0, lon: 0.0 };

/// One stratum, with so many stations and then so many reserves. It is at its first step.
fn survey(stations: usize, reserves: usize) -> Survey {
    let settings = Settings::parse(&Request::default(), &Layers::default()).unwrap();
    let item = |index: usize| {
        let kind = if index < stations {
            Kind::Random
        } else {
            Kind::Reserve
        };
        let mut item = Item::new(index.to_string(), kind, Some("bank".into()), vec![NOWHERE]);
        item.origin.area_nm2 = (index < stations).then_some(AREA / stations as f64);
        item
    };
    let stratum = SampledStratum {
        name: "bank".into(),
        area_nm2: AREA,
        closures: Vec::new(),
        candidates: None,
    };
    let vessels = Vessel::fleet(&[1], &settings, NOWHERE, &mut Remarks::default()).unwrap();
    let mut survey = Survey::new(
        &settings,
        vec![stratum],
        vessels,
        Vec::new(),
        (0..stations + reserves).map(item).collect(),
    );
    survey.step = 1;
    survey
}

#[track_caller]
fn assert_weights(survey: &Survey, expected: &[f64]) {
    let found: Vec<_> = weigh(survey)
        .of_items
        .iter()
        .map(|weight| weight.unwrap_or(0.0))
        .collect();
    assert!(
        found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-9),
        "{found:?}"
    );
}

/// Keeps the first so many of the stations that are left.
fn thin(survey: &mut Survey, kept: usize) {
    let step = survey.step;
    for (index, id) in survey.ids(Item::is_planned).into_iter().enumerate() {
        survey[id].history.thinnings.push(step);
        if index >= kept {
            survey.drop_item(id, Reason::Thinned);
        }
    }
}

#[test]
fn those_ahead_stand_in_for_a_station_given_up_and_all_for_an_invalid_haul() {
    let mut survey = survey(6, 0);
    survey.mark_done(1);
    survey.mark_done(2);
    survey.drop_item(6, Reason::Dropped);
    let ahead = 200.0 * 4.0 / 3.0;
    assert_weights(&survey, &[200.0, 200.0, ahead, ahead, ahead, 0.0]);
    survey.step += 1;
    survey.drop_item(1, Reason::Invalid);
    assert_weights(&survey, &[0.0, 240.0, 320.0, 320.0, 320.0, 0.0]);
}

#[test]
fn closed_water_is_a_stratum_of_its_own() {
    // Three of six stations are in the half that closes, and one of those is done.
    let mut survey = survey(6, 1);
    survey.strata[0].closures.push((1, 0.5));
    survey.mark_done(1);
    (1..=3).for_each(|id| survey[id].history.enclosed = Some(1));
    (2..=3).for_each(|id| survey.drop_item(id, Reason::Closed));
    survey.replace(2, 7);
    assert_weights(&survey, &[200.0, 0.0, 0.0, 150.0, 150.0, 150.0, 150.0]);
    assert_eq!(weigh(&survey).of_strata, [800.0]);
}

/// The stock is all in the half that is sailed last, where the stations are thinned twice.
#[test]
fn thinning_on_the_way_leaves_the_estimate_unbiased() {
    const RUNS: u64 = 4000;
    let estimate = |run: u64| {
        let stream = &mut Seed(run).stream();
        let along: Vec<_> = (0..24).map(|_| stream.unit()).collect();
        let mut survey = survey(along.len(), 0);
        for (sailed, kept) in [(0.3, 10), (0.6, 3)] {
            for id in survey.ids(|item| item.is_planned() && along[item.id - 1] < sailed) {
                survey.mark_done(id);
            }
            thin(&mut survey, kept);
            survey.step += 1;
        }
        let weights = weigh(&survey).of_items;
        weights
            .iter()
            .zip(&along)
            .filter(|(_, along)| **along > 0.5)
            .filter_map(|(weight, _)| *weight)
            .sum::<f64>()
    };
    let mean = (0..RUNS).map(estimate).sum::<f64>() / RUNS as f64;
    assert!((mean / (AREA / 2.0) - 1.0).abs() < 0.015, "{mean}");
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(500))]

    #[test]
    fn whatever_happens_the_weights_fill_the_stratum(events in vec((0..8, 1..=9usize, any::<bool>()), 1..25)) {
        let mut survey = survey(6, 3);
        for (event, id, is_new_step) in events {
            survey.step += u32::from(is_new_step);
            let spare = survey.ids(|item| item.status() == Status::Reserve && item.origin.kind == Kind::Reserve);
            match (event, survey[id].status()) {
                (0 | 1, _) => _ = survey.mark_done(id),
                (2, Status::Planned | Status::Done) if survey.stands_for_area(&survey[id]) && !spare.is_empty() => {
                    survey.drop_item(id, Reason::Dropped);
                    survey.replace(id, spare[0]);
                }
                (2 | 3, _) => survey.drop_item(id, Reason::Deleted),
                (4, _) => _ = survey.restore(id),
                (5, Status::Planned) => survey.demote(id),
                (6, Status::Reserve) => survey.promote(id),
                (7, _) => thin(&mut survey, id),
                _ => {}
            }
            let weights = weigh(&survey).of_items;
            let worked = survey.ids(|item| matches!(item.status(), Status::Planned | Status::Done));
            prop_assert_eq!(&survey.ids(|item| weights[item.id - 1] > Some(0.0)), &worked);
            let total: f64 = weights.iter().flatten().sum();
            prop_assert!(worked.is_empty() || (total - AREA).abs() < 1e-6, "{total}");
        }
    }
}
