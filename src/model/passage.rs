//! What the sea answers when it is asked the way.

use geo::{LineString, MultiLineString};

use crate::{
    base::error::{Error, ErrorKind},
    geodesy::{Geocentric, Gnomonic, NAUTICAL_MILE, Position, Projection, lonlat},
};

/// The way from one point on the water to another.
#[derive(Debug, Clone)]
pub(crate) struct Passage {
    /// Both ends and the turning points, joined by great ellipses.
    pub turns: Vec<Position>,
    /// Whether it comes nearer to land than the clearance.
    pub narrow: bool,
}

impl Passage {
    pub fn start(&self) -> Position {
        self.turns[0]
    }

    pub fn end(&self) -> Position {
        self.turns[self.turns.len() - 1]
    }

    pub fn reversed(mut self) -> Self {
        self.turns.reverse();
        self
    }

    /// The part between two shares of its length.
    pub fn part(&self, [from, to]: [f64; 2]) -> Self {
        let (whole, mut passed, mut turns) = (self.metres(), 0.0, Vec::new());
        for &[a, b] in self.turns.array_windows() {
            let metres = a.metres_to(b);
            let at = |share: f64| match (share * whole - passed) / metres {
                ..=1e-9 => a,
                0.999_999_999.. => b,
                within => a.toward(b, within),
            };
            if passed < to * whole && from * whole < passed + metres {
                turns.extend(turns.is_empty().then(|| at(from)));
                turns.push(at(to));
            }
            passed += metres;
        }
        if turns.is_empty() {
            return self.clone();
        }
        Self { turns, ..*self }
    }

    /// The line in degrees, with enough vertices to draw true. Longitudes jump at ±180°.
    pub fn line(&self) -> LineString {
        let mut line = Vec::from_iter(self.turns.first().map(|start| start.coord()));
        for pair in self.turns.windows(2) {
            let ends = [pair[0], pair[1]].map(|end| Geocentric::at(end.coord()));
            let plane = Gnomonic::new(Geocentric::middle(ends.into_iter()).unwrap_or(pair[0]));
            let straight = ends.into_iter().map(|end| plane.flatten(end)).collect();
            let traced = plane.unproject_line(&straight).0;
            // The turns themselves are kept as they are, free of the projection's rounding.
            line.extend(&traced[1..traced.len() - 1]);
            line.push(pair[1].coord());
        }
        LineString(line)
    }

    /// Its turns, and points between them that are about so many metres apart at most.
    pub fn every(&self, metres: f64) -> Vec<Position> {
        let mut points = vec![self.start()];
        for ends in self.turns.array_windows() {
            let [a, b] = ends.map(|end: Position| Geocentric::at(end.coord()));
            let steps = (a.metres_to(b) / metres).ceil().max(1.0);
            points.extend(
                (1..=steps as u32).map(|step| a.toward(b, f64::from(step) / steps).position()),
            );
        }
        points
    }

    /// This passage, and then one that goes on from its end.
    pub fn then(mut self, next: Self) -> Self {
        self.turns.extend(&next.turns[1..]);
        self.narrow |= next.narrow;
        self
    }

    /// The geodesic length.
    pub fn metres(&self) -> f64 {
        self.turns
            .windows(2)
            .map(|pair| pair[0].metres_to(pair[1]))
            .sum()
    }

    pub fn miles(&self) -> f64 {
        self.metres() / NAUTICAL_MILE
    }
}

/// Passages that follow one another as one line, cut at ±180°.
pub(super) fn joined_line<'a>(passages: impl IntoIterator<Item = &'a Passage>) -> MultiLineString {
    let mut points: Vec<_> = passages.into_iter().flat_map(Passage::line).collect();
    points.dedup();
    // A line needs two points, even if the vessel stays where it is.
    if let [only] = points[..] {
        points.push(only);
    }
    lonlat::split(&LineString(points))
}

/// Centimetres by sea, from a search that may stop once it has ruled out some limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SeaDistance {
    Exactly(u32),
    AtLeast(u32),
}

impl SeaDistance {
    pub fn exact(self) -> Option<u32> {
        match self {
            Self::Exactly(centimetres) => Some(centimetres),
            Self::AtLeast(_) => None,
        }
    }
}

/// The result of work on a chart that may lack some coast.
pub(crate) type OnChart<T> = std::result::Result<T, Setback>;

/// Why work on a chart gave no result.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Setback {
    /// A way passes these points, where the chart has left out the coast.
    NeedsMoreCoast(Vec<Position>),
    Failed(Error),
}

/// All of some results, or else the first setback, with all the coast that any of them missed.
pub(crate) fn gather<T>(results: Vec<OnChart<T>>) -> OnChart<Vec<T>> {
    let (mut found, mut missed) = (Vec::new(), Vec::new());
    for result in results {
        match result {
            Err(Setback::NeedsMoreCoast(places)) => missed.extend(places),
            result => found.push(result?),
        }
    }
    if missed.is_empty() {
        Ok(found)
    } else {
        Err(Setback::NeedsMoreCoast(missed))
    }
}

impl Setback {
    /// Whether no plan can meet the constraints.
    pub fn is_infeasible(&self) -> bool {
        matches!(self, Self::Failed(error) if error.kind() == ErrorKind::Infeasible)
    }

    /// Says where a failure happened.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Failed(error) => Self::Failed(error.within(place)),
            other => other,
        }
    }
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}
