//! Opens a plan that was stored as a GeoPackage.

use std::{collections::BTreeMap, path::Path};

use clap::ValueEnum;
use gdal::{Dataset, vector::LayerAccess};
use geo::MultiPolygon;
use serde::de::DeserializeOwned;

use super::{edits, layers::FORMAT_VERSION};
use crate::{
    atlas::ports::Place,
    base::{
        error::{Result, bail, error},
        table::{Row, Table, Value},
    },
    geodesy::{Position, overlay::DEGREES},
    gis::{Georeference, Layer, Scratch, Shapes, Source, wgs84},
    model::{
        Caution, Hazard, Kind, Layers, Passage, Plan, Request, STATION_FIELDS, STRATUM_FIELDS,
        Settings, Station, Stratum, Transit, Visit, column_names,
    },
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
    /// or has been edited so that its stations and its track disagree.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (path, scratch) = (path.as_ref(), Scratch::new());
        let file = Stored {
            dataset: Source {
                path,
                layer: None,
                subset: None,
            }
            .open_vector(&scratch)?,
            name: path.display().to_string(),
        };
        let settings = file.settings()?;
        let mut request: Request = file.setting(&settings, "request")?;
        let is_format_1 = file.setting::<u32>(&settings, "format_version")? == 1;
        if is_format_1 {
            // Format 1 passed over a zone after the time, and its timetable was made without it.
            request.depart = request
                .depart
                .map(|time| time.split('[').next().unwrap_or_default().to_owned());
        }
        let stations = file.layer("stations")?;
        let own = OwnColumns::of(&stations.table, &STATION_FIELDS);
        let strata = file.layer("strata")?;
        let own_of_strata = OwnColumns::of(&strata.table, &STRATUM_FIELDS);
        let mut plan = Self {
            settings: Settings::parse(&request, &Layers::default())
                .map_err(|error| error.within(&file.name))?,
            request,
            stations: rows(&stations, |cells, _| cells.planned_station(&own))?,
            done: file.done(&own)?,
            cautions: file.cautions()?,
            transits: read_transits(&file.layer("transits")?, &file.layer("turns")?)?,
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
                .map(|transit| Caution::new(transit, Hazard::Narrow, transit.line(), None))
                .collect();
        }
        let crs = file.georeference("stations")?;
        if let Some(edit) = edits::first_edit(&plan, &stations.shapes, &crs) {
            bail!(
                Input,
                "{0} was edited, and its track no longer fits: {edit}. Route the edited stations \
                 afresh with --stations '{0}|layername=stations'",
                file.name
            );
        }
        Ok(plan)
    }
}

/// The fields of a layer that are the user's own.
struct OwnColumns {
    fields: Vec<usize>,
    names: Vec<String>,
}

impl OwnColumns {
    fn of(table: &Table, ours: &[&str]) -> Self {
        let fields: Vec<_> = (0..table.fields.len())
            .filter(|&field| !ours.contains(&&*table.fields[field]))
            .collect();
        let names = column_names(
            fields.iter().map(|&field| table.fields[field].as_str()),
            ours,
        );
        Self { fields, names }
    }

    fn values(&self, row: &Row) -> Vec<Value> {
        self.fields
            .iter()
            .map(|&field| row.values[field].clone())
            .collect()
    }
}

struct Stored {
    dataset: Dataset,
    name: String,
}

impl Stored {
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
    fn done(&self, own: &OwnColumns) -> Result<Vec<Station>> {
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
                ..cells.station()?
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

/// One row, read by the names of its fields.
struct Cells<'a> {
    table: &'a Table,
    row: &'a Row,
}

impl Cells<'_> {
    fn get(&self, field: &str) -> &Value {
        self.table
            .fields
            .iter()
            .position(|name| name == field)
            .map_or(&Value::Null, |index| &self.row.values[index])
    }

