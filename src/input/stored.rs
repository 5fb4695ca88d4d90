//! Opens a plan that was stored as a GeoPackage.

use std::{collections::BTreeMap, path::Path};

use clap::ValueEnum;
use gdal::{Dataset, vector::LayerAccess};
use geo::MultiPolygon;
use serde::de::DeserializeOwned;

use super::{
    layer::Layer,
    reproject::Georeference,
    shapes::Shapes,
    source::{Scratch, Source},
    table::{Row, Table, Value},
};
use crate::{
    Kind, Plan, Position, Station, Stratum, Transit, Visit,
    atlas::ports::Place,
    error::{Result, bail, error},
    geodesy::overlay::DEGREES,
    output::layers::{FORMAT_VERSION, STATION_FIELDS},
    remarks::some_of,
    sea::Passage,
};

/// Metres between a station's point and its `lat` and `lon` at which it counts as moved.
const MOVED: f64 = 5.0;

impl Plan {
    /// Opens a GeoPackage that this or any earlier release saved.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Input`](crate::ErrorKind::Input) if it is no plan, is from a later release,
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
        let stations = file.layer("stations")?;
        let own: Vec<_> = (0..stations.table.fields.len())
            .filter(|&field| !STATION_FIELDS.contains(&&*stations.table.fields[field]))
            .collect();
        let plan = Self {
            request: file.setting(&settings, "request")?,
            stations: read_stations(&stations, &own)?,
            transits: read_transits(&file.layer("transits")?, &file.layer("turns")?)?,
            strata: rows(&file.layer("strata")?, |cells, shapes| {
                Ok(Stratum {
                    name: cells.text("name")?,
                    area_nm2: cells.real("area_nm2")?,
                    stations: cells.whole("stations")?,
                    outline: MultiPolygon(shapes.polygons.clone()),
                })
            })?,
            lower_bound_nm: file.setting(&settings, "lower_bound_nm")?,
            notes: file.setting(&settings, "notes")?,
            warnings: file.setting(&settings, "warnings")?,
            ports: rows(&file.layer("ports")?, |cells, _| {
                Ok(Place {
                    name: cells.text("name")?,
                    position: cells.position("")?,
                })
            })?,
            columns: crate::output::column_names(
                own.iter()
                    .map(|&field| stations.table.fields[field].as_str()),
            ),
            land: file.area("land", true)?,
            no_go: file.area("no_go", false)?,
            no_stations: file.area("no_stations", false)?,
            record: file.setting(&settings, "record")?,
            path: Some(file.name.clone()),
        };
        plan.request
            .check_ranges()
            .map_err(|error| error.within(&file.name))?;
        check_agreement(&plan, &stations).map_err(|fault| {
            error!(
                Input,
                "{0} was edited, and its track no longer fits: {fault}. Route the edited stations \
                 afresh with --stations '{0}|layername=stations'",
                file.name
            )
        })?;
        Ok(plan)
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
            Some(crs) => loaded.carried(&Georeference::from_crs(&self.name, crs)?),
            None => Ok(loaded),
        }
    }

    fn area(&self, name: &str, is_required: bool) -> Result<MultiPolygon> {
        if !is_required && self.dataset.layers().all(|layer| layer.name() != name) {
            return Ok(MultiPolygon::empty());
        }
        Ok(self
            .layer(name)?
            .shapes
            .into_iter()
            .flat_map(|shapes| shapes.polygons)
            .flat_map(|polygon| DEGREES.union(&[polygon]))
            .collect())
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

struct Cells<'a>(&'a Table, &'a Row);

impl Cells<'_> {
    fn get(&self, field: &str) -> &Value {
        self.0
            .fields
            .iter()
            .position(|name| name == field)
            .map_or(&Value::Null, |index| &self.1.values[index])
    }

    fn required<T>(&self, field: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| {
            self.0.fault(
                self.1,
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
        .map(|(row, shapes)| read(Cells(&layer.table, row), shapes))
        .collect()
}

fn read_stations(layer: &Layer, own: &[usize]) -> Result<Vec<Station>> {
    rows(layer, |cells, _| {
        let kind = cells.required("kind", Kind::from_str(&cells.text("kind")?, true).ok())?;
        let visit = || {
            let [vessel, leg, seq] = ["vessel", "leg", "seq"].map(|field| cells.whole(field));
            let [dist_nm, arrive_h, wait_h, depart_h] =
                ["dist_nm", "arrive_h", "wait_h", "depart_h"].map(|field| cells.real(field));
            Ok(Visit {
                vessel: vessel?,
                leg: leg?,
                seq: seq?,
                dist_nm: dist_nm?,
                arrive_h: arrive_h?,
                wait_h: wait_h?,
                depart_h: depart_h?,
            })
        };
        Ok(Station {
            stratum: cells.optional_text("stratum"),
            area_nm2: cells.get("area_nm2").number(),
            depth_m: cells.get("depth_m").number(),
            rank: cells.whole("rank").ok(),
            visit: (kind != Kind::Reserve).then(visit).transpose()?,
            values: own
                .iter()
                .map(|&field| cells.1.values[field].clone())
                .collect(),
            ..Station::new(
                cells.text("name")?,
                kind,
                cells.position("")?,
                cells.real("work_h")?,
            )
        })
    })
}

fn read_transits(layer: &Layer, turns: &Layer) -> Result<Vec<Transit>> {
    let mut between = BTreeMap::<_, Vec<_>>::new();
    for (transit, turn) in rows(turns, |cells, _| {
        Ok((
            (cells.whole("vessel")?, cells.whole("transit")?),
            cells.position("")?,
        ))
    })? {
        between.entry(transit).or_default().push(turn);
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
            in_port: [cells.whole("from_port")? > 0, cells.whole("to_port")? > 0],
            passage: Passage {
                turns,
                narrow: cells.whole("narrow")? > 0,
            },
        })
    })
}

