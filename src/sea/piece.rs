//! The triangles of one square: charted in full, or sketched.
//!
//! A sketch has less land than the world and keeps no distance from it, so no way across it is too
//! long.

use geo::{Coord, Densify, Euclidean, LineString, MultiPolygon, Polygon};
use spade::Triangulation;

use super::{
    Margins,
    faces::{Faces, NONE, Water},
    shore::Shore,
    square::{BoxPoint, Square},
};
use crate::{
    base::error::Result,
    geodesy::{
        buffer::{COARSE, FOR_WAYS, Finish, SQUARE, grow},
        cross, offset,
        overlay::{METRES, rings},
        triangulation::{coord, triangulate},
    },
};

/// Metres kept from a no-go area even in narrow water, so that no drawing of the track touches it.
pub(super) const NO_GO_GUARD: f64 = 3.0;
/// Metres kept from a shoal's cells, which leaves room for a rhumb line.
pub(super) const SHOAL_GUARD: f64 = 15.0;
/// Metres between two classes of water, where there is nothing else to keep their outlines apart.
pub(super) const GAP: f64 = 2.0;
/// Metres between the vertices of a bank, at most, unless the offing is more. A sound is measured
/// from vertex to vertex.
const BANK_STEP: f64 = 400.0;
/// A sketch may lack this share of its square's size off every cape.
const SKETCHINESS: f64 = 1.0 / 12.0;

pub(super) struct Piece {
    pub faces: Faces,
    /// The vertices on the square's border, each with its place on the box.
    pub border: Vec<(u32, BoxPoint)>,
}

pub(super) fn grown(rings: &[LineString], metres: f64, finish: Finish) -> Vec<LineString> {
    rings
        .iter()
        .map(|ring| grow(&ring.0, metres, finish))
        .collect()
}

impl Piece {
    pub fn charted(square: Square, shore: &Shore, margins: Margins) -> Result<Self> {
        let guarded = |rings, metres, finish| square.crop(&grown(rings, metres, finish));
        let dug = guarded(&shore.corridors, GAP, COARSE);
        let mut land = square.crop(&shore.land);
        if !dug.is_empty() {
            land = square.crop(
                METRES
                    .difference(&METRES.non_zero(&land).0, &dug)
                    .iter()
                    .flat_map(rings),
            );
        }
        let closed = METRES.non_zero(land.iter().chain(&guarded(
            &shore.zones,
            NO_GO_GUARD,
            COARSE,
        )));
        if margins.offing == 0.0 || shore.vertices() == 0 {
            return Self::new(square, &[(closed, Water::Closed)], Water::Open);
        }

        let round_zones = guarded(&shore.zones, NO_GO_GUARD + GAP, COARSE);
        let kept_off = [
            guarded(&shore.land, margins.offing, FOR_WAYS),
            guarded(&shore.shoals, SHOAL_GUARD, SQUARE),
        ];
        let frame = [square.bounds(0.0).to_polygon()];
        let mut open = METRES.difference(&frame, kept_off.iter().flatten().chain(&round_zones));
        if !dug.is_empty() {
            let corridors = METRES.difference(
                &METRES.non_zero(&square.crop(&shore.corridors)).0,
                &round_zones,
            );
            open = METRES.non_zero(&square.crop(open.iter().chain(&corridors).flat_map(rings)));
        }
        let mut shoal = MultiPolygon::empty();
        if !shore.shoals.is_empty() {
            let cells = METRES.non_zero(&guarded(&shore.shoals, SHOAL_GUARD - GAP, SQUARE));
            let others = [guarded(&shore.land, 0.0, SQUARE), round_zones, dug];
            shoal = METRES.difference(&cells.0, others.iter().flatten());
        }
        let step = BANK_STEP.max(margins.offing) * square.stretch().sqrt();
        let classes = [
            (open, Water::Open),
            (with_short_edges(closed, square, step), Water::Closed),
            (with_short_edges(shoal, square, step), Water::Shoal),
        ];
        Self::new(square, &classes, Water::Narrow)
    }

