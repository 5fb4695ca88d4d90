//! A survey on a charted sea, on which any number of designs can be drawn and sailed.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::{
    Survey, budget, command,
    model::Record,
    pilot::{Pilot, Waters},
    sailing::{Sailed, Sailing},
};
use crate::{
    Allocation, Design, Effort, Kind, Plan, Position, Progress, Request, Solver, Station, Stratum,
    design::{Exclusions, Frame, Ground, Patches, Quota, Recipe, Sample, Site},
    error::{Result, bail},
    geodesy::{
        Geocentric, Projection, SQUARE_MILE,
        overlay::{METRES, rings},
    },
    input::Bathymetry,
    random::Seed,
    remarks::{Remarks, some_of},
    sea::{Berth, Sea},
    statistics,
    tour::{self, Search},
};

const DEFAULT_COUNT: usize = 100;

pub(crate) struct Stage<'a> {
    survey: &'a Survey,
    /// The request's own design.
    pub design: Design,
    waters: Waters,
    pub frames: Vec<Frame>,
    /// The frames in the CRS that `--crs` names.
    grid_frames: OnceLock<Result<Vec<Frame>>>,
    fixed: Vec<(Station, Berth)>,
    pub remarks: Remarks,
}

/// One design, drawn and sailed.
pub(crate) struct Trial {
    pub count: usize,
    pub sample: Sample,
    pub sailed: Sailed,
}

impl Survey {
    /// Runs `work` on a stage. If it gives nothing, a track left the chart, and it is run again on
    /// a wider one.
    pub fn on_stage<T>(
        &self,
        mut bathymetry: Option<&mut Bathymetry>,
        progress: &dyn Progress,
        work: impl Fn(&Stage) -> Result<Option<T>>,
    ) -> Result<T> {
        self.pilot.at_sea(progress, |sea| {
            Stage::set(self, sea, bathymetry.as_deref_mut())?
                .as_ref()
                .map_or(Ok(None), &work)
        })
    }

    fn exclusions(
        &self,
        sea: &Sea,
        bathymetry: Option<&mut Bathymetry>,
        remarks: &mut Remarks,
    ) -> Result<Exclusions> {
        let closed = self
            .plane
            .project(&self.no_stations.0)
            .iter()
            .flat_map(rings)
            .cloned()
            .collect();
        let Some(raster) = bathymetry else {
            return Ok(Exclusions {
                closed,
                depths: None,
            });
        };
        let frames = self
            .strata
            .par_iter()
            .map(|(_, outline)| Frame::new(outline.clone()))
            .collect::<Result<Vec<_>>>()?;
        let (total, stream) = (
            frames.iter().map(Frame::area).sum::<f64>(),
            &mut Seed(0).stream(),
        );
        let draws = frames.iter().flat_map(|frame| {
            std::iter::repeat_n(frame, (500.0 * frame.area() / total).ceil() as usize)
        });
        let probes = draws
            .map(|frame| Position::at(self.plane.inverse(frame.draw(stream))))
            .chain(
                self.fixed
                    .stations
                    .iter()
                    .map(|station| station.position)
                    .take(500),
            );
        raster.orient(
            &probes
                .filter(|&position| sea.is_water(position))
                .collect::<Vec<_>>(),
            remarks,
        )?;
        let range = self.request.depth.as_deref().map(str::parse).transpose()?;
        let plane = &self.plane;
        Ok(Exclusions {
            closed,
            depths: range.map(|range| {
                raster
                    .within(range)
                    .par_iter()
                    .map(|ring| plane.project_line(ring))
                    .collect()
            }),
        })
    }
}

