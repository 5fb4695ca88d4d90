//! GeoJSON (RFC 7946): one collection, in which the property `layer` tells the features apart.

use geo::{Coord, Geometry, MapCoords, Orient, orient::Direction};
use geojson::{Feature, FeatureCollection, JsonObject, JsonValue};

use super::{
    layers::{self, Layer},
    wording::{DISCLAIMER, credit},
};
use crate::{Plan, error::Result, input::table::Value};

pub(super) fn render(plan: &Plan) -> Result<String> {
    let layers = layers::features(plan)?;
    let features = layers
        .iter()
        .flat_map(|layer| (0..layer.rows()).map(move |row| feature(layer, row)))
        .collect();
    let about = [
        ("disclaimer".to_owned(), DISCLAIMER.into()),
        ("credit".to_owned(), credit(plan).into()),
    ];
    Ok(format!(
        "{}\n",
        FeatureCollection {
            bbox: None,
            features,
            foreign_members: Some(about.into_iter().collect())
        }
    ))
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
