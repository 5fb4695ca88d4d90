//! Where the stations go, and the area that each stands for.
//!
//! [`SampleSpec::draw`] shares the stations among the strata (`turns`), places them (`scatter` or
//! `gridded`), and says where their weights may mislead (`caveats`). [`Transects`] draws
//! lines instead. [`weigh`] gives the weights of a survey, however it has been changed since.

mod allocation;
mod balanced;
mod band;
mod catches;
mod caveats;
mod cut;
pub(crate) mod estimator;
mod exact_grid;
mod frame;
mod grid;
mod gridded;
mod inclusion;
mod optimal;
mod overlaps;
mod placing;
mod scatter;
mod separation;
#[cfg(test)]
mod tests;
mod transects;
mod turns;
mod weights;

pub(crate) use catches::{LoneHaul, summarise_hauls};
pub(crate) use cut::{Exclusions, Patches, is_hairline};
pub(crate) use frame::{BORDER, SamplingFrame, frame_at, water_of};
use geo::Coord;
pub(crate) use inclusion::Inclusion;
pub(crate) use optimal::Objective;
pub(crate) use overlaps::{Resolved, resolve_overlaps};
pub(crate) use placing::{check_official_areas, place_hauls};
pub(crate) use scatter::Offer;
use separation::Separation;
pub(crate) use transects::{LineRules, Transects, thinning::LineThinning};
pub(crate) use weights::weigh;

use crate::{
    base::{error::Result, limits, random::Seed, remarks::Remarks, statistics::tally},
    geodesy::{Crs, Distance, Projection},
    model::{Design, FixedWeight, Item, WorkHours},
};

/// The water to sample, one frame for each stratum.
#[derive(Clone, Copy)]
pub(crate) struct SamplingArea<'a> {
    pub frames: &'a [SamplingFrame],
    pub plane: &'a dyn Projection,
}

/// The same water in a plane of the user's choice, which need not keep areas.
#[derive(Clone, Copy)]
pub(crate) struct GridPlane<'a> {
    pub frames: &'a [SamplingFrame],
    pub crs: &'a Crs,
}

/// What is asked of one stratum.
#[derive(Debug, Clone, Default)]
pub(crate) struct Quota {
    pub name: String,
    /// What its stations stand for together: its water, or its official area.
    pub area_nm2: f64,
    /// Its claim on the stations that are shared out.
    pub weight: f64,
    /// Its own number of stations, from a field.
    pub count: Option<usize>,
    /// The fixed stations that it has already.
    pub fixed: usize,
    /// Metres.
    pub spacing: Option<f64>,
    /// Degrees clockwise.
    pub angle: Option<f64>,
    /// The hours of its transects, in place of `--work-hours`.
    pub window: Option<WorkHours>,
}

impl Quota {
    /// Degrees that its grid is turned.
    fn turn(&self) -> f64 {
        self.angle.unwrap_or(0.0)
    }

    /// To be compared with a grid, a design that is none gets its density over so many square
    /// metres.
    pub fn for_design(mut self, design: Design, area: f64) -> Self {
        if let Some(spacing) = self
            .spacing
            .take_if(|_| !design.is_grid() && !design.is_lines())
        {
            let nodes = (area / (spacing * spacing)).round() as usize;
            self.count = Some(nodes.saturating_add(self.fixed));
        }
        self
    }
}

/// One of a list of places to which the draw is confined.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate {
    /// Its place in the user's list.
    pub number: usize,
    /// In degrees.
    pub at: Coord,
    /// In the equal-area plane.
    pub point: Coord,
    /// Its share of its stratum's area.
    pub share: f64,
}

/// All that decides a sample but its size and seed.
#[derive(Clone)]
pub(crate) struct SampleSpec<'a> {
    pub design: Design,
    /// In an equal-area plane.
    pub area: SamplingArea<'a>,
    /// Where grids are square, if not in that plane.
    pub grid_plane: Option<GridPlane<'a>>,
    /// For each stratum, the places to draw from instead of its water.
    pub candidates: Option<&'a [Vec<Candidate>]>,
    pub quotas: Vec<Quota>,
    /// The variances to make small. With them, the quotas' weights are not used.
    pub objective: Option<Objective>,
    pub unstratified: bool,
    /// Whether all water is to get stations equally densely, so that one grid may cover it.
    pub proportional: bool,
    pub min_per_stratum: usize,
    /// In degrees, as are `fixed`.
    pub origin: Option<Coord>,
    pub fixed: Vec<Coord>,
    /// Unless the user chose, it depends on whether any station is drawn.
    pub fixed_weight: Option<FixedWeight>,
    pub min_distance: Option<Distance>,
    pub reserves: usize,
    /// The stations of an earlier survey to draw first, in random order.
    pub repeats: Vec<Offer>,
    pub lines: LineRules,
}

