//! GeoPackages and Shapefiles, made by GDAL in memory.

use std::path::Path;

use gdal::{
    Dataset, DriverManager,
    errors::GdalError,
    spatial_ref::SpatialRef,
    vector::{
        Feature, FieldDefn, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType, ToGdal,
        sql::Dialect,
    },
    vsi,
};
use geo::{Coord, CoordsIter, Geometry, LineString, MultiLineString, MultiPolygon, Point, Polygon};
use rayon::prelude::*;

use super::{
    files::File,
    layers::{self, Field, GeometryType, Layer, Type},
    qgis, stem,
};
use crate::{
    Plan,
    error::{Error, Result, bail, error},
    geodesy::{Crs, Projection},
    input::{
        reproject,
        source::{Scratch, explain, extension},
        table::Value,
    },
};

/// Bytes in a text field of a Shapefile.
const DBF_TEXT: usize = 254;

pub(super) fn geopackage(plan: &Plan, path: &Path, crs: Option<&str>) -> Result<Vec<u8>> {
    let scratch = Scratch::new();
    let mut layers = layers::features(plan)?;
    layers.extend(layers::backdrop(plan));
    layers.push(layers::turns(plan));
    let crs = carry(&mut layers, crs)?;
    let project = qgis::project(plan, &layers, &crs, path)?;
    let styles = qgis::default_styles(plan, &layers);
    layers.extend([layers::settings(plan), styles]);

    let draft = scratch.folder.join("plan.gpkg");
    let write = || {
        let mut dataset = DriverManager::get_driver_by_name("GPKG")?.create_vector_only(&draft)?;
        let mut transaction = dataset.start_transaction()?;
        layers
            .iter()
            .try_for_each(|layer| add(&mut transaction, layer, &crs, false))?;
        transaction.commit()?;
        project
            .iter()
            .try_for_each(|sql| dataset.execute_sql(sql, None, Dialect::DEFAULT).map(drop))?;
        dataset.close()?;
        vsi::get_vsi_mem_file_bytes_owned(&draft)
    };
    write().map_err(|cause| refused(path, &cause))
}

/// The stations under the given name, and each other layer as `NAME_LAYER`, with their styles.
pub(super) fn shapefiles(plan: &Plan, path: &Path, crs: Option<&str>) -> Result<Vec<File>> {
    let mut layers = layers::features(plan)?;
    layers.extend(layers::backdrop(plan));
    let crs = carry(&mut layers, crs)?;
    let mut files = Vec::new();
    for layer in &layers {
        if let Some(field) = layer.fields.iter().find(|field| {
            field
                .values
                .iter()
                .any(|value| matches!(value, Value::Text(text) if text.len() > DBF_TEXT))
        }) {
            bail!(
                Input,
                "{} has text over a Shapefile's limit of {DBF_TEXT} bytes; write a .gpkg instead",
                field.name
            );
        }
        let scratch = Scratch::new();
        let name = if layer.name == "stations" {
            stem(path)
        } else {
            format!("{}_{}", stem(path), layer.name)
        };
        let part = |ending: &str, bytes| {
            let is_asked_for = layer.name == "stations" && ending == "shp";
            File {
                path: if is_asked_for {
                    path.to_owned()
                } else {
                    path.with_file_name(format!("{name}.{ending}"))
                },
                bytes,
            }
        };
        let write = || {
            let mut dataset = DriverManager::get_driver_by_name("ESRI Shapefile")?
                .create_vector_only(scratch.folder.join("layer.shp"))?;
            add(&mut dataset, layer, &crs, true)?;
            dataset.close()?;
            scratch
                .files()
                .iter()
                .map(|file| {
                    Ok(part(
                        &extension(file),
                        vsi::get_vsi_mem_file_bytes_owned(file)?,
                    ))
                })
                .collect()
        };
        let parts: gdal::errors::Result<Vec<_>> = write();
        files.extend(parts.map_err(|cause| refused(path, &cause))?);
        files.extend(qgis::style(plan, layer.name).map(|style| part("qml", style.into())));
    }
    // The file that was asked for is placed last, so that it never stands without its parts.
    files.sort_by_key(|file| file.path == path);
    Ok(files)
}

fn refused(path: &Path, cause: &GdalError) -> Error {
    error!(
        Output,
        "GDAL cannot make {} ({}); try another format",
        path.display(),
        explain(cause)
    )
}

