//! Constrained triangulation of polygons, and which triangle lies in which.
//!
//! `spade` makes the Delaunay triangulation in O(n log n). Labels then flood inward from each
//! polygon's edges, and stop at the next outline.

use geo::{Coord, Polygon};
use rustc_hash::FxHashMap;
use spade::{
    ConstrainedDelaunayTriangulation, Point2, Triangulation as _,
    handles::{FixedVertexHandle, VertexHandle},
};

use super::overlay::rings;
use crate::base::error::{Result, bail, error};

pub(crate) type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

/// The label of a face that lies in no polygon.
pub(crate) const OUTSIDE: u32 = u32::MAX;

pub(crate) fn coord<DE, UE, F>(vertex: VertexHandle<Point2<f64>, DE, UE, F>) -> Coord {
    Coord {
        x: vertex.position().x,
        y: vertex.position().y,
    }
}

/// Triangulates overlay results, whose edges must not cross, and labels each face.
///
/// Each polygon comes with the label for its faces, and the rest are `unlabelled`.
pub(crate) fn triangulate<'a>(
    polygons: impl Iterator<Item = (&'a Polygon, u32)>,
    unlabelled: u32,
) -> Result<(Cdt, Vec<u32>)> {
    let mut vertices = Vec::new();
    let mut known = FxHashMap::default();
    let mut index = |point: &Coord| {
        *known
            .entry((
                point.x.to_bits().rotate_left(32),
                point.y.to_bits().rotate_left(32),
            ))
            .or_insert_with(|| {
                vertices.push(Point2::new(point.x, point.y));
                vertices.len() - 1
            })
    };
    let (mut edges, mut sides) = (Vec::new(), Vec::new());
    for (polygon, label) in polygons {
        for ring in rings(polygon) {
            let ends: Vec<_> = ring.coords().map(&mut index).collect();
            edges.extend(ends.windows(2).map(|pair| [pair[0], pair[1]]));
            sides.resize(edges.len(), label);
        }
    }

    let mut crossed = false;
    let cdt = Cdt::try_bulk_load_cdt(vertices, edges.clone(), |_| crossed = true)
        .map_err(|cause| error!(Internal, "the triangulation failed: {cause}"))?;
    if crossed {
        bail!(
            Internal,
            "two outlines cross after they were merged; try a slightly different --clearance, and \
             report this"
        );
    }

    let mut labels = vec![unlabelled; cdt.num_all_faces()];
    let mut seen = vec![false; labels.len()];
    (labels[0], seen[0]) = (OUTSIDE, true);
    let mut pending = Vec::new();
    for (ends, label) in edges.into_iter().zip(sides) {
        let [from, to] = ends.map(FixedVertexHandle::from_index);
        // An edge is missing where spade split it at a vertex; its neighbours label the same faces.
        pending.extend(cdt.get_edge_from_neighbors(from, to));
        while let Some(entry) = pending.pop() {
            let face = entry.face().fix().index();
            if !std::mem::replace(&mut seen[face], true) {
                labels[face] = label;
                let onward = [entry.next(), entry.prev()]
                    .into_iter()
                    .filter(|edge| !edge.is_constraint_edge());
                pending.extend(onward.map(|edge| edge.rev()));
            }
        }
    }
    Ok((cdt, labels))
}

/// The triangles that make up an overlay result, each with the index of its polygon.
pub(crate) fn triangles(polygons: &[Polygon]) -> Result<Vec<(usize, [Coord; 3])>> {
    let (cdt, labels) = triangulate(polygons.iter().zip(0..), OUTSIDE)?;
    let inside = cdt
        .inner_faces()
        .filter(|face| labels[face.fix().index()] != OUTSIDE);
    Ok(inside
        .map(|face| {
            (
                labels[face.fix().index()] as usize,
                face.vertices().map(coord),
            )
        })
        .collect())
}
