//! The map itself: areas, graticule, tracks and stops, projected to pixels.

use geo::{
    Area, BoundingRect, Coord, InteriorPoint, LineString, MultiLineString, MultiPolygon, Rect,
    Simplify,
};
use rayon::prelude::*;

use super::{
    WIDTH,
    labels::Labels,
    symbols::{
        FAIRWAY, HAZARDS, INK, LINE_WIDTH, NO_GO, NO_STATIONS, STRATUM_BORDER, WHITE, arrows, css,
        leg_colour, path, path_data, port_marker, rounded, station_marker, stroke,
    },
};
use crate::{
    geodesy::{NAUTICAL_MILE, Position, Projection, clip::Convex, overlay::rings},
    model::{Plan, Stratum},
    output::{
        frame::ChartFrame,
        graticule::{self, Graticule, scale_miles},
        xml::{Element, element, leaf},
    },
};

const STRATUM_COLOURS: [&str; 6] = [
    "#5b9bd5", "#6fbf9b", "#a58fd0", "#e0b860", "#e08f8f", "#62bfd0",
];
/// Square pixels that a stratum must have to be named on the map.
const ROOM_FOR_A_NAME: f64 = 1500.0;

pub(super) struct Sheet {
    frame: ChartFrame,
    /// Pixels in a metre.
    scale: f64,
}

/// How an area is drawn.
struct Paint<'a> {
    fill: &'a str,
    opacity: f64,
    border: &'a str,
    width: f64,
}

impl Sheet {
    pub fn new(frame: ChartFrame) -> Self {
        Self {
            scale: WIDTH / frame.bounds.width(),
            frame,
        }
    }

    pub fn height(&self) -> f64 {
        (self.frame.bounds.height() * self.scale).round()
    }

    fn bounds(&self) -> Rect {
        Rect::new((0.0, 0.0), (WIDTH, self.height()))
    }

    fn pixel(&self, point: Coord) -> Coord {
        let bounds = self.frame.bounds;
        Coord {
            x: point.x - bounds.min().x,
            y: bounds.max().y - point.y,
        } * self.scale
    }

    fn place(&self, lonlat: Coord) -> Coord {
        self.pixel(self.frame.crs.forward(lonlat))
    }

    /// A line in the chart's plane as pixels, with no more vertices than can be seen.
    fn pixels(&self, line: &LineString) -> LineString {
        let points = line.coords().filter(|point| point.x.is_finite());
        points
            .map(|&point| self.pixel(point))
            .collect::<LineString>()
            .simplify(0.15)
    }

    fn line(&self, degrees: &LineString) -> LineString {
        self.pixels(&self.frame.crs.project_line(degrees))
    }

    pub fn areas(&self, plan: &Plan) -> Vec<Element> {
        let mut drawn = Vec::new();
        for (stratum, fill) in plan.strata.iter().zip(STRATUM_COLOURS.iter().cycle()) {
            drawn.extend(self.area(
                &stratum.outline,
                Paint {
                    fill,
                    opacity: 0.22,
                    border: STRATUM_BORDER,
                    width: 0.6,
                },
            ));
        }
        drawn.extend(self.area(
            &plan.land,
            Paint {
                fill: "#ebe3cd",
                opacity: 1.0,
                border: "#a39a80",
                width: 0.4,
            },
        ));
        for (zone, hatching, width) in [
            (&plan.no_stations, NO_STATIONS, 0.7),
            (&plan.no_go, NO_GO, 0.9),
        ] {
            drawn.extend(self.area(
                zone,
                Paint {
                    fill: &hatching.fill(),
                    opacity: 1.0,
                    border: hatching.colour,
                    width,
                },
            ));
        }
        drawn
    }

    fn area(&self, area: &MultiPolygon, paint: Paint) -> Vec<Element> {
        let all_rings = area.0.par_iter().flat_map_iter(rings);
        let (inside, border): (String, String) = all_rings
            .filter_map(|ring| self.fill_and_border(ring))
            .unzip();
        if inside.is_empty() {
            return Vec::new();
        }
        let fill = path(&inside)
            .attr("fill", paint.fill)
            .attr("fill-opacity", paint.opacity);
        vec![fill, stroke(&border, paint.border, paint.width)]
    }

    /// Path data for a ring that can be seen. Its border leaves out any cut along ±180°.
    fn fill_and_border(&self, ring: &LineString) -> Option<(String, String)> {
        let visible = Convex::rect(self.bounds())
            .grown(5.0)
            .clip(&self.line(ring))?;
        let bounds = visible.bounding_rect()?;
        if bounds.width() + bounds.height() <= 0.5 {
            return None;
        }
        let fill = path_data(&visible);
        let stretches: Vec<_> = ring
            .0
            .chunk_by(|a, b| a.x.abs() < 180.0 || b.x.abs() < 180.0)
            .collect();
        let border = match stretches[..] {
            [_] => fill.clone(),
            _ => stretches
                .iter()
                .map(|points| path_data(&self.line(&points.to_vec().into())))
                .collect(),
        };
        Some((fill, border))
    }

    pub fn graticule(&self) -> Vec<Element> {
        let mut drawn = Vec::new();
        for line in Graticule::new(&self.frame).lines(&self.frame.crs) {
            let points = self.pixels(&line.points);
            let faint = stroke(&path_data(&points), "#5c7482", 0.5);
            drawn.push(faint.attrs([("stroke-opacity", ".35"), ("clip-path", "url(#frame)")]));
            drawn.extend(
                points
                    .lines()
                    .filter_map(|edge| self.margin_label(&line, edge)),
            );
        }
        drawn
    }

