//! The map beneath the track: areas, depth contours and graticule, projected to pixels.

use geo::{
    Area, BoundingRect, Coord, InteriorPoint, Intersects, LineString, MultiLineString,
    MultiPolygon, Rect, Simplify,
};
use rayon::prelude::*;

use super::{
    WIDTH,
    labels::Labels,
    symbols::{
        CONTOUR, INK, NO_GO, NO_STATIONS, STRATUM_BORDER, WHITE, path, path_data, rounded, stroke,
    },
};
use crate::{
    geodesy::{NAUTICAL_MILE, Position, Projection, clip::Convex, lonlat, overlay::rings},
    model::{Contour, Plan},
    output::{
        frame::ChartFrame,
        graticule::{self, Graticule, scale_miles},
        xml::{Element, element, leaf},
    },
};

/// Square pixels that a stratum must have to be named on the map.
const ROOM_FOR_A_NAME: f64 = 1500.0;
const STRATUM_COLOURS: [&str; 6] = [
    "#5b9bd5", "#6fbf9b", "#a58fd0", "#e0b860", "#e08f8f", "#62bfd0",
];

pub(super) struct Sheet {
    frame: ChartFrame,
    /// Pixels in a metre.
    pub scale: f64,
    /// What it shows, in degrees.
    panes: Vec<Rect>,
}

/// What lies beneath the marks, in degrees.
pub(super) struct Backdrop<'a> {
    /// Each with its name.
    pub strata: Vec<(&'a str, &'a MultiPolygon)>,
    pub contours: &'a [Contour],
    pub land: &'a MultiPolygon,
    pub no_stations: &'a MultiPolygon,
    pub no_go: &'a MultiPolygon,
}

impl<'a> Backdrop<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        Self {
            strata: plan
                .strata
                .iter()
                .map(|stratum| (&*stratum.name, &stratum.outline))
                .collect(),
            contours: &plan.contours,
            land: &plan.land,
            no_stations: &plan.no_stations,
            no_go: &plan.no_go,
        }
    }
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
            panes: lonlat::panes(frame.window()).collect(),
            frame,
        }
    }

    pub fn height(&self) -> f64 {
        (self.frame.bounds.height() * self.scale).round()
    }

    pub fn bounds(&self) -> Rect {
        Rect::new((0.0, 0.0), (WIDTH, self.height()))
    }

    pub fn pixel(&self, point: Coord) -> Coord {
        let bounds = self.frame.bounds;
        Coord {
            x: point.x - bounds.min().x,
            y: bounds.max().y - point.y,
        } * self.scale
    }

    pub fn place(&self, lonlat: Coord) -> Coord {
        self.pixel(self.frame.crs.forward(lonlat))
    }

    /// A line in the chart's plane as pixels, with no more vertices than can be seen.
    pub fn pixels(&self, line: &LineString) -> LineString {
        let points = line.coords().filter(|point| point.x.is_finite());
        points
            .map(|&point| self.pixel(point))
            .collect::<LineString>()
            .simplify(0.15)
    }

    pub fn line(&self, degrees: &LineString) -> LineString {
        self.pixels(&self.frame.crs.project_line(degrees))
    }

    /// Each in the largest part of its stratum, if that has room.
    pub fn stratum_names(&self, backdrop: &Backdrop, labels: &mut Labels) -> Element {
        let names = backdrop.strata.iter().filter_map(|(name, outline)| {
            let largest = outline
                .iter()
                .max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()))?;
            let room = geo::Polygon::new(self.line(largest.exterior()), Vec::new()).unsigned_area();
            let inside = largest
                .interior_point()
                .filter(|_| room > ROOM_FOR_A_NAME)?;
            labels.write(name, self.place(inside.0), 13.0, &[0.0, 10.0, 20.0])
        });
        element("g")
            .attrs([("font-style", "italic"), ("fill", "#55738a")])
            .children(names)
    }

    pub fn areas(&self, backdrop: &Backdrop) -> Vec<Element> {
        let mut drawn = Vec::new();
        for ((_, outline), fill) in backdrop.strata.iter().zip(STRATUM_COLOURS.iter().cycle()) {
            drawn.extend(self.area(
                outline,
                Paint {
                    fill,
                    opacity: 0.22,
                    border: STRATUM_BORDER,
                    width: 0.6,
                },
            ));
        }
        let contours = backdrop
            .contours
            .iter()
            .flat_map(|contour| self.parts(contour.line.clone()));
        let contours: String = contours.map(|part| path_data(&part)).collect();
        drawn.extend((!contours.is_empty()).then(|| stroke(&contours, CONTOUR, 0.45)));
        drawn.extend(self.area(
            backdrop.land,
            Paint {
                fill: "#ebe3cd",
                opacity: 1.0,
                border: "#a39a80",
                width: 0.4,
            },
        ));
        for (zone, hatching, width) in [
            (backdrop.no_stations, NO_STATIONS, 0.7),
            (backdrop.no_go, NO_GO, 0.9),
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
            .filter(|ring| self.may_show(ring))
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

    pub fn graticule(&self, clip: &str) -> Vec<Element> {
        let mut drawn = Vec::new();
        for line in Graticule::new(&self.frame).lines(&self.frame.crs) {
            let points = self.pixels(&line.points);
            let faint = stroke(&path_data(&points), "#5c7482", 0.5);
            drawn.push(faint.attrs([
                ("stroke-opacity", ".35"),
                ("clip-path", &format!("url(#{clip})")),
            ]));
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

    /// Those parts of some lines in degrees that can be seen.
    pub fn parts(&self, lines: MultiLineString) -> impl Iterator<Item = LineString> {
        let parts = lines
            .into_iter()
            .filter(|part| self.may_show(part))
            .map(|part| self.line(&part));
        parts.filter(|part| {
            part.bounding_rect()
                .is_some_and(|bounds| bounds.intersects(&self.bounds()))
        })
    }

    /// Rules out most lines in degrees before they are projected.
    fn may_show(&self, line: &LineString) -> bool {
        let bounds = line.bounding_rect();
        bounds.is_some_and(|bounds| self.panes.iter().any(|pane| pane.intersects(&bounds)))
    }

    pub fn shows(&self, pixel: Coord) -> bool {
        self.bounds().intersects(&pixel)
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
