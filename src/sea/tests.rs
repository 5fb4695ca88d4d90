use geo::{Densify, Distance, Euclidean, Line, Point, Relate, line_string};
use proptest::prelude::*;

use super::*;
use crate::{
    base::{
        random::{Seed, Stream},
        testing::island,
    },
    geodesy::{norm, overlay::METRES},
    model::{Coast, Passage, SeaDistance},
};

/// A sea drawn in metres round a centre.
struct Scene {
    plane: Gnomonic,
    land: MultiPolygon,
    sea: Sea,
}

impl Scene {
    fn new(centre: Position, land: &[Polygon], no_go: &[Polygon], clearance: f64) -> Self {
        let plane = Gnomonic::new(centre);
        let land = METRES.union(land);
        let corners = [(-2e4, -2e4), (2e4, -2e4), (2e4, 2e4), (-2e4, 2e4)]
            .map(|corner| plane.inverse(corner.into()));
        let obstacles = Obstacles {
            coast: Coast::Given(plane.unproject(&land.0)),
            no_go: plane.unproject(no_go),
            fairways: Vec::new(),
        };
        let outlines = Outlines::new(
            Extent::new(centre, &corners, clearance),
            &obstacles,
            None,
            clearance,
        );
        let mut sea = Sea::new(&outlines, None).unwrap();
        sea.launch(sea.basin_near(Position::at(corners[0])).unwrap());
        Self { plane, land, sea }
    }

    fn archipelago(centre: Position, clearance: f64, stream: &mut Stream) -> Self {
        let islands: Vec<_> = (0..7)
            .map(|_| {
                let centre = anywhere(stream);
                island(stream, centre, 6000.0, 9)
            })
            .collect();
        Self::new(centre, &islands, &[], clearance)
    }

    fn point_near(&self, at: impl Into<Coord>) -> SeaPoint {
        self.sea
            .point_near(Position::at(self.plane.inverse(at.into())))
            .unwrap()
    }

    fn flat(&self, passage: &Passage) -> LineString {
        passage
            .turns
            .iter()
            .map(|turn| self.plane.forward(turn.coord()))
            .collect()
    }

    fn sea_room(&self, passage: &Passage) -> f64 {
        Euclidean.distance(&self.flat(passage), &self.land)
    }
}

fn anywhere(stream: &mut Stream) -> Coord {
    Coord {
        x: stream.unit() - 0.5,
        y: stream.unit() - 0.5,
    } * 24_000.0
}

fn block(west: f64, south: f64, east: f64, north: f64) -> Polygon {
    Rect::new((west, south), (east, north)).to_polygon()
}

const CENTRES: [Position; 3] = [
    Position { lat: 0.0, lon: 0.0 },
    Position {
        lat: 52.0,
        lon: 180.0,
    },
    Position {
        lat: 82.0,
        lon: -30.0,
    },
];

