//! Picks the layer that an option means, and reads it in degrees.

use gdal::{
    Dataset,
    spatial_ref::SpatialRef,
    vector::{LayerAccess, OGRwkbGeometryType as Type, geometry_type_flatten},
};

use super::reader::Reader;
use crate::{
    base::{
        error::{Result, bail, error},
        remarks::some_of,
        table::{Row, RowKind, Table},
        text::fold,
    },
    geodesy::position::is_in_degrees,
    gis::{Layer, Scratch, Shapes, Source, explain},
    model::{Feature, LayerSource},
};

/// What a layer is wanted for, which guides the choice in a file that has several.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    pub noun: &'static str,
    /// Parts of a name that make a layer the evident choice.
    pub hints: &'static [&'static str],
    pub suits: fn(&Shapes) -> bool,
}

/// The features of a layer that meet an SQL `filter`, in degrees.
pub(super) fn read_layer(
    source: &LayerSource,
    purpose: Purpose,
    filter: Option<&str>,
    reader: &mut Reader,
) -> Result<Layer> {
    match source {
        LayerSource::File(name) => read_file(name, purpose, filter, reader),
        LayerSource::Memory { .. } if filter.is_some() => {
            bail!(
                Input,
                "--where cannot filter {source}; leave the unwanted features out instead"
            )
        }
        LayerSource::Memory { name, features } => from_memory(name, features),
    }
}

fn read_file(
    name: &str,
    purpose: Purpose,
    filter: Option<&str>,
    reader: &mut Reader,
) -> Result<Layer> {
    let scratch = Scratch::new();
    let source = Source::new(name)?;
    let dataset = source.open_vector(&scratch)?;
    let mut layer = choose(&dataset, &source, purpose, reader)?;
    let conditions: Vec<_> = source
        .subset
        .into_iter()
        .chain(filter)
        .map(|sql| format!("({sql})"))
        .collect();
    let loaded = if conditions.is_empty() {
        Layer::load(name, &mut layer)?
    } else {
        load_where(name, &mut layer, &conditions.join(" AND "))?
    };
    in_degrees(loaded, layer.spatial_ref(), reader)
}

fn load_where(name: &str, layer: &mut gdal::vector::Layer, condition: &str) -> Result<Layer> {
    let fields = some_of(&Layer::field_names(layer));
    let refuse = |cause| {
        error!(
            Input,
            "--where: cannot apply {condition} to {name}: {cause}; its fields are {fields}"
        )
    };
    layer
        .set_attribute_filter(condition)
        .map_err(|cause| refuse(explain(&cause)))?;
    // Some drivers find the fault in a condition only as they read.
    let loaded = Layer::load(name, layer).map_err(|error| refuse(error.to_string()))?;
    if loaded.shapes.is_empty() {
        bail!(
            Input,
            "--where: no feature of {name} meets {condition}; check the values, and put text in \
             single quotes"
        );
    }
    Ok(loaded)
}

/// A layer with a field for every name that any of the features uses.
fn from_memory(name: &str, features: &[Feature]) -> Result<Layer> {
    let mut fields: Vec<String> = Vec::new();
    for (field, _) in features.iter().flat_map(|feature| &feature.fields) {
        if !fields.contains(field) {
            fields.push(field.clone());
        }
    }
    let mut rows = Vec::new();
    for (number, feature) in (1..).zip(features) {
        let values = fields.iter().map(|field| feature.value(field)).collect();
        rows.push(Row { number, values });
    }
    let table = Table {
        source: name.to_owned(),
        row_kind: RowKind::Feature,
        fields,
        rows,
    };
    let shapes: Vec<_> = features
        .iter()
        .map(|feature| Shapes::of_geo(&feature.geometry))
        .collect();
    for (row, shapes) in table.rows.iter().zip(&shapes) {
        if !shapes.coords().all(|&point| is_in_degrees(point)) {
            return Err(table.fault(
                row,
                "a coordinate is out of range; give WGS 84 degrees, with longitude as x",
            ));
        }
    }
    Ok(Layer { table, shapes })
}

/// Converts a layer from the CRS that it states, or else from the one that it must be in.
pub(super) fn in_degrees(
    layer: Layer,
    stated: Option<SpatialRef>,
    reader: &mut Reader,
) -> Result<Layer> {
    if layer.shapes.iter().all(Shapes::is_empty) {
        return Ok(layer);
    }
    let coords = layer.shapes.iter().flat_map(Shapes::coords).copied();
    let finite = coords.filter(|c| c.x.is_finite() && c.y.is_finite());
    let georeference = reader.georeference(&layer.table.source, stated, finite)?;
    layer.carried(&georeference)
}

/// The layer that the user named, or else the only one that suits the purpose.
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
