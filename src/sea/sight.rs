//! The tangent visibility graph, built lazily by triangular expansion (Bungiu et al., 2014).
//!
//! A shortest path turns only at corners that jut into the water, and meets them at a tangent.
//!
//! A view is a wedge that is carried from triangle to triangle, and split at each vertex within it.
//! Its cost is the number of triangles in sight, so it is dearest beside a long coast that faces
//! open sea.

use std::sync::OnceLock;

use geo::Coord;

use super::mesh::{Mesh, Spot, edges, next, previous};
use crate::geodesy::{Geocentric, Gnomonic, orient};

/// Corners in view, each with its distance in centimetres.
pub(super) type Sight = Box<[(u32, u32)]>;

const NONE: u32 = u32::MAX;

struct Corner {
    at: Coord,
    /// The vertices before and after it on the region's outline.
    beside: [Coord; 2],
    point: Geocentric,
    /// The region's edge that starts here.
    edge: u32,
    sight: OnceLock<Sight>,
}

impl Corner {
    /// Whether the line from `other` touches the corner without cutting into it.
    #[inline]
    fn is_tangent(&self, other: Coord) -> bool {
        orient(self.at, other, self.beside[0]) * orient(self.at, other, self.beside[1]) >= 0.0
    }
}

pub(super) struct Corners {
    corners: Vec<Corner>,
    of_vertex: Vec<u32>,
    /// For each edge, its twin in the same water and the vertex that faces that. A view reads
    /// nothing else of the mesh but the points.
    beyond: Vec<(u32, u32)>,
}

/// A ray that bounds a view, and whether it is a tangent at the viewer's own corner.
#[derive(Clone, Copy)]
struct Ray {
    through: Coord,
    useful: bool,
}

/// The edges that leave the vertex at the start of a region's edge, counter-clockwise within the
/// region.
fn fan(mesh: &Mesh, edge: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(edge), |&spoke| mesh.across(previous(spoke)))
}

/// A number that is near for near points: the bits of their kilometres east and north, in turn.
fn z_order(at: Coord) -> u32 {
    let [x, y] = [at.x, at.y].map(|metres| (metres / 1000.0 + 32768.0) as u32);
    (0..16)
        .map(|bit| (x >> bit & 1) << (2 * bit) | (y >> bit & 1) << (2 * bit + 1))
        .sum()
}

impl Corners {
    pub fn new(mesh: &Mesh, plane: &Gnomonic) -> Self {
        let corner = |edge: u32| {
            let (at, after) = mesh.ends(edge);
            let before = mesh.start(previous(fan(mesh, edge).last().unwrap_or(edge)));
            let juts = orient(before, at, after) <= 0.0;
            juts.then(|| Corner {
                at,
                beside: [before, after],
                point: plane.lift(at),
                edge,
                sight: OnceLock::new(),
            })
        };
        let mut corners: Vec<_> = mesh.region_edges().filter_map(corner).collect();
        corners.sort_by_cached_key(|corner| z_order(corner.at));
        let mut of_vertex = vec![NONE; mesh.points.len()];
        corners
            .iter()
            .zip(0..)
            .for_each(|(corner, number)| of_vertex[mesh.origin(corner.edge) as usize] = number);
        let beyond = mesh.faces().flat_map(edges).map(|edge| {
            mesh.across(edge)
                .map_or((NONE, NONE), |entry| (entry, mesh.origin(previous(entry))))
        });
        Self {
            corners,
            of_vertex,
            beyond: beyond.collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.corners.len()
    }

    pub fn at(&self, corner: u32) -> Coord {
        self.corners[corner as usize].at
    }

    #[inline]
    pub fn point(&self, corner: u32) -> Geocentric {
        self.corners[corner as usize].point
    }

    /// The corners to which a tangent runs from a spot in a region.
    pub fn seen_from(&self, mesh: &Mesh, spot: Spot, point: Geocentric) -> Sight {
        self.look(
            mesh,
            (spot.at, point),
            edges(spot.face).collect(),
            None,
            |_| true,
        )
    }

    /// The corners that share a tangent with `corner`.
    pub fn neighbours(&self, mesh: &Mesh, corner: u32) -> &Sight {
        let corner = &self.corners[corner as usize];
        corner.sight.get_or_init(|| {
            let facing: Vec<_> = fan(mesh, corner.edge).map(next).collect();
            let last = facing.last().map(|&edge| mesh.origin(next(edge)));
            self.look(mesh, (corner.at, corner.point), facing, last, |other| {
                corner.is_tangent(other)
            })
        })
    }

    /// Looks out through the `facing` edges, at their starts and at the vertex `last`.
    fn look(
        &self,
        mesh: &Mesh,
        (eye, point): (Coord, Geocentric),
        facing: Vec<u32>,
        last: Option<u32>,
        useful: impl Fn(Coord) -> bool,
    ) -> Sight {
        let mut sight = Vec::new();
        let mut see = |vertex: u32| {
            let through = mesh.points[vertex as usize];
            let ray = Ray {
                through,
                useful: useful(through),
            };
            let number = self.of_vertex[vertex as usize];
            if ray.useful
                && number != NONE
                && let corner = &self.corners[number as usize]
                && corner.is_tangent(eye)
            {
                sight.push((number, point.centimetres_to(corner.point)));
            }
            ray
        };
        last.into_iter().for_each(|vertex| _ = see(vertex));
        let view = |edge: u32| {
            let left = mesh.start(next(edge));
            (
                edge,
                see(mesh.origin(edge)),
                Ray {
                    through: left,
                    useful: useful(left),
                },
            )
        };
        let mut views: Vec<_> = facing.into_iter().map(view).collect();
        while let Some((mut edge, right, mut left)) = views.pop() {
            // The directions that are no tangents form one wedge, so both sides within it settle
            // the rest.
            while (right.useful || left.useful)
                && let (entry, vertex) = self.beyond[edge as usize]
                && entry != NONE
            {
                let apex = mesh.points[vertex as usize];
                if orient(eye, right.through, apex) <= 0.0 {
                    edge = previous(entry);
                } else if orient(eye, left.through, apex) >= 0.0 {
                    edge = next(entry);
                } else {
                    let middle = see(vertex);
                    views.push((previous(entry), middle, left));
                    (edge, left) = (next(entry), middle);
                }
            }
        }
        sight.into()
    }
}
