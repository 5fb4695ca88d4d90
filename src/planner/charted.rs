//! The area to survey on a charted sea, on which any number of designs can be drawn and sailed.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{
    afloat::StationOrigin,
    assignments::settle_vessels,
    coverage::note_area_cut_away,
    like::{Repeat, SAME_CANDIDATE, marks},
    projected::ProjectedArea,
    router::{Aim, Group, Router},
    sailed::{Sailed, WarmStart},
    sea_setup::{ChartedSea, station_claims},
    timing::add_casts,
    water::StratumWater,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        progress::Progress,
        random::Seed,
        remarks::Remarks,
        statistics::{Distribution, tally},
    },
    design::{
        Candidate, GridPlane, Inclusion, LineRules, Objective, Patches, Quota, Sample, SampleSpec,
        SamplingArea, SamplingFrame, Site,
    },
    geodesy::{
        Crs, Distance, Geocentric, NAUTICAL_MILE, Position, Projection, SQUARE_MILE,
        overlay::METRES,
    },
    input::Bathymetry,
    model::{Allocation, Bands, Design, FixedWeight, Item, Kind, OnChart, SampledStratum, Survey},
    schedule::Order,
    sea::Sea,
    tour::{self, Search, Solver},
};

pub(crate) struct ChartedArea<'a> {
    pub(super) area: &'a ProjectedArea,
    pub(super) sea: ChartedSea,

    /// The water to sample in each stratum.
    pub(super) frames: Vec<SamplingFrame>,
    /// The same in the plane that `--crs` names, if a grid is to be laid there.
    grid_frames: Option<Vec<SamplingFrame>>,
    /// The candidates of each stratum, if the draw is confined to some.
    candidates: Option<Vec<Vec<Candidate>>>,
    /// The stations of an earlier survey to draw again.
    repeats: Vec<Repeat>,
    /// The user's own stations, on the water.
    own: Vec<Item>,
    /// The pieces of their lines, and the stations along those. These come on top of any count.
    own_lines: Vec<Item>,
    /// What charting has to tell. It counts only if this chart proves wide enough.
    pub remarks: Remarks,
}

impl<'a> ChartedArea<'a> {
    pub(super) fn new(
        area: &'a ProjectedArea,
        patches: &[Patches],
        sea: Sea,
        bathymetry: Option<&Bathymetry>,
    ) -> OnChart<Self> {
        let mut remarks = Remarks::default();
        let waters: Vec<_> = patches
            .par_iter()
            .map(|own| StratumWater::new(own.clone(), &sea, &area.plane))
            .collect();
        let mut claims: Vec<_> = waters.iter().flat_map(StratumWater::claims).collect();
        claims.extend(station_claims(&sea, &area.inputs.own_places()));
        let sea = area.sea_setup.launch(sea, &claims, &mut remarks)?;
        let frames = area.reachable_frames(waters, sea.home, &mut remarks)?;
        let grid_frames = match &area.grid_plane {
            Some(grid_plane) if area.settings.sampling.design.is_grid() => {
                Some(carry_frames(&frames, &area.plane, grid_plane)?)
            }
            _ => None,
        };
        note_area_cut_away(
            area,
            frames.iter().map(SamplingFrame::area).sum(),
            &mut remarks,
        );
        let candidates = match &area.inputs.candidates {
            Some(given) => {
                Some(area.usable_candidates(given, &frames, &sea.sea, bathymetry, &mut remarks)?)
            }
            None => None,
        };
        let repeats = match &area.earlier {
            Some(earlier) => earlier.repeats(area, &frames, candidates.as_deref(), &mut remarks)?,
            None => Vec::new(),
        };
        let mut own = area.own.clone();
        let given = &area.inputs.own;
        let origin = StationOrigin {
            source: &given.source,
            typed: given.typed,
        };
        area.sea_setup.put_afloat(
            &sea.sea,
            &mut Vec::from_iter(&mut own),
            origin,
            &mut remarks,
        )?;
        Ok(Self {
            own_lines: area.lay_own_lines(&sea.sea, bathymetry, &mut remarks)?,
            area,
            sea,
            frames,
            grid_frames,
            candidates,
            repeats,
            own,
            remarks,
        })
    }

    /// The area that a stratum's stations stand for.
    pub(super) fn area_nm2(&self, stratum: usize) -> f64 {
        let official = self.area.inputs.strata[stratum].official_nm2;
        official.unwrap_or(self.frames[stratum].area() / SQUARE_MILE)
    }

