//! A layer in memory, and the way to make one a field at a time.

use geo::{Geometry, Point};
use jiff::Timestamp;
use rayon::prelude::*;

use crate::{base::table::Value, geodesy::Position};

pub(crate) struct Layer {
    pub name: &'static str,
    pub geometry: Option<GeometryType>,
    /// One for each row, unless it is a plain table.
    pub shapes: Vec<Geometry>,
    pub fields: Vec<Field>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum GeometryType {
    Point,
    Lines,
    Polygons,
}

pub(crate) struct Field {
    pub name: String,
    pub kind: Type,
    pub values: Vec<Value>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Type {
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
pub(crate) struct Builder<'a, T> {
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

    pub fn shaped<G: Into<Geometry>>(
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

    pub fn points(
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

    pub fn whole<V: Into<Option<usize>>>(self, name: &str, value: impl Fn(&T) -> V) -> Self {
        self.field(name, Type::Integer, |item| {
            value(item)
                .into()
                .map(|number| Value::Integer(number as i64))
        })
    }

    pub fn real<V: Into<Option<f64>>>(self, name: &str, value: impl Fn(&T) -> V) -> Self {
        self.field(name, Type::Real, |item| value(item).into().map(Value::Real))
    }

    pub fn text<V: Into<Option<String>>>(self, name: &str, value: impl Fn(&T) -> V) -> Self {
        self.field(name, Type::Text, |item| value(item).into().map(Value::Text))
    }

    pub fn time(self, name: &str, value: impl Fn(&T) -> Option<Timestamp>) -> Self {
        self.field(name, Type::Time, |item| {
            Some(Value::Text(value(item)?.to_string()))
        })
    }

    /// The user's own columns, of which an item may have no values at all.
    pub fn own_columns(mut self, names: &[String], values: impl Fn(&T) -> &[Value]) -> Self {
        for (index, name) in names.iter().enumerate() {
            let column = self
                .items
                .iter()
                .map(|item| values(item).get(index).cloned().unwrap_or_default());
            self.layer.fields.push(own_field(name, column.collect()));
        }
        self
    }

    pub fn position(self, prefix: &str, position: impl Fn(&T) -> Position) -> Self {
        self.real(&format!("{prefix}lat"), |item| position(item).lat)
            .real(&format!("{prefix}lon"), |item| position(item).lon)
    }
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