    /// For a shore with no shoals and no fairways.
    pub fn sketched(square: Square, shore: &Shore) -> Result<Self> {
        let land = shore.land.iter().map(|ring| without_capes(ring, square));
        let rings: Vec<_> = land
            .chain(grown(&shore.zones, NO_GO_GUARD, COARSE))
            .collect();
        let closed = METRES.positive(&square.crop(&rings));
        Self::new(square, &[(closed, Water::Closed)], Water::Open)
    }

    fn new(square: Square, classes: &[(MultiPolygon, Water)], elsewhere: Water) -> Result<Self> {
        // The square's corners come as polygons with no edges, which label nothing.
        let bounds = square.bounds(0.0).to_polygon();
        let corners = bounds
            .exterior()
            .coords()
            .map(|&corner| Polygon::new(vec![corner].into(), Vec::new()));
        let corners: Vec<_> = corners.collect();
        let polygons = classes
            .iter()
            .flat_map(|(area, water)| area.iter().map(|polygon| (polygon, *water as u32)));
        let (cdt, labels) =
            triangulate(polygons.chain(corners.iter().zip([0; 4])), elsewhere as u32)?;

        let mut faces = Faces {
            points: cdt
                .vertices()
                .map(|vertex| square.lift(coord(vertex)))
                .collect(),
            origins: Vec::with_capacity(3 * cdt.num_inner_faces()),
            twins: Vec::with_capacity(3 * cdt.num_inner_faces()),
            water: cdt
                .inner_faces()
                .map(|face| Water::ALL[labels[face.fix().index()] as usize])
                .collect(),
        };
        let (mut numbers, mut border) = (vec![NONE; cdt.num_directed_edges()], Vec::new());
        for (edge, number) in cdt
            .inner_faces()
            .flat_map(|face| face.adjacent_edges())
            .zip(0..)
        {
            numbers[edge.fix().index()] = number;
            faces.origins.push(edge.from().fix().index() as u32);
            faces.twins.push(edge.rev().fix().index() as u32);
            if edge.rev().is_outer_edge() {
                border.push((
                    edge.from().fix().index() as u32,
                    square.box_point(coord(edge.from())),
                ));
            }
        }
        faces
            .twins
            .iter_mut()
            .for_each(|twin| *twin = numbers[*twin as usize]);
        // The plane is stretched, so what is Delaunay there is not quite so on the globe.
        faces.make_delaunay(
            (0..faces.twins.len() as u32)
                .filter(|&edge| edge < faces.twins[edge as usize])
                .collect(),
        );
        Ok(Self { faces, border })
    }
}

/// An area with more vertices along its long edges, except on the square's border.
fn with_short_edges(area: MultiPolygon, square: Square, step: f64) -> MultiPolygon {
    let ring = |ring: &LineString| {
        let mut vertices = Vec::with_capacity(ring.0.len());
        for edge in ring.lines() {
            vertices.push(edge.start);
            if edge.dx().abs() + edge.dy().abs() > step && !square.is_border(edge.start, edge.end) {
                let short = Euclidean.densify(&edge, step).0;
                vertices.extend(&short[1..short.len() - 1]);
            }
        }
        LineString(vertices)
    };
    let polygon = |polygon: &Polygon| {
        Polygon::new(
            ring(polygon.exterior()),
            polygon.interiors().iter().map(ring).collect(),
        )
    };
    area.iter().map(polygon).collect()
}

/// A ring with its small capes cut off, so that it winds round no point more often than before.
/// Its vertices outside the square stay, since the land goes on there.
fn without_capes(ring: &LineString, square: Square) -> LineString {
    let (bounds, most) = (square.bounds(0.0), SKETCHINESS * square.size());
    let is_inside = |vertex: Coord| geo::Contains::contains(&bounds, &vertex);
    // Each kept vertex, and how far the edge that ends there is from the shore it replaces.
    let mut kept: Vec<(Coord, f64)> = Vec::new();
    for &next in ring {
        let mut lost = 0f64;
        while let [.., (before, _), (cape, earlier)] = kept[..]
            && cross(cape - before, next - cape) >= 0.0
            && is_inside(cape)
            && let depth = lost.max(earlier) + offset(cape, before, next)
            && depth < most
        {
            lost = depth;
            kept.pop();
        }
        kept.push((next, lost));
    }
    kept.into_iter().map(|(vertex, _)| vertex).collect()
}
