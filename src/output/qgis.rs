//! What QGIS reads from a GeoPackage besides features: default styles, and a project with a print
//! layout.

use std::{
    io::{Cursor, Write},
    path::Path,
};

use gdal::spatial_ref::SpatialRef;
use geo::Rect;
use maud::{Markup, PreEscaped, html};

use super::{
    chart::leg_colour,
    layers::{Field, GeometryType, Layer, Type},
    layout, markup, stem, wording,
};
use crate::{
    Plan,
    error::{Result, error},
    input::{reproject, table::Value},
};

/// Each layer's name, its name in the project, and its style.
const STYLES: [(&str, &str, &str); 9] = [
    ("ports", "Port", include_str!("../../styles/ports.qml")),
    (
        "stations",
        "Stations",
        include_str!("../../styles/stations.qml"),
    ),
    ("turns", "", include_str!("../../styles/turns.qml")),
    ("track", "Track", include_str!("../../styles/track.qml")),
    (
        "transits",
        "Transits",
        include_str!("../../styles/transits.qml"),
    ),
    (
        "no_go",
        "No-go area",
        include_str!("../../styles/no_go.qml"),
    ),
    (
        "no_stations",
        "No stations",
        include_str!("../../styles/no_stations.qml"),
    ),
    ("land", "Land", include_str!("../../styles/land.qml")),
    ("strata", "Stratum", include_str!("../../styles/strata.qml")),
];

/// A layer's QML. The track's gets a legend entry for each vessel and leg.
pub(super) fn style(plan: &Plan, layer: &str) -> Option<String> {
    let (_, _, qml) = STYLES.into_iter().find(|(name, ..)| *name == layer)?;
    if layer != "track" {
        return Some(qml.to_owned());
    }
    let (before, rest) = qml.split_once("<renderer-v2")?;
    let (symbol, after) = rest.split_once("<symbols>")?.1.split_once("</symbols>")?;
    let legs = plan.legs();
    let rgba = |index| leg_colour(index).map(|part| format!("{part},")).concat() + "255";
    // Each leg's symbol has a colour of its own, in place of the expression that serves any plan.
    let symbol = symbol.replace(
        r#"name="active" value="true""#,
        r#"name="active" value="false""#,
    );
    let symbol = |i: usize| {
        symbol
            .replace("name=\"0\"", &format!("name=\"{i}\""))
            .replace("@0@", &format!("@{i}@"))
            .replace(&rgba(0), &rgba(i))
    };
    let renderer = html! {
        renderer-v2 type="categorizedSymbol" attr="concat(vessel, '/', leg)" {
            categories { @for (i, leg) in legs.iter().enumerate() { category symbol=(i) value={ (leg.vessel) "/" (leg.leg) } label=(plan.leg_name(leg)) render="true" {} } }
            symbols { @for i in 0..legs.len() { (PreEscaped(symbol(i))) } }
        }
    };
    Some(
        [
            before,
            &renderer.into_string(),
            after.split_once("</renderer-v2>")?.1,
        ]
        .concat(),
    )
}

/// The table `layer_styles`.
pub(super) fn default_styles(plan: &Plan, layers: &[Layer]) -> Layer {
    let styled: Vec<_> = layers
        .iter()
        .filter_map(|layer| Some((layer.name, style(plan, layer.name)?)))
        .collect();
    let text = |name: &str, value: &dyn Fn(&(&str, String)) -> String| Field {
        name: name.to_owned(),
        kind: Type::Text,
        values: styled.iter().map(|row| Value::Text(value(row))).collect(),
    };
    // QGIS ignores a style whose schema is null, or whose geometry column differs.
    let mut fields = Vec::from(
        [
            "f_table_catalog",
            "f_table_schema",
            "styleSLD",
            "description",
            "owner",
            "ui",
        ]
        .map(|name| text(name, &|_| String::new())),
    );
    fields.extend([
        text("f_table_name", &|(layer, _)| layer.to_string()),
        text("f_geometry_column", &|_| "geom".to_owned()),
        text("styleName", &|(layer, _)| layer.to_string()),
        text("styleQML", &|(_, qml)| qml.clone()),
        Field {
            name: "useAsDefault".to_owned(),
            kind: Type::Bool,
            values: vec![Value::Bool(true); styled.len()],
        },
        Field {
            name: "update_time".to_owned(),
            kind: Type::Time,
            values: vec![Value::Null; styled.len()],
        },
    ]);
    Layer {
        name: "layer_styles",
        geometry: None,
        shapes: Vec::new(),
        fields,
    }
}

/// A layer as the project shows it.
pub(super) struct Shown<'a> {
    pub layer: &'a Layer,
    pub title: &'static str,
    pub source: String,
}

