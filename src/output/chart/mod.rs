//! The plan as an SVG chart, in the colours of `styles/`. Lengths on the sheet are in pixels.

mod labels;
mod legend;
mod sheet;
mod symbols;

use legend::Legend;
use sheet::Sheet;
pub(super) use symbols::leg_colour;
use symbols::{INK, NO_GO, NO_STATIONS, WHITE};

use super::{
    frame::ChartFrame,
    wording::{self, DISCLAIMER},
    xml::{Element, element, leaf},
};
use crate::{base::error::Result, model::Plan};

const WIDTH: f64 = 1000.0;
/// Room for the graticule's labels.
const MARGIN: f64 = 56.0;

/// Where a chart is to stand.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    /// It carries its own title and caution.
    Alone,
    InReport,
}

pub(super) fn draw(plan: &Plan, setting: Setting) -> Result<Element> {
    let sheet = Sheet::new(ChartFrame::of(plan)?);
    let height = sheet.height();
    let legend = Legend::of(plan);
    let (above, below) = match setting {
        Setting::Alone => (70.0, legend.height() + 80.0),
        Setting::InReport => (8.0, legend.height() + 36.0),
    };
    let view = [
        ("x", -MARGIN),
        ("y", -above),
        ("width", WIDTH + MARGIN + 24.0),
        ("height", height + above + below),
    ];
    let map = element("rect").attrs([("width", WIDTH), ("height", height)]);
    let clipped = element("g").attr("clip-path", "url(#frame)");
    let definitions = element("defs")
        .child(element("clipPath").attr("id", "frame").child(map.clone()))
        .children([NO_GO.pattern(), NO_STATIONS.pattern()]);
    let chart = element("svg")
        .attr("xmlns", "http://www.w3.org/2000/svg")
        .attr(
            "viewBox",
            view.map(|(_, side)| format!("{side:.0}")).join(" "),
        )
        .attrs([
            ("font-family", "DejaVu Sans, Verdana, sans-serif"),
            ("font-size", "12"),
        ])
        .attrs([("fill", INK), ("stroke-linejoin", "round"), ("role", "img")])
        .child(leaf("title", wording::title(plan)))
        .child(definitions)
        .child(element("rect").attrs(view).attr("fill", WHITE))
        .child(map.clone().attr("fill", "#f4f9fc"))
        .child(
            clipped
                .clone()
                .attr("fill-rule", "evenodd")
                .children(sheet.areas(plan)),
        )
        .children(sheet.graticule())
        .child(
            clipped
                .children(sheet.tracks(plan))
                .children(sheet.stops(plan)),
        )
        .child(map.attrs([("fill", "none"), ("stroke", INK)]))
        .child(sheet.scale_bar(height + 48.0))
        .children(legend.draw(height + 42.0));
    Ok(match setting {
        Setting::Alone => chart.children(captions(plan, height + below)),
        Setting::InReport => chart,
    })
}

/// The titles above the map, and the caution and credit at the `bottom`.
fn captions(plan: &Plan, bottom: f64) -> [Element; 4] {
    [
        leaf("text", wording::title(plan)).attrs([
            ("y", "-40"),
            ("font-size", "22"),
            ("font-weight", "bold"),
        ]),
        leaf("text", wording::subtitle(plan)).attrs([("y", -16), ("font-size", 14)]),
        leaf("text", DISCLAIMER)
            .attr("y", bottom - 32.0)
            .attr("fill", NO_GO.colour),
        leaf("text", wording::credit(plan))
            .attr("y", bottom - 14.0)
            .attr("font-size", 10),
    ]
}
