//! What is drawn on the map: tracks, stops and their labels.

use super::{
    details::{Detail, LABEL_SIZE, MARKER_RADIUS, label},
    label_place,
    labels::Labels,
    sheet::{Backdrop, Sheet},
    symbols::{
        CONTOUR, FAIRWAY, HAZARDS, INK, LINE_WIDTH, arrows, css, leg_colour, path, path_data,
        port_marker, station_marker, stroke,
    },
};
use crate::{
    base::text::figure,
    model::{LegSummary, Plan, Station, Stretch},
    output::{
        stops::{Stop, stops},
        xml::{Element, element},
    },
};

/// Of what belongs to another sheet.
const FAINT: f64 = 0.28;

/// What a map is to bring out.
#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    /// The whole plan, with a full label on every stop.
    Whole,
    /// The whole plan, with such station numbers as fit.
    Crowded,
    /// The whole plan, with the outlines of its sheets.
    Index(&'a [Detail]),
    Detail(&'a Detail),
}

impl Subject<'_> {
    fn has_stop(self, leg: &LegSummary, stop: &Stop) -> bool {
        match self {
            Self::Detail(detail) => {
                (leg.vessel, leg.leg) == (detail.vessel, detail.leg)
                    && detail.transits.contains(&stop.transit)
            }
            _ => true,
        }
    }

    fn has_stretch(self, leg: &LegSummary, stretch: Stretch) -> bool {
        let Self::Detail(detail) = self else {
            return true;
        };
        let (transit, is_line) = (stretch.key().1, matches!(stretch, Stretch::Line(_)));
        (leg.vessel, leg.leg) == (detail.vessel, detail.leg)
            && detail.transits.contains(&transit)
            && (is_line || transit > *detail.transits.start())
    }

    fn has_station(self, station: &Station) -> bool {
        let (Self::Detail(detail), Some(visit)) = (self, station.visit) else {
            return true;
        };
        visit.vessel == detail.vessel
            && detail
                .stations
                .as_ref()
                .is_some_and(|seqs| seqs.contains(&visit.seq))
    }
}

