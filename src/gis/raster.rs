//! Opens the one band of a raster file that holds a grid of measurements.

use std::path::Path;

use gdal::{
    Dataset, DriverManager, GdalOpenFlags, Metadata,
    raster::{Buffer, ColorInterpretation, GdalDataType, RasterBand},
};

use super::{messages::explain, netcdf::Axes, placement::Placement, source::Source};
use crate::{
    base::{
        error::{Result, bail, error},
        remarks::{Remarks, some_of},
        text::fold,
    },
    geodesy::units::{LENGTHS, Unit},
};

/// Parts of a name that make a grid the evident one among several.
const DEPTH_WORDS: [&str; 6] = ["elev", "depth", "bathy", "topo", "height", "altitude"];

/// Parts of a name that make it a statistic of the depths, or a code about them.
const NOT_DEPTHS: [&str; 16] = [
    "min", "max", "std", "dev", "err", "uncert", "count", "smooth", "source", "flag", "mask",
    "qual", "type", "interp", "anom", "slope",
];
/// Words in the name of a grid or a file that say that it holds codes, as GEBCO's TID grid does.
const CODE_WORDS: [&str; 5] = ["tid", "sid", "identifier", "flags", "class"];
/// Has GDAL leave the rows of a netCDF file in the order in which they are stored.
const BOTTOM_UP: &str = "GDAL_NETCDF_BOTTOMUP";

pub(crate) struct Raster {
    pub dataset: Dataset,
    /// From 1.
    band: usize,
    pub placement: Placement,
    /// Whether its axes are latitude and longitude by their names, whatever CRS it states.
    pub is_in_degrees: bool,
}

fn names_depths(name: &str) -> bool {
    let name = fold(name);
    name == "z" || DEPTH_WORDS.iter().any(|word| name.contains(word))
}

/// The places of the names that could be those of depths. A plain one counts before a statistic.
pub(crate) fn choose_depths(names: &[&str]) -> Vec<usize> {
    let named: Vec<_> = (0..names.len())
        .filter(|&place| names_depths(names[place]))
        .collect();
    let mut plain = named.clone();
    plain.retain(|&place| {
        !NOT_DEPTHS
            .iter()
            .any(|word| fold(names[place]).contains(word))
    });
    let is_bare =
        |&place: &usize| ["z", "elevation", "depth", "bathymetry"].contains(&&*fold(names[place]));
    let bare: Vec<_> = plain.iter().copied().filter(is_bare).collect();
    [bare, plain, named]
        .into_iter()
        .find(|places| !places.is_empty())
        .unwrap_or_default()
}

impl Raster {
    /// Among several grids or bands, takes the one named as the layer, or else the one named as
    /// depths.
    pub fn open(source: &Source, remarks: &mut Remarks) -> Result<Self> {
        let file = source.path.display();
        let open = |path: &Path| {
            source
                .open_local_or_typed(path, GdalOpenFlags::GDAL_OF_RASTER)?
                .map_err(|cause| {
                    error!(
                        Input,
                        "cannot read {file} as a georeferenced raster ({}); give a GeoTIFF or \
                         another grid that GDAL reads{}",
                        explain(&cause),
                        source.how_to_convert("gdal_translate FILE NEW.tif")
                    )
                })
        };
        source.check_exists()?;
        let mut address = source.gdal_path();
        let mut dataset = open(&address)?;
        let has_grids = dataset.raster_count() == 0;
        if has_grids {
            let (name, of_grid) = choose_grid(&dataset, source)?;
            remarks.note(format!("depths from the grid '{name}' of {file}"));
            address = of_grid.into();
            dataset = open(&address)?;
        }
        let bands: Vec<_> = dataset.rasterbands().flatten().collect();
        if is_picture(&bands) {
            bail!(
                Input,
                "{file} is a colour picture, and holds no depths; give the grid that it was drawn \
                 from, such as a GeoTIFF of one band or a netCDF file"
            );
        }
        let band = choose_band(
            &bands,
            source.layer.filter(|_| !has_grids),
            &file.to_string(),
            remarks,
        )?;
        if source.layer.is_none()
            && let Some(sign) = holds_codes(&bands[band - 1], source)
        {
            let name = bands[band - 1]
                .metadata_item("NETCDF_VARNAME", "")
                .unwrap_or(band.to_string());
            bail!(
                Input,
                "{file} holds codes and no depths, since {sign}; give the grid of depths that it goes with. If it does hold depths, give it as \"{file}|layername={name}\""
            );
        }

        let variable = bands[band - 1]
            .metadata_item("NETCDF_VARNAME", "")
            .filter(|_| dataset.driver().short_name() == "netCDF");
        let axes = variable
            .and_then(|variable| Axes::read(&netcdf_file(&address.to_string_lossy()), &variable));
        let even = dataset.geo_transform().and_then(Placement::even);
        let placement = match &axes {
            Some(axes) if even.is_err() || !axes.are_plain() => {
                _ = gdal::config::set_thread_local_config_option(BOTTOM_UP, "NO");
                let as_stored = open(&address);
                _ = gdal::config::clear_thread_local_config_option(BOTTOM_UP);
                dataset = as_stored?;
                axes.placement()
                    .ok_or("its coordinates neither rise nor fall".to_owned())
            }
            _ => even.map_err(|cause| explain(&cause)),
        };
        let placement = placement.map_err(|cause| {
            error!(Input, "cannot tell where the cells of {file} are ({cause}); give a georeferenced raster, such as `gdalwarp -geoloc` makes of a curved grid")
        })?;
        Ok(Self {
            dataset,
            band,
            placement,
            is_in_degrees: axes.is_some_and(|axes| axes.are_degrees()),
        })
    }

