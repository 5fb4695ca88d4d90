//! Stations and ports on the water, and the passage between two of them.

use std::sync::Arc;

use geo::LineString;

use super::{
    Sea,
    mesh::Spot,
    narrows::{Approach, Channel},
    paths::Lookout,
    sight::centimetres,
};
use crate::geodesy::{Geocentric, Gnomonic, Position, Projection, norm, offset};

/// A place that the vessel can reach.
pub(crate) struct Berth {
    /// The position asked for, or the nearest to it in reachable water.
    pub position: Position,
    /// Metres between the two.
    pub moved: f64,
    pub(super) point: Geocentric,
    /// Metres within which all water is wide.
    pub(super) open: f64,
    spot: Spot,
    lookout: Option<Lookout>,
    /// The ways to other ponds, each with its length from the berth.
    approaches: Vec<(Arc<Approach>, u32)>,
}

/// One way from a berth into a pond.
#[derive(Clone, Copy)]
struct Entry<'a> {
    lookout: &'a Lookout,
    centimetres: u32,
    approach: Option<&'a Approach>,
}

impl Berth {
    fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let own = self.lookout.iter().map(|lookout| Entry {
            lookout,
            centimetres: 0,
            approach: None,
        });
        own.chain(self.approaches.iter().map(|(way, centimetres)| Entry {
            lookout: &way.to,
            centimetres: *centimetres,
            approach: Some(way),
        }))
    }
}

enum Way<'a> {
    Wide(Entry<'a>, Entry<'a>),
    Narrow(Channel),
}

/// The way from one berth to another.
#[derive(Debug, Clone)]
pub(crate) struct Passage {
    /// Both ends and the turning points, joined by great ellipses.
    pub turns: Vec<Position>,
    /// Whether it comes nearer to land than the clearance.
    pub narrow: bool,
}

impl Sea {
    /// The nearest berth to a position in the vessel's basin.
    pub fn berth(&self, position: Position) -> Option<Berth> {
        self.berth_within(position, f64::INFINITY)
    }

    /// The nearest berth, if it is within so many metres.
    pub fn berth_within(&self, position: Position, metres: f64) -> Option<Berth> {
        let wanted = self.plane().forward(position.coord());
        let spot = self
            .mesh
            .nearest_spot(wanted, metres * Gnomonic::stretch(wanted), |face| {
                self.basins.of(face) == self.home
            })?;
        let lookout = self.lookout(spot);
        let open = lookout.as_ref().map_or(0.0, |lookout| {
            let beyond_pond =
                |face: Option<u32>| face.is_none_or(|face| self.mesh.label(face) != lookout.pond);
            let nearest = self.mesh.nearest_edge(
                spot.face,
                |a, b| offset(spot.at, a, b),
                f64::INFINITY,
                beyond_pond,
            );
            nearest.map_or(0.0, |(radius, _)| {
                0.999 * radius / Gnomonic::stretch((norm(spot.at) + radius, 0.0).into())
            })
        });
        let with_length = |way: Arc<Approach>| {
            let to_start = lookout
                .as_ref()
                .zip(way.from.as_ref())
                .map_or(Ok(0), |(own, start)| {
                    self.wide_distance(start, own, u32::MAX)
                });
            let length = to_start.ok()?.saturating_add(way.channel.centimetres);
            Some((way, length))
        };
        let approaches = self
            .approaches(spot)
            .into_iter()
            .filter_map(with_length)
            .collect();
        let moved = Some(self.plane().metres(wanted, spot.at)).filter(|&metres| metres > 0.05);
        Some(Berth {
            position: moved.map_or(position, |_| Position::at(self.plane().inverse(spot.at))),
            moved: moved.unwrap_or(0.0),
            point: self.plane().lift(spot.at),
            open,
            spot,
            lookout,
            approaches,
        })
    }

    /// The distance in centimetres, or else a lower bound of at least `limit`.
    pub(super) fn distance(&self, a: &Berth, b: &Berth, limit: u32) -> Result<u32, u32> {
        self.best_way(a, b, limit)
            .map(|(distance, _)| distance.max(centimetres(a.point, b.point)))
    }

