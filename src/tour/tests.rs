use geo::{Coord, Intersects, Line};
use proptest::prelude::*;

use super::*;
use crate::base::random::Stream;

const SHAPES: [Ends; 4] = [
    Ends::Cycle,
    Ends::Path {
        start: None,
        end: None,
    },
    Ends::Path {
        start: Some(0),
        end: None,
    },
    Ends::Path {
        start: Some(0),
        end: Some(1),
    },
];

fn scatter(nodes: usize, stream: &mut Stream) -> Euclidean {
    Euclidean(
        (0..nodes)
            .map(|_| {
                Coord {
                    x: stream.unit(),
                    y: stream.unit(),
                } * 1e6
            })
            .collect(),
    )
}

/// Symmetric costs with many ties and no triangle inequality.
fn arbitrary(nodes: usize, seed: Seed) -> Matrix {
    Matrix::new(nodes, |a, b| {
        seed.nth((a.min(b) * nodes + a.max(b)) as u64)
            .stream()
            .below(50) as Cost
            * Cost::from(a != b)
    })
}

fn length(costs: &impl Costs, order: &[usize], ends: Ends) -> Option<Cost> {
    match ends {
        Ends::Cycle => Some(costs.cycle_length(order)),
        Ends::Path { start, end } => {
            let fits = start.is_none_or(|node| order[0] == node)
                && end.is_none_or(|node| order[order.len() - 1] == node);
            fits.then(|| {
                order
                    .windows(2)
                    .map(|pair| costs.cost(pair[0], pair[1]))
                    .sum()
            })
        }
    }
}

fn brute_force(costs: &impl Costs, order: &mut [usize], placed: usize, ends: Ends) -> Cost {
    let mut best = length(costs, order, ends).unwrap_or(Cost::MAX);
    for i in placed..order.len() {
        order.swap(placed, i);
        best = best.min(brute_force(costs, order, placed + 1, ends));
        order.swap(placed, i);
    }
    best
}

/// Solves, and checks that the tour is whole and as long as it claims.
fn checked(costs: &impl Costs, ends: Ends, solver: Solver, seed: u64) -> Tour {
    let tour = solve(
        costs,
        ends,
        Search::new(solver, Effort::Normal, Seed(seed)),
        &(),
    )
    .unwrap();
    let mut nodes = tour.order.clone();
    nodes.sort_unstable();
    assert!(nodes.into_iter().eq(0..costs.len()));
    assert_eq!(length(costs, &tour.order, ends), Some(tour.length));
    assert!(tour.lower_bound <= tour.length);
    tour
}

/// Costs whose floor says little, as in a fjord.
struct Veiled(Euclidean);

impl Costs for Veiled {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn cost(&self, a: usize, b: usize) -> Cost {
        self.0.cost(a, b) + if a % 3 == b % 3 { 0 } else { 700_000 }
    }

    fn floor(&self, a: usize, b: usize) -> Cost {
        self.0.cost(a, b)
    }
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(40))]

    #[test]
    fn exact_matches_brute_force(nodes in 2..8usize, seed: u64, shape in 0..4usize) {
        let (costs, ends) = (arbitrary(nodes, Seed(seed)), SHAPES[shape]);
        let tour = checked(&costs, ends, Solver::Exact, 0);
        prop_assert_eq!(tour.length, brute_force(&costs, &mut (0..nodes).collect::<Vec<_>>(), 0, ends));
        prop_assert_eq!(tour.lower_bound, tour.length);
    }

    #[test]
    fn the_search_matches_exact(nodes in 13..17usize, seed: u64, shape in 0..4usize) {
        fn agree(costs: &impl Costs, ends: Ends, seed: u64) {
            let shortest = checked(costs, ends, Solver::Exact, seed).length;
            assert_eq!(checked(costs, ends, Solver::Auto, seed).length, shortest);
            let paper = checked(costs, ends, Solver::Paper, seed);
            assert!(paper.lower_bound <= shortest && shortest <= paper.length);
        }
        let stream = &mut Seed(seed).stream();
        agree(&scatter(nodes, stream), SHAPES[shape], seed);
        agree(&Veiled(scatter(nodes, stream)), SHAPES[shape], seed);
        agree(&arbitrary(nodes, Seed(seed)), SHAPES[shape], seed);
    }
}

#[test]
fn a_grid_takes_one_step_per_node() {
    let grid = Euclidean(
        (0..360)
            .map(|i| {
                Coord {
                    x: f64::from(i % 20),
                    y: f64::from(i / 20),
                } * 1000.0
            })
            .collect(),
    );
    let tour = checked(&grid, Ends::Cycle, Solver::Auto, 1);
    assert_eq!((tour.length, tour.lower_bound), (360_000, 360_000));
}

#[test]
fn coincident_stations_cost_nothing_more() {
    let places = scatter(12, &mut Seed(5).stream());
    let crowded = Euclidean(places.0.repeat(15));
    for ends in SHAPES.into_iter().take(2) {
        assert_eq!(
            checked(&crowded, ends, Solver::Auto, 1).length,
            checked(&places, ends, Solver::Exact, 1).length
        );
    }
    assert_eq!(
        checked(
            &Euclidean(vec![Coord::zero(); 40]),
            Ends::Cycle,
            Solver::Auto,
            1
        )
        .length,
        0
    );
}

