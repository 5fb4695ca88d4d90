//! Cuts the strata down to the water that the vessel can reach and the rules let it sample.

use rayon::prelude::*;

use super::{projected::ProjectedArea, sea_setup::Claim};
use crate::{
    base::{
        error::{Result, bail},
        random::Seed,
        remarks::{Remarks, some_of},
    },
    design::{Exclusions, Patches, SamplingFrame, is_hairline},
    geodesy::{Crs, Position, Projection, SQUARE_MILE, lonlat, overlay::rings},
    input::Bathymetry,
    model::Item,
    sea::{Basin, Sea},
};

/// Square miles of unreachable water in a stratum that are worth a warning.
pub(super) const NOTABLE_LOSS: f64 = 0.05;
const TOO_THIN: &str =
    "too thin to sample, with under a metre of width that no other stratum covers";
/// Points at which a raster is read to tell depths from elevations.
const PROBES: usize = 500;

/// The pieces of one stratum's open water, each with the basin that it lies in.
pub(super) struct StratumWater {
    patches: Patches,
    basins: Vec<Option<Basin>>,
}

impl StratumWater {
    pub fn new(patches: Patches, sea: &Sea, plane: &Crs) -> Self {
        let basin_at = |point| sea.basin_near(Position::at(plane.inverse(point)));
        Self {
            basins: patches.inner_points().into_iter().map(basin_at).collect(),
            patches,
        }
    }

    /// Each piece's basin, and its area as a claim to be the vessel's.
    pub fn claims(&self) -> impl Iterator<Item = Claim> {
        let pieces = self.basins.iter().zip(self.patches.areas());
        pieces.filter_map(|(&basin, strength)| {
            Some(Claim {
                basin: basin?,
                strength,
            })
        })
    }

    fn unreachable_nm2(&self, home: Basin) -> f64 {
        let pieces = self.basins.iter().zip(self.patches.areas());
        pieces
            .filter(|(basin, _)| **basin != Some(home))
            .map(|(_, area)| area / SQUARE_MILE)
            .sum()
    }

    pub fn into_frame(self, home: Basin) -> SamplingFrame {
        self.patches
            .into_frame(|piece| self.basins[piece] == Some(home))
    }
}

impl ProjectedArea {
    /// Each stratum's water, which is the same on any chart.
    pub(super) fn cut_strata(&self, bathymetry: Option<&Bathymetry>) -> Result<Vec<Patches>> {
        if self.inputs.strata.is_empty() {
            return Ok(Vec::new());
        }
        let polygons = self
            .inputs
            .strata
            .iter()
            .flat_map(|stratum| &stratum.outline);
        let outline = lonlat::borders(polygons);
        let sampled = self.sea_setup.sampled_water(&outline, bathymetry)?;
        let exclusions = self.exclusions(bathymetry);
        let strata = self
            .inputs
            .strata
            .par_iter()
            .zip(&self.outlines)
            .with_max_len(1);
        let waters = strata.map(|(given, outline)| {
            let rings = sampled.rings(&given.outline.0);
            let water: Vec<_> = rings
                .par_iter()
                .map(|ring| self.plane.project_line(ring))
                .collect();
            Patches::cut(outline, &water, &exclusions)
        });
        let waters: Vec<_> = waters.collect::<Result<_>>()?;
        if let Some(source) = &self.settings.sources.strata
            && waters.iter().all(|water| water.areas().next().is_none())
        {
            let names: Vec<_> = self
                .inputs
                .strata
                .iter()
                .map(|stratum| &stratum.name)
                .collect();
            if (0..names.len()).all(|stratum| self.is_too_thin(stratum)) {
                bail!(
                    Infeasible,
                    "{source}: every stratum ({}) is {TOO_THIN}; check the file and its CRS",
                    some_of(&names)
                );
            }
            bail!(
                Infeasible,
                "{source}: no water is left in any stratum ({}): all is land, or within \
                 --clearance of it, or shoal, or closed by a station rule. Check the file's CRS; \
                 if the shoreline lacks this water, give another with --coast or use --coast none",
                some_of(&names)
            );
        }
        Ok(waters)
    }

    /// What is left of each stratum for a vessel in the basin `home`.
    pub(super) fn reachable_frames(
        &self,
        waters: Vec<StratumWater>,
        home: Basin,
        remarks: &mut Remarks,
    ) -> Result<Vec<SamplingFrame>> {
        let names = || self.inputs.strata.iter().map(|stratum| &stratum.name);
        let mut cut_off = Vec::new();
        for (name, water) in names().zip(&waters) {
            let area = water.unreachable_nm2(home);
            if area >= NOTABLE_LOSS {
                cut_off.push(format!("{name} ({area:.1} nm²)"));
            }
        }
        remarks.warn_of(
            "water that the vessel cannot reach was left out of these strata",
            &cut_off,
        );

        let frames: Vec<_> = waters
            .into_par_iter()
            .map(|water| water.into_frame(home))
            .collect();
        let (mut dry, mut thin) = (Vec::new(), Vec::new());
        for (stratum, name) in names()
            .enumerate()
            .filter(|&(stratum, _)| frames[stratum].is_empty())
        {
            if self.is_too_thin(stratum) {
                &mut thin
            } else {
                &mut dry
            }
            .push(name);
        }
        if !dry.is_empty() && dry.len() + thin.len() == frames.len() {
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
        remarks.warn_of(
            format!("these strata are {TOO_THIN}, and get no stations"),
            &thin,
        );
        Ok(frames)
    }

    /// Whether a stratum is a sliver, as drawn or once smaller strata have taken their share of it.
    fn is_too_thin(&self, stratum: usize) -> bool {
        self.outlines[stratum].iter().all(is_hairline)
    }

    fn exclusions(&self, bathymetry: Option<&Bathymetry>) -> Exclusions {
        let plane = &self.plane;
        let closed = plane
            .project(&self.inputs.no_stations.0)
            .iter()
            .flat_map(rings)
            .cloned()
            .collect();
        let in_depth = bathymetry
            .zip(self.settings.sampling.depth)
            .map(|(raster, range)| raster.within(range));
        let depths = in_depth.map(|rings| {
            rings
                .par_iter()
                .map(|ring| plane.project_line(ring))
                .collect()
        });
        Exclusions { closed, depths }
    }

    /// Positions that are spread evenly over the strata, and some of the user's stations.
    pub(super) fn probes(&self) -> Result<Vec<Position>> {
        let frames = self.gross_frames()?;
        let total: f64 = frames.iter().map(SamplingFrame::area).sum();
        let stream = &mut Seed(0).stream();
        let mut probes = Vec::new();
        for frame in frames {
            for _ in 0..(PROBES as f64 * frame.area() / total).ceil() as usize {
                probes.push(Position::at(self.plane.inverse(frame.draw(stream))));
            }
        }
        probes.extend(self.own.iter().map(Item::start).take(PROBES));

        Ok(probes)
    }
}
