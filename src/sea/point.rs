//! Stations and ports on the water, and the passage between two of them.

use std::sync::OnceLock;

use super::{Sea, channel::Turn, faces::Water, mesh::Spot, outlook::Outlook, way::Seeking};
use crate::{
    base::error::error,
    geodesy::{Geocentric, Position},
    model::{OnChart, Passage, SeaDistance, Setback},
};

/// Metres. A point is nudged this little just to get it off the edge of a triangle.
const NUDGE: f64 = 0.05;
/// Metres. Nothing is gained by knowing of more open water than this round a point.
const MOST_OPEN_RADIUS: f64 = 2_000_000.0;

/// A place on the water that the vessel can reach.
pub(crate) struct SeaPoint {
    /// The position asked for, or the nearest to it in reachable water.
    pub position: Position,
    /// Metres between the two.
    pub moved: f64,
    pub point: Geocentric,
    pub(super) spot: Spot,
    /// With its nearest ways out, and with all as far as the main region.
    outlooks: [OnceLock<Box<Outlook>>; 2],
}

impl SeaPoint {
    pub(super) fn outlook(&self, sea: &Sea, as_far_as_main: bool) -> &Outlook {
        self.outlooks[usize::from(as_far_as_main)].get_or_init(|| {
            Box::new(Outlook::new(
                sea,
                self.point,
                sea.entries(self.spot, as_far_as_main),
            ))
        })
    }

    /// An order of points that has no meaning, but is always the same.
    pub(super) fn precedes(&self, other: &Self) -> bool {
        self.point.0 <= other.point.0
    }
}

impl Sea {
    /// The nearest point to a position that the vessel can reach.
    pub fn point_near(&self, position: Position) -> Option<SeaPoint> {
        self.point_within(position, f64::INFINITY)
    }

    /// The nearest such point, if it is within so many metres.
    pub fn point_within(&self, position: Position, metres: f64) -> Option<SeaPoint> {
        let wanted = Geocentric::at(position.coord());
        let spot = self.mesh.nearest_spot(wanted, metres, |face| {
            self.basin_of(face) == Some(self.home)
        })?;
        let (position, moved) = match wanted.metres_to(spot.at) {
            moved if moved > NUDGE => (spot.at.position(), moved),
            _ => (position, 0.0),
        };
        Some(SeaPoint {
            position,
            moved,
            point: spot.at,
            spot,
            outlooks: Default::default(),
        })
    }

    /// Metres within which all water round a point is open, erring on the short side.
    pub fn open_radius(&self, point: &SeaPoint) -> f64 {
        let Spot { at, face } = point.spot;
        let is_outside = |face: u32| self.mesh.water(face) != Water::Open;
        if is_outside(face) {
            return 0.0;
        }
        let nearest = self.mesh.nearest_edge(
            face,
            |[a, b]| at.metres_off(a, b),
            MOST_OPEN_RADIUS,
            is_outside,
        );
        0.999 * nearest.map_or(MOST_OPEN_RADIUS, |(metres, _)| metres)
    }

    /// The distance between two points, or else a lower bound of at least `limit`.
    pub fn distance(&self, a: &SeaPoint, b: &SeaPoint, limit: u32) -> SeaDistance {
        let direct = a.point.centimetres_to(b.point);
        if direct >= limit {
            return SeaDistance::AtLeast(direct);
        }
        match self.way(a, b, Seeking::Under(limit)) {
            // Rounding each step to centimetres may leave their sum under the straight line.
            Ok(way) => SeaDistance::Exactly(self.centimetres_of(&way).max(direct)),
            Err(floor) => SeaDistance::AtLeast(floor),
        }
    }

    /// The line of the cheapest way on this chart, whatever coast it lacks.
    pub(super) fn line_between(&self, a: &SeaPoint, b: &SeaPoint) -> Option<Vec<Geocentric>> {
        let way = self.way(a, b, Seeking::Afresh(None)).ok()?;
        Some(self.line_of(&way).iter().map(|turn| turn.at).collect())
    }

    /// The passage between two points, if the chart has all the coast that it passes.
    pub fn passage(&self, a: &SeaPoint, b: &SeaPoint) -> OnChart<Passage> {
        let way = self.way(a, b, Seeking::Afresh(None)).map_err(|_| {
            error!(
                Infeasible,
                "no way by sea was found from {} to {}; add a station between them",
                a.position,
                b.position
            )
        })?;
        let line = self.line_of(&way);
        let is_narrow =
            |[from, to]: &[Turn; 2]| to.is_restricted && self.is_narrow([from.at, to.at]);
        let narrow = line.array_windows().any(is_narrow);
        let mut line: Vec<_> = line.iter().map(|turn| turn.at).collect();
        self.check_charted(&line)?;
        if !a.precedes(b) {
            line.reverse();
        }
        // An end may be at a corner, which is then no turn.
        let is_turn =
            |turn: &&Geocentric| turn.metres_to(a.point).min(turn.metres_to(b.point)) > NUDGE;
        let between = line.iter().filter(is_turn).map(|turn| turn.position());
        Ok(Passage {
            turns: [a.position]
                .into_iter()
                .chain(between)
                .chain([b.position])
                .collect(),
            narrow,
        })
    }

    /// The straight way between two points, unless land or a no-go area is in it.
    /// It may pass nearer to land than the clearance.
    pub fn straight_passage(&self, a: &SeaPoint, b: &SeaPoint) -> OnChart<Option<Passage>> {
        if self.mesh.meets(a.spot, b.point, |face| {
            self.mesh.water(face) == Water::Closed
        }) {
            return Ok(None);
        }
        self.check_charted(&[a.point, b.point])?;
        Ok(Some(Passage {
            turns: vec![a.position, b.position],
            narrow: self.is_narrow([a.point, b.point]),
        }))
    }

    fn check_charted(&self, line: &[Geocentric]) -> OnChart<()> {
        match &self.uncharted.along(line)[..] {
            [] => Ok(()),
            missed => Err(Setback::NeedsMoreCoast(
                missed.iter().map(|point| point.position()).collect(),
            )),
        }
    }

    /// Whether an arc comes nearer to land than the clearance, other than in open water.
    pub(super) fn is_narrow(&self, [from, to]: [Geocentric; 2]) -> bool {
        let (start, clearance) = (self.mesh.spot_at(from), self.margins.clearance);
        self.mesh
            .meets(start, to, |face| self.mesh.water(face) != Water::Open)
            && self.mesh.sea_room(start, to, clearance) < clearance
    }
}
