//! Layers that a Rust program gives as `geo` types, in place of files.

use std::{fmt, sync::Arc};

use geo::Geometry;

use super::request::Request;
use crate::base::{
    error::{Result, bail},
    table::Value,
};

/// A shape in WGS 84 degrees, with longitude as x, and the values of its fields.
#[derive(Debug, Clone, PartialEq)]
pub struct Feature {
    pub(crate) geometry: Geometry,
    pub(crate) fields: Vec<(String, Value)>,
}

impl Feature {
    /// A stratum, a station or a zone. The name goes in the field `name`.
    pub fn new(name: &str, geometry: impl Into<Geometry>) -> Self {
        Self {
            geometry: geometry.into(),
            fields: Vec::new(),
        }
        .with_text("name", name)
    }

    /// Sets a field that options such as [`Request::sd_field`] can name.
    pub fn with_number(mut self, field: &str, number: f64) -> Self {
        self.fields.push((field.to_owned(), Value::Real(number)));
        self
    }

    /// Sets a field to a text, such as `20nm` or the name of a vessel.
    pub fn with_text(mut self, field: &str, text: &str) -> Self {
        self.fields.push((field.to_owned(), Value::text(text)));
        self
    }

    /// The value that a field was last set to.
    pub(crate) fn value(&self, field: &str) -> Value {
        let found = self.fields.iter().rfind(|(name, _)| name == field);
        found.map_or(Value::Null, |(_, value)| value.clone())
    }
}

/// Layers in memory. Each stands for the option of the same name in a [`Request`].
///
/// They are checked and repaired as files are. Messages and stored commands call them
/// `memory:strata`, `memory:no-go` and so on.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Layers {
    /// Polygons to sample.
    pub strata: Vec<Feature>,
    /// Your own stations, as points.
    pub stations: Vec<Feature>,
    /// Land to use instead of the built-in shoreline.
    pub coast: Vec<Feature>,
    /// Water that may not be entered, besides any that the request names.
    pub no_go: Vec<Feature>,
    /// Ground that may not be sampled, besides any that the request names.
    pub no_stations: Vec<Feature>,
    /// Points, tows or blocks to draw stations from.
    pub candidates: Vec<Feature>,
    /// Past hauls, as points with a number for each catch field.
    pub hauls: Vec<Feature>,
    /// Lines that may be sailed, besides any that the request names.
    pub fairway: Vec<Feature>,
    /// Your own lines, to be sailed on effort.
    pub lines: Vec<Feature>,
}

/// Where the features of a layer are.
#[derive(Debug, Clone)]
pub(crate) enum LayerSource {
    /// As QGIS writes it: `FILE` or `FILE|layername=NAME`.
    File(String),
    Memory {
        name: String,
        features: Arc<[Feature]>,
    },
}

impl fmt::Display for LayerSource {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (Self::File(name) | Self::Memory { name, .. }) = self;
        f.write_str(name)
    }
}

const IN_MEMORY: &str = "memory:";

impl Layers {
    fn by_option(&self) -> [(&'static str, &[Feature]); 9] {
        [
            ("strata", &self.strata),
            ("stations", &self.stations),
            ("lines", &self.lines),
            ("coast", &self.coast),
            ("candidates", &self.candidates),
            ("hauls", &self.hauls),
            ("fairway", &self.fairway),
            ("no-go", &self.no_go),
            ("no-stations", &self.no_stations),
        ]
    }

    /// The request with these layers named in it, so that it is checked and stored as any other.
    pub(crate) fn named_in(&self, request: &Request) -> Result<Request> {
        let mut request = request.clone();
        for (option, features) in self.by_option() {
            if features.is_empty() {
                continue;
            }
            let name = format!("{IN_MEMORY}{option}");
            let replaced = match option {
                "strata" => request.strata.replace(name.clone()),
                "stations" => request.stations.replace(name.clone()),
                "lines" => request.lines.replace(name.clone()),
                "candidates" => request.candidates.replace(name.clone()),
                "hauls" => request.hauls.replace(name.clone()),
                "coast" => request.coast.replace(name.clone()),
                _ => {
                    let zones = match option {
                        "fairway" => &mut request.fairway,
                        "no-go" => &mut request.no_go,
                        _ => &mut request.no_stations,
                    };
                    zones.retain(|zone| *zone != name);
                    zones.push(name);
                    continue;
                }
            };
            if let Some(file) = replaced.filter(|file| *file != name) {
                bail!(
                    Input,
                    "--{option} is given both as {file} and in memory; leave one out"
                );
            }
        }
        Ok(request)
    }

    /// The layer that a name in a request stands for.
    pub(crate) fn source(&self, name: &str) -> LayerSource {
        let wanted = name.strip_prefix(IN_MEMORY);
        match self
            .by_option()
            .into_iter()
            .find(|&(option, _)| Some(option) == wanted)
        {
            Some((_, features)) if !features.is_empty() => LayerSource::Memory {
                name: name.to_owned(),
                features: features.into(),
            },
            _ => LayerSource::File(name.to_owned()),
        }
    }
}
