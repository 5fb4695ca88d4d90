//! Other samples that a plan's design could have given. Its spacings and counts are read off the
//! survey, so a plan of any format will do.

use std::collections::BTreeMap;

use geo::Coord;
use rayon::prelude::*;

use crate::{
    base::{
        error::Result, random::Seed, remarks::Remarks, statistics::Distribution, table::find_field,
    },
    design::{
        Quota, Sample, SampleSpec, SamplingArea, SamplingFrame, Site, Transects, band::Band,
        separation::Separation, water_of,
    },
    geodesy::{Crs, Distance, NAUTICAL_MILE, Position, Projection, SQUARE_MILE},
    model::{Allocation, Design, Item, Kind, Plan},
};

/// Units to draw in all, and the least and most samples to share them among.
const UNITS: usize = 20_000;
const SAMPLES: (usize, usize) = (20, 200);
/// A balanced sample takes twenty times the work, and its trends count for little.
const BALANCED_SAMPLES: usize = 24;

pub(crate) struct Redraws {
    pub(super) samples: Vec<Vec<Point>>,
    /// Whether its units are transects, which lie along one axis.
    pub(super) are_lines: bool,
    pub(super) is_unstratified: bool,
    plane: Crs,
    bands: Vec<Band>,
}

/// A station, or the part of a transect that is in one stratum.
pub(super) struct Point {
    pub stratum: usize,
    pub place: Coord,
    pub weight: f64,
}

impl Redraws {
    /// Of the plan's lines, or else of its stations. A random design needs none.
    pub fn of(plan: &Plan, are_lines: bool) -> Result<Option<Self>> {
        let survey = &plan.survey;
        let is_drawn =
            |item: &&Item| item.origin.kind != Kind::Fixed && item.origin.area_nm2 > Some(0.0);
        let drawn: Vec<_> = survey.items.iter().filter(is_drawn).collect();
        if survey.design == Design::Random || drawn.is_empty() {
            return Ok(None);
        }
        let plane = Crs::equal_area(plan.centre());
        let frames = water_of(plan, &plane)?;
        let in_stratum = |name: &String| {
            drawn
                .iter()
                .copied()
                .filter(|item| item.origin.stratum.as_ref() == Some(name))
                .collect()
        };
        let drawn_in: Vec<Vec<_>> = plan
            .strata
            .iter()
            .map(|stratum| in_stratum(&stratum.name))
            .collect();
        let area = SamplingArea {
            frames: &frames,
            plane: &plane,
        };
        let mut spec = SampleSpec::plain(survey.design, area, quotas(plan, &frames, &drawn_in));
        spec.unstratified = survey.is_unstratified;
        spec.lines.stations_every = plan
            .settings
            .sampling
            .stations_every
            .filter(|_| !are_lines)
            .map(Distance::metres);
        spec.lines.min_piece = plan.settings.sampling.min_piece.map(Distance::metres);
        let most = if survey.design == Design::Balanced {
            BALANCED_SAMPLES
        } else {
            SAMPLES.1
        };
        let count = (UNITS / drawn.len()).clamp(SAMPLES.0, most) as u64;
        let seed = plan.settings.seed.named("redraws");
        let seeds: Vec<_> = (0..count).map(|number| seed.nth(number)).collect();

        let mut redraws = Self {
            samples: Vec::new(),
            are_lines,
            is_unstratified: survey.is_unstratified,
            plane: plane.clone(),
            bands: Vec::new(),
        };
        let samples = if survey.design.is_lines() {
            let transects = Transects::new(&spec)?;
            let spacings = transects.spacings_of(&drawn_in);
            // A start may miss every stratum.
            let samples: Vec<_> = seeds
                .par_iter()
                .map(|&seed| transects.draw_spaced(&spacings, seed).unwrap_or_default())
                .collect();
            redraws.bands = transects.into_bands();
            samples
        } else {
            let draws = stations(&spec, &drawn_in, shares_one_grid(plan, &drawn), &seeds)?;
            draws
                .into_iter()
                .map(|sites| Sample {
                    sites,
                    ..Sample::default()
                })
                .collect()
        };
        let numbers: BTreeMap<_, _> = plan
            .strata
            .iter()
            .map(|stratum| &stratum.name)
            .zip(0..)
            .collect();
        redraws.samples = samples
            .par_iter()
            .map(|sample| redraws.points(sample, &numbers))
            .collect();
        Ok(Some(redraws))
    }

    /// In metres: in the equal-area plane or, for a transect, along the axis of its stratum.
    pub(super) fn place(&self, stratum: usize, position: Position) -> Coord {
        let band = self
            .bands
            .iter()
            .find(|band| self.are_lines && band.strata().any(|own| own == stratum));
        match band {
            Some(band) => Coord {
                x: band.along_axis(position),
                y: 0.0,
            },
            None => self.plane.forward(position.coord()),
        }
    }

