//! Holds a line that may have been edited against the way that was written.

use crate::geodesy::{Geocentric, Position};

/// Metres by which a line's vertex may be off, for rounding and for the way that it was drawn.
pub(super) const ON_LINE: f64 = 10.0;

/// Great circles in sailing order, each with the index of its transit if it is part of one.
#[derive(Default)]
pub(super) struct Course(Vec<([Geocentric; 2], Option<usize>)>);

/// A vertex of a line, and the transit that it is part of.
pub(super) struct Vertex {
    pub position: Position,
    pub transit: Option<usize>,
    pub is_off_course: bool,
}

impl Course {
    pub fn add(&mut self, line: &[Position], transit: Option<usize>) {
        let edges = line
            .array_windows()
            .map(|ends| ends.map(|end: Position| Geocentric::at(end.coord())));
        self.0
            .extend(edges.filter(|[a, b]| a != b).map(|edge| (edge, transit)));
    }

    pub fn of(lines: &[Vec<Position>], transit: Option<usize>) -> Self {
        let mut course = Self::default();
        lines.iter().for_each(|line| course.add(line, transit));
        course
    }

    pub fn metres_to(&self, position: Position) -> f64 {
        let point = Geocentric::at(position.coord());
        self.0
            .iter()
            .map(|&([a, b], _)| point.metres_off(a, b))
            .fold(f64::INFINITY, f64::min)
    }

    pub fn metres(&self) -> f64 {
        self.0.iter().map(|([a, b], _)| a.metres_to(*b)).sum()
    }

    /// Follows some vertices along the course. One that is off it belongs to the part that goes on
    /// from the last that was on it.
    pub fn follow(&self, vertices: impl Iterator<Item = Position>) -> Vec<Vertex> {
        let mut ahead = 0;
        let vertex = |position: Position| {
            let point = Geocentric::at(position.coord());
            let is_on =
                |&edge: &usize| point.metres_off(self.0[edge].0[0], self.0[edge].0[1]) < ON_LINE;
            // The line may repeat the vertex at which an edge ends.
            let behind = ahead.max(1) - 1..ahead;
            let on = (ahead..self.0.len().min(ahead + 1))
                .chain(behind)
                .chain(ahead..self.0.len())
                .chain(0..ahead)
                .find(is_on);
            let transit = self
                .0
                .get(on.unwrap_or(ahead))
                .or(self.0.last())
                .and_then(|&(_, transit)| transit);
            if let Some(edge) = on {
                ahead = edge + usize::from(point.metres_to(self.0[edge].0[1]) < ON_LINE);
            }
            Vertex {
                position,
                transit,
                is_off_course: on.is_none(),
            }
        };
        vertices.map(vertex).collect()
    }
}
