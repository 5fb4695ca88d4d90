//! Writes a plan, one file to each format. Everything is made in memory before the disk is touched.

pub(crate) mod builder;
mod chart;
pub(crate) mod csv;
mod fates;
pub(crate) mod files;
mod frame;
mod geojson;
mod gis_files;
mod gpx;
mod graticule;
mod kml;
mod layers;
mod olex;
pub(crate) mod page;
pub(crate) mod plots;
mod qgis;
mod report;
mod route;
mod rtz;
mod stops;
mod stored;
pub(crate) mod tables;
mod text_table;
mod timetable;
pub(crate) mod wording;
pub(crate) mod workbook;
mod xml;

use std::path::{Path, PathBuf};

pub(crate) use chart::CatchMap;
use files::{File, Guard, Rendered};
pub(crate) use frame::ChartFrame;
pub(crate) use stored::read_plan;
pub(crate) use text_table::TextTable;

use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        text::extension,
    },
    gis::{CrsName, wgs84},
    model::{Layers, Plan, Settings, Vessel},
};

/// Where to write a plan, and how.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Destination {
    /// Its extension chooses the format: `gpkg`, `shp`, `geojson`, `csv`, `xlsx`, `kml`, `gpx`, `rtz`,
    /// `olex` or `gz`, `svg` or `html`.
    pub path: PathBuf,
    /// Whether existing files may be replaced. An input of the plan never is.
    pub overwrite: bool,
    /// The CRS of a GeoPackage or Shapefile, if not WGS 84.
    pub crs: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Format {
    GeoPackage,
    Shapefile,
    GeoJson,
    Csv,
    Workbook,
    Kml,
    Gpx,
    Rtz,
    Olex,
    Svg,
    Html,
}

impl Destination {
    /// A new file in WGS 84.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            overwrite: false,
            crs: None,
        }
    }

    fn crs_name(&self) -> Option<CrsName> {
        self.crs
            .as_deref()
            .map(|crs| CrsName::new(crs, "--output-crs"))
    }

    fn format(&self) -> Result<Format> {
        let format = match &*extension(&self.path) {
            "gpkg" => Format::GeoPackage,
            "shp" => Format::Shapefile,
            "geojson" | "json" => Format::GeoJson,
            "csv" => Format::Csv,
            "xlsx" => Format::Workbook,
            "kml" => Format::Kml,
            "gpx" => Format::Gpx,
            "rtz" => Format::Rtz,
            "olex" | "gz" => Format::Olex,
            "svg" => Format::Svg,
            "html" | "htm" => Format::Html,
            _ => bail!(
                Input,
                "cannot tell the format of {}; end its name in .gpkg, .shp, .geojson, .csv, .xlsx, .kml, \
                 .gpx, .rtz, .olex, .svg or .html",
                self.path.display()
            ),
        };
        if let Some(crs) = self.crs_name()
            && crs.open()? != wgs84()?
            && !matches!(format, Format::GeoPackage | Format::Shapefile)
        {
            bail!(
                Input,
                "--output-crs applies to .gpkg and .shp only, so leave it out for {}; --crs sets \
                 the projection of charts",
                self.path.display()
            );
        }
        Ok(format)
    }

    /// Refuses, before any work is done, what is bound to be refused after it.
    pub(crate) fn check(&self, inputs: &[PathBuf]) -> Result<()> {
        self.format()?;
        Guard {
            overwrite: self.overwrite,
            inputs,
        }
        .check(&self.path)
    }
}

impl Plan {
    /// Writes the plan, and gives the files that were written. A Shapefile is a set of them, and
    /// RTZ has one for each leg.
    ///
    /// With `overwrite`, files of an earlier set that this one lacks are removed.
    ///
    /// Each file is written beside its target and then renamed, so a failure leaves what was there.
    ///
    /// ```
    /// # let mut request = surveytrack::Request::default();
    /// # request.strata = Some("sample_data/strata.gpkg".into());
    /// # let plan = surveytrack::plan(&request, &())?;
    /// # let scratch = tempfile::tempdir().unwrap();
    /// # let folder = scratch.path();
    /// let mut destination = surveytrack::Destination::new(folder.join("cruise.shp"));
    /// destination.crs = Some("EPSG:32635".into());
    /// let written = plan.save(&destination)?;
    /// assert!(written.contains(&folder.join("cruise_track.shp")));
    /// # Ok::<(), surveytrack::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `ErrorKind::Input` if a file may not be replaced, and
    /// `ErrorKind::Output` if it cannot be written.
    pub fn save(&self, destination: &Destination) -> Result<Vec<PathBuf>> {
        // `request` is public, so the caller may have changed it, to give a departure for example.
        if self.request != self.settings.request {
            return self.with_its_request()?.save(destination);
        }
        let guard = Guard {
            overwrite: destination.overwrite,
            inputs: &self.inputs(),
        };
        Ok(guard.write(self.render(destination)?)?)
    }

