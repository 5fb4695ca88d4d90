//! The plan as an SVG chart, in the colours of `styles/`.

use std::fmt::Write;

use geo::{
    Area, BoundingRect, Coord, InteriorPoint, Intersects, LineString, MultiPolygon, Rect, Simplify,
};
use maud::{Markup, html};
use rayon::prelude::*;
use rstar::{AABB, RTree, primitives::Rectangle};

use super::{
    graticule::{Graticule, scale_miles},
    layers,
    wording::{self, DISCLAIMER},
};
use crate::{
    Kind, Plan, Transit,
    error::Result,
    geodesy::{Crs, NAUTICAL_MILE, Projection, clip::Convex, norm, overlay::rings},
    plan::request::spelling,
};

const WIDTH: f64 = 1000.0;
/// Room for the graticule's labels.
const MARGIN: f64 = 56.0;
const INK: &str = "#1d2a33";
const NARROW: &str = "#f2a900";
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
const STRATUM_COLOURS: [&str; 6] = [
    "#5b9bd5", "#6fbf9b", "#a58fd0", "#e0b860", "#e08f8f", "#62bfd0",
];

/// The colour of the leg that stands at this place in the plan.
pub(super) fn leg_colour(index: usize) -> [u8; 3] {
    LEG_COLOURS[index % LEG_COLOURS.len()]
}

/// A chart that stands `alone` carries its own title and caution.
pub(super) fn draw(plan: &Plan, alone: bool) -> Result<Markup> {
    let (crs, frame) = plan.chart_frame()?;
    let sheet = Sheet {
        scale: WIDTH / frame.width(),
        crs,
        frame,
    };
    let height = sheet.height();
    let (legend, legend_height) = legend(plan, height + 42.0);
    let (above, below) = if alone {
        (70.0, legend_height + 80.0)
    } else {
        (8.0, legend_height + 36.0)
    };
    let view = [
        -MARGIN,
        -above,
        WIDTH + MARGIN + 24.0,
        height + above + below,
    ];
    Ok(html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox=(view.map(|side| format!("{side:.0}")).join(" ")) font-family="DejaVu Sans, Verdana, sans-serif" font-size="12" fill=(INK) stroke-linejoin="round" role="img" {
            title { (wording::title(plan)) }
            defs {
                clipPath id="frame" { rect width=(WIDTH) height=(height) {} }
                @for (id, colour) in [("no-go", "#b3261e"), ("no-stations", "#8a6d3b")] {
                    pattern id=(id) width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)" { path d="M3 0V6" stroke=(colour) opacity=".6" {} }
                }
            }
            rect x=(view[0]) y=(view[1]) width=(view[2]) height=(view[3]) fill="#fff" {}
            rect width=(WIDTH) height=(height) fill="#f4f9fc" {}
            g clip-path="url(#frame)" fill-rule="evenodd" { (sheet.areas(plan)) }
            (sheet.graticule())
            g clip-path="url(#frame)" { (sheet.tracks(plan)) (sheet.stops(plan)) }
            rect width=(WIDTH) height=(height) fill="none" stroke=(INK) {}
            (sheet.scale_bar(height + 48.0))
            (legend)
            @if alone {
                text y="-40" font-size="22" font-weight="bold" { (wording::title(plan)) }
                text y="-16" font-size="14" { (wording::subtitle(plan)) }
                text y=(height + below - 32.0) fill="#b3261e" { (DISCLAIMER) }
                text y=(height + below - 14.0) font-size="10" { (wording::credit(plan)) }
            }
        }
    })
}

struct Sheet {
    crs: Crs,
    frame: Rect,
    /// Pixels in a metre.
    scale: f64,
}

impl Sheet {
    fn height(&self) -> f64 {
        (self.frame.height() * self.scale).round()
    }

    fn pixel(&self, point: Coord) -> Coord {
        Coord {
            x: point.x - self.frame.min().x,
            y: self.frame.max().y - point.y,
        } * self.scale
    }

    fn place(&self, lonlat: Coord) -> Coord {
        self.pixel(self.crs.forward(lonlat))
    }

    fn line(&self, degrees: &LineString) -> LineString {
        let points = self
            .crs
            .project_line(degrees)
            .into_iter()
            .filter(|point| point.x.is_finite());
        points
            .map(|point| self.pixel(point))
            .collect::<LineString>()
            .simplify(0.15)
    }

