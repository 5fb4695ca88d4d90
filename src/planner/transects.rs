//! Gathers the pieces of transects into stretches that are sailed whole, with the stations that lie
//! on or near them.
//!
//! A line is cut where the vessel stops for a station, or leaves it for one, and goes on from
//! there.

use geo::Coord;
use rayon::prelude::*;
use rstar::{
    RTree,
    primitives::{GeomWithData, Line},
};

use super::afloat::Afloat;
use crate::{
    base::error::{Result, error},
    geodesy::{Gnomonic, NAUTICAL_MILE, Position, Projection, nearest_fraction, norm},
    model::{Kind, Piece, Station},
    schedule::longest_join,
    sea::{Sea, SeaPoint},
    tour::Cost,
};

/// Metres within which a station is on a line, or at the end of one.
pub(super) const ON_LINE: f64 = 5.0;

/// A piece or a station, by its index.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Piece(usize),
    Station(usize),
}

#[derive(Default)]
pub(super) struct Stretches {
    /// As they were cut, and where each is on the water.
    pub pieces: Vec<Piece>,
    pub afloat: Vec<Afloat>,
    /// Each is sailed from one end to the other.
    pub steps: Vec<Vec<Step>>,
}

/// Where the vessel leaves a piece for a station.
#[derive(Clone, Copy)]
struct Stop {
    station: usize,
    /// From the start of the piece.
    share: f64,
    at: Position,
}

pub(super) fn centimetres(miles: f64) -> Cost {
    (100.0 * NAUTICAL_MILE * miles) as Cost
}

impl Stretches {
    /// The pieces of a transect come together, in order and in one direction.
    pub fn new(
        pieces: &[Piece],
        stations: &[(&Station, &Afloat)],
        sea: &Sea,
        centre: Position,
    ) -> Result<Self> {
        let points: Vec<_> = pieces
            .par_iter()
            .map(|piece| on_water(piece, sea))
            .collect::<Result<_>>()?;
        let groups = group(pieces, &points, sea);
        let stops = Stops {
            pieces,
            groups: &groups,
            sea,
            plane: Gnomonic::new(centre),
        }
        .of(stations);
        let mut stretches = Self::default();
        for group in &groups {
            let mut steps = Vec::new();
            for index in group.clone() {
                stretches.cut(&pieces[index], &stops[index], &mut steps);
            }
            stretches.steps.push(steps);
        }
        stretches.afloat = stretches
            .pieces
            .par_iter()
            .map(|piece| on_water(piece, sea))
            .collect::<Result<_>>()?;
        Ok(stretches)
    }

    /// The steps of each stretch, and the first piece in it.
    pub fn with_first_pieces(&self) -> impl Iterator<Item = (&[Step], &Piece)> {
        self.steps.iter().filter_map(|steps| {
            steps.iter().find_map(|&step| match step {
                Step::Piece(index) => Some((&steps[..], &self.pieces[index])),
                Step::Station(_) => None,
            })
        })
    }

    fn cut(&mut self, piece: &Piece, stops: &[Stop], steps: &mut Vec<Step>) {
        let [mut here, end] = piece.ends;
        let mut add = |part: Piece, steps: &mut Vec<Step>| {
            steps.push(Step::Piece(self.pieces.len()));
            self.pieces.push(part);
        };
        let at_end = stops.partition_point(|stop| stop.at.metres_to(end) > ON_LINE);
        for (number, stop) in stops[..at_end].iter().enumerate() {
            if stop.at.metres_to(here) > ON_LINE {
                add(piece.part(number, [here, stop.at]), steps);
                here = stop.at;
            }
            steps.push(Step::Station(stop.station));
        }
        add(
            if here == piece.ends[0] {
                piece.clone()
            } else {
                piece.part(at_end, [here, end])
            },
            steps,
        );
        steps.extend(
            stops[at_end..]
                .iter()
                .map(|stop| Step::Station(stop.station)),
        );
    }
}

fn on_water(piece: &Piece, sea: &Sea) -> Result<Afloat> {
    let points = piece
        .ends
        .iter()
        .map(|&end| sea.point_within(end, NAUTICAL_MILE));
    points
        .collect::<Option<Vec<_>>>()
        .map(Afloat::through)
        .ok_or_else(|| {
            error!(
                Infeasible,
                "transect {} ends more than 1 nm from water that the vessel can reach; move or \
                 delete it",
                piece.transect
            )
        })
}

