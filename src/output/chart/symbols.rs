//! The colours and marks that the map and its legend share.

use std::fmt::Write;

use geo::{Coord, LineString};

use crate::{
    geodesy::norm,
    model::{Hazard, Kind, LegSummary, Plan},
    output::xml::{Element, element},
};

pub(super) const INK: &str = "#1d2a33";
pub(super) const WHITE: &str = "#fff";
pub(super) const STRATUM_BORDER: &str = "#6d8aa0";
pub(super) const NO_GO: Hatching = Hatching {
    id: "no-go",
    colour: "#b3261e",
};
pub(super) const NO_STATIONS: Hatching = Hatching {
    id: "no-stations",
    colour: "#8a6d3b",
};

const LEG_COLOURS: [[u8; 3]; 8] = [
    [24, 82, 148],
    [196, 78, 10],
    [0, 128, 96],
    [160, 44, 140],
    [120, 94, 20],
    [190, 30, 60],
    [0, 140, 180],
    [70, 70, 70],
];

/// The colour of the leg or the vessel that stands at this place in the plan.
pub(super) fn nth_colour(index: usize) -> [u8; 3] {
    LEG_COLOURS[index % LEG_COLOURS.len()]
}

/// Each leg of a lone vessel has its own colour. Among several vessels each has one hue, and its legs
/// are dark and light in turn.
pub(crate) fn leg_colour(plan: &Plan, leg: &LegSummary) -> [u8; 3] {
    let vessels = &plan.survey.vessels;
    if vessels.len() == 1 {
        return nth_colour(leg.leg.saturating_sub(1));
    }
    let dark = nth_colour(
        vessels
            .iter()
            .position(|vessel| vessel.number == leg.vessel)
            .unwrap_or(0),
    );
    if leg.leg % 2 == 1 {
        dark
    } else {
        dark.map(|part| part + (255 - part) / 3)
    }
}

pub(super) fn css([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Slanting lines that fill a zone.
pub(super) struct Hatching {
    id: &'static str,
    pub colour: &'static str,
}

impl Hatching {
    pub fn pattern(&self) -> Element {
        element("pattern")
            .attrs([("id", self.id), ("width", "6"), ("height", "6")])
            .attrs([
                ("patternUnits", "userSpaceOnUse"),
                ("patternTransform", "rotate(45)"),
            ])
            .child(path("M3 0V6").attrs([("stroke", self.colour), ("opacity", ".6")]))
    }

    pub fn fill(&self) -> String {
        format!("url(#{})", self.id)
    }
}

pub(super) fn path(data: &str) -> Element {
    element("path").attr("d", data)
}

/// A line that is not filled.
pub(super) fn stroke(data: &str, colour: &str, width: f64) -> Element {
    path(data)
        .attrs([("fill", "none"), ("stroke", colour)])
        .attr("stroke-width", width)
}

/// A line as the data of an SVG path.
pub(super) fn path_data(line: &LineString) -> String {
    let mut data = String::new();
    for (i, point) in line.coords().enumerate() {
        _ = write!(
            data,
            "{}{:.1} {:.1}",
            if i == 0 { "M" } else { " " },
            point.x,
            point.y
        );
    }
    data
}

/// A tenth of a pixel is as fine as can be seen.
pub(super) fn rounded(pixels: f64) -> String {
    format!("{pixels:.1}")
}

pub(super) fn circle(at: Coord, radius: f64) -> Element {
    element("circle").attrs(
        [("cx", at.x), ("cy", at.y), ("r", radius)].map(|(name, pixels)| (name, rounded(pixels))),
    )
}

pub(super) fn station_marker(kind: Kind, at: Coord, radius: f64) -> Element {
    let circle = circle(at, radius);
    let (shape, fill, rim) = match kind {
        Kind::Random => (circle, INK, WHITE),
        Kind::Balanced => (circle, "#00695c", WHITE),
        Kind::Transect => (circle, "#f2c200", INK),
        Kind::Reserve => (circle, WHITE, "#566670"),
        Kind::Grid => (regular_polygon(4, at, radius), INK, WHITE),
        Kind::Cell => (regular_polygon(4, at, radius), "#5e35b1", WHITE),
        Kind::Fixed => (regular_polygon(3, at, radius), "#6d3b00", WHITE),
    };
    shape.attrs([("fill", fill), ("stroke", rim), ("stroke-width", ".7")])
}

/// About as large to the eye as a circle of that radius.
fn regular_polygon(corners: u8, at: Coord, radius: f64) -> Element {
    let angles =
        (0..corners).map(|i| std::f64::consts::TAU * (f64::from(i) + 0.5) / f64::from(corners));
    let ring = angles
        .map(|angle| {
            at + Coord {
                x: angle.sin(),
                y: angle.cos(),
            } * radius
                * 1.35
        })
        .collect();
    path(&format!("{}Z", path_data(&ring)))
}

pub(super) fn port_marker(at: Coord) -> Element {
    path(&format!("M{:.1} {:.1}m0-7l7 7-7 7-7-7z", at.x, at.y))
        .attrs([("fill", "#a02c8c"), ("stroke", WHITE)])
}

/// Path data for an arrowhead half-way along each transit that has room for one, if the last is not
/// too near.
pub(super) fn arrows(transits: impl Iterator<Item = LineString>) -> String {
    let (mut data, mut since_last) = (String::new(), 0.0);
    for transit in transits {
        let length: f64 = transit.lines().map(|edge| norm(edge.delta())).sum();
        since_last += length;
        if length > 20.0
            && since_last > 60.0
            && let Some(head) = arrowhead(&transit, length / 2.0)
        {
            data += &path_data(&head);
            since_last = 0.0;
        }
    }
    data
}

/// A triangle that points along a line, so far from its start.
fn arrowhead(line: &LineString, mut distance: f64) -> Option<LineString> {
    for edge in line.lines() {
        let length = norm(edge.delta());
        if distance < length {
            let ahead = edge.delta() / length;
            let (at, across) = (
                edge.start + ahead * distance,
                Coord {
                    x: -ahead.y,
                    y: ahead.x,
                } * 3.2,
            );
            return Some(
                vec![
                    at + ahead * 4.5,
                    at - ahead * 3.5 + across,
                    at - ahead * 3.5 - across,
                ]
                .into(),
            );
        }
        distance -= length;
    }
    None
}

pub(super) const CONTOUR: &str = "#4f93b8";
pub(super) const FAIRWAY: &str = "#78beeb";
/// Each with its colour and name, from the bottom up.
pub(super) const HAZARDS: [(Hazard, &str, &str); 3] = [
    (Hazard::Unsounded, "#b0b0b0", "Unsounded"),
    (Hazard::Narrow, "#f2a900", "Narrow"),
    (Hazard::Shoal, "#d62728", "Shoal"),
];

/// A line that is worked is thicker than a transit.
pub(super) const LINE_WIDTH: f64 = 4.0;
