//! Makes charts of the world, with as much of the coast as the ways in question need.
//!
//! The globe is cut into tiles. Those near a survey are charted, others sketched, and the rest
//! taken for water. A chart thus has less land than the world, so no way on it is too long, and a
//! way that comes near no uncharted coast is the shortest. Any other has that coast charted, and is
//! sought again. A tile is triangulated once, and serves every chart after it.

use std::sync::Arc;

use geo::{LineString, Polygon, Rect};
use rayon::prelude::*;

use super::{
    Margins, Obstacles, Sea,
    coast::clip,
    shore::{Shore, overlap},
    square::Square,
    stitch::stitch,
    tile::{Detail, Disc, Tile, Wanted},
};
use crate::{
    base::{error::Result, progress::Progress},
    geodesy::{Geocentric, Position, Projection, lonlat, overlay::rings},
};

/// The level of the squares whose shore is read in one go: about 600 km, or 150 km with a raster.
const READ_LEVEL: u32 = 4;
const READ_LEVEL_WITH_SHOALS: u32 = 6;

/// Times that a tile is quartered for one miss. The way may be elsewhere once it meets more land, so
/// little is charted at first.
const QUARTERINGS: u32 = 4;
/// Metres that are charted round a lone miss, and round each of very many. A few are the last, and
/// another try would cost more than the coast round them.
const ROUND_LONE_MISS: f64 = 60_000.0;
const ROUND_EACH_MISS: f64 = 2_000.0;

/// Gives the rings in degrees that have shoals on their left, within a window.
pub(crate) type Shoals<'a> = &'a dyn Fn(Rect) -> Result<Vec<LineString>>;

/// The part of the coast that must be on every chart of a survey.
#[derive(Debug, Clone, Default)]
pub(crate) struct Focus {
    pub places: Vec<Position>,
    /// In degrees.
    pub areas: Vec<Polygon>,
    /// Metres round each of those.
    pub margin: f64,
}

/// The places that a cruise must join, on whose ways a chart is tried.
#[derive(Default)]
pub(crate) struct Landmarks {
    /// Each with the metres that it may move to reach the water.
    pub places: Vec<(Position, f64)>,
    /// Indices into `places`.
    pub ways: Vec<(usize, usize)>,
}

pub(crate) struct ChartMaker<'a> {
    obstacles: &'a Obstacles,
    shoals: Option<Shoals<'a>>,
    margins: Margins,
    tiles: Vec<Arc<Tile>>,
    /// Metres that are charted round the next miss of the whole work.
    reach: f64,
}

impl<'a> ChartMaker<'a> {
    pub fn new(obstacles: &'a Obstacles, shoals: Option<Shoals<'a>>, margins: Margins) -> Self {
        // A face of the mesh must be well under a hemisphere.
        let squares = Square::sides().flat_map(Square::quarters);
        Self {
            obstacles,
            shoals,
            margins: margins.kept_apart(shoals.is_some() || !obstacles.fairways.is_empty()),
            tiles: squares
                .map(|square| Tile::new(square, Detail::Unread, Shore::default()))
                .collect(),
            reach: 5000.0,
        }
    }

    /// A chart with all of the `focus`, on which the ways between the landmarks are the shortest.
    pub fn chart(
        &mut self,
        focus: &Focus,
        landmarks: &Landmarks,
        progress: &dyn Progress,
    ) -> Result<Sea> {
        let discs = discs(&focus.places, focus.margin);
        self.refine(&discs, Some(focus), u32::MAX)?;
        let mut unproven = landmarks.ways.clone();
        loop {
            progress.check_cancelled()?;
            let mut sea = self.sea()?;
            let missed = thinned(sea.uncharted_between(&landmarks.places, &mut unproven));
            if missed.is_empty() {
                return Ok(sea);
            }
            drop(sea);
            let metres = ROUND_EACH_MISS.max(ROUND_LONE_MISS / (missed.len() as f64).sqrt());
            let discs: Vec<_> = missed
                .into_iter()
                .map(|centre| Disc { centre, metres })
                .collect();
            self.refine(&discs, None, QUARTERINGS)?;
        }
    }

    /// For a miss that only the whole work has shown, and that is dear to repeat.
    pub fn look_much_closer(&mut self, missed: &[Position]) -> Result<()> {
        self.reach *= 2.0;
        self.refine(&discs(missed, self.reach), None, u32::MAX)
    }

    fn sea(&self) -> Result<Sea> {
        let margins = self.margins;
        let pieces = self
            .tiles
            .par_iter()
            .with_max_len(1)
            .map(|tile| tile.piece(margins));
        let faces = stitch(&pieces.collect::<Result<Vec<_>>>()?);
        Ok(Sea::new(faces, &self.tiles, margins, self.shoals.is_some()))
    }

