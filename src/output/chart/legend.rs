//! The key below the map.

use std::collections::BTreeSet;

use geo::Coord;

use super::{
    marks::Subject,
    symbols::{
        CONTOUR, FAIRWAY, HAZARDS, LINE_WIDTH, NO_GO, NO_STATIONS, STRATUM_BORDER, css, leg_colour,
        nth_colour, port_marker, station_marker, stroke,
    },
};
use crate::{
    base::text::spelling,
    model::Plan,
    output::xml::{Element, element, leaf},
};

/// Pixels beside the scale bar, which up to so many columns share.
const ROOM: usize = 710;
const MOST_COLUMNS: usize = 5;
const ROW_HEIGHT: f64 = 20.0;

/// A symbol and a name for each kind of thing that the plan has.
#[derive(Default)]
pub(super) struct Legend(Vec<(Element, String)>);

impl Legend {
    /// Where a marker stands in its entry.
    pub const MIDDLE: Coord = Coord { x: 10.0, y: 0.0 };

    pub fn of(plan: &Plan, subject: Subject) -> Self {
        let mut entries = Vec::new();
        let kinds: BTreeSet<_> = plan.stations.iter().map(|station| station.kind).collect();
        for kind in kinds {
            entries.push((
                station_marker(kind, Self::MIDDLE, 3.6),
                format!("Station ({})", spelling(&kind)),
            ));
        }
        for leg in &plan.legs() {
            if !matches!(subject, Subject::Detail(detail) if (detail.vessel, detail.leg) != (leg.vessel, leg.leg))
            {
                entries.push((line(&css(leg_colour(plan, leg)), 1.4), plan.leg_name(leg)));
            }
        }
        for (reason, colour, name) in HAZARDS {
            if plan.cautions.iter().any(|caution| caution.reason == reason) {
                entries.push((
                    line(colour, 6.0).attr("stroke-opacity", ".55"),
                    name.to_owned(),
                ));
            }
        }
        for (is_shown, symbol, name) in [
            (
                plan.record.fairways.iter().any(|fairway| fairway.is_used),
                line(FAIRWAY, 4.0),
                "Fairway",
            ),
            (
                !plan.lines.is_empty(),
                line(&css(nth_colour(0)), LINE_WIDTH),
                if plan.has_lines() { "On effort" } else { "Tow" },
            ),
        ] {
            if is_shown {
                entries.push((symbol, name.to_owned()));
            }
        }
        let mut legend = Self(entries);
        legend.add_backdrop(plan);
        legend
    }

    /// Adds an entry, unless there is one of that name.
    pub fn add(&mut self, symbol: Element, name: &str) {
        if self.0.iter().all(|(_, known)| known != name) {
            self.0.push((symbol, name.to_owned()));
        }
    }

    /// Adds the ports, the areas and the depth contours of a plan.
    pub fn add_backdrop(&mut self, plan: &Plan) {
        for (is_shown, symbol, name) in [
            (!plan.contours.is_empty(), line(CONTOUR, 0.7), "Depth (m)"),
            (!plan.ports.is_empty(), port_marker(Self::MIDDLE), "Port"),
            (
                !plan.strata.is_empty(),
                patch("#d2e4f3", STRATUM_BORDER),
                "Stratum",
            ),
            (
                !plan.no_stations.0.is_empty(),
                patch(&NO_STATIONS.fill(), NO_STATIONS.colour),
                "No stations",
            ),
            (
                !plan.no_go.0.is_empty(),
                patch(&NO_GO.fill(), NO_GO.colour),
                "No-go area",
            ),
        ] {
            if is_shown {
                self.add(symbol, name);
            }
        }
    }

    /// As many as the longest name leaves room for. A letter is about 6.5 pixels wide, and a symbol 30.
    fn columns(&self) -> usize {
        let longest = self
            .0
            .iter()
            .map(|(_, name)| name.chars().count())
            .max()
            .unwrap_or(0);
        (ROOM / (30 + 13 * longest / 2)).clamp(1, MOST_COLUMNS)
    }

    pub fn height(&self) -> f64 {
        ROW_HEIGHT * self.0.len().div_ceil(self.columns()) as f64 + 4.0
    }

    /// The entries, in rows from `top` down.
    pub fn draw(self, top: f64) -> impl Iterator<Item = Element> {
        let columns = self.columns();
        self.0
            .into_iter()
            .enumerate()
            .map(move |(index, (symbol, name))| {
                let (x, y) = (
                    index % columns * (ROOM / columns),
                    top + ROW_HEIGHT * (index / columns) as f64,
                );
                let name = leaf("text", name).attrs([("x", 25), ("y", 4)]);
                element("g")
                    .attr("transform", format!("translate({x} {y})"))
                    .children([symbol, name])
            })
    }
}

pub(super) fn line(colour: &str, width: f64) -> Element {
    stroke("M0 0h20", colour, width)
}

fn patch(fill: &str, border: &str) -> Element {
    element("rect")
        .attrs([("y", -6), ("width", 20), ("height", 12)])
        .attrs([("fill", fill), ("stroke", border), ("stroke-width", ".7")])
}