    /// The label where an edge of a parallel crosses the left side, or one of a meridian the
    /// bottom.
    fn margin_label(&self, line: &graticule::Line, edge: geo::Line) -> Option<Element> {
        let (a, b, height) = (edge.start, edge.end, self.height());
        let (at, anchor) = if line.is_parallel {
            let y = a.y - a.x * edge.dy() / edge.dx();
            let crosses = (a.x < 0.0) != (b.x < 0.0) && (0.0..height).contains(&y);
            (
                crosses.then_some(Coord {
                    x: -5.0,
                    y: y + 4.0,
                })?,
                "end",
            )
        } else {
            let x = a.x + (height - a.y) * edge.dx() / edge.dy();
            let crosses = (a.y < height) != (b.y < height) && (0.0..WIDTH).contains(&x);
            (
                crosses.then_some(Coord {
                    x,
                    y: height + 15.0,
                })?,
                "middle",
            )
        };
        let label = leaf("text", &line.label).attrs([("x", rounded(at.x)), ("y", rounded(at.y))]);
        Some(label.attrs([("text-anchor", anchor), ("font-size", "11")]))
    }

    fn parts(&self, lines: MultiLineString) -> impl Iterator<Item = LineString> {
        lines.into_iter().map(|part| self.line(&part))
    }

    pub fn tracks(&self, plan: &Plan) -> Vec<Element> {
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
            if !marked.is_empty() {
                drawn.push(
                    stroke(&marked, colour, 6.0)
                        .attrs([("stroke-opacity", ".55"), ("stroke-linecap", "round")]),
                );
            }
        }
        for (index, leg) in plan.legs().iter().enumerate() {
            let colour = css(leg_colour(index));
            let track: String = self
                .parts(leg.line())
                .map(|part| path_data(&part))
                .collect();
            let heads = arrows(
                leg.transits
                    .iter()
                    .flat_map(|transit| self.parts(transit.line())),
            );
            let lines: String = leg
                .lines
                .iter()
                .flat_map(|line| self.parts(line.line()))
                .map(|part| path_data(&part))
                .collect();
            drawn.extend((!lines.is_empty()).then(|| stroke(&lines, &colour, LINE_WIDTH)));
            drawn.extend([
                stroke(&track, &colour, 1.4),
                path(&heads).attr("fill", colour),
            ]);
        }
        drawn
    }

    /// Ports and stations, and as many names and numbers as fit without touching.
    pub fn stops(&self, plan: &Plan) -> Vec<Element> {
        let radius = (45.0 / (plan.stations.len() as f64).sqrt()).clamp(1.0, 3.6);
        let stations: Vec<_> = plan
            .stations
            .iter()
            .map(|station| self.place(station.position.coord()))
            .collect();
        let ports: Vec<_> = plan
            .ports
            .iter()
            .map(|port| self.place(port.position.coord()))
            .collect();
        let mut drawn = Vec::new();
        // Backward, so that reserves lie beneath the stations that are sailed.
        for (station, &at) in plan.stations.iter().zip(&stations).rev() {
            drawn.push(station_marker(station.kind, at, radius));
        }
        drawn.extend(ports.iter().copied().map(port_marker));

        let mut labels = Labels::new(
            self.bounds(),
            stations.iter().chain(&ports).copied(),
            radius,
        );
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
        let stratum_names = plan.strata.iter().filter_map(|stratum| {
            labels.write(
                &stratum.name,
                self.name_place(stratum)?,
                13.0,
                &[0.0, 10.0, 20.0],
            )
        });
        drawn.push(
            element("g")
                .attrs([("font-style", "italic"), ("fill", "#55738a")])
                .children(stratum_names),
        );
        for (station, at) in plan.stations.iter().zip(stations) {
            if let Some(visit) = station.visit {
                drawn.extend(labels.write(&visit.seq.to_string(), at, 9.0, &[radius + 1.0]));
            }
        }
        drawn
    }

    /// Inside the largest part of a stratum, if it has room for a name.
    fn name_place(&self, stratum: &Stratum) -> Option<Coord> {
        if stratum.area_nm2 * (NAUTICAL_MILE * self.scale).powi(2) <= ROOM_FOR_A_NAME {
            return None;
        }
        let largest = stratum
            .outline
            .iter()
            .max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()))?;
        Some(self.place(largest.interior_point()?.0))
    }

    pub fn scale_bar(&self, y: f64) -> Element {
        let ChartFrame { crs, bounds } = &self.frame;
        let miles = scale_miles(*bounds);
        // True at the middle of the chart, whatever the CRS.
        let [a, b] =
            [0.0, 1000.0].map(|x| Position::at(crs.inverse(bounds.center() + Coord { x, y: 0.0 })));
        let length = (miles * NAUTICAL_MILE * self.scale * 1000.0 / a.metres_to(b)).round();
        let bar = |length: f64| element("rect").attrs([("width", length), ("height", 5.0)]);
        element("g")
            .attr(
                "transform",
                format!("translate({} {y})", WIDTH - length - 24.0),
            )
            .attrs([("font-size", "11"), ("text-anchor", "middle")])
            .child(bar(length).attrs([("fill", WHITE), ("stroke", INK)]))
            .child(bar(length / 2.0))
            .child(leaf("text", 0).attr("y", -5))
            .child(leaf("text", format!("{miles} nm")).attrs([("x", length), ("y", -5.0)]))
    }
}
