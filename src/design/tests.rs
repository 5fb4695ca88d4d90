use geo::{Area, Contains, Point, Rect};
use proptest::prelude::*;

use super::*;
use crate::{
    base::{
        error::ErrorKind,
        statistics::{Distribution, tally},
        testing::island,
    },
    geodesy::{Gnomonic, Position, SQUARE_MILE, norm, overlay::METRES},
};

const DESIGNS: [Design; 4] = [
    Design::Random,
    Design::Regular,
    Design::Cell,
    Design::Balanced,
];

/// A ragged stratum with a hole, and a thin one in two parts.
struct Scene {
    plane: Gnomonic,
    frames: Vec<SamplingFrame>,
}

impl Scene {
    fn new(seed: u64) -> Self {
        let stream = &mut Seed(seed).stream();
        let ragged = METRES.difference(
            &[island(stream, Coord::zero(), 50_000.0, 20)],
            [island(stream, Coord::zero(), 9000.0, 6).exterior()],
        );
        let strips = [
            Rect::new((50e3, -40e3), (54e3, 40e3)),
            Rect::new((60e3, 0.0), (90e3, 9e3)),
        ]
        .map(Rect::to_polygon);
        Self {
            plane: Gnomonic::new(Position {
                lat: 70.0,
                lon: 180.0,
            }),
            frames: [ragged, METRES.union(&strips)]
                .map(|outline| SamplingFrame::new(outline).unwrap())
                .into(),
        }
    }

    fn spec(&self, design: Design) -> SampleSpec<'_> {
        let area = SamplingArea {
            frames: &self.frames,
            plane: &self.plane,
        };
        let quota = |(i, frame): (usize, &SamplingFrame)| Quota {
            name: format!("s{i}"),
            area_nm2: frame.area() / SQUARE_MILE,
            weight: frame.area(),
            ..Quota::default()
        };
        let quotas = self.frames.iter().enumerate().map(quota).collect();
        SampleSpec {
            unstratified: false,
            min_per_stratum: 2,
            ..SampleSpec::plain(design, area, quotas)
        }
    }

    fn points(&self, sites: &[Site]) -> Vec<Coord> {
        sites
            .iter()
            .map(|site| self.plane.forward(site.at))
            .collect()
    }
}

#[test]
fn every_design_is_uniform_by_area() {
    let scene = Scene::new(1);
    let all: Vec<_> = scene
        .frames
        .iter()
        .flat_map(|frame| frame.outline.clone())
        .collect();
    let total: f64 = all.iter().map(Area::unsigned_area).sum();
    let squares: Vec<_> = (0..70)
        .map(|i| {
            Coord {
                x: f64::from(i % 10 - 4),
                y: f64::from(i / 10 - 4),
            } * 15e3
        })
        .map(|low| Rect::new(low, low + Coord { x: 15e3, y: 15e3 }))
        .collect();
    for design in DESIGNS {
        let spec = SampleSpec {
            unstratified: true,
            ..scene.spec(design)
        };
        let points: Vec<_> = (0..400)
            .flat_map(|seed| scene.points(&spec.draw(40, Seed(seed)).unwrap().sites))
            .collect();
        let (mut chi_squared, mut cells) = (0.0, 0.0);
        for square in &squares {
            let expected = points.len() as f64
                * METRES
                    .intersection(&all, [square.to_polygon().exterior()])
                    .unsigned_area()
                / total;
            if expected > 5.0 {
                chi_squared += (points
                    .iter()
                    .filter(|&point| square.contains(point))
                    .count() as f64
                    - expected)
                    .powi(2)
                    / expected;
                cells += 1.0;
            }
        }
        assert!(
            cells > 20.0 && chi_squared < cells + 3.0 * f64::sqrt(2.0 * cells),
            "{design:?}: {chi_squared} on {cells} cells"
        );
    }
}

