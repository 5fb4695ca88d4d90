//! A plan as layers of features, in degrees. `docs/layers.md` describes them for users.

use geo::{Geometry, MultiPolygon, Point};
use jiff::Timestamp;
use rayon::prelude::*;

use super::{route, wording::DISCLAIMER};
use crate::{
    base::{table::Value, text::spelling},
    geodesy::{Position, lonlat},
    model::{Plan, Station, Transit},
};

/// Raised when an older release could not read a plan whole. Every version must stay readable.
pub(super) const FORMAT_VERSION: u32 = 2;

/// The layers that not every plan has.
pub(super) const OPTIONAL: &[&str] = &["done", "cautions", "fairways", "no_go", "no_stations"];

pub(super) struct Layer {
    pub name: &'static str,
    pub geometry: Option<GeometryType>,
    /// One for each row, unless it is a plain table.
    pub shapes: Vec<Geometry>,
    pub fields: Vec<Field>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum GeometryType {
    Point,
    Lines,
    Polygons,
}

pub(super) struct Field {
    pub name: String,
    pub kind: Type,
    pub values: Vec<Value>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Type {
    Bool,
    Integer,
    Real,
    Text,
    /// Held as ISO 8601 text.
    Time,
}

impl Layer {
    pub fn rows(&self) -> usize {
        self.fields
            .first()
            .map_or(self.shapes.len(), |field| field.values.len())
    }
}

/// Makes a layer with a row for each item, a field at a time.
pub(super) struct Builder<'a, T> {
    items: &'a [T],
    pub layer: Layer,
}

impl<'a, T: Sync> Builder<'a, T> {
    pub fn table(name: &'static str, items: &'a [T]) -> Self {
        Self {
            items,
            layer: Layer {
                name,
                geometry: None,
                shapes: Vec::new(),
                fields: Vec::new(),
            },
        }
    }

    fn shaped<G: Into<Geometry>>(
        name: &'static str,
        items: &'a [T],
        geometry: GeometryType,
        shape: impl Fn(&T) -> G + Sync,
    ) -> Self {
        let shapes = items.par_iter().map(|item| shape(item).into()).collect();
        Self {
            items,
            layer: Layer {
                name,
                geometry: Some(geometry),
                shapes,
                fields: Vec::new(),
            },
        }
    }

    fn points(
        name: &'static str,
        items: &'a [T],
        position: impl Fn(&T) -> Position + Sync,
    ) -> Self {
        Self::shaped(name, items, GeometryType::Point, |item| {
            Point(position(item).coord())
        })
    }

    pub fn field(mut self, name: &str, kind: Type, value: impl Fn(&T) -> Option<Value>) -> Self {
        self.layer.fields.push(Field {
            name: name.to_owned(),
            kind,
            values: self
                .items
                .iter()
                .map(|item| value(item).unwrap_or_default())
                .collect(),
        });
        self
    }

    pub fn flag(self, name: &str, value: impl Fn(&T) -> bool) -> Self {
        self.field(name, Type::Bool, |item| Some(Value::Bool(value(item))))
    }

    fn whole<V: Into<Option<usize>>>(self, name: &str, value: impl Fn(&T) -> V) -> Self {
        self.field(name, Type::Integer, |item| {
            value(item)
                .into()
                .map(|number| Value::Integer(number as i64))
        })
    }

    fn real<V: Into<Option<f64>>>(self, name: &str, value: impl Fn(&T) -> V) -> Self {
        self.field(name, Type::Real, |item| value(item).into().map(Value::Real))
    }

    pub fn text<V: Into<Option<String>>>(self, name: &str, value: impl Fn(&T) -> V) -> Self {
        self.field(name, Type::Text, |item| value(item).into().map(Value::Text))
    }

    fn time(self, name: &str, value: impl Fn(&T) -> Option<Timestamp>) -> Self {
        self.field(name, Type::Time, |item| {
            Some(Value::Text(value(item)?.to_string()))
        })
    }

    /// The user's own columns, of which an item may have no values at all.
    fn own_columns(mut self, names: &[String], values: impl Fn(&T) -> &[Value]) -> Self {
        for (index, name) in names.iter().enumerate() {
            let column = self
                .items
                .iter()
                .map(|item| values(item).get(index).cloned().unwrap_or_default());
            self.layer.fields.push(own_field(name, column.collect()));
        }
        self
    }