    /// Path data for an area's fill, and for its outline less any cut along ±180°.
    fn outline(&self, area: &MultiPolygon) -> [String; 2] {
        let window = Convex::rect(Rect::new((0.0, 0.0), (WIDTH, self.height()))).grown(5.0);
        let ring = |ring: &LineString| {
            let visible = window.clip(&self.line(ring)).filter(|ring| {
                ring.bounding_rect()
                    .is_some_and(|bounds| bounds.width() + bounds.height() > 0.5)
            });
            let Some(visible) = visible.map(|ring| path(&ring)) else {
                return Default::default();
            };
            let stretches: Vec<_> = ring
                .0
                .chunk_by(|a, b| a.x.abs() < 180.0 || b.x.abs() < 180.0)
                .collect();
            let edge = if stretches.len() == 1 {
                visible.clone()
            } else {
                stretches
                    .iter()
                    .map(|points| path(&self.line(&points.to_vec().into())))
                    .collect()
            };
            (visible, edge)
        };
        let (fill, edge): (String, String) =
            area.0.par_iter().flat_map_iter(rings).map(ring).unzip();
        [fill, edge]
    }

    fn areas(&self, plan: &Plan) -> Markup {
        let area = |area, fill: &str, opacity: f64, stroke: &str, width: f64| {
            let [inside, edge] = self.outline(area);
            html! { @if !inside.is_empty() { path d=(inside) fill=(fill) fill-opacity=(opacity) {} path d=(edge) fill="none" stroke=(stroke) stroke-width=(width) {} } }
        };
        html! {
            @for (stratum, colour) in plan.strata.iter().zip(STRATUM_COLOURS.iter().cycle()) { (area(&stratum.outline, colour, 0.22, "#6d8aa0", 0.6)) }
            (area(&plan.land, "#ebe3cd", 1.0, "#a39a80", 0.4))
            (area(&plan.no_stations, "url(#no-stations)", 1.0, "#8a6d3b", 0.7))
            (area(&plan.no_go, "url(#no-go)", 1.0, "#b3261e", 0.9))
        }
    }

    fn graticule(&self) -> Markup {
        let height = self.height();
        html! {
            @for line in Graticule::new(&self.crs, self.frame).lines(&self.crs) {
                @let points = line.points.coords().filter(|point| point.x.is_finite()).map(|&point| self.pixel(point)).collect::<LineString>().simplify(0.1);
                path d=(path(&points)) fill="none" stroke="#5c7482" stroke-opacity=".35" stroke-width=".5" clip-path="url(#frame)" {}
                @for edge in points.lines() {
                    @let (a, b) = (edge.start, edge.end);
                    @if line.is_parallel && (a.x < 0.0) != (b.x < 0.0) {
                        @let y = a.y - a.x * edge.dy() / edge.dx();
                        @if (0.0..height).contains(&y) { text x="-5" y=(format!("{:.1}", y + 4.0)) text-anchor="end" font-size="11" { (line.label) } }
                    } @else if !line.is_parallel && (a.y < height) != (b.y < height) {
                        @let x = a.x + (height - a.y) * edge.dx() / edge.dy();
                        @if (0.0..WIDTH).contains(&x) { text x=(format!("{x:.1}")) y=(height + 15.0) text-anchor="middle" font-size="11" { (line.label) } }
                    }
                }
            }
        }
    }

    fn tracks(&self, plan: &Plan) -> Markup {
        let lines = |transits: &[Transit]| -> Vec<_> {
            layers::line(transits)
                .iter()
                .map(|part| self.line(part))
                .collect()
        };
        let narrow: String = plan
            .transits
            .chunks(1)
            .filter(|transit| transit[0].is_narrow())
            .flat_map(lines)
            .map(|line| path(&line))
            .collect();
        html! {
            @if !narrow.is_empty() { path d=(narrow) fill="none" stroke=(NARROW) stroke-opacity=".55" stroke-width="5" stroke-linecap="round" {} }
            @for (i, leg) in plan.legs().iter().enumerate() {
                @let colour = css(leg_colour(i));
                path d=(lines(leg.transits).iter().map(path).collect::<String>()) fill="none" stroke=(colour) stroke-width="1.4" {}
                path d=(arrows(leg.transits.chunks(1).flat_map(lines))) fill=(colour) {}
            }
        }
    }