fn is_within(sea: &Sea, from: &SeaPoint, to: &SeaPoint, centimetres: Cost) -> bool {
    let limit = centimetres.min(u32::MAX.into()) as u32;
    sea.distance(from, to, limit)
        .exact()
        .is_some_and(|distance| distance <= limit)
}

/// Runs of pieces of one transect that have no long way round land between them.
fn group(pieces: &[Piece], points: &[Afloat], sea: &Sea) -> Vec<std::ops::Range<usize>> {
    let (mut groups, mut first) = (Vec::new(), 0);
    for transect in pieces.chunk_by(|a, b| (&a.transect, a.vessel) == (&b.transect, b.vessel)) {
        let on_effort = centimetres(transect.iter().map(Piece::miles).sum());
        let (mut start, end) = (first, first + transect.len());
        for next in first + 1..end {
            let (from, to) = (points[next - 1].end(), points[next].start());
            let straight = from.point.centimetres_to(to.point).into();
            if !is_within(
                sea,
                from,
                to,
                longest_join(straight, centimetres(pieces[next].width_nm()), on_effort),
            ) {
                groups.push(std::mem::replace(&mut start, next)..next);
            }
        }
        groups.push(start..end);
        first = end;
    }
    groups
}

struct Stops<'a> {
    pieces: &'a [Piece],
    groups: &'a [std::ops::Range<usize>],
    sea: &'a Sea,
    plane: Gnomonic,
}

impl Stops<'_> {
    /// For each piece, the stations that are worked from it, in order.
    fn of(&self, stations: &[(&Station, &Afloat)]) -> Vec<Vec<Stop>> {
        let edge = |(number, piece): (usize, &Piece)| {
            let [from, to] = piece.ends.map(|end| self.plane.forward(end.coord()));
            GeomWithData::new(Line::new(from, to), number)
        };
        let index = RTree::bulk_load(self.pieces.iter().enumerate().map(edge).collect());
        let mut stops = vec![Vec::new(); self.pieces.len()];
        for (number, &(station, afloat)) in stations.iter().enumerate() {
            let point = self.plane.forward(station.position.coord());
            let Some(nearest) = index.nearest_neighbor(point) else {
                break;
            };
            let Line { from, to } = *nearest.geom();
            let share = nearest_fraction(point, from, to);
            let foot: Coord = from + (to - from) * share;
            let at = if norm(point - foot) < ON_LINE {
                station.position
            } else {
                Position::at(self.plane.inverse(foot))
            };
            if self.belongs(station, afloat, nearest.data, at) {
                stops[nearest.data].push(Stop {
                    station: number,
                    share,
                    at,
                });
            }
        }
        stops
            .iter_mut()
            .for_each(|stops| stops.sort_by(|a, b| a.share.total_cmp(&b.share)));
        stops
    }

    /// Whether a station is best worked from this point of a piece, and is free to be.
    fn belongs(&self, station: &Station, afloat: &Afloat, number: usize, foot: Position) -> bool {
        let (piece, duties) = (&self.pieces[number], &station.duties);
        if station
            .vessel
            .zip(piece.vessel)
            .is_some_and(|(own, of_piece)| own != of_piece)
        {
            return false;
        }
        let off = station.position.metres_to(foot);
        if station.kind == Kind::Transect && off < ON_LINE {
            return true;
        }
        let is_free = duties.order.is_none()
            && duties.section.is_none()
            && duties.window == piece.window
            && (station.vessel.is_none() || piece.vessel.is_some());
        let group = &self.groups[self.groups.partition_point(|group| group.end <= number)];
        let ends = [
            self.pieces[group.start].ends[0],
            self.pieces[group.end - 1].ends[1],
        ];
        let is_near = off < piece.width_nm() * NAUTICAL_MILE
            && ends
                .iter()
                .all(|end| 2.0 * off < end.metres_to(station.position));
        is_free
            && is_near
            && self.sea.point_near(foot).is_some_and(|foot| {
                is_within(
                    self.sea,
                    &foot,
                    afloat.start(),
                    (150.0 * (off + ON_LINE)) as Cost,
                )
            })
    }
}
