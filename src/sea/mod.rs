//! Navigable water, and the ways through it that a vessel would take.
//!
//! Water is *open* where it keeps the offing, and in a fairway. It is *restricted* where it is
//! narrower than that or shoal, and *closed* in a no-go area, as land is. A *sound* is narrow water
//! of at least the least width that joins open water to open water. Open water and sounds fall into
//! connected *regions*. A *basin* is all the water of any kind that hangs together.
//!
//! A way across open water is exactly the shortest. It takes a sound if that saves more than the
//! sound's price. Any other restricted water is used only to get from a point to a region.
//!
//! | Stage | Files |
//! |---|---|
//! | The globe is cut into tiles | `square`, `coast`, `shore`, `tile` |
//! | Each is triangulated once | `piece`, `faces` |
//! | They are joined into a chart | `chart_maker`, `stitch`, `mesh`, `uncharted` |
//! | Its corners and sounds make a graph | `graph`, `sight`, `sounds`, `cost` |
//! | A way is found and drawn | `point`, `approaches`, `outlook`, `paths`, `way`, `channel`, `narrows` |

mod approaches;
mod channel;
mod chart_maker;
mod coast;
mod cost;
mod faces;
mod graph;
mod mesh;
mod narrows;
mod outlook;
mod paths;
mod piece;
mod point;
mod sampled;
mod shore;
mod sight;
mod sounds;
mod square;
mod stitch;
#[cfg(test)]
mod tests;
mod tile;
mod uncharted;
mod way;

use std::sync::Arc;

use channel::Channels;
pub(crate) use chart_maker::{ChartMaker, Focus, Landmarks, Shoals};
use faces::{Faces, NONE, Water};
use geo::MultiPolygon;
use graph::Graph;
use mesh::Mesh;
pub(crate) use narrows::{Saving, Sound};
pub(crate) use point::SeaPoint;
use rustc_hash::FxHashMap;
pub(crate) use sampled::{SampledWater, flatten_area};
pub(crate) use shore::Obstacles;
use tile::Tile;
use uncharted::Uncharted;
use way::KnownWays;

use crate::geodesy::{Geocentric, Position, overlay::rings};

/// How a track stands to the land, in metres.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Margins {
    /// Any nearer, and it is marked.
    pub clearance: f64,
    /// What it keeps from an open coast. It is no less than the clearance.
    pub offing: f64,
    /// Of a sound that may be a short cut.
    pub least_width: f64,
}

impl Margins {
    /// With some restricted water, open water must not come so near the shore that rounding could
    /// make the two cross.
    fn kept_apart(self, has_restricted_water: bool) -> Self {
        let least = if has_restricted_water || self.offing > 0.0 {
            0.5
        } else {
            0.0
        };
        Self {
            offing: self.offing.max(least),
            ..self
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Basin(u32);

/// A chart: the mesh of the globe, and all that has been worked out on it.
pub(crate) struct Sea {
    margins: Margins,
    has_shoals: bool,
    mesh: Mesh,
    graph: Graph,
    uncharted: Uncharted,
    channels: Channels,
    known_ways: KnownWays,
    /// The number of each face's basin.
    basins: Vec<u32>,
    /// The basin that the vessel is in, and its largest region.
    home: Basin,
    main_region: Option<u32>,
}

impl Sea {
    fn new(faces: Faces, tiles: &[Arc<Tile>], margins: Margins, has_shoals: bool) -> Self {
        let mesh = Mesh::new(faces);
        let (graph, (basins, _)) = rayon::join(
            || Graph::new(&mesh, margins),
            || mesh.groups(|water| water != Water::Closed),
        );
        Self {
            margins,
            has_shoals,
            mesh,
            graph,
            uncharted: Uncharted::new(tiles, margins),
            channels: Channels::default(),
            known_ways: KnownWays::default(),
            basins,
            home: Basin(NONE),
            main_region: None,
        }
    }

    fn basin_of(&self, face: u32) -> Option<Basin> {
        Some(Basin(self.basins[face as usize])).filter(|basin| basin.0 != NONE)
    }

    fn faces_in(&self, basin: Basin) -> impl Iterator<Item = u32> {
        self.mesh
            .faces()
            .filter(move |&face| self.basin_of(face) == Some(basin))
    }

    /// Puts the vessel in a basin. Points are found in that basin only.
    pub fn launch(&mut self, basin: Basin) {
        if basin == self.home {
            return;
        }
        self.known_ways = KnownWays::default();
        let mut areas = FxHashMap::default();
        for face in self.faces_in(basin) {
            if let Some(region) = self.graph.region_of_face(face) {
                *areas.entry(region).or_insert(0.0) += self.mesh.area(face);
            }
        }
        let largest = areas.into_iter().max_by(|a, b| f64::total_cmp(&a.1, &b.1));
        (self.home, self.main_region) = (basin, largest.map(|(region, _)| region));
    }

    /// The basin at a position, or the one whose shore is nearest if it is on land.
    pub fn basin_near(&self, position: Position) -> Option<Basin> {
        let is_water = |face| self.basin_of(face).is_some();
        let spot =
            self.mesh
                .nearest_spot(Geocentric::at(position.coord()), f64::INFINITY, is_water)?;
        self.basin_of(spot.face)
    }

    pub fn is_water(&self, position: Position) -> bool {
        self.basin_of(self.mesh.locate(Geocentric::at(position.coord())))
            .is_some()
    }

    /// In square metres, roughly.
    pub fn area(&self, basin: Basin) -> f64 {
        self.faces_in(basin).map(|face| self.mesh.area(face)).sum()
    }

    /// Whether a no-go area is part of what encloses a basin.
    pub fn is_fenced(&self, basin: Basin, no_go: &MultiPolygon) -> bool {
        // Each edge of a zone, moved just past the guard, must lie in some basin or on land.
        no_go
            .iter()
            .flat_map(rings)
            .flat_map(|ring| ring.lines())
            .any(|edge| {
                let ends = [edge.start, edge.end].map(Geocentric::at);
                let [from, to] =
                    ends.map(|end| end.to_right_of(ends, piece::NO_GO_GUARD + piece::GAP));
                self.mesh.meets(self.mesh.spot_at(from), to, |face| {
                    self.basin_of(face) == Some(basin)
                })
            })
    }
}