    /// A raster in memory, from its rows in metres. A cell with no value is NaN.
    pub fn of_cells(
        cells: Vec<f32>,
        width: usize,
        placement: Placement,
        is_in_degrees: bool,
    ) -> gdal::errors::Result<Self> {
        let size = (width, cells.len() / width);
        let dataset = DriverManager::get_driver_by_name("MEM")?
            .create_with_band_type::<f32, _>("", size.0, size.1, 1)?;
        let mut band = dataset.rasterband(1)?;
        band.write((0, 0), size, &mut Buffer::new(size, cells))?;

        Ok(Self {
            dataset,
            band: 1,
            placement,
            is_in_degrees,
        })
    }

    pub fn band(&self) -> gdal::errors::Result<RasterBand<'_>> {
        self.dataset.rasterband(self.band)
    }

    /// As the band states it, or as its long name ends in `depth in fathoms`. Mostly there is none.
    pub fn unit(&self) -> String {
        let in_name = |band: &RasterBand| {
            let name = band.metadata_item("long_name", "")?.to_lowercase();
            let last = name
                .rsplit(|c: char| !c.is_alphabetic())
                .find(|word| !word.is_empty())?;
            Unit::among(LENGTHS, last).map(|_| last.to_owned())
        };
        let unit = |band: RasterBand| {
            Some(band.unit())
                .filter(|unit| !unit.is_empty())
                .or_else(|| in_name(&band))
        };
        self.band().ok().and_then(unit).unwrap_or_default()
    }

    /// The stored values that stand for no data. A file may have two, of which GDAL heeds one.
    pub fn codes_for_no_data(&self) -> Vec<f32> {
        let Ok(band) = self.band() else {
            return Vec::new();
        };
        let stated = ["missing_value", "_FillValue"]
            .map(|key| band.metadata_item(key, "").unwrap_or_default());
        let stated = stated
            .iter()
            .flat_map(|list| list.split(['{', ',', '}', ' ']))
            .filter_map(|code| code.parse().ok());
        stated
            .chain(band.no_data_value())
            .map(|code: f64| code as f32)
            .collect()
    }
}

/// The file in an address such as `NETCDF:"FILE":elevation`.
fn netcdf_file(address: &str) -> String {
    let within = address
        .strip_prefix("NETCDF:")
        .map(|rest| rest.rsplit_once(':').map_or(rest, |(file, _)| file));
    within.unwrap_or(address).trim_matches('"').to_owned()
}

