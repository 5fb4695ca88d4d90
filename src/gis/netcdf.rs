//! The axes of a grid in a netCDF file.
//!
//! GDAL takes them for even if their steps differ by under 0.1°, which can put a row hundreds of miles
//! from its place. So they are read here.

use gdal::{Dataset, DatasetOptions, GdalOpenFlags, cpl::CslStringList, raster::Group};

use super::placement::Placement;

/// The share of a cell by which its middle may be off an even grid.
const SLACK: f64 = 0.05;

struct Axis {
    middles: Vec<f64>,
    /// Its unit, or else its name, in lower case.
    kind: String,
}

pub(super) struct Axes {
    x: Axis,
    y: Axis,
    is_transposed: bool,
}

impl Axis {
    fn read(group: &Group, name: &str, size: usize) -> Option<Self> {
        let variable = group.open_md_array(name, CslStringList::new()).ok()?;
        let is_axis = variable.num_dimensions() == 1 && variable.num_elements() == size as u64;
        let middles = is_axis.then(|| variable.read_as(vec![0], vec![size]).ok())??;
        let kind = Some(variable.unit())
            .filter(|unit| !unit.is_empty() && !["degree", "degrees"].contains(&&**unit));
        Some(Self {
            middles,
            kind: kind.unwrap_or(name.to_owned()).to_lowercase(),
        })
    }

    fn is_latitude(&self) -> bool {
        ["lat", "degrees_n", "degree_n", "degreesn", "degreen"]
            .iter()
            .any(|start| self.kind.starts_with(start))
    }

    fn is_longitude(&self) -> bool {
        ["lon", "degrees_e", "degree_e", "degreese", "degreee"]
            .iter()
            .any(|start| self.kind.starts_with(start))
    }

    fn is_even(&self) -> bool {
        let [first, .., last] = self.middles[..] else {
            return true;
        };
        let step = (last - first) / (self.middles.len() - 1) as f64;
        let mut places = self.middles.iter().zip(0..);
        places.all(|(middle, place)| {
            (first + f64::from(place) * step - middle).abs() <= SLACK * step.abs()
        })
    }
}

impl Axes {
    /// Those of a variable, if it has one for each of its last two dimensions.
    pub fn read(file: &str, variable: &str) -> Option<Self> {
        let options = DatasetOptions {
            open_flags: GdalOpenFlags::GDAL_OF_MULTIDIM_RASTER,
            allowed_drivers: Some(&["netCDF"]),
            ..Default::default()
        };
        let dataset = Dataset::open_ex(file, options).ok()?;
        let group = dataset.root_group().ok()?;
        let grid = group.open_md_array(variable, CslStringList::new()).ok()?;
        let dimensions = grid.dimensions().ok()?;
        let [rows, columns] = dimensions
            .last_chunk()?
            .each_ref()
            .map(|along| Axis::read(&group, &along.name(), along.size()));
        let (rows, columns) = (rows?, columns?);
        let is_transposed = rows.is_longitude() && columns.is_latitude();
        let (mut x, y) = if is_transposed {
            (rows, columns)
        } else {
            (columns, rows)
        };
        if x.is_longitude() {
            for place in 1..x.middles.len() {
                x.middles[place] -=
                    360.0 * ((x.middles[place] - x.middles[place - 1]) / 360.0).round();
            }
        }
        Some(Self {
            x,
            y,
            is_transposed,
        })
    }

    pub fn are_degrees(&self) -> bool {
        self.x.is_longitude() && self.y.is_latitude()
    }

    /// Whether GDAL's own placement is right.
    pub fn are_plain(&self) -> bool {
        !self.is_transposed && self.x.is_even() && self.y.is_even()
    }

    /// For the rows in the order in which they are stored.
    pub fn placement(&self) -> Option<Placement> {
        Placement::listed([&self.x.middles, &self.y.middles], self.is_transposed)
    }
}