    fn best_way<'a>(&self, a: &'a Berth, b: &'a Berth, limit: u32) -> Result<(u32, Way<'a>), u32> {
        let shares_pond = a
            .lookout
            .as_ref()
            .zip(b.lookout.as_ref())
            .is_some_and(|(a, b)| a.pond == b.pond);
        let mut best: Option<(u32, Way)> = None;
        let mut floor = u32::MAX;
        // Berths in one pond have no call to use narrow water.
        let most = if shares_pond { 1 } else { usize::MAX };
        for from in a.entries().take(most) {
            for to in b
                .entries()
                .take(most)
                .filter(|to| to.lookout.pond == from.lookout.pond)
            {
                let ends = from.centimetres.saturating_add(to.centimetres);
                let to_beat = best.as_ref().map_or(limit, |&(distance, _)| distance);
                match self.wide_distance(from.lookout, to.lookout, to_beat.saturating_sub(ends)) {
                    Ok(middle) if ends.saturating_add(middle) < to_beat => {
                        best = Some((ends + middle, Way::Wide(from, to)))
                    }
                    Ok(at_least) | Err(at_least) => {
                        floor = floor.min(ends.saturating_add(at_least))
                    }
                }
            }
        }
        if let Some(channel) = self.inside_passage(a, b) {
            floor = floor.min(channel.centimetres);
            if channel.centimetres < best.as_ref().map_or(limit, |&(distance, _)| distance) {
                best = Some((channel.centimetres, Way::Narrow(channel)));
            }
        }
        best.ok_or(floor)
    }

    /// The way between two berths in the same narrow water, which need not go out and back.
    fn inside_passage(&self, a: &Berth, b: &Berth) -> Option<Channel> {
        (a.lookout.is_none() && b.lookout.is_none()).then_some(())?;
        let way_out = |berth: &Berth| {
            berth
                .approaches
                .first()
                .map_or(f64::INFINITY, |&(_, length)| f64::from(length) / 100.0)
        };
        let limit = 2.0 * (way_out(a) + way_out(b));
        (a.point.metres_to(b.point) < limit).then_some(())?;
        // Always sought from the same end, so that the distance is symmetric.
        if a.spot.at.x_y() <= b.spot.at.x_y() {
            self.narrow_path(a.spot, b.spot, limit)
        } else {
            let mut channel = self.narrow_path(b.spot, a.spot, limit)?;
            channel.line.reverse();
            Some(channel)
        }
    }

    /// The shortest passage, unless it leaves the charted extent.
    pub fn passage(&self, a: &Berth, b: &Berth) -> Option<Passage> {
        let (mut line, narrow) = match self.best_way(a, b, u32::MAX).ok()?.1 {
            Way::Narrow(channel) => (channel.line, channel.narrow),
            Way::Wide(from, to) => {
                let mut inward = self.way_out(b, to)?;
                inward.reverse();
                let narrow = [from, to]
                    .iter()
                    .any(|entry| entry.approach.is_some_and(|way| way.channel.narrow));
                (
                    [
                        self.way_out(a, from)?,
                        self.wide_path(from.lookout, to.lookout)?,
                        inward,
                    ]
                    .concat(),
                    narrow,
                )
            }
        };
        line.dedup_by(|a, b| norm(*a - *b) < 0.01);
        line.iter()
            .all(|&point| self.extent.holds(point, self.clearance))
            .then_some(())?;
        let between = line
            .iter()
            .skip(1)
            .take(line.len().saturating_sub(2))
            .map(|&point| Position::at(self.plane().inverse(point)));
        Some(Passage {
            turns: [a.position]
                .into_iter()
                .chain(between)
                .chain([b.position])
                .collect(),
            narrow,
        })
    }

    fn way_out(&self, berth: &Berth, entry: Entry) -> Option<Vec<geo::Coord>> {
        let Some(way) = entry.approach else {
            return Some(Vec::new());
        };
        let mut line = match berth.lookout.as_ref().zip(way.from.as_ref()) {
            Some((own, start)) => self.wide_path(own, start)?,
            None => Vec::new(),
        };
        line.extend(&way.channel.line);
        Some(line)
    }
}

impl Passage {
    /// The line in degrees, with enough vertices to draw true. Longitudes jump at ±180°.
    pub fn line(&self) -> LineString {
        let mut line: Vec<_> = self
            .turns
            .first()
            .map(|start| start.coord())
            .into_iter()
            .collect();
        for pair in self.turns.windows(2) {
            let ends = [pair[0], pair[1]].map(|end| Geocentric::at(end.coord()));
            let plane = Gnomonic::new(Geocentric::middle(ends.into_iter()).unwrap_or(pair[0]));
            let traced = plane
                .unproject_line(&ends.into_iter().map(|end| plane.flatten(end)).collect())
                .0;
            line.extend(&traced[1..traced.len() - 1]);
            line.push(pair[1].coord());
        }
        LineString(line)
    }

    /// The geodesic length.
    pub fn metres(&self) -> f64 {
        self.turns
            .windows(2)
            .map(|pair| pair[0].metres_to(pair[1]))
            .sum()
    }
}
