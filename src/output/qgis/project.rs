//! The QGIS project that is stored in a plan.

use std::{
    io::{Cursor, Write},
    path::Path,
};

use gdal::spatial_ref::SpatialRef;
use geo::Rect;
use jiff::Timestamp;
use serde_json::json;

use super::{
    layout,
    styles::{STYLES, style},
};
use crate::{
    base::error::{Result, error},
    gis::CrsName,
    model::Plan,
    output::{
        builder::{GeometryType, Layer},
        frame::ChartFrame,
        stem, wording,
        xml::{Element, element, leaf},
    },
};

/// The colour of the sea, behind all layers.
pub(super) const SEA: [u8; 3] = [244, 249, 252];

/// A layer as the project shows it.
pub(super) struct Shown<'a> {
    layer: &'a Layer,
    title: &'static str,
    source: String,
}

impl Shown<'_> {
    /// QGIS replaces an id of ten letters or fewer.
    fn id(&self) -> String {
        format!("surveytrack_{}", self.layer.name)
    }

    /// Its entry in a list of layers, or in a legend.
    pub fn tree_entry(&self) -> Element {
        element("layer-tree-layer").attr("id", self.id()).attrs([
            ("name", self.title),
            ("source", &self.source),
            ("providerKey", "ogr"),
            ("checked", "Qt::Checked"),
        ])
    }

    fn map_layer(&self, plan: &Plan, crs: &SpatialRef) -> Result<Element> {
        let mut qml = style(plan, self.layer.name)?.unwrap_or_default();
        let geometry = match self.layer.geometry {
            Some(GeometryType::Point) => "Point",
            Some(GeometryType::Lines) => "Line",
            _ => "Polygon",
        };
        Ok(element("maplayer")
            .attrs([
                ("type", "vector"),
                ("geometry", geometry),
                ("styleCategories", "AllStyleCategories"),
            ])
            .attr("labelsEnabled", u8::from(qml.find("labeling").is_some()))
            .attr("simplifyDrawingHints", 0)
            .child(leaf("id", self.id()))
            .child(leaf("datasource", &self.source))
            .child(leaf("layername", self.title))
            .child(element("srs").child(reference(crs)))
            .child(leaf("provider", "ogr").attr("encoding", "UTF-8"))
            .children(qml.children))
    }
}

/// The SQL that stores a project, named as the file is.
pub(crate) fn project(
    plan: &Plan,
    layers: &[Layer],
    layer_crs: &SpatialRef,
    path: &Path,
) -> Result<[String; 2]> {
    let file = path.file_name().unwrap_or_default().display();
    let mut shown = Vec::new();
    for style in STYLES {
        let layer = layers
            .iter()
            .find(|layer| layer.name == style.layer && layer.rows() > 0);
        if let (Some(layer), Some(title)) = (layer, style.title) {
            shown.push(Shown {
                layer,
                title: if layer.name == "lines" && plan.has_lines() {
                    "On effort"
                } else {
                    title
                },
                source: format!("./{file}|layername={}", layer.name),
            });
        }
    }
    let packed = zipped(&document(plan, &shown, layer_crs, &file.to_string())?.document());
    let packed =
        packed.map_err(|cause| error!(Internal, "cannot pack the QGIS project: {cause}"))?;
    let hex: String = packed.iter().map(|byte| format!("{byte:02x}")).collect();
    let saved = json!({
        "last_modified_time": Timestamp::now().strftime("%FT%T").to_string(),
        "last_modified_user": "surveytrack",
    });
    // GDAL has no way to bind values, so the quotes in the name are doubled as SQL wants.
    let name = stem(path).replace('\'', "''");
    Ok([
        "CREATE TABLE qgis_projects(name TEXT PRIMARY KEY, metadata BLOB, content BLOB)".to_owned(),
        format!("INSERT INTO qgis_projects VALUES ('{name}', '{saved}', '{hex}')"),
    ])
}