    /// Ports and stations, and as many names and numbers as fit without touching.
    fn stops(&self, plan: &Plan) -> Markup {
        let radius = (45.0 / (plan.stations.len() as f64).sqrt()).clamp(1.0, 3.6);
        let stations: Vec<_> = plan
            .stations
            .iter()
            .map(|station| (station, self.place(station.position.coord())))
            .collect();
        let ports: Vec<_> = plan
            .ports
            .iter()
            .map(|port| (&port.name, self.place(port.position.coord())))
            .collect();
        let spot = |at: Coord| {
            Rectangle::from_corners(
                at - Coord {
                    x: radius,
                    y: radius,
                },
                at + Coord {
                    x: radius,
                    y: radius,
                },
            )
        };
        let mut labels = Labels {
            taken: RTree::bulk_load(
                stations
                    .iter()
                    .map(|stop| stop.1)
                    .chain(ports.iter().map(|stop| stop.1))
                    .map(spot)
                    .collect(),
            ),
            sheet: Rect::new((0.0, 0.0), (WIDTH, self.height())),
        };
        let middle = |stratum: &crate::Stratum| {
            Some(
                self.place(
                    stratum
                        .outline
                        .iter()
                        .max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()))?
                        .interior_point()?
                        .0,
                ),
            )
        };
        let roomy = plan
            .strata
            .iter()
            .filter(|stratum| stratum.area_nm2 * (NAUTICAL_MILE * self.scale).powi(2) > 1500.0);
        html! {
            @for (station, at) in stations.iter().rev() { (marker(station.kind, *at, radius)) }
            @for (_, at) in &ports { (port_marker(*at)) }
            g font-weight="bold" { @for (name, at) in &ports { (labels.write(name, *at, 13.0, &[8.0, 16.0, 28.0])) } }
            g font-style="italic" fill="#55738a" { @for stratum in roomy { @if let Some(at) = middle(stratum) { (labels.write(&stratum.name, at, 13.0, &[0.0, 10.0, 20.0])) } } }
            @for (station, at) in &stations { @if let Some(visit) = station.visit { (labels.write(&visit.seq.to_string(), *at, 9.0, &[radius + 1.0])) } }
        }
    }

    fn scale_bar(&self, y: f64) -> Markup {
        let miles = scale_miles(self.frame);
        // True at the middle of the chart, whatever the CRS.
        let [a, b] = [0.0, 1000.0].map(|x| {
            crate::Position::at(self.crs.inverse(self.frame.center() + Coord { x, y: 0.0 }))
        });
        let length = (miles * NAUTICAL_MILE * self.scale * 1000.0 / a.metres_to(b)).round();
        html! {
            g transform=(format!("translate({} {y})", WIDTH - length - 24.0)) font-size="11" text-anchor="middle" {
                rect width=(length) height="5" fill="#fff" stroke=(INK) {}
                rect width=(length / 2.0) height="5" {}
                text y="-5" { "0" }
                text x=(length) y="-5" { (miles) " nm" }
            }
        }
    }
}

/// Places labels where they cover neither a marker nor each other.
struct Labels {
    taken: RTree<Rectangle<Coord>>,
    sheet: Rect,
}

impl Labels {
    fn write(&mut self, text: &str, at: Coord, size: f64, gaps: &[f64]) -> Markup {
        const SIDES: [(f64, f64); 8] = [
            (1.0, 0.0),
            (-1.0, 0.0),
            (0.0, -1.0),
            (0.0, 1.0),
            (0.8, -0.8),
            (-0.8, -0.8),
            (0.8, 0.8),
            (-0.8, 0.8),
        ];
        let half = Coord {
            x: 0.33 * size * text.chars().count() as f64 + 0.5,
            y: 0.48 * size,
        };
        let centres = gaps.iter().flat_map(|gap| {
            SIDES.map(|(x, y)| {
                at + Coord {
                    x: x * (half.x + gap),
                    y: y * (half.y + gap),
                }
            })
        });
        let is_free = |centre: &Coord| {
            let corners = [*centre - half, *centre + half];
            corners.iter().all(|corner| self.sheet.intersects(corner))
                && self
                    .taken
                    .locate_in_envelope_intersecting(AABB::from_points(&corners))
                    .next()
                    .is_none()
        };
        let Some(centre) = centres.into_iter().find(is_free) else {
            return html! {};
        };
        self.taken
            .insert(Rectangle::from_corners(centre - half, centre + half));
        html! {
            text x=(format!("{:.1}", centre.x)) y=(format!("{:.1}", centre.y + 0.36 * size)) font-size=(size) text-anchor="middle" stroke="#fff" stroke-opacity=".8" stroke-width="2.2" paint-order="stroke" { (text) }
        }
    }
}

