//! A plan as layers of features, in degrees. `docs/layers.md` describes them for users.

use geo::{Geometry, LineString, MultiLineString, MultiPolygon, Point};
use rayon::prelude::*;

use super::{route, wording::DISCLAIMER};
use crate::{
    Plan, Position, Station, Transit, Visit, error::Result, geodesy::lonlat, input::table::Value,
    plan::request::spelling, schedule::Timing,
};

/// Raised when an older release could not read a plan whole. Every version must stay readable.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// The fields of `stations` that are not the user's.
pub(crate) const STATION_FIELDS: [&str; 20] = [
    "seq", "name", "stratum", "kind", "lat", "lon", "lat_dm", "lon_dm", "area_nm2", "dist_nm",
    "arrive_h", "depart_h", "arrive", "depart", "vessel", "leg", "depth_m", "rank", "wait_h",
    "work_h",
];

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
struct Builder<'a, T> {
    items: &'a [T],
    layer: Layer,
}

impl<'a, T: Sync> Builder<'a, T> {
    fn table(name: &'static str, items: &'a [T]) -> Self {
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

    fn field(mut self, name: &str, kind: Type, value: impl Fn(&T) -> Option<Value>) -> Self {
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

    fn flag(self, name: &str, value: impl Fn(&T) -> bool) -> Self {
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

    fn text<V: Into<Option<String>>>(self, name: &str, value: impl Fn(&T) -> V) -> Self {
        self.field(name, Type::Text, |item| value(item).into().map(Value::Text))
    }

    fn position(self, prefix: &str, position: impl Fn(&T) -> Position) -> Self {
        self.real(&format!("{prefix}lat"), |item| position(item).lat)
            .real(&format!("{prefix}lon"), |item| position(item).lon)
    }
}

/// The layers that make the plan, from the top of a map down.
pub(super) fn features(plan: &Plan) -> Result<Vec<Layer>> {
    let ports = Builder::points("ports", &plan.ports, |port| port.position)
        .text("name", |port| port.name.clone())
        .position("", |port| port.position);
    Ok(vec![
        stations(plan)?,
        ports.layer,
        transits(plan),
        track(plan),
        strata(plan),
    ])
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

pub(super) fn stations(plan: &Plan) -> Result<Layer> {
    let timing = Timing::new(&plan.request)?;
    let visited = |part: fn(Visit) -> f64| move |station: &Station| station.visit.map(part);
    let time = |part| {
        move |station: &Station| {
            Some(Value::Text(
                timing.time(visited(part)(station)?)?.to_string(),
            ))
        }
    };
    let mut builder = Builder::points("stations", &plan.stations, |station| station.position)
        .whole("seq", |station| station.visit.map(|visit| visit.seq))
        .text("name", |station| station.name.clone())
        .text("stratum", |station| station.stratum.clone())
        .text("kind", |station| spelling(&station.kind))
        .position("", |station| station.position)
        .text("lat_dm", |station| station.position.lat_dm())
        .text("lon_dm", |station| station.position.lon_dm())
        .real("area_nm2", |station| station.area_nm2)
        .real("dist_nm", visited(|visit| visit.dist_nm))
        .real("arrive_h", visited(|visit| visit.arrive_h))
        .real("depart_h", visited(|visit| visit.depart_h));
    if timing.depart.is_some() {
        builder = builder
            .field("arrive", Type::Time, time(|visit| visit.arrive_h))
            .field("depart", Type::Time, time(|visit| visit.depart_h));
    }
    builder = builder
        .whole("vessel", |station| station.visit.map(|visit| visit.vessel))
        .whole("leg", |station| station.visit.map(|visit| visit.leg));
    if plan.request.bathymetry.is_some() {
        builder = builder.real("depth_m", |station| station.depth_m);
    }
    let mut layer = builder
        .whole("rank", |station| station.rank)
        .real("wait_h", visited(|visit| visit.wait_h))
        .real("work_h", |station| station.work_h)
        .layer;
    let column = |index: usize| {
        plan.stations
            .iter()
            .map(|station| station.values.get(index).cloned().unwrap_or_default())
            .collect()
    };
    layer.fields.extend(
        plan.columns
            .iter()
            .enumerate()
            .map(|(index, name)| own_field(name, column(index))),
    );
    Ok(layer)
}

fn transits(plan: &Plan) -> Layer {
    Builder::shaped("transits", &plan.transits, GeometryType::Lines, |transit| {
        line(std::slice::from_ref(transit))
    })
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
    .flag("from_port", |transit| transit.in_port[0])
    .flag("to_port", |transit| transit.in_port[1])
    .position("from_", |transit| transit.ends()[0])
    .position("to_", |transit| transit.ends()[1])
    .layer
}

fn track(plan: &Plan) -> Layer {
    Builder::shaped("track", &plan.legs(), GeometryType::Lines, |leg| {
        line(leg.transits)
    })
    .whole("vessel", |leg| leg.vessel)
    .whole("leg", |leg| leg.leg)
    .real("length_nm", |leg| leg.length_nm)
    .real("hours", |leg| leg.arrive_h - leg.depart_h)
    .layer
}

fn strata(plan: &Plan) -> Layer {
    Builder::shaped("strata", &plan.strata, GeometryType::Polygons, |stratum| {
        stratum.outline.clone()
    })
    .text("name", |stratum| stratum.name.clone())
    .real("area_nm2", |stratum| stratum.area_nm2)
    .whole("stations", |stratum| stratum.stations)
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

/// Transits that follow one another as one line, cut at ±180°.
pub(super) fn line(transits: &[Transit]) -> MultiLineString {
    let mut points: Vec<_> = transits
        .iter()
        .flat_map(|transit| transit.passage.line())
        .collect();
    points.dedup();
    if let [only] = points[..] {
        points.push(only);
    }
    lonlat::split(&LineString(points))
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

/// Names for the user's columns that differ, in any case, from each other and from the plan's own.
pub(crate) fn column_names<'a>(wanted: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken: std::collections::BTreeSet<_> = STATION_FIELDS
        .iter()
        .chain(&["fid", "geom", "geometry", "layer"])
        .map(|name| name.to_string())
        .collect();
    let free = |wanted: &str| {
        let wanted = if wanted.trim().is_empty() {
            "column".to_owned()
        } else {
            wanted.replace(char::is_control, " ")
        };
        let mut names = [wanted.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{wanted}_{number}")));
        names
            .find(|name| taken.insert(name.to_lowercase()))
            .unwrap_or_default()
    };
    wanted.map(free).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn taken_names_get_a_number() {
        assert_eq!(
            column_names(["Name", "gear", "GEAR", "", "fid"].into_iter()),
            ["Name_2", "gear", "GEAR_2", "column", "fid_2"]
        );
    }
}
