//! Depths from a raster, read only under the survey.

use gdal::spatial_ref::CoordTransform;
use geo::{BoundingRect, Coord, Densify, Euclidean, LineString, MapCoords, MultiPolygon, Rect};

use super::{Reader, text_grid};
use crate::{
    base::{
        error::{Result, bail, error},
        limits,
        remarks::Remarks,
        text::fold,
    },
    geodesy::{
        Position,
        cells::trace,
        lonlat,
        units::{LENGTHS, METRES, Unit},
    },
    gis::{Georeference, Raster, Scratch, Source, explain, report_warnings, transform, wgs84},
    model::DepthRange,
};

/// No sea is this deep, so a value beyond it is a mark for no data that the file does not declare.
const DEEPEST: f64 = 12_000.0;

/// The commonest such mark, with either sign. Only the deepest trenches have it for real.
const NINES: f32 = 9999.0;

/// The unit that a band states, by the first of its words that is one. With none it is metres.
fn unit_of(stated: &str, source: &str, remarks: &mut Remarks) -> &'static Unit {
    let mut words = stated.split(|c: char| !c.is_alphabetic()).map(fold);
    let unit = words.find_map(|word| Unit::among(LENGTHS, &word));
    if unit.is_none() && !stated.trim().is_empty() {
        remarks.warn(format!(
            "{source} gives its unit as '{stated}', which is no known length, and was read as \
             metres; check that it holds depths"
        ));
    }
    unit.unwrap_or(METRES)
}

/// A block of cells.
pub(super) struct Window {
    corner: Coord,
    pub(super) width: usize,
    /// In metres. A cell with no data is NaN, since an `Option` would double the memory.
    pub(super) cells: Vec<f32>,
}

pub(crate) struct Bathymetry {
    source: String,
    pub(super) raster: Raster,
    unit: &'static Unit,
    pub(super) georeference: Georeference,
    from_degrees: CoordTransform,
    /// The stored values that stand for no data.
    codes: Vec<f32>,
    windows: Vec<Window>,
    /// What turns a value into a depth: −1 for elevations.
    pub(super) sign: f64,
}

impl Bathymetry {
    /// Opens a raster and reads the cells under the strata.
    pub fn read(name: &str, strata: &[MultiPolygon], reader: &mut Reader) -> Result<Self> {
        let source = Source::new(name)?;
        let _scratch = source.scratch();
        let mut raster = match text_grid::is_text_grid(&source) {
            true => text_grid::read(&source, reader)?,
            false => Raster::open(&source, reader.remarks)?,
        };
        let (width, height) = raster.dataset.raster_size();
        let middles = [(0.5, 0.5), (width as f64 - 0.5, height as f64 - 0.5)];
        let corners = middles.map(|cell| raster.placement.point_at(cell.into()));
        let georeference = match raster.dataset.spatial_ref().ok() {
            None if raster.is_in_degrees => match reader.given_datum(name, &corners)? {
                Some(given) => given,
                None => Georeference::from_crs(name, wgs84()?)?,
            },
            stated => reader.georeference(name, stated, corners.into_iter())?,
        };
        if georeference.crs.is_geographic() {
            raster.placement.close_seam(width);
        }
        let from_degrees = CoordTransform::new(&wgs84()?, &georeference.crs).map_err(|cause| {
            error!(
                Input,
                "cannot convert positions to the CRS of {name} ({}); correct it",
                explain(&cause)
            )
        })?;
        let mut bathymetry = Self {
            source: name.to_owned(),
            unit: unit_of(&raster.unit(), name, reader.remarks),
            codes: raster.codes_for_no_data(),
            raster,
            from_degrees,
            georeference,
            windows: Vec::new(),
            sign: 1.0,
        };
        for block in bathymetry.blocks_under(strata) {
            bathymetry.windows.push(bathymetry.window(block)?);
        }
        report_warnings(name, reader.remarks);
        Ok(bathymetry)
    }

    /// To be held while cells are read.
    pub(super) fn scratch(&self) -> Scratch {
        Source::new(&self.source).map_or_else(|_| Scratch::new(), |source| source.scratch())
    }

