//! Depths from a raster, read only under the survey.

use gdal::{
    Dataset, DatasetOptions, GdalOpenFlags, GeoTransform, GeoTransformEx,
    spatial_ref::CoordTransform,
};
use geo::{BoundingRect, Coord, Densify, Euclidean, LineString, MapCoords, MultiPolygon, Rect};

use super::{Reader, outline};
use crate::{
    base::{
        error::{Result, bail, error},
        limits,
        remarks::Remarks,
    },
    geodesy::{Position, lonlat},
    gis::{Georeference, Scratch, Source, explain, transform, wgs84},
    model::DepthRange,
};

/// A block of cells. No data is NaN.
struct Window {
    corner: Coord,
    width: usize,
    cells: Vec<f32>,
}

pub(crate) struct Bathymetry {
    source: String,
    dataset: Dataset,
    georeference: Georeference,
    from_degrees: CoordTransform,
    /// From columns and rows to the raster's CRS, and back.
    affine: [GeoTransform; 2],
    windows: Vec<Window>,
    /// What turns a value into a depth: −1 for elevations.
    sign: f64,
}

impl Bathymetry {
    /// Opens a raster and reads the cells under the strata.
    pub fn read(source: &str, strata: &[MultiPolygon], reader: &mut Reader) -> Result<Self> {
        let _quiet = Scratch::new();
        Source::new(source)?.check_exists()?;
        let unreadable = |cause| {
            error!(
                Input,
                "cannot read {source} as a georeferenced raster ({}); give a GeoTIFF or another \
                 grid that GDAL reads",
                explain(&cause)
            )
        };
        let flags = GdalOpenFlags::GDAL_OF_RASTER | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR;
        let dataset = Dataset::open_ex(
            source,
            DatasetOptions {
                open_flags: flags,
                ..Default::default()
            },
        )
        .map_err(unreadable)?;
        if dataset.raster_count() == 0 {
            bail!(
                Input,
                "{source} holds several grids; name one as gdalinfo lists it, like \
                 NETCDF:{source}:elevation"
            );
        }
        let forward = dataset.geo_transform().map_err(unreadable)?;
        let (width, height) = dataset.raster_size();
        let corners = [(0.0, 0.0), (width as f64, height as f64)]
            .map(|(column, row)| forward.apply(column, row).into());
        let georeference =
            reader.georeference(source, dataset.spatial_ref().ok(), corners.into_iter())?;
        let from_degrees = CoordTransform::new(&wgs84()?, &georeference.crs).map_err(unreadable)?;
        let affine = [forward, forward.invert().map_err(unreadable)?];
        let mut raster = Self {
            source: source.to_owned(),
            dataset,
            georeference,
            from_degrees,
            affine,
            windows: Vec::new(),
            sign: 1.0,
        };
        raster.windows = raster
            .blocks_under(strata)
            .into_iter()
            .map(|block| raster.window(block))
            .collect::<Result<_>>()?;
        Ok(raster)
    }