impl Sheet {
    fn way<'a>(&self, stretches: impl Iterator<Item = &'a Stretch<'a>>) -> String {
        stretches
            .flat_map(|stretch| self.parts(stretch.line()))
            .map(|part| path_data(&part))
            .collect()
    }

    pub fn tracks(&self, plan: &Plan, subject: Subject) -> Vec<Element> {
        let mut drawn = Vec::new();
        for fairway in plan
            .record
            .fairways
            .iter()
            .filter(|fairway| fairway.is_used)
        {
            drawn.push(stroke(
                &path_data(&self.line(&fairway.line())),
                FAIRWAY,
                4.0,
            ));
        }
        for (reason, colour, _) in HAZARDS {
            let marked = plan
                .cautions
                .iter()
                .filter(|caution| caution.reason == reason);
            let marked: String = marked
                .flat_map(|caution| self.parts(caution.line.clone()))
                .map(|part| path_data(&part))
                .collect();
            drawn.extend((!marked.is_empty()).then(|| {
                stroke(&marked, colour, 7.0)
                    .attrs([("stroke-opacity", ".55"), ("stroke-linecap", "round")])
            }));
        }
        for leg in &plan.legs() {
            let colour = css(leg_colour(plan, leg));
            let (own, others): (Vec<_>, Vec<_>) = leg
                .stretches()
                .into_iter()
                .partition(|&stretch| subject.has_stretch(leg, stretch));
            let lines = own
                .iter()
                .filter(|stretch| matches!(stretch, Stretch::Line(_)));
            let ways = [
                (self.way(others.iter()), 1.0, FAINT),
                (
                    self.way(own.iter()),
                    if plan.has_lines() { 0.8 } else { 1.4 },
                    1.0,
                ),
                (
                    self.way(lines),
                    if plan.has_lines() { 2.2 } else { LINE_WIDTH },
                    1.0,
                ),
            ];
            drawn.extend(ways.iter().filter(|(way, ..)| !way.is_empty()).map(
                |(way, width, opacity)| {
                    stroke(way, &colour, *width).attr("stroke-opacity", opacity)
                },
            ));
            drawn.push(
                path(&arrows(
                    own.iter().flat_map(|stretch| self.parts(stretch.line())),
                ))
                .attr("fill", colour),
            );
        }
        drawn
    }

    /// Ports and stations, and as many names and numbers as fit without touching.
    pub fn stops(&self, plan: &Plan, subject: Subject) -> Vec<Element> {
        let radius = match subject {
            Subject::Whole | Subject::Detail(_) => MARKER_RADIUS,
            _ => (45.0 / (plan.stations.len() as f64).sqrt()).clamp(1.0, MARKER_RADIUS),
        };
        let stations = plan
            .stations
            .iter()
            .map(|station| (station, self.place(station.position.coord())));
        let stations: Vec<_> = stations.filter(|&(_, at)| self.shows(at)).collect();
        let ports: Vec<_> = plan
            .ports
            .iter()
            .map(|port| self.place(port.position.coord()))
            .collect();
        let mut drawn = Vec::new();
        // Backward, so that reserves lie beneath the stations that are sailed.
        for &(station, at) in stations.iter().rev() {
            let marker = station_marker(station.kind, at, radius);
            drawn.push(if subject.has_station(station) {
                marker
            } else {
                marker.attr("opacity", FAINT)
            });
        }
        drawn.extend(ports.iter().copied().map(port_marker));
        let markers = stations
            .iter()
            .filter(|(station, _)| subject.has_station(station))
            .map(|&(_, at)| at);
        let mut labels = Labels::new(self.bounds(), markers.chain(ports.iter().copied()), radius);
        if let Subject::Index(details) = subject {
            drawn.extend(
                details
                    .iter()
                    .flat_map(|detail| self.outline(detail, &mut labels)),
            );
        }
        if let Subject::Whole | Subject::Detail(_) = subject {
            let gaps = [radius + 1.5, radius + 12.0, radius + 26.0, radius + 44.0];
            for leg in plan.legs() {
                for stop in stops(&leg).iter().filter(|stop| {
                    subject.has_stop(&leg, stop) && (stop.station.is_some() || stop.line.is_some())
                }) {
                    drawn.extend(labels.write_with_leader(
                        &label(stop),
                        self.place(label_place(stop).coord()),
                        LABEL_SIZE,
                        &gaps,
                    ));
                }
            }
            for (reserve, at) in stations
                .iter()
                .filter(|(station, _)| station.visit.is_none())
            {
                drawn.extend(
                    labels
                        .write(&reserve.name, *at, 8.0, &gaps[..1])
                        .map(|name| name.attr("fill", "#566670")),
                );
            }
        }
        let port_names = plan
            .ports
            .iter()
            .zip(ports)
            .filter_map(|(port, at)| labels.write(&port.name, at, 13.0, &[8.0, 16.0, 28.0]));
        drawn.push(
            element("g")
                .attr("font-weight", "bold")
                .children(port_names),
        );
        drawn.push(self.stratum_names(&Backdrop::of(plan), &mut labels));
        for (station, at) in stations
            .into_iter()
            .filter(|_| matches!(subject, Subject::Crowded))
        {
            drawn.extend(
                station.visit.and_then(|visit| {
                    labels.write(&visit.seq.to_string(), at, 9.0, &[radius + 1.0])
                }),
            );
        }
        drawn.push(
            element("g")
                .attrs([("font-style", "italic"), ("fill", CONTOUR)])
                .children(self.depths(plan, &mut labels)),
        );
        drawn
    }

    /// The depth of each long contour, where there is room.
    fn depths(&self, plan: &Plan, labels: &mut Labels) -> Vec<Element> {
        let mut drawn = Vec::new();
        for contour in &plan.contours {
            for part in self.parts(contour.line.clone()) {
                let shown: Vec<_> = part.0.into_iter().filter(|&at| self.shows(at)).collect();
                let span = shown
                    .iter()
                    .map(|&at| crate::geodesy::norm(at - shown[0]))
                    .fold(0.0, f64::max);
                if span > 110.0 {
                    drawn.extend(labels.write(
                        &figure(contour.depth_m, 0),
                        shown[shown.len() / 2],
                        8.5,
                        &[-4.0],
                    ));
                }
            }
        }
        drawn
    }

    fn outline(&self, detail: &Detail, labels: &mut Labels) -> Vec<Element> {
        let ring = self.pixels(detail.frame.bounds.to_polygon().exterior());
        let frame = stroke(&path_data(&ring), INK, 0.7)
            .attrs([("stroke-dasharray", "5 3"), ("stroke-opacity", ".6")]);
        let number = labels.write(
            &detail.number.to_string(),
            self.pixel(detail.frame.bounds.center()),
            17.0,
            &[0.0, 8.0, 18.0, 30.0, 45.0],
        );
        [frame]
            .into_iter()
            .chain(number.map(|number| number.attr("font-weight", "bold")))
            .collect()
    }
}