    fn position(self, prefix: &str, position: impl Fn(&T) -> Position) -> Self {
        self.real(&format!("{prefix}lat"), |item| position(item).lat)
            .real(&format!("{prefix}lon"), |item| position(item).lon)
    }
}

/// The layers that make the plan, from the top of a map down.
pub(super) fn features(plan: &Plan) -> Vec<Layer> {
    let ports = Builder::points("ports", &plan.ports, |port| port.position)
        .text("name", |port| port.name.clone())
        .position("", |port| port.position);
    let mut layers = vec![stations(plan)];
    layers.extend((!plan.done.is_empty()).then(|| station_layer("done", &plan.done, plan)));
    layers.extend([ports.layer, transits(plan), track(plan)]);
    layers.extend(
        [cautions(plan), fairways(plan)]
            .into_iter()
            .filter(|layer| layer.rows() > 0),
    );
    layers.push(strata(plan));
    layers
}

/// The land, and the zones if there are any.
pub(super) fn backdrop(plan: &Plan) -> Vec<Layer> {
    let areas = [
        ("no_go", &plan.no_go),
        ("no_stations", &plan.no_stations),
        ("land", &plan.land),
    ];
    let layer = |(name, area): (_, &MultiPolygon)| {
        Builder::shaped(name, &area.0, GeometryType::Polygons, |polygon| {
            MultiPolygon(vec![polygon.clone()])
        })
        .layer
    };
    areas
        .into_iter()
        .filter(|(name, area)| *name == "land" || !area.0.is_empty())
        .map(layer)
        .collect()
}

pub(super) fn stations(plan: &Plan) -> Layer {
    station_layer("stations", &plan.stations, plan)
}

fn station_layer(name: &'static str, stations: &[Station], plan: &Plan) -> Layer {
    let calendar = plan.settings.time.calendar;
    let mut builder = Builder::points(name, stations, |station| station.position)
        .whole("seq", |station| Some(station.visit?.seq))
        .text("name", |station| station.name.clone())
        .text("stratum", |station| station.stratum.clone())
        .text("kind", |station| spelling(&station.kind))
        .position("", |station| station.position)
        .text("lat_dm", |station| station.position.lat_dm())
        .text("lon_dm", |station| station.position.lon_dm())
        .real("area_nm2", |station| station.area_nm2)
        .real("dist_nm", |station| Some(station.visit?.dist_nm))
        .real("arrive_h", |station| Some(station.visit?.arrive_h))
        .real("depart_h", |station| Some(station.visit?.depart_h));
    if calendar.departure.is_some() {
        builder = builder
            .time("arrive", |station| calendar.time(station.visit?.arrive_h))
            .time("depart", |station| calendar.time(station.visit?.depart_h));
    }
    builder = builder
        .whole("vessel", |station| {
            station.visit.map(|visit| visit.vessel).or(station.vessel)
        })
        .whole("leg", |station| Some(station.visit?.leg));
    if plan.settings.sources.bathymetry.is_some() {
        builder = builder.real("depth_m", |station| station.depth_m);
    }
    builder
        .whole("rank", |station| station.rank)
        .real("wait_h", |station| Some(station.visit?.wait_h))
        .real("work_h", |station| station.work_h)
        .own_columns(&plan.columns, |station| &station.values)
        .layer
}

fn transits(plan: &Plan) -> Layer {
    let builder = Builder::shaped(
        "transits",
        &plan.transits,
        GeometryType::Lines,
        Transit::line,
    )
    .whole("seq", |transit| transit.seq)
    .whole("vessel", |transit| transit.vessel)
    .whole("leg", |transit| transit.leg)
    .text("from_name", |transit| transit.from_name.clone())
    .text("to_name", |transit| transit.to_name.clone())
    .real("length_nm", |transit| transit.length_nm)
    .real("hours", |transit| transit.arrive_h - transit.depart_h)
    .flag("narrow", Transit::is_narrow)
    .real("depart_h", |transit| transit.depart_h)
    .real("arrive_h", |transit| transit.arrive_h)
    .flag("from_port", |transit| transit.from_port)
    .flag("to_port", |transit| transit.to_port)
    .position("from_", |transit| transit.start())
    .position("to_", |transit| transit.end());
    match plan.settings.sources.bathymetry {
        Some(_) => builder.real("least_m", |transit| transit.least_m).layer,
        None => builder.layer,
    }
}

fn cautions(plan: &Plan) -> Layer {
    Builder::shaped("cautions", &plan.cautions, GeometryType::Lines, |caution| {
        caution.line.clone()
    })
    .text("reason", |caution| spelling(&caution.reason))
    .real("length_nm", |caution| caution.length_nm)
    .real("least_m", |caution| caution.least_m)
    .whole("vessel", |caution| caution.vessel)
    .whole("transit", |caution| caution.transit)
    .layer
}

fn fairways(plan: &Plan) -> Layer {
    let used: Vec<_> = plan
        .record
        .fairways
        .iter()
        .filter(|fairway| fairway.is_used)
        .collect();
    Builder::shaped("fairways", &used, GeometryType::Lines, |fairway| {
        lonlat::split(&fairway.line())
    })
    .text("name", |fairway| fairway.name.clone())
    .layer
}

fn track(plan: &Plan) -> Layer {
    Builder::shaped("track", &plan.legs(), GeometryType::Lines, |leg| leg.line())
        .whole("vessel", |leg| leg.vessel)
        .whole("leg", |leg| leg.leg)
        .real("length_nm", |leg| leg.length_nm)
        .real("hours", |leg| leg.hours())
        .layer
}

fn strata(plan: &Plan) -> Layer {
    Builder::shaped("strata", &plan.strata, GeometryType::Polygons, |stratum| {
        stratum.outline.clone()
    })
    .text("name", |stratum| stratum.name.clone())
    .real("area_nm2", |stratum| stratum.area_nm2)
    .whole("stations", |stratum| stratum.stations)
    .real("gross_nm2", |stratum| stratum.gross_nm2)
    .own_columns(&plan.stratum_columns, |stratum| &stratum.values)
    .layer
}

/// The turning points between stops. With them, a stored track is read back exactly in any CRS.
pub(super) fn turns(plan: &Plan) -> Layer {
    let turns: Vec<_> = plan
        .transits
        .iter()
        .flat_map(|transit| {
            route::between(transit.waypoints())
                .iter()
                .map(move |&turn| (transit, turn))
        })
        .collect();
    Builder::points("turns", &turns, |&(_, turn)| turn)
        .whole("vessel", |(transit, _)| transit.vessel)
        .whole("transit", |(transit, _)| transit.seq)
        .position("", |&(_, turn)| turn)
        .layer
}

pub(super) fn settings(plan: &Plan) -> Layer {
    use serde_json::{Value as Json, json};
    let about = [
        ("format_version", json!(FORMAT_VERSION)),
        ("program_version", json!(env!("CARGO_PKG_VERSION"))),
        ("command", json!(plan.record.command)),
        ("disclaimer", json!(DISCLAIMER)),
        ("credit", json!(super::wording::credit(plan))),
        ("lower_bound_nm", json!(plan.lower_bound_nm)),
        ("notes", json!(plan.notes)),
        ("warnings", json!(plan.warnings)),
        ("request", json!(plan.request.options())),
        ("record", json!(plan.record)),
    ];
    let rows: Vec<_> = about
        .into_iter()
        .map(|(key, value)| (key.to_owned(), value))
        .chain(plan.request.options())
        .collect();
    let text = |value: &Json| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    Builder::table("plan", &rows)
        .text("key", |(key, _)| key.clone())
        .text("value", |(_, value)| text(value))
        .layer
}

/// A column of the user's, of the narrowest type that holds all of it.
fn own_field(name: &str, mut values: Vec<Value>) -> Field {
    let has = |wanted: fn(&Value) -> bool| values.iter().any(wanted);
    let kind =
        if has(|value| matches!(value, Value::Text(_))) || !has(|value| *value != Value::Null) {
            values
                .iter_mut()
                .for_each(|value| *value = Value::text(&value.to_string()));
            Type::Text
        } else if has(|value| matches!(value, Value::Real(_))) {
            Type::Real
        } else {
            Type::Integer
        };
    Field {
        name: name.to_owned(),
        kind,
        values,
    }
}
