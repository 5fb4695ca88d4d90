//! The print layout of the stored QGIS project: an A4 chart with title, graticule, scale bar and
//! legend.

use gdal::spatial_ref::SpatialRef;
use geo::{Coord, Rect};
use maud::{Markup, html};

use super::{
    graticule::{Graticule, scale_miles},
    qgis::{Shown, reference},
    wording::{self, DISCLAIMER},
};
use crate::{Plan, geodesy::Crs};

/// QGIS's numbers for the kinds of item.
const PAGE: u32 = 65638;
const MAP: u32 = 65639;
const LABEL: u32 = 65641;
const LEGEND: u32 = 65642;
const SCALE_BAR: u32 = 65646;

const MAP_ID: &str = "{5a1e0000-0000-4000-8000-000000000001}";
/// Millimetres: the map's corner and size when it fills its room.
const CORNER: (f64, f64) = (20.0, 27.0);
const SIZE: (f64, f64) = (220.0, 155.0);
const INK: &str = "29,42,51,255";

/// `frame` is in metres, and `extent` is the same in the units of `crs`.
pub(super) fn chart(
    plan: &Plan,
    crs: &Crs,
    frame: Rect,
    extent: Rect,
    shown: &[Shown],
    degrees: &SpatialRef,
) -> Markup {
    // The map keeps the frame's shape, since the land was cut to that.
    let scale = (SIZE.0 / extent.width()).min(SIZE.1 / extent.height());
    let size = Coord {
        x: extent.width(),
        y: extent.height(),
    } * scale;
    let (left, top) = (
        CORNER.0 + (SIZE.0 - size.x) / 2.0,
        CORNER.1 + (SIZE.1 - size.y) / 2.0,
    );
    let foot = top + size.y;
    let steps = Graticule::new(crs, frame).steps;
    let caption = "concat(floor(abs(@grid_number) + 1e-6), '°', \
        nullif(lpad(round(abs(@grid_number) * 60) % 60, 2, '0') || '''', '00'''), \
        if(round(@grid_number * 60) % 10800 = 0, '', substr('WESN', 1 + (@grid_number > 0) + 2 * \
        (@grid_axis = 'y'), 1)))";
    html! {
        Layout name="Cruise plan" units="mm" printResolution="300" worldFileMap=(MAP_ID) {
            PageCollection {
                (symbol("fill", "SimpleFill", &[("color", "255,255,255,255"), ("outline_style", "no")]))
                LayoutItem type=(PAGE) position="0,0,mm" size="297,210,mm" background="true" {}
            }
            LayoutItem type=(MAP) id="map" uuid=(MAP_ID) position=(mm(left, top)) size=(mm(size.x, size.y)) frame="true" outlineWidthM="0.25,mm" background="true" zValue="1" labelMargin="1,mm" mapFlags="0" {
                BackgroundColor red="244" green="249" blue="252" alpha="255" {}
                Extent xmin=(extent.min().x) ymin=(extent.min().y) xmax=(extent.max().x) ymax=(extent.max().y) {}
                ComposerMapGrid name="Graticule" uuid="{5a1e0000-0000-4000-8000-000000000002}" show="1" position="3" intervalX=(steps[0]) intervalY=(steps[1]) showAnnotation="1"
                    annotationFormat="8" annotationExpression=(caption) frameAnnotationDistance="1.2"
                    leftAnnotationDisplay="1" bottomAnnotationDisplay="2" rightAnnotationDisplay="3" topAnnotationDisplay="3" leftAnnotationPosition="1" bottomAnnotationPosition="1" {
                    lineStyle { (symbol("line", "SimpleLine", &[("line_color", "92,116,130,90"), ("line_width", "0.12")])) }
                    (reference(degrees))
                    (font(7.5, false, INK))
                }
            }
            (label(&wording::title(plan), (left, top - 18.0), font(16.0, true, INK)))
            (label(&wording::subtitle(plan), (left, top - 9.0), font(10.0, false, INK)))
            (label(DISCLAIMER, (left, foot + 15.0), font(8.0, false, "179,38,30,255")))
            (label(&wording::credit(plan), (left, foot + 19.5), font(7.0, false, INK)))
            (legend(shown, (left + size.x + 4.0, top - 2.0)))
            LayoutItem type=(SCALE_BAR) id="scale" mapUuid=(MAP_ID) position=(mm(left - 1.5, foot + 5.0)) size="60,10,mm" zValue="3" style="Single Box" unitType="nautical miles" unitLabel="nm"
                numMapUnitsPerScaleBarUnit="1" numUnitsPerSegment=(scale_miles(frame) / 2.0) numSegments="2" numSegmentsLeft="0" segmentSizeMode="0" height="1.3" labelBarSpace="1" outlineWidth="0.2" background="false" {
                (font(7.5, false, INK))
            }
        }
    }
}

fn legend(shown: &[Shown], (left, top): (f64, f64)) -> Markup {
    html! {
        LayoutItem type=(LEGEND) id="legend" map_uuid=(MAP_ID) position=(mm(left, top)) size="46,60,mm" zValue="2" legendFilterByMap="1" resizeToContents="1" title="" symbolWidth="7" symbolHeight="3.5" background="false" {
            styles {
                style name="symbol" marginTop="1.8" {}
                style name="symbolLabel" marginLeft="2" { styleFont description="DejaVu Sans,8,-1,5,50,0,0,0,0,0" style="" {} }
            }
            layer-tree-group {
                @for shown in shown {
                    layer-tree-layer id=(shown.id()) name=(shown.title) source=(shown.source) providerKey="ogr" checked="Qt::Checked" {
                        customproperties { property key="legend/title-style" value="hidden" {} }
                    }
                }
            }
        }
    }
}

fn label(text: &str, (left, top): (f64, f64), font: Markup) -> Markup {
    // QGIS would evaluate [% … %] in a name.
    html! { LayoutItem type=(LABEL) labelText=(text.replace("[%", "[ %")) position=(mm(left, top)) size=(mm(290.0 - left, 7.0)) halign="1" valign="32" marginX="0" marginY="0" zValue="4" background="false" { (font) } }
}

/// In both the older form, which labels need on 3.22, and the newer.
fn font(points: f64, bold: bool, colour: &str) -> Markup {
    let (weight, parts) = (
        if bold { 75 } else { 50 },
        colour.split(',').collect::<Vec<_>>(),
    );
    html! {
        LabelFont description={ "DejaVu Sans," (points) ",-1,5," (weight) ",0,0,0,0,0" } style="" {}
        FontColor red=(parts[0]) green=(parts[1]) blue=(parts[2]) alpha="255" {}
        text-style fontFamily="DejaVu Sans" fontSize=(points) fontSizeUnit="Point" fontWeight=(weight) textColor=(colour) textOpacity="1" {}
    }
}

fn symbol(kind: &str, class: &str, options: &[(&str, &str)]) -> Markup {
    html! {
        symbol name="" type=(kind) alpha="1" {
            layer class=(class) enabled="1" { Option type="Map" { @for (name, value) in options { Option name=(name) value=(value) type="QString" {} } } }
        }
    }
}

fn mm(x: f64, y: f64) -> String {
    format!("{x:.3},{y:.3},mm")
}
