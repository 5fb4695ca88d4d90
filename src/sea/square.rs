//! The squares that the globe is cut into.
//!
//! A box is put round the Earth, and each of its six sides is a gnomonic plane. A side is quartered
//! as often as the coast needs. The borders of all squares are thus great ellipses, and neighbours
//! agree on them exactly, even across an edge of the box.

use std::sync::LazyLock;

use geo::{Coord, LineString, Rect};

use crate::geodesy::{
    Geocentric, Gnomonic, Projection, SEMI_MAJOR, SEMI_MINOR, clip::Convex, norm,
};

/// A point of the box, in steps of the overlays' grid from the Earth's centre.
pub(super) type BoxPoint = [i32; 3];

/// The number of one of its coordinates, and a sign.
type Axis = (usize, i32);

const STEPS_PER_METRE: f64 = 64.0;
const HALF_BOX: BoxPoint = [
    (SEMI_MAJOR * STEPS_PER_METRE) as i32,
    (SEMI_MAJOR * STEPS_PER_METRE) as i32,
    (SEMI_MINOR * STEPS_PER_METRE) as i32,
];
/// Metres from a border within which a vertex is put on it, so that no overlay bends the border.
const SNAP: f64 = 4.0 / STEPS_PER_METRE;

/// For each side of the box, the axes that point east, north and up in its plane.
const SIDES: [[Axis; 3]; 6] = [
    [(1, 1), (2, 1), (0, 1)],
    [(0, -1), (2, 1), (1, 1)],
    [(1, -1), (2, 1), (0, -1)],
    [(0, 1), (2, 1), (1, -1)],
    [(1, 1), (0, -1), (2, 1)],
    [(1, 1), (0, 1), (2, -1)],
];

static PLANES: LazyLock<[Gnomonic; 6]> = LazyLock::new(|| Gnomonic::ALL_ROUND.map(Gnomonic::new));

pub(super) fn lift(point: BoxPoint) -> Geocentric {
    Geocentric::under(point.map(f64::from))
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Square {
    /// The number of its side of the box.
    pub side: usize,
    /// How often that side was quartered to give it.
    pub level: u32,
    /// Its corners in the side's plane, in steps of the grid.
    low: [i32; 2],
    high: [i32; 2],
}

impl Square {
    /// The six sides of the box.
    pub fn sides() -> impl Iterator<Item = Self> {
        SIDES.iter().enumerate().map(|(side, [east, north, _])| {
            let high = [HALF_BOX[east.0], HALF_BOX[north.0]];
            Self {
                side,
                level: 0,
                low: high.map(|steps| -steps),
                high,
            }
        })
    }

    pub fn quarters(self) -> [Self; 4] {
        let cuts = [0, 1].map(|i| {
            [
                self.low[i],
                self.low[i].midpoint(self.high[i]),
                self.high[i],
            ]
        });
        [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[x, y]| Self {
            side: self.side,
            level: self.level + 1,
            low: [cuts[0][x], cuts[1][y]],
            high: [cuts[0][x + 1], cuts[1][y + 1]],
        })
    }

    pub fn plane(self) -> &'static Gnomonic {
        &PLANES[self.side]
    }

    /// A point in the plane of this square's side, unless it is near the horizon or beyond.
    pub fn flatten(self, point: Geocentric) -> Option<Coord> {
        let (axis, sign) = SIDES[self.side][2];
        (point.0[axis] * f64::from(sign) > 0.3 * SEMI_MAJOR).then(|| self.plane().flatten(point))
    }

    /// In metres, with a margin all round.
    pub fn bounds(self, margin: f64) -> Rect {
        let metres = |corner: [i32; 2], margin: f64| {
            corner.map(|steps| f64::from(steps) / STEPS_PER_METRE + margin)
        };
        Rect::new(metres(self.low, -margin), metres(self.high, margin))
    }

    /// Metres along a side, in the plane.
    pub fn size(self) -> f64 {
        self.bounds(0.0).width()
    }

    /// The most that the plane stretches a short length in or near the square.
    pub fn stretch(self) -> f64 {
        let bounds = self.bounds(0.0);
        let [low, high] = [bounds.min(), bounds.max()];
        Gnomonic::stretch((high.x.max(-low.x), high.y.max(-low.y)).into())
    }

    /// The box in degrees round the square and a margin.
    pub fn window(self, margin: f64) -> Rect {
        self.plane()
            .window(self.bounds(margin).to_polygon().exterior())
    }

    /// Whether any of the square may be within so many metres of a point.
    pub fn is_near(self, point: Geocentric, metres: f64) -> bool {
        self.flatten(point).is_some_and(|at| {
            let bounds = self.bounds(0.0);
            let nearest = Coord {
                x: at.x.clamp(bounds.min().x, bounds.max().x),
                y: at.y.clamp(bounds.min().y, bounds.max().y),
            };
            norm(nearest - at) <= metres * Gnomonic::stretch(at)
        })
    }

    /// Rings that wind round every point of the square as the given ones do, and never leave it.
    pub fn crop<'a>(self, rings: impl IntoIterator<Item = &'a LineString>) -> Vec<LineString> {
        let bounds = self.bounds(0.0);
        let window = Convex::rect(bounds);
        let snap = |value: f64, borders: [f64; 2]| {
            let border = borders
                .into_iter()
                .find(|border| (value - border).abs() < SNAP);
            border.unwrap_or(value)
        };
        let mut cropped: Vec<_> = rings
            .into_iter()
            .filter_map(|ring| window.clip(ring))
            .collect();
        for vertex in cropped.iter_mut().flat_map(LineString::coords_mut) {
            vertex.x = snap(vertex.x, [bounds.min().x, bounds.max().x]);
            vertex.y = snap(vertex.y, [bounds.min().y, bounds.max().y]);
        }
        cropped
    }

    /// Whether the segment between two points of the grid runs along the square's border.
    pub fn is_border(self, a: Coord, b: Coord) -> bool {
        let bounds = self.bounds(0.0);
        (a.x == b.x && [bounds.min().x, bounds.max().x].contains(&a.x))
            || (a.y == b.y && [bounds.min().y, bounds.max().y].contains(&a.y))
    }

    /// A point of the plane, on the box. It need not be on the grid.
    fn on_box(self, point: Coord) -> [f64; 3] {
        let axes = SIDES[self.side];
        let steps = [
            point.x * STEPS_PER_METRE,
            point.y * STEPS_PER_METRE,
            HALF_BOX[axes[2].0].into(),
        ];
        let mut on_box = [0.0; 3];
        for ((axis, sign), steps) in axes.into_iter().zip(steps) {
            on_box[axis] = steps * f64::from(sign);
        }
        on_box
    }

    pub fn box_point(self, point: Coord) -> BoxPoint {
        self.on_box(point).map(|steps| steps as i32)
    }

    /// A point of the plane, on the ellipsoid. For a point of the grid it equals [`lift`].
    pub fn lift(self, point: Coord) -> Geocentric {
        Geocentric::under(self.on_box(point))
    }
}