    /// The shifts of longitude under which a raster in degrees may hold a point.
    pub(super) fn turns(&self) -> &'static [f64] {
        if self.georeference.crs.is_geographic() {
            &[0.0, 360.0, -360.0]
        } else {
            &[0.0]
        }
    }

    pub(super) fn cell_at(&self, lonlat: Coord, turn: f64) -> Coord {
        let point = transform(&self.from_degrees, lonlat);
        self.raster.placement.cell_at(Coord {
            x: point.x + turn,
            ..point
        })
    }

    /// Disjoint boxes of whole cells that cover the strata.
    pub(super) fn blocks_under(&self, strata: &[MultiPolygon]) -> Vec<Rect> {
        let (width, height) = self.raster.dataset.raster_size();
        let shells: Vec<_> = strata
            .iter()
            .flatten()
            .map(|polygon| Euclidean.densify(polygon.exterior(), 0.1))
            .collect();
        let mut blocks: Vec<Rect> = Vec::new();
        // The two hemispheres apart, or a survey across ±180° would read a band round the globe.
        for west in [true, false] {
            let side = |shell: &&LineString| {
                shell
                    .bounding_rect()
                    .is_some_and(|bounds| (bounds.center().x < 0.0) == west)
            };
            for &turn in self.turns() {
                let cells = shells
                    .iter()
                    .filter(side)
                    .flatten()
                    .map(|&c| self.cell_at(c, turn));
                let cells: LineString = cells.filter(|c| c.x.is_finite()).collect();
                let Some(bounds) = cells.bounding_rect() else {
                    continue;
                };
                let clamp = |c: Coord, margin: f64| {
                    (
                        (c.x + margin).floor().clamp(0.0, width as f64),
                        (c.y + margin).floor().clamp(0.0, height as f64),
                    )
                };
                let mut block = Rect::new(clamp(bounds.min(), -2.0), clamp(bounds.max(), 3.0));
                if block.width() > 0.0 && block.height() > 0.0 {
                    for other in blocks
                        .extract_if(.., |other| geo::Intersects::intersects(other, &block))
                        .collect::<Vec<_>>()
                    {
                        block =
                            LineString(vec![block.min(), block.max(), other.min(), other.max()])
                                .bounding_rect()
                                .unwrap_or(block);
                    }
                    blocks.push(block);
                }
            }
        }
        blocks
    }

    pub(super) fn check_size(&self, block: Rect) -> Result<()> {
        if block.width() * block.height() > limits::RASTER_CELLS as f64 {
            bail!(
                Input,
                "{} has more than the limit of {} cells under the survey; resample it to a \
                 coarser grid",
                self.source,
                limits::RASTER_CELLS
            );
        }
        Ok(())
    }

    pub(super) fn window(&self, block: Rect) -> Result<Window> {
        self.check_size(block)?;
        self.coarse_window(block, (block.width() as usize, block.height() as usize))
    }

    /// A block as so many columns and rows, each with the value of the nearest cell.
    pub(super) fn coarse_window(&self, block: Rect, size: (usize, usize)) -> Result<Window> {
        let damaged = |cause| {
            error!(
                Input,
                "cannot read the cells of {} ({}); copy or export it again",
                self.source,
                explain(&cause)
            )
        };
        let cells = self.read_metres(block, size).map_err(damaged)?;
        Ok(Window {
            corner: block.min(),
            width: size.0,
            cells,
        })
    }

    /// Applies the band's scale, offset and unit, and blanks the cells that it marks or masks as
    /// empty.
    fn read_metres(&self, block: Rect, size: (usize, usize)) -> gdal::errors::Result<Vec<f32>> {
        let corner = (block.min().x as isize, block.min().y as isize);
        let cells_in = (block.width() as usize, block.height() as usize);
        let band = self.raster.band()?;
        let (_, mut cells) = band
            .read_as::<f32>(corner, cells_in, size, None)?
            .into_shape_and_vec();

        let (scale, offset) = (band.scale().unwrap_or(1.0), band.offset().unwrap_or(0.0));
        for cell in &mut cells {
            let metres = (f64::from(*cell) * scale + offset) * self.unit.size;
            *cell = if self.codes.contains(cell)
                || (cell.abs() == NINES && scale == 1.0 && self.unit.size >= 1.0)
                || metres.abs() > DEEPEST
            {
                f32::NAN
            } else {
                metres as f32
            };
        }
        let masking = band.mask_flags()?;
        if !masking.is_all_valid() && !masking.is_nodata() {
            let mask = band
                .open_mask_band()?
                .read_as::<u8>(corner, cells_in, size, None)?;
            for (cell, _) in cells
                .iter_mut()
                .zip(mask.data())
                .filter(|(_, shown)| **shown == 0)
            {
                *cell = f32::NAN;
            }
        }
        Ok(cells)
    }

    /// The depth in the cell that holds a position.
    pub fn depth(&self, position: Position) -> Option<f64> {
        let _scratch = self.scratch();
        let (width, height) = self.raster.dataset.raster_size();
        let mut cells = self
            .turns()
            .iter()
            .map(|&turn| self.cell_at(position.coord(), turn));
        let cell = cells.find(|cell| {
            (0.0..width as f64).contains(&cell.x) && (0.0..height as f64).contains(&cell.y)
        })?;
        let corner = Coord {
            x: cell.x.floor(),
            y: cell.y.floor(),
        };
        let value = self
            .window(Rect::new(corner, corner + Coord { x: 1.0, y: 1.0 }))
            .ok()?
            .cells[0];
        (!value.is_nan()).then(|| f64::from(value) * self.sign + 0.0)
    }

    pub(super) fn point_at(&self, cell: Coord) -> Coord {
        self.raster.placement.point_at(cell)
    }

    /// Settles the sign from the values at positions known to be at sea, and says which it took.
    /// A raster may cover only the way to the survey, and the places `elsewhere` then decide.
    pub fn orient(
        &mut self,
        in_survey: &[Position],
        elsewhere: &[Position],
        remarks: &mut Remarks,
    ) -> Result<()> {
        self.sign = 1.0;
        let values_at = |places: &[Position]| -> Vec<_> {
            places
                .iter()
                .filter_map(|&position| self.depth(position))
                .collect()
        };
        let (source, mut values) = (&self.source, values_at(in_survey));
        if values.len() < in_survey.len() {
            let share = 100.0 * (1.0 - values.len() as f64 / in_survey.len() as f64);
            remarks.warn(format!(
                "{source} has no data under about {share:.0} % of the survey; --depth counts that \
                 as out of range"
            ));
        }
        // A few stations could all lie on drying banks.
        if values.len() < 20 {
            values.extend(values_at(elsewhere));
        }
        if values.is_empty() {
            let is_text = Source::new(source).is_ok_and(|file| text_grid::is_text_grid(&file));
            let hint = if is_text {
                ". With no header and the latitude first, it is given as \"FILE|layername=yxz\""
            } else {
                ""
            };
            bail!(
                Input,
                "{source} has no data under the survey or on the way to it; check its extent and its CRS{hint}"
            );
        }
        let elevations = values.iter().filter(|&&value| value < 0.0).count()
            > values.iter().filter(|&&value| value > 0.0).count();
        let (sign, reading) = if elevations {
            (-1.0, "negative at sea, so it was read as elevations")
        } else {
            (1.0, "positive at sea, so it was read as depths")
        };
        remarks.note(format!("{source} is {reading} in {}", self.unit.name));
        self.sign = sign;
        Ok(())
    }

    /// Rings in degrees that wind round the cells within a range of depths.
    pub fn within(&self, range: DepthRange) -> Vec<LineString> {
        let _scratch = self.scratch();
        let rings = |window: &Window| {
            let chosen: Vec<_> = window
                .cells
                .iter()
                .map(|&value| range.holds(f64::from(value) * self.sign))
                .collect();
            self.rings_round(window.corner, window.width, &chosen)
        };
        self.windows.iter().flat_map(rings).collect()
    }

    /// Rings in degrees that wind round the chosen cells of a block.
    pub(super) fn rings_round(
        &self,
        corner: Coord,
        width: usize,
        chosen: &[bool],
    ) -> Vec<LineString> {
        let carry = |ring: LineString| {
            let ring = self
                .georeference
                .line(&ring.map_coords(|cell| self.point_at(cell + corner)));
            // Degrees need no unwrapping, and an edge along a global raster must not be taken the
            // short way.
            if self.georeference.crs.is_projected() {
                lonlat::unwrap(&ring)
            } else {
                ring
            }
        };
        trace(width, chosen).into_iter().map(carry).collect()
    }
}
