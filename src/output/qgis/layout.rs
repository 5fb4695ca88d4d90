//! The print layout of the stored project: an overview and its sheets, each an A4 page with title,
//! graticule, scale bar and legend.
//!
//! Places and sizes on the page are in millimetres.

use geo::{Coord, Rect};

use super::project::{SEA, Shown, reference, sides};
use crate::{
    base::error::Result,
    gis::wgs84,
    model::Plan,
    output::{
        chart::{self, Detail},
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

/// A page, and the gap that QGIS leaves before the next.
const PAPER: (f64, f64) = (297.0, 210.0);
const PAGE_GAP: f64 = 10.0;
/// The room for the map.
const CORNER: Coord = Coord { x: 20.0, y: 27.0 };
const SIZE: Coord = Coord { x: 220.0, y: 155.0 };
/// The box round a sheet's number.
const TAG: (f64, f64) = (6.0, 4.0);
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

/// One page of the layout.
struct Page<'a> {
    /// From 0, which is the overview.
    number: usize,
    title: String,
    subtitle: String,
    frame: &'a ChartFrame,
    /// What the labels of the styles read: the vessel, and the first and last station and transit.
    labelled: Option<[usize; 5]>,
}

/// QGIS finds items by such ids.
fn uuid(page: usize, part: usize) -> String {
    format!("{{5a1e0000-0000-4000-8000-{page:08}{part:04}}}")
}

/// `unit` is the metres in a unit of the frame's CRS. `notice` is an expression that may warn of
/// something.
pub(super) fn charts(
    plan: &Plan,
    frame: &ChartFrame,
    unit: f64,
    shown: &[Shown],
    notice: &str,
) -> Result<Element> {
    let details = chart::details(plan, frame);
    let mut pages = vec![Page {
        number: 0,
        title: wording::title(plan),
        subtitle: wording::subtitle(plan),
        frame,
        labelled: (!details.is_empty()).then_some([0; 5]),
    }];
    for detail in &details {
        let (stations, transits) = (detail.stations.clone().unwrap_or(0..=0), &detail.transits);
        pages.push(Page {
            number: detail.number,
            title: detail.title.clone(),
            subtitle: wording::title(plan),
            frame: &detail.frame,
            labelled: Some([
                detail.vessel,
                *stations.start(),
                *stations.end(),
                *transits.start(),
                *transits.end(),
            ]),
        });
    }
    let paper = symbol(
        "fill",
        "SimpleFill",
        &[("color", "255,255,255,255"), ("outline_style", "no")],
    );
    let papers = pages
        .iter()
        .map(|page| item(PAGE, (0.0, page.top()), PAPER).attr("background", true));
    let mut layout = element("Layout")
        .attrs([
            ("name", "Cruise plan"),
            ("units", "mm"),
            ("printResolution", "300"),
            ("worldFileMap", &uuid(0, 1)),
        ])
        .child(element("PageCollection").child(paper).children(papers));
    for page in &pages {
        let (room, id) = (page.room(), uuid(page.number, 1));
        let (Coord { x: left, y: top }, foot) = (room.min(), room.max().y);
        let outlines = details.iter().filter(|_| page.number == 0).map(outline);
        layout = layout
            .child(page.map(unit)?.children(outlines))
            .child(label(&page.title, left, top - 18.0).children(font(
                if page.number == 0 { 16.0 } else { 13.0 },
                BOLD,
                INK,
            )))
            .child(label(&page.subtitle, left, top - 9.0).children(font(10.0, NORMAL, INK)))
            .child(label(DISCLAIMER, left, foot + 15.0).children(font(8.0, NORMAL, RED)))
            .child(
                label(&wording::credit(plan), left, foot + 19.5).children(font(7.0, NORMAL, INK)),
            )
            .child(
                label("", left, page.top() + 3.0)
                    .attr("labelText", notice)
                    .children(font(9.0, BOLD, RED)),
            )
            .child(legend(shown, &id, room.max().x + 4.0, top - 2.0))
            .child(scale_bar(
                scale_miles(page.frame.bounds),
                &id,
                left - 1.5,
                foot + 5.0,
            ));
    }
    Ok(layout.children(sheet_numbers(&details, &pages[0])))
}

impl Page<'_> {
    fn top(&self) -> f64 {
        self.number as f64 * (PAPER.1 + PAGE_GAP)
    }

    /// Where its map is. That keeps the frame's shape, since the land was cut to it.
    fn room(&self) -> Rect {
        let whole = self.frame.bounds.max() - self.frame.bounds.min();
        let size = whole * (SIZE.x / whole.x).min(SIZE.y / whole.y);
        let corner = CORNER
            + (SIZE - size) / 2.0
            + Coord {
                x: 0.0,
                y: self.top(),
            };
        Rect::new(corner, corner + size)
    }

    fn map(&self, unit: f64) -> Result<Element> {
        let (room, bounds) = (self.room(), self.frame.bounds);
        let id = if self.number == 0 {
            "map".to_owned()
        } else {
            format!("sheet {}", self.number)
        };
        Ok(item(MAP, room.min().x_y(), (room.width(), room.height()))
            .attrs([("id", id), ("uuid", uuid(self.number, 1))])
            .attrs([
                ("zValue", "1"),
                ("background", "true"),
                ("frame", "true"),
                ("outlineWidthM", "0.25,mm"),
            ])
            .attrs([("labelMargin", "1,mm"), ("mapFlags", "0")])
            .child(colour("BackgroundColor", SEA))
            .children(self.labelled.map(variables))
            .child(
                element("Extent").attrs(sides(Rect::new(bounds.min() / unit, bounds.max() / unit))),
            )
            .child(graticule(self.frame, &uuid(self.number, 2))?))
    }
}

