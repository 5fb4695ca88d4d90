//! Parallel lines or a zigzag across the rectangle that encloses some water, cut to that water.
//!
//! The zigzag is that of Harbitz (2019, *Fisheries Research* 213): it turns on the sides of the
//! rectangle, and not on the shore, so that narrow ends get no more than their share. Lines are
//! straight in a gnomonic plane, as the track is. Cutting takes O(e log l + c) for e edges, l lines
//! and c crossings.

use geo::{BoundingRect, ConvexHull, Coord, LineString, MultiPoint, MultiPolygon, Rect};

use crate::geodesy::{
    Geocentric, Gnomonic, Position, Projection, dot, norm,
    overlay::{METRES, rings},
};

/// Metres.
const EARTH_RADIUS: f64 = 6_371_000.0;

/// Some strata in a plane whose x runs along the axis, and whose y runs along parallel lines.
pub(super) struct Band {
    plane: Gnomonic,
    /// The direction of y, as east and north.
    across: Coord,
    /// The rings of each stratum, with its number.
    shores: Vec<(usize, Vec<LineString>)>,
    bounds: Rect,
}

/// Where lines cross the axis, and whether they slant to meet at the sides.
#[derive(Clone, Copy)]
pub(super) struct Pattern {
    /// Metres.
    pub spacing: f64,
    pub is_zigzag: bool,
    /// From 0 to 2. A zigzag repeats after two spacings.
    pub phase: f64,
}

/// The part of a line that is in one stratum's water.
pub(super) struct Chord {
    /// Rises along the axis.
    pub line: usize,
    pub stratum: usize,
    pub ends: [Coord; 2],
}

impl Band {
    /// `waters` are in degrees, and not all empty. Without a bearing, lines run where they are
    /// shortest.
    pub fn new(waters: &[(usize, MultiPolygon)], bearing: Option<f64>) -> Option<Self> {
        let shells = || {
            waters
                .iter()
                .flat_map(|(_, water)| water)
                .flat_map(|part| part.exterior())
        };
        // A winding shore has most of the vertices, so their mean is only a start.
        let rough = Gnomonic::new(Geocentric::middle(
            shells().map(|&lonlat| Geocentric::at(lonlat)),
        )?);
        let middle = shells()
            .map(|&lonlat| rough.forward(lonlat))
            .collect::<LineString>()
            .bounding_rect()?
            .center();
        let plane = Gnomonic::new(Position::at(rough.inverse(middle)));
        let hull = shells()
            .map(|&lonlat| plane.forward(lonlat))
            .collect::<MultiPoint>()
            .convex_hull();
        let across = match bearing.map(f64::to_radians) {
            Some(bearing) => Coord {
                x: bearing.sin(),
                y: bearing.cos(),
            },
            None => narrowest(hull.exterior())?,
        };
        let turned = |ring: &LineString| -> LineString {
            ring.coords()
                .map(|&point| Coord {
                    x: dot(point, along(across)),
                    y: dot(point, across),
                })
                .collect()
        };
        let shore = |(stratum, water): &(usize, MultiPolygon)| {
            // The union closes any seam along ±180°.
            let whole = METRES.union(&plane.project(&water.0));
            (*stratum, whole.iter().flat_map(rings).map(turned).collect())
        };
        let shores: Vec<(_, Vec<_>)> = waters.iter().map(shore).collect();
        let points: LineString = shores
            .iter()
            .flat_map(|(_, rings)| rings)
            .flatten()
            .copied()
            .collect();
        Some(Self {
            plane,
            across,
            bounds: points.bounding_rect()?,
            shores,
        })
    }

    pub fn strata(&self) -> impl Iterator<Item = usize> {
        self.shores.iter().map(|&(stratum, _)| stratum)
    }

    /// Metres along the axis.
    pub fn length(&self) -> f64 {
        on_ground(self.bounds.max().x) - on_ground(self.bounds.min().x)
    }

    /// The metres of water that a metre of line stands for.
    pub fn strip_width(&self, spacing: f64, is_zigzag: bool) -> f64 {
        let slope = if is_zigzag {
            spacing / self.bounds.height()
        } else {
            0.0
        };
        spacing / slope.hypot(1.0)
    }

    /// The spacing that gives a strip so wide, which must be narrower than a zigzag's rectangle.
    pub fn spacing_for(&self, strip_width: f64, is_zigzag: bool) -> f64 {
        let sine = if is_zigzag {
            strip_width / self.bounds.height()
        } else {
            0.0
        };
        strip_width / (1.0 - sine * sine).sqrt()
    }

