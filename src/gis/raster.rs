//! Opens the one band of a raster file that holds a grid of measurements.

use std::path::Path;

use gdal::{
    Dataset, GdalOpenFlags, Metadata,
    raster::{ColorInterpretation, GdalDataType, RasterBand},
};

use super::source::{Source, explain};
use crate::base::{
    error::{Result, bail, error},
    remarks::{Remarks, some_of},
    text::fold,
};

/// Parts of a name that make a grid the evident one among several.
const DEPTH_WORDS: [&str; 6] = ["elev", "depth", "bathy", "topo", "height", "altitude"];

pub(crate) struct Raster {
    pub dataset: Dataset,
    /// From 1.
    band: usize,
}

fn names_depths(name: &str) -> bool {
    let name = fold(name);
    name == "z" || DEPTH_WORDS.iter().any(|word| name.contains(word))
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
        let mut dataset = open(&source.gdal_path())?;
        let has_grids = dataset.raster_count() == 0;
        if has_grids {
            let (name, address) = choose_grid(&dataset, source)?;
            remarks.note(format!("depths from the grid '{name}' of {file}"));
            dataset = open(Path::new(&address))?;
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
        Ok(Self { dataset, band })
    }

    pub fn band(&self) -> gdal::errors::Result<RasterBand<'_>> {
        self.dataset.rasterband(self.band)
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
        None if grids.len() > 1 => grids.retain(|(name, _)| names_depths(name)),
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
    let found = named.iter().find(|(number, name)| match wanted {
        Some(wanted) => name.eq_ignore_ascii_case(wanted) || number.to_string() == wanted,
        None => names_depths(name),
    });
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
