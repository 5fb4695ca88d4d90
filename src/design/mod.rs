//! Where the stations go.

mod allocation;
mod balanced;
mod cut;
mod frame;
mod grid;
mod inclusion;
mod overlaps;
mod separation;
#[cfg(test)]
mod tests;

pub(crate) use cut::{Exclusions, Patches, is_hairline};
use frame::Pool;
pub(crate) use frame::{SamplingFrame, frame_at};
use geo::Coord;
use grid::Grid;
pub(crate) use inclusion::Inclusion;
pub(crate) use overlaps::resolve_overlaps;
use separation::Separation;

use crate::{
    base::{
        error::{Result, bail},
        limits,
        random::Seed,
        remarks::{Remarks, some_of},
        statistics::tally,
    },
    geodesy::{Distance, NAUTICAL_MILE, Projection, SQUARE_MILE},
    model::Design,
};

/// The water to sample, one frame for each stratum.
#[derive(Clone, Copy)]
pub(crate) struct SamplingArea<'a> {
    pub frames: &'a [SamplingFrame],
    pub plane: &'a dyn Projection,
}

/// What is asked of one stratum.
#[derive(Debug, Clone, Default)]
pub(crate) struct Quota {
    pub name: String,
    /// Its claim on the stations that are shared out.
    pub weight: f64,
    /// Its own number of stations, from a field.
    pub count: Option<usize>,
    /// The fixed stations that it has already.
    pub fixed: usize,
    /// Metres.
    pub spacing: Option<f64>,
    /// Degrees clockwise.
    pub angle: f64,
}

impl Quota {
    /// To be compared with a grid, a design that is none gets its density over so many square
    /// metres.
    pub fn for_design(mut self, design: Design, area: f64) -> Self {
        if let Some(spacing) = self.spacing.take_if(|_| !design.is_grid()) {
            self.count =
                Some(((area / (spacing * spacing)).round() as usize).saturating_add(self.fixed));
        }
        self
    }
}

/// All that decides a sample but its size and seed.
#[derive(Clone)]
pub(crate) struct SampleSpec<'a> {
    pub design: Design,
    /// In an equal-area plane.
    pub area: SamplingArea<'a>,
    /// The same water in the plane where grids are square.
    pub grid_area: SamplingArea<'a>,
    pub quotas: Vec<Quota>,
    pub unstratified: bool,
    /// Whether the weights are the areas.
    pub proportional: bool,
    pub min_per_stratum: usize,
    /// In degrees, as are `fixed`.
    pub origin: Option<Coord>,
    pub fixed: Vec<Coord>,
    pub min_distance: Option<Distance>,
    pub reserves: usize,
}

/// A drawn station, in degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Site {
    pub at: Coord,
    pub stratum: usize,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Sample {
    /// In an order such that the last of each stratum can be dropped without bias.
    pub sites: Vec<Site>,
    pub reserves: Vec<Site>,
    /// The chance that the sites of each stratum had, with its fixed stations counted in.
    pub inclusion: Vec<Inclusion>,
    /// Whether all strata were sampled as one.
    pub pooled: bool,
    pub remarks: Remarks,
}

