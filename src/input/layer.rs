//! A vector layer in memory: its attribute table, and its shapes in degrees.

use gdal::{
    Dataset,
    spatial_ref::SpatialRef,
    vector::{
        Feature, LayerAccess, OGRFieldType, OGRwkbGeometryType as Type, geometry_type_flatten,
    },
};

use super::{
    Reader,
    reproject::Georeference,
    shapes::Shapes,
    source::{Scratch, Source, c_text, explain, last_failure},
    table::{Row, Table, Value},
};
use crate::{
    error::{Result, bail, error},
    limits,
    remarks::{fold, some_of},
};

pub(super) struct Layer {
    pub table: Table,
    /// One for each row.
    pub shapes: Vec<Shapes>,
}

/// What a layer is wanted for, which guides the choice in a file that has several.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    pub noun: &'static str,
    /// Parts of a name that make a layer the evident choice.
    pub hints: &'static [&'static str],
    pub suits: fn(&Shapes) -> bool,
}

impl Layer {
    pub fn read(
        source: &str,
        purpose: Purpose,
        filter: Option<&str>,
        reader: &mut Reader,
    ) -> Result<Self> {
        let scratch = Scratch::new();
        let parsed = Source::new(source)?;
        let dataset = parsed.open_vector(&scratch)?;
        let mut layer = choose(&dataset, &parsed, purpose, reader)?;
        let conditions: Vec<_> = parsed
            .subset
            .into_iter()
            .chain(filter)
            .map(|sql| format!("({sql})"))
            .collect();
        let condition = conditions.join(" AND ");
        let fields = field_names(&layer);
        let bad_condition = |cause| {
            error!(
                Input,
                "--where: cannot apply {condition} to {source}: {cause}; its fields are {}",
                some_of(&fields)
            )
        };
        if !condition.is_empty() {
            layer
                .set_attribute_filter(&condition)
                .map_err(|cause| bad_condition(explain(&cause)))?;
        }
        let read = Self::load(source, &mut layer).map_err(|error| {
            if condition.is_empty() {
                error
            } else {
                bad_condition(error.to_string())
            }
        })?;
        if read.shapes.is_empty() && !condition.is_empty() {
            bail!(
                Input,
                "--where: no feature of {source} meets {condition}; check the values, and put \
                 text in single quotes"
            );
        }
        read.in_degrees(layer.spatial_ref(), reader)
    }

    /// Reads every feature, leaving the shapes in the file's own coordinates.
    pub fn load(source: &str, layer: &mut gdal::vector::Layer) -> Result<Self> {
        let mut table = Table {
            source: source.to_owned(),
            row_noun: "feature",
            fields: field_names(layer),
            rows: Vec::new(),
        };
        let types: Vec<_> = layer
            .defn()
            .fields()
            .map(|field| field.field_type())
            .collect();
        let (mut shapes, mut vertices) = (Vec::new(), 0);
        // Only failures from here on are the features' own.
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

    pub fn in_degrees(self, stated: Option<SpatialRef>, reader: &mut Reader) -> Result<Self> {
        if self.shapes.iter().all(Shapes::is_empty) {
            return Ok(self);
        }
        let coords = self
            .shapes
            .iter()
            .flat_map(Shapes::coords)
            .copied()
            .filter(|c| c.x.is_finite() && c.y.is_finite());
        let georeference = Georeference::new(&self.table.source, stated, coords, reader)?;
        self.carried(&georeference)
    }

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

fn choose<'a>(
    dataset: &'a Dataset,
    source: &Source,
    purpose: Purpose,
    reader: &mut Reader,
) -> Result<gdal::vector::Layer<'a>> {
    let (file, noun) = (source.path.display(), purpose.noun);
    let mut layers: Vec<_> = dataset.layers().collect();
    let names = |layers: &[gdal::vector::Layer]| {
        some_of(&layers.iter().map(|layer| layer.name()).collect::<Vec<_>>())
    };
    if let Some(name) = source.layer {
        let all = names(&layers);
        let found = layers
            .into_iter()
            .find(|layer| layer.name().eq_ignore_ascii_case(name));
        return found
            .ok_or_else(|| error!(Input, "{file} has no layer '{name}'; its layers are {all}"));
    }
    if layers.len() == 1 {
        return Ok(layers.remove(0));
    }
    layers.retain_mut(|layer| {
        let has_shapes = geometry_type_flatten(layer.defn().geometry_type()) != Type::wkbNone;
        has_shapes
            && layer.features().take(1000).any(|feature| {
                feature
                    .geometry()
                    .is_some_and(|shape| (purpose.suits)(&Shapes::of(shape)))
            })
    });
    let suitable = names(&layers);
    let hinted = |layer: &gdal::vector::Layer| {
        purpose
            .hints
            .iter()
            .any(|hint| fold(&layer.name()).contains(hint))
    };
    if layers.iter().any(hinted) {
        layers.retain(hinted);
    }
    match layers.len() {
        0 => bail!(
            Input,
            "{file} has no layer that could be {noun}; check that it is the right file"
        ),
        1 => reader.remarks.note(format!(
            "{noun} from layer '{}' of {file}",
            layers[0].name()
        )),
        _ => bail!(
            Input,
            "{file} has several layers that could be {noun}: {suitable}; choose one with \
             '{file}|layername=NAME'"
        ),
    }
    Ok(layers.remove(0))
}

fn field_names(layer: &gdal::vector::Layer) -> Vec<String> {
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
            _ => Value::text(&c_text(gdal_sys::OGR_F_GetFieldAsString(feature, index))),
        }
    }
}