impl<'a> Stage<'a> {
    fn set(
        survey: &'a Survey,
        sea: Sea,
        bathymetry: Option<&mut Bathymetry>,
    ) -> Result<Option<Self>> {
        let Survey {
            request,
            pilot,
            plane,
            strata,
            ..
        } = survey;
        let mut remarks = Remarks::default();
        let exclusions = survey.exclusions(&sea, bathymetry, &mut remarks)?;
        let patches = strata
            .par_iter()
            .map(|(in_degrees, outline)| {
                Patches::cut(outline, in_degrees, &sea, &exclusions, plane)
            })
            .collect::<Result<Vec<_>>>()?;
        let in_strata = patches
            .iter()
            .flat_map(|patches| &patches.basins)
            .filter_map(|&(basin, area)| Some((basin?, area)));
        let claims: Vec<_> = in_strata
            .chain(Pilot::claims(&sea, &survey.fixed.stations))
            .collect();
        let names: Vec<_> = survey.quotas.iter().map(|quota| &quota.name).collect();
        if let Some(source) = request
            .strata
            .as_ref()
            .filter(|_| patches.iter().all(|patches| patches.basins.is_empty()))
        {
            bail!(
                Infeasible,
                "{source}: no water is left in any stratum ({}): all is land, or within \
                 --clearance of it, or closed by a station rule. Check the file's CRS; for a \
                 lake, give its shore with --coast or use --coast none",
                some_of(&names)
            );
        }
        let Some(waters) = pilot.launch(sea, claims.into_iter(), &mut remarks)? else {
            return Ok(None);
        };

        let lost = |patches: &Patches| {
            patches
                .basins
                .iter()
                .filter(|(basin, _)| *basin != Some(waters.home))
                .map(|(_, area)| area / SQUARE_MILE)
                .sum::<f64>()
        };
        let cut_off: Vec<_> = names
            .iter()
            .zip(patches.iter().map(lost))
            .filter(|&(_, area)| area >= 0.05)
            .map(|(name, area)| format!("{name} ({area:.1} nm²)"))
            .collect();
        remarks.warn_of(
            "water that the vessel cannot reach was left out of these strata",
            &cut_off,
        );
        let frames: Vec<_> = patches
            .into_par_iter()
            .map(|patches| patches.into_frame(waters.home))
            .collect();
        let dry: Vec<_> = names
            .iter()
            .zip(&frames)
            .filter(|(_, frame)| frame.is_empty())
            .map(|(name, _)| name)
            .collect();
        if !dry.is_empty() && dry.len() == frames.len() {
            bail!(
                Infeasible,
                "the vessel can reach no water in any stratum ({}); check --port and the no-go \
                 areas",
                some_of(&dry)
            );
        }
        remarks.warn_of(
            "these strata have no reachable water left, and get no stations",
            &dry,
        );

        let mut stations = survey.fixed.stations.clone();
        let berths = pilot.berths(
            &waters.sea,
            &mut stations,
            request.stations.as_deref().unwrap_or_default(),
            &mut remarks,
        )?;
        let design = request.design.unwrap_or(Design::Random);
        Ok(Some(Self {
            survey,
            design,
            waters,
            frames,
            grid_frames: OnceLock::new(),
            fixed: stations.into_iter().zip(berths).collect(),
            remarks,
        }))
    }

