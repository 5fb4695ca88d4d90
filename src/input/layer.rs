//! Picks the layer that an option means, and reads it in degrees.

use std::collections::{BTreeMap, BTreeSet};

use gdal::{
    Dataset,
    spatial_ref::SpatialRef,
    vector::{LayerAccess, OGRwkbGeometryType as Type, geometry_type_flatten},
};

use super::reader::Reader;
use crate::{
    base::{
        error::{Result, bail, error},
        remarks::{Remarks, some_of},
        table::{Row, RowKind, Table, Value},
        text::fold,
    },
    geodesy::position::is_in_degrees,
    gis::{Layer, Shapes, Source, explain, is_from_kml, report_warnings},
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
    let mut layer = match source {
        LayerSource::File(name) => read_file(name, purpose, filter, reader)?,
        LayerSource::Memory { .. } if filter.is_some() => {
            bail!(
                Input,
                "--where cannot filter {source}; leave the unwanted features out instead"
            )
        }
        LayerSource::Memory { name, features } => from_memory(name, features)?,
    };
    reader.give_roles(&mut layer.table);
    Ok(layer)
}

fn read_file(
    name: &str,
    purpose: Purpose,
    filter: Option<&str>,
    reader: &mut Reader,
) -> Result<Layer> {
    let source = Source::new(name)?;
    let scratch = source.scratch();
    let dataset = source.open_vector(&scratch)?;
    let conditions: Vec<_> = source
        .subset
        .into_iter()
        .chain(filter)
        .map(|sql| format!("({sql})"))
        .collect();
    let condition = conditions.join(" AND ");
    let mut parts = Vec::new();
    for mut layer in choose(&dataset, &source, purpose, reader)? {
        let loaded = if condition.is_empty() {
            Layer::load(name, &mut layer)?
        } else {
            load_where(name, &mut layer, &condition)?
        };
        parts.push((
            layer.name(),
            in_degrees(loaded, layer.spatial_ref(), reader)?,
        ));
    }
    // Each folder of a KML file is a layer, though to its author they are one drawing.
    let layer = if is_from_kml(&dataset) {
        join_folders(parts, purpose, reader.remarks)
    } else {
        parts.remove(0).1
    };
    report_warnings(name, reader.remarks);
    if layer.shapes.is_empty() && !condition.is_empty() {
        bail!(
            Input,
            "--where: no feature of {name} meets {condition}; check the values, and put text in \
             single quotes"
        );
    }
    Ok(layer)
}

/// The placemarks of some folders as one layer. A name that is in several folders gets its folder's
/// before it.
fn join_folders(
    mut folders: Vec<(String, Layer)>,
    purpose: Purpose,
    remarks: &mut Remarks,
) -> Layer {
    let mut folders_of_name = BTreeMap::<_, BTreeSet<usize>>::new();
    for (number, (_, Layer { table, .. })) in folders.iter().enumerate() {
        for name in table
            .find("name")
            .into_iter()
            .flat_map(|field| table.column(field))
        {
            folders_of_name
                .entry(name.to_string())
                .or_default()
                .insert(number);
        }
    }
    for (folder, Layer { table, .. }) in &mut folders {
        let Some(field) = table.find("name") else {
            continue;
        };
        for name in table.rows.iter_mut().map(|row| &mut row.values[field]) {
            if *name != Value::Null && folders_of_name[&name.to_string()].len() > 1 {
                *name = Value::text(&format!("{folder} {name}"));
            }
        }
    }
    let (_, mut joined) = folders.remove(0);
    for (_, layer) in folders {
        joined.append(layer);
    }
    // Pins, paths and polygons often stand side by side.
    let unsuited: Vec<_> = joined
        .shapes
        .iter()
        .map(|shapes| !shapes.is_empty() && !(purpose.suits)(shapes))
        .collect();
    if unsuited.contains(&false) {
        let left_out = joined.remove_features(&unsuited);
        remarks.warn_of(
            format!(
                "left out these placemarks of {}, whose shapes cannot be {}",
                joined.table.source, purpose.noun
            ),
            &left_out,
        );
    }
    joined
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
    Layer::load(name, layer).map_err(|error| refuse(error.to_string()))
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
        rows,
        ..Table::new(name, RowKind::Feature, fields)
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

/// The layer that the user named, or else the only one that suits the purpose. Of KML, every folder
/// that does.
fn choose<'a>(
    dataset: &'a Dataset,
    source: &Source,
    purpose: Purpose,
    reader: &mut Reader,
) -> Result<Vec<gdal::vector::Layer<'a>>> {
    let (file, noun) = (source.path.display(), purpose.noun);
    let mut layers: Vec<_> = dataset.layers().collect();
    if let Some(name) = source.layer {
        let all = names_of(&layers);
        let Some(layer) = layers
            .into_iter()
            .find(|layer| layer.name().eq_ignore_ascii_case(name))
        else {
            bail!(Input, "{file} has no layer '{name}'; its layers are {all}");
        };
        return Ok(vec![layer]);
    }
    if layers.len() == 1 {
        return Ok(layers);
    }
    layers.retain_mut(|layer| holds_suitable_shapes(layer, purpose));
    let suitable = names_of(&layers);
    let is_hinted = |layer: &gdal::vector::Layer| {
        purpose
            .hints
            .iter()
            .any(|hint| fold(&layer.name()).contains(hint))
    };
    let mut others = Vec::new();
    if layers.iter().any(is_hinted) {
        (layers, others) = layers.into_iter().partition(is_hinted);
    }
    match &layers[..] {
        [] => bail!(
            Input,
            "{file} has no layer that could be {noun}; check that it is the right file"
        ),
        _ if is_from_kml(dataset) => {
            reader.remarks.note(format!(
                "{noun} from these folders of {file}: {} (\"{file}|layername=NAME\" takes one)",
                names_of(&layers)
            ));
            let others: Vec<_> = others.iter().map(LayerAccess::name).collect();
            reader.remarks.warn_of(
                format!("these folders of {file} could hold {noun} too, but were not read"),
                &others,
            );
        }
        [layer] => reader
            .remarks
            .note(format!("{noun} from layer '{}' of {file}", layer.name())),
        _ => bail!(
            Input,
            "{file} has several layers that could be {noun}: {suitable}; choose one with \
             \"{file}|layername=NAME\""
        ),
    }
    Ok(layers)
}

fn names_of(layers: &[gdal::vector::Layer]) -> String {
    some_of(&layers.iter().map(LayerAccess::name).collect::<Vec<_>>())
}

/// Judged by the first thousand features.
fn holds_suitable_shapes(layer: &mut gdal::vector::Layer, purpose: Purpose) -> bool {
    let suits = |feature: gdal::vector::Feature| {
        feature
            .geometry()
            .is_some_and(|shape| (purpose.suits)(&Shapes::of(shape)))
    };
    geometry_type_flatten(layer.defn().geometry_type()) != Type::wkbNone
        && layer.features().take(1000).any(suits)
}
