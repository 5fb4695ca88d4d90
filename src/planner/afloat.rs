//! Finds given stations and tows on the water.

use geo::Intersects;
use rayon::prelude::*;

use super::sea_setup::SeaSetup;
use crate::{
    base::{
        error::{Error, bail, error},
        remarks::{Remarks, some_of},
    },
    geodesy::NAUTICAL_MILE,
    input::coordinate_hints,
    model::{Coast, OnChart, Passage, Station},
    sea::{Sea, SeaPoint},
};

/// Miles that one of the user's stations may move to reach the water.
const LONGEST_STATION_MOVE: f64 = 1.0;

/// Where stations that were not drawn on this chart came from, for messages about them.
#[derive(Clone, Copy)]
pub(super) struct StationOrigin<'a> {
    pub source: &'a str,
    /// Whether their positions were read from columns.
    pub typed: bool,
}

/// A station's point on the water, and then those of any tow.
pub(super) struct Afloat(Vec<SeaPoint>);

impl From<SeaPoint> for Afloat {
    fn from(point: SeaPoint) -> Self {
        Self(vec![point])
    }
}

impl Afloat {
    /// There must be at least one.
    pub fn through(points: Vec<SeaPoint>) -> Self {
        Self(points)
    }

    pub fn start(&self) -> &SeaPoint {
        &self.0[0]
    }

    pub fn end(&self) -> &SeaPoint {
        &self.0[self.0.len() - 1]
    }

    /// The way along it, if it is a tow. It is straight from point to point, unless that is barred.
    pub fn tow(&self, sea: &Sea) -> OnChart<Option<Passage>> {
        let mut tow = Passage {
            turns: vec![self.start().position],
            narrow: false,
        };
        for [from, to] in self.0.array_windows() {
            let part = sea
                .straight_passage(from, to)?
                .map_or_else(|| sea.passage(from, to), Ok)?;
            tow.turns.extend(&part.turns[1..]);
            tow.narrow |= part.narrow;
        }
        Ok((self.0.len() > 1).then_some(tow))
    }
}

impl SeaSetup {
    /// Finds given stations on the water, and moves those that are just ashore.
    pub fn put_afloat(
        &self,
        sea: &Sea,
        stations: &mut [Station],
        origin: StationOrigin,
        remarks: &mut Remarks,
    ) -> OnChart<Vec<Afloat>> {
        let barred = stations.iter().filter(|station| {
            station
                .points()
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
        let reach = LONGEST_STATION_MOVE * NAUTICAL_MILE;
        let found: Vec<_> = stations
            .par_iter()
            .map(|station| {
                station
                    .points()
                    .map(|point| sea.point_within(point, reach))
                    .collect::<Option<_>>()
                    .map(Afloat)
            })
            .collect();
        let lost = stations
            .iter()
            .zip(&found)
            .filter(|(_, point)| point.is_none());
        let lost: Vec<_> = lost.map(|(station, _)| station).collect();
        if !lost.is_empty() {
            return Err(self.out_of_reach(sea, &lost, stations, origin).into());
        }
        let points: Vec<_> = found.into_iter().flatten().collect();
        let (mut moved, mut bent) = (Vec::new(), Vec::new());
        for (station, afloat) in stations.iter_mut().zip(&points) {
            for (given, point) in station
                .points()
                .zip(&afloat.0)
                .filter(|(_, point)| point.moved > 0.0)
            {
                moved.push(format!(
                    "{} ({:.0} m from {given})",
                    station.name, point.moved
                ));
            }
            station.position = afloat.start().position;
            if let Some(tow) = afloat.tow(sea)? {
                bent.extend((tow.turns.len() > afloat.0.len()).then(|| station.name.clone()));
                station.tow = afloat.0[1..].iter().map(|point| point.position).collect();
            }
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
        Ok(points)
    }

    fn out_of_reach(
        &self,
        sea: &Sea,
        lost: &[&Station],
        all: &[Station],
        origin: StationOrigin,
    ) -> Error {
        let hint = if lost
            .iter()
            .flat_map(|station| station.points())
            .all(|point| sea.is_water(point))
        {
            "they are in water that is closed off by land or a no-go area".to_owned()
        } else {
            let positions: Vec<_> = all.iter().map(|station| station.position).collect();
            let port = self.itineraries[0]
                .start
                .map(|port| self.ports[port].position);
            let slips = coordinate_hints::ashore(&positions, origin.typed, port);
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
                let reach = LONGEST_STATION_MOVE * NAUTICAL_MILE;
                let ashore = station
                    .points()
                    .find(|&point| sea.point_within(point, reach).is_none());
                format!("{} at {}", station.name, ashore.unwrap_or(station.position))
            })
            .collect();
        error!(
            Infeasible,
            "{}: these stations are more than {LONGEST_STATION_MOVE} nm from water that the \
             vessel can reach: {}. Move or delete them; {hint}",
            origin.source,
            some_of(&lost)
        )
    }
}