    /// All that decides a sample of some design, but its size and seed.
    pub fn spec(&self, design: Design) -> SampleSpec<'_> {
        let ProjectedArea {
            settings,
            plane,
            grid_plane,
            origin,
            catches,
            ..
        } = self.area;
        let (rules, quotas) = (&settings.sampling, self.quotas(design));
        let is_optimal = rules.allocation == Allocation::Neyman && !catches.is_empty();
        let grid_plane = self.grid_frames.as_deref().zip(grid_plane.as_ref());
        SampleSpec {
            design,
            area: SamplingArea {
                frames: &self.frames,
                plane,
            },
            grid_plane: grid_plane.map(|(frames, crs)| GridPlane { frames, crs }),
            candidates: self.candidates.as_deref(),
            objective: is_optimal.then(|| self.objective(&quotas)),
            quotas,
            unstratified: rules.unstratified,
            proportional: rules.allocation == Allocation::Proportional
                && settings.sources.area_field.is_none()
                && rules.target_cv.is_none(),
            min_per_stratum: rules.min_per_stratum,
            origin: *origin,
            fixed: self
                .own_stations()
                .map(|station| station.start().coord())
                .collect(),
            fixed_weight: rules.fixed_weight,
            min_distance: rules.min_distance,
            reserves: rules.reserves,
            repeats: self.repeats.iter().map(|repeat| repeat.offer).collect(),
            lines: LineRules {
                stations_every: rules.stations_every.map(Distance::metres),
                min_piece: rules.min_piece.map(Distance::metres),
                prefix: self.transect_prefix(),
            },
        }
    }

    /// Those that are listed, and those along the user's lines.
    fn own_stations(&self) -> impl Iterator<Item = &Item> {
        self.own
            .iter()
            .chain(&self.own_lines)
            .filter(|item| !item.is_piece())
    }

    /// Of the user's stations and lines, in upper case.
    fn own_names(&self) -> impl Iterator<Item = String> {
        let own = self.own.iter().chain(&self.own_lines);
        own.map(|item| item.transect.as_ref().unwrap_or(&item.name).to_uppercase())
    }

    /// L, or as many as set the names of transects apart from the user's own.
    fn transect_prefix(&self) -> String {
        let is_taken = |prefix: &String| {
            self.own_names().any(|name| {
                name.strip_prefix(prefix)
                    .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            })
        };
        (1..)
            .map(|count| "L".repeat(count))
            .find(|prefix| !is_taken(prefix))
            .unwrap_or_default()
    }

    /// Whether one of the user's stations may be left out for its value, and so is no part of the count.
    fn is_extra(&self, station: &Item) -> bool {
        station
            .duties
            .priority
            .is_some_and(|priority| priority.value().is_some())
            && self.area.settings.sampling.fixed_weight != Some(FixedWeight::Equal)
    }

    fn quotas(&self, design: Design) -> Vec<Quota> {
        let own = tally(
            self.own
                .iter()
                .filter(|station| !self.is_extra(station))
                .filter_map(|station| self.area.stratum_of(station)),
            self.frames.len(),
        );
        let mut quotas = Vec::new();
        for (number, stratum) in self.area.inputs.strata.iter().enumerate() {
            let water = self.frames[number].area();
            let area = stratum
                .official_nm2
                .map_or(water, |official| official * SQUARE_MILE);
            let quota = Quota {
                name: stratum.name.clone(),
                area_nm2: self.area_nm2(number),
                weight: match self.area.settings.sampling.allocation {
                    Allocation::Equal => 1.0,
                    Allocation::Proportional | Allocation::Neyman => {
                        stratum.sd.unwrap_or(1.0) * area
                    }
                },
                count: stratum.count,
                fixed: own[number],
                spacing: stratum.spacing.map(Distance::metres),
                angle: stratum.angle,
                window: stratum.duties.window,
            };
            quotas.push(quota.for_design(design, water));
        }
        quotas
    }

    /// The variances of the past hauls, in the strata where stations can be drawn.
    pub(super) fn objective(&self, quotas: &[Quota]) -> Objective {
        Objective::new(&self.area.catches, quotas, |stratum| {
            match &self.candidates {
                Some(candidates) => !candidates[stratum].is_empty(),
                None => !self.frames[stratum].is_empty(),
            }
        })
    }

    /// The user's own stations that lie in a stratum, with their weights beside a sample.
    pub fn own_sites(&self, sample: &Sample) -> Vec<Site> {
        let sites = self.own.iter().filter_map(|station| {
            let stratum = self.area.stratum_of(station)?;
            let inclusion = Inclusion {
                stations: 1.0,
                area_nm2: sample.fixed_area_nm2[stratum],
            };
            Some(Site {
                at: station.start().coord(),
                stratum,
                inclusion,
                candidate: None,
            })
        });
        sites.collect()
    }

    /// Routes and times a sample, together with the user's own stations.
    pub fn sail(
        &self,
        design: Design,
        sample: &Sample,
        search: Search,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        Ok(self
            .sail_from(
                design,
                sample,
                (search, Aim::whole(search.effort)),
                None,
                None,
                progress,
            )?
            .1)
    }

    /// The same with a `raster` for the casts, and maybe a warm start. It gives the survey too.
    pub(super) fn sail_from(
        &self,
        design: Design,
        sample: &Sample,
        (mut search, aim): (Search, Aim),
        raster: Option<&Bathymetry>,
        warm_start: Option<&WarmStart>,
        progress: &dyn Progress,
    ) -> OnChart<(Survey, Sailed)> {
        let count = self.own_stations().count() + sample.sites.len();
        let pieces =
            sample.lines.len() + self.own_lines.iter().filter(|item| item.is_piece()).count();
        if count + pieces == 0 {
            bail!(
                Infeasible,
                "the design has no stations; narrow the spacing, or check --count-field"
            );
        }
        limits::check_stations(count as f64, "ask for fewer")?;
        tour::admit(search.solver, count + 2 * pieces)?;
        if search.solver == Solver::Paper && sample.sites.len() > 1 {
            search.spread = Some(self.unordered_spread(&sample.sites, search.seed));
        }
        let survey = self.survey_with_casts(design, sample, raster)?;
        let sailed = self.sail_survey(&survey, (search, aim), warm_start, progress)?;
        Ok((survey, sailed))
    }

    pub(super) fn sail_survey(
        &self,
        survey: &Survey,
        (search, aim): (Search, Aim),
        warm_start: Option<&WarmStart>,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let everyone = Group {
            vessels: survey.vessel_numbers(),
            order: Order::Afresh,
            takes_new_work: true,
            aim,
        };
        let router = Router {
            settings: &self.area.settings,
            setup: &self.area.sea_setup,
            sea: &self.sea,
        };
        router.sail(survey, &everyone, search, warm_start, progress)
    }

    pub(super) fn survey_with_casts(
        &self,
        design: Design,
        sample: &Sample,
        raster: Option<&Bathymetry>,
    ) -> Result<Survey> {
        let mut survey = self.survey_of(design, sample)?;
        add_casts(&mut survey, raster)?;
        Ok(survey)
    }

    /// The survey that a sample makes with the user's own stations.
    fn survey_of(&self, design: Design, sample: &Sample) -> Result<Survey> {
        let ProjectedArea {
            settings,
            inputs,
            vessels,
            ..
        } = self.area;
        let mut own = self.own.clone();
        for station in &mut own {
            station.origin.area_nm2 = self.area.stratum_of(station).map(|stratum| {
                if self.is_extra(station) {
                    0.0
                } else {
                    sample.fixed_area_nm2[stratum]
                }
            });
        }
        let mut drawn = self.stations(&sample.sites, Kind::of(design));
        // A site on the very edge of the water may be a hair outside it on the chart.
        let launched = drawn.par_iter_mut().try_for_each(|station| {
            station.points = vec![self.sea.sea.point_near(station.start())?.position];
            Some(())
        });
        if launched.is_none() {
            bail!(Internal, "a drawn station is not in the water");
        }
        let items = own
            .into_iter()
            .chain(drawn)
            .chain(self.stations(&sample.reserves, Kind::Reserve))
            .chain(sample.lines.iter().cloned().map(|mut item| {
                let stratum = self
                    .area
                    .stratum_of(&item)
                    .map(|number| &inputs.strata[number]);
                item.duties.vessels =
                    stratum.map_or(Vec::new(), |stratum| stratum.duties.vessels.clone());
                item
            }))
            .chain(self.own_lines.iter().cloned());
        let strata = inputs
            .strata
            .iter()
            .enumerate()
            .map(|(number, stratum)| SampledStratum {
                name: stratum.name.clone(),
                area_nm2: self.area_nm2(number),
                closures: Vec::new(),
                candidates: self.candidates.as_ref().map(|all| marks(&all[number])),
            });
        let columns = inputs
            .candidates
            .as_ref()
            .map_or(&inputs.own.columns, |list| &list.columns);
        let mut survey = Survey::new(
            settings,
            strata.collect(),
            vessels.clone(),
            columns.clone(),
            items.collect(),
        );
        settle_vessels(&mut survey, &inputs.own.vessels)?;
        survey.bands = settings
            .route
            .sweep
            .map(|bearing| Bands::across(survey.planned(), bearing, inputs.centre));
        Ok(survey)
    }

    /// The SD, in centimetres, of 100 unordered tours through fresh random stations in the same
    /// strata. The paper's annealer takes its first temperature from this.
    fn unordered_spread(&self, sites: &[Site], seed: Seed) -> f64 {
        let stream = &mut seed.named("spread").stream();
        let mut lengths = Vec::new();
        for _ in 0..100 {
            // A stratum of candidates need have no water of its own.
            let wet = sites
                .iter()
                .map(|site| &self.frames[site.stratum])
                .filter(|frame| !frame.is_empty());
            let drawn = wet.map(|frame| frame.draw(stream));
            let mut points: Vec<_> = drawn
                .map(|point| Geocentric::at(self.area.plane.inverse(point)))
                .collect();
            stream.shuffle(&mut points);
            let transits = points.iter().zip(points.iter().cycle().skip(1));
            lengths.push(transits.map(|(a, b)| 100.0 * a.metres_to(*b)).sum());
        }
        Distribution::new(lengths).sd()
    }

    /// Random candidates that are not in a survey, for a second phase to draw from. Their ranks go on from
    /// its own.
    pub(super) fn spare_candidates(&self, survey: &Survey) -> Vec<Item> {
        /// For each stratum. A second phase seldom adds as many as the first had.
        const LEAST: usize = 40;
        if self.candidates.is_none() {
            return Vec::new();
        }
        let in_stratum = |name: &Option<String>| {
            survey
                .items
                .iter()
                .filter(|item| item.stratum == *name)
                .collect::<Vec<_>>()
        };
        let taken: Vec<_> = survey
            .strata
            .iter()
            .map(|stratum| in_stratum(&Some(stratum.name.clone())))
            .collect();
        let turns = taken
            .iter()
            .enumerate()
            .flat_map(|(stratum, own)| vec![stratum; own.len().max(LEAST)]);
        let mut spec = self.spec(Design::Random);
        spec.fixed = survey
            .items
            .iter()
            .map(|item| item.start().coord())
            .collect();
        // Any least distance keeps out the candidates that are taken.
        spec.min_distance = spec
            .min_distance
            .filter(|least| least.metres() > SAME_CANDIDATE)
            .or(Some(Distance::from_nautical_miles(
                SAME_CANDIDATE / NAUTICAL_MILE,
            )));
        let sites = spec.more(
            &Vec::from_iter(turns),
            self.area.settings.seed.named("spare candidates"),
        );
        let mut spares = self.stations(&sites, Kind::Random);
        for (spare, site) in spares.iter_mut().zip(&sites) {
            spare.name.clear();
            spare.origin.area_nm2 = None;
            spare.origin.repeats = None;
            spare.origin.rank = spare
                .origin
                .rank
                .map(|rank| rank + taken[site.stratum].len());
            spare.station_h = None;
        }
        spares
    }

    /// The size of a site's candidate against the mean of its stratum's, unless that is 1.
    fn block_size(&self, site: &Site) -> Option<f64> {
        let all = &self.candidates.as_ref()?[site.stratum];
        let own = all.binary_search_by_key(&site.candidate?, |candidate| candidate.number);
        Some(all[own.ok()?].share * all.len() as f64).filter(|size| (size - 1.0).abs() > 1e-9)
    }

    /// Stations for some sites of a sample, named in the order of the draw.
    fn stations(&self, sites: &[Site], kind: Kind) -> Vec<Item> {
        let taken: FxHashSet<_> = self.own_names().collect();
        let letter = if kind == Kind::Reserve { 'R' } else { 'S' };
        let names = (1..)
            .map(|number| format!("{letter}{number:03}"))
            .filter(|name| !taken.contains(name));
        let mut ranks = vec![0; self.frames.len()];
        let mut stations = Vec::new();
        for (site, name) in sites.iter().zip(names) {
            let stratum = &self.area.inputs.strata[site.stratum];
            let list = self.area.inputs.candidates.as_ref();
            let candidate = list
                .zip(site.candidate)
                .map(|(list, number)| &list.candidates[number]);
            ranks[site.stratum] += 1;
            let mut station = Item::new(
                name,
                kind,
                Some(stratum.name.clone()),
                vec![Position::at(site.at)],
            );
            station.origin.rank = Some(ranks[site.stratum]);
            station.origin.area_nm2 =
                (kind != Kind::Reserve).then(|| site.inclusion.area_per_station());
            station.origin.block_size = self.block_size(site);
            let mut repeats = self
                .repeats
                .iter()
                .filter(|repeat| repeat.offer.stratum == site.stratum && kind != Kind::Reserve);
            let repeat = repeats.find(|repeat| repeat.is_at(site));
            station.origin.repeats = repeat.map(|repeat| repeat.name.clone());
            station.station_h = Some(stratum.work_h);
            station.duties = stratum.duties.clone();
            station.values = candidate
                .map(|candidate| candidate.values.clone())
                .unwrap_or_default();
            stations.push(station);
        }
        stations
    }
}

fn carry_frames(frames: &[SamplingFrame], from: &Crs, to: &Crs) -> Result<Vec<SamplingFrame>> {
    let in_degrees = frames.iter().map(|frame| from.unproject(&frame.outline.0));
    in_degrees
        .map(|outline| SamplingFrame::new(METRES.union(&to.project(&outline.0))))
        .collect()
}
