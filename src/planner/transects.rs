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
    base::error::Result,
    geodesy::{Gnomonic, NAUTICAL_MILE, Position, Projection, nearest_fraction, norm},
    model::{Item, Survey},
    schedule::longest_join,
    sea::{Sea, SeaPoint},
    tour::Cost,
};

/// Metres within which a station is on a line, or at the end of one.
pub(super) const ON_LINE: f64 = 5.0;

/// The way by sea from a line to a station may be so many times the straight one.
const MOST_DETOUR: f64 = 1.5;

/// A piece or a station, by its index.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Piece(usize),
    Station(usize),
}

#[derive(Default)]
pub(super) struct Stretches {
    /// As they were cut, and where each is on the water.
    pub pieces: Vec<Item>,
    pub afloat: Vec<Afloat>,
    /// Each is sailed from one end to the other.
    pub sequence: Vec<Vec<Part>>,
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
    /// The pieces of a transect come together, in order and in one direction. If lines are
    /// `one_way`, no tow is worked from a line that may yet be turned.
    pub fn new(
        survey: &Survey,
        pieces: &[&Item],
        stations: &[(&Item, &Afloat)],
        sea: &Sea,
        centre: Position,
        one_way: bool,
    ) -> Result<Self> {
        let points: Vec<_> = pieces
            .par_iter()
            .map(|piece| Afloat::of(piece, sea))
            .collect::<Result<_>>()?;
        let groups = group(pieces, &points, sea, survey.bands.is_some());
        let stops = Stops {
            survey,
            pieces,
            groups: &groups,
            sea,
            index: PieceIndex::new(pieces, centre),
            one_way,
        }
        .of(stations);
        let mut stretches = Self::default();
        for group in &groups {
            let mut sequence = Vec::new();
            for index in group.clone() {
                stretches.cut(pieces[index], &stops[index], &mut sequence);
            }
            stretches.sequence.push(sequence);
        }
        stretches.afloat = stretches
            .pieces
            .par_iter()
            .map(|piece| Afloat::of(piece, sea))
            .collect::<Result<_>>()?;
        Ok(stretches)
    }

    /// The parts of each stretch, and the first piece in it.
    pub fn with_first_pieces(&self) -> impl Iterator<Item = (&[Part], &Item)> {
        self.sequence.iter().filter_map(|sequence| {
            sequence.iter().find_map(|&part| match part {
                Part::Piece(index) => Some((&sequence[..], &self.pieces[index])),
                Part::Station(_) => None,
            })
        })
    }

    /// Adds a piece, in parts between the stops along it.
    fn cut(&mut self, piece: &Item, stops: &[Stop], sequence: &mut Vec<Part>) {
        let mut here = piece.start();
        let mut parts = Vec::new();
        let mut add_part = |ends: [Position; 2], sequence: &mut Vec<Part>| {
            sequence.push(Part::Piece(self.pieces.len() + parts.len()));
            parts.push(ends.to_vec());
        };
        let at_end = stops.partition_point(|stop| stop.at.metres_to(piece.end()) > ON_LINE);
        for stop in &stops[..at_end] {
            if stop.at.metres_to(here) > ON_LINE {
                add_part([here, stop.at], sequence);
                here = stop.at;
            }
            sequence.push(Part::Station(stop.station));
        }
        add_part([here, piece.end()], sequence);
        sequence.extend(
            stops[at_end..]
                .iter()
                .map(|stop| Part::Station(stop.station)),
        );
        self.pieces.extend(piece.parts(parts));
    }
}

fn is_within(sea: &Sea, from: &SeaPoint, to: &SeaPoint, centimetres: Cost) -> bool {
    let limit = centimetres.min(u32::MAX.into()) as u32;
    sea.distance(from, to, limit)
        .exact()
        .is_some_and(|distance| distance <= limit)
}

/// Runs of pieces of one transect that have no long way round land between them. Where `all_strata` are
/// swept together a wide gap parts them too, since the lines of another stratum may lie in it.
fn group(
    pieces: &[&Item],
    points: &[Afloat],
    sea: &Sea,
    all_strata: bool,
) -> Vec<std::ops::Range<usize>> {
    let leg = |piece: &Item| {
        piece
            .held_turn()
            .and(piece.booking)
            .map(|booking| booking.leg)
    };
    let is_one_run =
        |a: &&Item, b: &&Item| (&a.transect, a.vessel, leg(a)) == (&b.transect, b.vessel, leg(b));
    let mut groups = Vec::new();
    let mut first = 0;
    for transect in pieces.chunk_by(is_one_run) {
        let on_effort = centimetres(transect.iter().map(|piece| piece.miles()).sum());
        let (mut start, end) = (first, first + transect.len());
        for next in first + 1..end {
            let (from, to) = (points[next - 1].end(), points[next].start());
            let straight = from.point.centimetres_to(to.point).into();
            let width = centimetres(pieces[next].width_nm());
            let is_wide = all_strata && pieces[next].is_drawn_piece() && 2 * straight > width;
            if is_wide || !is_within(sea, from, to, longest_join(straight, width, on_effort)) {
                groups.push(std::mem::replace(&mut start, next)..next);
            }
        }
        groups.push(start..end);
        first = end;
    }
    groups
}

