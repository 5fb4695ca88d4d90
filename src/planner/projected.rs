//! The area to survey, laid in its equal-area plane: all that is settled before the sea is charted.

use std::{collections::BTreeSet, sync::OnceLock};

use geo::{Area, BoundingRect, Contains, Coord, MultiPolygon};
use rayon::prelude::*;

use super::{
    assignments::check_vessels_per_stratum, charted::ChartedArea, like::Earlier,
    sea_setup::SeaSetup,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        progress::Progress,
        remarks::Remarks,
    },
    design::{
        BORDER, LoneHaul, Resolved, SamplingFrame, check_official_areas, frame_at, place_hauls,
        resolve_overlaps, summarise_hauls,
    },
    geodesy::{Crs, Position, Projection},
    gis::CrsName,
    input::{self, Bathymetry, coordinate_hints},
    model::{
        Catch, Design, Duties, GivenStratum, Inputs, Item, Kind, Minimise, OnChart, Settings,
        Vessel,
    },
    sea::Obstacles,
};

pub(crate) struct ProjectedArea {
    pub(super) settings: Settings,
    pub(super) inputs: Inputs,
    pub(super) vessels: Vec<Vessel>,
    pub(super) sea_setup: SeaSetup,
    /// Equal-area, and centred on the survey.
    pub(super) plane: Crs,
    /// The plane that `--crs` names, in which grids are square.
    pub(super) grid_plane: Option<Crs>,
    /// Each stratum in `plane`, without overlaps.
    pub(super) outlines: Vec<MultiPolygon>,
    gross_frames: OnceLock<Result<Vec<SamplingFrame>>>,
    /// The area of each stratum as it was given.
    pub(super) gross_nm2: Vec<f64>,
    /// What the past hauls say of each catch field, and how many each stratum had in a year.
    pub(super) catches: Vec<Catch>,
    pub(super) hauls_per_year: Vec<f64>,
    /// A node of a fixed grid, in degrees.
    pub(super) origin: Option<Coord>,
    /// The user's own stations, each in the stratum that holds it.
    pub(super) own: Vec<Item>,
    /// The plan that `--like` names.
    pub(super) earlier: Option<Earlier>,
}

impl ProjectedArea {
    /// Reads a survey's files. The raster comes separately, because a GDAL dataset is not `Sync`.
    pub fn read(
        mut settings: Settings,
        earlier: Option<Earlier>,
        remarks: &mut Remarks,
    ) -> Result<(Self, Option<Bathymetry>)> {
        let (mut inputs, mut bathymetry) = input::read(&settings, remarks)?;
        if let Some(earlier) = &earlier {
            earlier.leave_out_untrawlable(settings.sampling.design, &mut inputs, remarks);
        }
        let grid_plane = settings.crs.as_ref().map(CrsName::plane).transpose()?;
        let (vessels, sea_setup) = find_ports(&settings, &inputs, remarks)?;
        check_fleet(&settings, &inputs, remarks)?;
        if let Some(earlier) = &earlier {
            earlier.warn_of_old_dates(&vessels, remarks);
        }
        // If every vessel has a budget, the design fills them as it would the option.
        let budgets: Option<Vec<_>> = vessels.iter().map(|vessel| vessel.budget).collect();
        let longest = budgets.and_then(|budgets| {
            budgets
                .into_iter()
                .max_by(|a, b| a.hours().total_cmp(&b.hours()))
        });
        settings.budget = settings
            .budget
            .or(longest.filter(|_| settings.sampling.target_cv.is_none()));
        let plane = Crs::equal_area(inputs.centre);
        let Resolved {
            outlines,
            gross_nm2,
        } = resolve_overlaps(&inputs.strata, &plane, remarks);
        check_spacings(&inputs.strata, &outlines, settings.sampling.design)?;
        let origin = match &settings.sampling.origin {
            Some(place) => Some(place.find(inputs.centre, remarks)?.position.coord()),
            None => None,
        };
        let mut area = Self {
            settings,
            inputs,
            vessels,
            sea_setup,
            plane,
            grid_plane,
            outlines,
            origin,
            gross_nm2,
            gross_frames: OnceLock::new(),
            catches: Vec::new(),
            hauls_per_year: Vec::new(),
            own: Vec::new(),
            earlier,
        };
        check_official_areas(
            &area.inputs.strata,
            &area.gross_nm2,
            &area.settings.sources,
            remarks,
        )?;
        area.learn_from_hauls(remarks)?;
        area.check_grid_plane(remarks)?;
        area.check_line_names()?;
        area.own = area.place_own_stations(remarks)?;
        if let Some(raster) = &mut bathymetry {
            area.sea_setup.orient(raster, &area.probes()?, remarks)?;
        }
        Ok((area, bathymetry))
    }

