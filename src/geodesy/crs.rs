//! Metric coordinate systems, through PROJ.

use std::{
    cell::RefCell,
    sync::{Arc, Mutex},
};

use geo::Coord;
use proj::{Proj, ProjBuilder};

use super::{Position, Projection, cross};
use crate::base::error::{Result, error};

/// A projected coordinate system in metres, usable from any thread.
#[derive(Debug, Clone)]
pub(crate) struct Crs {
    definition: Arc<str>,
    metres_per_unit: f64,
    /// Whether the definition is a bare projection of WGS 84, which spares opening PROJ's
    /// database.
    bare: bool,
}

thread_local! {
    // A `Proj` belongs to the thread that made it.
    static OPENED: RefCell<Vec<(Arc<str>, Proj)>> = const { RefCell::new(Vec::new()) };
}

impl Crs {
    /// Lambert's azimuthal equal-area projection.
    pub fn equal_area(centre: Position) -> Self {
        let Position { lat, lon } = centre;
        let definition =
            format!("+proj=laea +lat_0={lat:.2} +lon_0={lon:.2} +datum=WGS84 +units=m");
        Self {
            definition: definition.into(),
            metres_per_unit: 1.0,
            bare: true,
        }
    }

    /// The plate carrée round a meridian, for a chart of most of the world.
    pub fn cylindrical(longitude: f64) -> Self {
        Self {
            definition: format!("+proj=eqc +lon_0={longitude:.0} +datum=WGS84 +units=m").into(),
            metres_per_unit: 1.0,
            bare: true,
        }
    }

    /// Any projected system that PROJ knows.
    pub fn new(definition: &str, metres_per_unit: f64) -> Result<Self> {
        let crs = Self {
            definition: definition.into(),
            metres_per_unit,
            bare: false,
        };
        crs.open().map(|_| crs)
    }

    pub fn definition(&self) -> &str {
        &self.definition
    }

    /// Area on the map over area on the ground, at `position`.
    pub fn area_scale(&self, position: Position) -> f64 {
        let ground = super::Gnomonic::new(position);
        let map = |x, y| self.forward(ground.inverse(Coord { x, y }));
        cross(
            map(100.0, 0.0) - map(0.0, 0.0),
            map(0.0, 100.0) - map(0.0, 0.0),
        )
        .abs()
            / 1e4
    }

    fn open(&self) -> Result<Proj> {
        let opened = if self.bare {
            Proj::new(&self.definition)
        } else {
            offline_context().proj_known_crs("EPSG:4326", &self.definition, None)
        };
        opened.map_err(|cause| {
            error!(
                Input,
                "PROJ cannot use this CRS ({cause}); give an EPSG code such as EPSG:32633"
            )
        })
    }

    /// Gives NaN for a point that the system does not cover.
    fn convert(&self, point: Coord, inverse: bool) -> Coord {
        let converted = OPENED.with_borrow_mut(|opened| {
            let known = opened
                .iter()
                .position(|(definition, _)| *definition == self.definition);
            let index = known.or_else(|| {
                if opened.len() >= 8 {
                    opened.clear();
                }
                opened.push((self.definition.clone(), self.open().ok()?));
                Some(opened.len() - 1)
            })?;
            opened[index].1.project((point.x, point.y), inverse).ok()
        });
        converted.unwrap_or((f64::NAN, f64::NAN)).into()
    }

    fn angle_per_degree(&self) -> f64 {
        if self.bare { 1f64.to_radians() } else { 1.0 }
    }
}

/// One that fetches no grids, as PROJ would if `PROJ_NETWORK` is on. A bare projection needs none.
fn offline_context() -> ProjBuilder {
    static OPENING: Mutex<()> = Mutex::new(());
    let _alone = OPENING.lock();
    // A new context copies the default one, of which some versions have one for each thread.
    // SAFETY: null stands for that context, and the lock keeps other threads from setting it up.
    unsafe { proj_sys::proj_context_set_enable_network(std::ptr::null_mut(), 0) };
    ProjBuilder::new()
}

impl Projection for Crs {
    fn forward(&self, lonlat: Coord) -> Coord {
        self.convert(lonlat * self.angle_per_degree(), false) * self.metres_per_unit
    }

    fn inverse(&self, point: Coord) -> Coord {
        self.convert(point / self.metres_per_unit, true) / self.angle_per_degree()
    }
}
