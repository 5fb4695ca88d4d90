//! A survey on a charted sea, on which any number of designs can be drawn and sailed.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{
    afloat::{Afloat, StationOrigin},
    coverage::note_area_cut_away,
    projected::ProjectedSurvey,
    router::{Router, Workload},
    sailed::{Earlier, Sailed},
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
        Candidate, GridPlane, Inclusion, LineRules, Objective, Quota, Sample, SampleSpec,
        SamplingArea, SamplingFrame, Site,
    },
    geodesy::{Crs, Distance, Geocentric, Position, Projection, SQUARE_MILE, overlay::METRES},
    input::Bathymetry,
    model::{Allocation, Design, Kind, OnChart, Station},
    sea::Sea,
    tour::{self, Search, Solver},
};

pub(crate) struct ChartedSurvey<'a> {
    pub(super) survey: &'a ProjectedSurvey,
    pub(super) sea: ChartedSea,

    /// The water to sample in each stratum.
    pub(super) frames: Vec<SamplingFrame>,
    /// The same in the plane that `--crs` names, if a grid is to be laid there.
    grid_frames: Option<Vec<SamplingFrame>>,
    /// The candidates of each stratum, if the draw is confined to some.
    candidates: Option<Vec<Vec<Candidate>>>,
    /// The user's own stations, and where each is on the water.
    own: Vec<Station>,
    own_points: Vec<Afloat>,
    /// What charting has to tell. It counts only if this chart proves wide enough.
    pub remarks: Remarks,
}

/// What routing a sample may draw on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Aids<'a> {
    pub raster: Option<&'a Bathymetry>,
    pub earlier: Option<&'a Earlier>,
}

impl<'a> ChartedSurvey<'a> {
    pub(super) fn new(
        survey: &'a ProjectedSurvey,
        sea: Sea,
        bathymetry: Option<&Bathymetry>,
    ) -> OnChart<Self> {
        let mut remarks = Remarks::default();
        let waters = survey.cut_strata(&sea, bathymetry)?;
        let mut claims: Vec<_> = waters.iter().flat_map(StratumWater::claims).collect();
        claims.extend(station_claims(&sea, &survey.inputs.own.positions()));
        let sea = survey.sea_setup.launch(sea, &claims, &mut remarks)?;
        let frames = survey.reachable_frames(waters, sea.home, &mut remarks)?;
        let grid_frames = match &survey.grid_plane {
            Some(grid_plane) if survey.settings.sampling.design.is_grid() => {
                Some(carry_frames(&frames, &survey.plane, grid_plane)?)
            }
            _ => None,
        };
        note_area_cut_away(
            survey,
            frames.iter().map(SamplingFrame::area).sum(),
            &mut remarks,
        );
        let candidates = match &survey.inputs.candidates {
            Some(given) => Some(survey.usable_candidates(
                given,
                &frames,
                &sea.sea,
                bathymetry,
                &mut remarks,
            )?),
            None => None,
        };
        let mut own = survey.own.clone();
        let given = &survey.inputs.own;
        let origin = StationOrigin {
            source: &given.source,
            typed: given.typed,
        };
        let own_points = survey
            .sea_setup
            .put_afloat(&sea.sea, &mut own, origin, &mut remarks)?;
        Ok(Self {
            survey,
            sea,
            frames,
            grid_frames,
            candidates,
            own,
            own_points,
            remarks,
        })
    }

    /// The area that a stratum's stations stand for.
    pub(super) fn area_nm2(&self, stratum: usize) -> f64 {
        let official = self.survey.inputs.strata[stratum].official_nm2;
        official.unwrap_or(self.frames[stratum].area() / SQUARE_MILE)
    }