/// A project can name its layers' file, but cannot say "the one that I am in". This expression
/// warns if it is opened from a copy. The plugin points the layers at the copy, which silences it.
fn copy_notice(file: &str) -> String {
    let name = file
        .replace('\\', "\\\\")
        .replace('\'', "''")
        .replace("%]", "%' || ']");
    format!(
        "[% if(@surveytrack_own_layers IS NULL AND @project_path LIKE 'geopackage:%' AND \
         strpos(lower(@project_path), lower('{name}?')) = 0, 'This plan was copied or renamed, \
         and these are the layers of {name}. Open it with the surveytrack plugin installed, or \
         copy it with surveytrack export.', '') %]"
    )
}

fn document(plan: &Plan, shown: &[Shown], layer_crs: &SpatialRef, file: &str) -> Result<Element> {
    let notice = copy_notice(file);
    let frame = ChartFrame::of(plan)?;
    let map_crs = CrsName::new(frame.crs.definition(), "--crs").open()?;
    let unit = map_crs.linear_units();
    let extent = Rect::new(frame.bounds.min() / unit, frame.bounds.max() / unit);

    let tree = shown
        .iter()
        .map(|shown| shown.tree_entry().attr("expanded", 1));
    let canvas = element("mapcanvas")
        .attr("name", "theMapCanvas")
        .child(element("extent").children(sides(extent).map(|(side, value)| leaf(side, value))))
        .child(element("destinationsrs").child(reference(&map_crs)));
    let layers: Vec<_> = shown
        .iter()
        .map(|shown| shown.map_layer(plan, layer_crs))
        .collect::<Result<_>>()?;
    let view = element("DefaultViewExtent")
        .attrs(sides(extent))
        .child(reference(&map_crs));
    Ok(element("qgis")
        .attr("version", "3.22.0")
        .attr("projectname", wording::title(plan))
        .child(leaf("title", wording::title(plan)))
        .child(element("projectCrs").child(reference(&map_crs)))
        .child(element("layer-tree-group").children(tree))
        .child(canvas)
        .child(element("projectlayers").children(layers))
        .child(properties(&notice))
        .child(element("Layouts").child(layout::charts(plan, &frame, unit, shown, &notice)?))
        .child(element("ProjectViewSettings").child(view)))
}

/// Relative paths, measuring in nautical miles on WGS 84, and a `notice` on the map.
fn properties(notice: &str) -> Element {
    let typed = |name: &str, kind: &str, value: &str| leaf(name, value).attr("type", kind);
    let canvas = ["Red", "Green", "Blue"].into_iter().zip(SEA);
    let canvas = canvas
        .map(|(part, value)| typed(&format!("CanvasColor{part}Part"), "int", &value.to_string()));
    let units = [
        typed("DistanceUnits", "QString", "nautical miles"),
        typed("AreaUnits", "QString", "nm2"),
    ];
    element("properties")
        .child(element("SpatialRefSys").child(typed("ProjectionsEnabled", "int", "1")))
        .child(element("Paths").child(typed("Absolute", "bool", "false")))
        .child(element("Measure").child(typed("Ellipsoid", "QString", "EPSG:7030")))
        .child(element("Measurement").children(units))
        .child(element("CopyrightLabel").children([
            typed("Enabled", "bool", "true"),
            typed("Label", "QString", notice),
            typed("Placement", "int", "1"),
        ]))
        .child(element("Gui").children(canvas))
}

pub(super) fn sides(extent: Rect) -> [(&'static str, f64); 4] {
    let (low, high) = (extent.min(), extent.max());
    [
        ("xmin", low.x),
        ("ymin", low.y),
        ("xmax", high.x),
        ("ymax", high.y),
    ]
}

pub(super) fn reference(crs: &SpatialRef) -> Element {
    element("spatialrefsys")
        .child(leaf("wkt", crs.to_wkt().unwrap_or_default()))
        .child(leaf("proj4", crs.to_proj4().unwrap_or_default()))
        .child(leaf("authid", crs.authority().unwrap_or_default()))
}

fn zipped(project: &str) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("plan.qgs", zip::write::SimpleFileOptions::default())?;
    archive.write_all(project.as_bytes())?;
    Ok(archive.finish()?.into_inner())
}
