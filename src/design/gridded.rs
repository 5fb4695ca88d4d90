//! Which strata share a grid, and what its stations stand for.

use super::{
    SampleSpec, SamplingArea, Site,
    exact_grid::Fitted,
    grid::{Grid, Node},
    separation::{Separation, Shortfall},
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        random::Seed,
        remarks::{Remarks, some_of},
        statistics::tally,
    },
    geodesy::{NAUTICAL_MILE, Position},
    model::Design,
};

const CROWDED: &str = "grid stations were left out for being within --min-distance of another \
                       station, so the estimate misses the water round them";

impl SampleSpec<'_> {
    /// Strata with the same spacing and angle share one grid. A station stands for one cell.
    pub(super) fn grids_by_spacing(
        &self,
        seed: Seed,
        separation: &mut Separation,
        remarks: &mut Remarks,
    ) -> Result<Vec<Site>> {
        let spaced = self
            .open_strata()
            .filter_map(|stratum| Some((stratum, self.quotas[stratum].spacing?)));
        let mut left: Vec<_> = spaced.collect();
        let nodes = left
            .iter()
            .map(|&(stratum, spacing)| self.area.frames[stratum].area() / (spacing * spacing));
        limits::check_stations(nodes.sum(), "widen the spacing")?;

        let (mut sites, mut crowded) = (Vec::new(), 0);
        while let Some(&(first, spacing)) = left.first() {
            if self.design == Design::Regular && separation.least_metres() > spacing {
                bail!(
                    Infeasible,
                    "--min-distance is more than the spacing of stratum {}, {:.2} nm; lower the \
                     one or widen the other",
                    self.quotas[first].name,
                    spacing / NAUTICAL_MILE
                );
            }
            let alike = |&mut (stratum, own): &mut (usize, f64)| {
                own == spacing && self.quotas[stratum].turn() == self.quotas[first].turn()
            };
            let grid = self.grid(
                left.extract_if(.., alike)
                    .map(|(stratum, _)| stratum)
                    .collect(),
            );
            let laid = grid.start(spacing, seed.nth(first as u64)).lay(separation);
            crowded += laid.crowded;
            sites.extend(
                laid.nodes
                    .into_iter()
                    .map(|node| self.site(node, 1, spacing * spacing)),
            );
        }
        if crowded > 0 {
            let share = 100.0 * crowded as f64 / (crowded + sites.len()) as f64;
            remarks.warn(format!(
                "{crowded} {CROWDED}, about {share:.0} % of the area"
            ));
        }
        self.warn_below_minimum(&sites, remarks);
        Ok(sites)
    }

    /// One grid over all strata if that serves the allocation, and else a grid for each.
    pub(super) fn grids_by_count(
        &self,
        turns: &[usize],
        seed: Seed,
        separation: &mut Separation,
        remarks: &mut Remarks,
    ) -> Result<Vec<Site>> {
        let wanted = tally(turns.iter().copied(), self.quotas.len());
        let strata: Vec<_> = self.open_strata().collect();
        let (mut sites, mut described, mut crowded) = (Vec::new(), Vec::new(), Vec::new());
        let mut lay = |strata: Vec<usize>,
                       name: &str,
                       count: usize,
                       seed: Seed,
                       separation: &mut Separation| {
            let grid = self.grid(strata);
            let fitted = fit(&grid, name, count, seed, separation)?;
            described.push(describe(name, &fitted));
            crowded.extend(fitted.was_crowded.then(|| name.to_owned()));
            sites.extend(
                fitted
                    .nodes
                    .iter()
                    .map(|&node| self.site(node, count, grid.water())),
            );
            Result::Ok(())
        };
        let layout = if self.one_grid_serves(&strata, &wanted, seed, separation) {
            lay(strata, "the survey area", turns.len(), seed, separation)?;
            "one grid covers all strata"
        } else {
            for stratum in strata.into_iter().filter(|&stratum| wanted[stratum] > 0) {
                let name = &self.quotas[stratum].name;
                lay(
                    vec![stratum],
                    &format!("stratum {name}"),
                    wanted[stratum],
                    seed.named(name),
                    separation,
                )?;
            }
            "each stratum has its own grid"
        };
        if !sites.is_empty() {
            remarks.note(format!(
                "{layout}: {}. The exact count leaves gaps, which --spacing does not",
                some_of(&described)
            ));
        }
        if self.design == Design::Regular {
            remarks.warn_of(
                format!("some {CROWDED}, and gives its weight to the rest, in"),
                &crowded,
            );
        }
        if !self.has_counts() {
            self.warn_below_minimum(&sites, remarks);
        }
        Ok(sites)
    }

    /// This is settled before the draw. To fall back on grids for each when a start leaves some
    /// stratum short would favour the starts that do not.
    fn one_grid_serves(
        &self,
        strata: &[usize],
        wanted: &[usize],
        seed: Seed,
        separation: &Separation,
    ) -> bool {
        let count: usize = wanted.iter().sum();
        let is_plain = |&stratum: &usize| {
            let quota = &self.quotas[stratum];
            quota.count.is_none()
                && quota.fixed == 0
                && quota.turn() == self.quotas[strata[0]].turn()
                && wanted[stratum] > 2 * self.min_per_stratum
        };
        if count == 0 || self.unstratified {
            return count > 0;
        } else if !self.proportional || !strata.iter().all(is_plain) {
            return false;
        }
        let grid = self.grid(strata.to_vec());
        if is_fixed(&grid) {
            let nodes = grid
                .fit_to_origin(count, seed, &mut separation.clone())
                .map(|fitted| fitted.nodes);
            let counts = tally(
                nodes.iter().flatten().map(|node| node.stratum),
                wanted.len(),
            );
            return strata
                .iter()
                .all(|&stratum| counts[stratum] >= self.min_per_stratum);
        }
        // One to spare, since the start that is drawn may do worse than any trial.
        let fewest = grid.spacing_for(count, separation).fewest;
        strata
            .iter()
            .all(|&stratum| fewest[stratum] > self.min_per_stratum)
    }

    pub(super) fn grid(&self, strata: Vec<usize>) -> Grid<'_> {
        let area = self.grid_plane.map_or(self.area, |own| SamplingArea {
            frames: own.frames,
            plane: own.crs,
        });
        Grid {
            area,
            angle: self.quotas[strata[0]].turn(),
            strata,
            origin: self.origin.map(|lonlat| area.plane.forward(lonlat)),
            jittered: self.design == Design::Cell,
        }
    }

    /// A node of a grid that has so many stations in so many square metres of its plane. Where that
    /// plane enlarges the ground, the nodes are denser, and stand for less.
    pub(super) fn site(&self, Node { at, stratum }: Node, stations: usize, in_plane: f64) -> Site {
        let scale = self
            .grid_plane
            .map_or(1.0, |own| own.crs.area_scale(Position::at(at)));
        Site {
            at,
            stratum,
            inclusion: self.density(stratum, stations, in_plane / scale),
            candidate: None,
        }
    }

    /// Strata with none or one are named elsewhere, with what that does to the estimate.
    fn warn_below_minimum(&self, sites: &[Site], remarks: &mut Remarks) {
        let counts = tally(sites.iter().map(|site| site.stratum), self.quotas.len());
        let mut short = Vec::new();
        for (quota, count) in self.quotas.iter().zip(counts) {
            if !self.unstratified && count >= 2 && count + quota.fixed < self.min_per_stratum {
                short.push(format!("{} ({count})", quota.name));
            }
        }
        remarks.warn_of(
            "the grid gives these strata fewer stations than --min-per-stratum",
            &short,
        );
    }
}

/// Whether nothing about a grid is left to chance.
fn is_fixed(grid: &Grid) -> bool {
    grid.origin.is_some() && !grid.jittered
}

fn fit(
    grid: &Grid,
    name: &str,
    count: usize,
    seed: Seed,
    separation: &mut Separation,
) -> Result<Fitted> {
    let fitted = if is_fixed(grid) {
        grid.fit_to_origin(count, seed, separation)
    } else {
        grid.draw_exactly(
            count,
            grid.spacing_for(count, separation).metres,
            seed,
            separation,
        )
    };
    fitted.map_err(|fit| {
        separation.too_crowded(&[Shortfall {
            name: name.to_owned(),
            fit,
            wanted: count,
        }])
    })
}

fn describe(
    name: &str,
    Fitted {
        nodes,
        spacing,
        laid,
        ..
    }: &Fitted,
) -> String {
    let (miles, count) = (spacing / NAUTICAL_MILE, nodes.len());
    if count > *laid {
        format!(
            "{name} ({miles:.2} nm, {laid} nodes and {} at random)",
            count - laid
        )
    } else {
        format!("{name} ({miles:.2} nm, {count} of {laid} nodes)")
    }
}
