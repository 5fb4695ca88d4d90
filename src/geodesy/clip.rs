//! Sutherland–Hodgman clipping to a convex window.
//!
//! The ring is cut by one side of the window after another (Sutherland and Hodgman, 1974), in time
//! proportional to its vertices times the sides.

use geo::{Coord, LineString, Rect};

use super::{dot, norm};

/// The points that lie no farther along each of some directions than its limit.
#[derive(Debug, Clone)]
pub(crate) struct Convex(pub Vec<(Coord, f64)>);

impl Convex {
    pub fn rect(rect: Rect) -> Self {
        let (low, high) = (rect.min(), rect.max());
        let sides = [
            ((-1.0, 0.0), -low.x),
            ((1.0, 0.0), high.x),
            ((0.0, -1.0), -low.y),
            ((0.0, 1.0), high.y),
        ];
        Self(
            sides
                .into_iter()
                .map(|(direction, limit)| (direction.into(), limit))
                .collect(),
        )
    }

    /// A polygon of sixteen sides round the origin and some points. Each side stands off by the
    /// `margin` at its nearest point.
    pub fn round(points: &[Coord], margin: impl Fn(Coord) -> f64) -> Self {
        const SIDES: u32 = 16;
        let side = |i: u32| {
            let (y, x) = (std::f64::consts::TAU * f64::from(i) / f64::from(SIDES)).sin_cos();
            let direction = Coord { x, y };
            let limit = points
                .iter()
                .map(|&point| dot(point, direction))
                .fold(0.0, f64::max);
            (direction, limit + margin(direction * limit))
        };
        Self((0..SIDES).map(side).collect())
    }

    pub fn outline(&self) -> LineString {
        let reach = 2.0
            * self
                .0
                .iter()
                .map(|&(direction, limit)| norm(direction * limit))
                .fold(0.0, f64::max);
        let square = Rect::new((-reach, -reach), (reach, reach))
            .to_polygon()
            .into_inner()
            .0;
        self.clip(&square).unwrap_or(square)
    }

    pub fn contains(&self, point: Coord) -> bool {
        self.0
            .iter()
            .all(|&(direction, limit)| dot(point, direction) <= limit)
    }

    /// The window with every side moved outward.
    pub fn grown(&self, by: f64) -> Self {
        Self(
            self.0
                .iter()
                .map(|&(direction, limit)| (direction, limit + by))
                .collect(),
        )
    }

    /// The part of a segment that is inside, if any is.
    pub fn clip_segment(&self, [a, b]: [Coord; 2]) -> Option<[Coord; 2]> {
        let (mut enter, mut leave) = (0f64, 1f64);
        for &(direction, limit) in &self.0 {
            let (from, to) = (dot(a, direction) - limit, dot(b, direction) - limit);
            match (from > 0.0, to > 0.0) {
                (true, true) => return None,
                (true, false) => enter = enter.max(from / (from - to)),
                (false, true) => leave = leave.min(from / (from - to)),
                (false, false) => {}
            }
        }
        (enter <= leave).then(|| [enter, leave].map(|share| a + (b - a) * share))
    }

    /// A ring that winds round every point of the window as `ring` does, if anything is left.
    ///
    /// It may double back along the window's edge, so it is input for an overlay, not a valid ring.
    pub fn clip(&self, ring: &LineString) -> Option<LineString> {
        let mut points = std::borrow::Cow::Borrowed(&ring.0[..]);
        for &(direction, limit) in &self.0 {
            let excess = |point: Coord| dot(point, direction) - limit;
            if points.iter().all(|&point| excess(point) <= 0.0) {
                continue;
            }
            let mut kept = Vec::new();
            let mut a = *points.last()?;
            for &b in points.iter() {
                if (excess(a) > 0.0) != (excess(b) > 0.0) {
                    let crossing = a + (b - a) * (excess(a) / (excess(a) - excess(b)));
                    // Exactly on the side, where that is possible: ±180° must stay ±180°.
                    kept.push(crossing - direction * excess(crossing));
                }
                if excess(b) <= 0.0 {
                    kept.push(b);
                }
                a = b;
            }
            points = kept.into();
        }
        (points.len() >= 3).then(|| {
            let mut clipped = LineString(points.into_owned());
            clipped.close();
            clipped
        })
    }
}