/// Finds where some pieces pass nearest to a place.
pub(super) struct PieceIndex {
    plane: Gnomonic,
    tree: RTree<GeomWithData<Line<Coord>, usize>>,
}

/// The point of a piece that is nearest to a place.
pub(super) struct Foot {
    pub piece: usize,
    /// From the start of the piece.
    share: f64,
    /// The place itself, if that is on the piece.
    pub at: Position,
}

impl PieceIndex {
    pub fn new(pieces: &[&Item], centre: Position) -> Self {
        let plane = Gnomonic::new(centre);
        let edge = |(number, piece): (usize, &&Item)| {
            let [from, to] = [piece.start(), piece.end()].map(|end| plane.forward(end.coord()));
            GeomWithData::new(Line::new(from, to), number)
        };
        Self {
            plane,
            tree: RTree::bulk_load(pieces.iter().enumerate().map(edge).collect()),
        }
    }

    /// On the nearest piece that is wanted, by its index.
    pub fn foot(&self, place: Position, is_wanted: impl Fn(usize) -> bool) -> Option<Foot> {
        let point = self.plane.forward(place.coord());
        let nearest = self
            .tree
            .nearest_neighbor(point)
            .filter(|nearest| is_wanted(nearest.data));
        let nearest = nearest.or_else(|| {
            self.tree
                .nearest_neighbor_iter(point)
                .find(|edge| is_wanted(edge.data))
        })?;
        let Line { from, to } = *nearest.geom();
        let share = nearest_fraction(point, from, to);
        let foot = from + (to - from) * share;
        Some(Foot {
            piece: nearest.data,
            share,
            at: if norm(point - foot) < ON_LINE {
                place
            } else {
                Position::at(self.plane.inverse(foot))
            },
        })
    }
}

struct Stops<'a> {
    survey: &'a Survey,
    pieces: &'a [&'a Item],
    groups: &'a [std::ops::Range<usize>],
    sea: &'a Sea,
    index: PieceIndex,
    one_way: bool,
}

impl Stops<'_> {
    /// For each piece, the stations that are worked from it, in order.
    fn of(&self, stations: &[(&Item, &Afloat)]) -> Vec<Vec<Stop>> {
        let mut stops = vec![Vec::new(); self.pieces.len()];
        for (number, &(station, afloat)) in stations.iter().enumerate() {
            if let Some(Foot { piece, share, at }) = self.foot_of(station, afloat) {
                stops[piece].push(Stop {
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

    /// Where the vessel leaves a line for a station, if it does.
    fn foot_of(&self, station: &Item, afloat: &Afloat) -> Option<Foot> {
        let is_apart = self.survey.is_worked_apart(station);
        let line = &station.origin.line;
        let nearest = || {
            let foot = self.index.foot(station.start(), |piece| {
                line.is_none() || self.pieces[piece].transect == *line
            })?;
            (!is_apart && self.belongs(station, afloat, foot.piece, foot.at)).then_some(foot)
        };
        if station.held_turn().is_none() {
            return nearest();
        }
        // A section keeps the stations at its ends too.
        let between = self.piece_before(station).map(|piece| Foot {
            piece,
            share: 1.0,
            at: self.pieces[piece].end(),
        });
        between.or_else(|| {
            line.as_ref()
                .and_then(|_| nearest())
                .filter(|foot| foot.at == station.start())
        })
    }

    /// The piece after which the stored order has a station, if the same stretch goes on from there.
    fn piece_before(&self, station: &Item) -> Option<usize> {
        let next = self
            .pieces
            .partition_point(|piece| (piece.vessel, piece.turn) < (station.vessel, station.turn));
        let before = next.checked_sub(1)?;
        let is_within =
            self.group_of(before).contains(&next) && self.pieces[before].held_turn().is_some();
        (is_within && station.duties.order.is_none() && station.duties.section.is_none())
            .then_some(before)
    }

    fn group_of(&self, piece: usize) -> &std::ops::Range<usize> {
        &self.groups[self.groups.partition_point(|group| group.end <= piece)]
    }

    /// Whether a station is best worked from this point of a piece, and is free to be.
    fn belongs(&self, station: &Item, afloat: &Afloat, number: usize, foot: Position) -> bool {
        let piece = self.pieces[number];
        let duties = &station.duties;
        if station
            .vessel
            .zip(piece.vessel)
            .is_some_and(|(own, of_piece)| own != of_piece)
        {
            return false;
        }
        let off = station.start().metres_to(foot);
        if station.is_along_line() && off < ON_LINE {
            return true;
        }
        let is_free = duties.order.is_none()
            && duties.section.is_none()
            && duties.window == piece.duties.window
            && !(self.one_way && station.points.len() > 1)
            && (station.vessel.is_none() || piece.vessel.is_some());
        let group = self.group_of(number);
        let ends = [
            self.pieces[group.start].start(),
            self.pieces[group.end - 1].end(),
        ];
        let is_near = off < piece.width_nm() * NAUTICAL_MILE
            && ends
                .iter()
                .all(|end| 2.0 * off < end.metres_to(station.start()));
        is_free
            && is_near
            && self.sea.point_near(foot).is_some_and(|foot| {
                is_within(
                    self.sea,
                    &foot,
                    afloat.start(),
                    (100.0 * MOST_DETOUR * (off + ON_LINE)) as Cost,
                )
            })
    }
}
