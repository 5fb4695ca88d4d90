//! A survey on a charted sea, on which any number of designs can be drawn and sailed.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{
    budget::{BudgetSearch, Fit, Timed, most_stations},
    projected::ProjectedSurvey,
    router::{Router, Sailed},
    sea_setup::{ChartedSea, StationOrigin, station_claims},
    water::StratumWater,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        progress::{Progress, Silenced},
        random::Seed,
        remarks::Remarks,
        statistics::{Distribution, tally},
    },
    design::{Quota, Sample, SampleSpec, SamplingArea, SamplingFrame, Site},
    geodesy::{Crs, Distance, Geocentric, Position, Projection, overlay::METRES},
    input::Bathymetry,
    model::{Allocation, Design, Kind, OnChart, SampleSize, Settings, Station},
    sea::{Sea, SeaPoint},
    tour::{self, Effort, Search, Solver},
};

const DEFAULT_COUNT: usize = 100;

pub(crate) struct ChartedSurvey<'a> {
    pub(super) survey: &'a ProjectedSurvey,
    sea: ChartedSea,
    /// The water to sample in each stratum.
    pub(super) frames: Vec<SamplingFrame>,
    /// The same in the plane that `--crs` names, if a grid is to be laid there.
    grid_frames: Option<Vec<SamplingFrame>>,
    /// The user's own stations, and where each is on the water.
    own: Vec<Station>,
    own_points: Vec<SeaPoint>,
    /// What charting has to tell. It counts only if this chart proves wide enough.
    pub remarks: Remarks,
}

/// One design, drawn and sailed.
pub(super) struct Trial {
    pub count: usize,
    pub sample: Sample,
    pub sailed: Sailed,
}