fn marker(kind: Kind, at: Coord, radius: f64) -> Markup {
    let Coord { x, y } = at;
    let (colour, corners) = match kind {
        Kind::Random => (INK, 0),
        Kind::Balanced => ("#00695c", 0),
        Kind::Reserve => ("#fff", 0),
        Kind::Grid => (INK, 4),
        Kind::Cell => ("#5e35b1", 4),
        Kind::Fixed => ("#6d3b00", 3),
    };
    let rim = if kind == Kind::Reserve {
        "#566670"
    } else {
        "#fff"
    };
    let corner = |i: i32| {
        let angle = std::f64::consts::TAU * (f64::from(i) + 0.5) / f64::from(corners);
        at + Coord {
            x: angle.sin(),
            y: angle.cos(),
        } * radius
            * 1.35
    };
    html! {
        @if corners == 0 {
            circle cx=(format!("{x:.1}")) cy=(format!("{y:.1}")) r=(format!("{radius:.1}")) fill=(colour) stroke=(rim) stroke-width=".7" {}
        } @else {
            path d={ (path(&(0..corners).map(corner).collect())) "Z" } fill=(colour) stroke=(rim) stroke-width=".6" {}
        }
    }
}

fn port_marker(at: Coord) -> Markup {
    html! { path d=(format!("M{:.1} {:.1}m0-7l7 7-7 7-7-7z", at.x, at.y)) fill="#a02c8c" stroke="#fff" {} }
}

/// An arrowhead half-way along each transit that has room for one, if the last is not too near.
fn arrows(transits: impl Iterator<Item = LineString>) -> String {
    let (mut data, mut since) = (String::new(), 0.0);
    for transit in transits {
        let length: f64 = transit.lines().map(|edge| norm(edge.delta())).sum();
        since += length;
        let mut left = length / 2.0;
        let middle = transit.lines().find(|edge| {
            left -= norm(edge.delta());
            left < 0.0
        });
        if let Some(edge) = middle.filter(|_| length > 20.0 && since > 60.0) {
            let ahead = edge.delta() / norm(edge.delta());
            let (at, across) = (
                edge.end + ahead * left,
                Coord {
                    x: -ahead.y,
                    y: ahead.x,
                } * 3.2,
            );
            data += &path(
                &vec![
                    at + ahead * 4.5,
                    at - ahead * 3.5 + across,
                    at - ahead * 3.5 - across,
                ]
                .into(),
            );
            since = 0.0;
        }
    }
    data
}

/// The key, in rows from `top` down, and its height.
fn legend(plan: &Plan, top: f64) -> (Markup, f64) {
    let stroke = |colour: &str, width: f64| html! { path d="M0 0h20" stroke=(colour) stroke-width=(width) {} };
    let patch = |fill: &str, stroke: &str| html! { rect y="-6" width="20" height="12" fill=(fill) stroke=(stroke) stroke-width=".7" {} };
    let middle = Coord { x: 10.0, y: 0.0 };
    let kinds: std::collections::BTreeSet<_> =
        plan.stations.iter().map(|station| station.kind).collect();
    let mut entries: Vec<_> = kinds
        .into_iter()
        .map(|kind| {
            (
                marker(kind, middle, 3.6),
                format!("Station ({})", spelling(&kind)),
            )
        })
        .collect();
    entries.extend(
        plan.legs()
            .iter()
            .enumerate()
            .map(|(i, leg)| (stroke(&css(leg_colour(i)), 2.0), plan.leg_name(leg))),
    );
    let others = [
        (
            plan.transits.iter().any(Transit::is_narrow),
            stroke("#f8d073", 5.0),
            "Narrow transit",
        ),
        (!plan.ports.is_empty(), port_marker(middle), "Port"),
        (
            !plan.strata.is_empty(),
            patch("#d2e4f3", "#6d8aa0"),
            "Stratum",
        ),
        (
            !plan.no_stations.0.is_empty(),
            patch("url(#no-stations)", "#8a6d3b"),
            "No stations",
        ),
        (
            !plan.no_go.0.is_empty(),
            patch("url(#no-go)", "#b3261e"),
            "No-go area",
        ),
    ];
    entries.extend(
        others
            .into_iter()
            .filter(|entry| entry.0)
            .map(|(_, symbol, name)| (symbol, name.to_owned())),
    );
    let rows = entries.len().div_ceil(5);
    let key = html! {
        @for (i, (symbol, name)) in entries.into_iter().enumerate() {
            g transform=(format!("translate({} {})", i % 5 * 142, top + 20.0 * (i / 5) as f64)) { (symbol) text x="25" y="4" { (name) } }
        }
    };
    (key, 20.0 * rows as f64 + 4.0)
}

fn path(line: &LineString) -> String {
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

fn css([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
