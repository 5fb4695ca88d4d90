//! The map of a finished survey: what was planned, and what was done.

use geo::{Coord, LineString};

use super::{
    labels::Labels,
    legend::{self, Legend},
    sheet::{Backdrop, Sheet},
    symbols::{INK, NO_GO, WHITE, circle, css, nth_colour, path_data, port_marker, stroke},
};
use crate::{
    model::{Item, Outcome, Passage, Plan, Reason, Status},
    output::{fates::listed, xml::Element},
};

const GREY: &str = "#8795a0";
const RADIUS: f64 = 3.6;

/// The fates that the map tells apart, from the bottom up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shown {
    Unused,
    NotWorked,
    Untrawlable,
    Extra,
    Done,
}

impl Shown {
    fn of(item: &Item) -> Self {
        match item.reason() {
            None if item.outcome() == Some(Outcome::Extra) => Self::Extra,
            None => Self::Done,
            Some(Reason::Untrawlable) => Self::Untrawlable,
            Some(_) if item.is_reserve => Self::Unused,
            Some(_) => Self::NotWorked,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Unused => "Unused reserve",
            Self::NotWorked => "Not worked",
            Self::Untrawlable => "Untrawlable",
            Self::Extra => "Extra haul",
            Self::Done => "Done",
        }
    }

    fn colour(self) -> &'static str {
        match self {
            Self::Unused => GREY,
            Self::NotWorked => "#c44e0a",
            Self::Untrawlable => NO_GO.colour,
            Self::Extra => "#a02c8c",
            Self::Done => INK,
        }
    }

    fn marker(self, at: Coord, radius: f64) -> Element {
        match self {
            Self::Done | Self::Extra => circle(at, radius).attrs([
                ("fill", self.colour()),
                ("stroke", WHITE),
                ("stroke-width", ".7"),
            ]),
            Self::NotWorked => circle(at, radius).attrs([
                ("fill", WHITE),
                ("stroke", self.colour()),
                ("stroke-width", "1.6"),
            ]),
            Self::Unused => circle(at, 0.6 * radius).attrs([("fill", WHITE), ("stroke", GREY)]),
            Self::Untrawlable => {
                let side = 2.0 * radius;
                let cross = format!(
                    "M{:.1} {:.1}l{side:.1} {side:.1}m0 -{side:.1}l-{side:.1} {side:.1}",
                    at.x - radius,
                    at.y - radius
                );
                stroke(&cross, self.colour(), 2.0)
            }
        }
    }
}

/// The marks of the map, and their legend.
pub(super) fn marks(plan: &Plan, sheet: &Sheet) -> (Vec<Element>, Legend) {
    let (mut drawn, mut legend) = (Vec::new(), Legend::default());
    let along = |points: &[_]| {
        path_data(
            &sheet.line(
                &Passage {
                    turns: points.to_vec(),
                    narrow: false,
                }
                .line(),
            ),
        )
    };
    let mut stations = listed(plan, false);
    stations.sort_by_key(|station| Shown::of(station));

    // A log tells the order of the hauls, but not the way between them.
    for (index, vessel) in plan.survey.all_vessels().enumerate() {
        let mut own: Vec<_> = stations
            .iter()
            .filter(|item| item.status() == Status::Done && item.vessel == Some(vessel.number))
            .collect();
        own.sort_by_key(|item| (item.logged().map(|logged| logged.place), item.when_done()));
        if own.len() > 1 && !plan.has_lines() && own.iter().all(|item| item.logged().is_some()) {
            let order: LineString = own
                .iter()
                .map(|item| sheet.place(item.start().coord()))
                .collect();
            let colour = css(nth_colour(index));
            drawn.push(stroke(&path_data(&order), &colour, 0.8).attr("stroke-opacity", ".6"));
            let name = if plan.survey.all_vessels().count() > 1 {
                vessel.heading()
            } else {
                "Order worked".to_owned()
            };
            legend.add(legend::line(&colour, 0.8), &name);
        }
    }
    for item in plan
        .survey
        .items
        .iter()
        .filter(|item| item.points.len() > 1)
    {
        let shown = Shown::of(item);
        let paint = |line: Element| {
            if shown == Shown::Done {
                line
            } else {
                line.attr("stroke-dasharray", "5 3")
            }
        };
        drawn.push(paint(stroke(&along(&item.points), shown.colour(), 2.0)));
        if item.is_piece() {
            legend.add(
                paint(legend::line(shown.colour(), 2.0)),
                &format!("Line: {}", shown.name().to_lowercase()),
            );
        }
    }
    let radius = (45.0 / (stations.len() as f64).sqrt()).clamp(1.2, RADIUS);
    let places: Vec<_> = stations
        .iter()
        .map(|station| sheet.place(station.start().coord()))
        .collect();
    for (station, &at) in stations.iter().zip(&places) {
        if station.planned_points() != station.points {
            let planned = sheet.place(station.planned_points()[0].coord());
            let ring = |at, radius| {
                circle(at, radius).attrs([
                    ("fill", "none"),
                    ("stroke", INK),
                    ("stroke-width", ".6"),
                ])
            };
            drawn.extend([
                stroke(&path_data(&vec![planned, at].into()), INK, 0.6),
                ring(planned, 1.5 * radius),
            ]);
            legend.add(ring(Legend::MIDDLE, 1.5 * RADIUS), "Planned place");
        }
        let shown = Shown::of(station);
        drawn.push(shown.marker(at, radius));
        legend.add(shown.marker(Legend::MIDDLE, RADIUS), shown.name());
    }
    let ports: Vec<_> = plan
        .ports
        .iter()
        .map(|port| sheet.place(port.position.coord()))
        .collect();
    drawn.extend(ports.iter().copied().map(port_marker));
    let mut labels = Labels::new(sheet.bounds(), places.iter().chain(&ports).copied(), radius);
    for (port, &at) in plan.ports.iter().zip(&ports) {
        drawn.extend(
            labels
                .write(&port.name, at, 13.0, &[8.0, 16.0])
                .map(|name| name.attr("font-weight", "bold")),
        );
    }
    drawn.push(sheet.stratum_names(&Backdrop::of(plan), &mut labels));
    for (station, &at) in stations
        .iter()
        .zip(&places)
        .rev()
        .filter(|(station, _)| Shown::of(station) != Shown::Unused)
    {
        drawn.extend(labels.write(&station.name, at, 8.5, &[radius + 2.5]));
    }
    legend.add_backdrop(plan);
    (drawn, legend)
}
