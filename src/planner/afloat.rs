//! Finds stations, tows and pieces of transects on the water.

use geo::Intersects;
use rayon::prelude::*;

use super::sea_setup::SeaSetup;
use crate::{
    base::{
        error::{Error, Result, bail, error},
        remarks::{Remarks, some_of},
    },
    geodesy::{NAUTICAL_MILE, Position},
    input::coordinate_hints,
    model::{Coast, Item, OnChart, Passage},
    sea::{Sea, SeaPoint},
};

/// Miles that a station, or the end of a line, may move to reach the water.
const LONGEST_MOVE_NM: f64 = 1.0;
const REACH: f64 = LONGEST_MOVE_NM * NAUTICAL_MILE;

/// Where stations that were not drawn on this chart came from, for messages about them.
#[derive(Clone, Copy)]
pub(super) struct StationOrigin<'a> {
    pub source: &'a str,
    /// Whether their positions were read from columns.
    pub typed: bool,
}

/// An item's points on the water.
pub(super) struct Afloat(Vec<SeaPoint>);

impl Afloat {
    /// A piece runs straight between its ends, whatever it had to go round before.
    pub fn of(item: &Item, sea: &Sea) -> Result<Self> {
        let ends = [item.start(), item.end()];
        let points = if item.is_piece() {
            &ends[..]
        } else {
            &item.points
        };
        let points = points.iter().map(|&point| sea.point_within(point, REACH));
        points
            .collect::<Option<_>>()
            .map(Self)
            .ok_or_else(|| match &item.transect {
                Some(_) => error!(
                    Infeasible,
                    "{} ends more than {LONGEST_MOVE_NM} nm from water that the vessel \
                 can reach; move or delete it",
                    item.title()
                ),
                None => error!(Internal, "station {} is not in the water", item.name),
            })
    }

    pub fn start(&self) -> &SeaPoint {
        &self.0[0]
    }

    pub fn end(&self) -> &SeaPoint {
        &self.0[self.0.len() - 1]
    }

    /// The way along it, if it has two ends. It is straight from point to point, unless that is barred.
    pub fn passage(&self, sea: &Sea) -> OnChart<Option<Passage>> {
        let mut tow = Passage {
            turns: vec![self.start().position],
            narrow: false,
        };
        for [from, to] in self.0.array_windows() {
            let part = sea
                .straight_passage(from, to)?
                .map_or_else(|| sea.passage(from, to), Ok)?;
            tow = tow.then(part);
        }
        Ok((self.0.len() > 1).then_some(tow))
    }
}

impl SeaSetup {
    /// Finds given stations on the water, and moves those that are just ashore.
    pub fn put_afloat(
        &self,
        sea: &Sea,
        stations: &mut [&mut Item],
        origin: StationOrigin,
        remarks: &mut Remarks,
    ) -> OnChart<()> {
        let barred = stations.iter().filter(|station| {
            station
                .points
                .iter()
                .copied()
                .any(|point| self.obstacles.no_go.intersects(&point.coord()))
        });
        let barred: Vec<_> = barred.map(|station| &station.name).collect();
        if !barred.is_empty() {
            bail!(
                Infeasible,
                "{}: these stations lie in a no-go area: {}; move or delete them, or change the \
                 area",
                origin.source,
                some_of(&barred)
            );
        }

        let found: Vec<_> = stations
            .par_iter()
            .map(|station| Afloat::of(station, sea).ok())
            .collect();
        let lost = stations
            .iter()
            .zip(&found)
            .filter(|(_, point)| point.is_none());
        let lost: Vec<_> = lost.map(|(station, _)| &**station).collect();
        if !lost.is_empty() {
            let all: Vec<_> = stations.iter().map(|station| station.start()).collect();
            return Err(self.out_of_reach(sea, &lost, &all, origin).into());
        }
        let points: Vec<_> = found.into_iter().flatten().collect();
        let (mut moved, mut bent) = (Vec::new(), Vec::new());
        for (station, afloat) in stations.iter_mut().zip(&points) {
            for (given, point) in station
                .points
                .iter()
                .copied()
                .zip(&afloat.0)
                .filter(|(_, point)| point.moved > 0.0)
            {
                moved.push(format!(
                    "{} ({:.0} m from {given})",
                    station.name, point.moved
                ));
            }
            station.points = afloat.0.iter().map(|point| point.position).collect();
            let is_bent = afloat
                .passage(sea)?
                .is_some_and(|tow| tow.turns.len() > afloat.0.len());
            bent.extend(is_bent.then(|| station.name.clone()));
        }
        remarks.warn_of(
            "these tows cross land or a no-go area, and are led round it",
            &bent,
        );
        remarks.warn_of(
            "these stations are ashore or in closed water on this shoreline, and were moved to \
             the nearest reachable water",
            &moved,
        );
        Ok(())
    }

    fn out_of_reach(
        &self,
        sea: &Sea,
        lost: &[&Item],
        all: &[Position],
        origin: StationOrigin,
    ) -> Error {
        let hint = if lost
            .iter()
            .flat_map(|station| station.points.iter().copied())
            .all(|point| sea.is_water(point))
        {
            "they are in water that is closed off by land or a no-go area".to_owned()
        } else {
            let port = self.ports.first().map(|port| port.position);
            let slips = coordinate_hints::ashore(all, origin.typed, port);
            match self.obstacles.coast {
                Coast::Given(_) => slips,
                Coast::BuiltIn | Coast::WithLakes => format!(
                    "the built-in shoreline may lack their bay, estuary or river: then give a \
                     better one with --coast, or draw the way there for --fairway. Otherwise \
                     {slips}"
                ),
            }
        };
        let lost: Vec<_> = lost
            .iter()
            .map(|station| {
                let ashore = station
                    .points
                    .iter()
                    .copied()
                    .find(|&point| sea.point_within(point, REACH).is_none());
                format!("{} at {}", station.name, ashore.unwrap_or(station.start()))
            })
            .collect();
        error!(
            Infeasible,
            "{}: these stations are more than {LONGEST_MOVE_NM} nm from water that the \
             vessel can reach: {}. Move or delete them; {hint}",
            origin.source,
            some_of(&lost)
        )
    }
}
