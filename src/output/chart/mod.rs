//! The plan as an SVG chart, in the colours of `styles/`. Lengths on the sheet are in pixels.

mod catches;
mod details;
mod fates;
mod labels;
mod legend;
mod marks;
mod sheet;
mod symbols;

pub(crate) use catches::CatchMap;
pub(super) use details::{Detail, MOST_IN_PLAN, details};
use legend::Legend;
use marks::Subject;
use sheet::{Backdrop, Sheet};
pub(super) use symbols::leg_colour;
use symbols::{INK, NO_GO, NO_STATIONS, WHITE};

use super::{
    frame::ChartFrame,
    stops::Stop,
    wording::{self, DISCLAIMER},
    xml::{Element, element, leaf},
};
use crate::{base::error::Result, geodesy::Position, model::Plan};

const WIDTH: f64 = 1000.0;
/// Room for the graticule's labels.
const MARGIN: f64 = 56.0;

/// Where a chart is to stand.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    /// It carries its own title and caution.
    Alone,
    InReport,
}

impl Setting {
    /// The pixels above the map and below it.
    fn margins(self, legend: &Legend) -> (f64, f64) {
        match self {
            Self::Alone => (70.0, legend.height() + 80.0),
            Self::InReport => (8.0, legend.height() + 36.0),
        }
    }
}

/// The whole plan, with its own title and caution.
pub(super) fn alone(plan: &Plan) -> Result<Element> {
    let frame = ChartFrame::of(plan)?;
    let subject = if details(plan, &frame).is_empty() {
        whole(plan)
    } else {
        Subject::Crowded
    };
    Ok(draw(plan, frame, subject, Setting::Alone))
}

/// The whole plan, with the places of its sheets.
pub(super) fn overview(plan: &Plan, frame: ChartFrame, details: &[Detail]) -> Element {
    let subject = if details.is_empty() {
        whole(plan)
    } else {
        Subject::Index(details)
    };
    draw(plan, frame, subject, Setting::InReport)
}

pub(super) fn detail(plan: &Plan, detail: &Detail) -> Element {
    draw(
        plan,
        detail.frame.clone(),
        Subject::Detail(detail),
        Setting::InReport,
    )
}

/// For a plan that has no sheets, being either small or very large.
fn whole(plan: &Plan) -> Subject<'static> {
    if plan.stations.len() + plan.transect_lines().count() > MOST_IN_PLAN {
        Subject::Crowded
    } else {
        Subject::Whole
    }
}

/// A stop is labelled where it is, and a piece of a transect at its middle.
fn label_place(stop: &Stop) -> Position {
    let piece = stop.line.filter(|_| stop.station.is_none());
    piece.map_or(stop.position, |line| {
        stop.position.toward(line.passage.end(), 0.5)
    })
}

fn draw(plan: &Plan, frame: ChartFrame, subject: Subject, setting: Setting) -> Element {
    let sheet = Sheet::new(frame);
    // Sheets share a page, and so need names of their own.
    let clip = if let Subject::Detail(detail) = subject {
        format!("frame-{}", detail.number)
    } else {
        "frame".to_owned()
    };
    let (marks, legend) = if plan.survey.is_finished {
        fates::marks(plan, &sheet)
    } else {
        let marks = [sheet.tracks(plan, subject), sheet.stops(plan, subject)].concat();
        (marks, Legend::of(plan, subject))
    };
    let bottom = sheet.height() + setting.margins(&legend).1;
    let drawing = Drawing {
        title: wording::title(plan),
        clip,
        backdrop: Backdrop::of(plan),
        marks,
        legend,
    };
    let chart = drawing.on(&sheet, setting);
    match setting {
        Setting::Alone => chart.children(captions(plan, bottom)),
        Setting::InReport => chart,
    }
}

/// All that one map shows.
struct Drawing<'a> {
    title: String,
    /// The name of its frame, which must be its own on a page.
    clip: String,
    backdrop: Backdrop<'a>,
    marks: Vec<Element>,
    legend: Legend,
}

impl Drawing<'_> {
    /// With its graticule, its scale and its legend.
    fn on(self, sheet: &Sheet, setting: Setting) -> Element {
        let Self {
            title,
            clip,
            backdrop,
            marks,
            legend,
        } = self;
        let height = sheet.height();
        let (above, below) = setting.margins(&legend);
        let view = [
            ("x", -MARGIN),
            ("y", -above),
            ("width", WIDTH + MARGIN + 24.0),
            ("height", height + above + below),
        ];
        let map = element("rect").attrs([("width", WIDTH), ("height", height)]);
        let clipped = element("g").attr("clip-path", format!("url(#{clip})"));
        let definitions = element("defs")
            .child(element("clipPath").attr("id", &clip).child(map.clone()))
            .children([NO_GO.pattern(), NO_STATIONS.pattern()]);
        element("svg")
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
            .child(leaf("title", title))
            .child(definitions)
            .child(element("rect").attrs(view).attr("fill", WHITE))
            .child(map.clone().attr("fill", "#f4f9fc"))
            .child(
                clipped
                    .clone()
                    .attr("fill-rule", "evenodd")
                    .children(sheet.areas(&backdrop)),
            )
            .children(sheet.graticule(&clip))
            .child(clipped.children(marks))
            .child(map.attrs([("fill", "none"), ("stroke", INK)]))
            .child(sheet.scale_bar(height + 48.0))
            .children(legend.draw(height + 42.0))
    }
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
