//! Reads KML where GDAL has no driver for it, as in the self-contained builds.
//!
//! As with GDAL's own, each folder that has placemarks becomes a layer.

use gdal::{
    Dataset, DriverManager, Metadata,
    vector::{Feature, FieldDefn, LayerAccess, LayerOptions, OGRFieldType, ToGdal},
};
use geo::{Coord, Geometry, GeometryCollection, LineString, Point, Polygon};
use roxmltree::Node;

use super::{messages::explain, reproject::wgs84};
use crate::base::{
    error::{Result, error},
    text::decode,
};

/// What a dataset that was read here is described as.
pub(super) const DESCRIPTION: &str = "KML";

pub(super) fn has_driver() -> bool {
    ["LIBKML", "KML"]
        .iter()
        .any(|name| DriverManager::get_driver_by_name(name).is_ok())
}

/// Whether a document has no features of its own. In a KMZ that GDAL or QGIS wrote, the first one
/// only links to the layers.
pub(super) fn is_empty(bytes: &[u8]) -> bool {
    !decode(bytes).0.contains("Placemark")
}

/// `file` names the document in messages.
pub(super) fn read(bytes: &[u8], file: &str) -> Result<Dataset> {
    let unreadable = |cause: String| {
        error!(
            Input,
            "cannot read {file} as KML ({cause}); save it again as a GeoPackage, Shapefile or \
             GeoJSON"
        )
    };
    let text = decode(bytes).0;
    let document = roxmltree::Document::parse(text.trim_start())
        .map_err(|cause| unreadable(cause.to_string()))?;
    let failed = |cause| unreadable(explain(&cause));
    let mut dataset = DriverManager::get_driver_by_name("Memory")
        .and_then(|driver| driver.create_vector_only(""))
        .map_err(failed)?;
    dataset.set_description(DESCRIPTION).map_err(failed)?;
    for (number, folder) in (1..).zip(
        document
            .descendants()
            .filter(|node| child(*node, "Placemark").is_some()),
    ) {
        let marks = folder
            .children()
            .filter(|node| node.has_tag_name("Placemark"));
        let marks: Vec<_> = marks
            .map(|mark| Some((values(mark), shape(mark)?)))
            .collect::<Option<_>>()
            .ok_or_else(|| unreadable("some coordinates are not numbers".to_owned()))?;
        let name = text_of(folder, "name").map_or_else(|| format!("Layer {number}"), str::to_owned);
        add_layer(&mut dataset, &name, &marks, &wgs84()?).map_err(failed)?;
    }
    Ok(dataset)
}

/// A placemark's fields by name, and its shapes.
type Placemark<'a> = (Vec<(&'a str, &'a str)>, Geometry);

fn add_layer(
    dataset: &mut Dataset,
    name: &str,
    marks: &[Placemark],
    crs: &gdal::spatial_ref::SpatialRef,
) -> gdal::errors::Result<()> {
    let layer = dataset.create_layer(LayerOptions {
        name,
        srs: Some(crs),
        ..LayerOptions::default()
    })?;
    let mut fields = Vec::new();
    for &(field, _) in marks.iter().flat_map(|(values, _)| values) {
        if !fields.contains(&field) {
            FieldDefn::new(field, OGRFieldType::OFTString)?.add_to_layer(&layer)?;
            fields.push(field);
        }
    }
    for (values, shape) in marks {
        let mut feature = Feature::new(layer.defn())?;
        feature.set_geometry(shape.to_gdal()?)?;
        for (field, value) in values {
            feature.set_field_string(
                fields.iter().position(|known| known == field).unwrap_or(0),
                value,
            )?;
        }
        feature.create(&layer)?;
    }
    Ok(())
}

fn child<'a>(node: Node<'a, 'a>, tag: &str) -> Option<Node<'a, 'a>> {
    node.children().find(|child| child.has_tag_name(tag))
}

fn text_of<'a>(node: Node<'a, 'a>, tag: &str) -> Option<&'a str> {
    Some(child(node, tag)?.text()?.trim())
}

fn values<'a>(mark: Node<'a, 'a>) -> Vec<(&'a str, &'a str)> {
    let own = [("Name", "name"), ("description", "description")]
        .into_iter()
        .filter_map(|(field, tag)| Some((field, text_of(mark, tag)?)));
    let extended = mark
        .descendants()
        .filter_map(|node| match node.tag_name().name() {
            "Data" => node.attribute("name").zip(text_of(node, "value")),
            "SimpleData" => node.attribute("name").zip(node.text()),
            _ => None,
        });
    own.chain(extended).collect()
}

/// Nothing, if a coordinate cannot be read.
fn shape(mark: Node) -> Option<Geometry> {
    let mut shapes = Vec::new();
    for node in mark.descendants() {
        match node.tag_name().name() {
            "Point" => shapes.extend(
                points(node)?
                    .0
                    .first()
                    .map(|&point| Geometry::from(Point(point))),
            ),
            "LineString" => shapes.push(points(node)?.into()),
            "Polygon" => {
                let rings = |side: &str| {
                    let boundaries = node
                        .children()
                        .filter(|boundary| boundary.has_tag_name(side));
                    boundaries
                        .flat_map(|boundary| boundary.children())
                        .filter(|ring| ring.has_tag_name("LinearRing"))
                        .map(points)
                        .collect::<Option<Vec<_>>>()
                };
                shapes.push(
                    Polygon::new(rings("outerBoundaryIs")?.pop()?, rings("innerBoundaryIs")?)
                        .into(),
                );
            }
            _ => {}
        }
    }
    Some(Geometry::GeometryCollection(GeometryCollection(shapes)))
}

/// Some programs write a space after each comma, though only spaces should part the points.
fn points(node: Node) -> Option<LineString> {
    let parts: Vec<_> = text_of(node, "coordinates")
        .unwrap_or_default()
        .split(',')
        .map(str::trim)
        .collect();
    let point = |text: &str| {
        let mut numbers = text.split(',').map(|number| number.parse().ok());
        Some(Coord {
            x: numbers.next()??,
            y: numbers.next()??,
        })
    };
    parts.join(",").split_whitespace().map(point).collect()
}