    pub fn ground(&self) -> Ground<'_> {
        Ground {
            frames: &self.frames,
            plane: &self.survey.plane,
        }
    }

    pub fn recipe(&self, design: Design) -> Result<Recipe<'_>> {
        let Survey {
            request,
            plane,
            grid_plane,
            origin,
            ..
        } = self.survey;
        let is_grid = matches!(design, Design::Regular | Design::Cell);
        let quota = |(quota, frame): (&Quota, &Frame)| {
            let weight = quota.weight
                * if request.allocation == Some(Allocation::Equal) {
                    1.0
                } else {
                    frame.area()
                };
            Quota {
                weight,
                ..quota.clone()
            }
            .for_design(design, frame.area())
        };
        let quotas = self
            .survey
            .quotas
            .iter()
            .zip(&self.frames)
            .map(quota)
            .collect();
        let grid_ground = match grid_plane.as_ref().filter(|_| is_grid) {
            Some(grid_plane) => {
                let carried = |frame: &Frame| {
                    Frame::new(
                        METRES.union(&grid_plane.project(&plane.unproject(&frame.outline.0).0)),
                    )
                };
                // Worked out before the lock is taken: a thread that waited inside could be handed
                // a task that asks again.
                if self.grid_frames.get().is_none() {
                    _ = self
                        .grid_frames
                        .set(self.frames.iter().map(carried).collect());
                }
                Ground {
                    frames: self
                        .grid_frames
                        .get_or_init(|| Ok(Vec::new()))
                        .as_ref()
                        .map_err(Clone::clone)?,
                    plane: grid_plane,
                }
            }
            None => self.ground(),
        };
        Ok(Recipe {
            design,
            ground: self.ground(),
            grid_ground,
            quotas,
            unstratified: request.unstratified,
            proportional: request.allocation == Some(Allocation::Proportional),
            min_per_stratum: request.min_per_stratum,
            origin: *origin,
            fixed: self
                .fixed
                .iter()
                .map(|(station, _)| station.position.coord())
                .collect(),
            min_distance: request.min_distance,
            reserves: request.reserves,
        })
    }

    /// The fixed stations that lie in a stratum.
    pub fn fixed_sites(&self) -> Vec<Site> {
        let stratum = |station: &Station| {
            self.survey
                .quotas
                .iter()
                .position(|quota| Some(&quota.name) == station.stratum.as_ref())
        };
        self.fixed
            .iter()
            .filter_map(|(station, _)| {
                Some(Site {
                    at: station.position.coord(),
                    stratum: stratum(station)?,
                })
            })
            .collect()
    }

    /// The fewest stations that the allocation allows.
    pub fn least_count(&self) -> usize {
        self.recipe(Design::Random)
            .map_or(1, |recipe| recipe.least_count())
    }

    /// The count that was asked for, or the default.
    pub fn count(&self) -> usize {
        self.survey
            .request
            .count
            .unwrap_or_else(|| self.least_count().max(DEFAULT_COUNT))
    }

    pub fn draw(&self, design: Design, count: usize, seed: Seed) -> Result<Sample> {
        if self.frames.is_empty() {
            Ok(Sample::default())
        } else {
            self.recipe(design)?.draw(count, seed.named("design"))
        }
    }

    /// Draws and sails a design. Gives nothing if the track leaves the chart.
    pub fn trial(
        &self,
        design: Design,
        count: usize,
        seed: Seed,
        effort: Effort,
        progress: &dyn Progress,
    ) -> Result<Option<Trial>> {
        progress.report("Drawing stations", 0.0);
        let sample = self.draw(design, count, seed)?;
        let search = Search::new(self.survey.request.solver, effort, seed.named("tour"));
        Ok(self
            .sail(design, &sample, search, progress)?
            .map(|sailed| Trial {
                count,
                sample,
                sailed,
            }))
    }

    pub fn sail(
        &self,
        design: Design,
        sample: &Sample,
        mut search: Search,
        progress: &dyn Progress,
    ) -> Result<Option<Sailed>> {
        let Survey {
            request,
            pilot,
            fixed,
            ..
        } = self.survey;
        let count = self.fixed.len() + sample.sites.len();
        if count == 0 {
            bail!(
                Infeasible,
                "the design has no stations; narrow the spacing, or check --count-field"
            );
        }
        crate::design::check_size(count as f64, "ask for fewer")?;
        tour::admit(search.solver, count)?;
        if search.solver == Solver::Paper && sample.sites.len() > 1 {
            search.spread = Some(self.spread(&sample.sites, search.seed));
        }
        let berth = |site: &Site| {
            self.waters.sea.berth(Position::at(site.at)).ok_or_else(|| {
                crate::error::error!(Internal, "a drawn station is not in the water")
            })
        };
        let berths = sample
            .sites
            .par_iter()
            .map(berth)
            .collect::<Result<Vec<_>>>()?;
        let mut drawn = self.stations(&sample.sites, Kind::of(design));
        drawn
            .iter_mut()
            .zip(&berths)
            .for_each(|(station, berth)| station.position = berth.position);
        let stations = self
            .fixed
            .iter()
            .map(|(station, _)| station.clone())
            .chain(drawn)
            .collect();
        let berths = self
            .fixed
            .iter()
            .map(|(_, berth)| berth)
            .chain(&berths)
            .collect();
        Sailing {
            request,
            pilot,
            waters: &self.waters,
            vessels: &fixed.vessels,
        }
        .sail(stations, berths, search, progress)
    }

    /// The SD, in centimetres, of 100 unordered tours through fresh random stations in the same
    /// strata.
    fn spread(&self, sites: &[Site], seed: Seed) -> f64 {
        let stream = &mut seed.named("spread").stream();
        let length = |_| {
            let mut points: Vec<_> = sites
                .iter()
                .map(|site| {
                    Geocentric::at(
                        self.survey
                            .plane
                            .inverse(self.frames[site.stratum].draw(stream)),
                    )
                })
                .collect();
            stream.shuffle(&mut points);
            points
                .iter()
                .zip(points.iter().cycle().skip(1))
                .map(|(a, b)| 100.0 * a.metres_to(*b))
                .sum()
        };
        statistics::Sample::new((0..100).map(length).collect()).sd()
    }

    /// Stations for drawn sites, named in the order of the draw.
    fn stations(&self, sites: &[Site], kind: Kind) -> Vec<Station> {
        let Survey {
            quotas,
            hours,
            fixed,
            ..
        } = self.survey;
        let taken: rustc_hash::FxHashSet<_> = fixed
            .stations
            .iter()
            .map(|station| station.name.to_uppercase())
            .collect();
        let letter = if kind == Kind::Reserve { 'R' } else { 'S' };
        let names = (1..)
            .map(|number| format!("{letter}{number:03}"))
            .filter(|name| !taken.contains(name));
        let mut ranks = vec![0; quotas.len()];
        let station = |(site, name): (&Site, String)| {
            ranks[site.stratum] += 1;
            Station {
                stratum: Some(quotas[site.stratum].name.clone()),
                rank: Some(ranks[site.stratum]),
                ..Station::new(name, kind, Position::at(site.at), hours[site.stratum])
            }
        };
        sites.iter().zip(names).map(station).collect()
    }

    /// The trial with the most stations that takes no more than so many hours.
    pub(super) fn within_budget(
        &self,
        hours: f64,
        sail: impl Fn(usize, Effort, &dyn Progress) -> Result<Option<Trial>>,
        progress: &dyn Progress,
    ) -> Result<Option<Trial>> {
        let request = &self.survey.request;
        let counts = if self.frames.is_empty() {
            0..=0
        } else {
            self.least_count()..=budget::most_stations(request, self.fixed.len())
        };
        let attempt = |count, effort| {
            Ok(sail(count, effort, &())?.map(|trial| (trial.sailed.hours(), trial)))
        };
        let remedy = if self.frames.is_empty() {
            "remove stations, or add --vessels"
        } else {
            "raise it, or lower --min-per-stratum"
        };
        let mut found =
            budget::most_that_fit(counts, hours, request.effort, remedy, attempt, progress)?;
        if let Some((trial, Some(obstacle))) = &mut found {
            trial.sample.remarks.warn(format!(
                "the budget has time for more stations, but {obstacle}"
            ));
        }
        Ok(found.map(|(trial, _)| trial))
    }

    pub(super) fn to_plan(&self, trial: Trial) -> Plan {
        let Survey {
            request,
            plane,
            quotas,
            fixed,
            no_stations,
            ..
        } = self.survey;
        let mut request = request.clone();
        if !self.frames.is_empty()
            && request.budget.is_none()
            && request.count_field.is_none()
            && !request.has_spacing()
        {
            request.count = Some(trial.count);
        }
        let Sailed {
            mut stations,
            transits,
            lower_bound_nm,
            ports,
        } = trial.sailed;
        stations.extend(self.stations(&trial.sample.reserves, Kind::Reserve));
        let stratum = |(quota, frame): (&Quota, &Frame)| Stratum {
            name: quota.name.clone(),
            area_nm2: frame.area() / SQUARE_MILE,
            stations: 0,
            outline: plane.unproject(&frame.outline.0),
        };
        let mut remarks = self.remarks.clone();
        remarks.extend(trial.sample.remarks);
        if request.depart.is_none() && request.work_hours.is_some() {
            remarks.note("without --depart, the cruise is taken to start as the working hours do");
        }
        let mut plan = Plan {
            record: Record {
                command: command::spell(&[], &request.options(), &Request::default().options()),
                ..Record::default()
            },
            request,
            stations,
            transits,
            strata: quotas.par_iter().zip(&self.frames).map(stratum).collect(),
            lower_bound_nm,
            notes: remarks.notes,
            warnings: remarks.warnings,
            ports,
            columns: fixed.columns.clone(),
            land: geo::MultiPolygon::empty(),
            no_go: geo::MultiPolygon::empty(),
            no_stations: no_stations.clone(),
            path: None,
        };
        plan.weigh_stations();
        plan
    }
}
