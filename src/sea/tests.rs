use geo::{
    Coord, Densify, Distance, Euclidean, Line, LineString, Point, Polygon, Rect, Relate,
    line_string,
};
use proptest::prelude::*;

use super::*;
use crate::{
    base::{
        random::{Seed, Stream},
        testing::island,
    },
    geodesy::{Gnomonic, NAUTICAL_MILE, Projection, norm, overlay::METRES},
    model::{Coast, Passage, SeaDistance},
};

/// With the usual least width, and no offing.
fn keeping(clearance: f64) -> Margins {
    Margins {
        clearance,
        offing: clearance,
        least_width: 0.1 * NAUTICAL_MILE,
    }
}

/// A sea drawn in metres round a centre.
struct Scene {
    plane: Gnomonic,
    land: MultiPolygon,
    sea: Sea,
}

impl Scene {
    fn new(centre: Position, land: &[Polygon], no_go: &[Polygon], margins: Margins) -> Self {
        let plane = Gnomonic::new(centre);
        let land = METRES.union(land);
        let obstacles = Obstacles {
            coast: Coast::Given(plane.unproject(&land.0)),
            no_go: plane.unproject(no_go),
            fairways: Vec::new(),
        };
        let focus = Focus {
            places: vec![centre],
            margin: 100_000.0,
            ..Focus::default()
        };
        let mut sea = ChartMaker::new(&obstacles, None, margins)
            .chart(&focus, &Landmarks::default(), &())
            .unwrap();
        sea.launch(
            sea.basin_near(Position::at(plane.inverse((-3e4, -3e4).into())))
                .unwrap(),
        );
        Self { plane, land, sea }
    }