/// Floyd and Warshall on the full visibility graph of the points and every vertex.
fn brute_force(land: &MultiPolygon, points: &[Coord]) -> Vec<Vec<f64>> {
    let nodes: Vec<_> = points
        .iter()
        .chain(land.iter().flat_map(rings).flatten())
        .copied()
        .collect();
    let clear =
        |a: Coord, b: Coord| a == b || !Line::new(a, b).relate(land).matches("T********").unwrap();
    let mut table: Vec<Vec<_>> = nodes
        .iter()
        .map(|&a| {
            nodes
                .iter()
                .map(|&b| {
                    if clear(a, b) {
                        norm(a - b)
                    } else {
                        f64::INFINITY
                    }
                })
                .collect()
        })
        .collect();
    for via in 0..nodes.len() {
        let onward = table[via].clone();
        for row in &mut table {
            let to_via = row[via];
            row.iter_mut()
                .zip(&onward)
                .for_each(|(best, rest)| *best = best.min(to_via + rest));
        }
    }
    table
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(12))]

    #[test]
    fn distances_match_a_brute_force_visibility_graph(seed: u64, centre in 0..3usize) {
        let stream = &mut Seed(seed).stream();
        let scene = Scene::archipelago(CENTRES[centre], 0.0, stream);
        let sea_points: Vec<_> = (0..10).map(|_| scene.point_near(anywhere(stream))).collect();
        let points: Vec<_> = sea_points.iter().map(|point| scene.plane.forward(point.position.coord())).collect();
        let expected = brute_force(&scene.land, &points);

        for (a, b) in (0..10).flat_map(|a| (0..10).map(move |b| (a, b))) {
            let metres = f64::from(scene.sea.distance(&sea_points[a], &sea_points[b], u32::MAX).exact().unwrap()) / 100.0;
            prop_assert!((metres - expected[a][b]).abs() < 3.0, "{} against {}", metres, expected[a][b]);
            prop_assert!((scene.sea.passage(&sea_points[a], &sea_points[b]).unwrap().metres() - metres).abs() < 0.3);
        }
    }

    #[test]
    fn passages_keep_the_clearance_or_say_so(seed: u64, centre in 0..3usize, clearance in 50.0..1500.0f64) {
        let stream = &mut Seed(seed).stream();
        let scene = Scene::archipelago(CENTRES[centre], clearance, stream);
        let sea_points: Vec<_> = (0..14).map(|_| scene.point_near(anywhere(stream))).collect();
        for pair in sea_points.windows(2) {
            let passage = scene.sea.passage(&pair[0], &pair[1]).unwrap();
            let room = scene.sea_room(&passage);
            prop_assert!(room > 0.0 && passage.narrow == (room < clearance), "{} of {}", room, clearance);
        }
    }

    #[test]
    fn answers_do_not_depend_on_the_order_of_asking(seed: u64) {
        let stream = &mut Seed(seed).stream();
        let scene = Scene::archipelago(CENTRES[0], 600.0, stream);
        let points: Vec<_> = (0..12).map(|_| anywhere(stream)).collect();
        let [first, second]: [Vec<_>; 2] = [(); 2].map(|()| points.iter().map(|&at| scene.point_near(at)).collect());
        for _ in 0..400 {
            let (a, b) = (stream.below(12), stream.below(12));
            let limit = stream.below(4_000_000) as u32;
            let whole = scene.sea.distance(&first[a], &first[b], u32::MAX).exact().unwrap();
            match scene.sea.distance(&second[b], &second[a], limit) {
                SeaDistance::Exactly(distance) => prop_assert_eq!(distance, whole),
                SeaDistance::AtLeast(floor) => prop_assert!(limit <= floor && floor <= whole),
            }
        }
    }
}

/// A wall across the middle with a sound 200 m wide, and a harbour basin behind a second sound.
fn sounds() -> Vec<Polygon> {
    let harbour = METRES.difference(
        &[block(-9e3, 8e3, -1e3, 16e3)],
        [
            block(-7e3, 10e3, -3e3, 14e3),
            block(-5.1e3, 7e3, -4.9e3, 11e3),
        ]
        .iter()
        .map(Polygon::exterior),
    );
    [
        vec![
            block(-1e4, -500.0, -100.0, 500.0),
            block(100.0, -500.0, 1e4, 500.0),
        ],
        harbour.0,
    ]
    .concat()
}

#[test]
fn narrow_water_is_used_only_where_it_must_be() {
    let scene = Scene::new(CENTRES[0], &sounds(), &[], 370.0);
    let [south, north, harbour, in_sound] =
        [(0.0, -3e3), (0.0, 3e3), (-5e3, 12e3), (0.0, 0.0)].map(|at| scene.point_near(at));
    let round = scene.sea.passage(&south, &north).unwrap();
    assert!(!round.narrow && round.metres() > 20_000.0);
    let inward = scene.sea.passage(&north, &harbour).unwrap();
    assert!(
        inward.narrow && scene.sea_room(&inward) > 60.0,
        "{}",
        scene.sea_room(&inward)
    );
    for end in [&south, &north] {
        let out = scene.sea.passage(&in_sound, end).unwrap();
        assert!(out.narrow && out.metres() < 3300.0, "{}", out.metres());
    }
}

#[test]
fn only_the_sound_is_marked_and_it_is_the_way_without_a_clearance() {
    let scene = Scene::new(CENTRES[0], &sounds(), &[], 370.0);
    let [south, north, in_sound] =
        [(0.0, -3e3), (2e3, 3e3), (0.0, 0.0)].map(|at| scene.point_near(at));
    let out = scene.sea.passage(&in_sound, &south).unwrap();
    let stretches = scene.sea.narrow_stretches(&out, |_| false);
    let marked: f64 = stretches
        .into_iter()
        .map(|turns| {
            Passage {
                turns,
                narrow: true,
            }
            .metres()
        })
        .sum();
    let steps = Euclidean.densify(&scene.flat(&out), 2.0);
    let near_land = steps
        .lines()
        .filter(|step| Euclidean.distance(step, &scene.land) < 370.0);
    let expected: f64 = near_land.map(|step| norm(step.delta())).sum();
    assert!(
        expected > 850.0 && (0.0..50.0).contains(&(marked - expected + 2.0)),
        "{marked} for {expected}"
    );
    let through = scene
        .sea
        .metres_without_clearance(south.position, north.position, 2e4)
        .unwrap();
    let shortest = f64::hypot(100.0, 3500.0) + f64::hypot(1900.0, 2500.0);
    assert!(
        (shortest - 0.5..1.001 * shortest).contains(&through),
        "{through}"
    );
}