/// A route from a plan that was changed by hand could cross land, or miss a station.
fn check_agreement(plan: &Plan, stations: &Layer) -> std::result::Result<(), String> {
    let fault = |what: &str, names: Vec<&String>| {
        if names.is_empty() {
            Ok(())
        } else {
            Err(format!("{what} ({})", some_of(&names)))
        }
    };
    let is_moved = |station: &Station, shapes: &Shapes| {
        !shapes
            .points
            .iter()
            .any(|&point| Position::at(point).metres_to(station.position) < MOVED)
    };
    fault(
        "stations were moved",
        plan.stations
            .iter()
            .zip(&stations.shapes)
            .filter(|(station, shapes)| is_moved(station, shapes))
            .map(|(station, _)| &station.name)
            .collect(),
    )?;

    let positions: BTreeMap<_, _> = plan
        .visits()
        .map(|(station, _)| (&station.name, station.position))
        .collect();
    let stops = plan.transits.iter().flat_map(|transit| {
        [0, 1].map(|end| {
            (
                [&transit.from_name, &transit.to_name][end],
                transit.ends()[end],
                transit.in_port[end],
            )
        })
    });
    let stops: BTreeMap<_, _> = stops
        .filter(|stop| !stop.2)
        .map(|(name, position, _)| (name, position))
        .collect();
    let is_lost = |name, at: Position| {
        positions
            .get(name)
            .is_none_or(|position| position.metres_to(at) > MOVED)
    };
    fault(
        "stations were deleted, renamed or moved",
        stops
            .iter()
            .filter(|(name, at)| is_lost(**name, **at))
            .map(|(name, _)| *name)
            .collect(),
    )?;
    let is_alone = |visit: Visit| {
        plan.visits()
            .filter(|(_, other)| other.vessel == visit.vessel)
            .count()
            == 1
    };
    fault(
        "stations are on no transit",
        plan.visits()
            .filter(|(station, visit)| !stops.contains_key(&station.name) && !is_alone(*visit))
            .map(|(station, _)| &station.name)
            .collect(),
    )?;

    let is_bent = |transit: &&Transit| {
        (transit.passage.metres() - transit.length_nm * crate::geodesy::NAUTICAL_MILE).abs() > 0.01
    };
    fault(
        "turning points were changed before",
        plan.transits
            .iter()
            .filter(is_bent)
            .map(|transit| &transit.to_name)
            .collect(),
    )?;
    let is_gap = |pair: &&[Transit]| {
        pair[0].vessel == pair[1].vessel && pair[0].to_name != pair[1].from_name
    };
    fault(
        "transits were deleted after",
        plan.transits
            .windows(2)
            .filter(is_gap)
            .map(|pair| &pair[0].to_name)
            .collect(),
    )
}