    /// All that decides a sample of some design, but its size and seed.
    pub fn spec(&self, design: Design) -> SampleSpec<'_> {
        let ProjectedSurvey {
            settings,
            plane,
            grid_plane,
            origin,
            catches,
            ..
        } = self.survey;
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
                .own
                .iter()
                .map(|station| station.position.coord())
                .collect(),
            fixed_weight: rules.fixed_weight,
            min_distance: rules.min_distance,
            reserves: rules.reserves,
            lines: LineRules {
                stations_every: rules.stations_every.map(Distance::metres),
                prefix: self.transect_prefix(),
            },
        }
    }

    /// L, or as many as set the names of transects apart from those of the user's stations.
    fn transect_prefix(&self) -> String {
        let is_taken = |prefix: &String| {
            let mut names = self.own.iter().map(|station| station.name.to_uppercase());
            names.any(|name| {
                name.strip_prefix(prefix)
                    .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            })
        };
        (1..)
            .map(|count| "L".repeat(count))
            .find(|prefix| !is_taken(prefix))
            .unwrap_or_default()
    }

    fn quotas(&self, design: Design) -> Vec<Quota> {
        let own = tally(
            self.own
                .iter()
                .filter_map(|station| self.survey.stratum_of(station)),
            self.frames.len(),
        );
        let mut quotas = Vec::new();
        for (number, stratum) in self.survey.inputs.strata.iter().enumerate() {
            let water = self.frames[number].area();
            let area = stratum
                .official_nm2
                .map_or(water, |official| official * SQUARE_MILE);
            let quota = Quota {
                name: stratum.name.clone(),
                area_nm2: self.area_nm2(number),
                weight: match self.survey.settings.sampling.allocation {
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
        Objective::new(&self.survey.catches, quotas, |stratum| {
            match &self.candidates {
                Some(candidates) => !candidates[stratum].is_empty(),
                None => !self.frames[stratum].is_empty(),
            }
        })
    }

    /// The user's own stations that lie in a stratum, with their weights beside a sample.
    pub fn own_sites(&self, sample: &Sample) -> Vec<Site> {
        let sites = self.own.iter().filter_map(|station| {
            let stratum = self.survey.stratum_of(station)?;
            let inclusion = Inclusion {
                stations: 1.0,
                area_nm2: sample.fixed_area_nm2[stratum],
            };
            Some(Site {
                at: station.position.coord(),
                stratum,
                inclusion,
                candidate: None,
            })
        });
        sites.collect()
    }

    /// Routes and times a sample, together with the user's own stations. Casts need the raster.
    pub fn sail(
        &self,
        design: Design,
        sample: &Sample,
        mut search: Search,
        Aids { raster, earlier }: Aids,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let count = self.own.len() + sample.sites.len();
        if count == 0 && sample.lines.is_empty() {
            bail!(
                Infeasible,
                "the design has no stations; narrow the spacing, or check --count-field"
            );
        }
        limits::check_stations(count as f64, "ask for fewer")?;
        tour::admit(search.solver, count + 2 * sample.lines.len())?;
        if search.solver == Solver::Paper && sample.sites.len() > 1 {
            search.spread = Some(self.unordered_spread(&sample.sites, search.seed));
        }
        let points = sample.sites.par_iter().map(|site| {
            self.sea
                .sea
                .point_near(Position::at(site.at))
                .map(Afloat::from)
        });
        let Some(points) = points.collect::<Option<Vec<_>>>() else {
            bail!(Internal, "a drawn station is not in the water");
        };
        let mut stations = self.own.clone();
        for station in &mut stations {
            station.area_nm2 = self
                .survey
                .stratum_of(station)
                .map(|stratum| sample.fixed_area_nm2[stratum]);
        }
        for (station, point) in self
            .stations(&sample.sites, Kind::of(design))
            .into_iter()
            .zip(&points)
        {
            stations.push(Station {
                position: point.start().position,
                ..station
            });
        }
        add_casts(&mut stations, &self.survey.settings.time, raster)?;
        let router = Router {
            itinerary: &self.survey.sea_setup.itineraries[0],
            settings: &self.survey.settings,
            setup: &self.survey.sea_setup,
            sea: &self.sea,
            vessels: &self.survey.inputs.own.vessels,
        };
        let afloat: Vec<_> = self.own_points.iter().chain(&points).collect();
        router.sail(
            Workload {
                stations: &stations,
                afloat: &afloat,
                pieces: &sample.lines,
            },
            search,
            earlier,
            progress,
        )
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
                .map(|point| Geocentric::at(self.survey.plane.inverse(point)))
                .collect();
            stream.shuffle(&mut points);
            let transits = points.iter().zip(points.iter().cycle().skip(1));
            lengths.push(transits.map(|(a, b)| 100.0 * a.metres_to(*b)).sum());
        }
        Distribution::new(lengths).sd()
    }

    /// Stations for some sites of a sample, named in the order of the draw.
    pub(super) fn stations(&self, sites: &[Site], kind: Kind) -> Vec<Station> {
        let taken: FxHashSet<_> = self
            .own
            .iter()
            .map(|station| station.name.to_uppercase())
            .collect();
        let letter = if kind == Kind::Reserve { 'R' } else { 'S' };
        let names = (1..)
            .map(|number| format!("{letter}{number:03}"))
            .filter(|name| !taken.contains(name));
        let mut ranks = vec![0; self.frames.len()];
        let mut stations = Vec::new();
        for (site, name) in sites.iter().zip(names) {
            let stratum = &self.survey.inputs.strata[site.stratum];
            let list = self.survey.inputs.candidates.as_ref();
            let candidate = list
                .zip(site.candidate)
                .map(|(list, number)| &list.candidates[number]);
            ranks[site.stratum] += 1;
            stations.push(Station {
                stratum: Some(stratum.name.clone()),
                rank: Some(ranks[site.stratum]),
                area_nm2: (kind != Kind::Reserve).then(|| site.inclusion.area_per_station()),
                duties: stratum.duties.clone(),
                values: candidate
                    .map(|candidate| candidate.values.clone())
                    .unwrap_or_default(),
                ..Station::new(name, kind, Position::at(site.at), stratum.work_h)
            });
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
