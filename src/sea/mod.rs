//! Navigable water, and the shortest ways through it.
//!
//! Water is of three classes. It is *open* where it keeps the clearance, *restricted* where it is
//! narrower than that or shoal, and *closed* in a no-go area, as land is. A fairway is open. Open
//! water falls into connected *regions*. A *basin* is all the water, open or restricted, that hangs
//! together.
//!
//! Paths within a region are exactly shortest. Restricted water is used only to get from one
//! region, or from a point in restricted water, to another region.

mod basins;
mod chart_maker;
mod coast;
mod coast_cells;
mod detail;
mod extent;
mod mesh;
mod narrows;
mod outlines;
mod paths;
mod point;
mod shortcut;
mod sight;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

pub(crate) use basins::Basin;
use basins::Basins;
pub(crate) use chart_maker::{ChartMaker, Landmarks};
use detail::Detail;
pub(crate) use detail::Focus;
pub(crate) use extent::Extent;
use geo::{BoundingRect, Coord, Intersects, LineString, MultiPolygon, Polygon, Rect};
use mesh::{Mesh, Water};
use narrows::Approach;
use outlines::{Classes, NO_GO_GUARD};
pub(crate) use outlines::{Obstacles, Outlines};
pub(crate) use point::SeaPoint;
use rayon::prelude::*;
use sight::Corners;

use crate::{
    base::error::Result,
    geodesy::{
        Gnomonic, Position, Projection,
        buffer::{COARSE, grow},
        clip::Convex,
        lonlat,
        overlay::rings,
    },
};

/// A chart: the mesh of one extent, and all that has been worked out on it.
pub(crate) struct Sea {
    extent: Extent,
    clearance: f64,
    has_shoals: bool,
    /// Nothing, if all of the coast is charted.
    detail: Option<Detail>,
    mesh: Mesh,
    corners: Corners,
    basins: Basins,
    /// The rings round open water, less the fairways.
    outlines: Vec<(Rect, LineString)>,
    /// The basin that the vessel is in, and its largest region.
    home: Basin,
    main_region: Option<u32>,
    regions: Vec<OpenWater>,
}

/// One connected region of open water.
#[derive(Default)]
struct OpenWater {
    edges: Vec<u32>,
    ways_out: OnceLock<Vec<Arc<Approach>>>,
}

impl Sea {
    /// Charts the water within `extent`. All beyond it is taken for open water, so a path
    /// that stays within is truly shortest, and one that leaves asks for a larger extent.
    fn new(outlines: &Outlines, detail: Option<Detail>) -> Result<Self> {
        let (extent, clearance) = (outlines.extent.clone(), outlines.clearance);
        let has_shoals = outlines.shoals.is_some();
        let Classes {
            open: regions,
            natural,
            closed,
        } = outlines.classes(detail.as_ref());
        let open = regions.iter().zip((0..).map(Water::Open));
        let closed = closed.iter().map(|polygon| (polygon, Water::Closed));
        // Without a clearance nothing is restricted, so all that is not open is closed.
        let elsewhere = if clearance > 0.0 {
            Water::Restricted
        } else {
            Water::Closed
        };
        let mesh = Mesh::new(open.chain(closed), elsewhere)?;
        let (corners, basins) = rayon::join(
            || Corners::new(&mesh, extent.plane()),
            || Basins::new(&mesh, &extent),
        );

        let outlines = natural
            .as_ref()
            .unwrap_or(&regions)
            .iter()
            .flat_map(rings)
            .filter_map(|ring| Some((ring.bounding_rect()?, ring.clone())))
            .collect();
        let mut regions: Vec<_> = regions.iter().map(|_| OpenWater::default()).collect();
        for edge in mesh.region_edges() {
            if let Some(region) = mesh.region(edge / 3) {
                regions[region as usize].edges.push(edge);
            }
        }
        Ok(Self {
            extent,
            clearance,
            has_shoals,
            detail,
            mesh,
            corners,
            basins,
            outlines,
            home: Basin::NONE,
            main_region: None,
            regions,
        })
    }

    /// Puts the vessel in a basin. Points are found in that basin only.
    pub fn launch(&mut self, basin: Basin) {
        let mut areas = vec![0.0; self.regions.len()];
        for face in self
            .mesh
            .faces()
            .filter(|&face| self.basins.of(face) == basin)
        {
            if let Some(region) = self.mesh.region(face) {
                areas[region as usize] += self.mesh.area(face);
            }
        }
        let regions = (0..).zip(areas).filter(|&(_, area)| area > 0.0);
        (self.home, self.main_region) = (
            basin,
            regions
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(region, _)| region),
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
    pub fn reaches_edge(&self, basin: Basin) -> bool {
        self.basins.reaches_edge(basin)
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

    /// Rings in degrees that wind round the open water, at least as far as `near` reaches.
    pub fn open_water(&self, near: &[Polygon]) -> Vec<LineString> {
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