    /// The metres along the axis of a position.
    pub fn along_axis(&self, position: Position) -> f64 {
        self.point(position.coord()).x
    }

    /// The true bearing of parallel lines at its middle, in degrees.
    pub fn bearing(&self) -> f64 {
        self.across.x.atan2(self.across.y).to_degrees()
    }

    /// A place in degrees as a point whose x runs along the axis.
    pub fn point(&self, lonlat: Coord) -> Coord {
        let point = self.plane.forward(lonlat);
        Coord {
            x: dot(point, along(self.across)),
            y: dot(point, self.across),
        }
    }

    pub fn position(&self, point: Coord) -> Position {
        Position::at(
            self.plane
                .inverse(along(self.across) * point.x + self.across * point.y),
        )
    }

    /// Every chord, by line and then from one side of the rectangle to the other.
    pub fn chords(&self, pattern: Pattern) -> Vec<Chord> {
        let lines = self.lines(pattern);
        let (low, high) = (self.bounds.min().y, self.bounds.max().y);
        let right_of = |[at_low, at_high]: [f64; 2], point: Coord| {
            point.x - at_low - (at_high - at_low) * (point.y - low) / (high - low)
        };
        let mut chords = Vec::new();
        for (stratum, rings) in &self.shores {
            let mut crossings = vec![Vec::new(); lines.len()];
            for edge in rings.iter().flat_map(LineString::lines) {
                let first =
                    lines.partition_point(|[a, b]| a.max(*b) < edge.start.x.min(edge.end.x));
                let last =
                    lines.partition_point(|[a, b]| a.min(*b) <= edge.start.x.max(edge.end.x));
                // One more to either side, so that rounding cannot lose a crossing.
                for line in first.saturating_sub(1)..lines.len().min(last + 1) {
                    let [from, to] = [edge.start, edge.end].map(|end| right_of(lines[line], end));
                    if (from < 0.0) != (to < 0.0) {
                        crossings[line].push(edge.start + edge.delta() * (from / (from - to)));
                    }
                }
            }
            for (line, crossings) in crossings.iter_mut().enumerate() {
                crossings.sort_by(|a: &Coord, b| a.y.total_cmp(&b.y));
                let pairs = crossings.as_chunks().0.iter();
                chords.extend(pairs.map(|&ends| Chord {
                    line,
                    stratum: *stratum,
                    ends,
                }));
            }
        }
        chords.sort_by(|a, b| {
            a.line
                .cmp(&b.line)
                .then(a.ends[0].y.total_cmp(&b.ends[0].y))
        });
        chords
    }

    /// The x of each line on the lower and the upper side of the rectangle.
    fn lines(
        &self,
        Pattern {
            spacing,
            is_zigzag,
            phase,
        }: Pattern,
    ) -> Vec<[f64; 2]> {
        let [first, last] = [self.bounds.min().x, self.bounds.max().x]
            .map(|x| (on_ground(x) / spacing - phase).floor() as i64);
        let x_at = |steps: f64| {
            EARTH_RADIUS
                * ((steps + phase) * spacing / EARTH_RADIUS)
                    .clamp(-1.5, 1.5)
                    .tan()
        };
        let line = |number: i64| {
            let [here, next] = [number, number + 1].map(|steps| x_at(steps as f64));
            match number.rem_euclid(2) {
                _ if !is_zigzag => [here; 2],
                0 => [here, next],
                _ => [next, here],
            }
        };
        (first..=last).map(line).collect()
    }
}

/// The distance along the axis of a point of the plane.
fn on_ground(x: f64) -> f64 {
    EARTH_RADIUS * (x / EARTH_RADIUS).atan()
}

/// A quarter turn clockwise.
fn along(across: Coord) -> Coord {
    Coord {
        x: across.y,
        y: -across.x,
    }
}

/// The direction across the rectangle of least area round a convex ring. That has a side along one
/// of the ring's edges (Freeman and Shapira, 1975).
fn narrowest(hull: &LineString) -> Option<Coord> {
    let extent = |direction: Coord| {
        let reaches = hull.0.iter().map(|&point| dot(point, direction));
        reaches.clone().fold(f64::MIN, f64::max) - reaches.fold(f64::MAX, f64::min)
    };
    let edges = hull
        .lines()
        .map(|edge| edge.delta() / norm(edge.delta()))
        .filter(|unit| unit.x.is_finite());
    let (_, side) = edges
        .map(|side| (extent(side) * extent(along(side)), side))
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    let across = if extent(side) < extent(along(side)) {
        side
    } else {
        along(side)
    };
    // Northward, so that lines are numbered from the west.
    Some(if across.y < 0.0 { -across } else { across })
}