/// A station, in degrees, with the chance that it had.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Site {
    pub at: Coord,
    pub stratum: usize,
    pub inclusion: Inclusion,
    /// The number of the candidate that it is.
    pub candidate: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Sample {
    /// In an order such that the last of each stratum can be dropped without bias.
    pub sites: Vec<Site>,
    pub reserves: Vec<Site>,
    /// The pieces of transects: by sweep, by transect, and then along it.
    pub lines: Vec<Item>,
    /// For each stratum, the area that one of its fixed stations stands for.
    pub fixed_area_nm2: Vec<f64>,
    /// The warnings are of bias, and hold for any replan too.
    pub remarks: Remarks,
}

impl Sample {
    /// For each site, whether it is among the first of its stratum, so many of which must stay.
    pub fn essential(&self, each: usize) -> Vec<bool> {
        let mut counts = vec![0; self.fixed_area_nm2.len()];
        let is_essential = |site: &Site| {
            counts[site.stratum] += 1;
            counts[site.stratum] <= each.max(1)
        };
        self.sites.iter().map(is_essential).collect()
    }

    /// With so many sites: the `essential` ones, and the first of the rest. They stand for those that are left out.
    pub fn cut_to(&self, count: usize, essential: &[bool]) -> Self {
        let mut room = count.saturating_sub(
            essential
                .iter()
                .filter(|&&is_essential| is_essential)
                .count(),
        );
        let mut cut = Self {
            sites: Vec::new(),
            ..self.clone()
        };
        for (&site, &is_essential) in self.sites.iter().zip(essential) {
            if is_essential || room > 0 {
                room -= usize::from(!is_essential);
                cut.sites.push(site);
            }
        }
        let [drawn, kept] = [self, &cut].map(|sample| {
            tally(
                sample.sites.iter().map(|site| site.stratum),
                self.fixed_area_nm2.len(),
            )
        });
        for site in &mut cut.sites {
            site.inclusion.stations *= kept[site.stratum] as f64 / drawn[site.stratum] as f64;
        }
        cut
    }
}

impl<'a> SampleSpec<'a> {
    /// An unstratified design with no rules.
    pub fn plain(design: Design, area: SamplingArea<'a>, quotas: Vec<Quota>) -> Self {
        Self {
            design,
            area,
            grid_plane: None,
            candidates: None,
            quotas,
            objective: None,
            unstratified: true,
            proportional: true,
            min_per_stratum: 0,
            origin: None,
            fixed: Vec::new(),
            fixed_weight: None,
            min_distance: None,
            reserves: 0,
            repeats: Vec::new(),
            lines: LineRules::default(),
        }
    }

    /// Draws a sample of `count` stations, fixed ones included, unless a field or a spacing decides
    /// that.
    pub fn draw(&self, count: usize, seed: Seed) -> Result<Sample> {
        // With the earlier survey's seed, the new stations would be the repeated ones again.
        let seed = self.repeats.iter().fold(seed, |seed, offer| {
            seed.nth(offer.point.x.round() as i64 as u64)
        });
        let mut sample = Sample::default();
        let remarks = &mut sample.remarks;
        let mut separation = Separation::new(self.min_distance, &self.fixed);
        sample.sites = if self.has_spacing() {
            self.grids_by_spacing(seed, &mut separation, remarks)?
        } else if self.design.is_grid() {
            self.grids_by_count(&self.turns(count, remarks)?, seed, &mut separation, remarks)?
        } else {
            self.scatter(&self.turns(count, remarks)?, seed, &mut separation)?
        };
        if self.design.is_grid() {
            seed.named("rank").stream().shuffle(&mut sample.sites);
        }

        // Drawn last, so that asking for reserves leaves the stations where they were.
        let mut sampled: Vec<_> = self.open_strata().collect();
        sampled.retain(|&stratum| self.quotas[stratum].count != Some(0));
        let all = sample.sites.len() + sampled.len() * self.reserves;
        limits::check_stations(all as f64, "lower --reserves")?;
        let turns = sampled.repeat(self.reserves);
        let reserves = self.spares(
            &turns,
            &sample.sites,
            seed.named("reserves"),
            &mut separation,
            remarks,
        );
        sample.reserves = reserves.map_err(|error| error.within("--reserves"))?;

        let fixed_weight = self.fixed_weight_at(count);
        sample.fixed_area_nm2 = self.weigh_fixed_stations(fixed_weight, &mut sample.sites);
        self.tell_caveats(fixed_weight, &mut sample);
        Ok(sample)
    }

    fn has_spacing(&self) -> bool {
        self.quotas.iter().any(|quota| quota.spacing.is_some())
    }

    /// The most stations that can be drawn in a stratum.
    fn room(&self, stratum: usize) -> usize {
        match self.candidates {
            Some(candidates) => candidates[stratum].len(),
            None if self.area.frames[stratum].is_empty() => 0,
            None => usize::MAX,
        }
    }

    /// The strata in which a station can be drawn.
    fn open_strata(&self) -> impl Iterator<Item = usize> {
        (0..self.quotas.len()).filter(|&stratum| self.room(stratum) > 0)
    }
}
