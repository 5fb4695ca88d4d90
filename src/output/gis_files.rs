//! GeoPackages and Shapefiles, made by GDAL in memory.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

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
    builder::{Field, GeometryType, Layer, Type},
    files::{File, Rendered, SHAPEFILE_PARTS},
    layers::{self},
    qgis, stem,
};
use crate::{
    base::{
        error::{Error, Result, bail, error},
        remarks::Remarks,
        table::Value,
        text::extension,
    },
    geodesy::Projection,
    gis::{CrsName, Scratch, explain, output_conversion, wgs84},
    model::Plan,
};

/// Bytes in the name of a field of a Shapefile.
const DBF_NAME: usize = 10;
/// Bytes in a text field of a Shapefile.
const DBF_TEXT: usize = 254;

#[derive(Clone, Copy, PartialEq)]
enum Driver {
    GeoPackage,
    Shapefile,
}

pub(super) fn geopackage(plan: &Plan, path: &Path, crs: Option<&CrsName>) -> Result<Vec<u8>> {
    let scratch = Scratch::new();
    let mut layers = layers::features(plan);
    layers.extend(layers::backdrop(plan));
    layers.push(layers::turns(plan));
    let crs = carry(&mut layers, crs)?;
    let project = qgis::project(plan, &layers, &crs, path)?;
    let styles = qgis::default_styles(plan, &layers)?;
    layers.extend([layers::settings(plan), styles]);

    let written = write_geopackage(&scratch.folder.join("plan.gpkg"), &layers, &crs, &project);
    written.map_err(|cause| refused(path, &cause))
}

/// Makes a file in memory from layers and further SQL, and gives its bytes.
fn write_geopackage(
    draft: &Path,
    layers: &[Layer],
    crs: &SpatialRef,
    statements: &[String],
) -> gdal::errors::Result<Vec<u8>> {
    // Newer versions of GDAL default to 1.4, which older versions of QGIS warn about.
    let options = gdal::raster::RasterCreationOptions::from_iter(["VERSION=1.2"]);
    let driver = DriverManager::get_driver_by_name("GPKG")?;
    let mut dataset =
        driver.create_with_band_type_with_options::<u8, _>(draft, 0, 0, 0, &options)?;
    let mut transaction = dataset.start_transaction()?;
    for layer in layers {
        add(&mut transaction, layer, crs, Driver::GeoPackage)?;
    }
    transaction.commit()?;
    for sql in statements {
        dataset.execute_sql(sql, None, Dialect::DEFAULT)?;
    }
    dataset.close()?;
    vsi::get_vsi_mem_file_bytes_owned(draft)
}

/// The stations under the given name, and each other layer as `NAME_LAYER`, with their styles.
pub(super) fn shapefiles(plan: &Plan, path: &Path, crs: Option<&CrsName>) -> Result<Rendered> {
    let mut layers = layers::features(plan);
    layers.extend(layers::backdrop(plan));
    let crs = carry(&mut layers, crs)?;
    let (mut files, mut remarks) = (Vec::new(), Remarks::default());
    for layer in &mut layers {
        // A stratum's description is not worth a refusal, as a station's own data is.
        if layer.name == "strata" {
            let cut = shorten_text(&mut layer.fields);
            remarks.warn_of(
                format!(
                    "a Shapefile has {DBF_TEXT} bytes for a text, so in strata some were cut in"
                ),
                &cut,
            );
        }
        check_text_fits(layer)?;
        let renamed = shorten_names(&mut layer.fields);
        remarks.warn_of(
            format!(
                "a Shapefile has {DBF_NAME} bytes for a field's name, so in {} these were cut",
                layer.name
            ),
            &renamed,
        );
        let shp = match layer.name {
            "stations" => path.to_owned(),
            other => path.with_file_name(format!("{}_{other}.shp", stem(path))),
        };
        files.extend(write_shapefile(&shp, layer, &crs).map_err(|cause| refused(path, &cause))?);
        if let Some(style) = qgis::style(plan, layer.name)? {
            files.push(File {
                path: shp.with_extension("qml"),
                bytes: style.fragment().into(),
            });
        }
    }
    // The file that was asked for is placed last, so that it never stands without its parts.
    files.sort_by_key(|file| file.path == path);
    let leftovers = unreplaced_layers(path, &layers);
    let removed = leftovers
        .iter()
        .filter(|part| extension(part) == "shp")
        .map(|part| part.display());
    remarks.warn_of(
        "removed these layers of an earlier plan",
        &removed.collect::<Vec<_>>(),
    );
    Ok(Rendered {
        files,
        leftovers,
        warnings: remarks.warnings,
    })
}

/// The files of layers that an earlier plan had and this one lacks. Ours have a style beside them.
fn unreplaced_layers(path: &Path, layers: &[Layer]) -> Vec<PathBuf> {
    let mut parts = Vec::new();
    for name in layers::OPTIONAL
        .iter()
        .filter(|name| layers.iter().all(|layer| layer.name != **name))
    {
        let style = path.with_file_name(format!("{}_{name}.qml", stem(path)));
        if style.exists() {
            parts.extend(
                SHAPEFILE_PARTS
                    .map(|ending| style.with_extension(ending))
                    .into_iter()
                    .filter(|part| part.exists()),
            );
        }
    }
    parts
}