    fn archipelago(centre: Position, margins: Margins, stream: &mut Stream) -> Self {
        let islands: Vec<_> = (0..7)
            .map(|_| {
                let centre = anywhere(stream);
                island(stream, centre, 6000.0, 9)
            })
            .collect();
        Self::new(centre, &islands, &[], margins)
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

/// The first is at a corner of four tiles, and the last at a corner of the box.
const CENTRES: [Position; 4] = [
    Position { lat: 0.0, lon: 0.0 },
    Position {
        lat: 52.0,
        lon: 180.0,
    },
    Position {
        lat: 82.0,
        lon: -30.0,
    },
    Position {
        lat: 35.36,
        lon: 45.0,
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
    #![proptest_config(crate::base::testing::seeded(24))]

    #[test]
    fn distances_match_a_brute_force_visibility_graph(seed: u64, centre in 0..4usize) {
        let stream = &mut Seed(seed).stream();
        let scene = Scene::archipelago(CENTRES[centre], keeping(0.0), stream);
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
    fn passages_keep_the_clearance_or_say_so(seed: u64, centre in 0..4usize, clearance in 50.0..1500.0f64, offing in prop::sample::select(&[1.0, 4.0][..])) {
        let stream = &mut Seed(seed).stream();
        let scene = Scene::archipelago(CENTRES[centre], Margins { offing: offing * clearance, ..keeping(clearance) }, stream);
        let sea_points: Vec<_> = (0..14).map(|_| scene.point_near(anywhere(stream))).collect();
        for pair in sea_points.windows(2) {
            let passage = scene.sea.passage(&pair[0], &pair[1]).unwrap();
            let room = scene.sea_room(&passage);
            prop_assert!(room > 0.0 && passage.narrow == (room < clearance), "{} of {}", room, clearance);
        }
    }

    #[test]
    fn answers_do_not_depend_on_the_order_of_asking(seed: u64, clearance in 300.0..2500.0f64) {
        let stream = &mut Seed(seed).stream();
        let scene = Scene::archipelago(CENTRES[0], keeping(clearance), stream);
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
fn a_sound_under_the_least_width_is_used_only_where_it_must_be() {
    let margins = Margins {
        least_width: 210.0,
        ..keeping(370.0)
    };
    let scene = Scene::new(CENTRES[0], &sounds(), &[], margins);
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
fn a_sound_is_taken_in_mid_channel_when_it_saves_enough() {
    for centre in CENTRES {
        let scene = Scene::new(centre, &sounds(), &[], keeping(370.0));
        let [south, north] = [(0.0, -3e3), (2e3, 3e3)].map(|at| scene.point_near(at));
        let through = scene.sea.passage(&south, &north).unwrap();
        assert!(
            through.metres() < 7000.0 && scene.sea_room(&through) > 65.0,
            "{} {}",
            through.metres(),
            scene.sea_room(&through)
        );
        let [sound] = scene.sea.sounds_between(&south, &north)[..] else {
            panic!("there is one sound");
        };
        // Round the wall's east end, and its clearance.
        let round = f64::hypot(10_370.0, 2400.0) + 1200.0 + f64::hypot(8370.0, 2400.0);
        assert!((sound.width - 200.0).abs() < 2.0, "{sound:?}");
        assert!(
            matches!(sound.saving, Saving::About(metres) if (through.metres() + metres - round).abs() < 300.0),
            "{sound:?}"
        );

        // Here it would save under a mile.
        let [south, north] = [(4.7e3, -3e3), (4.7e3, 3e3)].map(|at| scene.point_near(at));
        assert!(!scene.sea.passage(&south, &north).unwrap().narrow);
    }
}

/// A cape that points at a long straight shore, with no vertex opposite.
#[test]
fn a_gap_is_as_wide_as_its_narrowest_place() {
    let cape = Polygon::new(
        line_string![(x: 0., y: 0.), (x: 15e3, y: -2e3), (x: 15e3, y: 2e3)],
        Vec::new(),
    );
    for (gap, is_taken) in [(170.0, false), (200.0, true), (700.0, true)] {
        let land = [cape.clone(), block(-15e3, -9.1e3, -gap, 9e3)];
        let scene = Scene::new(CENTRES[1], &land, &[], keeping(370.0));
        let [south, north] = [(1e3, -4e3), (1e3, 4e3)].map(|at| scene.point_near(at));
        let passage = scene.sea.passage(&south, &north).unwrap();
        assert_eq!(passage.metres() < 10_000.0, is_taken, "{gap}");
        assert!(
            scene.sea_room(&passage) > 0.3 * gap,
            "{} of {gap}",
            scene.sea_room(&passage)
        );
    }
}

#[test]
fn the_offing_is_kept_from_an_open_coast_and_the_middle_in_a_strait() {
    let margins = Margins {
        offing: 4000.0,
        ..keeping(370.0)
    };
    let scene = Scene::new(CENTRES[2], &[block(-5e3, -2e3, 5e3, 2e3)], &[], margins);
    let [west, east] = [(-15e3, 1e3), (15e3, 1e3)].map(|at| scene.point_near(at));
    assert!((4000.0..4200.0).contains(&scene.sea_room(&scene.sea.passage(&west, &east).unwrap())));

    let scene = Scene::new(
        CENTRES[2],
        &[block(-5e3, -2e4, 5e3, 0.0), block(-5e3, 3e3, 5e3, 2e4)],
        &[],
        margins,
    );
    let [west, east] = [(-15e3, -4e3), (15e3, -4e3)].map(|at| scene.point_near(at));
    let through = scene.sea.passage(&west, &east).unwrap();
    assert!(
        !through.narrow && through.metres() < 35_000.0 && scene.sea_room(&through) > 1000.0,
        "{}",
        scene.sea_room(&through)
    );
}

#[test]
fn only_the_sound_is_marked() {
    let scene = Scene::new(CENTRES[0], &sounds(), &[], keeping(370.0));
    let [south, in_sound] = [(0.0, -3e3), (0.0, 0.0)].map(|at| scene.point_near(at));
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
}

const BUILT_IN: Obstacles = Obstacles {
    coast: Coast::BuiltIn,
    no_go: MultiPolygon(Vec::new()),
    fairways: Vec::new(),
};

/// The vertices of a chart with so many metres round some places, and the metres between each two.
fn ways_on_chart(places: &[(f64, f64)], margin: f64, margins: Margins) -> (usize, Vec<f64>) {
    let places: Vec<_> = places
        .iter()
        .map(|&(lat, lon)| Position { lat, lon })
        .collect();
    let landmarks = Landmarks {
        places: places.iter().map(|&place| (place, 5000.0)).collect(),
        ways: (0..places.len())
            .flat_map(|to| (0..to).map(move |from| (from, to)))
            .collect(),
    };
    let focus = Focus {
        places: places.clone(),
        margin,
        ..Focus::default()
    };
    let mut sea = ChartMaker::new(&BUILT_IN, None, margins)
        .chart(&focus, &landmarks, &())
        .unwrap();
    sea.launch(sea.basin_near(places[0]).unwrap());
    let points: Vec<_> = places
        .iter()
        .map(|&place| sea.point_near(place).unwrap())
        .collect();
    let metres = |&(a, b): &(usize, usize)| sea.passage(&points[a], &points[b]).unwrap().metres();
    (
        sea.mesh.vertex_count(),
        landmarks.ways.iter().map(metres).collect(),
    )
}

/// The whole shoreline is the independent answer.
#[test]
fn a_chart_of_the_coast_near_a_way_gives_the_same_way() {
    let biscay = [(42.24, -8.73), (48.38, -4.48), (50.3, -4.14), (51.4, -3.2)];
    let norway = [(63.45, 10.35), (66.02, 12.6), (68.8, 16.56)];
    for (places, clearance) in [
        (&biscay[..], 0.0),
        (&biscay, 370.0),
        (&norway, 0.0),
        (&norway, 370.0),
    ] {
        let [whole, near] =
            [350_000.0, 3000.0].map(|margin| ways_on_chart(places, margin, keeping(clearance)));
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
fn an_open_ocean_is_crossed_by_the_geodesic() {
    // Across 180°, and more than a quarter of the way round.
    let places = [(-50.0, 140.0), (-45.0, -170.0), (-20.0, -85.0)];
    let (_, metres) = ways_on_chart(&places[1..], 3000.0, keeping(370.0));
    let [west, middle, east] = places.map(|(lat, lon)| Position { lat, lon });
    assert!((metres[0] - middle.metres_to(east)).abs() < 1.0);
    let (_, metres) = ways_on_chart(&[places[0], places[2]], 3000.0, keeping(370.0));
    assert!(west.metres_to(east) > 10_500_000.0 && (metres[0] - west.metres_to(east)).abs() < 1.0);
}

#[test]
fn the_tiles_close_up_into_a_globe() {
    let scene = Scene::archipelago(CENTRES[3], keeping(370.0), &mut Seed(3).stream());
    let mesh = &scene.sea.mesh;
    let edges = || mesh.faces().flat_map(faces::edges);
    assert!(edges().all(|edge| mesh.origin(mesh.twin(edge)) == mesh.origin(faces::next(edge))));
    assert!(edges().all(|edge| mesh.side(edge, mesh.start(faces::previous(edge))) > 0.0));
    // Euler's formula for a sphere.
    let vertices: std::collections::BTreeSet<_> = edges().map(|edge| mesh.origin(edge)).collect();
    assert_eq!(2 * vertices.len(), mesh.faces().len() + 4);
}

#[test]
fn a_no_go_area_closes_a_sound_for_good() {
    let boom = block(-5.2e3, 8.9e3, -4.8e3, 9.1e3);
    let scene = Scene::new(
        CENTRES[0],
        &sounds(),
        std::slice::from_ref(&boom),
        keeping(370.0),
    );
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
    let scene = Scene::new(CENTRES[1], &sounds(), &[], keeping(370.0));
    let point = scene.point_near((5e3, 300.0));
    let at = Point(scene.plane.forward(point.position.coord()));
    assert!(
        (200.0..206.0).contains(&point.moved)
            && Euclidean.distance(&at, &line_string![(x: 4990., y: 500.), (x: 5010., y: 500.)])
                < 6.0
    );
}