impl Shown<'_> {
    /// QGIS replaces an id of ten letters or fewer.
    pub fn id(&self) -> String {
        format!("surveytrack_{}", self.layer.name)
    }
}

/// The SQL that stores a project, named as the file is.
pub(super) fn project(
    plan: &Plan,
    layers: &[Layer],
    layer_crs: &SpatialRef,
    path: &Path,
) -> Result<[String; 2]> {
    let (crs, frame) = plan.chart_frame()?;
    let map_crs = reproject::spatial_ref(crs.definition(), "--crs")?;
    let extent = Rect::new(
        frame.min() / map_crs.linear_units(),
        frame.max() / map_crs.linear_units(),
    );
    let file = path.file_name().unwrap_or_default().display();
    let show = |&(name, title, _): &(&str, &'static str, &str)| {
        let layer = layers
            .iter()
            .find(|layer| layer.name == name && layer.rows() > 0 && !title.is_empty())?;
        Some(Shown {
            layer,
            title,
            source: format!("./{file}|layername={name}"),
        })
    };
    let shown: Vec<_> = STYLES.iter().filter_map(show).collect();
    let document = markup::xml(html! {
        qgis version="3.22.0" projectname=(wording::title(plan)) {
            title { (wording::title(plan)) }
            projectCrs { (reference(&map_crs)) }
            layer-tree-group {
                @for shown in &shown { layer-tree-layer id=(shown.id()) name=(shown.title) source=(shown.source) providerKey="ogr" checked="Qt::Checked" expanded="1" {} }
            }
            mapcanvas name="theMapCanvas" {
                extent { xmin { (extent.min().x) } ymin { (extent.min().y) } xmax { (extent.max().x) } ymax { (extent.max().y) } }
                destinationsrs { (reference(&map_crs)) }
            }
            projectlayers { @for shown in &shown { (map_layer(plan, shown, layer_crs)) } }
            properties {
                SpatialRefSys { ProjectionsEnabled type="int" { "1" } }
                Paths { Absolute type="bool" { "false" } }
                Measure { Ellipsoid type="QString" { "EPSG:7030" } }
                Measurement { DistanceUnits type="QString" { "nautical miles" } AreaUnits type="QString" { "nm2" } }
                Gui { CanvasColorRedPart type="int" { "244" } CanvasColorGreenPart type="int" { "249" } CanvasColorBluePart type="int" { "252" } }
            }
            Layouts { (layout::chart(plan, &crs, frame, extent, &shown, &reproject::wgs84()?)) }
            ProjectViewSettings {
                DefaultViewExtent xmin=(extent.min().x) ymin=(extent.min().y) xmax=(extent.max().x) ymax=(extent.max().y) { (reference(&map_crs)) }
            }
        }
    });
    let hex: String = zipped(&document)
        .map_err(|cause| error!(Internal, "cannot pack the QGIS project: {cause}"))?
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    let saved = format!(
        r#"{{"last_modified_time": "{}", "last_modified_user": "surveytrack"}}"#,
        jiff::Timestamp::now().strftime("%FT%T")
    );
    Ok([
        "CREATE TABLE qgis_projects(name TEXT PRIMARY KEY, metadata BLOB, content BLOB)".to_owned(),
        format!(
            "INSERT INTO qgis_projects VALUES ('{}', '{saved}', '{hex}')",
            stem(path).replace('\'', "''")
        ),
    ])
}

fn map_layer(plan: &Plan, shown: &Shown, crs: &SpatialRef) -> Markup {
    let qml = style(plan, shown.layer.name).unwrap_or_default();
    let inner = qml
        .split_once('>')
        .and_then(|(_, rest)| rest.rsplit_once("</qgis>"))
        .unwrap_or_default()
        .0;
    let geometry = match shown.layer.geometry {
        Some(GeometryType::Point) => "Point",
        Some(GeometryType::Lines) => "Line",
        _ => "Polygon",
    };
    html! {
        maplayer type="vector" geometry=(geometry) labelsEnabled=(u8::from(inner.contains("<labeling"))) styleCategories="AllStyleCategories" simplifyDrawingHints="0" {
            id { (shown.id()) }
            datasource { (shown.source) }
            layername { (shown.title) }
            srs { (reference(crs)) }
            provider encoding="UTF-8" { "ogr" }
            (PreEscaped(inner))
        }
    }
}

pub(super) fn reference(crs: &SpatialRef) -> Markup {
    html! {
        spatialrefsys {
            wkt { (crs.to_wkt().unwrap_or_default()) }
            proj4 { (crs.to_proj4().unwrap_or_default()) }
            authid { (crs.authority().unwrap_or_default()) }
        }
    }
}

fn zipped(project: &str) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("plan.qgs", zip::write::SimpleFileOptions::default())?;
    archive.write_all(project.as_bytes())?;
    Ok(archive.finish()?.into_inner())
}
