//! The print layout of the stored project: an A4 chart with title, graticule, scale bar and legend.
//!
//! Places and sizes on the page are in millimetres.

use geo::{Coord, Rect};

use super::project::{SEA, Shown, reference, sides};
use crate::{
    base::error::Result,
    gis::wgs84,
    model::Plan,
    output::{
        frame::ChartFrame,
        graticule::{Graticule, scale_miles},
        wording::{self, DISCLAIMER},
        xml::{Element, element},
    },
};

/// QGIS's numbers for the kinds of item.
const PAGE: u32 = 65638;
const MAP: u32 = 65639;
const LABEL: u32 = 65641;
const LEGEND: u32 = 65642;
const SCALE_BAR: u32 = 65646;

const MAP_ID: &str = "{5a1e0000-0000-4000-8000-000000000001}";
const GRATICULE_ID: &str = "{5a1e0000-0000-4000-8000-000000000002}";
/// The room for the map.
const CORNER: Coord = Coord { x: 20.0, y: 27.0 };
const SIZE: Coord = Coord { x: 220.0, y: 155.0 };
const INK: [u8; 3] = [29, 42, 51];
const RED: [u8; 3] = [179, 38, 30];
/// Qt's weights of type.
const NORMAL: u8 = 50;
const BOLD: u8 = 75;

/// A QGIS expression for a line's label, such as 18°30'E: degrees, any minutes, and the hemisphere
/// except at 0° and 180°.
const GRATICULE_LABEL: &str = "concat(floor(abs(@grid_number) + 1e-6), '°', nullif(lpad(round(abs(@grid_number) * 60) % 60, \
     2, '0') || '''', '00'''), if(round(@grid_number * 60) % 10800 = 0, '', substr('WESN', 1 + \
     (@grid_number > 0) + 2 * (@grid_axis = 'y'), 1)))";

/// `extent` is the frame in the units of its own CRS.
pub(super) fn chart(
    plan: &Plan,
    frame: &ChartFrame,
    extent: Rect,
    shown: &[Shown],
) -> Result<Element> {
    // The map keeps the frame's shape, since the land was cut to that.
    let scale = (SIZE.x / extent.width()).min(SIZE.y / extent.height());
    let size = Coord {
        x: extent.width(),
        y: extent.height(),
    } * scale;
    let Coord { x: left, y: top } = CORNER + (SIZE - size) / 2.0;
    let foot = top + size.y;

    let page = item(PAGE, (0.0, 0.0), (297.0, 210.0)).attr("background", true);
    let paper = symbol(
        "fill",
        "SimpleFill",
        &[("color", "255,255,255,255"), ("outline_style", "no")],
    );
    let map = item(MAP, (left, top), size.x_y())
        .attrs([
            ("id", "map"),
            ("uuid", MAP_ID),
            ("zValue", "1"),
            ("background", "true"),
        ])
        .attrs([
            ("frame", "true"),
            ("outlineWidthM", "0.25,mm"),
            ("labelMargin", "1,mm"),
            ("mapFlags", "0"),
        ])
        .child(colour("BackgroundColor", SEA))
        .child(element("Extent").attrs(sides(extent)))
        .child(graticule(frame)?);
    Ok(element("Layout")
        .attrs([
            ("name", "Cruise plan"),
            ("units", "mm"),
            ("printResolution", "300"),
            ("worldFileMap", MAP_ID),
        ])
        .child(element("PageCollection").children([paper, page]))
        .child(map)
        .child(label(&wording::title(plan), left, top - 18.0).children(font(16.0, BOLD, INK)))
        .child(label(&wording::subtitle(plan), left, top - 9.0).children(font(10.0, NORMAL, INK)))
        .child(label(DISCLAIMER, left, foot + 15.0).children(font(8.0, NORMAL, RED)))
        .child(label(&wording::credit(plan), left, foot + 19.5).children(font(7.0, NORMAL, INK)))
        .child(legend(shown, left + size.x + 4.0, top - 2.0))
        .child(scale_bar(scale_miles(frame.bounds), left - 1.5, foot + 5.0)))
}

fn item(kind: u32, (left, top): (f64, f64), (width, height): (f64, f64)) -> Element {
    element("LayoutItem")
        .attr("type", kind)
        .attr("position", format!("{left:.3},{top:.3},mm"))
        .attr("size", format!("{width:.3},{height:.3},mm"))
        .attr("background", false)
}