    /// Quarters the tiles at some discs and in the areas of a focus, at most so many `times`, and
    /// charts those that are small enough.
    fn refine(&mut self, discs: &[Disc], focus: Option<&Focus>, times: u32) -> Result<()> {
        let mut pending = Vec::new();
        for side in Square::sides() {
            let wanted = Wanted {
                discs: discs.to_vec(),
                areas: focus.map_or_else(Vec::new, |focus| flat_areas(focus, side)),
                margin: focus.map_or(0.0, |focus| focus.margin),
            };
            let wanted = wanted.within(side);
            for tile in self
                .tiles
                .extract_if(.., |tile| tile.square.side == side.side)
            {
                let wanted = if tile.detail == Detail::Charted {
                    Wanted::default()
                } else {
                    wanted.within(tile.square)
                };
                pending.push((tile, wanted));
            }
        }
        let mut jobs = Vec::new();
        let level = if self.shoals.is_some() {
            READ_LEVEL_WITH_SHOALS
        } else {
            READ_LEVEL
        };
        // A raster can be read on one thread only.
        while let Some((tile, wanted)) = pending.pop() {
            let square = tile.square;
            let is_to_be_read = tile.detail == Detail::Unread && !wanted.is_empty();
            if is_to_be_read && square.level < level {
                let unread = |quarter| {
                    (
                        Tile::new(quarter, Detail::Unread, Shore::default()),
                        wanted.within(quarter),
                    )
                };
                pending.extend(square.quarters().map(unread));
                continue;
            }
            let shoals = self
                .shoals
                .filter(|_| is_to_be_read)
                .map(|shoals| shoals(square.window(overlap(square, self.margins))));
            jobs.push((tile, wanted, shoals.transpose()?.unwrap_or_default()));
        }
        let (obstacles, margins) = (self.obstacles, self.margins);
        let tiles =
            jobs.into_par_iter()
                .rev()
                .with_max_len(1)
                .flat_map_iter(|(tile, wanted, shoals)| match tile.detail {
                    _ if wanted.is_empty() => vec![tile],
                    Detail::Unread => {
                        let shore = Shore::read(tile.square, obstacles, &shoals, margins);
                        Tile::refined(tile.square, &shore, &wanted, times - 1, margins)
                    }
                    Detail::Sketched | Detail::Charted => {
                        Tile::refined(tile.square, &tile.shore, &wanted, times, margins)
                    }
                });
        self.tiles = tiles.collect();
        Ok(())
    }
}

fn discs(places: &[Position], metres: f64) -> Vec<Disc> {
    let centres = thinned(
        places
            .iter()
            .map(|place| Geocentric::at(place.coord()))
            .collect(),
    );
    centres
        .into_iter()
        .map(|centre| Disc { centre, metres })
        .collect()
}

/// One of the points in each cube of a kilometre.
fn thinned(mut points: Vec<Geocentric>) -> Vec<Geocentric> {
    let cube = |point: &Geocentric| point.0.map(|metres| (metres / 1000.0).floor() as i32);
    points.sort_by_key(cube);
    points.dedup_by_key(|point| cube(point));
    points
}

/// The outer rings of a focus's areas, in the plane of one side of the box.
fn flat_areas(focus: &Focus, side: Square) -> Vec<LineString> {
    let near: Vec<_> = lonlat::panes(side.window(0.05 * side.size()))
        .flat_map(|pane| clip(&focus.areas, pane))
        .collect();
    let flat = side.plane().project(&near);
    flat.iter()
        .filter_map(|polygon| rings(polygon).next().cloned())
        .collect()
}

impl Sea {
    /// Where the ways between some places come near uncharted coast. Those that do not are taken off
    /// the list, since more land can make no other way shorter.
    fn uncharted_between(
        &mut self,
        places: &[(Position, f64)],
        ways: &mut Vec<(usize, usize)>,
    ) -> Vec<Geocentric> {
        let mut basins: Vec<_> = places
            .iter()
            .filter_map(|&(place, _)| self.basin_near(place))
            .collect();
        basins.sort_unstable();
        let Some(most) = basins.chunk_by(|a, b| a == b).max_by_key(|same| same.len()) else {
            return Vec::new();
        };
        self.launch(most[0]);
        let points: Vec<_> = places
            .par_iter()
            .map(|&(place, metres)| self.point_within(place, metres))
            .collect();
        let missed = ways.par_iter().with_max_len(1).map(|&(from, to)| {
            let ends = points[from].as_ref().zip(points[to].as_ref());
            let line = ends.and_then(|(from, to)| self.line_between(from, to));
            self.uncharted.along(&line.unwrap_or_default())
        });
        let missed: Vec<_> = missed.collect();
        let mut of_each = missed.iter();
        ways.retain(|_| of_each.next().is_some_and(|missed| !missed.is_empty()));
        missed.concat()
    }
}
