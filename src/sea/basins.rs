//! Which water hangs together within the charted extent.
//!
//! One flood fill over the faces of the mesh finds them all, in linear time.

use super::{
    Extent,
    mesh::{Mesh, Water, edges, next},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Basin(u32);

impl Basin {
    /// Land, and the uncharted water beyond the extent.
    pub(super) const NONE: Self = Self(u32::MAX);
}

pub(super) struct Basins {
    of_face: Vec<Basin>,
    /// For each basin, whether it reaches the edge of the chart.
    open: Vec<bool>,
}

impl Basins {
    pub fn new(mesh: &Mesh, extent: &Extent) -> Self {
        let charted = extent.charted.grown(-1.0);
        let inside: Vec<_> = mesh
            .points
            .iter()
            .map(|&point| charted.contains(point))
            .collect();
        let starts_inside = |edge: u32| inside[mesh.origin(edge) as usize];
        let is_charted = |edge: u32| {
            starts_inside(edge)
                || starts_inside(next(edge))
                || charted.meets(mesh.start(edge), mesh.start(next(edge)))
        };
        let mut basins = Self {
            of_face: vec![Basin::NONE; mesh.faces().len()],
            open: Vec::new(),
        };
        for seed in mesh
            .faces()
            .filter(|&face| mesh.water(face) != Water::Closed)
        {
            if basins.of(seed) != Basin::NONE || !edges(seed).any(is_charted) {
                continue;
            }
            let basin = Basin(basins.open.len() as u32);
            let (mut pending, mut open) = (vec![seed], false);
            basins.of_face[seed as usize] = basin;
            while let Some(face) = pending.pop() {
                for edge in edges(face) {
                    open |= !starts_inside(edge);
                    let Some(beyond) = mesh.twin(edge).map(|twin| twin / 3) else {
                        continue;
                    };
                    if mesh.water(beyond) != Water::Closed
                        && basins.of(beyond) == Basin::NONE
                        && is_charted(edge)
                    {
                        basins.of_face[beyond as usize] = basin;
                        pending.push(beyond);
                    }
                }
            }
            basins.open.push(open);
        }
        basins
    }

    pub fn of(&self, face: u32) -> Basin {
        self.of_face[face as usize]
    }

    pub fn reaches_edge(&self, basin: Basin) -> bool {
        self.open.get(basin.0 as usize) == Some(&true)
    }
}