    /// Charts the sea and runs `work` on it, again for as long as it asks for more of the sea.
    pub fn on_chart<T>(
        &self,
        bathymetry: Option<&Bathymetry>,
        progress: &dyn Progress,
        mut work: impl FnMut(&ChartedArea) -> OnChart<T>,
    ) -> Result<T> {
        let patches = self.cut_strata(bathymetry)?;
        self.sea_setup.on_chart(bathymetry, progress, |sea| {
            work(&ChartedArea::new(self, &patches, sea, bathymetry)?)
        })
    }

    /// The number of the stratum with a name.
    pub(super) fn stratum_of(&self, station: &Item) -> Option<usize> {
        let name = station.stratum.as_ref()?;
        self.inputs
            .strata
            .iter()
            .position(|stratum| stratum.name == *name)
    }

    /// The strata as given, land and all, as triangles. They are made when first asked for.
    pub(super) fn gross_frames(&self) -> Result<&[SamplingFrame]> {
        let frames = self.gross_frames.get_or_init(|| {
            self.outlines
                .par_iter()
                .map(|outline| SamplingFrame::new(outline.clone()))
                .collect()
        });
        frames.as_deref().map_err(Clone::clone)
    }

    fn learn_from_hauls(&mut self, remarks: &mut Remarks) -> Result<()> {
        let Some(past) = &self.inputs.hauls else {
            return Ok(());
        };
        let frames = self.gross_frames()?;
        let names: Vec<_> = self
            .inputs
            .strata
            .iter()
            .map(|stratum| stratum.name.as_str())
            .collect();
        let by_stratum = place_hauls(past, &names, frames, &self.plane, remarks)?;
        let years: BTreeSet<_> = by_stratum.iter().flatten().map(|haul| &haul.year).collect();
        self.hauls_per_year = by_stratum
            .iter()
            .map(|hauls| hauls.len() as f64 / years.len() as f64)
            .collect();
        self.catches = summarise_hauls(
            past,
            &names,
            &by_stratum,
            LoneHaul::BorrowsVariance,
            remarks,
        )?;
        Ok(())
    }

    fn stratum_at(&self, place: Position) -> Result<Option<&GivenStratum>> {
        let number = frame_at(
            self.gross_frames()?,
            self.plane.forward(place.coord()),
            BORDER,
        );
        Ok(number.map(|number| &self.inputs.strata[number]))
    }

    /// An item of the user's, in the stratum that holds a place. What it has no hours or duties for, it takes from there.
    pub(super) fn own_item(
        &self,
        name: String,
        points: Vec<Position>,
        place: Position,
        work_h: Option<f64>,
        duties: &Duties,
    ) -> Result<Item> {
        let stratum = self.stratum_at(place)?;
        let mut item = Item::new(
            name,
            Kind::Fixed,
            stratum.map(|stratum| stratum.name.clone()),
            points,
        );
        item.duties = duties
            .clone()
            .or(stratum.map_or(&Duties::default(), |stratum| &stratum.duties));
        let usual_h = stratum.map_or(self.settings.time.station_h, |stratum| stratum.work_h);
        item.set_time(work_h, usual_h, &self.settings.time);
        Ok(item)
    }

    fn place_own_stations(&self, remarks: &mut Remarks) -> Result<Vec<Item>> {
        let (mut stations, mut outside) = (Vec::new(), Vec::new());
        for given in &self.inputs.own.stations {
            let points = [&[given.position], &given.tow[..]].concat();
            let mut station = Item {
                vessel: given.vessel,
                is_tied: given.vessel.is_some(),
                cast_depth_m: given.depth_m,
                values: given.values.clone(),
                ..self.own_item(
                    given.name.clone(),
                    points,
                    given.position,
                    given.work_h,
                    &given.duties,
                )?
            };
            if station.stratum.is_none() {
                outside.extend((!self.outlines.is_empty()).then_some(&given.name));
                station.stratum.clone_from(&given.stratum);
                station.origin.stratum.clone_from(&given.stratum);
            }
            stations.push(station);
        }
        remarks.warn_of(
            "these fixed stations are in no stratum, and come in addition to the count",
            &outside,
        );
        Ok(stations)
    }

    /// A grid's CRS must cover the survey, and gives all water the same chance only if it keeps
    /// areas.
    fn check_grid_plane(&self, remarks: &mut Remarks) -> Result<()> {
        let plane = self.grid_plane.as_ref().unwrap_or(&self.plane);
        if self
            .origin
            .is_some_and(|origin| !plane.forward(origin).x.is_finite())
        {
            bail!(
                Input,
                "--origin is outside the design's CRS; choose a node nearer to the survey"
            );
        }
        let Some(name) = &self.settings.crs else {
            return Ok(());
        };
        let (mut least, mut most) = (1f64, 1f64);
        for polygon in self
            .inputs
            .strata
            .iter()
            .flat_map(|stratum| &stratum.outline)
        {
            let shell = &polygon.exterior().0;
            for &lonlat in shell.iter().step_by(shell.len() / 50 + 1) {
                let scale = plane.area_scale(Position::at(lonlat));
                if !(1e-3..1e3).contains(&scale) {
                    bail!(
                        Input,
                        "--crs: {name} does not cover the survey; choose a CRS for this region, \
                         or leave it out"
                    );
                }
                (least, most) = (least.min(scale), most.max(scale));
            }
        }
        if self.settings.sampling.design.is_grid() && most / least > 1.02 {
            remarks.warn(format!(
                "--crs draws areas at {least:.2} to {most:.2} times their size, so grid cells \
                 differ on the ground, and the stations' weights with them; leave it out for an \
                 equal-area CRS"
            ));
        }
        Ok(())
    }
}