/// Why a band seems to hold classes and no measurements, if it does.
fn holds_codes(band: &RasterBand, source: &Source) -> Option<String> {
    let item = |key| band.metadata_item(key, "").unwrap_or_default();
    let own = format!(
        "{} {} {}",
        item("NETCDF_VARNAME"),
        item("long_name"),
        band.description().unwrap_or_default()
    );
    let is_small = band.band_type().bits() <= 8;
    let stem = source
        .path
        .file_stem()
        .filter(|_| is_small)
        .unwrap_or_default()
        .to_string_lossy();
    let mut words = own
        .split(|c: char| !c.is_alphabetic())
        .chain(stem.split(|c: char| !c.is_alphabetic()));
    if ["flag_values", "flag_masks", "flag_meanings"]
        .iter()
        .any(|key| !item(key).is_empty())
    {
        Some("it lists the meanings of its values".to_owned())
    } else if let Some(word) = words.find(|word| CODE_WORDS.contains(&&*word.to_lowercase())) {
        Some(format!("it is called {word}"))
    } else {
        (band.unit() == "1" && choose_depths(&[&own]).is_empty())
            .then(|| "its unit is 1".to_owned())
    }
}

/// The name and GDAL's address of a subdataset.
fn choose_grid(dataset: &Dataset, source: &Source) -> Result<(String, String)> {
    let entries = dataset.metadata_domain("SUBDATASETS").unwrap_or_default();
    let addresses = entries
        .iter()
        .filter_map(|entry| Some(entry.split_once("_NAME=")?.1));
    let mut grids: Vec<_> = addresses
        .map(|address| {
            (
                address.rsplit([':', '/']).next().unwrap_or_default(),
                address,
            )
        })
        .collect();
    let names = some_of(&grids.iter().map(|(name, _)| name).collect::<Vec<_>>());
    match source.layer {
        Some(wanted) => grids.retain(|(name, _)| name.eq_ignore_ascii_case(wanted)),
        None if grids.len() > 1 => {
            let places = choose_depths(&Vec::from_iter(grids.iter().map(|(name, _)| *name)));
            grids = places.into_iter().map(|place| grids[place]).collect();
        }
        None => {}
    }
    let [(name, address)] = grids[..] else {
        bail!(
            Input,
            "{0} holds several grids: {names}; choose one with \"{0}|layername=NAME\"",
            source.path.display()
        );
    };
    Ok((name.to_owned(), address.to_owned()))
}

fn is_picture(bands: &[RasterBand]) -> bool {
    use ColorInterpretation::{BlueBand, GreenBand, PaletteIndex, RedBand};
    let is_byte = |band: &&RasterBand| band.band_type() == GdalDataType::UInt8;
    let is_colour = |band: &RasterBand| match band.color_interpretation() {
        RedBand | GreenBand | BlueBand => true,
        // Wider values with a palette are measurements that somebody has given a style.
        PaletteIndex => is_byte(&band),
        _ => false,
    };
    bands.iter().any(is_colour) || bands.iter().filter(is_byte).count() >= 3
}

fn choose_band(
    bands: &[RasterBand],
    wanted: Option<&str>,
    file: &str,
    remarks: &mut Remarks,
) -> Result<usize> {
    // An alpha band is the mask of the others.
    let measured = (1..)
        .zip(bands)
        .filter(|(_, band)| band.color_interpretation() != ColorInterpretation::AlphaBand);
    let named: Vec<(usize, _)> = measured
        .map(|(number, band)| (number, band.description().unwrap_or_default()))
        .collect();
    if named.len() <= 1 {
        return Ok(1);
    }
    let count = named.len();
    let found = match wanted {
        Some(wanted) => named.iter().find(|(number, name)| {
            name.eq_ignore_ascii_case(wanted) || number.to_string() == wanted
        }),
        None => choose_depths(&Vec::from_iter(named.iter().map(|(_, name)| name.as_str())))
            .first()
            .map(|&place| &named[place]),
    };
    match (found, wanted) {
        (Some((number, name)), _) => {
            remarks.note(format!("depths from band {number} of {file} {name}").trim_end());
            Ok(*number)
        }
        (None, Some(wanted)) => bail!(
            Input,
            "{file} has no band '{wanted}'; give a number from 1 to {count}"
        ),
        (None, None) => {
            remarks.warn(format!(
                "{file} has {count} bands, and the first was read; \"{file}|layername=2\" reads \
                 the second"
            ));
            Ok(1)
        }
    }
}
