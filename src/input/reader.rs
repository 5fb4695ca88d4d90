//! What every reader needs besides its file, and the choice of a file's CRS.

use std::collections::BTreeSet;

use gdal::spatial_ref::SpatialRef;
use geo::Coord;

use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        roles::ColumnRole,
        table::Table,
    },
    geodesy::position::is_in_degrees,
    gis::{CrsName, Georeference, wgs84},
    model::Reading,
};

pub(crate) struct Reader<'a> {
    pub(super) reading: &'a Reading,
    /// Whether any file needed `--input-crs`.
    used_input_crs: bool,
    /// The places among the `--column` options of those whose header some table has.
    used_columns: BTreeSet<usize>,
    /// Those of all tables so far.
    headers: Vec<String>,
    pub(super) remarks: &'a mut Remarks,
}

impl<'a> Reader<'a> {
    pub fn new(reading: &'a Reading, remarks: &'a mut Remarks) -> Self {
        Self {
            reading,
            used_input_crs: false,
            used_columns: (0..reading.remembered).collect(),
            headers: Vec::new(),
            remarks,
        }
    }

    /// Tells a table what `--column` says of it.
    pub fn give_roles(&mut self, table: &mut Table) {
        self.headers.extend(
            table
                .fields
                .iter()
                .filter(|header| !header.is_empty())
                .cloned(),
        );
        self.used_columns
            .extend(table.take_roles(&self.reading.columns));
    }

    /// Reads something that is only a check, and so has no remarks of its own.
    pub(super) fn quietly<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::take(self.remarks);
        let result = read(self);
        *self.remarks = before;
        result
    }

    /// The CRS of a table or a grid that says that it is in degrees. Only `--input-crs` can give it
    /// a datum, and a projected one must be meant for another file.
    pub(super) fn given_datum(
        &mut self,
        source: &str,
        coords: &[Coord],
    ) -> Result<Option<Georeference>> {
        let given = self
            .reading
            .input_crs
            .as_ref()
            .map(CrsName::open)
            .transpose()?;
        let is_meant = given.is_some_and(|crs| crs.is_geographic());
        is_meant
            .then(|| self.georeference(source, None, coords.iter().copied()))
            .transpose()
    }

    /// Takes the CRS that a file states if its coordinates fit that, and else `--input-crs` or
    /// degrees.
    pub(super) fn georeference(
        &mut self,
        source: &str,
        stated: Option<SpatialRef>,
        coords: impl Iterator<Item = Coord> + Clone,
    ) -> Result<Georeference> {
        // A little room, for the outer edges of a global raster.
        let unlike_degrees = coords.clone().find(|&point| !is_in_degrees(point * 0.99));
        let crs = match (
            stated.filter(is_on_earth),
            &self.reading.input_crs,
            unlike_degrees,
        ) {
            (Some(crs), ..) if crs.is_projected() == unlike_degrees.is_some() => crs,
            (_, Some(given), _) => {
                self.used_input_crs = true;
                given.open()?
            }
            (Some(crs), None, None) => {
                self.remarks.warn(format!(
                    "{source} states a projected CRS, but its coordinates look like degrees; if \
                     they are, add --input-crs EPSG:4326"
                ));
                crs
            }
            (None, None, None) => {
                self.remarks.warn(format!(
                    "{source} states no CRS; its coordinates look like degrees and were taken as \
                     WGS 84 (--input-crs sets another)"
                ));
                wgs84()?
            }
            (_, None, Some(Coord { x, y })) => {
                bail!(
                    Input,
                    "{source} states no CRS that fits its coordinates, such as {x:.1} {y:.1}; \
                     name the right one with --input-crs, like --input-crs EPSG:32633"
                )
            }
        };
        let georeference = Georeference::from_crs(source, crs)?;
        if let Some(fault) = georeference.unshifted(coords) {
            self.remarks.warn(format!(
                "{source}: {fault}, so its positions there were taken as they stand and may be some hundred metres off; give the shift in a PROJ string with +towgs84, if you know it"
            ));
        }
        Ok(georeference)
    }

    /// Those of all tables that it has read.
    pub fn into_headers(self) -> Vec<String> {
        self.headers
    }

    /// The `--column` options whose header no table has had.
    pub fn unused_columns(&self) -> impl Iterator<Item = &ColumnRole> {
        let all = self.reading.columns.iter().enumerate();
        all.filter(|(number, _)| !self.used_columns.contains(number))
            .map(|(_, column)| column)
    }

    /// Refuses a `--column` with no header, which would leave a guess in force.
    pub fn refuse_column<T>(&self, column: &ColumnRole) -> Result<T> {
        bail!(
            Input,
            "--column: no table has a column '{}'; choose from {}",
            column.header,
            some_of(&self.headers)
        )
    }

    /// To be called when all files of a new plan or of an estimate are read.
    pub fn finish(&mut self) -> Result<()> {
        if let Some(column) = self.unused_columns().next() {
            return self.refuse_column(column);
        }
        if self.reading.input_crs.is_some() && !self.used_input_crs {
            self.remarks.warn(
                "--input-crs was not used, since every file states a CRS that fits its coordinates",
            );
        }
        Ok(())
    }
}

/// A GeoPackage with no CRS states one that is called "Undefined".
fn is_on_earth(crs: &SpatialRef) -> bool {
    let is_undefined = crs.name().is_some_and(|name| name.starts_with("Undefined"));
    !is_undefined && (crs.is_projected() || crs.is_geographic())
}
