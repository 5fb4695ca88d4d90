//! Reads a plan that was stored as a GeoPackage.

mod cells;
mod course;
mod legacy;
mod pins;
mod track;

use std::{collections::BTreeMap, path::Path};

use cells::{OwnColumns, rows};
use clap::ValueEnum;
use gdal::{Dataset, vector::LayerAccess};
use geo::MultiPolygon;
use serde::de::DeserializeOwned;

use super::layers::FORMAT_VERSION;
use crate::{
    base::error::{Result, bail, error},
    design::weigh,
    geodesy::overlay::DEGREES,
    gis::{Georeference, Layer, Scratch, Source, wgs84},
    model::{
        Caution, DONE_FIELDS, Hazard, Layers, Plan, Request, Rows, STRATUM_FIELDS, Settings,
        StationRow, Survey,
    },
};

/// The first format that stores the survey itself.
const WITH_SURVEY: u32 = 4;
/// The first in which `done` has fields of its own.
const WITH_LOG: u32 = 6;
/// The first in which transects are fitted to a budget before their start is drawn.
const WITH_FAIR_BUDGETS: u32 = 7;

/// The plan as it was written, and the rows of its layers as they are now. `stations` is a layer to
/// read in place of the plan's own.
pub(crate) fn read_plan(path: &Path, stations: Option<&str>) -> Result<(Plan, Rows)> {
    let scratch = Scratch::new();
    let file = Stored::open(&Source::file(path), &scratch)?;
    let stored = file.settings()?;
    let format: u32 = file.setting(&stored, "format_version")?;
    let mut request: Request = file.setting(&stored, "request")?;
    if format == 1 {
        // Format 1 passed over a zone after the time, and its timetable was made without it.
        request.depart = request
            .depart
            .map(|time| time.split('[').next().unwrap_or_default().to_owned());
    }
    let settings =
        Settings::parse(&request, &Layers::default()).map_err(|error| error.within(&file.name))?;
    let (stations, crs) = match stations.map(Source::new).transpose()? {
        Some(source) => Stored::open(&source, &scratch)?.stations(source.layer)?,
        None => file.stations(Some("stations"))?,
    };
    let mut done = file.optional("done")?;
    if let Some(done) = done.as_mut().filter(|_| format >= WITH_LOG) {
        as_stations(done, &DONE_FIELDS);
    }
    let mut dropped = file.optional("dropped")?.filter(|_| format >= WITH_SURVEY);
    if let Some(dropped) = &mut dropped {
        as_stations(dropped, settings.dropped_fields());
    }
    let mut ours = settings.station_fields();
    // In an older format, a field of that name is the user's own.
    ours.retain(|&field| field != "id" || format >= WITH_SURVEY);
    let own = OwnColumns::of(
        [&stations].into_iter().chain(&done).chain(&dropped),
        &ours,
        &settings.station_fields(),
    );
    let read_stations = |layer: &Layer, crs: &Georeference| -> Result<Vec<StationRow>> {
        rows(layer, |cells, shapes| {
            cells.station_row(shapes, crs, &own, &ours, &settings)
        })
    };
    let read_lines = |name: &str| {
        file.optional(name)?
            .map(|layer| rows(&layer, |cells, shapes| Ok(cells.line_row(shapes))))
            .transpose()
    };
    let mut edited = Rows {
        columns: own.names.clone(),
        stations: read_stations(&stations, &crs)?,
        done: done
            .as_ref()
            .map(|layer| read_stations(layer, &file.georeference("done")?))
            .transpose()?,
        dropped: dropped.map_or(Ok(Vec::new()), |layer| {
            rows(&layer, |cells, _| {
                Ok((
                    cells.whole("id").ok(),
                    own.values(&cells),
                    cells.priority(&ours)?,
                ))
            })
        })?,
        lines: read_lines("lines")?,
        done_lines: read_lines("done_lines")?,
        ..Rows::default()
    };

    let strata = file.layer("strata")?;
    let own_of_strata = OwnColumns::of([&strata].into_iter(), &STRATUM_FIELDS, &STRATUM_FIELDS);
    let strata = rows(&strata, |cells, shapes| {
        cells.stratum(shapes, &own_of_strata)
    })?;
    let (turn_rows, transit_rows) = (file.layer("turns")?, file.layer("transits")?);
    let turns = track::Turns::read(&turn_rows)?;
    let transits = rows(&transit_rows, |cells, _| {
        cells.transit(turns.passage("transit", &cells)?)
    })?;
    let mut record = file.setting(&stored, "record")?;
    let notes: Vec<String> = file.setting(&stored, "notes")?;
    let survey = if format >= WITH_SURVEY {
        let survey: Survey = file.setting(&stored, "survey")?;
        if !survey.is_sound() {
            bail!(
                Input,
                "{}: the survey in its plan table is damaged; use an earlier copy of the plan",
                file.name
            );
        } else if !survey
            .strata
            .iter()
            .map(|stratum| &stratum.name)
            .eq(strata.iter().map(|stratum| &stratum.name))
        {
            bail!(
                Input,
                "{}: strata were added, deleted or renamed, and the sample was drawn in the old ones; undo that, or make a new plan",
                file.name
            );
        }
        legacy::identify(&mut edited.stations, &stations, &survey)?;
        survey
    } else {
        let lines = |name: &str| {
            file.optional(name)?.map_or(Ok(Vec::new()), |layer| {
                rows(&layer, |cells, _| {
                    cells.line(turns.passage(if name == "lines" { "line" } else { "" }, &cells)?)
                })
            })
        };
        let old = legacy::OldPlan {
            settings: &settings,
            record: file.setting(&stored, "record")?,
            notes: &notes,
            strata: &strata,
            transits: &transits,
            lines: lines("lines")?,
            done_lines: lines("done_lines")?,
            stations: &stations,
            done: done.as_ref(),
        };
        old.import(&mut edited, &mut record)
            .map_err(|error| error.within(&file.name))?
    };

    let mut plan = Plan::new(settings, survey, strata, record);
    plan.transits = transits;
    plan.notes = notes;
    plan.stratum_columns = own_of_strata.names;
    file.read_the_rest(&mut plan, &stored, format)?;
    if format < WITH_FAIR_BUDGETS && plan.has_transects() && had_budget_at_first(&plan) {
        plan.record.caveats.push(
            "an earlier release fitted these lines to --budget after drawing their start, which can put a stock at the edge of a stratum up to a fifth too low; a new plan has no such bias".to_owned(),
        );
    }
    // An importer may have more to warn of.
    for caveat in &plan.record.caveats {
        plan.warnings
            .extend((!plan.warnings.contains(caveat)).then(|| caveat.clone()));
    }
    if format < WITH_SURVEY && stations.table.fields.iter().any(|field| field == "id") {
        plan.warnings.push(
            "your column id is now called id_2, since the plan has an id of its own".to_owned(),
        );
    }
    let weights = weigh(&plan.survey);
    let retyped = plan
        .strata
        .iter()
        .zip(&weights.of_strata)
        .filter(|(stratum, area)| (stratum.area_nm2 - **area).abs() > 1e-6 * stratum.area_nm2);
    edited
        .retyped_strata
        .extend(retyped.map(|(stratum, _)| stratum.name.clone()));
    plan.show(&weights);
    edited.broken.extend(track::faults(&plan));
    let (track, crs) = (file.optional("track")?, file.georeference("turns")?);
    pins::read(
        &plan,
        [&turn_rows, &transit_rows],
        track.as_ref(),
        &crs,
        &mut edited,
    )
    .map_err(|error| error.within(&file.name))?;
    Ok((plan, edited))
}