/// Stevens and Olsen's measure: the variance of the areas nearest to each station, over the even
/// share.
#[test]
fn balanced_is_far_more_even_than_random() {
    let scene = Scene::new(2);
    let imbalance = |design| {
        let one = |seed| {
            let points = scene.points(
                &SampleSpec {
                    unstratified: true,
                    ..scene.spec(design)
                }
                .draw(30, Seed(seed))
                .unwrap()
                .sites,
            );
            let (pool, stream) = (
                frame::Pool::new(&scene.frames, vec![0, 1]),
                &mut Seed(seed).named("probes").stream(),
            );
            let nearest = |probe: Coord| {
                (0..30)
                    .min_by(|&a, &b| norm(points[a] - probe).total_cmp(&norm(points[b] - probe)))
                    .unwrap()
            };
            Distribution::new(
                tally((0..6000).map(|_| nearest(pool.draw(stream).1)), 30)
                    .into_iter()
                    .map(|hits| hits as f64 / 200.0)
                    .collect(),
            )
            .variance()
        };
        Distribution::new((0..30).map(one).collect()).mean()
    };
    assert!(imbalance(Design::Balanced) < 0.45 * imbalance(Design::Random));
}

/// The weights of the stations in some part of the water must add up to its area, on average.
#[test]
fn weights_are_unbiased_at_edges_and_in_thin_strata() {
    let boxes = [
        Rect::new((0.0, 0.0), (60e3, 60e3)),
        Rect::new((0.0, 60e3), (60e3, 61.5e3)),
    ];
    let scene = Scene {
        frames: boxes
            .map(|bounds| SamplingFrame::new(bounds.to_polygon().into()).unwrap())
            .into(),
        ..Scene::new(1)
    };
    // The square less its outer 3 km, its west, and the thin stratum less its outer tenths.
    let parts = [
        Rect::new((3e3, 3e3), (57e3, 57e3)),
        Rect::new((0.0, 0.0), (9e3, 60e3)),
        Rect::new((0.0, 60.15e3), (60e3, 61.35e3)),
    ];
    for design in DESIGNS {
        for (count, unstratified, spacing) in
            [(7, false, None), (12, true, None), (0, false, Some(19e3))]
        {
            if spacing.is_some() && !design.is_grid() {
                continue;
            }
            let mut spec = SampleSpec {
                unstratified,
                ..scene.spec(design)
            };
            spec.quotas
                .iter_mut()
                .for_each(|quota| quota.spacing = spacing);
            let samples: Vec<_> = (0..1500)
                .map(|seed| spec.draw(count, Seed(seed)).unwrap().sites)
                .collect();
            assert!(spacing.is_some() || samples.iter().all(|sites| sites.len() == count));
            for part in parts {
                let estimate = |sites: &Vec<Site>| -> f64 {
                    let inside = sites
                        .iter()
                        .filter(|site| part.contains(&scene.plane.forward(site.at)));
                    inside
                        .map(|site| {
                            site.inclusion.area_per_station() * SQUARE_MILE / part.unsigned_area()
                        })
                        .sum()
                };
                let estimates = Distribution::new(samples.iter().map(estimate).collect());
                let (bias, error) = (estimates.mean() - 1.0, estimates.sd() / 1500f64.sqrt());
                assert!(
                    bias.abs() < 3.5 * error,
                    "{design:?} {count} {part:?}: {bias} ± {error}"
                );
            }
        }
    }
}

#[test]
fn every_candidate_has_the_same_chance_and_comes_once() {
    let scene = Scene::new(5);
    let stream = &mut Seed(5).stream();
    let list: Vec<_> = (0..12)
        .map(|number| {
            // Half of them are in one clump.
            let point = scene.frames[0].draw(stream) / if number < 6 { 1.0 } else { 50.0 };
            Candidate {
                number,
                at: scene.plane.inverse(point),
                point,
                share: 1.0 / 12.0,
            }
        })
        .collect();
    let lists = [list, Vec::new()];
    for design in [Design::Random, Design::Balanced] {
        let spec = SampleSpec {
            candidates: Some(&lists),
            reserves: 7,
            ..scene.spec(design)
        };
        let mut hits = [0.0; 12];
        for seed in 0..3000 {
            let Sample {
                sites, reserves, ..
            } = spec.draw(5, Seed(seed)).unwrap();
            let numbers = sites
                .iter()
                .chain(&reserves)
                .filter_map(|site| site.candidate);
            assert_eq!(tally(numbers, 12), [1; 12]);
            sites
                .iter()
                .for_each(|site| hits[site.candidate.unwrap()] += 1.0);
        }
        // The binomial SD is 27.
        assert!(
            hits.iter().all(|hits| f64::abs(hits - 1250.0) < 95.0),
            "{design:?}: {hits:?}"
        );
    }
}