impl<'a> ChartedSurvey<'a> {
    pub(super) fn new(
        survey: &'a ProjectedSurvey,
        sea: Sea,
        bathymetry: Option<&mut Bathymetry>,
    ) -> OnChart<Self> {
        let mut remarks = Remarks::default();
        let waters = survey.cut_strata(&sea, bathymetry, &mut remarks)?;
        let mut claims: Vec<_> = waters.iter().flat_map(StratumWater::claims).collect();
        claims.extend(station_claims(&sea, &survey.own));
        let sea = survey.sea_setup.launch(sea, &claims, &mut remarks)?;
        let frames = survey.reachable_frames(waters, sea.home, &mut remarks)?;
        let grid_frames = match &survey.grid_plane {
            Some(grid_plane) if survey.settings.sampling.design.is_grid() => {
                Some(carry_frames(&frames, &survey.plane, grid_plane)?)
            }
            _ => None,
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
            own,
            own_points,
            remarks,
        })
    }

    /// All that decides a sample of some design, but its size and seed.
    pub fn spec(&self, design: Design) -> SampleSpec<'_> {
        let ProjectedSurvey {
            settings,
            inputs,
            plane,
            grid_plane,
            origin,
            ..
        } = self.survey;
        let rules = &settings.sampling;
        let area = SamplingArea {
            frames: &self.frames,
            plane,
        };
        let own_counts = tally(
            self.own_sites().iter().map(|site| site.stratum),
            self.frames.len(),
        );
        let mut quotas = Vec::new();
        for ((stratum, frame), fixed) in inputs.strata.iter().zip(&self.frames).zip(own_counts) {
            let quota = Quota {
                name: stratum.name.clone(),
                weight: match rules.allocation {
                    Allocation::Equal => 1.0,
                    Allocation::Proportional | Allocation::Neyman => {
                        stratum.sd.unwrap_or(1.0) * frame.area()
                    }
                },
                count: stratum.count,
                fixed,
                spacing: stratum.spacing.map(Distance::metres),
                angle: stratum.angle,
            };
            quotas.push(quota.for_design(design, frame.area()));
        }
        SampleSpec {
            design,
            area,
            grid_area: match (&self.grid_frames, grid_plane) {
                (Some(frames), Some(plane)) => SamplingArea { frames, plane },
                _ => area,
            },
            quotas,
            unstratified: rules.unstratified,
            proportional: rules.allocation == Allocation::Proportional,
            min_per_stratum: rules.min_per_stratum,
            origin: *origin,
            fixed: self
                .own
                .iter()
                .map(|station| station.position.coord())
                .collect(),
            min_distance: rules.min_distance,
            reserves: rules.reserves,
        }
    }

    /// The user's own stations that lie in a stratum.
    pub fn own_sites(&self) -> Vec<Site> {
        let sites = self.own.iter().filter_map(|station| {
            Some(Site {
                at: station.position.coord(),
                stratum: self.survey.stratum_of(station)?,
            })
        });
        sites.collect()
    }

    /// The count that was asked for, or the default.
    pub fn count(&self) -> usize {
        match self.survey.settings.sampling.size {
            SampleSize::Count(count) => count,
            SampleSize::Unstated | SampleSize::PerStratum => self.least_count().max(DEFAULT_COUNT),
        }
    }

    fn least_count(&self) -> usize {
        self.spec(Design::Random).least_count()
    }

    /// The design that the settings ask for: of their count, or as large as their budget allows.
    pub(super) fn final_trial(&self, progress: &dyn Progress) -> OnChart<Trial> {
        let settings = &self.survey.settings;
        let Some(budget) = settings.budget else {
            return self.trial(self.count(), settings.route.effort, progress);
        };
        let (counts, remedy) = if self.frames.is_empty() {
            (0..=0, "remove stations, or add --vessels")
        } else {
            let most = most_stations(settings, self.own.len());
            (
                self.least_count()..=most,
                "raise it, or lower --min-per-stratum",
            )
        };
        let search = BudgetSearch {
            counts,
            budget,
            effort: settings.route.effort,
            remedy,
        };
        let Fit {
            mut found,
            obstacle,
        } = search.run(progress, |count, effort| {
            let trial = self.trial(count, effort, &Silenced(progress))?;
            Ok(Timed {
                hours: trial.sailed.hours(),
                found: trial,
            })
        })?;
        if let Some(obstacle) = obstacle {
            found.sample.remarks.warn(format!(
                "the budget has time for more stations, but {obstacle}"
            ));
        }
        Ok(found)
    }

    /// Draws and sails the settings' design with so many stations.
    fn trial(&self, count: usize, effort: Effort, progress: &dyn Progress) -> OnChart<Trial> {
        let Settings {
            seed,
            sampling,
            route,
            ..
        } = &self.survey.settings;
        progress.advance("Drawing stations", 0.0)?;
        let sample = if self.frames.is_empty() {
            Sample::default()
        } else {
            self.spec(sampling.design)
                .draw(count, seed.named("design"))?
        };
        let search = Search::new(route.solver, effort, seed.named("tour"));
        let sailed = self.sail(sampling.design, &sample, search, progress)?;
        Ok(Trial {
            count,
            sample,
            sailed,
        })
    }

    /// Routes and times a sample, together with the user's own stations.
    pub fn sail(
        &self,
        design: Design,
        sample: &Sample,
        mut search: Search,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let count = self.own.len() + sample.sites.len();
        if count == 0 {
            bail!(
                Infeasible,
                "the design has no stations; narrow the spacing, or check --count-field"
            );
        }
        limits::check_stations(count as f64, "ask for fewer")?;
        tour::admit(search.solver, count)?;
        if search.solver == Solver::Paper && sample.sites.len() > 1 {
            search.spread = Some(self.unordered_spread(&sample.sites, search.seed));
        }
        let points = sample
            .sites
            .par_iter()
            .map(|site| self.sea.sea.point_near(Position::at(site.at)));
        let Some(points) = points.collect::<Option<Vec<_>>>() else {
            bail!(Internal, "a drawn station is not in the water");
        };
        let mut stations = self.own.clone();
        for station in &mut stations {
            station.area_nm2 = self
                .survey
                .stratum_of(station)
                .map(|stratum| sample.inclusion[stratum].area_per_station());
        }
        for (station, point) in self
            .stations(sample, &sample.sites, Kind::of(design))
            .into_iter()
            .zip(&points)
        {
            stations.push(Station {
                position: point.position,
                ..station
            });
        }
        let router = Router {
            settings: &self.survey.settings,
            setup: &self.survey.sea_setup,
            sea: &self.sea,
            vessels: &self.survey.inputs.own.vessels,
        };
        router.sail(
            &stations,
            self.own_points.iter().chain(&points),
            search,
            progress,
        )
    }

    /// The SD, in centimetres, of 100 unordered tours through fresh random stations in the same
    /// strata. The paper's annealer takes its first temperature from this.
    fn unordered_spread(&self, sites: &[Site], seed: Seed) -> f64 {
        let stream = &mut seed.named("spread").stream();
        let mut lengths = Vec::new();
        for _ in 0..100 {
            let drawn = sites
                .iter()
                .map(|site| self.frames[site.stratum].draw(stream));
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
    pub(super) fn stations(&self, sample: &Sample, sites: &[Site], kind: Kind) -> Vec<Station> {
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
            ranks[site.stratum] += 1;
            stations.push(Station {
                stratum: Some(stratum.name.clone()),
                rank: Some(ranks[site.stratum]),
                area_nm2: (kind != Kind::Reserve)
                    .then(|| sample.inclusion[site.stratum].area_per_station()),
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
