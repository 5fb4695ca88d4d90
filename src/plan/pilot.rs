//! Gets the vessel onto the water: how much sea to chart, which basin, and where the ports lie.

use std::collections::BTreeMap;

use geo::{Coord, Intersects, MultiPolygon, Rect};
use rayon::prelude::*;

use crate::{
    Position, Progress, Request, Station,
    atlas::ports::{self, Place},
    error::{Result, bail, error},
    geodesy::{Geocentric, NAUTICAL_MILE},
    limits,
    remarks::{Remarks, some_of},
    sea::{Basin, Berth, Coast, Extent, Sea},
};

/// Miles that a port may move to reach the water without a warning, and at all.
const PORT_MOVE: (f64, f64) = (1.0, 100.0);
/// Miles that a fixed station may move to reach the water.
const STATION_MOVE: f64 = 1.0;

pub(super) struct Pilot {
    pub centre: Position,
    pub coast: Coast,
    pub no_go: MultiPolygon,
    clearance: f64,
    /// Each port once. The next three are indices into it.
    pub ports: Vec<Place>,
    pub start: Option<usize>,
    pub end: Option<usize>,
    pub calls: Vec<usize>,
    extent: Extent,
}

/// The charted sea with the vessel on it.
pub(super) struct Waters {
    pub sea: Sea,
    pub home: Basin,
    /// One for each of the pilot's ports.
    pub ports: Vec<Berth>,
}

/// The centre of some points in degrees, if they are within the limit of it.
pub(super) fn centre_of(points: &[Coord]) -> Result<Position> {
    let centre = Geocentric::middle(points.iter().map(|&lonlat| Geocentric::at(lonlat)));
    match centre.filter(|&centre| points.iter().all(|&point| in_range(centre, point))) {
        Some(centre) => Ok(centre),
        None => bail!(
            Input,
            "the survey reaches more than the limit of {} km from its centre; check for stray \
             coordinates and the CRS, or split it",
            limits::SURVEY_RADIUS / 1000.0
        ),
    }
}

fn in_range(centre: Position, point: Coord) -> bool {
    Geocentric::at(centre.coord()).metres_to(Geocentric::at(point)) <= limits::SURVEY_RADIUS
}

impl Pilot {
    /// Finds the request's ports. `points` outline the survey, in degrees.
    pub fn new(
        request: &Request,
        centre: Position,
        mut points: Vec<Coord>,
        coast: Coast,
        no_go: MultiPolygon,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let mut places: Vec<Place> = Vec::new();
        let mut find = |text: &String, option: &str| {
            let place = ports::find(text, centre, remarks).map_err(|error| error.within(option))?;
            if !in_range(centre, place.position.coord()) {
                let (name, km) = (&place.name, place.position.metres_to(centre) / 1000.0);
                bail!(
                    Input,
                    "{option}: {name} is {km:.0} km from the survey's centre at {centre}, over \
                     the limit of {} km; check both, and write positions with latitude first",
                    limits::SURVEY_RADIUS / 1000.0
                );
            }
            if no_go.intersects(&place.position.coord()) {
                bail!(
                    Infeasible,
                    "{option}: {} lies in a no-go area; choose another port, or change the area",
                    place.name
                );
            }
            Ok(places
                .iter()
                .position(|known| known.position == place.position)
                .unwrap_or_else(|| {
                    places.push(place);
                    places.len() - 1
                }))
        };
        let start = request
            .port
            .as_ref()
            .map(|text| find(text, "--port"))
            .transpose()?;
        let end = request
            .end_port
            .as_ref()
            .map(|text| find(text, "--end-port"))
            .transpose()?
            .or(start)
            .filter(|_| !request.open);
        let mut calls = request
            .call
            .iter()
            .map(|text| find(text, "--call"))
            .collect::<Result<Vec<_>>>()?;
        if calls.is_empty() && request.max_leg.is_some() {
            calls.extend(start);
        }
        points.extend(places.iter().map(|place| place.position.coord()));
        let clearance = request.clearance.metres();
        Ok(Self {
            extent: Extent::new(centre, &points, clearance),
            centre,
            coast,
            no_go,
            clearance,
            ports: places,
            start,
            end,
            calls,
        })
    }

    fn extents(&self) -> impl Iterator<Item = Extent> {
        std::iter::successors(Some(self.extent.clone()), Extent::wider)
    }

    /// The box in degrees round all that may come to be charted.
    pub fn farthest_window(&self) -> Rect {
        self.extents()
            .last()
            .as_ref()
            .unwrap_or(&self.extent)
            .window()
    }

    /// Runs `work` on ever more of the sea, until it gives something.
    pub fn at_sea<T>(
        &self,
        progress: &dyn Progress,
        mut work: impl FnMut(Sea) -> Result<Option<T>>,
    ) -> Result<T> {
        for extent in self.extents() {
            progress.report("Charting the sea", 0.0);
            if let Some(done) = work(Sea::new(extent, &self.coast, &self.no_go, self.clearance)?)? {
                return Ok(done);
            }
        }
        bail!(
            Infeasible,
            "the way by sea leads more than 2,000 km from the survey and its ports; plan each \
             side of the land or no-go area on its own"
        )
    }

