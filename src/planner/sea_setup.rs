//! Gets the vessel onto the water: which basin it is in, and where the ports lie.

use std::collections::BTreeMap;

use geo::{Coord, Intersects, Polygon};

use super::charting::Coverage;
use crate::{
    atlas::ports::Place,
    base::{
        error::{Error, Result, bail, error},
        remarks::Remarks,
    },
    geodesy::{NAUTICAL_MILE, Position},
    model::{Coast, Fairway, Settings, Vessel},
    sea::{Basin, Margins, Obstacles, Sea, SeaPoint},
};

/// Miles that a port may move to reach the water without a warning.
const QUIET_PORT_MOVE: f64 = 1.0;
/// Miles that a port may move at all.
pub(super) const LONGEST_PORT_MOVE: f64 = 100.0;
/// Square metres from which on closed water is a sea of its own, and no harbour.
const LEAST_SEA: f64 = 500e6;

/// All that is needed to chart the sea.
pub(super) struct SeaSetup {
    pub centre: Position,
    pub obstacles: Obstacles,
    pub margins: Margins,
    pub min_depth: Option<f64>,
    pub coverage: Coverage,

    /// Each port once.
    pub ports: Vec<Place>,
}

/// The charted sea with the vessel on it.
pub(super) struct ChartedSea {
    pub sea: Sea,
    /// The water that the vessel can reach.
    pub home: Basin,
    /// One for each of the ports in the setup.
    pub ports: Vec<SeaPoint>,
}

/// A reason to put the vessel in a basin. The one with most in sum wins.
pub(super) struct Claim {
    pub basin: Basin,
    /// Square metres of a stratum, or 1 for a station.
    pub strength: f64,
}

/// The basins that hold given places. The first counts even if it is ashore.
pub(super) fn station_claims(sea: &Sea, places: &[Position]) -> Vec<Claim> {
    let afloat = places.iter().filter(|&&place| sea.is_water(place));
    let basins = afloat
        .chain(places.first())
        .filter_map(|&place| sea.basin_near(place));
    basins
        .map(|basin| Claim {
            basin,
            strength: 1.0,
        })
        .collect()
}

impl SeaSetup {
    /// For the vessels of a survey. Its `stations` and `strata` are in degrees.
    pub fn new(
        settings: &Settings,
        vessels: &[Vessel],
        centre: Position,
        stations: &[Coord],
        strata: &[&Polygon],
        mut obstacles: Obstacles,
    ) -> Result<Self> {
        let mut ports: Vec<Place> = Vec::new();
        for (option, port) in vessels.iter().flat_map(Vessel::ports) {
            if ports.iter().any(|known| known.position == port.position) {
                continue;
            } else if option == "--from" && obstacles.no_go.intersects(&port.position.coord()) {
                bail!(
                    Infeasible,
                    "{}, where the vessel is, lies in a no-go area; give --from the place at which it leaves that, or change the area",
                    port.name
                );
            } else if obstacles.no_go.intersects(&port.position.coord()) {
                bail!(
                    Infeasible,
                    "{option}: {} lies in a no-go area; choose another port, or change the area",
                    port.name
                );
            }
            ports.push(port.clone());
        }
        obstacles.fairways.retain(|fairway| !fairway.is_river);
        // The rivers end where the built-in sea begins.
        if matches!(obstacles.coast, Coast::BuiltIn) {
            obstacles
                .fairways
                .extend(ports.iter().filter_map(Fairway::river_to));
        }
        let route = &settings.route;
        let clearance = route.clearance.metres();
        let positions: Vec<_> = ports.iter().map(|port| port.position).collect();
        Ok(Self {
            coverage: Coverage::new(centre, stations, strata, &positions, &obstacles),
            min_depth: route.min_depth,
            margins: Margins {
                clearance,
                offing: route.offing_metres(),
                least_width: route.least_width.metres(),
            },
            centre,
            obstacles,
            ports,
        })
    }

    /// Puts the vessel in the basin that the survey is in, and finds the ports there.
    pub fn launch(
        &self,
        mut sea: Sea,
        claims: &[Claim],
        remarks: &mut Remarks,
    ) -> Result<ChartedSea> {
        let home = self.choose_basin(&sea, claims)?;
        sea.launch(home);
        let ports = self
            .ports
            .iter()
            .map(|port| self.port_on_water(&sea, port, remarks));
        let ports = ports.collect::<Result<_>>()?;
        Ok(ChartedSea { sea, home, ports })
    }

    fn choose_basin(&self, sea: &Sea, claims: &[Claim]) -> Result<Basin> {
        let mut claimed = BTreeMap::new();
        for claim in claims {
            *claimed.entry(claim.basin).or_insert(0.0) += claim.strength;
        }
        let largest = claimed
            .iter()
            .max_by(|a, b| f64::total_cmp(a.1, b.1))
            .map(|(&basin, _)| basin);
        let of_ports: Vec<_> = self
            .ports
            .iter()
            .map(|port| sea.basin_near(port.position))
            .collect();
        let home = match (of_ports.first().copied().flatten(), largest) {
            // A shoreline may close a harbour by mistake, and the port is then moved out of it.
            // A no-go area is no mistake, so the vessel stays behind it.
            (Some(of_port), Some(largest))
                if of_port != largest && self.is_fenced(sea, of_port) =>
            {
                of_port
            }
            (_, Some(basin)) | (Some(basin), None) => basin,
            (None, None) => return Err(self.no_water()),
        };

        let misses_survey = largest.is_some() && !claimed.contains_key(&home);
        for (port, basin) in self.ports.iter().zip(of_ports) {
            if misses_survey
                || basin.is_some_and(|basin| basin != home && self.is_fenced(sea, basin))
            {
                bail!(
                    Infeasible,
                    "a no-go area cuts {} off from the survey; choose another port, or leave a \
                     way through",
                    port.name
                );
            }
        }
        Ok(home)
    }

    fn is_fenced(&self, sea: &Sea, basin: Basin) -> bool {
        let no_go = &self.obstacles.no_go;
        !no_go.0.is_empty() && sea.is_fenced(basin, no_go)
    }

    fn port_on_water(&self, sea: &Sea, port: &Place, remarks: &mut Remarks) -> Result<SeaPoint> {
        let point = sea
            .point_near(port.position)
            .ok_or_else(|| self.no_water())?;
        let (name, miles) = (&port.name, point.moved / NAUTICAL_MILE);
        // A harbour that the shoreline has closed is small. This is another sea.
        let is_on_other_sea = || {
            sea.basin_near(port.position).is_some_and(|own| {
                sea.area(own) > LEAST_SEA && Some(own) != sea.basin_near(point.position)
            })
        };
        if miles > LONGEST_PORT_MOVE || (miles > QUIET_PORT_MOVE && is_on_other_sea()) {
            return Err(self.with_canal_hint(error!(
                Infeasible,
                "{name} is {miles:.0} nm from any water that connects with the survey; choose \
                 another port or draw the way for --fairway, and write positions with latitude first"
            )));
        } else if miles > QUIET_PORT_MOVE {
            remarks.warn(format!(
                "{name} is on land or in closed water on this shoreline; the track uses {} \
                 instead, {miles:.1} nm away. A --fairway can lead it all the way",
                point.position
            ));
        }
        Ok(point)
    }

    fn no_water(&self) -> Error {
        error!(
            Input,
            "the survey round {} is wholly on land; check the file's CRS and the order of its \
             coordinates. If the shoreline lacks this water, give another with --coast, or use \
             --coast none",
            self.centre
        )
    }
}