/// Cuts texts to fit, between characters. Gives the fields in which it did.
fn shorten_text(fields: &mut [Field]) -> Vec<String> {
    let mut cut = Vec::new();
    for Field { name, values, .. } in fields {
        for value in values {
            if let Value::Text(text) = value
                && text.len() > DBF_TEXT
            {
                text.truncate(text.floor_char_boundary(DBF_TEXT));
                cut.push(name.clone());
            }
        }
    }
    cut.dedup();
    cut
}

/// Cuts names to fit, between characters and so that they stay apart. Gives the changes in words.
fn shorten_names(fields: &mut [Field]) -> Vec<String> {
    let fitting = fields.iter().filter(|field| field.name.len() <= DBF_NAME);
    let mut taken: BTreeSet<_> = fitting.map(|field| field.name.to_lowercase()).collect();
    let mut renamed = Vec::new();
    for Field { name, .. } in fields
        .iter_mut()
        .filter(|field| field.name.len() > DBF_NAME)
    {
        let endings = [String::new()]
            .into_iter()
            .chain((1..).map(|number| format!("_{number}")));
        let mut shorter = endings.map(|ending| {
            format!(
                "{}{ending}",
                name[..name.floor_char_boundary(DBF_NAME - ending.len())].trim_end()
            )
        });
        let short = shorter
            .find(|short| taken.insert(short.to_lowercase()))
            .unwrap_or_default();
        renamed.push(format!("'{name}' to '{short}'"));
        *name = short;
    }
    renamed
}

fn check_text_fits(layer: &Layer) -> Result<()> {
    for Field { name, values, .. } in &layer.fields {
        if values
            .iter()
            .any(|value| matches!(value, Value::Text(text) if text.len() > DBF_TEXT))
        {
            bail!(
                Input,
                "{name} has text over a Shapefile's limit of {DBF_TEXT} bytes; write a .gpkg \
                 instead"
            );
        }
    }
    Ok(())
}

/// The parts of one Shapefile.
fn write_shapefile(shp: &Path, layer: &Layer, crs: &SpatialRef) -> gdal::errors::Result<Vec<File>> {
    let scratch = Scratch::new();
    let driver = DriverManager::get_driver_by_name("ESRI Shapefile")?;
    let mut dataset = driver.create_vector_only(scratch.folder.join("layer.shp"))?;
    add(&mut dataset, layer, crs, Driver::Shapefile)?;
    dataset.close()?;
    let mut parts = Vec::new();
    for part in scratch.files() {
        // The main part keeps its name as it was given, even if that ends in capitals.
        let path = match &*extension(&part) {
            "shp" => shp.to_owned(),
            other => shp.with_extension(other),
        };
        parts.push(File {
            path,
            bytes: vsi::get_vsi_mem_file_bytes_owned(&part)?,
        });
    }
    Ok(parts)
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
fn carry(layers: &mut [Layer], definition: Option<&CrsName>) -> Result<SpatialRef> {
    let wgs84 = wgs84()?;
    let Some(definition) = definition else {
        return Ok(wgs84);
    };
    let target = definition.open()?;
    if target == wgs84 {
        return Ok(wgs84);
    }
    let crs = output_conversion(&target).map_err(|error| error.within("--output-crs"))?;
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
    driver: Driver,
) -> gdal::errors::Result<()> {
    let ty = match layer.geometry {
        None => OGRwkbGeometryType::wkbNone,
        Some(GeometryType::Point) => OGRwkbGeometryType::wkbPoint,
        Some(GeometryType::Lines) => OGRwkbGeometryType::wkbMultiLineString,
        Some(GeometryType::Polygons) => OGRwkbGeometryType::wkbMultiPolygon,
    };
    let options: &[_] = match (driver, layer.name) {
        (Driver::Shapefile, _) => &["ENCODING=UTF-8"],
        // It is only ever drawn whole, and its index would take longer to write than all the rest.
        (Driver::GeoPackage, "land") => &["SPATIAL_INDEX=NO"],
        (Driver::GeoPackage, _) => &[],
    };
    let target = dataset.create_layer(LayerOptions {
        name: layer.name,
        srs: layer.geometry.map(|_| crs),
        ty,
        options: Some(options),
    })?;
    for field in &layer.fields {
        let definition = FieldDefn::new(&field.name, field_type(field, driver))?;
        if driver == Driver::Shapefile && field.kind == Type::Text {
            let longest = field
                .values
                .iter()
                .map(|value| value.to_string().len())
                .max();
            definition.set_width(longest.unwrap_or(0).max(80) as i32);
        }
        definition.add_to_layer(&target)?;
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

fn field_type(field: &Field, driver: Driver) -> OGRFieldType::Type {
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
        Type::Time if driver == Driver::GeoPackage => OGRFieldType::OFTDateTime,
        Type::Time | Type::Text => OGRFieldType::OFTString,
    }
}