/// Refuses rules on vessels that the survey cannot have.
fn check_fleet(settings: &Settings, inputs: &Inputs, remarks: &mut Remarks) -> Result<()> {
    let vessels = inputs.own.vessels.len();
    let has_strata = !inputs.strata.is_empty()
        || inputs
            .own
            .stations
            .iter()
            .any(|station| station.stratum.is_some());
    check_vessels_per_stratum(settings.fleet.vessels_per_stratum, vessels, has_strata)?;
    if vessels == 1 && settings.fleet.minimise == Minimise::Total {
        remarks.warn("--minimise has no effect, since there is one vessel");
    }
    Ok(())
}

/// Looks up the ports. If the stations seem misread, that is said with a failure too, as its likely
/// cause.
fn find_ports(
    settings: &Settings,
    inputs: &Inputs,
    remarks: &mut Remarks,
) -> Result<(Vec<Vessel>, SeaSetup)> {
    let start = settings.route.start.as_ref();
    let port = start.and_then(|port| port.find(inputs.centre, &mut Remarks::default()).ok());
    let own = &inputs.own;
    let slip = coordinate_hints::suspected_slip(
        &own.positions(),
        own.typed,
        port.map(|port| port.position),
    );
    let obstacles = Obstacles {
        coast: inputs
            .coast
            .clone()
            .with_lakes_if_on_one(&some_places(inputs)),
        fairways: inputs.fairways.clone(),
        no_go: inputs.no_go.clone(),
    };
    let vessels = match &inputs.fleet[..] {
        [] => Vessel::fleet(&own.vessels, settings, inputs.centre, remarks),
        fleet => Vessel::named(fleet, inputs.centre, remarks),
    };
    let setup = vessels.and_then(|vessels| {
        let setup = SeaSetup::new(
            settings,
            &vessels,
            inputs.centre,
            &inputs.places,
            &Vec::from_iter(inputs.strata.iter().flat_map(|stratum| &stratum.outline)),
            obstacles,
        )?;
        Ok((vessels, setup))
    });
    let Some(slip) = slip else { return setup };
    remarks.warn(format!("{}: {slip}", own.source));
    setup.map_err(|error| error.with_hint(format!("In {}, {slip}", own.source)))
}

/// A few hundred places in the strata and among the stations.
fn some_places(inputs: &Inputs) -> Vec<Position> {
    const SIDE: u32 = 5;
    let own = inputs.own_places();
    let mut places: Vec<_> = own.iter().step_by(own.len() / 100 + 1).copied().collect();
    // A few stations may all be just ashore, so a mile to each side counts too.
    if own.len() < 20 {
        for (north, east) in [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)] {
            places.extend(own.iter().map(|at| {
                Position::at(
                    at.coord()
                        + Coord {
                            x: 1.5 * east,
                            y: north,
                        } / 60.0,
                )
            }));
        }
    }
    let parts: Vec<_> = inputs
        .strata
        .iter()
        .flat_map(|stratum| &stratum.outline)
        .collect();
    for part in parts.iter().step_by(parts.len() / 20 + 1) {
        let Some(bounds) = part.bounding_rect() else {
            continue;
        };
        for i in 0..SIDE * SIDE {
            let [x, y] = [i % SIDE, i / SIDE].map(|step| (f64::from(step) + 0.5) / f64::from(SIDE));
            let point = bounds.min()
                + Coord {
                    x: x * bounds.width(),
                    y: y * bounds.height(),
                };
            places.extend(part.contains(&point).then(|| Position::at(point)));
        }
        // A thin stratum may miss the whole grid.
        places.extend(
            part.exterior()
                .0
                .first()
                .map(|&corner| Position::at(corner)),
        );
    }
    places
}

/// Refuses a slip in the unit of a spacing, without first charting the sea.
fn check_spacings(
    strata: &[GivenStratum],
    outlines: &[MultiPolygon],
    design: Design,
) -> Result<()> {
    let nodes = strata
        .iter()
        .zip(outlines)
        .filter_map(|(stratum, outline)| {
            Some(outline.unsigned_area() / stratum.spacing?.metres().powi(2))
        });
    let (lines, nodes): (f64, f64) = (nodes.clone().map(f64::sqrt).sum(), nodes.sum());
    // Land seldom takes nine tenths of a survey.
    if design.is_lines() && lines > 10.0 * limits::FLEET_STATIONS as f64 {
        limits::check_transects(lines)?;
    } else if !design.is_lines() && nodes > 10.0 * limits::STATIONS as f64 {
        limits::check_stations(nodes, "widen the spacing")?;
    }
    Ok(())
}