    /// The plan with its settings and its vessels as `request` now has them.
    fn with_its_request(&self) -> Result<Self> {
        let mut plan = self.clone();
        plan.settings = Settings::parse(&self.request, &Layers::default())?;
        // The vessels of a fleet follow their table.
        if self.survey.has_fleet() {
            plan.settings.time.calendar = self.settings.time.calendar.clone();
            return Ok(plan);
        }
        let lead = Vessel::fleet(
            &[self.survey.lead],
            &plan.settings,
            self.centre(),
            &mut Remarks::default(),
        )?
        .remove(0);
        let old = self.survey.vessel(None);
        for vessel in plan
            .survey
            .vessels
            .iter_mut()
            .filter(|vessel| (&vessel.time, &vessel.start) == (&old.time, &old.start))
        {
            let Vessel {
                number,
                under_way,
                port_wait,
                is_ordered_by_hand,
                ..
            } = *vessel;
            *vessel = Vessel {
                number,
                under_way,
                port_wait,
                is_ordered_by_hand,
                ..lead.clone()
            };
        }
        Ok(plan)
    }

    /// The tables for a spreadsheet, each with its title. The first is the one for a CSV. A finished
    /// survey lists all that was ever in it.
    fn tables(&self) -> Vec<(&'static str, builder::Layer)> {
        let is_finished = self.survey.is_finished;
        let stations = if is_finished {
            fates::layer(self, false)
        } else {
            layers::stations(self)
        };
        let lines = if is_finished {
            fates::layer(self, true)
        } else {
            layers::lines("lines", &self.lines, self)
        };
        let mut tables = vec![("Stations", stations)];
        tables.extend((lines.rows() > 0).then_some(("Lines", lines)));
        if is_finished && tables[0].1.rows() == 0 {
            tables.reverse();
        }
        tables
    }

    /// The files that the plan was made or opened from.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        files::paths_of(self.request.sources().chain(&self.path))
    }

    pub(crate) fn render(&self, destination: &Destination) -> Result<Rendered> {
        let (path, crs) = (&destination.path, destination.crs_name());
        let crs = crs.as_ref();
        let with_datum = |mut rendered: Rendered| {
            let starts = self.transits.iter().map(|transit| transit.start());
            let fault = crs.and_then(|crs| crs.unshifted(starts));
            rendered.warnings.extend(fault.map(|fault| {
                format!("--output-crs: {fault}, so positions there were written with none, and may be some hundred metres off on a chart of that datum")
            }));
            rendered
        };
        let format = destination.format()?;
        if self.survey.is_finished
            && matches!(
                format,
                Format::Gpx | Format::Rtz | Format::Olex | Format::Kml
            )
        {
            bail!(
                Input,
                "this survey is finished, so it has no route for {}; its hauls are in a .gpkg, .shp, .geojson, .csv, .xlsx, .svg or .html",
                path.display()
            );
        }
        let bytes = match format {
            Format::Shapefile => return gis_files::shapefiles(self, path, crs).map(with_datum),
            Format::Rtz => return rtz::render(self, path),
            Format::GeoPackage => gis_files::geopackage(self, path, crs)?,
            Format::GeoJson => geojson::render(self).into(),
            Format::Csv => csv::render(&self.tables()[0].1)?,
            Format::Workbook => workbook::render(&self.tables())?,
            Format::Kml => kml::render(self).into(),
            Format::Gpx => gpx::render(self).into(),
            Format::Olex => olex::render(self)?,
            Format::Svg => chart::alone(self)?.document().into(),
            Format::Html => report::render(self)?.into(),
        };
        let rendered = vec![File {
            path: path.clone(),
            bytes,
        }]
        .into();
        Ok(if format == Format::GeoPackage {
            with_datum(rendered)
        } else {
            rendered
        })
    }
}

/// A file's name without its extension.
fn stem(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}
