//! A vector layer in memory: its attribute table, and its shapes in degrees.

use gdal::vector::{Feature, LayerAccess, OGRFieldType};
use geo::{Centroid, Contains, InteriorPoint, MultiPolygon};

use super::{
    messages::{c_text, last_failure},
    reproject::Georeference,
    shapes::Shapes,
};
use crate::base::{
    error::{Result, bail},
    limits,
    table::{Row, RowKind, Table, Value},
};

#[derive(Clone)]
pub(crate) struct Layer {
    pub table: Table,
    /// One for each row, or none at all for a plain table.
    pub shapes: Vec<Shapes>,
}

impl Layer {
    /// One with no shapes.
    pub fn of_table(table: Table) -> Self {
        Self {
            table,
            shapes: Vec::new(),
        }
    }

    /// Reads every feature, leaving the shapes in the file's own coordinates.
    pub fn load(source: &str, layer: &mut gdal::vector::Layer) -> Result<Self> {
        let mut table = Table::new(source, RowKind::Feature, Self::field_names(layer));
        let types: Vec<_> = layer
            .defn()
            .fields()
            .map(|field| field.field_type())
            .collect();
        let (mut shapes, mut vertices) = (Vec::new(), 0);
        // A CRS that GDAL cannot parse fails when it is first asked for. Only failures after that
        // are the features' own.
        layer.spatial_ref();
        last_failure();
        for feature in layer.features() {
            let values = (0..)
                .zip(&types)
                .map(|(index, &kind)| value(&feature, index, kind))
                .collect();
            table.rows.push(Row {
                number: shapes.len() + 1,
                values,
            });
            shapes.push(feature.geometry().map(Shapes::of).unwrap_or_default());
            vertices += 1 + shapes[shapes.len() - 1].coords().count();
            if vertices > limits::VERTICES {
                bail!(
                    Input,
                    "{source} has more than the limit of {} vertices; clip it to the survey, or \
                     simplify it",
                    limits::VERTICES
                );
            }
        }
        // GDAL ends early or skips a shape in a damaged file, and only says so here.
        if let Some(cause) = last_failure() {
            bail!(
                Input,
                "{source} could not be read to its end ({}); if it is damaged, copy or export it \
                 again",
                cause.trim()
            );
        }
        Ok(Self { table, shapes })
    }

    pub fn field_names(layer: &gdal::vector::Layer) -> Vec<String> {
        // SAFETY: the definition lives as long as the layer, and the indices are within its count.
        unsafe {
            let definition = layer.defn().c_defn();
            (0..gdal_sys::OGR_FD_GetFieldCount(definition))
                .map(|i| {
                    c_text(gdal_sys::OGR_Fld_GetNameRef(gdal_sys::OGR_FD_GetFieldDefn(
                        definition, i,
                    )))
                })
                .collect()
        }
    }

    /// Adds the features of another layer, and any fields that only it has.
    pub fn append(&mut self, other: Self) {
        let Table { fields, rows, .. } = &mut self.table;
        let mut places = Vec::new();
        for field in other.table.fields {
            places.push(
                fields
                    .iter()
                    .position(|own| *own == field)
                    .unwrap_or_else(|| {
                        fields.push(field);
                        fields.len() - 1
                    }),
            );
        }
        for row in rows.iter_mut() {
            row.values.resize(fields.len(), Value::Null);
        }
        for row in other.table.rows {
            let mut values = vec![Value::Null; fields.len()];
            for (&place, value) in places.iter().zip(row.values) {
                values[place] = value;
            }
            rows.push(Row {
                number: rows.len() + 1,
                values,
            });
        }
        self.shapes.extend(other.shapes);
    }

    /// Leaves out the features that are marked, and gives their numbers.
    pub fn remove_features(&mut self, marked: &[bool]) -> Vec<usize> {
        let mut marks = marked.iter();
        self.shapes.retain(|_| marks.next() != Some(&true));
        self.table.remove_rows(marked)
    }

    /// Makes each line into its start, and each polygon into a point in its middle.
    pub fn reduce_to_points(&mut self) {
        for shapes in self
            .shapes
            .iter_mut()
            .filter(|shapes| shapes.points.is_empty())
        {
            let start = shapes
                .lines
                .first()
                .and_then(|line| line.0.first().copied());
            let block = MultiPolygon(std::mem::take(&mut shapes.polygons));
            let middle = block
                .centroid()
                .filter(|centre| block.contains(centre))
                .or_else(|| block.interior_point());
            *shapes = Shapes {
                points: Vec::from_iter(middle.map(|point| point.0).or(start)),
                ..Shapes::default()
            };
        }
    }

    /// The layer in WGS 84 degrees.
    pub fn carried(mut self, georeference: &Georeference) -> Result<Self> {
        for (row, shapes) in self.table.rows.iter().zip(&mut self.shapes) {
            let nowhere = || {
                self.table.fault(
                    row,
                    "a coordinate is nowhere on Earth in this CRS; check the feature, the file's \
                     CRS and --input-crs",
                )
            };
            *shapes = georeference.shapes(shapes).ok_or_else(nowhere)?;
        }
        Ok(self)
    }
}

/// Read through the C API, since the `gdal` crate would replace the bytes of Latin-1 text.
fn value(feature: &Feature, index: i32, kind: OGRFieldType::Type) -> Value {
    // SAFETY: the feature is alive, and `index` is that of one of its fields.
    unsafe {
        let feature = feature.c_feature();
        match kind {
            _ if gdal_sys::OGR_F_IsFieldSetAndNotNull(feature, index) == 0 => Value::Null,
            OGRFieldType::OFTInteger | OGRFieldType::OFTInteger64 => {
                Value::Integer(gdal_sys::OGR_F_GetFieldAsInteger64(feature, index))
            }
            OGRFieldType::OFTReal => Value::Real(gdal_sys::OGR_F_GetFieldAsDouble(feature, index)),
            // GDAL writes a date with slashes, which in a window divide two times.
            OGRFieldType::OFTDate | OGRFieldType::OFTDateTime => {
                let text = c_text(gdal_sys::OGR_F_GetFieldAsString(feature, index));
                Value::text(&text.replace('/', "-").replacen(' ', "T", 1))
            }
            _ => Value::text(&c_text(gdal_sys::OGR_F_GetFieldAsString(feature, index))),
        }
    }
}