    /// The shifts of longitude under which a raster in degrees may hold a point.
    fn turns(&self) -> &'static [f64] {
        if self.georeference.crs.is_geographic() {
            &[0.0, 360.0, -360.0]
        } else {
            &[0.0]
        }
    }

    fn cell_at(&self, lonlat: Coord, turn: f64) -> Coord {
        let point = transform(&self.from_degrees, lonlat);
        self.affine[1].apply(point.x + turn, point.y).into()
    }

    /// Disjoint boxes of whole cells that cover the strata.
    fn blocks_under(&self, strata: &[MultiPolygon]) -> Vec<Rect> {
        let (width, height) = self.dataset.raster_size();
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
            let cells: LineString = shells
                .iter()
                .filter(side)
                .flatten()
                .map(|&c| self.cell_at(c, 0.0))
                .filter(|c| c.x.is_finite())
                .collect();
            let Some(bounds) = cells.bounding_rect() else {
                continue;
            };
            for turn in self.turns() {
                let shift = Coord {
                    x: self.affine[1][1],
                    y: self.affine[1][4],
                } * *turn;
                let clamp = |c: Coord, margin: f64| {
                    (
                        (c.x + shift.x + margin).floor().clamp(0.0, width as f64),
                        (c.y + shift.y + margin).floor().clamp(0.0, height as f64),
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

    fn window(&self, block: Rect) -> Result<Window> {
        let size = (block.width() as usize, block.height() as usize);
        if size.0.saturating_mul(size.1) > limits::RASTER_CELLS {
            bail!(
                Input,
                "{} has more than the limit of {} cells under the strata; resample it to a \
                 coarser grid",
                self.source,
                limits::RASTER_CELLS
            );
        }
        let damaged = |cause| {
            error!(
                Input,
                "cannot read the cells of {} ({}); copy or export it again",
                self.source,
                explain(&cause)
            )
        };
        let band = self.dataset.rasterband(1).map_err(damaged)?;
        let read = band
            .read_as::<f32>(
                (block.min().x as isize, block.min().y as isize),
                size,
                size,
                None,
            )
            .map_err(damaged)?;
        let no_data = band.no_data_value().map(|value| value as f32);
        let (scale, offset) = (
            band.scale().unwrap_or(1.0) as f32,
            band.offset().unwrap_or(0.0) as f32,
        );
        let (_, mut cells) = read.into_shape_and_vec();
        for cell in &mut cells {
            let metres = *cell * scale + offset;
            // No sea is this deep, so such a value is a mark for no data that the file does not
            // declare.
            *cell = if Some(*cell) == no_data || metres.abs() > 12_000.0 {
                f32::NAN
            } else {
                metres
            };
        }
        Ok(Window {
            corner: block.min(),
            width: size.0,
            cells,
        })
    }

    /// The depth in the cell that holds a position.
    pub fn depth(&self, position: Position) -> Option<f64> {
        let _quiet = Scratch::new();
        let (width, height) = self.dataset.raster_size();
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

    fn point_at(&self, cell: Coord) -> Coord {
        self.affine[0].apply(cell.x, cell.y).into()
    }

    /// Settles the sign from the values at positions known to be at sea, and says which it took.
    pub fn orient(&mut self, at_sea: &[Position], remarks: &mut Remarks) -> Result<()> {
        self.sign = 1.0;
        let values: Vec<_> = at_sea
            .iter()
            .filter_map(|&position| self.depth(position))
            .collect();
        let source = &self.source;
        if values.is_empty() {
            bail!(
                Input,
                "{source} has no data under the survey; check its extent and its CRS"
            );
        }
        if values.len() < at_sea.len() {
            let share = 100.0 * (1.0 - values.len() as f64 / at_sea.len() as f64);
            remarks.warn(format!(
                "{source} has no data under about {share:.0} % of the survey; --depth counts that \
                 as out of range"
            ));
        }
        let elevations = values.iter().filter(|&&value| value < 0.0).count()
            > values.iter().filter(|&&value| value > 0.0).count();
        let (sign, reading) = if elevations {
            (-1.0, "negative at sea, so it was read as elevations")
        } else {
            (1.0, "positive at sea, so it was read as depths")
        };
        remarks.note(format!("{source} is {reading} in metres"));
        self.sign = sign;
        Ok(())
    }

    /// Rings in degrees that wind round the cells within a range of depths.
    pub fn within(&self, range: DepthRange) -> Vec<LineString> {
        let _quiet = Scratch::new();
        let rings = |window: &Window| -> Vec<_> {
            let chosen: Vec<_> = window
                .cells
                .iter()
                .map(|&value| range.holds(f64::from(value) * self.sign))
                .collect();
            let carry = |ring: LineString| {
                self.georeference
                    .line(&ring.map_coords(|cell| self.point_at(cell + window.corner)))
            };
            // Degrees need no unwrapping, and an edge along a global raster must not be taken the
            // short way.
            let unwrap = |ring| {
                if self.georeference.crs.is_projected() {
                    lonlat::unwrap(&ring)
                } else {
                    ring
                }
            };
            outline::trace(window.width, &chosen)
                .into_iter()
                .map(carry)
                .map(unwrap)
                .collect()
        };
        self.windows.iter().flat_map(rings).collect()
    }
}