    fn points(&self, sample: &Sample, numbers: &BTreeMap<&String, usize>) -> Vec<Point> {
        if !self.are_lines {
            let point = |site: &Site| Point {
                stratum: site.stratum,
                place: self.place(site.stratum, Position::at(site.at)),
                weight: site.inclusion.area_per_station(),
            };
            return sample.sites.iter().map(point).collect();
        }
        let mut transects = BTreeMap::<_, (Coord, f64)>::new();
        for piece in &sample.lines {
            if let Some(&stratum) = piece.stratum.as_ref().and_then(|name| numbers.get(name)) {
                let weight = piece.origin.area_nm2.unwrap_or(0.0);
                let sums = transects.entry((stratum, &piece.transect)).or_default();
                sums.0 = sums.0 + self.place(stratum, piece.middle()) * weight;
                sums.1 += weight;
            }
        }
        let point = |((stratum, _), (places, weight)): ((usize, _), (Coord, f64))| Point {
            stratum,
            place: places / weight,
            weight,
        };
        transects.into_iter().map(point).collect()
    }
}

/// What was asked of each stratum, as far as it bears on where the units fall.
fn quotas(plan: &Plan, frames: &[SamplingFrame], drawn_in: &[Vec<&Item>]) -> Vec<Quota> {
    let Plan {
        settings, survey, ..
    } = plan;
    let angles = settings
        .sources
        .angle_field
        .as_ref()
        .and_then(|field| find_field(&plan.stratum_columns, field));
    let mut quotas = Vec::new();
    for (number, (stratum, sampled)) in plan.strata.iter().zip(&survey.strata).enumerate() {
        let area_nm2 = sampled.open_nm2();
        // A cell's weight is its square, raised to any official area. Strata with one spacing shared a grid.
        let own_spacing = || {
            let cells = Distribution::new(
                drawn_in[number]
                    .iter()
                    .filter_map(|item| item.origin.area_nm2)
                    .collect(),
            );
            let cell_nm2 = cells.quantile(0.5) * frames[number].area() / SQUARE_MILE / area_nm2;
            Some(10.0 * (cell_nm2.sqrt() * NAUTICAL_MILE / 10.0).round())
                .filter(|&metres| metres > 0.0)
        };
        quotas.push(Quota {
            name: stratum.name.clone(),
            area_nm2,
            spacing: match settings.sources.spacing_field {
                Some(_) => own_spacing(),
                None => settings.sampling.spacing.map(Distance::metres),
            },
            angle: angles
                .and_then(|field| stratum.values.get(field)?.number())
                .or(settings.sampling.angle),
            ..Quota::default()
        });
    }
    quotas
}

/// Whether a count was drawn as one grid over all strata, which gives all its stations one weight.
fn shares_one_grid(plan: &Plan, drawn: &[&Item]) -> bool {
    let (sampling, sources) = (&plan.settings.sampling, &plan.settings.sources);
    let weight = |item: &Item| item.origin.area_nm2.unwrap_or(0.0);
    let is_even = drawn
        .iter()
        .all(|item| (weight(item) / weight(drawn[0]) - 1.0).abs() < 1e-9);
    sampling.unstratified
        || (is_even
            && sampling.allocation == Allocation::Proportional
            && sources.count_field.is_none())
}

/// The stations of a grid or of a balanced design, for each seed.
fn stations(
    spec: &SampleSpec,
    drawn_in: &[Vec<&Item>],
    is_one_grid: bool,
    seeds: &[Seed],
) -> Result<Vec<Vec<Site>>> {
    let free = || Separation::new(None, &[]);
    let open: Vec<_> = spec.open_strata().collect();
    if spec.design == Design::Balanced {
        let turns: Vec<_> = open
            .iter()
            .flat_map(|&stratum| vec![stratum; drawn_in[stratum].len()])
            .collect();
        return seeds
            .par_iter()
            .map(|&seed| spec.scatter(&turns, seed, &mut free()))
            .collect();
    } else if spec.has_spacing() {
        return seeds
            .par_iter()
            .map(|&seed| spec.grids_by_spacing(seed, &mut free(), &mut Remarks::default()))
            .collect();
    }
    let mut samples = vec![Vec::new(); seeds.len()];
    for strata in open.chunks(if is_one_grid { open.len().max(1) } else { 1 }) {
        let count: usize = strata.iter().map(|&stratum| drawn_in[stratum].len()).sum();
        if count == 0 {
            continue;
        }
        let grid = spec.grid(strata.to_vec());
        let spacing = grid.spacing_for(count, &free()).metres;
        samples.par_iter_mut().zip(seeds).for_each(|(sites, seed)| {
            let fitted = grid.draw_exactly(count, spacing, seed.nth(strata[0] as u64), &mut free());
            let nodes = fitted.into_iter().flat_map(|fitted| fitted.nodes);
            sites.extend(nodes.map(|node| spec.site(node, count, grid.water())));
        });
    }
    Ok(samples)
}
