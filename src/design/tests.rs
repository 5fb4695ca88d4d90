use geo::{Area, Contains, Point, Rect};
use proptest::prelude::*;

use super::*;
use crate::{
    base::{error::ErrorKind, statistics::Distribution, testing::island},
    geodesy::{Gnomonic, Position, norm, overlay::METRES},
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
            weight: frame.area(),
            ..Quota::default()
        };
        let quotas = self.frames.iter().enumerate().map(quota).collect();
        SampleSpec {
            design,
            area,
            grid_area: area,
            quotas,
            unstratified: false,
            proportional: true,
            min_per_stratum: 2,
            origin: None,
            fixed: Vec::new(),
            min_distance: None,
            reserves: 0,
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
        let mut spec = SampleSpec {
            unstratified: true,
            ..scene.spec(design)
        };
        // No square grid has both an exact count and exactly equal chances; see `Grid::fit`.
        if design == Design::Regular {
            spec.quotas
                .iter_mut()
                .for_each(|quota| quota.spacing = Some((total / 40.0).sqrt()));
        }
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
                Pool::new(&scene.frames, vec![0, 1]),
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
        .for_each(|quota| (quota.spacing, quota.angle) = (Some(7000.0), 30.0));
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
        prop_assert!(unstratified || counts[0].min(counts[1] + fixed) >= 2);
        let drawn = [sample.sites.clone(), sample.reserves].concat();
        for (i, site) in drawn.iter().enumerate() {
            prop_assert!(scene.frames[site.stratum].outline.contains(&Point(scene.plane.forward(site.at))));
            let mut others = drawn[..i].iter().map(|other| other.at).chain(own.iter().copied());
            prop_assert!(!spaced || others.all(|other| Position::at(other).metres_to(Position::at(site.at)) >= 3000.0));
        }
        prop_assert_eq!(&SampleSpec { reserves: 0, ..spec.clone() }.draw(count, Seed(seed)).unwrap().sites, &sample.sites);
        if spec.design == Design::Random {
            prop_assert!(spec.draw(count + 5, Seed(seed)).unwrap().sites.starts_with(&sample.sites));
        }
    }
}
