//! Opens a plan that was stored as a GeoPackage.

use std::{collections::BTreeMap, path::Path};

use clap::ValueEnum;
use gdal::{Dataset, vector::LayerAccess};
use geo::MultiPolygon;
use serde::de::DeserializeOwned;

use super::{
    edits::EditedPlan,
    layers::FORMAT_VERSION,
    stored_rows::{OwnColumns, follow_moved_lines, read_lines, read_track, rows},
};
use crate::{
    base::error::{Result, bail, error},
    geodesy::overlay::DEGREES,
    gis::{Georeference, Layer, Scratch, Source, wgs84},
    model::{Caution, Hazard, Layers, Plan, Request, STRATUM_FIELDS, Settings, Station},
};

impl Plan {
    /// Opens a GeoPackage that this or any earlier release saved.
    ///
    /// ```
    /// # let mut request = surveytrack::Request::default();
    /// # request.strata = Some("sample_data/strata.gpkg".into());
    /// # let plan = surveytrack::plan(&request, &())?;
    /// # let scratch = tempfile::tempdir().unwrap();
    /// # let folder = scratch.path();
    /// let path = folder.join("cruise.gpkg");
    /// plan.save(&surveytrack::Destination::new(&path))?;
    /// assert_eq!(surveytrack::Plan::open(&path)?.distance_nm(), plan.distance_nm());
    /// # Ok::<(), surveytrack::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `ErrorKind::Input` if it is no plan, is from a later release,
    /// or has been edited so that its stations and its track disagree:
    /// `update` takes such a plan.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let edited = EditedPlan::open(path.as_ref(), None)?;
        let changes = edited.changes();
        if !changes.is_empty() {
            bail!(
                Input,
                "{0} was edited, and its track no longer fits: someone has {1}. Run `surveytrack \
                 update {0} -o NEW.gpkg` first, and use that plan",
                path.as_ref().display(),
                changes.join("; ")
            );
        }
        Ok(edited.into_plan())
    }
}

impl EditedPlan {
    /// `stations` is a layer to read in place of the plan's own.
    pub fn open(path: &Path, stations: Option<&str>) -> Result<Self> {
        let scratch = Scratch::new();
        let file = Stored::open(
            &Source {
                path,
                layer: None,
                subset: None,
            },
            &scratch,
        )?;
        let settings = file.settings()?;
        let mut request: Request = file.setting(&settings, "request")?;
        let is_format_1 = file.setting::<u32>(&settings, "format_version")? == 1;
        if is_format_1 {
            // Format 1 passed over a zone after the time, and its timetable was made without it.
            request.depart = request
                .depart
                .map(|time| time.split('[').next().unwrap_or_default().to_owned());
        }
        let (stations, crs) = match stations.map(Source::new).transpose()? {
            Some(source) => Stored::open(&source, &scratch)?.stations(source.layer)?,
            None => file.stations(Some("stations"))?,
        };
        let parsed = Settings::parse(&request, &Layers::default())
            .map_err(|error| error.within(&file.name))?;
        let own = OwnColumns::of(&stations.table, &parsed.station_fields());
        let lines = file.optional("lines")?;
        let (transits, mut track_lines) = read_track(
            &file.layer("transits")?,
            lines.as_ref(),
            &file.layer("turns")?,
        )?;
        let moved_lines = lines
            .map(|layer| follow_moved_lines(&mut track_lines, &layer.shapes))
            .unwrap_or_default();
        track_lines.sort_by_key(|line| (line.vessel, line.seq));
        let edited_rows = rows(&stations, |cells, shapes| {
            cells.edited_row(shapes, &crs, &own, &parsed)
        })?;
        let done_lines = file
            .optional("done_lines")?
            .map(|layer| read_lines(&layer))
            .transpose()?;
        let contours = file
            .optional("contours")?
            .map(|layer| rows(&layer, |cells, shapes| cells.contour(shapes)))
            .transpose()?;
        let strata = file.layer("strata")?;
        let own_of_strata = OwnColumns::of(&strata.table, &STRATUM_FIELDS);
        let mut plan = Plan {
            request,
            stations: Vec::new(),
            done_lines: done_lines.unwrap_or_default(),
            contours: contours.unwrap_or_default(),
            done: file.done(&own, &parsed)?,
            settings: parsed,
            cautions: file.cautions()?,
            transits,
            lines: track_lines,
            strata: rows(&strata, |cells, shapes| {
                cells.stratum(shapes, &own_of_strata)
            })?,
            lower_bound_nm: file.setting(&settings, "lower_bound_nm")?,
            notes: file.setting(&settings, "notes")?,
            warnings: file.setting(&settings, "warnings")?,
            ports: rows(&file.layer("ports")?, |cells, _| cells.port())?,
            columns: own.names,
            stratum_columns: own_of_strata.names,
            land: file.area("land")?,
            no_go: file.zone("no_go")?,
            no_stations: file.zone("no_stations")?,
            record: file.setting(&settings, "record")?,
            path: Some(file.name.clone()),
        };
        if is_format_1 {
            // It knew only which transits were narrow somewhere.
            let narrow = plan.transits.iter().filter(|transit| transit.is_narrow());
            plan.cautions = narrow
                .map(|transit| {
                    Caution::new(
                        (transit.vessel, transit.seq),
                        Hazard::Narrow,
                        transit.line(),
                        None,
                    )
                })
                .collect();
        }
        Self::compare(plan, edited_rows, moved_lines)
    }
}

