//! Sutherland–Hodgman clipping to a convex window.
//!
//! The ring is cut by one side of the window after another (Sutherland and Hodgman, 1974), in time
//! proportional to its vertices times the sides.

use geo::{Coord, LineString, Rect};

use super::dot;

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

    /// Whether any part of the segment is inside.
    pub fn meets(&self, a: Coord, b: Coord) -> bool {
        let (mut enter, mut leave) = (0f64, 1f64);
        for &(direction, limit) in &self.0 {
            let (from, to) = (dot(a, direction) - limit, dot(b, direction) - limit);
            match (from > 0.0, to > 0.0) {
                (true, true) => return false,
                (true, false) => enter = enter.max(from / (from - to)),
                (false, true) => leave = leave.min(from / (from - to)),
                (false, false) => {}
            }
        }
        enter <= leave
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