fn variables(values: [usize; 5]) -> Element {
    let list = |name: &str, items: [String; 5]| {
        let items =
            items.map(|item| element("Option").attrs([("type", "QString"), ("value", &item)]));
        element("Option")
            .attrs([("name", name), ("type", "StringList")])
            .children(items)
    };
    let names = ["vessel", "first", "last", "first_transit", "last_transit"]
        .map(|name| format!("sheet_{name}"));
    let lists = [
        list("variableNames", names),
        list("variableValues", values.map(|value| value.to_string())),
    ];
    element("LayoutObject").child(
        element("customproperties").child(element("Option").attr("type", "Map").children(lists)),
    )
}

/// Shows on the overview what a sheet covers.
fn outline(detail: &Detail) -> Element {
    let dashes = [
        ("style", "no"),
        ("outline_style", "dash"),
        ("outline_color", "29,42,51,170"),
        ("outline_width", "0.15"),
    ];
    element("ComposerMapOverview")
        .attrs([
            ("name", format!("Sheet {}", detail.number)),
            ("uuid", uuid(detail.number, 3)),
            ("frameMap", uuid(detail.number, 1)),
        ])
        .attrs([("show", 1), ("position", 4)])
        .child(symbol("fill", "SimpleFill", &dashes))
}

/// Each sheet's number on the overview, in a corner of its outline that no other number has taken.
fn sheet_numbers(details: &[Detail], overview: &Page) -> Vec<Element> {
    let (room, bounds) = (overview.room(), overview.frame.bounds);
    let scale = room.width() / bounds.width();
    let mut taken: Vec<Coord> = Vec::new();
    let number = |detail: &Detail| {
        let sheet = detail.frame.bounds;
        let left = room.min().x + (sheet.min().x - bounds.min().x) * scale;
        let top = room.max().y - (sheet.max().y - bounds.min().y) * scale;
        let right = left + sheet.width() * scale - TAG.0;
        let foot = top + sheet.height() * scale - TAG.1;
        let corners =
            [(left, top), (left, foot), (right, top), (right, foot)].map(|(x, y)| Coord {
                x: x.min(room.max().x - TAG.0).max(room.min().x),
                y: y.min(room.max().y - TAG.1).max(room.min().y),
            });
        let is_free = |corner: &Coord| {
            let mut gaps = taken.iter().map(|&other| other - *corner);
            gaps.all(|gap| gap.x.abs() >= TAG.0 || gap.y.abs() >= TAG.1)
        };
        let corner = corners.into_iter().find(is_free).unwrap_or(corners[0]);
        taken.push(corner);
        item(LABEL, corner.x_y(), TAG)
            .attr("labelText", detail.number)
            .attr("background", true)
            .attrs([
                ("halign", 4),
                ("valign", 128),
                ("marginX", 0),
                ("marginY", 0),
                ("zValue", 4),
            ])
            .child(colour("BackgroundColor", INK))
            .children(font(8.0, BOLD, [255; 3]))
    };
    details.iter().map(number).collect()
}

fn item(kind: u32, (left, top): (f64, f64), (width, height): (f64, f64)) -> Element {
    element("LayoutItem")
        .attr("type", kind)
        .attr("position", format!("{left:.3},{top:.3},mm"))
        .attr("size", format!("{width:.3},{height:.3},mm"))
        .attr("background", false)
}

fn graticule(frame: &ChartFrame, id: &str) -> Result<Element> {
    let [across, up] = Graticule::new(frame).steps;
    let line = symbol(
        "line",
        "SimpleLine",
        &[("line_color", "92,116,130,90"), ("line_width", "0.12")],
    );
    Ok(element("ComposerMapGrid")
        .attrs([
            ("name", "Graticule"),
            ("uuid", id),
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

fn scale_bar(miles: f64, map: &str, left: f64, top: f64) -> Element {
    item(SCALE_BAR, (left, top), (60.0, 10.0))
        .attrs([
            ("id", "scale"),
            ("mapUuid", map),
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

fn legend(shown: &[Shown], map: &str, left: f64, top: f64) -> Element {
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
            ("map_uuid", map),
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
        // Qt 6 numbers the weights otherwise, so QGIS 4 goes by the name.
        .attr("namedStyle", if weight == BOLD { "Bold" } else { "Book" })
        .child(
            element("families")
                .children(["Verdana", "Arial"].map(|name| element("family").attr("name", name))),
        )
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