#[test]
fn a_fixed_grid_has_its_nodes_where_they_belong() {
    let scene = Scene::new(3);
    let origin = Coord {
        x: 1234.0,
        y: -20_000.0,
    };
    let mut spec = SampleSpec {
        origin: Some(scene.plane.inverse(origin)),
        ..scene.spec(Design::Regular)
    };
    spec.quotas
        .iter_mut()
        .for_each(|quota| (quota.spacing, quota.angle) = (Some(7000.0), Some(30.0)));
    let north = Coord {
        x: 0.5,
        y: 0.75f64.sqrt(),
    } * 7000.0;
    let nodes = (-30..30).flat_map(|i| {
        (-30..30).map(move |j| {
            origin
                + north * f64::from(i)
                + Coord {
                    x: north.y,
                    y: -north.x,
                } * f64::from(j)
        })
    });
    let expected: Vec<_> = nodes
        .filter(|&node| {
            scene
                .frames
                .iter()
                .any(|frame| frame.outline.contains(&Point(node)))
        })
        .collect();
    let points = scene.points(&spec.draw(0, Seed(1)).unwrap().sites);
    assert_eq!(points.len(), expected.len());
    assert!(
        expected
            .iter()
            .all(|&node| points.iter().any(|&point| norm(point - node) < 0.01))
    );
}

#[test]
fn a_crowded_stratum_is_named_with_what_would_fit() {
    let scene = Scene::new(4);
    for design in DESIGNS {
        let spec = SampleSpec {
            min_distance: "12km".parse().ok(),
            proportional: false,
            ..scene.spec(design)
        };
        let error = spec.draw(300, Seed(1)).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Infeasible
                && error.to_string().contains("stratum s0 has room for about"),
            "{error}"
        );
    }
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(60))]

    #[test]
    fn rules_hold_alone_and_together(seed: u64, design in 0..4usize, count in 8..50usize, reserves in 0..3usize, spaced: bool, fixed in 0..3usize, unstratified: bool) {
        let scene = Scene::new(seed);
        let stream = &mut Seed(seed).stream();
        let own: Vec<_> = (0..fixed).map(|_| scene.plane.inverse(scene.frames[1].draw(stream))).collect();
        let mut spec = SampleSpec { reserves, unstratified, fixed: own.clone(), min_distance: spaced.then(|| "3km".parse().unwrap()), ..scene.spec(DESIGNS[design]) };
        spec.quotas[1].fixed = fixed;
        let sample = spec.draw(count, Seed(seed)).unwrap();
        prop_assert_eq!(sample.sites.len() + fixed, count);
        prop_assert_eq!(tally(sample.reserves.iter().map(|site| site.stratum), 2), [reserves; 2]);
        let counts = tally(sample.sites.iter().map(|site| site.stratum), 2);
        prop_assert!(unstratified || counts[0].min(counts[1]) >= 2);
        let drawn = [sample.sites.clone(), sample.reserves].concat();
        for (i, site) in drawn.iter().enumerate() {
            prop_assert!(scene.frames[site.stratum].outline.contains(&Point(scene.plane.forward(site.at))));
            let mut others = drawn[..i].iter().map(|other| other.at).chain(own.iter().copied());
            prop_assert!(!spaced || others.all(|other| Position::at(other).metres_to(Position::at(site.at)) >= 3000.0));
        }
        prop_assert_eq!(&SampleSpec { reserves: 0, ..spec.clone() }.draw(count, Seed(seed)).unwrap().sites, &sample.sites);
        if spec.design == Design::Random {
            let larger = spec.draw(count + 5, Seed(seed)).unwrap().sites;
            prop_assert!(scene.points(&larger).starts_with(&scene.points(&sample.sites)));
        }
    }
}