impl SampleSpec<'_> {
    /// The fewest stations that the allocation allows.
    pub fn least_count(&self) -> usize {
        let least = |(quota, frame): (&Quota, &SamplingFrame)| {
            quota.fixed.max(if self.unstratified || frame.is_empty() {
                0
            } else {
                self.min_per_stratum
            })
        };
        self.quotas
            .iter()
            .zip(self.area.frames)
            .map(least)
            .sum::<usize>()
            .max(1)
    }

    /// Draws a sample of `count` stations, fixed ones included, unless a field or a spacing decides
    /// that.
    pub fn draw(&self, count: usize, seed: Seed) -> Result<Sample> {
        let mut sample = Sample {
            pooled: self.unstratified,
            ..Sample::default()
        };
        let mut separation = Separation::new(self.min_distance, &self.fixed);
        if self.quotas.iter().any(|quota| quota.spacing.is_some()) {
            self.by_spacing(seed, &mut separation, &mut sample)?;
        } else {
            let turns = self.turns(count, &mut sample.remarks)?;
            if self.design == Design::Regular {
                sample.remarks.note(
                    "the spacing is fitted to the count; only --spacing gives all water exactly \
                     the same chance of a node",
                );
            }
            match self.design {
                Design::Random | Design::Balanced => {
                    sample.sites = self.scatter(
                        self.design,
                        &turns,
                        self.unstratified,
                        seed,
                        &mut separation,
                    )?
                }
                Design::Regular | Design::Cell => {
                    self.by_count(&turns, seed, &mut separation, &mut sample)?
                }
            }
        }
        if self.design.is_grid() {
            seed.named("rank").stream().shuffle(&mut sample.sites);
        }
        // Drawn last, so that asking for reserves leaves the stations where they were.
        let sampled = self
            .watered()
            .filter(|&stratum| self.quotas[stratum].count != Some(0))
            .collect::<Vec<_>>();
        limits::check_stations(
            (sample.sites.len() + sampled.len() * self.reserves) as f64,
            "lower --reserves",
        )?;
        let spares = self.scatter(
            Design::Random,
            &sampled.repeat(self.reserves),
            false,
            seed.named("reserves"),
            &mut separation,
        );
        sample.reserves = spares.map_err(|error| error.within("--reserves"))?;
        sample.inclusion = self.inclusion(&sample.sites);
        Ok(sample)
    }

    fn inclusion(&self, sites: &[Site]) -> Vec<Inclusion> {
        let counts = tally(sites.iter().map(|site| site.stratum), self.quotas.len());
        let by_stratum = (0..counts.len()).map(|stratum| Inclusion {
            stations: (counts[stratum] + self.quotas[stratum].fixed) as f64,
            area_nm2: self.area.frames[stratum].area() / SQUARE_MILE,
        });
        if self.unstratified {
            vec![Inclusion::pooled(by_stratum); counts.len()]
        } else {
            by_stratum.collect()
        }
    }

    fn watered(&self) -> impl Iterator<Item = usize> {
        (0..self.quotas.len()).filter(|&stratum| !self.area.frames[stratum].is_empty())
    }

    /// The stratum of each station to draw, in turn.
    fn turns(&self, count: usize, remarks: &mut Remarks) -> Result<Vec<usize>> {
        let Self {
            quotas,
            area,
            min_per_stratum,
            ..
        } = self;
        if quotas.iter().any(|quota| quota.count.is_some()) {
            let wanted: Vec<_> = quotas
                .iter()
                .map(|quota| quota.count.unwrap_or(0).saturating_sub(quota.fixed))
                .collect();
            limits::check_stations(wanted.iter().sum::<usize>() as f64, "check --count-field")?;
            let dry: Vec<_> = (0..quotas.len())
                .filter(|&i| wanted[i] > 0 && area.frames[i].is_empty())
                .map(|i| &quotas[i].name)
                .collect();
            if !dry.is_empty() {
                bail!(
                    Infeasible,
                    "--count-field asks for stations in strata with no reachable water left: {}; \
                     set their count to 0, or ease --clearance and the station rules",
                    some_of(&dry)
                );
            }
            let over: Vec<_> = quotas
                .iter()
                .filter(|quota| quota.fixed > quota.count.unwrap_or(0))
                .map(|quota| &quota.name)
                .collect();
            remarks.warn_of(
                "these strata have more fixed stations than their count, and keep them all",
                &over,
            );
            return Ok(allocation::interleave(&wanted));
        }
        limits::check_stations(count as f64, "lower --min-per-stratum")?;
        let least = self.least_count();
        if count < least {
            bail!(
                Infeasible,
                "{count} stations are {} too few: a minimum of {min_per_stratum} in each stratum, \
                 with any fixed stations, needs {least}; raise --count or lower --min-per-stratum",
                least - count
            );
        }
        let claims: Vec<_> = self
            .watered()
            .map(|stratum| (stratum, quotas[stratum].weight, quotas[stratum].fixed))
            .collect();
        let minimum = if self.unstratified {
            0
        } else {
            *min_per_stratum
        };
        Ok(allocation::share_out(
            &claims,
            minimum,
            count - quotas.iter().map(|quota| quota.fixed).sum::<usize>(),
        ))
    }

    /// Random or balanced stations. Each stratum has its own stream, so a larger random sample
    /// holds a smaller.
    fn scatter(
        &self,
        design: Design,
        turns: &[usize],
        pooled: bool,
        seed: Seed,
        separation: &mut Separation,
    ) -> Result<Vec<Site>> {
        let turns = if pooled {
            vec![0; turns.len()]
        } else {
            turns.to_vec()
        };
        let wanted = tally(turns.iter().copied(), self.quotas.len());
        let name = |turn: usize| {
            if pooled {
                "the survey area".to_owned()
            } else {
                format!("stratum {}", self.quotas[turn].name)
            }
        };
        let source = |turn: usize| {
            let pool = Pool::new(
                self.area.frames,
                if pooled {
                    self.watered().collect()
                } else {
                    vec![turn]
                },
            );
            let mut stream = seed.named(&name(turn)).stream();
            let spread = (design == Design::Balanced)
                .then(|| balanced::Spread::new(&pool, wanted[turn], &mut stream));
            (pool, stream, spread, false)
        };
        let mut sources: Vec<_> = (0..wanted.len()).map(source).collect();
        let (mut sites, mut placed) = (Vec::new(), vec![0; wanted.len()]);
        for turn in turns {
            let (pool, stream, spread, full) = &mut sources[turn];
            let preferred = spread.iter_mut().flat_map(balanced::Spread::next);
            let offers = preferred
                .chain(std::iter::repeat_with(|| pool.draw(stream)))
                .take(if *full { 0 } else { separation::TRIES });
            match offers
                .map(|(stratum, point)| Site {
                    at: self.area.plane.inverse(point),
                    stratum,
                })
                .find(|site| separation.admit(site.at))
            {
                Some(site) => {
                    sites.push(site);
                    placed[turn] += 1;
                }
                None => *full = true,
            }
        }
        let short: Vec<_> = (0..wanted.len())
            .filter(|&turn| placed[turn] < wanted[turn])
            .map(|turn| (name(turn), placed[turn], wanted[turn]))
            .collect();
        if short.is_empty() {
            Ok(sites)
        } else {
            Err(separation.too_crowded(&short))
        }
    }

    fn grid(&self, strata: Vec<usize>, seed: Seed) -> Grid<'_> {
        let origin = self
            .origin
            .map(|lonlat| self.grid_area.plane.forward(lonlat));
        Grid {
            area: self.grid_area,
            angle: self.quotas[strata[0]].angle,
            strata,
            origin,
            jittered: self.design == Design::Cell,
            seed,
        }
    }

    /// Strata with the same spacing and angle share one grid.
    fn by_spacing(
        &self,
        seed: Seed,
        separation: &mut Separation,
        sample: &mut Sample,
    ) -> Result<()> {
        let spaced: Vec<_> = self
            .watered()
            .filter_map(|stratum| Some((stratum, self.quotas[stratum].spacing?)))
            .collect();
        limits::check_stations(
            spaced
                .iter()
                .map(|&(stratum, spacing)| self.area.frames[stratum].area() / (spacing * spacing))
                .sum(),
            "widen the spacing",
        )?;
        let mut left = spaced;
        while let Some(&(first, spacing)) = left.first() {
            if self.design == Design::Regular
                && self
                    .min_distance
                    .is_some_and(|least| least.metres() > spacing)
            {
                bail!(
                    Infeasible,
                    "--min-distance is more than the spacing of stratum {}, {:.2} nm; lower the \
                     one or widen the other",
                    self.quotas[first].name,
                    spacing / NAUTICAL_MILE
                );
            }
            let alike = |&mut (stratum, own): &mut (usize, f64)| {
                own == spacing && self.quotas[stratum].angle == self.quotas[first].angle
            };
            let strata: Vec<_> = left
                .extract_if(.., alike)
                .map(|(stratum, _)| stratum)
                .collect();
            sample.pooled = sample.sites.is_empty() && left.is_empty();
            let (sites, crowded) = self
                .grid(strata, seed.nth(first as u64))
                .lay(spacing, separation);
            if crowded > 0 {
                sample.remarks.warn(format!(
                    "{crowded} grid stations were left out for being within --min-distance of \
                     another station"
                ));
            }
            sample.sites.extend(sites);
        }
        let counts = tally(
            sample.sites.iter().map(|site| site.stratum),
            self.quotas.len(),
        );
        let thin = |&stratum: &usize| {
            !self.unstratified
                && counts[stratum] + self.quotas[stratum].fixed < self.min_per_stratum
        };
        let thin: Vec<_> = self
            .watered()
            .filter(thin)
            .map(|stratum| format!("{} ({})", self.quotas[stratum].name, counts[stratum]))
            .collect();
        sample.remarks.warn_of(
            "the grid gives these strata fewer stations than --min-per-stratum",
            &thin,
        );
        Ok(())
    }

    /// One grid over all strata if that serves the allocation, and else a grid for each.
    fn by_count(
        &self,
        turns: &[usize],
        seed: Seed,
        separation: &mut Separation,
        sample: &mut Sample,
    ) -> Result<()> {
        let wanted = tally(turns.iter().copied(), self.quotas.len());
        let strata: Vec<_> = self.watered().collect();
        let plain = |&stratum: &usize| {
            let Quota {
                count,
                fixed,
                angle,
                ..
            } = self.quotas[stratum];
            count.is_none()
                && fixed == 0
                && angle == self.quotas[strata[0]].angle
                && wanted[stratum] > 2 * self.min_per_stratum
        };
        if !turns.is_empty()
            && (self.unstratified || (self.proportional && strata.iter().all(plain)))
        {
            let mut trial = separation.clone();
            let fitted =
                self.grid(strata.clone(), seed)
                    .fit(turns.len(), "the survey area", &mut trial)?;
            let counts = tally(fitted.sites.iter().map(|site| site.stratum), wanted.len());
            if self.unstratified
                || strata
                    .iter()
                    .all(|&stratum| counts[stratum] >= self.min_per_stratum)
            {
                sample.remarks.note(format!(
                    "one grid covers all strata, with a spacing of {:.2} nm",
                    fitted.spacing / NAUTICAL_MILE
                ));
                sample.remarks.warn_of(
                    THINNED,
                    &Vec::from_iter(fitted.thinned.then_some("the survey area")),
                );
                (sample.sites, sample.pooled, *separation) = (fitted.sites, true, trial);
                return Ok(());
            }
        }
        let (mut spacings, mut thinned) = (Vec::new(), Vec::new());
        for stratum in strata.into_iter().filter(|&stratum| wanted[stratum] > 0) {
            let name = &self.quotas[stratum].name;
            let fitted = self.grid(vec![stratum], seed.named(name)).fit(
                wanted[stratum],
                &format!("stratum {name}"),
                separation,
            )?;
            spacings.push(format!("{name} ({:.2} nm)", fitted.spacing / NAUTICAL_MILE));
            thinned.extend(fitted.thinned.then_some(name));
            sample.sites.extend(fitted.sites);
        }
        sample.remarks.note(format!(
            "each stratum has its own grid: {}",
            some_of(&spacings)
        ));
        sample.remarks.warn_of(THINNED, &thinned);
        Ok(())
    }
}

const THINNED: &str =
    "no spacing gives the exact count, so a few nodes were dropped at random from";
