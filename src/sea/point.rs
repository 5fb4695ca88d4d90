//! Stations and ports on the water, and the passage between two of them.

use std::sync::Arc;

use geo::Coord;

use super::{
    Sea,
    mesh::{Spot, Water},
    narrows::{Approach, Channel},
    paths::Viewpoint,
};
use crate::{
    geodesy::{Geocentric, Gnomonic, Position, Projection, norm, offset},
    model::{OnChart, Passage, SeaDistance, Setback},
};

/// A place on the water that the vessel can reach, with its ways out to open water.
pub(crate) struct SeaPoint {
    /// The position asked for, or the nearest to it in reachable water.
    pub position: Position,
    /// Metres between the two.
    pub moved: f64,
    pub point: Geocentric,
    /// Metres within which all water is open.
    pub open_radius: f64,
    spot: Spot,
    viewpoint: Option<Viewpoint>,
    /// The ways to other regions, each with its length from the point.
    approaches: Vec<(Arc<Approach>, u32)>,
}

/// One way from a point into a region.
#[derive(Clone, Copy)]
struct Entry<'a> {
    viewpoint: &'a Viewpoint,
    centimetres: u32,
    approach: Option<&'a Approach>,
}

impl SeaPoint {
    fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let own = self.viewpoint.iter().map(|viewpoint| Entry {
            viewpoint,
            centimetres: 0,
            approach: None,
        });
        own.chain(self.approaches.iter().map(|(way, centimetres)| Entry {
            viewpoint: &way.to,
            centimetres: *centimetres,
            approach: Some(way),
        }))
    }
}

/// How to get from one point to another.
enum Way<'a> {
    Open(Entry<'a>, Entry<'a>),
    Narrow(Channel),
}

/// The shortest way under some limit, in centimetres.
enum BestWay<'a> {
    Found(u32, Way<'a>),
    /// There is none under the limit, nor under this.
    AtLeast(u32),
}

impl Sea {
    /// The nearest point to a position that the vessel can reach.
    pub fn point_near(&self, position: Position) -> Option<SeaPoint> {
        self.point_within(position, f64::INFINITY)
    }

    /// The nearest such point, if it is within so many metres.
    pub fn point_within(&self, position: Position, metres: f64) -> Option<SeaPoint> {
        /// Metres. A point is nudged this little just to get it off the edge of a triangle.
        const NUDGE: f64 = 0.05;
        let wanted = self.plane().forward(position.coord());
        let limit = metres * Gnomonic::stretch(wanted);
        let spot = self
            .mesh
            .nearest_spot(wanted, limit, |face| self.basins.of(face) == self.home)?;
        let viewpoint = self.viewpoint(spot);
        let approaches = self.approaches(spot).into_iter().filter_map(|way| {
            let length = self.length_from(viewpoint.as_ref(), &way)?;
            Some((way, length))
        });
        let (position, moved) = match self.plane().metres(wanted, spot.at) {
            moved if moved > NUDGE => (Position::at(self.plane().inverse(spot.at)), moved),
            _ => (position, 0.0),
        };
        Some(SeaPoint {
            position,
            moved,
            point: self.plane().lift(spot.at),
            open_radius: viewpoint
                .as_ref()
                .map_or(0.0, |viewpoint| self.open_radius(viewpoint)),
            spot,
            approaches: approaches.collect(),
            viewpoint,
        })
    }

    /// Metres to the edge of the open water round a viewpoint, erring on the short side.
    fn open_radius(&self, viewpoint: &Viewpoint) -> f64 {
        let Spot { at, face } = viewpoint.spot;
        let is_outside = |face: Option<u32>| {
            face.is_none_or(|face| self.mesh.water(face) != Water::Open(viewpoint.region))
        };
        match self
            .mesh
            .nearest_edge(face, |a, b| offset(at, a, b), f64::INFINITY, is_outside)
        {
            // The plane stretches most on the side that is farthest from its centre.
            Some((radius, _)) => {
                0.999 * radius / Gnomonic::stretch((norm(at) + radius, 0.0).into())
            }
            None => 0.0,
        }
    }

