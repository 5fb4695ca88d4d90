//! All that bounds the water within an extent, as rings in its plane.

use geo::{Coord, LineString, MultiPolygon};
use rayon::prelude::*;

use super::{Extent, detail::Detail};
use crate::{
    geodesy::{
        Projection,
        buffer::{COARSE, Finish, SQUARE, grow},
        lonlat, norm,
        overlay::{METRES, rings},
    },
    model::{Coast, Fairway},
};

/// Metres kept from a no-go area even in narrow water, so that no drawing of the track touches it.
pub(super) const NO_GO_GUARD: f64 = 3.0;
/// Metres kept from a shoal's cells, which leaves room for a rhumb line.
const SHOAL_GUARD: f64 = 15.0;
/// Metres between closed and open water, where there is nothing else to keep them apart.
const GAP: f64 = 2.0;

/// What the track keeps out of, and the ways through.
pub(crate) struct Obstacles {
    pub coast: Coast,
    pub no_go: MultiPolygon,
    pub fairways: Vec<Fairway>,
}

pub(crate) struct Outlines {
    pub(super) extent: Extent,
    /// Metres.
    pub(super) clearance: f64,
    pub(super) land: Vec<LineString>,
    zones: Vec<LineString>,
    /// As grown by their guard. Nothing if there is no rule on depth.
    pub(super) shoals: Option<Vec<LineString>>,
    /// Each there and back.
    fairways: Vec<Vec<Coord>>,
}

/// The water in its classes. What is neither open nor closed is restricted.
pub(super) struct Classes {
    pub open: MultiPolygon,
    /// The open water that is not a fairway's, if that differs.
    pub natural: Option<MultiPolygon>,
    /// Empty if there is no clearance: all that is not open is then closed.
    pub closed: MultiPolygon,
}

pub(super) fn grown(rings: &[LineString], metres: f64, finish: Finish) -> Vec<LineString> {
    rings
        .par_iter()
        .map(|ring| grow(&ring.0, metres, finish))
        .collect()
}

impl Outlines {
    /// `shoals` are rings in degrees, with the shoal on their left.
    pub fn new(
        extent: Extent,
        obstacles: &Obstacles,
        shoals: Option<&[LineString]>,
        clearance: f64,
    ) -> Self {
        let plane = extent.plane();
        let mut fairways = Vec::new();
        for fairway in &obstacles.fairways {
            let line = plane.project_line(&lonlat::unwrap(&fairway.line())).0;
            let stretches = line
                .split(|&point| norm(point) >= Extent::HORIZON)
                .filter(|stretch| stretch.len() > 1);
            fairways.extend(stretches.map(|stretch| {
                stretch
                    .iter()
                    .chain(stretch.iter().rev())
                    .copied()
                    .collect()
            }));
        }
        let shoals = shoals.map(|rings| {
            let within = rings
                .par_iter()
                .filter_map(|ring| extent.charted.clip(&plane.project_line(ring)));
            within
                .map(|ring| grow(&ring.0, SHOAL_GUARD, SQUARE))
                .collect::<Vec<_>>()
        });
        // Outlines any closer to the shore could cross it when rounded.
        let has_restricted_water = clearance > 0.0 || shoals.is_some() || !fairways.is_empty();
        Self {
            clearance: if has_restricted_water {
                clearance.max(0.5)
            } else {
                0.0
            },
            land: extent.flatten(|pane| obstacles.coast.land(pane)),
            zones: extent.flatten_area(&obstacles.no_go.0),
            shoals,
            fairways,
            extent,
        }
    }

    /// With a `detail`, only some of the coast is there, and the rest is drawn back from the water.
    pub(super) fn classes(&self, detail: Option<&Detail>) -> Classes {
        let frame = [self.extent.frame(self.clearance)];
        let picked = detail.map(Detail::land);
        let land = picked.as_deref().unwrap_or(&self.land);
        let zones = grown(&self.zones, NO_GO_GUARD, COARSE);
        if self.clearance == 0.0 {
            let open = METRES.difference(&frame, land.iter().chain(&zones));
            return Classes {
                open,
                natural: None,
                closed: MultiPolygon::empty(),
            };
        }
        let round_zones = grown(&self.zones, NO_GO_GUARD + GAP, COARSE);
        let (natural, closed) = rayon::join(
            || {
                let shore =
                    detail.map_or_else(|| grown(land, self.clearance, COARSE), Detail::grown_land);
                METRES.difference(
                    &frame,
                    shore
                        .iter()
                        .chain(&round_zones)
                        .chain(self.shoals.iter().flatten()),
                )
            },
            || {
                if self.fairways.is_empty() {
                    return METRES.non_zero(land.iter().chain(&zones));
                }
                let dug = METRES.difference(&METRES.non_zero(land).0, &self.corridors(GAP));
                METRES.non_zero(dug.iter().flat_map(rings).chain(&zones))
            },
        );
        if self.fairways.is_empty() {
            return Classes {
                open: natural,
                natural: None,
                closed,
            };
        }
        let corridors = METRES.difference(
            &METRES.intersection(&frame, &self.corridors(0.0)).0,
            &round_zones,
        );
        let open = METRES.non_zero(natural.iter().chain(&corridors).flat_map(rings));
        Classes {
            open,
            natural: Some(natural),
            closed,
        }
    }

    fn corridors(&self, wider: f64) -> Vec<LineString> {
        self.fairways
            .iter()
            .map(|line| grow(line, Fairway::HALF_WIDTH + wider, COARSE))
            .collect()
    }
}
