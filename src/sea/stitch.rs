//! Joins the pieces of all squares into one triangulation of the globe.
//!
//! 1. The pieces are laid end to end, and share the vertices that they have in common.
//! 2. A face on a border is split wherever the neighbour has a vertex that it lacks.
//! 3. The edges along the borders are paired, and flipped so that no border shows.

use rustc_hash::FxHashMap;

use super::{
    faces::{Faces, NONE, next},
    piece::Piece,
    square::{BoxPoint, lift},
};

pub(super) fn stitch(pieces: &[&Piece]) -> Faces {
    let (mut faces, places) = laid_out(pieces);
    let ends =
        |faces: &Faces, edge: u32| [edge, next(edge)].map(|edge| faces.origins[edge as usize]);
    let border: Vec<_> = (0..faces.twins.len() as u32)
        .filter(|&edge| faces.twins[edge as usize] == NONE)
        .collect();
    // Splitting a face renumbers one of its edges, so they are kept by their ends.
    let mut loose: FxHashMap<_, _> = border
        .iter()
        .map(|&edge| (ends(&faces, edge), edge))
        .collect();
    let border: Vec<_> = border.into_iter().map(|edge| ends(&faces, edge)).collect();

    let mut along: Vec<_> = border
        .iter()
        .flat_map(|&ends| on_line(ends, &places))
        .collect();
    along.sort_unstable();
    along.dedup();
    let mut seam = Vec::new();
    for [mut from, to] in border {
        let [first, last] =
            on_line([from, to], &places).map(|end| along.partition_point(|other| *other < end));
        let mut between: Vec<_> = along[first.min(last) + 1..first.max(last)]
            .iter()
            .map(|&(.., vertex)| vertex)
            .collect();
        if first > last {
            between.reverse();
        }
        for vertex in between {
            let edge = loose[&[from, to]];
            let rest = faces.split(edge, vertex);
            for edge in [edge, rest, rest + 1] {
                if faces.twins[edge as usize] == NONE {
                    loose.insert(ends(&faces, edge), edge);
                }
            }
            seam.push([from, vertex]);
            from = vertex;
        }
        seam.push([from, to]);
    }

    let mut doubtful = Vec::new();
    for [from, to] in seam {
        let edge = loose[&[from, to]];
        faces.twins[edge as usize] = loose[&[to, from]];
        doubtful.extend(super::faces::edges(edge / 3));
    }
    faces.make_delaunay(doubtful);
    faces
}

/// All the faces, and the place on the box of each vertex on a border.
fn laid_out(pieces: &[&Piece]) -> (Faces, FxHashMap<u32, BoxPoint>) {
    let total = |size: fn(&Piece) -> usize| pieces.iter().map(|piece| size(piece)).sum::<usize>();
    let most_faces = total(|piece| piece.faces.water.len() + piece.border.len());
    let mut all = Faces {
        points: Vec::with_capacity(total(|piece| piece.faces.points.len())),
        origins: Vec::with_capacity(3 * most_faces),
        twins: Vec::with_capacity(3 * most_faces),
        water: Vec::with_capacity(most_faces),
    };
    let (mut shared, mut places) = (FxHashMap::default(), FxHashMap::default());
    for Piece { faces, border } in pieces {
        let (first_vertex, first_edge) = (all.points.len() as u32, all.origins.len() as u32);
        let mut numbers: Vec<_> = (first_vertex..).take(faces.points.len()).collect();
        for &(vertex, place) in border {
            debug_assert_eq!(faces.points[vertex as usize], lift(place));
            let number = *shared.entry(place).or_insert(first_vertex + vertex);
            numbers[vertex as usize] = number;
            places.insert(number, place);
        }
        all.points.extend(&faces.points);
        all.origins
            .extend(faces.origins.iter().map(|&vertex| numbers[vertex as usize]));
        all.twins.extend(
            faces
                .twins
                .iter()
                .map(|twin| twin.saturating_add(first_edge)),
        );
        all.water.extend(&faces.water);
    }
    (all, places)
}

/// The ends of an edge on a border, in a form that sorts by line and then along it: the line's
/// axis, the point's coordinates with that axis last, and the vertex.
fn on_line(ends: [u32; 2], places: &FxHashMap<u32, BoxPoint>) -> [(usize, BoxPoint, u32); 2] {
    let [from, to] = ends.map(|vertex| places[&vertex]);
    let axis = (0..2).find(|&axis| from[axis] != to[axis]).unwrap_or(2);
    ends.map(|vertex| {
        (
            axis,
            [1, 2, 0].map(|turn| places[&vertex][(axis + turn) % 3]),
            vertex,
        )
    })
}