    /// Centimetres from a point to the far end of one of its approaches.
    fn length_from(&self, viewpoint: Option<&Viewpoint>, way: &Approach) -> Option<u32> {
        let to_start = match (viewpoint, &way.from) {
            (Some(own), Some(start)) => self.open_distance(start, own, u32::MAX).exact()?,
            _ => 0,
        };
        Some(to_start.saturating_add(way.channel.centimetres))
    }

    /// The distance between two points, or else a lower bound of at least `limit`.
    pub fn distance(&self, a: &SeaPoint, b: &SeaPoint, limit: u32) -> SeaDistance {
        match self.best_way(a, b, limit) {
            // Rounding each stretch to centimetres may leave their sum under the straight line.
            BestWay::Found(distance, _) => {
                SeaDistance::Exactly(distance.max(a.point.centimetres_to(b.point)))
            }
            BestWay::AtLeast(floor) => SeaDistance::AtLeast(floor),
        }
    }

    /// Tries every pair of entries into one region, and the way that stays in narrow water.
    fn best_way<'a>(&self, a: &'a SeaPoint, b: &'a SeaPoint, limit: u32) -> BestWay<'a> {
        let shares_region =
            matches!((&a.viewpoint, &b.viewpoint), (Some(a), Some(b)) if a.region == b.region);
        // Points in one region have no call to use narrow water, so only their own entries count.
        let most = if shares_region { 1 } else { usize::MAX };
        let (mut best, mut to_beat, mut floor) = (None, limit, u32::MAX);
        for from in a.entries().take(most) {
            for to in b.entries().take(most) {
                if to.viewpoint.region != from.viewpoint.region {
                    continue;
                }
                let ends = from.centimetres.saturating_add(to.centimetres);
                match self.open_distance(from.viewpoint, to.viewpoint, to_beat.saturating_sub(ends))
                {
                    SeaDistance::Exactly(middle) if ends.saturating_add(middle) < to_beat => {
                        (best, to_beat) = (Some(Way::Open(from, to)), ends + middle);
                    }
                    SeaDistance::Exactly(middle) | SeaDistance::AtLeast(middle) => {
                        floor = floor.min(ends.saturating_add(middle))
                    }
                }
            }
        }
        if let Some(channel) = self.inside_passage(a, b) {
            floor = floor.min(channel.centimetres);
            if channel.centimetres < to_beat {
                return BestWay::Found(channel.centimetres, Way::Narrow(channel));
            }
        }
        best.map_or(BestWay::AtLeast(floor), |way| BestWay::Found(to_beat, way))
    }

    /// The way between two points in the same narrow water, which need not go out and back.
    fn inside_passage(&self, a: &SeaPoint, b: &SeaPoint) -> Option<Channel> {
        if a.viewpoint.is_some() || b.viewpoint.is_some() {
            return None;
        }
        let way_out = |point: &SeaPoint| {
            point
                .approaches
                .first()
                .map_or(f64::INFINITY, |&(_, length)| f64::from(length) / 100.0)
        };
        // A short way inside may have a little more narrow water, but no more shoal.
        let limit = if self.has_shoals { 1.0 } else { 2.0 } * (way_out(a) + way_out(b));
        if a.point.metres_to(b.point) >= limit {
            return None;
        }
        // Always sought from the same end, so that the distance is symmetric.
        let is_reversed = a.spot.at.x_y() > b.spot.at.x_y();
        let (from, to) = if is_reversed { (b, a) } else { (a, b) };
        let mut channel = self.narrow_path(from.spot, to.spot, limit)?;
        if is_reversed {
            channel.line.reverse();
        }
        (!self.has_shoals || f64::from(channel.centimetres) / 100.0 < limit).then_some(channel)
    }