/// The whole shoreline is the independent answer.
#[test]
fn a_chart_of_the_coast_near_a_way_gives_the_same_way() {
    let places = [(42.24, -8.73), (48.38, -4.48), (50.3, -4.14), (51.4, -3.2)]
        .map(|(lat, lon)| Position { lat, lon });
    let obstacles = Obstacles {
        coast: Coast::BuiltIn,
        no_go: MultiPolygon::empty(),
        fairways: Vec::new(),
    };
    let landmarks = Landmarks {
        places: places.into(),
        ways: vec![(0, 1), (0, 2), (1, 2), (2, 3)],
    };
    for clearance in [0.0, 370.0] {
        let [whole, near] = [usize::MAX, 0].map(|few| {
            let extent = Extent::new(places[0], &places.map(Position::coord), clearance)
                .wider()
                .unwrap();
            let focus = &mut Focus::default();
            focus
                .places
                .extend(places.map(|place| (extent.plane().forward(place.coord()), 3000.0)));
            let mut maker = ChartMaker::new(
                Outlines::new(extent, &obstacles, None, clearance),
                focus,
                few,
            );
            let mut sea = maker.chart(focus, &landmarks, &()).unwrap();
            sea.launch(sea.basin_near(places[2]).unwrap());
            let points = places.map(|place| sea.point_near(place).unwrap());
            let metres =
                |&(a, b): &(usize, usize)| sea.passage(&points[a], &points[b]).unwrap().metres();
            (
                sea.mesh.points.len(),
                landmarks.ways.iter().map(metres).collect::<Vec<_>>(),
            )
        });
        assert!(near.0 < whole.0);
        assert!(
            whole
                .1
                .iter()
                .zip(&near.1)
                .all(|(a, b)| (a - b).abs() < 1.0),
            "{whole:?} {near:?}"
        );
    }
}

#[test]
fn a_no_go_area_closes_a_sound_for_good() {
    let boom = block(-5.2e3, 8.9e3, -4.8e3, 9.1e3);
    let scene = Scene::new(CENTRES[0], &sounds(), std::slice::from_ref(&boom), 370.0);
    let inside = scene
        .sea
        .basin_near(Position::at(scene.plane.inverse((-5e3, 12e3).into())))
        .unwrap();
    assert_ne!(inside, scene.sea.home);
    assert!(scene.sea.is_fenced(inside, &scene.plane.unproject(&[boom])));
    assert!(scene.point_near((-5e3, 12e3)).moved > 3000.0);
}

#[test]
fn a_berth_ashore_moves_to_the_nearest_water() {
    let scene = Scene::new(CENTRES[1], &sounds(), &[], 370.0);
    let point = scene.point_near((5e3, 300.0));
    let at = Point(scene.plane.forward(point.position.coord()));
    assert!(
        (200.0..206.0).contains(&point.moved)
            && Euclidean.distance(&at, &line_string![(x: 4990., y: 500.), (x: 5010., y: 500.)])
                < 6.0
    );
}

#[test]
fn water_that_connects_only_beyond_the_chart_is_two_open_basins() {
    let scene = Scene::new(
        CENTRES[0],
        &[
            block(-2e5, -500.0, 2e5, 500.0),
            block(-3e4, -4e4, -2.9e4, 0.0),
        ],
        &[],
        0.0,
    );
    let (south, north) = (
        Position {
            lat: -0.1,
            lon: 0.0,
        },
        Position { lat: 0.1, lon: 0.0 },
    );
    let (near, far) = (
        scene.sea.basin_near(south).unwrap(),
        scene.sea.basin_near(north).unwrap(),
    );
    assert!(near != far && scene.sea.reaches_edge(near) && scene.sea.reaches_edge(far));
}