fn graticule(frame: &ChartFrame) -> Result<Element> {
    let [across, up] = Graticule::new(frame).steps;
    let line = symbol(
        "line",
        "SimpleLine",
        &[("line_color", "92,116,130,90"), ("line_width", "0.12")],
    );
    Ok(element("ComposerMapGrid")
        .attrs([
            ("name", "Graticule"),
            ("uuid", GRATICULE_ID),
            ("show", "1"),
            ("position", "3"),
        ])
        .attrs([
            ("intervalX", across),
            ("intervalY", up),
            ("frameAnnotationDistance", 1.2),
        ])
        .attrs([
            ("showAnnotation", "1"),
            ("annotationFormat", "8"),
            ("annotationExpression", GRATICULE_LABEL),
        ])
        // Latitudes on the left and longitudes below, both outside the frame.
        .attrs([("leftAnnotationDisplay", 1), ("leftAnnotationPosition", 1)])
        .attrs([
            ("bottomAnnotationDisplay", 2),
            ("bottomAnnotationPosition", 1),
        ])
        .attrs([("rightAnnotationDisplay", 3), ("topAnnotationDisplay", 3)])
        .child(element("lineStyle").child(line))
        .child(reference(&wgs84()?))
        .children(font(7.5, NORMAL, INK)))
}

fn scale_bar(miles: f64, left: f64, top: f64) -> Element {
    item(SCALE_BAR, (left, top), (60.0, 10.0))
        .attrs([
            ("id", "scale"),
            ("mapUuid", MAP_ID),
            ("zValue", "3"),
            ("style", "Single Box"),
        ])
        .attrs([
            ("unitType", "nautical miles"),
            ("unitLabel", "nm"),
            ("numMapUnitsPerScaleBarUnit", "1"),
        ])
        .attr("numUnitsPerSegment", miles / 2.0)
        .attrs([
            ("numSegments", 2),
            ("numSegmentsLeft", 0),
            ("segmentSizeMode", 0),
        ])
        .attrs([
            ("height", 1.3),
            ("labelBarSpace", 1.0),
            ("outlineWidth", 0.2),
        ])
        .children(font(7.5, NORMAL, INK))
}

fn legend(shown: &[Shown], left: f64, top: f64) -> Element {
    let label_font = element("styleFont")
        .attr("description", qt_font(8.0, NORMAL))
        .attr("style", "");
    let styles = element("styles")
        .child(element("style").attrs([("name", "symbol"), ("marginTop", "1.8")]))
        .child(
            element("style")
                .attrs([("name", "symbolLabel"), ("marginLeft", "2")])
                .child(label_font),
        );
    let no_title = element("property").attrs([("key", "legend/title-style"), ("value", "hidden")]);
    let no_title = element("customproperties").child(no_title);
    let entries = shown
        .iter()
        .map(|shown| shown.tree_entry().child(no_title.clone()));
    item(LEGEND, (left, top), (46.0, 60.0))
        .attrs([
            ("id", "legend"),
            ("map_uuid", MAP_ID),
            ("zValue", "2"),
            ("title", ""),
        ])
        .attrs([("legendFilterByMap", 1), ("resizeToContents", 1)])
        .attrs([("symbolWidth", 7.0), ("symbolHeight", 3.5)])
        .child(styles)
        .child(element("layer-tree-group").children(entries))
}

fn label(text: &str, left: f64, top: f64) -> Element {
    item(LABEL, (left, top), (290.0 - left, 7.0))
        // QGIS would evaluate [% … %] in a name.
        .attr("labelText", text.replace("[%", "[ %"))
        .attrs([
            ("halign", 1),
            ("valign", 32),
            ("marginX", 0),
            ("marginY", 0),
            ("zValue", 4),
        ])
}

/// In both the older form, which labels need on 3.22, and the newer.
fn font(points: f64, weight: u8, ink: [u8; 3]) -> [Element; 3] {
    let [red, green, blue] = ink;
    let newer = element("text-style")
        .attrs([
            ("fontFamily", "DejaVu Sans"),
            ("fontSizeUnit", "Point"),
            ("textOpacity", "1"),
        ])
        .attr("fontSize", points)
        .attr("fontWeight", weight)
        .attr("textColor", format!("{red},{green},{blue},255"));
    let older = element("LabelFont")
        .attr("description", qt_font(points, weight))
        .attr("style", "");
    [older, colour("FontColor", ink), newer]
}

fn qt_font(points: f64, weight: u8) -> String {
    format!("DejaVu Sans,{points},-1,5,{weight},0,0,0,0,0")
}

fn colour(name: &str, [red, green, blue]: [u8; 3]) -> Element {
    element(name).attrs([
        ("red", red),
        ("green", green),
        ("blue", blue),
        ("alpha", 255),
    ])
}

fn symbol(kind: &str, class: &str, options: &[(&str, &str)]) -> Element {
    let options = options.iter().map(|&(name, value)| {
        element("Option").attrs([("name", name), ("value", value), ("type", "QString")])
    });
    let map = element("Option").attr("type", "Map").children(options);
    let layer = element("layer")
        .attrs([("class", class), ("enabled", "1")])
        .child(map);
    element("symbol")
        .attrs([("name", ""), ("type", kind), ("alpha", "1")])
        .child(layer)
}