    /// The shortest passage between two points, if the chart is wide enough to prove it so.
    pub fn passage(&self, a: &SeaPoint, b: &SeaPoint) -> OnChart<Passage> {
        let Channel {
            mut line, narrow, ..
        } = self.whole_way(a, b).ok_or(Setback::NeedsWiderChart)?;
        line.dedup_by(|a, b| norm(*a - *b) < 0.01);
        if !line
            .iter()
            .all(|&point| self.extent.holds(point, self.clearance))
        {
            return Err(Setback::NeedsWiderChart);
        }
        let missed = self
            .detail
            .as_ref()
            .map(|detail| detail.uncharted_along(&line));
        if let Some(missed) = missed.filter(|missed| !missed.is_empty()) {
            return Err(Setback::NeedsMoreCoast(missed));
        }
        let between = line.iter().skip(1).take(line.len().saturating_sub(2));
        let between = between.map(|&point| Position::at(self.plane().inverse(point)));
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
        let missed = self
            .detail
            .as_ref()
            .map(|detail| detail.uncharted_along(&[a.spot.at, b.spot.at]));
        if let Some(missed) = missed.filter(|missed| !missed.is_empty()) {
            return Err(Setback::NeedsMoreCoast(missed));
        }
        let meets = |water: Water| {
            self.mesh
                .meets(a.spot, b.spot.at, |face| self.mesh.water(face) == water)
        };
        Ok((!meets(Water::Closed)).then(|| Passage {
            turns: vec![a.position, b.position],
            narrow: meets(Water::Restricted),
        }))
    }

    pub(super) fn whole_way(&self, a: &SeaPoint, b: &SeaPoint) -> Option<Channel> {
        let (centimetres, from, to) = match self.best_way(a, b, u32::MAX) {
            BestWay::Found(centimetres, Way::Open(from, to)) => (centimetres, from, to),
            BestWay::Found(_, Way::Narrow(channel)) => return Some(channel),
            BestWay::AtLeast(_) => return None,
        };
        let mut line = self.way_out(a, from)?;
        line.extend(self.open_path(from.viewpoint, to.viewpoint)?);
        line.extend(self.way_out(b, to)?.iter().rev());
        let narrow = [from, to]
            .iter()
            .any(|entry| entry.approach.is_some_and(|way| way.channel.narrow));
        Some(Channel {
            line,
            centimetres,
            narrow,
        })
    }

    /// The parts of a passage that are nearer to land than the clearance, to within 50 m.
    /// Places that are excused are left out.
    pub fn narrow_stretches(
        &self,
        passage: &Passage,
        is_excused: impl Fn(Coord) -> bool,
    ) -> Vec<Vec<Position>> {
        let turns: Vec<_> = passage
            .turns
            .iter()
            .map(|turn| self.plane().forward(turn.coord()))
            .collect();
        let mut pending: Vec<_> = turns.array_windows().copied().rev().collect();
        let mut stretches: Vec<Vec<Coord>> = Vec::new();
        while let Some([a, b]) = pending.pop() {
            let (start, clearance) = (self.mesh.spot_at(a), self.clearance * Gnomonic::stretch(a));
            let is_restricted = |face| self.mesh.water(face) == Water::Restricted;
            if !self.mesh.meets(start, b, is_restricted)
                || self.mesh.sea_room(start, b, clearance) >= clearance
            {
                continue;
            } else if norm(b - a) > 50.0 {
                pending.extend([[(a + b) / 2.0, b], [a, (a + b) / 2.0]]);
            } else if is_excused(self.plane().inverse((a + b) / 2.0)) {
                continue;
            } else if let Some(stretch) = stretches
                .last_mut()
                .filter(|stretch| stretch.last() == Some(&a))
            {
                // Only the passage's own turns need be kept.
                if !turns.contains(&a) {
                    stretch.pop();
                }
                stretch.push(b);
            } else {
                stretches.push(vec![a, b]);
            }
        }
        let in_degrees = |stretch: Vec<Coord>| {
            stretch
                .into_iter()
                .map(|point| Position::at(self.plane().inverse(point)))
                .collect()
        };
        stretches.into_iter().map(in_degrees).collect()
    }

    /// The line from a point to where one of its entries reaches open water.
    fn way_out(&self, point: &SeaPoint, entry: Entry) -> Option<Vec<Coord>> {
        let Some(way) = entry.approach else {
            return Some(Vec::new());
        };
        let mut line = match point.viewpoint.as_ref().zip(way.from.as_ref()) {
            Some((own, start)) => self.open_path(own, start)?,
            None => Vec::new(),
        };
        line.extend(&way.channel.line);
        Some(line)
    }
}