    fn required<T>(&self, field: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| {
            self.table.fault(
                self.row,
                format!(
                    "{field} is missing or wrong; undo any edits, or route these stations afresh \
                     with --stations"
                ),
            )
        })
    }

    fn optional_text(&self, field: &str) -> Option<String> {
        Some(self.get(field).to_string()).filter(|text| !text.is_empty())
    }

    fn text(&self, field: &str) -> Result<String> {
        self.required(field, self.optional_text(field))
    }

    fn real(&self, field: &str) -> Result<f64> {
        self.required(
            field,
            self.get(field).number().filter(|&number| number >= 0.0),
        )
    }

    fn whole(&self, field: &str) -> Result<usize> {
        self.real(field)
            .map(|number| number.min(u32::MAX.into()) as usize)
    }

    fn planned_station(&self, own: &OwnColumns) -> Result<Station> {
        let station = self.station()?;
        let visit = (station.kind != Kind::Reserve)
            .then(|| self.visit())
            .transpose()?;
        Ok(Station {
            visit,
            values: own.values(self.row),
            ..station
        })
    }

    fn station(&self) -> Result<Station> {
        let kind = self.required("kind", Kind::from_str(&self.text("kind")?, true).ok())?;
        Ok(Station {
            stratum: self.optional_text("stratum"),
            area_nm2: self.get("area_nm2").number(),
            depth_m: self.get("depth_m").number(),
            rank: self.whole("rank").ok(),
            ..Station::new(
                self.text("name")?,
                kind,
                self.position("")?,
                self.real("work_h")?,
            )
        })
    }

    fn visit(&self) -> Result<Visit> {
        Ok(Visit {
            vessel: self.whole("vessel")?,
            leg: self.whole("leg")?,
            seq: self.whole("seq")?,
            dist_nm: self.real("dist_nm")?,
            arrive_h: self.real("arrive_h")?,
            wait_h: self.real("wait_h")?,
            depart_h: self.real("depart_h")?,
        })
    }

    fn stratum(&self, shapes: &Shapes, own: &OwnColumns) -> Result<Stratum> {
        Ok(Stratum {
            name: self.text("name")?,
            area_nm2: self.real("area_nm2")?,
            stations: self.whole("stations")?,
            gross_nm2: self.get("gross_nm2").number(),
            values: own.values(self.row),
            outline: MultiPolygon(shapes.polygons.clone()),
        })
    }

    fn port(&self) -> Result<Place> {
        Ok(Place {
            name: self.text("name")?,
            position: self.position("")?,
        })
    }

    fn position(&self, prefix: &str) -> Result<Position> {
        let degrees = |axis: &str, most: f64| {
            let field = format!("{prefix}{axis}");
            self.required(
                &field,
                self.get(&field)
                    .number()
                    .filter(|degrees| degrees.abs() <= most),
            )
        };
        Ok(Position {
            lat: degrees("lat", 90.0)?,
            lon: degrees("lon", 180.0)?,
        })
    }
}

fn rows<T>(layer: &Layer, mut read: impl FnMut(Cells, &Shapes) -> Result<T>) -> Result<Vec<T>> {
    layer
        .table
        .rows
        .iter()
        .zip(&layer.shapes)
        .map(|(row, shapes)| {
            read(
                Cells {
                    table: &layer.table,
                    row,
                },
                shapes,
            )
        })
        .collect()
}

fn read_transits(layer: &Layer, turns: &Layer) -> Result<Vec<Transit>> {
    let mut between = BTreeMap::<_, Vec<_>>::new();
    for row in &turns.table.rows {
        let cells = Cells {
            table: &turns.table,
            row,
        };
        let transit = (cells.whole("vessel")?, cells.whole("transit")?);
        between
            .entry(transit)
            .or_default()
            .push(cells.position("")?);
    }
    rows(layer, |cells, _| {
        let (vessel, seq) = (cells.whole("vessel")?, cells.whole("seq")?);
        let turns = [
            vec![cells.position("from_")?],
            between.remove(&(vessel, seq)).unwrap_or_default(),
            vec![cells.position("to_")?],
        ]
        .concat();
        Ok(Transit {
            vessel,
            leg: cells.whole("leg")?,
            seq,
            from_name: cells.text("from_name")?,
            to_name: cells.text("to_name")?,
            length_nm: cells.real("length_nm")?,
            depart_h: cells.real("depart_h")?,
            arrive_h: cells.real("arrive_h")?,
            least_m: cells.get("least_m").number(),
            from_port: cells.whole("from_port")? > 0,
            to_port: cells.whole("to_port")? > 0,
            passage: Passage {
                turns,
                narrow: cells.whole("narrow")? > 0,
            },
        })
    })
}