#[test]
fn tours_are_uncrossed_and_near_their_bound() {
    for (seed, ends) in (0..).zip(SHAPES) {
        let points = scatter(300, &mut Seed(seed).stream());
        let tour = checked(&points, ends, Solver::Auto, seed);
        assert!(
            tour.length as f64 / (tour.lower_bound as f64) < 1.02,
            "{tour:?}"
        );
        let lines: Vec<_> = tour
            .order
            .windows(2)
            .map(|pair| Line::new(points.0[pair[0]], points.0[pair[1]]))
            .collect();
        assert!(
            lines
                .iter()
                .enumerate()
                .all(|(i, a)| lines.iter().skip(i + 2).all(|b| !a.intersects(b)))
        );
    }
}

#[test]
fn the_index_finds_the_neighbours_that_a_full_search_does() {
    let Euclidean(square) = scatter(450, &mut Seed(8).stream());
    let crowded = Euclidean([&square[..], &square[..2].repeat(30)].concat());
    fn agree(costs: &impl Costs) {
        for (a, found) in nearest(costs, costs.len(), 8).into_iter().enumerate() {
            let mut all: Vec<_> = (0..costs.len())
                .filter(|&b| b != a)
                .map(|b| costs.cost(a, b))
                .collect();
            all.sort_unstable();
            assert!(
                found
                    .iter()
                    .map(|&(b, _)| costs.cost(a, b))
                    .eq(all.into_iter().take(8))
            );
        }
    }
    agree(&crowded);
    agree(&Veiled(crowded));
}

#[test]
fn a_tour_too_long_to_search_whole_is_near_its_bound() {
    let tour = checked(
        &scatter(1500, &mut Seed(4).stream()),
        SHAPES[2],
        Solver::Auto,
        1,
    );
    assert!(tour.length as f64 / (tour.lower_bound as f64) < 1.015);
}

#[test]
fn changes_made_together_leave_one_tour() {
    let mut splits = 0;
    for seed in 0..30 {
        let stream = &mut Seed(seed).stream();
        let points = scatter(200, stream);
        let (circuit, graph) = (Circuit::new(&points, Ends::Cycle), nearest(&points, 200, 8));
        let mut parent =
            || crossover::Individual::new(&points, &greedy::cycle(&circuit, &graph, 1.0, stream));
        let (mut tour, other) = (parent(), parent());
        let children = tour.children(&other, &points, &graph, 100, stream);
        let ends = |child: &crossover::Change| child.removed.concat();
        let mut taken = Vec::new();
        let mut apart = Vec::new();
        for child in children {
            if ends(&child).iter().all(|node| !taken.contains(node)) {
                taken.extend(ends(&child));
                apart.push(child);
            }
        }
        let all: Cost = apart.iter().map(|child| child.gain).sum();
        let first = apart[0].gain;
        let whole = tour.combine(apart, usize::MAX).unwrap();
        assert!(whole.gain > first);
        splits += usize::from(whole.gain < all);
        tour.apply(&whole);
        let mut cycle = tour.cycle();
        assert_eq!(tour.length, points.cycle_length(&cycle));
        cycle.sort_unstable();
        assert!(cycle.into_iter().eq(0..200));
    }
    assert!(splits > 0, "no case had changes that would split the tour");
}

#[test]
fn the_bound_holds_when_short_edges_look_long() {
    // Each node's least floors lead to dear edges, so the cheap ones lie outside its vicinity.
    struct Decoys;
    impl Costs for Decoys {
        fn len(&self) -> usize {
            500
        }
        fn cost(&self, a: usize, b: usize) -> Cost {
            if [137, 363].contains(&a.abs_diff(b)) {
                100
            } else {
                1000
            }
        }
        fn floor(&self, a: usize, b: usize) -> Cost {
            (a.abs_diff(b) as Cost).min(100)
        }
    }
    let tour = checked(&Decoys, Ends::Cycle, Solver::Auto, 1);
    assert_eq!((tour.length, tour.lower_bound), (50_000, 50_000));
}

#[test]
fn a_long_thin_survey_has_a_close_bound() {
    let Euclidean(square) = scatter(120, &mut Seed(3).stream());
    let strip = Euclidean(
        square
            .into_iter()
            .map(|Coord { x, y }| Coord { x, y: y / 50.0 })
            .collect(),
    );
    let tour = checked(&strip, Ends::Cycle, Solver::Auto, 1);
    assert!(
        tour.length as f64 / (tour.lower_bound as f64) < 1.04,
        "{tour:?}"
    );
}

#[test]
fn exact_refuses_large_problems() {
    let search = Search::new(Solver::Exact, Effort::Normal, Seed(0));
    let refusal = solve(
        &scatter(23, &mut Seed(0).stream()),
        Ends::Cycle,
        search,
        &(),
    )
    .unwrap_err();
    assert!(refusal.to_string().contains("at most 22"));
}
