//! Navigable water, and the shortest ways through it.
//!
//! Water that keeps the clearance is *wide*, and falls into connected *ponds*. The rest is
//! *narrow*. A *basin* is all the water, wide or narrow, that hangs together. Paths within a
//! pond are exactly shortest; narrow water is used only to get from one pond, or from a berth
//! in narrow water, to another pond.

mod basins;
mod berth;
mod coast;
mod distances;
mod extent;
mod mesh;
mod narrows;
mod paths;
mod sight;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

pub(crate) use basins::Basin;
use basins::Basins;
pub(crate) use berth::{Berth, Passage};
pub(crate) use coast::Coast;
pub(crate) use distances::{CENTIMETRES_PER_MILE, Distances};
pub(crate) use extent::Extent;
use geo::{BoundingRect, Coord, Intersects, LineString, MultiPolygon, Polygon, Rect};
use mesh::{LAND, Mesh, NARROW};
use narrows::Approach;
use rayon::prelude::*;
use sight::Corners;

use crate::{
    error::Result,
    geodesy::{
        Gnomonic, Position, Projection,
        buffer::{COARSE, grow},
        clip::Convex,
        lonlat,
        overlay::{METRES, rings},
    },
};

/// Metres kept from a no-go area even in narrow water, so that no drawing of the track touches it.
const NO_GO_GUARD: f64 = 3.0;

pub(crate) struct Sea {
    extent: Extent,
    clearance: f64,
    mesh: Mesh,
    corners: Corners,
    basins: Basins,
    /// The rings round wide water.
    outlines: Vec<(Rect, LineString)>,
    /// The basin that the vessel is in, and its largest pond.
    home: Basin,
    main_pond: Option<u32>,
    ponds: Vec<Pond>,
}

#[derive(Default)]
struct Pond {
    edges: Vec<u32>,
    ways_out: OnceLock<Vec<Arc<Approach>>>,
}

impl Sea {
    /// Charts the water within `extent`. All beyond it is taken for open water, so a path
    /// that stays within is truly shortest, and one that leaves asks for a larger extent.
    pub fn new(
        extent: Extent,
        coast: &Coast,
        no_go: &MultiPolygon,
        clearance: f64,
    ) -> Result<Self> {
        // Outlines any closer to the shore could cross it when rounded.
        let clearance = if clearance > 0.0 {
            clearance.max(0.5)
        } else {
            0.0
        };
        let land = extent.flatten(|pane| coast.land(pane));
        let zones = extent.flatten_area(&no_go.0);
        let grown = |rings: &[LineString], metres: f64| -> Vec<_> {
            rings
                .par_iter()
                .map(|ring| grow(&ring.0, metres, COARSE))
                .collect()
        };
        let frame = [extent.frame(clearance)];
        let (ponds, obstacles) = if clearance > 0.0 {
            rayon::join(
                || {
                    METRES.difference(
                        &frame,
                        grown(&land, clearance)
                            .iter()
                            .chain(&grown(&zones, NO_GO_GUARD + 2.0)),
                    )
                },
                || METRES.non_zero(land.iter().chain(&grown(&zones, NO_GO_GUARD))),
            )
        } else {
            (
                METRES.difference(&frame, land.iter().chain(&grown(&zones, NO_GO_GUARD))),
                MultiPolygon::empty(),
            )
        };
        let labelled = ponds
            .iter()
            .zip(0..)
            .chain(obstacles.iter().map(|polygon| (polygon, LAND)));
        let mesh = Mesh::new(labelled, if clearance > 0.0 { NARROW } else { LAND })?;
        let (corners, basins) = rayon::join(
            || Corners::new(&mesh, extent.plane()),
            || Basins::new(&mesh, &extent),
        );

        let outlines = ponds
            .iter()
            .flat_map(rings)
            .filter_map(|ring| Some((ring.bounding_rect()?, ring.clone())))
            .collect();
        let mut ponds: Vec<_> = ponds.iter().map(|_| Pond::default()).collect();
        mesh.pond_edges()
            .for_each(|edge| ponds[mesh.label(edge / 3) as usize].edges.push(edge));
        Ok(Self {
            extent,
            clearance,
            mesh,
            corners,
            basins,
            outlines,
            home: Basin::NONE,
            main_pond: None,
            ponds,
        })
    }

    /// Puts the vessel in a basin. Berths are found in that basin only.
    pub fn launch(&mut self, basin: Basin) {
        let mut areas = vec![0.0; self.ponds.len()];
        for face in self
            .mesh
            .faces()
            .filter(|&face| self.basins.of(face) == basin)
        {
            self.mesh
                .pond(face)
                .into_iter()
                .for_each(|pond| areas[pond as usize] += self.mesh.area(face));
        }
        let ponds = (0..).zip(areas).filter(|&(_, area)| area > 0.0);
        (self.home, self.main_pond) = (
            basin,
            ponds
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(pond, _)| pond),
        );
    }

    fn plane(&self) -> &Gnomonic {
        self.extent.plane()
    }

    /// The basin at a position, or the one whose shore is nearest if it is on land.
    pub fn basin_near(&self, position: Position) -> Option<Basin> {
        let is_water = |face| self.basins.of(face) != Basin::NONE;
        let spot = self.mesh.nearest_spot(
            self.plane().forward(position.coord()),
            f64::INFINITY,
            is_water,
        )?;
        Some(self.basins.of(spot.face))
    }

    /// Whether a larger extent could be charted.
    pub fn may_widen(&self) -> bool {
        self.extent.wider().is_some()
    }

    /// Whether a position is in charted water.
    pub fn is_water(&self, position: Position) -> bool {
        self.basins
            .of(self.mesh.locate(self.plane().forward(position.coord())))
            != Basin::NONE
    }

    /// Whether a basin reaches the edge of the extent, and so may connect to others beyond it.
    pub fn is_open(&self, basin: Basin) -> bool {
        self.basins.is_open(basin)
    }

    /// Whether a no-go area is part of what encloses a basin.
    pub fn is_fenced(&self, basin: Basin, no_go: &MultiPolygon) -> bool {
        let zones = self.extent.flatten_area(&no_go.0);
        // Each edge of a zone, moved just past the guard, must lie in some basin or on land.
        let beside: Vec<_> = zones
            .iter()
            .map(|ring| grow(&ring.0, NO_GO_GUARD + 1.0, COARSE))
            .collect();
        beside.iter().flat_map(LineString::lines).any(|line| {
            self.mesh
                .crosses(line.start, line.end, |face| self.basins.of(face) == basin)
        })
    }

    /// Rings in degrees that wind round the wide water, at least as far as `near` reaches.
    pub fn wide_water(&self, near: &[Polygon]) -> Vec<LineString> {
        let Some(bounds) = MultiPolygon(self.plane().project(near)).bounding_rect() else {
            return Vec::new();
        };
        let spare = Coord { x: 100.0, y: 100.0 };
        let bounds = Rect::new(bounds.min() - spare, bounds.max() + spare);
        let window = Convex::rect(bounds);
        let near = self
            .outlines
            .par_iter()
            .filter(|(outline, _)| outline.intersects(&bounds));
        near.filter_map(|(_, ring)| window.clip(ring))
            .map(|ring| lonlat::unwrap(&self.plane().unproject_line(&ring)))
            .collect()
    }
}
