//! GeoJSON (RFC 7946): one collection, in which the property `layer` tells the features apart.

use geo::{Coord, Geometry, MapCoords, Orient, orient::Direction};
use geojson::{Feature, FeatureCollection, JsonObject, JsonValue};

use super::{
    builder::Layer,
    layers::{self},
    wording::{DISCLAIMER, credit},
};
use crate::{base::table::Value, model::Plan};

pub(super) fn render(plan: &Plan) -> String {
    let mut features = Vec::new();
    for layer in layers::features(plan) {
        features.extend((0..layer.rows()).map(|row| feature(&layer, row)));
    }
    let mut about = JsonObject::new();
    about.insert("disclaimer".to_owned(), DISCLAIMER.into());
    about.insert("credit".to_owned(), credit(plan).into());
    format!(
        "{}\n",
        FeatureCollection {
            bbox: None,
            features,
            foreign_members: Some(about)
        }
    )
}

fn feature(layer: &Layer, row: usize) -> Feature {
    let mut properties = JsonObject::from_iter([("layer".to_owned(), layer.name.into())]);
    for field in &layer.fields {
        let value = match &field.values[row] {
            Value::Null => JsonValue::Null,
            Value::Bool(flag) => (*flag).into(),
            Value::Integer(number) => (*number).into(),
            Value::Real(number) => (*number).into(),
            Value::Text(text) => text.as_str().into(),
        };
        properties.insert(field.name.clone(), value);
    }
    // Finer than any polygon was made, so that rounding leaves them valid.
    let shape = match layer.shapes[row].map_coords(|c| Coord {
        x: (c.x * 1e9).round() / 1e9,
        y: (c.y * 1e9).round() / 1e9,
    }) {
        Geometry::MultiPolygon(polygons) => polygons.orient(Direction::Default).into(),
        other => other,
    };
    Feature {
        geometry: Some((&shape).into()),
        properties: Some(properties),
        ..Feature::default()
    }
}