    /// Launches the vessel in the basin with the largest claim. Gives nothing if more sea must be
    /// charted first.
    pub fn launch(
        &self,
        mut sea: Sea,
        claims: impl Iterator<Item = (Basin, f64)>,
        remarks: &mut Remarks,
    ) -> Result<Option<Waters>> {
        let mut basins = BTreeMap::new();
        claims.for_each(|(basin, claim)| *basins.entry(basin).or_insert(0.0) += claim);
        let port_basins: Vec<_> = self
            .ports
            .iter()
            .map(|port| sea.basin_near(port.position))
            .collect();
        let is_fenced =
            |basin: Basin| !self.no_go.0.is_empty() && sea.is_fenced(basin, &self.no_go);
        let largest = basins
            .iter()
            .max_by(|a, b| a.1.total_cmp(b.1))
            .map(|(&basin, _)| basin);
        // A shoreline may close a harbour by mistake. A no-go area does not, so the vessel stays
        // behind it.
        let first_port = port_basins.first().copied().flatten();
        let Some(home) = first_port
            .filter(|&basin| Some(basin) != largest && is_fenced(basin))
            .or(largest)
            .or(first_port)
        else {
            return Err(self.no_water());
        };

        let mut others = basins
            .keys()
            .copied()
            .chain(port_basins.iter().copied().flatten())
            .filter(|&basin| basin != home);
        if sea.may_widen() && sea.is_open(home) && others.any(|basin| sea.is_open(basin)) {
            return Ok(None);
        }
        for (port, basin) in self.ports.iter().zip(port_basins) {
            let is_cut_off = basin.is_some_and(|basin| basin != home && is_fenced(basin));
            if is_cut_off || (largest.is_some() && !basins.contains_key(&home)) {
                bail!(
                    Infeasible,
                    "a no-go area cuts {} off from the survey; choose another port, or leave a \
                     way through",
                    port.name
                );
            }
        }
        sea.launch(home);
        let mut berths = Vec::new();
        for Place { name, position } in &self.ports {
            let berth = sea.berth(*position).ok_or_else(|| self.no_water())?;
            let miles = berth.moved / NAUTICAL_MILE;
            if miles > PORT_MOVE.1 {
                bail!(
                    Infeasible,
                    "{name} is {miles:.0} nm from any water that connects with the survey; choose \
                     another port, and write positions with latitude first"
                );
            } else if miles > PORT_MOVE.0 {
                remarks.warn(format!(
                    "{name} is on land or in closed water on this shoreline; the track uses {} \
                     instead, {miles:.1} nm away",
                    berth.position
                ));
            }
            berths.push(berth);
        }
        Ok(Some(Waters {
            sea,
            home,
            ports: berths,
        }))
    }

    fn no_water(&self) -> crate::Error {
        error!(
            Input,
            "the survey round {} is wholly on land; check the file's CRS and the order of its \
             coordinates. For a lake, give its shore with --coast, or use --coast none",
            self.centre
        )
    }

    /// The basins that hold given stations, each with a claim smaller than any stratum's.
    pub fn claims<'a>(sea: &'a Sea, stations: &'a [Station]) -> impl Iterator<Item = (Basin, f64)> {
        let afloat = stations
            .iter()
            .filter(|station| sea.is_water(station.position));
        afloat
            .chain(stations.first())
            .filter_map(|station| Some((sea.basin_near(station.position)?, 1.0)))
    }

    /// Berths for stations that were not drawn here, moving those that are just ashore.
    pub fn berths(
        &self,
        sea: &Sea,
        stations: &mut [Station],
        source: &str,
        remarks: &mut Remarks,
    ) -> Result<Vec<Berth>> {
        let barred: Vec<_> = stations
            .iter()
            .filter(|station| self.no_go.intersects(&station.position.coord()))
            .map(|station| &station.name)
            .collect();
        if !barred.is_empty() {
            bail!(
                Infeasible,
                "{source}: these stations lie in a no-go area: {}; move or delete them, or change \
                 the area",
                some_of(&barred)
            );
        }
        let found: Vec<_> = stations
            .par_iter()
            .map(|station| sea.berth_within(station.position, STATION_MOVE * NAUTICAL_MILE))
            .collect();
        let lost: Vec<_> = stations
            .iter()
            .zip(&found)
            .filter(|(_, berth)| berth.is_none())
            .map(|(station, _)| station)
            .collect();
        if !lost.is_empty() {
            let positions: Vec<_> = stations.iter().map(|station| station.position).collect();
            let hint = match lost.iter().all(|station| sea.is_water(station.position)) {
                true => "they are in water that is closed off by land or a no-go area".to_owned(),
                false => super::doubts::ashore(
                    &positions,
                    self.start.map(|port| self.ports[port].position),
                ),
            };
            let lost: Vec<_> = lost
                .iter()
                .map(|station| format!("{} at {}", station.name, station.position))
                .collect();
            bail!(
                Infeasible,
                "{source}: these stations are more than {STATION_MOVE} nm from water that the \
                 vessel can reach: {}. Move or delete them; {hint}",
                some_of(&lost)
            );
        }
        let berths: Vec<_> = found.into_iter().flatten().collect();
        let mut moved = Vec::new();
        for (station, berth) in stations
            .iter_mut()
            .zip(&berths)
            .filter(|(_, berth)| berth.moved > 0.0)
        {
            moved.push(format!(
                "{} ({:.0} m from {})",
                station.name, berth.moved, station.position
            ));
            station.position = berth.position;
        }
        remarks.warn_of(
            "these stations are ashore or in closed water on this shoreline, and were moved to \
             the nearest reachable water",
            &moved,
        );
        Ok(berths)
    }
}