struct Stored {
    dataset: Dataset,
    name: String,
}

impl Stored {
    fn open(source: &Source, scratch: &Scratch) -> Result<Self> {
        Ok(Self {
            dataset: source.open_vector(scratch)?,
            name: source.path.display().to_string(),
        })
    }

    /// The layer of this name, or else the plan's own or the only one, and its CRS.
    fn stations(&self, name: Option<&str>) -> Result<(Layer, Georeference)> {
        let only = self
            .dataset
            .layers()
            .next()
            .filter(|_| self.dataset.layer_count() == 1)
            .map(|layer| layer.name());
        let name = name.or(only.as_deref()).unwrap_or("stations");
        Ok((self.layer(name)?, self.georeference(name)?))
    }

    fn optional(&self, name: &str) -> Result<Option<Layer>> {
        self.has_layer(name).then(|| self.layer(name)).transpose()
    }

    fn layer(&self, name: &str) -> Result<Layer> {
        let missing = |_| {
            error!(
                Input,
                "{} is not a whole plan: it has no layer '{name}'. Give the .gpkg that \
                 surveytrack wrote",
                self.name
            )
        };
        let mut layer = self.dataset.layer_by_name(name).map_err(missing)?;
        let loaded = Layer::load(&format!("{}|layername={name}", self.name), &mut layer)?;
        match layer.spatial_ref() {
            Some(crs) => loaded.carried(&Georeference::of_own_file(&self.name, crs)?),
            None => Ok(loaded),
        }
    }

    fn georeference(&self, layer: &str) -> Result<Georeference> {
        let stated = self
            .dataset
            .layer_by_name(layer)
            .ok()
            .and_then(|layer| layer.spatial_ref());
        Georeference::of_own_file(&self.name, stated.map_or_else(wgs84, Ok)?)
    }

    fn has_layer(&self, name: &str) -> bool {
        self.dataset.layers().any(|layer| layer.name() == name)
    }

    /// The polygons of a layer, made valid again after any change of CRS.
    fn area(&self, name: &str) -> Result<MultiPolygon> {
        let polygons = self
            .layer(name)?
            .shapes
            .into_iter()
            .flat_map(|shapes| shapes.polygons);
        Ok(polygons
            .flat_map(|polygon| DEGREES.union(&[polygon]))
            .collect())
    }

    /// A zone's layer is written only if there is such a zone.
    fn zone(&self, name: &str) -> Result<MultiPolygon> {
        if self.has_layer(name) {
            self.area(name)
        } else {
            Ok(MultiPolygon::empty())
        }
    }

    /// The stations done, with their values in the columns that the other stations have.
    fn done(&self, own: &OwnColumns, settings: &Settings) -> Result<Vec<Station>> {
        if !self.has_layer("done") {
            return Ok(Vec::new());
        }
        rows(&self.layer("done")?, |cells, _| {
            let values = own
                .names
                .iter()
                .map(|name| cells.get(name).clone())
                .collect();
            Ok(Station {
                vessel: cells.whole("vessel").ok(),
                values,
                ..cells.station(settings)?
            })
        })
    }

    fn cautions(&self) -> Result<Vec<Caution>> {
        if !self.has_layer("cautions") {
            return Ok(Vec::new());
        }
        rows(&self.layer("cautions")?, |cells, shapes| {
            Ok(Caution {
                vessel: cells.whole("vessel")?,
                transit: cells.whole("transit")?,
                reason: cells.required(
                    "reason",
                    Hazard::from_str(&cells.text("reason")?, true).ok(),
                )?,
                length_nm: cells.real("length_nm")?,
                least_m: cells.get("least_m").number(),
                line: geo::MultiLineString(shapes.lines.clone()),
            })
        })
    }

    fn settings(&self) -> Result<BTreeMap<String, String>> {
        let settings: BTreeMap<_, _> = rows(&self.layer("plan")?, |cells, _| {
            Ok((cells.text("key")?, cells.get("value").to_string()))
        })?
        .into_iter()
        .collect();
        let version: u32 = self.setting(&settings, "format_version")?;
        if version > FORMAT_VERSION {
            let release = settings
                .get("program_version")
                .map_or("a later release", String::as_str);
            bail!(
                Input,
                "{} is in plan format {version}, newer than this surveytrack's {FORMAT_VERSION}; \
                 upgrade to {release} or later",
                self.name
            );
        }
        Ok(settings)
    }

    fn setting<T: DeserializeOwned>(
        &self,
        settings: &BTreeMap<String, String>,
        key: &str,
    ) -> Result<T> {
        serde_json::from_str(settings.get(key).map_or("", String::as_str)).map_err(|cause| {
            error!(
                Input,
                "{}: cannot read '{key}' in its plan table ({cause}); if a later release wrote \
                 it, upgrade surveytrack",
                self.name
            )
        })
    }
}