/// Carries layers into the output CRS, adding the vertices that keep their edges true there.
fn carry(layers: &mut [Layer], definition: Option<&str>) -> Result<SpatialRef> {
    let wgs84 = reproject::wgs84()?;
    let Some(definition) = definition else {
        return Ok(wgs84);
    };
    let target = reproject::spatial_ref(definition, "--output-crs")?;
    if target == wgs84 {
        return Ok(wgs84);
    }
    let crs = Crs::new(&target.to_wkt().unwrap_or_default(), 1.0)
        .map_err(|error| error.within("--output-crs"))?;
    let is_projected = target.is_projected();
    // Pulled in from the seam, which a projection may put on either side.
    let inside = |c: &Coord| Coord {
        x: c.x.clamp(-179.999_999_9, 179.999_999_9),
        ..*c
    };
    let line = |line: &LineString| {
        let points = line.coords().map(inside);
        if is_projected {
            crs.project_line(&points.collect())
        } else {
            points.map(|point| crs.forward(point)).collect()
        }
    };
    let polygon = |polygon: &Polygon| {
        Polygon::new(
            line(polygon.exterior()),
            polygon.interiors().iter().map(line).collect(),
        )
    };
    for layer in layers {
        layer.shapes.par_iter_mut().for_each(|shape| match shape {
            Geometry::Point(point) => *point = Point(crs.forward(point.0)),
            Geometry::MultiLineString(lines) => {
                *lines = MultiLineString(lines.iter().map(line).collect())
            }
            Geometry::MultiPolygon(polygons) => {
                *polygons = MultiPolygon(polygons.iter().map(polygon).collect())
            }
            _ => {}
        });
        if layer
            .shapes
            .iter()
            .flat_map(Geometry::coords_iter)
            .any(|c| !(c.x.is_finite() && c.y.is_finite()))
        {
            bail!(
                Input,
                "--output-crs: {definition} does not cover all of the {} layer; choose a CRS for \
                 this region, or leave it out",
                layer.name
            );
        }
    }
    Ok(target)
}

fn add(
    dataset: &mut Dataset,
    layer: &Layer,
    crs: &SpatialRef,
    is_shapefile: bool,
) -> gdal::errors::Result<()> {
    let ty = match layer.geometry {
        None => OGRwkbGeometryType::wkbNone,
        Some(GeometryType::Point) => OGRwkbGeometryType::wkbPoint,
        Some(GeometryType::Lines) => OGRwkbGeometryType::wkbMultiLineString,
        Some(GeometryType::Polygons) => OGRwkbGeometryType::wkbMultiPolygon,
    };
    let options: &[_] = if is_shapefile {
        &["ENCODING=UTF-8"]
    } else {
        &[]
    };
    let target = dataset.create_layer(LayerOptions {
        name: layer.name,
        srs: layer.geometry.map(|_| crs),
        ty,
        options: Some(options),
    })?;
    for field in &layer.fields {
        FieldDefn::new(&field.name, field_type(field, is_shapefile))?.add_to_layer(&target)?;
    }
    for row in 0..layer.rows() {
        let mut feature = Feature::new(target.defn())?;
        if let Some(shape) = layer.shapes.get(row) {
            feature.set_geometry(shape.to_gdal()?)?;
        }
        for (index, field) in layer.fields.iter().enumerate() {
            match &field.values[row] {
                Value::Null => Ok(()),
                Value::Bool(flag) => feature.set_field_integer(index, (*flag).into()),
                Value::Integer(number) => feature.set_field_integer64(index, *number),
                Value::Real(number) => feature.set_field_double(index, *number),
                Value::Text(text) => feature.set_field_string(index, &text.replace('\0', "")),
            }?;
        }
        feature.create(&target)?;
    }
    Ok(())
}

fn field_type(field: &Field, is_shapefile: bool) -> OGRFieldType::Type {
    let is_wide = || {
        field.values.iter().any(
            |value| matches!(value, Value::Integer(number) if number.unsigned_abs() > 99_999_999),
        )
    };
    match field.kind {
        Type::Integer if is_wide() => OGRFieldType::OFTInteger64,
        Type::Integer | Type::Bool => OGRFieldType::OFTInteger,
        Type::Real => OGRFieldType::OFTReal,
        // A Shapefile's dates have no time of day.
        Type::Time if !is_shapefile => OGRFieldType::OFTDateTime,
        Type::Time | Type::Text => OGRFieldType::OFTString,
    }
}