/// Whether the draw had a budget, as far as the plan tells. A replan's is for the rest of the cruise.
fn had_budget_at_first(plan: &Plan) -> bool {
    match &plan.record.first_options {
        Some(options) => options.contains_key("budget"),
        None => plan.request.budget.is_some() && !plan.survey.has_begun(),
    }
}

/// Gives `done` or `dropped` the fields of `stations`. Those that it has `besides` may have taken the
/// names of the user's own.
fn as_stations(layer: &mut Layer, besides: &[&str]) {
    for &name in besides {
        for field in &mut layer.table.fields {
            if field == name {
                // A second field of one of our names is passed over.
                *field = "kind".to_owned();
            } else if field.eq_ignore_ascii_case(&format!("{name}_2")) {
                field.truncate(name.len());
            }
        }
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

    /// Gives a plan what its survey and its track do not.
    fn read_the_rest(
        &self,
        plan: &mut Plan,
        stored: &BTreeMap<String, String>,
        format: u32,
    ) -> Result<()> {
        plan.lower_bound_nm = self.setting(stored, "lower_bound_nm")?;
        plan.warnings = self.setting(stored, "warnings")?;
        plan.ports = rows(&self.layer("ports")?, |cells, _| cells.port())?;
        plan.land = self.area("land")?;
        plan.no_go = self.zone("no_go")?;
        plan.no_stations = self.zone("no_stations")?;
        plan.path = Some(self.name.clone());
        if let Some(layer) = self.optional("contours")? {
            plan.contours = rows(&layer, |cells, shapes| cells.contour(shapes))?;
        }
        plan.cautions = self.cautions()?;
        if format == 1 {
            // It knew only which transits were narrow somewhere.
            let narrow = plan.transits.iter().filter(|transit| transit.is_narrow());
            plan.cautions.extend(narrow.map(|transit| {
                Caution::new(
                    (transit.vessel, transit.seq),
                    Hazard::Narrow,
                    transit.line(),
                    None,
                )
            }));
        }
        Ok(())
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
